//! The suffixes of compressed files.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = OsString::from(path);
    name.push(suffix);
    name.into()
}

/// `path` without `suffix`, which is one or more extensions, if it has it in any letter case and
/// some name is left.
pub fn without_suffix(path: &Path, suffix: &str) -> Option<PathBuf> {
    let strip = |path: PathBuf, extension: &str| {
        let stem = path.file_stem().filter(|&stem| stem != "." && stem != "..")?;
        path.extension()?.eq_ignore_ascii_case(extension).then(|| path.with_file_name(stem))
    };
    suffix[1..].rsplit('.').try_fold(path.to_owned(), strip)
}
