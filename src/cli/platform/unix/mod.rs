//! Linux, macOS and the BSDs.
#![allow(unsafe_code)]

mod access;
mod acl;
#[cfg(target_os = "linux")]
mod cgroup;
mod descriptors;
mod errors;
mod resources;
mod signals;
mod start;
mod temporaries;

pub use access::{Access, InheritedMetadata, inherit_access, mirror_folder};
pub use descriptors::{
    is_stdout, is_stream, leads_to_stdout, open_descriptor, open_named, stderr, stdin, stdout,
};
pub use errors::is_refusal;
pub use resources::{
    keep_freed_memory, memory_limit, memory_size, open_file_limit, share_one_heap,
};
pub use signals::{end_if_pipe_is_closed, give_up, handle_signals};
pub use std::fs::{remove_file, rename};
pub use std::os::fd::AsFd as AsStream;
pub use temporaries::{RemovalOnSignal, create_temporary};

use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, IsTerminal};
use std::os::fd::{IntoRawFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use self::errors::checked;
use super::direction::Direction;
use crate::cli::paths::folder_of;

/// Tells files apart, whatever names they go by.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FileId(u64, u64);

impl FileId {
    /// Of the file or the link at `path`, whose metadata this is.
    pub fn at(_path: &Path, metadata: &Metadata) -> Option<Self> {
        Self::of(metadata)
    }

    /// Of an open file, which was found at `path` if it has one.
    pub fn of_open(_file: &File, metadata: &Metadata, _path: Option<&Path>) -> Option<Self> {
        Self::of(metadata)
    }

    /// `None` for terminals, sockets and the like, which can be input and output at once.
    fn of(metadata: &Metadata) -> Option<Self> {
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

/// Only Windows has open files without metadata.
pub fn metadata(file: &File) -> io::Result<Option<Metadata>> {
    file.metadata().map(Some)
}

/// The same for a file that is not open, following links.
pub fn metadata_at(path: &Path) -> io::Result<Option<Metadata>> {
    path.metadata().map(Some)
}

/// Whether this is a block device, which keeps its bytes as a file does.
pub fn is_disk(metadata: &Metadata) -> bool {
    metadata.file_type().is_block_device()
}

/// How many hard links the file at `path`, whose metadata this is, has.
pub fn name_count(metadata: &Metadata, _path: &Path) -> io::Result<u64> {
    Ok(metadata.nlink())
}

/// Whether the permissions of `file` say who may read what comes out of it. Those of a terminal, a
/// socket and a pipe without a name do not.
pub fn guards_its_data(file: &File, metadata: &Metadata) -> bool {
    let device_of_pipes = || {
        io::pipe()
            .and_then(|(end, _)| File::from(OwnedFd::from(end)).metadata())
            .map(|pipe| pipe.dev())
    };
    match metadata.file_type() {
        kind if kind.is_fifo() => device_of_pipes().ok() != Some(metadata.dev()),
        kind if kind.is_char_device() => !file.is_terminal(),
        kind => !kind.is_socket(),
    }
}

/// The shell has done that.
pub fn expand_wildcards(path: PathBuf) -> Vec<PathBuf> {
    vec![path]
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
    // There `poll` misses the end of a FIFO, which only a read can find.
    let limit = match (cfg!(target_vendor = "apple"), limit) {
        (true, Some(_)) => return Ok(true),
        (true, None) => Some(Duration::from_millis(100)),
        (false, limit) => limit,
    };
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

/// A terminal takes bytes as they are.
pub fn write_as_text(_stream: &impl AsStream, _bytes: &[u8]) -> Option<usize> {
    None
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
