//! Comparing slices. Rust's own `memcmp` for WebAssembly takes a byte at a time.

use std::ffi::c_int;

/// What Rust calls to compare two slices of `len` bytes.
///
/// # Safety
///
/// Both pointers must be valid to read that many bytes from.
// SAFETY: Rust's own is weak, and so gives way to this.
#[unsafe(no_mangle)]
unsafe extern "C" fn memcmp(first: *const u8, second: *const u8, len: usize) -> c_int {
    // SAFETY: the caller owes `len` bytes at each pointer, and no read goes past them.
    unsafe {
        let word = |bytes: *const u8, at: usize| bytes.add(at).cast::<u64>().read_unaligned();
        let mut at = 0;
        while len - at >= 8 && word(first, at) == word(second, at) {
            at += 8;
        }
        while at < len && *first.add(at) == *second.add(at) {
            at += 1;
        }
        if at == len { 0 } else { c_int::from(*first.add(at)) - c_int::from(*second.add(at)) }
    }
}
