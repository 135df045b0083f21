//! The tree of a tree-ordered piece.
//!
//! Any tree with the same code lengths gives the same size, so this one is built for speed: the
//! bytes of each length are gathered in groups of 2^n, each of which is a *flat* subtree that one
//! n-bit index and one look-up resolve.

use crate::code::lengths::{Lengths, MAX_LENGTH, PerLength};

/// The widest index, so a group has at most 128 bytes.
const MAX_INDEX_BITS: u8 = 7;

/// A byte's *rank* is the place of its leaf, counted from the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Node {
    /// `2^bits` leaves of the same depth, from rank `first` on. With 0 bits, a single leaf.
    Group { first: u8, bits: u8 },
    /// The 0 side is the next node. The 1 side is node `ones`, with the ranks from `threshold` on.
    Fork { threshold: u8, ones: u16 },
}

#[derive(Clone, Copy, Default)]
struct Group {
    /// Of the group's top node.
    depth: u8,
    bits: u8,
    /// Where its bytes start among all bytes sorted by length.
    start: u8,
}

pub(super) struct Shape {
    /// In pre-order.
    pub(super) nodes: Vec<Node>,
    /// The byte of each rank. Twice as long as needed, so that a table can start at any rank.
    bytes: [u8; 512],
}

impl Shape {
    pub(super) fn new(lengths: &Lengths) -> Self {
        let groups = groups(lengths.per_length());
        let by_length = lengths.by_length().map(|symbol| symbol as u8);
        let mut shape = Self { nodes: Vec::with_capacity(2 * groups.len()), bytes: [0; 512] };
        // The forks whose 1 side is still to come, with the depth of that side.
        let mut open = [(0, 0); MAX_LENGTH as usize];
        let mut open_len = 0;
        let mut depth = 0;
        let mut rank = 0;
        for group in groups {
            while depth < group.depth {
                depth += 1;
                open[open_len] = (shape.nodes.len(), depth);
                open_len += 1;
                shape.nodes.push(Node::Fork { threshold: 0, ones: 0 });
            }
            let size = 1 << group.bits;
            shape.bytes[rank..][..size].copy_from_slice(&by_length[group.start.into()..][..size]);
            shape.nodes.push(Node::Group { first: rank as u8, bits: group.bits });
            rank += size;
            if open_len > 0 {
                open_len -= 1;
                let fork;
                (fork, depth) = open[open_len];
                shape.nodes[fork] =
                    Node::Fork { threshold: rank as u8, ones: shape.nodes.len() as u16 };
            }
        }
        shape
    }

    /// The byte at `node`, if that is a single leaf.
    pub(super) fn leaf(&self, node: usize) -> Option<u8> {
        match self.nodes[node] {
            Node::Group { first, bits: 0 } => Some(self.bytes[usize::from(first)]),
            _ => None,
        }
    }

    /// The bytes from rank `first` on.
    pub(super) fn bytes_from(&self, first: u8) -> &[u8; 256] {
        self.bytes[first.into()..].first_chunk().expect("the array has 256 spare entries")
    }
}

/// The groups from left to right: shallowest first, then by length.
fn groups(per_length: &PerLength<u16>) -> Vec<Group> {
    let mut groups = Vec::with_capacity(32);
    let mut start = 0u16;
    for (length, &count) in (0..).zip(per_length) {
        let end = start + count;
        while start < end {
            let bits = ((end - start).ilog2() as u8).min(MAX_INDEX_BITS);
            groups.push(Group { depth: length - bits, bits, start: start as u8 });
            start += 1 << bits;
        }
    }
    groups.sort_unstable_by_key(|group| u16::from_be_bytes([group.depth, group.start]));
    groups
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_data::Random;

    #[test]
    fn the_1_side_of_a_fork_is_never_a_single_leaf() {
        let mut random = Random::new(1);
        for _ in 0..3000 {
            let symbols = 2 + random.below(255);
            let skew = 1 + random.below(20);
            let counts: Vec<u32> = (0..symbols).map(|_| 1 << random.below(skew)).collect();
            let shape = Shape::new(&Lengths::from_counts(&counts, MAX_LENGTH));
            for node in &shape.nodes {
                if let Node::Fork { ones, .. } = *node {
                    assert_eq!(shape.leaf(ones.into()), None, "{counts:?}");
                }
            }
        }
    }
}
