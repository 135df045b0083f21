//! Reading the pieces of a plane.

use super::piece::{Header, Kind, MAX_SPARSE_DEPTH, check_padding, take};
use super::{ordered, serial};
use crate::bits::BitReader;
use crate::code::lengths::Lengths;
use crate::code::serialize;
use crate::error::Fault;
use crate::footprint::footprint;
use crate::kernel::{Kernel, Prefetch, STEP, Side, room};

/// Reads planes, and keeps its work buffers from one to the next.
pub(crate) struct Decoder {
    kernel: Kernel,
    pub(crate) prefetch: Prefetch,
    levels: Vec<u8>,
    /// For each depth of sparse piece: the bitmap, followed by the other bytes.
    sifted: [Vec<u8>; MAX_SPARSE_DEPTH],
}

footprint!(Decoder: levels; sifted);

impl Decoder {
    pub(crate) fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            prefetch: Prefetch::default(),
            levels: Vec::new(),
            sifted: Default::default(),
        }
    }

    /// Fills `out` from the plane at the front of `input`.
    pub(crate) fn decode(&mut self, input: &mut &[u8], out: &mut [u8]) -> Result<(), Fault> {
        self.plane(input, 0, out)
    }

    /// The same, except that a plane that is one stored piece is lent from `input`, not copied.
    pub(crate) fn decode_or_lend<'a, 'input: 'a>(
        &mut self,
        input: &mut &'input [u8],
        out: &'a mut [u8],
    ) -> Result<&'a [u8], Fault> {
        if !out.is_empty() && input.first() == Some(&(Kind::Stored as u8)) {
            return Ok(&take(input, 1 + out.len())?[1..]);
        }
        self.decode(input, out).map(|()| &*out)
    }

    fn plane(&mut self, input: &mut &[u8], depth: usize, mut out: &mut [u8]) -> Result<(), Fault> {
        while !out.is_empty() {
            let header = Header::read(input, out.len())?;
            let piece;
            (piece, out) = out.split_at_mut(header.len);
            match header.kind {
                Kind::Stored => piece.copy_from_slice(take(input, piece.len())?),
                Kind::Run => piece.fill(take(input, 1)?[0]),
                Kind::Serial => {
                    let (lengths, mut reader) = read_tree(input, piece.len())?;
                    serial::decode(&mut reader, &lengths, piece);
                    *input = reader.finish()?;
                }
                Kind::Ordered => {
                    let (lengths, reader) = read_tree(input, piece.len())?;
                    *input = reader.finish()?;
                    ordered::decode(
                        self.kernel,
                        input,
                        &lengths,
                        &mut self.levels,
                        &mut self.prefetch,
                        piece,
                    )?;
                }
                Kind::Sparse => {
                    let too_deep = Fault::Invalid("sparse pieces lie too deep in one another");
                    let mut buffer = std::mem::take(self.sifted.get_mut(depth).ok_or(too_deep)?);
                    self.sparse_piece(input, depth, &mut buffer, piece)?;
                    self.sifted[depth] = buffer;
                }
            }
        }
        Ok(())
    }

    fn sparse_piece(
        &mut self,
        input: &mut &[u8],
        depth: usize,
        buffer: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let common = take(input, 1)?[0];
        let bitmap_len = out.len().div_ceil(8);
        let bitmap_room = bitmap_len.next_multiple_of(STEP);
        let (bitmap, others) =
            room(buffer, bitmap_room + out.len() + STEP).split_at_mut(bitmap_room);
        let bitmap = &mut bitmap[..bitmap_len];
        self.plane(input, depth + 1, bitmap)?;
        check_padding(bitmap, out.len())?;
        self.plane(input, depth + 1, &mut others[..self.kernel.count_ones(bitmap)])?;
        let prefetch = self.prefetch.take(out.len());
        self.kernel.merge(bitmap, out.len(), Side::Repeat(common), others, out, prefetch);
        Ok(())
    }
}

/// Reads the tree of a piece of `len` bytes.
fn read_tree<'a>(input: &'a [u8], len: usize) -> Result<(Lengths, BitReader<'a>), Fault> {
    let mut reader = BitReader::new(input);
    let lengths = serialize::read(&mut reader)?;
    // This keeps the work of building trees in proportion to the output.
    if lengths.leaves().len() > len {
        return Err(Fault::Invalid("a tree has more leaves than its piece has bytes"));
    }
    Ok((lengths, reader))
}
