//! Table look-ups and fixed-width bit indices: the work of a flat group of leaves.

use crate::kernel::Kernel;
use crate::kernel::memory::{Fetch, Windows, WindowsMut};
use crate::kernel::steps::{STEP, Steps, padded, store_clipped};

/// Calls `$function` with the run-time `$bits` as its constant parameter.
macro_rules! with_bits {
    ($kernel:expr, $bits:expr, [$($n:literal)*], $function:ident $arguments:tt) => {
        match $bits {
            $($n => with_bits!(@call $kernel, $n, $function $arguments),)*
            other => unreachable!("no kernel for {other}-bit indices"),
        }
    };
    (@call $kernel:expr, $n:literal, $function:ident($($argument:expr),*)) => {
        dispatch!($kernel, cpu => $function::<_, $n>(cpu, $($argument),*))
    };
}

impl Kernel {
    /// Writes the entry of `table` that the low `bits` (4 to 8) bits of each byte select.
    /// `out` must hold `bytes.len() + STEP`.
    pub(crate) fn translate(self, bytes: &[u8], table: &[u8; 256], bits: u8, out: &mut [u8]) {
        with_bits!(self, bits, [4 5 6 7 8], translate(bytes, table, out));
    }

    /// Writes the low `bits` (1 to 7) bits of the first `count` values, padded with zeros to a
    /// whole byte. Both buffers must hold a step more than that takes.
    pub(crate) fn pack(self, values: &[u8], count: usize, bits: u8, out: &mut [u8]) {
        let total_bits = count * usize::from(bits);
        let values = &values[..count.next_multiple_of(STEP)];
        let packed = &mut *out;
        with_bits!(self, bits, [1 2 3 4 5 6 7], pack(values, packed));
        out[total_bits / 8] &= (1 << (total_bits % 8)) - 1;
    }

    /// Fills `out[..count]` with the entries of `table` that the indices of `bits` (1 to 7) bits
    /// in `packed` select. Up to a step of `out` past `count` is overwritten.
    pub(crate) fn unpack(
        self,
        packed: &[u8],
        count: usize,
        bits: u8,
        table: &[u8; 256],
        out: &mut [u8],
        prefetch: Fetch,
    ) {
        with_bits!(self, bits, [1 2 3 4 5 6 7], unpack(packed, count, table, out, prefetch));
    }
}

#[inline(always)]
fn translate<S: Steps, const BITS: usize>(cpu: S, bytes: &[u8], table: &[u8; 256], out: &mut [u8]) {
    let table = cpu.table::<BITS>(table);
    let (steps, tail) = bytes.as_chunks::<STEP>();
    for (step, out) in steps.iter().zip(out.as_chunks_mut().0) {
        cpu.store(cpu.look_up::<BITS>(&table, cpu.load(step)), out);
    }
    if !tail.is_empty() {
        let last = cpu.look_up::<BITS>(&table, cpu.load(&padded(tail, 0)));
        cpu.store(last, WindowsMut::new(out).at(steps.len() * STEP));
    }
}

#[inline(always)]
fn pack<S: Steps, const BITS: usize>(cpu: S, values: &[u8], out: &mut [u8]) {
    let mut out = WindowsMut::new(out);
    for (index, step) in values.as_chunks().0.iter().enumerate() {
        cpu.pack::<BITS>(cpu.load(step), out.at(index * 8 * BITS));
    }
}

#[inline(always)]
fn unpack<S: Steps, const BITS: usize>(
    cpu: S,
    packed: &[u8],
    count: usize,
    table: &[u8; 256],
    out: &mut [u8],
    prefetch: Fetch,
) {
    let table = cpu.table::<BITS>(table);
    let steps = count.div_ceil(STEP);
    let mut done = 0;
    for out in out.as_chunks_mut().0.iter_mut().take(steps) {
        let Some(indices) = Windows::new(packed).get(done * 8 * BITS) else {
            break;
        };
        cpu.store(cpu.look_up::<BITS>(&table, cpu.unpack::<BITS>(indices)), out);
        prefetch.step(done);
        done += 1;
    }
    // The same, for the steps that lie too near the end of a buffer.
    for index in done..steps {
        let indices = cpu.unpack::<BITS>(&padded(packed, index * 8 * BITS));
        let mut step = [0; STEP];
        cpu.store(cpu.look_up::<BITS>(&table, indices), &mut step);
        store_clipped(&step, out, index * STEP);
    }
}
