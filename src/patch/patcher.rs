//! Coding a window of a patch: as blocks of changes, or as if there were no reference.

use super::align::{self, Pages};
use super::changes::Changes;
use super::streams::{self, Streams};
use super::{Reference, Run, context, covered};
use crate::choose::{Effort, Pending, decision};
use crate::encode::{Bodies, Coder};
use crate::footprint::footprint;
use crate::format::{BLOCK_OF_CHANGES, CHECKSUM_LEN};
use crate::kernel::Kernel;
use crate::model::{Body, Model};

/// A shorter run takes more than its bytes would as new ones: if it keeps the last shift or comes close
/// to it, and if it jumps further.
const LEAST_NEAR_RUN: usize = 24;
const LEAST_FAR_RUN: usize = 48;
const NEAR: u64 = 8192;

/// A block is also tried with only the runs of this length, if there is a shorter one for
/// every so many bytes of its body.
const LONG_RUN: usize = 1024;
const SHORT_RUN_SHARE: usize = 32;

/// A reference is taken to be unrelated to a window if runs cover less than one part in so many.
const LEAST_SHARE: usize = 128;

/// Hardly any data shrinks to one part in so many on its own. Runs that take less need no trial.
const SURE_RATIO: usize = 256;

/// So many bytes show what a window would take on its own.
const SAMPLE: usize = 128 * 1024;

/// The work buffers.
#[derive(Default)]
pub(crate) struct Patcher {
    pages: Pages,
    streams: Streams,
    scratch: Vec<u8>,
    /// The parts of one stream, and the blocks of the window.
    parts: Bodies,
    blocks: Bodies,
}

footprint!(Patcher: pages, streams, scratch, parts, blocks);

/// A window that is to become blocks of a patch.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) window: &'a [u8],
    /// Of the window, in the new data.
    pub(crate) position: u64,
    pub(crate) reference: &'a Reference,
    pub(crate) effort: Effort,
}

/// What the runs of a window have come to.
#[derive(Clone, Copy, Default)]
struct Tally {
    /// How many bytes they cover, and how many they take.
    covered: usize,
    size: usize,
}

impl Patcher {
    /// As [`Coder::encode`]. A block of changes ends with room for its own checksum.
    pub(crate) fn encode(
        &mut self,
        coder: &mut Coder,
        task: Task,
        bodies: &mut Bodies,
        reached: &mut dyn FnMut(usize),
    ) {
        let tally = self.code_changes(coder, task);
        if tally.is_some_and(|tally| self.clearly_pay(coder, task, tally)) {
            bodies.blocks.clear();
            reached(task.window.len());
        } else {
            coder.encode(Pending::whole(task.window), task.effort, bodies, reached);
            if tally.is_none() || bodies.len_from(0) <= self.blocks.len_from(0) {
                return;
            }
            bodies.truncate(0);
        }
        bodies.append(&self.blocks);
    }

    /// Makes the blocks of changes for a window, unless the reference is of no use to it.
    fn code_changes(&mut self, coder: &mut Coder, task: Task) -> Option<Tally> {
        let Task { window, reference, effort, .. } = task;
        let blocks = window.chunks(BLOCK_OF_CHANGES);
        let find = |(block, position): (&[u8], u64)| {
            align::find_runs(Kernel::chosen(), block, position, reference, effort, &mut self.pages)
        };
        let positions = (task.position..).step_by(BLOCK_OF_CHANGES);
        let found: Vec<Vec<Run>> = blocks.clone().zip(positions).map(find).collect();
        let all: usize = found.iter().map(|runs| covered(runs)).sum();
        // A short window is quick to try with a context alone.
        if all < window.len() / LEAST_SHARE && window.len() > SAMPLE {
            return None;
        }
        self.blocks.truncate(0);
        blocks.zip(found).try_fold(Tally::default(), |sum, (block, runs)| {
            let Tally { covered, size } = self.add_changes(coder, block, &runs, task)?;
            Some(Tally { covered: sum.covered + covered, size: sum.size + size })
        })
    }

    /// Adds `block` with those of the `found` runs that pay.
    fn add_changes(
        &mut self,
        coder: &mut Coder,
        block: &[u8],
        found: &[Run],
        Task { reference, effort, .. }: Task,
    ) -> Option<Tally> {
        let context = &context::choose(found, block.len(), reference.size(), effort);
        let mut write =
            |runs: &[Run]| self.write(coder, &Changes { block, reference, runs, context }, effort);
        let runs = without_short_runs(found);
        let mut best = write(&runs)?;
        // Short runs can do harm, as where they cut up the lines of a log that is new.
        let long = Vec::from_iter(runs.iter().copied().filter(|run| run.len() >= LONG_RUN));
        if runs.len() - long.len() > best.0.len() / SHORT_RUN_SHARE
            && let Some(other) = write(&long).filter(|other| other.0.len() < best.0.len())
        {
            best = other;
        }
        let (body, tally) = best;
        let decision = decision!(Model::Changes, "it takes less as changes to the reference");
        self.blocks.push(block.len(), decision, |out| {
            out.extend_from_slice(&body);
            Body { model: Model::Changes, size: block.len(), len: body.len(), reach: 0, planes: 0 }
        });
        Some(tally)
    }

    /// The body, or `None` if that would break a limit or the reference fails.
    fn write(
        &mut self,
        coder: &mut Coder,
        changes: &Changes,
        effort: Effort,
    ) -> Option<(Vec<u8>, Tally)> {
        let Self { streams, parts, .. } = self;
        let size = changes.block.len();
        let context_len = context::len_of(changes.context) as usize;
        changes.split(Kernel::chosen(), streams, &mut self.scratch).ok()?;
        let of_runs: usize = streams.of_runs().iter().map(|stream| stream.len()).sum();
        if of_runs + streams.new.len() - context_len > streams::most_len(size) {
            return None;
        }
        let mut body = Vec::new();
        for stream in streams.of_runs() {
            streams::write(coder, stream, 0, Effort { forced: None, ..effort }, parts, &mut body);
        }
        let tally = Tally { covered: covered(changes.runs), size: body.len() };
        streams::write(coder, &streams.new, context_len, effort, parts, &mut body);
        body.extend_from_slice(&[0; CHECKSUM_LEN]);
        (body.len() <= size).then_some((body, tally))
    }

    /// Whether runs cover most of the window, for far less than those bytes would take on their own.
    fn clearly_pay(&mut self, coder: &mut Coder, task: Task, tally: Tally) -> bool {
        let Task { window, effort, .. } = task;
        if 2 * tally.covered < window.len() || window.len() <= SAMPLE {
            return false;
        } else if tally.size < tally.covered / SURE_RATIO {
            return true;
        }
        let sample = Pending::whole(&window[(window.len() - SAMPLE) / 2..][..SAMPLE]);
        self.parts.bytes.clear();
        coder.encode(sample, effort, &mut self.parts, &mut |_| {});
        // A sample misses the far matches of all but noisy data, which has next to none.
        let size = self.parts.len_from(0);
        let least = if 2 * size > SAMPLE { size * 7 / 8 } else { size / 3 };
        (tally.size as u64) < least as u64 * tally.covered as u64 / SAMPLE as u64
    }
}

fn without_short_runs(runs: &[Run]) -> Vec<Run> {
    let mut runs = runs.to_vec();
    let mut shift = runs.first().map_or(0, |first| first.shift);
    runs.retain(|run| {
        let least = if run.shift.abs_diff(shift) < NEAR { LEAST_NEAR_RUN } else { LEAST_FAR_RUN };
        shift = if run.len() >= least { run.shift } else { shift };
        run.len() >= least
    });
    runs
}
