//! The steps that AVX2, NEON and SIMD128 all build from a 16-byte shuffle and small tables.

use crate::kernel::steps::{Step, padded};

type Row = [u8; 16];

/// An index that makes [`Shuffle::shuffle`] write a zero.
pub(super) const NOTHING: u8 = 0x80;

/// Operations on 16 bytes.
pub(super) trait Shuffle: Copy {
    type Row: Copy;
    /// Two rows that are worked on side by side.
    type Pair: Copy;

    fn load_row(self, bytes: &Row) -> Self::Row;

    fn store_row(self, row: Self::Row, out: &mut Row);

    /// Picks `row[index]` for each index below 16, and zero for each index of 128 or more.
    fn shuffle(self, row: Self::Row, indices: Self::Row) -> Self::Row;

    fn pair(self, low: &Row, high: &Row) -> Self::Pair;

    fn unpair(self, pair: Self::Pair) -> [Row; 2];

    /// [`shuffle`](Self::shuffle) on both rows.
    fn shuffle_pair(self, pair: Self::Pair, indices: &Row) -> Self::Pair;

    /// For each row: its elements of `width` bytes in `a` and in `b` in turn, which fill two rows.
    fn zip(self, width: usize, a: Self::Pair, b: Self::Pair) -> [Self::Pair; 2];

    /// Adds little-endian elements of `WIDTH` bytes, wrapping.
    fn add<const WIDTH: usize>(self, a: Self::Row, b: Self::Row) -> Self::Row;
}

#[inline(always)]
pub(super) fn arrange<S: Shuffle>(cpu: S, row: &Row, indices: &Row) -> Row {
    let mut out = [0; 16];
    cpu.store_row(cpu.shuffle(cpu.load_row(row), cpu.load_row(indices)), &mut out);
    out
}

/// Builds a `[u8; $len]` at compile time from an expression of each index.
macro_rules! bytes {
    ($len:expr, |$index:ident| $value:expr) => {{
        let mut bytes = [0u8; $len];
        let mut $index = 0usize;
        while $index < $len {
            bytes[$index] = $value as u8;
            $index += 1;
        }
        bytes
    }};
}
pub(super) use bytes;

/// Two tables with a row for each mask byte. A row of `low` plus a row of `high` makes the shuffle
/// for a 16-bit mask, which would otherwise need a table of a megabyte.
#[repr(C, align(64))]
struct Tables {
    /// First, which spares a partition an addition for each row.
    high: [u8; 257 * 16],
    low: [u8; 256 * 16],
}

/// How many of the first `bits` bits of `mask` are 1.
const fn ones_in(mask: usize, bits: usize) -> usize {
    (mask & ((1 << bits) - 1)).count_ones() as usize
}

/// Which of eight bytes lands at `place` in a row of `len`, when those with a 0 bit fill it from
/// the front and those with a 1 bit from the back. Zero where none does.
const fn partition_index(mask: usize, place: usize, len: usize) -> usize {
    let mut bit = 0;
    while bit < 8 {
        let ones = ones_in(mask, bit);
        let lands = if mask >> bit & 1 == 1 { len - 1 - ones } else { bit - ones };
        if lands == place {
            return bit;
        }
        bit += 1;
    }
    0
}

/// The low byte's picks go to the two ends of the row and leave a gap of eight. The high byte's
/// picks lie between zeros in their table, so an unaligned load slides them into that gap.
static PARTITION: Tables = Tables {
    low: bytes!(256 * 16, |at| partition_index(at / 16, at % 16, 16)),
    high: bytes!(257 * 16, |at| match at % 16 {
        0..8 => 0,
        place => 8 + partition_index(at / 16, place - 8, 8),
    }),
};

/// The index of the byte that belongs at `bit`: `i` for `ones[i]`, or its complement for `zeros[i]`.
#[cfg(not(target_arch = "x86_64"))]
const fn merge_index(mask: usize, bit: usize) -> usize {
    let ones = ones_in(mask, bit);
    if mask >> bit & 1 == 1 { ones } else { !(bit - ones) }
}

/// Each 1 in the low byte moves a later pick from the ones up by one and a later pick from the
/// zeros down by one. As zeros are written as complements, both mean adding the same number.
#[cfg(not(target_arch = "x86_64"))]
static MERGE: Tables = Tables {
    low: bytes!(256 * 16, |at| match at % 16 {
        bit @ 0..8 => merge_index(at / 16, bit),
        _ => ones_in(at / 16, 8),
    }),
    high: bytes!(257 * 16, |at| match at % 16 {
        0..8 => 0,
        bit => merge_index((at / 16 % 256) << 8, bit),
    }),
};

/// The shuffles that move a row up by 1, 2, 4 and 8 bytes.
#[cfg(target_arch = "x86_64")]
pub(super) const SHIFTS: [Row; 4] = {
    let mut shifts = [[0; 16]; 4];
    let mut round = 0;
    while round < 4 {
        shifts[round] =
            bytes!(16, |at| if at < 1 << round { NOTHING as usize } else { at - (1 << round) });
        round += 1;
    }
    shifts
};

/// The shuffle that moves the low `BITS` bytes of both halves of a row to its front.
pub(super) const fn compact_indices<const BITS: usize>() -> Row {
    bytes!(16, |at| at / BITS % 2 * 8 + at % BITS)
}

/// The 16-bit lanes that hold every second index, from index `FIRST`: which two bytes to fetch, and
/// the factor that shifts the index up to bit 8.
#[cfg(not(target_arch = "aarch64"))]
pub(super) const fn index_lanes<const BITS: usize, const FIRST: usize>() -> (Row, Row) {
    (
        bytes!(16, |at| (at / 2 * 2 + FIRST) * BITS / 8 + at % 2),
        bytes!(16, |at| 256usize >> ((at / 2 * 2 + FIRST) * BITS % 8) >> (at % 2 * 8)),
    )
}

#[inline(always)]
pub(super) fn row_at(bytes: &[u8], at: usize) -> &Row {
    bytes[at..at + 16].try_into().expect("the range is one row long")
}

#[inline(always)]
pub(super) fn row_at_mut(bytes: &mut [u8], at: usize) -> &mut Row {
    (&mut bytes[at..at + 16]).try_into().expect("the range is one row long")
}

/// How many zeros and how many ones come before row `index` of `mask`.
#[inline(always)]
pub(super) fn row_starts(mask: u64, index: usize) -> (usize, usize) {
    let ones = (mask & ((1 << (16 * index)) - 1)).count_ones() as usize;
    (16 * index - ones, ones)
}

/// The two mask bytes of row `index`.
#[inline(always)]
fn row_of_mask(mask: u64, index: usize) -> [usize; 2] {
    ((mask >> (16 * index)) as u16).to_le_bytes().map(usize::from)
}

#[inline(always)]
pub(super) fn partition<S: Shuffle>(
    cpu: S,
    rows: [S::Row; 4],
    mask: u64,
    zeros: &mut Step,
    ones: &mut Step,
) {
    let reverse = cpu.load_row(&const { bytes!(16, |at| 15 - at) });
    for (index, row) in rows.into_iter().enumerate() {
        let [low, high] = row_of_mask(mask, index);
        let (zeros_at, ones_at) = row_starts(mask, index);
        let indices = cpu.add::<1>(
            cpu.load_row(row_at(&PARTITION.low, 16 * low)),
            cpu.load_row(row_at(&PARTITION.high, 16 * high + low.count_ones() as usize)),
        );
        let sorted = cpu.shuffle(row, indices);
        cpu.store_row(sorted, row_at_mut(zeros, zeros_at));
        cpu.store_row(cpu.shuffle(sorted, reverse), row_at_mut(ones, ones_at));
    }
}

/// A merge in which `pick(indices, zeros, ones)` makes each row, with the indices of [`merge_index`].
#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
pub(super) fn merge<S: Shuffle>(
    cpu: S,
    mask: u64,
    [zeros, ones]: [&Step; 2],
    out: &mut Step,
    pick: impl Fn(S::Row, S::Row, S::Row) -> S::Row,
) {
    for (index, out) in out.as_chunks_mut().0.iter_mut().enumerate() {
        let [low, high] = row_of_mask(mask, index);
        let (zeros_at, ones_at) = row_starts(mask, index);
        let indices = cpu.add::<1>(
            cpu.load_row(row_at(&MERGE.low, 16 * low)),
            cpu.load_row(row_at(&MERGE.high, 16 * high)),
        );
        let zeros = cpu.load_row(row_at(zeros, zeros_at));
        cpu.store_row(pick(indices, zeros, cpu.load_row(row_at(ones, ones_at))), out);
    }
}

#[inline(always)]
pub(super) fn running_sum<S: Shuffle, const WIDTH: usize>(cpu: S, bytes: &mut [u8], stride: usize) {
    match stride {
        1 => sum_rows::<S, WIDTH, 4>(cpu, bytes, stride),
        2..4 => sum_rows::<S, WIDTH, 3>(cpu, bytes, stride),
        4..8 => sum_rows::<S, WIDTH, 2>(cpu, bytes, stride),
        _ => sum_rows::<S, WIDTH, 1>(cpu, bytes, stride),
    }
}

/// Sums within a row by adding it to itself at `ROUNDS` doubling distances, then adds the last
/// element of each channel in the row before.
#[inline(always)]
fn sum_rows<S: Shuffle, const WIDTH: usize, const ROUNDS: usize>(
    cpu: S,
    bytes: &mut [u8],
    stride: usize,
) {
    let carry = cpu.load_row(&bytes!(16, |at| 16 - stride + at % stride));
    let mut shifts = [carry; ROUNDS];
    for (round, shift) in shifts.iter_mut().enumerate() {
        let source = |at: usize| at.checked_sub(stride << round).unwrap_or(NOTHING.into());
        *shift = cpu.load_row(&bytes!(16, |at| source(at)));
    }
    let (rows, tail) = bytes.as_chunks_mut::<16>();
    let mut last = [padded(tail, 0)];
    let mut previous = cpu.load_row(&[0; 16]);
    for part in [rows, &mut last] {
        for row in part {
            let mut sums = cpu.load_row(row);
            for shift in shifts {
                sums = cpu.add::<WIDTH>(sums, cpu.shuffle(sums, shift));
            }
            previous = cpu.add::<WIDTH>(sums, cpu.shuffle(previous, carry));
            cpu.store_row(previous, row);
        }
    }
    tail.copy_from_slice(&last[0][..tail.len()]);
}
