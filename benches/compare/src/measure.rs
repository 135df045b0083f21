//! Timing codecs in turns, so that the machine's moods hit them all alike.

use std::time::Instant;

use anyhow::{Result, ensure};

use crate::codec::Codec;

/// The size in percent of the input, and the speeds of encoding and of decoding in MB/s of it.
pub type Figures = [f64; 3];

/// Encoding that takes this long evens out the noise by itself, and is timed only once.
const LONG_SECONDS: f64 = 1.5;

/// The figures of each codec. All write to buffers that are already allocated.
pub fn measure(
    codecs: &mut [Box<dyn Codec>],
    bytes: &[u8],
    message: usize,
    rounds: usize,
) -> Result<Vec<Figures>> {
    let megabytes = bytes.len() as f64 / 1e6;
    let buffers = vec![(vec![0; 2 * message + 4096], 0); bytes.len().div_ceil(message)];
    let (mut buffers, mut restored) = (vec![buffers; codecs.len()], vec![0; bytes.len()]);
    let mut all = vec![[0f64; 3]; codecs.len()];
    for _ in 0..rounds {
        for ((codec, buffers), [size, encode, decode]) in
            codecs.iter_mut().zip(&mut buffers).zip(&mut all)
        {
            if *encode == 0.0 || megabytes / *encode < LONG_SECONDS {
                let start = Instant::now();
                for (input, (packed, len)) in bytes.chunks(message).zip(&mut *buffers) {
                    *len = codec.encode(input, packed)?;
                }
                *encode = encode.max(megabytes / start.elapsed().as_secs_f64());
            }
            *size = buffers.iter().map(|(_, len)| len).sum::<usize>() as f64 / megabytes / 1e4;

            restored.fill(0x55);
            let start = Instant::now();
            for (out, (packed, len)) in restored.chunks_mut(message).zip(&*buffers) {
                codec.decode(&packed[..*len], out)?;
            }
            *decode = decode.max(megabytes / start.elapsed().as_secs_f64());
            ensure!(restored == bytes, "a round trip failed");
        }
    }
    Ok(all)
}
