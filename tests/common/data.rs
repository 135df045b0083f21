//! Seeded data of the kinds that huff is for. Shared by the tests and the benchmarks.
//!
//! Only integers are used, so the bytes are the same on every CPU.
#![allow(dead_code)]

#[path = "texts.rs"]
pub mod texts;

/// A SplitMix64 generator.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.word() % limit as u64) as usize
    }

    /// Roughly normal, with mean 0 and a deviation of about `spread`.
    pub fn normal(&mut self, spread: i64) -> i64 {
        let word = self.word();
        let sum: i64 = (0..4).map(|part| i64::from((word >> (16 * part)) as i16)).sum();
        sum * spread / 37_837
    }

    pub fn shuffle(&mut self, bytes: &mut [u8]) {
        for index in 1..bytes.len() {
            bytes.swap(index, self.below(index + 1));
        }
    }
}

fn generate<const N: usize>(
    len: usize,
    seed: u64,
    mut next: impl FnMut(&mut Random) -> [u8; N],
) -> Vec<u8> {
    let mut random = Random::new(seed);
    std::iter::repeat_with(|| next(&mut random)).flatten().take(len).collect()
}

/// Bytes that no code can shorten.
pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |random| random.word().to_le_bytes())
}

/// Letters, the earlier in a list the commoner.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    const LETTERS: &[u8] =
        b" etaoinshrdlcumwfgyp\nb,.vkTIA'-SHWMxBjqz;CEOLDN!?PRFGY:J0123456789KUVQXZ()";
    generate(len, seed, |random| {
        let place = 6 * random.word().trailing_zeros() as usize + random.below(6);
        [LETTERS[place % LETTERS.len()]]
    })
}

/// Lines of made-up words, in which words, phrases and whole lines come back.
pub fn prose(len: usize, seed: u64) -> Vec<u8> {
    let (mut random, letters) = (Random::new(seed), text(20_000, seed));
    let mut bytes = Vec::with_capacity(len + 600);
    while bytes.len() < len {
        if bytes.len() > 600 && random.below(20) == 0 {
            let most = 8 << random.below(7);
            let start = random.below(bytes.len() - 512);
            bytes.extend_from_within(start..start + random.below(most));
        }
        let word = (0..2).fold(random.below(2000), |word, _| random.below(word + 1));
        bytes.extend_from_slice(&letters[10 * word..][..2 + word % 9]);
        bytes.push(if random.below(9) == 0 { b'\n' } else { b' ' });
    }
    bytes.truncate(len);
    bytes
}

/// The word in which each part is the two before it, joined: it has matches at every scale.
pub fn fibonacci_word(len: usize) -> Vec<u8> {
    let (mut word, mut shorter) = (b"ab".to_vec(), 1);
    while word.len() < len {
        let before = std::mem::replace(&mut shorter, word.len());
        word.extend_from_within(..before);
    }
    word.truncate(len);
    word
}

/// Up to `symbols` byte values from all over the range, more unevenly for a larger `skew`.
pub fn skewed(len: usize, symbols: usize, skew: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |random| {
        let place = (0..skew).fold(random.below(symbols), |place, _| random.below(place + 1));
        [(place as u64 * 167 + seed % 256) as u8]
    })
}

/// Zeros, but for about one byte in `rarity`.
pub fn mostly_zeros(len: usize, rarity: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |random| {
        [if random.below(rarity) == 0 { 1 + random.below(20) as u8 } else { 0 }]
    })
}

fn weight(random: &mut Random) -> f64 {
    // Both operations are exact or correctly rounded.
    (random.normal(1 << 40) ^ random.below(1 << 26) as i64) as f64 / 3e13
}

/// Little-endian float32 weights.
pub fn float32(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |random| (weight(random) as f32).to_le_bytes())
}

/// Little-endian float64 weights.
pub fn float64(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |random| weight(random).to_le_bytes())
}

/// Little-endian bfloat16 weights.
pub fn bfloat16(len: usize, seed: u64) -> Vec<u8> {
    generate(len, seed, |random| (((weight(random) as f32).to_bits() >> 16) as u16).to_le_bytes())
}

/// Interleaved signals of little-endian `width`-byte samples, each of which wanders by
/// about `step` from one sample to the next.
pub fn signal(len: usize, width: usize, channels: usize, step: i64, seed: u64) -> Vec<u8> {
    let mut random = Random::new(seed);
    let mut levels: Vec<i64> = (0..channels).map(|_| random.word() as i64).collect();
    let mut bytes = Vec::with_capacity(len + 8);
    for channel in (0..channels).cycle().take(len.div_ceil(width)) {
        levels[channel] = levels[channel].wrapping_add(random.normal(step));
        bytes.extend_from_slice(&levels[channel].to_le_bytes()[..width]);
    }
    bytes.truncate(len);
    bytes
}

/// 1, 1, 2, 3, 5, ...: the counts that give the deepest tree.
pub fn fibonacci_counts(symbols: usize) -> impl Iterator<Item = u32> {
    std::iter::successors(Some((1, 1)), |&(a, b)| Some((b, a + b))).map(|(a, _)| a).take(symbols)
}

/// Bytes with those counts, shuffled.
pub fn fibonacci(symbols: usize) -> Vec<u8> {
    let runs = (0..).zip(fibonacci_counts(symbols)).map(|(byte, count)| vec![byte; count as usize]);
    let mut bytes: Vec<u8> = runs.flatten().collect();
    Random::new(0).shuffle(&mut bytes);
    bytes
}

/// `bytes` with each element of `width` bytes in the other byte order.
pub fn swapped(bytes: &[u8], width: usize) -> Vec<u8> {
    bytes.chunks(width).flat_map(|element| element.iter().rev().copied()).collect()
}

/// The inputs that Huffman coders get wrong, with a name for each.
pub fn edge_cases() -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("empty", Vec::new()),
        ("one byte", vec![b'a']),
        ("one repeated byte", vec![0xff; 300_000]),
        ("two symbols", skewed(70_000, 2, 0, 1)),
        ("all 256 values once", (0..=255).collect()),
        ("all 256 values, skewed", [skewed(600_000, 256, 2, 2), (0..=255).collect()].concat()),
        ("noise", noise(600_000, 3)),
        ("Fibonacci counts in one piece", fibonacci(18)),
        ("Fibonacci counts", fibonacci(27)),
        ("a Fibonacci word", fibonacci_word(150_000)),
        ("one stray byte", [vec![0; 200_000], vec![1], vec![0; 77]].concat()),
    ]
}

/// A photo of `channels` colours that are much alike, `row` pixels wide, with `width` bytes each.
pub fn image(len: usize, width: usize, channels: usize, row: usize, seed: u64) -> Vec<u8> {
    let mut random = Random::new(seed);
    // Each pixel follows those to its left and above it.
    let (mut columns, mut bytes) = (vec![0i64; row], Vec::with_capacity(len + 8 * channels));
    let mut slope = 0;
    for column in (0..row).cycle().take(len.div_ceil(width * channels)) {
        slope += random.normal(3) - slope / 4;
        columns[column] += slope - columns[column] / 16;
        for channel in 0..channels as i64 {
            let level = columns[column] + 40 * channel + random.below(2) as i64;
            bytes.extend_from_slice(&level.to_le_bytes()[..width]);
        }
    }
    bytes.truncate(len);
    bytes
}

/// Interleaved sounds of little-endian `width`-byte samples, whose slopes change little.
pub fn tones(len: usize, width: usize, channels: usize, seed: u64) -> Vec<u8> {
    let mut random = Random::new(seed);
    let (mut swings, mut bytes) = (vec![(0i64, 0i64); channels], Vec::with_capacity(len + 8));
    for channel in (0..channels).cycle().take(len.div_ceil(width)) {
        let (level, speed) = &mut swings[channel];
        *speed += random.normal(1 << (3 * width.min(4) - 2)) - *level / 256 - *speed / 16;
        *level += *speed;
        bytes.extend_from_slice(&level.to_le_bytes()[..width]);
    }
    bytes.truncate(len);
    bytes
}

/// A column of a table: `element` of a number that wanders by about `step`.
pub fn column<const N: usize>(
    len: usize,
    step: i64,
    seed: u64,
    element: impl Fn(i64) -> [u8; N],
) -> Vec<u8> {
    let mut level = 0;
    generate(len, seed, |random| {
        level += random.normal(step) - level / 256;
        element(level)
    })
}

/// Records of `record` bytes, of which some count up, some are skewed, and the others never change.
pub fn records(len: usize, record: usize, seed: u64) -> Vec<u8> {
    let (mut random, mut bytes) = (Random::new(seed), noise(record.min(len), seed));
    while bytes.len() < len {
        let (before, field) = (bytes[bytes.len() - record], bytes.len() % record);
        bytes.push(match field * 7 % 5 {
            0 => before.wrapping_add(random.below(6) as u8),
            1 | 2 => (field * 31 + random.below(9)) as u8,
            3 => random.word() as u8,
            _ => before,
        });
    }
    bytes
}

/// Machine code in which every tenth instruction or so calls one of some functions: for x86, or with
/// `is_arm` for ARM64.
pub fn program(len: usize, is_arm: bool, seed: u64) -> Vec<u8> {
    let (mut random, mut bytes) = (Random::new(seed), Vec::new());
    let idioms: Vec<Vec<u8>> =
        (0..300).map(|_| noise(4 + 4 * random.below(4), random.word())).collect();
    while bytes.len() < len {
        (0..3).for_each(|_| bytes.extend(&idioms[random.below(idioms.len())]));
        let distance = (4004 * random.below(100) as u32).wrapping_sub(bytes.len() as u32);
        if is_arm {
            bytes.extend((0x9400_0000 | distance >> 2 & 0x03ff_ffff).to_le_bytes());
        } else {
            bytes.extend([0xe8].into_iter().chain(distance.to_le_bytes()));
        }
    }
    bytes.truncate(len);
    bytes
}
