//! Statuses, and the errors and panics that become them.

use std::borrow::Cow;
use std::ffi::{CStr, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

pub(crate) const HUFF_OK: c_int = 0;
pub(crate) const HUFF_OUTPUT_FULL: c_int = 1;
pub(crate) const HUFF_FRAME_END: c_int = 2;
const HUFF_ERROR_ARGUMENT: c_int = -1;
const HUFF_ERROR_NO_ROOM: c_int = -2;
const HUFF_ERROR_NOT_HUFF: c_int = -3;
const HUFF_ERROR_TRUNCATED: c_int = -4;
const HUFF_ERROR_DAMAGED: c_int = -5;
const HUFF_ERROR_NEWER: c_int = -6;
const HUFF_ERROR_TOO_LARGE: c_int = -7;
const HUFF_ERROR_REFERENCE: c_int = -8;
const HUFF_ERROR_MEMORY: c_int = -9;
const HUFF_ERROR_INTERNAL: c_int = -10;

pub(crate) fn message(status: c_int) -> &'static CStr {
    match status {
        HUFF_OK => c"no error",
        HUFF_OUTPUT_FULL => c"the output is full",
        HUFF_FRAME_END => c"the frame has ended",
        HUFF_ERROR_ARGUMENT => c"a wrong argument",
        HUFF_ERROR_NO_ROOM => c"the result does not fit the output",
        HUFF_ERROR_NOT_HUFF => c"not huff data",
        HUFF_ERROR_TRUNCATED => c"the data is cut short",
        HUFF_ERROR_DAMAGED => c"the data is damaged",
        HUFF_ERROR_NEWER => c"the data was written by a newer huff",
        HUFF_ERROR_TOO_LARGE => c"the restored data is larger than the limit",
        HUFF_ERROR_REFERENCE => c"the reference of a patch is missing, wrong or changed",
        HUFF_ERROR_MEMORY => c"not enough memory",
        HUFF_ERROR_INTERNAL => c"a fault in huff",
        _ => c"an unknown status",
    }
}

/// An error's status, and what it is in detail.
pub(crate) struct Failure {
    pub(crate) status: c_int,
    pub(crate) detail: Cow<'static, str>,
}

impl Failure {
    pub(crate) const NULL: Self = Self::argument("a pointer is null");

    pub(crate) const fn argument(detail: &'static str) -> Self {
        Self { status: HUFF_ERROR_ARGUMENT, detail: Cow::Borrowed(detail) }
    }

    /// For a call in which the only limit on the restored size is the output's.
    pub(crate) fn for_want_of_room(error: huff::Error) -> Self {
        match Self::from(error) {
            failure @ Self { status: HUFF_ERROR_TOO_LARGE, .. } => {
                Self { status: HUFF_ERROR_NO_ROOM, ..failure }
            }
            other => other,
        }
    }
}

impl From<huff::Error> for Failure {
    fn from(error: huff::Error) -> Self {
        use huff::Error;
        let status = match error {
            Error::NoRoom { .. } => HUFF_ERROR_NO_ROOM,
            Error::NotHuff => HUFF_ERROR_NOT_HUFF,
            Error::Truncated { .. } => HUFF_ERROR_TRUNCATED,
            Error::Damaged { .. } | Error::TrailingBytes { .. } => HUFF_ERROR_DAMAGED,
            Error::Newer { .. } => HUFF_ERROR_NEWER,
            Error::TooLarge { .. } => HUFF_ERROR_TOO_LARGE,
            Error::MissingReference | Error::WrongReference { .. } | Error::ReferenceChanged => {
                HUFF_ERROR_REFERENCE
            }
            Error::OutOfMemory => HUFF_ERROR_MEMORY,
            _ => HUFF_ERROR_INTERNAL,
        };
        Self { status, detail: error.to_string().into() }
    }
}

/// Runs `work`, and turns a panic into a failure.
pub(crate) fn guarded(work: impl FnOnce() -> Result<c_int, Failure>) -> Result<c_int, Failure> {
    let panicked = Failure { status: HUFF_ERROR_INTERNAL, detail: "huff has panicked".into() };
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(panicked))
}
