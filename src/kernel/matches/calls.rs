//! The calls in machine code: finding them, and turning their targets from distances into addresses
//! and back. `docs/format.md` has the rules. An address counts from the start of the bytes given.

use std::ops::Range;

use crate::kernel::Kernel;
use crate::kernel::memory::Windows;
use crate::kernel::steps::{STEP, Steps, first_bits, padded};

/// The opcode of an x86 call, and the length of the whole instruction.
const CALL: u8 = 0xe8;
const CALL_LEN: usize = 5;

/// So many bytes are searched for calls before those are converted, which keeps both loops free of
/// branches that depend on the bytes.
const TILE: usize = 4096;

/// How many calls of a step are noted without asking whether it has so many.
const USUAL_CALLS: usize = 4;

/// The top byte of an ARM64 `bl` that leads a short way forwards, and backwards.
const BL_FORWARDS: u8 = 0x94;
const BL_BACKWARDS: u8 = 0x97;

/// An instruction set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Isa {
    /// With 32 or 64 bits.
    X86,
    /// With the number of bytes, from 0 to 3, before the first instruction.
    Arm64(usize),
}

impl Isa {
    /// Each at the index that is its number in a file.
    pub(crate) const ALL: [Self; 5] =
        [Self::X86, Self::Arm64(0), Self::Arm64(1), Self::Arm64(2), Self::Arm64(3)];

    /// The same code, as seen from `start` on.
    pub(crate) fn seen_from(self, start: usize) -> Self {
        match self {
            Self::X86 => Self::X86,
            Self::Arm64(head) => Self::Arm64(head.wrapping_sub(start) % 4),
        }
    }

    pub(crate) fn number(self) -> usize {
        match self {
            Self::X86 => 0,
            Self::Arm64(head) => 1 + head,
        }
    }
}

/// What looks like a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Call {
    pub(crate) isa: Isa,
    pub(crate) distance: u32,
    pub(crate) target: u32,
}

impl Kernel {
    /// Converts the calls from `start` on, which is 0 or what the last call returned. Returns up to
    /// where the bytes are final, however many more are appended.
    pub(crate) fn make_calls_absolute(self, isa: Isa, bytes: &mut [u8], start: usize) -> usize {
        match isa {
            Isa::X86 => dispatch!(self, cpu => convert_x86::<_, 1>(cpu, bytes, start)),
            Isa::Arm64(head) => dispatch!(self => convert_arm64::<1>(bytes, start.max(head))),
        }
    }

    /// The inverse, for all of `bytes`.
    pub(crate) fn make_calls_relative(self, isa: Isa, bytes: &mut [u8]) {
        match isa {
            Isa::X86 => dispatch!(self, cpu => convert_x86::<_, -1>(cpu, bytes, 0)),
            Isa::Arm64(head) => dispatch!(self => convert_arm64::<-1>(bytes, head)),
        };
    }

    /// Tells `visit` of the near calls of any instruction set that start in the whole steps of `range`.
    pub(crate) fn find_calls(self, bytes: &[u8], range: Range<usize>, visit: impl FnMut(Call)) {
        dispatch!(self, cpu => find_calls(cpu, bytes, range, visit));
    }
}

#[inline(always)]
fn number_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(*bytes[at..].first_chunk().expect("the instruction is whole"))
}

/// For each byte of a step: whether it is the opcode of a call, and whether that would be a near one.
#[inline(always)]
fn x86_masks<S: Steps>(cpu: S, bytes: &[u8; STEP + CALL_LEN - 1]) -> (u64, u64) {
    let [first, last] = [0, CALL_LEN - 1].map(|at| Windows::new(bytes).at(at));
    let first = cpu.load(first);
    let last = cpu.load(last);
    let is_near = cpu.equal(last, cpu.splat(0)) | cpu.equal(last, cpu.splat(u8::MAX));
    (cpu.equal(first, cpu.splat(CALL)), is_near)
}

/// The bytes after `opcodes` that the search passes over, also those in the next step.
#[inline(always)]
fn passed_over(opcodes: u64, is_near: u64) -> u128 {
    let all = u128::from(opcodes);
    let near = u128::from(opcodes & is_near);
    all << 1 | all << 2 | all << 3 | near << 4
}

/// Those of `opcodes` that no earlier one makes the search pass over.
#[cold]
fn without_hidden(mut opcodes: u64, is_near: u64) -> u64 {
    let mut kept = 0;
    while opcodes != 0 {
        let first = opcodes & opcodes.wrapping_neg();
        kept |= first;
        opcodes &= !(first | passed_over(first, is_near) as u64);
    }
    kept
}

#[inline(always)]
fn convert_x86<S: Steps, const SIGN: i32>(cpu: S, bytes: &mut [u8], start: usize) -> usize {
    let end = bytes.len().saturating_sub(CALL_LEN - 1).max(start);
    let mut places = [0; TILE / CALL_LEN + STEP];
    let mut hidden = 0;
    let mut next = end;
    for tile in (start..end).step_by(TILE) {
        let mut count = 0;
        for at in (tile..end.min(tile + TILE)).step_by(STEP) {
            let last;
            let (window, is_whole) = match bytes[at..].first_chunk() {
                Some(window) => (window, u64::MAX),
                None => {
                    last = padded(bytes, at);
                    (&last, first_bits(end - at))
                }
            };
            let (opcodes, is_near) = x86_masks(cpu, window);
            let mut opcodes = opcodes & is_whole & !hidden;
            if opcodes & passed_over(opcodes, is_near) as u64 != 0 {
                opcodes = without_hidden(opcodes, is_near);
            }
            let passed = passed_over(opcodes, is_near) | u128::from(hidden);
            hidden = (passed >> STEP) as u64;
            if at + STEP >= end {
                next = end + (passed >> (end - at)).trailing_ones() as usize;
            }
            let mut calls = opcodes & is_near;
            let mut slot = count;
            count += calls.count_ones() as usize;
            loop {
                for place in &mut places[slot..slot + USUAL_CALLS] {
                    *place = at as u32 + calls.trailing_zeros();
                    calls &= calls.wrapping_sub(1);
                }
                slot += USUAL_CALLS;
                if calls == 0 {
                    break;
                }
            }
        }
        for &place in &places[..count] {
            let operand = bytes[place as usize + 1..].first_chunk_mut().expect("the call is whole");
            // The top byte stays all zeros or all ones.
            let moved = i32::from_le_bytes(*operand).wrapping_add(SIGN * place as i32);
            *operand = (moved << 7 >> 7).to_le_bytes();
        }
    }
    next
}

#[inline(always)]
fn convert_arm64<const SIGN: i32>(bytes: &mut [u8], start: usize) -> usize {
    let start = start.min(bytes.len());
    let words = bytes[start..].as_chunks_mut::<4>().0;
    // A place of 32 bits keeps the vectors' lanes that narrow.
    let mut next = start as u32;
    for word in &mut *words {
        let old = u32::from_le_bytes(*word);
        let at = next;
        next = next.wrapping_add(4);
        let moved = |number: u32, by: u32| number.wrapping_add(by.wrapping_mul(SIGN as u32));
        let bl = old & 0xfc00_0000 | moved(old, at >> 2) & 0x03ff_ffff;
        // The number of the page has its two lowest bits apart from the other 19.
        let page = moved(old >> 3 & 0x1f_fffc | old >> 29 & 3, at >> 12);
        let adrp = old & 0x9f00_001f | (page & 0x1f_fffc) << 3 | (page & 3) << 29;
        let other = if old & 0x9f00_0000 == 0x9000_0000 { adrp } else { old };
        *word = if old >> 26 == u32::from(BL_FORWARDS >> 2) { bl } else { other }.to_le_bytes();
    }
    start + 4 * words.len()
}

#[inline(always)]
fn find_calls<S: Steps>(cpu: S, bytes: &[u8], range: Range<usize>, mut visit: impl FnMut(Call)) {
    for start in range.step_by(STEP) {
        let Some(window) = bytes[start..].first_chunk() else { return };
        let (opcodes, is_near) = x86_masks(cpu, window);
        let [third, top] = [2, 3].map(|at| Windows::new(window).at(at));
        let third = cpu.load(third);
        let top = cpu.load(top);
        let forwards =
            cpu.equal(top, cpu.splat(BL_FORWARDS)) & !cpu.at_least(third, cpu.splat(0x10));
        let backwards =
            cpu.equal(top, cpu.splat(BL_BACKWARDS)) & cpu.at_least(third, cpu.splat(0xf0));
        let x86 = opcodes & is_near;
        let mut calls = opcodes & is_near | forwards | backwards;
        while calls != 0 {
            let nth = calls.trailing_zeros() as usize;
            let (isa, distance) = match x86 >> nth & 1 {
                1 => (Isa::X86, number_at(window, nth + 1)),
                _ => (
                    Isa::Arm64((start + nth) % 4),
                    ((number_at(window, nth) << 6) as i32 >> 4) as u32,
                ),
            };
            visit(Call { isa, distance, target: distance.wrapping_add((start + nth) as u32) });
            calls &= calls - 1;
        }
    }
}
