//! The built-in codes. `trees.txt` has a line for each, with a hexadecimal digit for each length.

use std::array::from_fn;
use std::sync::{LazyLock, OnceLock};

use super::bins::{Binned, start_of};
use crate::bits::{BitReader, Word};
use crate::code::canonical;
use crate::code::lengths::Lengths;

/// A body chooses each of its codes with so many bits.
pub(super) const CHOICE_BITS: u32 = 3;
pub(crate) const CHOICES: usize = 1 << CHOICE_BITS;

/// No code of a bin is longer, so one look-up finds any.
pub(crate) const LONGEST_BIN: u8 = 10;
const BIN_SLOTS: usize = 1 << LONGEST_BIN;

/// There are fewer bins than this, and a literal whose code has more bits than this is slow to read.
const BINS: usize = 128;
const LITERAL_BITS: u8 = 11;
const LITERAL_SLOTS: usize = 1 << LITERAL_BITS;

/// Up to two literals, how many they are, and how many bits they take.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
struct Pair {
    len: u8,
    count: u8,
    bytes: [u8; 2],
}

/// For the counts of literals, the lengths and the offsets, and for the literals.
pub(super) struct Codes {
    pub(super) numbers: [Family; 3],
    pub(super) literals: Family,
}

pub(super) static CODES: LazyLock<Codes> = LazyLock::new(|| {
    let mut lines = include_str!("trees.txt").split_whitespace();
    let mut family = || Family::new(lines.by_ref().take(CHOICES).collect());
    Codes { numbers: from_fn(|_| family()), literals: family() }
});

/// The codes for one kind of symbol. Each is built when it is first used.
pub(super) struct Family {
    trees: Vec<&'static str>,
    /// For each symbol, its length in each.
    lengths: [[u8; CHOICES]; 256],
    codes: [OnceLock<Box<Code>>; CHOICES],
}

impl Family {
    fn new(trees: Vec<&'static str>) -> Self {
        let mut lengths = [[0; CHOICES]; 256];
        for (choice, tree) in trees.iter().enumerate() {
            lengths.iter_mut().zip(digits(tree)).for_each(|(all, length)| all[choice] = length);
        }
        Self { trees, lengths, codes: Default::default() }
    }

    /// The choice that is shortest for symbols with these counts, and how many bits they take in it.
    #[inline(always)]
    pub(super) fn best(&self, counts: impl Iterator<Item = (u8, u32)>) -> (u32, u32) {
        let sums = counts.fold([0u32; CHOICES], |sums, (symbol, count)| {
            from_fn(|choice| {
                sums[choice] + count * u32::from(self.lengths[usize::from(symbol)][choice])
            })
        });
        let choices = (0..).zip(sums).take(self.trees.len());
        choices.min_by_key(|&(_, bits)| bits).expect("there is a tree")
    }

    pub(super) fn get(&self, choice: u32) -> &Code {
        self.codes[choice as usize].get_or_init(|| Box::new(Code::new(self.trees[choice as usize])))
    }
}

fn digits(tree: &str) -> impl Iterator<Item = u8> {
    tree.chars().map(|digit| digit.to_digit(16).expect("it is hexadecimal") as u8)
}

/// One code, ready for use.
pub(super) struct Code {
    pub(super) words: [Word; 256],
    reader: canonical::Reader<LITERAL_SLOTS>,
    /// If it is one of literals: for each value of the next bits, the codes that lie wholly in those.
    pairs: Option<Box<[Pair; LITERAL_SLOTS]>>,
    /// If it is one of bins: for each value of the next bits, the length of a whole number, and its bin.
    numbers: [[u8; 2]; BIN_SLOTS],
    /// The least number of each bin, and the length of its code word.
    bins: [[u32; 2]; BINS],
}

impl Code {
    fn new(tree: &str) -> Self {
        let lengths = Lengths::from_list(digits(tree)).expect("the built-in trees are full");
        let words = canonical::words(&lengths);
        let reader = canonical::Reader::new(&lengths);
        let mut numbers = [[0; 2]; _];
        let mut bins = [[0; 2]; _];
        let mut pairs = None;
        if tree.len() < BINS {
            for (bits, number) in (0..).zip(&mut numbers) {
                let [len, bin] = reader.symbol(bits);
                let (least, extra_len) = start_of(bin);
                *number = [len + extra_len as u8, bin];
                bins[usize::from(bin)] = [least, len.into()];
            }
        } else {
            let pairs = pairs.insert(Box::new([Pair::default(); _]));
            for (bits, pair) in (0..).zip(pairs.iter_mut()) {
                let [len, first] = reader.symbol(bits);
                let [more, second] = reader.symbol(bits >> len);
                *pair = match len + more {
                    both @ ..=LITERAL_BITS => Pair { len: both, count: 2, bytes: [first, second] },
                    _ => Pair { len, count: u8::from(len <= LITERAL_BITS), bytes: [first, 0] },
                };
            }
        }
        Self { words, reader, pairs, numbers, bins }
    }

    /// Fills `out` with literals. Each look-up must wait for the one before, so it takes two if it can.
    #[inline(always)]
    pub(super) fn read_literals(&self, input: &mut BitReader, out: &mut [u8]) {
        const LOOK_UPS: usize = (BitReader::PEEK_BITS / LITERAL_BITS as u32) as usize;
        let pairs = self.pairs.as_deref().expect("it is a code of literals");
        let mut reader = input.clone();
        let mut done = 0;
        while let Some(room) = out[done..].first_chunk_mut::<{ 2 * LOOK_UPS }>() {
            let mut bits = reader.peek();
            let (mut used, mut count) = (0, 0);
            for _ in 0..LOOK_UPS {
                let pair = pairs[bits as usize % LITERAL_SLOTS];
                if pair.count == 0 {
                    break;
                }
                room[count..count + 2].copy_from_slice(&pair.bytes);
                bits >>= pair.len;
                used += u32::from(pair.len);
                count += usize::from(pair.count);
            }
            if count == 0 {
                let [len, byte] = self.reader.symbol(bits);
                (room[0], used, count) = (byte, len.into(), 1);
            }
            reader.skip(used);
            done += count;
        }
        self.reader.read(&mut reader, &mut out[done..]);
        *input = reader;
    }

    /// The bits of `number`, and how many they are.
    #[inline(always)]
    pub(super) fn field(&self, number: Binned) -> (u64, u32) {
        let Word { bits, len } = self.words[usize::from(number.bin)];
        (u64::from(bits) | u64::from(number.extra) << len, u32::from(len + number.extra_len))
    }

    /// The number that `bits` start with, and how many of them it takes.
    #[inline(always)]
    pub(super) fn number(&self, bits: u64) -> (u32, u32) {
        let [whole_len, bin] = self.numbers[bits as usize % BIN_SLOTS];
        let [least, len] = self.bins[usize::from(bin) % BINS];
        (least + ((bits & ((1 << whole_len) - 1)) >> len) as u32, whole_len.into())
    }
}
