//! The memory of Python objects as slices, without a copy.
//!
//! Like `zlib` and `hashlib`, this reads a buffer while other threads run. If one of them writes to
//! it, the result is wrong, but no length or address in the codec is taken from it unchecked.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int};
use std::marker::PhantomData;
use std::{ptr, slice};

use pyo3::exceptions::{PyMemoryError, PyTypeError, PyValueError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// Shorter results are always copied to bytes of their exact size.
const LEAST_KEPT: usize = 4096;

/// Contiguous memory that its owner can neither move nor free while this lives.
pub(crate) struct Buffer<'py, const WRITABLE: bool> {
    /// Boxed, as some owners point into it.
    view: Box<ffi::Py_buffer>,
    attached: PhantomData<Python<'py>>,
}

impl<'py> Buffer<'py, false> {
    pub(crate) fn readable(object: &Bound<'py, PyAny>) -> PyResult<Self> {
        Self::checked(object, "data")
    }
}

impl<'py> Buffer<'py, true> {
    /// It must share no memory with `input`.
    pub(crate) fn writable(object: &Bound<'py, PyAny>, input: &Buffer<false>) -> PyResult<Self> {
        let buffer = Self::checked(object, "out")?;
        let (own, other) = (buffer.bytes().as_ptr_range(), input.bytes().as_ptr_range());
        if buffer.view.readonly != 0 {
            Err(PyTypeError::new_err("out is read-only"))
        } else if own.start.max(other.start) < own.end.min(other.end) {
            Err(PyValueError::new_err("out overlaps data"))
        } else {
            Ok(buffer)
        }
    }

    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        match self.view.len {
            0 => &mut [],
            // SAFETY: as in `bytes`, and `writable` has checked that it may be written and is not the input.
            len => unsafe { slice::from_raw_parts_mut(self.view.buf.cast(), len as usize) },
        }
    }
}

impl<'py, const WRITABLE: bool> Buffer<'py, WRITABLE> {
    pub(crate) fn bytes(&self) -> &[u8] {
        match self.view.len {
            0 => &[],
            // SAFETY: the view is contiguous, so it is `len` bytes at `buf` until it is released.
            len => unsafe { slice::from_raw_parts(self.view.buf.cast(), len as usize) },
        }
    }

    fn checked(object: &Bound<'py, PyAny>, name: &str) -> PyResult<Self> {
        // numpy has no format for some types, such as dates, but says itself if they hold pointers.
        let (buffer, has_objects) = match Self::with_flags(object, ffi::PyBUF_RECORDS_RO) {
            Ok(buffer) => {
                let has_objects = buffer.has_objects();
                (buffer, has_objects)
            }
            Err(error) => {
                match object.getattr("dtype").and_then(|dtype| dtype.getattr("hasobject")) {
                    Ok(has_objects) => {
                        (Self::with_flags(object, ffi::PyBUF_STRIDES)?, has_objects.is_truthy()?)
                    }
                    Err(_) => return Err(error),
                }
            }
        };
        // SAFETY: the view is filled in.
        let is_contiguous = unsafe { ffi::PyBuffer_IsContiguous(&*buffer.view, b'C' as _) } == 1;
        if has_objects {
            Err(PyTypeError::new_err(format!(
                "{name} holds pointers to objects, not their contents"
            )))
        } else if !is_contiguous {
            let advice = "use numpy.ascontiguousarray, or .T for an array in Fortran order";
            Err(PyValueError::new_err(format!("{name} is not C-contiguous: {advice}")))
        } else {
            Ok(buffer)
        }
    }

    fn with_flags(object: &Bound<'py, PyAny>, flags: c_int) -> PyResult<Self> {
        let mut view = Box::new(ffi::Py_buffer::new());
        // SAFETY: the thread is attached, and both pointers are valid.
        match unsafe { ffi::PyObject_GetBuffer(object.as_ptr(), &mut *view, flags) } {
            0 => Ok(Self { view, attached: PhantomData }),
            _ => Err(PyErr::fetch(object.py())),
        }
    }

    /// Whether the format has the code of a pointer, outside the names of fields, which are between colons.
    fn has_objects(&self) -> bool {
        // SAFETY: a format that is not null is a C string that lives as long as the view.
        let format =
            (!self.view.format.is_null()).then(|| unsafe { CStr::from_ptr(self.view.format) });
        let mut codes =
            format.unwrap_or_default().to_bytes().split(|&byte| byte == b':').step_by(2);
        codes.any(|codes| codes == b"<Z" || codes.iter().any(|code| b"OPz&".contains(code)))
    }
}

impl<const WRITABLE: bool> Drop for Buffer<'_, WRITABLE> {
    fn drop(&mut self) {
        // SAFETY: the view was filled in, and this type cannot leave the attached thread.
        unsafe { ffi::PyBuffer_Release(&mut *self.view) }
    }
}

/// New bytes, all of which `fill` writes while other threads run.
pub(crate) fn bytes_with(
    py: Python<'_>,
    len: u64,
    fill: impl Send + FnOnce(&mut [u8]) -> PyResult<()>,
) -> PyResult<Bound<'_, PyBytes>> {
    let len = isize::try_from(len).map_err(|_| PyMemoryError::new_err("the data is too large"))?;
    // SAFETY: the thread is attached, and the call returns new bytes or null.
    let bytes: Bound<PyBytes> = unsafe {
        Bound::from_owned_ptr_or_err(py, ffi::PyBytes_FromStringAndSize(ptr::null(), len))?
            .cast_into_unchecked()
    };
    // SAFETY: the object has `len` bytes, and no one else has it yet. If `fill` fails, no one will.
    // They come from a foreign call, so they are some fixed values, and clearing them would only cost time.
    let content = unsafe {
        slice::from_raw_parts_mut(ffi::PyBytes_AsString(bytes.as_ptr()).cast(), len as usize)
    };
    py.detach(|| fill(content)).map(|()| bytes)
}

/// A copy as new bytes.
pub(crate) fn bytes_from<'py>(py: Python<'py>, content: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    bytes_with(py, content.len() as u64, |bytes| {
        bytes.copy_from_slice(content);
        Ok(())
    })
}

/// New bytes, of which `fill` writes up to `most` while other threads run, and returns how many.
pub(crate) fn bytes_up_to(
    py: Python<'_>,
    most: usize,
    fill: impl Send + FnOnce(&mut [u8]) -> PyResult<usize>,
) -> PyResult<Bound<'_, PyBytes>> {
    let mut len = 0;
    let bytes = bytes_with(py, most as u64 + 1, |room| {
        len = fill(&mut room[..most])?;
        // C code may count on a zero after the last byte.
        room[len] = 0;
        Ok(())
    })?;
    // The stable interface can lower the length of bytes, but not free the rest. That is worth it
    // where the rest is small and the copy large, as with weights.
    if len < LEAST_KEPT.max(most - most / 4) {
        return bytes_from(py, &bytes.as_bytes()[..len]);
    }
    // SAFETY: this is `Py_SET_SIZE`. No one else has the object yet, and it has more than `len` bytes.
    unsafe { (*bytes.as_ptr().cast::<ffi::PyVarObject>()).ob_size = len as isize };
    Ok(bytes)
}
