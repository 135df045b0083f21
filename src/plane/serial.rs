//! The classic payload: the code of each byte, in input order.

use crate::bits::{BitReader, BitWriter};
use crate::code::canonical;
use crate::code::lengths::Lengths;

pub(super) fn encode(bytes: &[u8], lengths: &Lengths, writer: &mut BitWriter) {
    writer.write_words(bytes, &canonical::words(lengths));
}

pub(super) fn decode(reader: &mut BitReader, lengths: &Lengths, out: &mut [u8]) {
    canonical::Reader::<512>::new(lengths).read(reader, out);
}
