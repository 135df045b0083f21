//! Telling files apart.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use winapi_util::file::information;
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT,
};

/// What some network and virtual drives give as the number of every file.
const NO_NUMBERS: [u64; 2] = [0, u64::MAX];

/// Tells files apart, whatever names they go by.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FileId {
    /// Of the volume, and of the file on it.
    Numbers(u64, u64),
    /// The full path, where files have no numbers.
    Path(PathBuf),
}

impl FileId {
    /// Of the file or the link at `path`, whose metadata this is.
    pub fn at(path: &Path, metadata: &Metadata) -> Option<Self> {
        Self::of_open(&look_at(path, metadata).ok()?, metadata, Some(path))
    }

    /// Of an open file, which was found at `path` if it has one.
    pub fn of_open(file: &File, _metadata: &Metadata, path: Option<&Path>) -> Option<Self> {
        match information(file) {
            Ok(own) if !NO_NUMBERS.contains(&own.file_index()) => {
                Some(Self::Numbers(own.volume_serial_number(), own.file_index()))
            }
            _ => fs::canonicalize(path?).ok().map(Self::Path),
        }
    }
}

/// How many hard links the file at `path`, whose metadata this is, has.
pub fn name_count(metadata: &Metadata, path: &Path) -> io::Result<u64> {
    Ok(information(look_at(path, metadata)?)?.number_of_links())
}

/// Opens what `metadata` describes, be it a folder or a link, with no right to its contents.
fn look_at(path: &Path, metadata: &Metadata) -> io::Result<File> {
    let link = if metadata.is_symlink() { FILE_FLAG_OPEN_REPARSE_POINT } else { 0 };
    File::options().access_mode(0).custom_flags(FILE_FLAG_BACKUP_SEMANTICS | link).open(path)
}
