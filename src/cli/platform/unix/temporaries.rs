//! The temporary files that a process must remove before it ends. A signal handler reads the
//! list, so it has no lock.

use std::ffi::{CString, c_char};
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};

use super::access::{InheritedMetadata, create_private};
use crate::cli::platform::limits::MOST_TEMPORARIES;

/// How long a dying process waits for files that are being created, as a mount may hang.
const PATIENCE_IN_MILLISECONDS: u32 = 2000;

const NO_THREAD: usize = 0;

struct Slot {
    /// From `CString::into_raw`, or null.
    path: AtomicPtr<c_char>,
    /// The thread that is creating the file right now.
    creator: AtomicUsize,
}

static SLOTS: [Slot; MOST_TEMPORARIES] =
    [const { Slot { path: AtomicPtr::new(null_mut()), creator: AtomicUsize::new(NO_THREAD) } };
        MOST_TEMPORARIES];
static NEXT_SLOT: AtomicUsize = AtomicUsize::new(0);
static IS_DYING: AtomicBool = AtomicBool::new(false);

/// Until this is dropped, a signal removes its file.
pub struct RemovalOnSignal(&'static Slot);

/// Creates a file that only its owner can read, and that no signal leaves behind. It gets what it
/// inherits when it is whole.
pub fn create_temporary(
    path: &Path,
    _inherited: &InheritedMetadata,
) -> io::Result<(File, RemovalOnSignal)> {
    let name = CString::new(path.as_os_str().as_bytes())?.into_raw();
    let slot = std::iter::repeat_with(|| &SLOTS[NEXT_SLOT.fetch_add(1, Relaxed) % SLOTS.len()])
        .find(|slot| slot.path.compare_exchange(null_mut(), name, SeqCst, SeqCst).is_ok())
        .expect("the search has no end");
    let removal = RemovalOnSignal(slot);
    // Either a handler sees the creator and waits for the file, or we see that it has started.
    slot.creator.store(this_thread(), SeqCst);
    let file = match IS_DYING.load(SeqCst) {
        true => Err(io::ErrorKind::Interrupted.into()),
        false => create_private(path),
    };
    slot.creator.store(NO_THREAD, SeqCst);
    Ok((file?, removal))
}

impl Drop for RemovalOnSignal {
    fn drop(&mut self) {
        let name = self.0.path.swap(null_mut(), SeqCst);
        // Another thread is ending the process. This one must not report the file that it lost.
        while IS_DYING.load(SeqCst) {
            std::thread::park();
        }
        // SAFETY: it came from `into_raw`. A handler sets `IS_DYING` before it reads a pointer, so
        // none has read this one, and after the swap none can.
        drop(unsafe { CString::from_raw(name) });
    }
}

/// Removes the temporary files of a process that is about to end. It is async-signal-safe.
pub fn remove_all() {
    IS_DYING.store(true, SeqCst);
    let mut patience = PATIENCE_IN_MILLISECONDS;
    for slot in &SLOTS {
        let name = slot.path.load(SeqCst);
        while ![NO_THREAD, this_thread()].contains(&slot.creator.load(SeqCst)) && patience > 0 {
            patience -= 1;
            // SAFETY: with no descriptors, this only sleeps for a millisecond.
            unsafe { libc::poll(null_mut(), 0, 1) };
        }
        if !name.is_null() {
            // SAFETY: it is a C string, which nothing frees any more.
            unsafe { libc::unlink(name) };
        }
    }
}

fn this_thread() -> usize {
    // SAFETY: this cannot fail, and is async-signal-safe.
    unsafe { libc::pthread_self() as usize }
}
