//! `recover` keeps every intact block where it belongs.

use std::ops::Range;

use crate::common::data::{self, Random};
use crate::common::{BLOCK, frame_of};
use huff::{Error, Options, Recovery};

fn recover(packed: &[u8]) -> (Vec<u8>, Recovery) {
    let mut restored = Vec::new();
    let recovery = huff::recover(packed, &mut restored, &Options::default()).unwrap();
    assert_eq!(recovery.size, restored.len() as u64);
    (restored, recovery)
}

/// Checks that the result is the start of `bytes`, but for zeros in the ranges that it lists.
fn recover_part_of(packed: &[u8], bytes: &[u8]) -> Recovery {
    let (restored, recovery) = recover(packed);
    let mut expected = bytes[..restored.len()].to_vec();
    recovery.lost.iter().for_each(|lost| expected[lost.start as usize..lost.end as usize].fill(0));
    assert!(restored == expected && recovery.is_damaged, "{recovery:?}");
    recovery
}

fn blocks(range: Range<usize>, size: usize) -> Vec<Range<u64>> {
    std::iter::once((range.start * size) as u64..(range.end * size) as u64).collect()
}

fn text_blocks(count: u64, size: usize) -> (Vec<u8>, Vec<usize>, Vec<u8>) {
    let parts: Vec<Vec<u8>> = (0..count).map(|seed| data::text(size, seed)).collect();
    let (packed, ends) = frame_of(&parts);
    (packed, ends, parts.concat())
}

#[test]
fn an_intact_file_is_not_damaged() {
    let bytes = data::float32(3 * BLOCK, 1);
    let packed =
        [huff::compress(&bytes), huff::compress(b""), text_blocks(4100, 1).0, vec![0; 3 * BLOCK]]
            .concat();
    let (restored, recovery) = recover(&packed);
    assert!(restored == huff::decompress(&packed).unwrap());
    assert!(!recovery.is_damaged && recovery.lost.is_empty() && recovery.open_ends.is_empty());
}

#[test]
fn a_flipped_byte_costs_its_block_and_nothing_else() {
    // Three frames, so that every kind of record has something after it that must not move.
    let (several, ends, bytes) = text_blocks(4, 200);
    let single = huff::compress(&bytes[..200]);
    let packed = [&several[..], &single, &several].concat();
    let bytes = [&bytes[..], &bytes[..200], &bytes].concat();
    for (at, flip) in (0..several.len() + single.len() + 30)
        .flat_map(|at| [1, 0x80, 0xff, b'B' ^ b'E', b'B' ^ b'I'].map(|flip| (at, flip)))
    {
        let mut damaged = packed.clone();
        damaged[at] ^= flip;
        if huff::decompress(&damaged).is_ok() {
            continue;
        }
        let recovery = recover_part_of(&damaged, &bytes);
        let block = match at.checked_sub(several.len()) {
            None => ends.iter().position(|&end| at < end).filter(|_| at >= 5),
            Some(at) if at < single.len() => (5..single.len() - 5).contains(&at).then_some(4),
            Some(at) => (at >= single.len() + 5).then_some(5),
        };
        assert_eq!(recovery.size, bytes.len() as u64, "{at}");
        assert_eq!(
            recovery.lost,
            block.map_or(Vec::new(), |block| blocks(block..block + 1, 200)),
            "{at}"
        );
    }
}

#[test]
fn trailing_bytes_may_have_been_a_frame() {
    let (packed, _, bytes) = text_blocks(4, 200);
    let recovery = recover_part_of(&[&packed[..], b"and some words"].concat(), &bytes);
    assert_eq!((recovery.size, recovery.lost, recovery.open_ends), (800, Vec::new(), vec![800]));
}

#[test]
fn a_frame_whose_header_is_gone_keeps_its_place() {
    let parts = [1, 2, 3].map(|seed| data::text(900, seed));
    let frames = parts.each_ref().map(|part| huff::compress(part));
    let mut packed = frames.concat();
    packed[frames[0].len()..][..5].fill(b'X');
    let recovery = recover_part_of(&packed, &parts.concat());
    assert_eq!((recovery.size, recovery.lost, recovery.open_ends), (2700, Vec::new(), Vec::new()));
}

#[test]
fn a_missing_end_keeps_every_whole_block() {
    let (packed, ends, bytes) = text_blocks(4, 200);
    for len in 5..packed.len() {
        let recovery = recover_part_of(&packed[..len], &bytes);
        assert_eq!(recovery.size, 200 * ends.iter().filter(|&&end| end <= len).count() as u64);
        assert_eq!((recovery.lost, recovery.open_ends), (Vec::new(), vec![recovery.size]));
    }
}

#[test]
fn a_damaged_header_and_a_missing_end_together() {
    let (mut packed, ends, bytes) = text_blocks(6, BLOCK);
    packed[ends[1]..][..40].fill(0xee);
    let recovery = recover_part_of(&packed[..ends[4] + 999], &bytes);
    assert_eq!((recovery.lost, recovery.size), (blocks(2..3, BLOCK), 5 * BLOCK as u64));
}

#[test]
fn long_stretches_that_are_overwritten_cut_out_or_put_in() {
    let (packed, ends, bytes) = text_blocks(12, BLOCK);
    let (from, to) = (ends[1] + 500, ends[6] + 500);
    for filler in
        [vec![0; to - from], data::noise(to - from, 1), Vec::new(), data::noise(3 * BLOCK, 2)]
    {
        let recovery = recover_part_of(&[&packed[..from], &filler, &packed[to..]].concat(), &bytes);
        assert_eq!((recovery.lost, recovery.size), (blocks(2..8, BLOCK), bytes.len() as u64));
    }
    let without = |range: Range<usize>| [&packed[..range.start], &packed[range.end..]].concat();
    for (cut, lost) in
        [(0..ends[0] + 9, 0..2), (ends[2]..ends[3], 3..4), (ends[10] + 99..ends[10] + 100, 11..12)]
    {
        let recovery = recover_part_of(&without(cut), &bytes);
        assert_eq!((recovery.lost, recovery.size), (blocks(lost, BLOCK), bytes.len() as u64));
    }
    let repeated = [&packed[..ends[3]], &packed[ends[2]..]].concat();
    assert_eq!(recover(&repeated).0, bytes);
}

#[test]
fn an_insertion_longer_than_all_before_it_moves_no_later_block() {
    let bytes = data::noise(5 * 200, 1);
    let (packed, ends) = frame_of(&Vec::from_iter(bytes.chunks(200)));
    for filler in [vec![0; 5000], data::noise(5000, 2)] {
        for at in 0..ends[3] {
            let recovery =
                recover_part_of(&[&packed[..at], &filler, &packed[at..]].concat(), &bytes);
            let lost: u64 = recovery.lost.iter().map(|lost| lost.end - lost.start).sum();
            assert!(recovery.size == 1000 && lost <= 200, "{at}: {recovery:?}");
            // Only with its header does a block say that the next record is of the same frame.
            let is_in_body = ends.iter().any(|&end| (end - 200..=end).contains(&at));
            assert!(!is_in_body || recovery.open_ends.is_empty(), "{at}: {recovery:?}");
        }
    }
}

#[test]
fn an_insertion_in_a_window_costs_no_more_than_the_rest_of_that() {
    let bytes = data::prose(4 * BLOCK, 1);
    let (packed, ends) = crate::common::flushed(
        &Vec::from_iter(bytes.chunks(BLOCK / 4)),
        &Options::default().long(18),
    );
    let at = ends[0] + 100;
    let recovery = recover_part_of(&[&packed[..at], &[0; BLOCK], &packed[at..]].concat(), &bytes);
    assert_eq!((recovery.lost, recovery.open_ends), (blocks(1..4, BLOCK / 4), Vec::new()));
    assert_eq!(recovery.size, bytes.len() as u64);
}

#[test]
fn a_huff_file_stored_inside_a_block_is_not_mistaken_for_the_outer_one() {
    let parts: Vec<Vec<u8>> = (0..400).map(|seed| data::noise(5000, seed)).collect();
    let bytes = [frame_of(&parts[..20]).0, huff::compress(&parts[20]), frame_of(&parts).0].concat();
    // With this model, the parts that come twice are stored twice.
    let packed =
        crate::common::compress_with(&bytes, &Options::default().model(huff::Model::Records));
    assert!(packed[..BLOCK].windows(20_000).any(|stored| stored == &bytes[..20_000]));
    for at in [6, 100, 2 * BLOCK + 200] {
        let lost = blocks(at / BLOCK..at / BLOCK + 1, BLOCK);
        let (mut flipped, mut shortened) = (packed.clone(), packed.clone());
        flipped[at] ^= 0xff;
        shortened.remove(at);
        assert_eq!(recover_part_of(&flipped, &bytes).lost, lost);
        assert_eq!(recover_part_of(&shortened, &bytes).lost, lost);
    }
}

#[test]
fn frames_between_damaged_ones_are_kept() {
    let damages: [fn(&mut Vec<u8>); 5] = [
        |frame| frame.truncate(frame.len() / 2),
        |frame| frame.truncate(7),
        |frame| frame.fill(0),
        |frame| _ = frame.remove(frame.len() / 2),
        |frame| _ = frame.drain(..frame.len() / 2),
    ];
    for size in [30, 300, 3000] {
        for make in [data::text, data::noise] {
            let parts = Vec::from_iter((0..100).map(|seed| make(size, seed)));
            for (kind, damage) in damages.iter().enumerate() {
                for hit in [vec![4, 94], vec![4, 5, 7, 99], Vec::from_iter((1..100).step_by(2))] {
                    let mut frames = Vec::from_iter(parts.iter().map(|part| huff::compress(part)));
                    hit.iter().for_each(|&nth| damage(&mut frames[nth]));
                    let (restored, recovery) = recover(&frames.concat());
                    let intact = (0..100).filter(|nth| !hit.contains(nth));
                    let intact = intact.flat_map(|nth| parts[nth].clone());
                    assert!(restored.into_iter().eq(intact), "{size} {kind} {hit:?} {recovery:?}");
                    assert!(recovery.is_damaged);
                }
            }
        }
    }
}

#[test]
fn logs_of_writers_that_were_killed_keep_every_line() {
    let lines = Vec::from_iter((0..300).map(|seed| data::text(80, seed)));
    let unfinished = lines.chunks(3).map(frame_of).map(|(frame, ends)| frame[..ends[2]].to_vec());
    assert!(recover(&unfinished.collect::<Vec<_>>().concat()).0 == lines.concat());
}

#[test]
fn stored_frames_are_no_data_however_their_block_is_damaged() {
    let inner = Vec::from_iter((0..40).map(|seed| huff::compress(&data::noise(2000, seed))));
    let bytes = [data::noise(3000, 50), inner.concat(), data::noise(3000, 51)].concat();
    let outer = crate::common::compress_with(&bytes, &Options::default().level(1));
    assert!(outer.windows(bytes.len()).any(|stored| stored == bytes));
    let [before, after] = [1, 2].map(|seed| data::text(500, seed));
    let [first, last] = [&before, &after].map(|part| huff::compress(part));
    let damaged = [
        outer[..outer.len() / 2].to_vec(),
        outer[..outer.len() - 1000].to_vec(),
        outer[100..].to_vec(),
        [&outer[..6], &outer[7..]].concat(),
        [&outer[..500], &outer[2500..]].concat(),
        [&outer[..500], &data::noise(100_000, 3), &outer[500..]].concat(),
    ];
    for (kind, outer) in damaged.iter().enumerate() {
        assert!(recover(&[&first[..], outer].concat()).0 == before, "{kind}");
        let restored = recover(&[&first[..], outer, &last].concat()).0;
        assert!(restored == [&before[..], &after].concat(), "{kind}");
    }
}

#[test]
fn scattered_damage_costs_just_the_blocks_that_it_hits() {
    // No block copies from another.
    let bytes = data::noise(60 * 3000, 1);
    let (packed, ends) = frame_of(&Vec::from_iter(bytes.chunks(3000)));
    let mut random = Random::new(1);
    for _ in 0..200 {
        let (mut damaged, mut hit) = (packed.clone(), std::collections::BTreeSet::new());
        for _ in 0..=random.below(12) {
            let at =
                ends[random.below(58)] + [random.below(12), random.below(1000)][random.below(2)];
            if hit.insert(ends.iter().position(|&end| at < end)) {
                damaged[at] ^= 0xff;
            }
        }
        let lost: u64 =
            recover_part_of(&damaged, &bytes).lost.iter().map(|lost| lost.end - lost.start).sum();
        assert_eq!(lost, 3000 * hit.len() as u64);
    }
}

#[test]
fn input_with_nothing_to_recover_is_an_error() {
    let outcome = |input: &[u8]| huff::recover(input, std::io::sink(), &Options::default());
    assert!(matches!(outcome(&data::noise(BLOCK * 3, 1)), Err(Error::NotHuff)));
    assert!(matches!(outcome(&[0; 100]), Err(Error::NotHuff)));
    assert!(matches!(outcome(b""), Err(Error::Truncated { .. })));
    assert!(matches!(outcome(b"\x89HUF\x04 and more"), Err(Error::Newer { value: 4, .. })));
}
