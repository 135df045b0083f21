//! Finding tables, and cutting their rows into cells.
//!
//! Every row gives each column a field, if only an empty one. So the columns of a table have the same
//! length, and can predict each other.

use std::ops::Range;

use super::Found;
use super::contexts::{MAX_OF_CONTEXT, Tally};
use super::shape::{Page, SHOWN, Shape};
use crate::kernel::Cells;

/// How many lines show a table that blanks cut, where there are as many.
const SHOWN_BY_BLANKS: usize = 128;

/// A table ends before so many lines in a row that are no rows, or that have other numbers of cells.
const MAX_STRAYS: usize = 3;
const MAX_RAGGED: usize = 64;

/// Where no table starts, the next look is this much further on at first, and at most.
const SKIPS: [usize; 2] = [512, 32 * 1024];

/// A column of more rows pays for itself, however few bytes it has.
const MANY_ROWS: usize = 1024;

/// A table that has been cut.
pub(super) struct Table {
    pub(super) shape: Shape,
    /// The context of its first column. The others follow.
    pub(super) first: u16,
    /// How many fields of free text come before it.
    pub(super) fields_before: usize,
    /// Its part of all edges. A row has one more than it has cells.
    edges: Range<usize>,
}

impl Table {
    pub(super) fn rows(&self) -> usize {
        self.edges.len() / (self.shape.cells() + 1)
    }

    /// The column that has this `cell` of each row.
    pub(super) fn column<'a>(&self, text: &'a [u8], edges: &'a [u32], cell: usize) -> Cells<'a> {
        let edges = edges[self.edges.clone()].get(cell..).unwrap_or_default();
        Cells { text, edges, stride: self.shape.cells() + 1, gap: self.shape.joint().len() as u32 }
    }
}

/// The search for the tables of one text.
pub(super) struct Tables<'a> {
    page: Page<'a>,
    by_blanks: usize,
    /// Where the last one ends.
    end: usize,
    /// How far after it the next is looked for. That grows while tables end at once.
    pause: usize,
    cells: Vec<u32>,
}

impl<'a> Tables<'a> {
    pub(super) fn new(page: Page<'a>, is_sample: bool) -> Self {
        let by_blanks = if is_sample { SHOWN } else { SHOWN_BY_BLANKS };
        Self { page, by_blanks, end: 0, pause: 0, cells: Vec::new() }
    }

    /// The start and the shape of the first table from `from` on, which starts a line. A row has at most
    /// `most` cells.
    pub(super) fn next(&mut self, from: usize, most: usize) -> Option<(usize, Shape)> {
        let page = self.page;
        let mut skip = SKIPS[0];
        let mut at = if self.pause > SKIPS[0] { page.line(from + self.pause).1 } else { from };
        while at < page.text.len() {
            if let Some((mut start, shape)) = page.shape_at(at, self.by_blanks, &mut self.cells)
                && shape.cells() <= most
            {
                let lines = if shape == Shape::Reads { shape.cells() } else { 1 };
                while let Some(earlier) =
                    (0..lines).try_fold(start, |at, _| page.line_before(from, at))
                    && shape.look(page, earlier, &mut self.cells) == (start, shape.cells())
                {
                    start = earlier;
                }
                return Some((start, shape));
            }
            at = page.line(at + skip).1;
            skip = SKIPS[1].min(2 * skip);
        }
        None
    }

    /// Whether the table at `start` is the last one again, as a few odd lines do not make a new one.
    pub(super) fn resumes(&self, found: &Found, start: usize, shape: &Shape) -> bool {
        found.tables.last().is_some_and(|last| last.shape == *shape)
            && start <= self.page.line(self.page.line(self.end).1).1
    }

    /// Adds the cells of the table at `start`. Returns where it ends, which is after that, or as an error
    /// where there was no room for more.
    pub(super) fn cut(
        &mut self,
        start: usize,
        shape: Shape,
        is_resumed: bool,
        found: &mut Found,
    ) -> Result<usize, usize> {
        let (text, width) = (self.page.text, shape.cells());
        let Found { contexts, fields, tables, edges, room } = found;
        if !is_resumed {
            let Some(first) = contexts.add_row(width) else { return Ok(text.len()) };
            tables.push(Table {
                shape,
                first,
                fields_before: fields.len(),
                edges: edges.len()..edges.len(),
            });
        }
        let table = tables.last_mut().expect("there is one");
        let most = (*room / width).min(MAX_OF_CONTEXT as usize - table.rows());
        edges.reserve((most * (width + 1)).min((text.len() - start) / 2));
        let (rows, is_full) = self.cut_rows(start, &table.shape, most, edges);
        table.edges.end = edges.len();
        *room -= rows * width;
        for (cell, context) in contexts.list[table.first.into()..][..width].iter_mut().enumerate() {
            let some = table.column(text, edges, cell).part(0..MANY_ROWS);
            context.tally = Tally {
                count: table.rows() as u32,
                bytes: (some.len_as_lines() - some.count()) as u32,
            };
        }
        self.pause = if rows < SHOWN { SKIPS[1].min(2 * self.pause + SHOWN) } else { 0 };
        if is_full { Err(self.end) } else { Ok(self.end) }
    }

    /// Adds the `edges` of up to `most` rows. Returns how many, and whether there may be more.
    fn cut_rows(
        &mut self,
        start: usize,
        shape: &Shape,
        most: usize,
        edges: &mut Vec<u32>,
    ) -> (usize, bool) {
        let (page, width) = (self.page, shape.cells());
        let first = edges.len();
        let rows = |edges: usize| (edges - first) / (width + 1);
        let (mut at, mut strays, mut ragged, mut kept) = (start, 0, 0, first);
        self.end = if most == 0 { start } else { page.line(start).1 };
        while at < page.text.len()
            && strays < MAX_STRAYS
            && ragged < MAX_RAGGED
            && rows(edges.len()) < most
        {
            let (from, last);
            (from, (at, last)) =
                (edges.len(), shape.cut(page, at, most - rows(edges.len()), edges));
            let count = edges.len() - last - 1;
            if count == width {
                (self.end, kept, strays, ragged) = (at, edges.len(), 0, 0);
                continue;
            } else if last > from {
                (self.end, kept, strays, ragged) = (edges[last] as usize, last, 0, 0);
            }
            if count > width / 2 && count <= 2 * width {
                // Its last cell takes in any more, or empty ones follow.
                let end = edges[last + count];
                edges.resize(last + width + 1, end);
                edges[last + width] = end;
                (strays, ragged) = (0, ragged + 1);
            } else {
                edges.truncate(last);
                strays += 1;
            }
        }
        let is_full = rows(edges.len()) == most;
        edges.truncate(kept);
        (rows(kept), is_full && self.end < page.text.len())
    }
}
