//! The adapters over a reader or writer that is not always ready.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

use crate::common::{BLOCK, data, frame_of};
use huff::{Decoder, Encoder, SeekDecoder};

/// Fails with `kind` before each byte that it moves, and before each flush.
struct Stalling<T> {
    inner: T,
    kind: ErrorKind,
    has_stalled: bool,
}

impl<T> Stalling<T> {
    fn new(inner: T, kind: ErrorKind) -> Self {
        Self { inner, kind, has_stalled: false }
    }

    fn turn(&mut self, len: usize) -> io::Result<usize> {
        self.has_stalled ^= true;
        if self.has_stalled { Err(self.kind.into()) } else { Ok(len.min(1)) }
    }
}

impl<T: Read> Read for Stalling<T> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.turn(out.len())?;
        self.inner.read(&mut out[..len])
    }
}

impl<T: Write> Write for Stalling<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.turn(bytes.len())?;
        self.inner.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.turn(0).map(drop)
    }
}

/// Calls `attempt` until it ends in something other than an error of `kind`.
fn persist<T>(kind: ErrorKind, mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let is_final = |outcome: &io::Result<T>| !matches!(outcome, Err(error) if error.kind() == kind);
    (0..10_000_000).map(|_| attempt()).find(is_final).expect("it never gets on")
}

/// Every kind of record, and what they restore to.
fn frames() -> (Vec<u8>, Vec<u8>) {
    let bytes = data::text(4097 + 3000, 1);
    let tiny: Vec<&[u8]> = bytes[..4097].chunks(1).collect();
    let frames =
        [frame_of(&tiny).0, huff::compress(b""), huff::compress(&bytes[4097..]), vec![0; 9]];
    (frames.concat(), bytes)
}

#[test]
fn a_decoder_resumes_at_every_byte() {
    let (packed, bytes) = frames();
    for kind in [ErrorKind::WouldBlock, ErrorKind::TimedOut] {
        let (mut decoder, mut restored) =
            (Decoder::new(Stalling::new(&packed[..], kind)), Vec::new());
        persist(kind, || decoder.read_to_end(&mut restored)).unwrap();
        assert!(restored == bytes);
    }
}

#[test]
fn a_skip_that_is_interrupted_still_passes_over_all_its_bytes() {
    let ((packed, bytes), kind) = (frames(), ErrorKind::WouldBlock);
    let (mut decoder, mut rest) = (Decoder::new(Stalling::new(&packed[..], kind)), Vec::new());
    assert_eq!(decoder.skip(5000).unwrap_err().kind(), kind);
    persist(kind, || decoder.read_to_end(&mut rest)).unwrap();
    assert!(rest == bytes[5000..]);
}

#[test]
fn a_decoder_that_resumes_finds_the_same_damage() {
    let (packed, kind) = (frame_of(&[b"one", b"two"]).0, ErrorKind::WouldBlock);
    for at in 0..packed.len() {
        let mut damaged = packed.clone();
        damaged[at] ^= 4;
        let mut decoder = Decoder::new(Stalling::new(&damaged[..], kind));
        let error = persist(kind, || decoder.read_to_end(&mut Vec::new())).unwrap_err();
        assert_eq!(error.to_string(), huff::decompress(&damaged).unwrap_err().to_string());
    }
}

#[test]
fn a_seek_decoder_reads_again_after_a_failure() {
    /// Fails once, when told to.
    struct Hiccup(Cursor<Vec<u8>>, bool);
    impl Read for Hiccup {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            if std::mem::take(&mut self.1) {
                Err(ErrorKind::TimedOut.into())
            } else {
                self.0.read(out)
            }
        }
    }
    impl Seek for Hiccup {
        fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
            self.0.seek(target)
        }
    }
    let ((packed, bytes), mut restored) = (frames(), Vec::new());
    let mut decoder = SeekDecoder::new(Hiccup(Cursor::new(packed), false)).unwrap();
    decoder.get_mut().1 = true;
    assert!(decoder.read_to_end(&mut restored).is_err());
    assert!(decoder.read_to_end(&mut restored).is_ok() && restored == bytes);
}

#[test]
fn finishing_can_be_tried_again_at_every_byte() {
    let kind = ErrorKind::WouldBlock;
    for bytes in [Vec::new(), data::text(BLOCK + 100, 1)] {
        let (mut encoder, mut rest) = (Encoder::new(Stalling::new(Vec::new(), kind)), &bytes[..]);
        while !rest.is_empty() {
            rest = &rest[persist(kind, || encoder.write(rest)).unwrap()..];
        }
        assert_eq!(encoder.try_finish().unwrap_err().kind(), kind);
        assert_eq!(encoder.write(b"late").unwrap_err().kind(), ErrorKind::Other);
        for _ in 0..2 {
            persist(kind, || encoder.try_finish()).unwrap();
            assert!(encoder.get_ref().inner == huff::compress(&bytes));
        }
    }
}
