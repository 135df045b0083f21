//! The header of a dynamic block: its code lengths, run-length coded and then Huffman-coded (RFC 1951, 3.2.7).

use super::lookup::Lookup;
use super::symbols::{Codes, FIRST_LENGTH, LITERAL_SYMBOLS, OFFSET_SYMBOLS};
use crate::bits::{BitReader, BitWriter, Word};
use crate::code::canonical;
use crate::code::lengths::MAX_LENGTH;

/// The symbols that stand for code lengths, in the order in which their own lengths are written.
const ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const LEAST_LISTED: usize = 4;
const LONGEST: u8 = 7;

/// The symbols from 16 on repeat the last length, a few zeros and many zeros. Each has so many extra bits,
/// which count from so many lengths.
const FIRST_RUN: usize = 16;
const RUNS: [(u8, usize); 3] = [(2, 3), (3, 3), (7, 11)];

/// Gives the symbols of a header their code lengths, from their counts and a limit.
type BuildCode = fn(&[u32; ORDER.len()], u8) -> [u8; ORDER.len()];

/// A header that is to be written.
pub(crate) struct Header {
    /// How many lengths of each code it has.
    sizes: [usize; 2],
    /// Each length or run of them, as a symbol and its extra bits.
    items: Vec<(usize, Word)>,
    words: [Word; ORDER.len()],
    /// How many of [`ORDER`] have their length written.
    listed: usize,
}

impl Header {
    pub(crate) fn new(codes: &Codes, build: BuildCode) -> Self {
        let lists = [&codes.literals[..], &codes.offsets].map(|lengths| {
            &lengths[..lengths.iter().rposition(|&length| length > 0).map_or(0, |last| last + 1)]
        });
        let mut items = Vec::with_capacity(lists[0].len() + lists[1].len());
        for run in lists.iter().flat_map(|list| list.chunk_by(|a, b| a == b)) {
            let mut done = 0;
            while done < run.len() {
                let symbol = match (run[0], run.len() - done) {
                    (0, 11..) => FIRST_RUN + 2,
                    (0, 3..) => FIRST_RUN + 1,
                    (1.., 3..) if done > 0 => FIRST_RUN,
                    (length, _) => length.into(),
                };
                let (len, least) = symbol.checked_sub(FIRST_RUN).map_or((0, 1), |nth| RUNS[nth]);
                let more = (run.len() - done - least).min((1 << len) - 1);
                items.push((symbol, Word { bits: more as u16, len }));
                done += least + more;
            }
        }
        let mut counts = [0; ORDER.len()];
        items.iter().for_each(|&(symbol, _)| counts[symbol] += 1);
        let words = canonical::words_of(&build(&counts, LONGEST));
        let used = ORDER.iter().rposition(|&symbol| words[symbol].len > 0).map_or(0, |it| it + 1);
        Self { sizes: lists.map(<[u8]>::len), items, words, listed: used.max(LEAST_LISTED) }
    }

    pub(crate) fn bit_len(&self) -> usize {
        let bits = |&(symbol, extra): &(usize, Word)| self.words[symbol].len + extra.len;
        14 + 3 * self.listed + self.items.iter().map(bits).map(usize::from).sum::<usize>()
    }

    pub(crate) fn write(&self, writer: &mut BitWriter) {
        writer.write((self.sizes[0] - FIRST_LENGTH) as u32, 5);
        writer.write(self.sizes[1] as u32 - 1, 5);
        writer.write((self.listed - LEAST_LISTED) as u32, 4);
        for &symbol in &ORDER[..self.listed] {
            writer.write(self.words[symbol].len.into(), 3);
        }
        for &(symbol, extra) in &self.items {
            writer.write_word(self.words[symbol]);
            writer.write_word(extra);
        }
    }
}

/// The codes of the header that `reader` is at, if that is valid. They need not fill their trees.
pub(super) fn read(reader: &mut BitReader) -> Option<Codes> {
    let literals = FIRST_LENGTH + reader.read(5) as usize;
    let offsets = 1 + reader.read(5) as usize;
    let mut own = [0; ORDER.len()];
    for &symbol in &ORDER[..LEAST_LISTED + reader.read(4) as usize] {
        own[symbol] = reader.read(3) as u8;
    }
    // Hardly any chance bytes get past this.
    if literals > LITERAL_SYMBOLS || offsets > OFFSET_SYMBOLS || space_left(&own) != 0 {
        return None;
    }
    let lookup = Lookup::<{ 1 << LONGEST }>::new(&canonical::words_of(&own));
    let mut lengths = [0; LITERAL_SYMBOLS + OFFSET_SYMBOLS];
    let lengths = &mut lengths[..literals + offsets];
    let mut done = 0usize;
    while done < lengths.len() {
        let (symbol, len) = lookup.find(reader.peek())?;
        reader.skip(len as u32);
        let length = match symbol {
            ..FIRST_RUN => symbol as u8,
            FIRST_RUN => lengths[done.checked_sub(1)?],
            _ => 0,
        };
        let (extra, least) = symbol.checked_sub(FIRST_RUN).map_or((0, 1), |nth| RUNS[nth]);
        let count = least + reader.read(extra.into()) as usize;
        lengths.get_mut(done..done + count)?.fill(length);
        done += count;
    }
    let mut codes = Codes::default();
    codes.literals[..literals].copy_from_slice(&lengths[..literals]);
    codes.offsets[..offsets].copy_from_slice(&lengths[literals..]);
    (space_left(&codes.literals) >= 0 && space_left(&codes.offsets) >= 0).then_some(codes)
}

/// How many more codes of the greatest length a tree with these `lengths` has room for.
fn space_left(lengths: &[u8]) -> i32 {
    let whole = 1 << MAX_LENGTH;
    whole - lengths.iter().map(|&length| (whole >> length) % whole).sum::<i32>()
}
