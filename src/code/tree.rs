//! Step 2: join the two lightest subtrees until one is left.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{CodeError, Weights};

/// A byte value, or 256, with which DEFLATE ends a block.
pub(crate) type Symbol = u16;

pub(crate) const MAX_SYMBOLS: usize = 257;

/// A symbol, and the length of its code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Leaf {
    pub(crate) symbol: Symbol,
    pub(crate) length: u8,
}

/// A weight and a symbol are packed in one `u64`, so that one comparison orders by both.
const SYMBOL_BITS: u32 = 9;
const SYMBOL_MASK: u64 = (1 << SYMBOL_BITS) - 1;
const WEIGHT_LIMIT: u64 = 1 << (64 - SYMBOL_BITS);

/// A Huffman tree. The same weights always give the same tree:
///
/// - Among equal weights, the subtree that holds the smallest byte is taken first.
/// - Of two joined subtrees, the left one (bit 0) is the one that holds the heaviest byte, the
///   smaller byte on a tie.
#[derive(Clone, Debug)]
pub struct Tree {
    /// The leaves, in the order given, and then each join. The last is the root.
    subtrees: Vec<Subtree>,
}

#[derive(Clone, Copy, Debug)]
struct Subtree {
    weight: u64,
    /// The weight of the heaviest leaf, packed with the complement of its symbol.
    heaviest: u64,
    children: Option<[u16; 2]>,
}

impl Tree {
    /// Builds the tree of the bytes whose weight is not 0.
    ///
    /// # Errors
    ///
    /// [`CodeError::WeightsTooLarge`] if the weights add up to 2<sup>55</sup> or more.
    pub fn new(weights: &Weights) -> Result<Self, CodeError> {
        let total = weights.iter().fold(0u64, |sum, (_, weight)| sum.saturating_add(weight));
        if total >= WEIGHT_LIMIT {
            return Err(CodeError::WeightsTooLarge);
        }
        Ok(Self::build(weights.iter().map(|(byte, weight)| (byte.into(), weight))))
    }

    pub(crate) fn build(leaves: impl Iterator<Item = (Symbol, u64)>) -> Self {
        let mut subtrees = Vec::with_capacity(2 * leaves.size_hint().0);
        // The heap knows a subtree by its weight and its smallest symbol.
        let mut keys = Vec::with_capacity(leaves.size_hint().0);
        let mut holder_of = [0u16; 1 << SYMBOL_BITS];
        for (symbol, weight) in leaves {
            let key = weight << SYMBOL_BITS | u64::from(symbol);
            holder_of[usize::from(symbol)] = subtrees.len() as u16;
            subtrees.push(Subtree { weight, heaviest: key ^ SYMBOL_MASK, children: None });
            keys.push(Reverse(key));
        }
        let mut heap = BinaryHeap::from(keys);

        while let (Some(Reverse(first)), Some(Reverse(second))) = (heap.pop(), heap.pop()) {
            let [a, b] = [first, second].map(|key| holder_of[(key & SYMBOL_MASK) as usize]);
            let [first_tree, second_tree] = [a, b].map(|index| subtrees[usize::from(index)]);
            let joined = Subtree {
                weight: first_tree.weight + second_tree.weight,
                heaviest: first_tree.heaviest.max(second_tree.heaviest),
                children: Some(if first_tree.heaviest > second_tree.heaviest {
                    [a, b]
                } else {
                    [b, a]
                }),
            };
            let smallest = (first & SYMBOL_MASK).min(second & SYMBOL_MASK);
            holder_of[smallest as usize] = subtrees.len() as u16;
            subtrees.push(joined);
            heap.push(Reverse(joined.weight << SYMBOL_BITS | smallest));
        }
        Self { subtrees }
    }

    /// The top of the tree, or `None` if all weights were 0.
    pub fn root(&self) -> Option<Node<'_>> {
        self.subtrees.last().map(|subtree| Node { tree: self, subtree })
    }

    /// The depth of each leaf, in the order in which `build` was given them.
    pub(crate) fn depths(&self) -> impl Iterator<Item = u8> {
        let mut depths = [0u8; 2 * MAX_SYMBOLS];
        for (index, subtree) in self.subtrees.iter().enumerate().rev() {
            let Some(children) = subtree.children else { break };
            for child in children {
                depths[usize::from(child)] = depths[index] + 1;
            }
        }
        depths.into_iter().take(self.subtrees.len().div_ceil(2))
    }
}

/// A leaf or an inner node of a [`Tree`].
#[derive(Clone, Copy, Debug)]
pub struct Node<'a> {
    tree: &'a Tree,
    subtree: &'a Subtree,
}

impl Node<'_> {
    /// The sum of the weights of the leaves at and under this node.
    pub fn weight(self) -> u64 {
        self.subtree.weight
    }

    /// The byte, if this is a leaf.
    pub fn byte(self) -> Option<u8> {
        self.subtree.children.is_none().then_some(!self.subtree.heaviest as u8)
    }

    /// The left child (bit 0) and the right child (bit 1), if this is an inner node.
    pub fn children(self) -> Option<[Self; 2]> {
        let child = |index: u16| Self { subtree: &self.tree.subtrees[usize::from(index)], ..self };
        self.subtree.children.map(|children| children.map(child))
    }
}
