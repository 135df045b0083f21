//! Lines of text to numbers and patterns, and back, a column at a time.
//!
//! One shuffle moves all the digits of a field. The arithmetic between digits and numbers runs over
//! batches, in plain loops that the compiler vectorises.

use super::fill::{PoolEnd, Slice};
use super::lines::{END, Lines, SHORT, copy_exactly};
use super::pattern::{Digits, MAX_DIGITS, MAX_PATTERNS, Pattern};
use super::spelling::{BATCH, CLASSES, HALF_LIMIT, Spelled};
use crate::kernel::memory::{Windows, WindowsMut};
use crate::kernel::steps::{Steps, padded, rarely};
use crate::kernel::{HASH_FACTOR, Kernel};

/// Parsing gives up once more than one field in so many has had to look for its pattern, after a
/// start in which all may.
const SEARCHING_SHARE: usize = 4;
const FREE_SEARCHES: usize = 48;

/// The patterns of a column.
#[derive(Default)]
pub(crate) struct Patterns {
    /// Their lines.
    pub(crate) text: Vec<u8>,
    pub(crate) list: Vec<Pattern>,
    /// Of each: a hash, and where its line starts.
    hashes: Vec<u32>,
    starts: Vec<usize>,
}

impl Patterns {
    /// The number of the pattern of `line`, which is added if it is new.
    #[inline(never)]
    fn find(&mut self, line: &[u8]) -> Option<u8> {
        let start = self.text.len();
        Pattern::append_for(line, &mut self.text);
        let pattern_text = &self.text[start..];
        let mix = |hash: u64, &byte: &u8| hash.rotate_left(7) ^ u64::from(byte);
        let hash =
            (pattern_text.iter().take(SHORT).fold(0, mix).wrapping_mul(HASH_FACTOR) >> 32) as u32;
        let is_it = |&id: &usize| {
            self.hashes[id] == hash && self.text[self.starts[id]..].starts_with(pattern_text)
        };
        if let Some(id) = (0..self.hashes.len()).find(is_it) {
            self.text.truncate(start);
            return Some(id as u8);
        }
        self.hashes.push(hash);
        self.starts.push(start);
        self.list.push(Pattern::new(pattern_text, 0));
        (self.list.len() <= MAX_PATTERNS).then(|| self.list.len() as u8 - 1)
    }
}

impl Kernel {
    /// The digits of each of `lines` as a number, and its pattern. Gives up on too many patterns.
    pub(crate) fn parse_numbers(self, lines: &Lines) -> Option<(Vec<i64>, Vec<u8>, Patterns)> {
        dispatch!(self, cpu => parse(cpu, lines))
    }

    /// For each of `numbers`: 0 if the pattern in `ids` is the usual one for it, and else that plus 1.
    pub(crate) fn pattern_overrides(
        self,
        numbers: &[i64],
        ids: &[u8],
        patterns: &[Pattern],
        drops_digits: bool,
    ) -> Vec<u8> {
        let mut overrides = vec![0; numbers.len()];
        if patterns.len() > 1 {
            let out = &mut overrides[..];
            dispatch!(self, cpu => find_overrides(cpu, numbers, ids, patterns, drops_digits, out));
        }
        overrides
    }

    /// Fills `end` exactly with a line for each of `numbers`. `overrides` are those of
    /// `pattern_overrides`.
    pub(crate) fn write_numbers(
        self,
        numbers: &[i64],
        overrides: &[u8],
        patterns: &[Pattern],
        end: PoolEnd,
    ) -> Option<()> {
        dispatch!(self, cpu => write_numbers(cpu, numbers, overrides, patterns, end))
    }
}

#[inline(always)]
fn find_overrides<S: Steps>(
    cpu: S,
    numbers: &[i64],
    ids: &[u8],
    patterns: &[Pattern],
    drops_digits: bool,
    overrides: &mut [u8],
) {
    let mut digits = Spelled::new(patterns);
    let mut usuals = [0; CLASSES];
    let batches = numbers.chunks(BATCH).zip(ids.chunks(BATCH)).zip(overrides.chunks_mut(BATCH));
    for ((numbers, ids), overrides) in batches {
        digits.spell(numbers).expect("they came from digits");
        let classes = digits.classes(cpu, numbers, drops_digits);
        for ((&class, &id), own) in classes.iter().zip(ids).zip(overrides) {
            let usual = &mut usuals[usize::from(class)];
            if *usual != id {
                *own = id + 1;
                *usual = if patterns[usize::from(id)].digits > 0 { id } else { *usual };
            }
        }
    }
}

#[inline(always)]
fn write_numbers<S: Steps>(
    cpu: S,
    numbers: &[i64],
    overrides: &[u8],
    patterns: &[Pattern],
    end: PoolEnd,
) -> Option<()> {
    let PoolEnd { pool, mut start, slices } = end;
    let drops_digits = patterns.iter().any(|pattern| pattern.drops_digits);
    let mut digits = Spelled::new(patterns);
    let mut batch = [Slice::default(); BATCH];
    let mut usuals = [patterns.first()?; CLASSES];
    let mut chosen = [patterns.first()?; BATCH];
    for (numbers, overrides) in numbers.chunks(BATCH).zip(overrides.chunks(BATCH)) {
        digits.spell(numbers)?;
        let is_usual = overrides.iter().fold(0, |all, own| all | own) == 0;
        if !is_usual || patterns.len() > 1 {
            let classes = digits.classes(cpu, numbers, drops_digits);
            if is_usual {
                for (pattern, class) in chosen.iter_mut().zip(classes) {
                    *pattern = usuals[usize::from(class)];
                }
            } else {
                for ((&class, &own), pattern) in classes.iter().zip(overrides).zip(&mut chosen) {
                    let usual = &mut usuals[usize::from(class)];
                    *pattern = *usual;
                    if own != 0 {
                        *pattern = patterns.get(usize::from(own) - 1)?;
                        *usual = if pattern.digits > 0 { pattern } else { usual };
                    }
                }
            }
        }
        let batch = &mut batch[..numbers.len()];
        let mut out = WindowsMut::sized(pool);
        for (nth, (&pattern, slice)) in chosen.iter().zip(&mut *batch).enumerate() {
            let digits = digits.get(nth);
            match out.get(start) {
                Some(room) if pattern.len <= SHORT => *room = show(cpu, pattern, digits),
                _ => {
                    rarely();
                    let short = show(cpu, pattern, digits);
                    let line = short.get(..pattern.len).unwrap_or(&pattern.long);
                    copy_exactly(line, out.bytes(), start)?;
                }
            }
            *slice = Slice::of_line(start, pattern.len);
            start += pattern.len;
        }
        slices.extend_from_slice(batch);
    }
    (start == pool.len()).then_some(())
}

#[inline(always)]
fn show<S: Steps>(cpu: S, pattern: &Pattern, digits: &Digits) -> [u8; SHORT] {
    let mut line = pattern.bytes;
    for (half, shown) in line.as_chunks_mut::<16>().0.iter_mut().zip(&pattern.shown) {
        let digits = cpu.arrange(digits, shown);
        half.iter_mut().zip(digits).for_each(|(byte, digit)| *byte |= digit);
    }
    line
}

#[inline(always)]
fn parse<S: Steps>(cpu: S, lines: &Lines) -> Option<(Vec<i64>, Vec<u8>, Patterns)> {
    let mut numbers = Vec::with_capacity(lines.count());
    let mut ids = Vec::with_capacity(lines.count());
    // By where a line's digits are, the pattern that last had them there.
    let mut recent = [0u8; 512];
    let mut patterns = Patterns::default();
    let mut searches = 0;
    let mut digits = [[0; MAX_DIGITS]; BATCH];
    let mut batch_ids = [0; BATCH];
    let text = Windows::<SHORT>::sized(lines.text);
    for first in (0..lines.count()).step_by(BATCH) {
        let bounds = &lines.bounds[first..lines.bounds.len().min(first + BATCH + 1)];
        let starts = &bounds[..bounds.len() - 1];
        let mut at = 0;
        loop {
            let known = &patterns.list[..];
            while at < starts.len().min(BATCH)
                && let Some(line) = text.get(starts[at] as usize)
                && let id = recent[shape(cpu, line)]
                && let Some(pattern) = known.get(usize::from(id))
                && fits(cpu, line, pattern)
            {
                digits[at] = digits_of(cpu, line, pattern);
                batch_ids[at] = id;
                at += 1;
            }
            let Some(&start) = starts.get(at) else { break };
            searches += 1;
            if searches > FREE_SEARCHES + first / SEARCHING_SHARE {
                return None;
            }
            let line = padded(lines.text, start as usize);
            let id = patterns.find(lines.get(first + at))?;
            digits[at] = digits_of(cpu, &line, &patterns.list[usize::from(id)]);
            batch_ids[at] = id;
            recent[shape(cpu, &line)] = id;
            at += 1;
        }
        ids.extend_from_slice(&batch_ids[..starts.len()]);
        numbers.extend_from_slice(&to_numbers(&digits)[..starts.len()]);
    }
    Some((numbers, ids, patterns))
}

/// A hash of 9 bits of where the digits and the end of the first line are.
#[inline(always)]
fn shape<S: Steps>(cpu: S, line: &[u8; SHORT]) -> usize {
    let ends = cpu.within(line, END, END);
    let layout = (cpu.within(line, b'0', b'9') | ends) & (ends ^ ends.wrapping_sub(1));
    (u64::from(layout).wrapping_mul(HASH_FACTOR) >> 55) as usize
}

#[inline(always)]
fn fits<S: Steps>(cpu: S, line: &[u8; SHORT], pattern: &Pattern) -> bool {
    let other_bytes = !cpu.equal_halves(line, &pattern.bytes) & pattern.fixed_places;
    other_bytes | !cpu.within(line, b'0', b'9') & pattern.digit_places == 0
}

/// The digits of a line as characters.
#[inline(always)]
fn digits_of<S: Steps>(cpu: S, line: &[u8; SHORT], pattern: &Pattern) -> Digits {
    let halves = line.as_chunks::<16>().0;
    let mut digits = cpu.arrange(&halves[0], &pattern.sources[0]);
    digits
        .iter_mut()
        .zip(cpu.arrange(&halves[1], &pattern.sources[1]))
        .for_each(|(digit, later)| *digit |= later);
    digits
}

/// Joins neighbours: to numbers of two digits, of four, of eight and of sixteen.
#[inline(always)]
fn to_numbers(digits: &[Digits; BATCH]) -> [i64; BATCH] {
    let mut fours = [[0u8; 4]; 4 * BATCH];
    for (four, digits) in fours.iter_mut().zip(digits.as_flattened().as_chunks().0) {
        let digits = u32::from_le_bytes(*digits) & 0x0f0f_0f0f;
        let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff;
        *four = ((twos & 0xffff) * 100 + (twos >> 16)).to_le_bytes();
    }
    let mut eights = [0u32; 2 * BATCH];
    for (eight, fours) in eights.iter_mut().zip(fours.as_flattened().as_chunks().0) {
        let fours = u64::from_le_bytes(*fours);
        *eight = fours as u32 * 10_000 + (fours >> 32) as u32;
    }
    let mut numbers = [0; BATCH];
    for (number, &[high, low]) in numbers.iter_mut().zip(eights.as_chunks().0) {
        *number = (u64::from(high) * HALF_LIMIT + u64::from(low)) as i64;
    }
    numbers
}
