//! Restoring any part of a file, through its index.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::decoder::read_buffered;
use super::owners::Decompressor;
use crate::frame::index::{Index, Location};
use crate::frame::window::Window;
use crate::{Error, Options, Reference};

/// A decoder that implements [`Seek`]. It reads the index, and then only the blocks it is asked for,
/// with those before them in their window.
///
/// Frames that follow one another read as one. The index stays in memory: about 100 KB for each
/// gigabyte. As in a file, a seek past the end is allowed, and reads there yield nothing.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let packed = huff::compress(b"hello, world");
/// let mut decoder = huff::SeekDecoder::new(Cursor::new(packed))?;
/// assert_eq!(decoder.size(), 12);
/// decoder.seek(SeekFrom::End(-5))?;
/// let mut text = String::new();
/// decoder.read_to_string(&mut text)?;
/// assert_eq!(text, "world");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekDecoder<R: Read + Seek> {
    index: Index<R>,
    decompressor: Decompressor,
    reference: Option<Reference>,
    position: u64,
    /// The blocks of the group that was used last, and that group's number.
    locations: (Vec<Location>, Option<usize>),
    /// What has been decoded of the last window, and the position at which that starts.
    window: Window,
    window_start: u64,
}

impl<R: Read + Seek> SeekDecoder<R> {
    /// Reads and checks the index of the data from the current position of `input` to its end.
    ///
    /// # Errors
    ///
    /// Any [`Error`] about the input.
    pub fn new(input: R) -> Result<Self, Error> {
        Self::with_options(input, &Options::default())
    }

    /// The same, with [`Options::reference`] for a patch.
    ///
    /// # Errors
    ///
    /// Any [`Error`] about the input, or [`Error::TooLarge`] if all of it would pass [`Options::max_size`].
    /// A wrong reference shows at the first read.
    pub fn with_options(input: R, options: &Options) -> Result<Self, Error> {
        let index = Index::read(input)?;
        if index.original_size > options.max_size {
            return Err(Error::TooLarge { limit: options.max_size });
        }
        Ok(Self {
            index,
            decompressor: Decompressor::new(),
            reference: options.reference.clone(),
            position: 0,
            locations: (Vec::new(), None),
            window: Window::default(),
            window_start: 0,
        })
    }

    /// The number of restored bytes in the whole input.
    pub fn size(&self) -> u64 {
        self.index.original_size
    }

    /// The reader underneath.
    pub fn get_ref(&self) -> &R {
        &self.index.input
    }

    /// The reader underneath. Reading from it or moving it does no harm.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.index.input
    }

    /// Gives the reader back.
    pub fn into_inner(self) -> R {
        self.index.input
    }

    /// The block that holds `position`, which is before the end.
    fn locate(&mut self, position: u64) -> Location {
        let group = self.index.groups.partition_point(|group| group.position <= position) - 1;
        if self.locations.1 != Some(group) {
            self.locations = (self.index.groups[group].locations().collect(), Some(group));
        }
        let blocks = &self.locations.0;
        blocks[blocks.partition_point(|block| block.position <= position) - 1]
    }

    fn window_end(&self) -> u64 {
        self.window_start + self.window.bytes().len() as u64
    }

    /// Decodes the window of the position as far as that. What was decoded before an error is kept.
    fn load(&mut self) -> Result<(), Error> {
        let mut first = self.locate(self.position);
        while first.entry.continues && first.position != self.window_end() {
            first = self.locate(first.position - 1);
        }
        if !first.entry.continues {
            self.window.clear();
            self.window_start = first.position;
        }
        while self.window_end() <= self.position {
            let location = self.locate(self.window_end());
            let (block, body) = self.index.block(location)?;
            self.window.restore(
                &mut self.decompressor.restorer(self.reference.as_ref()),
                block,
                body,
            )?;
        }
        Ok(())
    }
}

impl<R: Read + Seek> BufRead for SeekDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position >= self.size() {
            return Ok(&[]);
        }
        if !(self.window_start..self.window_end()).contains(&self.position) {
            self.load()?;
        }
        Ok(&self.window.bytes()[(self.position - self.window_start) as usize..])
    }

    fn consume(&mut self, count: usize) {
        self.position = self.position.saturating_add(count as u64);
    }
}

impl<R: Read + Seek> Read for SeekDecoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, out)
    }
}

impl<R: Read + Seek> Seek for SeekDecoder<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.size().checked_add_signed(step),
        };
        let invalid = || {
            io::Error::new(io::ErrorKind::InvalidInput, "a seek to before the start, or past 2^64")
        };
        self.position = position.ok_or_else(invalid)?;
        Ok(self.position)
    }
}

impl<R: Read + Seek> fmt::Debug for SeekDecoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("SeekDecoder")
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
