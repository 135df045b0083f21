//! Finding the fields of a text, and sorting them into columns.
//!
//! The lines of a table are cut into cells, by `rows`. In all other lines, `words` takes numbers and
//! strings. Each field has a context, and those that have enough fields get columns.

mod assign;
mod contexts;
mod rows;
mod shape;
mod words;

use self::assign::{Assignment, Steadiness};
use self::contexts::Contexts;
use self::rows::{Table, Tables};
use self::shape::Page;
use crate::footprint::footprint;
use crate::kernel::{Cells, Field, Kernel, Skeleton, Stamp, Words};

/// The most fields that a text is split into.
pub(super) const MAX_FIELDS: usize = crate::format::limit(1 << 20);

/// What a text is split for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// It may end early.
    Block,
    /// It stands for a longer text, and has lost if its skeleton takes more than `most` bytes.
    Sample { most: usize },
    /// It is a column already, so it has no table.
    Column,
}

impl Purpose {
    fn is_sample(self) -> bool {
        matches!(self, Self::Sample { .. })
    }
}

/// The parts of the first `len` bytes of a text.
pub(super) struct Split<'a> {
    pub(super) len: usize,
    pub(super) skeleton: Vec<u8>,
    pub(super) columns: Vec<Cells<'a>>,
    /// With those that stay in the skeleton.
    pub(super) fields: usize,
}

/// The fields of a text so far.
#[derive(Default)]
struct Found {
    contexts: Contexts,
    /// Those of free text.
    fields: Vec<Field>,
    tables: Vec<Table>,
    /// Of the cells of all tables, row by row.
    edges: Vec<u32>,
    /// How many more there may be.
    room: usize,
}

/// The work buffers.
#[derive(Default)]
pub(super) struct Splitter {
    found: Found,
    words: Words,
    /// The edges of the columns that are not those of a table.
    pairs: Vec<[u32; 2]>,
}

footprint!(Found: contexts, fields, edges);
footprint!(Splitter: found, words, pairs);

impl Splitter {
    pub(super) fn split<'a>(
        &'a mut self,
        kernel: Kernel,
        mut text: &'a [u8],
        purpose: Purpose,
    ) -> Split<'a> {
        // Bytes that look like holes need holes too. A column has no more of them than its block.
        let mut reserved = kernel.count_reserved(text);
        while reserved > MAX_FIELDS / 2 {
            text = &text[..text.len() / 2];
            reserved = kernel.count_reserved(text);
        }
        let end = self.find(Page { kernel, text }, purpose, MAX_FIELDS - reserved);
        let text = if purpose == Purpose::Block { &text[..end] } else { text };
        let count = MAX_FIELDS - reserved - self.found.room;
        let steadiness = Steadiness::of(text, &self.found, count);
        let most = text.len().saturating_sub(reserved);
        let assignment =
            Assignment::new(&self.found.contexts, &steadiness, most, purpose.is_sample());
        let (skeleton, columns) = self.take_out(kernel, text, assignment, reserved);
        Split { len: text.len(), skeleton, columns, fields: count }
    }

    /// Frees the parts of the last text, whose memory the other models may need.
    pub(super) fn release(&mut self) {
        (self.found.edges, self.pairs) = (Vec::new(), Vec::new());
    }

    /// Lists up to `room` fields. Returns how much of the text those are all the fields of.
    fn find(&mut self, page: Page, purpose: Purpose, room: usize) -> usize {
        let found = &mut self.found;
        found.contexts.clear();
        found.tables.clear();
        found.room = room;
        let mut tables = Tables::new(page, purpose.is_sample());
        let mut done = 0;
        while done < page.text.len() {
            let table = if purpose == Purpose::Column { None } else { tables.next(done, room) };
            let start = table.as_ref().map_or(page.text.len(), |&(start, _)| start);
            let is_resumed =
                table.as_ref().is_some_and(|(_, shape)| tables.resumes(found, start, shape));
            if !is_resumed && let Err(end) = words::find(page, done..start, &mut self.words, found)
            {
                return end;
            }
            match table.map_or(Ok(start), |(_, shape)| tables.cut(start, shape, is_resumed, found))
            {
                Ok(end) => done = end,
                Err(end) => return end,
            }
        }
        done
    }

    /// The skeleton, and the columns. Up to so many `reserved` bytes get one more.
    fn take_out<'a>(
        &'a mut self,
        kernel: Kernel,
        text: &'a [u8],
        Assignment { column_of, columns }: Assignment,
        reserved: usize,
    ) -> (Vec<u8>, Vec<Cells<'a>>) {
        let Self { found: Found { fields, tables, edges, .. }, pairs, .. } = self;
        // The column of a table stays where it is. Any other gets a list of its own.
        let of_table = |context: u16| {
            let table = tables[..tables.partition_point(|table| table.first <= context)].last()?;
            let cell = usize::from(context - table.first);
            (cell < table.shape.cells()).then(|| table.column(text, edges, cell))
        };
        let mut cursors = Vec::with_capacity(columns.len());
        let listed = columns.iter().fold(0, |sum, &(context, count)| {
            cursors.push(sum);
            sum + if of_table(context).is_some() { 0 } else { count }
        });
        pairs.resize(listed as usize, [0; 2]);
        let starts = cursors.clone();

        let bytes =
            Vec::with_capacity(text.len() + 2 * (fields.len() + edges.len()) + text.len() / 8);
        let reserved = (reserved > 0).then(|| (columns.len(), Vec::new()));
        let mut skeleton = Skeleton { text, taken: 0, bytes, filled: 0, reserved };
        let mut done = 0;
        for table in tables.iter() {
            let before = &fields[std::mem::replace(&mut done, table.fields_before)..done];
            kernel.take_out_fields(&mut skeleton, before, &column_of, (pairs, &mut cursors));
            let own = &column_of[table.first.into()..][..table.shape.cells()];
            let stamps = [Some(table.shape.joint()), None].map(|joint| Stamp::for_row(own, joint));
            let (count, stamps) = (stamps[0].len(), Vec::from_iter(stamps.into_iter().flatten()));
            kernel.take_out_rows(&mut skeleton, table.column(text, edges, 0), &stamps, count);
            // The cells of a matrix share a column.
            let is_shared = |column: &&u16| {
                columns.get(usize::from(**column)).is_some_and(|it| it.0 < table.first)
            };
            if let Some(&shared) = own.iter().find(is_shared) {
                let cells = Vec::from_iter(
                    (0..own.len())
                        .filter(|&cell| own[cell] == shared)
                        .map(|cell| table.column(text, edges, cell)),
                );
                let places =
                    (0..table.rows()).flat_map(|row| cells.iter().map(move |it| it.place(row)));
                let cursor = &mut cursors[usize::from(shared)];
                for (start, len) in places {
                    pairs[*cursor as usize] = [start as u32, (start + len) as u32];
                    *cursor += 1;
                }
            }
        }
        kernel.take_out_fields(&mut skeleton, &fields[done..], &column_of, (pairs, &mut cursors));
        skeleton.keep(text.len());
        skeleton.bytes.truncate(skeleton.filled);
        *fields = Vec::new();
        pairs.extend(skeleton.reserved.iter().flat_map(|(_, edges)| edges.as_chunks::<2>().0));

        let pairs = &pairs[..];
        let listed_from = |start: u32, end: usize| {
            Cells::of_pairs(text, pairs[start as usize..end].as_flattened())
        };
        let columns = columns.iter().zip(starts).map(|(&(context, count), start)| {
            of_table(context).unwrap_or_else(|| listed_from(start, (start + count) as usize))
        });
        let of_reserved = Some(listed_from(listed, pairs.len())).filter(|it| it.count() > 0);
        (skeleton.bytes, columns.chain(of_reserved).collect())
    }
}
