//! Choosing what a column is coded as: numbers, a dictionary, or strings.

use super::codings::numbers::{self, Numbers};
use super::codings::{dictionary, strings};
use super::fit;
use super::predictor::{Keys, Neighbours, Predictor};
use super::sample::{sample_cells, sample_len};
use super::writer::Workspace;
use crate::code::entropy::BIT;
use crate::kernel::{Cells, Dictionary, Kernel};
use crate::model::body::BodyWriter;

/// About what a dictionary costs before it saves anything, in units of [`BIT`].
const DICTIONARY_COST: u64 = 32 * 8 * BIT;

/// A dictionary for numbers is judged by a start of the column that is so many samples long.
const SAMPLES_IN_START: usize = 8;

/// A column to be written.
#[derive(Clone, Copy)]
pub(super) struct Column<'a> {
    pub(super) cells: Cells<'a>,
    /// Of the columns before it.
    pub(super) earlier_keys: &'a [Keys],
    pub(super) earlier_cells: &'a [Cells<'a>],
    /// How many splits it lies in.
    pub(super) depth: usize,
}

impl<'a> Column<'a> {
    pub(super) fn neighbours(self) -> Neighbours<'a> {
        Neighbours { earlier: self.earlier_keys, count: self.cells.count() }
    }
}

/// Writes `column`. Returns its keys, and what it predicts from.
pub(super) fn write(
    work: &mut Workspace,
    column: Column,
    body: &mut BodyWriter,
) -> (Keys, Predictor) {
    let kernel = work.kernel;
    let len = sample_len(column.cells.count(), work.settings);
    let as_numbers = fit_numbers(kernel, column, len);
    let as_dictionary = match as_numbers {
        Some(rival) => dictionary_for_numbers(kernel, column, rival, len),
        None => dictionary_for_strings(kernel, column, len),
    };
    if let Some((dictionary, fit)) = as_dictionary {
        (dictionary::write(work, column, dictionary, fit, body), fit.predictor)
    } else if let Some(fit) = as_numbers
        && let Some(numbers) = Numbers::parse(kernel, column.cells)
    {
        (numbers::write(work, column, numbers, fit, body), fit.predictor)
    } else {
        strings::write(work, column.cells, column.earlier_cells, column.depth, body);
        (Keys::new(), Predictor::Constant)
    }
}

/// How the column would do as numbers, if a sample of `len` fields is numbers.
fn fit_numbers(kernel: Kernel, column: Column, len: usize) -> Option<fit::Fit> {
    let numbers = Numbers::parse(kernel, sample_cells(column.cells, len).cells())?;
    let fit = fit::best(kernel, &numbers.values, column.neighbours(), len);
    Some(fit::Fit {
        size: fit.size + numbers.size_of_patterns(kernel, column.cells.count()),
        ..fit
    })
}

/// A dictionary, if a quarter of the fields repeat earlier ones.
fn dictionary_for_strings(
    kernel: Kernel,
    column: Column,
    len: usize,
) -> Option<(Dictionary, dictionary::Fit)> {
    let count = column.cells.count();
    let dictionary = kernel
        .index(Dictionary::new(count), column.cells, count)
        .filter(|it| it.firsts.len() <= count * 3 / 4)?;
    let fit = dictionary::fit(kernel, &dictionary.indices, column.neighbours(), len);
    Some((dictionary, fit))
}

/// A dictionary, if that is smaller than the numbers of the `rival`.
fn dictionary_for_numbers(
    kernel: Kernel,
    column: Column,
    rival: fit::Fit,
    len: usize,
) -> Option<(Dictionary, dictionary::Fit)> {
    let count = column.cells.count();
    if rival.size < fit::SMALL_ENOUGH * count as u64 + DICTIONARY_COST {
        return None;
    }
    let of_entries =
        |dictionary: &Dictionary| entries_among(dictionary, count) as u64 * rival.size_of_change;
    // The start of a long column mostly shows that the rest need not be looked at.
    let start = kernel
        .index(Dictionary::new(count), column.cells, SAMPLES_IN_START * len)
        .filter(|it| of_entries(it) < rival.size)?;
    let fit = dictionary::fit(kernel, &start.indices, column.neighbours(), len);
    let wins = |dictionary: &Dictionary| fit.size + of_entries(dictionary) < rival.size;
    Some((kernel.index(Some(start).filter(wins)?, column.cells, count).filter(wins)?, fit))
}

/// Estimates the entries for a column of `all` fields, if new ones keep coming at the rate of the second
/// half of those seen.
fn entries_among(Dictionary { firsts, indices, .. }: &Dictionary, all: usize) -> usize {
    let recent = firsts.len() - firsts.partition_point(|&at| (at as usize) < indices.len() / 2);
    firsts.len() + recent * (all / indices.len() - 1)
}
