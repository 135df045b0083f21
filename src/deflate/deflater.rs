//! The numbers that describe the program which wrote a stream. Nearly all are one algorithm with other numbers.

use std::ops::RangeInclusive;

use super::hash;
use super::symbols::{HISTORY, MAX_MATCH, MIN_MATCH};
use crate::bits::varint;
use crate::error::Fault;

/// How a deflater chooses among the matches that start close together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    /// It takes the first.
    Greedy,
    /// A match under `limit` gives way to a longer one that starts a byte later, as in zlib.
    Lazy,
    /// A match under `limit` also gives way to a much closer one, as in libdeflate.
    Priced,
    /// A match of up to `limit` gives way to the next one if that can be extended back over it, as in zlib-ng.
    Backward,
}

impl Style {
    /// Whether the places inside a match that is longer than `limit` never become candidates.
    pub(super) fn passes_over(self) -> bool {
        matches!(self, Self::Greedy | Self::Backward)
    }
}

/// The names are zlib's, where it has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Deflater {
    pub(super) style: Style,
    pub(super) limit: usize,
    pub(super) hash: usize,
    /// How many candidates a search looks at.
    pub(super) chain: usize,
    /// A lazy search after a match of this length looks at a quarter as many.
    pub(super) good: usize,
    /// A match of this length ends a search.
    pub(super) nice: usize,
    /// The shortest match, and the greatest offset of one as short.
    pub(super) least: usize,
    pub(super) far: usize,
    /// The greatest offset.
    pub(super) reach: usize,
    /// The first place that can be a candidate. To zlib, the place 0 means none.
    pub(super) lowest: usize,
    /// So many of the last places of a match that is passed over are candidates all the same.
    pub(super) last: usize,
}

impl Deflater {
    /// zlib at its default level. A block starts with this one.
    pub(super) const USUAL: Self = Self {
        style: Style::Lazy,
        limit: 16,
        hash: 15,
        chain: 128,
        good: 8,
        nice: 128,
        least: MIN_MATCH,
        far: 4096,
        reach: HISTORY - 263,
        lowest: 1,
        last: 0,
    };

    const STYLES: [Style; 4] = [Style::Greedy, Style::Lazy, Style::Priced, Style::Backward];

    /// Whether every place becomes a candidate.
    pub(super) fn enters_all(&self) -> bool {
        !self.style.passes_over() || self.limit == MAX_MATCH
    }

    /// Its numbers in the order in which they are written, each with its range.
    fn numbers(&mut self) -> [(&mut usize, RangeInclusive<usize>); 10] {
        [
            (&mut self.limit, 0..=MAX_MATCH),
            (&mut self.hash, 8..=hash::LIBDEFLATE),
            (&mut self.chain, 0..=4096),
            (&mut self.good, 0..=MAX_MATCH),
            (&mut self.nice, MIN_MATCH..=MAX_MATCH),
            (&mut self.least, MIN_MATCH..=MAX_MATCH),
            (&mut self.far, 0..=HISTORY),
            (&mut self.reach, 0..=HISTORY),
            (&mut self.lowest, 0..=1),
            (&mut self.last, 0..=1),
        ]
    }

    pub(super) fn write(mut self, out: &mut Vec<u8>) {
        out.push(self.style as u8);
        self.numbers().into_iter().for_each(|(number, _)| varint::write(out, *number as u64));
    }

    pub(super) fn read(input: &mut &[u8]) -> Result<Self, Fault> {
        let style = Self::STYLES[varint::read_up_to(input, Self::STYLES.len() - 1)?];
        let mut deflater = Self { style, ..Self::USUAL };
        for (number, range) in deflater.numbers() {
            *number = varint::read_up_to(input, *range.end())?;
            if !range.contains(number) {
                return Err(Fault::SETTINGS);
            }
        }
        Ok(deflater)
    }
}
