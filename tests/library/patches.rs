//! Patches: their sizes, every way to make and to read one, and what a wrong reference or damage gives.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::common::data::{self, Random, texts};
use crate::common::versions::{self, any_pair, edited, linked_twice, tuned, weights};
use crate::common::{compress_with, flushed, golden_files, reader_of};
use crate::reference;
use huff::{Error, Model, Options, Reference, Summary};

fn from(old: &[u8]) -> Options {
    Options::default().reference(Reference::new(old.to_vec()))
}

/// The patch, having checked that both decoders restore it.
fn patch_with(old: &[u8], new: &[u8], options: &Options) -> Vec<u8> {
    let patch = compress_with(new, options);
    assert!(huff::decompress_with(&patch, options).unwrap() == new);
    assert!(reference::decode_patch(&patch, old).unwrap().bytes == new);
    patch
}

fn patch(old: &[u8], new: &[u8]) -> Vec<u8> {
    patch_with(old, new, &from(old))
}

#[test]
fn any_pair_restores_with_any_options() {
    for seed in 1..=120 {
        let mut random = Random::new(seed);
        let [old, new] = any_pair(1 << (4 + random.below(15)), &mut random);
        let options = from(&old).level(1 + random.below(9) as u8);
        let forced = Model::all().nth(random.below(60));
        let options = forced.into_iter().fold(options, Options::model);
        let patch = patch_with(&old, &new, &options);
        assert!(patch.len() <= huff::compress_bound(new.len()), "{seed}");
    }
    for (old, new) in [(&b""[..], &b""[..]), (b"", b"a"), (b"a", b""), (b"a", b"a")] {
        assert!(patch(old, new).len() <= huff::compress_bound(new.len()));
    }
    // Without a block, no reference is needed.
    let empty = patch(b"old", b"");
    assert!(huff::decompress(&empty).is_ok() && reference::decode(&empty).is_ok());
}

#[test]
fn a_few_edits_take_a_few_bytes_at_every_level() {
    let old = data::prose(1_000_000, 1);
    let new = [&old[700_000..], b"moved", &old[..300_000], &old[300_100..700_000]].concat();
    for level in 1..=9 {
        assert!(patch_with(&old, &new, &from(&old).level(level)).len() < 100, "{level}");
    }
}

#[test]
fn addresses_that_have_all_moved_take_a_few_bits_each() {
    let [old, new] = linked_twice(1_000_000);
    assert!(patch(&old, &new).len() < new.len() / 32 / 2);
}

#[test]
fn tuned_weights_are_found_under_another_header_and_in_another_order() {
    for width in [2, 4, 8] {
        let [first, second] = [1, 2].map(|seed| tuned(&weights(600_000, seed), width));
        let old = [&data::text(1001, 1), &first[0][..], &second[0]].concat();
        let new = [&data::text(3003, 2), &second[1][..], &first[1]].concat();
        let saved = huff::compress(&new).len() - patch(&old, &new).len();
        // The changes are a fortieth of the weights, which is some five bits less.
        assert!(8 * saved > 4 * new.len() / width, "{width}: {saved}");
    }
}

#[test]
fn new_text_copies_from_the_reference_and_a_log_keeps_its_fields() {
    let old = data::prose(30_000, 1);
    let shuffled: Vec<u8> = old.chunks(15).rev().flatten().copied().collect();
    assert!(patch(&old, &shuffled).len() < huff::compress(&shuffled).len() * 2 / 3);

    let (old, more) = (texts::log(20_000, 1).into_bytes(), texts::log(10_000, 2).into_bytes());
    let longer = [&old[..], &more].concat();
    assert!(patch(&old, &longer).len() < huff::compress(&more).len() * 11 / 10);
}

#[test]
fn an_unrelated_reference_costs_only_its_name() {
    let kinds = |seed: u64| {
        let log = texts::log(8000, seed).into_bytes();
        [data::prose(600_000, seed), data::float32(600_000, seed), data::noise(600_000, seed), log]
    };
    let old = kinds(1).concat();
    for new in kinds(2) {
        assert!(patch(&old, &new).len() <= huff::compress(&new).len() + 20);
    }
}

#[test]
fn rows_in_another_order_take_a_few_bytes_each() {
    for rows in [5_000, 150_000] {
        let [old, new] = versions::reordered(versions::dump(rows, 1), &mut Random::new(1));
        assert!(patch(&old, &new).len() < rows * 9 / 2, "{rows}");
    }
}

#[test]
fn a_column_or_a_line_end_that_comes_or_goes_takes_about_a_byte_for_each_row() {
    let (rows, mut random) = (versions::dump(20_000, 1), Random::new(1));
    let words =
        Vec::from_iter(data::prose(200_000, 1).split(|&byte| byte == b' ').map(<[u8]>::to_vec));
    for (nth, ([old, new], most)) in [
        (versions::with_column(&rows, || "\t\\N".into()), 22_000),
        // The numbers themselves take 10 bits each.
        (versions::with_column(&rows, || format!("\t{}", random.below(1000))), 25_000 + 35_000),
        ([words.join(&b"\n"[..]), words.join(&b"\r\n"[..])], words.len()),
    ]
    .into_iter()
    .enumerate()
    {
        let sizes = [patch(&old, &new).len(), patch(&new, &old).len()];
        assert!(sizes.iter().all(|&size| size < most), "{nth}: {sizes:?}, not under {most}");
    }
}

#[test]
fn an_offset_that_moves_in_every_entry_takes_under_two_bits_wherever_the_index_is() {
    for hash_len in [4, 8] {
        let [old, new] = versions::index(40_000, hash_len);
        let (old, new) =
            ([data::noise(777, 1), old].concat(), [data::noise(5003, 2), new].concat());
        assert!(patch(&old, &new).len() < 5003 + 40_000 / 4, "{hash_len}");
    }
}

#[test]
fn no_level_makes_a_patch_much_larger_than_a_lower_one() {
    for seed in 1..=6 {
        let [old, new] = any_pair(300_000, &mut Random::new(seed));
        let options = from(&old);
        let sizes = (1..=9).map(|level| compress_with(&new, &options.clone().level(level)).len());
        sizes.fold(usize::MAX / 200, |least, size| {
            assert!(100 * size <= 103 * least + 800, "{seed}: {size} after {least}");
            least.min(size)
        });
    }
}

#[test]
fn a_block_that_gains_nothing_leaves_the_others_of_its_window_their_reference() {
    let old = data::noise(8 << 20, 1);
    for more in [1, 100_000] {
        let new = [&old[..], &data::noise(more, 2)].concat();
        for options in [from(&old).level(6), from(&old).long(27)] {
            assert!(patch_with(&old, &new, &options).len() < more + 200);
        }
    }
}

/// `old` as a reference, and how many bytes have been read from it.
fn counted(old: Vec<u8>) -> (Options, Arc<AtomicU64>) {
    let read = Arc::new(AtomicU64::new(0));
    let count = Arc::clone(&read);
    let reference = Reference::read_at(old.len() as u64, move |out, at| {
        reader_of(&old)(out, at).inspect(|&len| _ = count.fetch_add(len as u64, Relaxed))
    });
    (Options::default().reference(reference.unwrap()), read)
}

#[test]
fn chance_hits_do_not_make_the_search_read_a_long_reference_over_and_over() {
    let counts = |len: usize, seed: u64| {
        data::noise(len / 4, seed).into_iter().flat_map(|byte| [byte % 16, 0, 0, 0]).collect()
    };
    let (old_len, new_len) = (50 << 20, 4 << 20);
    let (options, read) = counted(counts(old_len, 1));
    let new: Vec<u8> = counts(new_len, 2);
    assert!(compress_with(&new, &options).len() <= huff::compress(&new).len() + 20);
    // Each of the three tables takes a pass.
    assert!(read.load(Relaxed) < (3 * old_len + 40 * new_len) as u64, "{read:?}");
}

/// Two windows and a half, with edits all over.
fn long_pair() -> [Vec<u8>; 2] {
    let old = data::noise(20 << 20, 1);
    let new = edited(&old, 20, &mut Random::new(1));
    [old, new]
}

#[test]
fn every_way_in_gives_the_same_patch_and_every_way_out_the_same_data() {
    let [old, new] = long_pair();
    let options = from(&old);
    let patch = compress_with(&new, &options);
    let summary = Summary::from_index(Cursor::new(&patch)).unwrap();
    assert_eq!(summary, Summary::from_stream(&patch[..]).unwrap());
    assert_eq!(summary.reference, Some(Reference::new(old.clone()).id()));
    assert_eq!(Vec::from_iter(summary.models), [(Model::Changes, 3)]);

    let in_parts = Reference::read_at(old.len() as u64, move |out, at| reader_of(&old)(out, at));
    let options = options.reference(in_parts.unwrap()).threads(3);
    let mut made = [Vec::new(), Vec::new()];
    huff::compress_stream(&new[..], &mut made[0], &options).unwrap();
    huff::compress_at(reader_of(&new), &mut made[1], &options).unwrap();
    let mut encoder = huff::Encoder::with_options(Vec::new(), &options);
    encoder.write_all(&new).unwrap();
    assert!(made.iter().chain([&encoder.finish().unwrap()]).all(|made| *made == patch));

    let mut restored = [const { Vec::new() }; 4];
    huff::decompress_stream(&patch[..], &mut restored[0], &options).unwrap();
    huff::decompress_at(reader_of(&patch), &mut restored[1], &options).unwrap();
    huff::Decoder::with_options(&patch[..], &options).read_to_end(&mut restored[2]).unwrap();
    assert!(!huff::recover(&patch[..], &mut restored[3], &options).unwrap().is_damaged);
    assert!(restored.iter().all(|restored| *restored == new));
}

#[test]
fn a_range_reads_only_its_part_of_the_reference() {
    let [old, new] = long_pair();
    let patch = compress_with(&new, &from(&old));
    let (options, read) = counted(old);
    let mut decoder = huff::SeekDecoder::with_options(Cursor::new(patch), &options).unwrap();
    let mut end = Vec::new();
    decoder.seek(SeekFrom::End(-1000)).and_then(|_| decoder.read_to_end(&mut end)).unwrap();
    assert!(new.ends_with(&end) && end.len() == 1000);
    assert!(read.load(Relaxed) < 5 << 20);
}

/// The errors of all ways to restore `patch`.
fn errors(patch: &[u8], options: &Options) -> Vec<Error> {
    let unwrapped = |error: io::Error| error.downcast().unwrap();
    let sought = huff::SeekDecoder::with_options(Cursor::new(patch), options)
        .and_then(|mut decoder| decoder.read_to_end(&mut Vec::new()).map_err(unwrapped));
    let mut decoder = huff::Decoder::with_options(patch, options);
    vec![
        huff::decompress_with(patch, options).unwrap_err(),
        huff::decompress_stream(patch, io::sink(), options).unwrap_err(),
        unwrapped(decoder.read_to_end(&mut Vec::new()).unwrap_err()),
        sought.unwrap_err(),
    ]
}

#[test]
fn a_missing_wrong_or_changed_reference_is_never_called_damage() {
    let old = data::noise(1_000_000, 1);
    let patch = patch(&old, &old[1000..]);
    let changed_at = |at: usize| from(&[&old[..at], &[!old[at]], &old[at + 1..]].concat());
    let check = |options: Options, is_expected: fn(&Error) -> bool| {
        let mut found = errors(&patch, &options);
        found.push(huff::recover(&patch[..], io::sink(), &options).unwrap_err());
        assert!(found.iter().all(is_expected), "{found:?}");
    };
    check(Options::default(), |error| matches!(error, Error::MissingReference));
    for wrong in [from(&old[1..]), from(b""), changed_at(0), changed_at(999_999)] {
        check(wrong, |error| matches!(error, Error::WrongReference { .. }));
    }
    check(changed_at(10_000), |error| matches!(error, Error::ReferenceChanged));
    assert_eq!(huff::decompress_with(&huff::compress(b"plain"), &from(&old)).unwrap(), b"plain");
}

#[test]
fn a_reference_that_cannot_be_read_fails_to_restore_but_makes_a_sound_patch() {
    let old = data::noise(1_000_000, 1);
    let (patch, bytes) = (patch(&old, &old), old.clone());
    let is_broken = Arc::new(AtomicBool::new(false));
    let breaks = Arc::clone(&is_broken);
    let reference = Reference::read_at(1_000_000, move |out, at| match breaks.load(Relaxed) {
        true if at + out.len() as u64 > 500_000 => Err(io::ErrorKind::TimedOut.into()),
        _ => reader_of(&bytes)(out, at),
    });
    let options = Options::default().reference(reference.unwrap());
    is_broken.store(true, Relaxed);
    assert!(errors(&patch, &options).iter().all(|error| matches!(error, Error::ReadReference(_))));
    assert!(huff::decompress_with(&compress_with(&old, &options), &from(&old)).unwrap() == old);
    let short = Reference::read_at(10, |_, _| Ok(0));
    assert!(matches!(short, Err(Error::ReferenceChanged)));
}

#[test]
fn damage_is_never_blamed_on_the_reference_and_costs_one_block() {
    let old = data::prose(30_000, 1);
    let new = edited(&old, 6, &mut Random::new(3));
    let (options, parts) = (from(&old), Vec::from_iter(new.chunks(new.len() / 3 + 1)));
    let (patch, _) = flushed(&parts, &options);
    for len in 0..patch.len() {
        let found = errors(&patch[..len], &options);
        assert!(found.iter().all(|error| matches!(error, Error::Truncated { .. })), "{found:?}");
    }
    for bit in 0..8 * patch.len() {
        let mut damaged = patch.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(reference::decode_patch(&damaged, &old).is_err());
        for error in errors(&damaged, &options) {
            assert!(!error.to_string().contains("the reference"), "{bit}: {error}");
        }
        let mut saved = Vec::new();
        let recovery = huff::recover(&damaged[..], &mut saved, &options).unwrap();
        let mut expected = new.clone();
        for lost in &recovery.lost {
            expected[lost.start as usize..lost.end as usize].fill(0);
            assert!(lost.end - lost.start <= parts[0].len() as u64, "{bit}");
        }
        assert!(recovery.is_damaged && saved == expected, "{bit}");
    }
}

#[test]
fn golden_patches_restore_and_cover_the_format() {
    let mut seen = std::collections::BTreeSet::new();
    for path in golden_files("patches", ".huf") {
        let [patch, old, new] =
            ["huf", "old", "new"].map(|suffix| std::fs::read(path.with_extension(suffix)).unwrap());
        assert!(huff::decompress_with(&patch, &from(&old)).unwrap() == new, "{path:?}");
        let decoded = reference::decode_patch(&patch, &old).unwrap();
        assert!(decoded.bytes == new, "{path:?}");
        seen.extend(decoded.features);
    }
    let wanted = "version 4,model changes,run of bytes,run of 2,run of 4,run of 8,carry,older shift,\
        context,match in an earlier block,several parts,several blocks,empty frame";
    assert_eq!(Vec::from_iter(wanted.split(',').filter(|name| !seen.contains(name))), [""; 0]);
}

/// A patch from `old` of one block, which claims to be `content` and has all its checksums right.
fn forged(old: &[u8], content: &[u8], changes: &[u8]) -> Vec<u8> {
    use crate::common::forge::{marker, varint};
    let crc = |parts: &[&[u8]]| reference::crc32(&parts.concat()).to_le_bytes();
    let mut file = compress_with(b"", &from(old))[..22].to_vec();
    let saving = varint((content.len() + 1 - changes.len() - 4) as u64);
    let checksum = crc(&[content, &[0; 8], &[15, 4]]);
    let header = [&varint(content.len() as u64)[..], &saving, &[15], &checksum].concat();
    file.extend([&header, changes, &crc(&[changes, &[0; 8], &header])].concat());
    file.extend(marker(b'z', content.len(), file.len()));
    file
}

const REFERENCE: &[u8] = &[b'a'; 100];

#[test]
fn forged_changes_get_their_errors_from_both_decoders() {
    let stored = |bytes: &&[u8]| match bytes.len() {
        0 => vec![0],
        len => [&[len as u8, 0, 0], *bytes].concat(),
    };
    let valid: [&[u8]; 8] = [&[], &[1], &[252, 1], &[1], &[], &[], &[], b"a"];
    let with = |changed: &[(usize, &[u8])]| {
        let mut streams = valid;
        changed.iter().for_each(|&(nth, bytes)| streams[nth] = bytes);
        Vec::from_iter(streams.iter().flat_map(stored))
    };
    let outcome = |changes: &[u8]| {
        let file = forged(REFERENCE, &[b'a'; 64], changes);
        (huff::decompress_with(&file, &from(REFERENCE)), reference::decode_patch(&file, REFERENCE))
    };
    for changes in [with(&[]), with(&[(0, &[99, 1]), (3, &[73]), (4, &[62]), (5, &[0])])] {
        assert!(matches!(outcome(&changes), (Ok(_), Ok(_))));
    }
    for (message, changes) in [
        ("past the end of its reference", with(&[(0, &[99, 2])])),
        ("past the end of its reference", with(&[(3, &[75])])),
        ("past the end of its reference", with(&[(3, &[4])])),
        ("out of range", with(&[(1, &[65])])),
        ("out of range", with(&[(2, &[0])])),
        ("out of range", with(&[(2, &[128, 2])])),
        ("out of range", with(&[(2, &[253, 1])])),
        ("out of range", vec![129, 1, 0, 1, 0]),
        ("out of range", vec![2, 128, 2, 1, 0]),
        ("out of range", vec![2, 128, 0, 0, 1, 0]),
        ("run past", with(&[(3, &[])])),
        ("run past", with(&[(5, &[1])])),
        ("run past", with(&[(1, &[0]), (2, &[129, 2]), (7, &[])])),
        ("disagree", with(&[(4, &[63]), (5, &[0])])),
        ("disagree", with(&[(4, &[1])])),
        ("disagree", with(&[(6, &[0, 0])])),
        ("disagree", with(&[(7, b"aa")])),
        ("end before", [with(&[]), vec![0]].concat()),
        ("inside changes", vec![1, 15, 0]),
        ("newer huff", vec![1, 16, 0]),
    ] {
        let (own, other) = outcome(&changes);
        let error = own.unwrap_err().to_string();
        assert!(error.contains(message) && other.is_err(), "{changes:?}: {error}");
    }
}

#[test]
fn a_context_may_be_320_times_as_long_as_its_block() {
    use crate::common::forge::varint;
    let old = [b'a'; 30_000];
    for (len, is_valid) in [(320 * 64, true), (320 * 64 + 1, false)] {
        // The context, six empty streams, and 64 new bytes as a run of one byte.
        let changes = [&[4, 0, 0, 0][..], &varint(len), &[0; 6], &[64, 0, 1, b'a']].concat();
        let file = forged(&old, &[b'a'; 64], &changes);
        assert_eq!(huff::decompress_with(&file, &from(&old)).is_ok(), is_valid);
        assert_eq!(reference::decode_patch(&file, &old).is_ok(), is_valid);
    }
    // The writer names the most context for short pieces that lie just close enough to be joined.
    let old = data::noise(3_000_000, 1);
    let pieces = old
        .chunks(5100)
        .zip(1..)
        .map(|(piece, seed)| [&piece[..48], &data::prose(32, seed)].concat());
    let new = Vec::from_iter(pieces).concat();
    for level in [3, 4] {
        assert!(patch_with(&old, &new, &from(&old).level(level)).len() < new.len() / 2);
    }
}
