//! A list of integers inside another coding: a token for each, and then their extra bits.

use super::bytes;
use crate::code::entropy::{BIT, Entropy};
use crate::error::Fault;
use crate::kernel::{Bounds, Kernel, MAX_PRECISION, Tokens, dispatch};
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
        extra += u64::from(bits);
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

/// Reads `count` integers.
pub(super) fn read(
    reader: &mut Reader,
    body: &mut BodyReader,
    count: usize,
) -> Result<Vec<i64>, Fault> {
    let tokens = Tokens { precision: body.byte()?, zero: body.byte()? };
    if tokens.precision > MAX_PRECISION {
        return Err(Fault::SETTINGS);
    }
    let mut plane = vec![0; count];
    bytes::read(reader, body, &mut plane)?;
    let (integers, bits) = reader
        .kernel
        .join_integers(tokens, &plane, body.rest)
        .ok_or(Fault::Invalid("a token stands for too large an integer"))?;
    crate::plane::check_padding(body.bytes(bits.div_ceil(8))?, bits)?;
    Ok(integers)
}
