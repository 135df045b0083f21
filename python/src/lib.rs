//! The native part of the Python package `huff_codec`, over the library's public API.

mod buffer;
mod file;
mod streams;

use std::io;

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use buffer::{Buffer, bytes_up_to, bytes_with};

pyo3::create_exception!(
    huff_codec,
    HuffError,
    PyValueError,
    "The data is not huff's, is damaged or cut short, or does not fit the room given."
);

fn to_python(error: huff::Error) -> PyErr {
    match error {
        huff::Error::Read(cause) | huff::Error::Write(cause) => cause.into(),
        huff::Error::OutOfMemory => PyMemoryError::new_err(error.to_string()),
        _ => HuffError::new_err(error.to_string()),
    }
}

/// The library's adapters wrap their own errors, and pass on those of a file object.
fn io_to_python(error: io::Error) -> PyErr {
    error.downcast().map_or_else(PyErr::from, to_python)
}

fn options(level: i64, threads: i64) -> PyResult<huff::Options> {
    match (level, usize::try_from(threads)) {
        (1..=9, Ok(threads)) => Ok(huff::Options::default().level(level as u8).threads(threads)),
        (1..=9, _) => {
            Err(PyValueError::new_err(format!("threads must be 0 or more, not {threads}")))
        }
        _ => Err(PyValueError::new_err(format!("level must be from 1 to 9, not {level}"))),
    }
}

/// The library's own buffers would abort the process if they found no memory. So this asks for
/// more than they take for `len` bytes, untouched, and gives it back.
fn check_work_memory(len: usize, options: &huff::Options) -> PyResult<()> {
    let bytes = options.work_memory(len as u64).try_into().unwrap_or(usize::MAX);
    let mut room = Vec::<u8>::new();
    let outcome = room.try_reserve_exact(bytes);
    std::hint::black_box(room);
    outcome.map_err(|_| PyMemoryError::new_err("no memory to work in"))
}

/// Compress a C-contiguous buffer at a level from 1 to 9. With threads=0, use every core.
#[pyfunction]
#[pyo3(signature = (data, level=3, threads=1))]
fn compress<'py>(
    data: &Bound<'py, PyAny>,
    level: i64,
    threads: i64,
) -> PyResult<Bound<'py, PyBytes>> {
    let (py, options, buffer) = (data.py(), options(level, threads)?, Buffer::readable(data)?);
    let input = buffer.bytes();
    bytes_up_to(py, huff::compress_bound(input.len()), |room| {
        check_work_memory(input.len(), &options)?;
        huff::compress_to_slice(input, room, &options).map_err(to_python)
    })
}

/// Restore data to new bytes, or to `out`, which must have its exact size and is returned.
///
/// Raise HuffError if the data is bad, or restores to more than max_size bytes.
#[pyfunction]
#[pyo3(signature = (data, out=None, *, max_size=None, threads=1))]
fn decompress<'py>(
    data: &Bound<'py, PyAny>,
    out: Option<Bound<'py, PyAny>>,
    max_size: Option<i128>,
    threads: i64,
) -> PyResult<Bound<'py, PyAny>> {
    let limit = match max_size {
        Some(..0) => return Err(PyValueError::new_err("max_size must not be negative")),
        _ => max_size.and_then(|size| size.try_into().ok()).unwrap_or(u64::MAX),
    };
    let (py, options, buffer) =
        (data.py(), options(3, threads)?.max_size(limit), Buffer::readable(data)?);
    let input = buffer.bytes();
    let restore = |output: &mut [u8]| match huff::decompress_into_with(input, output, &options) {
        Ok(len) if len == output.len() => Ok(()),
        Ok(len) => Err(HuffError::new_err(format!(
            "the restored data has {len} bytes, but out has {}",
            output.len()
        ))),
        Err(error) => Err(to_python(error)),
    };
    if let Some(out) = out {
        let mut target = Buffer::writable(&out, &buffer)?;
        let output = target.bytes_mut();
        return py.detach(|| restore(output)).map(|()| out);
    }
    let len = py.detach(|| huff::decompressed_size(input, &options)).map_err(to_python)?;
    bytes_with(py, len, restore).map(Bound::into_any)
}

#[pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::streams::{Compressor, Reader, size_of};
    #[pymodule_export]
    use super::{HuffError, compress, decompress};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
