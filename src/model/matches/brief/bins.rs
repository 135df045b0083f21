//! A number as a bin, which has a code, and extra bits. There are two bins to each power of two.

/// Each number below this is a bin of its own.
const DIRECT: u32 = 16;

/// How many bins offsets have.
pub(crate) const OF_OFFSETS: usize = 68;

/// A number, taken apart.
#[derive(Clone, Copy)]
pub(crate) struct Binned {
    pub(crate) bin: u8,
    pub(super) extra_len: u8,
    pub(super) extra: u32,
}

impl Binned {
    #[inline(always)]
    pub(super) fn new(number: u32) -> Self {
        let extra_len = if number < DIRECT { 0 } else { number.ilog2() - 1 };
        let top = number >> extra_len;
        let bin = top + if number < DIRECT { 0 } else { 2 * extra_len + DIRECT / 2 };
        Self { bin: bin as u8, extra_len: extra_len as u8, extra: number - (top << extra_len) }
    }
}

/// The least number of `bin`, and how many extra bits it has.
pub(super) fn start_of(bin: u8) -> (u32, u32) {
    match u32::from(bin).checked_sub(DIRECT) {
        None => (bin.into(), 0),
        Some(rank) => ((2 + rank % 2) << (3 + rank / 2), 3 + rank / 2),
    }
}
