//! Finding text that has fields, and weighing those against the other models.
//!
//! Three tests, each dearer than the last, keep the cost low where there are none:
//!
//! 1. `regions.rs` counts digits and delimiters in a few snippets.
//! 2. `trial.rs` codes a small part of a region, both as fields and as matches.
//! 3. The whole region is coded, and `verdict.rs` compares that with estimates of the other models.

mod regions;
mod trial;
mod verdict;

use std::ops::Range;

use self::trial::Outlook;
use super::ranges::LongRange;
use super::{Decision, Effort, asked_for};
use crate::footprint::footprint;
use crate::format::LONG_BLOCK;
use crate::kernel::Kernel;
use crate::model::Model;
use crate::model::fields::{Writer, Written};
use crate::model::matches::MatchSampler;

/// A shorter region does not pay for its columns and its cuts.
pub(super) const MIN_REGION: usize = 24 * 1024;

/// The same among other data, where there are many short ones.
const MIN_REGION_AMONG_OTHERS: usize = 80 * 1024;

/// After a trial that leaves doubt, a block has about this length, which bounds what may be wasted.
const CAUTIOUS_BLOCK: usize = 128 * 1024;

/// One part in so many of a window may be coded as fields in vain, and so many bytes more.
const WASTED_SHARE: usize = 128;
const FREE_WASTE: usize = 16 * 1024;

/// A range that has been coded as fields, and its body.
pub(super) struct FieldsCandidate<'a> {
    pub(super) range: LongRange,
    pub(super) body: &'a [u8],
    pub(super) decision: Decision,
}

/// What has come of fields in a window so far.
#[derive(Default)]
pub(super) struct FieldsSoFar {
    /// All regions before this place have been given up.
    refused_to: usize,
    /// The last block of fields. A region that follows it needs no trial, for thrice its length.
    kept: Option<LongRange>,
    /// How many bytes have been coded as fields in vain.
    wasted: usize,
}

impl FieldsSoFar {
    /// Bounds the waste, so that text which only looks like a table does not take twice the time. A long
    /// region has more to gain, and a long window starts afresh wherever a default one would.
    fn has_time_for(&mut self, region: LongRange) -> bool {
        const PART: usize = Effort::DEFAULT.level_window_len();
        if self.refused_to.saturating_sub(1) / PART < (region.end() - 1) / PART {
            self.wasted = 0;
        }
        self.wasted <= FREE_WASTE + ((region.end() - 1) % PART + 4 * region.len()) / WASTED_SHARE
    }
}

/// The work buffers.
pub(super) struct FieldsChooser {
    kernel: Kernel,
    writer: Writer,
    sampler: MatchSampler,
    body: Vec<u8>,
}

footprint!(FieldsChooser: writer, sampler, body);

impl FieldsChooser {
    pub(super) fn new(kernel: Kernel) -> Self {
        let (writer, sampler) = (Writer::new(kernel), MatchSampler::new(kernel));
        Self { kernel, writer, sampler, body: Vec::new() }
    }

    /// The first region that starts in `starts` and is worth coding, or as much of it as is.
    pub(super) fn find_region(
        &mut self,
        window: &[u8],
        starts: Range<usize>,
        effort: Effort,
        so_far: &mut FieldsSoFar,
    ) -> Option<LongRange> {
        loop {
            let starts = starts.start.max(so_far.refused_to)..starts.end;
            let start = regions::start(self.kernel, window, starts)?;
            let before = so_far.kept.filter(|kept| kept.end() == start);
            let room =
                start..window.len().min(start + before.map_or(LONG_BLOCK, |it| 3 * it.len()));
            let region = regions::within(self.kernel, window, LongRange::clipped(room));
            let is_among_others = is_among_other_data(region, window);
            if region.len() >= MIN_REGION
                && (before.is_some() || skips_trials(effort, is_among_others))
            {
                return Some(region);
            }
            let least = if is_among_others { MIN_REGION_AMONG_OTHERS } else { MIN_REGION };
            if region.len() >= least && so_far.has_time_for(region) {
                match (self.try_a_part(window, region.get(), effort), is_among_others) {
                    // A trial counts double, for the tables and the trees that it sets up.
                    (Outlook::Poor, _) | (Outlook::Doubtful, true) => {
                        so_far.wasted += 2 * trial::len_for(region.len())
                    }
                    (Outlook::Fair, true) if region.len() > 2 * CAUTIOUS_BLOCK => {
                        return Some(
                            region.up_to(regions::line_start(window, start + CAUTIOUS_BLOCK)),
                        );
                    }
                    _ => return Some(region),
                }
            }
            so_far.refused_to = region.end();
        }
    }

    /// Codes `region`, or as much of it as a block has room for. Returns that if it clearly wins.
    pub(super) fn code_if_smaller(
        &mut self,
        window: &[u8],
        region: LongRange,
        effort: Effort,
        so_far: &mut FieldsSoFar,
    ) -> Option<FieldsCandidate<'_>> {
        if region.len() < MIN_REGION {
            return None;
        }
        let (range, written) = self.write(window, region, effort);
        let matches = self.size_as_matches(written, window, range.get());
        let rivals = [self.size_as_array(&window[range.get()]), (Model::Matches, matches)];
        let Some(decision) = verdict::fields_win(written, rivals) else {
            so_far.refused_to = region.end();
            so_far.wasted += region.len();
            return None;
        };
        so_far.kept = Some(range);
        Some(FieldsCandidate { range, body: &self.body, decision })
    }

    /// Codes as much of `region` as a block has room for, whatever that takes.
    pub(super) fn code(
        &mut self,
        window: &[u8],
        region: LongRange,
        effort: Effort,
    ) -> FieldsCandidate<'_> {
        let (range, _) = self.write(window, region, effort);
        FieldsCandidate { range, body: &self.body, decision: asked_for(Model::Fields) }
    }

    fn write(&mut self, window: &[u8], region: LongRange, effort: Effort) -> (LongRange, Written) {
        let written = self.writer.write(&window[region.get()], effort.for_fields(), &mut self.body);
        (region.up_to(region.start() + written.len), written)
    }
}

/// Whether a region is short beside its window. Such text is mostly source code in an archive, with like
/// files near it, which matches gain from and a trial does not see. So it must do better to be taken.
fn is_among_other_data(region: LongRange, window: &[u8]) -> bool {
    3 * region.len() < window.len().min(2 * LONG_BLOCK)
}

/// Whether the level has the time to code a region in full, though that may be in vain.
fn skips_trials(effort: Effort, is_among_others: bool) -> bool {
    effort.is_best() || !is_among_others && !effort.favours_speed()
}
