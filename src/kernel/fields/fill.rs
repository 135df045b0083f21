//! Filling the holes of a skeleton with fields, a **tile** at a time: some thousands of holes, whose fields
//! can be made just before, and so are still in the cache.
#![allow(unsafe_code)]

use super::holes::{FIRST_RESERVED, HOLE, MAX_COLUMNS, column_of_hole};
use super::lines::{END, SHORT, load, push_places};
use crate::kernel::Kernel;
use crate::kernel::memory::{fetch_at, held, room};
use crate::kernel::steps::{STEP, Steps};

/// About how many holes a tile has.
pub(crate) const TILE_HOLES: usize = 16 * 1024;

/// How many bytes after a column may be touched.
pub(crate) const COLUMN_SLACK: usize = Slice::LONG + STEP;

/// The holes of so many bytes of a skeleton are listed at a time.
const PART: usize = 8 * STEP;

/// A row of holes that comes so many more times is listed once for all.
const MIN_ROWS: usize = 3;

/// No longer row is looked for, which bounds the time that is spent in vain.
const MAX_ROW: usize = 8192;

/// A number for whatever column two bytes may name, which spares a check.
pub(crate) type ByColumn = [u32; 2 * MAX_COLUMNS];

/// Where a field is in a pool of lines of up to 16 MiB, and how long it is if that is under 255.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slice(pub(crate) u32);

impl Slice {
    const LONG: usize = 255;

    /// Of the line at `start` whose end makes it `len` long.
    #[inline(always)]
    pub(super) fn of_line(start: usize, len: usize) -> Self {
        Self((start << 8 | (len - 1).min(Self::LONG)) as u32)
    }

    /// Its length, also if that is long, when [`SHORT`] bytes of `pool` must follow it.
    #[inline(always)]
    fn whole_len(self, pool: &[u8]) -> Option<usize> {
        #[cold]
        fn scan(pool: &[u8], start: usize) -> Option<usize> {
            pool.get(start..pool.len().checked_sub(SHORT)?)?.iter().position(|&byte| byte == END)
        }
        let (start, len) = self.place();
        if len < Self::LONG { Some(len) } else { scan(pool, start) }
    }

    /// Of the same line, `start` bytes further on.
    #[inline(always)]
    pub(super) fn at(self, start: usize) -> Self {
        Self(self.0 + ((start as u32) << 8))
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

/// What becomes of a text. Each holds the part of it that is still to come.
pub(crate) enum Output<'a> {
    Write(&'a mut [u8]),
    /// It must be as these bytes are.
    Compare(&'a [u8]),
}

impl Output<'_> {
    pub(crate) fn left(&self) -> usize {
        match self {
            Self::Write(out) => out.len(),
            Self::Compare(expected) => expected.len(),
        }
    }

    pub(crate) fn add(&mut self, bytes: &[u8]) -> Option<()> {
        match self {
            Self::Write(out) => {
                out.split_off_mut(..bytes.len()).map(|out| out.copy_from_slice(bytes))
            }
            Self::Compare(expected) => (expected.split_off(..bytes.len())? == bytes).then_some(()),
        }
    }
}

/// A hole, and the bytes of the skeleton before it.
#[derive(Clone, Copy)]
struct Hole {
    gap_start: u32,
    gap: u32,
    column: u16,
}

/// The next holes of a skeleton.
pub(crate) struct Tile {
    holes: Vec<Hole>,
    /// Runs of those in turn, each with how many times it comes.
    rows: Vec<(std::ops::Range<usize>, usize)>,
    /// How many holes each column has, and one more than the last that has any.
    columns: usize,
    needs: ByColumn,
    /// How much of the skeleton is done with this tile.
    pub(crate) taken: usize,
    places: Vec<u32>,
}

impl Default for Tile {
    fn default() -> Self {
        Self {
            holes: Vec::new(),
            rows: Vec::new(),
            columns: 0,
            needs: [0; _],
            taken: 0,
            places: Vec::new(),
        }
    }
}

impl Kernel {
    /// Appends the fields of lines with these `bounds`, which are at `start` in their pool.
    pub(crate) fn slice_lines(self, bounds: &[u32], start: usize, slices: &mut Vec<Slice>) {
        let slice =
            |line: &[u32]| Slice::of_line(start + line[0] as usize, (line[1] - line[0]) as usize);
        dispatch!(self => slices.extend(bounds.windows(2).map(slice)));
    }

    /// Moves `tile` on to the next holes of `skeleton`, and says whether there are any. The last byte of
    /// one hole may start another, which then has a gap that is too long to fill.
    pub(crate) fn next_tile(self, skeleton: &[u8], tile: &mut Tile) -> bool {
        tile.holes.clear();
        tile.rows.clear();
        tile.needs[..std::mem::take(&mut tile.columns)].fill(0);
        let (mut done, mut listed, mut count) = (tile.taken, 0, 0);
        while done < skeleton.len() && count < TILE_HOLES {
            let part = done..skeleton.len().min(done + PART);
            done = part.end;
            let own = &mut *tile;
            let new = dispatch!(self, cpu => own.list_holes(cpu, skeleton, part));
            count += new;
            let Some((first, len)) = tile.last_row(listed).filter(|_| new > 0) else { continue };
            let taken = tile.taken.min(skeleton.len());
            let (row, end) = (first..tile.holes.len(), tile.holes.len());
            let most =
                skeleton.len().min(taken + len * (TILE_HOLES.saturating_sub(count) / row.len()));
            let times = (self.extend_match(&skeleton[..most], taken, len) - taken) / len;
            if times >= MIN_ROWS {
                tile.holes[row.clone()]
                    .iter()
                    .for_each(|hole| tile.needs[hole.column as usize] += times as u32);
                count += times * row.len();
                tile.rows.extend([(listed..end, 1), (row, times)]);
                tile.taken += times * len;
                (done, listed) = (tile.taken, end);
            }
        }
        tile.rows.push((listed..tile.holes.len(), 1));
        count > 0
    }

    /// Adds the gaps and the fields of `tile` to `out`. `pool` starts with the skeleton. A hole gets the one of
    /// `slices` that the cursor of its column has come to.
    pub(crate) fn fill_holes(
        self,
        tile: &Tile,
        (pool, slices): (&[u8], &[Slice]),
        cursors: &mut ByColumn,
        (out, scratch): (&mut Output, &mut Vec<u8>),
    ) -> Option<()> {
        let (known, most) = (&*cursors, out.left() as u64);
        let len = dispatch!(self => tile.checked_len(pool, slices, known, most))?;
        let mut fill = |room: &mut [u8]| {
            let (room, cursors) = (&mut room[..len + SHORT], &mut *cursors);
            // SAFETY: `checked_len` has passed all of these, and there is the room.
            dispatch!(self => unsafe { tile.fill(pool, slices, cursors, room) });
        };
        if let Output::Write(out) = out
            && out.len() >= len + SHORT
        {
            fill(out);
            return out.split_off_mut(..len).map(drop);
        }
        fill(room(scratch, len + SHORT));
        out.add(held(scratch, len))
    }
}

impl Tile {
    /// How many fields each column must have ready.
    pub(crate) fn needs(&self) -> &ByColumn {
        &self.needs
    }

    /// Adds the holes that start in `part`, and returns how many there are.
    #[inline(always)]
    fn list_holes<S: Steps>(
        &mut self,
        cpu: S,
        skeleton: &[u8],
        part: std::ops::Range<usize>,
    ) -> usize {
        let Self { holes, needs, places, .. } = self;
        places.clear();
        for at in part.step_by(STEP) {
            push_places::<4>(
                cpu.at_least(load(cpu, skeleton, at), cpu.splat(FIRST_RESERVED)),
                at,
                places,
            );
        }
        let mut taken = self.taken as u32;
        holes.extend(places.iter().map(|&place| {
            // A hole that lacks its second byte is of no column.
            let second = skeleton.get(place as usize + 1).copied().unwrap_or(u8::MAX);
            let column = column_of_hole([skeleton[place as usize], second]);
            needs[column] += 1;
            let gap_start = std::mem::replace(&mut taken, place + HOLE as u32);
            Hole { gap_start, gap: place.wrapping_sub(gap_start), column: column as u16 }
        }));
        self.taken = taken as usize;
        let new =
            holes[holes.len() - places.len()..].iter().map(|hole| usize::from(hole.column) + 1);
        self.columns = new.fold(self.columns, usize::max);
        places.len()
    }

    /// The holes from `listed` on may end with a row: all after the last one but one of the last hole's
    /// column. Returns its first hole, and its length in the skeleton.
    fn last_row(&self, listed: usize) -> Option<(usize, usize)> {
        let (last, earlier) = self.holes[listed..].split_last()?;
        let is_near = |hole: &&Hole| ((last.gap_start - hole.gap_start) as usize) < MAX_ROW;
        let back =
            earlier.iter().rev().take_while(is_near).position(|hole| hole.column == last.column)?;
        let first = self.holes.len() - 1 - back;
        Some((first, self.taken - self.holes[first].gap_start as usize))
            .filter(|&(_, len)| len <= MAX_ROW)
    }

    /// How many bytes it restores, if each column has the slices for its holes, and all gaps and fields lie in
    /// `pool` with [`SHORT`] bytes after them.
    #[inline(always)]
    fn checked_len(
        &self,
        pool: &[u8],
        slices: &[Slice],
        cursors: &ByColumn,
        most: u64,
    ) -> Option<usize> {
        let mut len = 0;
        for (row, times) in &self.rows {
            let ends = self.holes[row.clone()]
                .iter()
                .map(|hole| u64::from(hole.gap_start) + u64::from(hole.gap));
            (ends.fold(0, u64::max) + SHORT as u64 <= pool.len() as u64).then_some(())?;
            len += self.holes[row.clone()].iter().map(|hole| u64::from(hole.gap)).sum::<u64>()
                * *times as u64;
        }
        for (&first, &need) in
            cursors.iter().zip(&self.needs[..self.columns]).filter(|(_, need)| **need > 0)
        {
            let own = slices.get(first as usize..)?.get(..need as usize)?;
            let (last, longest, sum) = own.iter().fold((0, 0, 0), |(last, longest, sum), slice| {
                (slice.0.max(last), (slice.0 & 255).max(longest), sum + (slice.0 & 255))
            });
            (Slice(last).place().0 + Slice::LONG + SHORT <= pool.len()).then_some(())?;
            len += u64::from(sum);
            for slice in own.iter().filter(|_| longest as usize == Slice::LONG) {
                len += slice.whole_len(pool)?.checked_sub(slice.place().1)? as u64;
                (len <= most).then_some(())?;
            }
            // The CPU fetches ahead by itself for a few streams, but not for the many columns of a table.
            if longest as usize > SHORT / 4 {
                own.iter().step_by(4).for_each(|slice| fetch_at(pool, slice.place().0));
            }
        }
        (len <= most).then_some(len as usize)
    }

    /// # Safety
    ///
    /// `checked_len` must have passed `pool`, `slices` and `cursors`, and `out` have [`SHORT`] bytes more than it said.
    #[inline(always)]
    unsafe fn fill(&self, pool: &[u8], slices: &[Slice], cursors: &mut ByColumn, out: &mut [u8]) {
        let mut out = out.as_mut_ptr();
        for (row, times) in &self.rows {
            let holes = &self.holes[row.clone()];
            for _ in 0..*times {
                for &Hole { gap_start, gap, column } in holes {
                    let cursor = &mut cursors[usize::from(column) % (2 * MAX_COLUMNS)];
                    // SAFETY: the column has a slice for each of its holes. The gap and the field are in `pool`, and
                    // have been counted for `out`.
                    unsafe {
                        let slice = *slices.get_unchecked(*cursor as usize);
                        *cursor += 1;
                        out = copy(pool.as_ptr().add(gap_start as usize), out, gap as usize);
                        out = copy(
                            pool.as_ptr().add(slice.place().0),
                            out,
                            slice.whole_len(pool).unwrap_or(0),
                        );
                    }
                }
            }
        }
    }
}

/// Copies `len` bytes, [`SHORT`] at a time, and returns their end.
///
/// # Safety
///
/// Both sides must have [`SHORT`] bytes more than that.
#[inline(always)]
unsafe fn copy(from: *const u8, to: *mut u8, len: usize) -> *mut u8 {
    // SAFETY: no copy starts after `len` bytes, and byte arrays have no alignment.
    unsafe {
        let copy = |done: usize| {
            to.add(done).cast::<[u8; SHORT]>().write(from.add(done).cast::<[u8; SHORT]>().read())
        };
        copy(0);
        let mut done = SHORT;
        while done < len {
            copy(done);
            done += SHORT;
        }
        to.add(len)
    }
}
