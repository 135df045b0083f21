//! What a CPU must provide, and the helpers that feed it whole steps.

use std::array::from_fn;

use super::Record;

/// Bytes in one step: one for each bit of a `u64` mask.
pub(crate) const STEP: usize = 64;

pub(super) type Step = [u8; STEP];

/// Operations on 64 bytes. Bit `i` of a mask belongs to byte `i`.
///
/// A CPU's file also has a macro `enter`, which runs a closure in a function that is compiled with
/// its instructions. Every method must be `#[inline(always)]`, so that it is compiled in there.
pub(super) trait Steps: Copy {
    /// 64 bytes in registers.
    type Vector: Copy;
    /// A look-up table, arranged as this CPU likes it.
    type Table;

    fn name(self) -> &'static str;

    fn load(self, bytes: &Step) -> Self::Vector;

    fn store(self, vector: Self::Vector, out: &mut Step);

    /// `byte` in every place.
    #[inline(always)]
    fn splat(self, byte: u8) -> Self::Vector {
        self.load(&[byte; STEP])
    }

    fn at_least(self, vector: Self::Vector, threshold: Self::Vector) -> u64;

    fn equal(self, first: Self::Vector, second: Self::Vector) -> u64;

    /// Which of half a step of bytes are from `first` to `last`.
    #[inline(always)]
    fn within(self, bytes: &[u8; 32], first: u8, last: u8) -> u32 {
        let mut step = [0; STEP];
        step.iter_mut().zip(bytes).for_each(|(rank, byte)| *rank = byte.wrapping_sub(first));
        self.at_least(self.splat(last - first), self.load(&step)) as u32
    }

    /// [`equal`](Self::equal) for half a step of bytes.
    #[inline(always)]
    fn equal_halves(self, first: &[u8; 32], second: &[u8; 32]) -> u32 {
        self.equal(self.load(&padded(first, 0)), self.load(&padded(second, 0))) as u32
    }

    /// Whether any byte is not in `set`.
    fn any_outside(self, vector: Self::Vector, set: &super::ByteSet) -> bool;

    /// Moves each byte to the front of `zeros` or `ones`, by its mask bit, keeping the order.
    /// The rest of both is left with any content.
    fn partition(self, vector: Self::Vector, mask: u64, zeros: &mut Step, ones: &mut Step);

    /// A `partition` that keeps only the ones.
    #[inline(always)]
    fn pick(self, vector: Self::Vector, mask: u64, ones: &mut Step) {
        self.partition(vector, mask, &mut [0; STEP], ones);
    }

    /// The inverse of `partition`.
    fn merge(self, mask: u64, zeros: &Step, ones: &Step, out: &mut Step);

    /// A `merge` in which all the zeros are the same byte.
    #[inline(always)]
    fn spread(self, mask: u64, zero: u8, ones: &Step, out: &mut Step) {
        self.merge(mask, &[zero; STEP], ones, out);
    }

    /// Picks `row[index]` for each index below 16, and zero for each index of 128 or more.
    fn arrange(self, row: &[u8; 16], indices: &[u8; 16]) -> [u8; 16];

    /// Prepares the first `2^BITS` entries for `look_up`.
    fn table<const BITS: usize>(self, entries: &[u8; 256]) -> Self::Table;

    /// Replaces each byte with the entry that its low `BITS` bits select.
    fn look_up<const BITS: usize>(self, table: &Self::Table, vector: Self::Vector) -> Self::Vector;

    /// Writes the low `BITS` (1 to 7) bits of each byte back to back, lowest bit first.
    /// The rest of `out` is left with any content.
    fn pack<const BITS: usize>(self, vector: Self::Vector, out: &mut Step);

    /// The inverse of `pack`. The bits above the low `BITS` of each byte may hold anything.
    fn unpack<const BITS: usize>(self, packed: &Step) -> Self::Vector;

    /// Adds to each little-endian element of `WIDTH` bytes the finished element `stride` bytes
    /// (at most 16) before it. It takes a whole buffer, as it carries state.
    fn running_sum<const WIDTH: usize>(self, bytes: &mut [u8], stride: usize);

    /// Byte `k` of each word, for each `k`.
    #[inline(always)]
    fn to_planes<const WIDTH: usize>(self, words: &[[u8; WIDTH]; 32]) -> [[u8; 32]; WIDTH] {
        from_fn(|plane| from_fn(|at| words[at][plane]))
    }

    /// The inverse of `to_planes`.
    #[inline(always)]
    fn to_words<const WIDTH: usize>(self, planes: [&[u8; 32]; WIDTH]) -> [[u8; WIDTH]; 32] {
        from_fn(|at| from_fn(|plane| planes[plane][at]))
    }

    /// Does [`Kernel::deinterleave`](super::Kernel::deinterleave) for as many of the first records
    /// as it can do quickly, and returns their number.
    fn deinterleave(self, _: Record, _bytes: &[u8], _columns: &mut [u8], _pitch: usize) -> usize {
        0
    }

    /// The same for [`Kernel::interleave`](super::Kernel::interleave).
    fn interleave(self, _: Record, _columns: &[u8], _pitch: usize, _out: &mut [u8]) -> usize {
        0
    }
}

/// The `N` bytes at `at`, with zeros for those past the end.
#[inline(always)]
pub(super) fn padded<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    let rest = bytes.get(at..).unwrap_or_default();
    rest.first_chunk().copied().unwrap_or_else(|| {
        let mut copy = [0; N];
        copy[..rest.len()].copy_from_slice(rest);
        copy
    })
}

/// Copies as much of `step` as fits to `out[at..]`.
#[inline(always)]
pub(super) fn store_clipped(step: &Step, out: &mut [u8], at: usize) {
    let rest = &mut out[at..];
    match rest.first_chunk_mut() {
        Some(whole) => *whole = *step,
        None => rest.copy_from_slice(&step[..rest.len()]),
    }
}

/// A mask of the first `count` (less than 64) bits.
#[inline(always)]
pub(super) fn first_bits(count: usize) -> u64 {
    (1 << count) - 1
}

/// Keeps the branch that calls it a branch, and out of the way.
#[cold]
pub(super) fn rarely() {}

/// `work` of each index of a step, in a shape that the compiler turns into vector code.
#[inline(always)]
pub(super) fn each<T: Copy + Default>(work: impl Fn(usize) -> T) -> [T; STEP] {
    let mut results = [T::default(); STEP];
    for (index, result) in results.iter_mut().enumerate() {
        *result = work(index);
    }
    results
}
