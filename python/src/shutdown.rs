//! Surviving the end of the program on a daemon thread.
//!
//! Before 3.14, Python ends a thread that asks for the GIL during shutdown with `pthread_exit`.
//! That unwinds the stack, and aborts the process when it meets a Rust frame. Any Python code may
//! ask for the GIL, so every call that can run some is made here, and parks the thread for good
//! instead, as 3.14 does. PyO3 does the same at the end of `Python::detach`.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int};
use std::hint::black_box;
use std::{mem, thread};

use pyo3::PyClass;
use pyo3::ffi::{self, Py_buffer, PyObject};
use pyo3::prelude::*;

/// Never lets an unwinding pass.
struct Park;

impl Drop for Park {
    fn drop(&mut self) {
        loop {
            thread::park();
        }
    }
}

/// Calls a function of Python's, given with the types of its arguments and result, behind a [`Park`].
macro_rules! call_or_park {
    ($function:path, ($($argument:expr => $kind:ty),*) -> $result:ty) => {{
        // PyO3 declares that it never unwinds. If the compiler saw that, it would drop the guard.
        let function = black_box(mem::transmute::<
            unsafe extern "C" fn($($kind),*) -> $result,
            unsafe extern "C-unwind" fn($($kind),*) -> $result,
        >($function));
        let guard = Park;
        let result = function($($argument),*);
        mem::forget(guard);
        result
    }};
}

/// Fills in `view`, which the caller must then release.
pub(crate) fn get_buffer(
    object: &Bound<'_, PyAny>,
    view: &mut Py_buffer,
    flags: c_int,
) -> PyResult<()> {
    // SAFETY: the thread is attached, and both pointers are valid.
    let status = unsafe {
        call_or_park!(
            ffi::PyObject_GetBuffer,
            (object.as_ptr() => *mut PyObject, view => *mut Py_buffer, flags => c_int) -> c_int
        )
    };
    if status == 0 { Ok(()) } else { Err(fetch_error(object.py())) }
}

/// Gives the memory of `view` back to its owner.
///
/// # Safety
///
/// The thread is attached, and [`get_buffer`] has filled in `view`, which is not used again.
pub(crate) unsafe fn release_buffer(view: &mut Py_buffer) {
    // SAFETY: the caller owes all that the function needs.
    unsafe { call_or_park!(ffi::PyBuffer_Release, (view => *mut Py_buffer) -> ()) }
}

/// `getattr(object, name)`.
pub(crate) fn attribute<'py>(
    object: &Bound<'py, PyAny>,
    name: &CStr,
) -> PyResult<Bound<'py, PyAny>> {
    // SAFETY: the thread is attached, both pointers are valid, and the result is owned or null.
    let found = unsafe {
        let pointer = call_or_park!(
            ffi::PyObject_GetAttrString,
            (object.as_ptr() => *mut PyObject, name.as_ptr() => *const c_char) -> *mut PyObject
        );
        Bound::from_owned_ptr_or_opt(object.py(), pointer)
    };
    found.ok_or_else(|| fetch_error(object.py()))
}

/// Runs `work`, which keeps the GIL, with the garbage collector off. In Python 3.11, making any
/// container or exception can start a collection, and with it any `__del__`.
pub(crate) fn without_collecting<T>(_attached: Python<'_>, work: impl FnOnce() -> T) -> T {
    // SAFETY: the thread is attached.
    let was_on = unsafe { ffi::PyGC_Disable() } != 0;
    let result = work();
    if was_on {
        // SAFETY: the thread is still attached.
        unsafe { ffi::PyGC_Enable() };
    }
    result
}

/// `value` as a Python object. These count as containers, and PyO3 would make one from a result with the
/// collector on, so no function returns a class by value.
pub(crate) fn object<Class: PyClass>(
    py: Python<'_>,
    value: impl Into<PyClassInitializer<Class>>,
) -> PyResult<Py<Class>> {
    without_collecting(py, || Py::new(py, value))
}

fn fetch_error(py: Python<'_>) -> PyErr {
    without_collecting(py, || PyErr::fetch(py))
}
