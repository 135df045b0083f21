//! Committing: the only code that adds to a plan. Neighbouring spans of matches share a block, and any
//! other span is one.

use std::ops::Range;

use super::Decision;
use super::ranges::{LongRange, ShortRange};
use crate::kernel::Isa;
use crate::model::Recipe;
use crate::model::matches::{LongMatch, Parsed, Parser};

/// What the caller is told, in the order of the window.
pub(crate) enum Event<'a> {
    /// These bytes are about to be looked at, and may well become one block.
    Chunk(Range<usize>),
    /// The next block.
    Block(Range<usize>, Recipe<'a>, Decision),
    /// All before this place has been looked at.
    Reached(usize),
}

/// A block of matches that later spans may still join.
#[derive(Clone, Copy)]
pub(super) struct MatchBlock {
    range: LongRange,
    pub(super) parsed: Parsed,
}

/// The plan for a window so far. Its blocks take ranges of types that cannot be too long for them.
pub(super) struct Blocks<'a> {
    pub(super) window: &'a [u8],
    pub(super) parser: &'a mut Parser,
    pub(super) tell: &'a mut dyn FnMut(Event),
    /// With the length of its longest span, whose decision stands for all.
    pub(super) open: Option<(MatchBlock, usize, Decision)>,
}

impl Blocks<'_> {
    /// The block of matches that `range` would join, parsed up to there. That is the open one if it has
    /// room. If not, the open one ends here, whichever model gets `range`.
    pub(super) fn make_room(&mut self, range: ShortRange, isa: Option<Isa>) -> MatchBlock {
        let longer =
            self.open.filter(|(open, ..)| open.parsed.isa() == isa).and_then(|(open, ..)| {
                Some(MatchBlock { range: open.range.extended_to(range.end())?, ..open })
            });
        longer.unwrap_or_else(|| {
            self.end_matches();
            let parsed = Parsed::nothing(range.start(), isa);
            MatchBlock { range: LongRange::clipped(range.get()), parsed }
        })
    }

    /// All of `block` parsed. That changes no plan until it is kept.
    pub(super) fn parse(&mut self, block: MatchBlock, known: &[LongMatch]) -> MatchBlock {
        let parsed = self.parser.extend(block.parsed, self.window, block.range.end(), known);
        MatchBlock { parsed, ..block }
    }

    /// Makes `block` the open one. It has one more span, of `len`.
    pub(super) fn keep(&mut self, block: MatchBlock, len: usize, decision: Decision) {
        let longer = self.open.filter(|&(_, longest, _)| longest >= len);
        self.open = Some(longer.map_or((block, len, decision), |(_, len, its)| (block, len, its)));
    }

    /// Adds one plane or an array model.
    pub(super) fn add(&mut self, range: ShortRange, recipe: Recipe<'static>, decision: Decision) {
        self.end_matches();
        (self.tell)(Event::Block(range.get(), recipe, decision));
    }

    pub(super) fn add_fields(&mut self, range: LongRange, body: &[u8], decision: Decision) {
        self.end_matches();
        (self.tell)(Event::Block(range.get(), Recipe::Fields(body), decision));
    }

    pub(super) fn end_matches(&mut self) {
        if let Some((MatchBlock { range, parsed }, _, decision)) = self.open.take() {
            let sequences = self.parser.finish(parsed, self.window);
            let isa = parsed.isa().map(|isa| isa.seen_from(range.start()));
            let recipe =
                isa.map_or(Recipe::Matches(sequences), |isa| Recipe::Program(isa, sequences));
            (self.tell)(Event::Block(range.get(), recipe, decision));
        }
    }
}
