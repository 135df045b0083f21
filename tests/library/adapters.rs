//! `Encoder`, `Decoder`, `SeekDecoder` and `Summary`, and readers and writers that misbehave.

use std::io::{self, BufRead, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

use crate::common::data::{self, Random};
use crate::common::{Awkward, BLOCK, Counted, frame_of};
use huff::{Decoder, Encoder, Error, Model, Options, SeekDecoder, Summary};

/// Frames of every shape, with padding after them, and what they restore to.
fn many_frames() -> (Vec<u8>, Vec<u8>) {
    let text = data::text(2 * 4096 + 3, 1);
    let tiny: Vec<&[u8]> = text.chunks(1).collect();
    let parts = [data::bfloat16(3 * BLOCK + 1, 2), Vec::new(), data::text(99, 3)];
    let mut packed: Vec<u8> = parts.iter().flat_map(|part| huff::compress(part)).collect();
    let mut bytes = parts.concat();
    for blocks in [4096, 4097, tiny.len()] {
        packed.extend(frame_of(&tiny[..blocks]).0);
        bytes.extend(&text[..blocks]);
    }
    packed.extend([0; 1000]);
    (packed, bytes)
}

fn read_all(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).map(|_| bytes)
}

#[test]
fn one_byte_at_a_time_with_interruptions() {
    let bytes = data::text(BLOCK + 100, 1);
    let expected = huff::compress(&bytes);
    let options = Options::default().threads(2);

    let mut encoder = Encoder::new(Awkward::new(Vec::new()));
    bytes.iter().for_each(|&byte| encoder.write_all(&[byte]).unwrap());
    assert!(encoder.finish().unwrap().inner == expected);
    let mut output = Awkward::new(Vec::new());
    huff::compress_stream(Awkward::new(&bytes[..]), &mut output, &options).unwrap();
    assert!(output.inner == expected);

    assert!(read_all(Awkward::new(Decoder::new(Awkward::new(&expected[..])))).unwrap() == bytes);
    assert!(
        read_all(SeekDecoder::new(Awkward::new(Cursor::new(&expected))).unwrap()).unwrap() == bytes
    );
    let (mut streamed, mut recovered) = (Awkward::new(Vec::new()), Awkward::new(Vec::new()));
    huff::decompress_stream(Awkward::new(&expected[..]), &mut streamed, &options).unwrap();
    huff::recover(Awkward::new(&expected[..]), &mut recovered, &options).unwrap();
    assert!(streamed.inner == bytes && recovered.inner == bytes);
}

#[test]
fn a_flush_lets_the_reader_see_everything_and_a_drop_does_not_finish() {
    let mut packed = Vec::new();
    let mut encoder = Encoder::new(&mut packed);
    encoder.write_all(b"first line\n").unwrap();
    encoder.flush().unwrap();
    drop(encoder);
    let (mut decoder, mut line) = (Decoder::new(&packed[..]), String::new());
    decoder.read_line(&mut line).unwrap();
    assert_eq!(line, "first line\n");
    assert_eq!(decoder.read_line(&mut line).unwrap_err().kind(), ErrorKind::UnexpectedEof);
}

#[test]
fn an_encoder_goes_on_after_its_writer_has_failed() {
    /// Fails every other write, and takes little in between.
    struct Blocking(Vec<u8>, bool);
    impl Write for Blocking {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.1 ^= true;
            if self.1 && bytes.len() > 100 {
                Err(ErrorKind::WouldBlock.into())
            } else {
                self.0.write(&bytes[..bytes.len().min(9999)])
            }
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let bytes = data::text(9 * BLOCK, 1);
    let options = Options::default().long(20);
    let (mut encoder, mut rest, mut failures) =
        (Encoder::with_options(Blocking(Vec::new(), false), &options), &bytes[..], 0);
    while !rest.is_empty() {
        encoder.write(rest).map_or_else(|_| failures += 1, |taken| rest = &rest[taken..]);
    }
    while encoder.flush().is_err() {}
    assert!(
        failures > 10
            && encoder.finish().unwrap().0 == crate::common::compress_with(&bytes, &options)
    );
}

#[test]
fn failures_of_the_reader_and_the_writer_are_told_apart() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(ErrorKind::TimedOut.into())
        }
    }
    let bytes = data::noise(9 * BLOCK, 1);
    let packed = huff::compress(&bytes);
    for options in [1, 3].map(|threads| Options::default().threads(threads)) {
        let small = || Cursor::new(vec![0; 4 * BLOCK].into_boxed_slice());
        let cut = packed[..5 * BLOCK].chain(Broken);
        assert!(matches!(
            huff::compress_stream(bytes.chain(Broken), io::sink(), &options),
            Err(Error::Read(_))
        ));
        assert!(matches!(huff::decompress_stream(cut, io::sink(), &options), Err(Error::Read(_))));
        assert!(matches!(
            huff::compress_stream(&bytes[..], small(), &options),
            Err(Error::Write(_))
        ));
        assert!(matches!(huff::compress_gzip(&bytes[..], small(), &options), Err(Error::Write(_))));
        assert!(matches!(
            huff::decompress_stream(&packed[..], small(), &options),
            Err(Error::Write(_))
        ));
    }
    assert_eq!(read_all(Decoder::new(Broken)).unwrap_err().kind(), ErrorKind::TimedOut);
}

#[test]
fn positioned_input_ends_at_its_first_end_even_if_more_turns_up_past_it() {
    let bytes = data::text(9 * BLOCK, 1);
    for end in [0, 1, 3 * BLOCK - 1, 3 * BLOCK, 3 * BLOCK + 1] {
        let read_at = |out: &mut [u8], offset: u64| {
            crate::common::reader_of(if offset <= end as u64 { &bytes[..end] } else { &bytes })(
                out, offset,
            )
        };
        let mut packed = Vec::new();
        assert_eq!(
            huff::compress_at(read_at, &mut packed, &Options::default().threads(4)).unwrap(),
            end as u64
        );
        assert!(packed == huff::compress(&bytes[..end]));
    }
}

#[test]
fn a_decoder_keeps_failing_once_it_has_failed() {
    let (mut packed, ends) = frame_of(&[b"one", b"two", b"six"]);
    packed[ends[1] - 1] ^= 1;
    let (mut decoder, mut bytes) = (Decoder::new(&packed[..]), Vec::new());
    let error = decoder.read_to_end(&mut bytes).unwrap_err().downcast::<Error>().unwrap();
    assert!(matches!(error, Error::Damaged { offset, .. } if offset == ends[0] as u64));
    assert!(decoder.read_to_end(&mut bytes).is_err() && decoder.skip(1).is_err());
    assert_eq!(bytes, b"one");
}

#[test]
fn the_restored_size_can_be_capped() {
    let packed = huff::compress(&vec![0; 3 * BLOCK]);
    for (limit, fits) in [(3 * BLOCK as u64, true), (3 * BLOCK as u64 - 1, false), (0, false)] {
        let options = Options::default().max_size(limit);
        let mut restored = Vec::new();
        let outcomes = [
            huff::decompress_stream(&packed[..], &mut restored, &options).map(drop),
            huff::recover(&packed[..], io::sink(), &options).map(drop),
            huff::SeekDecoder::with_options(io::Cursor::new(&packed), &options).map(drop),
            read_all(Decoder::with_options(&packed[..], &options))
                .map(drop)
                .map_err(|error| error.downcast().unwrap()),
        ];
        assert!(restored.len() as u64 <= limit);
        assert!(outcomes.iter().all(|outcome| if fits {
            outcome.is_ok()
        } else {
            matches!(outcome, Err(Error::TooLarge { .. }))
        }));
    }
}

#[test]
fn seeking_and_skipping_land_on_the_right_bytes() {
    let (packed, bytes) = many_frames();
    let mut input = Cursor::new([b"prefix", &packed[..]].concat());
    input.set_position(6);
    let mut seeker = SeekDecoder::new(input).unwrap();
    assert!(seeker.size() == bytes.len() as u64 && read_all(&mut seeker).unwrap() == bytes);
    let mut random = Random::new(1);
    for round in 0..100 {
        let start = bytes.len() - random.below(if round % 2 == 0 { bytes.len() } else { 20_000 });
        let expected = &bytes[start..bytes.len().min(start + random.below(9000))];
        seeker.seek(SeekFrom::Start(start as u64)).unwrap();
        assert!(read_all(seeker.by_ref().take(expected.len() as u64)).unwrap() == expected);
        let mut skipper = Decoder::new(&packed[..]);
        assert_eq!(
            skipper.skip(start as u64 / 2).unwrap()
                + skipper.skip((start as u64).div_ceil(2)).unwrap(),
            start as u64
        );
        assert!(read_all(skipper.take(expected.len() as u64)).unwrap() == expected);
    }
    assert_eq!(Decoder::new(&packed[..]).skip(u64::MAX).unwrap(), bytes.len() as u64);
    assert_eq!(seeker.seek(SeekFrom::End(5)).unwrap(), bytes.len() as u64 + 5);
    assert_eq!(read_all(&mut seeker).unwrap(), []);
    assert_eq!(
        seeker.seek(SeekFrom::Current(i64::MIN)).unwrap_err().kind(),
        ErrorKind::InvalidInput
    );
}

#[test]
fn seeking_reads_only_the_index_and_the_block() {
    let packed = huff::compress(&data::noise(40 * BLOCK, 1)).repeat(2);
    let mut seeker = SeekDecoder::new(Counted(Cursor::new(&packed), 0)).unwrap();
    assert!(seeker.get_ref().1 < 1000);
    seeker.seek(SeekFrom::Start(55 * BLOCK as u64 + 9)).unwrap();
    seeker.read_exact(&mut [0; 100]).unwrap();
    assert!(seeker.get_ref().1 < BLOCK + 1100);
}

#[test]
fn a_summary_is_the_same_from_the_index_and_from_the_stream() {
    let (packed, bytes) = many_frames();
    let summary = Summary::from_index(Cursor::new(&packed)).unwrap();
    assert_eq!(summary, Summary::from_stream(&packed[..]).unwrap());
    assert_eq!(
        (summary.original_size, summary.compressed_size),
        (bytes.len() as u64, packed.len() as u64)
    );
    assert_eq!((summary.frames, summary.blocks), (6, 5 + 4 * 4096 + 4));
    assert_eq!(summary.models[&Model::Lanes2], 3);
}

#[test]
fn an_idle_reader_does_not_hold_back_an_error() {
    /// Has nothing to give, for ever.
    struct Idle;
    impl Read for Idle {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            std::thread::yield_now();
            Err(ErrorKind::Interrupted.into())
        }
    }
    let (bytes, options) = (data::noise(2 * BLOCK, 1), Options::default().level(1).threads(2));
    let small = || Cursor::new(vec![0; BLOCK + 1000].into_boxed_slice());
    let (mut packed, ends) = frame_of(&[&bytes[..BLOCK], &bytes[BLOCK..]]);
    packed.truncate(ends[1]);
    let outcomes = [
        huff::compress_stream(bytes.chain(Idle), small(), &options),
        huff::compress_gzip(bytes.chain(Idle), small(), &options),
        huff::decompress_stream(packed.chain(Idle), small(), &options),
    ];
    assert!(outcomes.iter().all(|outcome| matches!(outcome, Err(Error::Write(_)))));
    packed[ends[1] - 1] ^= 1;
    let outcome = huff::decompress_stream(packed.chain(Idle), io::sink(), &options);
    assert!(matches!(outcome, Err(Error::Damaged { .. })));
}
