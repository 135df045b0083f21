//! Old and new versions of generated data.

use super::data::{self, Random};

/// `old` after `count` insertions, deletions, moves and changed bytes.
pub fn edited(old: &[u8], count: usize, random: &mut Random) -> Vec<u8> {
    let mut new = old.to_vec();
    for _ in 0..count {
        let at = random.below(new.len() + 1);
        let most = 1 << random.below(12);
        let end = new.len().min(at + random.below(most));
        match random.below(5) {
            0 => _ = new.drain(at..end),
            1 => _ = new.splice(at..at, data::prose(end - at, random.word() >> 8 | 1)),
            2 => {
                let part = new[at..end].to_vec();
                let to = random.below(new.len() + 1);
                new.splice(to..to, part);
            }
            3 => new[at..end].iter_mut().step_by(7).for_each(|byte| *byte = byte.wrapping_add(200)),
            _ => new[at..end].fill(random.word() as u8),
        }
    }
    new
}

/// Like machine code that was linked twice: the second has more at its start, so its addresses are all higher.
pub fn linked_twice(len: usize) -> [Vec<u8>; 2] {
    [0u32, 1000].map(|added| {
        let mut random = Random::new(1);
        let mut bytes = data::noise(added as usize, 2);
        while bytes.len() < len {
            bytes.extend(data::noise(4 + random.below(4) * 16, random.word() >> 8 | 1));
            bytes.extend((random.below(1 << 24) as u32 + added).to_le_bytes());
        }
        bytes
    })
}

/// Floats of `width` bytes that have each changed by a few percent of the usual size.
pub fn tuned(weights: &[f64], width: usize) -> [Vec<u8>; 2] {
    let mut random = Random::new(7);
    let changed = weights.iter().map(|weight| weight + normal(&mut random) * 5e-4);
    [weights.to_vec(), changed.collect()].map(|weights| {
        let bytes = |weight: f64| match width {
            8 => weight.to_le_bytes().to_vec(),
            _ => (weight as f32).to_le_bytes()[4 - width..].to_vec(),
        };
        weights.into_iter().flat_map(bytes).collect()
    })
}

/// With a spread of about 1, and noise in all its low bits.
fn normal(random: &mut Random) -> f64 {
    (random.normal(1 << 20) as f64 + random.word() as f64 / u64::MAX as f64) / 1e6
}

/// Normally distributed, as those of a model are.
pub fn weights(count: usize, seed: u64) -> Vec<f64> {
    let mut random = Random::new(seed);
    (0..count).map(|_| normal(&mut random) * 0.02).collect()
}

/// An old and a new version of up to about `len` bytes, made of all of the above.
pub fn any_pair(len: usize, random: &mut Random) -> [Vec<u8>; 2] {
    let mut pair = [Vec::new(), Vec::new()];
    for _ in 0..1 + random.below(4) {
        let (len, seed) = (random.below(len / 2), random.word() >> 8 | 1);
        let parts = match random.below(9) {
            6 => reordered(dump(len / 60, seed), random),
            7 => with_column(&dump(len / 60, seed), || "\tx".repeat(random.below(3))),
            8 => index(len / 16, random.below(9)),
            0 => linked_twice(len),
            1 => tuned(&weights(len / 4, seed), 2 << random.below(3)),
            2 => [data::prose(len, seed), data::prose(len, seed + 2)],
            3 => [data::mostly_zeros(len, 100, seed), data::mostly_zeros(len, 100, seed)],
            4 => [data::noise(len, seed), data::noise(len, seed)],
            _ => [data::prose(len, seed), data::prose(len, seed)],
        };
        pair.iter_mut().zip(parts).for_each(|(all, part)| all.extend(part));
    }
    let edits = random.below(200);
    pair[1] = edited(&pair[1], edits, random);
    pair
}

/// The rows of a dump, each of some 60 bytes.
pub fn dump(rows: usize, seed: u64) -> Vec<Vec<u8>> {
    let (mut random, prose) = (Random::new(seed), data::prose(100 * rows, seed));
    let row = |(nth, words): (usize, &[u8])| {
        let words = String::from_utf8_lossy(&words[..20 + random.below(50)]).replace('\n', " ");
        format!("{nth}\t{words}\t{}\n", random.below(1_000_000)).into_bytes()
    };
    prose.chunks(100).enumerate().map(row).collect()
}

/// `rows` joined, and joined in another order.
pub fn reordered(mut rows: Vec<Vec<u8>>, random: &mut Random) -> [Vec<u8>; 2] {
    let old = rows.concat();
    rows.sort_by_cached_key(|_| random.word());
    [old, rows.concat()]
}

/// `rows` joined, and joined with what `column` gives put in after the first tab of each.
pub fn with_column(rows: &[Vec<u8>], mut column: impl FnMut() -> String) -> [Vec<u8>; 2] {
    let longer = rows.iter().flat_map(|row| {
        let (head, tail) = row.split_at(row.iter().position(|&byte| byte == b'\t').unwrap_or(0));
        [head, column().as_bytes(), tail].concat()
    });
    [rows.concat(), longer.collect()]
}

/// An index whose entries have an offset, a length and a hash of `hash_len`. The second version has one more near its
/// start, so all later offsets differ.
pub fn index(entries: usize, hash_len: usize) -> [Vec<u8>; 2] {
    [false, true].map(|has_more| {
        let (mut random, mut offset, mut bytes) = (Random::new(1), 0u32, Vec::new());
        for nth in 0..entries {
            let entry = (random.below(3000) as u32, random.word());
            for (len, hash) in
                (has_more && nth == 10).then_some((1234, 7)).into_iter().chain([entry])
            {
                bytes.extend([offset, len].into_iter().flat_map(u32::to_le_bytes));
                bytes.extend(&hash.to_le_bytes()[..hash_len]);
                offset += len;
            }
        }
        bytes
    })
}
