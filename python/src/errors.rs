//! The library's errors as Python's exceptions.

use std::io;

use pyo3::PyTypeInfo;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

use crate::shutdown::without_collecting;

pyo3::create_exception!(
    huff_codec,
    HuffError,
    PyValueError,
    "The data is not huff's, is damaged or cut short, lacks its reference, or does not fit the room given."
);

/// An exception that is made at once. `new_err` would make it later, with the collector on.
pub(crate) fn exception<Kind: PyTypeInfo>(py: Python<'_>, message: &str) -> PyErr {
    without_collecting(py, || match py.get_type::<Kind>().call1((message,)) {
        Ok(value) => PyErr::from_value(value),
        Err(error) => error,
    })
}

/// The exception that the manual promises for `error`.
pub(crate) fn to_python(py: Python<'_>, error: huff::Error) -> PyErr {
    match error {
        huff::Error::OutOfMemory => exception::<PyMemoryError>(py, "not enough memory"),
        huff::Error::Read(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
            exception::<HuffError>(py, "cut short: the file has shrunk")
        }
        huff::Error::Read(cause)
        | huff::Error::ReadReference(cause)
        | huff::Error::Write(cause) => exception::<PyOSError>(py, &cause.to_string()),
        _ => exception::<HuffError>(py, &error.to_string()),
    }
}

/// The library's adapters wrap their own errors, and pass on those of what is underneath.
pub(crate) fn io_to_python(py: Python<'_>, error: io::Error) -> PyErr {
    to_python(py, error.downcast().unwrap_or_else(huff::Error::Read))
}
