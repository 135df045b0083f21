//! Expanding `*` and `?`, which the shells of Windows leave to the program. No name there can hold
//! either, so quotes make no difference.

use std::ffi::OsStr;
use std::fs::{self, DirEntry};
use std::io;
use std::os::windows::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use wildmatch::WildMatch;
use windows_sys::Win32::Storage::FileSystem::FILE_ATTRIBUTE_HIDDEN;

use crate::cli::paths::folder_of;

/// The paths that `pattern` matches, in order. If there are none, or a folder cannot be listed, it
/// stands for itself, and opening it will fail.
pub fn expand_wildcards(pattern: PathBuf) -> Vec<PathBuf> {
    if !has_wildcards(&pattern) {
        return vec![pattern];
    }
    matches(&pattern).ok().filter(|paths| !paths.is_empty()).unwrap_or_else(|| vec![pattern])
}

/// Why `path` stood for itself, if it is a pattern.
pub fn why_unmatched(path: &Path) -> Option<io::Error> {
    let nothing = || io::Error::new(io::ErrorKind::NotFound, "no file matches");
    has_wildcards(path).then(|| matches(path).err().unwrap_or_else(nothing))
}

fn has_wildcards(path: &Path) -> bool {
    path.components().any(is_wild)
}

/// The `?` of a prefix such as `\\?\C:` is no wildcard.
fn is_wild(part: Component) -> bool {
    matches!(part, Component::Normal(name) if name.to_string_lossy().contains(['*', '?']))
}

fn matches(pattern: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = vec![PathBuf::new()];
    for part in pattern.components() {
        paths.iter_mut().for_each(|path| path.push(part));
        if is_wild(part) {
            let found = paths.iter().map(|path| matches_in_folder(path, part.as_os_str()));
            paths = found.collect::<io::Result<Vec<_>>>()?.concat();
        }
    }
    // The parts after the last wildcard have not been looked for yet.
    paths.retain(|path| !path.symlink_metadata().is_err_and(|error| is_absent(&error)));
    Ok(paths)
}

/// Only `name`, the last part of `path`, has wildcards. Like `dir`, this leaves out hidden files.
fn matches_in_folder(path: &Path, name: &OsStr) -> io::Result<Vec<PathBuf>> {
    let pattern = WildMatch::new_case_insensitive(&name.to_string_lossy());
    let is_match = |entry: &&DirEntry| {
        pattern.matches(&entry.file_name().to_string_lossy())
            && !entry.metadata().is_ok_and(|own| own.file_attributes() & FILE_ATTRIBUTE_HIDDEN != 0)
    };
    let folder = folder_of(path);
    let entries = match fs::read_dir(folder) {
        Err(error) if is_absent(&error) || folder.is_file() => Vec::new(),
        listing => listing?.collect::<io::Result<_>>()?,
    };
    let mut paths: Vec<_> = entries
        .iter()
        .filter(is_match)
        .map(|entry| path.with_file_name(entry.file_name()))
        .collect();
    paths.sort();
    Ok(paths)
}

fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}
