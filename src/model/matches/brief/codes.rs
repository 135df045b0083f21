//! The built-in codes. `trees.txt` has a line for each, with a hexadecimal digit for each length.

use std::array::from_fn;
use std::sync::{LazyLock, OnceLock};

use super::bins::{Binned, start_of};
use crate::bits::Word;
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
    pub(super) reader: canonical::Reader<{ 1 << LITERAL_BITS }>,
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
        if tree.len() < BINS {
            for (bits, number) in (0..).zip(&mut numbers) {
                let [len, bin] = reader.symbol(bits);
                let (least, extra_len) = start_of(bin);
                *number = [len + extra_len as u8, bin];
                bins[usize::from(bin)] = [least, len.into()];
            }
        }
        Self { words, reader, numbers, bins }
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
