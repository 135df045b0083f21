//! Walking a folder. No file is worked on before this ends, so it lists many folders at once, and
//! looks up only the names that are wanted, each in its own folder.

use std::collections::{HashMap, VecDeque};
use std::ffi::OsString;
use std::fs::{self, DirEntry, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use crate::cli::turns::{self, Weighed};

/// With this many folders for each thread, starting it pays, and one large folder matters little.
const FOLDERS_PER_THREAD: usize = 32;

/// The names in a folder, in order.
type Listing = Vec<(OsString, io::Result<Kind>)>;

/// Folders, each with what it holds.
type Listings = Vec<(PathBuf, io::Result<Listing>)>;

impl Weighed for Listings {
    fn weight(&self) -> u64 {
        0
    }
}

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
pub fn walk(
    root: &Path,
    threads: usize,
    is_wanted: impl Fn(&Path) -> bool + Sync,
) -> impl Iterator<Item = Find> {
    let mut listings = list_all(root, threads, &is_wanted);
    let mut to_come =
        vec![Find { path: root.into(), inside: PathBuf::new(), depth: 0, kind: Ok(Kind::Folder) }];
    std::iter::from_fn(move || {
        let mut find = to_come.pop()?;
        if matches!(find.kind, Ok(Kind::Folder)) {
            match listings.remove(&find.path).expect("every folder was listed") {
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

/// Lists `root` and the folders under it, and shares them out as soon as there are enough.
fn list_all(
    root: &Path,
    threads: usize,
    is_wanted: &(impl Fn(&Path) -> bool + Sync),
) -> HashMap<PathBuf, io::Result<Listing>> {
    let list_until = |top: &Path, most_open: usize| {
        let mut listings = Listings::new();
        let mut open = VecDeque::from([top.to_path_buf()]);
        while open.len() < most_open
            && let Some(folder) = open.pop_front()
        {
            let listing = list(&folder, is_wanted);
            let inner =
                listing.iter().flatten().filter(|(_, kind)| matches!(kind, Ok(Kind::Folder)));
            open.extend(inner.map(|(name, _)| folder.join(name)));
            listings.push((folder, listing));
        }
        (listings, Vec::from(open))
    };
    let (mut listings, open) = list_until(root, threads * FOLDERS_PER_THREAD);
    let whole = |top: &PathBuf| list_until(top, usize::MAX).0;
    turns::run(
        &open,
        threads,
        u64::MAX,
        |top| Some(whole(top)),
        |top, found| {
            listings.extend(found.unwrap_or_else(|| whole(top)));
        },
    );
    listings.into_iter().collect()
}

fn list(folder: &Path, is_wanted: impl Fn(&Path) -> bool) -> io::Result<Listing> {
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
