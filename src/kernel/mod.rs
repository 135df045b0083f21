//! The loops that touch every byte, compiled once for each kind of CPU.
//!
//! A CPU implements [`Steps`]: a few operations on 64 bytes, none of which takes a
//! pointer. The loops over whole buffers are written once, in safe Rust, on top of those steps.
//! So the codec's `unsafe` is in the per-CPU files, where none of it depends on the input, in
//! the bounds checks and cache hints of `memory`, and in the copy loop of `replay`.

/// Runs `$body` compiled for the kernel's CPU, as far as it is inlined, with `$cpu` bound to its
/// [`Steps`]. Without `$cpu`, it suits plain loops that count bits or that the compiler vectorises.
/// The body gets a function inside the caller, so that a profile shows it under the caller's name.
macro_rules! dispatch {
    ($kernel:expr => $body:expr) => {
        dispatch!($kernel, _cpu => $body)
    };
    ($kernel:expr, $cpu:ident => $body:expr) => {
        dispatch!(@each $kernel, $cpu, $body,
            Portable portable: all(),
            Avx2 avx2: target_arch = "x86_64",
            Avx512 avx512: target_arch = "x86_64",
            Neon neon: all(target_arch = "aarch64", target_endian = "little"),
        )
    };
    (@each $kernel:expr, $cpu:ident, $body:expr, $($name:ident $module:ident: $target:meta,)*) => {
        match $kernel {
            $(#[cfg($target)]
            $crate::kernel::Kernel::$name($cpu) => {
                let work = $crate::kernel::once(#[inline(always)] move || $body);
                $crate::kernel::$module::enter!($cpu, work)
            })*
        }
    };
}
pub(crate) use dispatch;

/// Gives a closure a place where it can take an attribute.
#[inline(always)]
pub(crate) fn once<R, F: FnOnce() -> R>(work: F) -> F {
    work
}

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;
mod elements;
mod fields;
mod finders;
mod forks;
mod frames;
mod memory;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
pub(crate) mod neon;
pub(crate) mod portable;
mod replay;
mod scales;
mod scan;
mod sequence;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
mod shuffle;
mod steps;
#[cfg(test)]
mod tests;
mod tokens;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
mod transpose;
mod word;

use std::sync::OnceLock;

pub(crate) use elements::{Elements, Transform};
pub(crate) use finders::Finder;
pub(crate) use forks::Side;
pub(crate) use frames::Frames;
#[cfg(test)]
use memory::Fetch;
pub(crate) use memory::{Prefetch, room};
pub(crate) use replay::Progress;
pub(crate) use scales::{EXCEPTION, MAX_PLACES, Scale};
pub(crate) use scan::{ByteSet, ROUGHNESS_WINDOW, TRAITS, TRAITS_WINDOW};
pub(crate) use sequence::{HASH_FACTOR, Parse, Sequence, common_prefix, word_at};
pub(crate) use steps::STEP;
use steps::Steps;
pub(crate) use tokens::{Batch, ESCAPES, is_escaped, offset_class, token};

/// One implementation of the hot loops. A value exists only if this CPU can run it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernel {
    Portable(portable::Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon(neon::Neon),
}

impl Kernel {
    /// Every kernel that this CPU can run, slowest first.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        [
            Some(Self::Portable(portable::Portable)),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Self::Avx512),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            neon::Neon::detect().map(Self::Neon),
        ]
        .into_iter()
        .flatten()
    }

    /// The kernel that `HUFF_KERNEL` names if this CPU can run it, or else the fastest.
    pub(crate) fn chosen() -> Self {
        static CHOSEN: OnceLock<Kernel> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let wanted = std::env::var("HUFF_KERNEL").unwrap_or_default();
            Self::available()
                .reduce(|slower, faster| if slower.name() == wanted { slower } else { faster })
                .unwrap_or(Self::Portable(portable::Portable))
        })
    }

    pub(crate) fn name(self) -> &'static str {
        dispatch!(self, cpu => cpu.name())
    }
}
