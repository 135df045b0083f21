//! The brief body of a small block of matches, which chance would seldom stay in.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [low, high, bits @ ..] = input {
        huff_fuzz::check_body(9, &[&[*low, *high, 0, 0], bits].concat());
    }
});
