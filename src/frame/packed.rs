//! The blocks that a window of input becomes, with their headers.

use std::cell::Cell;
use std::ops::Range;

use super::block::{Kept, checksum, with_coder};
use super::record::{BlockHeader, Entry};
use crate::Options;
use crate::choose::Portion;
use crate::encode::{Bodies, Coder, Notice};

thread_local! {
    static CODER: Kept<Coder> = const { Cell::new(None) };
}

/// One or more blocks.
#[derive(Default)]
pub(crate) struct Packed {
    pub(super) headers: Vec<BlockHeader>,
    pub(super) bodies: Bodies,
    /// The CRCs of parts of the window, in order.
    crcs: Vec<(Range<usize>, u32)>,
}

impl Packed {
    /// Replaces the blocks with those of `window`, which starts at `position` in its frame.
    pub(crate) fn pack(&mut self, window: &[u8], position: u64, options: &Options) {
        self.bodies.bytes.clear();
        self.pack_after(window, &[], position, options);
    }

    /// The same, but what is in the buffer of the bodies stays in front of them. `upcoming`
    /// is the input that this thread will pack next, if it is in memory.
    pub(super) fn pack_after(
        &mut self,
        window: &[u8],
        upcoming: &[u8],
        position: u64,
        options: &Options,
    ) {
        with_coder(&CODER, Coder::new, |coder| {
            self.pack_with(coder, (Portion::whole(window), upcoming), position, options)
        });
    }

    /// The same for a portion of the window that starts at `position`.
    pub(super) fn pack_with(
        &mut self,
        coder: &mut Coder,
        (portion, upcoming): (Portion, &[u8]),
        position: u64,
        options: &Options,
    ) {
        self.crcs.clear();
        let (window, mut done) = (portion.window, portion.start);
        coder.encode((portion, upcoming), options.effort, &mut self.bodies, &mut |notice| {
            match notice {
                // A CRC runs at the speed of memory, so it goes first and pulls a block into the cache.
                Notice::Upcoming(range) => {
                    self.crcs.push((range.clone(), crc32fast::hash(&window[range])))
                }
                Notice::Reached(place) => {
                    options.report(place - std::mem::replace(&mut done, place))
                }
            }
        });
        self.headers.clear();
        // A block continues its window only if a match crosses its start, so this goes backwards. A
        // portion that is still to come may cross any.
        let (mut end, mut earliest) =
            (window.len(), if portion.may_grow { 0 } else { window.len() });
        for body in self.bodies.blocks.iter().rev() {
            let range = end - body.size..end;
            (end, earliest) = (range.start, earliest.min(range.start - body.reach));
            let (model, continues) = (body.model as u8, earliest < range.start);
            let entry = Entry { size: body.size, body_len: body.len, model, continues };
            while self.crcs.pop_if(|(known, _)| known.start > range.start).is_some() {}
            let known = self.crcs.last().filter(|(known, _)| *known == range);
            let crc = known.map_or_else(|| crc32fast::hash(&window[range]), |&(_, crc)| crc);
            let checksum = checksum(crc, position + end as u64, entry, options.effort.version());
            self.headers.push(BlockHeader { entry, checksum });
        }
        self.headers.reverse();
    }
}
