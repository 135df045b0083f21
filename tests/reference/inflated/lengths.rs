//! The code lengths that zlib gives to counted symbols, in the four steps of the document.

use super::super::Features;

#[derive(Clone, Copy)]
struct Node {
    weight: usize,
    height: usize,
    /// The symbol of a leaf. Inner nodes are numbered on from the last symbol.
    id: usize,
}

/// The length of each symbol, which is at most `limit`, and 0 for one that gets no code.
pub fn of(counts: &[usize], limit: usize, features: &mut Features) -> Vec<usize> {
    let symbols = counts.len();
    let leaf = |id, weight| Node { weight, height: 0, id };
    let counted = (0..symbols).filter(|&symbol| counts[symbol] > 0);
    let mut heap = Vec::from_iter(counted.map(|symbol| leaf(symbol, counts[symbol])));
    while heap.len() < 2 {
        let symbol = heap.first().filter(|first| first.id < 2).map_or(0, |first| first.id + 1);
        heap.push(leaf(symbol, 1));
    }
    for i in (0..heap.len()).rev() {
        sink(&mut heap, i);
    }

    // The children of each inner node, in the order in which they were taken out.
    let mut pairs = Vec::new();
    while heap.len() > 1 {
        let a = heap.swap_remove(0);
        sink(&mut heap, 0);
        let b = heap[0];
        let (weight, height) = (a.weight + b.weight, a.height.max(b.height) + 1);
        heap[0] = Node { weight, height, id: symbols + pairs.len() };
        sink(&mut heap, 0);
        pairs.push([a.id, b.id]);
    }

    // The root was made last, and each other node before its parent.
    let mut depths = vec![0; symbols + pairs.len()];
    for (i, &[a, b]) in pairs.iter().enumerate().rev() {
        depths[a] = depths[symbols + i] + 1;
        depths[b] = depths[a];
    }
    let mut lengths = Vec::from_iter(depths[..symbols].iter().map(|&depth| depth.min(limit)));
    let deep_nodes = depths[symbols..].iter().filter(|&&depth| depth >= limit).count();
    if deep_nodes > 0 {
        features.insert("cut lengths");
        let leaves = Vec::from_iter(pairs.concat().into_iter().filter(|&id| id < symbols));
        refit(&mut lengths, &leaves, deep_nodes, limit);
    }
    lengths
}

fn sink(heap: &mut [Node], mut i: usize) {
    let key = |node: Node| (node.weight, node.height);
    // Of equals, `min_by_key` gives the one that it sees first.
    while let Some(child) =
        [2 * i + 2, 2 * i + 1].into_iter().filter(|&j| j < heap.len()).min_by_key(|&j| key(heap[j]))
        && key(heap[child]) < key(heap[i])
    {
        heap.swap(i, child);
        i = child;
    }
}

/// Makes lengths that were cut fit their tree again. `leaves` are in the order of their taking out.
fn refit(lengths: &mut [usize], leaves: &[usize], deep_nodes: usize, limit: usize) {
    let mut counts = vec![0; limit + 1];
    leaves.iter().for_each(|&leaf| counts[lengths[leaf]] += 1);
    for _ in 0..deep_nodes {
        // There are fewer than `2^limit` leaves, so to overfill the tree, some must be shorter.
        let length = (1..limit).rfind(|&length| counts[length] > 0).unwrap();
        counts[length] -= 1;
        counts[length + 1] += 2;
        counts[limit] -= 1;
    }
    let longest_first = (1..=limit).rev().flat_map(|length| vec![length; counts[length]]);
    leaves.iter().zip(longest_first).for_each(|(&leaf, length)| lengths[leaf] = length);
}
