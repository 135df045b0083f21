//! All the files of one run: finding the inputs, and naming outputs so that none lands on another.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::ValueEnum;
use walkdir::WalkDir;

use super::staged::{Overwrite, Staged};
use super::{Input, Output, shown};
use crate::cli::args::Format;
use crate::cli::paths::{folder_of, link_chain};
use crate::cli::platform::{self, FileId, Heritage};
use crate::cli::settings::{Destination, Settings};

/// An input that has not been opened yet.
pub enum Source {
    Stdin,
    /// Named on the command line.
    Named(PathBuf),
    /// Found by walking, with its path from the folder above the one that was named.
    Found {
        path: PathBuf,
        relative: PathBuf,
    },
}

/// What a run knows about its files.
pub struct Batch<'a> {
    settings: &'a Settings,
    inputs: HashSet<FileId>,
    written: HashSet<FileId>,
    /// `None` if the size of some input is unknown.
    total_size: Option<u64>,
    warnings: Vec<String>,
}

impl<'a> Batch<'a> {
    /// Finds all inputs before anything is written, so that no output is taken for one.
    pub fn plan(settings: &'a Settings) -> (Self, Vec<Result<Source>>) {
        let mut batch = Self {
            settings,
            inputs: HashSet::new(),
            written: HashSet::new(),
            total_size: Some(0),
            warnings: Vec::new(),
        };
        let mut sources = Vec::new();
        for path in &settings.inputs {
            let is_stdin = path.as_os_str() == "-";
            let metadata = if is_stdin {
                platform::stdin().and_then(|file| file.metadata())
            } else {
                fs::metadata(path)
            };
            match metadata {
                Ok(metadata) if metadata.is_dir() && settings.recursive && !is_stdin => {
                    batch.walk(path, &mut sources);
                    continue;
                }
                Ok(metadata) => batch.add_input(&metadata, (!is_stdin).then_some(path)),
                // Opening it will say why.
                Err(_) => {}
            }
            sources.push(Ok(if is_stdin { Source::Stdin } else { Source::Named(path.clone()) }));
        }
        (batch, sources)
    }

    pub fn total_size(&self) -> Option<u64> {
        self.total_size
    }

    /// About the folders that were walked.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    fn add_input(&mut self, metadata: &Metadata, path: Option<&Path>) {
        self.inputs.extend(FileId::of(metadata, path));
        self.total_size = self
            .total_size
            .filter(|_| metadata.is_file())
            .map(|sum| sum.saturating_add(metadata.len()));
    }

    /// Adds the regular files under `root` that are compressed, or are not, as the action needs.
    fn walk(&mut self, root: &Path, sources: &mut Vec<Result<Source>>) {
        let (before, mut passed_over) = (sources.len(), 0);
        for entry in WalkDir::new(root).sort_by_file_name() {
            match entry.and_then(|entry| Ok((entry.metadata()?, entry.into_path()))) {
                Ok((metadata, path)) => {
                    let is_compressed = without_suffix(&path, self.settings.suffix).is_some();
                    if metadata.is_file() && is_compressed == self.settings.reads_compressed() {
                        self.add_input(&metadata, Some(&path));
                        let inside = path.strip_prefix(root).unwrap_or(&path);
                        let relative = Path::new(root.file_name().unwrap_or_default()).join(inside);
                        sources.push(Ok(Source::Found { path, relative }));
                    } else if !metadata.is_dir() {
                        passed_over += 1;
                    }
                }
                Err(error) => {
                    let name = shown(error.path().unwrap_or(root));
                    let cause = error
                        .into_io_error()
                        .unwrap_or_else(|| io::Error::other("a folder holds itself"));
                    sources.push(Err(anyhow!("{name}: cannot list: {cause}")));
                }
            }
        }
        // Say so where it could pass for a whole copy, or for a check that found no fault.
        let is_mirror = matches!(self.settings.destination, Destination::Derived(Some(_)));
        if passed_over > 0 && (is_mirror || sources.len() == before) {
            let (suffix, not) =
                (self.settings.suffix, if self.settings.reads_compressed() { "not " } else { "" });
            self.warnings.push(format!("{}: passed over {passed_over} that are links, special files or {not}named *{suffix}", shown(root)));
        }
    }

    /// Opens the output for `source`, unless that would harm an input or an earlier output.
    pub fn create_output(&self, source: &Source, input: &Input) -> Result<Output> {
        let is_nameless = match source {
            Source::Named(path) => platform::is_stream(path),
            other => matches!(other, Source::Stdin),
        };
        let (path, relative) = match (&self.settings.destination, source) {
            (Destination::Nowhere, _) => return Ok(Output::nowhere()),
            (Destination::Derived(None), _) if is_nameless => return self.open_stdout(input),
            (Destination::Stdout, _) | (Destination::Derived(_), Source::Stdin) => {
                return self.open_stdout(input);
            }
            (Destination::Named(path), _) => {
                return self.create_named(path, input).with_context(|| shown(path));
            }
            (_, Source::Named(path)) => (path, Path::new(path.file_name().unwrap_or_default())),
            (_, Source::Found { path, relative }) => (path, relative.as_path()),
        };
        let mirrored = match &self.settings.destination {
            Destination::Derived(Some(folder)) => Some(folder.join(relative)),
            _ => None,
        };
        let derived =
            self.derive_name(mirrored.as_ref().unwrap_or(path)).with_context(|| shown(path))?;
        if mirrored.is_some() {
            let folder = folder_of(&derived);
            create_folders(folder, self.settings.remove_sources)
                .with_context(|| format!("{}: cannot create", shown(folder)))?;
        }
        self.create_derived(&derived, input).with_context(|| shown(&derived))
    }

    /// Finishes an output, and remembers it so that no later one replaces it.
    pub fn commit(&mut self, output: Output) -> Result<()> {
        self.written.extend(output.commit(self.settings.remove_sources)?);
        Ok(())
    }

    fn derive_name(&self, path: &Path) -> Result<PathBuf> {
        if self.settings.reads_compressed() {
            let stem = Format::value_variants()
                .iter()
                .find_map(|format| without_suffix(path, format.suffix()));
            let tar = || without_suffix(path, ".tgz").map(|stem| with_suffix(&stem, ".tar"));
            return stem
                .or_else(tar)
                .context("the name does not end in .huf; name the output with -o, or use -c");
        }
        let suffix = self.settings.suffix;
        let is_new = self.settings.force || without_suffix(path, suffix).is_none();
        ensure!(
            is_new,
            "already ends in {suffix}; use -d to restore it, or -f to compress it again"
        );
        Ok(with_suffix(path, suffix))
    }

    fn open_stdout(&self, input: &Input) -> Result<Output> {
        let file = platform::stdout().context("stdout: cannot write")?;
        self.refuse_inputs(&file.metadata()?, None, input).context("stdout")?;
        Ok(Output::in_place(file, None))
    }

    /// What the output for `input` inherits. A part or a view of a file is no copy of it.
    fn heritage(&self, input: &Input) -> Heritage {
        let heritage = input.heritage();
        Heritage { is_copy: heritage.is_copy && !self.settings.action.is_excerpt(), ..heritage }
    }

    /// A name that the user gave follows links, and replaces what is there.
    fn create_named(&self, path: &Path, input: &Input) -> Result<Output> {
        if let Some(file) = platform::open_descriptor(path) {
            let file = file.context("cannot open")?;
            self.refuse_inputs(&file.metadata()?, None, input)?;
            return Ok(Output::in_place(file, Some(path)));
        }
        match existing(fs::metadata(path))? {
            Some(old) => self.replace(path, old, input, true),
            None if path.to_string_lossy().ends_with(std::path::is_separator) => {
                bail!("names a folder; use --output-dir")
            }
            None if path.is_symlink() => bail!("is a link to a file that does not exist"),
            None => stage(path, path, self.heritage(input), Overwrite::Yes),
        }
    }

    /// A name that huff made up never follows a link, and replaces nothing without `-f`.
    fn create_derived(&self, path: &Path, input: &Input) -> Result<Output> {
        let Some(old) = existing(fs::symlink_metadata(path))? else {
            let overwrite = if self.settings.force { Overwrite::Yes } else { Overwrite::No };
            return stage(path, path, self.heritage(input), overwrite);
        };
        let is_ours = FileId::of(&old, Some(path)).is_some_and(|id| self.written.contains(&id));
        ensure!(!is_ours, "is the output of two inputs; {} was left alone", input.name());
        if let Ok(target) = fs::metadata(path) {
            self.refuse_inputs(&target, Some(path), input)?;
        }
        ensure!(self.settings.force || old.is_dir(), "already exists; use -f to replace it");
        self.replace(path, old, input, false)
    }

    fn replace(
        &self,
        path: &Path,
        old: Metadata,
        input: &Input,
        follow_links: bool,
    ) -> Result<Output> {
        ensure!(!old.is_dir(), "is a folder");
        self.refuse_inputs(&old, Some(path), input)?;
        if !old.is_file() && !old.is_symlink() {
            let file = fs::OpenOptions::new().write(true).open(path).context("cannot open")?;
            return Ok(Output::in_place(file, Some(path)));
        }
        let followed = follow_links.then(|| link_chain(path).last()).flatten();
        let target = followed.unwrap_or_else(|| path.into());
        let mut heritage = self.heritage(input);
        heritage.has_acl |= platform::has_acl(&target, &old);
        heritage.replaced = old.is_file().then_some(old);
        stage(path, &target, heritage, Overwrite::Existing)
    }

    fn refuse_inputs(&self, output: &Metadata, path: Option<&Path>, input: &Input) -> Result<()> {
        match FileId::of(output, path) {
            id @ Some(_) if id == input.id() => {
                bail!("the output is the same file as the input, {}", input.name())
            }
            Some(id) if self.inputs.contains(&id) => bail!("the output is also one of the inputs"),
            _ => Ok(()),
        }
    }
}

fn stage(name: &Path, target: &Path, heritage: Heritage, overwrite: Overwrite) -> Result<Output> {
    let (file, staged) = Staged::create(target, heritage, overwrite).context("cannot create")?;
    Ok(Output::staged(file, staged, name))
}

fn existing(lookup: io::Result<Metadata>) -> Result<Option<Metadata>> {
    match lookup {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some).context("cannot create"),
    }
}

/// Like `create_dir_all`, but can make each new folder survive a crash.
fn create_folders(folder: &Path, durable: bool) -> io::Result<()> {
    let missing: Vec<&Path> = folder
        .ancestors()
        .take_while(|path| !path.as_os_str().is_empty() && !path.is_dir())
        .collect();
    if !missing.is_empty() {
        fs::create_dir_all(folder)?;
    }
    missing
        .into_iter()
        .filter(|_| durable)
        .try_for_each(|new| platform::sync_folder(folder_of(new)))
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = OsString::from(path);
    name.push(suffix);
    name.into()
}

/// `path` without `suffix`, which is one or more extensions, if it has it and some name is left.
fn without_suffix(path: &Path, suffix: &str) -> Option<PathBuf> {
    let strip = |path: PathBuf, extension: &str| {
        let stem = path.file_stem().filter(|&stem| stem != "." && stem != "..")?;
        (path.extension()? == extension).then(|| path.with_file_name(stem))
    };
    suffix[1..].rsplit('.').try_fold(path.to_owned(), strip)
}
