//! The extended lists of macOS, which apply whatever the mode says.

use std::ffi::{CString, c_char, c_int, c_void};
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::super::errors::checked;
use super::subject::{NO_CEILING, OWNER_ONLY, Subject};

const ACL_TYPE_EXTENDED: c_int = 0x100;

// SAFETY: these are the signatures in `<sys/acl.h>`.
unsafe extern "C" {
    fn acl_get_fd_np(descriptor: c_int, kind: c_int) -> *mut c_void;
    fn acl_get_file(path: *const c_char, kind: c_int) -> *mut c_void;
    fn acl_set_fd_np(descriptor: c_int, list: *mut c_void, kind: c_int) -> c_int;
    fn acl_init(entries: c_int) -> *mut c_void;
    fn acl_free(list: *mut c_void) -> c_int;
}

/// Any list may deny.
pub fn ceiling(subject: Subject) -> u32 {
    if matches!(has_list(subject), Ok(false)) { NO_CEILING } else { OWNER_ONLY }
}

/// The umask always applies.
pub fn default_mode(_folder: &Path) -> Option<u32> {
    None
}

pub fn remove(file: &File) -> io::Result<()> {
    if !has_list(Subject::Open(file))? {
        return Ok(());
    }
    // SAFETY: the list is used only if it was made, and is freed once.
    unsafe {
        let empty = acl_init(0);
        if empty.is_null() {
            return Err(io::Error::last_os_error());
        }
        let outcome = checked(acl_set_fd_np(file.as_raw_fd(), empty, ACL_TYPE_EXTENDED));
        acl_free(empty);
        outcome.map(drop)
    }
}

fn has_list(subject: Subject) -> io::Result<bool> {
    let list = match subject {
        // SAFETY: the descriptor is open.
        Subject::Open(file) => unsafe { acl_get_fd_np(file.as_raw_fd(), ACL_TYPE_EXTENDED) },
        Subject::At(path) => {
            let path = CString::new(path.as_os_str().as_bytes())?;
            // SAFETY: the path is a C string.
            unsafe { acl_get_file(path.as_ptr(), ACL_TYPE_EXTENDED) }
        }
    };
    if list.is_null() {
        let error = io::Error::last_os_error();
        let has_none = matches!(error.raw_os_error(), Some(libc::ENOENT | libc::ENOTSUP));
        return if has_none { Ok(false) } else { Err(error) };
    }
    // SAFETY: it came from the library, and is not used again.
    unsafe { acl_free(list) };
    Ok(true)
}
