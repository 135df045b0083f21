//! The settings that callers choose.

use std::ops::RangeInclusive;

use crate::choose::Effort;
use crate::format::{MAX_WINDOW, SHORT_BLOCK};
use crate::model::Model;

/// The most threads that one call uses.
const MAX_THREADS: usize = 256;

/// The address space that a new thread takes for its stack.
const STACK: u64 = 2 << 20;

/// The longest window that a level has by itself.
const USUAL_WINDOW: usize = 8 << 20;

/// A usual window, the one before it, their bodies, and the planes of a block.
const MEMORY_TO_RESTORE: u64 = 3 * USUAL_WINDOW as u64 + (4 << 20);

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
    /// | 2 | Adds matches and more models for numbers, where a probe finds promise. |
    /// | 3 | The default. Adds long repeats in any data, and the model for programs. |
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

    /// The values that [`long`](Self::long) takes.
    pub const LONG_RANGE: RangeInclusive<u8> = SHORT_BLOCK.ilog2() as u8..=MAX_WINDOW.ilog2() as u8;

    /// Lets matches reach through windows of `2^bits` bytes, like zstd's `--long`, at any level from
    /// 2. A number outside [`LONG_RANGE`](Self::LONG_RANGE), 18 to 30, counts as the nearest in it.
    ///
    /// Each thread holds a window when compressing and when restoring, which needs no option. A seek
    /// may decode as much, and damage may cost as much.
    #[must_use]
    pub fn long(mut self, bits: u8) -> Self {
        self.effort.window_bits =
            Some(bits.clamp(*Self::LONG_RANGE.start(), *Self::LONG_RANGE.end()));
        self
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
        let windows = len.div_ceil(self.effort.window_len() as u64);
        let threads = if windows > 1 { self.threads_to_compress() } else { 1 };
        self.effort.memory(len) * windows.clamp(1, threads as u64)
    }

    pub(crate) fn threads_to_compress(&self) -> usize {
        self.threads_that_take(self.effort.memory(u64::MAX))
    }

    pub(crate) fn threads_to_restore(&self) -> usize {
        self.threads_that_take(MEMORY_TO_RESTORE)
    }

    /// Whether each thread has the memory to restore `size` bytes of a window at once.
    pub(crate) fn lets_job_restore(&self, size: usize) -> bool {
        size <= USUAL_WINDOW || self.threads_that_take(3 * size as u64) == self.threads_to_restore()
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
