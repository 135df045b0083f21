//! Opening the outputs of a run, so that none lands on an input or on another output.

use std::collections::HashSet;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::folders::Folders;
use super::input::Input;
use super::output::Output;
use super::staged::{Committed, Overwrite, Staged};
use super::survey::{Source, Survey};
use super::target::Target;
use crate::cli::escape::shown;
use crate::cli::paths::link_chain;
use crate::cli::platform::{self, Access, FileId, Heritage};
use crate::cli::settings::{Destination, Settings};

/// What a run knows about its files.
pub struct Batch<'a> {
    settings: &'a Settings,
    survey: Survey<'a>,
    written: HashSet<FileId>,
    folders: Folders,
}

impl<'a> Batch<'a> {
    pub fn new(settings: &'a Settings, survey: Survey<'a>) -> Self {
        Self { settings, survey, written: HashSet::new(), folders: Folders::default() }
    }

    /// Whether the output for `source` will go to stdout, under any name.
    pub fn writes_to_stdout(&self, source: &Source) -> bool {
        Target::of(source, self.settings).is_ok_and(|target| target.is_stdout(self.settings))
    }

    /// Opens the output for `source`, unless that would harm an input or an earlier output.
    pub fn create_output(&mut self, source: &Source, input: &Input) -> Result<Output> {
        match Target::of(source, self.settings)? {
            Target::Nowhere => Ok(Output::nowhere()),
            Target::Stdout => self.open_stdout(input),
            Target::Named(path) => self.create_named(path, input).with_context(|| shown(path)),
            Target::Derived(path) => {
                if let Destination::Derived(Some(output_dir)) = &self.settings.destination {
                    self.folders.create(output_dir, source)?;
                }
                self.create_derived(&path, input).with_context(|| shown(&path))
            }
        }
    }

    /// Finishes an output, and remembers it so that no later one replaces it.
    pub fn commit(&mut self, output: Output) -> Result<Committed> {
        let durable = self.settings.remove_sources;
        let mut committed = output.commit(durable)?;
        self.written.extend(committed.id.take());
        if durable && committed.unsynced.is_none() {
            committed.unsynced = self.folders.sync().err();
        }
        Ok(committed)
    }

    fn open_stdout(&self, input: &Input) -> Result<Output> {
        let file = platform::stdout().context("stdout: cannot write")?;
        self.refuse_open_inputs(&file, input).context("stdout")?;
        Ok(Output::in_place(file, None))
    }

    fn heritage(&self, input: &Input) -> Heritage {
        input.heritage(!self.settings.action.is_excerpt())
    }

    /// A name that the user gave follows links, and replaces what is there.
    fn create_named(&self, path: &Path, input: &Input) -> Result<Output> {
        if let Some(file) = platform::open_descriptor(path) {
            let file = file.context("cannot open")?;
            self.refuse_open_inputs(&file, input)?;
            return Ok(Output::in_place(file, Some(path)));
        }
        match existing(fs::metadata(path))? {
            Some(old) => self.replace(path, old, input, true),
            None if path.to_string_lossy().ends_with(std::path::is_separator) => {
                bail!("names a folder; use --output-dir")
            }
            None if path.is_symlink() => bail!("is a link to a file that does not exist"),
            None => self.stage(path, path, self.heritage(input), Overwrite::Yes),
        }
    }

    /// A name that huff made up never follows a link, and replaces nothing without `-f`.
    fn create_derived(&self, path: &Path, input: &Input) -> Result<Output> {
        let Some(old) = existing(fs::symlink_metadata(path))? else {
            let overwrite = if self.settings.force { Overwrite::Yes } else { Overwrite::No };
            return self.stage(path, path, self.heritage(input), overwrite);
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
        let replaced = old.is_file().then(|| Access::of_path(&target, &old));
        let heritage = Heritage { replaced, ..self.heritage(input) };
        self.stage(path, &target, heritage, Overwrite::Existing)
    }

    fn stage(
        &self,
        name: &Path,
        target: &Path,
        heritage: Heritage,
        overwrite: Overwrite,
    ) -> Result<Output> {
        let (file, staged) =
            Staged::create(target, heritage, overwrite).context("cannot create")?;
        Ok(Output::staged(file, staged, name, self.settings.makes_holes))
    }

    fn refuse_open_inputs(&self, output: &File, input: &Input) -> Result<()> {
        platform::metadata(output)?
            .map_or(Ok(()), |output| self.refuse_inputs(&output, None, input))
    }

    fn refuse_inputs(&self, output: &Metadata, path: Option<&Path>, input: &Input) -> Result<()> {
        match FileId::of(output, path) {
            id @ Some(_) if id == input.id() => {
                bail!("the output is the same file as the input, {}", input.name())
            }
            Some(id) if self.survey.has_input(&id) => bail!("the output is also one of the inputs"),
            _ => Ok(()),
        }
    }
}

fn existing(lookup: io::Result<Metadata>) -> Result<Option<Metadata>> {
    match lookup {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some).context("cannot create"),
    }
}
