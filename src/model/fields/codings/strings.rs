//! A column whose fields are neither numbers nor often the same, coded as the text that it is.

use super::bytes::MIN_MATCHED;
use super::skeleton::{self, MAX_DEPTH};
use super::{Coding, Expected, WRONG_LINES, bytes, even, prefixes};
use crate::bits::varint;
use crate::error::Fault;
use crate::kernel::{Cells, Kernel, Output, PoolEnd};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::fields::reader::Reader;
use crate::model::fields::split::Purpose;
use crate::model::fields::trial::{Extent, write_smallest};
use crate::model::fields::writer::Workspace;

/// A column is split again only from this length, and if one byte in so many is a digit.
const MIN_SPLIT: usize = 4096;
const DIGIT_SHARE: usize = 16;

/// Writes a column that lies in `depth` splits, after the `earlier` ones, in the coding that a trial
/// finds smallest.
pub(in crate::model::fields) fn write(
    work: &mut Workspace,
    cells: Cells,
    earlier: &[Cells],
    depth: usize,
    body: &mut BodyWriter,
) {
    write_from(work, cells, prefixes::Source::find(work.kernel, cells, earlier), depth, body);
}

/// Writes a column that shares its prefixes with no other than `source`.
pub(super) fn write_from(
    work: &mut Workspace,
    cells: Cells,
    source: Option<prefixes::Source>,
    depth: usize,
    body: &mut BodyWriter,
) {
    let extent = Extent::of_cells(cells);
    let mut codings = worth_a_trial(work.kernel, cells, extent.bytes, depth);
    codings.extend(source.map(|_| Coding::Prefixes));
    write_smallest(work, &codings, extent, body, |work, coding, part, body| {
        let cells = cells.part(part.clone());
        let len = if part.len() == extent.items { extent.bytes } else { cells.len_as_lines() };
        body.out.push(coding as u8);
        varint::write(body.out, len as u64);
        match (coding, source) {
            (Coding::Prefixes, Some(source)) => {
                prefixes::write(work, cells, source.part(part), body)
            }
            (Coding::Even, _) => even::write(work, cells, body),
            (Coding::Fields, _) => {
                skeleton::write(work, &work.kernel.to_lines(cells), Purpose::Column, depth, body);
            }
            _ => bytes::write_contents(work, coding, &work.kernel.to_lines(cells), body),
        }
    });
}

/// The codings that stand a chance, of those that need nothing but the `len` bytes of the column.
fn worth_a_trial(kernel: Kernel, cells: Cells, len: usize, depth: usize) -> Vec<Coding> {
    if len < MIN_MATCHED {
        return vec![Coding::Plane];
    }
    let without_matches = even::usual_width(cells).map_or(Coding::Plane, |_| Coding::Even);
    let mut codings = vec![without_matches, Coding::Matches];
    if depth < MAX_DEPTH && len >= MIN_SPLIT {
        let count = cells.count();
        let some =
            kernel.to_lines(cells.part(count / 2..count / 2 + count.div_ceil(2 * len / MIN_SPLIT)));
        let digits = kernel.count_classes(&some).digits as usize;
        codings.extend((digits * DIGIT_SHARE >= some.len()).then_some(Coding::Fields));
    }
    codings
}

/// Fills `end` with a column in one of the codings up to [`Coding::Even`].
pub(super) fn read(
    reader: &mut Reader,
    coding: Coding,
    body: &mut BodyReader,
    column: Expected,
    end: PoolEnd,
) -> Result<(), Fault> {
    let out = &mut end.pool[end.start..];
    match coding {
        Coding::Fields if column.depth < MAX_DEPTH => {
            skeleton::read(reader, body, column.depth, Output::Write(out))
        }
        Coding::Fields => Err(Fault::Invalid("fields lie too deep in one another")),
        Coding::Even => even::read(reader, body, column.count, out),
        _ => bytes::read_contents(reader, coding, body, out),
    }?;
    let bounds = reader.kernel.line_bounds(out, column.count..=column.count).ok_or(WRONG_LINES)?;
    reader.kernel.slice_lines(&bounds, end.start, end.slices);
    Ok(())
}
