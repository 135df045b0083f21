//! A text as a skeleton and the columns that fill its holes. This codes a whole block, and also a
//! column whose fields have fields of their own.
//!
//! A writer takes one column after the other. Taking all through one tile of rows is slower: their hash tables
//! then share the cache, and a column's coding must be guessed before its neighbours are known.

use super::numbers::Unspelled;
use super::{Coding, Expected, bytes, read_column};
use crate::bits::varint;
use crate::error::Fault;
use crate::kernel::{HOLE, MAX_COLUMNS, Output, TILE_HOLES, Tile};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::fields::column::{self, Column};
use crate::model::fields::predictor::Keys;
use crate::model::fields::reader::Reader;
use crate::model::fields::split::{MAX_FIELDS, Purpose};
use crate::model::fields::writer::{Workspace, Written};

/// How many times a block's text is split at most: once, and its columns again.
pub(super) const MAX_DEPTH: usize = 2;

/// No column further back is a predictor, so its keys need no memory.
const MAX_BACK: usize = 14;

/// Numbers are made for each tile only if that needs so many of them on average, and else all at once.
const LEAST_IN_TILE: usize = 96;

/// Splits `text`, which lies in `depth` splits, and writes the parts.
pub(in crate::model::fields) fn write(
    work: &mut Workspace,
    text: &[u8],
    purpose: Purpose,
    depth: usize,
    body: &mut BodyWriter,
) -> Written {
    let start = body.out.len();
    let mut splitter = work.splitters.pop().unwrap_or_default();
    let mut split = splitter.split(work.kernel, text, purpose);
    varint::write(body.out, split.columns.len() as u64);
    // The lowest bit of a count is set once a later column is known to use this one.
    let mut flags = Vec::new();
    let mut last = 0;
    for column in &split.columns {
        flags.push(body.out.len());
        varint::write(body.out, if column.count() == last { 0 } else { 2 * column.count() as u64 });
        last = column.count();
    }
    varint::write(body.out, split.skeleton.len() as u64);
    bytes::write_repeating(work, &std::mem::take(&mut split.skeleton), body);
    let skeleton_size = body.out.len() - start;
    let has_lost = matches!(purpose, Purpose::Sample { most } if skeleton_size > most);
    let mut earlier = Vec::new();
    for &cells in split.columns.iter().filter(|_| !has_lost) {
        let earlier_cells = &split.columns[..earlier.len()];
        let column = Column { cells, earlier_keys: &earlier, earlier_cells, depth: depth + 1 };
        let (keys, predictor) = column::write(work, column, body);
        if let Some(back) = predictor.back() {
            body.out[flags[earlier.len() - back]] |= 1;
        }
        earlier.push(keys);
        if let Some(old) = earlier.len().checked_sub(MAX_BACK + 1) {
            earlier[old] = Keys::new();
        }
    }
    let written = Written {
        len: split.len,
        size: body.out.len() - start,
        skeleton_size,
        fields: split.fields,
        columns: earlier.len(),
    };
    splitter.release();
    work.splitters.push(splitter);
    written
}

/// What the head of a body says of a column.
pub(super) struct Head {
    pub(super) count: usize,
    /// Whether a later column predicts from its keys.
    is_used: bool,
}

fn read_heads(body: &mut BodyReader) -> Result<Vec<Head>, Fault> {
    let mut heads = Vec::new();
    let mut count = 0;
    for _ in 0..body.number(0..=MAX_COLUMNS)? {
        let number = body.number(0..=2 * MAX_FIELDS + 1)?;
        count = if number < 2 { count } else { number / 2 };
        heads.push(Head { count, is_used: number % 2 == 1 });
    }
    Ok(heads)
}

/// Fills `out`, which lies in `depth` splits.
pub(in crate::model::fields) fn read(
    reader: &mut Reader,
    body: &mut BodyReader,
    depth: usize,
    mut out: Output,
) -> Result<(), Fault> {
    const DISAGREE: Fault = Fault::Invalid("its holes and its columns disagree");
    let heads = &read_heads(body)?;
    let fields: usize = heads.iter().map(|head| head.count).sum();
    if fields > MAX_FIELDS.min(out.left()) || heads.first().is_some_and(|head| head.count == 0) {
        return Err(Fault::SETTINGS);
    }
    let mut pool = reader.take_pool(out.left() + (HOLE + 1) * fields, fields, body);
    let skeleton = pool.extend_as_told(body)?.pool;
    let skeleton_len = skeleton.len();
    bytes::read(reader, body, skeleton)?;
    // A hole of no column has a cursor past all fields, and so fails.
    let mut cursors = [u32::MAX; 2 * MAX_COLUMNS];
    let mut keys: Vec<Keys> = Vec::new();
    let mut unspelled: Vec<(usize, Unspelled)> = Vec::new();
    for (index, &Head { count, is_used }) in heads.iter().enumerate() {
        let coding = Coding::read(body, Coding::Prefixes)?;
        if coding == Coding::Prefixes {
            // They may be those of any column that is as long.
            for (source, mut numbers) in
                unspelled.extract_if(.., |(source, _)| heads[*source].count == count)
            {
                cursors[source] = pool.slices.len() as u32;
                numbers.spell(reader, count, (&keys[..source], &keys[source]), &mut pool)?;
            }
        }
        cursors[index] = pool.slices.len() as u32;
        let column =
            Expected { count, is_used, earlier: &keys, heads, starts: &cursors, depth: depth + 1 };
        keys.push(
            if coding == Coding::Numbers
                && fields > TILE_HOLES
                && count >= fields / (TILE_HOLES / LEAST_IN_TILE)
            {
                let (numbers, keys) = Unspelled::read(reader, body, column, &mut pool)?;
                unspelled.push((index, numbers));
                keys
            } else {
                read_column(reader, coding, body, column, &mut pool)?
            },
        );
    }

    let mut left = Vec::from_iter(heads.iter().map(|head| head.count));
    let (len, slices) = (pool.len, pool.slices.len());
    let mut tile = Tile::default();
    while reader.kernel.next_tile(&pool.text()[..skeleton_len], &mut tile) {
        for (left, &need) in left.iter_mut().zip(tile.needs()) {
            *left = left.checked_sub(need as usize).ok_or(DISAGREE)?;
        }
        for (index, numbers) in &mut unspelled {
            cursors[*index] = pool.slices.len() as u32;
            let count = tile.needs()[*index] as usize;
            numbers.spell(reader, count, (&keys[..*index], &keys[*index]), &mut pool)?;
        }
        let fields = (pool.with_slack(), &pool.slices[..]);
        reader
            .kernel
            .fill_holes(&tile, fields, &mut cursors, (&mut out, reader.scratch))
            .ok_or(DISAGREE)?;
        pool.len = len;
        pool.slices.truncate(slices);
    }
    let rest = pool.text()[..skeleton_len].get(tile.taken..).ok_or(DISAGREE)?;
    out.add(rest).ok_or(DISAGREE)?;
    reader.pools.push(pool);
    (out.left() == 0 && left.iter().all(|&left| left == 0)).then_some(()).ok_or(DISAGREE)
}
