//! Ending at once, as on a signal, without leaving a temporary file.

use std::ffi::c_int;
use std::mem::zeroed;
use std::ptr::{null, null_mut};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use libc::{
    SIGABRT, SIGALRM, SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU,
};

use super::temporaries;

/// With SIGPIPE among them, a closed pipe ends every thread at once and quietly.
const FATAL: [c_int; 10] =
    [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGABRT, SIGALRM, SIGUSR1, SIGUSR2, SIGPIPE];

static CALLER_IGNORES_SIGPIPE: AtomicBool = AtomicBool::new(false);

/// Removes the temporary files, prints `message` and exits with 1, all without allocating.
pub fn give_up(message: &str) -> ! {
    temporaries::remove_all();
    // SAFETY: the pointer comes with its length.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(1)
    }
}

/// Must run before Rust's runtime, which ignores SIGPIPE whatever the caller chose.
pub(super) fn remember_sigpipe() {
    CALLER_IGNORES_SIGPIPE.store(is_ignored(SIGPIPE), SeqCst);
}

/// Makes the usual signals remove the temporary files before they end the process. What the caller
/// ignores, as nohup does, stays ignored.
pub fn handle_signals() {
    let handler = clean_up_and_die as extern "C" fn(c_int) as libc::sighandler_t;
    for signal in FATAL {
        let caller_ignores = match signal {
            SIGPIPE => CALLER_IGNORES_SIGPIPE.load(SeqCst),
            _ => is_ignored(signal),
        };
        if !caller_ignores {
            // SAFETY: the handler has the right type, and is async-signal-safe.
            unsafe { libc::signal(signal, handler) };
        }
    }
    // Passing `ulimit -f` then fails like any other write, with a message.
    // SAFETY: ignoring a signal runs no code.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

/// SIGPIPE has seen to that, unless the caller would rather have the error.
pub fn end_if_pipe_is_closed(_error: &std::io::Error) {}

fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = zeroed();
        libc::sigaction(signal, null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

extern "C" fn clean_up_and_die(signal: c_int) {
    temporaries::remove_all();
    // SAFETY: the set is initialised before it is used, and these calls are async-signal-safe.
    unsafe {
        let mut only_this = zeroed();
        libc::sigemptyset(&mut only_this);
        libc::sigaddset(&mut only_this, signal);
        libc::signal(signal, libc::SIG_DFL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &only_this, null_mut());
        libc::raise(signal);
        // Process 1 of a container is immune to that, so it exits as a shell would report it.
        libc::_exit(128 + signal);
    }
}
