//! The folders that `--output-dir` creates.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::cli::platform;

/// Creates folders, and remembers those that a crash could still undo.
#[derive(Default)]
pub struct Folders {
    unsynced: Vec<PathBuf>,
}

impl Folders {
    /// Creates `folder` and those above it, where they are missing.
    pub fn create(&mut self, folder: &Path) -> io::Result<()> {
        let is_missing = |path: &&Path| !path.as_os_str().is_empty() && !path.is_dir();
        self.unsynced.extend(folder.ancestors().take_while(is_missing).map(Path::to_owned));
        fs::create_dir_all(folder)
    }

    /// Makes all that were created survive a crash.
    pub fn sync(&mut self) -> io::Result<()> {
        while let Some(folder) = self.unsynced.last() {
            platform::sync_name(folder)?;
            self.unsynced.pop();
        }
        Ok(())
    }
}
