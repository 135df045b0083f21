//! The fast path of short reads.

use std::io::BufRead;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::shutdown::object;

/// Some restored bytes, and a place among them. No method lets go of the GIL, and each takes all
/// that it is asked for or nothing, so threads need no lock to share it.
#[pyclass(module = "huff_codec._native")]
pub(crate) struct Piece {
    /// The position of its first byte in the whole file.
    #[pyo3(get)]
    start: u64,
    #[pyo3(get)]
    data: Py<PyBytes>,
    /// How many bytes of `data` lie behind.
    #[pyo3(get, set)]
    taken: usize,
}

#[pymethods]
impl Piece {
    #[new]
    fn new(py: Python<'_>, start: u64, data: Py<PyBytes>, taken: usize) -> PyResult<Py<Self>> {
        object(py, Self { start, data, taken })
    }

    /// The next `size` bytes, if it has them all.
    fn take<'py>(&mut self, py: Python<'py>, size: usize) -> Option<Bound<'py, PyBytes>> {
        let bytes = PyBytes::new(py, self.rest(py).get(..size)?);
        self.taken += size;
        Some(bytes)
    }

    /// The next line, if it has its end.
    fn take_line<'py>(&mut self, py: Python<'py>) -> Option<Bound<'py, PyBytes>> {
        let rest = self.rest(py);
        let size = { rest }.skip_until(b'\n').ok()?;
        if rest[..size].ends_with(b"\n") { self.take(py, size) } else { None }
    }
}

impl Piece {
    fn rest(&self, py: Python<'_>) -> &[u8] {
        self.data.as_bytes(py).get(self.taken..).unwrap_or_default()
    }
}
