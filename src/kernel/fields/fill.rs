//! Filling the holes of a skeleton with fields.

use std::ops::Range;

use super::holes::{Cursors, DENSE, FIRST_RESERVED, HOLE, MAX_COLUMNS, column_of_hole};
use super::lines::{END, Lines, Places, SHORT, copy, load};
use crate::kernel::Kernel;
use crate::kernel::memory::{Windows, WindowsMut, fetch_ahead};
use crate::kernel::steps::{STEP, Step, Steps, padded, rarely};

/// The holes of so many bytes of a skeleton are listed at a time.
const PART: usize = 16 * STEP;

/// A row of holes that comes so many more times is worked out once for all.
const MIN_ROWS: usize = 6;

/// The columns are fetched ahead once in so many rows.
const FETCHING_ROWS: usize = 8;

/// No longer row is looked for, which bounds the time that is spent in vain.
const MAX_ROW: usize = 8 * PART;

/// Where a field is in a pool of lines of up to 16 MiB, and how long it is if that is under 255.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slice(u32);

impl Slice {
    const LONG: usize = 255;

    /// Of the line at `start` whose end makes it `len` long.
    #[inline(always)]
    pub(super) fn of_line(start: usize, len: usize) -> Self {
        Self((start << 8 | (len - 1).min(Self::LONG)) as u32)
    }

    #[inline(always)]
    pub(super) fn place(self) -> (usize, usize) {
        (self.0 as usize >> 8, self.0 as usize & Self::LONG)
    }
}

/// Where the lines of a column go: they must fill `pool` from `start` on, and each adds a slice.
pub(crate) struct PoolEnd<'a> {
    pub(crate) pool: &'a mut [u8],
    pub(crate) start: usize,
    pub(crate) slices: &'a mut Vec<Slice>,
}

impl PoolEnd<'_> {
    /// How many bytes the lines take.
    pub(crate) fn len(&self) -> usize {
        self.pool.len() - self.start
    }
}

impl Kernel {
    /// Appends the fields of `lines`, which are at `start` in their pool.
    pub(crate) fn slice_lines(self, lines: &Lines, start: usize, slices: &mut Vec<Slice>) {
        let new = lines.places().map(|(at, len)| Slice::of_line(start + at, len));
        dispatch!(self => slices.extend(new));
    }

    /// Fills `out` with the skeleton that is the first `len` bytes of `pool`, and each hole in that with
    /// the one of `slices` that the cursor of its column has come to. Fails if that is not exactly as
    /// long, or runs off the slices.
    pub(crate) fn fill_holes(
        self,
        pool: &[u8],
        len: usize,
        slices: &[Slice],
        cursors: &mut Cursors,
        out: &mut [u8],
    ) -> Option<()> {
        let skeleton = &pool[..len];
        let mut holes = Places::default();
        let mut filler = Filler { pool, slices, cursors: *cursors, out, taken: 0, filled: 0 };
        let mut done = 0;
        while done < len {
            if holes.as_slice().len() > 2 * MAX_COLUMNS {
                holes.clear();
            }
            let known = holes.as_slice().len();
            let part = done..len.min(done + PART);
            done = part.end;
            self.find_holes(skeleton, part, &mut holes);
            let new = &holes.as_slice()[known..];
            let is_dense = new.len() * DENSE > PART;
            self.fill(&mut filler, new, is_dense)?;
            if !new.is_empty()
                && let Some((row, rows)) = filler.repeated_row(self, skeleton, holes.as_slice())
            {
                self.fill_rows(&mut filler, &row, rows, is_dense)?;
                holes.clear();
                done = filler.taken;
            }
        }
        *cursors = filler.cursors;
        let rest = skeleton.get(filler.taken..)?;
        let room = filler.out.get_mut(filler.filled..)?;
        (rest.len() == room.len()).then(|| room.copy_from_slice(rest))
    }

    fn find_holes(self, skeleton: &[u8], part: Range<usize>, holes: &mut Places) {
        dispatch!(self, cpu => find_holes(cpu, skeleton, part, holes));
    }

    fn fill(self, filler: &mut Filler, holes: &[u32], is_dense: bool) -> Option<()> {
        match is_dense {
            true => dispatch!(self => filler.fill::<8, { 8 + SHORT }>(holes)),
            false => dispatch!(self => filler.fill::<STEP, { STEP + SHORT }>(holes)),
        }
    }

    fn fill_rows(
        self,
        filler: &mut Filler,
        row: &[RowHole],
        rows: usize,
        is_dense: bool,
    ) -> Option<()> {
        match is_dense {
            true => dispatch!(self => filler.fill_rows::<8, { 8 + SHORT }>(row, rows)),
            false => dispatch!(self => filler.fill_rows::<STEP, { STEP + SHORT }>(row, rows)),
        }
    }
}

#[inline(always)]
fn find_holes<S: Steps>(cpu: S, skeleton: &[u8], part: Range<usize>, holes: &mut Places) {
    for at in part.step_by(STEP) {
        holes.push(cpu.at_least(load(cpu, skeleton, at), cpu.splat(FIRST_RESERVED)), at);
    }
}

struct Filler<'a> {
    pool: &'a [u8],
    slices: &'a [Slice],
    cursors: Cursors,
    out: &'a mut [u8],
    /// How much of the skeleton and of the output is done.
    taken: usize,
    filled: usize,
}

/// A hole in a row that repeats.
struct RowHole {
    /// The start of the gap before it, and where and how long that is.
    before: Step,
    at: u32,
    gap: u32,
    /// Its slice in the first row, and how much further on that is in each next one.
    first: u32,
    stride: u32,
}

impl Filler<'_> {
    /// Copies the gap before each of `holes`, and then its field. Most gaps are no longer than `GAP`.
    #[inline(always)]
    fn fill<const GAP: usize, const BOTH: usize>(&mut self, holes: &[u32]) -> Option<()> {
        let pool = Windows::new(self.pool);
        let slices = self.slices;
        let mut out = WindowsMut::<BOTH>::sized(self.out);
        let mut taken = self.taken;
        let mut filled = self.filled;
        for hole in holes.iter().map(|&hole| hole as usize) {
            let cursor = &mut self.cursors[column_of_hole(*pool.get(hole)?.first_chunk()?)];
            let gap = Gap { start: pool.get(taken)?, at: taken, len: hole.wrapping_sub(taken) };
            filled = put::<GAP, BOTH>(pool, gap, slices.get(*cursor as usize)?, &mut out, filled)?;
            *cursor += 1;
            taken = hole + HOLE;
        }
        self.taken = taken;
        self.filled = filled;
        Some(())
    }

    /// If the last of `holes`, which are filled, make a row that comes again and again: its holes, and
    /// how many more times it comes. The skeleton and the cursors are then moved past those.
    fn repeated_row(
        &mut self,
        kernel: Kernel,
        skeleton: &[u8],
        holes: &[u32],
    ) -> Option<(Vec<RowHole>, usize)> {
        let column =
            |&hole: &u32| column_of_hole([self.pool[hole as usize], self.pool[hole as usize + 1]]);
        let (last, earlier) = holes.split_last()?;
        let holes = &holes[earlier.iter().rposition(|hole| column(hole) == column(last))?..];
        let len = Some((last - holes[0]) as usize).filter(|&len| len <= MAX_ROW)?;
        let rows = (kernel
            .extend_match(skeleton, self.taken.min(skeleton.len()), len)
            .checked_sub(self.taken)?)
            / len;
        if rows < MIN_ROWS {
            return None;
        }
        // A column may come several times in a row.
        let mut strides = [0u16; 2 * MAX_COLUMNS];
        let mut row = Vec::with_capacity(holes.len());
        for pair in holes.windows(2) {
            let at = pair[0] + HOLE as u32;
            let column = column(&pair[1]);
            let first = self.cursors[column] + u32::from(strides[column]);
            row.push(RowHole {
                before: padded(skeleton, at as usize),
                at,
                gap: pair[1] - at,
                first,
                stride: 0,
            });
            strides[column] += 1;
        }
        for (hole, column) in row.iter_mut().zip(holes[1..].iter().map(column)) {
            hole.stride = strides[column].into();
            self.cursors[column] += rows as u32;
        }
        self.taken += rows * len;
        Some((row, rows))
    }

    #[inline(always)]
    fn fill_rows<const GAP: usize, const BOTH: usize>(
        &mut self,
        row: &[RowHole],
        rows: usize,
    ) -> Option<()> {
        let pool = Windows::new(self.pool);
        let slices = self.slices;
        let mut out = WindowsMut::<BOTH>::sized(self.out);
        let mut filled = self.filled;
        for nth in 0..rows {
            if nth % FETCHING_ROWS == 0 {
                for slice in row
                    .iter()
                    .filter_map(|hole| slices.get(hole.first as usize + nth * hole.stride as usize))
                {
                    fetch_ahead(slice);
                    pool.get(slice.place().0).inspect(|field| fetch_ahead(*field));
                }
            }
            for hole in row {
                let slice = slices.get(hole.first as usize + nth * hole.stride as usize)?;
                let gap = Gap { start: &hole.before, at: hole.at as usize, len: hole.gap as usize };
                filled = put::<GAP, BOTH>(pool, gap, slice, &mut out, filled)?;
            }
        }
        self.filled = filled;
        Some(())
    }
}

/// The bytes of the skeleton between two holes.
struct Gap<'a> {
    /// Its first step.
    start: &'a Step,
    at: usize,
    len: usize,
}

/// Writes a gap and then a field. Returns their end.
#[inline(always)]
fn put<const GAP: usize, const BOTH: usize>(
    pool: Windows,
    gap: Gap,
    slice: &Slice,
    out: &mut WindowsMut<BOTH>,
    filled: usize,
) -> Option<usize> {
    let Gap { start: before, at, len: gap } = gap;
    let (start, mut len) = slice.place();
    let field = pool.get(start)?;
    match out.get(filled) {
        Some(room) if gap <= GAP && len <= SHORT => {
            *room.first_chunk_mut::<GAP>()? = *before.first_chunk()?;
            *room[gap..].first_chunk_mut::<SHORT>()? = *field.first_chunk()?;
        }
        _ => {
            rarely();
            let out = &mut WindowsMut::new(out.bytes());
            if len == Slice::LONG {
                len += pool.bytes().get(start + len..)?.iter().position(|&byte| byte == END)?;
            }
            copy(pool, at, out, filled, Some(gap).filter(|&gap| gap <= pool.bytes().len())?)?;
            copy(pool, start, out, filled + gap, len)?;
        }
    }
    Some(filled + gap + len)
}
