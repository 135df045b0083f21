//! A window that is written a portion at a time, because its writer flushes.

use super::seal::{Input, Sealed, Sealer};
use super::writer::FrameWriter;
use crate::Options;
use crate::choose::Portion;
use crate::kernel::Kernel;

/// Has a coder of its own, whose tables last from one portion to the next.
pub(crate) struct Flushed {
    sealer: Sealer,
    blocks: Sealed,
    /// How many bytes of the window have been written.
    done: usize,
}

impl Flushed {
    pub(crate) fn new() -> Self {
        Self { sealer: Sealer::new(Kernel::chosen()), blocks: Sealed::default(), done: 0 }
    }

    /// Whether a part of a window has been written.
    pub(crate) fn is_open(&self) -> bool {
        self.done > 0
    }

    /// Appends the blocks for the rest of `window`. Unless it `may_grow`, a new one follows.
    pub(crate) fn append(
        &mut self,
        (window, may_grow): (&[u8], bool),
        frame: &mut FrameWriter,
        out: &mut Vec<u8>,
        options: &Options,
    ) {
        let start = std::mem::replace(&mut self.done, if may_grow { window.len() } else { 0 });
        if start < window.len() {
            let portion = Portion { window, start, may_grow, upcoming: &[] };
            let position = frame.position() - start as u64;
            self.sealer.make_blocks(Input { portion, position, options }, &mut self.blocks);
            frame.write(&self.blocks, out).expect("a vector takes any write");
        }
    }
}
