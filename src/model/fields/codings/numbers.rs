//! A column as numbers: all the digits of a field make one integer, and the rest is its pattern.

use super::integers::{self, Integers};
use super::{Coding, Expected, WRONG_LINES, bytes};
use crate::bits::varint;
use crate::code::entropy::{BIT, size_from_few};
use crate::error::Fault;
use crate::kernel::{
    Cells, Kernel, MAX_DIGITS, MAX_PATTERNS, NUMBER_LIMIT, Parsed, Pattern, Patterns, Speller,
    dispatch,
};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::fields::column::Column;
use crate::model::fields::fit::Fit;
use crate::model::fields::predictor::{Keys, Predictor, Walk};
use crate::model::fields::reader::{Pool, Reader};
use crate::model::fields::sample::sample;
use crate::model::fields::writer::Workspace;

/// About what a byte of a pattern takes.
const PATTERN_BYTE: u64 = 4 * BIT;

/// Writes `column`, whose fields are `numbers`. Returns its keys.
pub(in crate::model::fields) fn write(
    work: &mut Workspace,
    column: Column,
    mut numbers: Numbers,
    fit: Fit,
    body: &mut BodyWriter,
) -> Keys {
    let Fit { predictor, least, factor, .. } = fit;
    let base = if predictor == Predictor::Constant { least } else { numbers.values[0] };
    let source = predictor.source(column.earlier_keys);
    body.out.push(Coding::Numbers as u8);
    varint::write(body.out, numbers.len as u64);
    varint::write(body.out, numbers.patterns.text.len() as u64);
    bytes::write(work, &numbers.patterns.text, body);
    bytes::write_as(work, Coding::Plane, &numbers.dropped, body);
    predictor.write(body.out);
    varint::write_signed(body.out, base);
    varint::write(body.out, factor as u64);
    work.with_integers(numbers.ids.len(), |work, residuals| {
        let own = &mut numbers;
        let out = &mut *residuals;
        dispatch!(work.kernel => own.subtract(predictor, base, source, out));
        if factor > 1 {
            integers::write(work, &divide(residuals, factor), body);
        }
        integers::write(work, residuals, body);
    });
    bytes::write_tokens(work, &numbers.overrides(work.kernel), body);
    numbers.values
}

/// A column that has been taken from its body. Its fields are made when they are needed.
pub(super) struct Unspelled<'a> {
    speller: Speller,
    overrides: Vec<u8>,
    values: Values<'a>,
    /// How many fields have been made, and how many bytes the others take as lines.
    done: usize,
    left: usize,
}

/// The numbers of a column, as they come from their residuals.
struct Values<'a> {
    predictor: Predictor,
    walk: Walk,
    factor: i64,
    quotients: Integers<'a>,
    remainders: Option<Integers<'a>>,
}

impl Values<'_> {
    /// Fills `out`, of at most a tile, with the next ones.
    fn take(&mut self, kernel: Kernel, source: &[i64], out: &mut [i64]) {
        self.quotients.take(kernel, out);
        if let Some(remainders) = &mut self.remainders {
            let own = &mut [0; integers::TILE][..out.len()];
            remainders.take(kernel, own);
            for (value, remainder) in out.iter_mut().zip(own) {
                *value = value.wrapping_mul(self.factor).wrapping_add(*remainder);
            }
        }
        let walk = &mut self.walk;
        dispatch!(kernel => walk.through(source, out, |_, residual, prediction| residual.wrapping_add(prediction)));
    }
}

impl<'a> Unspelled<'a> {
    /// Also returns its keys, if they are used.
    pub(super) fn read(
        reader: &mut Reader,
        body: &mut BodyReader<'a>,
        column: Expected,
        pool: &mut Pool,
    ) -> Result<(Self, Keys), Fault> {
        let (count, left) = (column.count, pool.claim(body)?);
        let speller = Speller::new(read_patterns(reader, body, count, left)?);
        let predictor = Predictor::read(body, column.neighbours())?;
        let walk = predictor.walk(varint::read_signed(&mut body.rest)?, count);
        let factor = varint::read(&mut body.rest)? as i64;
        let quotients = Integers::read(reader, body, count)?;
        let remainders = (factor != 1).then(|| Integers::read(reader, body, count)).transpose()?;
        let mut values = Values { predictor, walk, factor, quotients, remainders };
        let mut overrides = vec![0; count];
        bytes::read(reader, body, &mut overrides)?;
        let mut keys = Keys::with_capacity(if column.is_used { count } else { 0 });
        while column.is_used && keys.len() < count {
            let tile = &mut reader.integers[..integers::TILE.min(count - keys.len())];
            values.take(reader.kernel, predictor.source(column.earlier), tile);
            keys.extend_from_slice(tile);
        }
        Ok((Self { speller, overrides, values, done: 0, left }, keys))
    }

    /// Adds its next `count` fields to `pool`. `keys` are its own, and `earlier` those of the columns before.
    pub(super) fn spell(
        &mut self,
        reader: &mut Reader,
        count: usize,
        (earlier, keys): (&[Keys], &[i64]),
        pool: &mut Pool,
    ) -> Result<(), Fault> {
        let overrides = self.overrides.get(self.done..self.done + count).ok_or(WRONG_LINES)?;
        for overrides in overrides.chunks(integers::TILE) {
            let values = keys.get(self.done..self.done + overrides.len()).unwrap_or_else(|| {
                let tile = &mut reader.integers[..overrides.len()];
                self.values.take(reader.kernel, self.values.predictor.source(earlier), tile);
                tile
            });
            let end =
                pool.extend(self.left.min(overrides.len().saturating_mul(self.speller.longest)));
            let (start, numbers) = (end.start, (values, overrides));
            let filled = reader.kernel.write_numbers(
                &mut self.speller,
                numbers,
                (end.pool, start),
                end.slices,
            );
            let filled = filled.ok_or(WRONG_LINES)?;
            pool.len = filled;
            self.left -= filled - start;
            self.done += overrides.len();
        }
        (self.done < self.overrides.len() || self.left == 0).then_some(()).ok_or(WRONG_LINES)
    }
}

/// The patterns of a column of `count` fields that takes `len` bytes.
fn read_patterns(
    reader: &mut Reader,
    body: &mut BodyReader,
    count: usize,
    len: usize,
) -> Result<Vec<Pattern>, Fault> {
    let mut text = vec![0; body.number(1..=len)?];
    bytes::read(reader, body, &mut text)?;
    let bounds =
        reader.kernel.line_bounds(&text, 1..=MAX_PATTERNS.min(count)).ok_or(Fault::SETTINGS)?;
    let mut dropped = vec![0; bounds.len() - 1];
    bytes::read(reader, body, &mut dropped)?;
    if dropped.iter().any(|&dropped| usize::from(dropped) >= MAX_DIGITS) {
        return Err(Fault::SETTINGS);
    }
    let lines = bounds.windows(2).map(|line| &text[line[0] as usize..line[1] as usize]);
    Ok(lines.zip(dropped).map(|(line, dropped)| Pattern::new(line, dropped.into())).collect())
}

/// The parsed fields of a column.
pub(in crate::model::fields) struct Numbers {
    pub(in crate::model::fields) values: Vec<i64>,
    ids: Vec<u8>,
    /// How many bytes they take as lines.
    len: usize,
    patterns: Patterns,
    /// For each pattern, how many of the lowest digits it leaves out.
    pub(super) dropped: Vec<u8>,
}

impl Numbers {
    /// Fails if the fields have too many patterns, or no digits.
    pub(in crate::model::fields) fn parse(kernel: Kernel, cells: Cells) -> Option<Self> {
        let Parsed { numbers: mut values, ids, patterns, len } = kernel.parse_numbers(cells)?;
        if patterns.list.iter().all(|pattern| pattern.digits == 0) {
            return None;
        }
        let pattern_text = Vec::from_iter(patterns.lines());
        let places: Vec<_> = pattern_text.iter().map(|line| decimal_places(line)).collect();
        let scale = common_scale(&places, &sample(&ids, 256));
        let dropped = |(pattern, places): (&Pattern, &usize)| {
            let missing = scale.saturating_sub(*places);
            if (1..=MAX_DIGITS - missing).contains(&pattern.digits) { missing as u8 } else { 0 }
        };
        let dropped: Vec<u8> = patterns.list.iter().zip(&places).map(dropped).collect();
        let factor = |id: usize| match patterns.list[id].digits {
            0 => 0,
            _ => 10i64.pow(dropped[id].into()) * if is_negative(pattern_text[id]) { -1 } else { 1 },
        };
        let factors: Vec<i64> = (0..dropped.len()).map(factor).collect();
        if factors.iter().any(|&factor| factor != 1) {
            // A field without digits may have any value. The one before is the cheapest.
            let mut scaled =
                ids.iter().zip(&values).map(|(&id, value)| value * factors[usize::from(id)]);
            let mut last = scaled.find(|&value| value != 0).unwrap_or(0);
            for (value, &id) in values.iter_mut().zip(&ids) {
                let factor = factors[usize::from(id)];
                last = if factor == 0 { last } else { *value * factor };
                *value = last;
            }
        }
        Some(Self { values, ids, len, patterns, dropped })
    }

    /// For each field, 0 if its pattern is the usual one for its value, and else the pattern plus 1.
    fn overrides(&self, kernel: Kernel) -> Vec<u8> {
        let drops_digits = self.dropped.iter().any(|&dropped| dropped > 0);
        kernel.pattern_overrides(&self.values, &self.ids, &self.patterns.list, drops_digits)
    }

    /// What the patterns and the overrides take for `count` fields like these.
    pub(in crate::model::fields) fn size_of_patterns(&self, kernel: Kernel, count: usize) -> u64 {
        // The first overrides only teach the usual patterns.
        let overrides = &self.overrides(kernel)[self.ids.len() / 4..];
        let each = if overrides.iter().all(|&own| own == 0) { 0 } else { size_from_few(overrides) };
        each * count as u64 + self.patterns.text.len() as u64 * PATTERN_BYTE
    }

    /// Writes the values less their predictions. Fields without digits get the values that are predicted.
    #[inline(always)]
    fn subtract(&mut self, predictor: Predictor, base: i64, source: &[i64], residuals: &mut [i64]) {
        let mut is_blank = [false; 256];
        is_blank
            .iter_mut()
            .zip(&self.patterns.list)
            .for_each(|(is_blank, pattern)| *is_blank = pattern.digits == 0);
        let count = self.values.len();
        let values = &mut self.values[..];
        let ids = &self.ids[..count];
        let out = &mut residuals[..count];
        predictor.walk(base, count).through(source, values, |at, value, prediction| {
            let is_free =
                is_blank[usize::from(ids[at])] & (prediction.unsigned_abs() < NUMBER_LIMIT);
            let value = if is_free { prediction } else { value };
            out[at] = value - prediction;
            value
        });
    }
}

/// Returns the quotients of `residuals`, and leaves the remainders.
fn divide(residuals: &mut [i64], factor: i64) -> Vec<i64> {
    let divide = |residual: &mut i64| std::mem::replace(residual, *residual % factor) / factor;
    residuals.iter_mut().map(divide).collect()
}

/// How many digits follow a pattern's decimal point or comma, if it has just one.
fn decimal_places(pattern: &[u8]) -> usize {
    let after_only = |point: u8| {
        let mut parts = pattern.split(|&byte| byte == point).skip(1);
        parts.next().filter(|_| parts.next().is_none())
    };
    let fraction = after_only(b'.').or_else(|| after_only(b',')).unwrap_or_default();
    fraction.iter().take_while(|&&byte| byte == b'0').count().min(MAX_DIGITS)
}

/// The decimal places that the numbers are brought to: the most that a fair share of `ids` have.
fn common_scale(places: &[usize], ids: &[u8]) -> usize {
    let mut sorted: Vec<usize> =
        ids.iter().map(|&id| places[usize::from(id)]).filter(|&places| places > 0).collect();
    sorted.sort_unstable();
    sorted.get(sorted.len() * 7 / 8).copied().filter(|_| sorted.len() > ids.len() / 16).unwrap_or(0)
}

fn is_negative(pattern: &[u8]) -> bool {
    let sign = pattern.split(u8::is_ascii_digit).next().unwrap_or_default();
    sign.ends_with(b"-") || sign.ends_with(b"-.")
}
