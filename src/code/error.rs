//! What can go wrong with a code table.

/// Why a step of [`huff::code`](crate::code) failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CodeError {
    /// The weights add up to 2<sup>55</sup> or more. Scale them down.
    #[error("the weights add up to 2^55 or more")]
    WeightsTooLarge,

    /// The message holds this byte, and the table has no code for it.
    #[error("the table has no code for byte {0} ('{shown}')", shown = .0.escape_ascii())]
    MissingByte(u8),

    /// This byte has a code already.
    #[error("byte {0} has a code already")]
    RepeatedByte(u8),

    /// The code of the first byte is the same as that of the second, or is the start of it.
    #[error("the code of byte {0} is a prefix of the code of byte {1}")]
    Prefix(u8, u8),

    /// A code has this many bits, which is not from 1 to 255.
    #[error("a code has {0} bits, and must have 1 to 255")]
    CodeLength(usize),

    /// The bits do not start any code of the table.
    #[error("no code starts with these bits")]
    UnknownCode,

    /// The bytes are not a whole table or message.
    #[error("the bytes are not a whole table or message")]
    Malformed,
}
