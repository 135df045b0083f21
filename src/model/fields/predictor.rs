//! Guessing each integer of a column from earlier ones, and from an earlier column.

use crate::bits::varint;
use crate::error::Fault;
use crate::model::body::BodyReader;

/// The most keys that are told apart.
const MAX_SLOTS: usize = 1 << 16;

/// What later columns may predict from: a column's numbers or indices, or nothing.
pub(super) type Keys = Vec<i64>;

/// What a column of `count` fields may predict from.
#[derive(Clone, Copy)]
pub(super) struct Neighbours<'a> {
    pub(super) earlier: &'a [Keys],
    pub(super) count: usize,
}

impl Neighbours<'_> {
    /// How many places back the columns are that have as many keys, the nearest first.
    pub(super) fn backs(self) -> impl Iterator<Item = usize> {
        (1..=self.earlier.len()).filter(move |&back| self.has(back))
    }

    fn has(self, back: usize) -> bool {
        self.earlier.len().checked_sub(back).is_some_and(|at| self.earlier[at].len() == self.count)
    }
}

/// What an integer is taken to be. A column is named by how many places before this one it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Predictor {
    /// Always the same.
    Constant,
    /// The one so many fields before.
    Earlier(usize),
    /// The one before, plus its own step.
    Line,
    /// What came after the one before, the last time.
    Successor,
    /// That of a column.
    Beside(usize),
    /// The one before, plus the step of a column.
    Along(usize),
    /// What it was when a column last had the key that it has now.
    Keyed(usize),
}

impl Predictor {
    pub(super) fn write(self, out: &mut Vec<u8>) {
        let (kind, distance) = match self {
            Self::Constant => (0, 0),
            Self::Earlier(lag) => (1, lag),
            Self::Line => (2, 0),
            Self::Successor => (3, 0),
            Self::Beside(back) => (4, back),
            Self::Along(back) => (5, back),
            Self::Keyed(back) => (6, back),
        };
        varint::write(out, (8 * distance + kind) as u64);
    }

    pub(super) fn read(body: &mut BodyReader, neighbours: Neighbours) -> Result<Self, Fault> {
        let number = usize::try_from(varint::read(&mut body.rest)?).or(Err(Fault::SETTINGS))?;
        Ok(match (number % 8, number / 8) {
            (0, 0) => Self::Constant,
            (1, lag @ 1..) => Self::Earlier(lag),
            (2, 0) => Self::Line,
            (3, 0) => Self::Successor,
            (4, back @ 1..) if neighbours.has(back) => Self::Beside(back),
            (5, back @ 1..) if neighbours.has(back) => Self::Along(back),
            (6, back @ 1..) if neighbours.has(back) => Self::Keyed(back),
            _ => return Err(Fault::SETTINGS),
        })
    }

    /// How many places back the column is that it uses.
    pub(super) fn back(self) -> Option<usize> {
        match self {
            Self::Beside(back) | Self::Along(back) | Self::Keyed(back) => Some(back),
            _ => None,
        }
    }

    /// That one of the `earlier` columns, or an empty one.
    pub(super) fn source(self, earlier: &[Keys]) -> &[i64] {
        self.back().map_or(&[], |back| &earlier[earlier.len() - back])
    }

    /// Goes through `integers`. `settle` gets the place of each, what is there and its prediction, and
    /// returns the true integer, which is put there. Whatever is not known yet counts as `base`.
    #[inline(always)]
    pub(super) fn walk(
        self,
        base: i64,
        source: &[i64],
        integers: &mut [i64],
        mut settle: impl FnMut(usize, i64, i64) -> i64,
    ) {
        let slots = integers.len().next_power_of_two().min(MAX_SLOTS);
        let mut step = |at: usize, integer: &mut i64, prediction: i64| {
            *integer = settle(at, *integer, prediction);
            *integer
        };
        let mut last = base;
        let mut before = base;
        match self {
            Self::Constant => {
                for (at, integer) in integers.iter_mut().enumerate() {
                    step(at, integer, base);
                }
            }
            Self::Earlier(1) => {
                for (at, integer) in integers.iter_mut().enumerate() {
                    last = step(at, integer, last);
                }
            }
            Self::Earlier(lag) => {
                for at in 0..integers.len() {
                    let prediction = integers.get(at.wrapping_sub(lag)).copied().unwrap_or(base);
                    step(at, &mut integers[at], prediction);
                }
            }
            Self::Line => {
                for (at, integer) in integers.iter_mut().enumerate() {
                    (before, last) =
                        (last, step(at, integer, last.wrapping_add(last).wrapping_sub(before)));
                }
            }
            Self::Successor => {
                let mut table = vec![base; slots];
                for (at, integer) in integers.iter_mut().enumerate() {
                    let slot = &mut table[last as usize & (slots - 1)];
                    last = step(at, integer, *slot);
                    *slot = last;
                }
            }
            Self::Beside(_) => {
                for (at, (integer, &beside)) in integers.iter_mut().zip(source).enumerate() {
                    step(at, integer, beside);
                }
            }
            Self::Along(_) => {
                before = source.first().copied().unwrap_or(0);
                for (at, (integer, &beside)) in integers.iter_mut().zip(source).enumerate() {
                    (before, last) =
                        (beside, step(at, integer, last.wrapping_add(beside).wrapping_sub(before)));
                }
            }
            Self::Keyed(_) => {
                let mut table = vec![base; slots];
                for (at, (integer, &key)) in integers.iter_mut().zip(source).enumerate() {
                    let slot = &mut table[key as usize & (slots - 1)];
                    *slot = step(at, integer, *slot);
                }
            }
        }
    }
}
