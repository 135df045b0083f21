//! Finding tables, and cutting their rows into cells.
//!
//! Every row gives each column a field, if only an empty one. So the columns of a table have the same
//! length, and can predict each other.

use super::contexts::Contexts;
use super::shape::{Page, SHOWN, Shape};
use crate::kernel::Field;

/// How many lines show a table that blanks cut, where there are as many.
const SHOWN_BY_BLANKS: usize = 128;

/// A table ends before so many lines in a row that are no rows, or that have other numbers of cells.
const MAX_STRAYS: usize = 3;
const MAX_RAGGED: usize = 64;

/// Where no table starts, the next look is this much further on at first, and at most.
const SKIPS: [usize; 2] = [512, 32 * 1024];

/// The tables of one text.
pub(super) struct Tables<'a> {
    page: Page<'a>,
    by_blanks: usize,
    /// The last table: its shape, its first context and its end.
    last: Option<(Shape, u16, usize)>,
    /// How far after it the next is looked for. That grows while tables end at once.
    pause: usize,
    cells: Vec<Field>,
}

impl<'a> Tables<'a> {
    pub(super) fn new(page: Page<'a>, is_sample: bool) -> Self {
        let by_blanks = if is_sample { SHOWN } else { SHOWN_BY_BLANKS };
        Self { page, by_blanks, last: None, pause: 0, cells: Vec::new() }
    }

    /// The start and the shape of the first table from `from` on, which starts a line.
    pub(super) fn next(&mut self, from: usize) -> Option<(usize, Shape)> {
        let page = self.page;
        let mut skip = SKIPS[0];
        let mut at = if self.pause > SKIPS[0] { page.line(from + self.pause).1 } else { from };
        while at < page.text.len() {
            if let Some((mut start, shape)) = page.shape_at(at, self.by_blanks, &mut self.cells) {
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

    /// Adds the cells of the table at `start`. Returns where it ends, which is after that.
    pub(super) fn cut(
        &mut self,
        start: usize,
        shape: Shape,
        contexts: &mut Contexts,
        fields: &mut Vec<Field>,
    ) -> usize {
        let page = self.page;
        let cells = shape.cells();
        // A few odd lines do not make a new table.
        let resumed = self
            .last
            .take()
            .filter(|(last, _, end)| *last == shape && start <= page.line(page.line(*end).1).1);
        let Some(first) = resumed.map(|(_, first, _)| first).or_else(|| contexts.add_row(cells))
        else {
            return page.text.len();
        };
        let mut at = start;
        let mut strays = 0;
        let mut ragged = 0;
        let enough = fields.len() + SHOWN * cells;
        let mut end = page.line(start).1;
        let mut kept = fields.len();
        while at < page.text.len()
            && strays < MAX_STRAYS
            && ragged < MAX_RAGGED
            && !contexts.are_exceeded_by(kept)
        {
            let before = fields.len();
            at = shape.cut(page, at, first, fields);
            let count = fields.len() - before;
            if count == cells {
                end = at;
                kept = fields.len();
                strays = 0;
                ragged = 0;
            } else if count > cells / 2 && count <= 2 * cells {
                even_out(fields, before + cells);
                strays = 0;
                ragged += 1;
            } else {
                fields.truncate(before);
                strays += 1;
            }
        }
        fields.truncate(kept);
        self.pause = if kept < enough { SKIPS[1].min(2 * self.pause + SHOWN) } else { 0 };
        self.last = Some((shape, first, end));
        end
    }
}

/// Makes the last row of `fields` end at `len`: its last cell takes in any more, or empty ones follow.
fn even_out(fields: &mut Vec<Field>, len: usize) {
    let last = fields[fields.len() - 1];
    let end = last.start + u32::from(last.len);
    let empty = (1..).map(|more| Field { start: end, len: 0, context: last.context + more });
    fields.extend(empty.take(len.saturating_sub(fields.len())));
    fields.truncate(len);
    fields[len - 1].len = (end - fields[len - 1].start) as u16;
}
