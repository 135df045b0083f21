//! The kinds of CPU, each in a file that implements [`Steps`], and the choice among them.
//!
//! Keep rare paths out of the body of a `dispatch!`, as they take registers from its loop.

/// Runs `$body` compiled for the kernel's CPU, as far as it is inlined, with `$cpu` bound to its
/// [`Steps`]. Without `$cpu`, it suits plain loops that count bits or that the compiler vectorises.
/// The body gets a function inside the caller, so that a profile shows it under the caller's name.
macro_rules! dispatch {
    ($kernel:expr => $body:expr) => {
        dispatch!($kernel, _cpu => $body)
    };
    ($kernel:expr, $cpu:ident => $body:expr) => {
        dispatch!(@each $kernel, $cpu, $body,
            Portable portable: any(test, not(target_feature = "simd128")),
            Avx2 avx2: target_arch = "x86_64",
            Avx512 avx512: target_arch = "x86_64",
            Neon neon: all(target_arch = "aarch64", target_endian = "little"),
            Simd128 simd128: target_feature = "simd128",
        )
    };
    (@each $kernel:expr, $cpu:ident, $body:expr, $($name:ident $module:ident: $target:meta,)*) => {
        match $kernel {
            $(#[cfg($target)]
            $crate::kernel::Kernel::$name($cpu) => {
                let work = $crate::kernel::cpu::once(#[inline(always)] move || $body);
                $crate::kernel::cpu::$module::enter!($cpu, work)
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
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
pub(crate) mod neon;
#[cfg(any(test, not(target_feature = "simd128")))]
pub(crate) mod portable;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little"),
    target_feature = "simd128"
))]
mod shuffle;
#[cfg(target_feature = "simd128")]
pub(crate) mod simd128;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little"),
    target_feature = "simd128"
))]
mod transpose;

use std::sync::OnceLock;

use super::steps::Steps;

/// One implementation of the hot loops. A value exists only if this CPU can run it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernel {
    /// A WebAssembly module with SIMD loads only where that works, so this would just make it larger.
    #[cfg(any(test, not(target_feature = "simd128")))]
    Portable(portable::Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon(neon::Neon),
    #[cfg(target_feature = "simd128")]
    Simd128(simd128::Simd128),
}

impl Kernel {
    /// Every kernel that this CPU can run, slowest first.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(any(test, not(target_feature = "simd128")))]
            Some(Self::Portable(portable::Portable)),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Self::Avx512),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            neon::Neon::detect().map(Self::Neon),
            #[cfg(target_feature = "simd128")]
            Some(Self::Simd128(simd128::Simd128)),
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
                .expect("one kernel needs no detection")
        })
    }

    pub(crate) fn name(self) -> &'static str {
        dispatch!(self, cpu => cpu.name())
    }
}
