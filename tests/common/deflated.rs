//! Deflate streams: those of a real writer in their containers, and odd ones that are built bit by bit.

use std::collections::HashMap;
use std::io::Write;

use flate2::Compression;
use flate2::write::DeflateEncoder;

use super::data::{self, Random};

/// Prose that comes back further off than deflate reaches, so that opening its stream pays at any level.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    data::prose((len / 4).max(34_000), seed).into_iter().cycle().take(len).collect()
}

/// As zlib-ng writes it, with a flush after each of `parts` but the last.
pub fn stream_of(parts: &[&[u8]], level: u32) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(level));
    for (nth, part) in parts.iter().enumerate() {
        if nth > 0 {
            encoder.flush().unwrap();
        }
        encoder.write_all(part).unwrap();
    }
    encoder.finish().unwrap()
}

/// A gzip file of `text`.
pub fn gzip(text: &[u8], level: u32) -> Vec<u8> {
    contained("gzip", &stream_of(&[text], level))
}

pub const CONTAINERS: [&str; 5] = ["gzip", "gzip with all fields", "zip", "zlib", "pdf"];

/// `stream` between a header and a trailer. huff checks no checksum in those, so they have none.
pub fn contained(container: &str, stream: &[u8]) -> Vec<u8> {
    let header: &[u8] = match container {
        "gzip" => b"\x1f\x8b\x08\0\0\0\0\0\0\x03",
        "gzip with all fields" => b"\x1f\x8b\x08\x1e\0\0\0\0\0\x03\x02\0ab name\0 comment\0cc",
        "zip" => b"PK\x03\x04\x14\0\x08\0\x08\0timecrc_packsize\x04\0\x02\0nameab",
        "zlib" => b"\x78\x9c",
        _ => b"%PDF-1.5\n<< /Filter /FlateDecode >>\nstream\r\n\x48\x89",
    };
    [header, stream, b"trailer\n"].concat()
}

/// What [`odd_stream`] can do to a block, and still be opened.
pub const ODDITIES: [&str; 7] = [
    "fixed codes",
    "stored",
    "an empty block before",
    "a flush before",
    "needless code lengths",
    "incomplete trees",
    "set padding at the end",
];

/// What ends the part of a stream that can be opened.
pub const FLAWS: [&str; 6] = [
    "set padding before a stored length",
    "a wrong stored length",
    "258 in extra bits",
    "block type 3",
    "overfull trees",
    "a match before the start",
];

/// A stream of `text`, whose matches are any that there are. Each block has up to `most_tokens`, and the oddity
/// or the flaw that `next` gives for its place in the text.
pub fn odd_stream(
    text: &[u8],
    most_tokens: usize,
    random: &mut Random,
    mut next: impl FnMut(usize) -> &'static str,
) -> Vec<u8> {
    let (mut bits, mut at) = (Bits::default(), 0);
    let mut places = HashMap::new();
    loop {
        let (start, oddity) = (at, next(at));
        let mut tokens = Vec::new();
        while tokens.len() < most_tokens
            && at < text.len()
            && (oddity != "stored" || at < start + 999)
        {
            let source = places.insert(&text[at..text.len().min(at + 3)], at).unwrap_or(at);
            let same = text[at..].iter().zip(&text[source..]).take(258).take_while(|(a, b)| a == b);
            let len = same.count().saturating_sub(usize::from(random.below(20) == 0));
            let is_match = len >= 3 && (1..=32_768).contains(&(at - source));
            tokens.push(if is_match { (len, at - source) } else { (text[at].into(), 0) });
            at += if is_match { len } else { 1 };
        }
        bits.block(oddity, at == text.len(), &text[start..at], tokens);
        if at == text.len() {
            bits.pad(oddity == "set padding at the end");
            return bits.bytes;
        }
    }
}

/// A length and an offset, or a byte and 0.
type Token = (usize, usize);

#[derive(Default)]
struct Bits {
    bytes: Vec<u8>,
    len: usize,
}

impl Bits {
    fn field(&mut self, value: usize, width: usize) {
        for bit in 0..width {
            self.bytes.resize(self.len / 8 + 1, 0);
            self.bytes[self.len / 8] |= ((value >> bit & 1) as u8) << (self.len % 8);
            self.len += 1;
        }
    }

    fn code(&mut self, (code, len): (usize, usize)) {
        (0..len).rev().for_each(|bit| self.field(code >> bit, 1));
    }

    fn pad(&mut self, with_ones: bool) {
        self.field(if with_ones { 255 } else { 0 }, self.len.wrapping_neg() % 8);
    }

    fn stored(&mut self, oddity: &str, is_final: bool, bytes: &[u8]) {
        self.field(is_final.into(), 3);
        self.pad(oddity == "set padding before a stored length");
        self.field(bytes.len(), 16);
        self.field(!bytes.len() ^ usize::from(oddity == "a wrong stored length"), 16);
        bytes.iter().for_each(|&byte| self.field(byte.into(), 8));
    }

    fn block(&mut self, oddity: &str, is_final: bool, bytes: &[u8], mut tokens: Vec<Token>) {
        match oddity {
            "stored" => return self.stored(oddity, is_final, bytes),
            "a flush before" | "a wrong stored length" => self.stored(oddity, false, &[]),
            // After one stored block, the next has five bits of padding.
            "set padding before a stored length" => {
                (0..2).for_each(|_| self.stored(oddity, false, &[]))
            }
            "an empty block before" => self.field(2, 10),
            "block type 3" => self.field(6, 3),
            "258 in extra bits" => tokens.insert(0, (259, 1)),
            "a match before the start" => tokens.insert(0, (3, 32_768)),
            _ => {}
        }
        let runs = |runs: &[(usize, usize)]| {
            Vec::from_iter(runs.iter().flat_map(|&(len, count)| vec![len; count]))
        };
        let given = match oddity {
            "needless code lengths" => Some([runs(&[(8, 226), (9, 60)]), runs(&[(4, 2), (5, 28)])]),
            "incomplete trees" => Some([vec![9; 286], vec![6; 30]]),
            "overfull trees" => Some([vec![8; 286], vec![5; 30]]),
            _ => None,
        };
        self.field(usize::from(is_final) | if given.is_some() { 4 } else { 2 }, 3);
        if let Some(lengths) = &given {
            self.field(29 | 29 << 5 | 15 << 10, 14);
            (0..19).for_each(|nth| self.field(if nth < 3 { 0 } else { 4 }, 3));
            lengths.concat().into_iter().for_each(|len| self.code((len, 4)));
        }
        let fixed = || [runs(&[(8, 144), (9, 112), (7, 24), (8, 8)]), vec![5; 30]];
        let [first, second] = given.unwrap_or_else(fixed).map(|lengths| canonical(&lengths));
        for (value, offset) in tokens {
            match (value, offset) {
                (_, 0) => self.code(first[value]),
                (258, _) => self.code(first[285]),
                _ => self.number(&first[257..], value.min(258) - 3, 2),
            }
            if offset > 0 {
                self.number(&second, offset - 1, 1);
            }
        }
        self.code(first[256]);
    }

    /// A length or an offset, counted from 0. There are `2^steps` symbols for each number of extra bits.
    fn number(&mut self, codes: &[(usize, usize)], value: usize, steps: usize) {
        let extra = (value.max(1).ilog2() as usize).saturating_sub(steps);
        self.code(codes[(extra << steps) + (value >> extra)]);
        self.field(value, extra);
    }
}

/// Each symbol's code and its length.
fn canonical(lengths: &[usize]) -> Vec<(usize, usize)> {
    let (mut codes, mut next) = (vec![(0, 0); lengths.len()], 0);
    for len in 1..=15 {
        next *= 2;
        for symbol in (0..lengths.len()).filter(|&symbol| lengths[symbol] == len) {
            codes[symbol] = (next, len);
            next += 1;
        }
    }
    codes
}

/// Up to about `len` bytes of text in a few streams, sound, odd or damaged, with other bytes among them. There is an old
/// and a new version.
pub fn any_pair(len: usize, random: &mut Random) -> [Vec<u8>; 2] {
    let mut pair = [Vec::new(), Vec::new()];
    for _ in 0..1 + random.below(5) {
        let (len, seed) = (random.below(len / 2 + 1), random.word() >> 8 | 1);
        let old = match random.below(8) {
            0 => data::mostly_zeros(len, 2 << random.below(12), seed),
            1 => data::texts::log(len / 80, seed).into_bytes(),
            2 => [text(len / 2, seed), data::noise(len / 2, seed)].concat(),
            3 => data::skewed(len / 8, 2, 0, seed),
            _ => text(len, seed),
        };
        let new = super::versions::edited(&old, random.below(9), random);
        for (all, text) in pair.iter_mut().zip([old, new]) {
            let mut stream = any_stream(&text, &mut Random::new(seed));
            match random.below(12) {
                0 => stream.truncate(random.below(stream.len() + 1)),
                1 if !stream.is_empty() => {
                    let at = random.below(stream.len());
                    stream[at] ^= 1 << random.below(8);
                }
                _ => {}
            }
            all.extend(stream);
        }
    }
    pair
}

fn any_stream(text: &[u8], random: &mut Random) -> Vec<u8> {
    let stream = match random.below(8) {
        0 => return text.to_vec(),
        1..3 => {
            let (mut choices, most_tokens) = (Random::new(random.word()), 16 << random.below(16));
            odd_stream(text, most_tokens, random, |_| match choices.below(200) {
                0 => FLAWS[choices.below(FLAWS.len())],
                _ => ODDITIES[choices.below(ODDITIES.len())],
            })
        }
        _ => {
            let parts = Vec::from_iter(text.chunks(512 << random.below(16)));
            stream_of(&parts, random.below(10) as u32)
        }
    };
    contained(CONTAINERS[random.below(CONTAINERS.len())], &stream)
}
