//! The predictor, which guesses the tokens that a deflater wrote for a text.

use std::collections::HashMap;

use super::super::input::Input;
use super::super::{Features, Rejection, must, note};
use super::deflate::{LONGEST_MATCH, Match, Token};
use super::number;

/// Describes the program that wrote a stream.
#[derive(Clone, Copy)]
pub struct Deflater {
    style: usize,
    limit: usize,
    hash: usize,
    pub chain: usize,
    good: usize,
    nice: usize,
    least: usize,
    far: usize,
    reach: usize,
    lowest: usize,
    last: usize,
}

impl Deflater {
    /// The one before a block's first stretch.
    pub const FIRST: Self = Self {
        style: 1,
        limit: 16,
        hash: 15,
        chain: 128,
        good: 8,
        nice: 128,
        least: 3,
        far: 4096,
        reach: 32_505,
        lowest: 1,
        last: 0,
    };

    pub fn read(input: &mut Input) -> Result<Self, Rejection> {
        let mut next = |from, to| {
            let value = number(input)?;
            must((from..=to).contains(&value), "a deflater's field is out of range").and(Ok(value))
        };
        Ok(Self {
            style: next(0, 3)?,
            limit: next(0, 258)?,
            hash: next(8, 20)?,
            chain: next(0, 4096)?,
            good: next(0, 258)?,
            nice: next(3, 258)?,
            least: next(3, 258)?,
            far: next(0, 32_768)?,
            reach: next(0, 32_768)?,
            lowest: next(0, 1)?,
            last: next(0, 1)?,
        })
    }

    /// The hash of the key at the start of `bytes`, unless they are shorter than a key.
    fn hash_of(&self, bytes: &[u8]) -> Option<u32> {
        if self.hash <= 16 {
            let [a, b, c] = bytes.first_chunk()?.map(u32::from);
            let s = self.hash.div_ceil(3);
            return Some(((a << (2 * s)) ^ (b << s) ^ c) % (1 << self.hash));
        }
        let w = u32::from_le_bytes(*bytes.first_chunk()?);
        Some(match self.hash {
            17 => (w.wrapping_mul(66_521).wrapping_add(66_521) >> 16) % (1 << 15),
            18 => w.wrapping_mul(0x9e37_79b1) >> 16,
            19 => w.swap_bytes().wrapping_mul(0x1e35_a7bd) >> 15,
            _ => w.wrapping_mul(0x1e35_a7bd) >> 16,
        })
    }
}

pub struct Guess {
    pub token: Token,
    pub first: Option<Match>,
}

/// The predictor of one stretch.
pub struct Predictor<'a> {
    /// The history and the stretch, so a place is an index, and `end` is the length.
    text: &'a [u8],
    deflater: Deflater,
    /// The places of each hash in ascending order, without those that were taken out.
    places: HashMap<u32, Vec<usize>>,
    /// The first place that is neither listed nor taken out yet.
    unlisted: usize,
    /// How many steps the searches have taken.
    steps: u64,
    /// What the last guess left for the next one, if anything: a match, or that there is none.
    ahead: Option<Option<Match>>,
}

impl<'a> Predictor<'a> {
    pub fn new(text: &'a [u8], deflater: Deflater) -> Self {
        Self { text, deflater, places: HashMap::new(), unlisted: 0, steps: 0, ahead: None }
    }

    /// The guess for a place before `end`.
    pub fn guess(&mut self, at: usize, features: &mut Features) -> Guess {
        let style = self.deflater.style;
        features.insert(["style 0", "style 1", "style 2", "style 3"][style]);
        let first = self.ahead.take().unwrap_or_else(|| self.longest(at, features));
        let found = first.and_then(|first| match style {
            0 => Some(first),
            1 | 2 => self.unless_next_is_better(at, first, features),
            _ if first.length > self.deflater.limit => Some(first),
            _ => self.unless_next_grows_over(at, first, features),
        });
        Guess { token: found.map_or(Token::Literal(self.text[at]), Token::Match), first }
    }

    /// The styles 1 and 2. None stands for a literal.
    fn unless_next_is_better(
        &mut self,
        at: usize,
        first: Match,
        features: &mut Features,
    ) -> Option<Match> {
        let Deflater { style, limit, chain, good, nice, .. } = self.deflater;
        let worth = |found: Match| 4 * found.length as i32 - found.offset.ilog2() as i32;
        let n = first.length;
        let next = if n >= limit {
            None
        } else if style == 1 {
            self.search(at + 1, n, nice, if n >= good { chain / 4 } else { chain }, features)
        } else {
            let next = self.search(at + 1, n - 1, nice, chain / 2, features);
            next.filter(|&next| worth(next) > worth(first) + 2)
        };
        self.ahead = next.map(Some);
        next.is_none().then_some(first)
    }

    /// The style 3. None stands for a literal.
    fn unless_next_grows_over(
        &mut self,
        at: usize,
        mut guess: Match,
        features: &mut Features,
    ) -> Option<Match> {
        loop {
            let mut start = at + guess.length;
            let next = self.longest(start, features);
            self.ahead = Some(next);
            let Some(mut copy) = next else { return Some(guess) };
            while copy.length < 256
                && start > at
                && start > copy.offset
                && self.text[start - 1] == self.text[start - 1 - copy.offset]
            {
                features.insert("grown backwards");
                start -= 1;
                copy.length += 1;
            }
            match start - at {
                0 => guess = copy,
                1 => {
                    self.ahead = Some(Some(copy));
                    return None;
                }
                _ => return Some(guess),
            }
        }
    }

    /// Drops what was left ahead, after a miss or for a stored portion.
    pub fn drop_ahead(&mut self) {
        self.ahead = None;
    }

    /// Takes note that the token at `at`, whether a guess or a miss, has this `length`.
    pub fn pass(&mut self, at: usize, length: usize, features: &mut Features) {
        let Deflater { style, limit, last, .. } = self.deflater;
        // A literal has only its first place, which always stays.
        if matches!(style, 0 | 3) && length > limit.max(1) {
            features.insert(if style == 0 {
                "places taken out"
            } else {
                "places taken out in style 3"
            });
            note(features, "last place kept", last == 1);
            self.list_places_before(at + 1);
            self.unlisted = self.unlisted.max(at + length - last);
        }
    }

    fn list_places_before(&mut self, at: usize) {
        while self.unlisted < at {
            if let Some(hash) = self.deflater.hash_of(&self.text[self.unlisted..]) {
                self.places.entry(hash).or_default().push(self.unlisted);
            }
            self.unlisted += 1;
        }
    }

    fn longest(&mut self, at: usize, features: &mut Features) -> Option<Match> {
        let Deflater { least, nice, chain, far, .. } = self.deflater;
        let found = self.search(at, least - 1, nice, chain, features);
        found.filter(|found| found.length > least || found.offset <= far)
    }

    /// Finds a match of more than `best` bytes at a place of at most `end`.
    pub fn search(
        &mut self,
        at: usize,
        mut best: usize,
        nice: usize,
        chain: usize,
        features: &mut Features,
    ) -> Option<Match> {
        let most = LONGEST_MATCH.min(self.text.len() - at);
        let here = &self.text[at..][..most];
        let hash = self.deflater.hash_of(here).filter(|_| most > best)?;
        if self.steps > 256 * at as u64 {
            features.insert("searches used up");
            return None;
        }
        self.list_places_before(at + 1);
        // An earlier guess may have searched further on, and so listed later places too.
        let places = self.places.get(&hash)?;
        let before = &places[..places.partition_point(|&place| place < at)];
        let from = self.deflater.lowest.max(at.saturating_sub(self.deflater.reach));
        let (mut found, steps_before) = (None, self.steps);
        for &place in before.iter().rev().take_while(|&&place| place >= from).take(chain) {
            self.steps += 1;
            let length = here.iter().zip(&self.text[place..]).take_while(|(a, b)| a == b).count();
            if here[best - 2..=best] == self.text[place..][best - 2..=best] {
                self.steps += 8 + length as u64 / 8;
            }
            if length > best {
                (found, best) = (Some(Match { length, offset: at - place }), length);
                if best >= nice.min(most) {
                    break;
                }
            }
        }
        let names = ["hash of three bytes", "hash 17", "hash 18", "hash 19", "hash 20"];
        let name = names[self.deflater.hash.saturating_sub(16)];
        note(features, name, self.steps > steps_before);
        found
    }
}
