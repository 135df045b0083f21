//! Choosing between numbers and a dictionary for a column, and writing those.

use super::dictionary::{self, Dictionary};
use super::numbers::{self, Numbers};
use super::predictor::Predictor;
use super::sample::{sample, sample_lines};
use super::way::{Keys, MIN_MATCHED, Way};
use super::writer::Tools;
use super::{fit, integers};
use crate::bits::varint;
use crate::code::entropy::BIT;
use crate::kernel::Lines;
use crate::model::body::BodyWriter;

/// A sample is one field in so many, within these bounds. Where size is all, it is the last number.
const SAMPLED_SHARE: usize = 8;
const SAMPLE: [usize; 2] = [64, 512];
const BEST_SAMPLE: usize = 8192;

/// About what a dictionary costs before it saves anything, in units of [`BIT`].
const DICTIONARY_COST: u64 = 32 * 8 * BIT;

impl Tools {
    /// Writes a column that lies in `depth` splits. Returns its keys, and what it predicts from.
    pub(super) fn column(
        &mut self,
        lines: &Lines,
        (earlier, texts): (&[Keys], &[(usize, &[u8])]),
        depth: usize,
        body: &mut BodyWriter,
    ) -> (Keys, Predictor) {
        let (kernel, count, len) = (self.kernel, lines.count(), self.sample_len(lines.count()));
        let sample = sample_lines(lines, len);
        let numbers = Numbers::parse(kernel, &kernel.lines(&sample, len)).map(|numbers| {
            let fit = fit::best(kernel, &numbers.values, (earlier, count), len);
            fit::Fit { size: fit.size + numbers.size_of_patterns(kernel, count), ..fit }
        });
        if let Some((dictionary, fit)) = self.weigh_dictionary(lines, earlier, numbers) {
            return (
                self.dictionary(lines, dictionary, (fit, earlier), depth, body),
                fit.predictor,
            );
        }
        match numbers.and_then(|fit| Some((Numbers::parse(kernel, lines)?, fit))) {
            Some((numbers, fit)) => {
                (self.numbers(lines, numbers, (fit, earlier), body), fit.predictor)
            }
            None => {
                self.strings(lines, texts, depth, body);
                (Keys::new(), Predictor::Constant)
            }
        }
    }

    fn sample_len(&self, count: usize) -> usize {
        if self.settings.is_best {
            BEST_SAMPLE
        } else {
            (count / SAMPLED_SHARE).clamp(SAMPLE[0], SAMPLE[1])
        }
    }

    /// A dictionary, if that beats the fit of `numbers`, or where there is none, strings.
    fn weigh_dictionary(
        &self,
        lines: &Lines,
        earlier: &[Keys],
        numbers: Option<fit::Fit>,
    ) -> Option<(Dictionary, dictionary::Fit)> {
        let (kernel, count, len) = (self.kernel, lines.count(), self.sample_len(lines.count()));
        let with_fit = |dictionary: Dictionary| {
            let fit = dictionary.fit(kernel, (earlier, count), len);
            (dictionary, fit)
        };
        let Some(numbers) = numbers else {
            let has_repeats = |dictionary: &Dictionary| dictionary.firsts.len() <= count * 3 / 4;
            return Dictionary::build(kernel, lines, count).filter(has_repeats).map(with_fit);
        };
        if numbers.size < fit::SMALL_ENOUGH * count as u64 + DICTIONARY_COST {
            return None;
        }
        // The start of a long column mostly shows that the rest need not be looked at.
        let (mut dictionary, fit) =
            with_fit(Dictionary::build(kernel, lines, count.min(SAMPLED_SHARE * len))?);
        let wins = |dictionary: &Dictionary| {
            fit.size + dictionary.entries_among(count) as u64 * numbers.size_of_change
                < numbers.size
        };
        if wins(&dictionary) && dictionary.indices.len() < count {
            dictionary = Dictionary::build(kernel, lines, count)?;
        }
        wins(&dictionary).then_some((dictionary, fit))
    }

    fn dictionary(
        &mut self,
        lines: &Lines,
        mut dictionary: Dictionary,
        (fit, earlier): (dictionary::Fit, &[Keys]),
        depth: usize,
        body: &mut BodyWriter,
    ) -> Keys {
        let (kernel, source) = (self.kernel, fit.predictor.source(earlier));
        body.out.push(Way::Dictionary as u8);
        fit.predictor.write(body.out);
        body.out.push(fit.counts_back.into());
        self.with_integers(lines.count(), |tools, symbols| {
            dictionary::symbols(kernel, fit, &mut dictionary.indices, source, symbols);
            tools.integers(symbols, body);
        });
        let (text, count) = (dictionary.entries(lines), dictionary.firsts.len());
        let (entries, len) = (kernel.lines(&text, count), self.sample_len(count));
        match (text.len() >= MIN_MATCHED).then(|| Numbers::parse(kernel, &entries)).flatten() {
            Some(numbers) if numbers.dropped.len() <= count / 2 => {
                let fit = fit::best(kernel, &sample(&numbers.values, len), (&[], count), len);
                self.numbers(&entries, numbers, (fit, &[]), body);
            }
            _ => self.strings(&entries, &[], depth, body),
        }
        dictionary.indices
    }

    fn numbers(
        &mut self,
        lines: &Lines,
        mut numbers: Numbers,
        (fit, earlier): (fit::Fit, &[Keys]),
        body: &mut BodyWriter,
    ) -> Keys {
        let fit::Fit { predictor, least, factor, .. } = fit;
        let base = if predictor == Predictor::Constant { least } else { numbers.values[0] };
        body.out.push(Way::Numbers as u8);
        varint::write(body.out, lines.text.len() as u64);
        varint::write(body.out, numbers.patterns.text.len() as u64);
        self.bytes(&numbers.patterns.text, body);
        self.bytes_in(Way::Plane, &numbers.dropped, body);
        predictor.write(body.out);
        varint::write_signed(body.out, base);
        varint::write(body.out, factor as u64);
        self.with_integers(lines.count(), |tools, residuals| {
            numbers.leave(tools.kernel, predictor, (base, predictor.source(earlier)), residuals);
            if factor > 1 {
                tools.integers(&numbers::divide(residuals, factor), body);
            }
            tools.integers(residuals, body);
        });
        self.tokens(&numbers.marks(self.kernel), body);
        numbers.values
    }

    /// Lends `work` room for `count` integers, which stays in the cache from one column to the next.
    fn with_integers(&mut self, count: usize, work: impl FnOnce(&mut Self, &mut [i64])) {
        let mut integers = std::mem::take(&mut self.integers);
        integers.resize(count.max(integers.len()), 0);
        work(self, &mut integers[..count]);
        self.integers = integers;
    }

    fn integers(&mut self, integers: &[i64], body: &mut BodyWriter) {
        integers::write(self.kernel, integers, body, |tokens, body| self.tokens(tokens, body));
    }

    fn tokens(&mut self, tokens: &[u8], body: &mut BodyWriter) {
        match self.settings.is_thorough {
            true => self.bytes(tokens, body),
            false => self.bytes_in(Way::Plane, tokens, body),
        }
    }
}
