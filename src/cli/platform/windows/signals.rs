//! Ending at once, as on Ctrl-C, without leaving a temporary file.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::time::Duration;

use windows_sys::Win32::Foundation::ERROR_PIPE_NOT_CONNECTED;

use super::access::{InheritedMetadata, create_file};
use super::names::remove_file;

/// What a Unix shell reports after SIGINT.
const INTERRUPTED: i32 = 130;

/// And after SIGPIPE.
const PIPE_CLOSED: i32 = 141;

/// How long a dying process waits for a lock, which the thread that ends it may hold itself.
const PATIENCE_IN_MILLISECONDS: u32 = 2000;

static TEMPORARIES: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// Shared by the threads that are creating a file, and taken for good by one that ends the process.
static CREATING: RwLock<()> = RwLock::new(());

fn temporaries() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Until this is dropped, Ctrl-C removes its file.
pub struct RemovalOnSignal(PathBuf);

/// Creates a file that Ctrl-C does not leave behind, with the access rules that it is to keep.
pub fn create_temporary(
    path: &Path,
    inherited: &InheritedMetadata,
) -> io::Result<(File, RemovalOnSignal)> {
    let removal = RemovalOnSignal(path.into());
    temporaries().insert(path.into());
    let _creating = CREATING.read();
    Ok((create_file(path, inherited)?, removal))
}

impl Drop for RemovalOnSignal {
    fn drop(&mut self) {
        temporaries().remove(&self.0);
    }
}

fn patiently<T>(attempt: impl Fn() -> Option<T>) -> Option<T> {
    (0..PATIENCE_IN_MILLISECONDS).find_map(|_| {
        attempt().or_else(|| {
            std::thread::sleep(Duration::from_millis(1));
            None
        })
    })
}

/// The locks are held to the end, so no thread creates a file or reports the one that it lost.
fn clean_up_and_exit(code: i32) -> ! {
    let paths = patiently(|| TEMPORARIES.try_lock().ok());
    let _creating = patiently(|| CREATING.try_write().ok());
    for path in paths.iter().flat_map(|paths| paths.iter()) {
        let _ = remove_file(path);
    }
    std::process::exit(code)
}

/// Makes Ctrl-C, Ctrl-Break and the closing of the console remove the temporary files.
pub fn handle_signals() {
    // Without the handler, they stay behind, which is no reason not to run.
    let _ = ctrlc::set_handler(|| clean_up_and_exit(INTERRUPTED));
}

/// Prints `message`, removes the temporary files and exits with 1.
pub fn give_up(message: &str) -> ! {
    let _ = io::stderr().write_all(message.as_bytes());
    clean_up_and_exit(1)
}

/// Does what SIGPIPE would, if a write failed because nobody reads any more.
pub fn end_if_pipe_is_closed(error: &io::Error) {
    let is_disconnected = error.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED as i32);
    if is_disconnected || error.kind() == io::ErrorKind::BrokenPipe {
        clean_up_and_exit(PIPE_CLOSED);
    }
}
