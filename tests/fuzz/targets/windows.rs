//! Windows whose parts copy from each other, with flushes, a range and damage at any place.
#![no_main]

use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use huff::{Encoder, Options, SeekDecoder};

/// The shortest window, and a little more than two of them.
const WINDOW_BITS: u8 = 18;
const MOST: usize = 600_000;

/// What the `steps` write, and the frame of that. Each takes bytes from `seed` or copies earlier ones.
fn write(steps: &[[u8; 4]], mut seed: &[u8], options: &Options) -> (Vec<u8>, Vec<u8>) {
    let (mut bytes, mut encoder) = (Vec::new(), Encoder::with_options(Vec::new(), options));
    for &[action, len, low, high] in steps {
        let (start, len) = (bytes.len(), usize::from(len));
        if action & 1 == 0 || start == 0 {
            bytes.extend(seed.split_off(..len.min(seed.len())).unwrap());
        } else {
            let offset = 1 + start * usize::from(u16::from_le_bytes([low, high])) / 65_536;
            let len = (len << (action / 4 % 11)).min(MOST.saturating_sub(start));
            (start..start + len).for_each(|at| bytes.push(bytes[at - offset]));
        }
        encoder.write_all(&bytes[start..]).unwrap();
        if action & 2 != 0 {
            encoder.flush().unwrap();
        }
    }
    (bytes, encoder.finish().unwrap())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [level, count, range, place, flip, rest @ ..] = input else {
        return;
    };
    let (steps, seed) = rest.split_at(rest.len().min(4 * usize::from(count % 32)));
    let options = Options::default().level(2 + level % 8).long(WINDOW_BITS);
    let (bytes, mut packed) = write(steps.as_chunks().0, seed, &options);
    assert!(huff::decompress(&packed).unwrap() == bytes);

    let (start, mut sought) = (bytes.len() * usize::from(*range) / 256, Vec::new());
    let mut decoder = SeekDecoder::new(Cursor::new(&packed)).unwrap();
    decoder.seek(SeekFrom::Start(start as u64)).unwrap();
    decoder.read_to_end(&mut sought).unwrap();
    assert!(sought == bytes[start..]);

    let (place, mut restored) = (packed.len() * usize::from(*place) / 256, Vec::new());
    packed[place] ^= flip;
    let outcome = huff::decompress_stream(&packed[..], &mut restored, &options);
    assert!(bytes.starts_with(&restored) && (outcome.is_err() || restored == bytes));
    let (mut recovered, mut expected) = (Vec::new(), bytes);
    if let Ok(recovery) = huff::recover(&packed[..], &mut recovered, &options) {
        for lost in recovery.lost {
            expected[lost.start as usize..lost.end as usize].fill(0);
        }
        assert!(expected.starts_with(&recovered));
    }
});
