//! Whole files: the decoders and the reference must accept the same ones, with the same result.
#![no_main]

use std::io::Read;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let mut streamed = Vec::new();
    let options = huff_fuzz::options(1 << 20);
    let outcome = huff::decompress_stream(file, &mut streamed, &options);
    if matches!(outcome, Err(huff::Error::TooLarge { .. })) {
        return;
    }
    let expected = outcome.is_ok().then_some(&streamed);
    assert_eq!(huff::decompress_with(file, &options).ok().as_ref(), expected);
    assert_eq!(
        huff_fuzz::reference::decode_patch(file, huff_fuzz::OLD)
            .ok()
            .map(|decoded| decoded.bytes)
            .as_ref(),
        expected
    );

    let (read_at, mut positioned) = (
        |out: &mut [u8], at: u64| file.get(at as usize..).unwrap_or_default().read(out),
        Vec::new(),
    );
    assert_eq!(huff::decompress_at(read_at, &mut positioned, &options).is_ok(), outcome.is_ok());
    assert_eq!(positioned, streamed);

    // A chain of readers yields a short read at each joint.
    let (front, back) = file.split_at(file.len() / 3);
    let mut read = Vec::new();
    assert_eq!(
        huff::Decoder::with_options(front.chain(back), &options).read_to_end(&mut read).is_ok(),
        outcome.is_ok()
    );
    assert_eq!(read, streamed);
});
