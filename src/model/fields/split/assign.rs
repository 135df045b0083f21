//! Which contexts get columns.

use super::Found;
use super::contexts::{Contexts, NONE, Tally};
use crate::kernel::MAX_COLUMNS;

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

/// The columns of a text. There is room for one more.
pub(super) struct Assignment {
    /// For each context. One past all columns means none.
    pub(super) column_of: Vec<u16>,
    /// For each column, the context that owns it and how many fields it has.
    pub(super) columns: Vec<(u16, u32)>,
}

impl Assignment {
    /// The columns have no more than `len` fields, which is about the length of the text.
    pub(super) fn new(
        contexts: &Contexts,
        steadiness: &[Steadiness],
        len: usize,
        is_sample: bool,
    ) -> Self {
        let by_length = ((len / BYTES_PER_LEAST) as u32).clamp(FEWEST, LEAST.fields);
        let least = if is_sample { LEAST_IN_SAMPLE } else { Least { fields: by_length, ..LEAST } };
        let with = |doublings: u32| {
            let least = Least {
                fields: least.fields << doublings,
                narrow_fields: least.narrow_fields << doublings,
                bytes: least.bytes << doublings,
            };
            Self::with(contexts, steadiness, least)
        };
        let few = if is_sample { FEW_COLUMNS / 2 } else { FEW_COLUMNS };
        let fields: u32 = contexts.list.iter().map(|context| context.tally.count).sum();
        let most = (fields as usize / MEAN_FIELDS).clamp(few, MAX_COLUMNS);
        let fits = |Self { columns, .. }: &Self| {
            columns.len() < most
                && columns.iter().map(|&(_, count)| count as usize).sum::<usize>() <= len
        };
        (0..).map(with).find(fits).expect("at last none has enough")
    }

    fn with(contexts: &Contexts, steadiness: &[Steadiness], least: Least) -> Self {
        let mut totals = vec![Tally::default(); contexts.len()];
        let owner = |(id, steadiness): (u16, &Steadiness)| {
            let tally = contexts.list[usize::from(id)].tally;
            let owner = usize::from(match contexts.widest(id).0 {
                _ if steadiness.is_steady() && tally.count >= LEAST_CONSTANT => NONE,
                _ if tally.count >= least.narrow_fields => id,
                wider => wider,
            });
            totals[owner].count += tally.count;
            totals[owner].bytes += tally.bytes;
            owner
        };
        let owners: Vec<usize> = (0..).zip(steadiness).map(owner).collect();
        let mut own = vec![u16::MAX; contexts.len()];
        let mut columns = Vec::new();
        for (id, (column, total)) in (0..).zip(own.iter_mut().zip(totals)).skip(1) {
            if total.count >= least.fields || total.bytes >= least.bytes {
                *column = columns.len() as u16;
                columns.push((id, total.count));
            }
        }
        Self { column_of: owners.into_iter().map(|owner| own[owner]).collect(), columns }
    }
}

/// How often the fields of a context change, in a sample.
#[derive(Clone, Copy, Default)]
pub(super) struct Steadiness<'a> {
    last: &'a [u8],
    count: usize,
    changes: usize,
}

impl<'a> Steadiness<'a> {
    /// That of each context of a text in which so many `fields` were `found`.
    pub(super) fn of(text: &'a [u8], found: &'a Found, fields: usize) -> Vec<Self> {
        // Primes, so as not to fall in step with lines.
        const RUN: usize = 61;
        const MOST_STEP: usize = 7;
        const ENOUGH: usize = 256 * RUN;
        let step = (fields / ENOUGH).clamp(1, MOST_STEP);
        let mut all = vec![Self::default(); found.contexts.len()];
        for field in found.fields.chunks(RUN).step_by(step).flatten() {
            all[usize::from(field.context)].see(&text[field.start as usize..][..field.len.into()]);
        }
        for table in &found.tables {
            for (cell, own) in
                all[table.first.into()..][..table.shape.cells()].iter_mut().enumerate()
            {
                let column = table.column(text, &found.edges, cell);
                (0..table.rows()).step_by(step).all(|row| own.see(column.get(row)));
            }
        }
        all
    }

    /// Says whether it has looked. A context that has changed often need not be compared any more.
    fn see(&mut self, field: &'a [u8]) -> bool {
        let looks = self.changes <= LEAST_RUN / 2 + self.count / LEAST_RUN;
        if looks {
            let changes = self.changes + usize::from(self.last != field);
            *self = Self { last: field, count: self.count + 1, changes };
        }
        looks
    }

    fn is_steady(&self) -> bool {
        self.changes <= 1 + self.count / LEAST_RUN
    }
}
