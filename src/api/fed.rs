//! Restoring input that the caller hands in.

use std::fmt;
use std::io::{self, BufRead, Read};

use super::decoder::Decoder;
use crate::{Error, Options};

/// A decoder that is fed its input, for where that does not come from a [`Read`]: in an event loop, or
/// from another language. It works on the calling thread.
///
/// ```
/// let packed = huff::compress(b"hello, world");
/// let mut parts = packed.chunks(5);
/// let mut decoder = huff::FedDecoder::new(&huff::Options::default());
/// let mut text = Vec::new();
/// loop {
///     match decoder.restored()? {
///         None => decoder.feed(parts.next().unwrap_or_default()),
///         Some([]) => break,
///         Some(bytes) => {
///             text.extend_from_slice(bytes);
///             decoder.consume(usize::MAX);
///         }
///     }
/// }
/// assert_eq!(text, b"hello, world");
/// # Ok::<(), huff::Error>(())
/// ```
pub struct FedDecoder(Decoder<Feed>);

impl FedDecoder {
    /// One that keeps to [`Options::max_size`], and reads patches with [`Options::reference`].
    pub fn new(options: &Options) -> Self {
        Self(Decoder::with_options(Feed::default(), options))
    }

    /// Takes a copy of the next `bytes` of the input. No bytes say that the input has ended.
    pub fn feed(&mut self, bytes: &[u8]) {
        let feed = self.0.get_mut();
        feed.held.drain(..std::mem::take(&mut feed.taken));
        feed.held.extend_from_slice(bytes);
        feed.has_ended = bytes.is_empty();
    }

    /// How many bytes are worth feeding it at once, after [`restored`](Self::restored) has asked for some.
    pub fn wanted(&self) -> usize {
        self.0.get_ref().wanted
    }

    /// The next restored bytes, which have passed their checksum. `None` if it must be fed first. It has
    /// no bytes only at the end of the input, where it can still be fed further frames.
    ///
    /// # Errors
    ///
    /// Any [`Error`] about the input. After one, every call fails with [`Error::Read`].
    pub fn restored(&mut self) -> Result<Option<&[u8]>, Error> {
        match self.0.fill_buf() {
            Ok(bytes) => Ok(Some(bytes)),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(None),
            Err(error) => Err(error.downcast().unwrap_or_else(Error::Read)),
        }
    }

    /// Drops the first `count` of the bytes that [`restored`](Self::restored) gave, or all if it gave fewer.
    pub fn consume(&mut self, count: usize) {
        self.0.consume(count);
    }
}

impl fmt::Debug for FedDecoder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("FedDecoder").finish_non_exhaustive()
    }
}

/// What has been fed. A read past that fails with `WouldBlock`, which a [`Decoder`] can go on from.
#[derive(Default)]
struct Feed {
    held: Vec<u8>,
    taken: usize,
    /// It is told once, as a file can grow.
    has_ended: bool,
    wanted: usize,
}

impl Read for Feed {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.taken == self.held.len() && !std::mem::take(&mut self.has_ended) {
            self.wanted = out.len();
            return Err(io::ErrorKind::WouldBlock.into());
        }
        (&self.held[self.taken..]).read(out).inspect(|&count| self.taken += count)
    }
}
