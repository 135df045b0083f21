//! What failed system calls mean.

use std::ffi::c_int;
use std::io;

/// Whether a call failed because the file system, or a sandbox, does not offer it.
pub fn is_refusal(error: &io::Error) -> bool {
    use libc::{EACCES, EINVAL, ENOSYS, ENOTSUP, ENOTTY, EOPNOTSUPP, EOVERFLOW, EPERM, ERANGE};
    let refusals = [EACCES, EINVAL, ENOSYS, ENOTSUP, ENOTTY, EOPNOTSUPP, EOVERFLOW, EPERM, ERANGE];
    error.raw_os_error().is_some_and(|code| refusals.contains(&code))
}

/// The result of a C function that fails with a negative number.
pub fn checked(result: c_int) -> io::Result<c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}
