//! Splitting an array of numbers into byte planes, and joining the planes again.
//!
//! These loops have a shape that the compiler turns into each CPU's vector code. Only the running
//! sum that undoes a delta needs a hand-written step.

use std::ops::BitOr;

use super::Kernel;
use super::steps::Steps;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transform {
    None,
    /// Rotate left by one bit.
    Rotate,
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
}

/// An unsigned integer of `WIDTH` bytes.
trait Word<const WIDTH: usize>: Copy + Default + BitOr<Output = Self> {
    fn read<const BIG: bool>(bytes: [u8; WIDTH]) -> Self;
    fn write<const BIG: bool>(self) -> [u8; WIDTH];
    fn byte(self, index: usize) -> u8;
    fn from_byte(byte: u8, index: usize) -> Self;
    fn rotate(self) -> Self;
    fn unrotate(self) -> Self;
    /// `self - previous`, with 0, -1, 1, -2, ... mapped to 0, 1, 2, 3, ...
    fn zigzag_from(self, previous: Self) -> Self;
    fn unzigzag(self) -> Self;
}

macro_rules! word {
    ($unsigned:ty, $signed:ty, $width:literal) => {
        impl Word<$width> for $unsigned {
            #[inline(always)]
            fn read<const BIG: bool>(bytes: [u8; $width]) -> Self {
                if BIG { Self::from_be_bytes(bytes) } else { Self::from_le_bytes(bytes) }
            }
            #[inline(always)]
            fn write<const BIG: bool>(self) -> [u8; $width] {
                if BIG { self.to_be_bytes() } else { self.to_le_bytes() }
            }
            #[inline(always)]
            fn byte(self, index: usize) -> u8 {
                (self >> (8 * index)) as u8
            }
            #[inline(always)]
            fn from_byte(byte: u8, index: usize) -> Self {
                Self::from(byte) << (8 * index)
            }
            #[inline(always)]
            fn rotate(self) -> Self {
                self.rotate_left(1)
            }
            #[inline(always)]
            fn unrotate(self) -> Self {
                self.rotate_right(1)
            }
            #[inline(always)]
            fn zigzag_from(self, previous: Self) -> Self {
                let difference = self.wrapping_sub(previous) as $signed;
                ((difference << 1) ^ (difference >> (Self::BITS - 1))) as Self
            }
            #[inline(always)]
            fn unzigzag(self) -> Self {
                (self >> 1) ^ (self & 1).wrapping_neg()
            }
        }
    };
}

word!(u8, i8, 1);
word!(u16, i16, 2);
word!(u32, i32, 4);
word!(u64, i64, 8);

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
            Transform::Delta { stride } => {
                let distance = stride / WIDTH;
                let firsts = distance.saturating_sub(start).min(tile.len());
                for (word, &element) in words.iter_mut().zip(&tile[..firsts]) {
                    *word = W::read::<BIG>(element).zigzag_from(W::default());
                }
                let pairs = tile[firsts..].iter().zip(&elements[start.saturating_sub(distance)..]);
                for (word, (&element, &previous)) in words[firsts..].iter_mut().zip(pairs) {
                    *word = W::read::<BIG>(element).zigzag_from(W::read::<BIG>(previous));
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
