//! Choosing what a column is coded as: numbers, a dictionary, or strings.

use super::codings::dictionary::{self, Dictionary};
use super::codings::numbers::{self, Numbers};
use super::codings::strings;
use super::fit;
use super::predictor::{Keys, Neighbours, Predictor};
use super::sample::{sample_len, sample_lines};
use super::split::ColumnText;
use super::writer::Workspace;
use crate::code::entropy::BIT;
use crate::kernel::{Kernel, Lines};
use crate::model::body::BodyWriter;

/// About what a dictionary costs before it saves anything, in units of [`BIT`].
const DICTIONARY_COST: u64 = 32 * 8 * BIT;

/// A dictionary for numbers is judged by a start of the column that is so many samples long.
const SAMPLES_IN_START: usize = 8;

/// A column to be written.
#[derive(Clone, Copy)]
pub(super) struct Column<'a> {
    pub(super) lines: &'a Lines<'a>,
    /// Of the columns before it.
    pub(super) earlier_keys: &'a [Keys],
    pub(super) earlier_texts: &'a [ColumnText<'a>],
    /// How many splits it lies in.
    pub(super) depth: usize,
}

impl<'a> Column<'a> {
    pub(super) fn neighbours(self) -> Neighbours<'a> {
        Neighbours { earlier: self.earlier_keys, count: self.lines.count() }
    }
}

/// Writes `column`. Returns its keys, and what it predicts from.
pub(super) fn write(
    work: &mut Workspace,
    column: Column,
    body: &mut BodyWriter,
) -> (Keys, Predictor) {
    let kernel = work.kernel;
    let len = sample_len(column.lines.count(), work.settings);
    let as_numbers = fit_numbers(kernel, column, len);
    let as_dictionary = match as_numbers {
        Some(rival) => dictionary_for_numbers(kernel, column, rival, len),
        None => dictionary_for_strings(kernel, column, len),
    };
    if let Some((dictionary, fit)) = as_dictionary {
        (dictionary::write(work, column, dictionary, fit, body), fit.predictor)
    } else if let Some(fit) = as_numbers
        && let Some(numbers) = Numbers::parse(kernel, column.lines)
    {
        (numbers::write(work, column, numbers, fit, body), fit.predictor)
    } else {
        strings::write(work, column.lines, column.earlier_texts, column.depth, body);
        (Keys::new(), Predictor::Constant)
    }
}

/// How the column would do as numbers, if a sample of `len` fields is numbers.
fn fit_numbers(kernel: Kernel, column: Column, len: usize) -> Option<fit::Fit> {
    let sample = sample_lines(column.lines, len);
    let numbers = Numbers::parse(kernel, &kernel.lines(&sample, len))?;
    let fit = fit::best(kernel, &numbers.values, column.neighbours(), len);
    Some(fit::Fit {
        size: fit.size + numbers.size_of_patterns(kernel, column.lines.count()),
        ..fit
    })
}

/// A dictionary, if a quarter of the fields repeat earlier ones.
fn dictionary_for_strings(
    kernel: Kernel,
    column: Column,
    len: usize,
) -> Option<(Dictionary, dictionary::Fit)> {
    let count = column.lines.count();
    let dictionary = Dictionary::build(kernel, column.lines, count)
        .filter(|dictionary| dictionary.firsts.len() <= count * 3 / 4)?;
    let fit = dictionary.fit(kernel, column.neighbours(), len);
    Some((dictionary, fit))
}

/// A dictionary, if that is smaller than the numbers of the `rival`.
fn dictionary_for_numbers(
    kernel: Kernel,
    column: Column,
    rival: fit::Fit,
    len: usize,
) -> Option<(Dictionary, dictionary::Fit)> {
    let count = column.lines.count();
    if rival.size < fit::SMALL_ENOUGH * count as u64 + DICTIONARY_COST {
        return None;
    }
    // The start of a long column mostly shows that the rest need not be looked at.
    let mut dictionary =
        Dictionary::build(kernel, column.lines, count.min(SAMPLES_IN_START * len))?;
    let fit = dictionary.fit(kernel, column.neighbours(), len);
    let wins = |dictionary: &Dictionary| {
        fit.size + dictionary.entries_among(count) as u64 * rival.size_of_change < rival.size
    };
    if wins(&dictionary) && dictionary.indices.len() < count {
        dictionary = Dictionary::build(kernel, column.lines, count)?;
    }
    wins(&dictionary).then_some((dictionary, fit))
}
