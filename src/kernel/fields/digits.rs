//! Fields to numbers and patterns, and back, a tile at a time.
//!
//! One shuffle moves all the digits of a field. The arithmetic between digits and numbers runs over
//! batches, in plain loops that the compiler vectorises.

use super::cells::{BATCH, Batch, Cells};
use super::fill::Slice;
use super::lines::{SHORT, copy_exactly};
use super::pattern::{Digits, MAX_DIGITS, MAX_PATTERNS, Pattern};
use super::spelling::{CLASSES, HALF_LIMIT, Spelled};
use crate::kernel::memory::{Windows, WindowsMut};
use crate::kernel::steps::Steps;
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
    /// The line of each.
    pub(crate) fn lines(&self) -> impl Iterator<Item = &[u8]> {
        self.starts.iter().zip(&self.list).map(|(&start, it)| &self.text[start..][..it.len])
    }

    /// The number of the pattern of `field`, which is added if it is new.
    #[inline(never)]
    fn find(&mut self, field: &[u8]) -> Option<u8> {
        let start = self.text.len();
        Pattern::append_for(field, &mut self.text);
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

/// The fields of a column: the digits of each as a number, and the number of its pattern.
#[derive(Default)]
pub(crate) struct Parsed {
    pub(crate) numbers: Vec<i64>,
    pub(crate) ids: Vec<u8>,
    pub(crate) patterns: Patterns,
    /// How many bytes those fields take as lines.
    pub(crate) len: usize,
}

/// The patterns of a column that is being read, and the usual one for each class of number.
pub(crate) struct Speller {
    patterns: Vec<Pattern>,
    usuals: [u8; CLASSES],
    /// The length of the longest line.
    pub(crate) longest: usize,
}

impl Speller {
    pub(crate) fn new(patterns: Vec<Pattern>) -> Self {
        let longest = patterns.iter().map(|pattern| pattern.len).max().unwrap_or(0);
        Self { patterns, usuals: [0; CLASSES], longest }
    }
}

impl Kernel {
    /// Gives up on too many patterns.
    pub(crate) fn parse_numbers(self, cells: Cells) -> Option<Parsed> {
        dispatch!(self, cpu => parse(cpu, cells))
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

    /// Writes a line for each of `numbers` to `pool` from `start` on, and adds its slice. Returns where
    /// they end. `overrides` are those of `pattern_overrides`.
    pub(crate) fn write_numbers(
        self,
        speller: &mut Speller,
        (numbers, overrides): (&[i64], &[u8]),
        (pool, start): (&mut [u8], usize),
        slices: &mut Vec<Slice>,
    ) -> Option<usize> {
        dispatch!(self, cpu => write_numbers(cpu, speller, numbers, overrides, pool, start, slices))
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
            let usual = &mut usuals[usize::from(class) % CLASSES];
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
    Speller { patterns, usuals, .. }: &mut Speller,
    numbers: &[i64],
    overrides: &[u8],
    pool: &mut [u8],
    mut start: usize,
    slices: &mut Vec<Slice>,
) -> Option<usize> {
    let patterns = &patterns[..];
    let drops_digits = patterns.iter().any(|pattern| pattern.drops_digits);
    let mut digits = Spelled::new(patterns);
    let mut batch = [Slice::default(); BATCH];
    let mut chosen = [0; BATCH];
    for (numbers, overrides) in numbers.chunks(BATCH).zip(overrides.chunks(BATCH)) {
        digits.spell(numbers)?;
        let is_usual = overrides.iter().fold(0, |all, own| all | own) == 0;
        if !is_usual || patterns.len() > 1 {
            let classes = digits.classes(cpu, numbers, drops_digits);
            if is_usual {
                chosen
                    .iter_mut()
                    .zip(classes)
                    .for_each(|(id, class)| *id = usuals[usize::from(class) % CLASSES]);
            } else {
                for ((&class, &own), id) in classes.iter().zip(overrides).zip(&mut chosen) {
                    let usual = &mut usuals[usize::from(class) % CLASSES];
                    *id = *usual;
                    if own != 0 {
                        *id = own - 1;
                        *usual =
                            if patterns.get(usize::from(*id))?.digits > 0 { *id } else { *usual };
                    }
                }
            }
        }
        let (count, mut at) = (numbers.len().min(BATCH), 0);
        let (mut out, spelled) = (WindowsMut::sized(pool), Windows::sized(digits.all()));
        loop {
            while at < count
                && let Some(pattern) = patterns.get(usize::from(chosen[at]))
                && pattern.len <= SHORT
                && let (Some(room), Some(digits)) = (out.get(start), spelled.get(digits.width * at))
            {
                *room = show(cpu, pattern, digits);
                batch[at] = pattern.slice.at(start);
                (at, start) = (at + 1, start + pattern.len);
            }
            if at >= count {
                break;
            }
            let pattern = patterns.get(usize::from(chosen[at]))?;
            let short = show(cpu, pattern, spelled.get(digits.width * at)?);
            copy_exactly(short.get(..pattern.len).unwrap_or(&pattern.long), out.bytes(), start)?;
            batch[at] = pattern.slice.at(start);
            (at, start) = (at + 1, start + pattern.len);
        }
        slices.extend_from_slice(&batch[..count]);
    }
    Some(start)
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
fn parse<S: Steps>(cpu: S, cells: Cells) -> Option<Parsed> {
    let mut parsed = Parsed { len: cells.count(), ..Parsed::default() };
    let Parsed { numbers, ids, patterns, len } = &mut parsed;
    numbers.reserve_exact(cells.count());
    ids.reserve_exact(cells.count());
    // By where a field's digits are, the pattern that last had them there.
    let mut recent = [0u8; 512];
    let mut searches = 0;
    let mut digits = [[0; MAX_DIGITS]; BATCH];
    let mut batch_ids = [0; BATCH];
    let mut batch = Batch::<SHORT>::EMPTY;
    for first in (0..cells.count()).step_by(BATCH) {
        cells.load(first, &mut batch);
        *len += batch.lens[..batch.count].iter().sum::<u32>() as usize;
        let (count, mut at) = (batch.count.min(BATCH), 0);
        loop {
            let known = &patterns.list[..];
            while at < count
                && let (field, len) = (&batch.fronts[at], batch.lens[at] as usize)
                && let id = recent[shape(cpu, field, len)]
                && let Some(pattern) = known.get(usize::from(id))
                && fits(cpu, field, len, pattern)
            {
                (digits[at], batch_ids[at]) = (digits_of(cpu, field, pattern), id);
                at += 1;
            }
            if at >= count {
                break;
            }
            searches += 1;
            if searches > FREE_SEARCHES + ids.len() / SEARCHING_SHARE {
                return None;
            }
            let (field, id) = (&batch.fronts[at], patterns.find(cells.get(first + at))?);
            (digits[at], batch_ids[at]) =
                (digits_of(cpu, field, &patterns.list[usize::from(id)]), id);
            recent[shape(cpu, field, batch.lens[at] as usize)] = id;
            at += 1;
        }
        ids.extend_from_slice(&batch_ids[..count]);
        numbers.extend_from_slice(&to_numbers(&digits)[..count]);
    }
    Some(parsed)
}

/// A hash of 9 bits of how long a field is, and where its digits are.
#[inline(always)]
fn shape<S: Steps>(cpu: S, field: &[u8; SHORT], len: usize) -> usize {
    let end = 1u32.wrapping_shl(len as u32);
    ((cpu.within(field, b'0', b'9') & (end - 1) | end).wrapping_mul(0x9e37_79b1) >> 23) as usize
}

#[inline(always)]
fn fits<S: Steps>(cpu: S, field: &[u8; SHORT], len: usize, pattern: &Pattern) -> bool {
    let other_bytes = !cpu.equal_halves(field, &pattern.bytes) & pattern.fixed_places;
    let other_digits = !cpu.within(field, b'0', b'9') & pattern.digit_places;
    other_bytes | other_digits == 0 && pattern.len == len + 1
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
