//! The memory of Python objects as slices, without a copy.
//!
//! Like `zlib` and `hashlib`, this reads a buffer while other threads run. If one of them writes to
//! it, the result is wrong, but no length or address in the codec is taken from it unchecked.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int};
use std::io::{self, Read};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock};
use std::{ptr, slice};

use pyo3::exceptions::{PyBufferError, PyTypeError, PyValueError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes};

use crate::errors::{exception, to_python};
use crate::shutdown;

/// Shorter results are always copied to bytes of their exact size.
const LEAST_KEPT: usize = 4096;

/// A copy up to this long takes less time than winning the GIL back may.
const MOST_COPIED_ATTACHED: usize = 64 << 10;

/// Contiguous memory that its owner can neither move nor free while this lives.
pub(crate) struct Buffer<'py, const WRITABLE: bool> {
    /// Boxed, as some owners point into it.
    view: Box<ffi::Py_buffer>,
    attached: PhantomData<Python<'py>>,
}

impl<'py> Buffer<'py, false> {
    pub(crate) fn readable(object: &Bound<'py, PyAny>) -> PyResult<Self> {
        Self::checked(object, "data", 0)
    }

    /// Keeps it for longer than this call.
    pub(crate) fn lend(self) -> Loan {
        let mut buffer = ManuallyDrop::new(self);
        // SAFETY: the memory stays until the loan ends, which first takes this slice away.
        let bytes = unsafe { &*ptr::from_ref(buffer.bytes()) };
        // SAFETY: `buffer` is never used or dropped again, so the view has one owner.
        let view = unsafe { ptr::read(&raw mut buffer.view) };
        Loan { view, bytes: Arc::new(RwLock::new(bytes)) }
    }
}

/// A buffer that any thread may read. The thread that drops it must be attached, as it is for a field of a
/// Python object.
pub(crate) struct Loan {
    view: Box<ffi::Py_buffer>,
    /// Empty once the loan has ended.
    bytes: Arc<RwLock<&'static [u8]>>,
}

// SAFETY: the view is only read, until an attached thread releases it.
unsafe impl Send for Loan {}
// SAFETY: as above.
unsafe impl Sync for Loan {}

impl Loan {
    pub(crate) fn size(&self) -> u64 {
        self.view.len as u64
    }

    pub(crate) fn addresses(&self) -> Range<usize> {
        addresses(&self.view)
    }

    /// Reads at an offset. After the loan has ended, it finds nothing.
    pub(crate) fn reader(&self) -> impl Fn(&mut [u8], u64) -> io::Result<usize> + use<> {
        let bytes = Arc::clone(&self.bytes);
        move |out, offset| {
            let bytes = bytes.read().unwrap_or_else(PoisonError::into_inner);
            bytes.get(offset as usize..).unwrap_or_default().read(out)
        }
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        *self.bytes.write().unwrap_or_else(PoisonError::into_inner) = &[];
        // SAFETY: the view was filled in, no one reads it any more, and the thread is attached.
        unsafe { shutdown::release_buffer(&mut self.view) }
    }
}

impl<'py> Buffer<'py, true> {
    /// It must share no memory with `input` or `reference`.
    pub(crate) fn writable(
        object: &Bound<'py, PyAny>,
        input: &Buffer<false>,
        reference: Option<Range<usize>>,
    ) -> PyResult<Self> {
        let py = object.py();
        let read_only = || exception::<PyTypeError>(py, "out is read-only");
        let buffer = Self::checked(object, "out", ffi::PyBUF_WRITABLE).or_else(|error| {
            // Owners word their refusal in many ways, so ask whether writing was the trouble.
            let is_refusal = error.is_instance_of::<PyBufferError>(py)
                || error.is_instance_of::<PyValueError>(py);
            let is_read_only = is_refusal && Self::checked(object, "out", 0)?.view.readonly != 0;
            Err(if is_read_only { read_only() } else { error })
        })?;
        let own = addresses(&buffer.view);
        let overlaps = |other: Range<usize>| own.start.max(other.start) < own.end.min(other.end);
        if buffer.view.readonly != 0 {
            Err(read_only())
        } else if overlaps(addresses(&input.view)) {
            Err(exception::<PyValueError>(py, "out overlaps data"))
        } else if reference.is_some_and(overlaps) {
            Err(exception::<PyValueError>(py, "out overlaps reference"))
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

    /// `access` is 0 or `PyBUF_WRITABLE`.
    pub(crate) fn checked(object: &Bound<'py, PyAny>, name: &str, access: c_int) -> PyResult<Self> {
        let py = object.py();
        let (buffer, has_objects) = match Self::with_flags(object, ffi::PyBUF_RECORDS_RO | access) {
            Ok(buffer) => {
                let has_objects = buffer.has_objects();
                (buffer, has_objects)
            }
            // numpy has no format for some types, such as dates, but says itself if they hold pointers.
            Err(error) => {
                let answer = shutdown::attribute(object, c"dtype")
                    .and_then(|dtype| shutdown::attribute(&dtype, c"hasobject"))
                    .or(Err(error))?;
                let buffer = Self::with_flags(object, ffi::PyBUF_STRIDES | access)?;
                (buffer, !answer.is(PyBool::new(py, false)))
            }
        };
        // SAFETY: the view is filled in.
        let is_contiguous = unsafe { ffi::PyBuffer_IsContiguous(&*buffer.view, b'C' as _) } == 1;
        if has_objects {
            let message = format!("{name} holds pointers to objects, not their contents");
            Err(exception::<PyTypeError>(py, &message))
        } else if !is_contiguous {
            let advice = "use numpy.ascontiguousarray, or .T for an array in Fortran order";
            Err(exception::<PyValueError>(py, &format!("{name} is not C-contiguous: {advice}")))
        } else {
            Ok(buffer)
        }
    }

    fn with_flags(object: &Bound<'py, PyAny>, flags: c_int) -> PyResult<Self> {
        let mut view = Box::new(ffi::Py_buffer::new());
        shutdown::get_buffer(object, &mut view, flags)?;
        Ok(Self { view, attached: PhantomData })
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
        unsafe { shutdown::release_buffer(&mut self.view) }
    }
}

fn addresses(view: &ffi::Py_buffer) -> Range<usize> {
    view.buf.addr()..view.buf.addr() + view.len as usize
}

/// New bytes, all of which `fill` writes while other threads run.
pub(crate) fn bytes_with(
    py: Python<'_>,
    len: u64,
    fill: impl Send + FnOnce(&mut [u8]) -> Result<(), huff::Error>,
) -> PyResult<Bound<'_, PyBytes>> {
    let len = isize::try_from(len).map_err(|_| to_python(py, huff::Error::OutOfMemory))?;
    // SAFETY: the thread is attached, and the call returns new bytes or null.
    let bytes: Bound<PyBytes> = shutdown::without_collecting(py, || unsafe {
        Bound::from_owned_ptr_or_err(py, ffi::PyBytes_FromStringAndSize(ptr::null(), len))
            .map(|bytes| bytes.cast_into_unchecked())
    })?;
    // SAFETY: the object has `len` bytes, and no one else has it yet. If `fill` fails, no one will.
    // They come from a foreign call, so they are some fixed values, and clearing them would only cost time.
    let content = unsafe {
        slice::from_raw_parts_mut(ffi::PyBytes_AsString(bytes.as_ptr()).cast(), len as usize)
    };
    py.detach(|| fill(content)).map(|()| bytes).map_err(|error| to_python(py, error))
}

/// A copy as new bytes.
pub(crate) fn bytes_from<'py>(py: Python<'py>, content: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    if content.len() <= MOST_COPIED_ATTACHED {
        return shutdown::without_collecting(py, || {
            PyBytes::new_with(py, content.len(), |bytes| {
                bytes.copy_from_slice(content);
                Ok(())
            })
        });
    }
    bytes_with(py, content.len() as u64, |bytes| {
        bytes.copy_from_slice(content);
        Ok(())
    })
}

/// New bytes, of which `fill` writes up to `most` while other threads run, and returns how many.
pub(crate) fn bytes_up_to(
    py: Python<'_>,
    most: usize,
    fill: impl Send + FnOnce(&mut [u8]) -> Result<usize, huff::Error>,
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
