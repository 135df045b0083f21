//! Preparing several items at once, and finishing them one by one in their order.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::platform::MOST_TEMPORARIES;

/// How many items may be started and not finished. It lets the other threads go on through small
/// files while one is busy with a larger. Each may have a temporary file.
const MOST_STARTED: usize = MOST_TEMPORARIES / 2;

/// Something that was prepared, and takes up room until it is finished.
pub trait Weighed {
    /// The room, in bytes.
    fn weight(&self) -> u64;
}

/// Calls `prepare` on each item, on up to `threads` threads, and `finish` with what it gave, for
/// one item at a time and in order. Where it gave `None`, nothing else runs beside `finish`.
///
/// No item is started while those that wait for their turn weigh `most_weight` or more.
pub fn run<Item: Sync, Ready: Weighed + Send>(
    items: &[Item],
    threads: usize,
    most_weight: u64,
    prepare: impl Fn(&Item) -> Option<Ready> + Sync,
    mut finish: impl FnMut(&Item, Option<Ready>) + Send,
) {
    let threads = threads.min(items.len());
    if threads <= 1 {
        return items.iter().for_each(|item| finish(item, None));
    }
    let state = Mutex::new(State {
        due: 0,
        started: VecDeque::new(),
        preparing: 0,
        weight: 0,
        finish: Some(finish),
        sleepers: 0,
        has_panicked: false,
    });
    let turns = Turns { items, most_weight, prepare, state, changed: Condvar::new() };
    thread::scope(|scope| {
        for _ in 1..threads {
            // Where the system refuses a thread, the others do its share.
            let _ = thread::Builder::new().spawn_scoped(scope, || turns.serve());
        }
        turns.serve();
    });
}

struct Turns<'a, Item, Ready, Prepare, Finish> {
    items: &'a [Item],
    most_weight: u64,
    prepare: Prepare,
    /// Never locked while an item is prepared or finished.
    state: Mutex<State<Ready, Finish>>,
    changed: Condvar,
}

struct State<Ready, Finish> {
    /// The number of the item whose turn it is.
    due: usize,
    /// That item and the later ones that have been started.
    started: VecDeque<Stage<Ready>>,
    preparing: usize,
    weight: u64,
    /// Taken by the thread that is finishing an item.
    finish: Option<Finish>,
    sleepers: usize,
    has_panicked: bool,
}

enum Stage<Ready> {
    /// A thread has it.
    InHand,
    Ready(Ready),
    /// It could not be prepared. Once it is due, nothing starts until it is finished.
    Alone,
}

impl<Ready, Finish> State<Ready, Finish> {
    /// What is needed to finish the item that is due, if that can be done now.
    fn take_turn(&mut self) -> Option<(Finish, Option<Ready>)> {
        let stage = self.started.front_mut().filter(|_| self.finish.is_some())?;
        let ready = match std::mem::replace(stage, Stage::InHand) {
            Stage::InHand => return None,
            Stage::Ready(ready) => Some(ready),
            Stage::Alone => {
                *stage = Stage::Alone;
                (self.preparing == 0).then_some(None)?
            }
        };
        Some((self.finish.take()?, ready))
    }
}

impl<Item, Ready, Prepare, Finish> Turns<'_, Item, Ready, Prepare, Finish>
where
    Ready: Weighed,
    Prepare: Fn(&Item) -> Option<Ready>,
    Finish: FnMut(&Item, Option<Ready>),
{
    fn lock(&self) -> MutexGuard<'_, State<Ready, Finish>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Works until all is finished. A panic ends the other threads too, which might wait for ever.
    fn serve(&self) {
        let served = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| self.work()));
        if let Err(payload) = served {
            self.lock().has_panicked = true;
            self.changed.notify_all();
            std::panic::resume_unwind(payload);
        }
    }

    fn work(&self) {
        let mut state = self.lock();
        while state.due < self.items.len() && !state.has_panicked {
            let due = state.due;
            let next = state.due + state.started.len();
            if let Some((mut finish, ready)) = state.take_turn() {
                drop(state);
                let weight = ready.as_ref().map_or(0, Ready::weight);
                finish(&self.items[due], ready);
                state = self.lock();
                state.started.pop_front();
                state.due += 1;
                state.weight -= weight;
                state.finish = Some(finish);
                // Only the end of a turn can give work to more threads than this one.
                if state.sleepers > 0 {
                    self.changed.notify_all();
                }
            } else if next < self.items.len() && self.has_room(&state) {
                state.started.push_back(Stage::InHand);
                state.preparing += 1;
                drop(state);
                let ready = (self.prepare)(&self.items[next]);
                state = self.lock();
                state.preparing -= 1;
                state.weight += ready.as_ref().map_or(0, Ready::weight);
                let place = next - state.due;
                state.started[place] = ready.map_or(Stage::Alone, Stage::Ready);
            } else {
                state.sleepers += 1;
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
                state.sleepers -= 1;
            }
        }
    }

    fn has_room(&self, state: &State<Ready, Finish>) -> bool {
        !matches!(state.started.front(), Some(Stage::Alone))
            && state.started.len() < MOST_STARTED
            && state.weight < self.most_weight
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::SeqCst;

    use super::*;

    impl Weighed for usize {
        fn weight(&self) -> u64 {
            1
        }
    }

    #[test]
    fn items_finish_in_order_and_an_unprepared_one_has_no_company() {
        let items: Vec<usize> = (0..3000).collect();
        for (threads, most_weight, most_ahead) in [(2, 10, 12), (7, u64::MAX, MOST_STARTED)] {
            let busy = AtomicUsize::new(0);
            let due = AtomicUsize::new(0);
            let prepare = |&item: &usize| {
                busy.fetch_add(1, SeqCst);
                // Every fifth weighs nothing.
                assert!(item - due.load(SeqCst) <= most_ahead + most_ahead / 4 + 1);
                thread::yield_now();
                busy.fetch_sub(1, SeqCst);
                (item % 5 != 0).then_some(item)
            };
            run(&items, threads, most_weight, prepare, |&item, ready| {
                thread::yield_now();
                assert_eq!(ready, (item % 5 != 0).then_some(item));
                assert!(ready.is_some() || busy.load(SeqCst) == 0);
                assert_eq!(due.fetch_add(1, SeqCst), item);
            });
            assert_eq!(due.into_inner(), items.len());
        }
    }

    #[test]
    fn items_are_prepared_at_the_same_time() {
        let meeting = Barrier::new(3);
        let mut leaders = 0;
        let prepare = |(): &()| Some(usize::from(meeting.wait().is_leader()));
        run(&[(); 3], 3, u64::MAX, prepare, |(), ready| leaders += ready.unwrap());
        assert_eq!(leaders, 1);
    }

    #[test]
    #[should_panic]
    fn a_panic_hangs_no_other_thread() {
        run(&[0, 1, 2], 3, u64::MAX, |&item: &usize| Some(1 / item), |_, _| {});
    }
}
