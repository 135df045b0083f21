//! The shape of an array's records.

/// The most bytes in a record.
pub(crate) const MAX_RECORD: usize = 255;

/// How the records of an array are laid out. A record has one element of each channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Record {
    /// Bytes in an element: 1, 2, 3, 4 or 8.
    pub(crate) width: usize,
    pub(crate) channels: usize,
    pub(crate) big_endian: bool,
}

impl Record {
    /// Bytes in a record.
    pub(crate) fn len(self) -> usize {
        self.width * self.channels
    }

    /// Bytes in the little-endian word that holds an element in a column.
    pub(crate) fn word(self) -> usize {
        self.width.next_power_of_two()
    }

    /// Where in an element its byte of this significance is, or the other way round.
    pub(crate) fn place(self, byte: usize) -> usize {
        if self.big_endian { self.width - 1 - byte } else { byte }
    }
}
