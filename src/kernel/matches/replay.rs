//! Running sequences: copying literals and matches to the output.
#![allow(unsafe_code)]

use std::hint::select_unpredictable as select;

use super::tokens::{Batch, sum};
use crate::kernel::Kernel;
use crate::kernel::steps::STEP;

/// How far past the end of a sequence the fast loop may read and write.
const SLACK: usize = STEP;

/// How far a window has been restored.
pub(crate) struct Progress {
    pub(crate) filled: usize,
    /// The last offset, which is never 0.
    repeat: usize,
}

impl Progress {
    /// At a block that starts at `start` in its window.
    pub(crate) fn new(start: usize) -> Self {
        Self { filled: start, repeat: 1 }
    }
}

impl Kernel {
    /// Continues `out` with the first `count` sequences of `batches`. Bytes after their end may be
    /// overwritten. `None` if they do not fit `out` or `literals`, or an offset reaches before `out`.
    ///
    /// A step of spare bytes after the literals keeps this on its fast path.
    pub(crate) fn replay(
        self,
        batches: &[Batch],
        count: usize,
        literals: &[u8],
        out: &mut [u8],
        progress: &mut Progress,
    ) -> Option<()> {
        dispatch!(self => replay(batches, count, literals, out, progress))
    }
}

#[inline(always)]
fn replay(
    batches: &[Batch],
    count: usize,
    mut literals: &[u8],
    out: &mut [u8],
    progress: &mut Progress,
) -> Option<()> {
    // With this, no sum below can overflow.
    out.get(progress.filled..)?;
    for (start, batch) in (0..count).step_by(STEP).zip(batches) {
        let mut taken = sum(&batch.literal_counts);
        let copied = sum(&batch.match_lengths);
        let widths = (taken > 4 * STEP, copied > 14 * STEP);
        // The last few sequences may lie too near the end of a buffer for wide copies.
        let mut fast = STEP;
        let mut size = taken + copied;
        while fast > 0
            && (start + fast > count
                || taken + SLACK > literals.len()
                || progress.filled + size + SLACK > out.len())
        {
            fast -= 1;
            taken -= usize::from(batch.literal_counts[fast]);
            size -=
                usize::from(batch.literal_counts[fast]) + usize::from(batch.match_lengths[fast]);
        }
        // SAFETY: there are no fast sequences, or they take `taken` literals and restore `size`
        // bytes, and the loop above has seen `SLACK` bytes after both.
        unsafe {
            // Wider copies cost more stores, and spare the branches of more long sequences.
            match widths {
                (false, false) => run::<16, 32>(batch, fast, literals, out, progress),
                (false, true) => run::<16, 64>(batch, fast, literals, out, progress),
                (true, false) => run::<32, 32>(batch, fast, literals, out, progress),
                (true, true) => run::<32, 64>(batch, fast, literals, out, progress),
            }
        }?;
        literals = &literals[taken..];
        for index in fast..STEP.min(count - start) {
            run_carefully(batch, index, &mut literals, out, progress)?;
        }
    }
    Some(())
}

/// Runs one sequence, touching no byte but its own.
fn run_carefully(
    batch: &Batch,
    index: usize,
    literals: &mut &[u8],
    out: &mut [u8],
    progress: &mut Progress,
) -> Option<()> {
    let run = usize::from(batch.literal_counts[index]);
    let len = usize::from(batch.match_lengths[index]);
    out.get_mut(progress.filled..)?.get_mut(..run)?.copy_from_slice(literals.split_off(..run)?);
    let at = progress.filled + run;
    let offset = batch.offsets[index] as usize;
    let offset = if offset == 0 { progress.repeat } else { offset };
    let window = out.get_mut(at.checked_sub(offset)?..at + len)?;
    // A match that overlaps itself has more to copy from after each turn.
    let mut done = offset;
    while let left @ 1.. = window.len() - done {
        window.copy_within(..left.min(done), done);
        done += left.min(done);
    }
    *progress = Progress { filled: at + len, repeat: offset };
    Some(())
}

/// Copies `WIDTH` bytes, reading all before writing any.
///
/// # Safety
///
/// `from` must be valid to read that many bytes from, and `to` to write them to.
#[inline(always)]
unsafe fn copy<const WIDTH: usize>(from: *const u8, to: *mut u8) {
    // SAFETY: the caller owes this, and byte arrays have no alignment.
    unsafe { to.cast::<[u8; WIDTH]>().write(from.cast::<[u8; WIDTH]>().read()) }
}

/// Runs the first `count` sequences. It copies at a fixed width, and so mostly too much, which the
/// next copy overwrites.
///
/// # Safety
///
/// Unless `count` is 0, `literals` must hold all their literals, and the unfilled part of `out` all
/// their bytes, each with [`SLACK`] more.
#[inline(always)]
unsafe fn run<const LITERAL_WIDTH: usize, const MATCH_WIDTH: usize>(
    batch: &Batch,
    count: usize,
    literals: &[u8],
    out: &mut [u8],
    progress: &mut Progress,
) -> Option<()> {
    const { assert!(LITERAL_WIDTH <= SLACK && MATCH_WIDTH <= SLACK) };
    let mut literals = literals.as_ptr();
    let out = out.as_mut_ptr();
    let Progress { filled: mut at, repeat: mut offset } = *progress;
    for index in 0..count.min(STEP) {
        let run = usize::from(batch.literal_counts[index]);
        let len = usize::from(batch.match_lengths[index]);
        // SAFETY: each copy starts within the sequence's own literals or at their end, in both
        // buffers, and is no wider than the slack.
        unsafe {
            copy::<LITERAL_WIDTH>(literals, out.add(at));
            if run > LITERAL_WIDTH {
                let mut done = LITERAL_WIDTH;
                while done < run {
                    copy::<SLACK>(literals.add(done), out.add(at + done));
                    done += SLACK;
                }
            }
            literals = literals.add(run);
        }
        at += run;
        offset = select(batch.offsets[index] == 0, offset, batch.offsets[index] as usize);
        // SAFETY: the match starts at `at`, and it and the slack are in `out`.
        unsafe {
            copy_match::<MATCH_WIDTH>(out.add(at.checked_sub(offset)?), out.add(at), offset, len)
        };
        at += len;
    }
    *progress = Progress { filled: at, repeat: offset };
    Some(())
}

/// Copies `len` bytes as if one at a time.
///
/// # Safety
///
/// `to` must be `offset` (at least 1) bytes after `from`, and all from `from` to `len + SLACK`
/// bytes after `to` must be valid to read and to write.
#[inline(always)]
unsafe fn copy_match<const WIDTH: usize>(from: *const u8, to: *mut u8, offset: usize, len: usize) {
    // SAFETY: each copy goes to at most `len` bytes after `to`, and is no wider than the slack. It
    // comes from `from`, or from `distance` bytes back, and `distance <= offset + done`.
    unsafe {
        copy::<WIDTH>(from, to);
        if len > offset.min(WIDTH) {
            let mut done = WIDTH;
            let mut distance = offset;
            if offset < SLACK {
                // The match repeats itself, so each copy doubles how much there is to copy.
                done = 0;
                while distance < SLACK && done < len {
                    copy::<SLACK>(from, to.add(done));
                    done += distance;
                    distance *= 2;
                }
            }
            while done < len {
                copy::<SLACK>(to.add(done).sub(distance), to.add(done));
                done += SLACK;
            }
        }
    }
}
