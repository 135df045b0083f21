//! The jobs that read huff data.

use std::io::{BufRead, Write};

use huff::{Decoder, Options};

use crate::host::Host;
use crate::start;

/// The most bytes that one step writes.
const PIECE: usize = 1 << 20;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn on_size(size: f64);
}

/// Starts to restore at most `max_size` bytes.
// SAFETY: nothing else in the module has the name of an export.
#[unsafe(no_mangle)]
pub extern "C" fn start_restoring(max_size: f64, reference_size: f64) {
    start(Options::default().max_size(max_size as u64), reference_size, |options| {
        let mut decoder = Decoder::with_options(Host, &options);
        Box::new(move || {
            let ready = decoder.fill_buf()?;
            let count = ready.len().min(PIECE);
            Host.write_all(&ready[..count])?;
            decoder.consume(count);
            Ok(count > 0)
        })
    });
}

/// Starts to find out how many bytes the input restores to, which is quick. All of it must be there.
// SAFETY: nothing else in the module has the name of an export.
#[unsafe(no_mangle)]
pub extern "C" fn start_measuring(max_size: f64, reference_size: f64) {
    start(Options::default().max_size(max_size as u64), reference_size, |options| {
        Box::new(move || {
            on_size(Decoder::with_options(Host, &options).skip(u64::MAX)? as f64);
            Ok(false)
        })
    });
}
