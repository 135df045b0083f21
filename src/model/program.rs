//! The program model: matches in machine code whose calls have been made absolute.
//!
//! A call gives its target as a distance, so calls of one function all differ. As addresses they are
//! the same, and match. Only the block itself is converted: earlier blocks are matched as they are.
//! So a reader keeps one copy of a window, and a second copy of a program is a plain repeat.

use super::body::{BodyReader, BodyWriter};
use super::matches;
use crate::error::Fault;
use crate::kernel::{Batch, Isa, Kernel, Sequences};

/// `sequences` are those of the converted block.
pub(super) fn write(
    kernel: Kernel,
    isa: Isa,
    sequences: Sequences,
    scratch: &mut Vec<u8>,
    body: &mut BodyWriter,
) {
    body.out.push(isa.number() as u8);
    matches::write(kernel, sequences, scratch, body);
}

/// Fills `window[start..]`.
pub(super) fn read(
    kernel: Kernel,
    body: &mut BodyReader,
    scratch: &mut Vec<u8>,
    batches: &mut Vec<Batch>,
    window: &mut [u8],
    start: usize,
) -> Result<(), Fault> {
    let isa = *Isa::ALL.get(usize::from(body.byte()?)).ok_or(Fault::SETTINGS)?;
    matches::read(kernel, body, scratch, batches, window, start)?;
    kernel.make_calls_relative(isa, &mut window[start..]);
    Ok(())
}
