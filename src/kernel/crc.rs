//! CRC-32, as gzip has it.

/// The CRC of `bytes`.
pub(crate) fn crc32(bytes: &[u8]) -> u32 {
    extend_crc32(0, bytes)
}

/// The CRC of the bytes that have `crc`, and then `bytes`.
pub(crate) fn extend_crc32(crc: u32, bytes: &[u8]) -> u32 {
    if cfg!(target_feature = "simd128") {
        return by_folding(crc, bytes);
    }
    let mut hasher = crc32fast::Hasher::new_with_initial(crc);
    hasher.update(bytes);
    hasher.finalize()
}

/// The CRC's polynomial divides x^300 + x^155 + x^117 + x^89 + 1, and so its eighth power too. So
/// the CRC stays the same if a byte is cleared, and XORed into those that follow at these distances.
const DISTANCES: [usize; 4] = [145, 183, 211, REACH];
const REACH: usize = 300;

/// So many bytes are folded at a time. No distance is shorter, so they do not touch each other.
const ROW: usize = 64;
const ROWS: usize = 64;

/// For WebAssembly, which has no multiplication without carries. It folds all the bytes into the last
/// few with vector XORs, as Sam Russell's Chorba does, and needs the table only for those.
fn by_folding(crc: u32, bytes: &[u8]) -> u32 {
    let (front, back) = bytes.split_at(bytes.len().saturating_sub(REACH) / ROW * ROW);
    if front.is_empty() {
        return !by_table(!crc, back.iter().copied());
    }
    // What the last bytes held when they were cleared. At first, it brings `crc` into the first four.
    let mut cleared = [0; REACH + ROWS * ROW];
    cleared[..4].copy_from_slice(&(!crc).to_le_bytes());
    for part in front.chunks(ROWS * ROW) {
        for (at, &(mut row)) in (REACH..).step_by(ROW).zip(part.as_chunks::<ROW>().0) {
            for distance in DISTANCES {
                let earlier = &cleared[at - distance..][..ROW];
                row.iter_mut().zip(earlier).for_each(|(byte, earlier)| *byte ^= earlier);
            }
            cleared[at..][..ROW].copy_from_slice(&row);
        }
        cleared.copy_within(part.len()..part.len() + REACH, 0);
    }
    cleared[REACH..].fill(0);
    let folded = |(at, &byte): (usize, &u8)| {
        DISTANCES.iter().fold(byte, |byte, distance| byte ^ cleared[REACH + at - distance])
    };
    !by_table(0, back.iter().enumerate().map(folded))
}

fn by_table(state: u32, bytes: impl Iterator<Item = u8>) -> u32 {
    static TABLE: [u32; 256] = {
        let mut table = [0; 256];
        let mut step = 0;
        while step < 8 * 256 {
            let entry = if step % 8 == 0 { step as u32 / 8 } else { table[step / 8] };
            table[step / 8] = (entry >> 1) ^ (entry % 2 * 0xedb8_8320);
            step += 1;
        }
        table
    };
    bytes.fold(state, |state, byte| state >> 8 ^ TABLE[usize::from(state as u8 ^ byte)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_data::noise;

    #[test]
    fn folding_gives_the_crc_of_gzip() {
        let bytes = noise(3 * ROWS * ROW, 1);
        for len in (0..=bytes.len()).filter(|len| len % (ROWS * ROW) < 2 * REACH) {
            let (first, second) = bytes[..len].split_at(len % 7);
            assert_eq!(by_folding(crc32fast::hash(first), second), crc32fast::hash(&bytes[..len]));
        }
    }
}
