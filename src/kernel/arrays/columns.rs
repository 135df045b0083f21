//! Turning records of interleaved channels into a column of words for each channel, and back.

use crate::kernel::steps::Steps;
use crate::kernel::{Kernel, Record};

impl Record {
    /// [`Kernel::deinterleave`] in plain code, from record `first` on.
    #[inline(always)]
    fn deinterleave_from(self, first: usize, bytes: &[u8], columns: &mut [u8], pitch: usize) {
        let word = self.word();
        let spare = self.word() - self.width;
        for (channel, column) in columns.chunks_mut(pitch).take(self.channels).enumerate() {
            let records = || bytes[first * self.len()..].chunks_exact(self.len());
            for byte in 0..word {
                let source =
                    byte.checked_sub(spare).map(|byte| channel * self.width + self.place(byte));
                for (word, record) in column[first * word..].chunks_exact_mut(word).zip(records()) {
                    word[byte] = source.map_or(0, |at| record[at]);
                }
            }
        }
    }

    /// [`Kernel::interleave`] in plain code, from record `first` on.
    #[inline(always)]
    fn interleave_from(self, first: usize, columns: &[u8], pitch: usize, out: &mut [u8]) {
        for (channel, column) in columns.chunks(pitch).take(self.channels).enumerate() {
            for byte in 0..self.width {
                let target = channel * self.width + self.place(byte);
                let words = column[first * self.word()..].chunks_exact(self.word());
                for (record, word) in
                    out[first * self.len()..].chunks_exact_mut(self.len()).zip(words)
                {
                    record[target] = word[byte];
                }
            }
        }
    }
}

impl Kernel {
    /// Writes the elements of channel `k` of `bytes`, which are whole records, to
    /// `columns[k * pitch..]`. One of 3 bytes goes to the top of its word, where its sign belongs.
    pub(crate) fn deinterleave(
        self,
        record: Record,
        bytes: &[u8],
        columns: &mut [u8],
        pitch: usize,
    ) {
        let front = &mut *columns;
        let done = dispatch!(self, cpu => cpu.deinterleave(record, bytes, front, pitch));
        record.deinterleave_from(done, bytes, columns, pitch);
    }

    /// The inverse, except that an element of 3 bytes comes from the bottom of its word.
    pub(crate) fn interleave(self, record: Record, columns: &[u8], pitch: usize, out: &mut [u8]) {
        let front = &mut *out;
        let done = dispatch!(self, cpu => cpu.interleave(record, columns, pitch, front));
        record.interleave_from(done, columns, pitch, out);
    }
}
