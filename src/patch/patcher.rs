//! Coding a window of a patch: as blocks of changes, or as if there were no reference.

use std::ops::Range;

use super::align::{self, Found, Pages};
use super::changes::Changes;
use super::streams::{self, Streams};
use super::{Reference, Run, context, covered};
use crate::choose::{Effort, Pending, decision};
use crate::encode::{Bodies, Coder};
use crate::footprint::footprint;
use crate::format::{BLOCK_OF_CHANGES, CHECKSUM_LEN};
use crate::kernel::Kernel;
use crate::model::{Body, Model};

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
struct Patcher {
    pages: Pages,
    streams: Streams,
    scratch: Vec<u8>,
    /// The parts of one stream, and the blocks of some bytes without the reference.
    parts: Bodies,
    alone: Bodies,
}

footprint!(Patcher: pages, streams, scratch, parts, alone);

/// Codes windows with or without a reference, and keeps its tables from one to the next.
pub(crate) struct Coders {
    pub(crate) coder: Coder,
    patcher: Patcher,
}

footprint!(Coders: coder, patcher);

impl Default for Coders {
    fn default() -> Self {
        Self { coder: Coder::new(Kernel::chosen()), patcher: Patcher::default() }
    }
}

/// A window that is to become blocks.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a, R = Option<&'a Reference>> {
    pub(crate) window: &'a [u8],
    /// Of the window, in the new data.
    pub(crate) position: u64,
    pub(crate) reference: R,
    pub(crate) effort: Effort,
}

/// A window that is to become blocks of a patch.
type Patch<'a> = Task<'a, &'a Reference>;

impl Coders {
    /// As [`Coder::encode`]. A block of changes ends with room for its own checksum.
    pub(crate) fn encode(
        &mut self,
        task: Task,
        bodies: &mut Bodies,
        reached: &mut dyn FnMut(usize),
    ) {
        let Task { window, position, reference, effort } = task;
        match reference {
            None => self.coder.encode(Pending::whole(window), effort, bodies, reached),
            Some(reference) => {
                let task = Task { window, position, reference, effort };
                self.patcher.encode(&mut self.coder, task, bodies, reached);
            }
        }
    }
}

/// What the runs of a window have come to.
#[derive(Clone, Copy, Default)]
struct Tally {
    /// How many bytes they cover, and how many they take.
    covered: usize,
    size: usize,
}

/// The body of a block of changes.
struct Coded {
    body: Vec<u8>,
    tally: Tally,
}

impl Patcher {
    fn encode(
        &mut self,
        coder: &mut Coder,
        task: Patch,
        bodies: &mut Bodies,
        reached: &mut dyn FnMut(usize),
    ) {
        let Task { window, position, effort, .. } = task;
        let starts = (0..window.len()).step_by(BLOCK_OF_CHANGES);
        let blocks = Vec::from_iter(starts.map(|start| {
            let block = &window[start..window.len().min(start + BLOCK_OF_CHANGES)];
            let task = Task { window: block, position: position + start as u64, ..task };
            let changes = self.code_changes(coder, task);
            let is_clear =
                changes.as_ref().is_some_and(|it| self.clearly_pay(coder, task, it.tally));
            (start..start + block.len(), changes.map(|changes| changes.body), is_clear)
        }));
        bodies.blocks.clear();
        if blocks.iter().all(|(_, changes, _)| changes.is_none()) {
            return coder.encode(Pending::whole(window), effort, bodies, reached);
        }
        let unclear = blocks.iter().filter(|&&(.., is_clear)| !is_clear).count();
        for (range, changes, is_clear) in blocks {
            if !is_clear {
                let reached = &mut |place| reached(range.start + place);
                self.code_alone(coder, &window[range.clone()], effort, reached);
            }
            match changes.filter(|body| is_clear || body.len() < self.alone.len_from(0)) {
                Some(body) => add_changes(bodies, range.len(), &body),
                None => bodies.append(&self.alone),
            }
            reached(range.end);
        }
        // Together, those may gain more from each other than from the reference.
        if unclear > 1 {
            self.code_alone(coder, window, effort, &mut |_| {});
            if self.alone.len_from(0) < bodies.len_from(0) {
                bodies.truncate(0);
                bodies.append(&self.alone);
            }
        }
    }

    fn code_alone(
        &mut self,
        coder: &mut Coder,
        bytes: &[u8],
        effort: Effort,
        reached: &mut dyn FnMut(usize),
    ) {
        self.alone.bytes.clear();
        coder.encode(Pending::whole(bytes), effort, &mut self.alone, reached);
    }

    /// The smallest block of changes for a window of one block, unless the reference is of no use to it.
    fn code_changes(&mut self, coder: &mut Coder, task: Patch) -> Option<Coded> {
        let Task { window: block, position, reference, effort } = task;
        let Found { coarse, fine } =
            align::find_runs(Kernel::chosen(), block, position, reference, effort, &mut self.pages);
        // A short block is quick to try with a context alone.
        let is_related =
            |runs: &[Run]| covered(runs) >= block.len() / LEAST_SHARE || block.len() <= SAMPLE;
        let context_for =
            |runs: &[Run]| context::choose(runs, block.len(), reference.size(), effort);
        let mut write = |runs: &[Run], context: &[Range<u64>]| {
            self.write(coder, &Changes { block, reference, runs, context }, effort)
        };
        let (runs, saved) = fine.unwrap_or_default();
        let fine =
            (saved > 0 && is_related(&runs)).then(|| write(&runs, &context_for(&runs))).flatten();
        drop(runs);
        let is_sure = fine.as_ref().is_some_and(|fine| fine.body.len() < saved / 2);
        if !is_related(&coarse) || is_sure && effort.favours_speed() {
            return fine;
        }
        let context = &context_for(&coarse);
        let all = write(&coarse, context);
        // Short runs can do harm, as where they cut up the lines of a log that is new.
        let count = coarse.len();
        let long = align::without_short_runs(coarse, [LONG_RUN; 2]);
        let has_many_short =
            all.as_ref().is_some_and(|all| count - long.len() > all.body.len() / SHORT_RUN_SHARE);
        let long = has_many_short.then(|| write(&long, context)).flatten();
        [all, long, fine].into_iter().flatten().min_by_key(|coded| coded.body.len())
    }

    /// The body, or `None` if that would break a limit or the reference fails.
    fn write(&mut self, coder: &mut Coder, changes: &Changes, effort: Effort) -> Option<Coded> {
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
        // The default level finds shorter matches than the next few do, and in binary data those may count most.
        let default = Effort { level: Effort::DEFAULT.level, ..effort };
        let efforts = [effort].into_iter().chain((!effort.favours_speed()).then_some(default));
        let coded = efforts.map(|effort| {
            let mut coded = Vec::new();
            streams::write(coder, &streams.new, context_len, effort, parts, &mut coded);
            coded
        });
        body.extend(coded.min_by_key(Vec::len)?);
        body.extend_from_slice(&[0; CHECKSUM_LEN]);
        (body.len() <= size).then_some(Coded { body, tally })
    }

    /// Whether runs cover most of the window, for far less than those bytes would take on their own.
    fn clearly_pay(&mut self, coder: &mut Coder, task: Patch, tally: Tally) -> bool {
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

fn add_changes(bodies: &mut Bodies, size: usize, body: &[u8]) {
    let decision = decision!(Model::Changes, "it takes less as changes to the reference");
    bodies.push(size, decision, |out| {
        out.extend_from_slice(body);
        Body { model: Model::Changes, size, len: body.len(), reach: 0, planes: 0 }
    });
}
