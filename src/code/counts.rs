//! Step 1: count how often each byte occurs.

/// How often each byte value occurs in a block.
pub(crate) type Counts = [u32; 256];

/// Counts bytes in several tables in turn, so that a run of one byte does not have to wait for
/// each increment before the next.
pub(crate) struct Counter([Counts; 4]);

impl Counter {
    pub(crate) fn new() -> Self {
        Self([[0; 256]; 4])
    }

    #[inline]
    pub(crate) fn add(&mut self, bytes: &[u8]) {
        let (eights, tail) = bytes.as_chunks::<8>();
        for eight in eights {
            // One load for all, as on some CPUs each waits for the addresses of the stores before it.
            let word = u64::from_le_bytes(*eight);
            for index in 0..8 {
                self.0[index % 4][usize::from((word >> (8 * index)) as u8)] += 1;
            }
        }
        for &byte in tail {
            self.0[0][usize::from(byte)] += 1;
        }
    }

    pub(crate) fn total(&self) -> Counts {
        let [a, b, c, d] = &self.0;
        std::array::from_fn(|byte| a[byte] + b[byte] + c[byte] + d[byte])
    }
}

/// Counts fewer than 2^32 bytes.
pub(crate) fn count(bytes: &[u8]) -> Counts {
    let mut counter = Counter::new();
    counter.add(bytes);
    counter.total()
}

/// The commonest byte, the smaller on a tie, and its count.
pub(crate) fn commonest(counts: &Counts) -> (u8, u32) {
    let most = counts.iter().copied().max().unwrap_or(0);
    (counts.iter().position(|&count| count == most).unwrap_or(0) as u8, most)
}

/// A weight for each byte value, usually how often it occurs. A byte of weight 0 gets no code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weights([u64; 256]);

/// All weights are 0.
impl Default for Weights {
    fn default() -> Self {
        Self([0; 256])
    }
}

impl Weights {
    /// How often each byte occurs in `bytes`.
    pub fn of(bytes: &[u8]) -> Self {
        let mut weights = Self::default();
        weights.count(bytes);
        weights
    }

    /// Adds 1 to the weight of each byte, for input that arrives in parts.
    pub fn count(&mut self, bytes: &[u8]) {
        for part in bytes.chunks(u32::MAX as usize) {
            self.add((0..=u8::MAX).zip(count(part).map(u64::from)));
        }
    }

    /// The bytes whose weight is not 0, in ascending order, with their weights.
    pub fn iter(&self) -> impl Iterator<Item = (u8, u64)> {
        (0..=u8::MAX).zip(self.0).filter(|&(_, weight)| weight > 0)
    }

    fn add(&mut self, weights: impl IntoIterator<Item = (u8, u64)>) {
        for (byte, weight) in weights {
            let sum = &mut self.0[usize::from(byte)];
            *sum = sum.saturating_add(weight);
        }
    }
}

/// Collects pairs of a byte and its weight. The weights of a repeated byte add up.
impl FromIterator<(u8, u64)> for Weights {
    fn from_iter<I: IntoIterator<Item = (u8, u64)>>(pairs: I) -> Self {
        let mut weights = Self::default();
        weights.add(pairs);
        weights
    }
}
