//! Finding the fields of free text: words with a digit in them, and values in quotes.
//!
//! All is done on masks with a bit for each byte, in plain loops that the compiler vectorises.

use super::lines::{END, between, load, push_places};
use super::rows::in_quotes;
use crate::footprint::footprint;
use crate::kernel::Kernel;
use crate::kernel::steps::{STEP, Steps};

/// What was found in a text.
#[derive(Default)]
pub(crate) struct Words {
    /// The start and the end of each field. One in quotes has the first of them, and not the second.
    pub(crate) edges: Vec<u32>,
    /// Where each line but the first starts.
    pub(crate) lines: Vec<u32>,
}

footprint!(Words: edges, lines);

/// So many bytes are classified at a time, with a step on each side for what reaches into them.
const BATCH: usize = 62 * STEP;
type Masks = [u64; BATCH / STEP + 2];

/// The bytes of a batch, by kind.
struct Kinds {
    digits: Masks,
    /// Letters and digits.
    words: Masks,
    /// What may stand between the parts of a number, a time or an address.
    joints: Masks,
    minuses: Masks,
    colons: Masks,
    commas: Masks,
    slashes: Masks,
    quotes: Masks,
    ends: Masks,
}

/// How many bytes of each class some text has.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ClassCounts {
    /// Bytes that text does not have.
    pub(crate) controls: u32,
    pub(crate) digits: u32,
    /// Tabs, commas, semicolons and bars that stand between two cells, as those of prose do not,
    /// and double quotes.
    pub(crate) delimiters: u32,
}

impl Kernel {
    /// Replaces `found` with the fields of `text`, in which strings stand between two of `quote`.
    pub(crate) fn find_words(self, text: &[u8], quote: u8, found: &mut Words) {
        dispatch!(self, cpu => find_words(cpu, text, quote, found));
    }

    /// Counts in the whole steps of `text`.
    pub(crate) fn count_classes(self, text: &[u8]) -> ClassCounts {
        dispatch!(self, cpu => count_classes(cpu, text))
    }
}

#[inline(always)]
fn find_words<S: Steps>(cpu: S, text: &[u8], quote: u8, found: &mut Words) {
    found.edges.clear();
    found.lines.clear();
    let mut quoted = 0;
    let mut last = 0;
    for start in (0..text.len()).step_by(BATCH) {
        let kinds = classify(cpu, text, start, quote);
        let fields = fields_of(&kinds, &strings_of(&kinds, &mut quoted));
        for (step, at) in (1..=BATCH / STEP).zip((start..text.len()).step_by(STEP)) {
            let fields = fields[step] & u64::MAX >> (at + STEP).saturating_sub(text.len());
            push_places::<8>(fields ^ (fields << 1 | last), at, &mut found.edges);
            push_places::<2>(kinds.ends[step], at + 1, &mut found.lines);
            last = fields >> 63;
        }
    }
    push_places::<1>(last, text.len(), &mut found.edges);
}

#[inline(always)]
fn count_classes<S: Steps>(cpu: S, text: &[u8]) -> ClassCounts {
    let mut counts = ClassCounts::default();
    for step in text.as_chunks().0 {
        let bytes = cpu.load(step);
        let spaces = !cpu.at_least(bytes, cpu.splat(b' ' + 1));
        let tabs = cpu.equal(bytes, cpu.splat(b'\t'));
        let mut separators = 0;
        for separator in *b",;|" {
            separators |= cpu.equal(bytes, cpu.splat(separator));
        }
        counts.controls += (!cpu.at_least(bytes, cpu.splat(b'\t'))).count_ones();
        counts.digits += between(cpu, bytes, b'0', b'9').count_ones();
        let quotes = cpu.equal(bytes, cpu.splat(b'"'));
        counts.delimiters +=
            (separators & !(spaces >> 1) | tabs & !(spaces << 1) | quotes).count_ones();
    }
    counts
}

#[inline(always)]
fn classify<S: Steps>(cpu: S, text: &[u8], start: usize, quote: u8) -> Kinds {
    let [digits, words, joints, minuses, colons, commas, slashes, quotes, ends] = [[0; _]; 9];
    let mut kinds = Kinds { digits, words, joints, minuses, colons, commas, slashes, quotes, ends };
    for step in usize::from(start == 0)..digits.len().min((text.len() - start).div_ceil(STEP) + 1) {
        let bytes = load(cpu, text, start + step * STEP - STEP);
        kinds.digits[step] = between(cpu, bytes, b'0', b'9');
        kinds.words[step] =
            kinds.digits[step] | between(cpu, bytes, b'a', b'z') | between(cpu, bytes, b'A', b'Z');
        kinds.joints[step] = between(cpu, bytes, b'-', b'/');
        kinds.minuses[step] = cpu.equal(bytes, cpu.splat(b'-'));
        kinds.colons[step] = cpu.equal(bytes, cpu.splat(b':'));
        kinds.commas[step] = cpu.equal(bytes, cpu.splat(b','));
        kinds.slashes[step] = cpu.equal(bytes, cpu.splat(b'\\'));
        kinds.quotes[step] = cpu.equal(bytes, cpu.splat(quote));
        kinds.ends[step] = cpu.equal(bytes, cpu.splat(END));
    }
    kinds
}

/// The masks that `each` gives for the steps between the outer two, which get `outer`'s.
#[inline(always)]
fn inner(outer: &Masks, each: impl Fn(usize) -> u64) -> Masks {
    let mut masks = *outer;
    for step in 1..masks.len() - 1 {
        masks[step] = each(step);
    }
    masks
}

/// For the bytes of `step`, whether `masks` has the one so many `places` earlier.
#[inline(always)]
fn earlier(masks: &Masks, step: usize, places: u32) -> u64 {
    masks[step] << places | masks[step - 1] >> (64 - places)
}

#[inline(always)]
fn later(masks: &Masks, step: usize, places: u32) -> u64 {
    masks[step] >> places | masks[step + 1] << (64 - places)
}

/// The whole of those `runs` that have one of `seeds`, as far as one step further.
#[inline(always)]
fn spread(runs: &Masks, seeds: &Masks) -> Masks {
    let within = |runs: u64, seeds: u64| {
        // The carry of a sum goes up through a run. Down, it takes doublings.
        let mut filled = (runs.wrapping_add(seeds) ^ runs | seeds) & runs;
        let mut open = runs;
        for shift in [1, 2, 4, 8, 16, 32] {
            filled = filled | filled >> shift & open;
            open = open & open >> shift;
        }
        filled
    };
    let mut own = *seeds;
    own.iter_mut().zip(runs).for_each(|(own, &runs)| *own = within(runs, *own));
    inner(
        &own,
        #[inline(always)]
        |step| {
            own[step] | within(runs[step], runs[step] & (own[step - 1] >> 63 | own[step + 1] << 63))
        },
    )
}

/// The strings, each with its first quote. `quoted` is all ones if the batch starts in one, and is set
/// for the next.
#[inline(always)]
fn strings_of(kinds: &Kinds, quoted: &mut u64) -> Masks {
    let mut strings = inner(
        &kinds.quotes,
        #[inline(always)]
        |step| {
            kinds.quotes[step]
                & !(earlier(&kinds.slashes, step, 1) & !earlier(&kinds.slashes, step, 2))
        },
    );
    strings.iter_mut().for_each(|quotes| *quotes = in_quotes(*quotes));
    strings[0] = *quoted & 1 << 63;
    for (step, (strings, ends)) in strings.iter_mut().zip(kinds.ends).enumerate().skip(1) {
        *strings ^= *quoted;
        // A string that is not closed ends with its line.
        while *strings & ends != 0 {
            *strings ^= u64::MAX << (*strings & ends).trailing_zeros();
        }
        if step <= BATCH / STEP {
            *quoted = (*strings as i64 >> 63) as u64;
        }
    }
    strings
}

/// The numbers and the strings, but for those that are names before a colon.
#[inline(always)]
fn fields_of(kinds: &Kinds, strings: &Masks) -> Masks {
    let Kinds { digits, words, colons, .. } = kinds;
    let numbers = spread(words, digits);
    let mut name_ends = inner(
        &[0; _],
        #[inline(always)]
        |step| strings[step] & !later(strings, step, 1) & later(colons, step, 2),
    );
    let last = name_ends.len() - 1;
    name_ends[last] = strings[last] & !(strings[last] >> 1) & colons[last] >> 2;
    let has_names = name_ends.iter().fold(0, |all, ends| all | ends) != 0;
    let names = if has_names { spread(strings, &name_ends) } else { name_ends };
    inner(
        &[0; _],
        #[inline(always)]
        |step| {
            // Some logs have a comma before the fraction of a second.
            let commas = kinds.commas[step] & earlier(colons, step, 3) & earlier(digits, step, 4);
            let joints = (kinds.joints[step] | colons[step] | commas)
                & earlier(&numbers, step, 1)
                & later(&numbers, step, 1);
            let signs = kinds.minuses[step] & later(digits, step, 1) & !earlier(words, step, 1);
            (numbers[step] | joints | signs | strings[step]) & !names[step]
        },
    )
}
