//! Putting blocks in a frame. Writing never seeks, so it works on a pipe.

use std::io::Write;

use super::block::Packed;
use super::ledger::Ledger;
use super::record::{FRAME_HEADER, MAX_BLOCK, NO_BLOCK, Place, tag};
use crate::pipeline::Pipeline;
use crate::{Error, Options};

pub(crate) struct FrameWriter {
    ledger: Ledger,
    /// What is to be written before the next body.
    framing: Vec<u8>,
}

#[derive(Default)]
struct SliceJob<'a> {
    chunk: &'a [u8],
    position: u64,
    packed: Packed,
}

impl FrameWriter {
    pub(crate) fn new() -> Self {
        let mut framing = Vec::with_capacity(64);
        framing.extend_from_slice(&FRAME_HEADER);
        Self { ledger: Ledger::new(), framing }
    }

    pub(crate) fn write(&mut self, packed: &Packed, out: &mut impl Write) -> Result<(), Error> {
        for (header, body) in packed.blocks() {
            self.ledger.write_block_marker(&mut self.framing);
            header.write(&mut self.framing);
            out.write_all(&self.framing)
                .and_then(|()| out.write_all(body))
                .map_err(Error::Write)?;
            self.framing.clear();
            self.ledger.add_block(header.entry);
            if self.ledger.is_full() {
                self.ledger.write_index(&mut self.framing);
            }
        }
        Ok(())
    }

    /// Compresses `bytes` and appends their blocks to `out`.
    pub(crate) fn write_slice(
        &mut self,
        bytes: &[u8],
        out: &mut (impl Write + Send),
        options: &Options,
    ) -> Result<(), Error> {
        let mut chunks =
            (self.ledger.next().position..).step_by(MAX_BLOCK).zip(bytes.chunks(MAX_BLOCK));
        Pipeline::new(options).run(
            |job: &mut SliceJob| {
                Ok(chunks.next().map(|next| (job.position, job.chunk) = next).is_some())
            },
            |job| {
                job.packed.pack(job.chunk, job.position, options);
                Ok(())
            },
            |job| self.write(&job.packed, out),
        )
    }

    /// Writes the rest of the frame and flushes. Returns the frame's length.
    pub(crate) fn finish(mut self, out: &mut impl Write) -> Result<u64, Error> {
        if self.ledger.next() == Place::FIRST {
            self.framing.push(NO_BLOCK);
            self.ledger.add_no_block();
        } else if self.ledger.needs_index() {
            self.ledger.write_index(&mut self.framing);
        }
        let end = self.ledger.marker(tag::END);
        end.write(&mut self.framing);
        out.write_all(&self.framing).and_then(|()| out.flush()).map_err(Error::Write)?;
        Ok(end.place.offset + end.len() as u64)
    }
}
