//! The native part of the Python package `huff_codec`, over the library's public API.
//!
//! It only turns bytes into bytes. Python does the I/O of its file objects and checks all the numbers, as Python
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

use std::fs::File;
use std::path::PathBuf;
use std::ptr;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use buffer::{Buffer, bytes_from, bytes_up_to, bytes_with};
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
    let frame = bytes_up_to(data.py(), huff::compress_bound(input.len()), |room| {
        changing::retry_on_copy(input, |input| {
            huff::compress_to_slice(input, room, &options.0.fit_to_memory(input.len() as u64)?)
        })
    })?;
    options.check_reference(data.py()).map(|()| frame)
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
    let mut target = Buffer::writable(out, &buffer, options.reference_addresses())?;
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

/// What must be appended to the file at `path` before a further frame can be.
#[pyfunction]
fn missing_end(py: Python<'_>, path: PathBuf) -> PyResult<Bound<'_, PyBytes>> {
    let end = py.detach(|| huff::missing_end(File::open(path).map_err(huff::Error::Read)?));
    bytes_from(py, &end.map_err(|error| to_python(py, error))?)
}

/// Where the HDF5 filter's description is, for h5py to register. It takes the addresses of
/// `H5allocate_memory` and `H5free_memory` in h5py's copy of HDF5, or zeros.
#[pyfunction]
#[allow(unsafe_code)]
fn hdf5_filter_address(allocate: usize, free: usize) -> usize {
    let [allocate, free] = [allocate, free].map(ptr::with_exposed_provenance);
    // SAFETY: `hdf5.py` has looked them up, in a library that is never unloaded.
    let heap = unsafe { huff_hdf5::Heap::at(allocate, free) };
    ptr::from_ref(huff_hdf5::class(heap)).expose_provenance()
}

// `Backlog` and `Piece` count on the GIL, so a free-threaded Python must turn it on.
#[pymodule(name = "_native", gil_used = true)]
mod native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        HuffError, Options, backlog::Backlog, compress, compressor::Compressor, decompress,
        decompress_into, decompressor::Decompressor, feed::Wanted, hdf5_filter_address,
        index::IndexReader, missing_end, piece::Piece, reference::Reference, size_of,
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
