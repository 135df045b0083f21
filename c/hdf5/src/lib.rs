//! The HDF5 filter, for the C library and the Python package. Each chunk is one huff frame.
//!
//! It links to nothing of HDF5's, so it serves whichever version of that loads it.

mod heap;

use std::ffi::{c_char, c_int, c_uint, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{ptr, slice};

use heap::Chunk;
pub use heap::Heap;

/// The filter's number in a file. It is from 32768 to 65535, which the HDF Group leaves for private use.
pub const ID: c_int = 51285;

/// HDF5's `H5Z_FLAG_REVERSE`: the chunk is being read.
const IS_READING: c_uint = 0x0100;

/// No chunk is longer before HDF5 2.0, so a chunk that claims more is not given the memory.
const LONGEST_CHUNK: u64 = u32::MAX as u64;

/// What restoring takes besides its output: some tables, and so many times the longest block.
const TABLES: u64 = 1 << 20;
const COPIES_OF_BLOCK: u64 = 30;
const LONGEST_BLOCK: u64 = 8 << 20;

type Filter = unsafe extern "C" fn(
    c_uint,
    usize,
    *const c_uint,
    usize,
    *mut usize,
    *mut *mut c_void,
) -> usize;

/// HDF5's `H5Z_class2_t`.
#[repr(C)]
pub struct Class {
    version: c_int,
    id: c_int,
    encoder_present: c_uint,
    decoder_present: c_uint,
    name: *const c_char,
    can_apply: Option<extern "C" fn()>,
    set_local: Option<extern "C" fn()>,
    filter: Filter,
}

// SAFETY: it is never written to, and its name is a constant.
unsafe impl Sync for Class {}

/// What is registered with HDF5, whose `heap` the chunks are then taken from and given back to.
pub fn class(heap: Option<Heap>) -> &'static Class {
    heap.into_iter().for_each(Heap::choose);
    &CLASS
}

static CLASS: Class = Class {
    version: 1,
    id: ID,
    encoder_present: 1,
    decoder_present: 1,
    name: c"huff".as_ptr(),
    can_apply: None,
    set_local: None,
    filter,
};

/// The first of the `parameters` is the level. Without one, or with 0, that is the default.
fn compress(bytes: &[u8], parameters: &[c_uint]) -> Option<(Chunk, usize)> {
    let options = match parameters.first() {
        None | Some(0) => huff::Options::default(),
        Some(&level) => huff::Options::default().level(level.try_into().unwrap_or(u8::MAX)),
    };
    // A chunk that could not be read back is refused.
    let capacity =
        (bytes.len() as u64 <= LONGEST_CHUNK).then(|| huff::compress_bound(bytes.len()))?;
    Chunk::filled(capacity, |out| {
        huff::compress_to_slice(bytes, out, &options.fit_to_memory(bytes.len() as u64)?)
    })
}

fn restore(bytes: &[u8]) -> Option<(Chunk, usize)> {
    let size = huff::decompressed_size(bytes, &huff::Options::default().max_size(LONGEST_CHUNK));
    let size = size.ok()?;
    Chunk::filled(size.try_into().ok()?, |out| {
        // A work buffer that found no memory would abort the process, so this asks for theirs first.
        let mut room = Vec::<u8>::new();
        let work = TABLES + COPIES_OF_BLOCK * size.min(LONGEST_BLOCK);
        room.try_reserve_exact(work as usize).or(Err(huff::Error::OutOfMemory))?;
        drop(std::hint::black_box(room));
        huff::decompress_into(bytes, out)
    })
}

/// Replaces the `len` bytes at `*buffer`, and returns how many there are now. 0 is failure, which leaves
/// them as they were.
///
/// # Safety
///
/// There are `count` `parameters`, and `*buffer` is from the chosen [`Heap`] and has `*capacity` bytes.
unsafe extern "C" fn filter(
    flags: c_uint,
    count: usize,
    parameters: *const c_uint,
    len: usize,
    capacity: *mut usize,
    buffer: *mut *mut c_void,
) -> usize {
    // SAFETY: the caller vouches for both, and a null pointer goes with no parameters.
    let (bytes, parameters) = unsafe {
        let parameters = if count == 0 { &[] } else { slice::from_raw_parts(parameters, count) };
        (slice::from_raw_parts((*buffer).cast::<u8>(), len), parameters)
    };
    let work =
        || if flags & IS_READING == 0 { compress(bytes, parameters) } else { restore(bytes) };
    let Ok(Some((mut chunk, len @ 1..))) = catch_unwind(AssertUnwindSafe(work)) else {
        return 0;
    };
    // SAFETY: the caller vouches for both. `chunk` takes over the old buffer, and frees that.
    unsafe {
        *capacity = chunk.capacity;
        ptr::swap(buffer, &raw mut chunk.start);
    }
    len
}
