//! `--explain=steps`: the heap before each join, as a textbook shows it.

use std::io::{self, Write};

use super::explanation::Branch;
use super::wrap::write_wrapped;
use crate::cli::escape;

/// A tree of more leaves is named by its first ones, which keeps the page short.
const NAMED_LEAVES: usize = 6;

/// A tree on the heap.
struct Subtree<'a> {
    branch: &'a Branch,
    /// From left to right.
    bytes: Vec<u8>,
}

impl<'a> Subtree<'a> {
    fn new(branch: &'a Branch) -> Self {
        let bytes = match branch {
            Branch::Leaf { byte, .. } => vec![*byte],
            Branch::Fork { left, right, .. } => {
                [Self::new(left).bytes, Self::new(right).bytes].concat()
            }
        };
        Self { branch, bytes }
    }

    /// What the heap is ordered by: the weight, and then the smallest byte.
    fn key(&self) -> (u64, Option<u8>) {
        let (Branch::Leaf { weight, .. } | Branch::Fork { weight, .. }) = self.branch;
        (*weight, self.bytes.iter().copied().min())
    }

    /// Such as `CD(2)`. Where a byte's name is a word, commas part the names.
    fn label(&self) -> String {
        let names: Vec<String> =
            self.bytes.iter().take(NAMED_LEAVES).map(|&byte| escape::byte(byte)).collect();
        let comma = if names.iter().any(|name| name.len() > 1) { "," } else { "" };
        let more = if self.bytes.len() > NAMED_LEAVES { "..." } else { "" };
        format!("{}{more}({})", names.join(comma), self.key().0)
    }
}

/// One round of the algorithm.
struct Join<'a> {
    /// In the order in which they leave the heap.
    taken: [Subtree<'a>; 2],
    made: Subtree<'a>,
}

/// Adds the leaves under `branch` to `leaves`, and its joins to `joins`.
fn collect<'a>(branch: &'a Branch, leaves: &mut Vec<Subtree<'a>>, joins: &mut Vec<Join<'a>>) {
    let Branch::Fork { left, right, .. } = branch else {
        return leaves.push(Subtree::new(branch));
    };
    let mut taken = [Subtree::new(left), Subtree::new(right)];
    taken.sort_by_key(Subtree::key);
    joins.push(Join { taken, made: Subtree::new(branch) });
    collect(left, leaves, joins);
    collect(right, leaves, joins);
}

/// Writes how the tree under `root` was built.
pub(super) fn write(root: &Branch, out: &mut dyn Write) -> io::Result<()> {
    let mut heap = Vec::new();
    let mut joins = Vec::new();
    collect(root, &mut heap, &mut joins);
    // Trees leave the heap in the order of their keys, so that is the order of the joins too.
    joins.sort_by_key(|join| join.taken[0].key());
    for (number, Join { taken, made }) in (1..).zip(joins) {
        heap.sort_by_key(Subtree::key);
        write_wrapped("heap:    ", heap.iter().map(Subtree::label), out)?;
        let [first, second] = taken.map(|tree| tree.label());
        writeln!(out, "{:<9} {first} + {second} = {}", format!("join {number}:"), made.label())?;
        heap.splice(..2, [made]);
    }
    write_wrapped("heap:    ", heap.iter().map(Subtree::label), out)
}
