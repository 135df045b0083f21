//! The reference of a patch: the memory of a Python object, or a file.

use std::fs::{File, Metadata};
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use pyo3::prelude::*;

use crate::buffer::{Buffer, Loan};
use crate::errors::{HuffError, exception, to_python};
use crate::shutdown::object;

/// The library's reference can be read only while this lives, and until it is released.
#[pyclass(frozen, module = "huff_codec._native")]
pub(crate) struct Reference {
    pub(crate) inner: huff::Reference,
    origin: Origin,
}

enum Origin {
    Buffer(Mutex<Option<Loan>>),
    /// With its path for messages, and its stamp on opening.
    File(Arc<Mutex<File>>, PathBuf, Stamp),
}

/// What any write to a file changes: its length, its time, and on Unix the time that no program can set.
type Stamp = (u64, Option<SystemTime>, [i64; 2]);

fn stamp(metadata: Metadata) -> Stamp {
    #[cfg(unix)]
    let changed = {
        use std::os::unix::fs::MetadataExt;
        [metadata.ctime(), metadata.ctime_nsec()]
    };
    #[cfg(not(unix))]
    let changed = [0; 2];
    (metadata.len(), metadata.modified().ok(), changed)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[pymethods]
impl Reference {
    #[staticmethod]
    fn of_buffer(data: &Bound<'_, PyAny>) -> PyResult<Py<Self>> {
        let loan = Buffer::<false>::checked(data, "reference", 0)?.lend();
        let inner = huff::Reference::read_at(loan.size(), loan.reader());
        let inner = inner.map_err(|error| to_python(data.py(), error))?;
        object(data.py(), Self { inner, origin: Origin::Buffer(Some(loan).into()) })
    }

    /// The library's threads read it, so Python does not.
    #[staticmethod]
    fn of_file(py: Python<'_>, path: PathBuf) -> PyResult<Py<Self>> {
        let open = || {
            let mut file = File::open(&path)?;
            Ok((stamp(file.metadata()?), file.seek(SeekFrom::End(0))?, Arc::new(Mutex::new(file))))
        };
        let opened = py.detach(|| {
            let (stamp, size, file) = open().map_err(huff::Error::ReadReference)?;
            let shared = Arc::clone(&file);
            let inner = huff::Reference::read_at(size, move |out, offset| {
                let mut file = lock(&shared);
                file.seek(SeekFrom::Start(offset)).and_then(|_| file.read(out))
            })?;
            Ok(Self { inner, origin: Origin::File(file, path.clone(), stamp) })
        });
        object(py, opened.map_err(|error| to_python(py, error))?)
    }
}

impl Reference {
    pub(crate) fn addresses(&self) -> Option<Range<usize>> {
        let Origin::Buffer(loan) = &self.origin else { return None };
        lock(loan).as_ref().map(Loan::addresses)
    }

    pub(crate) fn release(&self, _attached: Python<'_>) {
        if let Origin::Buffer(loan) = &self.origin {
            // Giving it back may run Python code, so the lock must be free by then.
            let loan = lock(loan).take();
            drop(loan);
        }
    }

    pub(crate) fn check_is_steady(&self, py: Python<'_>) -> PyResult<()> {
        match &self.origin {
            Origin::File(file, path, before)
                if lock(file).metadata().is_ok_and(|now| stamp(now) != *before) =>
            {
                let message = "the reference changed while a patch was made from it";
                Err(exception::<HuffError>(py, &format!("{}: {message}", path.display())))
            }
            _ => Ok(()),
        }
    }
}
