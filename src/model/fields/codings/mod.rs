//! The codings of a column. Each has a file, with its writer and then its reader.

mod bytes;
pub(super) mod dictionary;
mod even;
mod graded;
pub(super) mod integers;
pub(super) mod numbers;
mod prefixes;
pub(super) mod skeleton;
pub(super) mod strings;

use super::predictor::{Keys, Neighbours};
use super::reader::{Pool, Reader};
use crate::error::Fault;
use crate::model::body::BodyReader;

const WRONG_LINES: Fault = Fault::Invalid("a column does not have the fields that it claims");

/// How a column is coded. Any other bytes have one of the first two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Coding {
    Plane = 0,
    Matches = 1,
    Fields = 2,
    Even = 3,
    Numbers = 4,
    Dictionary = 5,
    Prefixes = 6,
}

impl Coding {
    const ALL: [Self; 7] = [
        Self::Plane,
        Self::Matches,
        Self::Fields,
        Self::Even,
        Self::Numbers,
        Self::Dictionary,
        Self::Prefixes,
    ];

    /// Reads one that is no later in the list than `last`.
    fn read(body: &mut BodyReader, last: Self) -> Result<Self, Fault> {
        let coding = Self::ALL.get(usize::from(body.byte()?)).copied();
        coding.filter(|&coding| coding <= last).ok_or(Fault::SETTINGS)
    }
}

/// What is known of a column before it is read.
#[derive(Clone, Copy)]
struct Expected<'a> {
    /// Of its fields.
    count: usize,
    /// Whether a later column predicts from its keys.
    is_used: bool,
    /// The keys of each earlier column.
    earlier: &'a [Keys],
    /// What is known of each column, and where the slices of the earlier ones start.
    heads: &'a [skeleton::Head],
    starts: &'a [u32],
    /// How many splits it lies in.
    depth: usize,
}

impl<'a> Expected<'a> {
    fn neighbours(self) -> Neighbours<'a> {
        Neighbours { earlier: self.earlier, count: self.count }
    }

    /// A column of `count` fields inside this one, which cannot refer to any other.
    fn inner(self, count: usize) -> Self {
        Self { count, is_used: false, earlier: &[], ..self }
    }
}

/// Adds the fields of a column to `pool`, and returns its keys.
fn read_column(
    reader: &mut Reader,
    coding: Coding,
    body: &mut BodyReader,
    column: Expected,
    pool: &mut Pool,
) -> Result<Keys, Fault> {
    match coding {
        Coding::Dictionary => dictionary::read(reader, body, column, pool),
        Coding::Numbers => {
            let (mut numbers, keys) = numbers::Unspelled::read(reader, body, column, pool)?;
            numbers.spell(reader, column.count, (column.earlier, &keys), pool).map(|()| keys)
        }
        _ => {
            let end = pool.extend_as_told(body)?;
            match coding {
                Coding::Prefixes => prefixes::read(reader, body, column, end)?,
                _ => strings::read(reader, coding, body, column, end)?,
            }
            Ok(Keys::new())
        }
    }
}
