//! Running read, work and write steps on several threads, in order and in bounded memory.
//!
//! All threads are alike. Each reads a job, works on it and hands it in, and whichever hands in
//! the job that is due writes it. So data mostly stays in one core's cache, and no thread exists
//! only to wait for input or output.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError, TryLockError};
use std::thread;
use std::time::{Duration, Instant};

use crate::{Error, Options};

/// Jobs in flight for each thread: one in hand and one that waits its turn to be written.
const JOBS_PER_THREAD: usize = 2;

/// How long to poll for the input before sleeping. Waking up takes longer than reading a block.
const PATIENCE: Duration = Duration::from_micros(200);

/// Calls `read` until it returns `false`, and `work` and then `write` on each job that it fills.
/// Jobs are written in the order in which they were read, and the error returned is that of the
/// earliest job, so the outcome is the same on any number of threads.
pub(crate) fn run<Job: Default + Send>(
    options: &Options,
    mut read: impl FnMut(&mut Job) -> Result<bool, Error> + Send,
    work: impl Fn(&mut Job) -> Result<(), Error> + Sync,
    mut write: impl FnMut(&Job) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let mut job = Job::default();
    let mut jobs_read = 0u64;
    while read(&mut job)? {
        jobs_read += 1;
        // An input of one job starts no thread, and does not ask how many there could be.
        if jobs_read == 2 {
            let threads = options.thread_count();
            if threads > 1 {
                return Shared::new(threads, read, work, write).run(threads, job);
            }
        }
        work(&mut job)?;
        write(&job)?;
    }
    Ok(())
}

struct Shared<Job, R, F, W> {
    /// With the number of the next job. `None` after the last.
    read: Mutex<Option<(R, u64)>>,
    work: F,
    queue: Mutex<Queue<Job, W>>,
    job_freed: Condvar,
}

struct Queue<Job, W> {
    free: Vec<Job>,
    finished: BTreeMap<u64, (Job, Result<(), Error>)>,
    due: u64,
    /// Taken by the thread that is writing.
    write: Option<W>,
    stopped: bool,
    outcome: Result<(), Error>,
}

/// A poisoned lock means that a thread panicked, which the scope passes on in the end.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn lock_eagerly<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    let start = Instant::now();
    loop {
        match mutex.try_lock() {
            Ok(guard) => return guard,
            Err(TryLockError::WouldBlock) if start.elapsed() < PATIENCE => thread::yield_now(),
            Err(_) => return lock(mutex),
        }
    }
}

impl<Job, R, F, W> Shared<Job, R, F, W>
where
    Job: Default + Send,
    R: FnMut(&mut Job) -> Result<bool, Error> + Send,
    F: Fn(&mut Job) -> Result<(), Error> + Sync,
    W: FnMut(&Job) -> Result<(), Error> + Send,
{
    fn new(threads: usize, read: R, work: F, write: W) -> Self {
        let queue = Queue {
            free: (1..threads * JOBS_PER_THREAD).map(|_| Job::default()).collect(),
            finished: BTreeMap::new(),
            due: 0,
            write: Some(write),
            stopped: false,
            outcome: Ok(()),
        };
        let read = Mutex::new(Some((read, 1)));
        Self { read, work, queue: Mutex::new(queue), job_freed: Condvar::new() }
    }

    /// `first` has been read already.
    fn run(self, threads: usize, first: Job) -> Result<(), Error> {
        thread::scope(|scope| {
            for _ in 1..threads {
                // Where the system refuses a thread, the others do its share.
                if thread::Builder::new().spawn_scoped(scope, || self.serve(None)).is_err() {
                    break;
                }
            }
            self.serve(Some((0, first, Ok(()))));
        });
        self.queue.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
    }

    fn serve(&self, mut first: Option<(u64, Job, Result<(), Error>)>) {
        // A thread leaves at the end of the input, on an error or in a panic. In each case there
        // is nothing more to read, and no other thread may be left waiting to.
        let _on_leaving = OnDrop(|| {
            lock(&self.queue).stopped = true;
            self.job_freed.notify_all();
        });
        while let Some((number, mut job, outcome)) = first.take().or_else(|| self.read_next()) {
            let outcome = outcome.and_then(|()| (self.work)(&mut job));
            self.hand_in(number, job, outcome);
        }
    }

    fn read_next(&self) -> Option<(u64, Job, Result<(), Error>)> {
        let must_wait = |queue: &mut Queue<Job, W>| queue.free.is_empty() && !queue.stopped;
        let mut job = self.job_freed.wait_while(lock(&self.queue), must_wait).ok()?.free.pop()?;
        let mut reader = lock_eagerly(&self.read);
        if lock(&self.queue).stopped {
            return None;
        }
        let (mut read, number) = reader.take()?;
        match read(&mut job) {
            Ok(true) => *reader = Some((read, number + 1)),
            Ok(false) => return None,
            Err(error) => return Some((number, job, Err(error))),
        }
        Some((number, job, Ok(())))
    }

    /// Queues a finished job, and then writes all that are due, unless another thread is writing.
    fn hand_in(&self, number: u64, job: Job, outcome: Result<(), Error>) {
        let mut queue = lock(&self.queue);
        queue.finished.insert(number, (job, outcome));
        let Some(mut write) = queue.write.take() else {
            return;
        };
        while let Some((job, outcome)) = {
            let due = queue.due;
            queue.finished.remove(&due)
        } {
            drop(queue);
            let outcome = outcome.and_then(|()| write(&job));
            queue = lock(&self.queue);
            if outcome.is_err() {
                (queue.stopped, queue.outcome) = (true, outcome);
                return;
            }
            queue.due += 1;
            queue.free.push(job);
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

/// Reads an input in chunks of one size, however its bytes arrive.
pub(crate) struct Chunks<R> {
    input: R,
    size: usize,
    ended: bool,
}

impl<R: Read> Chunks<R> {
    /// A buffer starts at this size, which spares small inputs the cost of a large one.
    const FIRST_SIZE: usize = 16 * 1024;

    pub(crate) fn new(input: R, size: usize) -> Self {
        Self { input, size, ended: false }
    }

    /// Replaces the contents of `chunk`. Only the last is short, and then they are empty.
    pub(crate) fn read(&mut self, chunk: &mut Vec<u8>) -> Result<(), Error> {
        let mut filled = 0;
        while filled < self.size && !self.ended {
            if filled == chunk.len() {
                chunk.resize(
                    if filled == 0 { Self::FIRST_SIZE.min(self.size) } else { self.size },
                    0,
                );
            }
            match self.input.read(&mut chunk[filled..]) {
                Ok(0) => self.ended = true,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::Read(error)),
            }
        }
        chunk.truncate(filled);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs 200 numbered jobs of uneven length, of which those from `first_bad` on fail.
    fn run_jobs(threads: usize, first_bad: u64) -> (Vec<u64>, Result<(), Error>) {
        let (mut numbers, mut written) = (0..200, Vec::new());
        let outcome = run(
            &Options::default().threads(threads),
            |job: &mut u64| Ok(numbers.next().map(|number| *job = number).is_some()),
            |job| {
                thread::sleep(Duration::from_micros(*job * 37 % 11 * 20));
                if *job < first_bad { Ok(()) } else { Err(Error::Truncated { offset: *job }) }
            },
            |job| {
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
        let (caller, mut jobs) = (thread::current().id(), 0..1);
        let on_caller = || assert_eq!(thread::current().id(), caller);
        let read = |_: &mut ()| {
            on_caller();
            Ok(jobs.next().is_some())
        };
        assert!(run(&Options::default().threads(8), read, |()| Ok(()), |()| Ok(())).is_ok());
    }

    #[test]
    #[should_panic(expected = "panicked")]
    fn a_panic_in_one_thread_does_not_hang_the_others() {
        let mut numbers = 0..;
        let _ = run(
            &Options::default().threads(3),
            |job: &mut u64| Ok(numbers.next().map(|number| *job = number).is_some()),
            |job| if *job == 9 { panic!("the job panicked") } else { Ok(()) },
            |_| Ok(()),
        );
    }
}
