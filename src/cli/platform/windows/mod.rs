//! Windows.
#![allow(unsafe_code)]

mod access;
mod attributes;
mod console;
mod identity;
mod names;
mod resources;
mod rules;
mod signals;
mod wildcards;

pub use access::{Access, InheritedMetadata, inherit_access, mirror_folder};
pub use console::write_as_text;
pub use identity::{FileId, name_count};
pub use names::{remove_file, rename, rename_if_free};
pub use resources::{
    keep_freed_memory, memory_limit, memory_size, open_file_limit, share_one_heap,
};
pub use signals::{
    RemovalOnSignal, create_temporary, end_if_pipe_is_closed, give_up, handle_signals,
};
pub use wildcards::expand_wildcards;

use std::fs::{File, Metadata};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;
use std::time::Duration;

use windows_sys::Win32::Storage::FileSystem::FILE_FLAG_BACKUP_SEMANTICS;

use super::direction::Direction;

pub use std::os::windows::io::AsHandle as AsStream;

pub fn has_changed(before: &Metadata, after: &Metadata) -> bool {
    (before.len(), before.modified().ok()) != (after.len(), after.modified().ok())
}

pub fn stdin() -> io::Result<File> {
    io::stdin().as_handle().try_clone_to_owned().map(File::from)
}

pub fn stdout() -> io::Result<File> {
    io::stdout().as_handle().try_clone_to_owned().map(File::from)
}

pub fn stderr() -> io::Result<File> {
    io::stderr().as_handle().try_clone_to_owned().map(File::from)
}

/// No path leads to stdout.
pub fn is_stdout(_file: &File) -> bool {
    false
}

pub fn leads_to_stdout(_path: &Path) -> bool {
    false
}

/// Opens an input that the user named.
pub fn open_named(path: &Path) -> io::Result<File> {
    // A folder opens too, as on Unix, so that the error can say what it is.
    let mut options = File::options();
    options.read(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
    options.open(path).map_err(|error| wildcards::why_unmatched(path).unwrap_or(error))
}

/// `None` for a console, a pipe or a device. Asking fails on some of those, and calls others files.
pub fn metadata(file: &File) -> io::Result<Option<Metadata>> {
    winapi_util::file::typ(file)?.is_disk().then(|| file.metadata()).transpose()
}

/// Asking opens the path, which would use up the connection of a named pipe.
pub fn metadata_at(path: &Path) -> io::Result<Option<Metadata>> {
    (!is_stream(path)).then(|| path.metadata()).transpose()
}

/// Disks count as streams here.
pub fn is_disk(_metadata: &Metadata) -> bool {
    false
}

pub fn guards_its_data(_file: &File, metadata: &Metadata) -> bool {
    metadata.is_file()
}

pub fn open_found(path: &Path) -> io::Result<File> {
    File::open(path)
}

pub fn read_at(file: &File, out: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::windows::fs::FileExt::seek_read(file, out, offset)
}

/// Pipes cannot be polled here, so the read or the write does the waiting.
pub fn wait_until_ready(
    _stream: &impl AsStream,
    _direction: Direction,
    _limit: Option<Duration>,
) -> io::Result<bool> {
    Ok(true)
}

/// Devices and pipes, such as `NUL`, have full paths of their own kind.
pub fn is_stream(path: &Path) -> bool {
    std::path::absolute(path).is_ok_and(|path| match path.as_os_str().as_encoded_bytes() {
        // `\\.\C:\name` is a file like any other.
        [b'\\', b'\\', b'.', b'\\', _, b':', b'\\', ..] => false,
        bytes => bytes.starts_with(br"\\.\"),
    })
}

pub fn open_descriptor(path: &Path) -> Option<io::Result<File>> {
    is_stream(path).then(|| File::options().write(true).open(path))
}

pub fn is_refusal(error: &io::Error) -> bool {
    const INVALID_FUNCTION: i32 = 1;
    const ACCESS_DENIED: i32 = 5;
    const NOT_SUPPORTED: i32 = 50;
    const INVALID_PARAMETER: i32 = 87;
    error.kind() == io::ErrorKind::Unsupported
        || matches!(
            error.raw_os_error(),
            Some(INVALID_FUNCTION | ACCESS_DENIED | NOT_SUPPORTED | INVALID_PARAMETER)
        )
}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Windows has no such call: it journals names by itself.
pub fn sync_name(_path: &Path) -> io::Result<()> {
    Ok(())
}

pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}
