//! Finding the way from a path to its file. Relative paths stay relative, as the user may not be
//! allowed to search the folders above.

use std::fs;
use std::path::{Path, PathBuf};

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path`, and then where each symbolic link on from it leads.
pub fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    /// More than any system follows, so that only a circle is cut short.
    const MOST_LINKS: usize = 64;
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}
