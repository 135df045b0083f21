//! Finding machine code, by what converting its calls would gain.
//!
//! In a program, the same targets come back at ever new distances. In any other data, what looks like
//! a call is a number, and if anything comes back it is the distance.

use std::ops::Range;

use crate::footprint::footprint;
use crate::kernel::{Call, Isa, Kernel};

/// Of each `STRIDE` bytes, the first `LOOKED_AT` are searched for calls.
const STRIDE: usize = 4096;
const LOOKED_AT: usize = 1024;

/// Code goes on through this many bytes without a gain, as it has tables and long loops.
const MAX_GAP: usize = 3 * STRIDE;

/// How many calls of the sample must gain, to pay for a block.
const LEAST_GAIN: i32 = 24;

/// The tables have `2^n` slots.
const SLOT_BITS: u32 = 11;

/// A part in which calls of one instruction set gain.
#[derive(Clone, Debug)]
struct Run {
    isa: Isa,
    range: Range<usize>,
    gain: i32,
}

/// The calls that a window has had so far.
#[derive(Default)]
pub(super) struct Programs {
    /// Two hash tables: of distances, and of targets.
    seen: Vec<[u32; 2]>,
    /// The run that may go on.
    last: Option<Run>,
}

footprint!(Programs: seen);

impl Programs {
    pub(super) fn reset(&mut self) {
        self.seen.clear();
        self.last = None;
    }

    /// The parts of `range` that are code, in order.
    pub(super) fn find(
        &mut self,
        kernel: Kernel,
        window: &[u8],
        range: Range<usize>,
    ) -> Vec<(Range<usize>, Isa)> {
        let mut runs: Vec<Run> = self.last.take().into_iter().collect();
        for start in range.clone().step_by(STRIDE) {
            let (gain, isa) = self.gain(kernel, window, start..range.end.min(start + LOOKED_AT));
            let part = start..range.end.min(start + STRIDE);
            match runs.last_mut() {
                Some(run) if run.isa == isa && start <= run.range.end + MAX_GAP && gain != 0 => {
                    run.gain += gain;
                    run.range.end = if gain > 0 { part.end } else { run.range.end };
                }
                // One call can gain by chance.
                _ if gain > 1 => runs.push(Run { isa, range: part, gain }),
                _ => {}
            }
        }
        self.last = runs.last().filter(|run| range.end <= run.range.end + MAX_GAP).cloned();
        if let Some(run) = runs.last_mut().filter(|_| self.last.is_some()) {
            run.range.end = range.end;
        }
        let code =
            runs.into_iter().filter(|run| run.gain >= LEAST_GAIN && run.range.end > range.start);
        code.map(|run| (run.range.start.max(range.start)..run.range.end, run.isa)).collect()
    }

    /// How many more targets than distances in `range` have come before, for the instruction set in
    /// which they differ most.
    fn gain(&mut self, kernel: Kernel, window: &[u8], range: Range<usize>) -> (i32, Isa) {
        let mut gains = [0i32; Isa::ALL.len()];
        kernel.find_calls(window, range, |Call { isa, distance, target }| {
            self.seen.resize(1 << SLOT_BITS, [0; 2]);
            let mut has_come = |table: usize, number: u32| {
                let slot = number.wrapping_mul(0x9e37_79b1) >> (32 - SLOT_BITS);
                i32::from(std::mem::replace(&mut self.seen[slot as usize][table], number) == number)
            };
            gains[isa.number()] += has_come(0, target) - has_come(1, distance);
        });
        gains.into_iter().zip(Isa::ALL).max_by_key(|(gain, _)| gain.abs()).expect("there are some")
    }
}
