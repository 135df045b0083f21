//! What literals and sequences cost, going by an earlier parse.

use crate::code::counts::Counts;
use crate::code::entropy::{BIT, log2};
use crate::kernel::{Escape, offset_class, token};

/// Prices are in units of one bit divided by this.
const UNIT: u32 = 32;

/// What a sequence must save besides its bits, for the time that it takes to decode.
const TOLL: u32 = UNIT;

/// A leg of a path through some bytes: any number of literals, and a match.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub(super) literals: u32,
    pub(super) len: u32,
    pub(super) offset: u32,
}

/// How often each byte of each plane has come up.
#[derive(Clone)]
pub(super) struct Statistics {
    literals: Counts,
    tokens: Counts,
    /// Of literal counts, match lengths and classes.
    escapes: [Counts; 3],
}

impl Statistics {
    /// A first guess, in which the literals are like `bytes`.
    pub(super) fn guess(bytes: &[u8]) -> Self {
        let literals = crate::code::counts::count(bytes).map(|count| count.div_ceil(8));
        let short_first = std::array::from_fn(|value| 32 / (value as u32 + 1));
        let tokens = std::array::from_fn(|token| 16 / (token as u32 / 16 + 1));
        Self { literals, tokens, escapes: [short_first, [0; 256], [0; 256]] }
    }

    /// Lets what is known count for less.
    pub(super) fn fade(&mut self) {
        let planes = [&mut self.literals, &mut self.tokens].into_iter().chain(&mut self.escapes);
        planes.flatten().for_each(|count| *count /= 2);
    }

    /// Counts `sequences`, which cover `bytes`.
    pub(super) fn add(&mut self, mut bytes: &[u8], sequences: &[Leg], mut repeat: u32) {
        for sequence in sequences {
            let literals = &bytes[..sequence.literals as usize];
            literals.iter().for_each(|&byte| self.literals[usize::from(byte)] += 1);
            bytes = &bytes[literals.len() + sequence.len as usize..];
            let values =
                [literals.len().min(255) as u8, sequence.len as u8, offset_class(sequence.offset)];
            let token = token(values[0], sequence.offset == repeat, values[1]);
            self.tokens[usize::from(token)] += 1;
            for ((plane, counts), value) in
                Escape::ALL.into_iter().zip(&mut self.escapes).zip(values)
            {
                counts[usize::from(value)] += u32::from(plane.has_byte_for(token));
            }
            repeat = sequence.offset;
        }
    }
}

pub(super) struct Prices {
    pub(super) literals: [u32; 256],
    /// The share of a sequence's price that follows from its number of literals alone.
    runs: [u32; 256],
    /// The rest, but for the offset: by the token's literal count, whether it repeats, and length.
    lengths: [[[u32; 256]; 2]; 4],
    classes: [u32; 256],
}

/// The price of a value that comes up `count` times in `total`.
fn price(count: u32, total: u32) -> u32 {
    ((log2(2 * total + 128) - log2(2 * count + 1)) / (BIT / u64::from(UNIT))) as u32
}

fn prices(counts: &Counts) -> [u32; 256] {
    let total = counts.iter().sum();
    counts.map(|count| price(count, total).max(UNIT))
}

impl Prices {
    pub(super) fn new(statistics: &Statistics) -> Self {
        let tokens = prices(&statistics.tokens);
        let [counts, lengths, classes] = statistics.escapes.each_ref().map(prices);
        let total = statistics.tokens.iter().sum();
        let shares: [u32; 4] = std::array::from_fn(|run| {
            price(statistics.tokens.iter().skip(run).step_by(4).sum(), total)
        });
        let escape = |plane: Escape, token: u8, price: u32| {
            if plane.has_byte_for(token) { price } else { 0 }
        };
        let of_length = |run: usize, is_repeat: bool, len: usize| {
            let token = token(run as u8, is_repeat, len as u8);
            tokens[usize::from(token)].saturating_sub(shares[run])
                + escape(Escape::Lengths, token, lengths[len])
                + TOLL
        };
        Self {
            literals: prices(&statistics.literals),
            runs: std::array::from_fn(|run| {
                shares[run.min(3)] + escape(Escape::Counts, token(run as u8, true, 0), counts[run])
            }),
            lengths: std::array::from_fn(|run| {
                [false, true]
                    .map(|is_repeat| std::array::from_fn(|len| of_length(run, is_repeat, len)))
            }),
            classes: std::array::from_fn(|class| {
                classes[class]
                    + [Escape::Lows, Escape::Middles, Escape::Highs]
                        .map(|plane| escape(plane, class as u8, 8 * UNIT))
                        .iter()
                        .sum::<u32>()
            }),
        }
    }

    pub(super) fn run(&self, literals: u32) -> u32 {
        self.runs[literals.min(255) as usize]
    }

    /// The price of each match length after this many literals.
    pub(super) fn lengths(&self, literals: u32, is_repeat: bool) -> &[u32; 256] {
        &self.lengths[literals.min(3) as usize][usize::from(is_repeat)]
    }

    pub(super) fn offset(&self, offset: u32) -> u32 {
        self.classes[usize::from(offset_class(offset))]
    }
}
