//! The folders that `--output-dir` creates.

use std::fs;
use std::io;
use std::iter;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::survey::Source;
use crate::cli::escape::shown;
use crate::cli::platform;

/// Creates folders, and remembers those that a crash could still undo.
#[derive(Default)]
pub struct Folders {
    unsynced: Vec<PathBuf>,
}

impl Folders {
    /// Creates the missing folders that the output for `source` needs in `output_dir`. One that
    /// mirrors a folder is no more open than that.
    pub fn create(&mut self, output_dir: &Path, source: &Source) -> Result<()> {
        let Source::Found { path, relative, depth } = source else {
            return self.create_missing(output_dir, iter::empty());
        };
        let folder = output_dir.join(relative.parent().unwrap_or(relative));
        // With `-r .`, the last of these is mirrored by `output_dir` itself.
        self.create_missing(&folder, path.ancestors().skip(1).take(*depth))
    }

    /// `originals` are the folders that `folder` and those above it mirror.
    fn create_missing<'a>(
        &mut self,
        folder: &Path,
        mut originals: impl Iterator<Item = &'a Path>,
    ) -> Result<()> {
        // This drops a `/.` at the end, which cannot be created.
        let folder = folder.components().as_path();
        let missing: Vec<_> = folder
            .ancestors()
            .take_while(|path| !path.as_os_str().is_empty() && !path.is_dir())
            .map(|path| (path, originals.next()))
            .collect();
        for (folder, original) in missing.into_iter().rev() {
            let created = match original {
                Some(original) => platform::mirror_folder(original, folder),
                None => fs::create_dir(folder),
            };
            match created {
                // Another process may have been first.
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists && folder.is_dir() => {}
                other => other.with_context(|| format!("{}: cannot create", shown(folder)))?,
            }
            self.unsynced.push(folder.into());
        }
        Ok(())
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
