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

    /// The start of a walk through a column of `count` integers. Whatever is not known yet counts as `base`.
    pub(super) fn walk(self, base: i64, count: usize) -> Walk {
        Walk { predictor: self, base, count, done: 0, last: base, before: base, slots: Vec::new() }
    }
}

/// Predicts the integers of a column in turn, a tile at a time.
pub(super) struct Walk {
    predictor: Predictor,
    base: i64,
    count: usize,
    done: usize,
    last: i64,
    before: i64,
    /// Only as many as have been used. With a lag, all integers so far.
    slots: Vec<i64>,
}

impl Walk {
    /// Goes through `all` the next integers. `settle` gets the place of each, what is there and its prediction,
    /// and returns the true integer, which is put there. `source` is all of the column that it uses.
    #[inline(always)]
    pub(super) fn through(
        &mut self,
        source: &[i64],
        all: &mut [i64],
        mut settle: impl FnMut(usize, i64, i64) -> i64,
    ) {
        let Self { predictor, base, count, done, mut last, mut before, .. } = *self;
        let mut slots = std::mem::take(&mut self.slots);
        // Any order of the slots will do, and in this one that of an unknown index is the first.
        let mask = count.next_power_of_two().min(MAX_SLOTS) - 1;
        let slot_of = |key: i64| key.wrapping_add(1) as usize & mask;
        let mut step = |at: usize, integer: &mut i64, prediction: i64| {
            *integer = settle(at, *integer, prediction);
            *integer
        };
        let beside = source.get(done..).unwrap_or_default();
        self.done += all.len();
        let integers = all.iter_mut().enumerate();
        match predictor {
            Predictor::Constant => integers.for_each(|(at, integer)| _ = step(at, integer, base)),
            Predictor::Earlier(1) => {
                integers.for_each(|(at, integer)| last = step(at, integer, last))
            }
            Predictor::Earlier(lag) => {
                let (front, len) = (lag.min(all.len()), all.len());
                for (at, integer) in all[..front].iter_mut().enumerate() {
                    step(at, integer, (done + at).checked_sub(lag).map_or(base, |at| slots[at]));
                }
                for at in front..len {
                    let prediction = all[at - front];
                    step(at, &mut all[at], prediction);
                }
                slots.extend_from_slice(if done + len < count { all } else { &[] });
            }
            Predictor::Line => {
                for (at, integer) in integers {
                    (before, last) =
                        (last, step(at, integer, last.wrapping_add(last).wrapping_sub(before)));
                }
            }
            Predictor::Successor => {
                for (at, integer) in integers {
                    let slot = slot(&mut slots, slot_of(last), base);
                    last = step(at, integer, *slot);
                    *slot = last;
                }
            }
            Predictor::Beside(_) => integers
                .zip(beside)
                .for_each(|((at, integer), &beside)| _ = step(at, integer, beside)),
            Predictor::Along(_) => {
                before = source.get(done.saturating_sub(1)).copied().unwrap_or(0);
                for ((at, integer), &beside) in integers.zip(beside) {
                    (before, last) =
                        (beside, step(at, integer, last.wrapping_add(beside).wrapping_sub(before)));
                }
            }
            Predictor::Keyed(_) => {
                for ((at, integer), &key) in integers.zip(beside) {
                    let slot = slot(&mut slots, slot_of(key), base);
                    *slot = step(at, integer, *slot);
                }
            }
        }
        (self.last, self.before, self.slots) = (last, before, slots);
    }
}

#[inline(always)]
fn slot(slots: &mut Vec<i64>, place: usize, base: i64) -> &mut i64 {
    #[cold]
    fn grown(mut slots: Vec<i64>, place: usize, base: i64) -> Vec<i64> {
        slots.resize((place + 1).next_power_of_two().max(64), base);
        slots
    }
    if place >= slots.len() {
        *slots = grown(std::mem::take(slots), place, base);
    }
    &mut slots[place]
}
