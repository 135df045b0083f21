//! Running read, work and write steps on several threads, in order and in bounded memory.
//!
//! All threads are alike. Each reads a job, works on it and hands it in, and whichever hands in
//! the job that is due writes it. So data mostly stays in one core's cache, and no thread exists
//! only to wait for input or output.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError, TryLockError};
use std::thread;

use super::Spare;
use crate::footprint::Footprint;
use crate::{Error, Options};

/// Jobs in flight for each thread: one in hand and one that waits its turn to be written.
const JOBS_PER_THREAD: usize = 2;

/// A job of more bytes is worth starting threads for by itself, and too large to wait its turn.
const LARGE_JOB: usize = 2 << 20;

/// How often to poll for the input before sleeping, as waking up takes longer than reading a block.
/// This is about 0.2 ms. Some targets have no clock to tell that by.
const MOST_POLLS: usize = 500;

/// What a thread has in hand. It is used again for later work, with its buffers.
pub(crate) trait Job: Default + Send {
    /// How many bytes it stands for, as far as that is known once it has been read.
    fn size(&self) -> usize;
}

/// What threads work with: the tables and buffers of each, the calling thread's first.
pub(crate) struct Workers<W>(Vec<W>);

impl<W> Default for Workers<W> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<W: Default> Workers<W> {
    /// That of the calling thread.
    pub(crate) fn first(&mut self) -> &mut W {
        &mut self.for_threads(1)[0]
    }

    fn for_threads(&mut self, count: usize) -> &mut [W] {
        if self.0.len() < count {
            self.0.reserve_exact(count - self.0.len());
            self.0.resize_with(count, W::default);
        }
        &mut self.0[..count]
    }
}

impl<W: Footprint> Footprint for Workers<W> {
    fn footprint(&self) -> usize {
        self.0.footprint() + self.0.iter().map(W::footprint).sum::<usize>()
    }
}

/// The three steps of a job. Reading says whether there was one.
type ReadStep<'a, J> = &'a mut (dyn FnMut(&mut J) -> Result<bool, Error> + Send);
type WorkStep<'a, W, J> = &'a (dyn Fn(&mut W, &mut J) -> Result<(), Error> + Sync);
type WriteStep<'a, W, J> = &'a mut (dyn FnMut(&mut W, &mut J) -> Result<(), Error> + Send);

/// One run of jobs.
pub(crate) struct Pipeline<'a> {
    pub(crate) spare: Spare<'a>,
    /// Whether there is no point in reading on. It changes only under the lock of the queue.
    stopped: AtomicBool,
}

impl<'a> Pipeline<'a> {
    pub(crate) fn to_compress(options: &'a Options) -> Self {
        Self {
            spare: Spare::new(options, Options::threads_to_compress),
            stopped: AtomicBool::new(false),
        }
    }

    pub(crate) fn to_restore(options: &'a Options) -> Self {
        Self {
            spare: Spare::new(options, Options::threads_to_restore),
            stopped: AtomicBool::new(false),
        }
    }

    /// `input`, failing once a job has. A thread that waits for a slow input then gives up at its
    /// next read, and does not hold back the error of the others.
    pub(crate) fn watch<R: Read>(&self, input: R) -> impl Read {
        Watched { input, stopped: &self.stopped }
    }

    /// Calls `read` until it returns `false`, and `work` and then `write` on each job that it
    /// fills. Jobs are written in the order in which they were read, and the error returned is that
    /// of the earliest job, so the outcome is the same on any number of threads.
    pub(crate) fn run<W: Default + Send, J: Job>(
        &self,
        workers: &mut Workers<W>,
        read: ReadStep<J>,
        work: WorkStep<W, J>,
        write: WriteStep<W, J>,
    ) -> Result<(), Error> {
        let work = &|worker: &mut W, job: &mut J| self.spare.occupy(|| work(worker, job));
        let write = &mut |worker: &mut W, job: &mut J| self.spare.occupy(|| write(worker, job));
        let mut job = J::default();
        let mut jobs_read = 0u64;
        let mut has_asked = false;
        while read(&mut job)? {
            jobs_read += 1;
            // An input of one small job starts no thread, and does not ask how many there could be.
            if !has_asked && (jobs_read == 2 || job.size() > LARGE_JOB) {
                has_asked = true;
                let threads = self.spare.allowed();
                if threads > 1 {
                    return Shared::new(&self.stopped, threads, read, work, write)
                        .run(workers.for_threads(threads), job);
                }
            }
            work(workers.first(), &mut job)?;
            write(workers.first(), &mut job)?;
        }
        Ok(())
    }
}

struct Watched<'a, R> {
    input: R,
    stopped: &'a AtomicBool,
}

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.stopped.load(Relaxed) {
            return Err(io::Error::other("an earlier job has failed"));
        }
        self.input.read(out)
    }
}

struct Shared<'a, W, J> {
    stopped: &'a AtomicBool,
    /// With the number of the next job. `None` after the last.
    read: Mutex<Option<(ReadStep<'a, J>, u64)>>,
    work: WorkStep<'a, W, J>,
    queue: Mutex<Queue<'a, W, J>>,
    job_freed: Condvar,
}

struct Queue<'a, W, J> {
    free: Vec<J>,
    /// How many jobs there are beyond one for each thread, and whether those are to be dropped.
    spares: usize,
    has_large_jobs: bool,
    finished: BTreeMap<u64, (J, Result<(), Error>)>,
    due: u64,
    /// Taken by the thread that is writing.
    write: Option<WriteStep<'a, W, J>>,
    outcome: Result<(), Error>,
}

impl<W, J> Queue<'_, W, J> {
    fn drop_spares(&mut self) {
        if self.has_large_jobs {
            let count = self.spares.min(self.free.len());
            self.free.drain(..count);
            self.spares -= count;
        }
    }
}

/// A poisoned lock means that a thread panicked, which `Shared::run` passes on in the end.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn lock_eagerly<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    for _ in 0..MOST_POLLS {
        match mutex.try_lock() {
            Ok(guard) => return guard,
            Err(TryLockError::WouldBlock) => thread::yield_now(),
            Err(TryLockError::Poisoned(_)) => break,
        }
    }
    lock(mutex)
}

impl<'a, W: Send, J: Job> Shared<'a, W, J> {
    fn new(
        stopped: &'a AtomicBool,
        threads: usize,
        read: ReadStep<'a, J>,
        work: WorkStep<'a, W, J>,
        write: WriteStep<'a, W, J>,
    ) -> Self {
        let queue = Queue {
            free: (1..threads * JOBS_PER_THREAD).map(|_| J::default()).collect(),
            spares: threads * (JOBS_PER_THREAD - 1),
            has_large_jobs: false,
            finished: BTreeMap::new(),
            due: 0,
            write: Some(write),
            outcome: Ok(()),
        };
        let read = Mutex::new(Some((read, 1)));
        Self { stopped, read, work, queue: Mutex::new(queue), job_freed: Condvar::new() }
    }

    /// Runs a thread for each of `workers`. `first` has been read already.
    fn run(self, workers: &mut [W], first: J) -> Result<(), Error> {
        let (own, others) = workers.split_first_mut().expect("there are several");
        thread::scope(|scope| {
            // Where the system refuses a thread, the others do its share.
            let spawn = |worker| {
                thread::Builder::new().spawn_scoped(scope, || self.serve(worker, None)).ok()
            };
            let threads: Vec<_> = others.iter_mut().map_while(spawn).collect();
            self.serve(own, Some((0, first, Ok(()))));
            // Left to itself, the scope would put a message of its own in place of a panic's.
            if let Some(payload) = threads.into_iter().find_map(|thread| thread.join().err()) {
                std::panic::resume_unwind(payload);
            }
        });
        self.queue.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
    }

    fn serve(&self, worker: &mut W, mut first: Option<(u64, J, Result<(), Error>)>) {
        // A thread leaves at the end of the input, on an error or in a panic. In each case there
        // is nothing more to read, and no other thread may be left waiting to.
        let _on_leaving = OnDrop(|| {
            let _queue = lock(&self.queue);
            self.stopped.store(true, Relaxed);
            self.job_freed.notify_all();
        });
        while let Some((number, mut job, outcome)) = first.take().or_else(|| self.read_next()) {
            if job.size() > LARGE_JOB {
                let mut queue = lock(&self.queue);
                queue.has_large_jobs = true;
                queue.drop_spares();
            }
            let outcome = outcome.and_then(|()| (self.work)(worker, &mut job));
            self.hand_in(worker, number, job, outcome);
        }
    }

    fn read_next(&self) -> Option<(u64, J, Result<(), Error>)> {
        let must_wait =
            |queue: &mut Queue<W, J>| queue.free.is_empty() && !self.stopped.load(Relaxed);
        let mut job = self.job_freed.wait_while(lock(&self.queue), must_wait).ok()?.free.pop()?;
        let mut reader = lock_eagerly(&self.read);
        if self.stopped.load(Relaxed) {
            return None;
        }
        let (read, number) = reader.take()?;
        match read(&mut job) {
            Ok(true) => *reader = Some((read, number + 1)),
            Ok(false) => return None,
            Err(error) => return Some((number, job, Err(error))),
        }
        Some((number, job, Ok(())))
    }

    /// Queues a finished job, and then writes all that are due, unless another thread is writing.
    fn hand_in(&self, worker: &mut W, number: u64, job: J, outcome: Result<(), Error>) {
        let mut queue = lock(&self.queue);
        queue.finished.insert(number, (job, outcome));
        let Some(write) = queue.write.take() else {
            return;
        };
        while let Some((mut job, outcome)) = {
            let due = queue.due;
            queue.finished.remove(&due)
        } {
            drop(queue);
            let outcome = outcome.and_then(|()| write(worker, &mut job));
            queue = lock(&self.queue);
            if outcome.is_err() {
                queue.outcome = outcome;
                self.stopped.store(true, Relaxed);
                return;
            }
            queue.due += 1;
            queue.free.push(job);
            queue.drop_spares();
            if queue.free.len() == 1 {
                self.job_freed.notify_all();
            }
        }
        queue.write = Some(write);
    }
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    impl Job for u64 {
        fn size(&self) -> usize {
            *self as usize * LARGE_JOB / 150
        }
    }

    impl Job for () {
        fn size(&self) -> usize {
            0
        }
    }

    /// Runs 200 numbered jobs of uneven length, of which those from `first_bad` on fail.
    fn run_jobs(threads: usize, first_bad: u64) -> (Vec<u64>, Result<(), Error>) {
        let mut numbers = 0..200;
        let mut written = Vec::new();
        let outcome = Pipeline::to_compress(&Options::default().threads(threads)).run(
            &mut Workers::default(),
            &mut |job: &mut u64| Ok(numbers.next().map(|number| *job = number).is_some()),
            &|(), job| {
                thread::sleep(Duration::from_micros(*job * 37 % 11 * 20));
                if *job < first_bad { Ok(()) } else { Err(Error::Truncated { offset: *job }) }
            },
            &mut |(), job| {
                written.push(*job);
                Ok(())
            },
        );
        (written, outcome)
    }

    #[test]
    fn jobs_are_written_in_order_up_to_the_first_error() {
        for threads in [1, 2, 7] {
            let (written, outcome) = run_jobs(threads, 200);
            assert!(outcome.is_ok() && written.into_iter().eq(0..200));
            let (written, outcome) = run_jobs(threads, 90);
            assert!(written.into_iter().eq(0..90));
            assert!(matches!(outcome, Err(Error::Truncated { offset: 90 })));
        }
    }

    #[test]
    fn one_job_runs_on_the_calling_thread_without_asking_for_more() {
        let caller = thread::current().id();
        let mut jobs = 0..1;
        let on_caller = || assert_eq!(thread::current().id(), caller);
        let mut read = |_: &mut ()| {
            on_caller();
            Ok(jobs.next().is_some())
        };
        assert!(
            Pipeline::to_compress(&Options::default().threads(8))
                .run(&mut Workers::default(), &mut read, &|(), ()| Ok(()), &mut |(), ()| Ok(()))
                .is_ok()
        );
    }

    #[test]
    fn a_panic_in_a_worker_hangs_no_other_and_keeps_its_payload() {
        let caller = thread::current().id();
        let options = Options::default().threads(3);
        let work = |(): &mut (), (): &mut ()| match thread::current().id() == caller {
            true => Ok(()),
            false => std::panic::panic_any(42u8),
        };
        let endless = || {
            Pipeline::to_compress(&options).run(
                &mut Workers::default(),
                &mut |()| Ok(true),
                &work,
                &mut |(), ()| Ok(()),
            )
        };
        assert_eq!(std::panic::catch_unwind(endless).unwrap_err().downcast_ref(), Some(&42u8));
    }
}
