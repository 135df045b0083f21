//! Appending bits to a byte vector.

use super::BitReader;

/// A code word of at most 15 bits, with its first bit lowest.
#[derive(Clone, Copy, Default, Debug, PartialEq, Eq)]
pub(crate) struct Word {
    pub(crate) bits: u16,
    pub(crate) len: u8,
}

/// Appends bits to a byte vector. Call [`finish`](Self::finish) to write the last of them.
pub(crate) struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    pending: u64,
    /// Less than 32 between calls.
    pending_len: u32,
}

impl<'a> BitWriter<'a> {
    const MAX_FIELD: u32 = 48;

    pub(crate) fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, pending: 0, pending_len: 0 }
    }

    /// Appends `value`, which fits in `len` (at most 32) bits, lowest bit first.
    #[inline]
    pub(crate) fn write(&mut self, value: u32, len: u32) {
        debug_assert!(u64::from(value) >> len == 0);
        self.pending |= u64::from(value) << self.pending_len;
        self.pending_len += len;
        if self.pending_len >= 32 {
            self.out.extend_from_slice(&(self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_len -= 32;
        }
    }

    #[inline]
    pub(crate) fn write_word(&mut self, word: Word) {
        self.write(word.bits.into(), word.len.into());
    }

    /// Appends the bits that `reader` has up to its position `end`.
    pub(crate) fn copy(&mut self, mut reader: BitReader, end: usize) {
        while let len @ 1.. = (end - reader.position()).min(32) as u32 {
            self.write(reader.read(len), len);
        }
    }

    /// Appends the code word of each byte.
    #[inline(always)]
    pub(crate) fn write_words(&mut self, bytes: &[u8], words: &[Word; 256]) {
        const BATCH: usize = BitWriter::MAX_FIELD as usize / 15;
        let (batches, tail) = bytes.as_chunks::<BATCH>();
        self.write_fields(batches.iter().map(|batch| {
            [batch
                .iter()
                .map(|&byte| words[usize::from(byte)])
                .fold((0, 0), |(bits, len), word| {
                    (bits | u64::from(word.bits) << len, len + u32::from(word.len))
                })]
        }));
        for &byte in tail {
            self.write_word(words[usize::from(byte)]);
        }
    }

    /// Appends values with their lengths, of at most [`Self::MAX_FIELD`] bits, with no branch.
    #[inline(always)]
    pub(crate) fn write_fields<const N: usize>(
        &mut self,
        fields: impl ExactSizeIterator<Item = [(u64, u32); N]>,
    ) {
        self.flush_whole_bytes();
        let mut at = self.out.len();
        self.out.resize(at + 6 * N * fields.len() + 8, 0);
        let out = &mut self.out[..];
        let mut pending = self.pending;
        let mut len = self.pending_len;
        for group in fields {
            for (bits, more) in group {
                debug_assert!(more <= Self::MAX_FIELD);
                pending |= bits << len;
                len += more;
                out[at..at + 8].copy_from_slice(&pending.to_le_bytes());
                at += len as usize / 8;
                pending >>= len & !7;
                len %= 8;
            }
        }
        self.out.truncate(at);
        self.pending = pending;
        self.pending_len = len;
    }

    /// Pads with zeros to a whole byte, then appends `bytes`.
    pub(crate) fn write_aligned(&mut self, bytes: &[u8]) {
        self.pending_len = self.pending_len.next_multiple_of(8);
        self.flush_whole_bytes();
        self.out.extend_from_slice(bytes);
    }

    /// The length of the output in bits, with what it held before.
    pub(crate) fn bit_len(&self) -> usize {
        8 * self.out.len() + self.pending_len as usize
    }

    /// Pads with zeros to a whole byte.
    pub(crate) fn finish(mut self) {
        self.write_aligned(&[]);
    }

    fn flush_whole_bytes(&mut self) {
        while self.pending_len >= 8 {
            self.out.push(self.pending as u8);
            self.pending >>= 8;
            self.pending_len -= 8;
        }
    }
}
