//! An open input.
//!
//! It is read, and never mapped, as a mapped file that shrinks kills the process.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::digest::Digest;
use super::spent::Spent;
use super::survey::Source;
use crate::cli::escape::{self, shown};
use crate::cli::patient::Patient;
use crate::cli::platform::{self, Access, Direction, FileId, InheritedMetadata};
use crate::cli::progress::Tally;

/// A file, a pipe or stdin, which is read to its end whatever its size claims to be.
pub struct Input<'a> {
    file: File,
    /// `None` for stdin.
    path: Option<PathBuf>,
    /// As it was on opening. `None` for a console or a pipe on Windows.
    metadata: Option<Metadata>,
    progress: &'a Tally,
    /// Bytes that were looked at, and are still to be read.
    peeked: Vec<u8>,
    bytes_read: u64,
    /// Of those bytes, if it is wanted.
    pub digest: Option<Digest>,
}

const LARGE_FILE: u64 = 256 * 1024;

const LONGEST_IDLE_READ: Duration = Duration::from_millis(100);

type ReadAt<'a> = dyn Fn(&mut [u8], u64) -> io::Result<usize> + Sync + 'a;

impl<'a> Input<'a> {
    pub fn open(source: &Source, progress: &'a Tally) -> Result<Self> {
        let (file, path) = match source {
            Source::Stdin => (platform::stdin(), None),
            Source::Named(path) => (platform::open_named(path), Some(path.clone())),
            Source::Found { path, .. } => (platform::open_found(path), Some(path.clone())),
        };
        let name = || path.as_deref().map_or("stdin".into(), shown);
        let opened = file.and_then(|file| Ok((platform::metadata(&file)?, file)));
        let verb = if path.is_some() { "open" } else { "read" };
        let (metadata, file) = opened.with_context(|| format!("{}: cannot {verb}", name()))?;
        ensure!(
            !metadata.as_ref().is_some_and(Metadata::is_dir),
            "{}: is a folder; use -r to walk it",
            name()
        );
        ensure!(
            metadata.as_ref().is_some_and(Metadata::is_file)
                || !matches!(source, Source::Found { .. }),
            "{}: is no longer a regular file",
            name()
        );
        Ok(Self { file, path, metadata, progress, peeked: Vec::new(), bytes_read: 0, digest: None })
    }

    /// For messages.
    pub fn name(&self) -> String {
        self.path.as_deref().map_or("stdin".into(), shown)
    }

    /// For JSON. `None` for stdin.
    pub fn path_text(&self) -> Option<String> {
        self.path.as_deref().map(escape::path_text)
    }

    /// The metadata, if this is a regular file.
    fn regular(&self) -> Option<&Metadata> {
        self.metadata.as_ref().filter(|metadata| metadata.is_file())
    }

    pub fn is_terminal(&self) -> bool {
        self.regular().is_none() && self.file.is_terminal()
    }

    /// Whether it can be read again. Files such as those in `/proc` claim a size of 0, and cannot.
    pub fn can_seek(&self) -> bool {
        self.size() > 0
    }

    /// The size that a regular file claims, or 0.
    pub fn size(&self) -> u64 {
        self.regular().map_or(0, Metadata::len)
    }

    /// Whether reading in parallel saves more than its extra calls cost. A digest needs the bytes in order.
    pub fn suits_parallel_reads(&self) -> bool {
        self.size() >= LARGE_FILE && self.digest.is_none()
    }

    /// Where its progress is counted.
    pub fn tally(&self) -> &Tally {
        self.progress
    }

    /// The number of bytes read, counting from the last seek.
    pub fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// The first `len` bytes, or all if there are fewer. They are still there to be read.
    pub fn peek(&mut self, len: u64) -> io::Result<&[u8]> {
        Patient(&self.file).take(len).read_to_end(&mut self.peeked)?;
        Ok(&self.peeked)
    }

    /// Reads the start of a regular file again.
    pub fn read_start(&self, out: &mut [u8]) -> io::Result<usize> {
        platform::read_at(&self.file, out, 0)
    }

    /// For the library's threads. While a pipe is idle, a read fails with `Interrupted` now and
    /// then, so that the thread that waits can learn that another has failed.
    pub fn interruptible(&mut self) -> impl Read + Send {
        Interruptible(self)
    }

    /// Lets `work` read the rest of a regular file from any thread, at
    /// offsets from here. `work` returns how far it got.
    pub fn read_in_parallel(
        &mut self,
        work: impl FnOnce(&ReadAt) -> Result<u64, huff::Error>,
    ) -> Result<()> {
        let start = self.stream_position()?;
        let len = work(&|out, offset| {
            Patient(&self.file)
                .persist(Direction::In, |file| platform::read_at(file, out, start + offset))
                .inspect(|&count| self.progress.count_read(count as u64))
        })?;
        self.seek(SeekFrom::Start(start + len))?;
        self.bytes_read = len;
        Ok(())
    }

    /// Closes it, and keeps what is needed to remove it.
    pub fn close(self) -> Spent {
        let has_changed = self.regular().is_some_and(|before| {
            self.file.metadata().is_ok_and(|now| platform::has_changed(before, &now))
        });
        let name = self.name();
        let id = self.id();
        let bytes_read = self.bytes_read;
        let file = self.path.zip(self.metadata.filter(Metadata::is_file));
        Spent { name, has_changed, file, id, bytes_read }
    }

    pub(super) fn id(&self) -> Option<FileId> {
        FileId::of_open(&self.file, self.metadata.as_ref()?, self.path.as_deref())
    }

    /// What an output inherits. Only one that `is_whole` can be a copy, not a part or a view.
    pub(super) fn inherited(&self, is_whole: bool) -> InheritedMetadata {
        let original = self.regular().filter(|_| is_whole && self.path.is_some());
        let guarded =
            self.metadata.as_ref().filter(|own| platform::guards_its_data(&self.file, own));
        InheritedMetadata {
            source: guarded.map(|metadata| Access::of_file(&self.file, metadata)),
            is_copy: original.is_some(),
            references: Vec::new(),
            replaced: None,
            modified: original.and_then(|original| original.modified().ok()),
        }
    }
}

impl Read for Input<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = if self.peeked.is_empty() {
            Patient(&self.file).read(out)?
        } else {
            let count = self.peeked.as_slice().read(out)?;
            self.peeked.drain(..count);
            count
        };
        self.bytes_read += count as u64;
        self.digest.iter_mut().for_each(|digest| digest.add(&out[..count]));
        self.progress.count_read(count as u64);
        Ok(count)
    }
}

struct Interruptible<'a, 'b>(&'a mut Input<'b>);

impl Read for Interruptible<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let Self(input) = self;
        let is_ready = input.regular().is_some()
            || !input.peeked.is_empty()
            || platform::wait_until_ready(&input.file, Direction::In, Some(LONGEST_IDLE_READ))?;
        if is_ready { input.read(out) } else { Err(io::ErrorKind::Interrupted.into()) }
    }
}

impl Seek for Input<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let unread = std::mem::take(&mut self.peeked).len() as i64;
        self.bytes_read = 0;
        self.digest = self.digest.is_some().then(Digest::default);
        self.file.seek(match target {
            SeekFrom::Current(step) => SeekFrom::Current(step - unread),
            other => other,
        })
    }
}
