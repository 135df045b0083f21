//! Walking a folder. No thread can start before this ends, so it looks up only the names that are
//! wanted, each in its own folder.

use std::ffi::OsString;
use std::fs::{self, DirEntry, Metadata};
use std::io;
use std::path::{Path, PathBuf};

/// Something under the folder that is walked.
pub struct Find {
    /// The folder that is walked, joined with `inside`.
    pub path: PathBuf,
    /// The way to it from that folder.
    pub inside: PathBuf,
    /// The number of names in `inside`.
    pub depth: usize,
    /// An error says why it could not be looked at, or into.
    pub kind: io::Result<Kind>,
}

/// What a name stands for.
pub enum Kind {
    /// A regular file whose name is wanted.
    Wanted(Metadata),
    /// What it holds comes next.
    Folder,
    /// Any other file, or a link.
    Other,
}

/// The folder `root` and all that is under it, depth first and by name. It follows no link but `root`.
pub fn walk(root: &Path, is_wanted: impl Fn(&Path) -> bool) -> impl Iterator<Item = Find> {
    let mut to_come =
        vec![Find { path: root.into(), inside: PathBuf::new(), depth: 0, kind: Ok(Kind::Folder) }];
    std::iter::from_fn(move || {
        let mut find = to_come.pop()?;
        if matches!(find.kind, Ok(Kind::Folder)) {
            match list(&find.path, &is_wanted) {
                Ok(names) => to_come.extend(names.into_iter().rev().map(|(name, kind)| Find {
                    path: find.path.join(&name),
                    inside: find.inside.join(&name),
                    depth: find.depth + 1,
                    kind,
                })),
                Err(error) => find.kind = Err(error),
            }
        }
        Some(find)
    })
}

fn list(
    folder: &Path,
    is_wanted: impl Fn(&Path) -> bool,
) -> io::Result<Vec<(OsString, io::Result<Kind>)>> {
    let judge = |entry: DirEntry| {
        let name = entry.file_name();
        let kind = entry.file_type().and_then(|kind| match kind {
            _ if kind.is_dir() => Ok(Kind::Folder),
            _ if kind.is_file() && is_wanted(name.as_ref()) => entry.metadata().map(Kind::Wanted),
            _ => Ok(Kind::Other),
        });
        (name, kind)
    };
    let mut names =
        fs::read_dir(folder)?.map(|entry| entry.map(judge)).collect::<io::Result<Vec<_>>>()?;
    names.sort_unstable_by(|one, other| one.0.cmp(&other.0));
    Ok(names)
}
