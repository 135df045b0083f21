//! A text as a skeleton and the columns that fill its holes. This codes a whole block, and also a
//! column whose fields have fields of their own.

use super::{Coding, Expected, bytes, read_column};
use crate::bits::varint;
use crate::error::Fault;
use crate::kernel::{HOLE, MAX_COLUMNS};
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
    let split = splitter.split(work.kernel, text, purpose);
    varint::write(body.out, split.columns.len() as u64);
    // The lowest bit of a count is set once a later column is known to use this one.
    let mut flags = Vec::new();
    let mut last = 0;
    for column in &split.columns {
        flags.push(body.out.len());
        varint::write(body.out, if column.count == last { 0 } else { 2 * column.count as u64 });
        last = column.count;
    }
    varint::write(body.out, split.skeleton.len() as u64);
    bytes::write_repeating(work, split.skeleton, body);
    let skeleton_size = body.out.len() - start;
    let has_lost = matches!(purpose, Purpose::Sample { most } if skeleton_size > most);
    let mut earlier = Vec::new();
    for text in split.columns.iter().filter(|_| !has_lost) {
        let column = Column {
            lines: &text.lines(work.kernel),
            earlier_keys: &earlier,
            earlier_texts: &split.columns[..earlier.len()],
            depth: depth + 1,
        };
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
struct Head {
    count: usize,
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
    out: &mut [u8],
) -> Result<(), Fault> {
    let heads = read_heads(body)?;
    let fields: usize = heads.iter().map(|head| head.count).sum();
    if fields > MAX_FIELDS.min(out.len()) || heads.first().is_some_and(|head| head.count == 0) {
        return Err(Fault::SETTINGS);
    }
    let mut pool = reader.take_pool(out.len() + (HOLE + 1) * fields, fields, body);
    let skeleton = pool.extend(body)?.pool;
    let skeleton_len = skeleton.len();
    bytes::read(reader, body, skeleton)?;
    // A hole of no column has a cursor past all fields, and so fails.
    let mut cursors = [fields as u32; 2 * MAX_COLUMNS];
    let mut earlier = Vec::new();
    for (index, Head { count, is_used }) in heads.into_iter().enumerate() {
        cursors[index] = pool.slices.len() as u32;
        let column =
            Expected { count, earlier: &earlier, starts: &cursors[..=index], depth: depth + 1 };
        let coding = Coding::read(body, Coding::Prefixes)?;
        let keys = read_column(reader, coding, body, column, &mut pool)?;
        earlier.push(if is_used { keys } else { Keys::new() });
    }
    let ends = cursors[1..=earlier.len()].to_vec();
    let filled =
        reader.kernel.fill_holes(pool.with_slack(), skeleton_len, &pool.slices, &mut cursors, out);
    reader.pools.push(pool);
    filled
        .filter(|()| cursors.starts_with(&ends))
        .ok_or(Fault::Invalid("its holes and its columns disagree"))
}
