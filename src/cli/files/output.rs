//! An open output.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::sink::Sink;
use super::staged::{Committed, Staged};
use crate::cli::escape::{self, shown};
use crate::cli::platform;

/// Where bytes go. Unless it is committed, a file that was to be replaced stays as it was.
pub struct Output {
    /// `None` if the bytes are thrown away.
    writer: Option<BufWriter<Sink>>,
    /// `None` if they are written in place: to stdout, a pipe or a device.
    staged: Option<Staged>,
    /// `None` for stdout.
    path: Option<PathBuf>,
    bytes_written: u64,
    has_failed: bool,
}

impl Output {
    pub(super) fn nowhere() -> Self {
        Self { writer: None, staged: None, path: None, bytes_written: 0, has_failed: false }
    }

    fn new(sink: Sink, path: Option<&Path>) -> Self {
        Self {
            writer: Some(BufWriter::new(sink)),
            path: path.map(Path::to_owned),
            ..Self::nowhere()
        }
    }

    pub(super) fn in_place(file: File, path: Option<&Path>) -> Self {
        Self::new(Sink::new(file, false), path)
    }

    pub(super) fn staged(file: File, staged: Staged, path: &Path, makes_holes: bool) -> Self {
        Self { staged: Some(staged), ..Self::new(Sink::new(file, makes_holes), Some(path)) }
    }

    /// For messages.
    pub fn name(&self) -> String {
        self.path.as_deref().map_or("stdout".into(), shown)
    }

    /// For JSON. `None` for stdout, or for no output.
    pub fn path_text(&self) -> Option<String> {
        self.path.as_deref().map(escape::path_text)
    }

    /// Whether the bytes will end up in a regular file of their own.
    pub fn is_file(&self) -> bool {
        self.staged.is_some()
    }

    fn file_in_place(&self) -> Option<&File> {
        self.writer.as_ref().filter(|_| !self.is_file()).map(|writer| writer.get_ref().file())
    }

    pub fn is_terminal(&self) -> bool {
        self.file_in_place().is_some_and(File::is_terminal)
    }

    /// Whether the bytes go to stdout, under any name.
    pub fn is_stdout(&self) -> bool {
        self.file_in_place().is_some_and(|file| self.path.is_none() || platform::is_stdout(file))
    }

    pub fn bytes_written(&self) -> u64 {
        self.bytes_written
    }

    /// Whether a write has failed, so that an error is the output's and not the input's.
    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// Flushes and closes. Gives a staged file its name.
    pub(super) fn commit(self, durable: bool) -> Result<Committed> {
        let name = self.name();
        let Some(writer) = self.writer else {
            return Ok(Committed::default());
        };
        let flushed = writer.into_inner().map_err(io::IntoInnerError::into_error);
        let committed = flushed.and_then(Sink::finish).and_then(|file| match self.staged {
            Some(staged) => staged.commit(file, durable),
            None => platform::close(file).map(|()| Committed::default()),
        });
        committed.with_context(|| format!("{name}: cannot write"))
    }

    fn attempt<T>(
        &mut self,
        nothing: T,
        action: impl FnOnce(&mut BufWriter<Sink>) -> io::Result<T>,
    ) -> io::Result<T> {
        let outcome = self.writer.as_mut().map_or(Ok(nothing), action);
        outcome.inspect_err(|_| self.has_failed = true)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.attempt(bytes.len(), |writer| writer.write(bytes))?;
        self.bytes_written += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt((), Write::flush)
    }
}
