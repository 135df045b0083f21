//! Deflate streams are opened where that pays, and come back bit for bit.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use huff::{Error, Model, Options, Reference, Summary};

use crate::common::data::{self, Random};
use crate::common::deflated::{
    self, CONTAINERS, FLAWS, ODDITIES, contained, gzip, odd_stream, stream_of, text,
};
use crate::common::{compress_with, edges, flushed, reader_of, restore_on, versions};
use crate::reference;

fn opening() -> Options {
    Options::default().inflate(true)
}

fn from(old: &[u8]) -> Options {
    Options::default().reference(Reference::new(old.to_vec()))
}

fn inflated_blocks(packed: &[u8]) -> u64 {
    let models = Summary::from_index(Cursor::new(packed)).unwrap().models;
    models.get(&Model::Inflated).copied().unwrap_or(0)
}

/// The file, having checked that both decoders restore it, and that opening has not made it larger.
fn checked(old: &[u8], bytes: &[u8], options: &Options) -> Vec<u8> {
    let packed = compress_with(bytes, options);
    assert!(huff::decompress_with(&packed, options).unwrap() == bytes);
    assert!(reference::decode_patch(&packed, old).unwrap().bytes == bytes);
    let closed = compress_with(bytes, &options.clone().inflate(false));
    assert!(if inflated_blocks(&packed) > 0 {
        packed.len() < closed.len()
    } else {
        packed == closed
    });
    packed
}

fn size(bytes: &[u8]) -> usize {
    checked(&[], bytes, &opening()).len()
}

#[test]
fn it_is_on_at_level_9_in_patches_and_on_request() {
    let file = gzip(&text(140_000, 1), 6);
    let version = |options: Options| compress_with(&file, &options)[4];
    for level in 1..=9 {
        let usual = Options::default().level(level);
        assert_eq!(version(usual.clone()), if level == 9 { 5 } else { 3 });
        assert_eq!(version(usual.clone().inflate(true)), if level == 1 { 3 } else { 5 });
        assert_eq!(version(usual.inflate(false)), 3);
    }
    assert_eq!(version(Options::default().level(9).model(Model::Matches)), 3);
    let old = gzip(&text(140_000, 1)[1..], 6);
    assert_eq!(
        [from(&old), from(&old).level(1), from(&old).inflate(false)].map(version),
        [6, 6, 4]
    );
}

#[test]
fn streams_of_any_container_take_about_what_their_text_does() {
    let text = text(200_000, 1);
    let least = huff::compress(&text).len();
    for (container, level) in CONTAINERS.into_iter().cycle().zip(2..=9) {
        let file = contained(container, &stream_of(&[&text], level));
        let in_archive = [&[0; 512], &file[..], &[0; 700]].concat();
        assert!(size(&in_archive) < least + least / 10, "{container} at level {level}");
    }
}

#[test]
fn short_members_share_a_block_and_match_each_other() {
    let licence = data::prose(3000, 1);
    let member = |nth: u64| stream_of(&[&[&data::prose(99, nth)[..], &licence].concat()], 6);
    let zip = Vec::from_iter((1..200).flat_map(|nth| contained("zip", &member(nth))));
    let packed = checked(&[], &zip, &opening());
    assert!(inflated_blocks(&packed) == 1 && packed.len() < zip.len() / 10, "{}", packed.len());
}

#[test]
fn odd_streams_are_opened() {
    let text = text(140_000, 1);
    for oddity in ODDITIES {
        let next = |at: usize| if at % 20_000 < 10_000 { "fixed codes" } else { oddity };
        let stream = odd_stream(&text, 2000, &mut Random::new(1), next);
        let file = contained("gzip", &stream);
        assert!(size(&file) < file.len() * 2 / 3, "{oddity}");
    }
}

#[test]
fn a_stream_is_opened_up_to_its_flaw_or_its_cut() {
    let text = text(140_000, 1);
    let with_flaw = |flaw: &'static str, place: usize| {
        let next = |at: usize| if at >= place { flaw } else { "fixed codes" };
        contained("gzip", &odd_stream(&text, 2000, &mut Random::new(1), next))
    };
    for flaw in FLAWS {
        assert_eq!(inflated_blocks(&checked(&[], &with_flaw(flaw, 0), &opening())), 0, "{flaw}");
        assert_eq!(
            inflated_blocks(&checked(&[], &with_flaw(flaw, 110_000), &opening())),
            1,
            "{flaw}"
        );
    }
    let file = gzip(&text, 6);
    for len in (0..40).chain(file.len() - 20..file.len()) {
        assert_eq!(size(&file[..len]) < len / 2, len > 40, "{len}");
    }
}

#[test]
fn what_is_encrypted_or_gains_nothing_stays_closed() {
    let mut encrypted = contained("zip", &stream_of(&[&text(140_000, 1)], 6));
    encrypted[6] |= 1;
    let headers =
        Vec::from_iter(CONTAINERS.iter().flat_map(|it| contained(it, &data::noise(99, 1))));
    let zeros = gzip(&vec![0; 9_000_000], 6);
    for file in
        [encrypted, headers, zeros, gzip(&data::noise(99_000, 1), 6), data::prose(99_000, 1)]
    {
        assert_eq!(inflated_blocks(&checked(&[], &file, &opening())), 0);
    }
}

#[test]
fn any_streams_come_back_with_any_options() {
    let mut opened = 0;
    for seed in 1..=60 {
        let random = &mut Random::new(seed);
        let [old, new] = deflated::any_pair(1 << (8 + random.below(11)), random);
        let options = edges::any_options(random).inflate(true);
        let options =
            if seed % 2 == 0 { options.reference(Reference::new(old.clone())) } else { options };
        opened += inflated_blocks(&checked(&old, &new, &options)).min(1);
    }
    assert!(opened > 20, "{opened}");
}

/// A stream that goes through several windows of 256 KiB.
fn long_file() -> (Vec<u8>, Options) {
    let text = data::prose(40_000, 1).repeat(70);
    ([&data::noise(1000, 1)[..], &gzip(&text, 3)].concat(), opening().long(18))
}

#[test]
fn every_way_in_gives_the_same_bytes_on_any_number_of_threads() {
    let (file, options) = long_file();
    for options in [options, opening()] {
        let packed = compress_with(&file, &options);
        assert!(packed.len() < file.len() / 5, "{}", packed.len());
        let done = Arc::new(AtomicU64::new(0));
        let counter = Arc::clone(&done);
        let options =
            options.threads(3).on_progress(move |more| _ = counter.fetch_add(more, Relaxed));
        let mut made = [const { Vec::new() }; 4];
        huff::compress_into(&file, &mut made[0], &options);
        assert_eq!(done.load(Relaxed), file.len() as u64);
        huff::compress_stream(&file[..], &mut made[1], &options).unwrap();
        huff::compress_at(reader_of(&file), &mut made[2], &options).unwrap();
        let mut encoder = huff::Encoder::with_options(&mut made[3], &options);
        file.chunks(9999).for_each(|part| encoder.write_all(part).unwrap());
        encoder.finish().unwrap();
        assert!(made.iter().all(|made| *made == packed));
        assert!([1, 3].iter().all(|&threads| restore_on(threads, &packed).0 == file));
    }
}

#[test]
fn flushes_and_frames_may_fall_anywhere_in_a_stream() {
    let file = [gzip(&text(300_000, 1), 6), gzip(&text(300_000, 2), 9)].concat();
    let middle = file.len() / 2;
    let (packed, _) =
        flushed(&[&file[..1], &file[1..7], &file[7..middle / 2], &file[middle / 2..]], &opening());
    assert!(inflated_blocks(&packed) == 2 && reference::decode(&packed).unwrap().bytes == file);
    assert!(huff::decompress(&packed).unwrap() == file);
    let (file, options) = long_file();
    let packed = compress_with(&file, &options.rsyncable(true));
    assert!(packed.len() < file.len() / 3 && huff::decompress(&packed).unwrap() == file);
}

#[test]
fn a_range_and_recovery_need_only_their_blocks() {
    let (file, options) = long_file();
    let mut packed = compress_with(&file, &options);
    assert!(inflated_blocks(&packed) >= 3);
    packed[100] ^= 1;
    let mut decoder = huff::SeekDecoder::new(Cursor::new(&packed)).unwrap();
    let mut end = Vec::new();
    decoder.seek(SeekFrom::End(-1000)).and_then(|_| decoder.read_to_end(&mut end)).unwrap();
    assert!(file.ends_with(&end) && end.len() == 1000);
    let mut saved = Vec::new();
    let recovery = huff::recover(&packed[..], &mut saved, &options).unwrap();
    assert_eq!(
        Vec::from_iter(recovery.lost.iter().map(|lost| (lost.start, lost.end))),
        [(0, 1 << 18)]
    );
    assert!(saved[1 << 18..] == file[1 << 18..]);
}

#[test]
fn a_patch_between_streams_takes_about_what_one_between_their_texts_does() {
    let old = data::prose(3_000_000, 1);
    let new = versions::edited(&old, 20, &mut Random::new(1));
    let least = compress_with(&new, &from(&old)).len();
    let [old, new] = [old, new].map(|text| gzip(&text, 9));
    let patch = compress_with(&new, &from(&old));
    assert!(patch.len() < least * 13 / 10 + new.len() / 500, "{} for {least}", patch.len());
    assert!(huff::decompress_with(&patch, &from(&old).threads(3)).unwrap() == new);
}

#[test]
fn members_that_are_the_same_stay_closed() {
    let members =
        |seeds: [u64; 3]| seeds.map(|seed| contained("zip", &stream_of(&[&text(99_000, seed)], 6)));
    let old = members([1, 2, 3]).concat();
    let patch = checked(&old, &members([3, 1, 2]).concat(), &from(&old));
    assert!(patch.len() < 200 && inflated_blocks(&patch) == 0);
}

#[test]
fn a_change_in_the_reference_or_the_patch_is_blamed_on_that() {
    let text = data::prose(600_000, 1);
    let (mut old, new) = (gzip(&text, 6), gzip(&text[1..], 6));
    let (options, patch) = (from(&old), checked(&old, &new, &from(&old)));
    for at in 22..patch.len() {
        let mut damaged = patch.clone();
        damaged[at] ^= 1 << (at % 8);
        let error = huff::decompress_with(&damaged, &options).unwrap_err();
        assert!(matches!(error, Error::Damaged { .. } | Error::Truncated { .. }), "{at}: {error}");
    }
    assert!(matches!(huff::decompress(&patch), Err(Error::MissingReference)));
    // The fingerprint has no sample here.
    old[5000] ^= 1;
    assert!(matches!(huff::decompress_with(&patch, &from(&old)), Err(Error::ReferenceChanged)));
}
