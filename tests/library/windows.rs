//! Matches that reach across blocks, and every way to read them.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::mpsc;
use std::time::Duration;

use crate::common::data::{self, Random};
use crate::common::forge::{Block, Frame, RUN};
use crate::common::{Awkward, BLOCK, Counted, compress_with, outcome, reader_of, restore_on};
use crate::reference;
use huff::{Decoder, Error, Model, Options, SeekDecoder};

const MIB: usize = 1 << 20;

fn size(bytes: &[u8], options: &Options) -> usize {
    let packed = compress_with(bytes, options);
    assert!(huff::decompress(&packed).unwrap() == bytes);
    packed.len()
}

/// Several windows of 1 MiB, in each of which matches cross blocks of other models.
fn mixed() -> (Vec<u8>, Options) {
    let part = |seed: u64| {
        let (prose, weights) = (data::prose(90_000, seed), data::float32(150_000, seed));
        let program = data::program(120_000, seed.is_multiple_of(2), seed);
        [&prose[..], &weights, &program, &prose[999..], &weights[3..], &program].concat()
    };
    ((0..5).flat_map(part).collect(), Options::default().long(20))
}

#[test]
fn whatever_comes_twice_is_stored_once() {
    let kinds: [fn(usize, u64) -> Vec<u8>; 7] = [
        data::noise,
        data::bfloat16,
        data::prose,
        |len, seed| data::signal(len, 2, 2, 200, seed),
        |len, seed| data::skewed(len, 4, 0, seed),
        |len, seed| data::program(len, false, seed),
        |len, seed| data::program(len, true, seed),
    ];
    let mut random = Random::new(1);
    for round in 0..70 {
        let len = [20_000, 100_000][round % 2] + random.below([80_000, 400_000][round % 2]);
        let first = kinds[round % 7](len, random.word());
        let [before, between] = [0, 0].map(|_| {
            kinds[random.below(7)]([0, random.below(300_000)][random.below(2)], random.word())
        });
        let options = Options::default().level(if round < 63 { 3 } else { 6 });
        let once = [&before[..], &first, &between].concat();
        let copy =
            size(&[&once[..], &first].concat(), &options).saturating_sub(size(&once, &options));
        let most = size(&first, &options) / if len < 100_000 { 4 } else { 10 };
        assert!(copy <= most, "round {round}: {copy} for {len}, over {most}");
    }
}

#[test]
fn an_array_of_few_values_that_comes_twice_is_stored_once() {
    let kinds: [fn(usize) -> Vec<u8>; 6] = [
        |value| (value as f64).to_le_bytes().into(),
        |value| (value as f32).to_le_bytes().into(),
        |value| (value as i64).to_le_bytes().into(),
        |value| (value as i32).to_le_bytes().into(),
        |value| (value as i16).to_le_bytes().into(),
        |value| format!("{value}\n").into(),
    ];
    let (mut random, options) = (Random::new(2), Options::default());
    for (round, kind) in kinds.into_iter().cycle().take(24).enumerate() {
        let values = [2, 3, 4, 10][round / 6];
        let first: Vec<u8> = (0..60_000).flat_map(|_| kind(random.below(values))).collect();
        let once = [first.clone(), data::noise(random.below(5000), 1)].concat();
        let copy = size(&[&once[..], &first].concat(), &options) - size(&once, &options);
        assert!(copy <= size(&first, &options) / 10, "round {round}: {copy}");
    }
}

#[test]
fn a_long_window_finds_a_far_copy_with_insertions() {
    let first = data::noise(17 * MIB, 1);
    let copy = first.chunks(100_000).flat_map(|part| [&part[..999], b"new", &part[1000..], b"!"]);
    let copy = copy.collect::<Vec<_>>().concat();
    let bytes = [&first[..], &copy].concat();
    assert!(size(&bytes, &Options::default()) > bytes.len());
    let packed = compress_with(&bytes, &Options::default().level(2).long(26));
    assert!(packed.len() < first.len() + 6000, "{}", packed.len());
    assert!(restore_on(2, &packed).0 == bytes);
    // With too little memory for a window on each thread, the rest of it is restored in turn.
    let (options, mut restored) =
        (Options::default().threads(2).memory_budget(384 << 20), Vec::new());
    huff::decompress_at(reader_of(&packed), &mut restored, &options).unwrap();
    assert!(restored == bytes);
}

#[test]
fn the_reference_reads_an_offset_of_four_bytes() {
    let part = data::noise(70_000, 1);
    let bytes = [&part[..], &vec![0; 5 * MIB], &part].concat();
    let decoded = reference::decode(&huff::compress(&bytes)).unwrap();
    assert!(decoded.bytes == bytes && decoded.features.contains("four-byte offset"));
}

#[test]
fn the_window_is_clamped_and_level_1_has_none() {
    let long = |bits: u8| Options::default().long(bits);
    assert_eq!((long(0), long(99)), (long(18), long(30)));
    let bytes = data::noise(BLOCK, 1).repeat(2);
    assert!(
        compress_with(&bytes, &long(27).level(1))
            == compress_with(&bytes, &Options::default().level(1))
    );
    assert!(size(&bytes, &long(18)) > bytes.len() && size(&bytes, &long(19)) < BLOCK + 500);
}

#[test]
fn every_writer_and_reader_agrees_on_any_number_of_threads() {
    let (bytes, options) = mixed();
    let packed = compress_with(&bytes, &options);
    assert!(reference::decode(&packed[..]).unwrap().features.contains("match in an earlier block"));
    for threads in [1, 3] {
        let (options, mut streamed, mut positioned) =
            (options.clone().threads(threads), Vec::new(), Vec::new());
        huff::compress_stream(&bytes[..], &mut streamed, &options).unwrap();
        huff::compress_at(reader_of(&bytes), &mut positioned, &options).unwrap();
        let mut encoder = huff::Encoder::with_options(Vec::new(), &options);
        encoder.write_all(&bytes).unwrap();
        let all =
            [streamed, positioned, encoder.finish().unwrap(), compress_with(&bytes, &options)];
        assert!(all.iter().all(|other| *other == packed));

        let (mut sliced, mut trickled) = (vec![0; bytes.len()], Vec::new());
        huff::decompress_into_with(&packed, &mut sliced, &options).unwrap();
        huff::decompress_stream(Awkward::new(&packed[..]), &mut trickled, &options).unwrap();
        let all = [
            sliced,
            trickled,
            restore_on(threads, &packed).0,
            huff::decompress_with(&packed, &options).unwrap(),
        ];
        assert!(all.iter().all(|other| *other == bytes));
    }
}

#[test]
fn seeks_and_skips_land_anywhere() {
    let ((bytes, options), mut random) = (mixed(), Random::new(1));
    let packed = compress_with(&bytes, &options);
    let (mut seeker, mut part) = (SeekDecoder::new(Cursor::new(&packed)).unwrap(), [0; 5000]);
    for _ in 0..20 {
        let (mut skipper, mut at) = (Decoder::new(&packed[..]), 0);
        for _ in 0..3 {
            let skip = random.below(bytes.len() / 4);
            assert_eq!(skipper.skip(skip as u64).unwrap(), skip as u64);
            seeker.seek(SeekFrom::Start((at + skip) as u64)).unwrap();
            for reader in [&mut skipper as &mut dyn Read, &mut seeker] {
                reader.read_exact(&mut part).unwrap();
                assert!(part == bytes[at + skip..][..part.len()]);
            }
            at += skip + part.len();
        }
    }
}

/// How many bytes of `packed` are read for the byte at `position`.
fn read_for(packed: &[u8], position: usize) -> usize {
    let mut decoder = SeekDecoder::new(Counted(Cursor::new(packed), 0)).unwrap();
    decoder.seek(SeekFrom::Start(position as u64)).unwrap();
    decoder.read_exact(&mut [0]).unwrap();
    decoder.get_ref().1
}

#[test]
fn a_range_reads_one_window_and_in_an_array_one_block() {
    let packed = compress_with(&data::prose(4 * MIB, 1), &Options::default().long(20));
    assert!(read_for(&packed, 3 * MIB - 1) < packed.len() / 3);
    assert!(read_for(&huff::compress(&data::float32(4 * MIB, 1)), 3 * MIB - 1) < BLOCK);
}

#[test]
fn damage_costs_its_block_and_those_that_copy_from_it() {
    let parts = [1, 2, 3].map(|seed| data::noise(BLOCK, seed));
    let weights = data::float32(BLOCK, 4);
    let bytes = [0, 1, 2].map(|nth| &parts[nth][..]).concat();
    let bytes = [&bytes[..], &parts[0], &weights, &parts[1], &weights[..99_999]].concat();
    let mut packed = huff::compress(&bytes);
    packed[BLOCK + 999] ^= 1;
    let mut recovered = Vec::new();
    let recovery = huff::recover(&packed[..], &mut recovered, &Options::default()).unwrap();
    assert_eq!(
        recovery.lost,
        [BLOCK as u64..2 * BLOCK as u64, 5 * BLOCK as u64..bytes.len() as u64]
    );
    assert!(
        recovered[..BLOCK] == parts[0]
            && recovered[2 * BLOCK..5 * BLOCK] == bytes[2 * BLOCK..5 * BLOCK]
    );
    for threads in [1, 2] {
        let (restored, outcome) = restore_on(threads, &packed);
        assert!(restored == parts[0] && matches!(outcome, Err(Error::Damaged { .. })));
    }
}

#[test]
fn a_copy_is_recovered_across_a_long_loss() {
    let (first, lost) = (data::noise(2 * BLOCK, 1), data::noise(MIB, 2));
    let bytes = [&first[..], &lost.repeat(20), &data::float32(BLOCK, 3), &first].concat();
    let (mut packed, mut recovered) =
        (compress_with(&bytes, &Options::default().long(25)), Vec::new());
    packed[2 * BLOCK + 999] ^= 1;
    let recovery = huff::recover(&packed[..], &mut recovered, &Options::default()).unwrap();
    assert!(recovery.lost.last().unwrap().end > 20 * MIB as u64 && recovered.ends_with(&first));
}

#[test]
fn a_cut_or_flipped_window_gives_a_true_prefix() {
    let ((bytes, options), mut random) = (mixed(), Random::new(2));
    let packed = compress_with(&bytes, &options);
    for round in 0..24 {
        let (mut bad, at) = (packed.clone(), random.below(packed.len()));
        if round % 2 == 0 {
            bad.truncate(at)
        } else {
            bad[at] ^= 1 << random.below(8)
        }
        let ((alone, outcome), (shared, _)) = (restore_on(1, &bad), restore_on(3, &bad));
        assert!(
            bytes.starts_with(&alone) && alone == shared && (outcome.is_err() || alone == bytes)
        );
    }
}

#[test]
fn a_window_past_the_limit_is_damage() {
    // Only the first block has to be valid, as sizes are known from the headers.
    let block = Block { size: 4 * MIB, ..Block::new(b"", 9, &[&[RUN, 0]]).in_version_3() };
    let of = |count: usize| {
        Frame::of(&[vec![block.clone()], vec![block.clone().continuing(); count - 1]].concat())
    };
    assert_eq!(huff::decompressed_size(&of(256), &Options::default()).unwrap(), 1 << 30);
    assert!(SeekDecoder::new(Cursor::new(of(256))).is_ok());
    let errors = [
        huff::decompressed_size(&of(257), &Options::default()).err(),
        SeekDecoder::new(Cursor::new(of(257))).err(),
    ];
    assert!(
        errors.iter().all(|error| error
            .as_ref()
            .unwrap()
            .to_string()
            .contains("longer than 1 GiB"))
    );
}

#[test]
fn what_was_flushed_is_restored_before_more_comes() {
    struct Sent(mpsc::Sender<Vec<u8>>);
    impl Write for Sent {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.send(bytes.into()).map(|()| bytes.len()).map_err(io::Error::other)
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let ((input, output), (sender, restored)) = (io::pipe().unwrap(), mpsc::channel());
    let reader = std::thread::spawn(|| {
        huff::decompress_stream(input, Sent(sender), &Options::default().threads(2))
    });
    let mut encoder = huff::Encoder::new(output);
    for line in (0..5).map(|seed| data::prose(3000, seed)) {
        encoder.write_all(&line).and_then(|()| encoder.flush()).unwrap();
        assert!(restored.recv_timeout(Duration::from_secs(60)).unwrap() == line);
    }
    drop(encoder.finish().unwrap());
    assert_eq!(reader.join().unwrap().unwrap(), 15_000);
}

/// Machine code in which each call comes after instructions that set up its function's arguments.
fn calls_with_arguments(len: usize, is_arm: bool) -> Vec<u8> {
    let mut random = Random::new(1);
    let mut bytes = Vec::new();
    while bytes.len() < len {
        bytes.extend(data::noise(16, 1000 + random.below(300) as u64));
        let function = random.below(100);
        bytes.extend(data::noise(8, 1 + function as u64));
        let distance = (4004 * function as u32).wrapping_sub(bytes.len() as u32);
        if is_arm {
            bytes.extend((0x9400_0000 | distance >> 2 & 0x03ff_ffff).to_le_bytes());
        } else {
            bytes.extend([0xe8].into_iter().chain(distance.to_le_bytes()));
        }
    }
    bytes
}

#[test]
fn programs_are_found_at_any_alignment_and_among_other_data() {
    for (is_arm, head) in [(false, 0), (true, 0), (true, 1), (true, 2), (true, 3)] {
        let program = calls_with_arguments(600_000, is_arm);
        let alone = [&data::text(head, 1), &program[..]].concat();
        let (as_matches, (as_program, model)) = (
            outcome(&alone, &Options::default().model(Model::Matches)).0,
            outcome(&alone, &Options::default()),
        );
        assert!(
            model == Model::Program && as_program < 0.98 * as_matches,
            "{as_program} {as_matches}"
        );
        let parts = [data::prose(100_000 + head, 2), program, data::float32(300_000, 3)];
        let apart: usize = parts.iter().map(|part| size(part, &Options::default())).sum();
        let together = size(&parts.concat(), &Options::default());
        assert!(together < apart + apart / 32, "{together} {apart}");
    }
}

#[test]
fn numbers_that_look_like_calls_are_no_program() {
    let mut random = Random::new(1);
    let row = |_| [1000u32, random.below(5000) as u32, 0x9400_0000 + random.below(50) as u32, 0];
    let table: Vec<u8> = (0..40_000).flat_map(row).flat_map(u32::to_le_bytes).collect();
    for bytes in [table, data::prose(BLOCK, 1), data::noise(BLOCK, 2)] {
        let packed = huff::compress(&[data::prose(50_000, 3), bytes].concat());
        let models = huff::Summary::from_index(Cursor::new(packed)).unwrap().models;
        assert!(!models.contains_key(&Model::Program));
    }
}

/// On 32 bits, the threads' windows together would not fit the address space.
#[test]
fn many_threads_with_long_windows_take_only_the_memory_that_can_be_addressed() {
    use std::io::Write;

    let options = Options::default().threads(32).long(27);
    assert!(options.work_memory(u64::MAX) <= isize::MAX as u64);
    let mut encoder = huff::Encoder::with_options(Vec::new(), &options);
    encoder.write_all(b"a few bytes").unwrap();
    assert_eq!(huff::decompress(&encoder.finish().unwrap()).unwrap(), b"a few bytes");
}

/// On 32 bits, the product of the offset and the run of literals does not fit a word.
#[test]
fn a_far_match_after_a_long_run_of_literals() {
    let noise = data::noise(1 << 17, 1);
    let bytes = [&noise[..], &noise[..100], &data::noise(70_000, 2)].concat();
    for level in 4..=6 {
        let options = Options::default().level(level).model(huff::Model::Matches);
        assert!(huff::decompress(&compress_with(&bytes, &options)).unwrap() == bytes);
    }
}
