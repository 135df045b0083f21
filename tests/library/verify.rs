//! `Options::verify` changes no byte. The unit tests of sealing show what it finds.

use huff::Options;

use crate::common::data::{self, texts};
use crate::common::{BLOCK, compress_with, flushed};

fn mix() -> Vec<u8> {
    let table = texts::table(&texts::rows(3000, 1), ",").into_bytes();
    let prose = data::prose(50_000, 1);
    [&prose[..], &data::float32(BLOCK, 2), &table, &data::program(70_000, false, 3), &prose]
        .concat()
}

#[test]
fn at_any_level_and_on_any_threads() {
    let bytes = mix();
    for level in 1..=9 {
        let options = Options::default().level(level);
        for options in [options.clone(), options.long(18).threads(3)] {
            let expected = compress_with(&bytes, &options);
            assert!(compress_with(&bytes, &options.verify(true)) == expected, "{level}");
        }
    }
}

#[test]
fn through_flushes_and_the_ends_of_windows() {
    let bytes = mix();
    for (level, len) in [(1, 70_000), (3, 999), (3, 100_000), (7, 30_000)] {
        let (parts, options) = (Vec::from_iter(bytes.chunks(len)), Options::default().level(level));
        let options = options.long(18);
        assert!(flushed(&parts, &options.clone().verify(true)) == flushed(&parts, &options));
    }
}
