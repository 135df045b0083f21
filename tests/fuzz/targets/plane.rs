//! The body of a block, behind the checksum: every kernel and the reference must agree.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [model, low, high, body @ ..] = input else {
        return;
    };
    // Now and then long enough for a second run.
    let size =
        usize::from(u16::from_le_bytes([*low, *high])) + if *model == 0xf0 { 1 << 16 } else { 0 };
    // A copy of its own, so that AddressSanitizer sees a read past its end.
    let (model, body) = (model % 16, Box::<[u8]>::from(body));
    let expected = huff_fuzz::reference::decode_body(model, size, &body);
    assert!(huff_fuzz::decode_body(model, size, &body).iter().all(|outcome| *outcome == expected));
});
