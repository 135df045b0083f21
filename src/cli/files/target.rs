//! Where the output for an input goes.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use super::suffix::{has_suffix, with_suffix, without_suffix};
use super::survey::Source;
use crate::cli::args::Format;
use crate::cli::escape::shown;
use crate::cli::platform;
use crate::cli::settings::{Destination, Settings};

/// The place of one output, before anything is opened.
pub enum Target<'a> {
    Nowhere,
    Stdout,
    /// The user gave this name.
    Named(&'a Path),
    /// huff made this name up.
    Derived(PathBuf),
}

impl<'a> Target<'a> {
    /// Fails if a name is needed, and that of `source` gives none.
    pub fn of(source: &Source, settings: &'a Settings) -> Result<Self> {
        let (folder, path, relative) = match (&settings.destination, source) {
            (Destination::Nowhere, _) => return Ok(Self::Nowhere),
            (Destination::Named(path), _) => return Ok(Self::Named(path)),
            (Destination::Stdout, _) | (_, Source::Stdin) => return Ok(Self::Stdout),
            (Destination::Derived(None), Source::Named(path)) if platform::is_stream(path) => {
                return Ok(Self::Stdout);
            }
            (Destination::Derived(folder), Source::Named(path)) => {
                (folder, path, Path::new(path.file_name().unwrap_or_default()))
            }
            (Destination::Derived(folder), Source::Found { path, relative, .. }) => {
                (folder, path, relative.as_path())
            }
        };
        let mirrored = folder.as_ref().map(|folder| folder.join(relative));
        let derived = derive_name(mirrored.as_ref().unwrap_or(path), settings);
        derived.map(Self::Derived).with_context(|| shown(path))
    }

    /// Whether this is a name that could be written to, and be anything but a regular file.
    pub fn may_be_special(&self, settings: &Settings) -> bool {
        match self {
            Self::Nowhere | Self::Stdout => false,
            Self::Named(_) => true,
            // Only `-f` touches what has this name.
            Self::Derived(path) => {
                settings.force && path.symlink_metadata().is_ok_and(|old| !old.is_file())
            }
        }
    }

    /// Whether the bytes, if they are written, go to stdout, under any name.
    pub fn is_stdout(&self) -> bool {
        match self {
            Self::Nowhere => false,
            Self::Stdout => true,
            Self::Named(path) => platform::leads_to_stdout(path),
            // A link is replaced, and not followed.
            Self::Derived(path) => platform::leads_to_stdout(path) && !path.is_symlink(),
        }
    }
}

fn derive_name(path: &Path, settings: &Settings) -> Result<PathBuf> {
    if settings.reads_compressed() {
        let mut usual = Format::value_variants().iter().map(|format| format.suffix());
        let tar = || without_suffix(path, ".tgz").map(|stem| with_suffix(&stem, ".tar"));
        return without_suffix(path, settings.suffix)
            .or_else(|| usual.find_map(|suffix| without_suffix(path, suffix)))
            .or_else(tar)
            .context("the name does not end in .huf; name the output with -o, or use -c");
    }
    let suffix = settings.suffix;
    let is_new = settings.force || !has_suffix(path, suffix);
    ensure!(is_new, "already ends in {suffix}; use -d to restore it, or -f to compress it again");
    Ok(with_suffix(path, suffix))
}
