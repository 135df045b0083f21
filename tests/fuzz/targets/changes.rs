//! A body of changes, behind its checksums.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| huff_fuzz::check_changes(input));
