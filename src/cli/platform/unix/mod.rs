//! Linux, macOS and the BSDs.
#![allow(unsafe_code)]

mod descriptors;
mod signals;
mod start;

pub use descriptors::{
    is_stdout, is_stream, leads_to_stdout, open_descriptor, open_named, stderr, stdin, stdout,
};
pub use signals::{handle_signals, remove_on_signal};
pub use std::os::fd::AsFd as AsStream;

use std::ffi::{CString, c_int};
use std::fs::{File, Metadata, OpenOptions, Permissions};
use std::io;
use std::os::fd::IntoRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;
use std::ptr::null_mut;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use super::{Direction, Heritage};
use crate::cli::paths::folder_of;

/// Tells files apart, whatever names they go by.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FileId(u64, u64);

impl FileId {
    /// `None` for terminals, sockets and the like, which can be input and output at once.
    pub fn of(metadata: &Metadata, _path: Option<&Path>) -> Option<Self> {
        let kind = metadata.file_type();
        (!kind.is_char_device() && !kind.is_socket()).then(|| Self(metadata.dev(), metadata.ino()))
    }
}

/// Whether a file may have been written to between two looks at it.
pub fn has_changed(before: &Metadata, after: &Metadata) -> bool {
    let stamp = |file: &Metadata| {
        (file.len(), file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec())
    };
    stamp(before) != stamp(after)
}

/// Opens a file that was found in a folder. If a link or a FIFO has since taken its place, this
/// neither follows it nor waits for it.
pub fn open_found(path: &Path) -> io::Result<File> {
    OpenOptions::new().read(true).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK).open(path)
}

pub fn read_at(file: &File, out: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, out, offset)
}

/// Waits until a read or a write would not. Returns `false` if `limit` or a signal comes first.
pub fn wait_until_ready(
    stream: &impl AsStream,
    direction: Direction,
    limit: Option<Duration>,
) -> io::Result<bool> {
    let event = match direction {
        Direction::In => PollFlags::IN,
        Direction::Out => PollFlags::OUT,
    };
    let limit = limit.and_then(|limit| Timespec::try_from(limit).ok());
    match poll(&mut [PollFd::new(stream, event)], limit.as_ref()) {
        Err(Errno::INTR | Errno::AGAIN) => Ok(false),
        ready => Ok(ready? > 0),
    }
}

/// Creates a file that only its owner can read.
pub fn create_private(path: &Path) -> io::Result<File> {
    OpenOptions::new().write(true).create_new(true).mode(0o600).open(path)
}

/// Renames in one step unless `target` exists, where the system and the file system can.
pub fn rename_if_free(path: &Path, target: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        Ok(renameat_with(CWD, path, CWD, target, RenameFlags::NOREPLACE)?)
    }
    #[cfg(not(any(target_os = "linux", target_os = "macos")))]
    {
        let _ = (path, target);
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// Gives `file`, whose metadata is `own`, the owner and permissions that its heritage calls for.
pub fn inherit_access(file: &File, own: &Metadata, heritage: &Heritage) -> io::Result<()> {
    let named_source = heritage.source.as_ref().filter(|_| heritage.is_copy);
    let mut own_group = own.gid();
    let owner = heritage.replaced.as_ref().or(named_source);
    if let Some(owner) = owner.filter(|owner| (owner.uid(), owner.gid()) != (own.uid(), own.gid()))
    {
        // Most users may not do this. The permissions below allow for that.
        let _ = fchown(file, Some(owner.uid()), Some(owner.gid()))
            .or_else(|_| fchown(file, None, Some(owner.gid())));
        own_group = file.metadata()?.gid();
    }
    // Under another group or an access control list, the members of ours may have been "others".
    let allowed_by = |other: &Metadata| {
        let group = if other.gid() == own_group && !heritage.has_acl {
            0o070
        } else {
            (other.mode() & 0o007) << 3
        };
        other.mode() & (0o707 | group)
    };
    let mut mode = if named_source.is_some() { 0o777 } else { 0o666 & !umask() };
    mode &= heritage.source.as_ref().map_or(0o777, allowed_by)
        | if named_source.is_some() { 0 } else { 0o600 };
    mode &= heritage.replaced.as_ref().map_or(0o777, allowed_by) | 0o300;
    file.set_permissions(Permissions::from_mode(mode))
}

/// Whether a file has an access control list that lets its group bits overstate the group's rights.
pub fn has_acl(path: &Path, metadata: &Metadata) -> bool {
    let favours_group = metadata.mode() >> 3 & !metadata.mode() & 0o7 != 0;
    let path = favours_group.then(|| CString::new(path.as_os_str().as_bytes()).ok()).flatten();
    #[cfg(target_os = "linux")]
    // SAFETY: both are C strings, and with a size of 0 nothing is written.
    return path.is_some_and(|path| unsafe {
        libc::getxattr(path.as_ptr(), c"system.posix_acl_access".as_ptr(), null_mut(), 0) > 0
    });
    // Elsewhere such lists leave the mode bits alone.
    #[cfg(not(target_os = "linux"))]
    path.is_some_and(|_| false)
}

fn umask() -> u32 {
    // SAFETY: these calls touch no memory. Meanwhile the mask is the strictest there is.
    let mask = unsafe {
        let mask = libc::umask(0o777);
        libc::umask(mask);
        mask
    };
    // It is narrower than `u32` on macOS.
    #[allow(clippy::useless_conversion)]
    mask.into()
}

/// Whether a call failed because the file system, or a sandbox, does not offer it.
pub fn is_refusal(error: &io::Error) -> bool {
    use libc::{EACCES, EINVAL, ENOSYS, ENOTSUP, ENOTTY, EOPNOTSUPP, EOVERFLOW, EPERM, ERANGE};
    let refusals = [EACCES, EINVAL, ENOSYS, ENOTSUP, ENOTTY, EOPNOTSUPP, EOVERFLOW, EPERM, ERANGE];
    error.raw_os_error().is_some_and(|code| refusals.contains(&code))
}

/// Makes the contents of `file` survive a crash.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // There that is `F_FULLFSYNC`, which SMB, WebDAV and FUSE mounts may lack.
        Err(error) if cfg!(target_vendor = "apple") && is_refusal(&error) => {
            Ok(rustix::io::retry_on_intr(|| rustix::fs::fsync(file))?)
        }
        outcome => outcome,
    }
}

/// Makes the name of the file or folder `path` survive a crash.
pub fn sync_name(path: &Path) -> io::Result<()> {
    match File::open(folder_of(path)) {
        // A drop box can be written to but not opened. Its whole file system can be synced.
        #[cfg(target_os = "linux")]
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
            Ok(rustix::fs::syncfs(File::open(path)?)?)
        }
        folder => sync(&folder?),
    }
}

/// Closes `file`. Network file systems may report a failed write only now.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is open, and `into_raw_fd` gave up the only claim to it.
    checked(unsafe { libc::close(file.into_raw_fd()) }).map(drop)
}

fn checked(result: c_int) -> io::Result<c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}
