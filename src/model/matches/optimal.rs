//! The optimal parse: the cheapest path through all the matches of a stretch, at the prices that
//! the parse so far suggests.

use std::ops::Range;

use super::candidates::Candidates;
use super::offers::{LONGEST, Matches, match_len};
use super::prices::{Leg, Prices, Statistics};
use crate::kernel::Parse;

/// Bytes that are parsed at one set of prices.
const STRETCH: usize = 64 * 1024;

const SHORTEST: usize = 3;

/// Of a long match, only the last this many lengths are tried.
const LENGTHS_TRIED: usize = 24;

/// The first stretch is parsed this often, as its prices start as a guess.
const FIRST_PASSES: usize = 3;

/// The cheapest known way to reach a position.
#[derive(Clone, Copy)]
struct Arrival {
    price: u32,
    /// The length of the match that ends here, or 0 after a literal.
    len: u32,
    /// That of the last match.
    offset: u32,
    /// How many literals have come since.
    literals: u32,
}

/// What the parse keeps through a window.
#[derive(Default)]
pub(super) struct Optimal {
    candidates: Candidates,
    /// With the prices that they gave last, and how many bytes have been parsed at those.
    learnt: Option<Box<(Statistics, Prices)>>,
    parsed: usize,
    matches: Matches,
    arrivals: Vec<Arrival>,
    path: Vec<Leg>,
}

impl Optimal {
    /// Starts on a window of `len` bytes.
    pub(super) fn reset(&mut self, len: usize) {
        self.candidates.reset(len);
        (self.learnt, self.parsed) = (None, 0);
    }

    /// Adds the matches of `range`, which comes after all earlier ones.
    pub(super) fn parse(&mut self, range: Range<usize>, parse: &mut Parse) {
        for start in range.clone().step_by(STRETCH) {
            self.parse_stretch(start..range.end.min(start + STRETCH), parse);
        }
    }

    fn parse_stretch(&mut self, range: Range<usize>, parse: &mut Parse) {
        let (window, is_first) = (parse.window(), self.learnt.is_none());
        let (statistics, prices) = &mut **self.learnt.get_or_insert_with(|| {
            let statistics = Statistics::guess(&window[range.clone()]);
            Box::new((statistics.clone(), Prices::new(&statistics)))
        });
        self.matches.find(window, range.clone(), &mut self.candidates);
        let (offset, literals) = (parse.repeat() as u32, (range.start - parse.end()) as u32);
        let first = Arrival { price: 0, len: 0, offset, literals };
        for _ in 0..if is_first { FIRST_PASSES } else { 1 } {
            arrive(window, range.clone(), &self.matches, prices, first, &mut self.arrivals);
            trace(&self.arrivals, &mut self.path);
            if self.parsed == 0 {
                statistics.fade();
            }
            statistics.add(&window[range.clone()], &self.path, offset);
            self.parsed += range.len();
            if is_first || self.parsed >= STRETCH / 2 {
                (*prices, self.parsed) = (Prices::new(statistics), 0);
            }
        }
        let mut end = range.start;
        for leg in &self.path {
            let start = end + leg.literals as usize;
            end = start + leg.len as usize;
            if leg.len > 0 {
                parse.push_joined(start, end, leg.offset as usize);
            }
        }
    }
}

/// Fills `arrivals` for each position of `range`, and for its end.
fn arrive(
    window: &[u8],
    range: Range<usize>,
    matches: &Matches,
    prices: &Prices,
    first: Arrival,
    arrivals: &mut Vec<Arrival>,
) {
    arrivals.clear();
    arrivals.resize(range.len() + 1, Arrival { price: u32::MAX, ..first });
    arrivals[0].price = prices.run(first.literals);
    let mut index = 0;
    while index < range.len() {
        let (at, here, ahead) = (range.start + index, arrivals[index], &mut arrivals[index..]);
        let literals = here.literals + 1;
        let price = here.price + prices.literals[usize::from(window[at])] + prices.run(literals)
            - prices.run(here.literals);
        if price <= ahead[1].price {
            ahead[1] = Arrival { price, len: 0, literals, ..here };
        }

        // A match that starts here can hardly beat one from the next position, if that is no dearer.
        if ahead[1].price <= here.price {
            index += 1;
            continue;
        }
        let mut offer = |lens: Range<usize>, offset: u32| {
            let is_repeat = offset == here.offset;
            let base =
                here.price + prices.run(0) + if is_repeat { 0 } else { prices.offset(offset) };
            let lengths = prices.lengths(here.literals, is_repeat);
            for len in lens.start.max(lens.end.saturating_sub(LENGTHS_TRIED))..lens.end {
                if base + lengths[len] < ahead[len].price {
                    ahead[len] = Arrival {
                        price: base + lengths[len],
                        len: len as u32,
                        offset,
                        literals: 0,
                    };
                }
            }
        };
        let mut longest = match_len(window, at, range.end, here.offset).max(SHORTEST - 1);
        offer(SHORTEST..longest + 1, here.offset);
        for found in matches.at(index) {
            let len = found.len();
            if len > longest {
                offer(longest + 1..len + 1, found.offset());
                longest = len;
            }
        }
        // A match that is as long as can be is taken with no more thought.
        index += if longest == LONGEST { LONGEST } else { 1 };
    }
}

/// Replaces `path` with the sequences that lead to the last arrival. The last has no match.
fn trace(arrivals: &[Arrival], path: &mut Vec<Leg>) {
    let mut index = arrivals.len() - 1;
    path.clear();
    let mut sequence = Leg { literals: 0, len: 0, offset: arrivals[index].offset };
    while index > 0 {
        let Arrival { len, offset, .. } = arrivals[index];
        if len == 0 {
            sequence.literals += 1;
        } else {
            path.push(std::mem::replace(&mut sequence, Leg { literals: 0, len, offset }));
        }
        index -= len.max(1) as usize;
    }
    path.push(sequence);
    path.reverse();
}
