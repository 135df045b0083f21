//! The canonical code of some lengths: shorter codes first, and by symbol within a length.

use super::lengths::{Lengths, MAX_LENGTH, PerLength};
use super::tree::{MAX_SYMBOLS, Symbol};
use crate::bits::{BitReader, Word};

/// Each symbol with its code word, in ascending order of symbol.
fn assign(lengths: &Lengths) -> impl Iterator<Item = (usize, Word)> {
    let mut next = PerLength::<u32>::default();
    for length in 2..next.len() {
        next[length] = (next[length - 1] + u32::from(lengths.per_length()[length - 1])) << 1;
    }
    lengths.leaves().iter().map(move |leaf| {
        let code = &mut next[usize::from(leaf.length)];
        // A code is read from its top bit down, and a stream from its low bit up.
        let bits = (code.reverse_bits() >> 16 >> (16 - leaf.length)) as u16;
        *code += 1;
        (leaf.symbol.into(), Word { bits, len: leaf.length })
    })
}

/// The code word of each of the first `N` symbols, which are all that have one.
pub(crate) fn words<const N: usize>(lengths: &Lengths) -> [Word; N] {
    let mut words = [Word::default(); N];
    for (symbol, word) in assign(lengths) {
        words[symbol] = word;
    }
    words
}

/// Codes of up to this many bits are found with one look-up.
const TABLE_BITS: u8 = 8;

/// Reads the canonical code of byte symbols.
pub(crate) struct Reader<'a> {
    lengths: &'a Lengths,
    by_length: [Symbol; MAX_SYMBOLS],
    /// For each value of the next bits: the byte, and its length or else [`Self::LONG`].
    table: [[u8; 2]; 1 << TABLE_BITS],
    mask: u8,
}

impl<'a> Reader<'a> {
    const LONG: u8 = u8::MAX;

    pub(crate) fn new(lengths: &'a Lengths) -> Self {
        let size = 1usize << lengths.range().1.min(TABLE_BITS);
        let mut table = [[0, Self::LONG]; 1 << TABLE_BITS];
        for (symbol, word) in assign(lengths).filter(|(_, word)| word.len <= TABLE_BITS) {
            for entry in table[word.bits.into()..size].iter_mut().step_by(1 << word.len) {
                *entry = [symbol as u8, word.len];
            }
        }
        Self { lengths, by_length: lengths.by_length(), table, mask: (size - 1) as u8 }
    }

    /// Fills `out` with the next symbols.
    pub(crate) fn read(&self, reader: &mut BitReader, out: &mut [u8]) {
        for batch in out.chunks_mut((BitReader::PEEK_BITS / u32::from(MAX_LENGTH)) as usize) {
            let mut bits = reader.peek();
            for byte in batch {
                let [symbol, length] = match self.table[usize::from(bits as u8 & self.mask)] {
                    [_, Self::LONG] => self.find_long(bits),
                    entry => entry,
                };
                *byte = symbol;
                bits >>= length;
                reader.skip(length.into());
            }
        }
    }

    /// Walks down a level at a time. At each level the leaves come before the inner nodes.
    #[cold]
    fn find_long(&self, mut bits: u64) -> [u8; 2] {
        let (mut place_in_level, mut leaves_above) = (0, 0);
        for length in 1..=MAX_LENGTH {
            let leaves = usize::from(self.lengths.per_length()[usize::from(length)]);
            place_in_level = 2 * place_in_level + (bits & 1) as usize;
            bits >>= 1;
            if place_in_level < leaves {
                return [self.by_length[leaves_above + place_in_level] as u8, length];
            }
            place_in_level -= leaves;
            leaves_above += leaves;
        }
        unreachable!("every path down a full tree ends at a leaf")
    }
}
