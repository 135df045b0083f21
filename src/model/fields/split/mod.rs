//! Finding the fields of a text, and sorting them into columns.
//!
//! The lines of a table are cut into cells, by `rows`. In all other lines, `words` takes numbers and
//! strings. Each field has a context, and those that have enough fields get columns.

mod assign;
mod contexts;
mod rows;
mod shape;
mod words;

use self::assign::{Assignment, Tally};
use self::contexts::{Contexts, MAX_OF_CONTEXT};
use self::shape::Page;
use crate::footprint::footprint;
use crate::kernel::{
    COLUMN_SLACK, Columns, END, Field, HOLE, Kernel, Lines, MAX_COLUMNS, Owners, Words, room,
};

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

/// A column as it was taken out: a line for each of `count` fields.
#[derive(Clone, Copy)]
pub(super) struct ColumnText<'a> {
    pub(super) count: usize,
    text: &'a [u8],
}

impl<'a> ColumnText<'a> {
    pub(super) fn lines(self, kernel: Kernel) -> Lines<'a> {
        kernel.lines(self.text, self.count)
    }
}

/// The parts of the first `len` bytes of a text.
pub(super) struct Split<'a> {
    pub(super) len: usize,
    pub(super) skeleton: &'a [u8],
    pub(super) columns: Vec<ColumnText<'a>>,
    /// With those that stay in the skeleton.
    pub(super) fields: usize,
}

/// The work buffers.
#[derive(Default)]
pub(super) struct Splitter {
    contexts: Contexts,
    words: Words,
    buffer: Vec<u8>,
}

footprint!(Splitter: contexts, words, buffer);

impl Splitter {
    pub(super) fn split(&mut self, kernel: Kernel, mut text: &[u8], purpose: Purpose) -> Split<'_> {
        // Bytes that look like holes need holes too. A column has no more of them than its block.
        let mut reserved = kernel.count_reserved(text);
        while reserved > MAX_FIELDS / 2 {
            text = &text[..text.len() / 2];
            reserved = kernel.count_reserved(text);
        }
        let mut fields = self.find(Page { kernel, text }, purpose);
        let most = fields.len().min(MAX_FIELDS - reserved);
        let (mut tallies, mut count) =
            Tally::of(&fields[..most], self.contexts.len(), MAX_OF_CONTEXT);
        if count < fields.len() && purpose == Purpose::Block {
            let end = fields[count].start as usize;
            let line = text[..end].iter().rev().take(end / 2).position(|&byte| byte == END);
            text = &text[..end - line.unwrap_or(0)];
            count = fields[..count].partition_point(|field| (field.start as usize) < text.len());
        }
        count = count.min(text.len().saturating_sub(reserved));
        if count < fields.len() {
            fields.truncate(count);
            (tallies, _) = Tally::of(&fields, self.contexts.len(), u32::MAX);
        }
        let assignment =
            Assignment::new(&self.contexts, text, &fields, &tallies, purpose.is_sample());
        self.take_out(kernel, text, &fields, assignment, reserved)
    }

    /// Frees the parts of the last text, whose memory the other models may need.
    pub(super) fn release(&mut self) {
        self.buffer = Vec::new();
    }

    /// Lists the fields of a text in order, up to a few more than a block may have.
    fn find(&mut self, page: Page, purpose: Purpose) -> Vec<Field> {
        let contexts = &mut self.contexts;
        let mut fields = Vec::with_capacity(page.text.len() / 4 + MAX_COLUMNS);
        contexts.clear();
        let mut tables = rows::Tables::new(page, purpose.is_sample());
        let mut done = 0;
        while done < page.text.len() && !contexts.are_exceeded_by(fields.len()) {
            let table = if purpose == Purpose::Column { None } else { tables.next(done) };
            let start = table.as_ref().map_or(page.text.len(), |&(start, _)| start);
            words::find(page, done..start, &mut self.words, contexts, &mut fields);
            done =
                table.map_or(start, |(_, shape)| tables.cut(start, shape, contexts, &mut fields));
        }
        fields
    }

    /// Moves `fields` to their columns, and up to so many `reserved` bytes to one more.
    fn take_out(
        &mut self,
        kernel: Kernel,
        text: &[u8],
        fields: &[Field],
        assignment: Assignment,
        reserved: usize,
    ) -> Split<'_> {
        let Assignment { column_of, mut columns } = assignment;
        let all = columns.iter().fold(Tally::default(), |all, &column| all.and(column));
        let skeleton_room =
            text.len() - all.bytes as usize + HOLE * (all.count as usize + reserved);
        let column_of_reserved = (reserved > 0).then_some(columns.len());
        columns.push(Tally { count: reserved as u32, bytes: reserved as u32 });
        let mut cursors = [0; 2 * MAX_COLUMNS];
        let mut end = 0;
        for (cursor, column) in cursors.iter_mut().zip(&columns) {
            *cursor = end as u32;
            end = end + (column.count + column.bytes) as usize + COLUMN_SLACK;
        }
        let starts = cursors[..columns.len()].to_vec();
        let (texts, skeleton) = room(&mut self.buffer, end + skeleton_room).split_at_mut(end);
        let owners = Owners { of_context: &column_of, of_reserved: column_of_reserved };
        let target = Columns { texts, cursors: &mut cursors };
        let len = kernel.take_out(text, fields, owners, target, skeleton);
        // Reserved bytes that lay in fields went with those.
        let last = columns.len() - 1;
        columns[last].count = (cursors[last] - starts[last]) / 2;
        let texts = starts
            .into_iter()
            .zip(cursors)
            .map(|(start, end)| &texts[start as usize..end as usize]);
        let columns = columns
            .iter()
            .zip(texts)
            .map(|(column, text)| ColumnText { count: column.count as usize, text })
            .filter(|column| column.count > 0);
        Split {
            len: text.len(),
            skeleton: &skeleton[..len],
            columns: columns.collect(),
            fields: fields.len(),
        }
    }
}
