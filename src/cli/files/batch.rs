//! Opening the outputs of a run, so that none lands on an input or on another output.

use std::collections::HashSet;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail, ensure};

use super::folders::Folders;
use super::input::Input;
use super::output::{Closed, Output};
use super::staged::{Committed, Overwrite, Staged};
use super::survey::{Entry, Source, Survey};
use super::target::Target;
use crate::cli::escape::shown;
use crate::cli::paths::link_chain;
use crate::cli::platform::{self, Access, FileId, InheritedMetadata};
use crate::cli::settings::{Destination, Settings};

/// What a run knows about its files.
pub struct Batch<'a> {
    settings: &'a Settings,
    survey: Survey<'a>,
    written: Mutex<HashSet<FileId>>,
    /// Only the input whose turn it is uses these, so nothing waits for the lock.
    folders: Mutex<Folders>,
}

/// What is known of the outputs before any is opened.
pub struct Plan {
    /// Whether any will go to stdout, under any name.
    pub uses_stdout: bool,
}

/// When an output is opened.
#[derive(Clone, Copy)]
pub enum Timing {
    /// All earlier inputs are done with.
    InTurn,
    /// They may not be, so nothing may show until the commit. Up to `most_held` bytes for stdout
    /// are kept in memory.
    Ahead { most_held: u64 },
}

impl<'a> Batch<'a> {
    /// For the inputs of `survey`.
    pub fn new(settings: &'a Settings, survey: Survey<'a>) -> Self {
        Self { settings, survey, written: Mutex::default(), folders: Mutex::default() }
    }

    /// Looks at where each output will go, and takes its independence from an input that will
    /// replace anything but a file. Creates the folders for those that keep it.
    pub fn plan(&self, entries: &mut [Entry]) -> Plan {
        let mut uses_stdout = false;
        let mut last_folder = None;
        let is_many = entries.len() > 1;
        for Entry { source, is_independent } in entries {
            let Ok(source) = source else { continue };
            let Ok(target) = Target::of(source, self.settings) else { continue };
            if target.may_be_special(self.settings) {
                *is_independent = false;
                uses_stdout |= target.is_stdout();
            }
            uses_stdout |= matches!(target, Target::Stdout);
            if let Target::Derived(mut folder) = target
                && is_many
                && *is_independent
                && folder.pop()
                && last_folder.as_ref() != Some(&folder)
            {
                // An input whose folder is missing tries again in its turn, and says what is wrong.
                let _ = self.create_folders(source);
                last_folder = Some(folder);
            }
        }
        Plan { uses_stdout }
    }

    /// Opens the output for `source`, unless that would harm an input or an earlier output.
    pub fn create_output(&self, source: &Source, input: &Input, timing: Timing) -> Result<Output> {
        let is_used_up = self.settings.history.links.iter().any(|own| own.has_drained(input.id()));
        ensure!(!is_used_up, "{}: is also the reference, and can be read only once", input.name());
        match (Target::of(source, self.settings)?, timing) {
            (Target::Nowhere, _) => Ok(Output::nowhere()),
            (Target::Stdout, Timing::InTurn) => self.open_stdout(input),
            (Target::Stdout, Timing::Ahead { most_held }) => {
                ensure!(!self.open_stdout(input)?.is_terminal(), "stdout: is a terminal");
                Ok(Output::held(most_held))
            }
            (Target::Named(path), _) => self.create_named(path, input).with_context(|| shown(path)),
            (Target::Derived(path), _) => {
                if matches!(timing, Timing::InTurn) {
                    self.create_folders(source)?;
                }
                self.create_derived(&path, input).with_context(|| shown(&path))
            }
        }
    }

    /// Whether an earlier input has taken the name of `output` since that was opened. Only the file
    /// system can tell which names are the same.
    pub fn is_overtaken(&self, output: &Closed) -> bool {
        output.target().is_some_and(|path| {
            fs::symlink_metadata(path).is_ok_and(|old| self.is_ours(&old, path))
        })
    }

    /// Puts an output in place, and remembers it so that no later one replaces it.
    pub fn commit(&self, output: Closed) -> Result<Committed> {
        let mut committed = output.commit()?;
        lock(&self.written).extend(committed.id.take());
        if self.settings.remove_sources && committed.unsynced.is_none() {
            committed.unsynced = lock(&self.folders).sync().err();
        }
        Ok(committed)
    }

    fn create_folders(&self, source: &Source) -> Result<()> {
        match &self.settings.destination {
            Destination::Derived(Some(top)) => lock(&self.folders).create(top, source),
            _ => Ok(()),
        }
    }

    fn is_ours(&self, old: &Metadata, path: &Path) -> bool {
        FileId::at(path, old).is_some_and(|id| lock(&self.written).contains(&id))
    }

    fn open_stdout(&self, input: &Input) -> Result<Output> {
        let file = platform::stdout().context("stdout: cannot write")?;
        self.refuse_open_inputs(&file, input).context("stdout")?;
        Ok(Output::in_place(file, None))
    }

    fn inherited(&self, input: &Input) -> InheritedMetadata {
        let references =
            self.settings.history.links.iter().filter_map(|own| own.access.clone()).collect();
        InheritedMetadata { references, ..input.inherited(!self.settings.action.is_excerpt()) }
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
            None => self.stage(path, path, self.inherited(input), Overwrite::Yes),
        }
    }

    /// A name that huff made up never follows a link, and replaces nothing without `-f`.
    fn create_derived(&self, path: &Path, input: &Input) -> Result<Output> {
        let Some(old) = existing(fs::symlink_metadata(path))? else {
            let overwrite = if self.settings.force { Overwrite::Yes } else { Overwrite::No };
            return self.stage(path, path, self.inherited(input), overwrite);
        };
        let is_ours = self.is_ours(&old, path);
        ensure!(!is_ours, "is the output of two inputs; {} was left alone", input.name());
        if let Ok(target) = fs::metadata(path) {
            self.refuse_inputs(FileId::at(path, &target), input)?;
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
        self.refuse_inputs(FileId::at(path, &old), input)?;
        if !old.is_file() && !old.is_symlink() {
            let file = fs::OpenOptions::new().write(true).open(path).context("cannot open")?;
            return Ok(Output::in_place(file, Some(path)));
        }
        ensure!(
            !self.settings.patched_from().iter().any(|reference| reference.may_come_from(path)),
            "may be all that is kept of the piped reference, which the patch needs; name another output"
        );
        let followed = follow_links.then(|| link_chain(path).last()).flatten();
        let target = followed.unwrap_or_else(|| path.into());
        let replaced = old.is_file().then(|| Access::of_path(&target, &old));
        let inherited = InheritedMetadata { replaced, ..self.inherited(input) };
        self.stage(path, &target, inherited, Overwrite::Existing)
    }

    fn stage(
        &self,
        name: &Path,
        target: &Path,
        inherited: InheritedMetadata,
        overwrite: Overwrite,
    ) -> Result<Output> {
        let (file, staged) =
            Staged::create(target, inherited, overwrite).context("cannot create")?;
        Ok(Output::staged(file, staged, name, self.settings.makes_holes))
    }

    fn refuse_open_inputs(&self, output: &File, input: &Input) -> Result<()> {
        let id = platform::metadata(output)?.and_then(|own| FileId::of_open(output, &own, None));
        self.refuse_inputs(id, input)
    }

    fn refuse_inputs(&self, output: Option<FileId>, input: &Input) -> Result<()> {
        let references = &self.settings.history.links;
        match output {
            id @ Some(_) if references.iter().any(|reference| reference.id == id) => {
                bail!("the output is the same file as the reference")
            }
            id @ Some(_) if id == input.id() => {
                bail!("the output is the same file as the input, {}", input.name())
            }
            Some(id) if self.survey.has_input(&id) => bail!("the output is also one of the inputs"),
            _ => Ok(()),
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn existing(lookup: io::Result<Metadata>) -> Result<Option<Metadata>> {
    match lookup {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some).context("cannot create"),
    }
}
