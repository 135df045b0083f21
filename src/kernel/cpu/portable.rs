//! The steps in plain Rust, for any CPU.

use crate::kernel::ByteSet;
use crate::kernel::steps::{STEP, Step, Steps, padded};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

/// How to spread the first bytes of a word over the places that one side of a mask byte owns, for
/// the zeros and for the ones. A byte that must move `d` places does so in hops of 4, 2 and 1, one
/// for each bit of `d`, and all bytes hop at once.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Spread {
    /// The bytes that a hop of each of [`HOPS`] lands on.
    landings: [[u64; 2]; 3],
    owned: [u64; 2],
}

/// In bits.
const HOPS: [usize; 3] = [32, 16, 8];

static SPREADS: [Spread; 256] = {
    let mut table = [Spread { landings: [[0; 2]; 3], owned: [0; 2] }; 256];
    let mut mask = 0;
    while mask < 256 {
        let mut taken = [0; 2];
        let mut place = 0;
        while place < 8 {
            let side = mask >> place & 1;
            let mut at = 8 * taken[side];
            let mut hop = 0;
            while hop < HOPS.len() {
                if at + HOPS[hop] <= 8 * place {
                    at += HOPS[hop];
                    table[mask].landings[hop][side] |= 0xff << at;
                }
                hop += 1;
            }
            table[mask].owned[side] |= 0xff << at;
            taken[side] += 1;
            place += 1;
        }
        mask += 1;
    }
    table
};

#[inline(always)]
fn word_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes[at..at + 8].try_into().expect("the range is eight bytes long"))
}

/// The number of 1 bits in each byte, for CPUs that have no instruction for it.
static ONES: [u8; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    table
};

/// The top bit, and the other bits, of each byte of a word.
const TOPS: u64 = u64::from_le_bytes([0x80; 8]);
const RESTS: u64 = !TOPS;

/// Collects the top bit of each byte of `test`, for each pair of words of `first` and `second`.
#[inline(always)]
fn mask_of(first: &Step, second: &Step, test: impl Fn(u64, u64) -> u64) -> u64 {
    // Multiplying by this gathers the top bits in the top byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    let mut mask = 0;
    for at in (0..STEP).step_by(8) {
        let tops = test(word_at(first, at), word_at(second, at)) & TOPS;
        mask |= tops.wrapping_mul(GATHER) >> 56 << at;
    }
    mask
}

macro_rules! enter {
    ($cpu:ident, $work:ident) => {{
        #[inline(never)]
        fn portable<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        portable($work)
    }};
}
pub(crate) use enter;

impl Steps for Portable {
    type Vector = Step;
    type Table = [u8; 256];

    #[inline(always)]
    fn name(self) -> &'static str {
        "portable"
    }

    #[inline(always)]
    fn load(self, bytes: &Step) -> Step {
        *bytes
    }

    #[inline(always)]
    fn store(self, vector: Step, out: &mut Step) {
        *out = vector;
    }

    #[inline(always)]
    fn at_least(self, vector: Step, threshold: Step) -> u64 {
        // The top bits decide, or where they are the same, whether the other bits borrow.
        mask_of(&vector, &threshold, |a, b| a & !b | !(a ^ b) & ((a | TOPS) - (b & RESTS)))
    }

    #[inline(always)]
    fn equal(self, first: Step, second: Step) -> u64 {
        !mask_of(&first, &second, |a, b| (((a ^ b) & RESTS) + RESTS) | (a ^ b))
    }

    #[inline(always)]
    fn arrange(self, row: &[u8; 16], indices: &[u8; 16]) -> [u8; 16] {
        indices.map(|index| row.get(usize::from(index)).copied().unwrap_or(0))
    }

    #[inline(always)]
    fn any_outside(self, vector: Step, set: &ByteSet) -> bool {
        !vector.iter().fold(true, |all, &byte| all & set.contains[usize::from(byte)])
    }

    #[inline(always)]
    fn partition(self, vector: Step, mask: u64, zeros: &mut Step, ones: &mut Step) {
        let mut ones_at = 0;
        for index in 0..8 {
            let bits = usize::from((mask >> (8 * index)) as u8);
            let mut sides = [word_at(&vector, 8 * index); 2];
            for hop in (0..HOPS.len()).rev() {
                for (side, landing) in sides.iter_mut().zip(&SPREADS[bits].landings[hop]) {
                    *side ^= ((*side << HOPS[hop] ^ *side) & landing) >> HOPS[hop];
                }
            }
            zeros[8 * index - ones_at..][..8].copy_from_slice(&sides[0].to_le_bytes());
            ones[ones_at..][..8].copy_from_slice(&sides[1].to_le_bytes());
            ones_at += usize::from(ONES[bits]);
        }
    }

    #[inline(always)]
    fn merge(self, mask: u64, zeros: &Step, ones: &Step, out: &mut Step) {
        let mut ones_at = 0;
        for (index, out) in out.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let bits = usize::from((mask >> (8 * index)) as u8);
            let spread = &SPREADS[bits];
            let mut sides = [word_at(zeros, 8 * index - ones_at), word_at(ones, ones_at)];
            for (hop, landings) in HOPS.into_iter().zip(&spread.landings) {
                for (side, landing) in sides.iter_mut().zip(landings) {
                    *side ^= (*side << hop ^ *side) & landing;
                }
            }
            *out = (sides[0] & spread.owned[0] | sides[1] & spread.owned[1]).to_le_bytes();
            ones_at += usize::from(ONES[bits]);
        }
    }

    #[inline(always)]
    fn table<const BITS: usize>(self, entries: &[u8; 256]) -> [u8; 256] {
        *entries
    }

    #[inline(always)]
    fn look_up<const BITS: usize>(self, table: &[u8; 256], mut vector: Step) -> Step {
        for byte in &mut vector {
            *byte = table[usize::from(*byte) % (1 << BITS)];
        }
        vector
    }

    #[inline(always)]
    fn pack<const BITS: usize>(self, vector: Step, out: &mut Step) {
        for (index, eight) in vector.as_chunks::<8>().0.iter().enumerate() {
            let mut word = 0;
            for (nth, &value) in eight.iter().enumerate() {
                word |= (u64::from(value) % (1 << BITS)) << (nth * BITS);
            }
            out[index * BITS..][..8].copy_from_slice(&word.to_le_bytes());
        }
    }

    #[inline(always)]
    fn unpack<const BITS: usize>(self, packed: &Step) -> Step {
        let mut indices = [0; STEP];
        for (index, eight) in indices.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let word = u64::from_le_bytes(padded(packed, index * BITS));
            for (nth, value) in eight.iter_mut().enumerate() {
                *value = (word >> (nth * BITS)) as u8;
            }
        }
        indices
    }

    #[inline(always)]
    fn running_sum<const WIDTH: usize>(self, bytes: &mut [u8], stride: usize) {
        let elements = bytes.as_chunks_mut::<WIDTH>().0;
        let distance = stride / WIDTH;
        // One channel at a time, so that the sum stays in a register.
        for channel in 0..distance {
            let mut sum = 0u64;
            for element in elements.iter_mut().skip(channel).step_by(distance) {
                sum = sum.wrapping_add(u64::from_le_bytes(padded(element, 0)));
                element.copy_from_slice(&sum.to_le_bytes()[..WIDTH]);
            }
        }
    }
}
