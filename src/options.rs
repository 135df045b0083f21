//! The settings that callers choose.

use crate::model::Model;

/// The most threads that one call uses.
const MAX_THREADS: usize = 256;

/// Settings for compressing and restoring. Each call uses those that apply to it.
///
/// ```
/// let options = huff::Options::default().threads(4).best(true);
/// let mut packed = Vec::new();
/// huff::compress_into(b"mississippi", &mut packed, &options);
/// assert_eq!(huff::decompress(&packed)?, b"mississippi");
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    pub(crate) threads: usize,
    pub(crate) best: bool,
    pub(crate) model: Option<Model>,
    pub(crate) max_size: u64,
}

/// One thread, the usual effort, a model chosen for each block, and no cap on the restored size.
impl Default for Options {
    fn default() -> Self {
        Self { threads: 1, best: false, model: None, max_size: u64::MAX }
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

    /// Spends much longer to compress a little further. The output is never larger than without.
    #[must_use]
    pub fn best(mut self, best: bool) -> Self {
        self.best = best;
        self
    }

    /// Uses this model for every block that it does not make larger than the input.
    #[must_use]
    pub fn model(mut self, model: Model) -> Self {
        self.model = Some(model);
        self
    }

    /// Fails with [`Error::TooLarge`](crate::Error::TooLarge) rather than restore more than this
    /// many bytes. Set it for input that you do not trust.
    #[must_use]
    pub fn max_size(mut self, bytes: u64) -> Self {
        self.max_size = bytes;
        self
    }

    /// Asking the system takes several calls, so this waits until a second block turns up.
    pub(crate) fn thread_count(&self) -> usize {
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, |n| n.get().min(MAX_THREADS)),
            threads => threads,
        }
    }
}
