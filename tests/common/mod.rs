//! What the integration tests share.
#![allow(dead_code)]

pub mod costly;
pub mod data;
pub mod deflated;
pub mod edges;
pub mod forge;
pub mod versions;

use std::io::{self, Cursor, Read, Write};
use std::path::{Path, PathBuf};

use huff::{Error, Model, Options, Summary};

/// The most bytes that a block restores.
pub const BLOCK: usize = 256 * 1024;

pub fn compress_with(bytes: &[u8], options: &Options) -> Vec<u8> {
    let mut packed = Vec::new();
    huff::compress_into(bytes, &mut packed, options);
    packed
}

/// The size in percent, and the model of the most blocks, having checked the round trip.
pub fn outcome(bytes: &[u8], options: &Options) -> (f64, Model) {
    let packed = compress_with(bytes, options);
    assert!(huff::decompress(&packed).unwrap() == bytes);
    let models = Summary::from_index(Cursor::new(&packed)).unwrap().models;
    let commonest = models.into_iter().max_by_key(|&(_, blocks)| blocks).unwrap().0;
    (100.0 * packed.len() as f64 / bytes.len() as f64, commonest)
}

pub fn percent(bytes: &[u8]) -> f64 {
    outcome(bytes, &Options::default()).0
}

/// Reads `bytes` at any offset, at most 100,000 of them at a time.
pub fn reader_of(bytes: &[u8]) -> impl Fn(&mut [u8], u64) -> io::Result<usize> {
    |out, offset| bytes.get(offset as usize..).unwrap_or_default().take(100_000).read(out)
}

/// What `decompress_stream` wrote, and how it ended, having checked that `decompress_at` agrees.
pub fn restore_on(threads: usize, packed: &[u8]) -> (Vec<u8>, Result<u64, Error>) {
    let (mut restored, mut again, options) =
        (Vec::new(), Vec::new(), Options::default().threads(threads));
    let outcome = huff::decompress_stream(packed, &mut restored, &options);
    let end = huff::decompress_at(reader_of(packed), &mut again, &options)
        .map_err(|error| error.to_string());
    assert_eq!(end, outcome.as_ref().map(|_| packed.len() as u64).map_err(Error::to_string));
    assert!(again == restored);
    (restored, outcome)
}

/// One frame with a block for each part. Returns it with the offset at which each block ends.
pub fn frame_of<T: AsRef<[u8]>>(parts: &[T]) -> (Vec<u8>, Vec<usize>) {
    flushed(parts, &Options::default())
}

/// A frame that was flushed after each part, and how much of it had been written at each flush.
pub fn flushed<T: AsRef<[u8]>>(parts: &[T], options: &Options) -> (Vec<u8>, Vec<usize>) {
    let (mut encoder, mut ends) = (huff::Encoder::with_options(Vec::new(), options), Vec::new());
    for part in parts {
        encoder.write_all(part.as_ref()).unwrap();
        encoder.flush().unwrap();
        ends.push(encoder.get_ref().len());
    }
    (encoder.finish().unwrap(), ends)
}

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of a folder under `tests/golden` that end in `suffix`, by name.
pub fn golden_files(folder: &str, suffix: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(repository("tests/golden").join(folder)).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.to_str().unwrap().ends_with(suffix));
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

/// A reader or writer that moves one byte at a time, and is interrupted before each.
pub struct Awkward<T> {
    pub inner: T,
    was_interrupted: bool,
}

impl<T> Awkward<T> {
    pub fn new(inner: T) -> Self {
        Self { inner, was_interrupted: false }
    }

    fn turn(&mut self, len: usize) -> io::Result<usize> {
        self.was_interrupted ^= true;
        if self.was_interrupted { Err(io::ErrorKind::Interrupted.into()) } else { Ok(len.min(1)) }
    }
}

impl<T: Read> Read for Awkward<T> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.turn(out.len())?;
        self.inner.read(&mut out[..len])
    }
}

impl<T: Write> Write for Awkward<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.turn(bytes.len())?;
        self.inner.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl<T: io::Seek> io::Seek for Awkward<T> {
    fn seek(&mut self, target: io::SeekFrom) -> io::Result<u64> {
        self.inner.seek(target)
    }
}

/// A reader that counts the bytes that it yields.
pub struct Counted<'a>(pub Cursor<&'a [u8]>, pub usize);

impl Read for Counted<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).inspect(|count| self.1 += count)
    }
}

impl io::Seek for Counted<'_> {
    fn seek(&mut self, target: io::SeekFrom) -> io::Result<u64> {
        self.0.seek(target)
    }
}
