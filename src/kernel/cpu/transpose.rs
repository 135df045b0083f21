//! Records to columns and back, two rows of 16 bytes at a time.
//!
//! A row of 16 bytes holds some records, or a part of one. One shuffle sorts it by channel, mends
//! the byte order, and opens the gaps that an odd width or number of channels needs. Then `n` such
//! rows are a square of `n` by `n` cells, and zipping its halves `log2(n)` times transposes it.

use super::shuffle::{NOTHING, Shuffle, bytes, row_at};
use crate::kernel::Record;
use crate::kernel::memory::Comb;

/// Calls `$function` with the element's width, the word's, the number of rows to work on, and the
/// most bytes of records that a row holds.
macro_rules! with_shape {
    ($record:expr, $function:ident $arguments:tt) => {
        with_shape!(@each $record, $function $arguments,
            1 1 1, 1 1 2, 1 1 4, 1 1 8, 1 1 16, 2 2 1, 2 2 2, 2 2 4, 2 2 8,
            3 4 1, 3 4 2, 3 4 4, 4 4 1, 4 4 2, 4 4 4, 8 8 1, 8 8 2)
    };
    (@each $record:expr, $function:ident $arguments:tt, $($width:literal $word:literal $rows:literal),*) => {
        match ($record.width, $record.channels.next_power_of_two().min(16 / $record.word())) {
            $(($width, $rows) => $function::<_, $width, $word, $rows, { 16 / $word * $width }> $arguments,)*
            _ => unreachable!("no kernel for {:?}", $record),
        }
    };
}

#[inline(always)]
pub(super) fn deinterleave<S: Shuffle>(
    cpu: S,
    record: Record,
    bytes: &[u8],
    columns: &mut [u8],
    pitch: usize,
) -> usize {
    with_shape!(record, to_columns(cpu, record, bytes, columns, pitch))
}

#[inline(always)]
pub(super) fn interleave<S: Shuffle>(
    cpu: S,
    record: Record,
    columns: &[u8],
    pitch: usize,
    out: &mut [u8],
) -> usize {
    with_shape!(record, to_records(cpu, record, columns, pitch, out))
}

/// Zips the halves of `rows` in cells of `cell` bytes, until each has cells from all.
#[inline(always)]
fn transpose<S: Shuffle, const ROWS: usize>(
    cpu: S,
    cell: usize,
    mut rows: [S::Pair; ROWS],
) -> [S::Pair; ROWS] {
    for _ in 0..ROWS.ilog2() {
        let before = rows;
        for pair in 0..ROWS / 2 {
            [rows[2 * pair], rows[2 * pair + 1]] =
                cpu.zip(cell, before[pair], before[pair + ROWS / 2]);
        }
    }
    rows
}

/// For each byte of each element in a row of `rows` cells: where it is among the bytes of the
/// records, and where among the cells.
fn places(record: Record, rows: usize) -> impl Iterator<Item = (usize, usize)> {
    let channels = record.channels.min(rows);
    let word = record.word();
    (0..16 / rows / word * channels * record.width).map(move |at| {
        let element = at / record.width;
        let byte = record.place(at % record.width);
        (at, element % channels * (16 / rows) + element / channels * word + byte)
    })
}

/// How many tiles of `tile` records leave a row to spare in `len` bytes.
fn tiles(record: Record, tile: usize, len: usize) -> usize {
    len.saturating_sub(16) / (tile * record.len())
}

/// The first channel of each group of `ROWS`. The last group may overlap the one before.
#[inline(always)]
fn groups<const ROWS: usize>(channels: usize) -> impl Iterator<Item = usize> {
    (0..channels.div_ceil(ROWS)).map(move |group| (group * ROWS).min(channels.saturating_sub(ROWS)))
}

#[inline(always)]
fn to_columns<
    S: Shuffle,
    const WIDTH: usize,
    const WORD: usize,
    const ROWS: usize,
    const FILLED: usize,
>(
    cpu: S,
    record: Record,
    bytes: &[u8],
    columns: &mut [u8],
    pitch: usize,
) -> usize {
    let mut spread = [NOTHING; 16];
    places(record, ROWS).for_each(|(from, to)| spread[to + WORD - WIDTH] = from as u8);
    let tile = 32 / WORD;
    let half = 16 / WORD * record.len();
    let tiles = tiles(record, tile, bytes.len());
    let sources = Comb::<ROWS, 16>::new(|row| row * half / ROWS);
    // Rows for which there is no channel are written first, under the last.
    let targets = Comb::<ROWS, 32>::new(|row| (ROWS - 1 - row).min(record.channels - 1) * pitch);
    for index in 0..tiles {
        for first in groups::<ROWS>(if ROWS * WORD < 16 { 1 } else { record.channels }) {
            let start = 2 * index * half + first * WIDTH;
            let mut results =
                sort(cpu, [sources.get(bytes, start), sources.get(bytes, start + half)], &spread);
            results.reverse();
            targets.put(columns, first * pitch + 32 * index, results);
        }
    }
    tiles * tile
}

#[inline(always)]
fn to_records<
    S: Shuffle,
    const WIDTH: usize,
    const WORD: usize,
    const ROWS: usize,
    const FILLED: usize,
>(
    cpu: S,
    record: Record,
    columns: &[u8],
    pitch: usize,
    out: &mut [u8],
) -> usize {
    let mut compact = [NOTHING; 16];
    places(record, ROWS).for_each(|(to, from)| compact[to] = from as u8);
    let tile = 32 / WORD;
    let half = 16 / WORD * record.len();
    let tiles = tiles(record, tile, out.len());
    let sources = Comb::<ROWS, 32>::new(|row| row.min(record.channels - 1) * pitch);
    // With too few channels to fill a row, the next one covers what is spare.
    let targets = Comb::<ROWS, FILLED>::new(|row| row * half / ROWS);
    for index in 0..tiles {
        for first in groups::<ROWS>(if ROWS * WORD < 16 { 1 } else { record.channels }) {
            let [low, high] = mix(cpu, sources.get(columns, first * pitch + 32 * index), &compact);
            let start = 2 * index * half + first * WIDTH;
            targets.put(out, start, low);
            targets.put(out, start + half, high);
        }
    }
    tiles * tile
}

/// Two squares of rows to a run of each channel.
#[inline(always)]
fn sort<S: Shuffle, const ROWS: usize>(
    cpu: S,
    [low, high]: [[&[u8; 16]; ROWS]; 2],
    spread: &[u8; 16],
) -> [[u8; 32]; ROWS] {
    let mut pairs = [cpu.pair(spread, spread); ROWS];
    let mut runs = [[0; 32]; ROWS];
    for row in 0..ROWS {
        pairs[row] = cpu.shuffle_pair(cpu.pair(low[row], high[row]), spread);
    }
    for (run, pair) in runs.iter_mut().zip(transpose(cpu, 16 / ROWS, pairs)) {
        run.copy_from_slice(cpu.unpair(pair).as_flattened());
    }
    runs
}

/// The inverse, which keeps the first `FILLED` bytes of each row.
#[inline(always)]
fn mix<S: Shuffle, const ROWS: usize, const FILLED: usize>(
    cpu: S,
    runs: [&[u8; 32]; ROWS],
    compact: &[u8; 16],
) -> [[[u8; FILLED]; ROWS]; 2] {
    let mut pairs = [cpu.pair(compact, compact); ROWS];
    let mut squares = [[[0; FILLED]; ROWS]; 2];
    for (pair, run) in pairs.iter_mut().zip(runs) {
        *pair = cpu.pair(row_at(run, 0), row_at(run, 16));
    }
    for (row, pair) in transpose(cpu, 16 / ROWS, pairs).into_iter().enumerate() {
        for (square, bytes) in squares.iter_mut().zip(cpu.unpair(cpu.shuffle_pair(pair, compact))) {
            square[row].copy_from_slice(&bytes[..FILLED]);
        }
    }
    squares
}

/// [`Steps::to_planes`](crate::kernel::steps::Steps::to_planes).
#[inline(always)]
pub(super) fn to_planes<S: Shuffle, const WIDTH: usize>(
    cpu: S,
    words: &[[u8; WIDTH]; 32],
) -> [[u8; 32]; WIDTH] {
    let spread = const { bytes!(16, |at| at % (16 / WIDTH) * WIDTH + at / (16 / WIDTH)) };
    let mut rows = [[&spread; WIDTH]; 2];
    for (row, bytes) in rows.as_flattened_mut().iter_mut().zip(words.as_flattened().as_chunks().0) {
        *row = bytes;
    }
    sort(cpu, rows, &spread)
}

/// [`Steps::to_words`](crate::kernel::steps::Steps::to_words).
#[inline(always)]
pub(super) fn to_words<S: Shuffle, const WIDTH: usize>(
    cpu: S,
    planes: [&[u8; 32]; WIDTH],
) -> [[u8; WIDTH]; 32] {
    let mut pairs = [cpu.pair(&[0; 16], &[0; 16]); WIDTH];
    let mut words = [[0; WIDTH]; 32];
    for (pair, run) in pairs.iter_mut().zip(planes) {
        *pair = cpu.pair(row_at(run, 0), row_at(run, 16));
    }
    let rows = words.as_flattened_mut().as_chunks_mut::<16>().0;
    for (row, pair) in transpose(cpu, 1, pairs).into_iter().enumerate() {
        [rows[row], rows[WIDTH + row]] = cpu.unpair(pair);
    }
    words
}
