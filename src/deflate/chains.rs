//! Hash chains: for each place of a text, the last one before it that has the same hash.

use std::ops::Range;

use super::deflater::{CHROMIUM_HASH, GO_HASH, NG_HASH, WIDEST_HASH};
use super::symbols::HISTORY;
use crate::kernel::{HASH_FACTOR, word_at};

const BUCKETS: usize = 1 << 17;

/// What is kept for each place is kept at its low 16 bits: twice the history, so places can be entered early.
const RING: usize = 1 << 16;

/// How many bytes the key of a shortcut has.
pub(super) const LONG_KEY: usize = 5;
const LONG_BUCKETS: usize = 1 << 16;

/// The latest place with some hash.
#[derive(Clone, Copy, Default)]
struct Head {
    stamp: u32,
    rank: u16,
}

/// The deflater's own chains, and **shortcuts**: chains with a longer key, which hold far fewer places.
pub(super) struct Chains {
    heads: Box<[Head; BUCKETS]>,
    long_heads: Box<[u32; LONG_BUCKETS]>,
    /// How far back the next place of its chain is. A number past the history stands for none.
    links: Box<[u16; RING]>,
    shortcuts: Box<[u16; RING]>,
    /// How many places its chain has had. So two ranks tell how many links lie between two places.
    ranks: Box<[u16; RING]>,
    /// A head holds its place plus `origin`. That puts those of earlier texts out of reach, with no clearing.
    origin: u32,
    next_origin: u32,
}

impl Default for Chains {
    fn default() -> Self {
        Self {
            heads: zeros(),
            long_heads: zeros(),
            links: zeros(),
            shortcuts: zeros(),
            ranks: zeros(),
            origin: 0,
            next_origin: RING as u32,
        }
    }
}

fn zeros<T: Clone + Default, const N: usize>() -> Box<[T; N]> {
    vec![T::default(); N].try_into().ok().expect("the lengths are the same")
}

/// Runs `$work` with a function `$of` from a place's bytes to its bucket, compiled for each kind of hash.
macro_rules! with_hash {
    ($hash:expr, $of:ident => $work:expr) => {
        match $hash {
            bits @ ..=WIDEST_HASH => {
                let (shift, mask) = (bits.div_ceil(3), (1 << bits) - 1);
                let $of = |word: u64| {
                    let [a, b, c, ..] = word.to_le_bytes().map(usize::from);
                    ((a << shift ^ b) << shift ^ c) & mask
                };
                $work
            }
            CHROMIUM_HASH => {
                let $of = |word: u64| {
                    ((word as u32).wrapping_add(1).wrapping_mul(66521) >> 16) as usize % (1 << 15)
                };
                $work
            }
            NG_HASH => {
                let $of = |word: u64| ((word as u32).wrapping_mul(2_654_435_761) >> 16) as usize;
                $work
            }
            GO_HASH => {
                let $of = |word: u64| {
                    ((word as u32).swap_bytes().wrapping_mul(0x1e35a7bd) >> 15) as usize
                };
                $work
            }
            _ => {
                let $of = |word: u64| ((word as u32).wrapping_mul(0x1e35a7bd) >> 16) as usize;
                $work
            }
        }
    };
}

impl Chains {
    /// Forgets all places, for a new text of `len` bytes.
    pub(super) fn start(&mut self, len: usize) {
        let room = (len + RING) as u32;
        if self.next_origin.checked_add(room).is_none() {
            *self = Self::default();
        }
        self.origin = self.next_origin;
        self.next_origin += room;
    }

    /// Enters `places` of `text`, which has eight more bytes after them. The `hash` is a deflater's.
    #[inline(always)]
    pub(super) fn enter<const SHORTCUTS: bool>(
        &mut self,
        hash: usize,
        text: &[u8],
        places: Range<usize>,
    ) {
        with_hash!(hash, bucket => self.enter_with::<SHORTCUTS>(bucket, text, places));
    }

    #[inline(always)]
    fn enter_with<const SHORTCUTS: bool>(
        &mut self,
        bucket: impl Fn(u64) -> usize,
        text: &[u8],
        places: Range<usize>,
    ) {
        let Self { heads, long_heads, links, shortcuts, ranks, origin, .. } = self;
        let (heads, long_heads, origin) = (&mut **heads, &mut **long_heads, *origin);
        let (links, shortcuts, ranks) = (&mut **links, &mut **shortcuts, &mut **ranks);
        let words = text[places.start..places.end + 7].windows(8).map(|bytes| word_at(bytes, 0));
        for (at, word) in places.zip(words) {
            let stamp = origin + at as u32;
            let link_to = |older: u32| (stamp - older).min(u16::MAX.into()) as u16;
            let head = &mut heads[bucket(word) % BUCKETS];
            links[at % RING] = link_to(std::mem::replace(&mut head.stamp, stamp));
            if SHORTCUTS {
                head.rank = head.rank.wrapping_add(1);
                ranks[at % RING] = head.rank;
                let key = (word << (64 - 8 * LONG_KEY)).wrapping_mul(HASH_FACTOR);
                let head = &mut long_heads[(key >> (64 - LONG_BUCKETS.ilog2())) as usize];
                shortcuts[at % RING] = link_to(std::mem::replace(head, stamp));
            }
        }
    }

    #[inline(always)]
    pub(super) fn link(&self, at: usize) -> usize {
        self.links[at % RING].into()
    }

    #[inline(always)]
    pub(super) fn shortcut(&self, at: usize) -> usize {
        self.shortcuts[at % RING].into()
    }

    /// How many links lead from `at` to `older`, which has the same hash.
    #[inline(always)]
    pub(super) fn links_between(&self, at: usize, older: usize) -> usize {
        self.ranks[at % RING].wrapping_sub(self.ranks[older % RING]).into()
    }
}

/// How many places of the history have each hash, and so how long a chain can be.
#[derive(Default)]
pub(super) struct Census {
    counts: Vec<u16>,
    counted: Range<usize>,
}

impl Census {
    pub(super) fn clear(&mut self) {
        self.counts.clear();
        self.counted = 0..0;
    }

    /// How many places in the history of `at` have its hash.
    pub(super) fn count(&mut self, hash: usize, text: &[u8], at: usize) -> usize {
        self.counts.resize(BUCKETS, 0);
        let wanted = at.saturating_sub(HISTORY)..at;
        let counted = std::mem::replace(&mut self.counted, wanted.clone());
        let counts: &mut [u16; BUCKETS] = self.counts.first_chunk_mut().expect("it was resized");
        with_hash!(hash, bucket => {
            let mut add = |places: Range<usize>, change: i16| {
                for place in places {
                    let count = &mut counts[bucket(word_at(text, place)) % BUCKETS];
                    *count = count.wrapping_add_signed(change);
                }
            };
            add(counted.end..wanted.end, 1);
            add(counted.start..wanted.start, -1);
            // A search may be a little before the last one.
            add(wanted.end..counted.end, -1);
            add(wanted.start..counted.start, 1);
            counts[bucket(word_at(text, at)) % BUCKETS].into()
        })
    }
}
