//! Kinds of data that samples and quick finders misjudge, and that more effort never costs size on them.

use crate::common::compress_with;
use crate::common::data::{self, Random};
use huff::{Model, Options};

fn size(bytes: &[u8], options: Options) -> usize {
    let packed = compress_with(bytes, &options);
    assert!(huff::decompress(&packed).unwrap() == bytes, "{options:?}");
    packed.len()
}

fn at_level(level: u8) -> Options {
    Options::default().level(level)
}

/// `count` words of `width` bytes from a pool, the earlier in it the commoner.
fn pooled_words(count: usize, width: usize, pool: usize) -> Vec<u8> {
    let words = data::noise(pool * width, 1);
    let mut random = Random::new(2);
    let mut pick = || {
        let most = pool >> random.below(pool.ilog2() as usize);
        random.below(most)
    };
    (0..count).flat_map(|_| &words[pick() * width..][..width]).copied().collect()
}

#[test]
fn a_short_file_gets_its_short_matches() {
    // Each word is followed by a byte of noise, so hardly a match is longer than it is.
    let words = pooled_words(30_000, 5, 500);
    let noise = data::noise(30_000, 3);
    let bytes: Vec<u8> =
        words.chunks(5).zip(noise).flat_map(|(word, byte)| [word, &[byte]].concat()).collect();
    let found = size(&bytes, Options::default().model(Model::Matches));
    assert!(found < bytes.len() * 2 / 3, "{found} of {}", bytes.len());
}

/// Folders that all hold the same names.
fn listing() -> Vec<u8> {
    let mut random = Random::new(1);
    let mut name = |_| format!("{:x}", random.word() >> random.below(32));
    let names: Vec<String> = (0..600).map(&mut name).collect();
    let folder =
        |size: usize| names.iter().map(move |name| format!("/usr/icons/{size}x{size}/{name}\n"));
    (11..30).flat_map(folder).collect::<String>().into_bytes()
}

#[test]
fn lines_that_differ_in_a_number_keep_their_offset() {
    let bytes = listing();
    let first_folder = size(&bytes[..bytes.len() / 19], at_level(3).model(Model::Matches));
    for level in 3..=9 {
        // A later line is one sequence with a few literals.
        let later = size(&bytes, at_level(level).model(Model::Matches)) - first_folder;
        assert!(later < 18 * 600 * 3, "{level}: {later}");
    }
}

#[test]
fn a_little_text_among_noise_is_found() {
    // As in a zip file: members that are compressed already, each after its name.
    let header =
        |nth: u64| format!("PK some/long/folder/of/a/package/with/its/modules/file_{nth}.py");
    let member = |nth: u64| [header(nth).into_bytes(), data::noise(1500, nth + 1)].concat();
    let bytes: Vec<u8> = (0..400).flat_map(member).collect();
    for level in 3..=9 {
        let found = size(&bytes, at_level(level));
        assert!(found < bytes.len() - 400 * 25, "{level}: {found} of {}", bytes.len());
    }
}

#[test]
fn integers_from_a_pool_get_matches() {
    let bytes = pooled_words(200_000, 3, 3000);
    assert!(size(&bytes, at_level(3)) <= size(&bytes, at_level(3).model(Model::Matches)) * 51 / 50);
}

/// Genomes in lines of 60, which differ in a few bases and start at different places.
fn strains() -> Vec<u8> {
    let bases = data::noise(40_000, 1).into_iter().map(|byte| b"ACGT"[usize::from(byte % 4)]);
    let bases: Vec<u8> = bases.collect();
    let mut random = Random::new(2);
    let mut strain = |_| {
        let mut own = bases[random.below(3000)..].to_vec();
        (0..30).for_each(|_| _ = own.remove(random.below(own.len())));
        own.chunks(60).flat_map(|line| [line, b"\n"].concat()).collect::<Vec<u8>>()
    };
    (0..8).flat_map(&mut strain).collect()
}

#[test]
fn no_level_loses_to_a_lower_one_and_level_9_to_no_model() {
    for (name, bytes) in [("pool", pooled_words(90_000, 3, 3000)), ("strains", strains())] {
        let mut least = usize::MAX / 100;
        for level in 1..=9 {
            let found = size(&bytes, at_level(level));
            assert!(found <= least * 51 / 50, "{name}, level {level}: {found} after {least}");
            least = least.min(found);
        }
        for model in Model::all() {
            let forced = size(&bytes, at_level(9).model(model));
            assert!(least <= forced * 51 / 50, "{name}, {model:?}: {least} against {forced}");
        }
    }
}

#[test]
fn a_short_block_gets_new_codes_where_its_sequences_change() {
    // Words of one length between digits, and then of another between letters.
    let parts = [(6, b'0'), (11, b'a')].map(|(width, first)| {
        let words = pooled_words(5000, width, 64);
        let between = data::noise(5000, 3).into_iter().map(|byte| first + byte % 8);
        words
            .chunks(width)
            .zip(between)
            .flat_map(|(word, byte)| [word, &[byte]].concat())
            .collect::<Vec<u8>>()
    });
    let options = at_level(3).model(Model::Matches);
    let apart: usize = parts.iter().map(|part| size(part, options.clone())).sum();
    assert!(size(&parts.concat(), options) < apart * 103 / 100);
}

#[test]
fn level_9_tries_a_dictionary_on_dna() {
    let bytes = &strains()[..36_000];
    assert!(size(bytes, at_level(9)) <= size(bytes, at_level(9).model(Model::Values)) * 51 / 50);
}

/// What `bytes` take as files of `len` each, as in a store of arrays.
fn size_in_chunks(bytes: &[u8], len: usize, options: Options) -> usize {
    bytes.chunks(len).map(|chunk| size(chunk, options.clone())).sum()
}

#[test]
fn arrays_of_any_width_gain_from_2_kib_on() {
    let mut random = Random::new(1);
    for width in [2, 3, 4, 6, 8, 12, 16, 20] {
        let mut levels = [1, 2, 3, 4, 5].map(|channel: u32| channel * 123_456_789);
        let mut record = |_| {
            levels.iter_mut().for_each(|level| *level += random.below(20) as u32);
            levels.map(u32::to_le_bytes).as_flattened()[..width].to_vec()
        };
        let bytes: Vec<u8> = (0..10_000).flat_map(&mut record).collect();
        for len in [2048, 4096, 8000] {
            let [found, as_matches] = [at_level(3), at_level(3).model(Model::Matches)]
                .map(|options| size_in_chunks(&bytes, len, options));
            assert!(found < as_matches * 9 / 10, "{width} {len}: {found} {as_matches}");
        }
    }
}

#[test]
fn chunks_of_padded_records_and_of_labels_get_good_matches() {
    let floats = data::float32(160 * 2000, 1);
    let padded: Vec<u8> = floats.chunks(160).flat_map(|part| [&[0; 208], part].concat()).collect();
    let labels = [b"alpha\0\0\0\0", b"be\0\0\0\0\0\0\0", b"gamma ray", &[0; 9]];
    let labels = data::noise(40_000, 1).into_iter().flat_map(|byte| *labels[usize::from(byte % 4)]);
    for (bytes, len) in [(padded, 29_072), (labels.collect(), 28_125)] {
        let [found, thorough] = [at_level(3), at_level(5).model(Model::Matches)]
            .map(|options| size_in_chunks(&bytes, len, options));
        assert!(found <= thorough * 103 / 100, "{len}: {found} {thorough}");
    }
}

#[test]
fn a_run_takes_long_blocks_and_a_few_other_bytes_count() {
    assert!(size(&vec![0; 64 << 20], at_level(3)) < 64 * 43);
    // A sample mostly misses so few dots.
    let mut drawing = vec![255; 4 << 20];
    let mut random = Random::new(1);
    (0..4000).for_each(|_| drawing[random.below(4_000_000)..][..9].copy_from_slice(b"abcabcabc"));
    assert!(
        size(&drawing, at_level(3))
            <= size(&drawing, at_level(3).model(Model::Matches)) * 103 / 100
    );
}

#[test]
fn the_optimal_parse_loses_nothing_on_a_listing() {
    let bytes = listing();
    let size_at = |level: u8| size(&bytes, at_level(level).model(Model::Matches));
    assert!(size_at(7).max(size_at(8)) <= size_at(6));
}
