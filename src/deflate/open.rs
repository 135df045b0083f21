//! Deciding which streams of a window to open, and which of its blocks to replace with inflated ones.
//!
//! The window is first coded as if it had no streams. A run of those blocks gives way only to clearly fewer bytes, so
//! opening never makes a file larger. Later blocks still match into it, as it restores to the same bytes.

use std::collections::BTreeSet;
use std::ops::Range;

use super::catalog::Catalog;
use super::draft::{Draft, Drafts};
use super::find::{Found, Streams};
use super::inflate::Excerpt;
use super::{MOST_RATIO, body, sources, text_len};
use crate::choose::decision;
use crate::encode::{BLOCK_OVERHEAD, Bodies, MOST_GROWTH};
use crate::model::{Body, Model};
use crate::patch::{Coders, Reference, Task};
use crate::pipeline::Spare;

/// Outside of a patch, a stream stays closed if deflate has saved less than one part in so many of it.
const LEAST_SAVED: u64 = 32;

/// A block is kept if its streams are under one part in so many of its body. Its other bytes would lose more by
/// being cut off from their window than those can gain.
const LEAST_SHARE: usize = 8;

/// And it is kept if its body is under one part in so many of its streams, as when they are copies.
const TINY_SHARE: usize = 512;

/// Inflated blocks are slow to restore, so they must save one part in so many.
const MARGIN: usize = 16;

/// The sources of a block have at most so many times the bytes that its text can have.
pub(super) const SOURCES_PER_TEXT: usize = 4;

/// The streams of a window that are worth opening.
pub(crate) struct Opener<'a> {
    task: Task<'a>,
    streams: &'a Streams<'a>,
    chosen: Vec<&'a Found>,
    /// The streams of the reference that the window has as they are.
    twins: BTreeSet<usize>,
}

/// Consecutive blocks that may give way: their numbers, their range of the input, and the bytes of streams in that.
struct Span {
    blocks: Range<usize>,
    range: Range<u64>,
    packed: usize,
}

impl<'a> Opener<'a> {
    pub(crate) fn new(task: Task<'a>, streams: &'a Streams<'a>) -> Self {
        let window = Excerpt { bytes: task.window, start: task.position };
        let mut twins = BTreeSet::new();
        let is_worth_it = |found: &&Found| {
            let packed = overlap(&found.range, &(window.start..window.end())) as u64;
            let len = streams.text_len(found);
            let is_new = |reference: &Reference| {
                let twin = Catalog::of(reference).twin_of(found, window, reference);
                twins.extend(twin);
                twin.is_none()
            };
            packed > 0
                && len <= MOST_RATIO as u64 * packed
                && task.reference.map_or(len >= packed + packed / LEAST_SAVED, is_new)
        };
        let chosen = streams.found.iter().filter(is_worth_it).collect();
        Self { task, streams, chosen, twins }
    }

    /// How many bytes of the window those streams take.
    pub(crate) fn packed(&self) -> usize {
        self.packed_in(&(self.task.position..self.task.position + self.task.window.len() as u64))
    }

    fn packed_in(&self, range: &Range<u64>) -> usize {
        let first = self.chosen.partition_point(|found| found.range.end <= range.start);
        let inside = self.chosen[first..].iter().take_while(|found| found.range.start < range.end);
        inside.map(|found| overlap(&found.range, range)).sum()
    }

    /// Replaces some of `bodies`, which hold the window. `report` is told of further bytes of streams that are done.
    pub(crate) fn open(
        &self,
        coders: &mut Coders,
        spare: Option<&Spare>,
        bodies: &mut Bodies,
        report: &(dyn Fn(usize) + Sync),
    ) {
        let spans = self.spans(bodies);
        let ranges = spans.iter().map(|span| span.range.clone()).collect();
        let drafts = Drafts::new(self.streams, &self.chosen, ranges, text_len(self.task.effort));
        let work =
            |coders: &mut Coders, draft: Draft| (draft.range.end, self.code(coders, draft, report));
        let mut coded = Spare::map(spare, drafts, coders, work).into_iter().peekable();
        let (mut better, mut done) = (Bodies::default(), 0);
        for Span { blocks, range, packed } in spans {
            let mut opened = Bodies::default();
            while let Some((_, more)) = coded.next_if(|(end, _)| *end <= range.end) {
                opened.append(&more);
            }
            let closed = bodies.len_from(blocks.start) - bodies.len_from(blocks.end);
            let count = opened.blocks.len();
            let framing = MOST_GROWTH * count + BLOCK_OVERHEAD * count.saturating_sub(blocks.len());
            if opened.len_from(0) + framing + closed.min(packed) / MARGIN <= closed {
                better.append_some(bodies, std::mem::replace(&mut done, blocks.end)..blocks.start);
                better.append(&opened);
            }
        }
        if done > 0 {
            better.append_some(bodies, done..bodies.blocks.len());
            bodies.truncate(0);
            bodies.append(&better);
        }
    }

    fn spans(&self, bodies: &Bodies) -> Vec<Span> {
        let mut spans = Vec::<Span>::new();
        let mut end = self.task.position;
        for (nth, Body { size, len, .. }) in
            bodies.blocks.iter().map(|block| block.body).enumerate()
        {
            let range = end..end + size as u64;
            let packed = self.packed_in(&range);
            end = range.end;
            match spans.last_mut() {
                _ if packed <= len / LEAST_SHARE || len < packed / TINY_SHARE => {}
                Some(last) if last.blocks.end == nth => {
                    (last.blocks.end, last.range.end, last.packed) =
                        (nth + 1, end, last.packed + packed);
                }
                _ => spans.push(Span { blocks: nth..nth + 1, range, packed }),
            }
        }
        spans
    }

    /// One inflated block, or if there can be none, blocks of other models.
    fn code(&self, coders: &mut Coders, draft: Draft, report: &dyn Fn(usize)) -> Bodies {
        let input = self.streams.input();
        let (position, window) =
            (draft.range.start, input.between(draft.range.start, draft.range.end));
        let (size, effort) = (window.len(), self.task.effort);
        let (packed, len, mut reported) = (draft.packed as u64, draft.text.len() as u64, 0);
        let reached = &mut |place: usize| {
            let done = (packed * place as u64 / len) as usize;
            report(done - std::mem::replace(&mut reported, done));
        };
        let sources = self.task.reference.and_then(|reference| {
            let most = sources::most_len(size).min(SOURCES_PER_TEXT * text_len(effort));
            let list = sources::write_list(&Catalog::of(reference).sources_for(
                &draft.text,
                &self.twins,
                most,
            ));
            let bytes = sources::load(Some(reference), &list, size).ok()?;
            (!bytes.is_empty()).then(|| (list, Some(Reference::new(bytes))))
        });
        let mut bodies = Bodies::default();
        match body::write(coders, draft, input, sources.unwrap_or_default(), effort, reached) {
            Some(body) => add_inflated(&mut bodies, size, &body),
            None => coders.encode(Task { window, position, ..self.task }, &mut bodies, &mut |_| {}),
        }
        bodies
    }
}

fn add_inflated(bodies: &mut Bodies, size: usize, body: &[u8]) {
    let decision =
        decision!(Model::Inflated, "it has deflate streams, whose text takes clearly less");
    bodies.push(size, decision, |out| {
        out.extend_from_slice(body);
        Body { model: Model::Inflated, size, len: body.len(), reach: 0, planes: 0 }
    });
}

fn overlap(first: &Range<u64>, second: &Range<u64>) -> usize {
    first.end.min(second.end).saturating_sub(first.start.max(second.start)) as usize
}
