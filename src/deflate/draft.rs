//! Inflating the streams of a window into **drafts**, each of which may become a block.

use std::ops::Range;

use super::find::{Found, Streams};
use super::inflate::{Cursor, Excerpt, Inflater, MOST_TOKENS, Output, Portion, Stop};
use super::symbols::Token;
use crate::format::LONG_BLOCK;

/// A draft ends once it has a token or a portion for every so many bytes that its text may have. So those take no
/// more memory than the text.
const TEXT_PER_TOKEN: usize = size_of::<Token>();
const TEXT_PER_PORTION: usize = 2 * size_of::<Portion>();

/// The text is full when it may have no room for a stored block.
const LONGEST_STORED: usize = u16::MAX as usize;

/// What a draft has of one stream.
pub(super) struct Opened {
    /// How many bytes come before it as they are. Its history follows those.
    pub(super) gap: usize,
    pub(super) start: Inflater,
    pub(super) portions: Vec<Portion>,
}

/// A range of the input with its streams inflated.
#[derive(Default)]
pub(super) struct Draft {
    pub(super) range: Range<u64>,
    pub(super) text: Vec<u8>,
    pub(super) tokens: Vec<Token>,
    pub(super) opened: Vec<Opened>,
    /// How many bytes of the input those take, and how many portions they have.
    pub(super) packed: usize,
    portions: usize,
}

/// Yields the drafts of some ranges of a window.
pub(super) struct Drafts<'a> {
    streams: &'a Streams<'a>,
    /// The streams that are still to be opened, and the place in the first if that has been begun.
    found: &'a [&'a Found],
    cursor: Option<Cursor>,
    /// What is left of each range, the last one first.
    ranges: Vec<Range<u64>>,
    most_text: usize,
}

impl<'a> Drafts<'a> {
    pub(super) fn new(
        streams: &'a Streams<'a>,
        found: &'a [&'a Found],
        mut ranges: Vec<Range<u64>>,
        most_text: usize,
    ) -> Self {
        ranges.reverse();
        Self { streams, found, cursor: None, ranges, most_text }
    }

    /// The first place from `at` on where a portion of a stream starts, if there is one before `end`.
    fn next_place(&mut self, at: u64, end: u64) -> Option<Cursor> {
        let input = self.streams.input();
        while let Some(found) = self.found.first().filter(|found| found.range.start < end) {
            let mut cursor = self.cursor.take().unwrap_or_else(|| self.streams.cursor(found));
            if found.range.end > at && cursor.inflater.next_byte() < at {
                cursor.run(input.up_to(at));
                while cursor.inflater.next_byte() < at && cursor.step(input, 1).is_ok() {}
            }
            match cursor.inflater.next_byte() {
                start if start >= end => self.cursor = Some(cursor),
                start if start >= at => return Some(cursor),
                _ => {
                    self.found = &self.found[1..];
                    continue;
                }
            }
            break;
        }
        None
    }

    fn is_full(&self, draft: &Draft, more_text: usize) -> bool {
        draft.text.len() + more_text + LONGEST_STORED > self.most_text
            || draft.tokens.len() > self.most_text / TEXT_PER_TOKEN
            || draft.portions > self.most_text / TEXT_PER_PORTION
    }

    /// Adds portions from `inflater` on. Returns them, and whether the stream may have more.
    fn add_portions(
        &self,
        draft: &mut Draft,
        inflater: &mut Inflater,
        input: Excerpt,
    ) -> (Vec<Portion>, bool) {
        let mut portions = Vec::new();
        while !self.is_full(draft, 0) {
            let Draft { text, tokens, .. } = draft;
            let out = Output { text, tokens, most_text: self.most_text, most_tokens: MOST_TOKENS };
            match inflater.read(input, out) {
                Ok(portion) => portions.push(portion),
                Err(stop) => return (portions, stop == Stop::Short),
            }
            draft.portions += 1;
        }
        (portions, true)
    }
}

impl Iterator for Drafts<'_> {
    type Item = Draft;

    fn next(&mut self) -> Option<Draft> {
        let range = self.ranges.pop()?;
        let mut end = range.end.min(range.start + LONG_BLOCK as u64);
        let input = self.streams.input().up_to(end);
        let mut draft = Draft::default();
        let mut done = range.start;
        while let Some(cursor) = self.next_place(done, end) {
            let (start, before) = (cursor.inflater.clone(), draft.text.len());
            let gap = input.between(done, start.next_byte());
            if self.is_full(&draft, gap.len() + start.history()) {
                end = start.next_byte();
                self.cursor = Some(cursor);
                break;
            }
            draft.text.extend_from_slice(gap);
            draft.text.extend_from_slice(cursor.history());
            let mut inflater = cursor.inflater;
            let (portions, may_go_on) = self.add_portions(&mut draft, &mut inflater, input);
            if may_go_on {
                let history = &draft.text[draft.text.len() - inflater.history()..];
                self.cursor = Some(Cursor::new(inflater.clone(), history));
            } else {
                self.found = &self.found[1..];
            }
            if portions.is_empty() {
                draft.text.truncate(before);
            } else {
                done = inflater.next_byte();
                draft.packed += (done - start.next_byte()) as usize;
                draft.opened.push(Opened { gap: gap.len(), start, portions });
            }
            if may_go_on {
                end = if self.is_full(&draft, 0) { done } else { end };
                break;
            }
        }
        end = end.min(done + (self.most_text - draft.text.len()) as u64);
        draft.text.extend_from_slice(input.between(done, end));
        self.ranges.extend(Some(end..range.end).filter(|rest| !rest.is_empty()));
        Some(Draft { range: range.start..end, ..draft })
    }
}
