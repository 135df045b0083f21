//! Work buffers, cheap checked access to them, and cache hints.
#![allow(unsafe_code)]

use std::ops::Range;

use super::steps::STEP;

/// `len` bytes of a work buffer, starting on a cache line. The buffer grows if it must and is never
/// cleared, so the bytes are those of the last call.
pub(crate) fn room(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    let skip = |buffer: &Vec<u8>| buffer.as_ptr().addr().wrapping_neg() % STEP;
    if buffer.len() < len + STEP {
        let old_skip = skip(buffer);
        let old_len = buffer.len().saturating_sub(STEP);
        buffer.resize(len + STEP, 0);
        let new_skip = skip(buffer);
        buffer.copy_within(old_skip..old_skip + old_len, new_skip);
    }
    let skip = skip(buffer);
    &mut buffer[skip..skip + len]
}

/// The first `len` bytes of the [`room`] that `buffer` has been given.
pub(crate) fn held(buffer: &[u8], len: usize) -> &[u8] {
    &buffer[buffer.as_ptr().addr().wrapping_neg() % STEP..][..len]
}

/// The steps, or other runs of `N` bytes, that start at any byte of a buffer. Indexing a slice takes two
/// comparisons and an addition; this takes one comparison, which counts in loops of a dozen instructions.
#[derive(Clone, Copy)]
pub(crate) struct Windows<'a, const N: usize = STEP> {
    bytes: &'a [u8],
    /// How many fit: `bytes.len() - N + 1`, or 0.
    starts: usize,
}

impl<'a> Windows<'a> {
    #[inline(always)]
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self::sized(bytes)
    }
}

impl<'a, const N: usize> Windows<'a, N> {
    #[inline(always)]
    pub(crate) fn sized(bytes: &'a [u8]) -> Self {
        Self { bytes, starts: bytes.len().saturating_sub(N - 1) }
    }

    #[inline(always)]
    pub(super) fn bytes(self) -> &'a [u8] {
        self.bytes
    }

    /// The step at `at`, which the caller knows to be there.
    #[inline(always)]
    pub(crate) fn at(self, at: usize) -> &'a [u8; N] {
        self.get(at).expect("no room for a step")
    }

    #[inline(always)]
    pub(crate) fn get(self, at: usize) -> Option<&'a [u8; N]> {
        // SAFETY: `at < starts` means `at + N <= bytes.len()`, and bytes have no alignment.
        (at < self.starts).then(|| unsafe { &*self.bytes.as_ptr().add(at).cast() })
    }
}

/// [`Windows`] to write to.
pub(super) struct WindowsMut<'a, const N: usize = STEP> {
    bytes: &'a mut [u8],
    starts: usize,
}

impl<'a> WindowsMut<'a> {
    #[inline(always)]
    pub(super) fn new(bytes: &'a mut [u8]) -> Self {
        Self::sized(bytes)
    }
}

impl<'a, const N: usize> WindowsMut<'a, N> {
    #[inline(always)]
    pub(super) fn sized(bytes: &'a mut [u8]) -> Self {
        Self { starts: Windows::<N>::sized(bytes).starts, bytes }
    }

    #[inline(always)]
    pub(super) fn bytes(&mut self) -> &mut [u8] {
        self.bytes
    }

    /// The step at `at`, which the caller has made room for.
    #[inline(always)]
    pub(super) fn at(&mut self, at: usize) -> &mut [u8; N] {
        self.get(at).expect("no room for a step")
    }

    #[inline(always)]
    pub(super) fn get(&mut self, at: usize) -> Option<&mut [u8; N]> {
        // SAFETY: `at < starts` means `at + N <= bytes.len()`, and bytes have no alignment.
        (at < self.starts).then(|| unsafe { &mut *self.bytes.as_mut_ptr().add(at).cast() })
    }
}

/// `N` places of `LEN` bytes at fixed distances from a start, which one check covers.
pub(super) struct Comb<const N: usize, const LEN: usize> {
    offsets: [usize; N],
    /// The greatest offset, plus `LEN`.
    reach: usize,
}

impl<const N: usize, const LEN: usize> Comb<N, LEN> {
    #[inline(always)]
    pub(super) fn new(offset: impl FnMut(usize) -> usize) -> Self {
        let offsets = std::array::from_fn(offset);
        Self { offsets, reach: offsets.into_iter().fold(0, usize::max).saturating_add(LEN) }
    }

    #[cfg(any(
        target_arch = "x86_64",
        all(target_arch = "aarch64", target_endian = "little"),
        target_feature = "simd128"
    ))]
    #[inline(always)]
    pub(super) fn get<'a>(&self, bytes: &'a [u8], start: usize) -> [&'a [u8; LEN]; N] {
        let front = bytes[start..][..self.reach].as_ptr();
        // SAFETY: `reach` bytes follow `front`, which covers `LEN` at each offset.
        self.offsets.map(|offset| unsafe { &*front.add(offset).cast() })
    }

    /// Writes in order, so a later place covers an earlier one where they overlap.
    #[inline(always)]
    pub(super) fn put(&self, bytes: &mut [u8], start: usize, values: [[u8; LEN]; N]) {
        let front = bytes[start..][..self.reach].as_mut_ptr();
        for (offset, value) in self.offsets.into_iter().zip(values) {
            // SAFETY: `reach` bytes follow `front`, which covers `LEN` at each offset.
            unsafe { *front.add(offset).cast() = value };
        }
    }
}

/// Fetches input and output into the cache, a little at each step of a kernel.
///
/// Coding works in cached buffers most of the time, and touches these two only in bursts, which
/// would otherwise wait for memory. The addresses are only hints: nothing is read through them.
#[derive(Clone, Default)]
pub(crate) struct Prefetch([Range<usize>; 2]);

/// Bytes of each stream for each step. Together, about what memory can deliver in that time.
const PACE: usize = 32;

impl Prefetch {
    pub(crate) fn new<T>(input: &[u8], output: &[T]) -> Self {
        let input = input.as_ptr_range();
        let output = output.as_ptr_range();
        Self([input.start.addr()..input.end.addr(), output.start.addr()..output.end.addr()])
    }

    /// The share of a kernel call that handles `count` bytes. It stops short of the ends, as what
    /// lies past them may be in use on another core, and goes over the last bytes again.
    #[inline]
    pub(crate) fn take(&mut self, count: usize) -> Fetch {
        let len = count / STEP * PACE;
        Fetch(self.0.each_mut().map(|stream| {
            stream.start = (stream.start + len).min(stream.end);
            stream.start.wrapping_sub(len)
        }))
    }
}

/// Where one kernel call starts in each stream of a [`Prefetch`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Fetch([usize; 2]);

impl Fetch {
    #[inline(always)]
    pub(super) fn step(self, index: usize) {
        for start in self.0 {
            // As a pointer, it shares the loop's counter and needs no addition of its own.
            fetch(std::ptr::without_provenance::<u8>(start).wrapping_add(index * PACE));
        }
    }
}

/// Asks for the item at `at`, which may be any number.
#[inline(always)]
pub(super) fn fetch_at<T>(items: &[T], at: usize) {
    fetch(items.as_ptr().wrapping_add(at).cast());
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn fetch(address: *const u8) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 CPU has SSE, and a prefetch of any address has no effect but on speed.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn fetch(_address: *const u8) {}
