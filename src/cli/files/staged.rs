//! A file that is written under a temporary name, and gets its real one only when it is whole.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::temporary::Temporary;
use crate::cli::paths::folder_of;
use crate::cli::platform::{self, FileId, Heritage};

/// What may be under the real name when the time comes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overwrite {
    /// Nothing: a file that has turned up since makes the commit fail.
    No,
    /// Anything, though nothing was there at the start.
    Yes,
    /// The file that was there at the start.
    Existing,
}

/// Dropping it removes the temporary file, as a signal does.
pub struct Staged {
    temporary: Temporary,
    target: PathBuf,
    heritage: Heritage,
    overwrite: Overwrite,
}

impl Staged {
    pub fn create(
        target: &Path,
        heritage: Heritage,
        overwrite: Overwrite,
    ) -> io::Result<(File, Self)> {
        let (file, temporary) = Temporary::create(folder_of(target))?;
        Ok((file, Self { temporary, target: target.into(), heritage, overwrite }))
    }

    /// With `durable`, the file and its name are on disk when this returns.
    pub fn commit(self, file: File, durable: bool) -> io::Result<Option<FileId>> {
        if let Some(source) = self.heritage.source.as_ref().filter(|_| self.heritage.is_copy) {
            file.set_modified(source.modified()?)?;
        }
        let metadata = file.metadata()?;
        platform::inherit_access(&file, &metadata, &self.heritage)?;
        // Without this, a crash could leave neither the old contents nor the new.
        if durable || self.overwrite == Overwrite::Existing {
            file.sync_all()?;
        }
        platform::close(file)?;
        match self.overwrite {
            Overwrite::No => self.temporary.rename_if_free(&self.target)?,
            Overwrite::Yes | Overwrite::Existing => self.temporary.rename(&self.target)?,
        }
        if durable {
            let explain = |cause: io::Error| {
                io::Error::other(format!(
                    "it is in place, but its folder cannot be synced: {cause}"
                ))
            };
            platform::sync_folder(folder_of(&self.target)).map_err(explain)?;
        }
        Ok(FileId::of(&metadata, Some(&self.target)))
    }
}
