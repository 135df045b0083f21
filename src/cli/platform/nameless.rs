//! Files that have no name until they are whole. Only Linux has them.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::path::Path;

/// A private file in `folder`, if its file system has such files.
#[cfg(target_os = "linux")]
pub fn create_nameless(folder: &Path) -> Option<File> {
    use std::os::unix::fs::OpenOptionsExt;
    use std::sync::LazyLock;

    // Without `/proc`, `give_name` may have no way to do it.
    static CAN_NAME: LazyLock<bool> = LazyLock::new(|| Path::new("/proc/self/fd").is_dir());
    let create =
        || File::options().write(true).mode(0o600).custom_flags(libc::O_TMPFILE).open(folder).ok();
    CAN_NAME.then(create).flatten()
}

/// Names a file from `create_nameless`. Fails if the name is taken.
#[cfg(target_os = "linux")]
pub fn give_name(file: &File, path: &Path) -> io::Result<()> {
    use std::ffi::{CStr, CString, c_int};
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;

    let path = CString::new(path.as_os_str().as_bytes())?;
    let link = |base: c_int, from: &CStr, flags: c_int| {
        // SAFETY: both paths are C strings.
        let result =
            unsafe { libc::linkat(base, from.as_ptr(), libc::AT_FDCWD, path.as_ptr(), flags) };
        if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    };
    // Older kernels allow the direct way to root alone.
    link(file.as_raw_fd(), c"", libc::AT_EMPTY_PATH).or_else(|_| {
        let from = CString::new(format!("/proc/self/fd/{}", file.as_raw_fd()))?;
        link(libc::AT_FDCWD, &from, libc::AT_SYMLINK_FOLLOW)
    })
}

#[cfg(not(target_os = "linux"))]
pub fn create_nameless(_folder: &Path) -> Option<File> {
    None
}

#[cfg(not(target_os = "linux"))]
pub fn give_name(_file: &File, _path: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
