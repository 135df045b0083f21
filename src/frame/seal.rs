//! Sealing: the one place where coded bodies become blocks.
//!
//! Each header is held to the reader's limits, by the reader's own code. A block of fields or of changes, and with
//! [`Options::verify`] any block, is also restored and compared with the input. If anything fails, the
//! bytes are coded another way. Nothing else can make a [`Sealed`], and a frame takes nothing else.

use std::ops::Range;

use super::block::{Block, Buffers, checksum, checksum_of_changes};
use super::record::{BlockHeader, Entry};
use super::window::Window;
use crate::Options;
use crate::choose::{Effort, Pending};
use crate::encode::{Bodies, Coder, Gaps, Notice};
use crate::error::Fault;
use crate::footprint::footprint;
use crate::format::Version;
use crate::kernel::Kernel;
use crate::model::{Body, Model};
use crate::patch::{Patcher, Task};

/// Consecutive blocks that have passed their checks.
#[derive(Default)]
pub(crate) struct Sealed {
    headers: Vec<BlockHeader>,
    bodies: Bodies,
    /// If not, they are added to a window that was flushed.
    pub(super) starts_window: bool,
}

impl Sealed {
    /// Each block's header and body.
    pub(super) fn blocks(&self) -> impl Iterator<Item = (BlockHeader, &[u8])> {
        self.headers.iter().copied().zip(self.bodies.iter().map(|(_, bytes)| bytes))
    }
}

/// Makes blocks on one thread, and keeps its tables and work buffers from one window to the next.
pub(crate) struct Sealer {
    coder: Coder,
    patcher: Patcher,
    /// The CRCs of parts of the window, in order.
    crcs: Vec<(Range<usize>, u32)>,
    /// A header as it is written, and the blocks as a reader restores them.
    header: Vec<u8>,
    buffers: Buffers,
    restored: Window,
}

footprint!(Sealer: coder, patcher, crcs, buffers, restored);

/// What is to become blocks.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub(crate) pending: Pending<'a>,
    /// Of the window, in the input.
    pub(crate) position: u64,
    pub(crate) options: &'a Options,
}

impl<'a> Input<'a> {
    /// A window that is not flushed.
    pub(crate) fn whole(window: &'a [u8], position: u64, options: &'a Options) -> Self {
        Self { pending: Pending::whole(window), position, options }
    }

    /// The position of the window in its frame.
    fn position_in_frame(self) -> u64 {
        if self.options.is_rsyncable { 0 } else { self.position }
    }
}

impl Default for Sealer {
    fn default() -> Self {
        Self {
            coder: Coder::new(Kernel::chosen()),
            patcher: Patcher::default(),
            crcs: Vec::new(),
            header: Vec::new(),
            buffers: Buffers::default(),
            restored: Window::default(),
        }
    }
}

impl Sealer {
    /// Replaces `blocks` with those for `input`.
    pub(crate) fn make_blocks(&mut self, input: Input, blocks: &mut Sealed) {
        blocks.bodies.bytes.clear();
        self.code_and_seal(input, blocks);
    }

    /// Spares a copy: appends the bodies for `input` straight to `out`, each after a gap for its
    /// framing. Returns the header of each block, and where its gap is.
    pub(super) fn append_blocks<'a>(
        &mut self,
        input: Input,
        gaps: Gaps,
        blocks: &'a mut Sealed,
        out: &mut Vec<u8>,
    ) -> impl Iterator<Item = (BlockHeader, Range<usize>)> + use<'a> {
        blocks.bodies.framing = Some(gaps);
        std::mem::swap(out, &mut blocks.bodies.bytes);
        self.code_and_seal(input, blocks);
        std::mem::swap(out, &mut blocks.bodies.bytes);
        blocks.headers.drain(..).zip(blocks.bodies.gaps.iter().map(|(gap, _)| gap.clone()))
    }

    fn code_and_seal(&mut self, input: Input, blocks: &mut Sealed) {
        self.code(input, &mut blocks.bodies);
        let fault = self.seal(input, blocks);
        if !input.options.verifies && self.restored.room() > 0 {
            // Splitting the next text into fields takes as much, and can have the same memory.
            self.buffers = Buffers::default();
            self.restored = Window::default();
        }
        // Tests and fuzzers must see a fault of the encoder, though users lose nothing by it.
        debug_assert_eq!(fault, None, "a block failed its check, and was coded another way");
    }

    fn code(&mut self, Input { pending, position, options }: Input, bodies: &mut Bodies) {
        self.crcs.clear();
        let mut reported = pending.start;
        let notify = &mut |notice| match notice {
            // A CRC runs at the speed of memory, so it goes first and pulls a block into the cache.
            Notice::Upcoming(range) => {
                self.crcs.push((range.clone(), crc32fast::hash(&pending.window[range])))
            }
            Notice::Reached(place) => {
                options.report(place - std::mem::replace(&mut reported, place))
            }
        };
        let effort = options.effort;
        match &options.reference {
            None => self.coder.encode(pending, effort, bodies, notify),
            Some(reference) => {
                let task = Task { window: pending.bytes(), position, reference, effort };
                self.patcher.encode(&mut self.coder, task, bodies, notify);
            }
        }
    }

    /// Gives the bodies their headers, and checks them. If that fails, it replaces them with ones from
    /// simpler models, or at last with stored bytes, and returns what was wrong.
    fn seal(&mut self, input: Input, blocks: &mut Sealed) -> Option<Fault> {
        let Input { pending, options, .. } = input;
        self.write_headers(input, blocks);
        let fault = self.check(input, options.verifies, blocks).err()?;

        // A new coder leaves this one's tables as the next flush of the window needs them.
        let whole = Pending::whole(pending.bytes());
        blocks.bodies.truncate(0);
        Coder::new(Kernel::chosen()).encode(
            whole,
            Effort::FALLBACK,
            &mut blocks.bodies,
            &mut |_| {},
        );
        self.write_headers(input, blocks);
        if self.check(input, true, blocks).is_err() {
            blocks.bodies.truncate(0);
            blocks.bodies.push_stored(pending.bytes());
            self.write_headers(input, blocks);
        }
        Some(fault)
    }

    fn write_headers(&mut self, input: Input, blocks: &mut Sealed) {
        let Input { pending, options, .. } = input;
        let position = input.position_in_frame();
        let Sealed { headers, bodies, starts_window } = blocks;
        *starts_window = pending.start == 0;
        // A block continues its window only if a match crosses its start, so this goes backwards.
        // After a flush, a later match may cross any.
        let mut end = pending.window.len();
        let mut earliest = if pending.may_grow { 0 } else { end };
        headers.clear();
        for (body, (gap, _)) in bodies.blocks.iter().zip(&bodies.gaps).rev() {
            let start = end.saturating_sub(body.size);
            earliest = earliest.min(start.saturating_sub(body.reach));
            let entry = Entry {
                size: body.size,
                body_len: body.len,
                model: body.model as u8,
                continues: earliest < start,
            };
            let crc = self.crc_of(pending.window, start..end);
            let checksum = checksum(crc, position + start as u64, entry, options.version());
            let header = BlockHeader { entry, checksum };
            if body.model == Model::Changes
                && let Some((changes, end)) =
                    bodies.bytes[gap.end..][..body.len].split_last_chunk_mut()
            {
                *end = checksum_of_changes(changes, header, position + start as u64);
            }
            headers.push(header);
            end = start;
        }
        headers.reverse();
    }

    /// `range` comes before those that were asked for earlier.
    fn crc_of(&mut self, window: &[u8], range: Range<usize>) -> u32 {
        while self.crcs.pop_if(|(known, _)| known.start > range.start).is_some() {}
        let known = self.crcs.last().filter(|(known, _)| *known == range);
        known.map_or_else(|| crc32fast::hash(&window[range]), |&(_, crc)| crc)
    }

    /// Does what a reader would with each header, and with the bodies of fields and changes, or of all blocks.
    fn check(&mut self, input: Input, restores_all: bool, blocks: &Sealed) -> Result<(), Fault> {
        let Input { pending, options, .. } = input;
        let version = options.version();
        if restores_all {
            self.restored.catch_up(&pending.window[..pending.start]);
        }
        let mut start = pending.start;
        let mut window_len = pending.start;
        for (&header, (body, bytes)) in blocks.headers.iter().zip(blocks.bodies.iter()) {
            self.check_header(header, body, version)?;
            window_len = header.entry.window_len(window_len)?;
            let original = pending.window[start..].get(..body.size).ok_or(Fault::NOT_RESTORED)?;
            if restores_all || matches!(body.model, Model::Fields | Model::Changes) {
                if !restores_all {
                    // These copy nothing from earlier blocks.
                    self.restored.clear();
                }
                let block = Block {
                    header,
                    version,
                    reference: None,
                    position: input.position_in_frame() + start as u64,
                    offset: 0,
                };
                let restorer = &mut self.buffers.with(options.reference.as_ref());
                let restored = self.restored.restore(restorer, block, bytes);
                if !restored.is_ok_and(|restored| restored == original) {
                    return Err(Fault::NOT_RESTORED);
                }
            }
            start += body.size;
        }
        if start == pending.window.len() { Ok(()) } else { Err(Fault::NOT_RESTORED) }
    }

    fn check_header(
        &mut self,
        header: BlockHeader,
        body: Body,
        version: Version,
    ) -> Result<(), Fault> {
        self.header.clear();
        header.write(&mut self.header);
        let entry = BlockHeader::read(&mut &self.header[..], version)?.entry;
        let model = Model::from_number(entry.model, version)?;
        let is_sound = entry == header.entry && body.size <= model.max_block();
        if is_sound { Ok(()) } else { Err(Fault::BLOCK_SIZES) }
    }
}

#[cfg(test)]
mod tests;
