//! Frames to columns and back, 16 bytes at a time.
//!
//! A row of 16 bytes holds some frames, or a part of one. One shuffle sorts it by channel, mends
//! the byte order, and opens the gaps that an odd width or number of channels needs. Then `n` such
//! rows are a square of `n` by `n` cells, and zipping its halves `log2(n)` times transposes it.

use super::frames::Frames;
use super::memory::Comb;
use super::shuffle::{NOTHING, Shuffle};

/// Calls `$function` with the element's width, the word's, the number of rows to work on, and the
/// most bytes of frames that a row holds.
macro_rules! with_shape {
    ($frames:expr, $function:ident $arguments:tt) => {
        with_shape!(@each $frames, $function $arguments,
            1 1 1, 1 1 2, 1 1 4, 1 1 8, 1 1 16, 2 2 1, 2 2 2, 2 2 4, 2 2 8,
            3 4 1, 3 4 2, 3 4 4, 4 4 1, 4 4 2, 4 4 4, 8 8 1, 8 8 2)
    };
    (@each $frames:expr, $function:ident $arguments:tt, $($width:literal $word:literal $rows:literal),*) => {
        match ($frames.width, $frames.channels.next_power_of_two().min(16 / $frames.word())) {
            $(($width, $rows) => $function::<_, $width, $word, $rows, { 16 / $word * $width }> $arguments,)*
            _ => unreachable!("no kernel for {:?}", $frames),
        }
    };
}

#[inline(always)]
pub(super) fn deinterleave<S: Shuffle>(
    cpu: S,
    frames: Frames,
    bytes: &[u8],
    columns: &mut [u8],
    pitch: usize,
) -> usize {
    with_shape!(frames, to_columns(cpu, frames, bytes, columns, pitch))
}

#[inline(always)]
pub(super) fn interleave<S: Shuffle>(
    cpu: S,
    frames: Frames,
    columns: &[u8],
    pitch: usize,
    out: &mut [u8],
) -> usize {
    with_shape!(frames, to_frames(cpu, frames, columns, pitch, out))
}

#[inline(always)]
fn transpose<S: Shuffle, const ROWS: usize>(cpu: S, mut rows: [S::Row; ROWS]) -> [S::Row; ROWS] {
    for _ in 0..ROWS.ilog2() {
        let before = rows;
        for pair in 0..ROWS / 2 {
            [rows[2 * pair], rows[2 * pair + 1]] =
                cpu.zip(16 / ROWS, before[pair], before[pair + ROWS / 2]);
        }
    }
    rows
}

/// For each byte of each element in a row of `rows` cells: where it is among the bytes of the
/// frames, and where among the cells.
fn places(frames: Frames, rows: usize) -> impl Iterator<Item = (usize, usize)> {
    let (channels, word) = (frames.channels.min(rows), frames.word());
    (0..16 / rows / word * channels * frames.width).map(move |at| {
        let (element, byte) = (at / frames.width, frames.place(at % frames.width));
        (at, element % channels * (16 / rows) + element / channels * word + byte)
    })
}

/// How many tiles of `tile` frames leave a row to spare in `len` bytes.
fn tiles(frames: Frames, tile: usize, len: usize) -> usize {
    len.saturating_sub(16) / (tile * frames.len())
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
    frames: Frames,
    bytes: &[u8],
    columns: &mut [u8],
    pitch: usize,
) -> usize {
    let mut spread = [NOTHING; 16];
    places(frames, ROWS).for_each(|(from, to)| spread[to + WORD - WIDTH] = from as u8);
    let (spread, tile) = (cpu.load_row(&spread), 16 / WORD);
    let tiles = tiles(frames, tile, bytes.len());
    let sources = Comb::<ROWS, 16>::new(|row| row * tile / ROWS * frames.len());
    // Rows for which there is no channel are written first, under the last.
    let targets = Comb::<ROWS, 16>::new(|row| (ROWS - 1 - row).min(frames.channels - 1) * pitch);
    for index in 0..tiles {
        for first in groups::<ROWS>(if ROWS * WORD < 16 { 1 } else { frames.channels }) {
            let mut rows = [spread; ROWS];
            for (row, bytes) in
                rows.iter_mut().zip(sources.get(bytes, index * tile * frames.len() + first * WIDTH))
            {
                *row = cpu.shuffle(cpu.load_row(bytes), spread);
            }
            let (rows, mut results) = (transpose(cpu, rows), [[0; 16]; ROWS]);
            for (result, row) in results.iter_mut().rev().zip(rows) {
                cpu.store_row(row, result);
            }
            targets.put(columns, first * pitch + 16 * index, results);
        }
    }
    tiles * tile
}

#[inline(always)]
fn to_frames<
    S: Shuffle,
    const WIDTH: usize,
    const WORD: usize,
    const ROWS: usize,
    const FILLED: usize,
>(
    cpu: S,
    frames: Frames,
    columns: &[u8],
    pitch: usize,
    out: &mut [u8],
) -> usize {
    let mut compact = [NOTHING; 16];
    places(frames, ROWS).for_each(|(to, from)| compact[to] = from as u8);
    let (compact, tile) = (cpu.load_row(&compact), 16 / WORD);
    let tiles = tiles(frames, tile, out.len());
    let sources = Comb::<ROWS, 16>::new(|row| row.min(frames.channels - 1) * pitch);
    // With too few channels to fill a row, the next one covers what is spare.
    let targets = Comb::<ROWS, FILLED>::new(|row| row * tile / ROWS * frames.len());
    for index in 0..tiles {
        for first in groups::<ROWS>(if ROWS * WORD < 16 { 1 } else { frames.channels }) {
            let mut rows = [compact; ROWS];
            for (row, bytes) in
                rows.iter_mut().zip(sources.get(columns, first * pitch + 16 * index))
            {
                *row = cpu.load_row(bytes);
            }
            let mut results = [[0; FILLED]; ROWS];
            for (result, row) in results.iter_mut().zip(transpose(cpu, rows)) {
                let mut bytes = [0; 16];
                cpu.store_row(cpu.shuffle(row, compact), &mut bytes);
                result.copy_from_slice(&bytes[..FILLED]);
            }
            targets.put(out, index * tile * frames.len() + first * WIDTH, results);
        }
    }
    tiles * tile
}
