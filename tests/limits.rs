//! The encoder, driven up to each limit of `docs/format.md` and past it.
//!
//! `.ci/run` also builds this with `--cfg huff_small_limits`, where far more rounds fit in the same
//! time. `HUFF_TEST_ROUNDS` multiplies the rounds. Only the limit of 2^63 bytes is out of reach.

#[allow(dead_code)]
#[path = "common"]
mod common {
    pub mod data;
    pub mod deflated;
    pub mod edges;
    pub mod versions;
}

use std::collections::BTreeMap;
use std::sync::mpsc;

use common::data::{self, Random, texts};
use common::deflated::{self, gzip};
use common::edges::*;
use huff::{Model, Options};

/// The seeds of so many rounds: with the real limits, and with small ones.
fn seeds(real: u64, small: u64) -> impl Iterator<Item = Random> {
    let times = std::env::var("HUFF_TEST_ROUNDS").map_or(1, |times| times.parse().unwrap());
    (0..times * if IS_SMALL { small } else { real }).map(|seed| {
        println!("seed {seed}");
        Random::new(seed)
    })
}

fn forced(model: Model) -> Options {
    Options::default().model(model)
}

fn varint(bytes: &mut &[u8]) -> usize {
    let len = bytes.iter().position(|&byte| byte < 128).unwrap() + 1;
    let digits = bytes.split_off(..len).unwrap();
    digits.iter().rfold(0, |number, &byte| number << 7 | usize::from(byte & 127))
}

struct Block<'a> {
    model: Model,
    size: usize,
    continues: bool,
    body: &'a [u8],
}

impl Block<'_> {
    /// The number of fields in each column, of a block of fields.
    fn columns(&self) -> Vec<usize> {
        let (mut body, mut count) = (self.body, 0);
        let columns = (0..varint(&mut body)).map(|_| {
            count = Some(varint(&mut body) / 2).filter(|&own| own > 0).unwrap_or(count);
            count
        });
        columns.collect()
    }
}

/// Those of one frame that has some.
fn blocks_of(frame: &[u8]) -> Vec<Block<'_>> {
    let (mut rest, mut blocks) = (&frame[5..], Vec::new());
    loop {
        let (size, saving) = (varint(&mut rest), varint(&mut rest));
        let (model, continues) = (Model::all().nth(usize::from(rest[0] % 128)), rest[0] >= 128);
        let body = &rest.split_off(..5 + size + 1 - saving).unwrap()[5..];
        blocks.push(Block { model: model.unwrap(), size, continues, body });
        if b"IX".contains(&rest[0]) {
            rest = &rest[1..];
            (0..4).for_each(|_| _ = varint(&mut rest));
            for _ in 0..=(blocks.len() - 1) % INDEX_ENTRIES {
                (_, _, rest) = (varint(&mut rest), varint(&mut rest), &rest[1..]);
            }
            rest = &rest[6..];
        }
        if b"EZ".contains(rest.split_off_first().unwrap()) {
            return blocks;
        }
        (0..2).for_each(|_| _ = varint(&mut rest));
    }
}

/// Notes the longest block of each model in `frame`, and checks it against the limit for writers.
fn note_longest(frame: &[u8], longest: &mut BTreeMap<Model, usize>) {
    for Block { model, size, .. } in blocks_of(frame) {
        let is_long = [Model::Matches, Model::Program, Model::Fields].contains(&model);
        assert!(size <= if is_long { LONG_BLOCK } else { SHORT_BLOCK }, "{model}: {size}");
        longest.entry(model).and_modify(|most| *most = size.max(*most)).or_insert(size);
    }
}

#[test]
fn blocks_of_every_model_reach_their_limit_and_stop_there() {
    let mut longest = BTreeMap::new();
    let long = data::prose(LONG_BLOCK + 1, 1);
    let short = data::column(SHORT_BLOCK + 8, 50, 1, |level| (level as f32 / 4.0).to_le_bytes());
    for model in Model::all() {
        let is_long = [Model::Matches, Model::Program, Model::Fields].contains(&model);
        let (bytes, limit) = if is_long { (&long, LONG_BLOCK) } else { (&short, SHORT_BLOCK) };
        for len in [limit - 1, limit, limit + 1] {
            note_longest(&round_trip(&bytes[..len], &[], &forced(model)), &mut longest);
        }
        assert_eq!(longest[&model], limit, "{model}");
    }
}

#[test]
fn successive_blocks_of_fields_drift_up_to_the_limit_and_not_past_it() {
    let mut longest = BTreeMap::new();
    for mut random in seeds(6, 300) {
        let level = if IS_SMALL { 3 + random.below(7) as u8 } else { 3 };
        let options = Options::default().level(level);
        let options = if random.below(2) == 0 { options.long(30) } else { options };
        note_longest(&round_trip(&drifting_tables(&mut random), &[], &options), &mut longest);
    }
    assert!(longest[&Model::Fields] > LONG_BLOCK - 512, "{longest:?}");
}

#[test]
fn mixes_of_parts_that_end_near_the_limits_come_back() {
    let mut longest = BTreeMap::new();
    for mut random in seeds(2, 400) {
        let frame = round_trip_of_parts(&mut random);
        if frame[5] != 0 {
            note_longest(&frame, &mut longest);
        }
    }
    assert!(!IS_SMALL || longest.len() == Model::all().count(), "{longest:?}");
}

/// At its real size, the longest window takes gigabytes, so there this goes to the default's.
#[test]
fn windows_reach_their_limit_and_stop_there() {
    let bits = if IS_SMALL { *Options::LONG_RANGE.end() } else { 23 };
    let bytes = data::noise(10_000, 1).repeat((2 << bits) / 10_000 + 1);
    for (extra, flushes) in
        [(0, &[][..]), (1, &[]), (9999, &[5, (1 << bits) - 999, 1 + (1 << bits)])]
    {
        let frame =
            round_trip(&bytes[..extra + (1 << bits)], flushes, &Options::default().long(bits));
        let blocks = blocks_of(&frame);
        let windows = blocks.chunk_by(|_, next| next.continues);
        let longest = windows.map(|blocks| blocks.iter().map(|block| block.size).sum()).max();
        assert_eq!(longest, Some(1usize << bits), "{extra}");
    }
}

#[test]
fn a_split_reaches_the_most_fields_and_stops_there() {
    let mut most = 0;
    for mut random in seeds(2, 100) {
        let cells = near(MAX_FIELDS, &mut random).max(MAX_FIELDS - 64) + 64;
        let mut text = table_of_cells(3 * cells, cells, &mut random);
        let holes = [0, 1, MAX_FIELDS / 2 - 1, MAX_FIELDS / 2, MAX_FIELDS / 2 + 1][random.below(5)];
        text.iter_mut().skip(1).step_by(3).take(holes).for_each(|byte| *byte = 0xf8);
        for text in [&text, &table_of_cells(3 * cells, cells, &mut random)] {
            let frame = round_trip(text, &[], &forced(Model::Fields));
            let splits = blocks_of(&frame).into_iter().filter(|block| block.model == Model::Fields);
            most = splits.map(|split| split.columns().iter().sum()).fold(most, usize::max);
        }
    }
    assert_eq!(most, MAX_FIELDS);
}

#[test]
fn a_split_comes_near_the_most_columns_and_stays_under() {
    let mut random = Random::new(1);
    let mut table = |width: usize, rows: usize, delimiter: u8| {
        let cell = |nth: usize| {
            [
                b'0' + random.below(10) as u8,
                if nth.is_multiple_of(width) { b'\n' } else { delimiter },
            ]
        };
        Vec::from_iter((1..=width * rows).flat_map(cell))
    };
    let mut most = 0;
    for width in [20, 21, 22, 23, 24, 25, 200] {
        let text =
            [table(width, 400, b';'), vec![0xf8, b'\n'], table(1000, MAX_FIELDS / 999, b',')];
        let frame = round_trip(&text.concat(), &[], &forced(Model::Fields));
        most = most.max(blocks_of(&frame)[0].columns().len());
    }
    // A column must have its share of the fields, so with fewer of those there are fewer.
    assert!(IS_SMALL || (1022..=1024).contains(&most), "{most}");
}

#[test]
fn columns_reach_the_most_patterns_digits_width_and_depth() {
    let mut random = Random::new(1);
    let mut column = |cell: &dyn Fn(usize, &mut Random) -> String| {
        let rows = (0..2000).map(|row| format!("{row}\t{}\n", cell(row, &mut random)));
        let text = rows.collect::<String>().into_bytes();
        for level in [3, 9] {
            let frame = round_trip(&text, &[], &forced(Model::Fields).level(level));
            assert!(blocks_of(&frame).iter().any(|block| block.model == Model::Fields));
        }
    };
    for patterns in [254, 255, 256, 257] {
        column(&|row, random| {
            let [first, second] =
                [1, 16].map(|unit| char::from(b'a' + (row / 7 % patterns / unit % 16) as u8));
            format!("{}{first}{second}", 100_000 + random.below(900_000))
        });
    }
    for digits in [15, 16, 17, 30, 31, 32] {
        for sign in ["", "-", "0."] {
            column(&|row, _| format!("{sign}{}{:04}", "9".repeat(digits - 4), 9999 - row));
        }
    }
    for width in [254, 255, 256] {
        column(&|_, random| texts::read(width, random)[1].clone());
    }
    column(&|row, random| {
        let [first, second] = [0; 2].map(|_| random.below(99_999));
        format!("a={row} b=\"c={first} d='e={second} f={}'\"", texts::hex(row % 9, random))
    });
}

#[test]
fn sections_and_brief_bodies_reach_their_limits() {
    const LONGEST_RUN: usize = 16_575;
    for level in [2, 3, 5, 7] {
        let options = forced(Model::Matches).level(level);
        let is_brief = |len: usize| {
            let frame = round_trip(&data::noise(99, 1).repeat(len / 99 + 1)[..len], &[], &options);
            blocks_of(&frame)[0].body[0] == 0
        };
        assert!(is_brief(MAX_BRIEF) && !is_brief(MAX_BRIEF + 1), "{level}");
        for limit in [LONGEST_RUN, SHORT_BLOCK] {
            for len in limit - 2..=limit + 2 {
                let noise = data::noise(len, 2);
                round_trip(&[&noise[..], &noise, &[1], &noise[..len / 2]].concat(), &[], &options);
            }
        }
        let words = data::prose((40 * MAX_SEQUENCES).min(LONG_BLOCK), 3);
        let first = varint(&mut blocks_of(&round_trip(&words, &[], &options))[0].body);
        assert!((MAX_SEQUENCES / 8..=MAX_SEQUENCES).contains(&first), "{level}: {first}");
    }
}

#[test]
fn arrays_reach_the_longest_record_and_the_most_entries() {
    for record in [254, 255, 256] {
        for model in [Model::Records, Model::Samples] {
            round_trip(&data::records(2 * SHORT_BLOCK, record, 1), &[], &forced(model));
        }
    }
    for limit in [256, MAX_ENTRIES / 4, MAX_ENTRIES] {
        for entries in limit - 1..=limit + 1 {
            let pool = data::noise(4 * entries, 1).repeat(SHORT_BLOCK / (2 * entries));
            round_trip(&pool, &[], &forced(Model::Values));
        }
    }
}

#[test]
fn planes_reach_the_deepest_tree_and_the_deepest_sparse_pieces() {
    for level in [1, 3, 9] {
        for symbols in 15..=21 {
            round_trip(&data::fibonacci(symbols), &[], &forced(Model::Plain).level(level));
        }
        for rarity in (3..16).map(|bits| 1 << bits) {
            let bytes = data::mostly_zeros(SHORT_BLOCK, rarity, 1);
            round_trip(&bytes, &[], &forced(Model::Sparse).level(level));
        }
    }
}

#[test]
fn no_body_outgrows_its_data() {
    let noise = data::noise(SHORT_BLOCK + 1, 1);
    for model in Model::all() {
        for len in [1, 2, 99, SHORT_BLOCK, SHORT_BLOCK + 1] {
            let frame = round_trip(&noise[..len], &[], &forced(model));
            assert!(blocks_of(&frame).iter().all(|block| block.body.len() <= block.size + 1));
            assert!(IS_SMALL || frame.len() <= len + 20 + len / 5000, "{model} {len}");
        }
    }
}

#[test]
fn index_records_reach_the_most_entries() {
    for count in
        [1, 2].into_iter().flat_map(|nth| nth * INDEX_ENTRIES - 1..=nth * INDEX_ENTRIES + 1)
    {
        let flushes = Vec::from_iter((1..count).map(|nth| 3 * nth));
        let frame = round_trip(&data::text(3 * count, 1), &flushes, &Options::default());
        let summary = huff::Summary::from_index(std::io::Cursor::new(&frame)).unwrap();
        assert_eq!((summary.blocks, blocks_of(&frame).len()), (count as u64, count));
    }
}

/// Blocks of changes that are full, with more context than fits, and with streams too long for them.
#[test]
fn patches_keep_their_limits() {
    for mut random in seeds(3, 150) {
        let [mut old, mut new] = common::versions::any_pair(4 * LONG_BLOCK, &mut random);
        // Every other byte differs, so the gaps and the digits come to more than the bytes do.
        let noise = data::noise(random.below(3 * LONG_BLOCK), random.word() >> 8 | 1);
        let pitch = 2 + random.below(3);
        new.extend(
            noise
                .iter()
                .enumerate()
                .map(|(at, byte)| byte ^ u8::from(at % pitch == 0 && at % 999 > 99)),
        );
        old.extend(noise);
        let options = if IS_SMALL { any_options(&mut random) } else { Options::default() };
        let options = options.rsyncable(random.below(4) == 0).reference(huff::Reference::new(old));
        let mut patch = Vec::new();
        huff::compress_into(&new, &mut patch, &options);
        assert!(huff::decompress_with(&patch, &options).unwrap() == new);
        assert!(patch.len() <= huff::compress_bound(new.len()) || IS_SMALL);
    }
}

/// The longest inflated block for `bytes`, having checked that they come back. Sealing holds it to the reader's limits.
fn longest_inflated(bytes: &[u8], options: Options) -> usize {
    let (sender, sizes) = mpsc::channel();
    let options = options.inflate(true).on_block(move |block| {
        let size = (block.range.end - block.range.start) as usize;
        sender.send(if block.model == Model::Inflated { size } else { 0 }).unwrap();
    });
    let mut packed = Vec::new();
    huff::compress_into(bytes, &mut packed, &options);
    assert!(huff::decompress_with(&packed, &options).unwrap() == bytes);
    sizes.try_iter().max().unwrap_or(0)
}

#[test]
fn inflated_blocks_reach_their_size_and_their_tokens() {
    // One deflate block, which has more tokens than a portion does.
    let text = data::prose(40_000, 1).repeat(LONG_BLOCK / 15_000);
    let stream = deflated::odd_stream(&text, usize::MAX, &mut Random::new(1), |_| "fixed codes");
    let file = deflated::contained("gzip", &stream);
    assert_eq!(longest_inflated(&file, Options::default().long(25)), LONG_BLOCK);
}

#[test]
fn inflated_blocks_reach_their_longest_text_and_sources() {
    const MOST_TEXT: usize = 8 * LONG_BLOCK;
    let mut text = data::mostly_zeros(40_000, 40, 1).repeat(3 * MOST_TEXT / 40_000);
    // Each page differs, so that the new version needs some of all of the old one.
    text.chunks_mut(2000)
        .zip(data::noise(MOST_TEXT, 1).chunks(8))
        .for_each(|(page, own)| page[..8].copy_from_slice(own));
    let (old, options) = (gzip(&text, 2), Options::default().long(MOST_TEXT.ilog2() as u8));
    let reached = longest_inflated(&old[..old.len() / 2], options.clone()) as u64
        * text.len() as u64
        / old.len() as u64;
    assert!(
        (MOST_TEXT as u64 * 9 / 10..MOST_TEXT as u64 * 11 / 10).contains(&reached),
        "{reached}"
    );
    let new = gzip(&Vec::from_iter(text.chunks(2000).step_by(20).flatten().copied()), 2);
    assert!(longest_inflated(&new, options.reference(huff::Reference::new(old))) > 0);
}

#[test]
fn streams_are_opened_up_to_the_greatest_ratio() {
    let mut greatest = 0;
    for rarity in (60..100).map(|step| 15 * step) {
        let text = data::mostly_zeros(40_000, rarity, 1).repeat(20);
        let file = gzip(&text, 6);
        if longest_inflated(&file, Options::default()) == file.len() {
            greatest = greatest.max(text.len() / file.len());
        }
    }
    assert!(IS_SMALL || (240..=256).contains(&greatest), "{greatest}");
}

#[test]
fn any_streams_keep_the_limits() {
    for mut random in seeds(1, 40) {
        let [old, new] =
            deflated::any_pair(if IS_SMALL { 2 << 20 } else { 2 * LONG_BLOCK }, &mut random);
        let options = if IS_SMALL { any_options(&mut random) } else { Options::default() };
        let reference = (random.below(2) == 0).then(|| huff::Reference::new(old));
        assert!(
            longest_inflated(&new, reference.into_iter().fold(options, Options::reference))
                <= LONG_BLOCK
        );
    }
}
