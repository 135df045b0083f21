//! A column whose lines start like others: like the line before, or like that of an earlier column.
//! It is coded as the length of each shared prefix, and the lines without those.

use std::cmp::Reverse;
use std::ops::Range;

use super::skeleton::MAX_DEPTH;
use super::{Coding, Expected, WRONG_LINES, bytes, read_column, strings};
use crate::bits::varint;
use crate::error::Fault;
use crate::kernel::{Cells, Kernel, PoolEnd};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::fields::reader::Reader;
use crate::model::fields::sample::sample_cells;
use crate::model::fields::writer::Workspace;

/// So many lines are looked at, and so many earlier columns.
const SAMPLE: usize = 64;
const NEIGHBOURS: usize = 2;

/// Prefixes are tried if they make up one part in so many of the lines.
const LEAST_SHARE: usize = 6;

/// What the fields start like.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    /// How many places back that column is, or 0 for the field before.
    back: usize,
    column: Option<Cells<'a>>,
}

impl<'a> Source<'a> {
    /// The one that shares the most with a sample of `cells`, if that is enough.
    pub(super) fn find(kernel: Kernel, cells: Cells, earlier: &[Cells<'a>]) -> Option<Self> {
        if cells.count() < SAMPLE / 2 {
            return None;
        }
        let own = sample_cells(cells, SAMPLE);
        let shared_with = |source: &Self| -> usize {
            let beside = source.column.map(|beside| sample_cells(beside, SAMPLE));
            let shared = kernel.shared_prefixes(own.cells(), beside.as_ref().map(|it| it.cells()));
            shared.into_iter().map(usize::from).sum()
        };
        let columns = (1..)
            .zip(earlier.iter().rev())
            .filter(|(_, column)| column.count() == cells.count())
            .take(NEIGHBOURS)
            .map(|(back, &column)| Self { back, column: Some(column) });
        let sources = [Self { back: 0, column: None }].into_iter().chain(columns);
        let (shared, source) =
            sources.map(|it| (shared_with(&it), it)).min_by_key(|&(shared, _)| Reverse(shared))?;
        (shared * LEAST_SHARE >= own.cells().len_as_lines()).then_some(source)
    }

    /// For a `part` of the column.
    pub(super) fn part(self, part: Range<usize>) -> Self {
        Self { column: self.column.map(|column| column.part(part)), ..self }
    }
}

pub(super) fn write(work: &mut Workspace, cells: Cells, source: Source, body: &mut BodyWriter) {
    let shared = work.kernel.shared_prefixes(cells, source.column);
    varint::write(body.out, source.back as u64);
    bytes::write(work, &shared, body);
    let rest = |((start, len), &shared): ((usize, usize), &u8)| {
        (start + usize::from(shared), len - usize::from(shared))
    };
    let rests = cells.at(cells.places().zip(&shared).map(rest));
    strings::write_from(work, rests.cells(), None, MAX_DEPTH, body);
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
            Some(
                (column.heads[source].count == column.count)
                    .then_some(first)
                    .ok_or(Fault::SETTINGS)?,
            )
        }
    };
    let mut shared = vec![0; column.count];
    let mut own = reader.take_pool(end.len(), column.count, body);
    bytes::read(reader, body, &mut shared)?;
    let coding = Coding::read(body, Coding::Numbers)?;
    read_column(reader, coding, body, column.inner(column.count), &mut own)?;
    let joined = reader.kernel.join_prefixes(&shared, own.text(), beside, end);
    reader.pools.push(own);
    joined.ok_or(WRONG_LINES)
}
