//! Putting blocks in a frame. Writing never seeks, so it works on a pipe.

use std::io::Write;

use super::header::FrameHeader;
use super::index_builder::{IndexBuilder, after_block};
use super::maker::BlockMaker;
use super::record::{BlockHeader, Entry, Place};
use super::seal::{Input, Sealed};
use crate::choose::Pending;
use crate::deflate::{Baton, Relay};
use crate::encode::{Bodies, Coded, Gaps};
use crate::model::{Body, Model};
use crate::options::Listener;
use crate::pipeline::{Job, Pipeline, Workers};
use crate::{BlockReport, Error, Options, Reference};

pub(crate) struct FrameWriter {
    header: FrameHeader,
    /// Blocks name their place in their frame. With a frame for each window, an edit changes no later byte.
    has_frame_per_window: bool,
    /// What the frames before the open one restore to, and take.
    ended: Place,
    index: IndexBuilder,
    /// What is to be written before the next body.
    framing: Vec<u8>,
    listener: Option<Listener<BlockReport>>,
    pub(crate) relay: Relay,
}

#[derive(Default)]
struct SliceJob<'a> {
    window: &'a [u8],
    position: u64,
    baton: Option<Baton>,
    blocks: Sealed,
}

impl Job for SliceJob<'_> {
    fn size(&self) -> usize {
        self.window.len()
    }
}

impl FrameWriter {
    pub(crate) fn new(options: &Options) -> Self {
        let version = options.version();
        let mut framing = Vec::with_capacity(64);
        let reference = options.reference.as_ref().map(Reference::id);
        let header = FrameHeader { version, reference, starts_inflated: false };
        header.write(&mut framing);
        Self {
            header,
            has_frame_per_window: options.is_rsyncable,
            ended: Place { position: 0, offset: 0 },
            index: IndexBuilder::new(version),
            framing,
            listener: options.block_listener.clone(),
            relay: Relay::new(options.opens_streams()),
        }
    }

    /// How many bytes the blocks so far restore.
    pub(crate) fn position(&self) -> u64 {
        self.ended.position + self.index.next().position
    }

    fn start_window(&mut self) {
        if self.has_frame_per_window && !self.index.next().is_first() {
            self.end_frame();
            self.header.write(&mut self.framing);
            self.index = IndexBuilder::new(self.header.version);
        }
    }

    fn end_frame(&mut self) {
        self.index.write_end(&mut self.framing);
        self.ended.position += self.index.next().position;
        self.ended.offset += self.index.next().offset;
    }

    pub(crate) fn write(&mut self, blocks: &Sealed, out: &mut dyn Write) -> Result<(), Error> {
        if blocks.starts_window {
            self.start_window();
        }
        for (header, (block, body)) in blocks.blocks() {
            let mut framing = std::mem::take(&mut self.framing);
            self.amend_header(block, &mut framing);
            self.framing = framing;
            self.add_block(header, block, |framing| {
                out.write_all(framing).and_then(|()| out.write_all(body))
            })
            .map_err(Error::Write)?;
        }
        Ok(())
    }

    /// If `block` is inflated and starts a frame, says so in the header, which the bytes `before` it end with.
    fn amend_header(&self, block: &Coded, before: &mut [u8]) {
        if block.body.model == Model::Inflated && self.index.next().is_first() {
            let mut header = Vec::new();
            FrameHeader { starts_inflated: true, ..self.header }.write(&mut header);
            let start = before.len() - header.len();
            before[start..].copy_from_slice(&header);
        }
    }

    /// Counts a block, and hands all that comes before its body to `write`.
    fn add_block<T>(
        &mut self,
        header: BlockHeader,
        block: &Coded,
        write: impl FnOnce(&[u8]) -> T,
    ) -> T {
        if let Some(listener) = &self.listener {
            listener.call(BlockReport::new(self.position(), block));
        }
        self.index.write_block_marker(&mut self.framing);
        header.write(&mut self.framing);
        let written = write(&self.framing);
        self.framing.clear();
        self.index.add_block(header.entry);
        if self.index.is_full() {
            self.index.write_index(&mut self.framing);
        }
        written
    }

    /// Like [`write_windows`](Self::write_windows), but on one thread it spares a copy: it codes straight
    /// into `out`, leaving gaps for the framing.
    pub(crate) fn append_windows(
        &mut self,
        makers: &mut Workers<BlockMaker>,
        windows: &[&[u8]],
        out: &mut Vec<u8>,
        options: &Options,
    ) {
        if options.threads != 1 {
            return self
                .write_windows(makers, windows, out, options)
                .expect("a vector takes any write");
        }
        let mut bodies = Bodies::default();
        for (nth, window) in windows.iter().enumerate() {
            let upcoming = windows.get(nth + 1).copied().unwrap_or_default();
            self.start_window();
            out.append(&mut self.framing);
            let first = self.index.next();
            bodies.framing = Some(Gaps {
                position: first.position,
                offset: first.offset,
                len_before: framing_len,
            });
            bodies.bytes = std::mem::take(out);
            let pending = Pending { upcoming, ..Pending::whole(window) };
            let input = Input { pending, position: self.position(), options, spare: None };
            let headers;
            (headers, bodies) =
                makers.first().append_blocks(input, self.relay.baton(), bodies).into_parts();
            *out = std::mem::take(&mut bodies.bytes);
            // Only an index record among the blocks makes their framing longer than its gap.
            let len = out.len();
            for (header, block @ Coded { gap, .. }) in headers.into_iter().zip(&bodies.blocks) {
                let moved = out.len() - len;
                self.amend_header(block, &mut out[..gap.start + moved]);
                self.add_block(header, block, |framing| {
                    out.splice(gap.start + moved..gap.end + moved, framing.iter().copied());
                });
            }
        }
    }

    /// Compresses `windows` and appends their blocks to `out`.
    pub(crate) fn write_windows(
        &mut self,
        makers: &mut Workers<BlockMaker>,
        windows: &[&[u8]],
        out: &mut (dyn Write + Send),
        options: &Options,
    ) -> Result<(), Error> {
        let mut position = self.position();
        let batons = Vec::from_iter(windows.iter().map(|_| self.relay.baton()));
        let mut windows = windows.iter().copied().zip(batons);
        let pipeline = Pipeline::to_compress(options);
        pipeline.run(
            makers,
            &mut |job: &mut SliceJob| {
                (job.window, job.baton) = windows.next().unwrap_or_default();
                job.position = position;
                position += job.window.len() as u64;
                Ok(!job.window.is_empty())
            },
            &|maker, job| {
                let input =
                    Input::whole(job.window, job.position, options).helped_by(&pipeline.spare);
                maker.make_blocks(input, job.baton.take(), &mut job.blocks);
                Ok(())
            },
            &mut |_, job| self.write(&job.blocks, out),
        )
    }

    /// Writes the rest of the frame and flushes. Returns how many bytes it has written in all.
    pub(crate) fn finish(mut self, out: &mut dyn Write) -> Result<u64, Error> {
        self.end_frame();
        out.write_all(&self.framing).and_then(|()| out.flush()).map_err(Error::Write)?;
        Ok(self.ended.offset)
    }
}

/// How many bytes the marker and the header of a block take at this position and offset.
fn framing_len(body: Body, position: u64, offset: u64) -> usize {
    let entry = Entry { size: body.size, body_len: body.len, model: 0, continues: false };
    (after_block(Place { position, offset }, entry).offset - offset) as usize - body.len
}
