//! The tool that made the built-in trees of brief bodies. Those are a part of the format, and never change.
//!
//! It parses pieces of the files in a folder, as messages and as flushed lines, and counts their
//! symbols. For each kind of symbol it then looks for the few trees that serve all pieces best (k-means).
//! Each subfolder is a kind of data, and has the same weight. `docs/format.md` says which those were.
//!
//! `HUFF_SAMPLES=folder cargo bench --bench derive_trees`
#![allow(dead_code, unused_imports)]

#[path = "../src"]
mod library {
    pub mod bits;
    pub mod code;
    pub mod error;
    pub mod footprint;
    pub mod format;
    pub mod kernel;
    pub mod model;
    pub mod plane;
}
#[path = "../tests/common/data.rs"]
mod test_data;

use std::fs;
use std::path::{Path, PathBuf};

use code::counts::{Counts, count};
use code::lengths::{Lengths, MAX_LENGTH};
use kernel::{Greedy, Kernel};
use library::*;
use model::matches::brief::codes::{CHOICES, LONGEST_BIN};
use model::matches::brief::{BinnedSequences, OWN_PLANE, bins::OF_OFFSETS};
use model::matches::{Method, Parsed, Parser};
use test_data::Random;

/// How many bins counts and lengths have.
const OF_LENGTHS: usize = 40;

const PIECES_PER_KIND: usize = 1200;
const MESSAGE_LENGTHS: [usize; 5] = [256, 700, 1024, 2048, 4096];

/// One piece in so many is some lines that are flushed one by one, after up to so many bytes.
const FLUSHED_SHARE: usize = 6;
const HISTORY: usize = 1 << 20;

const ROUNDS: usize = 30;
const ATTEMPTS: usize = 6;

/// For each kind of symbol: how many there are, the longest code, and how many trees.
const FAMILIES: [(usize, u8, usize); 4] = [
    (OF_LENGTHS, LONGEST_BIN, CHOICES),
    (OF_LENGTHS, LONGEST_BIN, CHOICES),
    (OF_OFFSETS, LONGEST_BIN, CHOICES),
    (256, MAX_LENGTH, OWN_PLANE as usize),
];

fn main() {
    let Some(folder) = std::env::var_os("HUFF_SAMPLES") else {
        return println!("Set HUFF_SAMPLES to a folder of samples to derive trees from.");
    };
    let mut random = Random::new(1);
    let mut pieces = Vec::new();
    for kind in entries(Path::new(&folder)) {
        let files: Vec<Vec<u8>> =
            entries(&kind).iter().map(|path| fs::read(path).unwrap()).collect();
        for round in 0..PIECES_PER_KIND {
            let file = &files[random.below(files.len())];
            pieces.push(if round % FLUSHED_SHARE == 0 {
                let start = random.below(file.len().min(HISTORY));
                counts_of(&file[..file.len().min(start + 1024)], start, true)
            } else {
                let len = MESSAGE_LENGTHS[random.below(MESSAGE_LENGTHS.len())].min(file.len());
                counts_of(&file[random.below(file.len() - len + 1)..][..len], 0, false)
            });
        }
    }
    for (kind, (symbols, limit, trees)) in FAMILIES.into_iter().enumerate() {
        let counts: Vec<&[u32]> = pieces.iter().map(|piece| &piece[kind][..symbols]).collect();
        let attempts = (0..ATTEMPTS).map(|_| cluster(&counts, limit, trees, &mut random));
        for tree in attempts.min_by_key(|(bits, _)| *bits).unwrap().1 {
            assert_eq!(tree.leaves().len(), symbols);
            println!(
                "{}",
                String::from_iter(tree.leaves().iter().map(|leaf| format!("{:x}", leaf.length)))
            );
        }
        println!();
    }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths =
        Vec::from_iter(fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()));
    paths.sort();
    paths
}

/// The counts of each kind of symbol in `window` from `start` on, which is a block or one for each line.
fn counts_of(window: &[u8], mut start: usize, by_line: bool) -> [Counts; 4] {
    let mut parser = Parser::new(Kernel::chosen());
    let mut symbols = [const { Vec::new() }; 4];
    parser.reset(Method::Greedy(Greedy::Usual), window.len());
    for line in window[start..].split_inclusive(|&byte| by_line && byte == b'\n') {
        let window = &window[..start + line.len()];
        parser.expect_bytes(line.len());
        let parsed = parser.extend(Parsed::nothing(start, None), window, window.len(), &[]);
        start = window.len();
        let sequences = parser.finish(parsed, window);
        let numbers = BinnedSequences::of(sequences).unwrap();
        symbols[0].extend(numbers.tail.map(|run| run.bin));
        (0..3).for_each(|kind| symbols[kind].extend(numbers.bins(kind)));
        symbols[3].extend_from_slice(sequences.literals);
    }
    symbols.map(|symbols| count(&symbols))
}

/// Trees for `pieces`, and how many bits those take with them. Long pieces count for no more than short ones.
fn cluster(pieces: &[&[u32]], limit: u8, count: usize, random: &mut Random) -> (u64, Vec<Lengths>) {
    const WEIGHT: u32 = 4096;
    let weight = |piece: &[u32]| WEIGHT / (piece.iter().sum::<u32>() + 64);
    let tree_for = |members: &[&[u32]]| {
        let mut sums = vec![0; pieces[0].len()];
        for piece in members {
            let weight = weight(piece);
            sums.iter_mut().zip(*piece).for_each(|(sum, count)| *sum += count * weight);
        }
        // Every symbol gets a code, and none a needlessly long one.
        let least = sums.iter().sum::<u32>() >> limit.min(13);
        Lengths::from_counts(&Vec::from_iter(sums.iter().map(|&sum| sum.max(least + 1))), limit)
    };
    let mut trees =
        Vec::from_iter((0..count).map(|_| tree_for(&[pieces[random.below(pieces.len())]])));
    let mut total = 0;
    for _ in 0..ROUNDS {
        let mut members = vec![Vec::new(); count];
        total = 0;
        for &piece in pieces {
            let (bits, best) = trees.iter().map(|tree| tree.cost(piece)).zip(0..).min().unwrap();
            members[best].push(piece);
            total += bits as u64 * u64::from(weight(piece));
        }
        trees = members.iter().map(|members| tree_for(members)).collect();
    }
    (total, trees)
}
