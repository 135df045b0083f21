//! The settings that callers choose.

use crate::model::{Effort, Model};

/// The most threads that one call uses.
const MAX_THREADS: usize = 256;

/// The address space that a new thread takes for its stack.
const STACK: u64 = 2 << 20;

/// Two of the longest blocks, with their bodies and planes.
const MEMORY_TO_RESTORE: u64 = 46 << 20;

/// Settings for compressing and restoring. Each call uses those that apply to it.
///
/// ```
/// let options = huff::Options::default().threads(4).level(6);
/// let mut packed = Vec::new();
/// huff::compress_into(b"mississippi", &mut packed, &options);
/// assert_eq!(huff::decompress(&packed)?, b"mississippi");
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    pub(crate) threads: usize,
    pub(crate) effort: Effort,
    pub(crate) max_size: u64,
    memory_budget: u64,
}

/// One thread, level 3, a model chosen for each block, and no cap on the restored size or on memory.
impl Default for Options {
    fn default() -> Self {
        Self { threads: 1, effort: Effort::DEFAULT, max_size: u64::MAX, memory_budget: u64::MAX }
    }
}

impl Options {
    /// Works on up to this many threads (at most 256), or with 0 on one for each available core.
    /// The output is the same for any number.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads.min(MAX_THREADS);
        self
    }

    /// Trades time for size, from 1 to 9. A number outside that counts as the nearest in it.
    ///
    /// | Level | Does |
    /// |---|---|
    /// | 1 | Huffman coding with no matches, the fastest. Release 1.0.0 reads the output, unless a later model is forced. |
    /// | 2, 3 | Adds matches and more models for numbers, where a probe finds promise. 3 is the default. |
    /// | 4 to 6 | Looks harder and further for matches. |
    /// | 7, 8 | Finds the cheapest way through all the matches. |
    /// | 9 | Also tries every model in full. The output is never larger than by default. |
    #[must_use]
    pub fn level(mut self, level: u8) -> Self {
        self.effort.level = level.clamp(1, Effort::BEST);
        self
    }

    /// With `true`, sets level 9. With `false`, goes back from that to the default.
    #[must_use]
    pub fn best(self, best: bool) -> Self {
        match (best, self.effort.level) {
            (true, _) => self.level(Effort::BEST),
            (false, Effort::BEST) => self.level(Effort::DEFAULT.level),
            (false, _) => self,
        }
    }

    /// Uses this model for every block that it does not make larger than the input.
    #[must_use]
    pub fn model(mut self, model: Model) -> Self {
        self.effort.forced = Some(model);
        self
    }

    /// Fails with [`Error::TooLarge`](crate::Error::TooLarge) rather than restore more than this
    /// many bytes. Set it for input that you do not trust.
    #[must_use]
    pub fn max_size(mut self, bytes: u64) -> Self {
        self.max_size = bytes;
        self
    }

    /// Uses only as many of the [`threads`](Self::threads) as can work in this many bytes, and
    /// always one.
    #[must_use]
    pub fn memory_budget(mut self, bytes: u64) -> Self {
        self.memory_budget = bytes;
        self
    }

    /// The most memory that the library takes for itself to compress `len` bytes, on all threads.
    ///
    /// ```
    /// let options = huff::Options::default();
    /// assert!(options.work_memory(1000) < options.work_memory(1 << 30));
    /// assert!(options.work_memory(1 << 30) < options.level(9).work_memory(1 << 30));
    /// ```
    pub fn work_memory(&self, len: u64) -> u64 {
        let chunks = len.div_ceil(self.effort.chunk_len() as u64);
        let threads = if chunks > 1 { self.threads_to_compress() } else { 1 };
        self.effort.memory(len) * chunks.clamp(1, threads as u64)
    }

    pub(crate) fn threads_to_compress(&self) -> usize {
        self.threads_that_take(self.effort.memory(u64::MAX))
    }

    pub(crate) fn threads_to_restore(&self) -> usize {
        self.threads_that_take(MEMORY_TO_RESTORE)
    }

    /// Asking the system takes several calls, so this waits until a second job turns up.
    fn threads_that_take(&self, memory_each: u64) -> usize {
        let wanted = match self.threads {
            0 => std::thread::available_parallelism().map_or(1, |n| n.get().min(MAX_THREADS)),
            threads => threads,
        };
        (self.memory_budget / (memory_each + STACK)).clamp(1, wanted as u64) as usize
    }
}
