//! What each level means.

use super::{LONG_BLOCK, Model, SHORT_BLOCK, Version};

/// How hard the encoder is to try, and with which models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Effort {
    /// From 1 to [`Self::BEST`].
    pub(crate) level: u8,
    pub(crate) forced: Option<Model>,
}

impl Effort {
    pub(crate) const DEFAULT: Self = Self { level: 3, forced: None };
    pub(crate) const BEST: u8 = 9;

    /// The oldest format that has all the models that may be used.
    pub(crate) fn version(self) -> Version {
        match self.forced {
            Some(model) => model.spec().version,
            None if self.level == 1 => Version::One,
            None => Version::Two,
        }
    }

    /// How much input is coded at a time. Long blocks let matches reach further, but make ranges,
    /// recovery and threads coarser.
    pub(crate) fn chunk_len(self) -> usize {
        match self.level {
            _ if !self.models().any(Model::is_long) => SHORT_BLOCK,
            ..=3 => LONG_BLOCK / 4,
            _ => LONG_BLOCK,
        }
    }

    /// The most memory that a thread takes to compress `len` bytes.
    pub(crate) fn memory(self, len: u64) -> u64 {
        let (for_each_byte, tables) = match self.level {
            ..=3 => (14, 1 << 20),
            4..=6 => (11, 4 << 20),
            _ => (25, 12 << 20),
        };
        len.min(self.chunk_len() as u64) * for_each_byte + tables
    }

    pub(super) fn models(self) -> impl Iterator<Item = Model> {
        let version = self.version();
        Model::all().filter(move |&model| {
            self.forced.map_or(model.spec().version <= version, |only| only == model)
        })
    }

    pub(super) fn is_best(self) -> bool {
        self.level == Self::BEST
    }

    /// The same at the default level.
    pub(super) fn usual(self) -> Self {
        Self { forced: self.forced, ..Self::DEFAULT }
    }
}
