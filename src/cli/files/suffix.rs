//! The suffixes of compressed files.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = OsString::from(path);
    name.push(suffix);
    name.into()
}

/// Whether `path` has `suffix`, which is one or more extensions, in any letter case, and some name
/// before it.
pub fn has_suffix(path: &Path, suffix: &str) -> bool {
    stem(path, suffix).is_some()
}

/// `path` without `suffix`, if it [has it](has_suffix).
pub fn without_suffix(path: &Path, suffix: &str) -> Option<PathBuf> {
    stem(path, suffix).map(|stem| path.with_file_name(stem))
}

fn stem<'a>(path: &'a Path, suffix: &str) -> Option<&'a Path> {
    let strip = |name: &'a Path, extension: &str| {
        let stem = name.file_stem().filter(|&stem| stem != "." && stem != "..")?;
        name.extension()?.eq_ignore_ascii_case(extension).then_some(Path::new(stem))
    };
    suffix[1..].rsplit('.').try_fold(path, strip)
}
