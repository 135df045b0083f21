//! The settings that callers choose.

use std::fmt;
use std::ops::RangeInclusive;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::choose::Effort;
use crate::format::{BLOCK_OF_CHANGES, MAX_WINDOW, OVERLONG_BLOCK, SHORT_BLOCK, Version, limit};
use crate::model::Model;
use crate::patch::{self, Reference};
use crate::pipeline::Cuts;
use crate::{BlockReport, Error, deflate};

/// The most threads that one call uses.
const MAX_THREADS: usize = 256;

/// The address space that a new thread takes for its stack.
const STACK: u64 = 2 << 20;

/// No budget is larger than half of the address space, which counts on 32 bits.
const MOST_MEMORY: u64 = isize::MAX as u64;

/// The window of the default level. A thread is taken to need room for that.
const USUAL_WINDOW: u64 = Effort::DEFAULT.level_window_len() as u64;

/// The longest window for rsync. An edit in an archive then costs about what 2 MiB of it take.
const RSYNCABLE_WINDOW: usize = limit(3 << 20);

/// A thread that restores holds its window, the one before it, and their bodies.
const COPIES_TO_RESTORE: u64 = 3;

/// What the worst valid block takes besides: one of fields that nests them as deeply as can be. Real ones
/// take a tenth of that.
const WORST_BLOCK: u64 = 20 * OVERLONG_BLOCK as u64;

const MEMORY_TO_RESTORE: u64 = COPIES_TO_RESTORE * USUAL_WINDOW + WORST_BLOCK;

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
    pub(crate) reference: Option<Reference>,
    pub(crate) is_rsyncable: bool,
    inflates: Option<bool>,
    pub(crate) verifies: bool,
    pub(crate) max_size: u64,
    pub(crate) reads_one_frame: bool,
    memory_budget: u64,
    progress: Option<Listener<u64>>,
    pub(crate) block_listener: Option<Listener<BlockReport>>,
}

/// The caller's function. It is equal only to its clones, and leaves [`Options`] unwind-safe.
pub(crate) struct Listener<T>(AssertUnwindSafe<Arc<dyn Fn(T) + Send + Sync>>);

impl<T> Listener<T> {
    pub(crate) fn call(&self, news: T) {
        (self.0.0)(news);
    }
}

impl<T> Clone for Listener<T> {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(Arc::clone(&self.0)))
    }
}

impl<T> PartialEq for Listener<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for Listener<T> {}

impl<T> fmt::Debug for Listener<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Listener")
    }
}

/// One thread, level 3, a model chosen for each block, and no cap on the restored size or on memory.
impl Default for Options {
    fn default() -> Self {
        Self {
            threads: 1,
            effort: Effort::DEFAULT,
            reference: None,
            is_rsyncable: false,
            inflates: None,
            verifies: false,
            max_size: u64::MAX,
            reads_one_frame: false,
            memory_budget: MOST_MEMORY,
            progress: None,
            block_listener: None,
        }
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
    /// | 1 | Huffman coding with no matches, the fastest. |
    /// | 2 | Adds matches and more models for numbers, where a sample speaks for them. |
    /// | 3 | The default. Adds long matches in any data, and the models for fields and programs. |
    /// | 4 to 6 | Takes the best of several matches, from more and larger tables. |
    /// | 7, 8 | Searches for the cheapest way through the matches. |
    /// | 9 | Also codes each block with several models, and keeps the smallest. The output is never larger than by default. |
    #[must_use]
    pub fn level(mut self, level: u8) -> Self {
        self.effort.level = level.clamp(1, Effort::BEST);
        self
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

    /// Cuts windows where the content says, and not at fixed places, like the `--rsyncable` of gzip and zstd.
    /// Each window is a frame of its own. After an edit, later frames then have the bytes that they had, so rsync or a
    /// backup need not take them again. Windows are shorter too, which costs a few percent in size.
    #[must_use]
    pub fn rsyncable(mut self, rsyncable: bool) -> Self {
        self.is_rsyncable = rsyncable;
        self
    }

    /// Uses this model for every block that it does not make larger than the input.
    #[must_use]
    pub fn model(mut self, model: Model) -> Self {
        self.effort.forced = Model::all().find(|&known| known == model);
        self
    }

    /// Compresses to a patch, which holds only the changes from `reference`, and restores such patches.
    /// Other data is restored as ever. From level 4, the fine search for changes is always tried.
    ///
    /// Releases before 1.3 cannot read a patch. Where the data has nothing in common with the reference,
    /// the patch is about as large as the data is without one.
    #[must_use]
    pub fn reference(mut self, reference: Reference) -> Self {
        self.reference = Some(reference);
        self
    }

    /// Whether to open deflate streams, as in zip, gzip and PDF files, and to code what they hold. The very same
    /// bytes come back. Unless a [`model`](Self::model) is forced, it is on at level 9 and in patches. At level 1, only
    /// patches have it.
    ///
    /// It never makes the output larger, and changes nothing where it does not clearly pay. Where it does, restoring is
    /// only about twice as fast as deflating was, and needs release 1.4.
    ///
    /// ```
    /// let text = Vec::from_iter((0..9000).flat_map(|n| format!("line {n}\n").into_bytes()));
    /// let (mut gzip, mut packed, options) = (Vec::new(), Vec::new(), huff::Options::default());
    /// huff::compress_gzip(&text[..], &mut gzip, &options)?;
    /// huff::compress_into(&gzip, &mut packed, &options.inflate(true));
    /// assert!(packed.len() < gzip.len() / 10);
    /// assert_eq!(huff::decompress(&packed)?, gzip);
    /// # Ok::<(), huff::Error>(())
    /// ```
    #[must_use]
    pub fn inflate(mut self, inflate: bool) -> Self {
        self.inflates = Some(inflate);
        self
    }

    /// Restores every block and compares it with the input before it is written, as is always done
    /// for [`Model::Fields`], [`Model::Changes`] and [`Model::Inflated`]. If one failed, its window would be coded another way. Otherwise this
    /// changes no byte of the output. It takes the time of restoring, and a window more for each thread.
    #[must_use]
    pub fn verify(mut self, verify: bool) -> Self {
        self.verifies = verify;
        self
    }

    /// Fails with [`Error::TooLarge`] rather than restore more than this
    /// many bytes. Set it for input that you do not trust.
    #[must_use]
    pub fn max_size(mut self, bytes: u64) -> Self {
        self.max_size = bytes;
        self
    }

    /// Restores only the first frame, whatever follows it, as for data inside a container. A
    /// [`Decoder`](crate::Decoder) then reads no byte past the frame, and a [`FedDecoder`](crate::FedDecoder)
    /// [wants](crate::FedDecoder::wanted) none. It does not apply to [`recover`](crate::recover) or to seeking.
    #[must_use]
    pub fn single_frame(mut self, single_frame: bool) -> Self {
        self.reads_one_frame = single_frame;
        self
    }

    /// Uses only as many of the [`threads`](Self::threads) as can work in this many bytes, and
    /// always one. To restore, a thread counts as 186 MiB, which the worst valid file needs.
    /// Half of the address space is the most that counts.
    #[must_use]
    pub fn memory_budget(mut self, bytes: u64) -> Self {
        self.memory_budget = bytes.min(MOST_MEMORY);
        self
    }

    /// Calls `listener` with the number of further bytes that have been compressed to the huff
    /// format, mostly after each 256 KiB. Counting what is read would not do for a progress bar, as a
    /// window is read at once and can take many seconds.
    ///
    /// The calls come from the threads that work.
    ///
    /// ```
    /// let (sender, receiver) = std::sync::mpsc::channel();
    /// let options = huff::Options::default().on_progress(move |bytes| _ = sender.send(bytes));
    /// huff::compress_into(&vec![7; 1_000_000], &mut Vec::new(), &options);
    /// assert_eq!(receiver.try_iter().sum::<u64>(), 1_000_000);
    /// ```
    #[must_use]
    pub fn on_progress(mut self, listener: impl Fn(u64) + Send + Sync + 'static) -> Self {
        self.progress = Some(Listener(AssertUnwindSafe(Arc::new(listener))));
        self
    }

    /// Calls `listener` for each block of the huff format just before it is written, in order.
    ///
    /// ```
    /// let (sender, receiver) = std::sync::mpsc::channel();
    /// let options = huff::Options::default().on_block(move |block| _ = sender.send(block));
    /// huff::compress_into(&b"ABRACADABRA, or the 26 letters of an alphabet. ".repeat(9), &mut Vec::new(), &options);
    /// let block = receiver.try_recv().unwrap();
    /// assert_eq!((block.range, block.model), (0..423, huff::Model::Matches));
    /// println!("because {}", block.reason);
    /// ```
    #[must_use]
    pub fn on_block(mut self, listener: impl Fn(BlockReport) + Send + Sync + 'static) -> Self {
        self.block_listener = Some(Listener(AssertUnwindSafe(Arc::new(listener))));
        self
    }

    pub(crate) fn report(&self, bytes: usize) {
        self.progress.as_ref().inspect(|listener| listener.call(bytes as u64));
    }

    /// The most memory that the library takes for itself to compress `len` bytes, on all threads.
    ///
    /// ```
    /// let options = huff::Options::default();
    /// assert!(options.work_memory(1000) < options.work_memory(1 << 30));
    /// assert!(options.work_memory(1 << 30) < options.level(9).work_memory(1 << 30));
    /// ```
    pub fn work_memory(&self, len: u64) -> u64 {
        // Threads also share the streams of one window, a block at a time.
        let share = if self.opens_streams() {
            deflate::least_block(self.effort)
        } else {
            self.window_len()
        };
        let windows = len.div_ceil(share as u64);
        let threads = if windows > 1 { self.threads_to_compress() } else { 1 };
        let shared = self.reference.as_ref().map_or(0, |reference| {
            let catalog =
                if self.opens_streams() { deflate::memory_of_catalog(reference) } else { 0 };
            patch::memory_of_tables(reference.size()) + catalog
        });
        self.memory_to_compress(len) * windows.clamp(1, threads as u64) + shared
    }

    /// These options, with only as many threads as the system has memory for now, to compress `len` bytes.
    ///
    /// A work buffer that finds no memory aborts the process, as any in Rust does. This is for callers that
    /// must fail instead: it asks for the [`work_memory`](Self::work_memory), and gives it back untouched.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfMemory`] if there is too little for one thread, even with deflate streams left closed. That is
    /// its last resort, unless [`inflate`](Self::inflate) was asked for.
    pub fn fit_to_memory(&self, len: u64) -> Result<Self, Error> {
        let mut options = self.clone();
        loop {
            let mut room = Vec::<u8>::new();
            let bytes = options.work_memory(len).try_into().unwrap_or(usize::MAX);
            let fits = room.try_reserve_exact(bytes).is_ok();
            std::hint::black_box(room);
            if fits {
                return Ok(options);
            }
            match options.threads_to_compress() / 2 {
                0 if options.inflates.is_none() => options = self.clone().inflate(false),
                0 => return Err(Error::OutOfMemory),
                threads => options.threads = threads,
            }
        }
    }

    pub(crate) fn version(&self) -> Version {
        if self.reference.is_some() { Version::PATCH } else { Version::USUAL }
    }

    pub(crate) fn opens_streams(&self) -> bool {
        let is_patch = self.reference.is_some();
        let by_default = self.effort.forced.is_none() && (is_patch || self.effort.is_best());
        self.inflates.unwrap_or(by_default) && (is_patch || self.effort.level > 1)
    }

    /// The most input that is coded at a time.
    pub(crate) fn window_len(&self) -> usize {
        // A patch has too little else to pay for short blocks.
        let least = if self.reference.is_some() { BLOCK_OF_CHANGES } else { 0 };
        let len = self.effort.window_len().max(least);
        // An edit costs a window, unless the user has asked for long ones.
        let is_short = self.is_rsyncable && self.effort.window_bits.is_none();
        if is_short { len.min(RSYNCABLE_WINDOW) } else { len }
    }

    pub(crate) fn cuts(&self) -> Cuts {
        Cuts { most: self.window_len(), is_by_content: self.is_rsyncable }
    }

    pub(crate) fn threads_to_compress(&self) -> usize {
        self.threads_that_take(self.memory_to_compress(u64::MAX))
    }

    /// On one thread.
    fn memory_to_compress(&self, len: u64) -> u64 {
        // The restored window, whose vector doubles as it grows.
        let restored = if self.verifies { 2 * len.min(self.window_len() as u64) } else { 0 };
        let window = len.min(self.window_len() as u64);
        let of_patch = self.reference.as_ref().map_or(0, |_| patch::memory_to_make(window));
        let to_open = deflate::memory_to_open(self.effort, window, self.reference.is_some());
        restored
            + (self.effort.memory(len) + of_patch).max(if self.opens_streams() {
                to_open
            } else {
                0
            })
    }

    pub(crate) fn threads_to_restore(&self) -> usize {
        let of_patch = self
            .reference
            .as_ref()
            .map_or(0, |_| patch::MEMORY_TO_RESTORE + deflate::MEMORY_TO_RESTORE_PATCH);
        self.threads_that_take(MEMORY_TO_RESTORE + of_patch)
    }

    /// How many bytes of a window each thread has the memory to restore at once.
    pub(crate) fn longest_job(&self) -> u64 {
        let each = (self.memory_budget / self.threads_to_restore() as u64)
            .saturating_sub(STACK + WORST_BLOCK);
        USUAL_WINDOW.max(each / COPIES_TO_RESTORE)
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
