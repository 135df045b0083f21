//! Comparing a block with any part of the reference, through a small cache of that.

use crate::footprint::footprint;
use crate::kernel::{Kernel, STEP, common_prefix};
use crate::patch::Reference;

/// The reference is read a page at a time: enough to make up for a call to the system.
const PAGE: usize = 8 * 1024;
const PAGES: usize = 256;

/// A page also holds so many bytes of the next, so that they are in one piece wherever they start.
pub(super) const OVERLAP: usize = 1024;

/// The cache. Each page of the reference has one slot that it can be in.
#[derive(Default)]
pub(in crate::patch) struct Pages {
    bytes: Vec<u8>,
    /// For each slot, the number of its page and how many bytes it has.
    held: Vec<(u64, usize)>,
}

footprint!(Pages: bytes, held);

/// A block of the new data, and the reference.
pub(super) struct Pair<'a> {
    kernel: Kernel,
    pub(super) block: &'a [u8],
    pub(super) reference: &'a Reference,
    pages: &'a mut Pages,
}

impl<'a> Pair<'a> {
    pub(super) fn new(
        kernel: Kernel,
        block: &'a [u8],
        reference: &'a Reference,
        pages: &'a mut Pages,
    ) -> Self {
        let slots = reference.size().div_ceil(PAGE as u64).min(PAGES as u64) as usize;
        pages.bytes.resize(pages.bytes.len().max(slots * (PAGE + OVERLAP)), 0);
        pages.held.clear();
        pages.held.resize(slots, (u64::MAX, 0));
        Self { kernel, block, reference, pages }
    }

    /// Some bytes of the reference from where `shift` puts `at`: at least [`OVERLAP`] if it has them,
    /// and none if that is outside it or cannot be read.
    #[inline]
    pub(super) fn old(&mut self, at: usize, shift: i64) -> &[u8] {
        let offset = (at as i64 + shift) as u64;
        if offset >= self.reference.size() {
            return &[];
        }
        let page = offset / PAGE as u64;
        let slot = (page % PAGES as u64) as usize;
        if self.pages.held[slot].0 != page {
            self.load(page, slot);
        }
        let bytes = &self.pages.bytes[slot * (PAGE + OVERLAP)..][..self.pages.held[slot].1];
        bytes.get((offset % PAGE as u64) as usize..).unwrap_or_default()
    }

    #[inline(never)]
    fn load(&mut self, page: u64, slot: usize) {
        let start = page * PAGE as u64;
        let len = (self.reference.size() - start).min((PAGE + OVERLAP) as u64) as usize;
        let room = &mut self.pages.bytes[slot * (PAGE + OVERLAP)..][..len];
        self.pages.held[slot] = (page, self.reference.read(room, start).map_or(0, |()| len));
    }

    /// How many bytes from `at` on are the same in the reference, up to `most`.
    #[inline]
    pub(super) fn equal_len(&mut self, at: usize, shift: i64, most: usize) -> usize {
        let new = &self.block[at..self.block.len().min(at + most)];
        let mut len = 0;
        loop {
            let old = self.old(at + len, shift);
            let equal = common_prefix(&new[len..], old);
            len += equal;
            if equal < old.len() || equal == 0 {
                return len;
            }
        }
    }

    /// A bit for each of the step of bytes at `at` that is the same in the reference.
    #[inline]
    pub(super) fn equal_bytes(&mut self, at: usize, shift: i64) -> u64 {
        let (kernel, new) = (self.kernel, &self.block[at..]);
        // The step may start before the reference does.
        let before = (-(at as i64 + shift)).clamp(0, STEP as i64) as usize;
        let old = self.old(at + before, shift);
        kernel.equal_bytes(new.get(before..).unwrap_or_default(), old).unbounded_shl(before as u32)
    }
}
