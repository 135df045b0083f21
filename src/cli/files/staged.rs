//! A file that is written under a temporary name, and gets its real one only when it is whole.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::temporary::Temporary;
use crate::cli::paths::folder_of;
use crate::cli::platform::{self, FileId, InheritedMetadata};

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

/// An output that is whole and in place.
#[derive(Default)]
pub struct Committed {
    /// `None` if it is no file of its own.
    pub(super) id: Option<FileId>,
    /// What it had to go without.
    pub warnings: Vec<String>,
    /// Why it may not survive a crash, though it was to be durable.
    pub unsynced: Option<io::Error>,
}

/// Dropping it removes the temporary file, as a signal does.
pub struct Staged {
    temporary: Temporary,
    target: PathBuf,
    inherited: InheritedMetadata,
    overwrite: Overwrite,
}

/// A staged file that is written and closed, and lacks only its name.
pub struct Whole {
    staged: Staged,
    metadata: Metadata,
    durable: bool,
    warnings: Vec<String>,
    unsynced: Option<io::Error>,
}

impl Staged {
    pub fn create(
        target: &Path,
        inherited: InheritedMetadata,
        overwrite: Overwrite,
    ) -> io::Result<(File, Self)> {
        let (file, temporary) = Temporary::create(folder_of(target), &inherited)?;
        Ok((file, Self { temporary, target: target.into(), inherited, overwrite }))
    }

    /// Closes the file. With `durable`, it tries to put it on disk, and later its name too.
    pub fn close(self, file: File, durable: bool) -> io::Result<Whole> {
        let mut warnings = Vec::new();
        if let Some(time) = self.inherited.modified {
            let refused = refusal(file.set_modified(time))?;
            warnings.extend(refused.map(|cause| format!("cannot set its time: {cause}")));
        }
        let metadata = file.metadata()?;
        let outcome =
            platform::inherit_access(&file, &metadata, folder_of(&self.target), &self.inherited);
        let refused = refusal(outcome.map(|warning| warnings.extend(warning.map(String::from))))?;
        warnings.extend(refused.map(|cause| format!("cannot set its permissions: {cause}")));
        // Without this, a crash could leave neither the old contents nor the new.
        let must_sync = durable || self.overwrite == Overwrite::Existing;
        let unsynced = if must_sync { refusal(platform::sync(&file))? } else { None };
        platform::close(file)?;
        Ok(Whole { staged: self, metadata, durable, warnings, unsynced })
    }
}

impl Whole {
    /// The name that it is to have.
    pub fn target(&self) -> &Path {
        &self.staged.target
    }

    /// Gives the file its name.
    pub fn commit(self) -> io::Result<Committed> {
        let Self { staged, metadata, durable, mut warnings, mut unsynced } = self;
        match staged.overwrite {
            Overwrite::No => staged.temporary.rename_if_free(&staged.target)?,
            Overwrite::Yes | Overwrite::Existing => staged.temporary.rename(&staged.target)?,
        }
        if durable {
            unsynced = unsynced.or_else(|| platform::sync_name(&staged.target).err());
        } else {
            warnings.extend(unsynced.take().map(|cause| format!("cannot sync: {cause}")));
        }
        Ok(Committed { id: FileId::at(&staged.target, &metadata), warnings, unsynced })
    }
}

/// Sets apart the error of a call that the file system does not offer, which costs no data.
fn refusal(outcome: io::Result<()>) -> io::Result<Option<io::Error>> {
    match outcome {
        Err(error) if platform::is_refusal(&error) => Ok(Some(error)),
        other => other.map(|()| None),
    }
}
