//! An input that has been read and closed, and may be removed.

use std::fs::{self, Metadata};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::reference::ReferenceFile;
use crate::cli::platform::{self, FileId};

/// What is left to know of an input.
pub struct Spent {
    /// For messages.
    pub name: String,
    /// Whether it is a file that was written to while it was open.
    pub has_changed: bool,
    /// A named, regular file, as it was on opening.
    pub(super) file: Option<(PathBuf, Metadata)>,
    pub(super) id: Option<FileId>,
    pub(super) bytes_read: u64,
}

/// What became of a request to remove an input.
pub enum Removal {
    Done,
    /// The name is gone, but the file has this many others.
    StillLinked(u64),
    /// It is a link, a pipe, a device or stdin.
    NotAFile,
}

impl Spent {
    /// Removes the file, if it is still exactly what was read, and is none of the `references`.
    pub fn remove(&self, references: &[ReferenceFile]) -> Result<Removal> {
        let failed = || format!("{}: cannot remove", self.name);
        let Some((path, before)) = &self.file else {
            return Ok(Removal::NotAFile);
        };
        let now = fs::symlink_metadata(path).with_context(failed)?;
        if !now.is_file() {
            return Ok(Removal::NotAFile);
        }
        let is_reference = references.iter().any(|reference| reference.id == self.id);
        ensure!(!is_reference, "{}: not removed, as it is the reference", self.name);
        let is_what_was_read = FileId::at(path, &now) == self.id
            && !platform::has_changed(before, &now)
            && self.bytes_read == now.len();
        ensure!(is_what_was_read, "{}: not removed, as it changed while it was read", self.name);
        let names = platform::name_count(&now, path).with_context(failed)?;
        platform::remove_file(path).with_context(failed)?;
        Ok(if names > 1 { Removal::StillLinked(names - 1) } else { Removal::Done })
    }
}
