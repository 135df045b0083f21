//! The values model, for columns of tables: each element becomes a small index, into a dictionary
//! or onto a scale, and the indices are coded as samples.

mod body;
mod dictionary;
mod guess;
mod scale;

pub(super) use body::Buffers;
pub(crate) use body::Settings;
pub(crate) use dictionary::Dictionary;
pub(crate) use guess::propose;
