//! A list of integers in a body: a text of tokens, and then their extra bits.

use crate::code::entropy::{BIT, Entropy};
use crate::error::Fault;
use crate::kernel::{Kernel, MAX_PRECISION, Tokens, dispatch};
use crate::model::body::{BodyReader, BodyWriter};

/// A list has at most one token for every so many integers, or its tree would cost more than it saves.
const INTEGERS_PER_TOKEN: usize = 6;

fn tokens_for((least, most): (i64, i64), count: usize) -> Tokens {
    Tokens::covering(least, most, (count / INTEGERS_PER_TOKEN).clamp(24, 256) as i64)
}

/// What `count` integers like `sample` take, in units of [`BIT`].
pub(super) fn estimate(kernel: Kernel, sample: &[i64], count: usize) -> u64 {
    let tokens = tokens_for(kernel.span_of(sample), count.min(4 * sample.len()));
    dispatch!(kernel => {
        let (mut counts, mut extra) = ([0; 256], 0);
        for (token, bits) in sample.iter().map(|&integer| tokens.split(integer)) {
            counts[usize::from(token as u8)] += 1;
            extra += u64::from(bits);
        }
        (Entropy::of(&counts).per_byte_of_source() + extra * BIT / sample.len().max(1) as u64) * count as u64
    })
}

/// Writes `integers`, of which there are some, and their tokens with `write_text`.
pub(super) fn write(
    kernel: Kernel,
    integers: &[i64],
    body: &mut BodyWriter,
    write_text: impl FnOnce(&[u8], &mut BodyWriter),
) {
    let span = kernel.span_of(integers);
    let tokens = tokens_for(span, integers.len());
    let [plane, bits] = kernel.split_integers(tokens, integers, span);
    body.out.extend([tokens.precision, tokens.zero]);
    write_text(&plane, body);
    body.out.extend_from_slice(&bits);
}

/// Reads `count` integers, and their tokens with `read_text`.
pub(super) fn read(
    kernel: Kernel,
    count: usize,
    body: &mut BodyReader,
    read_text: impl FnOnce(&mut BodyReader, &mut [u8]) -> Result<(), Fault>,
) -> Result<Vec<i64>, Fault> {
    let (tokens, mut plane) =
        (Tokens { precision: body.byte()?, zero: body.byte()? }, vec![0; count]);
    if tokens.precision > MAX_PRECISION {
        return Err(Fault::SETTINGS);
    }
    read_text(body, &mut plane)?;
    let (integers, bits) = kernel
        .join_integers(tokens, &plane, body.rest)
        .ok_or(Fault::Invalid("a token stands for too large an integer"))?;
    crate::plane::check_padding(body.bytes(bits.div_ceil(8))?, bits)?;
    Ok(integers)
}
