//! The descriptors that the caller left open, and the paths that lead to them.

use std::fs::{self, File, Metadata};
use std::io::{self, Seek};
use std::os::fd::{FromRawFd, RawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use rustix::fs::{OFlags, fcntl_getfl};
use rustix::io::Errno;

use super::errors::checked;
use crate::cli::paths::{folder_of, link_chain};

/// Unbuffered, and able to seek where the file behind it can.
pub fn stdin() -> io::Result<File> {
    inherited_for(0, OFlags::RDONLY)
}

/// Unlike the standard library's, it fails if it is closed.
pub fn stdout() -> io::Result<File> {
    inherited_for(1, OFlags::WRONLY)
}

/// Like [`stdout`].
pub fn stderr() -> io::Result<File> {
    inherited_for(2, OFlags::WRONLY)
}

/// Whether `file` is what stdout is open on.
pub fn is_stdout(file: &File) -> bool {
    is_same(file.metadata(), stdout().and_then(|stdout| stdout.metadata()))
}

/// Whether writing to `path` would write to stdout. A regular file would be replaced instead.
pub fn leads_to_stdout(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| {
        (!file.is_file() || Descriptor::behind(path).is_some())
            && is_same(Ok(file), stdout().and_then(|stdout| stdout.metadata()))
    })
}

/// Whether `path` leads to a device or a descriptor, as that of `<(command)` does, so that no file
/// belongs beside it.
pub fn is_stream(path: &Path) -> bool {
    let is_device = |kind: fs::FileType| kind.is_char_device() || kind.is_block_device();
    fs::metadata(path).is_ok_and(|file| is_device(file.file_type()))
        || Descriptor::behind(path).is_some()
}

/// Opens an input that the user named.
pub fn open_named(path: &Path) -> io::Result<File> {
    match Descriptor::behind(path).filter(|descriptor| descriptor.is_ours) {
        // A socket cannot be opened anew, nor can another user's pipe.
        Some(Descriptor { number, .. }) => inherited(number)
            .and_then(|_| File::open(path).or_else(|_| inherited_for(number, OFlags::RDONLY))),
        None => File::open(path),
    }
}

/// If `path` leads to a descriptor, as `/dev/stdout` and `/proc/1234/fd/3` do, a way to write to it
/// that keeps what it holds.
pub fn open_descriptor(path: &Path) -> Option<io::Result<File>> {
    Descriptor::behind(path).map(|descriptor| match descriptor.is_ours {
        // Opening the path anew would lose the position and the append mode.
        true => inherited_for(descriptor.number, OFlags::WRONLY),
        false => descriptor.open_foreign(),
    })
}

/// An entry in the folder that lists the descriptors of some process.
struct Descriptor {
    entry: PathBuf,
    number: RawFd,
    is_ours: bool,
}

impl Descriptor {
    fn behind(path: &Path) -> Option<Self> {
        link_chain(path).find_map(|entry| {
            let number = entry.file_name()?.to_str()?.parse().ok()?;
            let folder = folder_of(&entry);
            let is_ours = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"]
                .iter()
                .any(|ours| is_same(fs::metadata(folder), fs::metadata(ours)));
            (is_ours || lists_descriptors(folder)).then_some(Self { entry, number, is_ours })
        })
    }

    /// Opens another process's descriptor for writing.
    fn open_foreign(&self) -> io::Result<File> {
        // The mode of the entry says which way it is open.
        if fs::symlink_metadata(&self.entry)?.mode() & 0o200 == 0 {
            return Err(Errno::BADF.into());
        }
        // If it was handed down to us, using ours moves its position too.
        let is_handed_down = |ours: &File| {
            is_same(ours.metadata(), fs::metadata(&self.entry)) && writes_at_the_end(ours)
        };
        match inherited_for(self.number, OFlags::WRONLY) {
            Ok(ours) if is_handed_down(&ours) => Ok(ours),
            _ => File::options().append(true).open(&self.entry),
        }
    }
}

#[cfg(target_os = "linux")]
fn lists_descriptors(folder: &Path) -> bool {
    rustix::fs::statfs(folder).is_ok_and(|system| system.f_type == rustix::fs::PROC_SUPER_MAGIC)
        && is_same(fs::metadata(folder), fs::metadata(folder.join("../fd")))
}

/// Only Linux shows the descriptors of other processes.
#[cfg(not(target_os = "linux"))]
fn lists_descriptors(_folder: &Path) -> bool {
    false
}

fn writes_at_the_end(mut file: &File) -> bool {
    file.metadata()
        .is_ok_and(|now| !now.is_file() || file.stream_position().ok() == Some(now.len()))
}

fn is_same(one: io::Result<Metadata>, other: io::Result<Metadata>) -> bool {
    matches!((one, other), (Ok(one), Ok(other)) if (one.dev(), one.ino()) == (other.dev(), other.ino()))
}

/// A copy of a descriptor that the caller left open. Those that we open ourselves do not count.
/// They are told by their close-on-exec flag, which no inherited one can have.
fn inherited(number: RawFd) -> io::Result<File> {
    // SAFETY: these calls touch no memory, and fail if the descriptor is not open. The copy is
    // open, and nothing else owns it.
    unsafe {
        if checked(libc::fcntl(number, libc::F_GETFD))? & libc::FD_CLOEXEC != 0 {
            return Err(Errno::BADF.into());
        }
        Ok(File::from_raw_fd(checked(libc::fcntl(number, libc::F_DUPFD_CLOEXEC, 0))?))
    }
}

/// The same, if it is open this `way` or both ways.
fn inherited_for(number: RawFd, way: OFlags) -> io::Result<File> {
    let file = inherited(number)?;
    let is_usable = [way, OFlags::RDWR].contains(&(fcntl_getfl(&file)? & OFlags::RWMODE));
    if is_usable { Ok(file) } else { Err(Errno::BADF.into()) }
}
