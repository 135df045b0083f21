//! The body of a block of the records and samples models, behind the checksum.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| huff_fuzz::check_body(11, input));
