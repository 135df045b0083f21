//! A column whose lines start like others: like the line before, or like that of an earlier column.
//! It is coded as the length of each shared prefix, and the lines without those.

use std::ops::Range;

use super::{Coding, Expected, WRONG_LINES, bytes, read_column, strings};
use crate::bits::varint;
use crate::error::Fault;
use crate::kernel::{Kernel, Lines, PoolEnd};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::fields::reader::Reader;
use crate::model::fields::sample::sample_lines;
use crate::model::fields::split::ColumnText;
use crate::model::fields::writer::Workspace;

/// So many lines are looked at, and so many earlier columns.
const SAMPLE: usize = 64;
const NEIGHBOURS: usize = 2;

/// Prefixes are tried if they make up one part in so many of the lines.
const LEAST_SHARE: usize = 6;

/// What the lines start like.
pub(super) struct Source<'a> {
    /// How many places back that column is, or 0 for the line before.
    back: usize,
    column: Option<Lines<'a>>,
}

impl<'a> Source<'a> {
    /// The one that shares the most with a sample of `lines`, if that is enough.
    pub(super) fn find(kernel: Kernel, lines: &Lines, earlier: &[ColumnText<'a>]) -> Option<Self> {
        if lines.count() < SAMPLE / 2 {
            return None;
        }
        let own = sample_lines(lines, SAMPLE);
        let own = kernel.lines(&own, SAMPLE);
        let rest_after = |source: &Self| {
            let beside = source.column.as_ref().map(|beside| sample_lines(beside, SAMPLE));
            let beside = beside.as_ref().map(|text| kernel.lines(text, SAMPLE));
            kernel.split_prefixes(&own, beside.as_ref()).rests.len()
        };
        let columns = (1..)
            .zip(earlier.iter().rev())
            .filter(|(_, column)| column.count == lines.count())
            .take(NEIGHBOURS)
            .map(|(back, column)| Self { back, column: Some(column.lines(kernel)) });
        let sources = [Self { back: 0, column: None }].into_iter().chain(columns);
        let (rest, source) =
            sources.map(|source| (rest_after(&source), source)).min_by_key(|&(rest, _)| rest)?;
        ((own.text.len() - rest) * LEAST_SHARE >= own.text.len()).then_some(source)
    }
}

/// Writes a `part` of `lines`.
pub(super) fn write(
    work: &mut Workspace,
    lines: &Lines,
    source: &Source,
    part: Range<usize>,
    body: &mut BodyWriter,
) {
    let kernel = work.kernel;
    let own = kernel.lines(lines.part(part.clone()), part.len());
    let beside =
        source.column.as_ref().map(|lines| kernel.lines(lines.part(part.clone()), part.len()));
    let prefixes = kernel.split_prefixes(&own, beside.as_ref());
    body.out.push(Coding::Prefixes as u8);
    varint::write(body.out, own.text.len() as u64);
    varint::write(body.out, source.back as u64);
    bytes::write(work, &prefixes.shared, body);
    strings::write_alone(work, &kernel.lines(&prefixes.rests, part.len()), body);
}

pub(super) fn read(
    reader: &mut Reader,
    body: &mut BodyReader,
    column: Expected,
    end: PoolEnd,
) -> Result<(), Fault> {
    let beside = match body.number(0..=column.earlier.len())? {
        0 => None,
        back => {
            let source = column.earlier.len() - back;
            let first = column.starts[source] as usize;
            let count = column.starts[source + 1] as usize - first;
            Some((count == column.count).then_some(first).ok_or(Fault::SETTINGS)?)
        }
    };
    let mut shared = vec![0; column.count];
    let mut own = reader.take_pool(end.len(), column.count, body);
    bytes::read(reader, body, &mut shared)?;
    let coding = Coding::read(body, Coding::Numbers)?;
    read_column(reader, coding, body, column.inner(column.count), &mut own)?;
    let rests = reader.kernel.lines(own.text(), column.count);
    let joined = reader.kernel.join_prefixes(&shared, &rests, beside, end);
    reader.pools.push(own);
    joined.ok_or(WRONG_LINES)
}
