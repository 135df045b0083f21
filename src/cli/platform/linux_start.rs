//! Sparing a Linux process two shared libraries. Loading them takes a sixth of the time that
//! compressing a small file does.
#![allow(unsafe_code)]

// The unwinder, which would otherwise come from libgcc_s.
#[link(name = "gcc_eh", kind = "static")]
unsafe extern "C" {}

/// The progress bar's rate estimate is the only user of libm.
// SAFETY: this is the C function of that name, with the same signature and meaning.
#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}
