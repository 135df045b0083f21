//! The C library, over the library's public API. `huff.h` documents it, and `.ci/c` checks that the two agree.
//!
//! This file turns pointers into references, and errors and panics into statuses. Each `unsafe` function
//! asks of its caller what the header does.
#![allow(clippy::missing_safety_doc)]

mod buffers;
mod context;
mod status;
mod stream;

use std::ffi::{c_char, c_int, c_void};

use buffers::{Ends, Input, Output, bytes, fill};
use context::Context;
use status::{Failure, HUFF_OK, guarded};

/// What a status means.
#[unsafe(no_mangle)]
pub extern "C" fn huff_status_message(status: c_int) -> *const c_char {
    status::message(status).as_ptr()
}

/// The library's version.
#[unsafe(no_mangle)]
pub extern "C" fn huff_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Enough room to compress any `size` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn huff_compress_bound(size: usize) -> usize {
    huff::compress_bound(size)
}

/// Compresses a buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_compress(
    output: *mut c_void,
    capacity: usize,
    written: *mut usize,
    input: *const c_void,
    size: usize,
    level: c_int,
) -> c_int {
    let compress = |input: &[u8], output: &mut [u8]| {
        let options = context::at_level(huff::Options::default(), level as u64)?;
        Ok(huff::compress_to_slice(input, output, &options.fit_to_memory(input.len() as u64)?)?)
    };
    // SAFETY: the caller vouches for the pointers.
    status_of(|| unsafe { fill((output, capacity), written, (input, size), compress) })
}

/// Restores a buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_decompress(
    output: *mut c_void,
    capacity: usize,
    written: *mut usize,
    input: *const c_void,
    size: usize,
) -> c_int {
    let restore = |input: &[u8], output: &mut [u8]| {
        huff::decompress_into(input, output).map_err(Failure::for_want_of_room)
    };
    // SAFETY: the caller vouches for the pointers.
    status_of(|| unsafe { fill((output, capacity), written, (input, size), restore) })
}

/// What a buffer says that it restores to.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_decompressed_size(
    restored_size: *mut u64,
    input: *const c_void,
    size: usize,
) -> c_int {
    status_of(|| {
        // SAFETY: the caller vouches for the pointers.
        let (result, input) = unsafe { (restored_size.as_mut(), bytes(input, size)?) };
        let result = result.ok_or(Failure::NULL)?;
        *result = huff::decompressed_size(input, &huff::Options::default())?;
        Ok(HUFF_OK)
    })
}

/// A context with the default parameters.
#[unsafe(no_mangle)]
pub extern "C" fn huff_context_new() -> *mut Context {
    Box::into_raw(Box::default())
}

/// Frees a context.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_context_free(context: *mut Context) {
    if !context.is_null() {
        // SAFETY: it is from `huff_context_new`, and the caller gives it up.
        drop(unsafe { Box::from_raw(context) });
    }
}

/// Sets a parameter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_set(context: *mut Context, parameter: c_int, value: u64) -> c_int {
    // SAFETY: the caller vouches for the pointer.
    unsafe { with(context, |context| context.set(parameter, value)) }
}

/// Sets the reference, or takes it away.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_set_reference(
    context: *mut Context,
    reference: *const c_void,
    size: usize,
) -> c_int {
    // SAFETY: the caller vouches for the pointers, and keeps the bytes for as long as the context has them.
    unsafe {
        with(context, |context| {
            context.set_reference(Some(bytes(reference, size)?).filter(|_| !reference.is_null()))
        })
    }
}

/// Compresses a buffer with a context.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_compress_with(
    context: *mut Context,
    output: *mut c_void,
    capacity: usize,
    written: *mut usize,
    input: *const c_void,
    size: usize,
) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe { fill_with(context, (output, capacity), written, (input, size), Context::compress) }
}

/// Restores a buffer with a context.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_decompress_with(
    context: *mut Context,
    output: *mut c_void,
    capacity: usize,
    written: *mut usize,
    input: *const c_void,
    size: usize,
) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe { fill_with(context, (output, capacity), written, (input, size), Context::decompress) }
}

/// The last error of a context, in detail.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_last_error(context: *const Context) -> *const c_char {
    // SAFETY: the caller vouches for the pointer.
    unsafe { context.as_ref() }.map_or(c"", Context::last_error).as_ptr()
}

/// Takes a step in compressing a stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_compress_stream(
    context: *mut Context,
    output: *mut Output,
    input: *mut Input,
    action: c_int,
) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe { step(context, output, input, |context, ends| context.compress_stream(ends, action)) }
}

/// Takes a step in restoring a stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_decompress_stream(
    context: *mut Context,
    output: *mut Output,
    input: *mut Input,
    action: c_int,
) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe { step(context, output, input, |context, ends| context.decompress_stream(ends, action)) }
}

/// Drops a stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huff_reset(context: *mut Context) -> c_int {
    // SAFETY: the caller vouches for the pointer.
    unsafe { with(context, Context::reset) }
}

/// Tells HDF5 that this library is a filter.
#[unsafe(no_mangle)]
pub extern "C" fn H5PLget_plugin_type() -> c_int {
    0
}

/// Tells HDF5 which.
#[unsafe(no_mangle)]
pub extern "C" fn H5PLget_plugin_info() -> *const c_void {
    std::ptr::from_ref(huff_hdf5::class(huff_hdf5::Heap::of_program())).cast()
}

fn status_of(work: impl FnOnce() -> Result<c_int, Failure>) -> c_int {
    guarded(work).unwrap_or_else(|failure| failure.status)
}

/// The same for work on a `context`, which must be null or the caller's alone.
unsafe fn with(
    context: *mut Context,
    work: impl FnOnce(&mut Context) -> Result<c_int, Failure>,
) -> c_int {
    // SAFETY: the caller vouches for the pointer.
    let Some(context) = (unsafe { context.as_mut() }) else {
        return Failure::NULL.status;
    };
    guarded(|| work(context)).unwrap_or_else(|failure| context.fail(failure))
}

/// [`fill`], [`with`] a context.
unsafe fn fill_with(
    context: *mut Context,
    output: (*mut c_void, usize),
    written: *mut usize,
    input: (*const c_void, usize),
    work: impl FnOnce(&mut Context, &[u8], &mut [u8]) -> Result<usize, Failure>,
) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        written.as_mut().into_iter().for_each(|written| *written = 0);
        with(context, |context| fill(output, written, input, |from, to| work(context, from, to)))
    }
}

/// A step of a stream, which is dropped if that fails.
unsafe fn step(
    context: *mut Context,
    output: *mut Output,
    input: *mut Input,
    work: impl FnOnce(&mut Context, &mut Ends) -> Result<c_int, Failure>,
) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        let status =
            with(context, |context| buffers::advance(output, input, |ends| work(context, ends)));
        if status < 0 {
            with(context, Context::reset);
        }
        status
    }
}
