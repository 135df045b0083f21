//! Finding text that has fields, and weighing those against the other models.
//!
//! Three tests, each dearer than the last, keep the cost low where there are none: a glance at each
//! cell, a trial on a small part, and the whole run against a sample of its matches.

use std::ops::Range;

use super::thresholds::{
    Outlook, fields_win, is_table, matches_are_cheap, most_for_skeleton, outlook_of_fields,
};
use super::{Effort, Numbers, runs};
use crate::code::entropy::BIT;
use crate::format::{LONG_BLOCK, SHORT_BLOCK};
use crate::heap::heap_size;
use crate::kernel::Kernel;
use crate::model::fields::{Writer, Written};
use crate::model::matches::MatchSampler;

/// A shorter run does not pay for its columns and its cuts.
pub(super) const MIN_RUN: usize = 24 * 1024;

/// The same among other data, where there are many short ones.
const MIN_INNER_RUN: usize = 80 * 1024;

/// A trial takes one part in so many of a run, within these bounds.
const TRIED_SHARE: usize = 48;
const TRIED: [usize; 2] = [8 * 1024, 32 * 1024];

/// After a trial that leaves doubt, a block has this length, which bounds what may be wasted.
const FIRST_BLOCK: usize = 128 * 1024;

/// Matches are gauged on one part in so many of a block: of free text, which is uneven, and of a table.
const GAUGED_SHARES: [usize; 2] = [24, 96];
const LEAST_GAUGED: usize = 16 * 1024;

/// The same for a closer look.
const CLOSE_SHARE: usize = 6;
const CLOSE_SAMPLE: usize = 160 * 1024;

/// The models of numbers are asked about so much of a run.
const SPAN: usize = 32 * 1024;

/// The bytes that were coded as fields in vain stay under one in so many of a window, and this many more.
/// A long run has more to gain, and counts for more. A trial counts double, for the tables and the trees that it sets up.
const WASTED_SHARE: usize = 128;
const FREE_WASTE: usize = 16 * 1024;

/// The work buffers, and what is known of the window so far.
pub(super) struct Texts {
    kernel: Kernel,
    writer: Writer,
    gauge: MatchSampler,
    body: Vec<u8>,
    /// No run starts before this.
    refused_to: usize,
    wasted: usize,
    /// Where the last block of fields ends, and how long the next may be. That needs no trial.
    taken: Option<(usize, usize)>,
}

heap_size!(Texts: writer, gauge, body);

impl Texts {
    pub(super) fn new(kernel: Kernel) -> Self {
        let (writer, gauge, body) = (Writer::new(kernel), MatchSampler::new(kernel), Vec::new());
        Self { kernel, writer, gauge, body, refused_to: 0, wasted: 0, taken: None }
    }

    pub(super) fn reset(&mut self) {
        (self.refused_to, self.wasted, self.taken) = (0, 0, None);
    }

    /// The first run of text that starts in `range` and stands a chance as fields.
    pub(super) fn find(
        &mut self,
        window: &[u8],
        range: Range<usize>,
        effort: Effort,
    ) -> Option<Range<usize>> {
        loop {
            let start =
                runs::start(self.kernel, window, range.start.max(self.refused_to)..range.end)?;
            let trusted = self.taken.filter(|&(end, _)| end == start).map(|(_, most)| most);
            let run = start..runs::end(self.kernel, window, start, trusted.unwrap_or(LONG_BLOCK));
            // Text among other data is mostly source code, with like files near it that a trial does not see.
            let is_inner = 3 * run.len() < window.len().min(2 * LONG_BLOCK);
            let is_tried = run.len() >= if is_inner { MIN_INNER_RUN } else { MIN_RUN }
                && self.wasted <= FREE_WASTE + (run.end + 4 * run.len()) / WASTED_SHARE;
            let needs_no_trial =
                trusted.is_some() || effort.is_best() || !is_inner && !effort.is_usual();
            if needs_no_trial && run.len() >= MIN_RUN {
                return Some(run);
            }
            match (is_tried.then(|| self.try_run(window, run.clone(), effort)), is_inner) {
                (None, _) => {}
                (Some(Outlook::Poor), _) | (Some(Outlook::Doubtful), true) => {
                    self.wasted += 2 * tried_len(&run)
                }
                (Some(Outlook::Fair), true) if run.len() > 2 * FIRST_BLOCK => {
                    return Some(start..runs::line_start(window, start + FIRST_BLOCK));
                }
                _ => return Some(run),
            }
            self.refused_to = run.end;
        }
    }

    /// Makes the body for `run` or for its start. Returns what that holds, if it clearly wins.
    pub(super) fn weigh(
        &mut self,
        window: &[u8],
        run: Range<usize>,
        effort: Effort,
    ) -> Option<Range<usize>> {
        let written = self.write(&window[run.clone()], effort);
        let block = run.start..run.start + written.len;
        let matches = self.gauge_for(written, window, block.clone());
        if fields_win(written, matches.min(self.size_as_numbers(&window[block.clone()]))) {
            let next_len = if block == run { LONG_BLOCK } else { MIN_RUN + block.len() };
            self.taken = Some((block.end, next_len.min(LONG_BLOCK)));
            return Some(block);
        }
        (self.refused_to, self.wasted) = (run.end, self.wasted + run.len());
        None
    }

    /// What matches would take for `block`. A narrow win or loss against `fields` gets a closer look.
    fn gauge_for(&mut self, fields: Written, window: &[u8], block: Range<usize>) -> usize {
        let share = GAUGED_SHARES[usize::from(is_table(fields))];
        let size = self.gauge.size(window, block.clone(), LEAST_GAUGED.max(block.len() / share));
        let error = size / if block.len() < SHORT_BLOCK { 3 } else { 12 };
        if fields_win(fields, size - error) || !fields_win(fields, size + size / 8) {
            return size;
        }
        self.gauge.size(window, block.clone(), CLOSE_SAMPLE.max(block.len() / CLOSE_SHARE))
    }

    /// What `text` would take in one plane, or as an array.
    fn size_as_numbers(&self, text: &[u8]) -> usize {
        let part = &text[text.len().saturating_sub(SPAN) / 2..][..text.len().min(SPAN)];
        (Numbers::default().least_size(self.kernel, part) * text.len() as u64 / (8 * BIT)) as usize
    }

    /// Makes the body for `text` or for its start, whatever it holds.
    pub(super) fn write(&mut self, text: &[u8], effort: Effort) -> Written {
        self.writer.write(text, effort.for_fields(), &mut self.body)
    }

    /// The one that was made last.
    pub(super) fn body(&self) -> &[u8] {
        &self.body
    }

    fn try_run(&mut self, window: &[u8], run: Range<usize>, effort: Effort) -> Outlook {
        let len = tried_len(&run);
        let part = &window[runs::line_start(window, run.start + (run.len() - len) / 2)..][..len];
        let matches = self.gauge.size(part, 0..len, len);
        let written = self.writer.try_sample(part, most_for_skeleton(matches), &mut self.body);
        let outlook = outlook_of_fields(written, matches);
        // A short part makes too much of what matches take, so the whole run has the last word.
        let is_cheap = effort.is_usual()
            && matches!(outlook, Outlook::Doubtful | Outlook::Fair)
            && !is_table(written)
            && matches_are_cheap(matches / 4, written.fields)
            && matches_are_cheap(
                self.gauge.size(window, run.clone(), 2 * len),
                written.fields * (run.len() / len),
            );
        if is_cheap { Outlook::Poor } else { outlook }
    }
}

fn tried_len(run: &Range<usize>) -> usize {
    (run.len() / TRIED_SHARE).clamp(TRIED[0], TRIED[1])
}
