//! Sequences: what every match finder yields.

use crate::kernel::memory::{Windows, WindowsMut, room};
use crate::kernel::steps::STEP;

/// A run of literals, and then a copy of earlier bytes. One word, which vector code takes apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sequence(u64);

impl Sequence {
    /// The most literals, and the longest match. More take further sequences.
    pub(crate) const LONGEST: usize = u8::MAX as usize;

    #[inline(always)]
    pub(crate) fn new(literals: u8, len: u8, offset: usize) -> Self {
        Self((offset as u64) << 32 | u64::from(len) << 8 | u64::from(literals))
    }

    #[inline(always)]
    pub(crate) fn literals(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub(crate) fn len(self) -> u8 {
        (self.0 >> 8) as u8
    }

    /// How far back the copy starts.
    #[inline(always)]
    pub(crate) fn offset(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// Multiplying a key by this mixes all its bits into the top ones.
pub(crate) const HASH_FACTOR: u64 = 0x9e37_79b1_85eb_ca87;

/// The eight bytes at `at`, which the caller knows to be there.
#[inline(always)]
pub(crate) fn word_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(*bytes[at..].first_chunk().expect("eight bytes follow"))
}

/// How many bytes `first` and `second` start with in common.
#[inline(always)]
pub(crate) fn common_prefix(first: &[u8], second: &[u8]) -> usize {
    let mut len = 0;
    for (first, second) in first.as_chunks::<8>().0.iter().zip(second.as_chunks::<8>().0) {
        let difference = u64::from_le_bytes(*first) ^ u64::from_le_bytes(*second);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + first[len..].iter().zip(&second[len..]).take_while(|(a, b)| a == b).count()
}

/// The sequences and the literals of a block, as far as they are known.
pub(crate) struct Parse<'a> {
    block: Windows<'a>,
    /// The first is empty, and holds the offset that a block starts with.
    sequences: &'a mut Vec<Sequence>,
    literals: WindowsMut<'a>,
    literals_len: usize,
    /// Where the last match ends.
    pub(crate) end: usize,
}

impl<'a> Parse<'a> {
    /// A match of which a later one leaves fewer bytes than this is not worth its sequence.
    pub(super) const LEAST_REST: usize = 3;

    /// How far a match may grow backwards, which bounds the work on very repetitive input.
    const MOST_BACK: usize = 256;

    /// Works in the two buffers, whatever they hold.
    pub(crate) fn new(
        block: &'a [u8],
        sequences: &'a mut Vec<Sequence>,
        literals: &'a mut Vec<u8>,
    ) -> Self {
        sequences.clear();
        sequences.push(Sequence::new(0, 0, 1));
        let literals = WindowsMut::new(room(literals, block.len() + STEP));
        Self { block: Windows::new(block), sequences, literals, literals_len: 0, end: 0 }
    }

    pub(crate) fn block(&self) -> &'a [u8] {
        self.block.bytes()
    }

    /// The offset of the last match, which is cheap to repeat.
    #[inline(always)]
    pub(crate) fn repeat(&self) -> usize {
        self.sequences[self.sequences.len() - 1].offset() as usize
    }

    /// Adds the match that covers `start..end`, with the literals before it.
    #[inline(always)]
    pub(crate) fn push(&mut self, start: usize, end: usize, offset: usize) {
        let (run, len) = (start - self.end, end - start);
        match self.block.get(self.end) {
            Some(step) if run <= STEP && len <= Sequence::LONGEST => {
                *self.literals.at(self.literals_len) = *step;
                self.sequences.push(Sequence::new(run as u8, len as u8, offset));
            }
            _ => self.push_long(run, len, offset),
        }
        (self.end, self.literals_len) = (end, self.literals_len + run);
    }

    #[inline(never)]
    fn push_long(&mut self, mut run: usize, mut len: usize, offset: usize) {
        self.literals.bytes()[self.literals_len..][..run]
            .copy_from_slice(&self.block.bytes()[self.end..][..run]);
        while run > Sequence::LONGEST {
            self.sequences.push(Sequence::new(u8::MAX, 0, self.repeat()));
            run -= Sequence::LONGEST;
        }
        while run + len > 0 {
            let part = len.min(Sequence::LONGEST);
            self.sequences.push(Sequence::new(run as u8, part as u8, offset));
            (run, len) = (0, len - part);
        }
    }

    /// The same, after growing the match backwards: over literals, and over whole earlier matches.
    /// A finder takes the nearest match, which is often not the longest, and this mends much of that.
    #[inline(always)]
    pub(crate) fn push_grown(&mut self, mut start: usize, end: usize, offset: usize) {
        let (block, least) = (self.block(), offset.max(start.saturating_sub(Self::MOST_BACK)));
        while start >= least + 8 {
            let difference = word_at(block, start - 8) ^ word_at(block, start - 8 - offset);
            start -= difference.leading_zeros() as usize / 8;
            if difference != 0 {
                break;
            }
        }
        while let [_, .., last] = self.sequences[..]
            && start < self.end.min(self.end - usize::from(last.len()) + Self::LEAST_REST)
        {
            self.end -= usize::from(last.literals()) + usize::from(last.len());
            self.literals_len -= usize::from(last.literals());
            self.sequences.pop();
        }
        self.push(start.max(self.end), end, offset);
    }

    /// Adds the literals after the last match. Returns the sequences, after the empty one that
    /// comes first, and all their literals.
    pub(crate) fn finish(mut self) -> (&'a [Sequence], &'a [u8]) {
        let run = self.block().len() - self.end;
        self.push_long(run, 0, self.repeat());
        (self.sequences, &self.literals.into_bytes()[..self.literals_len + run])
    }
}
