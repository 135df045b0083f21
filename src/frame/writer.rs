//! Putting blocks in a frame. Writing never seeks, so it works on a pipe.

use std::io::Write;

use super::ledger::{Ledger, after_block};
use super::packed::Packed;
use super::record::{BlockHeader, Entry, NO_BLOCK, Place, Tag};
use crate::pipeline::{Job, Pipeline};
use crate::{Error, Options};

pub(crate) struct FrameWriter {
    ledger: Ledger,
    /// What is to be written before the next body.
    framing: Vec<u8>,
}

#[derive(Default)]
struct SliceJob<'a> {
    window: &'a [u8],
    position: u64,
    packed: Packed,
}

impl Job for SliceJob<'_> {
    fn size(&self) -> usize {
        self.window.len()
    }
}

impl FrameWriter {
    pub(crate) fn new(options: &Options) -> Self {
        let version = options.effort.version();
        let mut framing = Vec::with_capacity(64);
        framing.extend_from_slice(&version.frame_header());
        Self { ledger: Ledger::new(version), framing }
    }

    /// How many bytes the blocks so far restore.
    pub(crate) fn position(&self) -> u64 {
        self.ledger.next().position
    }

    pub(crate) fn write(&mut self, packed: &Packed, out: &mut impl Write) -> Result<(), Error> {
        for (&header, (_, body)) in packed.headers.iter().zip(packed.bodies.iter()) {
            self.add_block(header, |framing| {
                out.write_all(framing).and_then(|()| out.write_all(body))
            })
            .map_err(Error::Write)?;
        }
        Ok(())
    }

    /// Counts a block, and hands all that comes before its body to `write`.
    fn add_block<T>(&mut self, header: BlockHeader, write: impl FnOnce(&[u8]) -> T) -> T {
        self.ledger.write_block_marker(&mut self.framing);
        header.write(&mut self.framing);
        let written = write(&self.framing);
        self.framing.clear();
        self.ledger.add_block(header.entry);
        if self.ledger.is_full() {
            self.ledger.write_index(&mut self.framing);
        }
        written
    }

    /// Like [`write_slice`](Self::write_slice), but on one thread it spares a copy: it codes straight
    /// into `out`, leaving gaps for the framing.
    pub(crate) fn append_slice(&mut self, bytes: &[u8], out: &mut Vec<u8>, options: &Options) {
        if options.threads != 1 {
            return self.write_slice(bytes, out, options).expect("a vector takes any write");
        }
        let mut packed = Packed::default();
        let mut upcoming = bytes;
        while let Some(window @ [_, ..]) =
            upcoming.split_off(..options.effort.window_len().min(upcoming.len()))
        {
            out.append(&mut self.framing);
            let first = self.ledger.next();
            packed.bodies.gap_len = Some(Box::new(move |body, position, offset| {
                let (position, offset) =
                    (first.position + position as u64, first.offset + offset as u64);
                let entry =
                    Entry { size: body.size, body_len: body.len, model: 0, continues: false };
                (after_block(Place { position, offset }, entry).offset - offset) as usize - body.len
            }));
            std::mem::swap(out, &mut packed.bodies.bytes);
            packed.pack_after(window, upcoming, first.position, options);
            std::mem::swap(out, &mut packed.bodies.bytes);
            // Only an index record among the blocks makes their framing longer than its gap.
            let len = out.len();
            for (&header, (gap, _)) in packed.headers.iter().zip(&packed.bodies.gaps) {
                let moved = out.len() - len;
                self.add_block(header, |framing| {
                    out.splice(gap.start + moved..gap.end + moved, framing.iter().copied());
                });
            }
        }
    }

    /// Compresses `bytes` and appends their blocks to `out`.
    pub(crate) fn write_slice(
        &mut self,
        bytes: &[u8],
        out: &mut (impl Write + Send),
        options: &Options,
    ) -> Result<(), Error> {
        let len = options.effort.window_len();
        let mut chunks = (self.ledger.next().position..).step_by(len).zip(bytes.chunks(len));
        Pipeline::to_compress(options).run(
            |job: &mut SliceJob| {
                Ok(chunks.next().map(|next| (job.position, job.window) = next).is_some())
            },
            |job| {
                job.packed.pack(job.window, job.position, options);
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
        let end = self.ledger.marker(Tag::End);
        end.write(&mut self.framing);
        out.write_all(&self.framing).and_then(|()| out.flush()).map_err(Error::Write)?;
        Ok(end.place.offset + end.place.marker_len() as u64)
    }
}
