//! The reference of a patch: the memory of a Python object, or a file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;

use crate::buffer::{Buffer, Loan};
use crate::errors::to_python;

/// The library's reference can be read only while this lives.
#[pyclass(frozen, module = "huff_codec._native")]
pub(crate) struct Reference {
    pub(crate) inner: huff::Reference,
    pub(crate) loan: Option<Loan>,
}

#[pymethods]
impl Reference {
    #[staticmethod]
    fn of_buffer(data: &Bound<'_, PyAny>) -> PyResult<Self> {
        let loan = Buffer::<false>::checked(data, "reference", 0)?.lend();
        let inner = huff::Reference::read_at(loan.size(), loan.reader());
        Ok(Self { inner: inner.map_err(|error| to_python(data.py(), error))?, loan: Some(loan) })
    }

    /// The library's threads read it, so this is the one file that Python does not.
    #[staticmethod]
    fn of_file(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        let inner = py.detach(|| {
            let mut file = File::open(path).map_err(huff::Error::ReadReference)?;
            let size = file.seek(SeekFrom::End(0)).map_err(huff::Error::ReadReference)?;
            let file = Mutex::new(file);
            huff::Reference::read_at(size, move |out, offset| {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(offset)).and_then(|_| file.read(out))
            })
        });
        Ok(Self { inner: inner.map_err(|error| to_python(py, error))?, loan: None })
    }
}
