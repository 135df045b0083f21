//! What can go wrong.

use std::io;

use crate::format::ReferenceId;

/// Why data could not be compressed or restored. Offsets count bytes of the compressed input.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input does not start as a huff file does.
    #[error("not a huff file")]
    NotHuff,

    /// The input ends inside a frame.
    #[error("cut short: the data ends at offset {offset}, before its end mark")]
    #[non_exhaustive]
    Truncated {
        /// Where the input ends.
        offset: u64,
    },

    /// A checksum does not match, or a rule of the format is broken.
    #[error("damaged at offset {offset}: {reason}")]
    #[non_exhaustive]
    Damaged {
        /// Where the damaged block, index or end mark starts.
        offset: u64,
        /// What is wrong, for people to read. The wording may change.
        reason: &'static str,
    },

    /// The input uses a part of the format that this version does not know.
    #[error("written by a newer huff (it uses {what} {value}): upgrade to read it")]
    #[non_exhaustive]
    Newer {
        /// The kind of thing that is unknown, for people to read. The wording may change.
        what: &'static str,
        /// Its number in the file.
        value: u8,
    },

    /// Something other than a frame or zero padding follows the last frame.
    #[error("trailing bytes at offset {offset} are not huff data")]
    #[non_exhaustive]
    TrailingBytes {
        /// Where the first of them is that is not zero.
        offset: u64,
    },

    /// The restored data would not fit the output slice, or would pass
    /// [`Options::max_size`](crate::Options::max_size).
    #[error("the restored data is larger than the limit of {limit} bytes")]
    #[non_exhaustive]
    TooLarge {
        /// The most bytes that were allowed.
        limit: u64,
    },

    /// The compressed data does not fit the output slice.
    #[error("the compressed data does not fit in {len} bytes")]
    #[non_exhaustive]
    NoRoom {
        /// The length of the slice.
        len: usize,
    },

    /// The restored data does not fit in memory, or the work of compressing would not.
    #[error("not enough memory")]
    OutOfMemory,

    /// The input is a patch, and [`Options::reference`](crate::Options::reference) was not set.
    #[error("a patch, which needs the reference that it was made from")]
    MissingReference,

    /// The input is a patch that was made from another reference.
    #[error("the wrong reference: it has {given}, but the patch was made from {needed}")]
    #[non_exhaustive]
    WrongReference {
        /// The one that the patch was made from.
        needed: ReferenceId,
        /// The one in the options.
        given: ReferenceId,
    },

    /// The patch is intact, but bytes that it uses of the reference are not as they were.
    #[error("the reference has changed since the patch was made from it")]
    ReferenceChanged,

    /// The reader of the reference failed.
    #[error("cannot read the reference: {0}")]
    ReadReference(io::Error),

    /// The reader failed.
    #[error("cannot read: {0}")]
    Read(io::Error),

    /// The writer failed.
    #[error("cannot write: {0}")]
    Write(io::Error),
}

/// Unwraps the error of a reader or writer. Wraps any other, for [`io::Error::downcast`] to find.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Read(cause) | Error::Write(cause) => return cause,
            Error::Truncated { .. } => io::ErrorKind::UnexpectedEof,
            Error::TooLarge { .. } => io::ErrorKind::FileTooLarge,
            Error::NoRoom { .. } => io::ErrorKind::WriteZero,
            Error::OutOfMemory => io::ErrorKind::OutOfMemory,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// What is wrong with some bytes, before it is known where in the file they lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Invalid(&'static str),
    /// A spare value, which a later version may have given a meaning.
    Unknown {
        what: &'static str,
        value: u8,
    },
}

impl Fault {
    pub(crate) const SHORT: Self = Self::Invalid("its contents run past its end");
    pub(crate) const PADDING: Self = Self::Invalid("padding bits are not zero");
    pub(crate) const NO_RECORD: Self = Self::Invalid("no block, index or end mark starts here");
    pub(crate) const PAST_THE_END: Self = Self::Invalid("its sequences run past its end");
    pub(crate) const BEFORE_WINDOW: Self =
        Self::Invalid("a match starts before its block's window");
    pub(crate) const BLOCK_SIZES: Self = Self::Invalid("a block's sizes are out of range");
    pub(crate) const LEFT_OVER: Self = Self::Invalid("its contents end before it does");
    pub(crate) const CHECKSUM: Self = Self::Invalid("the block's checksum does not match");
    pub(crate) const NOT_RESTORED: Self = Self::Invalid("a block does not restore to its input");
    pub(crate) const SETTINGS: Self = Self::Invalid("a model's settings are out of range");

    pub(crate) fn at(self, offset: u64) -> Error {
        match self {
            Self::Invalid(reason) => Error::Damaged { offset, reason },
            Self::Unknown { what, value } => Error::Newer { what, value },
        }
    }
}
