//! A column whose fields are neither numbers nor often the same, coded as the text that it is.

use super::bytes::MIN_MATCHED;
use super::skeleton::{self, MAX_DEPTH};
use super::{Coding, Expected, WRONG_LINES, bytes, even, prefixes};
use crate::bits::varint;
use crate::error::Fault;
use crate::kernel::{Kernel, Lines, PoolEnd};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::fields::reader::Reader;
use crate::model::fields::split::{ColumnText, Purpose};
use crate::model::fields::trial::{Extent, write_smallest};
use crate::model::fields::writer::Workspace;

/// A column is split again only from this length, and if one byte in so many is a digit.
const MIN_SPLIT: usize = 4096;
const DIGIT_SHARE: usize = 16;

/// Writes a column that lies in `depth` splits, after the `earlier` ones, in the coding that a trial
/// finds smallest.
pub(in crate::model::fields) fn write(
    work: &mut Workspace,
    lines: &Lines,
    earlier: &[ColumnText],
    depth: usize,
    body: &mut BodyWriter,
) {
    let mut codings = worth_a_trial(work.kernel, lines, depth);
    let source = prefixes::Source::find(work.kernel, lines, earlier);
    codings.extend(source.as_ref().map(|_| Coding::Prefixes));
    write_smallest(work, &codings, Extent::of_lines(lines), body, |work, coding, part, body| {
        match source.as_ref().filter(|_| coding == Coding::Prefixes) {
            Some(source) => prefixes::write(work, lines, source, part, body),
            None => write_as(work, coding, lines.part(part), depth, body),
        }
    });
}

/// The same for lines that refer to no others and are not split again.
pub(super) fn write_alone(work: &mut Workspace, lines: &Lines, body: &mut BodyWriter) {
    let codings = worth_a_trial(work.kernel, lines, MAX_DEPTH);
    write_smallest(work, &codings, Extent::of_lines(lines), body, |work, coding, part, body| {
        write_as(work, coding, lines.part(part), MAX_DEPTH, body)
    });
}

/// The codings that stand a chance, of those that need nothing but the lines.
fn worth_a_trial(kernel: Kernel, lines: &Lines, depth: usize) -> Vec<Coding> {
    let text = lines.text;
    if text.len() < MIN_MATCHED {
        return vec![Coding::Plane];
    }
    let without_matches = even::usual_width(lines).map_or(Coding::Plane, |_| Coding::Even);
    let mut codings = vec![without_matches, Coding::Matches];
    if depth < MAX_DEPTH && text.len() >= MIN_SPLIT {
        let digits = kernel.count_classes(&text[text.len() / 2..][..MIN_SPLIT / 2]).digits as usize;
        codings.extend((digits * DIGIT_SHARE >= MIN_SPLIT / 2).then_some(Coding::Fields));
    }
    codings
}

fn write_as(
    work: &mut Workspace,
    coding: Coding,
    text: &[u8],
    depth: usize,
    body: &mut BodyWriter,
) {
    body.out.push(coding as u8);
    varint::write(body.out, text.len() as u64);
    match coding {
        Coding::Fields => _ = skeleton::write(work, text, Purpose::Column, depth, body),
        Coding::Even => even::write(work, text, body),
        _ => bytes::write_contents(work, coding, text, body),
    }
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
            skeleton::read(reader, body, column.depth, out)
        }
        Coding::Fields => Err(Fault::Invalid("fields lie too deep in one another")),
        Coding::Even => even::read(reader, body, column.count, out),
        _ => bytes::read_contents(reader, coding, body, out),
    }?;
    let lines = reader.kernel.counted_lines(out, column.count..=column.count);
    reader.kernel.slice_lines(&lines.ok_or(WRONG_LINES)?, end.start, end.slices);
    Ok(())
}
