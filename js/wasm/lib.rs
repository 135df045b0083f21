//! The WebAssembly module of the npm package and of the page, over the library's public API.
//!
//! An instance does one job at a time. JavaScript starts one, and then calls [`step`] until it ends. No
//! pointer comes in: the job asks for its input and hands over its output through the functions in
//! `host`. `src/engine.ts` is the other side.

#[cfg(target_family = "wasm")]
mod compare;
#[cfg(feature = "compress")]
mod compress;
mod host;
mod restore;
#[cfg(feature = "compress")]
mod tree;

use std::cell::RefCell;
use std::{io, panic};

use huff::{Error, Options, Reference};

/// Does some work, and says whether more is left. It fails with `WouldBlock` if it needs input.
type Job = Box<dyn FnMut() -> io::Result<bool>>;

thread_local! {
    static JOB: RefCell<Option<Job>> = const { RefCell::new(None) };
}

/// Where a job stands after a step.
#[repr(u32)]
pub enum Status {
    /// It can go on at once.
    Working,
    /// It has read all the input so far.
    Waiting,
    /// It is over, and its memory is free.
    Ended,
}

/// Makes a job, with a reference of `reference_size` bytes unless that is negative.
fn start(options: Options, reference_size: f64, make: impl FnOnce(Options) -> Job) {
    // The host takes an abort that has no message for a lack of memory.
    panic::set_hook(Box::new(|info| host::fail("internal", &info.to_string())));
    let reference = (reference_size >= 0.0).then(|| {
        Reference::read_at(reference_size as u64, host::read_reference)
            .unwrap_or_else(|_| unreachable!("the host has all of it in memory"))
    });
    JOB.set(Some(make(reference.into_iter().fold(options, Options::reference))));
}

/// Works until the job has written a little, needs input, or ends. It tells the host of any error.
// SAFETY: nothing else in the module has the name of an export.
#[unsafe(no_mangle)]
pub extern "C" fn step() -> Status {
    let Some(mut job) = JOB.take() else { return Status::Ended };
    let status = match job() {
        Ok(true) => Status::Working,
        Ok(false) => return Status::Ended,
        Err(error) if error.kind() == io::ErrorKind::WouldBlock => Status::Waiting,
        Err(error) => {
            let error = error.downcast().unwrap_or_else(Error::Read);
            host::fail(code_of(&error), &error.to_string());
            return Status::Ended;
        }
    };
    JOB.set(Some(job));
    status
}

/// The `code` of a `HuffError`.
fn code_of(error: &Error) -> &'static str {
    match error {
        Error::NotHuff => "not-huff",
        Error::Truncated { .. } => "truncated",
        Error::Newer { .. } => "newer",
        Error::TooLarge { .. } => "too-large",
        Error::OutOfMemory => "out-of-memory",
        Error::MissingReference => "missing-reference",
        Error::WrongReference { .. } | Error::ReferenceChanged => "wrong-reference",
        _ => "damaged",
    }
}
