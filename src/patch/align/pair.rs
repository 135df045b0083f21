//! Comparing a block with any part of the reference, through a small cache of that.

use std::ops::Range;

use crate::footprint::footprint;
use crate::kernel::{Kernel, NEARBY, STEP, common_prefix};
use crate::patch::Reference;

/// The reference is read a page at a time: enough to make up for a call to the system.
const PAGE: usize = 8 * 1024;
const PAGES: usize = 256;

/// A page also holds so many bytes of the next, so that they are in one piece wherever they start.
const OVERLAP: usize = STEP + 2 * NEARBY;

/// Most leads soon end, so after a jump only so many bytes are read, a quarter of them from before it.
const GLIMPSE: usize = 1024;

/// The cache. Each page of the reference has one slot that it can be in.
#[derive(Default)]
pub(in crate::patch) struct Pages {
    bytes: Vec<u8>,
    /// For each slot, the part of the reference that it has: its page, or a glimpse.
    held: Vec<Range<u64>>,
}

footprint!(Pages: bytes, held);

/// A block of the new data, and the reference.
pub(super) struct Pair<'a> {
    kernel: Kernel,
    pub(super) block: &'a [u8],
    pub(super) reference: &'a Reference,
    pages: &'a mut Pages,
    /// How many reads there have been. Once they have cost twice what reading all would, a copy takes over.
    loads: u64,
    copy: Option<&'a [u8]>,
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
        pages.held.resize(slots, 0..0);
        Self { kernel, block, reference, pages, loads: 0, copy: reference.tables().copy_if_made() }
    }

    /// Some bytes of the reference from where `shift` puts `at`: at least [`OVERLAP`] if it has them,
    /// and none if that is outside it or cannot be read.
    #[inline]
    fn old(&mut self, at: usize, shift: i64) -> &[u8] {
        let (offset, size) = ((at as i64 + shift) as u64, self.reference.size());
        if offset >= size {
            return &[];
        } else if let Some(copy) = self.copy {
            return &copy[offset as usize..];
        }
        let slot = slot_of(offset);
        let held = &self.pages.held[slot];
        if offset < held.start || held.end < size.min(offset + OVERLAP as u64) {
            self.load(offset);
        }
        let Range { start, end } = self.pages.held[slot];
        let bytes = &self.pages.bytes[slot * (PAGE + OVERLAP)..][..(end - start) as usize];
        bytes.get((offset - start) as usize..).unwrap_or_default()
    }

    #[inline(never)]
    fn load(&mut self, offset: u64) {
        self.loads += 1;
        if self.loads * PAGE as u64 > 2 * self.reference.size() {
            self.copy = self.reference.tables().copy(self.reference);
        }
        let (slot, page) = (slot_of(offset), offset - offset % PAGE as u64);
        let is_close = |held: &Range<u64>| {
            (held.start.saturating_sub(STEP as u64)..held.end + STEP as u64).contains(&offset)
        };
        let goes_on = [slot, slot_of(page.saturating_sub(1))]
            .iter()
            .any(|&it| is_close(&self.pages.held[it]));
        let (start, len) = match goes_on {
            true => (page, PAGE + OVERLAP),
            false => (offset.saturating_sub(GLIMPSE as u64 / 4), GLIMPSE),
        };
        let end = self.reference.size().min(start + len as u64);
        let room = &mut self.pages.bytes[slot * (PAGE + OVERLAP)..][..(end - start) as usize];
        self.pages.held[slot] = start..self.reference.read(room, start).map_or(start, |()| end);
    }

    /// Whether `shift` puts all of `range` inside the reference.
    pub(super) fn has_source(&self, range: Range<usize>, shift: i64) -> bool {
        range.start as i64 + shift >= 0
            && (range.end as i64 + shift) as u64 <= self.reference.size()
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

    /// Where the equal bytes that end at `at` start, if not before `least`.
    pub(super) fn equal_start(&mut self, mut at: usize, shift: i64, least: usize) -> usize {
        while let len @ 1.. = at.saturating_sub(least).min(STEP) {
            let equal = (self.equal_bytes(at - len, shift) << (STEP - len)).leading_ones() as usize;
            at -= equal;
            if equal < len {
                break;
            }
        }
        at
    }

    /// How many bytes of `range` are not the same in the reference.
    pub(super) fn count_wrong(&mut self, range: Range<usize>, shift: i64) -> u32 {
        let end = range.end;
        let wrong = |at: usize| !self.equal_bytes(at, shift) << (at + STEP).saturating_sub(end);
        range.step_by(STEP).map(wrong).map(u64::count_ones).sum()
    }

    /// How many bytes of `range`, which is whole steps, are not the same `lag` bytes later in the block.
    pub(super) fn count_unlike_later(&self, range: Range<usize>, lag: usize) -> u32 {
        let later = |at: usize| self.block.get(at + lag..).unwrap_or_default();
        let equal = |at: usize| self.kernel.equal_bytes(&self.block[at..], later(at));
        range.step_by(STEP).map(equal).map(u64::count_zeros).sum()
    }

    /// The start and the shift of an equal stretch in the step at `at`, with a shift that is close to `shift`.
    pub(super) fn nearest_stretch(&mut self, at: usize, shift: i64) -> Option<(usize, i64)> {
        let (kernel, new) = (self.kernel, self.block[at..].first_chunk()?);
        let old = self.old(at, shift - NEARBY as i64).first_chunk()?;
        kernel.nearest_stretch(new, old).map(|(start, later)| (at + start, shift + later))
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

fn slot_of(offset: u64) -> usize {
    (offset / PAGE as u64 % PAGES as u64) as usize
}
