//! Which contexts get columns.

use super::contexts::{Contexts, NONE};
use crate::kernel::{Field, MAX_COLUMNS};

/// What pays for a column.
#[derive(Clone, Copy)]
struct Least {
    fields: u32,
    /// Of a context that could share the column of a wider one.
    narrow_fields: u32,
    /// Long fields pay by their bytes, however few they are.
    bytes: u32,
}

const LEAST: Least = Least { fields: 64, narrow_fields: 320, bytes: 4096 };
const LEAST_IN_SAMPLE: Least = Least { fields: 5, narrow_fields: 5, ..LEAST };

/// In a short text, whose columns take little time, one for every so many bytes is enough, from this many.
const BYTES_PER_LEAST: usize = 8 * 1024;
const FEWEST: u32 = 32;

/// Each column takes time, so there are more than this many only if they have so many fields on average.
const FEW_COLUMNS: usize = 256;
const MEAN_FIELDS: usize = 1024;

/// A field that stays the same for so many lines is cheap enough in the skeleton, and quicker there.
const LEAST_RUN: usize = 24;

/// So many fields that are all the same are no chance.
const LEAST_CONSTANT: u32 = 8;

/// How many fields there are, and their length together.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) count: u32,
    pub(super) bytes: u32,
}

impl Tally {
    /// That of each of so many `contexts`, until one has `most` fields. Also how many fields that took.
    pub(super) fn of(fields: &[Field], contexts: usize, most: u32) -> (Vec<Self>, usize) {
        let mut tallies = vec![Self::default(); contexts];
        let counted = fields.iter().take_while(|field| {
            let tally = &mut tallies[usize::from(field.context)];
            *tally = tally.and(Self { count: 1, bytes: field.len.into() });
            tally.count <= most
        });
        let count = counted.count();
        (tallies, count)
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self { count: self.count + other.count, bytes: self.bytes + other.bytes }
    }
}

/// The columns of a text. There is room for one more.
pub(super) struct Assignment {
    /// For each context. One past all columns means none.
    pub(super) column_of: Vec<u16>,
    pub(super) columns: Vec<Tally>,
}

impl Assignment {
    pub(super) fn new(
        contexts: &Contexts,
        text: &[u8],
        fields: &[Field],
        tallies: &[Tally],
        is_sample: bool,
    ) -> Self {
        let by_length = ((text.len() / BYTES_PER_LEAST) as u32).clamp(FEWEST, LEAST.fields);
        let least = if is_sample { LEAST_IN_SAMPLE } else { Least { fields: by_length, ..LEAST } };
        let is_steady = steady(text, fields, contexts.len());
        let with = |doublings: u32| {
            let least = Least {
                fields: least.fields << doublings,
                narrow_fields: least.narrow_fields << doublings,
                bytes: least.bytes << doublings,
            };
            Self::with(contexts, tallies, &is_steady, least)
        };
        let few = if is_sample { FEW_COLUMNS / 2 } else { FEW_COLUMNS };
        let most = (fields.len() / MEAN_FIELDS).clamp(few, MAX_COLUMNS);
        (0..).map(with).find(|one| one.columns.len() < most).expect("at last none has enough")
    }

    fn with(contexts: &Contexts, tallies: &[Tally], is_steady: &[bool], least: Least) -> Self {
        let mut totals = vec![Tally::default(); tallies.len()];
        let owner = |(id, (&tally, &is_steady)): (u16, (&Tally, &bool))| {
            let owner = usize::from(match contexts.widest(id).0 {
                _ if is_steady && tally.count >= LEAST_CONSTANT => NONE,
                _ if tally.count >= least.narrow_fields => id,
                wider => wider,
            });
            totals[owner] = totals[owner].and(tally);
            owner
        };
        let owners: Vec<usize> = (0..).zip(tallies.iter().zip(is_steady)).map(owner).collect();
        let mut own = vec![u16::MAX; tallies.len()];
        let mut columns = Vec::new();
        for (column, total) in own
            .iter_mut()
            .zip(totals)
            .skip(1)
            .filter(|(_, total)| total.count >= least.fields || total.bytes >= least.bytes)
        {
            *column = columns.len() as u16;
            columns.push(total);
        }
        Self { column_of: owners.into_iter().map(|owner| own[owner]).collect(), columns }
    }
}

/// For each context, whether its fields seldom change, by a sample of runs.
fn steady(text: &[u8], fields: &[Field], contexts: usize) -> Vec<bool> {
    // Primes, so as not to fall in step with rows.
    const RUN: usize = 61;
    const MOST_STEP: usize = 7;
    const ENOUGH: usize = 256 * RUN;
    let mut seen = vec![(&text[..0], 0, 0); contexts];
    for field in fields.chunks(RUN).step_by((fields.len() / ENOUGH).clamp(1, MOST_STEP)).flatten() {
        let (last, count, changes) = &mut seen[usize::from(field.context)];
        // One that has changed often need not be compared any more.
        if *changes <= LEAST_RUN / 2 + *count / LEAST_RUN {
            *changes += usize::from(*last != field.of(text));
            *count += 1;
            *last = field.of(text);
        }
    }
    seen.into_iter().map(|(_, count, changes)| changes <= 1 + count / LEAST_RUN).collect()
}
