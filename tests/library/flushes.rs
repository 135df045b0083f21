//! A flush ends a block, and keeps the window.

use std::io::{Cursor, Read, Seek, SeekFrom};

use crate::common::data::{self, Random};
use crate::common::{BLOCK, flushed, restore_on};
use crate::reference;
use huff::{Model, Options};

fn log_lines(count: usize) -> Vec<String> {
    let mut random = Random::new(1);
    let line = |number: usize| {
        let (minute, second, time) = (number / 600 % 60, number / 10 % 60, random.below(500));
        format!("2026-01-01 12:{minute:02}:{second:02} INFO request {number} served in {time} ms\n")
    };
    (0..count).map(line).collect()
}

#[test]
fn a_log_that_is_flushed_after_each_line_still_shrinks() {
    let lines = log_lines(5000);
    let text = lines.concat().into_bytes();
    for level in [2, 3, 6, 7, 9] {
        let (packed, _) = flushed(&lines, &Options::default().level(level));
        assert!(packed.len() < text.len() * 55 / 100, "{level}: {}", packed.len());
        assert!(huff::decompress(&packed).unwrap() == text, "{level}");
    }
    assert!(
        reference::decode(&flushed(&lines[..300], &Options::default()).0).unwrap().bytes
            == lines[..300].concat().as_bytes()
    );
}

#[test]
fn pieces_of_any_length_copy_from_those_before() {
    let noise = data::noise(100_000, 1);
    for level in [3, 6, 8] {
        let pieces = [&noise[..], &noise[5000..5100], &noise, &noise[70_000..90_000]];
        let (_, ends) = flushed(&pieces, &Options::default().level(level));
        assert!(ends[1] - ends[0] < 40 && ends[3] - ends[1] < 500, "{level}: {ends:?}");
    }
}

#[test]
fn a_log_whose_writer_was_killed_is_read_up_to_its_last_flush() {
    let lines = log_lines(5000);
    let (packed, ends) = flushed(&lines, &Options::default());
    for (count, more) in [(1, 0), (4096, 0), (4500, 0), (4500, 9)] {
        let (cut, text) = (&packed[..ends[count - 1] + more], lines[..count].concat().into_bytes());
        let (mut recovered, (restored, outcome)) = (Vec::new(), restore_on(2, cut));
        assert!(matches!(outcome, Err(huff::Error::Truncated { .. })) && restored == text);
        let recovery = huff::recover(cut, &mut recovered, &Options::default()).unwrap();
        assert!(recovered == text && recovery.lost.is_empty(), "{count}");
        let (mut decoder, mut last) = (huff::Decoder::new(cut), [0; 20]);
        decoder.skip(text.len() as u64 - 20).unwrap();
        decoder.read_exact(&mut last).unwrap();
        assert!(text.ends_with(&last));
    }
}

#[test]
fn a_log_with_its_first_line_cut_out_is_recovered_from_its_next_window() {
    let lines = log_lines(8000);
    let (mut packed, ends) = flushed(&lines, &Options::default().long(18));
    packed.drain(10..ends[0]);
    let (text, mut recovered) = (lines.concat().into_bytes(), Vec::new());
    let recovery = huff::recover(&packed[..], &mut recovered, &Options::default()).unwrap();
    assert!(recovery.lost[0].start == 0 && recovered[BLOCK..] == text[BLOCK..]);
}

#[test]
fn windows_with_flushes_anywhere_survive_ranges_cuts_and_damage() {
    let mut random = Random::new(2);
    let kinds = [
        data::prose(BLOCK, 1),
        data::noise(BLOCK / 4, 1),
        log_lines(4000).concat().into_bytes(),
        vec![0; 50_000],
    ];
    for round in 0..16 {
        let pieces = Vec::from_iter((0..40).map(|_| {
            let kind = &kinds[random.below(kinds.len())];
            let most = 1 << random.below(19);
            let len = random.below(most).min(kind.len());
            &kind[random.below(kind.len() - len + 1)..][..len]
        }));
        let options = Options::default()
            .level([2, 3, 3, 5, 7, 3, 9, 4][round % 8])
            .long(18 + round as u8 % 2);
        let options = if round >= 14 {
            options.model([Model::Program, Model::Fields][round % 2])
        } else {
            options
        };
        let (bytes, (mut packed, _)) = (pieces.concat(), flushed(&pieces, &options));
        assert!(flushed(&pieces, &options.clone().threads(3)).0 == packed, "{round}");
        assert!(restore_on(2, &packed).0 == bytes, "{round}");

        let (mut decoder, mut rest) =
            (huff::SeekDecoder::new(Cursor::new(&packed)).unwrap(), Vec::new());
        let start = decoder.seek(SeekFrom::Start(random.below(bytes.len()) as u64)).unwrap();
        decoder.read_to_end(&mut rest).unwrap();
        assert!(rest == bytes[start as usize..], "{round}");

        let (restored, outcome) = restore_on(2, &packed[..random.below(packed.len())]);
        assert!(outcome.is_err() && bytes.starts_with(&restored), "{round}");
        let place = random.below(packed.len());
        packed[place] ^= 1 << random.below(8);
        let (restored, outcome) = restore_on(2, &packed);
        assert!(bytes.starts_with(&restored) && (outcome.is_err() || restored == bytes), "{round}");
        let (mut recovered, mut expected) = (Vec::new(), bytes);
        for lost in huff::recover(&packed[..], &mut recovered, &options).unwrap().lost {
            expected[lost.start as usize..lost.end as usize].fill(0);
        }
        assert!(expected.starts_with(&recovered), "{round}");
    }
}
