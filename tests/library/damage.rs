//! No damage is ever read as other data.

use std::io::{Cursor, Read};

use crate::common::data::{self, Random};
use crate::common::{compress_with, frame_of, golden_files, restore_on};
use crate::reference;
use huff::{Error, Options, SeekDecoder, Summary};

/// The golden files that are small enough to try every bit of, and what they restore to.
fn samples() -> Vec<(Vec<u8>, Vec<u8>)> {
    let files = golden_files("valid", ".huf").into_iter().map(|path| std::fs::read(path).unwrap());
    let samples = files
        .map(|packed| (huff::decompress(&packed).unwrap(), packed))
        .map(|(bytes, packed)| (packed, bytes));
    let samples: Vec<_> =
        samples.filter(|(packed, bytes)| packed.len() < 1200 && bytes.len() < 10_000).collect();
    assert!(samples.len() >= 20);
    samples
}

fn by_seeking(packed: &[u8]) -> Option<Vec<u8>> {
    let mut restored = Vec::new();
    SeekDecoder::new(Cursor::new(packed)).ok()?.read_to_end(&mut restored).ok()?;
    Some(restored)
}

/// Checks that every way of reading `packed` fails, or that every way gives `bytes`, and that none
/// hands out anything but the start of `bytes` on the way. Returns whether they failed.
fn is_rejected(packed: &[u8], bytes: &[u8], threads: usize) -> bool {
    let outcome = huff::decompress(packed).ok();
    assert!(outcome.as_ref().is_none_or(|restored| restored == bytes));
    assert!(
        reference::decode(packed).ok().map(|decoded| decoded.bytes) == outcome,
        "{packed:02x?}"
    );
    assert!(by_seeking(packed) == outcome, "{packed:02x?}");
    let (streamed, result) = restore_on(threads, packed);
    assert!(bytes.starts_with(&streamed) && result.is_ok() == outcome.is_some());

    let mut buffer = vec![0; bytes.len()];
    assert_eq!(huff::decompress_into(packed, &mut buffer).is_ok(), outcome.is_some());
    assert!(
        buffer.starts_with(&streamed) && buffer[streamed.len()..].iter().all(|&byte| byte == 0)
    );
    outcome.is_none()
}

#[test]
fn every_proper_prefix_of_a_frame_is_cut_short() {
    for (packed, bytes) in samples() {
        let summary = Summary::from_stream(&packed[..]).unwrap();
        if summary.frames > 1 || packed.ends_with(&[0]) {
            continue;
        }
        for len in 0..packed.len() {
            let prefix = &packed[..len];
            assert!(is_rejected(prefix, &bytes, 1) && is_rejected(prefix, &bytes, 3));
            for error in
                [huff::decompress(prefix).err(), Summary::from_index(Cursor::new(prefix)).err()]
            {
                assert!(
                    matches!(error, Some(Error::Truncated { offset, .. }) if offset == len as u64)
                );
            }
            assert!(is_rejected(&[prefix, &[0; 64]].concat(), &bytes, 1));
        }
    }
}

#[test]
fn no_prefix_and_no_flipped_bit_passes_for_other_data_at_any_level() {
    let decimals = data::column(8800, 1, 1, |level| (level as f64 / 10.0).to_le_bytes());
    for bytes in [data::prose(600, 1).repeat(2), decimals] {
        let mut files: Vec<_> =
            (1..=9).map(|level| compress_with(&bytes, &Options::default().level(level))).collect();
        files.dedup();
        for packed in files {
            assert!((0..packed.len()).all(|len| huff::decompress(&packed[..len]).is_err()));
            for bit in 0..8 * packed.len() {
                let mut flipped = packed.clone();
                flipped[bit / 8] ^= 1 << (bit % 8);
                assert!(huff::decompress(&flipped).ok().is_none_or(|restored| restored == bytes));
            }
        }
    }
}

#[test]
fn every_flipped_bit_is_an_error_or_changes_nothing() {
    let check = |(packed, bytes): (Vec<u8>, Vec<u8>)| {
        let summary = Summary::from_index(Cursor::new(&packed)).unwrap();
        for bit in 0..8 * packed.len() {
            let mut flipped = packed.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            is_rejected(&flipped, &bytes, 1);
            if summary.blocks > 1 {
                is_rejected(&flipped, &bytes, 3);
            }
            for listed in
                [Summary::from_index(Cursor::new(&flipped)), Summary::from_stream(&flipped[..])]
            {
                assert!(listed.is_err() || listed.is_ok_and(|listed| listed == summary));
            }
        }
    };
    // This is the longest test by far, so it takes all cores.
    std::thread::scope(|scope| {
        samples().into_iter().for_each(|sample| _ = scope.spawn(move || check(sample)))
    });
}

#[test]
fn damage_to_a_large_block_is_never_blamed_on_a_newer_version() {
    let bytes =
        [data::text(200_000, 1), data::mostly_zeros(200_000, 9, 2), data::bfloat16(200_000, 3)]
            .concat();
    let packed = huff::compress(&bytes);
    let mut random = Random::new(1);
    for _ in 0..1000 {
        let (mut damaged, at) = (packed.clone(), 5 + random.below(packed.len() - 100));
        damaged[at] ^= 1 + random.below(255) as u8;
        let (restored, outcome) = restore_on(2, &damaged);
        assert!(
            matches!(outcome, Err(Error::Damaged { offset, .. }) if offset <= at as u64),
            "{outcome:?}"
        );
        assert!(bytes.starts_with(&restored));
    }
}

#[test]
fn swapped_dropped_and_repeated_blocks_are_errors() {
    // Blocks of one length, so that nothing but their places tells them apart.
    let parts: Vec<Vec<u8>> = (0..5).map(|seed| data::noise(200, seed)).collect();
    let (packed, ends) = frame_of(&parts);
    let block = |index: usize| &packed[if index == 0 { 5 } else { ends[index - 1] }..ends[index]];
    let assemble = |order: &[usize]| {
        let blocks = order.iter().flat_map(|&index| block(index));
        packed[..5].iter().chain(blocks).chain(&packed[ends[4]..]).copied().collect::<Vec<u8>>()
    };
    assert_eq!(assemble(&[0, 1, 2, 3, 4]), packed);
    let mut variants = Vec::new();
    for index in 0..5 {
        let order: Vec<usize> = (0..5).collect();
        variants.push(assemble(&[&order[..index], &order[index + 1..]].concat()));
        variants.push(assemble(&[&order[..=index], &order[index..]].concat()));
        for other in 0..index {
            let mut order = order.clone();
            order.swap(index, other);
            variants.push(assemble(&order));
            // The same, leaving the markers where they are: only checksum and body move.
            let (mut swapped, len) = (packed.clone(), 4 + 1 + 200);
            let (front, back) = swapped.split_at_mut(ends[other]);
            front[ends[other] - len..]
                .swap_with_slice(&mut back[ends[index] - ends[other] - len..][..len]);
            variants.push(swapped);
        }
    }
    for variant in variants {
        assert!(
            is_rejected(&variant, &parts.concat(), 1) && is_rejected(&variant, &parts.concat(), 3)
        );
    }
}

#[test]
fn every_reader_agrees_on_files_with_random_edits() {
    let mut random = Random::new(8);
    for (packed, _) in samples().iter().cycle().take(10_000) {
        let mut edited = packed.clone();
        // Near the ends, where the framing is.
        let distance = random.below(edited.len().min(40));
        let at = if random.below(2) == 0 { distance } else { edited.len() - 1 - distance };
        let inserted = data::noise(random.below(3), random.word());
        edited.splice(at..packed.len().min(at + random.below(3)), inserted);

        let outcome = huff::decompress(&edited).ok();
        assert!(
            reference::decode(&edited).ok().map(|decoded| decoded.bytes) == outcome,
            "{edited:02x?}"
        );
        assert!(by_seeking(&edited) == outcome, "{edited:02x?}");
        let recovery = huff::recover(&edited[..], std::io::sink(), &Options::default());
        assert_eq!(
            recovery.is_ok_and(|found| !found.is_damaged),
            outcome.is_some(),
            "{edited:02x?}"
        );
    }
}
