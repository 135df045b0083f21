//! What each level does, and that matches are found where there are some.

use std::io::{Cursor, Read, Seek, SeekFrom};

use crate::common::{BLOCK, compress_with, data};
use huff::{Model, Options, Summary};

fn at_level(bytes: &[u8], level: u8) -> Vec<u8> {
    let packed = compress_with(bytes, &Options::default().level(level));
    assert!(huff::decompress(&packed).unwrap() == bytes, "level {level}");
    packed
}

fn has_matches(packed: &[u8]) -> bool {
    Summary::from_index(Cursor::new(packed)).unwrap().models.contains_key(&Model::Matches)
}

#[test]
fn levels_are_clamped() {
    let level = |level: u8| Options::default().level(level);
    assert_eq!(Options::default(), level(3));
    assert_eq!((level(0), level(200)), (level(1), level(9)));
}

#[test]
fn a_higher_level_is_smaller_or_much_the_same() {
    let bytes = data::prose(BLOCK + 999, 1);
    let sizes: Vec<usize> = (1..=9).map(|level| at_level(&bytes, level).len()).collect();
    assert!(sizes.is_sorted_by(|lower, higher| lower + lower / 200 >= *higher), "{sizes:?}");
    assert!(sizes[0] > sizes[2] && sizes[2] > sizes[5] && sizes[5] > sizes[8], "{sizes:?}");
}

#[test]
fn level_1_and_the_plain_model_write_the_usual_format_without_matches() {
    let bytes = data::prose(2 * BLOCK, 1);
    let plain = |level: u8| Options::default().model(Model::Plain).level(level);
    for options in [Options::default().level(1), plain(3), plain(9)] {
        let packed = compress_with(&bytes, &options);
        assert!(packed[4] == 3 && !has_matches(&packed), "{options:?}");
    }
}

#[test]
fn small_files_get_matches_too() {
    let source = &include_bytes!("../../src/pipeline/threads.rs")[..4096];
    assert!(at_level(source, 3).len() < at_level(source, 1).len() * 4 / 5);
}

#[test]
fn text_after_noise_and_a_far_copy_are_found() {
    let (noise, prose) = (data::noise(400_000, 1), data::prose(100_000, 2));
    for level in [3, 6] {
        let alone = at_level(&prose, level).len();
        let joined = at_level(&[&noise[..], &prose, &noise[300_000..]].concat(), level).len();
        assert!(joined < noise.len() + alone + 15_000, "{level}: {joined}");
    }
}

#[test]
fn long_blocks_serve_threads_ranges_and_recovery() {
    let bytes = data::prose(9 * BLOCK + 7, 1);
    let mut packed = at_level(&bytes, 2);
    assert!(has_matches(&packed));
    assert!(compress_with(&bytes, &Options::default().level(2).threads(3)) == packed);

    let (mut decoder, mut part) = (huff::SeekDecoder::new(Cursor::new(&packed)).unwrap(), [0; 99]);
    decoder.seek(SeekFrom::Start(4 * BLOCK as u64 - 50)).unwrap();
    decoder.read_exact(&mut part).unwrap();
    assert_eq!(part, bytes[4 * BLOCK - 50..][..99]);

    let middle = packed.len() * 2 / 3;
    packed[middle] ^= 1;
    let (mut recovered, mut expected) = (Vec::new(), bytes);
    huff::recover(&packed[..], &mut recovered, &Options::default()).unwrap();
    expected[4 * BLOCK..8 * BLOCK].fill(0);
    assert!(recovered == expected);
}

#[test]
fn frames_of_both_formats_can_be_joined() {
    let bytes = data::prose(50_000, 1);
    let joined = [1, 3, 1].map(|level| at_level(&bytes, level)).concat();
    let (mut sought, mut recovered) = (Vec::new(), Vec::new());
    huff::SeekDecoder::new(Cursor::new(&joined)).unwrap().read_to_end(&mut sought).unwrap();
    assert!(!huff::recover(&joined[..], &mut recovered, &Options::default()).unwrap().is_damaged);
    for restored in [huff::decompress(&joined).unwrap(), sought, recovered] {
        assert!(restored == bytes.repeat(3));
    }
}

/// Texts in which many matches are equally long, or short ones take more than their bytes.
fn repetitive_texts() -> [(&'static str, String); 4] {
    let noise = data::noise(32 * 8000, 1);
    let clock = |second: usize| {
        format!("{:02}:{:02}:{:02}", 12 + second / 3600, second / 60 % 60, second % 60)
    };
    let line = |second: usize| format!("2026-01-01T{}Z INFO queue is empty\n", clock(second));
    let row = |byte: &u8| {
        format!("<row><a>none</a>{}</row>\n", "<d/>".repeat(20 + usize::from(byte % 3)))
    };
    let sum = |(number, bytes): (usize, &[u8])| {
        let digits: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        format!("{digits}  file{number}.dat\n")
    };
    [
        ("times", (0..20_000).map(line).collect()),
        ("rows", noise[..30_000].iter().map(row).collect()),
        ("numbers", (1..100_000).map(|number| format!("{number}\n")).collect()),
        ("sums", noise.chunks(32).enumerate().map(sum).collect()),
    ]
}

#[test]
fn no_level_loses_to_a_lower_one_on_repetitive_text() {
    for (name, text) in repetitive_texts() {
        // Which of many equal offsets a quick finder settles on is luck, and worth a bit for each line.
        let luck = if name == "times" { text.lines().count() / 7 } else { 500 };
        let forced = Options::default().model(Model::Matches);
        for (options, leeway) in [(Options::default(), 500), (forced, luck)] {
            let size = |level| compress_with(text.as_bytes(), &options.clone().level(level)).len();
            let sizes: Vec<usize> = (2..=9).map(size).collect();
            for (at, &size) in sizes.iter().enumerate() {
                let least = sizes[..=at].iter().min().unwrap();
                assert!(
                    size <= least + (least * 3 / 100).max(leeway),
                    "{name}, {options:?}: {sizes:?}"
                );
            }
        }
    }
}

#[test]
fn the_offset_before_the_last_is_cheap() {
    // Pieces of two far texts take turns, each at the offset of its own text.
    let (first, second) = (data::noise(40_000, 1), data::noise(40_000, 2));
    let turns = (0..40_000).map(|at| [&first, &second][at / 20 % 2][at]);
    let bytes = [first.clone(), second.clone(), turns.collect()].concat();
    let size = compress_with(&bytes, &Options::default().model(Model::Matches).level(8)).len();
    assert!(size < 80_000 + 500, "{size}");
}

#[test]
fn progress_is_told_inside_a_window() {
    let bytes = [data::prose(2 * BLOCK, 1), data::noise(2 * BLOCK + 5, 1)].concat();
    for level in [1, 3, 9] {
        let (sender, receiver) = std::sync::mpsc::channel();
        let options = Options::default().level(level).on_progress(move |n| sender.send(n).unwrap());
        assert!(options == options.clone() && options != Options::default().level(level));
        huff::compress_into(&bytes, &mut Vec::new(), &options);
        let whole = BLOCK as u64;
        assert_eq!(Vec::from_iter(receiver.try_iter()), [whole, whole, whole, whole, 5]);
    }
}

#[test]
fn a_listener_may_compress_or_panic() {
    let bytes = data::prose(3 * BLOCK, 1);
    let expected = huff::compress(&bytes);
    let nested = Options::default().on_progress(|_| _ = huff::compress(b"meanwhile"));
    assert!(compress_with(&bytes, &nested) == expected);
    let failing = Options::default().on_progress(|_| panic!("in the middle of a window"));
    assert!(std::panic::catch_unwind(|| compress_with(&bytes[1000..], &failing)).is_err());
    assert!(huff::compress(&bytes) == expected);
}

#[test]
fn short_messages_have_no_trees_to_pay_for() {
    let message =
        br#"{"name": "the first example", "count": 12, "tags": ["the first", "example"]}"#;
    assert!(at_level(message, 3).len() < message.len());
    // With few kinds of byte, matches are only chance.
    let bases =
        Vec::from_iter(data::noise(2000, 1).iter().map(|&byte| b"ACGT"[usize::from(byte % 4)]));
    assert!(at_level(&bases, 3).len() <= at_level(&bases, 1).len());
}
