//! Hash chains, as deflaters keep them: for each place of a text, the last one before it that has the same hash.

use std::ops::Range;

use super::hash::{BUCKETS, Hash};
use super::symbols::HISTORY;
use crate::kernel::word_at;

/// Links are kept at the low 16 bits of their places: twice the history, so that places can be entered early.
const RING: usize = 2 * HISTORY;

pub(super) struct Chains {
    /// The latest place with each hash, plus `origin`. That puts those of earlier texts out of reach, with no clearing.
    heads: Box<[u32; BUCKETS]>,
    /// The head that each place has displaced.
    links: Box<[u32; RING]>,
    origin: u32,
    next_origin: u32,
}

impl Default for Chains {
    fn default() -> Self {
        Self { heads: zeros(), links: zeros(), origin: 0, next_origin: 1 }
    }
}

fn zeros<const N: usize>() -> Box<[u32; N]> {
    vec![0; N].try_into().expect("the lengths are the same")
}

impl Chains {
    /// Forgets all places, for a new text of `len` bytes.
    pub(super) fn start(&mut self, len: usize) {
        if self.next_origin > u32::MAX / 2 {
            *self = Self::default();
        }
        self.origin = self.next_origin;
        self.next_origin += len as u32;
    }

    /// Enters `places` of `text`, which has eight more bytes after them.
    #[inline(always)]
    pub(super) fn enter(&mut self, hash: Hash, text: &[u8], places: Range<usize>) {
        let (heads, links) = (&mut *self.heads, &mut *self.links);
        for at in places {
            let head = &mut heads[hash.of(word_at(text, at))];
            links[at % RING] = std::mem::replace(head, self.origin + at as u32);
        }
    }

    /// The `count` places before `at` in its chain. From the first that is out of reach on, they mean nothing.
    #[inline(always)]
    pub(super) fn before(&self, at: usize, count: usize) -> impl Iterator<Item = u32> {
        let mut place = at as u32;
        (0..count).map(move |_| {
            place = self.links[place as usize % RING].wrapping_sub(self.origin);
            place
        })
    }
}
