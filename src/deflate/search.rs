//! A deflater's search for the longest match.

use super::chains::Chains;
use super::deflater::Deflater;
use super::hash::Hash;
use super::sorted::Sorted;
use super::symbols::{HISTORY, MAX_MATCH, Token};
use crate::kernel::{Windows, word_at};

/// A text is compared so many bytes at a time, and needs as many more after it.
pub(super) const SLACK: usize = 16;

/// The searches in a text may take so many steps for each byte. Past that, they find nothing.
const STEPS_PER_BYTE: u64 = 256;

/// A candidate is one step. If it has to be compared, it is so many more, and one for each word that it has in common.
const STEPS_TO_COMPARE: usize = 8;

/// Sorting costs more than it saves with a shorter chain, or a shorter text.
const LEAST_SORTED_CHAIN: usize = 17;
const LEAST_SORTED_TEXT: usize = 1024;

/// Places are entered so many at a time, unless the tokens decide which.
const BATCH: usize = 2048;

/// The tables of a search, which keep their memory from one text to the next.
#[derive(Default)]
pub(super) struct Tables {
    chains: Chains,
    sorted: Sorted,
}

/// What a search is for.
#[derive(Clone, Copy)]
pub(super) struct Query {
    pub(super) at: usize,
    /// The length to beat, and the one that is good enough.
    pub(super) best: usize,
    pub(super) nice: usize,
    pub(super) chain: usize,
}

/// The searches in one text, which go from its start to its end.
pub(super) struct Search<'a> {
    tables: &'a mut Tables,
    pub(super) deflater: Deflater,
    hash: Hash,
    /// With its slack.
    pub(super) text: &'a [u8],
    /// Whether it has sorted rows in place of chains. Both give the same candidates.
    pub(super) is_sorted: bool,
    /// The places before this one are in the chains, or have been passed over. So many are entered early.
    entered: usize,
    lead: usize,
    /// A longer token has places that are passed over.
    longest_entered: usize,
    /// How many steps the searches so far have taken.
    spent: u64,
}

impl<'a> Search<'a> {
    pub(super) fn new(tables: &'a mut Tables, deflater: Deflater, text: &'a [u8]) -> Self {
        tables.chains.start(text.len());
        tables.sorted.clear();
        let enters_all = deflater.enters_all();
        Self {
            tables,
            deflater,
            hash: Hash::new(deflater.hash),
            text,
            is_sorted: enters_all
                && deflater.chain >= LEAST_SORTED_CHAIN
                && text.len() >= LEAST_SORTED_TEXT,
            entered: 0,
            lead: if enters_all { BATCH } else { 1 },
            longest_entered: if enters_all { MAX_MATCH } else { deflater.limit },
            spent: 0,
        }
    }

    /// Where the text ends.
    pub(super) fn end(&self) -> usize {
        self.text.len() - SLACK
    }

    /// Takes note of a real `token` at `at`.
    #[inline(always)]
    pub(super) fn pass(&mut self, at: usize, token: Token) {
        if token.len() > self.longest_entered {
            self.enter_up_to(at);
            self.entered = self.entered.max(at + token.len() - self.deflater.last);
        }
    }

    #[inline(always)]
    fn enter_up_to(&mut self, at: usize) {
        if self.entered <= at {
            // Stored blocks need no search, so most of a long run of them is never looked at.
            let start = self.entered.max(at.saturating_sub(HISTORY + MAX_MATCH));
            self.entered = self.end().min(at + self.lead);
            self.tables.chains.enter(self.hash, self.text, start..self.entered);
        }
    }

    /// The nearest of the longest matches that beat `query.best`, or a literal.
    #[inline(always)]
    pub(super) fn find(&mut self, query: Query, is_sorted: bool) -> Token {
        let Query { at, best, chain, .. } = query;
        let most = MAX_MATCH.min(self.end() - at);
        let oldest = at.saturating_sub(self.deflater.reach).max(self.deflater.lowest);
        if most <= best.max(self.hash.key_len() - 1)
            || oldest >= at
            || self.spent > STEPS_PER_BYTE * at as u64
        {
            return Token::LITERAL;
        }
        let (found, steps) = if is_sorted {
            let places = self.tables.sorted.before(self.hash, self.text, at, chain);
            longest(self.text, query, most, oldest, places)
        } else {
            self.enter_up_to(at);
            longest(self.text, query, most, oldest, self.tables.chains.before(at, chain))
        };
        self.spent += steps;
        found
    }
}

/// Goes through `places` until one is not from `oldest` on. Returns the best match of up to `most` bytes, and how
/// many steps that took.
#[inline(always)]
fn longest(
    text: &[u8],
    Query { at, mut best, nice, .. }: Query,
    most: usize,
    oldest: usize,
    mut places: impl Iterator<Item = u32>,
) -> (Token, u64) {
    let (mut found, mut steps) = (Token::LITERAL, 0);
    let words = Windows::<SLACK>::sized(text);
    loop {
        // A better match must have the byte after the best so far. Few candidates have the three bytes that end with that.
        let tails = Windows::<4>::sized(&text[oldest + best - 2..at + best + 1]);
        let own = word_at(text, at + best - 2) as u32;
        let place = loop {
            let Some(place) = places.next() else { return (found, steps) };
            let Some(&tail) = tails.get(place.wrapping_sub(oldest as u32) as usize) else {
                return (found, steps);
            };
            steps += 1;
            if (u32::from_le_bytes(tail) ^ own) << 8 == 0 {
                break place as usize;
            }
        };
        let mut len = 0;
        while len < most {
            let [own, other] = [at, place].map(|start| u128::from_le_bytes(*words.at(start + len)));
            let difference = own ^ other;
            len += difference.trailing_zeros() as usize / 8;
            if difference != 0 {
                break;
            }
        }
        len = len.min(most);
        steps += (STEPS_TO_COMPARE + len / 8) as u64;
        if len > best {
            (best, found) = (len, Token::copy(len, at - place));
            if len >= nice.min(most) {
                return (found, steps);
            }
        }
    }
}
