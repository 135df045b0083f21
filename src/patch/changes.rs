//! A block of changes: from its runs to its streams, and from those back to its bytes.

use std::ops::Range;

use super::context;
use super::differences::{Adder, Subtractor};
use super::reference::CHEAP_READ;
use super::streams::{self, Streams};
use super::{Reference, Run};
use crate::Error;
use crate::bits::varint::{self, read_up_to};
use crate::error::Fault;
use crate::format::SHORT_BLOCK;
use crate::kernel::{Kernel, room};
use crate::model::Decoder;
use crate::plane::take;

/// A run's length is written with the base-2 logarithm of its width in so many low bits.
const WIDTH_BITS: u32 = 2;

/// A jump of this takes the shift before the last. Any other is 1 more than a zigzagged change.
const OLDER_SHIFT: u64 = 0;

/// The sources of so many runs are read together.
const BATCH: usize = 1 << 16;

const OUTSIDE: Fault = Fault::Invalid("it uses bytes past the end of its reference");

/// The last two shifts. Runs often leave one for a little while, and come back.
#[derive(Default)]
struct Shifts {
    last: i64,
    older: i64,
}

impl Shifts {
    fn write(&mut self, shift: i64, jumps: &mut Vec<u8>) {
        let is_older = shift == self.older && shift != self.last;
        let jump = if is_older { OLDER_SHIFT } else { varint::zigzag(shift - self.last) + 1 };
        varint::write(jumps, jump);
        self.set(shift);
    }

    fn read(&mut self, jumps: &mut &[u8]) -> Result<i64, Fault> {
        let shift = match varint::read(jumps)? {
            OLDER_SHIFT => self.older,
            jump => self.last.wrapping_add(varint::unzigzag(jump - 1)),
        };
        self.set(shift);
        Ok(shift)
    }

    fn set(&mut self, shift: i64) {
        if shift != self.last {
            self.older = std::mem::replace(&mut self.last, shift);
        }
    }
}

/// A block, and what it takes from the reference.
pub(super) struct Changes<'a> {
    pub(super) block: &'a [u8],
    pub(super) reference: &'a Reference,
    pub(super) runs: &'a [Run],
    pub(super) context: &'a [Range<u64>],
}

impl Changes<'_> {
    /// Replaces `streams` with its own.
    pub(super) fn split(
        &self,
        kernel: Kernel,
        streams: &mut Streams,
        scratch: &mut Vec<u8>,
    ) -> Result<(), Error> {
        streams.of_runs().into_iter().for_each(Vec::clear);
        let Streams { context, counts, lengths, jumps, gaps, digits, residuals, new } = streams;
        new.clear();
        let mut end = 0;
        for part in self.context {
            varint::write(context, part.start - std::mem::replace(&mut end, part.end));
            varint::write(context, part.end - part.start);
            append(self.reference, part.clone(), new)?;
        }
        let mut subtractor = Subtractor::new(gaps, digits);
        let mut shifts = Shifts::default();
        let mut done = 0;
        for batch in self.runs.chunks(BATCH) {
            let mut short = self.short_sources(batch, scratch)?;
            let mut short = &mut short[..];
            for run in batch {
                new.extend_from_slice(&self.block[done..run.start]);
                varint::write(counts, (run.start - done) as u64);
                varint::write(
                    lengths,
                    (run.len() as u64) << WIDTH_BITS | u64::from(run.width.ilog2()),
                );
                shifts.write(run.shift, jumps);
                subtractor.start_run();
                let parts = self.block[run.start..run.end].chunks(SHORT_BLOCK);
                for (part, offset) in parts.zip(run.source().step_by(SHORT_BLOCK)) {
                    let old = if is_short(run) {
                        short.split_off_mut(..part.len()).expect("all were read")
                    } else {
                        let old = room(scratch, part.len());
                        self.reference.read(old, offset).map(|()| old)?
                    };
                    if run.width == 1 {
                        subtractor.subtract(part, old);
                    } else {
                        kernel.make_residuals(run.width, part, old);
                        residuals.extend_from_slice(old);
                    }
                }
                done = run.end;
            }
        }
        new.extend_from_slice(&self.block[done..]);
        Ok(())
    }

    /// The sources of the short ones of `runs`, joined.
    fn short_sources(&self, runs: &[Run], scratch: &mut Vec<u8>) -> Result<Vec<u8>, Error> {
        let mut end = 0;
        let mut packed = Vec::from_iter(runs.iter().filter(|run| is_short(run)).map(|&run| {
            let start = end;
            end += run.len();
            Run { start, end, shift: run.source().start as i64 - start as i64, ..run }
        }));
        let mut sources = vec![0; end];
        self.reference.gather(&mut packed, &mut sources, scratch).map(|()| sources)
    }
}

fn is_short(run: &Run) -> bool {
    run.len() as u64 <= CHEAP_READ
}

fn append(reference: &Reference, part: Range<u64>, out: &mut Vec<u8>) -> Result<(), Error> {
    let start = out.len();
    out.resize(start + (part.end - part.start) as usize, 0);
    reference.read(&mut out[start..], part.start)
}

/// Why a block cannot be restored: its own fault, or another cause, such as the reference.
pub(crate) enum Failure {
    Body(Fault),
    Other(Error),
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::Body(fault)
    }
}

/// Fills `out` from the front of `body`.
pub(crate) fn read(
    decoder: &mut Decoder,
    streams: &mut Streams,
    reference: &Reference,
    body: &mut &[u8],
    out: &mut [u8],
) -> Result<(), Failure> {
    let mut room = streams::most_len(out.len());
    for stream in streams.of_runs() {
        streams::read(decoder, body, &mut room, stream, 0)?;
    }
    let context_len = read_context(streams, reference, out.len())?;
    streams::read(decoder, body, &mut room, &mut streams.new, context_len)?;
    join(decoder.kernel(), streams, context_len, reference, out)
}

/// Puts the context where the new bytes will follow it, and returns its length.
fn read_context(
    streams: &mut Streams,
    reference: &Reference,
    size: usize,
) -> Result<usize, Failure> {
    let mut parts = &streams.context[..];
    let mut end = 0u64;
    streams.new.clear();
    while !parts.is_empty() {
        let start = end.saturating_add(varint::read(&mut parts)?);
        let len = read_up_to(&mut parts, context::most_len(size) - streams.new.len())?;
        end = end_within(reference, start, len)?;
        append(reference, start..end, &mut streams.new).map_err(Failure::Other)?;
    }
    Ok(streams.new.len())
}

fn end_within(reference: &Reference, start: u64, len: usize) -> Result<u64, Fault> {
    start.checked_add(len as u64).filter(|&end| end <= reference.size()).ok_or(OUTSIDE)
}

fn join(
    kernel: Kernel,
    streams: &Streams,
    context_len: usize,
    reference: &Reference,
    out: &mut [u8],
) -> Result<(), Failure> {
    let Streams { counts, lengths, jumps, residuals, .. } = streams;
    let [mut counts, mut lengths, mut jumps, mut residuals] =
        [counts, lengths, jumps, residuals].map(|stream| &stream[..]);
    let mut new = &streams.new[context_len..];
    let mut adder = Adder::new(&streams.gaps, &streams.digits)?;
    let mut shifts = Shifts::default();
    let mut done = 0;
    let (mut batch, mut scratch) = (Vec::new(), Vec::new());
    while !counts.is_empty() {
        batch.clear();
        while !counts.is_empty() && batch.len() < BATCH {
            let start = done + read_up_to(&mut counts, out.len() - done)?;
            out[done..start].copy_from_slice(take(&mut new, start - done)?);
            let number = read_up_to(&mut lengths, ((out.len() - start + 1) << WIDTH_BITS) - 1)?;
            let len = number >> WIDTH_BITS;
            let width = 1 << (number % (1 << WIDTH_BITS));
            if len == 0 || !len.is_multiple_of(width) {
                return Err(Fault::SETTINGS.into());
            }
            let shift = shifts.read(&mut jumps)?;
            end_within(reference, shift.wrapping_add(start as i64) as u64, len)?;
            done = start + len;
            batch.push(Run { start, end: done, shift, width });
        }
        reference.gather(&mut batch.clone(), out, &mut scratch).map_err(Failure::Other)?;
        for &Run { start, end, width, .. } in &batch {
            if width == 1 {
                adder.add(&mut out[start..end])?;
            } else {
                kernel.add_residuals(
                    width,
                    take(&mut residuals, end - start)?,
                    &mut out[start..end],
                );
            }
        }
    }
    let is_used_up = [lengths, jumps, residuals].iter().all(|rest| rest.is_empty());
    if !is_used_up || !adder.is_used_up() || new.len() != out.len() - done {
        return Err(Fault::Invalid("its streams and its runs disagree").into());
    }
    out[done..].copy_from_slice(new);
    Ok(())
}
