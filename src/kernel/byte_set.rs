//! A set of byte values that vector code can test.

/// A set of byte values, in two forms.
#[derive(Clone)]
pub(crate) struct ByteSet {
    pub(super) contains: [bool; 256],
    /// For 16-byte shuffles: the top bit of a byte picks the half, its low four bits the entry,
    /// and the three bits between them the bit.
    pub(super) halves: [[u8; 16]; 2],
}

impl ByteSet {
    /// The bit of an entry that belongs to each value of a byte's high four bits.
    pub(super) const BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];

    /// The bytes whose count is not zero.
    pub(crate) fn counted(counts: &[u32; 256]) -> Self {
        let mut set = Self { contains: counts.map(|count| count > 0), halves: [[0; 16]; 2] };
        for (high, row) in counts.as_chunks::<16>().0.iter().enumerate() {
            for (entry, &count) in set.halves[high / 8].iter_mut().zip(row) {
                *entry |= if count == 0 { 0 } else { Self::BITS[high] };
            }
        }
        set
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, byte: u8) {
        let byte = usize::from(byte);
        self.contains[byte] = true;
        self.halves[byte / 128][byte % 16] |= Self::BITS[byte / 16];
    }
}
