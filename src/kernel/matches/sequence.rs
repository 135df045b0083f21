//! Sequences: what every match finder yields.

use crate::footprint::footprint;
use crate::kernel::memory::{Windows, WindowsMut};
use crate::kernel::steps::STEP;

/// A run of literals, and then a copy of earlier bytes. One word, which vector code takes apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sequence(u64);

impl Sequence {
    /// The most literals, and the longest match. More take further sequences.
    pub(crate) const LONGEST: usize = 255 + 64 * 255;

    #[inline(always)]
    pub(crate) fn new(literals: usize, len: usize, offset: usize) -> Self {
        Self((offset as u64) << 32 | (len << 16 | literals) as u64)
    }

    #[inline(always)]
    pub(crate) fn literals(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    pub(crate) fn len(self) -> u16 {
        (self.0 >> 16) as u16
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

/// Where a match at `offset` that has come back as far as `start` starts, if not before `least`.
#[inline(always)]
pub(crate) fn extend_back(window: &[u8], least: usize, mut start: usize, offset: usize) -> usize {
    let least = least.max(offset);
    while start >= least + 8 {
        let difference = word_at(window, start - 8) ^ word_at(window, start - 8 - offset);
        if difference != 0 {
            return start - difference.leading_zeros() as usize / 8;
        }
        start -= 8;
    }
    start - (least..start).rev().take_while(|&at| window[at] == window[at - offset]).count()
}

/// The whole parse of a block, or a part of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sequences<'a> {
    /// `list[0]` is not coded. It only holds the offset that `list[1]` may repeat.
    pub(crate) list: &'a [Sequence],
    pub(crate) literals: &'a [u8],
    /// Whether to code repeats of the offset before the last. That saves bits, but takes time.
    pub(crate) uses_older_offset: bool,
}

impl Sequences<'_> {
    /// How many bytes before their first one they copy from.
    pub(crate) fn reach(self) -> usize {
        let mut at = 0;
        let mut reach = 0;
        for sequence in &self.list[1..] {
            at += i64::from(sequence.literals());
            reach = reach.max(i64::from(sequence.offset()) - at);
            at += i64::from(sequence.len());
        }
        reach as usize
    }
}

/// How far a parse has come. It can go on from any checkpoint that it has passed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Checkpoint {
    /// Where the block starts in its window.
    pub(crate) start: usize,
    /// Where the last match ends.
    pub(crate) end: usize,
    sequences: usize,
    literals: usize,
}

impl Checkpoint {
    /// Before the first sequence of a block that starts at `start`.
    pub(crate) fn first(start: usize) -> Self {
        Self { start, end: start, sequences: 1, literals: 0 }
    }
}

/// Where a parse is kept.
#[derive(Default)]
pub(crate) struct Store {
    sequences: Vec<Sequence>,
    literals: Vec<u8>,
}

footprint!(Store: sequences, literals);

impl Store {
    /// Frees all that comes after `checkpoint`.
    pub(crate) fn shrink_to(&mut self, checkpoint: Checkpoint) {
        self.sequences.truncate(checkpoint.sequences);
        self.sequences.shrink_to_fit();
        self.literals.truncate(checkpoint.literals);
        self.literals.shrink_to_fit();
    }

    /// What was added between two checkpoints.
    pub(crate) fn between(&self, from: Checkpoint, to: Checkpoint) -> Sequences<'_> {
        Sequences {
            list: &self.sequences[from.sequences - 1..to.sequences],
            literals: &self.literals[from.literals..to.literals],
            uses_older_offset: false,
        }
    }
}

/// The sequences and the literals of a block, while a finder adds to them.
pub(crate) struct Parse<'a> {
    window: Windows<'a>,
    sequences: &'a mut Vec<Sequence>,
    literals: WindowsMut<'a>,
    /// All of it is kept up to date but `sequences`, which stays the number that were there before.
    now: Checkpoint,
}

impl<'a> Parse<'a> {
    /// A match is dropped if a later one overlaps it and leaves it fewer bytes than this.
    pub(super) const LEAST_REST: usize = 3;

    /// How far a match may grow backwards, which bounds the work on very repetitive input.
    const MOST_BACK: usize = 256;

    /// Goes on from `checkpoint`. No match goes past the end of `window`.
    pub(crate) fn resume(window: &'a [u8], store: &'a mut Store, checkpoint: Checkpoint) -> Self {
        store.sequences.resize(checkpoint.sequences, Sequence::new(0, 0, 1));
        let room = checkpoint.literals + window.len() - checkpoint.end + STEP;
        store.literals.resize(room.max(store.literals.len()), 0);
        let literals = WindowsMut::new(&mut store.literals);
        Self {
            window: Windows::new(window),
            sequences: &mut store.sequences,
            literals,
            now: checkpoint,
        }
    }

    pub(crate) fn checkpoint(&self) -> Checkpoint {
        Checkpoint { sequences: self.sequences.len(), ..self.now }
    }

    pub(crate) fn window(&self) -> &'a [u8] {
        self.window.bytes()
    }

    /// Those before the last match.
    pub(crate) fn literals(&mut self) -> &[u8] {
        &self.literals.bytes()[..self.now.literals]
    }

    /// Where the last match ends.
    #[inline(always)]
    pub(crate) fn end(&self) -> usize {
        self.now.end
    }

    /// The offset of the last match, which is cheap to repeat.
    #[inline(always)]
    pub(crate) fn repeat(&self) -> usize {
        self.sequences[self.sequences.len() - 1].offset() as usize
    }

    /// Adds the match that covers `start..end`, with the literals before it.
    #[inline(always)]
    pub(crate) fn push(&mut self, start: usize, end: usize, offset: usize) {
        let run = start - self.now.end;
        let len = end - start;
        match self.window.get(self.now.end) {
            Some(step) if run <= STEP && len <= Sequence::LONGEST => {
                *self.literals.at(self.now.literals) = *step;
                self.sequences.push(Sequence::new(run, len, offset));
            }
            _ => self.push_long(run, len, offset),
        }
        self.now.end = end;
        self.now.literals += run;
    }

    #[inline(never)]
    fn push_long(&mut self, mut run: usize, mut len: usize, offset: usize) {
        self.literals.bytes()[self.now.literals..][..run]
            .copy_from_slice(&self.window.bytes()[self.now.end..][..run]);
        while run > Sequence::LONGEST {
            self.sequences.push(Sequence::new(Sequence::LONGEST, 0, self.repeat()));
            run -= Sequence::LONGEST;
        }
        while run + len > 0 {
            let part = len.min(Sequence::LONGEST);
            self.sequences.push(Sequence::new(run, part, offset));
            run = 0;
            len -= part;
        }
    }

    /// The same, after growing the match backwards: over literals, and over whole earlier matches.
    /// A finder takes the nearest match, which is often not the longest, and this mends much of that.
    #[inline(always)]
    pub(crate) fn push_grown(&mut self, start: usize, end: usize, offset: usize) {
        let start =
            extend_back(self.window(), start.saturating_sub(Self::MOST_BACK), start, offset);
        while let Some(&last) = self.sequences[self.now.sequences..].last()
            && start < self.now.end.min(self.now.end - usize::from(last.len()) + Self::LEAST_REST)
        {
            self.pop(last);
        }
        self.push(start.max(self.now.end), end, offset);
    }

    #[inline(always)]
    fn pop(&mut self, last: Sequence) {
        self.now.end -= usize::from(last.literals()) + usize::from(last.len());
        self.now.literals -= usize::from(last.literals());
        self.sequences.pop();
    }

    /// Adds the literals from the last match to the end of the window.
    pub(crate) fn finish(mut self) -> Checkpoint {
        let run = self.window().len() - self.now.end;
        self.push_long(run, 0, self.repeat());
        Checkpoint {
            end: self.now.end + run,
            literals: self.now.literals + run,
            ..self.checkpoint()
        }
    }
}
