//! The job that writes huff data.

use std::io::{Read, Write};

use huff::{BlockReport, Encoder, Options};

use crate::host::{Host, push_text};
use crate::start;

/// The most bytes that one step reads: few enough to stay in the cache on their way to the encoder.
const PIECE: usize = 64 << 10;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn on_progress(bytes: f64);
    /// Takes the model and the reason as text.
    safe fn on_block(start: f64, end: f64, size: f64);
}

fn report_block(BlockReport { range, model, size, reason, .. }: BlockReport) {
    push_text(model.name());
    push_text(reason);
    on_block(range.start as f64, range.end as f64, size as f64);
}

/// Starts to compress.
// SAFETY: nothing else in the module has the name of an export.
#[unsafe(no_mangle)]
pub extern "C" fn start_compressing(level: u8, reference_size: f64) {
    let options = Options::default().level(level).on_block(report_block);
    start(options.on_progress(|bytes| on_progress(bytes as f64)), reference_size, |options| {
        let mut encoder = Encoder::with_options(Host, &options);
        let mut piece = vec![0; PIECE];
        Box::new(move || match Host.read(&mut piece)? {
            0 => encoder.try_finish().map(|()| false),
            count => encoder.write_all(&piece[..count]).map(|()| true),
        })
    });
}
