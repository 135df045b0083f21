//! The text format: any input is read without a panic, and any bytes come back from it.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let restored = huff_fuzz::read_text(input);
    let bytes = restored.as_deref().unwrap_or(&input[..input.len().min(16)]);
    assert_eq!(huff_fuzz::read_text(&huff_fuzz::write_text(bytes)).as_deref(), Some(bytes));
});
