//! Splitting an array of numbers into byte planes, and joining the planes again.
//!
//! These loops have a shape that the compiler turns into each CPU's vector code. Only the running
//! sum that undoes a delta needs a hand-written step.

use super::Kernel;
use super::steps::{STEP, Steps};
use super::word::Word;

/// Elements in a tile: few enough to stay in the first-level cache between two passes.
const TILE: usize = 512;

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

impl Kernel {
    /// Writes byte `k` of each transformed element, lowest first, to `planes[k * pitch..]`.
    /// `bytes` holds whole elements.
    pub(crate) fn split(self, elements: Elements, bytes: &[u8], planes: &mut [u8], pitch: usize) {
        with_word!(self, elements, split(elements.transform, bytes, planes, pitch));
    }

    /// The inverse of `split`.
    pub(crate) fn join(self, elements: Elements, planes: &[&[u8]], out: &mut [u8]) {
        with_word!(self, elements, join(elements.transform, planes, out));
    }

    /// From each little-endian word of `width` bytes at `start` or later, subtracts the one that
    /// was `lag` bytes before it. `lag` is at most `start`.
    pub(crate) fn subtract_earlier(self, width: usize, words: &mut [u8], start: usize, lag: usize) {
        with_word!(
            self,
            Elements::words(width, Transform::None),
            subtract_earlier(words, start, lag)
        );
    }

    /// The inverse of `subtract_earlier`.
    pub(crate) fn add_earlier(self, width: usize, words: &mut [u8], start: usize, lag: usize) {
        with_word!(self, Elements::words(width, Transform::None), add_earlier(words, start, lag));
    }
}

#[inline(always)]
fn split<S: Steps, W: Word<WIDTH>, const WIDTH: usize, const BIG: bool>(
    _: S,
    transform: Transform,
    bytes: &[u8],
    planes: &mut [u8],
    pitch: usize,
) {
    let elements = bytes.as_chunks::<WIDTH>().0;
    let mut words = [W::default(); TILE];
    for start in (0..elements.len()).step_by(TILE) {
        let tile = &elements[start..elements.len().min(start + TILE)];
        let words = &mut words[..tile.len()];
        match transform {
            Transform::None => {
                for (word, &element) in words.iter_mut().zip(tile) {
                    *word = W::read::<BIG>(element);
                }
            }
            Transform::Rotate => {
                for (word, &element) in words.iter_mut().zip(tile) {
                    *word = W::read::<BIG>(element).rotate();
                }
            }
            Transform::Zigzag => {
                for (word, &element) in words.iter_mut().zip(tile) {
                    *word = W::read::<BIG>(element).zigzag();
                }
            }
            Transform::Delta { stride } => {
                let distance = stride / WIDTH;
                let firsts = distance.saturating_sub(start).min(tile.len());
                for (word, &element) in words.iter_mut().zip(&tile[..firsts]) {
                    *word = W::read::<BIG>(element).zigzag();
                }
                let pairs = tile[firsts..].iter().zip(&elements[start.saturating_sub(distance)..]);
                for (word, (&element, &previous)) in words[firsts..].iter_mut().zip(pairs) {
                    *word = W::read::<BIG>(element).minus(W::read::<BIG>(previous)).zigzag();
                }
            }
        }
        for index in 0..WIDTH {
            let plane = &mut planes[index * pitch + start..][..words.len()];
            for (byte, word) in plane.iter_mut().zip(&*words) {
                *byte = word.byte(index);
            }
        }
    }
}

#[inline(always)]
fn join<S: Steps, W: Word<WIDTH>, const WIDTH: usize, const BIG: bool>(
    cpu: S,
    transform: Transform,
    planes: &[&[u8]],
    out: &mut [u8],
) {
    match transform {
        Transform::None => gather(planes, out, W::write::<BIG>),
        Transform::Rotate => gather(planes, out, |word: W| word.unrotate().write::<BIG>()),
        Transform::Zigzag => gather(planes, out, |word: W| word.unzigzag().write::<BIG>()),
        Transform::Delta { stride } => {
            gather(planes, out, |word: W| word.unzigzag().write::<false>());
            cpu.running_sum::<WIDTH>(out, stride);
            if BIG {
                for element in out.as_chunks_mut().0 {
                    *element = W::read::<false>(*element).write::<true>();
                }
            }
        }
    }
}

#[inline(always)]
fn gather<W: Word<WIDTH>, const WIDTH: usize>(
    planes: &[&[u8]],
    out: &mut [u8],
    finish: impl Fn(W) -> [u8; WIDTH],
) {
    let elements = out.as_chunks_mut::<WIDTH>().0;
    let planes: [&[u8]; WIDTH] = std::array::from_fn(|index| &planes[index][..elements.len()]);
    for (at, element) in elements.iter_mut().enumerate() {
        let mut word = W::default();
        for (index, plane) in planes.iter().enumerate() {
            word = word | W::from_byte(plane[at], index);
        }
        *element = finish(word);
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
fn subtract_earlier<S: Steps, W: Word<WIDTH>, const WIDTH: usize, const BIG: bool>(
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
fn add_earlier<S: Steps, W: Word<WIDTH>, const WIDTH: usize, const BIG: bool>(
    cpu: S,
    words: &mut [u8],
    mut at: usize,
    lag: usize,
) {
    if lag <= 16 && at <= words.len() {
        return cpu.running_sum::<WIDTH>(&mut words[at - lag..], lag);
    }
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
