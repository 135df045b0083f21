//! The differences between a run of bytes and its source.
//!
//! Both are taken as long little-endian numbers, and subtracted with a carry, in digits from -128 to 127.
//! So all addresses that have moved by the same distance get the same digits, whatever they were. Most
//! digits are 0. So the others are stored in clusters, each up to the first 0, with the gaps between those.

use crate::bits::varint;
use crate::error::Fault;
use crate::kernel::common_prefix;

/// Writes the gaps and the digits of the runs of one block.
pub(super) struct Subtractor<'a> {
    gaps: &'a mut Vec<u8>,
    digits: &'a mut Vec<u8>,
    /// The zeros since the last cluster, if that has ended.
    gap: Option<usize>,
    carry: i32,
}

impl<'a> Subtractor<'a> {
    pub(super) fn new(gaps: &'a mut Vec<u8>, digits: &'a mut Vec<u8>) -> Self {
        Self { gaps, digits, gap: Some(0), carry: 0 }
    }

    /// No carry goes from one run to the next.
    pub(super) fn start_run(&mut self) {
        self.carry = 0;
    }

    /// Adds the next part of a run, and of its source.
    pub(super) fn subtract(&mut self, new: &[u8], old: &[u8]) {
        let mut at = 0;
        loop {
            if let (Some(gap), 0) = (&mut self.gap, self.carry) {
                let equal = common_prefix(&new[at..], &old[at..]);
                *gap += equal;
                at += equal;
            }
            let Some(&byte) = new.get(at) else { return };
            let carried = i32::from(old[at]) + self.carry;
            let digit = byte.wrapping_sub(carried as u8);
            self.carry = (carried + i32::from(digit as i8)) >> 8;
            match (&mut self.gap, digit) {
                (Some(gap), 0) => *gap += 1,
                (gap, _) => {
                    gap.inspect(|&gap| varint::write(self.gaps, gap as u64));
                    *gap = (digit == 0).then_some(0);
                    self.digits.push(digit);
                }
            }
            at += 1;
        }
    }
}

/// Reads those, and turns sources into runs.
pub(super) struct Adder<'a> {
    gaps: &'a [u8],
    digits: &'a [u8],
    /// The zeros before the next digit, if there is one.
    gap: Option<u64>,
}

impl<'a> Adder<'a> {
    pub(super) fn new(gaps: &'a [u8], digits: &'a [u8]) -> Result<Self, Fault> {
        let mut adder = Self { gaps, digits, gap: None };
        adder.go_on_after(0).map(|()| adder)
    }

    /// Finds the gap before the digit that follows `last`.
    fn go_on_after(&mut self, last: u8) -> Result<(), Fault> {
        self.gap = match (self.digits, last) {
            ([], _) => None,
            (_, 0) => Some(varint::read(&mut self.gaps)?),
            _ => Some(0),
        };
        Ok(())
    }

    /// Turns the source of a whole run into that.
    pub(super) fn add(&mut self, mut run: &mut [u8]) -> Result<(), Fault> {
        let mut carry = 0;
        loop {
            let gap = self.gap.unwrap_or(u64::MAX).min(run.len() as u64);
            let (zeros, rest) = run.split_at_mut(gap as usize);
            for byte in zeros {
                if carry == 0 {
                    break;
                }
                carry = add_to(byte, carry);
            }
            let Some((byte, rest)) = rest.split_first_mut() else {
                self.gap = self.gap.map(|left| left - gap);
                return Ok(());
            };
            let digit = *self.digits.split_off_first().expect("it has a gap");
            carry = add_to(byte, carry + i32::from(digit as i8));
            self.go_on_after(digit)?;
            run = rest;
        }
    }

    pub(super) fn is_used_up(&self) -> bool {
        self.gaps.is_empty() && self.digits.is_empty()
    }
}

/// Returns the carry.
fn add_to(byte: &mut u8, amount: i32) -> i32 {
    let sum = i32::from(*byte) + amount;
    *byte = sum as u8;
    sum >> 8
}
