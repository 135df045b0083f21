//! The native part of the Python package `huff_codec`, over the library's public API.
//!
//! It only turns bytes into bytes. Python does all the I/O and checks all the numbers, as Python
//! code must not run on top of Rust frames: `shutdown.rs` says why.

mod backlog;
mod buffer;
mod changing;
mod compressor;
mod decompressor;
mod errors;
mod feed;
mod index;
mod options;
mod piece;
mod reference;
mod shutdown;

use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use buffer::{Buffer, bytes_up_to, bytes_with};
use errors::{HuffError, exception, to_python};
use options::Options;

/// A class must be `Sync`. Its `&mut self` already keeps other threads out.
fn inside<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}

/// The number of bytes in a buffer that can be compressed.
#[pyfunction]
fn size_of(data: &Bound<'_, PyAny>) -> PyResult<usize> {
    Ok(Buffer::readable(data)?.bytes().len())
}

/// Compress a buffer to one frame.
#[pyfunction]
fn compress<'py>(data: &Bound<'py, PyAny>, options: &Options) -> PyResult<Bound<'py, PyBytes>> {
    let buffer = Buffer::readable(data)?;
    let input = buffer.bytes();
    bytes_up_to(data.py(), huff::compress_bound(input.len()), |room| {
        changing::retry_on_copy(input, |input| {
            options.check_work_memory(input.len())?;
            huff::compress_to_slice(input, room, &options.0)
        })
    })
}

/// Restore a buffer to new bytes.
#[pyfunction]
fn decompress<'py>(data: &Bound<'py, PyAny>, options: &Options) -> PyResult<Bound<'py, PyBytes>> {
    let py = data.py();
    let buffer = Buffer::readable(data)?;
    let input = buffer.bytes();
    let len = py.detach(|| huff::decompressed_size(input, &options.0));
    let len = len.map_err(|error| to_python(py, error))?;
    let mut written = 0;
    let bytes = bytes_with(py, len, |output| {
        huff::decompress_into_with(input, output, &options.0).map(|len| written = len as u64)
    })?;
    if written == len {
        Ok(bytes)
    } else {
        Err(exception::<HuffError>(py, "the data changed while it was being restored"))
    }
}

/// Restore a buffer to `out`, which must have the exact size.
#[pyfunction]
fn decompress_into(
    data: &Bound<'_, PyAny>,
    out: &Bound<'_, PyAny>,
    options: &Options,
) -> PyResult<()> {
    let py = data.py();
    let buffer = Buffer::readable(data)?;
    let mut target = Buffer::writable(out, &buffer, options.loan())?;
    let input = buffer.bytes();
    let output = target.bytes_mut();
    match py.detach(|| huff::decompress_into_with(input, output, &options.0)) {
        Ok(len) if len == output.len() => Ok(()),
        Ok(len) => Err(exception::<HuffError>(
            py,
            &format!("the restored data has {len} bytes, but out has {}", output.len()),
        )),
        Err(error) => Err(to_python(py, error)),
    }
}

/// Where the HDF5 filter's description is, for h5py to register.
#[pyfunction]
fn hdf5_filter_address() -> usize {
    (&raw const huff_hdf5::CLASS).expose_provenance()
}

#[pymodule(name = "_native")]
mod native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        HuffError, Options, backlog::Backlog, compress, compressor::Compressor, decompress,
        decompress_into, decompressor::Decompressor, feed::Wanted, hdf5_filter_address,
        index::IndexReader, piece::Piece, reference::Reference, size_of,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const HDF5_FILTER_ID: i32 = huff_hdf5::ID;

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        super::changing::hush_first_tries();
        Ok(())
    }
}
