//! Finding the inputs of a run.

use std::collections::HashSet;
use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

use super::suffix::has_suffix;
use super::walk::{Find, Kind, walk};
use crate::cli::escape::shown;
use crate::cli::platform::{self, FileId};
use crate::cli::settings::{Action, Destination, Extent, Settings};
use crate::cli::threads::Threads;

/// An input that has not been opened yet.
pub enum Source {
    Stdin,
    /// Named on the command line.
    Named(PathBuf),
    /// Found by walking, with its path from the folder above the one that was named.
    Found {
        path: PathBuf,
        relative: PathBuf,
        /// 1 if it is right in the folder that was named.
        depth: usize,
    },
}

/// An input, in its place in the run.
pub struct Entry {
    /// An error stands for a folder that could not be listed.
    pub source: Result<Source>,
    /// Whether it can be read before earlier inputs are done with, and later ones before it is.
    pub is_independent: bool,
}

/// What is known of the inputs before any is opened.
pub struct Survey<'a> {
    settings: &'a Settings,
    inputs: HashSet<FileId>,
    /// `None` if the size of some input is unknown.
    total_size: Option<u64>,
    warnings: Vec<String>,
}

impl<'a> Survey<'a> {
    /// Finds all inputs before anything is written, so that no output is taken for one.
    pub fn take(settings: &'a Settings) -> (Self, Vec<Entry>) {
        let mut survey =
            Self { settings, inputs: HashSet::new(), total_size: Some(0), warnings: Vec::new() };
        let mut entries = Vec::new();
        for path in &settings.inputs {
            let is_stdin = path.as_os_str() == "-";
            let found = if is_stdin { look_at_stdin() } else { look_at(path) };
            let is_independent = match found {
                Ok(Some((metadata, _))) if metadata.is_dir() && settings.recursive && !is_stdin => {
                    survey.walk(path, &mut entries);
                    continue;
                }
                Ok(Some((metadata, id))) => survey.add_input(&metadata, id) && !is_stdin,
                Ok(None) => {
                    survey.total_size = None;
                    false
                }
                // Opening it will say why, unless it is the output of an earlier input.
                Err(_) => false,
            };
            let source = Ok(if is_stdin { Source::Stdin } else { Source::Named(path.clone()) });
            entries.push(Entry { source, is_independent });
        }
        (survey, entries)
    }

    pub fn total_size(&self) -> Option<u64> {
        self.total_size
    }

    /// About the folders that were walked.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    pub(super) fn has_input(&self, id: &FileId) -> bool {
        self.inputs.contains(id)
    }

    /// Returns whether the input is independent.
    fn add_input(&mut self, metadata: &Metadata, id: Option<FileId>) -> bool {
        let is_new = id.is_some_and(|id| self.inputs.insert(id));
        self.total_size = self
            .total_size
            .filter(|_| metadata.is_file())
            .map(|sum| sum.saturating_add(metadata.len()));
        // Removing one name of a file bears on its others.
        metadata.is_file() && (is_new || !self.settings.remove_sources)
    }

    /// Adds the regular files under `root` that are compressed, or are not, as the action needs.
    fn walk(&mut self, root: &Path, entries: &mut Vec<Entry>) {
        let before = entries.len();
        let mut passed_over = 0;
        let top = Path::new(root.file_name().unwrap_or_default());
        let suffix = self.settings.suffix;
        let wants_suffix = self.settings.reads_compressed();
        let wants_all = self.settings.action == Action::Restore(Extent::WholeOrPlain);
        let is_wanted = |name: &Path| wants_all || has_suffix(name, suffix) == wants_suffix;
        for Find { path, inside, depth, kind } in
            walk(root, Threads::to_walk(self.settings), is_wanted)
        {
            match kind {
                Ok(Kind::Wanted(metadata)) => {
                    let is_independent = self.add_input(&metadata, FileId::at(&path, &metadata));
                    let source = Ok(Source::Found { path, relative: top.join(inside), depth });
                    entries.push(Entry { source, is_independent });
                }
                Ok(Kind::Folder) => {}
                Ok(Kind::Other) => passed_over += 1,
                Err(cause) => {
                    let source = Err(anyhow!("{}: cannot list: {cause}", shown(&path)));
                    entries.push(Entry { source, is_independent: false });
                }
            }
        }
        // Say so where it could pass for a whole copy, or for a check that found no fault.
        let is_mirror = matches!(self.settings.destination, Destination::Derived(Some(_)));
        if passed_over > 0 && (is_mirror || entries.len() == before) {
            let not = if wants_suffix { "not " } else { "" };
            self.warnings.push(format!("{}: passed over {passed_over} that are links, special files or {not}named *{suffix}", shown(root)));
        }
    }
}

/// `None` for a console, a pipe or a device on Windows.
type Look = Option<(Metadata, Option<FileId>)>;

fn look_at(path: &Path) -> io::Result<Look> {
    Ok(platform::metadata_at(path)?.map(|own| (own.clone(), FileId::at(path, &own))))
}

fn look_at_stdin() -> io::Result<Look> {
    let file = platform::stdin()?;
    Ok(platform::metadata(&file)?.map(|own| (own.clone(), FileId::of_open(&file, &own, None))))
}
