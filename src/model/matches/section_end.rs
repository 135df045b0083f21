//! Where a short block is cut into sections: wherever its parts differ enough to pay for more trees.
//!
//! A long block has many sections as it is. A short one would have one or two, though it may be a library
//! of many kinds of data, or a list whose lines change their form.

use crate::code::counts::{Counter, Counts};
use crate::code::entropy::BIT;
use crate::kernel::{Kernel, STEP, Sequence};
use crate::plane::{entropy, snippet_starts};

/// Neither half of a cut has fewer sequences.
const LEAST_HALF: usize = 1024;

/// A cut must save about what its trees take, in bytes. They take long to read, so it must also save one
/// part in so many.
const TREES: u64 = 200;
const MARGIN_SHARE: u64 = 24;

/// Each half is judged by so many runs of a step of sequences, and as many of literals.
const RUNS: usize = 8;

/// How many of `sequences`, which have these `literals` first, make a section.
pub(super) fn first_section(kernel: Kernel, mut sequences: &[Sequence], literals: &[u8]) -> usize {
    while sequences.len() >= 2 * LEAST_HALF {
        let halves = <[_; 2]>::from(sequences.split_at(sequences.len() / 2));
        let [first, second] = halves.map(count_literals);
        let of_literals = [&literals[..first], &literals[first..][..second]];
        let sizes = [sizes(kernel, halves, rough_token), sizes(kernel, of_literals, |byte| byte)];
        let [joined, apart] = [0, 1].map(|way| sizes[0][way] + sizes[1][way]);
        if apart + 8 * TREES * BIT + joined / MARGIN_SHARE > joined {
            break;
        }
        sequences = halves[0];
    }
    sequences.len()
}

pub(super) fn count_literals(sequences: &[Sequence]) -> usize {
    sequences.iter().map(|sequence| usize::from(sequence.literals())).sum()
}

/// Much what the planes tell of a sequence, but for its offset.
fn rough_token(sequence: Sequence) -> u8 {
    (sequence.len() as u8).wrapping_mul(4) + sequence.literals().min(3) as u8
}

/// What the `halves` take with one code, and with a code for each, in units of [`BIT`].
fn sizes<T: Copy>(kernel: Kernel, halves: [&[T]; 2], symbol: impl Fn(T) -> u8) -> [u64; 2] {
    let least = halves[0].len().min(halves[1].len());
    if least < RUNS * STEP {
        return [0; 2];
    }
    let [first, second] = halves.map(|half| {
        let mut counter = Counter::new();
        for start in snippet_starts(half.len(), STEP, RUNS, 0) {
            counter.add(&std::array::from_fn::<_, STEP, _>(|nth| symbol(half[start + nth])));
        }
        counter.total()
    });
    let both: Counts = std::array::from_fn(|symbol| first[symbol] + second[symbol]);
    let size = |counts: &Counts| entropy(kernel, counts).per_byte_of_source();
    [2 * size(&both), size(&first) + size(&second)].map(|size| size * least as u64)
}
