//! A `Compressor` and a `Decompressor` can be used again and again. `tests/memory.rs` counts what they hold.

use std::panic::{AssertUnwindSafe, catch_unwind};

use huff::{Compressor, Decompressor, Options};

use crate::common::data::{self, Random, texts};
use crate::common::reader_of;

fn fresh(bytes: &[u8], options: &Options) -> Vec<u8> {
    let mut packed = Vec::new();
    Compressor::new().compress_into(bytes, &mut packed, options);
    packed
}

#[test]
fn earlier_calls_change_no_byte_of_later_ones() {
    let (mut compressor, mut decompressor) = (Compressor::new(), Decompressor::new());
    let mut random = Random::new(1);
    for round in 0..60 {
        let len = [100, 5000, 40_000, 300_000][random.below(4)];
        let bytes = match random.below(4) {
            0 => data::prose(len, round),
            1 => data::float32(len, round),
            2 => data::program(len, false, round),
            _ => texts::log(len / 60, round).into_bytes(),
        };
        let options = Options::default().level(1 + random.below(9) as u8).long(18);
        let (expected, options) = (fresh(&bytes, &options), options.threads(1 + random.below(3)));
        let (mut packed, mut restored) = (Vec::new(), Vec::new());
        match round % 4 {
            0 => {
                compressor.compress_into(&bytes, &mut packed, &options);
                restored = decompressor.decompress(&packed, &options).unwrap();
            }
            1 => {
                (packed, restored) = (vec![0; expected.len()], vec![0; bytes.len()]);
                assert!(compressor.compress_to_slice(&bytes, &mut packed[1..], &options).is_err());
                compressor.compress_to_slice(&bytes, &mut packed, &options).unwrap();
                decompressor.decompress_into(&packed, &mut restored, &options).unwrap();
            }
            2 => {
                compressor.compress_stream(&bytes[..], &mut packed, &options).unwrap();
                decompressor.decompress_stream(&packed[..], &mut restored, &options).unwrap();
            }
            _ => {
                compressor.compress_at(reader_of(&bytes), &mut packed, &options).unwrap();
                decompressor.decompress_at(reader_of(&packed), &mut restored, &options).unwrap();
            }
        }
        assert!(packed == expected && restored == bytes, "round {round}");
        packed[expected.len() / 2] ^= 1;
        assert!(decompressor.decompress(&packed, &options).is_err(), "round {round}");
    }
}

#[test]
fn a_panic_leaves_a_compressor_fit_for_use() {
    let (mut compressor, bytes) = (Compressor::new(), data::prose(600_000, 1));
    let failing = Options::default().on_progress(|_| std::panic::resume_unwind(Box::new(())));
    let first = AssertUnwindSafe(|| compressor.compress_into(&bytes, &mut Vec::new(), &failing));
    assert!(catch_unwind(first).is_err());
    let (mut packed, options) = (Vec::new(), Options::default().level(1));
    compressor.compress_into(&bytes, &mut packed, &options);
    assert!(packed == fresh(&bytes, &options));
}

#[test]
fn they_and_the_adapters_can_go_to_other_threads() {
    fn can_be_shared<T: Send + Sync + std::panic::UnwindSafe>() {}
    can_be_shared::<(Compressor, Decompressor)>();
    can_be_shared::<(huff::Encoder<Vec<u8>>, huff::Decoder<&[u8]>)>();
    can_be_shared::<huff::SeekDecoder<std::fs::File>>();
}
