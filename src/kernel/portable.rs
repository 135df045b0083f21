//! The steps in plain Rust, for any CPU.

use super::ByteSet;
use super::steps::{STEP, Step, Steps, padded};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

/// For each mask byte, where each of 8 merged bytes comes from, in 8 zeros followed by 8 ones.
static MERGE_SOURCES: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut mask = 0;
    while mask < 256 {
        let mut next = [0, 8];
        let mut bit = 0;
        while bit < 8 {
            let side = mask >> bit & 1;
            table[mask][bit] = next[side];
            next[side] += 1;
            bit += 1;
        }
        mask += 1;
    }
    table
};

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

#[inline(always)]
fn mask_of(bytes: Step, test: impl Fn(u8) -> bool) -> u64 {
    // The multiplication gathers the low bit of each of eight bytes into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = bytes;
    for flag in &mut flags {
        *flag = u8::from(test(*flag));
    }
    let mut mask = [0; 8];
    for (byte, eight) in mask.iter_mut().zip(flags.as_chunks().0) {
        *byte = (u64::from_le_bytes(*eight).wrapping_mul(GATHER) >> 56) as u8;
    }
    u64::from_le_bytes(mask)
}

impl Steps for Portable {
    type Vector = Step;
    type Table = [u8; 256];

    #[inline(always)]
    fn name(self) -> &'static str {
        "portable"
    }

    #[inline(never)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        work()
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
    fn at_least(self, vector: Step, threshold: u8) -> u64 {
        mask_of(vector, |byte| byte >= threshold)
    }

    #[inline(always)]
    fn differs(self, vector: Step, byte: u8) -> u64 {
        mask_of(vector, |other| other != byte)
    }

    #[inline(always)]
    fn outside(self, vector: Step, set: &ByteSet) -> u64 {
        mask_of(vector, |byte| !set.contains(byte))
    }

    #[inline(always)]
    fn partition(self, vector: Step, mask: u64, zeros: &mut Step, ones: &mut Step) {
        let mut ones_at = 0;
        for (at, byte) in vector.into_iter().enumerate() {
            // Write to both sides and advance one: no branch to mispredict.
            zeros[(at - ones_at) % STEP] = byte;
            ones[ones_at % STEP] = byte;
            ones_at += (mask >> at & 1) as usize;
        }
    }

    #[inline(always)]
    fn merge(self, mask: u64, zeros: &Step, ones: &Step, out: &mut Step) {
        let mut ones_at = 0;
        // Sized so that any byte is a valid index.
        let mut window = [0; 256];
        for (index, out) in out.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let bits = usize::from((mask >> (8 * index)) as u8);
            window[..8].copy_from_slice(&zeros[8 * index - ones_at..][..8]);
            window[8..16].copy_from_slice(&ones[ones_at..][..8]);
            for (byte, &source) in out.iter_mut().zip(&MERGE_SOURCES[bits]) {
                *byte = window[usize::from(source)];
            }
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
            for (field, &value) in eight.iter().enumerate() {
                word |= (u64::from(value) % (1 << BITS)) << (field * BITS);
            }
            out[index * BITS..][..8].copy_from_slice(&word.to_le_bytes());
        }
    }

    #[inline(always)]
    fn unpack<const BITS: usize>(self, packed: &Step) -> Step {
        let mut fields = [0; STEP];
        for (index, eight) in fields.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let word = u64::from_le_bytes(padded(packed, index * BITS));
            for (field, value) in eight.iter_mut().enumerate() {
                *value = (word >> (field * BITS)) as u8;
            }
        }
        fields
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
