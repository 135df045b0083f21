//! Giving and removing the names of files. As on Unix, a read-only flag guards only the contents.

use std::fs::{self, File};
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::os::windows::io::AsRawHandle;
use std::path::{Component, Path, Prefix};

use winapi_util::file::information;
use windows_sys::Win32::Storage::FileSystem::{
    FILE_BASIC_INFO, FILE_FLAG_OPEN_REPARSE_POINT, FILE_READ_ATTRIBUTES, FILE_WRITE_ATTRIBUTES,
    FileBasicInfo, MoveFileExW, SetFileInformationByHandle,
};

use super::attributes::with_read_only;

/// Removes a file, even a read-only one.
pub fn remove_file(path: &Path) -> io::Result<()> {
    despite_read_only(path, || fs::remove_file(path))
}

/// Renames, and replaces even a read-only `target`.
pub fn rename(path: &Path, target: &Path) -> io::Result<()> {
    despite_read_only(target, || fs::rename(path, target))
}

/// Renames in one step unless `target` exists.
pub fn rename_if_free(path: &Path, target: &Path) -> io::Result<()> {
    let path = verbatim(path)?;
    let target = verbatim(target)?;
    // SAFETY: both strings end in a zero.
    match unsafe { MoveFileExW(path.as_ptr(), target.as_ptr(), 0) } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// Does `action`, which takes the name `path` from its file, with the flag off if that is needed.
fn despite_read_only(path: &Path, action: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let refusal = match action() {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => error,
        outcome => return outcome,
    };
    let open = || {
        File::options()
            .access_mode(FILE_READ_ATTRIBUTES | FILE_WRITE_ATTRIBUTES)
            .custom_flags(FILE_FLAG_OPEN_REPARSE_POINT)
            .open(path)
    };
    let is_read_only = path.symlink_metadata().is_ok_and(|file| file.permissions().readonly());
    if !is_read_only || open().and_then(|file| set_read_only(&file, false)).is_err() {
        return Err(refusal);
    }
    // The flag is the file's, so its other names must get it back. Only a handle can still reach
    // those, but not every file system replaces a file that is open.
    let is_shared = |file: &File| information(file).is_ok_and(|file| file.number_of_links() > 1);
    let shared = open().ok().filter(is_shared);
    let outcome = action();
    if let Some(file) = shared.or_else(|| outcome.as_ref().err().and_then(|_| open().ok())) {
        let _ = set_read_only(&file, true);
    }
    outcome
}

/// The standard library's `set_permissions` leaves the flag on if it is the only attribute.
fn set_read_only(file: &File, is_read_only: bool) -> io::Result<()> {
    let attributes = with_read_only(file.metadata()?.file_attributes(), is_read_only);
    let basics = FILE_BASIC_INFO { FileAttributes: attributes, ..Default::default() };
    let handle = file.as_raw_handle();
    let size = size_of_val(&basics) as u32;
    // SAFETY: the handle is open, and the structure is of this kind and size. Times of 0 change none.
    match unsafe {
        SetFileInformationByHandle(handle, FileBasicInfo, (&raw const basics).cast(), size)
    } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// `path` for a system call, in the form that may be longer than 260 characters.
pub(super) fn verbatim(path: &Path) -> io::Result<Vec<u16>> {
    let path = std::path::absolute(path)?;
    let (start, replaced) = match path.components().next() {
        Some(Component::Prefix(prefix)) => match prefix.kind() {
            Prefix::Disk(_) => (r"\\?\", 0),
            Prefix::UNC(..) => (r"\\?\UNC", 1),
            _ => ("", 0),
        },
        _ => ("", 0),
    };
    let rest = path.as_os_str().encode_wide().skip(replaced);
    Ok(start.encode_utf16().chain(rest).chain([0]).collect())
}
