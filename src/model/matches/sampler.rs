//! What matches would make of a long text, from a parse of a few small parts.
//!
//! The table of the finder is told of some places before each part, so it sees far repeats too.

use std::ops::Range;

use super::estimate;
use crate::code::entropy::BIT;
use crate::footprint::footprint;
use crate::kernel::{Checkpoint, Greedy, Kernel, Parse, Sequence, Sequences, Store, Table};

/// The length of a part.
const PART: usize = 2048;

/// The first bytes of a part only tell the finder which offset to repeat.
const LEAD: usize = 256;

/// How far before a text its sources are looked for: at most, and for each byte that is parsed.
const MOST_HISTORY: usize = 8 << 20;
const HISTORY_PER_BYTE: usize = 48;

/// One place in so many is entered: everywhere, and just before a part. Primes, so as not to fall in
/// step with lines.
const STRIDE: usize = 29;
const NEAR_STRIDE: usize = 3;
const NEAR: usize = 6 * 1024;

/// The tables and the work buffers.
pub(crate) struct MatchSampler {
    kernel: Kernel,
    table: Table,
    store: Store,
    scratch: Vec<u8>,
}

footprint!(MatchSampler: table, store, scratch);

impl MatchSampler {
    pub(crate) fn new(kernel: Kernel) -> Self {
        Self { kernel, table: Table::default(), store: Store::default(), scratch: Vec::new() }
    }

    /// About how many bytes `range` of `window` takes, from a parse of about `sample` of them.
    pub(crate) fn size(&mut self, window: &[u8], range: Range<usize>, sample: usize) -> usize {
        let len = range.len();
        let history = range.start.saturating_sub(MOST_HISTORY.min(HISTORY_PER_BYTE * sample));
        if 2 * sample > len {
            return self.size_of_parts(
                &window[..range.end],
                history,
                std::iter::once(range),
                len,
                1,
            );
        }
        let pitch = len / (sample / PART);
        let starts = (0..sample / PART).map(|nth| range.start + nth * pitch + (pitch - PART) / 2);
        self.size_of_parts(
            window,
            history,
            starts.map(|start| start..start + PART),
            len,
            pitch / PART,
        )
    }

    /// Estimates the coded size of `len` bytes by parsing `parts`, which are one in `times` of them.
    fn size_of_parts(
        &mut self,
        window: &[u8],
        mut entered: usize,
        parts: impl Iterator<Item = Range<usize>>,
        len: usize,
        times: usize,
    ) -> usize {
        self.table.reset(Greedy::Usual.key()[0], usize::MAX);
        let mut list = vec![Sequence::new(0, 0, 1)];
        let mut literals = Vec::new();
        let mut parsed = 0;
        for part in parts {
            let near = part.start.saturating_sub(NEAR).max(entered);
            self.kernel.enter_places(&mut self.table, window, entered..near, STRIDE);
            self.kernel.enter_places(&mut self.table, window, near..part.start, NEAR_STRIDE);
            // A part goes from the end of one match to that of another, so that none is cut.
            let window = &window[..window.len().min(part.end + PART)];
            let mut parse = Parse::resume(window, &mut self.store, Checkpoint::first(part.start));
            let lead = if times > 1 { part.start + LEAD } else { part.start };
            self.kernel.find_greedily(&mut self.table, Greedy::Usual, part.start..lead, &mut parse);
            let first = parse.checkpoint();
            let mut parse = Parse::resume(window, &mut self.store, first);
            self.kernel.find_greedily(&mut self.table, Greedy::Usual, lead..part.end, &mut parse);
            let last = if times == 1 || parse.end() + LEAD < part.end {
                parse.finish()
            } else {
                parse.checkpoint()
            };
            let sequences = self.store.between(first, last);
            list.extend_from_slice(&sequences.list[1..]);
            literals.extend_from_slice(sequences.literals);
            entered = last.end;
            parsed = parsed + last.end - first.end;
        }
        let sequences = Sequences { list: &list, literals: &literals, uses_older_offset: false };
        let size = estimate::size(self.kernel, sequences, &[], times, &mut self.scratch);
        (size / BIT * len as u64 / (8 * parsed.max(1)) as u64) as usize
    }
}
