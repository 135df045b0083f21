//! Round trips of 4 to 60 MB, where blocks and windows meet the real limits many times over.
//!
//! They take too long for every change. This runs the first thousand, and counts them by kind and level:
//!
//! ```sh
//! HUFF_TEST_SEEDS=0..1000 cargo test --test library scale -- --ignored --nocapture
//! ```

use std::collections::BTreeMap;
use std::io::Write;

use huff::{Options, Reference};

use crate::common::data::{Random, texts};
use crate::common::edges::{self, LONG_BLOCK, MAX_FIELDS, MAX_ROWS, near};
use crate::common::{compress_with, versions};

const SHORTEST: usize = 4_000_000;
const LONGEST: usize = 60_000_000;

/// How many of a hundred rounds take each level. The slow ones would otherwise take all the time.
const LEVEL_SHARES: [usize; 9] = [5, 7, 36, 14, 11, 11, 8, 5, 3];

/// `len` bytes of the parts that `next` makes, which sees those before.
fn joined(len: usize, mut next: impl FnMut(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < len {
        bytes.extend(next(&bytes));
    }
    bytes.truncate(len);
    bytes
}

/// Rows that widen or narrow from one block to the next, or with odd cells.
fn table(len: usize, random: &mut Random) -> Vec<u8> {
    let (kind, mut block) = (random.below(4), near(LONG_BLOCK, random));
    joined(len, |_| {
        block = (near(block, random) + random.below(16 << 10)).max(LONG_BLOCK * 7 / 8);
        match kind {
            0 => edges::table_of_cells(block, MAX_FIELDS, random),
            1 => texts::table_of_len(block, MAX_ROWS, random),
            2 => drifting(&texts::odd_table(1 + random.below(MAX_ROWS), random), random),
            _ => drifting(&texts::table_of_twins(1 + random.below(MAX_ROWS), random), random),
        }
    })
}

/// `text` with a number at the end of each line, whose width drifts.
fn drifting(text: &[u8], random: &mut Random) -> Vec<u8> {
    let (mut wider, mut width) = (Vec::new(), random.below(20));
    let pace = 1 << random.below(16);
    for line in text.split(|&byte| byte == b'\n') {
        if random.below(pace) == 0 {
            width = (width + random.below(3)).saturating_sub(1).min(40);
        }
        wider.extend(line);
        writeln!(wider, " {:0width$}", random.below(1000)).unwrap();
    }
    wider
}

fn log(len: usize, random: &mut Random) -> Vec<u8> {
    joined(len, |_| {
        let lines = texts::log(1 + random.below(MAX_ROWS), random.word());
        drifting(lines.as_bytes(), random)
    })
}

fn mix(len: usize, random: &mut Random) -> Vec<u8> {
    joined(len, |before| match random.below(8) {
        0 => {
            let kinds = texts::kinds(1 + random.below(4000), random.word());
            kinds.into_iter().flat_map(|(_, text)| text.into_bytes()).collect()
        }
        _ => edges::part(before, random),
    })
}

/// An old and a new version, the latter of about `len` bytes.
fn pair(len: usize, random: &mut Random) -> [Vec<u8>; 2] {
    let mut old = Vec::new();
    let new = joined(len, |_| {
        let [before, after] = match [table, log, mix].get(random.below(4)) {
            None => versions::any_pair(LONG_BLOCK, random),
            Some(make) => {
                let before = make(1 + random.below(len), random);
                let after = versions::edited(&before, random.below(100), random);
                [before, after]
            }
        };
        old.extend(before);
        after
    });
    [old, new]
}

/// A block that had to be coded another way is a panic, as debug assertions are on.
#[test]
#[ignore = "takes about a second for each seed"]
fn long_inputs_come_back_at_every_level() {
    let seeds = std::env::var("HUFF_TEST_SEEDS").unwrap_or("0..20".into());
    let (first, end) = seeds.split_once("..").expect("HUFF_TEST_SEEDS is a range, as 0..1000");
    let (mut counts, mut total) = (BTreeMap::<String, usize>::new(), 0);
    for seed in first.parse::<u64>().unwrap()..end.parse().unwrap() {
        let random = &mut Random::new(seed);
        // Two draws favour the shorter ones.
        let most = 1 + random.below(LONGEST - SHORTEST);
        let len = SHORTEST + random.below(most);
        let levels = (1..).zip(LEVEL_SHARES).flat_map(|(level, share)| vec![level; share]);
        let level = Vec::from_iter(levels)[random.below(100)];
        let long = (random.below(3) == 0).then(|| 22 + random.below(9) as u8);
        let options = Options::default().level(level).rsyncable(random.below(10) == 0);
        let mut options = long.into_iter().fold(options, Options::long);
        let kind = ["table", "log", "mix", "pair"][random.below(4)];
        println!("seed {seed}: {kind} of {len} bytes, level {level}, long {long:?}");

        let bytes = match kind {
            "table" => table(len, random),
            "log" => log(len, random),
            "mix" => mix(len, random),
            _ => {
                let [old, new] = pair(len, random);
                options = options.reference(Reference::new(old));
                new
            }
        };
        assert!(
            huff::decompress_with(&compress_with(&bytes, &options), &options).unwrap() == bytes
        );
        let names = [kind.into(), format!("level {level}")].into_iter();
        names
            .chain(long.map(|_| "long".into()))
            .for_each(|name| *counts.entry(name).or_default() += 1);
        total += len as u64;
    }
    println!("{total} bytes: {counts:?}");
}
