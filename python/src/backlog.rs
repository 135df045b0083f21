//! The fast path of short writes.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffer::{Buffer, bytes_from};
use crate::shutdown::object;

/// Enough to make the cost of a trip to the compressor vanish.
const CAPACITY: usize = 64 << 10;

/// Short writes that wait for the compressor. No method lets go of the GIL while it has the bytes,
/// so threads need no lock to share it.
#[pyclass(module = "huff_codec._native")]
pub(crate) struct Backlog {
    bytes: Vec<u8>,
    /// How many bytes the file has been given, here or past here.
    #[pyo3(get)]
    position: u64,
    /// Whether it takes any more.
    #[pyo3(get, set)]
    is_open: bool,
}

#[pymethods]
impl Backlog {
    #[new]
    fn new(py: Python<'_>) -> PyResult<Py<Self>> {
        object(py, Self { bytes: Vec::new(), position: 0, is_open: true })
    }

    /// Keeps all of `data` and returns its size, or else returns 0.
    fn add(this: &Bound<'_, Self>, data: &Bound<'_, PyAny>) -> PyResult<usize> {
        match data.cast_exact::<PyBytes>() {
            Ok(bytes) => Ok(this.borrow_mut().keep(bytes.as_bytes())),
            Err(_) if !this.borrow().is_open => Ok(0),
            // Getting and releasing a buffer can let other threads in, so the borrow lies between.
            Err(_) => Buffer::readable(data).map(|buffer| this.borrow_mut().keep(buffer.bytes())),
        }
    }

    /// Counts bytes that went straight to the compressor.
    fn count(&mut self, size: u64) {
        self.position += size;
    }

    /// Hands over all that it has kept.
    fn drain<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = std::mem::take(&mut this.borrow_mut().bytes);
        bytes_from(this.py(), &bytes)
    }
}

impl Backlog {
    fn keep(&mut self, data: &[u8]) -> usize {
        if !self.is_open || self.bytes.len() + data.len() > CAPACITY {
            return 0;
        }
        self.bytes.extend_from_slice(data);
        self.position += data.len() as u64;
        data.len()
    }
}
