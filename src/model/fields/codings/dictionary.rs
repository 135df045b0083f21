//! A column by a dictionary: its different fields in the order in which they first come, and for each
//! field a symbol that says which it is.

use std::hint::select_unpredictable as select;

use super::bytes::MIN_MATCHED;
use super::integers::{self, estimate};
use super::numbers::{self, Numbers};
use super::{Coding, Expected, read_column, strings};
use crate::error::Fault;
use crate::kernel::{Kernel, Lines, dispatch};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::fields::column::Column;
use crate::model::fields::fit;
use crate::model::fields::predictor::{Keys, Neighbours, Predictor};
use crate::model::fields::reader::{Pool, Reader};
use crate::model::fields::sample::{sample, sample_len};
use crate::model::fields::writer::Workspace;

/// The symbols. Greater ones count entries, from the first or back from the last.
const AS_PREDICTED: i64 = 0;
const NEW: i64 = 1;
const NAMED: i64 = 2;

/// What is predicted where nothing is known: an index past all, which means the next entry.
const UNKNOWN: i64 = u32::MAX as i64;

/// With fewer entries, each has a token of its own, so it does not matter how they are counted.
const MANY_ENTRIES: usize = 200;

/// Writes `column` by its `dictionary`. Returns its keys.
pub(in crate::model::fields) fn write(
    work: &mut Workspace,
    column: Column,
    mut dictionary: Dictionary,
    fit: Fit,
    body: &mut BodyWriter,
) -> Keys {
    let source = fit.predictor.source(column.earlier_keys);
    body.out.push(Coding::Dictionary as u8);
    fit.predictor.write(body.out);
    body.out.push(fit.counts_back.into());
    work.with_integers(column.lines.count(), |work, symbols| {
        fit.write_symbols(work.kernel, &mut dictionary.indices, source, symbols);
        integers::write(work, symbols, body);
    });
    let text = dictionary.entries(column.lines);
    let lines = &work.kernel.lines(&text, dictionary.firsts.len());
    write_entries(work, Column { lines, earlier_keys: &[], earlier_texts: &[], ..column }, body);
    dictionary.indices
}

/// The entries are a column too: of numbers, if they have few patterns, and else of strings.
fn write_entries(work: &mut Workspace, entries: Column, body: &mut BodyWriter) {
    let count = entries.lines.count();
    if entries.lines.text.len() >= MIN_MATCHED
        && let Some(numbers) = Numbers::parse(work.kernel, entries.lines)
        && numbers.dropped.len() <= count / 2
    {
        let len = sample_len(count, work.settings);
        let fit = fit::best(work.kernel, &sample(&numbers.values, len), entries.neighbours(), len);
        numbers::write(work, entries, numbers, fit, body);
    } else {
        strings::write(work, entries.lines, &[], entries.depth, body);
    }
}

/// Adds the entries to `pool`, and a slice of one of them for each field. Returns the column's keys.
pub(super) fn read(
    reader: &mut Reader,
    body: &mut BodyReader,
    column: Expected,
    pool: &mut Pool,
) -> Result<Keys, Fault> {
    let predictor = Predictor::read(body, column.neighbours())?;
    let counts_back = body.number(0..=1)? == 1;
    let source = predictor.source(column.earlier);
    let mut indices = integers::read(reader, body, column.count)?;
    let symbols = &mut indices[..];
    let count = dispatch!(reader.kernel => to_indices(predictor, counts_back, symbols, source));
    let coding = Coding::read(body, Coding::Prefixes)?;
    if coding == Coding::Dictionary {
        return Err(Fault::SETTINGS);
    }
    let first = pool.slices.len();
    read_column(reader, coding, body, column.inner(count), pool)?;
    let entries = pool.slices.split_off(first);
    pool.slices.extend(indices.iter().map(|&index| entries[index as usize]));
    Ok(indices)
}

/// The different fields of a column, and which of them each field is.
pub(in crate::model::fields) struct Dictionary {
    /// For each entry, the index of the first field with that value.
    pub(in crate::model::fields) firsts: Vec<u32>,
    pub(in crate::model::fields) indices: Vec<i64>,
}

/// How indices become symbols.
#[derive(Clone, Copy)]
pub(in crate::model::fields) struct Fit {
    pub(in crate::model::fields) predictor: Predictor,
    counts_back: bool,
    /// Of all symbols, in units of [`BIT`](crate::code::entropy::BIT).
    pub(in crate::model::fields) size: u64,
}

impl Dictionary {
    /// That of the first `count` of `lines`. Gives up if nearly all are different.
    pub(in crate::model::fields) fn build(
        kernel: Kernel,
        lines: &Lines,
        count: usize,
    ) -> Option<Self> {
        kernel.index_lines(lines, count).map(|(firsts, indices)| Self { firsts, indices })
    }

    /// Estimates the entries for a column of `all` fields, if new ones keep coming at the rate of
    /// the second half of those seen.
    pub(in crate::model::fields) fn entries_among(&self, all: usize) -> usize {
        let count = self.indices.len();
        let recent = self.firsts.iter().filter(|&&at| at as usize >= count / 2).count();
        self.firsts.len() + recent * (all / count - 1)
    }

    fn entries(&self, lines: &Lines) -> Vec<u8> {
        let mut text = Vec::new();
        self.firsts.iter().for_each(|&at| text.extend_from_slice(lines.get(at as usize)));
        text
    }

    /// The best predictor for a column that starts with these fields, by a sample of `len`.
    pub(in crate::model::fields) fn fit(
        &self,
        kernel: Kernel,
        neighbours: Neighbours,
        len: usize,
    ) -> Fit {
        let Neighbours { earlier, count: all } = neighbours;
        let count = self.indices.len();
        let start = (count - len.min(count)) / 2;
        let len = len.min(count);
        let part = |keys: &'_ [i64]| keys.get(start..start + len).unwrap_or_default().to_vec();
        let mut own = part(&self.indices);
        // A key misses the first time, which a sample makes too much of.
        let mut misses = |predictor: Predictor| {
            let mut missed = 0;
            let mut known = 0;
            let source = predictor.source(earlier).get(start..).unwrap_or_default();
            predictor.walk(UNKNOWN, source, &mut own, |_, index, prediction| {
                known += usize::from(prediction != UNKNOWN);
                missed += usize::from((prediction != UNKNOWN) & (prediction != index));
                index
            });
            (missed + (len - known) / 4 + 1) * len / (known + (len - known) / 4 + 1)
        };
        let keyed = neighbours.backs().map(Predictor::Keyed);
        let others = [Predictor::Earlier(1), Predictor::Successor].into_iter().chain(keyed);
        let best = others.min_by_key(|&predictor| misses(predictor)).expect("there are some");
        let mut indices = self.indices[..count.min(6 * len)].to_vec();
        let mut own = vec![0; indices.len()];
        let mut weigh = |predictor: Predictor, counts_back: bool| {
            let fit = Fit { predictor, counts_back, size: 0 };
            fit.write_symbols(kernel, &mut indices, predictor.source(earlier), &mut own);
            Fit { size: estimate(kernel, &sample(&own[own.len() / 4..], len), all), ..fit }
        };
        let smaller = |first: Fit, second: Fit| std::cmp::min_by_key(first, second, |fit| fit.size);
        let fit = smaller(weigh(Predictor::Constant, false), weigh(best, false));
        if self.firsts.len() > MANY_ENTRIES.min(count / 16) {
            smaller(fit, weigh(fit.predictor, true))
        } else {
            fit
        }
    }
}

impl Fit {
    /// Writes the symbols for `indices`, which stay as they are.
    fn write_symbols(self, kernel: Kernel, indices: &mut [i64], source: &[i64], out: &mut [i64]) {
        dispatch!(kernel => to_symbols(self, indices, source, out));
    }
}

#[inline(always)]
fn to_symbols(fit: Fit, indices: &mut [i64], source: &[i64], symbols: &mut [i64]) {
    let symbols = &mut symbols[..indices.len()];
    let mut next = 0;
    fit.predictor.walk(UNKNOWN, source, indices, |at, index, prediction| {
        let named = NAMED + if fit.counts_back { next - 1 - index } else { index };
        let is_predicted = index as u64 == (prediction as u64).min(next as u64);
        symbols[at] = select(is_predicted, AS_PREDICTED, select(index == next, NEW, named));
        next += i64::from(index == next);
        index
    });
}

/// Turns symbols back into indices, and returns how many entries they have. An index that is not among
/// those so far means the next, which covers [`NEW`] and [`UNKNOWN`].
#[inline(always)]
fn to_indices(
    predictor: Predictor,
    counts_back: bool,
    symbols: &mut [i64],
    source: &[i64],
) -> usize {
    let back = -i64::from(counts_back);
    let mut next = 0;
    predictor.walk(UNKNOWN, source, symbols, |_, symbol, prediction| {
        let named = ((symbol - NAMED) ^ back) + (next & back);
        let wanted = select(symbol == AS_PREDICTED, prediction, named) as u64;
        let index = wanted.min(next as u64);
        next += i64::from(wanted >= next as u64);
        index as i64
    });
    next as usize
}
