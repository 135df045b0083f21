//! Sharing the threads out, among files and within one.

use super::settings::{Destination, Settings};
use super::{memory, platform};

/// An input below this size is not worth asking how many threads it could use.
pub const SMALL_INPUT: u64 = 16 << 10;

/// The most output that is held in memory for one input, until its turn on stdout. For each
/// thread, about as much may wait for its turn, there or in temporary files.
pub const MOST_HELD: u64 = 16 << 20;

/// What a thread may hold for stdout: one output that grows and one that waits, each in a vector
/// of up to twice its length.
const MEMORY_TO_HOLD: u64 = 4 * MOST_HELD;

/// The address space that a new thread takes for its stack.
const STACK: u64 = 2 << 20;

/// A thread's input and output, and one more to look at.
const FILES_PER_THREAD: u64 = 3;

/// The standard streams, others that the caller left open, and what a commit opens.
const SPARE_FILES: u64 = 16;

/// As many as `-T` allows.
const MOST_THREADS: usize = 256;

/// How a run uses its threads.
pub struct Threads {
    /// How many files are worked on at once, each on one thread.
    pub files_at_once: usize,
    /// For a file that has all threads to itself.
    pub all: huff::Options,
    one: huff::Options,
    total_size: u64,
}

impl Threads {
    /// For this many inputs, of `total_size` bytes if that is known.
    pub fn new(settings: &Settings, inputs: usize, total_size: Option<u64>) -> Self {
        let one = settings.options.clone();
        // Finding out what cores and memory there are would take longer than the work.
        let is_trifle = inputs <= 1 && total_size.is_some_and(|size| size < SMALL_INPUT);
        let asked = settings.threads.or(is_trifle.then_some(1));
        let budget = memory::budget(asked.is_none()).min(settings.memory.unwrap_or(u64::MAX));
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let wanted = match asked.unwrap_or(0) {
            0 if inputs > 1 => cores().min(MOST_THREADS),
            // For a lone input, the library counts the cores if it comes to need them.
            wanted => wanted,
        };
        let files_at_once = wanted.min(inputs).min(files_that_fit(settings, budget)).max(1);
        // The threads for files keep their stacks while they wait for one that runs alone.
        let left = budget.saturating_sub((files_at_once as u64 - 1) * STACK);
        let all = one.clone().threads(wanted).memory_budget(left);
        Self { files_at_once, all, one, total_size: total_size.unwrap_or(0) }
    }

    /// How many folders may be listed at once.
    pub fn to_walk(settings: &Settings) -> usize {
        Self::new(settings, MOST_THREADS, None).files_at_once
    }

    /// Whether an input of `size` bytes, which has `len` when not compressed, is better off with
    /// all threads than beside others on one.
    pub fn wants_all(&self, size: u64, len: u64) -> bool {
        // Only deflate streams let threads share a window, and most files have none.
        let [all, one] = [&self.all, &self.one].map(|options| options.clone().inflate(false));
        let width = all.work_memory(len).div_ceil(one.work_memory(len).max(1));
        // Threads stand idle at the end of a file, which counts for little after two rounds.
        let keeps_all_busy = all.work_memory(len / 2) >= all.work_memory(u64::MAX);
        let outlasts_the_rest = size.saturating_mul(width) >= self.total_size;
        width > 1 && (keeps_all_busy || outlasts_the_rest)
    }
}

/// How many files at once `budget` and the limit on open files allow.
fn files_that_fit(settings: &Settings, budget: u64) -> usize {
    // A file to restore may be of any level, and takes no more than level 9 does to make one.
    let options = settings.options.clone();
    let options =
        if settings.reads_compressed() { options.level(9).inflate(false) } else { options };
    let held = if settings.destination == Destination::Stdout { MEMORY_TO_HOLD } else { 0 };
    let by_memory = budget / (options.work_memory(u64::MAX) + held + STACK);
    let open_files = platform::open_file_limit().unwrap_or(u64::MAX);
    let by_files = open_files.saturating_sub(SPARE_FILES) / FILES_PER_THREAD;
    usize::try_from(by_memory.min(by_files)).unwrap_or(usize::MAX)
}
