//! Finding text that has fields, and weighing those against the other models.
//!
//! Three tests, each dearer than the last, keep the cost low where there are none:
//!
//! 1. `regions.rs` counts digits and delimiters in a few snippets.
//! 2. `trial.rs` codes a small part of a region, both as fields and as matches.
//! 3. The whole region is coded, and `verdict.rs` compares that with an estimate of the other models.

mod regions;
mod trial;
mod verdict;

use std::ops::Range;

use self::trial::Outlook;
use super::ranges::LongRange;
use super::{Decision, Effort};
use crate::footprint::footprint;
use crate::format::LONG_BLOCK;
use crate::kernel::Kernel;
use crate::model::fields::{Writer, Written};
use crate::model::matches::MatchSampler;

/// A shorter region does not pay for its columns and its cuts.
pub(super) const MIN_REGION: usize = 24 * 1024;

/// The same among other data, where there are many short ones.
const MIN_REGION_AMONG_OTHERS: usize = 80 * 1024;

/// After a trial that leaves doubt, a block has about this length, which bounds what may be wasted.
const CAUTIOUS_BLOCK: usize = 128 * 1024;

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
    waste: Waste,
    /// The most that a block may take if it directly follows the last one.
    sequel: Option<LongRange>,
}

/// How many bytes have been coded as fields in vain. That is bounded, so that text which only looks like
/// a table does not take twice the time.
#[derive(Default)]
struct Waste(usize);

impl Waste {
    /// The bound is one part in so many of the window so far, and so many bytes more.
    const SHARE: usize = 128;
    const FREE: usize = 16 * 1024;

    /// A long region has more to gain, so it counts five times.
    fn leaves_room_for(&self, region: LongRange) -> bool {
        self.0 <= Self::FREE + (region.end() + 4 * region.len()) / Self::SHARE
    }

    /// A trial counts double, for the tables and the trees that it sets up.
    fn add_trial(&mut self, region: LongRange) {
        self.0 += 2 * trial::len_for(region.len());
    }

    fn add_block(&mut self, region: LongRange) {
        self.0 += region.len();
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
        Self {
            kernel,
            writer: Writer::new(kernel),
            sampler: MatchSampler::new(kernel),
            body: Vec::new(),
        }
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
            let sequel = so_far.sequel.filter(|sequel| sequel.start() == start);
            let room = sequel.unwrap_or(LongRange::clipped(start..window.len()));
            let region = regions::within(self.kernel, window, room.up_to(window.len()));
            let is_among_others = is_among_other_data(region, window);
            if region.len() >= MIN_REGION
                && (sequel.is_some() || skips_trials(effort, is_among_others))
            {
                return Some(region);
            }
            if pays_for_a_trial(region, is_among_others) && so_far.waste.leaves_room_for(region) {
                let outlook = self.try_a_part(window, region.get(), effort);
                match part_worth_coding(window, region, outlook, is_among_others) {
                    Some(part) => return Some(part),
                    None => so_far.waste.add_trial(region),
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
        let Some(decision) = self.weigh(written, window, range.get()) else {
            so_far.refused_to = region.end();
            so_far.waste.add_block(region);
            return None;
        };
        so_far.sequel = Some(room_after(range, region));
        Some(FieldsCandidate { range, body: &self.body, decision })
    }

    /// Codes as much of `region` as a block has room for, whatever that takes.
    pub(super) fn code(
        &mut self,
        window: &[u8],
        region: LongRange,
        effort: Effort,
        decision: Decision,
    ) -> FieldsCandidate<'_> {
        let (range, _) = self.write(window, region, effort);
        FieldsCandidate { range, body: &self.body, decision }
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

fn pays_for_a_trial(region: LongRange, is_among_others: bool) -> bool {
    region.len() >= if is_among_others { MIN_REGION_AMONG_OTHERS } else { MIN_REGION }
}

/// How much of `region` to code, after a trial with this `outlook`.
fn part_worth_coding(
    window: &[u8],
    region: LongRange,
    outlook: Outlook,
    is_among_others: bool,
) -> Option<LongRange> {
    match outlook {
        Outlook::Poor => None,
        Outlook::Doubtful if is_among_others => None,
        Outlook::Fair if is_among_others && region.len() > 2 * CAUTIOUS_BLOCK => {
            Some(region.up_to(regions::line_start(window, region.start() + CAUTIOUS_BLOCK)))
        }
        _ => Some(region),
    }
}

/// The most that the block after `block` may take. If that had too many fields to hold all its
/// `region`, the next will be cut about as soon, and looking for fields far past there would be in vain.
fn room_after(block: LongRange, region: LongRange) -> LongRange {
    let len = if block == region { LONG_BLOCK } else { block.len() + MIN_REGION };
    LongRange::clipped(block.end()..block.end() + len)
}
