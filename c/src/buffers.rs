//! The caller's buffers as slices. Each function asks that its pointers are null, or valid for their sizes.

use std::ffi::{c_int, c_void};
use std::slice;

use super::status::{Failure, HUFF_OK};

/// `huff_input`.
#[repr(C)]
pub struct Input {
    bytes: *const c_void,
    size: usize,
    position: usize,
}

/// `huff_output`.
#[repr(C)]
pub struct Output {
    bytes: *mut c_void,
    size: usize,
    position: usize,
}

/// What is left of the two buffers of a stream.
pub(crate) struct Ends<'a> {
    pub(crate) input: &'a [u8],
    pub(crate) output: &'a mut [u8],
}

pub(crate) unsafe fn bytes<'a>(start: *const c_void, size: usize) -> Result<&'a [u8], Failure> {
    match size {
        0 => Ok(&[]),
        _ if start.is_null() => Err(Failure::NULL),
        _ if size > isize::MAX as usize => Err(Failure::argument("a size is out of range")),
        // SAFETY: the caller vouches for all that has not been checked.
        _ => Ok(unsafe { slice::from_raw_parts(start.cast(), size) }),
    }
}

/// Both buffers, unless they overlap.
unsafe fn ends<'a>(
    (output, capacity): (*mut c_void, usize),
    (input, size): (*const c_void, usize),
) -> Result<Ends<'a>, Failure> {
    // SAFETY: the caller vouches for both, and nothing has been written yet.
    let (input, room) = unsafe { (bytes(input, size)?, bytes(output, capacity)?.as_ptr_range()) };
    if room.start.max(input.as_ptr()) < room.end.min(input.as_ptr_range().end) {
        return Err(Failure::argument("the input and the output overlap"));
    } else if capacity == 0 {
        return Ok(Ends { input, output: &mut [] });
    }
    // SAFETY: the same checks hold for this, and it shares no byte with the input.
    Ok(Ends { input, output: unsafe { slice::from_raw_parts_mut(output.cast(), capacity) } })
}

/// Has `work` fill the front of `output` from `input`, each a start and a size. Sets `written` to what it returns.
pub(crate) unsafe fn fill(
    output: (*mut c_void, usize),
    written: *mut usize,
    input: (*const c_void, usize),
    work: impl FnOnce(&[u8], &mut [u8]) -> Result<usize, Failure>,
) -> Result<c_int, Failure> {
    // SAFETY: the caller vouches for the pointer.
    let written = unsafe { written.as_mut() }.ok_or(Failure::NULL)?;
    *written = 0;
    // SAFETY: and for these.
    let Ends { input, output } = unsafe { ends(output, input) }?;
    *written = work(input, output)?;
    Ok(HUFF_OK)
}

/// Has `work` take from the front of what is left of both, and moves their positions as far.
pub(crate) unsafe fn advance(
    output: *mut Output,
    input: *mut Input,
    work: impl FnOnce(&mut Ends) -> Result<c_int, Failure>,
) -> Result<c_int, Failure> {
    // SAFETY: the caller vouches for the pointers.
    let (output, input) = unsafe { output.as_mut().zip(input.as_mut()) }.ok_or(Failure::NULL)?;
    // SAFETY: and for those that they hold.
    let whole = unsafe { ends((output.bytes, output.size), (input.bytes, input.size)) }?;
    let left = whole.input.get(input.position..).zip(whole.output.get_mut(output.position..));
    let left = left.map(|(input, output)| Ends { input, output });
    let mut left = left.ok_or(Failure::argument("a position is past the end of its buffer"))?;
    let outcome = work(&mut left);
    input.position = input.size - left.input.len();
    output.position = output.size - left.output.len();
    outcome
}
