//! Lending the threads that have no job to one whose job is slow.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;

use crate::Options;

/// Counts the threads of one call.
pub(crate) struct Spare<'a> {
    options: &'a Options,
    ask: fn(&Options) -> usize,
    allowed: OnceLock<usize>,
    busy: AtomicUsize,
}

impl<'a> Spare<'a> {
    /// `ask` says how many are allowed, once that matters.
    pub(super) fn new(options: &'a Options, ask: fn(&Options) -> usize) -> Self {
        Self { options, ask, allowed: OnceLock::new(), busy: AtomicUsize::new(0) }
    }

    pub(super) fn allowed(&self) -> usize {
        *self.allowed.get_or_init(|| (self.ask)(self.options))
    }

    /// Counts the calling thread as busy during `work`.
    pub(super) fn occupy<R>(&self, work: impl FnOnce() -> R) -> R {
        self.busy.fetch_add(1, Relaxed);
        let result = work();
        self.busy.fetch_sub(1, Relaxed);
        result
    }

    /// Counts one more as busy, if that is allowed.
    fn borrow(&self) -> bool {
        let one_more = |busy: usize| (busy < self.allowed()).then_some(busy + 1);
        self.busy.fetch_update(Relaxed, Relaxed, one_more).is_ok()
    }

    /// What `work` makes of each of `items`, in order. The caller works with its `own` buffers, and is helped by
    /// threads as they become `spare`.
    pub(crate) fn map<T, W: Default, R: Send>(
        spare: Option<&Self>,
        items: impl Iterator<Item = T> + Send,
        own: &mut W,
        work: impl Fn(&mut W, T) -> R + Sync,
    ) -> Vec<R> {
        // WebAssembly has no threads, and a page should not wait for their code.
        if cfg!(target_family = "wasm") {
            return items.map(|item| work(own, item)).collect();
        }
        let items = Mutex::new(items.enumerate());
        let results = Mutex::new(Vec::new());
        // A lock is poisoned only by a panic, which the scope passes on.
        let next = || {
            let mut items = items.lock().unwrap_or_else(PoisonError::into_inner);
            Some((items.next()?, items.size_hint().1.unwrap_or(usize::MAX)))
        };
        let work_on = |worker: &mut W, (nth, item): (usize, T)| {
            let result = work(worker, item);
            results.lock().unwrap_or_else(PoisonError::into_inner).push((nth, result));
        };
        thread::scope(|scope| {
            while let Some((item, left)) = next() {
                for spare in spare.into_iter().cycle().take(left).take_while(|spare| spare.borrow())
                {
                    let help = || {
                        let mut worker = None;
                        // It makes way as soon as the thread that it stands in for has a job again.
                        while spare.busy.load(Relaxed) <= spare.allowed()
                            && let Some((item, _)) = next()
                        {
                            work_on(worker.get_or_insert_with(W::default), item);
                        }
                        spare.busy.fetch_sub(1, Relaxed);
                    };
                    // A thread that the system refuses stays counted, and so is not asked for again.
                    _ = thread::Builder::new().spawn_scoped(scope, help);
                }
                work_on(own, item);
            }
        });
        let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.sort_unstable_by_key(|&(nth, _)| nth);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
