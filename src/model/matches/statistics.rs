//! What literals and sequences cost, going by an earlier parse.

use std::array::from_fn;

use super::section::planes_in;
use crate::code::counts::{Counts, count};
use crate::code::entropy::{BIT, Entropy, log2};
use crate::kernel::{
    ESCAPES, Edge, Escape, Kernel, LONG, OLDER_CLASS, Prices, Sequence, Sequences, room, token,
};
use crate::model::body::pitch;

const UNIT: u32 = Prices::UNIT;

/// What a sequence must save besides its bits, for the time that it takes to decode.
const MARGIN: u32 = UNIT;

/// How often each byte of each plane has come up.
#[derive(Clone)]
pub(super) struct Statistics {
    literals: Counts,
    tokens: Counts,
    escapes: [Counts; ESCAPES],
}

impl Statistics {
    pub(super) const NONE: Self =
        Self { literals: [0; 256], tokens: [0; 256], escapes: [[0; 256]; ESCAPES] };

    /// A first guess, in which the literals are like `bytes`.
    pub(super) fn guess(bytes: &[u8]) -> Self {
        let literals = count(bytes).map(|count| count.div_ceil(8));
        let tokens = from_fn(|token| 16 / (token as u32 / 16 + 1));
        let mut escapes = [[0; 256]; ESCAPES];
        escapes[Escape::Counts as usize] = from_fn(|value| 32 / (value as u32 + 1));
        Self { literals, tokens, escapes }
    }

    /// Lets what is known count for a quarter less.
    pub(super) fn fade(&mut self) {
        let planes = [&mut self.literals, &mut self.tokens].into_iter().chain(&mut self.escapes);
        planes.flatten().for_each(|count| *count -= (*count + 2) / 4);
    }

    /// Counts the `path` from `start` to the end of `window`. Its first edge comes before that.
    pub(super) fn add(
        &mut self,
        kernel: Kernel,
        window: &[u8],
        mut start: usize,
        path: &[Edge],
        scratch: &mut Vec<u8>,
    ) {
        let mut list = Vec::with_capacity(path.len());
        list.push(Sequence::new(0, 0, path[0].offset as usize));
        for edge in &path[1..] {
            tally(&mut self.literals, &window[start..edge.start as usize]);
            let [run, len] = [edge.start as usize - start, (edge.end - edge.start) as usize]
                .map(|len| len.min(Sequence::LONGEST));
            list.push(Sequence::new(run, len, edge.offset as usize));
            start = edge.end as usize;
        }
        tally(&mut self.literals, &window[start..]);
        let space = room(scratch, (1 + ESCAPES) * pitch(path.len()));
        let sequences = Sequences { list: &list, literals: &[], uses_older_offset: true };
        let lengths = kernel.tokenize(sequences, planes_in(space));
        let [tokens, escapes @ ..] = planes_in::<{ 1 + ESCAPES }>(space);
        tally(&mut self.tokens, &tokens[..path.len() - 1]);
        for ((counts, plane), len) in self.escapes.iter_mut().zip(escapes).zip(lengths) {
            tally(counts, &plane[..len]);
        }
    }

    /// What all that was counted takes, in units of [`BIT`].
    pub(super) fn size(&self) -> u64 {
        let planes = [&self.literals, &self.tokens].into_iter().chain(&self.escapes);
        planes.map(|counts| Entropy::of(counts).size).sum()
    }

    pub(super) fn prices(&self) -> Prices {
        let tokens = prices(&self.tokens);
        let total = self.tokens.iter().sum();
        let shares: [u32; 4] =
            from_fn(|run| price(self.tokens.iter().skip(run).step_by(4).sum(), total));
        let counts = self.numbers(Escape::Counts, Escape::LongCounts);
        let lengths = self.numbers(Escape::Lengths, Escape::LongLengths);
        let classes = prices(&self.escapes[Escape::Classes as usize]);
        let highs = self.mean(Escape::Highs) + self.mean(Escape::Tops);
        let escape =
            |plane: Escape, key: u8, price: u32| price * u32::from(plane.has_byte_for(key));
        let of_length = |run: usize, is_repeat: bool, len: usize| {
            let token = token(run as u8, is_repeat, len as u8);
            tokens[usize::from(token)].saturating_sub(shares[run])
                + escape(Escape::Lengths, token, lengths[len])
                + MARGIN
        };
        Prices {
            literals: prices(&self.literals),
            runs: from_fn(|run| {
                shares[run.min(3)] + escape(Escape::Counts, token(run as u8, true, 0), counts[run])
            }),
            lengths: from_fn(|run| {
                [false, true].map(|is_repeat| from_fn(|len| of_length(run, is_repeat, len)))
            }),
            classes: from_fn(|class| {
                classes[class]
                    + escape(Escape::Middles, class as u8, 8 * UNIT)
                    + escape(Escape::Highs, class as u8, highs)
            }),
            lows: prices(&self.escapes[Escape::Lows as usize]),
            older: classes[usize::from(OLDER_CLASS)],
        }
    }

    /// The prices of counts or of lengths. All that have a byte in the `second` plane cost the same.
    fn numbers(&self, first: Escape, second: Escape) -> [u32; 256] {
        let counts = &self.escapes[first as usize];
        let long = usize::from(LONG);
        let mut prices = prices(counts);
        let price = mean(&counts[long..], &prices[long..]) + self.mean(second);
        prices[long..].fill(price);
        prices
    }

    fn mean(&self, plane: Escape) -> u32 {
        let counts = &self.escapes[plane as usize];
        mean(counts, &prices(counts))
    }
}

fn tally(counts: &mut Counts, bytes: &[u8]) {
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
}

/// The price of a value that comes up `count` times in `total`.
fn price(count: u32, total: u32) -> u32 {
    ((log2(2 * total + 128) - log2(2 * count + 1)) / (BIT / u64::from(UNIT))) as u32
}

/// No code is shorter than a bit.
fn prices(counts: &Counts) -> [u32; 256] {
    let total = counts.iter().sum();
    counts.map(|count| price(count, total).max(UNIT))
}

/// The mean of `prices` by their `counts`, in which the first counts once more.
fn mean(counts: &[u32], prices: &[u32]) -> u32 {
    let sum: u32 = counts.iter().zip(prices).map(|(count, price)| count * price).sum();
    (sum + prices[0]) / (counts.iter().sum::<u32>() + 1)
}
