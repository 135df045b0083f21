//! Parsing a window into sequences: block by block, and each block a part at a time.

use std::ops::Range;

use super::optimal::Optimal;
use super::{Method, estimate};
use crate::footprint::footprint;
use crate::kernel::{Checkpoint, Dense, Greedy, Isa, Kernel, Parse, STEP, Sequences, Store, Table};

/// If a finder's match overlaps a long match, the rest of that is used only if it is this long.
const LEAST_REST: usize = 16;

/// A long match is taken as it is from this length: with the greedy or the lazy finder, which mostly
/// has a nearer source for a shorter one, and in the optimal parse, which weighs shorter ones.
const LEAST_FORCED: usize = 256;
const LEAST_FORCED_IF_OPTIMAL: usize = 2048;

/// A long match that is known before the parse.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LongMatch {
    pub(crate) range: Range<usize>,
    pub(crate) offset: usize,
}

/// How far a block has been parsed. Its sequences are in the parser, and stay valid until that goes on
/// from an earlier state. So a parse is taken back by dropping this.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parsed {
    isa: Option<Isa>,
    checkpoint: Checkpoint,
    end: usize,
    /// Up to where the finder has had the bytes. The last few of a program may still change.
    settled: usize,
}

impl Parsed {
    /// The start of a block. With an instruction set, it is a program.
    pub(crate) fn nothing(start: usize, isa: Option<Isa>) -> Self {
        Self { isa, checkpoint: Checkpoint::first(start), end: start, settled: start }
    }

    /// The instruction set, if this is a program. Its alignment counts from the window's start.
    pub(crate) fn isa(self) -> Option<Isa> {
        self.isa
    }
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
}

footprint!(Parser: dense, optimal, store, converted; tables);

impl Parser {
    pub(crate) fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            method: Method::Greedy(Greedy::Usual),
            capacity: 0,
            is_dense: false,
            is_ready: [false; 2],
            dense: Dense::default(),
            tables: Vec::new(),
            optimal: Optimal::default(),
            store: Store::default(),
            converted: Vec::new(),
        }
    }

    /// Starts on a window of up to `len` bytes.
    pub(crate) fn reset(&mut self, method: Method, len: usize) {
        self.method = method.for_len(len);
        self.capacity = len;
        self.is_ready = [false; 2];
        self.converted.clear();
        self.expect_bytes(len);
    }

    /// Says that the next `len` bytes are all there is for now.
    pub(crate) fn expect_bytes(&mut self, len: usize) {
        self.is_dense = self.method.yields_to_dense(len, self.capacity);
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

    /// Parses `block` further, up to `end` in `window`. The `long_matches` come in order.
    pub(crate) fn extend(
        &mut self,
        block: Parsed,
        window: &[u8],
        end: usize,
        long_matches: &[LongMatch],
    ) -> Parsed {
        self.make_ready();
        let isa = block.isa;
        let (bytes, long_matches) = match isa {
            None => (&window[..end], long_matches),
            Some(isa) => {
                self.converted.extend_from_slice(&window[self.converted.len()..end]);
                let start = block.checkpoint.start;
                let done = block.settled - block.checkpoint.start;
                let code = &mut self.converted[start..];
                let done = self.kernel.make_calls_absolute(isa.seen_from(start), code, done);
                // The conversion has made the copies differ.
                (&self.converted[..start + done], &[][..])
            }
        };
        let mut parse = Parse::resume(bytes, &mut self.store, block.checkpoint);
        let method = self.method;
        let kernel = self.kernel;
        let tables = &mut self.tables[..];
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
                    kernel.find_lazily(tables, depth, price, early, parse)
                }
                Method::Optimal(_, breadth) => {
                    self.optimal.parse(kernel, breadth, tables, long_matches, range, parse)
                }
            }
        };
        let least = match method {
            Method::Optimal(..) => LEAST_FORCED_IF_OPTIMAL,
            _ => LEAST_FORCED,
        };
        let mut at = block.settled;
        for LongMatch { range, offset } in
            long_matches.iter().filter(|long| long.range.len() >= least)
        {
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
        Parsed { isa, checkpoint: parse.checkpoint(), end, settled: bytes.len() }
    }

    /// The estimated size per input byte of what was parsed from `before` to `after`, in units of
    /// [`BIT`](crate::code::entropy::BIT).
    pub(crate) fn size_since(
        &self,
        before: Parsed,
        after: Parsed,
        window: &[u8],
        scratch: &mut Vec<u8>,
    ) -> u64 {
        let added = self.store.between(before.checkpoint, after.checkpoint);
        let tail = &window[after.checkpoint.end..after.end];
        let size = estimate::size(self.kernel, added, tail, 1, scratch);
        size / (after.end - before.checkpoint.end) as u64
    }

    /// Ends `block`, and returns its sequences.
    pub(crate) fn finish(&mut self, block: Parsed, window: &[u8]) -> Sequences<'_> {
        let Parsed { isa, checkpoint, end, .. } = block;
        let bytes = if isa.is_some() { &self.converted } else { window };
        let last = Parse::resume(&bytes[..end], &mut self.store, checkpoint).finish();
        self.converted.truncate(checkpoint.start);
        let uses_older_offset = self.method != Method::Greedy(Greedy::Hasty);
        Sequences {
            uses_older_offset,
            ..self.store.between(Checkpoint::first(checkpoint.start), last)
        }
    }

    /// Frees the work buffers, but for what the `open` block has in them.
    pub(crate) fn release(&mut self, open: Option<Parsed>) {
        self.store.shrink_to(open.map_or(Checkpoint::default(), |open| open.checkpoint));
        if open.is_none_or(|open| open.isa.is_none()) {
            self.shrink_to(0);
        }
    }

    /// Frees all but `len` bytes of the copy of the window that programs need. None may be unfinished.
    pub(crate) fn shrink_to(&mut self, len: usize) {
        self.converted.clear();
        self.converted.shrink_to(len);
    }
}
