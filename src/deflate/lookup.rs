//! Finding the symbol that some bits start with, in a code that need not fill its tree.

use crate::bits::Word;

/// Short codes are in a table with `SLOTS` entries, and the rare long ones in a list.
pub(super) struct Lookup<const SLOTS: usize> {
    /// For each value of the next bits: a symbol and its length, or a length of 0.
    table: [(u16, u8); SLOTS],
    /// The shortest first.
    long: Vec<(Word, u16)>,
}

impl<const SLOTS: usize> Lookup<SLOTS> {
    pub(super) fn new(words: &[Word]) -> Self {
        let mut table = [(0, 0); SLOTS];
        let mut long: Vec<(Word, u16)> = Vec::new();
        for (symbol, &word) in (0..).zip(words).filter(|(_, word)| word.len > 0) {
            if 1 << word.len <= SLOTS {
                let slots = table[word.bits.into()..].iter_mut().step_by(1 << word.len);
                slots.for_each(|slot| *slot = (symbol, word.len));
            } else {
                long.insert(
                    long.partition_point(|(other, _)| other.len <= word.len),
                    (word, symbol),
                );
            }
        }
        Self { table, long }
    }

    /// The symbol and the length of the code that `bits` start with.
    #[inline(always)]
    pub(super) fn find(&self, bits: u64) -> Option<(usize, usize)> {
        let (symbol, len) = match self.table[bits as usize % SLOTS] {
            (_, 0) => self.find_long(bits)?,
            found => found,
        };
        Some((symbol.into(), len.into()))
    }

    #[cold]
    fn find_long(&self, bits: u64) -> Option<(u16, u8)> {
        let fits = |(word, _): &&(Word, u16)| bits as u16 & ((1 << word.len) - 1) == word.bits;
        self.long.iter().find(fits).map(|&(word, symbol)| (symbol, word.len))
    }
}
