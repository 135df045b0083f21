//! A column by a dictionary: its different fields in the order in which they first come, and for each
//! field a symbol that says which it is.

use std::hint::select_unpredictable as select;

use super::bytes::MIN_MATCHED;
use super::integers::{self, Integers, estimate};
use super::numbers::{self, Numbers};
use super::{Coding, Expected, read_column, strings};
use crate::error::Fault;
use crate::kernel::{Dictionary, Kernel, Slice, dispatch};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::fields::column::Column;
use crate::model::fields::fit;
use crate::model::fields::predictor::{Keys, Neighbours, Predictor, Walk};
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
    dictionary: Dictionary,
    fit: Fit,
    body: &mut BodyWriter,
) -> Keys {
    let source = fit.predictor.source(column.earlier_keys);
    body.out.push(Coding::Dictionary as u8);
    fit.predictor.write(body.out);
    body.out.push(fit.counts_back.into());
    let entries = column.cells.at(dictionary.places());
    let mut keys = widened(&dictionary.indices);
    drop(dictionary);
    work.with_integers(keys.len(), |work, symbols| {
        fit.write_symbols(work.kernel, &mut keys, source, symbols);
        integers::write(work, symbols, body);
    });
    let entries =
        Column { cells: entries.cells(), earlier_keys: &[], earlier_cells: &[], ..column };
    write_entries(work, entries, body);
    keys
}

fn widened(indices: &[u32]) -> Keys {
    indices.iter().map(|&index| index.into()).collect()
}

/// The entries are a column too: of numbers, if they have few patterns, and else of strings.
fn write_entries(work: &mut Workspace, entries: Column, body: &mut BodyWriter) {
    let count = entries.cells.count();
    if entries.cells.part(0..MIN_MATCHED).len_as_lines() >= MIN_MATCHED
        && let Some(numbers) = Numbers::parse(work.kernel, entries.cells)
        && numbers.dropped.len() <= count / 2
    {
        let len = sample_len(count, work.settings);
        let fit = fit::best(work.kernel, &sample(&numbers.values, len), entries.neighbours(), len);
        numbers::write(work, entries, numbers, fit, body);
    } else {
        strings::write(work, entries.cells, &[], entries.depth, body);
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
    let mut symbols = Integers::read(reader, body, column.count)?;
    let (first, kernel) = (pool.slices.len(), reader.kernel);
    let walk = &mut predictor.walk(UNKNOWN, column.count);
    let mut keys = Keys::with_capacity(if column.is_used { column.count } else { 0 });
    // The indices wait where their slices will be.
    let mut count = 0;
    for start in (0..column.count).step_by(integers::TILE) {
        let tile = &mut reader.integers[..integers::TILE.min(column.count - start)];
        symbols.take(kernel, tile);
        let (walk, indices, own) = (&mut *walk, &mut pool.slices, &mut *tile);
        count = dispatch!(kernel => to_indices(walk, counts_back, count, own, source, indices));
        keys.extend_from_slice(if column.is_used { tile } else { &[] });
    }
    let coding = Coding::read(body, Coding::Prefixes)?;
    if coding == Coding::Dictionary {
        return Err(Fault::SETTINGS);
    }
    read_column(reader, coding, body, column.inner(count as usize), pool)?;
    let (own, entries) = pool.slices[first..].split_at_mut(column.count);
    own.iter_mut().for_each(|slice| *slice = entries[slice.0 as usize]);
    pool.slices.truncate(first + column.count);
    Ok(keys)
}

/// How indices become symbols.
#[derive(Clone, Copy)]
pub(in crate::model::fields) struct Fit {
    pub(in crate::model::fields) predictor: Predictor,
    counts_back: bool,
    /// Of all symbols, in units of [`BIT`](crate::code::entropy::BIT).
    pub(in crate::model::fields) size: u64,
}

/// The best predictor for a column that starts with these `indices`, by a sample of `len`.
pub(in crate::model::fields) fn fit(
    kernel: Kernel,
    indices: &[u32],
    neighbours: Neighbours,
    len: usize,
) -> Fit {
    let Neighbours { earlier, count: all } = neighbours;
    let count = indices.len();
    let len = len.min(count);
    let start = (count - len) / 2;
    let mut own = widened(&indices[start..start + len]);
    // A key misses the first time, which a sample makes too much of.
    let mut misses = |predictor: Predictor| {
        let mut missed = 0;
        let mut known = 0;
        let source = predictor.source(earlier).get(start..).unwrap_or_default();
        predictor.walk(UNKNOWN, len).through(source, &mut own, |_, index, prediction| {
            known += usize::from(prediction != UNKNOWN);
            missed += usize::from((prediction != UNKNOWN) & (prediction != index));
            index
        });
        (missed + (len - known) / 4 + 1) * len / (known + (len - known) / 4 + 1)
    };
    let keyed = neighbours.backs().map(Predictor::Keyed);
    let others = [Predictor::Earlier(1), Predictor::Successor].into_iter().chain(keyed);
    let best = others.min_by_key(|&predictor| misses(predictor)).expect("there are some");
    let entries = indices.iter().max().map_or(0, |&last| last as usize + 1);
    let mut indices = widened(&indices[..count.min(6 * len)]);
    let mut own = vec![0; indices.len()];
    let mut weigh = |predictor: Predictor, counts_back: bool| {
        let fit = Fit { predictor, counts_back, size: 0 };
        fit.write_symbols(kernel, &mut indices, predictor.source(earlier), &mut own);
        Fit { size: estimate(kernel, &sample(&own[own.len() / 4..], len), all), ..fit }
    };
    let smaller = |first: Fit, second: Fit| std::cmp::min_by_key(first, second, |fit| fit.size);
    let fit = smaller(weigh(Predictor::Constant, false), weigh(best, false));
    if entries > MANY_ENTRIES.min(count / 16) {
        smaller(fit, weigh(fit.predictor, true))
    } else {
        fit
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
    fit.predictor.walk(UNKNOWN, indices.len()).through(source, indices, |at, index, prediction| {
        let named = NAMED + if fit.counts_back { next - 1 - index } else { index };
        let is_predicted = index as u64 == (prediction as u64).min(next as u64);
        symbols[at] = select(is_predicted, AS_PREDICTED, select(index == next, NEW, named));
        next += i64::from(index == next);
        index
    });
}

/// Turns the next symbols back into indices, which it also adds to `indices`. `next` and the result are how many
/// entries there are before and after. An index that is not among those means the next, which covers
/// [`NEW`] and [`UNKNOWN`].
#[inline(always)]
fn to_indices(
    walk: &mut Walk,
    counts_back: bool,
    mut next: i64,
    symbols: &mut [i64],
    source: &[i64],
    indices: &mut Vec<Slice>,
) -> i64 {
    let back = -i64::from(counts_back);
    walk.through(source, symbols, |_, symbol, prediction| {
        let named = ((symbol - NAMED) ^ back) + (next & back);
        let wanted = select(symbol == AS_PREDICTED, prediction, named) as u64;
        let index = wanted.min(next as u64);
        next += i64::from(wanted >= next as u64);
        index as i64
    });
    indices.extend(symbols.iter().map(|&index| Slice(index as u32)));
    next
}
