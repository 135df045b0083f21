//! How the process starts with glibc, where starting is most of the time that a small file takes.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int};

/// Stands in for Rust's own start-up. That reads `/proc/self/maps`, for a nicer message on a stack
/// overflow. It also puts `/dev/null` in place of a closed stdin or stdout, which would make lost
/// data look like success. glibc hands the arguments to `std::env` without it.
// SAFETY: the crate is `no_main` wherever this is compiled, and this is C's signature.
#[unsafe(no_mangle)]
extern "C" fn main(_count: c_int, _arguments: *const *const c_char) -> c_int {
    // A closed stream must keep failing, and no file that we open may take its number.
    for (descriptor, wrong_way) in [(0, libc::O_WRONLY), (1, libc::O_RDONLY), (2, libc::O_RDONLY)] {
        // SAFETY: the path is a C string. `open` takes the lowest free number, which is this one.
        unsafe {
            if libc::fcntl(descriptor, libc::F_GETFD) < 0
                && libc::open(c"/dev/null".as_ptr(), wrong_way) < 0
            {
                return 1;
            }
        }
    }
    crate::main();
    0
}
