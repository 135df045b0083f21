//! Compressing a stream, of which Python writes the output.

use std::io::{self, Write};
use std::sync::Mutex;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffer::{Buffer, bytes_from};
use crate::errors::{io_to_python, to_python};
use crate::inside;
use crate::options::Options;
use crate::shutdown::object;

/// Writes one frame. Each method returns the bytes that are ready.
#[pyclass(module = "huff_codec._native")]
pub(crate) struct Compressor {
    encoder: Mutex<huff::Encoder<Vec<u8>>>,
    /// They keep the reference readable.
    options: Py<Options>,
}

impl Compressor {
    fn step<'py>(
        &mut self,
        py: Python<'py>,
        work: impl Send + FnOnce(&mut huff::Encoder<Vec<u8>>) -> io::Result<()>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let encoder = inside(&mut self.encoder);
        py.detach(|| work(encoder)).map_err(|error| io_to_python(py, error))?;
        if !encoder.get_ref().is_empty() {
            self.options.get().check_reference(py)?;
        }
        bytes_from(py, encoder.get_ref()).inspect(|_| encoder.get_mut().clear())
    }
}

#[pymethods]
impl Compressor {
    #[new]
    fn new(py: Python<'_>, options: Py<Options>) -> PyResult<Py<Self>> {
        let fitted =
            options.get().0.fit_to_memory(u64::MAX).map_err(|error| to_python(py, error))?;
        let encoder = Mutex::new(huff::Encoder::with_options(Vec::new(), &fitted));
        object(py, Self { encoder, options })
    }

    /// Takes up to `most` bytes of `data` from `start` on.
    fn write<'py>(
        &mut self,
        data: &Bound<'py, PyAny>,
        start: usize,
        most: usize,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let buffer = Buffer::readable(data)?;
        let rest = buffer.bytes().get(start..).unwrap_or_default();
        self.step(data.py(), |encoder| encoder.write_all(&rest[..rest.len().min(most)]))
    }

    /// Ends the block.
    fn flush<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.step(py, Write::flush)
    }

    /// Ends the frame.
    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.step(py, huff::Encoder::try_finish)
    }
}
