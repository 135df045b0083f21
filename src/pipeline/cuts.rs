//! Where the input is cut into windows: at fixed places, or for rsync, where its content says.

use std::ops::Range;

use crate::kernel::{HASH_FACTOR, Kernel, STEP, word_at};

/// A window that is cut by content is at least this share of the longest.
const LEAST_SHARE: usize = 2;

/// A place is ranked by a hash of so many bytes after it.
const KEY: usize = 32;

/// How an input is cut into windows.
#[derive(Clone, Copy)]
pub(crate) struct Cuts {
    /// The length of a window, or if the content decides, the most.
    pub(crate) most: usize,
    pub(crate) is_by_content: bool,
}

impl Cuts {
    /// The length of the window that `bytes` start with. They must be all that is left of the input, or
    /// have `most` bytes at least.
    pub(crate) fn first_len(self, bytes: &[u8]) -> usize {
        match bytes.get(..self.most) {
            Some(longest) if self.is_by_content => {
                best_place(longest, self.most / LEAST_SHARE..self.most - KEY)
            }
            _ => bytes.len().min(self.most),
        }
    }

    /// The windows of `bytes`, which end the input. Or if more `may_follow`, those that this cannot change.
    pub(crate) fn windows(self, mut bytes: &[u8], may_follow: bool) -> Vec<&[u8]> {
        let mut windows = Vec::new();
        while bytes.len() >= if may_follow { self.most } else { 1 } {
            windows.extend(bytes.split_off(..self.first_len(bytes)));
        }
        windows
    }
}

/// The anchor in `places` with the least hash. After an edit, `places` has
/// moved a little, but most likely has the same anchor as its best.
fn best_place(bytes: &[u8], places: Range<usize>) -> usize {
    let anchors_in = |start: usize, len: usize| {
        let mut anchors = Vec::new();
        Kernel::chosen().find_anchors(&bytes[..places.end], &[start], len, 1, &mut anchors);
        anchors.into_iter().map(|anchor| anchor as usize)
    };
    // Only the first in each step is found, so one that closely follows another comes and goes with an edit.
    let is_lone = |&at: &usize| anchors_in(at + 1 - STEP, STEP).eq([at]);
    let mix = |hash: u64, at: usize| {
        (hash.rotate_left(32) ^ word_at(bytes, at)).wrapping_mul(HASH_FACTOR)
    };
    let rank = |&at: &usize| (at..at + KEY).step_by(8).fold(0, mix);
    let mut anchors = Vec::from_iter(anchors_in(places.start, places.len()));
    anchors.sort_by_cached_key(rank);
    // Data of few kinds, such as a mask, may have no anchors.
    let best = anchors.into_iter().find(is_lone);
    best.or_else(|| places.clone().min_by_key(rank)).expect("there are places")
}
