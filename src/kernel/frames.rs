//! Turning frames of interleaved channels into a column of words for each channel, and back.

use super::Kernel;
use super::steps::Steps;

/// How the frames of an array are laid out. A frame has one element of each channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Frames {
    /// Bytes in an element: 1, 2, 3, 4 or 8.
    pub(crate) width: usize,
    pub(crate) channels: usize,
    pub(crate) big_endian: bool,
}

impl Frames {
    /// Bytes in a frame.
    pub(crate) fn len(self) -> usize {
        self.width * self.channels
    }

    /// Bytes in the little-endian word that holds an element in a column.
    pub(crate) fn word(self) -> usize {
        self.width.next_power_of_two()
    }

    /// Where in an element its byte of this significance is, or the other way round.
    pub(crate) fn place(self, byte: usize) -> usize {
        if self.big_endian { self.width - 1 - byte } else { byte }
    }

    /// [`Kernel::deinterleave`] in plain code, from frame `first` on.
    #[inline(always)]
    pub(super) fn deinterleave_from(
        self,
        first: usize,
        bytes: &[u8],
        columns: &mut [u8],
        pitch: usize,
    ) {
        let (word, spare) = (self.word(), self.word() - self.width);
        for (channel, column) in columns.chunks_mut(pitch).take(self.channels).enumerate() {
            let frames = || bytes[first * self.len()..].chunks_exact(self.len());
            for byte in 0..word {
                let source =
                    byte.checked_sub(spare).map(|byte| channel * self.width + self.place(byte));
                for (word, frame) in column[first * word..].chunks_exact_mut(word).zip(frames()) {
                    word[byte] = source.map_or(0, |at| frame[at]);
                }
            }
        }
    }

    /// [`Kernel::interleave`] in plain code, from frame `first` on.
    #[inline(always)]
    pub(super) fn interleave_from(
        self,
        first: usize,
        columns: &[u8],
        pitch: usize,
        out: &mut [u8],
    ) {
        for (channel, column) in columns.chunks(pitch).take(self.channels).enumerate() {
            for byte in 0..self.width {
                let target = channel * self.width + self.place(byte);
                let words = column[first * self.word()..].chunks_exact(self.word());
                for (frame, word) in
                    out[first * self.len()..].chunks_exact_mut(self.len()).zip(words)
                {
                    frame[target] = word[byte];
                }
            }
        }
    }
}

impl Kernel {
    /// Writes the elements of channel `k` of `bytes`, which are whole frames, to
    /// `columns[k * pitch..]`. One of 3 bytes goes to the top of its word, where its sign belongs.
    pub(crate) fn deinterleave(
        self,
        frames: Frames,
        bytes: &[u8],
        columns: &mut [u8],
        pitch: usize,
    ) {
        let front = &mut *columns;
        let done = dispatch!(self, cpu => cpu.deinterleave(frames, bytes, front, pitch));
        frames.deinterleave_from(done, bytes, columns, pitch);
    }

    /// The inverse, except that an element of 3 bytes comes from the bottom of its word.
    pub(crate) fn interleave(self, frames: Frames, columns: &[u8], pitch: usize, out: &mut [u8]) {
        let front = &mut *out;
        let done = dispatch!(self, cpu => cpu.interleave(frames, columns, pitch, front));
        frames.interleave_from(done, columns, pitch, out);
    }
}
