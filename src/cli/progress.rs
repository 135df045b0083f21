//! A progress bar, on a terminal only, and only for work that lasts.

use std::fmt::Write;
use std::io::{self, IsTerminal};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{
    HumanBytes, HumanDuration, ProgressBar, ProgressFinish, ProgressState, ProgressStyle,
};

use super::args::Format;
use super::settings::{Action, Extent, Settings};

const DELAY: Duration = Duration::from_millis(500);

const WITH_TOTAL: &str = "{wide_bar} {percent:>3}%  {bytes} of {total_bytes}  {rate}  {left} left";
const WITHOUT_TOTAL: &str = "{bytes}  {rate}  {elapsed}";

/// Counts the bytes dealt with, of all the inputs of a run.
pub struct Progress {
    is_wanted: AtomicBool,
    follows_library: bool,
    start: Instant,
    total: Option<u64>,
    done: AtomicU64,
    bar: OnceLock<ProgressBar>,
    /// Keeps the bar from first appearing in the middle of a line.
    screen: Mutex<()>,
}

/// The part of the progress that one input has made.
#[derive(Clone)]
pub struct Tally {
    progress: Arc<Progress>,
    bytes: Arc<AtomicU64>,
}

impl Tally {
    /// Counts bytes that were read, unless the library tells when it is done with them.
    pub fn count_read(&self, bytes: u64) {
        if !self.progress.follows_library {
            self.advance(bytes);
        }
    }

    /// `options`, with which the library counts what it compresses.
    pub fn listen_to(&self, options: &huff::Options) -> huff::Options {
        let tally = self.clone();
        options.clone().on_progress(move |bytes| tally.advance(bytes))
    }

    fn advance(&self, bytes: u64) {
        if self.progress.is_wanted.load(Relaxed) {
            self.bytes.fetch_add(bytes, Relaxed);
            self.progress.advance(bytes);
        }
    }

    /// Takes back all that it counted, as the input will be read again.
    pub fn undo(&self) {
        self.progress.done.fetch_sub(self.bytes.swap(0, Relaxed), Relaxed);
    }
}

impl Progress {
    pub fn new(settings: &Settings, total: Option<u64>) -> Self {
        let total = match settings.action {
            Action::List | Action::Restore(Extent::Range(_)) => None,
            // These read their input twice.
            Action::CodeBits | Action::Compress(Format::Text) => {
                total.map(|total| total.saturating_mul(2))
            }
            _ => total,
        };
        let is_wanted = AtomicBool::new(settings.shows_progress && io::stderr().is_terminal());
        Self {
            is_wanted,
            follows_library: matches!(
                settings.action,
                Action::Compress(Format::Huff) | Action::ExplainBlocks
            ),
            start: Instant::now(),
            total,
            done: AtomicU64::new(0),
            bar: OnceLock::new(),
            screen: Mutex::new(()),
        }
    }

    /// Gives up the bar, because the terminal is in use for data.
    pub fn cancel(&self) {
        self.is_wanted.store(false, Relaxed);
        self.bar.get().inspect(|bar| bar.finish_and_clear());
    }

    /// Starts counting for one input.
    pub fn tally(self: &Arc<Self>) -> Tally {
        Tally { progress: Arc::clone(self), bytes: Arc::default() }
    }

    fn advance(&self, bytes: u64) {
        self.done.fetch_add(bytes, Relaxed);
        // No thread waits to draw: a later call will.
        if self.start.elapsed() >= DELAY
            && let Ok(_screen) = self.screen.try_lock()
        {
            self.bar.get_or_init(|| self.new_bar()).set_position(self.done.load(Relaxed));
        }
    }

    /// Runs `print` with the bar out of the way.
    pub fn around<T>(&self, print: impl FnOnce() -> T) -> T {
        let _screen = self.screen.lock();
        match self.bar.get() {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    fn new_bar(&self) -> ProgressBar {
        let (bar, template) = match self.total {
            Some(total) => (ProgressBar::new(total), WITH_TOTAL),
            None => (ProgressBar::no_length(), WITHOUT_TOTAL),
        };
        // The bar starts late, so its own estimates would take the bytes so far to have come at once.
        let rate = |state: &ProgressState| state.pos() as f64 / state.elapsed().as_secs_f64();
        let style = ProgressStyle::with_template(template)
            .expect("the templates are valid")
            .with_key("rate", move |state: &ProgressState, out: &mut dyn Write| {
                let _ = write!(out, "{}/s", HumanBytes(rate(state) as u64));
            })
            .with_key("left", move |state: &ProgressState, out: &mut dyn Write| {
                let seconds = state.len().unwrap_or(0).saturating_sub(state.pos())
                    / (rate(state) as u64).max(1);
                let _ = write!(
                    out,
                    "{:#}",
                    HumanDuration(Duration::from_secs(seconds.min(u32::MAX.into()) + 1))
                );
            });
        let bar = bar.with_style(style).with_elapsed(self.start.elapsed());
        bar.with_finish(ProgressFinish::AndClear)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_that_is_read_again_counts_once() {
        let progress = Arc::new(Progress {
            is_wanted: AtomicBool::new(true),
            follows_library: false,
            start: Instant::now(),
            total: None,
            done: AtomicU64::new(0),
            bar: ProgressBar::hidden().into(),
            screen: Mutex::new(()),
        });
        let kept = progress.tally();
        let repeated = progress.tally();
        repeated.advance(30);
        kept.advance(5);
        repeated.undo();
        repeated.advance(100);
        assert_eq!(progress.done.load(Relaxed), 105);
    }
}
