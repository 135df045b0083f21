//! The fast payload: the same bits as the serial one, sorted by the tree node that they belong to.
//!
//! Each fork stores one bit for every byte that passes through it. Encoding a fork is a stable
//! partition, and decoding it is a merge of its two sides, so both work on whole vectors. The
//! layout follows the idea of Marcin Żukowski's PivCo-Huffman.

use super::piece::{check_padding, take};
use super::shape::{Node, Shape};
use crate::code::lengths::Lengths;
use crate::error::Fault;
use crate::kernel::{Kernel, Prefetch, STEP, Side, room};

/// The bytes of a piece go down the tree this many at a time, to stay in the second-level cache.
/// Shorter runs measured no faster, and each fork wastes part of a byte in each run.
pub(super) const RUN: usize = 64 * 1024;

/// Appends the payload of `bytes`, each of which has a length.
pub(super) fn encode(
    kernel: Kernel,
    bytes: &[u8],
    lengths: &Lengths,
    stack: &mut Vec<u8>,
    prefetch: &mut Prefetch,
    out: &mut Vec<u8>,
) {
    let shape = Shape::new(lengths);
    let index_bits = bits_that_tell_apart(lengths);
    let ranks = rank_table(&shape, index_bits);
    let mut walk = Partitioner { kernel, shape: &shape, stack, prefetch, end: out.len(), out };
    for run in bytes.chunks(RUN) {
        kernel.translate(run, &ranks, index_bits, room(walk.stack, run.len() + STEP));
        walk.visit(0, 0, run.len());
    }
    walk.out.truncate(walk.end);
}

/// The fewest low bits in which all the bytes differ. A smaller table is quicker to look up.
fn bits_that_tell_apart(lengths: &Lengths) -> u8 {
    let distinct = |&bits: &u8| {
        let mut seen = [false; 128];
        let mut slots = lengths.leaves().iter().map(|leaf| usize::from(leaf.symbol) % (1 << bits));
        lengths.leaves().len() <= 1 << bits
            && !slots.any(|slot| std::mem::replace(&mut seen[slot], true))
    };
    (4..8).find(distinct).unwrap_or(8)
}

/// The rank of each byte, by its low `index_bits` bits. Ranks are rotated within each group so
/// that their low bits are the index to write, which forks cannot tell.
fn rank_table(shape: &Shape, index_bits: u8) -> [u8; 256] {
    let mut rotated = [0u8; 256 + 128];
    let mut len = 0;
    for node in &shape.nodes {
        if let Node::Group { first, bits } = *node {
            // Filling as much as any group needs spares a loop whose end is hard to predict.
            for (nth, rank) in (0u8..128).zip(&mut rotated[first.into()..][..128]) {
                *rank = first.wrapping_add(nth.wrapping_sub(first) & ((1 << bits) - 1));
            }
            len += 1 << bits;
        }
    }
    let mut ranks = [0; 256];
    for (&byte, &rank) in shape.bytes_from(0).iter().zip(&rotated[..len]) {
        ranks[usize::from(byte & u8::MAX >> (8 - index_bits))] = rank;
    }
    ranks
}

struct Partitioner<'a> {
    kernel: Kernel,
    shape: &'a Shape,
    /// The ranks at the current node lie on top of those that wait at the 1 sides above it.
    stack: &'a mut Vec<u8>,
    prefetch: &'a mut Prefetch,
    out: &'a mut Vec<u8>,
    /// Where the payload so far ends.
    end: usize,
}

/// Moves `end` past `bits` more bits, and returns the room for them, with a step to spare.
fn advance<'a>(out: &'a mut Vec<u8>, end: &mut usize, bits: usize) -> &'a mut [u8] {
    /// Most nodes are small, and should not each have to make room.
    const AHEAD: usize = 1024;
    let start = std::mem::replace(end, *end + bits.div_ceil(8));
    if out.len() < *end + STEP {
        out.resize(*end + AHEAD, 0);
    }
    &mut out[start..]
}

impl Partitioner<'_> {
    /// Writes the subtree at `node` for the ranks in `stack[start..start + count]`.
    fn visit(&mut self, node: usize, start: usize, count: usize) {
        if count == 0 {
            return;
        }
        match self.shape.nodes[node] {
            Node::Group { bits: 0, .. } => {}
            Node::Group { bits, .. } => {
                let ranks = &room(self.stack, start + count + STEP)[start..];
                let out = advance(self.out, &mut self.end, count * usize::from(bits));
                self.kernel.pack(ranks, count, bits, out);
            }
            Node::Fork { threshold, ones } => {
                let size = count.next_multiple_of(STEP) + STEP;
                let (ranks, zeros) = room(self.stack, start + 2 * size)[start..].split_at_mut(size);
                let zeros = self.shape.leaf(node + 1).is_none().then_some(zeros);
                let bitmap = advance(self.out, &mut self.end, count);
                let ones_count = self.kernel.partition(
                    ranks,
                    count,
                    threshold,
                    zeros,
                    bitmap,
                    self.prefetch.take(count),
                );
                self.visit(node + 1, start + size, count - ones_count);
                self.visit(ones.into(), start, ones_count);
            }
        }
    }
}

/// Fills `out` from the payload at the front of `input`.
pub(super) fn decode(
    kernel: Kernel,
    input: &mut &[u8],
    lengths: &Lengths,
    scratch: &mut Vec<u8>,
    prefetch: &mut Prefetch,
    out: &mut [u8],
) -> Result<(), Fault> {
    let shape = Shape::new(lengths);
    let size = out.len().min(RUN).next_multiple_of(STEP) + SPARE;
    let (near, far) = room(scratch, 2 * size).split_at_mut(size);
    let mut walk = Merger { kernel, shape: &shape, input, prefetch };
    for run in out.chunks_mut(RUN) {
        walk.visit(0, run.len(), run, near, Some(far))?;
    }
    Ok(())
}

/// Room for each level of the tree to round its 0 side up to a whole step, and for one step more.
const SPARE: usize = (crate::code::lengths::MAX_LENGTH as usize + 2) * STEP;

struct Merger<'a, 'input> {
    kernel: Kernel,
    shape: &'a Shape,
    input: &'a mut &'input [u8],
    prefetch: &'a mut Prefetch,
}

impl Merger<'_, '_> {
    /// Fills `out[..count]` from the subtree at `node`. The children write to `below`, and their
    /// children back to `out`, and so on in turn. The root passes `spare` to take the place of
    /// `out` there, as its `out` has no room past `count`.
    fn visit(
        &mut self,
        node: usize,
        count: usize,
        out: &mut [u8],
        below: &mut [u8],
        spare: Option<&mut [u8]>,
    ) -> Result<(), Fault> {
        if count == 0 {
            return Ok(());
        }
        // The kernels get all that is left of the input, which keeps them on their fast path.
        let ahead = *self.input;
        match self.shape.nodes[node] {
            Node::Group { first, bits } => {
                let total_bits = count * usize::from(bits);
                check_padding(take(self.input, total_bits.div_ceil(8))?, total_bits)?;
                self.kernel.unpack(
                    ahead,
                    count,
                    bits,
                    self.shape.bytes_from(first),
                    out,
                    self.prefetch.take(count),
                );
            }
            Node::Fork { ones, .. } => {
                let bitmap = take(self.input, count.div_ceil(8))?;
                check_padding(bitmap, count)?;
                let ones_count = self.kernel.count_ones(bitmap);
                let zeros_count = count - ones_count;
                let ones_start = zeros_count.next_multiple_of(STEP);
                let spare = spare.unwrap_or(out);
                // Only a 0 side is ever a single leaf, as the shallower groups come first.
                let leaf = self.shape.leaf(node + 1);
                if leaf.is_none() {
                    self.visit(node + 1, zeros_count, below, spare, None)?;
                }
                let ones_out = &mut below[ones_start..];
                let ones_below = &mut spare[ones_start..];
                self.visit(ones.into(), ones_count, ones_out, ones_below, None)?;
                let zeros = leaf.map_or(Side::Bytes(below), Side::Repeat);
                let ones = &below[ones_start..];
                self.kernel.merge(ahead, count, zeros, ones, out, self.prefetch.take(count));
            }
        }
        Ok(())
    }
}
