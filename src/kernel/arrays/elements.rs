//! Splitting an array of numbers into byte planes, and joining the planes again.
//!
//! These loops have a shape that the compiler turns into each CPU's vector code. Only the
//! transposing, and the running sum that undoes a delta, need hand-written steps.

use std::array::from_fn;

use super::word::Word;
use crate::kernel::Kernel;
use crate::kernel::memory::Comb;
use crate::kernel::steps::{STEP, Steps};

/// How many elements are transposed at a time.
const TILE: usize = 32;

/// How an array of numbers is laid out, and what is done to each before it is split.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Elements {
    /// Bytes in an element: 1, 2, 4 or 8.
    pub(crate) width: usize,
    pub(crate) big_endian: bool,
    pub(crate) transform: Transform,
}

impl Elements {
    /// Little-endian ones.
    pub(crate) fn words(width: usize, transform: Transform) -> Self {
        Self { width, big_endian: false, transform }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transform {
    None,
    /// Rotate left by one bit.
    Rotate,
    /// Map 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
    Zigzag,
    /// Subtract the element `stride` bytes back (a multiple of the width, at most 16), and zigzag.
    Delta {
        stride: usize,
    },
}

/// Calls `$function` with the integer type of the element's width and with its byte order.
macro_rules! with_word {
    ($kernel:expr, $elements:expr, $function:ident $arguments:tt) => {
        match ($elements.width, $elements.big_endian) {
            (1, _) => with_word!(@call $kernel, u8, 1, false, $function $arguments),
            (2, false) => with_word!(@call $kernel, u16, 2, false, $function $arguments),
            (2, true) => with_word!(@call $kernel, u16, 2, true, $function $arguments),
            (4, false) => with_word!(@call $kernel, u32, 4, false, $function $arguments),
            (4, true) => with_word!(@call $kernel, u32, 4, true, $function $arguments),
            (8, false) => with_word!(@call $kernel, u64, 8, false, $function $arguments),
            (8, true) => with_word!(@call $kernel, u64, 8, true, $function $arguments),
            (other, _) => unreachable!("no kernel for {other}-byte elements"),
        }
    };
    (@call $kernel:expr, $word:ty, $width:literal, $big:literal, $function:ident($($argument:expr),*)) => {
        dispatch!($kernel, cpu => $function::<_, $word, $width, $big>(cpu, $($argument),*))
    };
}

/// The same for little-endian elements alone.
macro_rules! with_width {
    ($kernel:expr, $width:expr, $function:ident($($argument:expr),*)) => {
        match $width {
            1 => dispatch!($kernel, cpu => $function::<_, u8, 1>(cpu, $($argument),*)),
            2 => dispatch!($kernel, cpu => $function::<_, u16, 2>(cpu, $($argument),*)),
            4 => dispatch!($kernel, cpu => $function::<_, u32, 4>(cpu, $($argument),*)),
            8 => dispatch!($kernel, cpu => $function::<_, u64, 8>(cpu, $($argument),*)),
            other => unreachable!("no kernel for {other}-byte elements"),
        }
    };
}

impl Kernel {
    /// Writes byte `k` of each transformed element, lowest first, to `planes[k * pitch..]`.
    /// `bytes` holds whole elements.
    pub(crate) fn split(self, elements: Elements, bytes: &[u8], planes: &mut [u8], pitch: usize) {
        with_word!(self, elements, split(elements.transform, bytes, planes, pitch));
    }

    /// The inverse of `split`.
    pub(crate) fn join(self, elements: Elements, planes: &[&[u8]], out: &mut [u8]) {
        let Transform::Delta { stride } = elements.transform else {
            return with_word!(self, elements, join(elements.transform, planes, out));
        };
        self.join(Elements::words(elements.width, Transform::Zigzag), planes, out);
        self.running_sum(elements.width, out, stride);
        if elements.big_endian {
            with_width!(self, elements.width, swap_bytes(out));
        }
    }

    /// [`Steps::running_sum`]. It is long, so all callers share one copy for each width.
    fn running_sum(self, width: usize, words: &mut [u8], stride: usize) {
        with_width!(self, width, running_sum(words, stride));
    }

    /// From each little-endian word of `width` bytes at `start` or later, subtracts the one that
    /// was `lag` bytes before it. `lag` is at most `start`.
    pub(crate) fn subtract_earlier(self, width: usize, words: &mut [u8], start: usize, lag: usize) {
        with_width!(self, width, subtract_earlier(words, start, lag));
    }

    /// The inverse of `subtract_earlier`.
    pub(crate) fn add_earlier(self, width: usize, words: &mut [u8], start: usize, lag: usize) {
        if lag <= 16 && start <= words.len() {
            return self.running_sum(width, &mut words[start - lag..], lag);
        }
        with_width!(self, width, add_earlier(words, start, lag));
    }
}

#[inline(always)]
fn split<S: Steps, W: Word<WIDTH>, const WIDTH: usize, const BIG: bool>(
    cpu: S,
    transform: Transform,
    bytes: &[u8],
    planes: &mut [u8],
    pitch: usize,
) {
    let elements = bytes.as_chunks().0;
    match transform {
        Transform::None => {
            scatter::<S, W, WIDTH, BIG>(cpu, elements, 0, planes, pitch, |word, _| word)
        }
        Transform::Rotate => {
            scatter::<S, W, WIDTH, BIG>(cpu, elements, 0, planes, pitch, |word, _| word.rotate())
        }
        Transform::Zigzag => {
            scatter::<S, W, WIDTH, BIG>(cpu, elements, 0, planes, pitch, |word, _| word.zigzag())
        }
        Transform::Delta { stride } => scatter::<S, W, WIDTH, BIG>(
            cpu,
            elements,
            stride / WIDTH,
            planes,
            pitch,
            |word, earlier| word.minus(earlier).zigzag(),
        ),
    }
}

/// Writes the planes of `change` of each element and the one `distance` before it, or 0.
#[inline(always)]
fn scatter<S: Steps, W: Word<WIDTH>, const WIDTH: usize, const BIG: bool>(
    cpu: S,
    elements: &[[u8; WIDTH]],
    distance: usize,
    planes: &mut [u8],
    pitch: usize,
    change: impl Fn(W, W) -> W,
) {
    let changed = |element: [u8; WIDTH], earlier: [u8; WIDTH]| {
        change(W::read::<BIG>(element), W::read::<BIG>(earlier)).write::<false>()
    };
    let targets = Comb::<WIDTH, TILE>::new(|plane| plane * pitch);
    let count = elements.len();
    let firsts = if count < distance + TILE { count } else { distance };
    for at in 0..firsts {
        let earlier = at.checked_sub(distance).map_or([0; WIDTH], |earlier| elements[earlier]);
        for (plane, byte) in changed(elements[at], earlier).into_iter().enumerate() {
            planes[plane * pitch + at] = byte;
        }
    }
    for at in tiles(firsts, count) {
        let [mut words, earlier]: [[_; TILE]; 2] =
            [at, at - distance].map(|at| *elements[at..].first_chunk().expect("a tile fits"));
        for (word, earlier) in words.iter_mut().zip(earlier) {
            *word = changed(*word, earlier);
        }
        targets.put(planes, at, cpu.to_planes(&words));
    }
}

/// The starts of tiles that cover `first..count`, which is empty or holds one. The last may overlap.
#[inline(always)]
fn tiles(first: usize, count: usize) -> impl Iterator<Item = usize> {
    (0..(count - first).div_ceil(TILE)).map(move |tile| (first + tile * TILE).min(count - TILE))
}

#[inline(always)]
fn join<S: Steps, W: Word<WIDTH>, const WIDTH: usize, const BIG: bool>(
    cpu: S,
    transform: Transform,
    planes: &[&[u8]],
    out: &mut [u8],
) {
    match transform {
        Transform::None => gather(cpu, planes, out, W::write::<BIG>),
        Transform::Rotate => gather(cpu, planes, out, |word: W| word.unrotate().write::<BIG>()),
        Transform::Zigzag => gather(cpu, planes, out, |word: W| word.unzigzag().write::<BIG>()),
        Transform::Delta { .. } => unreachable!("a delta is joined as a zigzag, and then summed"),
    }
}

#[inline(always)]
#[allow(clippy::extra_unused_type_parameters, reason = "`with_width` gives them to all")]
fn running_sum<S: Steps, W: Word<WIDTH>, const WIDTH: usize>(
    cpu: S,
    words: &mut [u8],
    stride: usize,
) {
    cpu.running_sum::<WIDTH>(words, stride);
}

#[inline(always)]
fn swap_bytes<S: Steps, W: Word<WIDTH>, const WIDTH: usize>(_: S, words: &mut [u8]) {
    for word in words.as_chunks_mut().0 {
        *word = W::read::<false>(*word).write::<true>();
    }
}

#[inline(always)]
fn gather<S: Steps, W: Word<WIDTH>, const WIDTH: usize>(
    cpu: S,
    planes: &[&[u8]],
    out: &mut [u8],
    finish: impl Fn(W) -> [u8; WIDTH],
) {
    let (tiles, rest) = out.as_chunks_mut::<WIDTH>().0.as_chunks_mut::<TILE>();
    let runs: [&[[u8; TILE]]; WIDTH] = from_fn(|plane| &planes[plane].as_chunks().0[..tiles.len()]);
    for (at, element) in (TILE * tiles.len()..).zip(rest) {
        *element = finish(W::read::<false>(from_fn(|plane| planes[plane][at])));
    }
    for (at, tile) in tiles.iter_mut().enumerate() {
        let mut sources = [&[0; TILE]; WIDTH];
        for (source, runs) in sources.iter_mut().zip(runs) {
            *source = &runs[at];
        }
        for (element, word) in tile.iter_mut().zip(cpu.to_words(sources)) {
            *element = finish(W::read::<false>(word));
        }
    }
}

/// Replaces each word of `words[at..][..LEN]` by `combine` of it and the one `lag` bytes before.
#[inline(always)]
fn combine<W: Word<WIDTH>, const WIDTH: usize, const LEN: usize>(
    words: &mut [u8],
    at: usize,
    lag: usize,
    combine: impl Fn(W, W) -> W,
) {
    let earlier: [u8; LEN] = *words[at - lag..].first_chunk().expect("it is before `at`");
    let words = words[at..at + LEN].as_chunks_mut::<WIDTH>().0;
    for (word, &earlier) in words.iter_mut().zip(earlier.as_chunks().0) {
        *word = combine(W::read::<false>(*word), W::read::<false>(earlier)).write::<false>();
    }
}

#[inline(always)]
fn subtract_earlier<S: Steps, W: Word<WIDTH>, const WIDTH: usize>(
    _: S,
    words: &mut [u8],
    start: usize,
    lag: usize,
) {
    let mut end = words.len();
    while end >= start + STEP {
        end -= STEP;
        combine::<W, WIDTH, STEP>(words, end, lag, W::minus);
    }
    for at in (start..end).step_by(WIDTH).rev() {
        combine::<W, WIDTH, WIDTH>(words, at, lag, W::minus);
    }
}

#[inline(always)]
fn add_earlier<S: Steps, W: Word<WIDTH>, const WIDTH: usize>(
    _: S,
    words: &mut [u8],
    mut at: usize,
    lag: usize,
) {
    while lag >= STEP && at + STEP <= words.len() {
        combine::<W, WIDTH, STEP>(words, at, lag, W::plus);
        at += STEP;
    }
    while at + 16 <= words.len() {
        combine::<W, WIDTH, 16>(words, at, lag, W::plus);
        at += 16;
    }
    for at in (at..words.len()).step_by(WIDTH) {
        combine::<W, WIDTH, WIDTH>(words, at, lag, W::plus);
    }
}
