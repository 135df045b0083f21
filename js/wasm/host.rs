//! What JavaScript provides. Sizes that may pass 32 bits are `f64`, which is its own kind of number.

use std::io::{self, Read, Write};

mod imported {
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        /// Returns how many bytes it gave, which is 0 at the end, or -1 if more must come first.
        pub(super) fn read_input(out: *mut u8, len: usize) -> isize;
        pub(super) fn read_reference(out: *mut u8, len: usize, offset: f64) -> usize;
        pub(super) fn write_output(bytes: *const u8, len: usize);
        /// Adds text to the arguments of the next call that takes some.
        pub(super) fn push_text(text: *const u8, len: usize);
        pub(super) safe fn fail();
    }
}

/// The input and the output of the job.
pub(crate) struct Host;

impl Read for Host {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        // SAFETY: the host writes only to these bytes, and keeps no pointer.
        let count = unsafe { imported::read_input(out.as_mut_ptr(), out.len()) };
        count.try_into().or(Err(io::ErrorKind::WouldBlock.into()))
    }
}

impl Write for Host {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the host only reads these bytes, and keeps no pointer.
        unsafe { imported::write_output(bytes.as_ptr(), bytes.len()) };
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(crate) fn read_reference(out: &mut [u8], offset: u64) -> io::Result<usize> {
    // SAFETY: the host writes only to these bytes, and keeps no pointer.
    Ok(unsafe { imported::read_reference(out.as_mut_ptr(), out.len(), offset as f64) })
}

pub(crate) fn push_text(text: &str) {
    // SAFETY: the host only reads these bytes, and keeps no pointer.
    unsafe { imported::push_text(text.as_ptr(), text.len()) }
}

pub(crate) fn fail(code: &str, message: &str) {
    push_text(code);
    push_text(message);
    imported::fail();
}
