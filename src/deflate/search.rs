//! A deflater's search for the longest match. It finds what a walk along the chain would, mostly in far fewer steps.

use super::chains::{Census, Chains, LONG_KEY};
use super::deflater::Deflater;
use super::symbols::{HISTORY, MAX_MATCH, Token};
use crate::kernel::{common_prefix, word_at};

/// A text is read in words, so it needs so many more bytes after it.
pub(super) const SLACK: usize = 8;

/// The searches in a text may look at so many candidates for each byte. Past that, they find nothing.
const CANDIDATES_PER_BYTE: u64 = 256;

/// A search of at most so many candidates is taken to look at them all, which spares counting.
pub(super) const SHALLOW: usize = 128;

/// Shortcuts cost more than they save for a shorter chain.
const LEAST_CHAIN_FOR_SHORTCUTS: usize = 16;

/// Places are entered so many at a time, unless the tokens decide which.
const BATCH: usize = 2048;

/// The tables of a search, which keep their memory from one text to the next.
#[derive(Default)]
pub(super) struct Tables {
    chains: Chains,
    census: Census,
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
    /// With its slack.
    pub(super) text: &'a [u8],
    /// The places before this one have been entered, or passed over.
    entered: usize,
    enters_all: bool,
    has_shortcuts: bool,
    /// How many candidates the searches so far are taken to have looked at.
    spent: u64,
}

impl<'a> Search<'a> {
    pub(super) fn new(tables: &'a mut Tables, deflater: Deflater, text: &'a [u8]) -> Self {
        tables.chains.start(text.len());
        tables.census.clear();
        let enters_all = deflater.enters_all();
        let has_shortcuts = enters_all && deflater.chain >= LEAST_CHAIN_FOR_SHORTCUTS;
        let entered = deflater.first;
        Self { tables, deflater, text, entered, enters_all, has_shortcuts, spent: 0 }
    }

    /// Where the text ends.
    pub(super) fn end(&self) -> usize {
        self.text.len() - SLACK
    }

    /// Takes note of a real `token` at `at`.
    #[inline(always)]
    pub(super) fn pass(&mut self, at: usize, token: Token) {
        if !self.enters_all && token.len() > self.deflater.limit {
            self.enter_for(at);
            self.entered = at + token.len();
        }
    }

    /// Enters all that a search at `at` may look at.
    #[inline(always)]
    fn enter_for(&mut self, at: usize) {
        if self.enters_all {
            if self.entered < self.end().min(at + MAX_MATCH) {
                self.enter_batch(at);
            }
        } else if self.entered <= at {
            self.tables.chains.enter::<false>(self.deflater.hash, self.text, self.entered..at + 1);
            self.entered = at + 1;
        }
    }

    #[inline(never)]
    fn enter_batch(&mut self, at: usize) {
        // Stored blocks need no search, so most of a long run of them is never looked at.
        let start = self.entered.max(at.saturating_sub(HISTORY + MAX_MATCH));
        self.entered = self.end().min(at + BATCH);
        let Self { tables, deflater, text, entered, .. } = self;
        match self.has_shortcuts {
            true => tables.chains.enter::<true>(deflater.hash, text, start..*entered),
            false => tables.chains.enter::<false>(deflater.hash, text, start..*entered),
        }
    }

    /// The nearest of the longest matches that beat `query.best`, or a literal.
    #[inline(always)]
    pub(super) fn find(&mut self, query: Query) -> Token {
        let Query { at, best, chain, .. } = query;
        let most = MAX_MATCH.min(self.end() - at);
        if most < self.deflater.key() || most <= best || at <= self.deflater.first {
            return Token::LITERAL;
        }
        let mut cost = chain;
        if chain > SHALLOW {
            cost = cost.min(self.tables.census.count(self.deflater.hash, self.text, at));
        }
        if self.spent + cost as u64 > CANDIDATES_PER_BYTE * at as u64 {
            return Token::LITERAL;
        }
        self.spent += cost as u64;
        self.enter_for(at);
        let walk = Walk {
            chains: &self.tables.chains,
            text: self.text,
            at,
            ahead: &self.text[at..at + most],
            reach: self.deflater.reach.min(at - self.deflater.first),
            chain,
        };
        let nice = query.nice.min(most);
        if walk.chains.link(at) > walk.reach {
            return Token::LITERAL;
        } else if self.has_shortcuts && nice.max(best + 1) >= LONG_KEY {
            match walk.by_shortcuts(best.max(LONG_KEY - 1), nice, cost) {
                Some(found) if found.is_match() || best >= LONG_KEY - 1 => return found,
                Some(_) => return walk.by_links(best, nice.min(LONG_KEY - 1)),
                None => {}
            }
        }
        walk.by_links(best, nice)
    }
}

/// The way back from one place.
struct Walk<'a> {
    chains: &'a Chains,
    text: &'a [u8],
    at: usize,
    /// The longest match that there could be.
    ahead: &'a [u8],
    reach: usize,
    chain: usize,
}

impl Walk<'_> {
    /// The three bytes at `at`.
    #[inline(always)]
    fn triple(&self, at: usize) -> u64 {
        word_at(self.text, at) << 40
    }

    #[inline(always)]
    fn len_at(&self, offset: usize) -> usize {
        common_prefix(self.ahead, &self.text[self.at - offset..])
    }

    /// Looks at each candidate in turn, as the deflater did.
    #[inline(always)]
    fn by_links(&self, mut best: usize, nice: usize) -> Token {
        let mut found = Token::LITERAL;
        let mut offset = 0;
        for _ in 0..self.chain {
            offset += self.chains.link(self.at - offset);
            if offset > self.reach {
                break;
            }
            let tail = self.at + best - 2;
            if self.triple(tail) == self.triple(tail - offset)
                && let len = self.len_at(offset)
                && len > best
            {
                (best, found) = (len, Token::copy(len, offset));
                if len >= nice {
                    break;
                }
            }
        }
        found
    }

    /// A better match must also have the byte after the best one so far. So this follows the shortcuts of the key
    /// that ends with that byte. Their ranks tell whether the deflater's walk would have come as far.
    /// It gives up after so many `steps`, as that key may be the commoner one.
    #[inline(always)]
    fn by_shortcuts(&self, mut best: usize, nice: usize, mut steps: usize) -> Option<Token> {
        let mut found = Token::LITERAL;
        let mut key = self.at + best + 1 - LONG_KEY;
        let mut offset = 0;
        loop {
            offset += self.chains.shortcut(key - offset);
            if offset > self.reach {
                return Some(found);
            }
            steps = steps.checked_sub(1)?;
            if (word_at(self.text, self.at) ^ word_at(self.text, self.at - offset)) as u32 != 0 {
                continue;
            } else if self.chains.links_between(self.at, self.at - offset) > self.chain {
                return Some(found);
            } else if let len = self.len_at(offset)
                && len > best
            {
                (best, found) = (len, Token::copy(len, offset));
                if len >= nice {
                    return Some(found);
                }
                (key, offset) = (self.at + best + 1 - LONG_KEY, 0);
            }
        }
    }
}
