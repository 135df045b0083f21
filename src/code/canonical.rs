//! The canonical code of some lengths: shorter codes first, and by symbol within a length.

use super::lengths::{Lengths, MAX_LENGTH, PerLength};
use super::tree::{Leaf, MAX_SYMBOLS, Symbol};
use crate::bits::{BitReader, Word};

/// The code word of each of the first `N` symbols, which are all that have one.
pub(crate) fn words<const N: usize>(lengths: &Lengths) -> [Word; N] {
    assign(lengths.per_length(), lengths.leaves().iter().copied())
}

/// The code words for a length for each symbol, where 0 stands for none. They need not fill a tree.
pub(crate) fn words_of<const N: usize>(lengths: &[u8; N]) -> [Word; N] {
    let leaves = (0..).zip(*lengths).map(|(symbol, length)| Leaf { symbol, length });
    let leaves = leaves.filter(|leaf| leaf.length > 0);
    let mut per_length = PerLength::default();
    leaves.clone().for_each(|leaf| per_length[usize::from(leaf.length)] += 1);
    assign(&per_length, leaves)
}

#[inline(always)]
fn assign<const N: usize>(
    per_length: &PerLength<u16>,
    leaves: impl Iterator<Item = Leaf>,
) -> [Word; N] {
    let mut next = PerLength::<u32>::default();
    for length in 2..next.len() {
        next[length] = (next[length - 1] + u32::from(per_length[length - 1])) << 1;
    }
    let mut words = [Word::default(); N];
    for leaf in leaves {
        let code = &mut next[usize::from(leaf.length)];
        // A code is read from its top bit down, and a stream from its low bit up.
        let bits = (code.reverse_bits() >> 16 >> (16 - leaf.length)) as u16;
        *code += 1;
        words[usize::from(leaf.symbol)] = Word { bits, len: leaf.length };
    }
    words
}

/// Reads the canonical code of byte symbols. Short codes are found in a table with `SLOTS` entries.
pub(crate) struct Reader<const SLOTS: usize> {
    per_length: PerLength<u16>,
    by_length: [Symbol; MAX_SYMBOLS],
    /// For each value of the next bits: the length or else [`Self::LONG`], and the byte.
    table: [[u8; 2]; SLOTS],
    longest: u8,
}

impl<const SLOTS: usize> Reader<SLOTS> {
    const LONG: u8 = u8::MAX;

    pub(crate) fn new(lengths: &Lengths) -> Self {
        let by_length = lengths.by_length();
        let longest = lengths.range().1;
        let mut table = [[Self::LONG, 0]; SLOTS];
        let mut symbols = &by_length[..];
        let mut code = 0u32;
        // The table for one bit more is the last one twice, and then the codes of that length.
        for (length, &count) in (0..=SLOTS.ilog2() as u8).zip(lengths.per_length()) {
            table.copy_within(..(1 << length) / 2, (1 << length) / 2);
            for &symbol in symbols.split_off(..count.into()).expect("each leaf has a symbol") {
                table[(code.reverse_bits() >> 16 >> (16 - length)) as usize] =
                    [length, symbol as u8];
                code += 1;
            }
            code <<= 1;
        }
        Self { per_length: *lengths.per_length(), by_length, table, longest }
    }

    /// The length and the byte of the code that `bits` start with.
    #[inline(always)]
    pub(crate) fn symbol(&self, bits: u64) -> [u8; 2] {
        match self.table[bits as usize % SLOTS] {
            [Self::LONG, _] => self.find_long(bits),
            entry => entry,
        }
    }

    /// Fills `out` with the next symbols.
    #[inline(always)]
    pub(crate) fn read(&self, reader: &mut BitReader, out: &mut [u8]) {
        for batch in
            out.chunks_mut((BitReader::PEEK_BITS / u32::from(self.longest.max(1))) as usize)
        {
            let mut bits = reader.peek();
            let mut used = 0;
            for byte in batch {
                let [length, symbol] = self.symbol(bits);
                *byte = symbol;
                bits >>= length;
                used += u32::from(length);
            }
            reader.skip(used);
        }
    }

    /// Walks down a level at a time. At each level the leaves come before the inner nodes.
    #[cold]
    fn find_long(&self, mut bits: u64) -> [u8; 2] {
        let mut place_in_level = 0;
        let mut leaves_above = 0;
        for length in 1..=MAX_LENGTH {
            let leaves = usize::from(self.per_length[usize::from(length)]);
            place_in_level = 2 * place_in_level + (bits & 1) as usize;
            bits >>= 1;
            if place_in_level < leaves {
                return [length, self.by_length[leaves_above + place_in_level] as u8];
            }
            place_in_level -= leaves;
            leaves_above += leaves;
        }
        unreachable!("every path down a full tree ends at a leaf")
    }
}
