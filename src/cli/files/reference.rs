//! A file that `--patch-from` names.

use std::fs::{self, File, Metadata};
use std::io::{self, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, anyhow, bail, ensure};

use crate::cli::escape::shown;
use crate::cli::patient::Patient;
use crate::cli::platform::{self, Access, FileId};
use crate::cli::restore::{HUFF_MAGIC, library_error};

const MAY_NOT_STAY: &str = "--rm needs a reference that stays on disk, and this is no regular file or disk \
    with a name; save it to a file, or leave out --rm";

/// An open reference. No output may replace it, and `--rm` never removes it.
pub struct ReferenceFile {
    /// For messages.
    pub name: String,
    /// What the library reads its own bytes through.
    pub bytes: huff::Reference,
    pub(super) is_huff: bool,
    path: PathBuf,
    pub(super) id: Option<FileId>,
    pub(super) access: Option<Access>,
    is_pipe: bool,
    /// Whether its bytes are in a temporary copy, and so end with this run.
    is_fleeting: bool,
    /// As it was on opening, if it is a regular file.
    metadata: Option<Metadata>,
    reader: Arc<Reader>,
}

struct Reader {
    file: File,
    /// Why the first read failed. The library makes a patch all the same, and the user must hear of it.
    failure: OnceLock<String>,
}

impl ReferenceFile {
    /// It `must_stay` if sources are to be removed.
    pub fn open(path: &Path, must_stay: bool) -> Result<Self> {
        let name = shown(path);
        Self::open_as(path, name.clone(), must_stay).with_context(|| name)
    }

    fn open_as(path: &Path, name: String, must_stay: bool) -> Result<Self> {
        // This goes first, as even opening a pipe may wait.
        ensure!(!must_stay || is_stored(path).context("cannot open the reference")?, MAY_NOT_STAY);
        let mut file = platform::open_named(path).context("cannot open the reference")?;
        let metadata = platform::metadata(&file).context("cannot open the reference")?;
        ensure!(!metadata.as_ref().is_some_and(Metadata::is_dir), "the reference is a folder");
        let id = metadata.as_ref().and_then(|own| FileId::of_open(&file, own, Some(path)));
        let guarded = metadata.as_ref().filter(|own| platform::guards_its_data(&file, own));
        let access = guarded.map(|own| Access::of_file(&file, own));
        // A disk has a size, though it is no regular file. A pipe has none, and can be read only once.
        let size = metadata.as_ref().and_then(|_| file.seek(SeekFrom::End(0)).ok());
        let is_pipe = size.is_none();
        let claimed_size = size;
        let (file, size, metadata) = match size.filter(|&size| size > 0) {
            Some(size) => (file, size, metadata.filter(Metadata::is_file)),
            None => {
                let (copy, size) = copy_of(&file).context("cannot keep a copy of the reference")?;
                (copy, size, None)
            }
        };
        // The files in `/proc` pass for empty, and are made up as they are read.
        let is_fleeting = claimed_size != Some(size);
        ensure!(!(must_stay && is_fleeting), MAY_NOT_STAY);
        let reader = Arc::new(Reader { file, failure: OnceLock::new() });
        let shared = Arc::clone(&reader);
        let bytes = huff::Reference::read_at(size, move |out, offset| {
            platform::read_at(&shared.file, out, offset).inspect_err(|error| {
                if error.kind() != io::ErrorKind::Interrupted {
                    shared.failure.get_or_init(|| error.to_string());
                }
            })
        })?;
        let mut start = [0; HUFF_MAGIC.len()];
        platform::read_at(&reader.file, &mut start, 0).context("cannot read the reference")?;
        let (path, is_huff) = (path.into(), start == HUFF_MAGIC);
        Ok(Self { name, bytes, is_huff, path, id, access, is_pipe, is_fleeting, metadata, reader })
    }

    pub(super) fn read_at(&self, out: &mut [u8], offset: u64) -> io::Result<usize> {
        platform::read_at(&self.reader.file, out, offset)
    }

    /// What it holds, if it is a huff file.
    pub(super) fn summary(&self) -> Result<huff::Summary, huff::Error> {
        let mut file = &self.reader.file;
        file.rewind().map_err(huff::Error::ReadReference)?;
        huff::Summary::from_index(file)
    }

    /// Whether it was piped in, and may be the huff file at `path` or have been restored from that. A patch in
    /// place of that file would need what it has replaced.
    pub(super) fn may_come_from(&self, path: &Path) -> bool {
        let own = self.bytes.id();
        let old = || huff::Summary::from_index(File::open(path).ok()?).ok();
        self.is_fleeting
            && old().is_some_and(|old| {
                self.is_huff && old.compressed_size == own.size
                    || old.original_size == own.size && old.reference != Some(own)
            })
    }

    /// Fails unless it is still there as it was, and would be after a crash.
    pub fn check_stays(&self) -> Result<()> {
        let Self { name, path, .. } = self;
        self.check_is_steady()?;
        let id = fs::metadata(path).ok().and_then(|now| FileId::at(path, &now));
        ensure!(id == self.id && is_stored(path).unwrap_or(false), "{name}: the reference is gone");
        match platform::sync(&self.reader.file) {
            // A medium that is only read has nothing to sync.
            Err(error) if !platform::is_refusal(&error) => {
                bail!("{name}: cannot sync the reference: {error}")
            }
            _ => Ok(()),
        }
    }

    /// Whether it is a pipe that has been read to its end, and is the `input` too.
    pub(super) fn has_drained(&self, input: Option<FileId>) -> bool {
        self.is_pipe && self.id.is_some() && self.id == input
    }

    /// Fails unless a patch that has just been made from it will find it as it was.
    pub fn check_is_steady(&self) -> Result<()> {
        let name = &self.name;
        if let Some(cause) = self.reader.failure.get() {
            bail!("{name}: cannot read the reference: {cause}");
        }
        let has_changed = self.metadata.as_ref().is_some_and(|before| {
            self.reader.file.metadata().is_ok_and(|now| platform::has_changed(before, &now))
        });
        ensure!(!has_changed, "{name}: the reference changed while a patch was made from it");
        Ok(())
    }

    /// If `error` is the fault of the reference, words it so. `patch` is the name of that.
    pub fn blame(own: Option<&Self>, error: &anyhow::Error, patch: &str) -> Option<anyhow::Error> {
        Some(match (library_error(error)?, own) {
            (huff::Error::MissingReference, _) => anyhow!(
                "{patch}: is a patch, and needs the reference that it was made from; name that with --patch-from"
            ),
            (huff::Error::WrongReference { needed, given, .. }, Some(Self { name, .. })) => {
                anyhow!(
                    "{name}: is the wrong reference for {patch}, or has changed: it has {given}, but the patch was made from {needed}"
                )
            }
            (huff::Error::ReferenceChanged, Some(Self { name, .. })) => {
                anyhow!("{name}: the reference has changed since {patch} was made from it")
            }
            (error @ huff::Error::ReadReference(_), Some(Self { name, .. })) => {
                anyhow!("{name}: {error}")
            }
            _ => return None,
        })
    }
}

/// Whether `path` leads to a disk, or to a regular file that has a name. A folder passes, to be refused as that.
fn is_stored(path: &Path) -> io::Result<bool> {
    Ok(match platform::metadata_at(path)? {
        Some(own) if own.is_file() => platform::name_count(&own, path)? > 0,
        Some(own) => own.is_dir() || platform::is_disk(&own),
        None => false,
    })
}

/// A file without a name that holds all that `file` yields, and how many bytes that is.
fn copy_of(file: &File) -> io::Result<(File, u64)> {
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut Patient(file), &mut copy).map(|size| (copy, size))
}
