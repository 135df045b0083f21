//! Finding a scale or the need for a dictionary, from a sample.

use super::Settings;
use super::dictionary::{Dictionary, USUAL_MAX_ENTRIES, order};
use crate::code::entropy::{BIT, log2, size_from_few};
use crate::kernel::{EXCEPTION, HASH_FACTOR, Kernel, Record, Scale};
use crate::model::Proposal;
use crate::model::channels::{Array, Sampler};
use crate::model::probe;
use crate::model::samples::{alignments, element};
use crate::model::span::{Search, Span};
use crate::plane::snippet_starts;

/// Elements in a snippet.
const RUN: usize = 16;

/// The runs of elements in which the different values are counted.
const LONG_RUN: usize = 64;
const LONG_RUNS: usize = 32;

/// Beyond so many channels, a snippet holds too few records to tell a difference.
const MAX_CHANNELS: usize = 8;

/// Fewer than the format allows: a float with more is hardly ever a decimal.
const MAX_PLACES: u8 = 15;

/// What the model must save besides, as it is slower: one part in this many.
const MARGIN: u64 = 32;

pub(crate) fn propose(
    span: &Span,
    dictionary: &mut Dictionary,
    scratch: &mut Vec<u8>,
) -> Option<Proposal<Settings>> {
    let stride = span
        .period()
        .into_iter()
        .chain(span.regularity.map(|regularity| regularity.stride))
        .find(|stride| stride % 4 == 0);
    // Numbers that seldom change show no period.
    let is_calm =
        || span.period() == Some(1) || span.regularity.is_some() && span.plain_size() < 2 * BIT;
    let stride = stride.or((span.search != Search::Quick || is_calm()).then_some(8))?;
    let sampler = Sampler::at(span, scratch);
    let mut found = Vec::new();
    let samples_of = |width: usize| {
        let stride = if stride > MAX_CHANNELS * width { width } else { stride };
        let decimals = Sample::of_decimals(&sampler, width, stride / width);
        decimals.map_or_else(|| Sample::aligned(&sampler, width, stride), |sample| vec![sample])
    };
    for sample in
        [8, 4].into_iter().filter(|&width| stride.is_multiple_of(width)).flat_map(samples_of)
    {
        let scaled =
            sample.scale().map(|scale| (Some(scale), sample.scaled_size(span.kernel, scale)));
        let listed = sample.dictionary_size(&sampler, dictionary).map(|size| (None, size));
        found.extend(scaled.into_iter().chain(listed).map(|(scale, size)| {
            let size = (size + size / MARGIN) / sample.array.record.width as u64;
            Proposal { settings: Settings { array: sample.array, scale }, size }
        }));
    }
    Proposal::best_of(found.into_iter())
}

/// Runs of elements from all over a span.
struct Sample {
    array: Array,
    values: Vec<u64>,
    /// If they are decimals.
    places: Option<u8>,
}

impl Sample {
    fn new(sampler: &Sampler, array: Array) -> Self {
        Self { array, values: Self::read(sampler, array).collect(), places: None }
    }

    fn read<'a>(sampler: &Sampler<'a>, array: Array) -> impl Iterator<Item = u64> + 'a {
        let bytes = sampler.bytes;
        let width = array.record.width;
        probe::places(bytes.len(), sampler.snippets, 1).flat_map(move |place| {
            let places = (place + array.start..).step_by(width).take(RUN);
            places.map(move |at| element(array.record, bytes, at) >> (64 - 8 * width))
        })
    }

    /// The ways to read the elements that stand a chance.
    fn aligned(sampler: &Sampler, width: usize, stride: usize) -> Vec<Self> {
        let found = alignments(sampler, width, stride);
        let read = |array: Array| Self::new(sampler, array);
        match found[..] {
            // Values as random as hashes show where they start only by coming twice.
            [(array, cost), ..] if cost > 15 * BIT / 2 => {
                let samples = (0..width).map(|start| read(Array { start, ..array }));
                samples.max_by_key(Self::repeats).into_iter().collect()
            }
            _ => {
                let close = found.iter().filter(|(_, cost)| *cost < found[0].1 + BIT / 4);
                close.map(|&(array, _)| read(array)).collect()
            }
        }
    }

    /// Tries every way to read floats, as hardly any wrong one gives decimals.
    fn of_decimals(sampler: &Sampler, width: usize, channels: usize) -> Option<Self> {
        let mut arrays = [false, true].into_iter().flat_map(|big_endian| {
            (0..width)
                .map(move |start| Array { record: Record { width, channels, big_endian }, start })
        });
        arrays.find_map(|array| {
            let places = decimal_places(Self::read(sampler, array), width)?;
            Some(Self { places: Some(places), ..Self::new(sampler, array) })
        })
    }

    /// The widest scale that the values lie on, if it says anything.
    fn scale(&self) -> Option<Scale> {
        let width = self.array.record.width;
        let mut numbers = self.values.iter().filter_map(|&value| match self.places {
            Some(places) => Scale::decimal_digits(value, width, places),
            None => Some((value << (64 - 8 * width)) as i64 >> (64 - 8 * width)),
        });
        let base = numbers.next()?;
        let mut factor = 0;
        for mut other in numbers.map(|number| number.abs_diff(base)) {
            while factor != 0 && other != 0 {
                (factor, other) = (other, factor % other);
            }
            factor |= other;
            if factor == 1 {
                break;
            }
        }
        (self.places.is_some() || factor > 1).then_some(Scale {
            places: self.places,
            base: base as u64,
            factor: factor.max(1),
        })
    }

    /// The size of an element on `scale`, in units of [`BIT`].
    fn scaled_size(&self, kernel: Kernel, scale: Scale) -> u64 {
        let width = self.array.record.width;
        let count = self.values.len();
        let bytes: Vec<u8> = self
            .values
            .iter()
            .flat_map(|value| value.to_le_bytes().into_iter().take(width))
            .collect();
        let mut steps = vec![0; count];
        let mut corrections = vec![0; count];
        let (least, _) =
            kernel.to_steps(scale, width, &bytes, &mut steps, &mut corrections).unwrap_or_default();
        let mut exceptions = Vec::new();
        let mut last = 0;
        let index = |at: usize| {
            match corrections[at] {
                EXCEPTION => exceptions.push(self.values[at]),
                _ => last = steps[at].abs_diff(least),
            }
            last
        };
        let indices: Vec<u64> = (0..count).map(index).collect();
        let corrections: Vec<u64> = corrections.into_iter().map(u64::from).collect();
        self.index_size(&indices)
            + size_of_planes(&corrections)
            + size_of_planes(&exceptions) * exceptions.len() as u64 / count as u64
    }

    /// The size of an element of `bytes` with a dictionary, unless that would be too long.
    fn dictionary_size(&self, sampler: &Sampler, dictionary: &mut Dictionary) -> Option<u64> {
        if self.repeats() <= self.values.len() / 64 {
            return None;
        }
        let bytes = sampler.bytes;
        let record = self.array.record;
        let count = bytes.len() / self.array.record.width;
        let runs = (count / (2 * LONG_RUN)).min(if sampler.search == Search::Full {
            usize::MAX
        } else {
            LONG_RUNS
        });
        let mut distinct = |step: usize| {
            let starts = snippet_starts(count.saturating_sub(3), LONG_RUN, runs, 9).step_by(step);
            let places = starts.flat_map(|start| start..start + LONG_RUN);
            let values: Vec<u64> = places
                .map(|at| element(record, bytes, self.array.start + at * record.width))
                .collect();
            dictionary.collect(values.into_iter())
        };
        // Each doubling of the sample should add to its values as the last one did.
        let half = distinct(2)?;
        let whole = distinct(1)?;
        let doublings = (count / (runs * LONG_RUN)).ilog2();
        let entries = (0..doublings).fold(whole, |entries, _| entries.saturating_mul(whole) / half);
        if entries > USUAL_MAX_ENTRIES.min(count) / 2 {
            return None;
        }
        let mut sorted: Vec<(i64, usize)> =
            self.values.iter().map(|&value| order(value, record.width)).zip(0..).collect();
        sorted.sort_unstable();
        let mut ranks = vec![0; sorted.len()];
        let mut seen = 0;
        for same in sorted.chunk_by(|first, second| first.0 == second.0) {
            same.iter().for_each(|&(_, at)| ranks[at] = seen.into());
            seen += 1;
        }
        // The values that the sample lacks are the rare ones.
        let finer = log2(entries as u32).saturating_sub(log2(seen)) * 2 / 3;
        Some(
            self.index_size(&ranks)
                + finer
                + (entries * 6 * record.width) as u64 * BIT / count as u64,
        )
    }

    /// About how many values have come before.
    fn repeats(&self) -> usize {
        let mut seen = [0u64; 256];
        let is_repeat = |&&value: &&u64| {
            let slot = (value ^ value >> 32).wrapping_mul(HASH_FACTOR) >> 56;
            std::mem::replace(&mut seen[slot as usize], value) == value
        };
        self.values.iter().filter(is_repeat).count()
    }

    /// The size of an index: as it is, or as a difference of order 1 or 2 within its channel.
    fn index_size(&self, indices: &[u64]) -> u64 {
        let channels = self.array.record.channels;
        let mut least = size_of_planes(indices);
        let mut differences: Vec<i64> = indices.iter().map(|&index| index as i64).collect();
        for run in (1..=2)
            .map(|order| RUN + channels - order * channels)
            .filter(|&run| run >= channels + 4)
        {
            let pairs = differences.chunks(run).flat_map(|run| run.iter().zip(&run[channels..]));
            differences = pairs.map(|(before, index)| index.wrapping_sub(*before)).collect();
            let zigzag = |&difference: &i64| (difference << 1 ^ difference >> 63) as u64;
            least = least.min(size_of_planes(&differences.iter().map(zigzag).collect::<Vec<_>>()));
        }
        least
    }
}

/// The size of a number like these, with a plane for each of its bytes.
fn size_of_planes(numbers: &[u64]) -> u64 {
    let varying = numbers.iter().fold(0, |bits, number| bits | (number ^ numbers[0]));
    let size_of_plane = |shift: usize| {
        size_from_few(&numbers.iter().map(|number| (number >> shift) as u8).collect::<Vec<_>>())
    };
    (0..64).step_by(8).filter(|shift| (varying >> shift) as u8 != 0).map(size_of_plane).sum()
}

/// The places that nearly all of `values` need, if most of them are decimals.
fn decimal_places(values: impl Iterator<Item = u64>, width: usize) -> Option<u8> {
    let mut needing = [0; MAX_PLACES as usize + 1];
    let mut hits = 0;
    let mut misses = 0;
    // Zeros, and runs of a fill value, say nothing.
    let mut known = [0; 2];
    for value in values {
        if value == 0 || known.contains(&value) {
            continue;
        }
        known[0] = value;
        match Scale::places_of(value, width, MAX_PLACES) {
            Some(places) => {
                (needing[usize::from(places)], hits) = (needing[usize::from(places)] + 1, hits + 1)
            }
            None if misses > 3 + hits / 2 => return None,
            None => (known[1], misses) = (value, misses + 1),
        }
    }
    let mut left = hits;
    let is_enough = |&places: &u8| {
        left -= needing[usize::from(places)];
        left <= hits / 32
    };
    (0..=MAX_PLACES).find(is_enough).filter(|_| hits > 2 * misses)
}
