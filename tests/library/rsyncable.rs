//! Windows that are cut by their content.

use std::collections::HashSet;
use std::io::Write;

use crate::common::{compress_with, data, flushed, reader_of};
use huff::Options;

fn options() -> Options {
    Options::default().rsyncable(true).long(18)
}

#[test]
fn after_an_edit_most_bytes_are_as_before() {
    check_an_edit(&data::prose(6_000_000, 1));
    check_an_edit(&Vec::from_iter(data::noise(6_000_000, 1).iter().map(|byte| byte % 2)));
}

/// As a backup tool needs, whose chunks are far longer than a header.
#[test]
fn the_frames_after_an_edit_keep_every_byte() {
    let old = data::prose(6_000_000, 1);
    let new = [&old[..1000], b"one more line\n", &old[1000..]].concat();
    for options in [options(), options().level(1), Options::default().rsyncable(true)] {
        let [old, new] = [&old, &new].map(|bytes| compress_with(bytes, &options));
        let same_end = old.iter().rev().zip(new.iter().rev()).take_while(|(a, b)| a == b).count();
        let mut after_first = &new[..];
        let mut first = huff::Decoder::with_options(&mut after_first, &options.single_frame(true));
        std::io::copy(&mut first, &mut std::io::sink()).unwrap();
        assert!((1..same_end + 1).contains(&after_first.len()), "{same_end} {}", after_first.len());
    }
}

fn check_an_edit(old: &[u8]) {
    let new = [&old[..1000], b"one more line\n", &old[1000..]].concat();
    let share_sent_again = |options: &Options| {
        let [old, new] = [old, &new].map(|bytes| compress_with(bytes, options));
        let known: HashSet<&[u8]> = old.windows(16).collect();
        100 * new.chunks(16).filter(|part| !known.contains(part)).count() / (new.len() / 16)
    };
    assert!(share_sent_again(&options()) <= 10);
    assert!(share_sent_again(&options().rsyncable(false)) > 50);
}

#[test]
fn every_way_in_cuts_at_the_same_places() {
    let parts = [data::prose(5_000_000, 1), vec![0; 900_000], data::float32(4_000_000, 1)];
    let bytes = parts.concat();
    for (options, len) in
        [(options(), bytes.len()), (options().level(1), 700_000), (options(), 1 << 18)]
    {
        let bytes = &bytes[..len];
        let expected = compress_with(bytes, &options);
        assert!(huff::decompress(&expected).unwrap() == bytes);
        for options in [options.clone(), options.threads(2)] {
            let mut made = [compress_with(bytes, &options), Vec::new(), Vec::new()];
            let written = huff::compress_stream(bytes, &mut made[1], &options).unwrap();
            assert_eq!(written, expected.len() as u64);
            let end = huff::compress_at(reader_of(bytes), &mut made[2], &options).unwrap();
            let mut encoder = huff::Encoder::with_options(Vec::new(), &options);
            bytes.chunks(100_000).try_for_each(|part| encoder.write_all(part)).unwrap();
            assert!(made.iter().chain([&encoder.finish().unwrap()]).all(|made| *made == expected));
            assert_eq!(end, len as u64);
            let (packed, _) = flushed(&Vec::from_iter(bytes.chunks(410_000)), &options);
            assert!(huff::decompress(&packed).unwrap() == bytes);
        }
    }
}

#[test]
fn noise_stays_within_the_bound_and_a_patch_restores() {
    let noise = data::noise(9_000_000, 1);
    assert!(compress_with(&noise, &options()).len() <= huff::compress_bound(noise.len()));
    let options = Options::default().rsyncable(true).reference(huff::Reference::new(noise.clone()));
    let patch = compress_with(&noise[5..], &options);
    assert!(patch.len() < 1000 && huff::decompress_with(&patch, &options).unwrap() == noise[5..]);
}
