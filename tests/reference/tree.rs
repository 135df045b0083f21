//! Trees in their two forms, and canonical codes.

use std::collections::BTreeMap;
use std::iter::Peekable;
use std::vec::IntoIter;

use super::input::Input;
use super::{Features, Rejection, must};

/// The longest code that a tree may give.
pub const MAX_LENGTH: usize = 15;

/// The code length of each byte value that has one.
pub type Lengths = BTreeMap<u8, usize>;

/// Reads the tree of a piece of `n` bytes, and checks the rules that hold for both forms.
pub fn read(input: &mut Input, n: usize, features: &mut Features) -> Result<Lengths, Rejection> {
    let lengths = if input.bit()? {
        features.insert("tree packed");
        packed(input)?
    } else {
        features.insert("tree pre-order");
        let mut lengths = Lengths::new();
        pre_order(input, 0, &mut lengths)?;
        lengths
    };
    must((2..=n).contains(&lengths.len()), "a tree does not have 2 to n values")?;
    let in_range = lengths.values().all(|length| (1..=MAX_LENGTH).contains(length));
    must(in_range, "a code length is not 1 to 15")?;
    must(is_complete(lengths.values().copied()), "a tree's sum of 2^-length is not 1")?;
    Ok(lengths)
}

/// Whether the sum of `2^-length` is exactly 1. It counts in units of `2^-15` to stay exact.
fn is_complete(lengths: impl Iterator<Item = usize>) -> bool {
    lengths.map(|length| 1 << (MAX_LENGTH - length)).sum::<usize>() == 1 << MAX_LENGTH
}

fn pre_order(input: &mut Input, depth: usize, lengths: &mut Lengths) -> Result<(), Rejection> {
    // Checked on the way down, so that a long string of 0 bits cannot exhaust the stack.
    must(depth <= MAX_LENGTH, "a tree is deeper than 15")?;
    if input.bit()? {
        must(lengths.insert(input.byte()?, depth).is_none(), "a tree has a value twice")
    } else {
        pre_order(input, depth + 1, lengths)?;
        pre_order(input, depth + 1, lengths)
    }
}

fn packed(input: &mut Input) -> Result<Lengths, Rejection> {
    let present = present_values(input)?;
    let shortest = input.field(4)?;
    let longest = input.field(4)?;
    must(shortest <= longest, "shortest is greater than longest")?;
    // A code of one leaf takes no bits to read, so equal lengths need no other special case.
    let code = if shortest == longest {
        Code::Leaf(shortest)
    } else {
        length_code(input, shortest, longest)?
    };
    present.into_iter().map(|value| Ok((value, *code.read(input)?))).collect()
}

/// Reads the runs of absent and present values, and lists the present ones.
fn present_values(input: &mut Input) -> Result<Vec<u8>, Rejection> {
    let mut present = Vec::new();
    let mut covered = 0;
    let mut index: usize = 0;
    while covered < 256 {
        // Elias gamma has no 0, and only the first run may be empty.
        let size = elias_gamma(input)? - usize::from(index == 0);
        must(covered + size <= 256, "a tree's runs go past 255")?;
        if index % 2 == 1 {
            present.extend((covered..covered + size).map(|value| value as u8));
        }
        covered += size;
        index += 1;
    }
    Ok(present)
}

fn elias_gamma(input: &mut Input) -> Result<usize, Rejection> {
    let mut e = 0;
    while !input.bit()? {
        e += 1;
        // From here on the number is at least 512, which is too much for any run.
        must(e < 9, "a tree's runs go past 255")?;
    }
    Ok((1 << e) + input.field(e)?)
}

/// Reads the small code in which a packed tree writes its lengths.
fn length_code(
    input: &mut Input,
    shortest: usize,
    longest: usize,
) -> Result<Code<usize>, Rejection> {
    let mut numbers = Vec::new();
    for number in shortest..=longest {
        let length = input.field(3)?;
        if length != 0 {
            numbers.push((number, length));
        }
    }
    Code::canonical(numbers)
}

/// A prefix code, as the binary tree that its codes form.
pub enum Code<T> {
    /// What the code that leads here stands for.
    Leaf(T),
    /// The children for the bits 0 and 1.
    Fork(Box<[Code<T>; 2]>),
}

impl<T> Code<T> {
    /// The canonical code of some values, each with a length of at most 15. Values of the same
    /// length keep their order.
    ///
    /// "The code before plus 1, with zeros appended" is the leftmost place that is still free at
    /// that depth, so the tree is built by filling it from the left, shortest codes first.
    pub fn canonical(mut values: Vec<(T, usize)>) -> Result<Self, Rejection> {
        let lengths = values.iter().map(|&(_, length)| length);
        must(is_complete(lengths), "a code's sum of 2^-length is not 1")?;
        values.sort_by_key(|&(_, length)| length);
        Ok(Self::fill(&mut values.into_iter().peekable(), 0))
    }

    /// Builds the leftmost free node at `depth`. A complete code has just enough values for it.
    fn fill(values: &mut Peekable<IntoIter<(T, usize)>>, depth: usize) -> Self {
        if let Some((value, _)) = values.next_if(|&(_, length)| length == depth) {
            return Self::Leaf(value);
        }
        Self::Fork(Box::new([Self::fill(values, depth + 1), Self::fill(values, depth + 1)]))
    }

    /// Reads one code, by following its bits down from the root.
    pub fn read(&self, input: &mut Input) -> Result<&T, Rejection> {
        match self {
            Self::Leaf(value) => Ok(value),
            Self::Fork(children) => children[usize::from(input.bit()?)].read(input),
        }
    }
}
