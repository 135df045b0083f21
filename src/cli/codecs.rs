//! The tables and buffers of the library, which last from one file to the next.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// What one file is worked on with.
#[derive(Default)]
pub struct Codec {
    /// For files in the huff format.
    pub compressor: huff::Compressor,
    /// For those, and to read them back.
    pub decompressor: huff::Decompressor,
}

/// Those that are not in use. There are never more than files at once.
#[derive(Default)]
pub struct Codecs(Mutex<Vec<Codec>>);

impl Codecs {
    /// The one that was used last, or a new one.
    pub fn take(&self) -> Codec {
        self.idle().pop().unwrap_or_default()
    }

    /// Keeps `codec` for a later file.
    pub fn put_back(&self, codec: Codec) {
        self.idle().push(codec);
    }

    /// Frees them all.
    pub fn clear(&self) {
        self.idle().clear();
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Codec>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
