//! An open output.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::digest::Digest;
use super::sink::Sink;
use super::staged::{Committed, Staged, Whole};
use crate::cli::escape::{self, shown};
use crate::cli::patient::Patient;
use crate::cli::platform;

/// Where bytes go. Unless it is closed and committed, a file that was to be replaced stays as it was.
pub struct Output {
    place: Place,
    /// `None` for stdout.
    path: Option<PathBuf>,
    bytes_written: u64,
    /// Of those bytes, if it is wanted.
    pub digest: Option<Digest>,
    has_failed: bool,
}

enum Place {
    Nowhere,
    /// Bytes for stdout that must wait for their turn. Writing more than `limit` fails.
    Held {
        bytes: Vec<u8>,
        limit: u64,
    },
    /// Stdout, a pipe or a device.
    Direct(BufWriter<Sink>),
    Staged(BufWriter<Sink>, Staged),
}

/// An output that has all its bytes and no open file, and waits to be committed.
pub struct Closed {
    /// For messages.
    pub name: String,
    step: LastStep,
}

enum LastStep {
    Nothing,
    Print(Vec<u8>),
    Rename(Box<Whole>),
}

impl Output {
    fn new(place: Place, path: Option<&Path>) -> Self {
        Self {
            place,
            path: path.map(Path::to_owned),
            bytes_written: 0,
            digest: None,
            has_failed: false,
        }
    }

    /// One that keeps nothing.
    pub fn nowhere() -> Self {
        Self::new(Place::Nowhere, None)
    }

    pub(super) fn held(limit: u64) -> Self {
        Self::new(Place::Held { bytes: Vec::new(), limit }, None)
    }

    pub(super) fn in_place(file: File, path: Option<&Path>) -> Self {
        Self::new(Place::Direct(BufWriter::new(Sink::new(file, false))), path)
    }

    pub(super) fn staged(file: File, staged: Staged, path: &Path, makes_holes: bool) -> Self {
        Self::new(Place::Staged(BufWriter::new(Sink::new(file, makes_holes)), staged), Some(path))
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
        matches!(self.place, Place::Staged(..))
    }

    /// Whether the bytes go straight to a terminal.
    pub fn is_terminal(&self) -> bool {
        matches!(&self.place, Place::Direct(writer) if writer.get_ref().file().is_terminal())
    }

    /// Whether the bytes go to stdout, under any name.
    pub fn is_stdout(&self) -> bool {
        match &self.place {
            Place::Nowhere | Place::Staged(..) => false,
            Place::Held { .. } => true,
            Place::Direct(writer) => {
                self.path.is_none() || platform::is_stdout(writer.get_ref().file())
            }
        }
    }

    /// How many bytes it has taken.
    pub fn bytes_written(&self) -> u64 {
        self.bytes_written
    }

    /// Whether a write has failed, so that an error is the output's and not the input's.
    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// The file that [`is_file`](Self::is_file) says there is: whole, and ready to be read. Nothing
    /// more may be written.
    pub fn rewound(&mut self) -> io::Result<&File> {
        let Place::Staged(writer, _) = &mut self.place else {
            return Err(io::ErrorKind::NotSeekable.into());
        };
        writer.flush()?;
        writer.get_mut().extend_to_end()?;
        let mut file = writer.get_ref().file();
        file.rewind().map(|()| file)
    }

    /// Flushes and closes. A `durable` file is also put on disk.
    pub fn close(self, durable: bool) -> Result<Closed> {
        let name = self.name();
        let flush = |writer: BufWriter<Sink>| {
            writer.into_inner().map_err(io::IntoInnerError::into_error).and_then(Sink::finish)
        };
        let step = match self.place {
            Place::Nowhere => Ok(LastStep::Nothing),
            Place::Held { bytes, .. } => Ok(LastStep::Print(bytes)),
            Place::Direct(writer) => {
                flush(writer).and_then(platform::close).map(|()| LastStep::Nothing)
            }
            Place::Staged(writer, staged) => flush(writer)
                .and_then(|file| staged.close(file, durable))
                .map(|whole| LastStep::Rename(Box::new(whole))),
        };
        Ok(Closed { step: step.with_context(|| format!("{name}: cannot write"))?, name })
    }
}

impl Write for Output {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        let written = match &mut self.place {
            Place::Nowhere => Ok(more.len()),
            Place::Held { bytes, limit } if (bytes.len() + more.len()) as u64 > *limit => {
                Err(io::ErrorKind::OutOfMemory.into())
            }
            Place::Held { bytes, .. } => bytes.write(more),
            Place::Direct(writer) | Place::Staged(writer, _) => writer.write(more),
        };
        let count = written.inspect_err(|_| self.has_failed = true)?;
        self.bytes_written += count as u64;
        self.digest.iter_mut().for_each(|digest| digest.add(&more[..count]));
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.place {
            Place::Nowhere | Place::Held { .. } => Ok(()),
            Place::Direct(writer) | Place::Staged(writer, _) => {
                writer.flush().inspect_err(|_| self.has_failed = true)
            }
        }
    }
}

impl Closed {
    /// The name that the commit will give to a file.
    pub(super) fn target(&self) -> Option<&Path> {
        match &self.step {
            LastStep::Rename(whole) => Some(whole.target()),
            LastStep::Nothing | LastStep::Print(_) => None,
        }
    }

    /// Gives a staged file its name, or prints what was held.
    pub(super) fn commit(self) -> Result<Committed> {
        let committed = match self.step {
            LastStep::Nothing => Ok(Committed::default()),
            LastStep::Print(bytes) => platform::stdout().and_then(|file| {
                Patient(&file).write_all(&bytes)?;
                platform::close(file).map(|()| Committed::default())
            }),
            LastStep::Rename(whole) => whole.commit(),
        };
        committed.with_context(|| format!("{}: cannot write", self.name))
    }
}
