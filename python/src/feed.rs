//! The input of a decoder that seeks: bytes that Python has read, and hands in.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::mpsc::{Receiver, Sender};

use pyo3::prelude::*;

/// An index is read backwards, a few bytes at a time. This much on both sides spares most trips.
const INDEX_MARGIN: usize = 4 << 10;

/// The compressed bytes that must be supplied for the work to go on.
#[pyclass(frozen, get_all, module = "huff_codec._native")]
#[derive(Clone, Copy, Default)]
pub(crate) struct Wanted {
    pub(crate) offset: u64,
    pub(crate) size: usize,
}

/// What a step of some work has come to.
#[derive(IntoPyObject)]
pub(crate) enum Step<T> {
    Done(T),
    Wants(Py<Wanted>),
}

/// How a feed on a thread of its own gets its bytes.
pub(crate) struct Supplier {
    pub(crate) requests: Sender<Wanted>,
    pub(crate) replies: Receiver<Vec<u8>>,
}

/// A file of which only one part is at hand. A read of any other part waits for the supplier, or
/// without one, fails with `WouldBlock`.
#[derive(Default)]
pub(crate) struct Feed {
    held: Vec<u8>,
    /// The offset of `held`.
    start: u64,
    position: u64,
    /// The lowest seek since the last supply. After `WouldBlock`, a decoder may come back that far.
    lowest_seek: Option<u64>,
    /// Whether the last request found the end. It is told once, as a file can grow.
    has_ended: bool,
    /// Of the whole file, for seeking from its end.
    size: u64,
    pub(crate) wanted: Wanted,
    pub(crate) supplier: Option<Supplier>,
}

impl Feed {
    /// For a file of `size` bytes.
    pub(crate) fn with_supplier(size: u64, supplier: Supplier) -> Self {
        Self { size, supplier: Some(supplier), ..Self::default() }
    }

    /// Takes the bytes at the offset that was wanted. None at all means that the file ends there.
    pub(crate) fn supply(&mut self, bytes: &[u8]) {
        let offset = self.wanted.offset;
        let end = self.start + self.held.len() as u64;
        let kept_from = match self.lowest_seek.take() {
            Some(lowest_seek) if offset == end && (self.start..end).contains(&lowest_seek) => {
                lowest_seek
            }
            _ => offset,
        };
        self.held.drain(..self.held.len() - (offset - kept_from) as usize);
        self.held.extend_from_slice(bytes);
        self.start = kept_from;
        self.has_ended = bytes.is_empty();
    }

    fn at_hand(&self) -> &[u8] {
        let skipped = self.position.checked_sub(self.start).and_then(|gap| gap.try_into().ok());
        skipped.and_then(|skipped: usize| self.held.get(skipped..)).unwrap_or_default()
    }

    /// Gets `size` bytes at the position, or as many as there are.
    fn request(&mut self, size: usize) -> io::Result<()> {
        let Some(supplier) = &self.supplier else {
            let is_at_end =
                std::mem::take(&mut self.has_ended) && self.wanted.offset == self.position;
            self.wanted = Wanted { offset: self.position, size };
            return if is_at_end { Ok(()) } else { Err(io::ErrorKind::WouldBlock.into()) };
        };
        let offset = self.position.saturating_sub(INDEX_MARGIN as u64);
        self.wanted = Wanted { offset, size: size + 2 * INDEX_MARGIN };
        let reply =
            supplier.requests.send(self.wanted).ok().and_then(|()| supplier.replies.recv().ok());
        self.held = reply.ok_or(io::ErrorKind::BrokenPipe)?;
        self.start = offset;
        Ok(())
    }
}

impl Read for Feed {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.at_hand().is_empty() && !out.is_empty() {
            self.request(out.len())?;
        }
        self.at_hand().read(out).inspect(|&count| self.position += count as u64)
    }
}

impl Seek for Feed {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.size.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        self.lowest_seek = Some(self.position.min(self.lowest_seek.unwrap_or(u64::MAX)));
        Ok(self.position)
    }
}
