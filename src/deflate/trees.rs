//! The code lengths that zlib gives to symbols.
//!
//! This is Huffman's algorithm, as in `code/tree.rs`. But which of two equal weights leaves the heap first
//! changes the lengths, so the heap must move exactly as zlib's does, and cannot be a `BinaryHeap`.

use super::symbols::{Codes, LITERAL_SYMBOLS, PerSymbol};
use crate::code::lengths::{MAX_LENGTH, PerLength};

/// Room for the leaves of the larger code, and for its inner nodes after them.
const NODES: usize = 2 * (LITERAL_SYMBOLS + 2);

#[derive(Clone, Copy)]
struct Node {
    /// Its weight, and in the low byte its height, which decides between equal weights.
    rank: u32,
    id: u16,
}

/// The codes for a block with these `counts`, which add up to less than 2^24.
pub(super) fn codes_for(counts: &PerSymbol<u32>) -> Codes {
    Codes {
        literals: lengths_for(&counts.literals, MAX_LENGTH),
        offsets: lengths_for(&counts.offsets, MAX_LENGTH),
    }
}

/// The length of each symbol, with none above `limit`. At least two symbols get one.
pub(super) fn lengths_for<const N: usize>(counts: &[u32; N], limit: u8) -> [u8; N] {
    let mut heap = Vec::with_capacity(N);
    let counted = (0..).zip(counts).filter(|&(_, &count)| count > 0);
    heap.extend(counted.map(|(id, count)| Node { rank: count << 8, id }));
    while heap.len() < 2 {
        let id = heap.first().filter(|only| only.id < 2).map_or(0, |only| only.id + 1);
        heap.push(Node { rank: 1 << 8, id });
    }
    (0..heap.len() / 2).rev().for_each(|at| sink(&mut heap, at));

    let mut joins = Vec::with_capacity(heap.len());
    while heap.len() > 1 {
        let first = heap.swap_remove(0);
        sink(&mut heap, 0);
        let second = heap[0];
        let height = (first.rank as u8).max(second.rank as u8) + 1;
        let rank = ((first.rank >> 8) + (second.rank >> 8)) << 8 | u32::from(height);
        heap[0] = Node { rank, id: (N + joins.len()) as u16 };
        sink(&mut heap, 0);
        joins.push([first.id, second.id].map(usize::from));
    }

    let mut depths = [0; NODES];
    let mut excess = 0;
    for (nth, children) in joins.iter().enumerate().rev() {
        excess += usize::from(depths[N + nth] == limit);
        let depth = limit.min(depths[N + nth] + 1);
        children.iter().for_each(|&child| depths[child] = depth);
    }
    let mut lengths = *depths.first_chunk().expect("the leaves come first");
    if excess > 0 {
        let leaves = joins.into_iter().flatten().filter(|&id| id < N);
        make_room(&mut lengths, leaves, excess, limit.into());
    }
    lengths
}

fn sink(heap: &mut [Node], mut at: usize) {
    let node = heap[at];
    while let Some(left) = heap.get(2 * at + 1) {
        let right = heap.get(2 * at + 2).map_or(u32::MAX, |right| right.rank);
        let child = 2 * at + 1 + usize::from(right <= left.rank);
        if node.rank <= heap[child].rank {
            break;
        }
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = node;
}

/// Mends `lengths` that were cut to `limit`, and so are `excess` codes of that length too many. The
/// `leaves` come from the lightest on.
fn make_room(lengths: &mut [u8], leaves: impl Iterator<Item = usize>, excess: usize, limit: usize) {
    let mut per_length = PerLength::<usize>::default();
    lengths.iter().for_each(|&length| per_length[usize::from(length)] += 1);
    for _ in 0..excess {
        let deepest = (1..limit).rfind(|&length| per_length[length] > 0).expect("a code has room");
        per_length[deepest] -= 1;
        per_length[deepest + 1] += 2;
        per_length[limit] -= 1;
    }
    let longest_first =
        (1..=limit).rev().flat_map(|length| std::iter::repeat_n(length as u8, per_length[length]));
    leaves.zip(longest_first).for_each(|(leaf, length)| lengths[leaf] = length);
}
