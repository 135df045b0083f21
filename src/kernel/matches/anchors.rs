//! Anchors: places that are picked by the bytes after them, so that two copies of a long string get
//! the same ones wherever they lie.

use crate::kernel::Kernel;
use crate::kernel::steps::{STEP, Steps};

/// How many bytes pick a place. With fewer, a text of four letters might have no anchors.
const KEY: usize = 8;

/// The usual length of a part that is searched.
pub(crate) const STRIPE: usize = 256;

/// One for each two bytes of the key. Zeros and spaces make no anchors with these.
const FACTORS: [u16; KEY / 2] = [0x9e37, 0x85eb, 0xc2b3, 0x27d5];

impl Kernel {
    /// Replaces `anchors` with about `share` in 256 of the places in the `len` bytes after each of
    /// `starts`, and at most one in each step.
    pub(crate) fn find_anchors(
        self,
        bytes: &[u8],
        starts: &[usize],
        len: usize,
        share: u8,
        anchors: &mut Vec<u32>,
    ) {
        anchors.resize(starts.len() * (len / STEP) + 1, 0);
        let slots = &mut anchors[..];
        let count = dispatch!(self, cpu => in_parts(cpu, bytes, starts, len, share, slots));
        anchors.truncate(count);
    }

    /// The same for the stripe at each start, but a place is picked by a whole step. An array of a
    /// few different values has too few short keys for any to be picked.
    pub(crate) fn find_wide_anchors(
        self,
        bytes: &[u8],
        starts: &[usize],
        share: u8,
        anchors: &mut Vec<u32>,
    ) {
        anchors.clear();
        dispatch!(self, cpu => in_stripes(cpu, bytes, starts, share, anchors));
    }
}

#[inline(always)]
fn in_parts<S: Steps>(
    cpu: S,
    bytes: &[u8],
    starts: &[usize],
    len: usize,
    share: u8,
    slots: &mut [u32],
) -> usize {
    let mut count = 0;
    for &start in starts.iter().filter(|&&start| start < bytes.len()) {
        let bytes = &bytes[..bytes.len().min(start + len + KEY)];
        count += find_anchors(cpu, bytes, start, share, &mut slots[count..]);
    }
    count
}

#[inline(always)]
fn in_stripes<S: Steps>(cpu: S, bytes: &[u8], starts: &[usize], share: u8, anchors: &mut Vec<u32>) {
    for &start in starts {
        let Some(stripe) = bytes.get(start..start + STRIPE + STEP) else { break };
        if stripe[KEY..] == stripe[..stripe.len() - KEY] {
            continue;
        }
        let mut folded = [0u8; STRIPE + KEY];
        for skip in (0..STEP).step_by(KEY) {
            for (sum, &byte) in folded.iter_mut().zip(&stripe[skip..][..STRIPE + KEY]) {
                *sum = sum.wrapping_mul(3).wrapping_add(byte);
            }
        }
        let mut slots = [0; STRIPE / STEP + 1];
        let count = find_anchors(cpu, &folded, 0, share, &mut slots);
        anchors.extend(slots[..count].iter().map(|at| at + start as u32));
    }
}

#[inline(always)]
fn find_anchors<S: Steps>(
    cpu: S,
    bytes: &[u8],
    mut at: usize,
    share: u8,
    slots: &mut [u32],
) -> usize {
    let mut count = 0;
    let least = cpu.splat(share.wrapping_neg());
    while let Some(window) = bytes[at..].first_chunk::<{ STEP + KEY }>() {
        // The lanes are two bytes wide, so even and odd places take a turn each.
        let mut found = 0;
        for odd in 0..2 {
            let pairs = window[odd..].as_chunks::<2>().0;
            let mut hashes = [[0; 2]; STEP / 2];
            for (lane, hash) in hashes.iter_mut().enumerate() {
                let term =
                    |nth: usize| u16::from_le_bytes(pairs[lane + nth]).wrapping_mul(FACTORS[nth]);
                *hash =
                    (term(0).wrapping_add(term(1)) ^ term(2).wrapping_add(term(3))).to_le_bytes();
            }
            let hashes = cpu.load(&hashes.as_flattened().try_into().expect("a step"));
            found |= ((cpu.at_least(hashes, least) >> 1) & (u64::MAX / 3)) << odd;
        }
        slots[count] = at as u32 + found.trailing_zeros();
        count += usize::from(found != 0);
        at += STEP;
    }
    count
}
