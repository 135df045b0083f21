//! Parsing a window into sequences: block by block, and each block a part at a time.

use std::ops::Range;

use super::optimal::Optimal;
use super::{Method, estimate};
use crate::format::LONG_BLOCK;
use crate::heap::heap_size;
use crate::kernel::{Checkpoint, Dense, Greedy, Isa, Kernel, Parse, STEP, Sequences, Store, Table};

/// What a finder's own match leaves of a repeat is worth a far offset from this length.
const LEAST_REST: usize = 16;

/// The optimal parse takes a repeat as it is from this length, and weighs shorter ones.
const LEAST_FORCED: usize = 2048;

/// In fewer new bytes, the greedy and the lazy finder miss too much, and their tables take long to clear.
const FEW_NEW_BYTES: usize = 32 * 1024;

/// In fewer bytes between two flushes, the optimal parse gains next to nothing.
const LINE: usize = 512;

/// A long match that is known before the parse.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LongMatch {
    pub(crate) range: Range<usize>,
    pub(crate) offset: usize,
}

/// The block that is being parsed.
#[derive(Clone, Copy, Debug)]
struct Block {
    /// If it is a program. It counts from the window's start.
    isa: Option<Isa>,
    checkpoint: Checkpoint,
    end: usize,
    /// Up to where the finder has had the bytes. The last few of a program may still change.
    settled: usize,
}

/// Finds matches, and keeps its tables and work buffers.
pub(crate) struct Parser {
    kernel: Kernel,
    method: Method,
    /// How long the window can get.
    capacity: usize,
    /// Whether the dense finder stands in for that of the method.
    is_dense: bool,
    /// Whether the tables of the method, and those of the dense finder, have been cleared for this
    /// window. Many a window never needs them.
    is_ready: [bool; 2],
    dense: Dense,
    tables: Vec<Table>,
    optimal: Optimal,
    store: Store,
    /// While a program is parsed: the window before it as it is, and then the converted block.
    converted: Vec<u8>,
    block: Option<Block>,
    /// What that was before it was last extended.
    before: Option<Block>,
}

heap_size!(Parser: dense, optimal, store, converted; tables);

impl Parser {
    pub(crate) fn new(kernel: Kernel) -> Self {
        let (capacity, is_dense, is_ready, dense, tables, optimal) = Default::default();
        let ((store, converted, block, before), method) =
            (Default::default(), Method::Greedy(Greedy::Usual));
        Self {
            kernel,
            method,
            capacity,
            is_dense,
            is_ready,
            dense,
            tables,
            optimal,
            store,
            converted,
            block,
            before,
        }
    }

    /// Starts on a window of up to `len` bytes.
    pub(crate) fn reset(&mut self, method: Method, len: usize) {
        (self.method, self.capacity, self.is_ready, self.block) = (method, len, [false; 2], None);
        self.converted.clear();
        self.expect_bytes(len);
    }

    /// Says that the next `len` bytes are all there is for now.
    pub(crate) fn expect_bytes(&mut self, len: usize) {
        self.is_dense = match self.method {
            Method::Optimal(..) => len < LINE && len < self.capacity,
            _ => len < FEW_NEW_BYTES,
        };
    }

    fn make_ready(&mut self) {
        if std::mem::replace(&mut self.is_ready[usize::from(self.is_dense)], true) {
            return;
        } else if self.is_dense {
            return self.dense.reset(self.capacity);
        }
        let keys = self.method.keys();
        self.tables.resize_with(keys.len(), Table::default);
        self.tables.iter_mut().zip(keys).for_each(|(table, &key)| table.reset(key, self.capacity));
        self.optimal.reset();
    }

    pub(crate) fn has_block(&self) -> bool {
        self.block.is_some()
    }

    /// Whether the block, if there is one, can go on to `end` with bytes of this kind.
    pub(crate) fn can_extend(&self, isa: Option<Isa>, end: usize) -> bool {
        self.block
            .is_none_or(|block| block.isa == isa && end - block.checkpoint.start <= LONG_BLOCK)
    }

    /// Adds `range` of `window` to the block, or starts one with it. `repeats` come in order.
    pub(crate) fn extend(
        &mut self,
        window: &[u8],
        range: Range<usize>,
        isa: Option<Isa>,
        repeats: &[LongMatch],
    ) {
        self.make_ready();
        self.before = self.block;
        let (start, end) = (range.start, range.end);
        let block = self.block.unwrap_or(Block {
            isa,
            checkpoint: Checkpoint::first(start),
            end,
            settled: start,
        });
        let (bytes, repeats) = match isa {
            None => (&window[..end], repeats),
            Some(isa) => {
                self.converted.extend_from_slice(&window[self.converted.len()..end]);
                let (start, done) =
                    (block.checkpoint.start, block.settled - block.checkpoint.start);
                let code = &mut self.converted[start..];
                let done = self.kernel.make_calls_absolute(isa.seen_from(start), code, done);
                // The conversion has made the copies differ.
                (&self.converted[..start + done], &[][..])
            }
        };
        let mut parse = Parse::resume(bytes, &mut self.store, block.checkpoint);
        // Machine code has many short matches, and few with other data.
        let method = if isa.is_some() { self.method.with_short_key() } else { self.method };
        let (kernel, tables) = (self.kernel, &mut self.tables[..]);
        let mut search = |range: Range<usize>, parse: &mut Parse| {
            // A finder stops a step before the end of its bytes, and now there are more.
            let early = range.start.saturating_sub(STEP)..range.end;
            match method {
                _ if self.is_dense => {
                    let price = estimate::rough_literal_price(&bytes[range.clone()]);
                    kernel.find_densely(&mut self.dense, price, range, parse)
                }
                Method::Greedy(kind) => kernel.find_greedily(&mut tables[0], kind, early, parse),
                Method::Lazy(_, depth) => {
                    let price = estimate::literal_price(parse.literals(), &bytes[range]);
                    kernel.find_lazily(tables, (depth, price), early, parse)
                }
                Method::Optimal(_, breadth) => {
                    self.optimal.parse((kernel, breadth), (tables, repeats), range, parse)
                }
            }
        };
        let is_forced = |repeat: &&LongMatch| {
            !matches!(method, Method::Optimal(..)) || repeat.range.len() >= LEAST_FORCED
        };
        let mut at = block.settled;
        for LongMatch { range, offset } in repeats.iter().filter(is_forced) {
            let range = range.start.max(at)..range.end.min(end);
            if range.len() >= LEAST_REST {
                search(at..range.start, &mut parse);
                if parse.end() + LEAST_REST <= range.end {
                    parse.push_grown(range.start, range.end, *offset);
                }
                at = parse.end().max(range.start);
            }
        }
        search(at..bytes.len(), &mut parse);
        self.block = Some(Block { isa, checkpoint: parse.checkpoint(), end, settled: bytes.len() });
    }

    /// The size of a byte of what was last added, in units of [`BIT`](crate::code::entropy::BIT).
    pub(crate) fn estimate(&self, window: &[u8], scratch: &mut Vec<u8>) -> u64 {
        let block = self.block.expect("something was added");
        let from = self
            .before
            .map_or(Checkpoint::first(block.checkpoint.start), |before| before.checkpoint);
        let (added, tail) =
            (self.store.between(from, block.checkpoint), &window[block.checkpoint.end..block.end]);
        estimate::size(self.kernel, added, (tail, 1), scratch) / (block.end - from.end) as u64
    }

    /// Leaves what was last added, which was no program, out of the block. Later matches may still
    /// copy from it.
    pub(crate) fn drop_last(&mut self) {
        self.block = self.before;
    }

    /// Ends the block, if there is one. Returns its place, its instruction set and its sequences.
    pub(crate) fn finish(
        &mut self,
        window: &[u8],
    ) -> Option<(Range<usize>, Option<Isa>, Sequences<'_>)> {
        let Block { isa, checkpoint, end, .. } = self.block.take()?;
        let bytes = if isa.is_some() { &self.converted } else { window };
        let last = Parse::resume(&bytes[..end], &mut self.store, checkpoint).finish();
        self.converted.truncate(checkpoint.start);
        let uses_older_offset = matches!(self.method, Method::Optimal(..));
        let sequences = Sequences {
            uses_older_offset,
            ..self.store.between(Checkpoint::first(checkpoint.start), last)
        };
        Some((checkpoint.start..end, isa.map(|isa| isa.seen_from(checkpoint.start)), sequences))
    }

    /// Frees the copy of a window that is longer than `len`, unless a program is being parsed.
    pub(crate) fn shrink_to(&mut self, len: usize) {
        if self.block.is_none_or(|block| block.isa.is_none()) {
            self.converted.clear();
            self.converted.shrink_to(len);
        }
    }
}
