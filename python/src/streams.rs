//! The two halves of a file object, which `_file.py` dresses up.

use std::io::{self, BufRead, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffer::{Buffer, bytes_from};
use crate::file::File;
use crate::{io_to_python, options, to_python};

/// A class must be `Sync`. Its `&mut self` already keeps other threads out.
fn inside<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}

/// Writes one frame. Each method returns the bytes that are ready.
#[pyclass(module = "huff_codec._native")]
pub(crate) struct Compressor(Mutex<huff::Encoder<Vec<u8>>>);

impl Compressor {
    fn step<'py>(
        &mut self,
        py: Python<'py>,
        work: impl Send + FnOnce(&mut huff::Encoder<Vec<u8>>) -> io::Result<()>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let encoder = inside(&mut self.0);
        py.detach(|| work(encoder)).map_err(io_to_python)?;
        match &encoder.get_ref()[..] {
            [] => Ok(PyBytes::new(py, &[])),
            ready => bytes_from(py, ready).inspect(|_| encoder.get_mut().clear()),
        }
    }
}

#[pymethods]
impl Compressor {
    #[new]
    fn new(level: i64, threads: i64) -> PyResult<Self> {
        Ok(Self(Mutex::new(huff::Encoder::with_options(Vec::new(), &options(level, threads)?))))
    }

    /// Takes up to `most` bytes of `data` from `start` on. Also returns the length of all of `data`.
    fn write<'py>(
        &mut self,
        data: &Bound<'py, PyAny>,
        start: usize,
        most: usize,
    ) -> PyResult<(Bound<'py, PyBytes>, usize)> {
        let buffer = Buffer::readable(data)?;
        let rest = buffer.bytes().get(start..).unwrap_or_default();
        let ready =
            self.step(data.py(), |encoder| encoder.write_all(&rest[..rest.len().min(most)]))?;
        Ok((ready, buffer.bytes().len()))
    }

    fn flush<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.step(py, Write::flush)
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.step(py, huff::Encoder::try_finish)
    }
}

/// Reads a file in order, and from the first seek on, through its index. So what comes before
/// damage or a cut can be read, and so can a pipe.
#[pyclass(module = "huff_codec._native")]
pub(crate) struct Reader(Mutex<Decoder>);

enum Decoder {
    InOrder(Box<huff::Decoder<File>>),
    Indexed(Box<huff::SeekDecoder<File>>),
}

#[pymethods]
impl Reader {
    #[new]
    fn new(file: Py<PyAny>) -> Self {
        Self(Mutex::new(Decoder::InOrder(huff::Decoder::new(File(file)).into())))
    }

    /// Reads the index of `file`, which must be at the start of its data.
    #[staticmethod]
    fn indexed(file: Py<PyAny>) -> PyResult<Self> {
        let decoder = huff::SeekDecoder::new(File(file)).map_err(to_python)?;
        Ok(Self(Mutex::new(Decoder::Indexed(decoder.into()))))
    }

    /// The next bytes: no more than `most`, or than are left of one block.
    fn read<'py>(&mut self, py: Python<'py>, most: usize) -> PyResult<Bound<'py, PyBytes>> {
        let decoder: &mut (dyn BufRead + Send) = match inside(&mut self.0) {
            Decoder::InOrder(decoder) => decoder,
            Decoder::Indexed(decoder) => decoder,
        };
        let ready = py.detach(|| decoder.fill_buf()).map_err(io_to_python)?;
        let len = ready.len().min(most);
        bytes_from(py, &ready[..len]).inspect(|_| decoder.consume(len))
    }

    /// Goes to `position`, or with `None` to the end, and returns where that is.
    fn seek(&mut self, position: Option<u64>) -> PyResult<u64> {
        match inside(&mut self.0) {
            Decoder::Indexed(decoder) => {
                Ok(decoder.seek(position.map_or(SeekFrom::End(0), SeekFrom::Start))?)
            }
            Decoder::InOrder(_) => Err(io::Error::from(io::ErrorKind::Unsupported).into()),
        }
    }
}
