//! A file under a temporary name.
//!
//! Its path is never made absolute, as the user may not be allowed to search the folders above.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::cli::platform::{self, InheritedMetadata, RemovalOnSignal};

/// Until the file is renamed, dropping this removes it, as a signal does.
pub struct Temporary {
    path: PathBuf,
    is_renamed: bool,
    _removal: RemovalOnSignal,
}

impl Temporary {
    /// Creates a file in `folder` that is no more open than the files that it inherits from.
    pub fn create(folder: &Path, inherited: &InheritedMetadata) -> io::Result<(File, Self)> {
        // The name owes nothing to the target's, which may be as long as a name can be. With 64
        // random bits, it is free.
        let random = RandomState::new().hash_one(std::process::id());
        let path = folder.join(format!(".huff-{random:016x}.tmp"));
        let (file, _removal) = platform::create_temporary(&path, inherited)?;
        Ok((file, Self { path, is_renamed: false, _removal }))
    }

    /// Replaces whatever has the name `target`.
    pub fn rename(mut self, target: &Path) -> io::Result<()> {
        platform::rename(&self.path, target).map(|()| self.is_renamed = true)
    }

    /// Fails if the name `target` is taken. Uses the best way that the file system has.
    pub fn rename_if_free(mut self, target: &Path) -> io::Result<()> {
        let is_settled = |outcome: &io::Result<()>| {
            outcome.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::AlreadyExists)
        };
        let renamed = platform::rename_if_free(&self.path, target);
        if is_settled(&renamed) {
            return renamed.map(|()| self.is_renamed = true);
        }
        let linked = fs::hard_link(&self.path, target);
        if is_settled(&linked) {
            return linked;
        }
        // This leaves an instant in which a file could turn up unseen.
        match fs::symlink_metadata(target) {
            Ok(_) => Err(ErrorKind::AlreadyExists.into()),
            Err(error) if error.kind() == ErrorKind::NotFound => self.rename(target),
            Err(error) => Err(error),
        }
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.is_renamed {
            let _ = platform::remove_file(&self.path);
        }
    }
}
