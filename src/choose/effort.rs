//! What each level means.

use crate::format::{LONG_BLOCK, SHORT_BLOCK, limit};
use crate::kernel::{Breadth, Depth, Greedy, Key};
use crate::model::matches::Method;
use crate::model::{Model, fields};

/// One row of the table of levels.
#[derive(Clone, Copy)]
struct Level {
    /// A window has `2^n` bytes. Long ones let matches reach further, but make ranges, recovery and
    /// threads coarser.
    window_bits: u8,
    method: Method,
}

/// Each `Key` is a hash table: the bytes that it hashes, and the base-2 logarithm of its slots. Level 1
/// has matches only if they are forced.
#[rustfmt::skip]
const LEVELS: [Level; 9] = [
    Level { window_bits: 20, method: Method::Greedy(Greedy::Hasty) },
    Level { window_bits: 20, method: Method::Greedy(Greedy::Hasty) },
    Level { window_bits: 23, method: Method::Greedy(Greedy::Usual) },
    Level { window_bits: 23, method: Method::Lazy(
        &[Key(5, 16), Key(8, 17)],
        Depth { probes: 0, entered: [7, 2] }) },
    Level { window_bits: 23, method: Method::Lazy(
        &[Key(4, 16), Key(8, 19)],
        Depth { probes: 2, entered: [16, 8] }) },
    Level { window_bits: 24, method: Method::Lazy(
        &[Key(4, 16), Key(8, 19), Key(16, 19)],
        Depth { probes: 3, entered: [16, 16] }) },
    Level { window_bits: 24, method: Method::Optimal(
        &[Key(4, 16), Key(8, 19), Key(16, 19)],
        Breadth { is_thorough: false, margin: -4, cuts: 0, probes: 2 }) },
    Level { window_bits: 25, method: Method::Optimal(
        &[Key(3, 14), Key(4, 18), Key(6, 20), Key(10, 21), Key(20, 21)],
        Breadth { is_thorough: true, margin: 0, cuts: 2, probes: 2 }) },
    Level { window_bits: 25, method: Method::Optimal(
        &[Key(3, 16), Key(4, 20), Key(5, 21), Key(6, 22), Key(8, 22), Key(12, 22), Key(18, 22), Key(32, 22)],
        Breadth { is_thorough: true, margin: 12, cuts: 16, probes: 3 }) },
];

/// The memory for the built-in codes that one brief body may be the first to use.
const BUILT_IN_CODES: u64 = 64 * 1024;

/// How hard the encoder is to try, and with which models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Effort {
    /// From 1 to [`Self::BEST`].
    pub(crate) level: u8,
    pub(crate) forced: Option<Model>,
    /// In place of the level's own.
    pub(crate) window_bits: Option<u8>,
}

impl Effort {
    pub(crate) const DEFAULT: Self = Self { level: 3, forced: None, window_bits: None };
    /// What to use if a block fails its check: few models.
    pub(crate) const FALLBACK: Self = Self { level: 2, ..Self::DEFAULT };
    /// The highest level with the lazy finder.
    pub(crate) const LAZIEST: u8 = 6;
    pub(crate) const BEST: u8 = 9;

    const fn row(self) -> Level {
        LEVELS[self.level as usize - 1]
    }

    /// The window of the level, whatever else was asked for.
    pub(crate) const fn level_window_len(self) -> usize {
        limit(1 << self.row().window_bits)
    }

    /// How much input is coded at a time.
    pub(crate) fn window_len(self) -> usize {
        match self.method() {
            Some(_) => self.window_bits.map_or(self.level_window_len(), |bits| 1 << bits),
            None => SHORT_BLOCK,
        }
    }

    /// The most memory that a thread takes to compress `len` bytes.
    pub(crate) fn memory(self, len: u64) -> u64 {
        let window = len.min(self.window_len() as u64);
        // The input, its converted copy and its output, and what level 9 compares that with.
        let copies = if self.is_best() { 7 } else { 4 };
        // The sequences of a long block, and the planes of a short one.
        let blocks = 4 * window.min(LONG_BLOCK as u64) + 8 * window.min(SHORT_BLOCK as u64);
        let finder = |len: u64| self.row().method.memory(len as usize) as u64;
        // The columns of fields have a finder of their own, and are restored to check them.
        let block = window.min(LONG_BLOCK as u64);
        let of_fields = if self.allows(Model::Fields) { finder(block) + 4 * block } else { 0 };
        copies * window + blocks + finder(window) + of_fields + BUILT_IN_CODES
    }

    pub(crate) fn models(self) -> impl Iterator<Item = Model> {
        Model::all().filter(move |&model| self.allows(model))
    }

    pub(super) fn allows(self, model: Model) -> bool {
        let first_level = match model {
            Model::Program | Model::Fields => 3,
            Model::Matches | Model::Records | Model::Samples | Model::Values => 2,
            _ => 1,
        };
        self.forced.map_or(self.level >= first_level, |only| model == only)
    }

    /// How to find matches, if there are to be any.
    pub(crate) fn method(self) -> Option<Method> {
        [Model::Matches, Model::Program, Model::Fields]
            .into_iter()
            .any(|model| self.allows(model))
            .then_some(self.row().method)
    }

    /// How to write fields.
    pub(super) fn for_fields(self) -> fields::Settings {
        fields::Settings {
            method: self.row().method,
            is_thorough: !self.favours_speed(),
            tries_in_full: self.level >= Self::BEST - 1,
            is_best: self.is_best(),
        }
    }

    /// Whether to search the whole window for long matches.
    pub(super) fn finds_long_matches(self) -> bool {
        self.allows(Model::Matches) && (self.level > 2 || self.window_bits.is_some())
    }

    /// Whether to parse bytes that no other model makes much smaller, though no sample shows a match.
    pub(super) fn parses_without_signs(self) -> bool {
        self.level > 2
    }

    /// Whether this is the default level or a lower one.
    pub(crate) fn favours_speed(self) -> bool {
        self.level <= Self::DEFAULT.level
    }

    pub(crate) fn is_best(self) -> bool {
        self.level == Self::BEST
    }
}
