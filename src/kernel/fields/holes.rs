//! The skeleton of a text: all but its fields, with a hole for each of those.

use super::cells::{BATCH, Cells};
use super::lines::{SHORT, load};
use crate::kernel::Kernel;
use crate::kernel::memory::{Windows, WindowsMut};
use crate::kernel::steps::{STEP, Steps};

/// A hole is two bytes: one from here up, which UTF-8 never has, and one below 128.
pub(crate) const FIRST_RESERVED: u8 = 0xf8;
pub(crate) const HOLE: usize = 2;

/// As many as holes can name.
pub(crate) const MAX_COLUMNS: usize = (256 - FIRST_RESERVED as usize) * 128;

/// A part of free text that may go to a column.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub(crate) start: u32,
    pub(crate) len: u16,
    /// Fields of one context share a column.
    pub(crate) context: u16,
}

/// What takes the place of some neighbouring cells in each row: their holes, and the delimiters between.
pub(crate) struct Stamp {
    cells: std::ops::Range<usize>,
    bytes: [u8; SHORT],
    len: usize,
}

impl Stamp {
    /// Those for a row whose cells have these `columns`. With a `joint`, that lies between each two cells.
    pub(crate) fn for_row(columns: &[u16], joint: Option<&[u8]>) -> Vec<Self> {
        let mut stamps: Vec<Self> = Vec::new();
        for (cell, &column) in
            columns.iter().enumerate().filter(|&(_, &it)| usize::from(it) < MAX_COLUMNS)
        {
            let goes_on = |last: &Self| last.cells.end == cell && last.len + 1 + HOLE <= SHORT;
            let joint = joint.filter(|_| stamps.last().is_some_and(goes_on));
            if joint.is_none() {
                stamps.push(Self { cells: cell..cell, bytes: [0; SHORT], len: 0 });
            }
            let stamp = stamps.last_mut().expect("there is one");
            for &byte in joint.unwrap_or_default().iter().chain(&hole(column.into())) {
                stamp.bytes[stamp.len] = byte;
                stamp.len += 1;
            }
            stamp.cells.end += 1;
        }
        stamps
    }
}

/// A skeleton, as far as it has been made.
pub(crate) struct Skeleton<'a> {
    pub(crate) text: &'a [u8],
    /// How much of that is done.
    pub(crate) taken: usize,
    pub(crate) bytes: Vec<u8>,
    /// How many of those are done.
    pub(crate) filled: usize,
    /// If the text has bytes that would pass for holes: the column for those outside fields, and its edges.
    pub(crate) reserved: Option<(usize, Vec<u32>)>,
}

impl Kernel {
    /// How many bytes of `text` would pass for the start of a hole.
    pub(crate) fn count_reserved(self, text: &[u8]) -> usize {
        dispatch!(self, cpu => count_reserved(cpu, text))
    }

    /// Takes `fields` out. `columns` has one for each context, or a number past all to leave its fields.
    /// The edges of each go to the pair in `pairs` that the cursor of its column has come to.
    pub(crate) fn take_out_fields(
        self,
        skeleton: &mut Skeleton,
        fields: &[Field],
        columns: &[u16],
        (pairs, cursors): (&mut [[u32; 2]], &mut [u32]),
    ) {
        dispatch!(self => for fields in fields.chunks(BATCH) {
            let mut cuts = [Cut::default(); BATCH];
            let mut count = 0;
            for &Field { start, len, context } in fields {
                let column = usize::from(columns[usize::from(context)]);
                if let Some(cursor) = cursors.get_mut(column) {
                    let end = start + u32::from(len);
                    pairs[*cursor as usize] = [start, end];
                    *cursor += 1;
                    cuts[count % BATCH] = Cut { start, end, stamp: column as u32 };
                    count += 1;
                }
            }
            skeleton.take_out(&cuts[..count], |column| (hole(column), HOLE));
        })
    }

    /// Takes cells out of the rows of `table`, with the first `count` of `stamps`, or in a short row the rest.
    pub(crate) fn take_out_rows(
        self,
        skeleton: &mut Skeleton,
        table: Cells,
        stamps: &[Stamp],
        count: usize,
    ) {
        let mut cuts = Vec::new();
        dispatch!(self => for tile in table.edges.chunks(BATCH * table.stride) {
            cuts.clear();
            for edges in tile.chunks_exact(table.stride) {
                let own = if matches!(edges, [.., last, end] if last == end) { count..stamps.len() } else { 0..count };
                cuts.extend(own.map(|stamp| {
                    let end = edges[stamps[stamp].cells.end] - table.gap;
                    Cut { start: edges[stamps[stamp].cells.start].min(end), end, stamp: stamp as u32 }
                }));
            }
            skeleton.take_out(&cuts, |stamp| (stamps[stamp].bytes, stamps[stamp].len));
        })
    }
}

/// A part of the text, and the number of what takes its place.
#[derive(Clone, Copy, Default)]
struct Cut {
    start: u32,
    end: u32,
    stamp: u32,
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
fn hole(column: usize) -> [u8; HOLE] {
    [FIRST_RESERVED | column as u8, (column / 8) as u8]
}

#[inline(always)]
pub(super) fn column_of_hole(hole: [u8; HOLE]) -> usize {
    usize::from(hole[0] % 8) + 8 * usize::from(hole[1])
}

impl Skeleton<'_> {
    /// Keeps the text before each of `cuts`, and then adds the first so many of the bytes that `stamp` gives.
    #[inline(always)]
    fn take_out<const N: usize>(
        &mut self,
        mut cuts: &[Cut],
        stamp: impl Fn(usize) -> ([u8; N], usize),
    ) {
        let text = Windows::new(if self.reserved.is_none() { self.text } else { &[] });
        loop {
            let mut out = WindowsMut::<{ STEP + SHORT }>::sized(&mut self.bytes);
            let (mut taken, mut filled) = (self.taken, self.filled);
            while let [cut, rest @ ..] = cuts
                && let gap @ ..=STEP = cut.start as usize - taken
                && let (Some(before), Some(room)) = (text.get(taken), out.get(filled))
            {
                let (bytes, len) = stamp(cut.stamp as usize);
                room[..STEP].copy_from_slice(before);
                room[gap..gap + N].copy_from_slice(&bytes);
                (taken, filled, cuts) = (cut.end as usize, filled + gap + len, rest);
            }
            (self.taken, self.filled) = (taken, filled);
            let Some(cut) = cuts.split_off_first() else { return };
            let (bytes, len) = stamp(cut.stamp as usize);
            self.keep(cut.start as usize);
            self.add(&bytes[..len]);
            self.taken = cut.end as usize;
        }
    }

    /// Leaves the text up to `end` in it.
    pub(crate) fn keep(&mut self, end: usize) {
        let text = self.text;
        while let Some((column, edges)) = &mut self.reserved
            && let Some(skip) =
                text[self.taken..end].iter().position(|&byte| byte >= FIRST_RESERVED)
        {
            let (hole, at) = (hole(*column), self.taken + skip);
            edges.extend([at as u32, at as u32 + 1]);
            self.add(&text[self.taken..at]);
            self.add(&hole);
            self.taken = at + 1;
        }
        self.add(&text[self.taken..end]);
    }

    fn add(&mut self, bytes: &[u8]) {
        /// It grows by so much at a time, which is cleared just before it is used.
        const AHEAD: usize = 16 * 1024;
        let end = self.filled + bytes.len();
        if self.bytes.len() < end + 2 * STEP {
            self.bytes.resize(end + 2 * STEP + AHEAD.min(self.text.len() - self.taken), 0);
        }
        self.bytes[self.filled..end].copy_from_slice(bytes);
        self.filled = end;
    }
}
