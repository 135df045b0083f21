//! A very fast compressor for text and for numbers. It splits each block into planes of bytes, by
//! finding repeats or the layout of an array, and gives each plane a Huffman code.
//!
//! ```
//! let text = b"ABRACADABRA".repeat(100);
//! let packed = huff::compress(&text);
//! assert!(packed.len() < text.len() / 3);
//! assert_eq!(huff::decompress(&packed)?, text);
//! # Ok::<(), huff::Error>(())
//! ```
//!
//! | To work with | Use |
//! |---|---|
//! | slices | [`compress`], [`decompress`]; with [`Options`], [`compress_into`], [`decompress_with`] |
//! | a buffer of your own | [`compress_to_slice`], [`compress_bound`], [`decompressed_size`], [`decompress_into`], [`decompress_into_with`] |
//! | a reader and a writer, on many threads | [`compress_stream`], [`decompress_stream`] |
//! | the same, with all threads reading a file at once | [`compress_at`], [`decompress_at`] |
//! | [`Write`](std::io::Write) and [`Read`](std::io::Read) adapters | [`Encoder`], [`Decoder`] |
//! | input that is handed to you in parts | [`FedDecoder`] |
//! | many inputs, with the same tables and buffers | [`Compressor`], [`Decompressor`] |
//! | a new version of some data, as a patch to the old one | [`Reference`] |
//! | zip, gzip and PDF files | [`Options::inflate`] |
//! | part of a file | [`SeekDecoder`], [`Decoder::skip`] |
//! | sizes and models, and why those were chosen | [`Summary`], [`Options::on_block`] |
//! | a damaged file | [`recover`]; before appending to a log, [`missing_end`] |
//! | people who have only gzip | [`compress_gzip`] |
//! | the steps of the algorithm | [`code`] |
//!
//! [`Options::level`] trades time for size. Level 1 and [`Model::Plain`] look for no strings.
//!
//! Between calls of the plain functions, a thread keeps at most 4 MiB to compress and 4 MiB to restore.
//! An adapter, a [`Compressor`] and a [`Decompressor`] own their memory, and free it when dropped.
//!
//! The same input and options give the same bytes on any CPU and any number of threads. Every
//! block has a checksum, and none of its bytes is handed out before that passes. An inflated block, or one of
//! fields or of changes, is also restored before it is written, and with [`Options::verify`], every block is.
#![deny(clippy::disallowed_methods)]

mod api;
mod bits;
mod choose;
pub mod code;
mod deflate;
mod encode;
mod error;
mod footprint;
mod format;
mod frame;
mod gzip;
mod kernel;
mod model;
mod options;
mod patch;
mod pipeline;
mod plane;
#[cfg(test)]
#[path = "../tests/reference/mod.rs"]
mod reference;
mod report;
#[cfg(test)]
#[path = "../tests/common/data.rs"]
mod test_data;

pub use api::append::missing_end;
pub use api::decoder::Decoder;
pub use api::encoder::Encoder;
pub use api::fed::FedDecoder;
pub use api::owners::{Compressor, Decompressor};
pub use api::positioned::{compress_at, decompress_at};
pub use api::recover::{Recovery, recover};
pub use api::seek::SeekDecoder;
pub use api::slices::{
    compress, compress_bound, compress_into, compress_to_slice, decompress, decompress_into,
    decompress_into_with, decompress_with, decompressed_size,
};
pub use api::streams::{compress_stream, decompress_stream};
pub use api::summary::Summary;
pub use error::Error;
pub use format::ReferenceId;
pub use gzip::compress_gzip;
pub use model::{Model, ParseModelError};
pub use options::Options;
pub use patch::Reference;
pub use report::BlockReport;

/// The name of the kernel that this process uses: `portable`, `avx2`, `avx512`, `neon` or `simd128`
/// in this version.
///
/// It is the fastest that the CPU can run, unless the environment variable `HUFF_KERNEL` names
/// another that it can run. All kernels write the same bytes.
pub fn kernel_name() -> &'static str {
    kernel::Kernel::chosen().name()
}
