//! Taking fields out of a text, which leaves a skeleton with holes.

use super::lines::{END, SHORT, copy, load};
use crate::kernel::Kernel;
use crate::kernel::memory::{Windows, WindowsMut, fetch_ahead};
use crate::kernel::steps::{STEP, Steps};

/// A hole is two bytes: one from here up, which UTF-8 never has, and one below 128.
pub(crate) const FIRST_RESERVED: u8 = 0xf8;
pub(crate) const HOLE: usize = 2;

/// Holes that are closer together than this on average are those of a table.
pub(super) const DENSE: usize = 5;

/// As many as holes can name.
pub(crate) const MAX_COLUMNS: usize = (256 - FIRST_RESERVED as usize) * 128;

/// How many bytes after a column may be touched.
pub(crate) const COLUMN_SLACK: usize = STEP;

/// A part of a text that may go to a column.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub(crate) start: u32,
    pub(crate) len: u16,
    /// Fields of one context share a column.
    pub(crate) context: u16,
}

impl Field {
    #[inline(always)]
    pub(crate) fn of(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..][..self.len.into()]
    }
}

/// A place for whatever two bytes may name, which spares a check.
pub(crate) type Cursors = [u32; 2 * MAX_COLUMNS];

/// Columns that lie in one buffer, and how far each has been written.
pub(crate) struct Columns<'a> {
    pub(crate) texts: &'a mut [u8],
    pub(crate) cursors: &'a mut Cursors,
}

/// Which column gets what.
#[derive(Clone, Copy)]
pub(crate) struct Owners<'a> {
    /// For each context. A number past all columns leaves its fields in the skeleton.
    pub(crate) of_context: &'a [u16],
    /// For the bytes outside fields that would pass for holes, if there are any.
    pub(crate) of_reserved: Option<usize>,
}

/// A part of the text, and the column that it goes to.
#[derive(Clone, Copy)]
struct Cut {
    start: usize,
    len: usize,
    column: usize,
}

impl Kernel {
    /// How many bytes of `text` would pass for the start of a hole.
    pub(crate) fn count_reserved(self, text: &[u8]) -> usize {
        dispatch!(self, cpu => count_reserved(cpu, text))
    }

    /// Moves `fields` to their columns, and the rest to `skeleton`. Returns the length of that.
    pub(crate) fn take_out(
        self,
        text: &[u8],
        fields: &[Field],
        owners: Owners,
        columns: Columns,
        skeleton: &mut [u8],
    ) -> usize {
        let cutter = Cutter { text, columns, skeleton, taken: 0, filled: 0 };
        dispatch!(self => take_out(cutter, fields, owners))
    }
}

#[inline(always)]
fn count_reserved<S: Steps>(cpu: S, text: &[u8]) -> usize {
    let mut count = 0;
    for at in (0..text.len()).step_by(STEP) {
        count += cpu.at_least(load(cpu, text, at), cpu.splat(FIRST_RESERVED)).count_ones() as usize;
    }
    count
}

#[inline(always)]
fn take_out(mut cutter: Cutter, fields: &[Field], owners: Owners) -> usize {
    let len = cutter.text.len();
    let cuts = fields.iter().map(|field| Cut {
        start: field.start as usize,
        len: field.len.into(),
        column: owners.of_context[usize::from(field.context)].into(),
    });
    let cuts = cuts.filter(|cut| cut.column < MAX_COLUMNS);
    if let Some(reserved) = owners.of_reserved {
        for cut in cuts {
            cutter.cut_reserved(cut.start, reserved);
            cutter.cut(cut);
        }
        cutter.cut_reserved(len, reserved);
    } else if 2 * fields.len() * DENSE > len {
        cutter.cut_all::<{ SHORT / 2 }>(cuts);
    } else {
        cutter.cut_all::<STEP>(cuts);
    }
    cutter.keep(len);
    cutter.filled
}

struct Cutter<'a> {
    text: &'a [u8],
    columns: Columns<'a>,
    skeleton: &'a mut [u8],
    taken: usize,
    filled: usize,
}

#[inline(always)]
fn hole(column: usize) -> [u8; HOLE] {
    [FIRST_RESERVED | column as u8, (column / 8) as u8]
}

#[inline(always)]
pub(super) fn column_of_hole(hole: [u8; HOLE]) -> usize {
    usize::from(hole[0] % 8) + 8 * usize::from(hole[1])
}

impl Cutter<'_> {
    /// Leaves the text up to `end` in the skeleton.
    #[inline(always)]
    fn keep(&mut self, end: usize) {
        let text = Windows::new(self.text);
        let skeleton = &mut WindowsMut::new(self.skeleton);
        copy(text, self.taken, skeleton, self.filled, end - self.taken).expect("it has room");
        self.filled += end - self.taken;
    }

    #[inline(always)]
    fn cut(&mut self, cut: Cut) {
        let Cut { start, len, column } = cut;
        self.keep(start);
        self.skeleton[self.filled..][..HOLE].copy_from_slice(&hole(column));
        let Columns { texts, cursors } = &mut self.columns;
        let text = Windows::new(self.text);
        let at = cursors[column] as usize;
        copy(text, start, &mut WindowsMut::new(texts), at, len).expect("it has room");
        texts[at + len] = END;
        cursors[column] = (at + len + 1) as u32;
        self.taken = start + len;
        self.filled += HOLE;
    }

    /// Cuts out `fields`, most of which are short, and have gaps before them that are shorter than `GAP`.
    #[inline(always)]
    fn cut_all<const GAP: usize>(&mut self, mut fields: impl Iterator<Item = Cut>) {
        let gaps = Windows::<GAP>::sized(self.text);
        let text = Windows::<SHORT>::sized(self.text);
        loop {
            let mut skeleton = WindowsMut::sized(self.skeleton);
            let mut texts = WindowsMut::sized(self.columns.texts);
            let cursors = &mut *self.columns.cursors;
            let mut taken = self.taken;
            let mut filled = self.filled;
            let other = loop {
                let Some(Cut { start, len, column }) = fields.next() else { break None };
                let gap = start - taken;
                let cursor = &mut cursors[column];
                if gap <= GAP - HOLE
                    && len < SHORT
                    && let (Some(before), Some(field)) = (gaps.get(taken), text.get(start))
                    && let (Some(kept), Some(line)) =
                        (skeleton.get(filled), texts.get(*cursor as usize))
                {
                    fetch_ahead(line);
                    *kept = *before;
                    *line = *field;
                    kept[gap..gap + HOLE].copy_from_slice(&hole(column));
                    line[len] = END;
                    *cursor = *cursor + len as u32 + 1;
                    taken = start + len;
                    filled = filled + gap + HOLE;
                } else {
                    break Some(Cut { start, len, column });
                }
            };
            self.taken = taken;
            self.filled = filled;
            let Some(field) = other else { return };
            self.cut(field);
        }
    }

    #[inline(always)]
    fn cut_reserved(&mut self, end: usize, column: usize) {
        while let Some(skip) =
            self.text[self.taken..end].iter().position(|&byte| byte >= FIRST_RESERVED)
        {
            self.cut(Cut { start: self.taken + skip, len: 1, column });
        }
    }
}
