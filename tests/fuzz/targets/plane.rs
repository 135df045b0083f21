//! The body of a block of any model of format 1, behind the checksum.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [model, rest @ ..] = input {
        huff_fuzz::check_body(model % 9, rest);
    }
});
