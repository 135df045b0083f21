//! Inputs that end blocks, windows and splits at their limits, just short of them, and past them.

use std::io::Write;

use huff::{Encoder, Model, Options};

use super::data::{self, Random, texts};

/// The limits of `docs/format.md`, or the smaller ones of a build with `--cfg huff_small_limits`.
pub const IS_SMALL: bool = cfg!(huff_small_limits);
const SHRINK: usize = if IS_SMALL { 32 } else { 1 };
pub const SHORT_BLOCK: usize = if IS_SMALL { 32 << 10 } else { 256 << 10 };
pub const LONG_BLOCK: usize = (4 << 20) / SHRINK;
pub const MAX_FIELDS: usize = (1 << 20) / SHRINK;
pub const INDEX_ENTRIES: usize = 4096 / SHRINK;
pub const MAX_BRIEF: usize = 65_536 / SHRINK - 1;
pub const MAX_SEQUENCES: usize = 65_536 / SHRINK;
pub const MAX_ENTRIES: usize = 65_536 / SHRINK;

/// The encoder ends a block of fields after so many rows.
pub const MAX_ROWS: usize = 80_000 / SHRINK;

/// `limit`, or a number on either side of it, at a distance of any size up to an eighth of that.
pub fn near(limit: usize, random: &mut Random) -> usize {
    let most = 1 << random.below(1 + (limit / 8).min(32 << 10).ilog2() as usize);
    limit - most + random.below(2 * most + 1)
}

/// A table of exactly `len` bytes in so many cells, for a `len` of 3 to 6 times that.
pub fn table_of_cells(len: usize, cells: usize, random: &mut Random) -> Vec<u8> {
    let mut text = Vec::with_capacity(len);
    for cell in 1..=cells {
        let end = (len as u64 * cell as u64 / cells as u64) as usize;
        // The same first digit makes a column cheaper than matches are.
        text.push(b'1' + (cell % 32 % 9) as u8);
        text.resize_with(end - 1, || b'0' + random.below(10) as u8);
        text.push(if cell.is_multiple_of(32) { b'\n' } else { b',' });
    }
    text
}

/// Tables whose rows widen or narrow from one block to the next, from about the longest block on.
pub fn drifting_tables(random: &mut Random) -> Vec<u8> {
    let (is_by_cells, mut len) = (random.below(2) == 0, near(LONG_BLOCK, random));
    let table = |_| {
        let text = match is_by_cells {
            true => table_of_cells(len, MAX_FIELDS, random),
            false => texts::table_of_len(len, MAX_ROWS, random),
        };
        len = near(len, random).max(LONG_BLOCK * 7 / 8) + random.below(8 << 10);
        text
    };
    (0..if IS_SMALL { 4 } else { 2 }).flat_map(table).collect()
}

/// Data of one kind, or a copy of some that came `before`, about as long as a block can be.
pub fn part(before: &[u8], random: &mut Random) -> Vec<u8> {
    let len = near([SHORT_BLOCK, 2 * SHORT_BLOCK, LONG_BLOCK][random.below(3)], random);
    let seed = random.word();
    let mut bytes = match random.below(14) {
        0..3 => return drifting_tables(random),
        3 => data::prose(len, seed),
        4 => data::program(len, random.below(2) == 0, seed),
        5 => data::noise(len, seed),
        6 => data::float32(len, seed),
        7 => data::mostly_zeros(len, 2 << random.below(14), seed),
        8 => data::records(len, 3 + random.below(255), seed),
        9 => texts::log(len / 50, seed).into_bytes(),
        10 => texts::odd_table(len / 40, random),
        // Bytes that look like holes count as fields.
        11 => {
            let mut text = table_of_cells(4 * MAX_FIELDS, MAX_FIELDS, random);
            let gap = 1 + random.below(12);
            text.iter_mut().step_by(gap).for_each(|byte| *byte |= 0xf8);
            return text;
        }
        12 => vec![b"\0\n,7"[random.below(4)]; len],
        _ => before[random.below(before.len() + 1)..].to_vec(),
    };
    bytes.truncate(len);
    bytes
}

/// Any level, with any window and any model.
pub fn any_options(random: &mut Random) -> Options {
    let mut options = Options::default().level(1 + random.below(9) as u8);
    if random.below(3) == 0 {
        options = options.long(Options::LONG_RANGE.start() + random.below(8) as u8);
    }
    let forced = [Some(Model::Fields), Model::all().nth(random.below(15)), None, None, None];
    forced[random.below(forced.len())].into_iter().fold(options, Options::model)
}

/// Compresses `bytes`, with a flush at each of `flushes`, which are in order. Checks that they come
/// back. A block that had to be coded another way is a panic, as debug assertions are on.
pub fn round_trip(bytes: &[u8], flushes: &[usize], options: &Options) -> Vec<u8> {
    let (mut encoder, mut start) = (Encoder::with_options(Vec::new(), options), 0);
    for &end in flushes {
        encoder.write_all(&bytes[start..end]).and_then(|()| encoder.flush()).unwrap();
        start = end;
    }
    encoder.write_all(&bytes[start..]).unwrap();
    let packed = encoder.finish().unwrap();
    assert!(huff::decompress(&packed).unwrap() == bytes, "{options:?}");
    packed
}

/// The same for a few parts, with any options and now and then with flushes.
pub fn round_trip_of_parts(random: &mut Random) -> Vec<u8> {
    let mut bytes = Vec::new();
    for _ in 0..=random.below(4) {
        bytes.extend(part(&bytes, random));
    }
    let count = [0, 0, 1, 9][random.below(4)];
    let mut flushes = Vec::from_iter((0..count).map(|_| random.below(bytes.len() + 1)));
    flushes.sort_unstable();
    round_trip(&bytes, &flushes, &any_options(random).verify(random.below(2) == 0))
}
