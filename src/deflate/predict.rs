//! The predictor: it plays a deflater, and says which token that would write next.
//!
//! It is part of the format. Any change to what it predicts makes files unreadable.

use super::deflater::{Deflater, Style};
use super::search::{Query, Search, Tables};
use super::symbols::Token;
use crate::kernel::extend_back;

/// zlib-ng extends no match back to more than this length.
const MOST_EXTENDED: usize = 256;

/// The search for the offset of a miss looks at so many candidates, or at more if the deflater does.
const LEAST_CHAIN_FOR_MISSES: usize = 128;

/// A token that is predicted.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub(super) token: Token,
    /// That of the match which was found at its place, even if that gave way. A real one is mostly much like it.
    pub(super) len: usize,
}

/// Goes through one text, a token at a time.
pub(super) struct Predictor<'a> {
    search: Search<'a>,
    pub(super) at: usize,
    /// What has been found already for the place after the last guess.
    ahead: Option<Token>,
}

impl<'a> Predictor<'a> {
    /// For a `text` with slack, whose tokens start after its `history`.
    pub(super) fn new(
        tables: &'a mut Tables,
        deflater: Deflater,
        text: &'a [u8],
        history: usize,
    ) -> Self {
        Self { search: Search::new(tables, deflater, text), at: history, ahead: None }
    }

    /// How many bytes of the text are still to come.
    pub(super) fn left(&self) -> usize {
        self.search.end() - self.at
    }

    /// Predicts up to `count` tokens, and moves past each that `is_hit` takes. Returns the first that it does not.
    #[inline(always)]
    pub(super) fn run(&mut self, count: usize, is_hit: impl FnMut(Token) -> bool) -> Option<Guess> {
        // The usual kinds each get a loop of their own, in which the other kinds cost nothing.
        match (self.search.deflater.style, self.search.is_sorted) {
            (Style::Lazy, true) => self.run_as(|| (Style::Lazy, true), count, is_hit),
            (Style::Lazy, false) => self.run_as(|| (Style::Lazy, false), count, is_hit),
            (Style::Greedy, false) => self.run_as(|| (Style::Greedy, false), count, is_hit),
            kind => self.run_as(|| kind, count, is_hit),
        }
    }

    #[inline(never)]
    fn run_as(
        &mut self,
        kind: impl Fn() -> (Style, bool),
        count: usize,
        mut is_hit: impl FnMut(Token) -> bool,
    ) -> Option<Guess> {
        let (style, is_sorted) = kind();
        for _ in 0..count {
            if self.left() == 0 {
                break;
            }
            let guess = self.guess(style, is_sorted);
            if !is_hit(guess.token) {
                return Some(guess);
            }
            if style.passes_over() {
                self.search.pass(self.at, guess.token);
            }
            self.at += guess.token.len();
        }
        None
    }

    #[inline(always)]
    fn guess(&mut self, style: Style, is_sorted: bool) -> Guess {
        let Deflater { limit, chain, good, .. } = self.search.deflater;
        let first = match self.ahead.take() {
            Some(token) if style != Style::Greedy => token,
            _ => self.longest_at(self.at, is_sorted),
        };
        let len = first.len();
        let token = match style {
            _ if !first.is_match() => first,
            Style::Lazy if len < limit => {
                let next =
                    self.beat_next(len, if len >= good { chain / 4 } else { chain }, is_sorted);
                self.give_way(first, next, next.is_match())
            }
            Style::Priced if len < limit => {
                let next = self.beat_next(len - 1, chain / 2, is_sorted);
                let worth =
                    |token: Token| 4 * token.len() + token.offset().leading_zeros() as usize;
                self.give_way(first, next, next.is_match() && worth(next) > worth(first) + 2)
            }
            Style::Backward if len <= limit => self.extend_next_back(first, is_sorted),
            _ => first,
        };
        Guess { token, len }
    }

    /// Moves past the `real` token of a miss.
    pub(super) fn pass_miss(&mut self, real: Token) {
        self.search.pass(self.at, real);
        self.at += real.len();
        self.ahead = None;
    }

    /// Moves past a stored block.
    pub(super) fn pass_stored(&mut self, len: usize) {
        self.at += len;
        self.ahead = None;
    }

    /// The offset of the nearest match that has `len` bytes or more, or 0. Most real matches have that one.
    pub(super) fn nearest(&mut self, len: usize) -> usize {
        let chain = self.search.deflater.chain.max(LEAST_CHAIN_FOR_MISSES);
        let query = Query { at: self.at, best: len - 1, nice: len, chain };
        self.search.find(query, self.search.is_sorted).offset()
    }

    #[inline(always)]
    fn longest_at(&mut self, at: usize, is_sorted: bool) -> Token {
        let Deflater { chain, nice, least, far, .. } = self.search.deflater;
        let found = self.search.find(Query { at, best: least - 1, nice, chain }, is_sorted);
        if found.len() == least && found.offset() > far { Token::LITERAL } else { found }
    }

    #[inline(always)]
    fn beat_next(&mut self, best: usize, chain: usize, is_sorted: bool) -> Token {
        self.search.find(
            Query { at: self.at + 1, best, nice: self.search.deflater.nice, chain },
            is_sorted,
        )
    }

    #[inline(always)]
    fn give_way(&mut self, first: Token, next: Token, is_better: bool) -> Token {
        self.ahead = is_better.then_some(next);
        if is_better { Token::LITERAL } else { first }
    }

    #[inline(never)]
    fn extend_next_back(&mut self, mut token: Token, is_sorted: bool) -> Token {
        loop {
            let after = self.at + token.len();
            let next = self.longest_at(after, is_sorted);
            let least = self.at.max(after.saturating_sub(MOST_EXTENDED.saturating_sub(next.len())));
            let start = match next.is_match() {
                true => extend_back(self.search.text, least, after, next.offset()),
                false => after,
            };
            let extended = Token::copy(next.len() + after - start, next.offset());
            match start - self.at {
                0 => token = extended,
                1 => return self.give_way(token, extended, true),
                _ => {
                    self.ahead = Some(next);
                    return token;
                }
            }
        }
    }
}
