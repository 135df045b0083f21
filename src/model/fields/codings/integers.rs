//! A list of integers inside another coding: a token for each, and then their extra bits.

use super::bytes;
use crate::code::entropy::{BIT, Entropy};
use crate::error::Fault;
use crate::kernel::{Bounds, Kernel, MAX_PRECISION, Meanings, Tokens, dispatch};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::fields::reader::Reader;
use crate::model::fields::writer::Workspace;

/// A list has at most one token for every so many integers, or its tree would cost more than it saves.
const INTEGERS_PER_TOKEN: usize = 6;

fn tokens_for(bounds: Bounds, count: usize) -> Tokens {
    Tokens::covering(bounds, (count / INTEGERS_PER_TOKEN).clamp(24, 256) as i64)
}

/// What `count` integers like `sample` take, in units of [`BIT`].
pub(in crate::model::fields) fn estimate(kernel: Kernel, sample: &[i64], count: usize) -> u64 {
    let tokens = tokens_for(kernel.bounds_of(sample), count.min(4 * sample.len()));
    dispatch!(kernel => size_of_each(tokens, sample)) * count as u64
}

#[inline(always)]
fn size_of_each(tokens: Tokens, sample: &[i64]) -> u64 {
    let mut counts = [0; 256];
    let mut extra = 0;
    for (token, bits) in sample.iter().map(|&integer| tokens.split(integer)) {
        counts[usize::from(token as u8)] += 1;
        extra += bits;
    }
    Entropy::of(&counts).per_byte_of_source() + extra * BIT / sample.len().max(1) as u64
}

/// Writes `integers`, of which there are some.
pub(super) fn write(work: &mut Workspace, integers: &[i64], body: &mut BodyWriter) {
    let bounds = work.kernel.bounds_of(integers);
    let tokens = tokens_for(bounds, integers.len());
    let [plane, bits] = work.kernel.split_integers(tokens, integers, bounds);
    body.out.extend([tokens.precision, tokens.zero]);
    bytes::write_tokens(work, &plane, body);
    body.out.extend_from_slice(&bits);
}

/// So many integers are read at a time.
pub(in crate::model::fields) const TILE: usize = 1024;

/// A list that is being read.
pub(super) struct Integers<'a> {
    tokens: Tokens,
    meanings: Box<Meanings>,
    plane: Vec<u8>,
    bits: &'a [u8],
    /// How many tokens have been taken, and how many bits.
    done: usize,
    bits_done: usize,
}

impl<'a> Integers<'a> {
    /// Takes a list of `count` from `body`.
    pub(super) fn read(
        reader: &mut Reader,
        body: &mut BodyReader<'a>,
        count: usize,
    ) -> Result<Self, Fault> {
        let tokens = Tokens { precision: body.byte()?, zero: body.byte()? };
        if tokens.precision > MAX_PRECISION {
            return Err(Fault::SETTINGS);
        }
        let mut plane = vec![0; count];
        bytes::read(reader, body, &mut plane)?;
        let (meanings, len) = reader
            .kernel
            .meanings(tokens, &plane)
            .ok_or(Fault::Invalid("a token stands for too large an integer"))?;
        let bits = body.bytes(len.div_ceil(8))?;
        crate::plane::check_padding(bits, len)?;
        Ok(Self { tokens, meanings, plane, bits, done: 0, bits_done: 0 })
    }

    /// Fills `out` with the next ones, which it must have.
    pub(super) fn take(&mut self, kernel: Kernel, out: &mut [i64]) {
        let plane = &self.plane[self.done..][..out.len()];
        self.bits_done = kernel.join_integers(
            (self.tokens, &self.meanings),
            plane,
            (self.bits, self.bits_done),
            out,
        );
        self.done += out.len();
    }
}
