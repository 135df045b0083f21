//! The C library and the HDF5 filter, called as C calls them. They must agree with the Rust library, both
//! with the input as data to restore and as data to compress. Buffers have their exact sizes, for
//! AddressSanitizer.
#![no_main]

#[path = "../../../c/src/lib.rs"]
mod c;
#[path = "../../common/data.rs"]
mod data;

use std::ffi::{c_int, c_uint, c_void};
use std::ptr;

use c::*;
use data::Random;

const CAP: usize = 1 << 20;

// From `huff.h`.
const OK: c_int = 0;
const OUTPUT_FULL: c_int = 1;
const ERROR_ARGUMENT: c_int = -1;
const ERROR_INTERNAL: c_int = -10;
const LEVEL: c_int = 1;
const MAX_SIZE: c_int = 4;
const CONTINUE: c_int = 0;
const FLUSH: c_int = 1;
const END: c_int = 2;

/// `huff_input` and `huff_output`: the bytes, their size and the position.
#[repr(C)]
struct Buffer(*mut u8, usize, usize);

/// HDF5's `H5Z_class2_t`.
#[repr(C)]
struct Class {
    numbers: [c_int; 4],
    pointers: [*const c_void; 3],
    filter: unsafe extern "C" fn(
        c_uint,
        usize,
        *const c_uint,
        usize,
        &mut usize,
        &mut *mut u8,
    ) -> usize,
}

unsafe extern "C" {
    fn malloc(size: usize) -> *mut u8;
    fn free(memory: *mut u8);
}

struct Context(*mut c_void);

impl Context {
    fn new(level: u8, reference: Option<&[u8]>) -> Self {
        let context = huff_context_new();
        let (start, size) = reference.map_or((ptr::null(), 0), |old| (old.as_ptr(), old.len()));
        // SAFETY: the context is new, and the caller drops it before the reference.
        unsafe {
            assert_eq!(huff_set(context, LEVEL, level.into()), OK);
            assert_eq!(huff_set(context, MAX_SIZE, CAP as u64), OK);
            assert_eq!(huff_set_reference(context, start.cast(), size), OK);
        }
        Self(context.cast())
    }

    fn whole(&self, compresses: bool, input: &[u8], room: usize) -> Option<Vec<u8>> {
        let call = if compresses { huff_compress_with } else { huff_decompress_with };
        let (mut output, mut written) = (vec![0; room], 1);
        let (to, from) = (output.as_mut_ptr().cast(), input.as_ptr().cast());
        // SAFETY: each pointer has its size.
        let status = unsafe { call(self.0.cast(), to, room, &mut written, from, input.len()) };
        assert!(status == OK || (status < 0 && status != ERROR_INTERNAL && written == 0));
        output.truncate(written);
        (status == OK).then_some(output)
    }

    /// What comes of `input` in parts of any size, and whether the stream ended well.
    fn stream(&self, compresses: bool, mut input: &[u8], random: &mut Random) -> (Vec<u8>, bool) {
        let call = if compresses { huff_compress_stream } else { huff_decompress_stream };
        let (mut all, context) = (Vec::new(), self.0.cast());
        loop {
            let most = 2 << random.below(14);
            let len = random.below(most).min(input.len());
            let mut part = Box::<[u8]>::from(input.split_off(..len).unwrap());
            let mut from = Buffer(part.as_mut_ptr(), len, 0);
            let action = if input.is_empty() { END } else { [CONTINUE, FLUSH][random.below(2)] };
            loop {
                let most = 2 << random.below(17);
                let mut room = vec![0; random.below(most)];
                let mut to = Buffer(room.as_mut_ptr(), room.len(), 0);
                // SAFETY: each buffer has its size.
                let status =
                    unsafe { call(context, (&raw mut to).cast(), (&raw mut from).cast(), action) };
                all.extend(&room[..to.2]);
                assert!(status != ERROR_INTERNAL && status != ERROR_ARGUMENT);
                if status < 0 || (status == OK && action == END) {
                    return (all, status == OK);
                }
                // Other calls leave the stream as it is.
                // SAFETY: the context is alive.
                assert_eq!(unsafe { huff_set(context, LEVEL, 1) }, ERROR_ARGUMENT);
                assert_eq!(self.whole(false, &part, 0).unwrap_or_default(), []);
                if status != OUTPUT_FULL {
                    break assert_eq!(from.2, len);
                }
            }
        }
    }

    /// What `packed` restores to, having checked that each way agrees with the Rust library.
    fn restore(
        &self,
        packed: &[u8],
        options: &huff::Options,
        random: &mut Random,
    ) -> Option<Vec<u8>> {
        let mut expected = Vec::new();
        let is_sound = huff::decompress_stream(packed, &mut expected, options).is_ok();
        let (streamed, has_ended) = self.stream(false, packed, random);
        assert!(has_ended == is_sound && streamed == expected);
        let expected = is_sound.then_some(expected);
        assert!(self.whole(false, packed, streamed.len()) == expected);
        if let Some(less) = streamed.len().checked_sub(1) {
            assert!(self.whole(false, packed, less).is_none());
        }
        expected
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: this is its one owner.
        unsafe { huff_context_free(self.0.cast()) }
    }
}

/// What the HDF5 filter makes of `chunk`. With no level, it restores.
fn filtered(chunk: &[u8], level: Option<c_uint>) -> Option<Vec<u8>> {
    let (flags, mut capacity) = (if level.is_some() { 0 } else { 0x100 }, chunk.len());
    let parameters = level.as_slice();
    // SAFETY: these are the calls that HDF5 makes.
    unsafe {
        let (filter, mut buffer) =
            ((*H5PLget_plugin_info().cast::<Class>()).filter, malloc(capacity));
        buffer.copy_from(chunk.as_ptr(), capacity);
        let len = filter(
            flags,
            parameters.len(),
            parameters.as_ptr(),
            capacity,
            &mut capacity,
            &mut buffer,
        );
        let result = (len > 0).then(|| std::slice::from_raw_parts(buffer, len).to_vec());
        free(buffer);
        result
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let random = &mut Random::new(crc32fast::hash(input).into());
    // The slow levels would leave few runs, and have a target of their own.
    let level = 1 + random.below(4) as u8;
    let old = (random.below(2) == 0).then(|| input[random.below(input.len() + 1)..].to_vec());
    let plain = huff::Options::default().level(level).max_size(CAP as u64);
    let references = old.iter().cloned().map(huff::Reference::new);
    let options = references.fold(plain.clone(), huff::Options::reference);
    let context = Context::new(level, old.as_deref());

    let restored = context.restore(input, &options, random);
    if old.is_none() && huff::decompressed_size(input, &plain).is_ok() {
        assert!(filtered(input, None) == restored.filter(|bytes| !bytes.is_empty()));
    }

    let mut expected = Vec::new();
    huff::compress_into(input, &mut expected, &options);
    assert!(context.whole(true, input, expected.len()).as_ref() == Some(&expected));
    assert!(context.whole(true, input, random.below(expected.len())).is_none());
    assert!(old.is_some() || filtered(input, Some(level.into())) == Some(expected));

    let (mut packed, has_ended) = context.stream(true, input, random);
    assert!(has_ended && context.restore(&packed, &options, random).as_deref() == Some(input));
    let at = random.below(packed.len());
    assert!(context.restore(&packed[..at], &options, random).is_none());
    packed[at] ^= 1 << random.below(8);
    assert!(context.restore(&packed, &options, random).is_none_or(|bytes| bytes == input));
});
