//! The two halves of a file object, which `_file.py` dresses up.

use std::io::{self, BufRead, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffer::{Buffer, bytes_from};
use crate::file::File;
use crate::{check_work_memory, io_to_python, options, to_python};

/// A class must be `Sync`. Its `&mut self` already keeps other threads out.
fn inside<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}

/// The number of bytes in a buffer that can be compressed.
#[pyfunction]
pub(crate) fn size_of(data: &Bound<'_, PyAny>) -> PyResult<usize> {
    Ok(Buffer::readable(data)?.bytes().len())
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
        let options = options(level, threads)?;
        check_work_memory(usize::MAX, &options)?;
        Ok(Self(Mutex::new(huff::Encoder::with_options(Vec::new(), &options))))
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
pub(crate) struct Reader {
    decoder: Mutex<Decoder>,
    /// Among the restored bytes.
    #[pyo3(get)]
    position: u64,
    /// Of all of them, once the index has been read.
    #[pyo3(get)]
    size: Option<u64>,
}

enum Decoder {
    InOrder(Box<huff::Decoder<File>>),
    Indexed(Box<huff::SeekDecoder<File>>),
}

#[pymethods]
impl Reader {
    #[new]
    fn new(file: Py<PyAny>) -> Self {
        let decoder = Decoder::InOrder(huff::Decoder::new(File(file)).into());
        Self { decoder: Mutex::new(decoder), position: 0, size: None }
    }

    /// Reads the index of `file`, which must be at the start of its data, and returns the size.
    fn use_index(&mut self, file: Py<PyAny>) -> PyResult<u64> {
        let decoder = huff::SeekDecoder::new(File(file)).map_err(to_python)?;
        let size = decoder.size();
        (self.decoder, self.size) = (Mutex::new(Decoder::Indexed(decoder.into())), Some(size));
        self.seek(self.position).map(|()| size)
    }

    /// The next bytes: no more than `most`, or than are left of one block.
    fn read<'py>(&mut self, py: Python<'py>, most: usize) -> PyResult<Bound<'py, PyBytes>> {
        let decoder: &mut (dyn BufRead + Send) = match inside(&mut self.decoder) {
            Decoder::InOrder(decoder) => decoder,
            Decoder::Indexed(decoder) => decoder,
        };
        let ready = py.detach(|| decoder.fill_buf()).map_err(io_to_python)?;
        let len = ready.len().min(most);
        let bytes = bytes_from(py, &ready[..len])?;
        decoder.consume(len);
        self.position += len as u64;
        Ok(bytes)
    }

    /// Needs the index.
    fn seek(&mut self, position: u64) -> PyResult<()> {
        let Decoder::Indexed(decoder) = inside(&mut self.decoder) else {
            return Err(io::Error::from(io::ErrorKind::Unsupported).into());
        };
        self.position = decoder.seek(SeekFrom::Start(position))?;
        Ok(())
    }
}
