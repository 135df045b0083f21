//! The cheapest path through the matches of the range.
//!
//! The search goes forwards, and notes for each place the cheapest known path to it. A place is
//! worth a visit only if no match has got further for less, so most are passed over.

use std::hint::select_unpredictable as select;

use super::cursor::extend;
use super::prices::Prices;
use super::tables::Table;
use crate::footprint::footprint;
use crate::kernel::Kernel;
use crate::kernel::memory::{Windows, fetch_at};
use crate::kernel::steps::{STEP, Steps, rarely};

/// The shortest match at one of the last two offsets, and at any other.
const SHORTEST_REPEAT: usize = 2;
const SHORTEST: usize = 3;

/// A thorough search keeps so many paths to a place, and follows those within this many bits of the
/// cheapest. They differ in their last offset, which may pay later.
const PATHS: usize = 4;
const PATH_MARGIN: u32 = 12 * Prices::UNIT;

/// How widely to search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Breadth {
    /// Whether to keep several paths to a place, and to let a match stop short.
    pub(crate) is_thorough: bool,
    /// A place is visited if it costs less than the furthest one that is reached, plus so many bits.
    pub(crate) margin: i8,
    /// How many bytes short of its end a match may stop.
    pub(crate) cuts: u8,
    /// How often a place asks for a match that goes on past the end of its longest one.
    pub(crate) probes: u8,
}

/// A match on a path.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Edge {
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) offset: u32,
    /// The offset before that.
    pub(crate) older: u32,
    /// The number of the edge before.
    pub(crate) before: u32,
}

/// A path to a place: its price, and below that the number of its last edge. The lesser is the cheaper.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival(u64);

impl Arrival {
    const NONE: Self = Self(u64::MAX);

    #[inline(always)]
    fn new(price: u32, edge: usize) -> Self {
        Self(u64::from(price) << 32 | edge as u64)
    }

    #[inline(always)]
    fn price(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    fn edge(self) -> usize {
        self.0 as u32 as usize
    }
}

/// The places of `window` from `start` to `end`, and the offsets at which they may match.
#[derive(Clone, Copy)]
pub(crate) struct Candidates<'a> {
    pub(crate) window: &'a [u8],
    pub(crate) start: usize,
    pub(crate) end: usize,
    /// A column for each of the tables, whose keys get longer, and any more. Each begins at
    /// `start`, and has a place to spare.
    pub(crate) columns: &'a [&'a [u32]],
    pub(crate) tables: &'a [Table],
}

/// The work buffers of a search.
#[derive(Default)]
pub(crate) struct Paths {
    arrivals: Vec<Arrival>,
    edges: Vec<Edge>,
}

footprint!(Paths: arrivals, edges);

impl Kernel {
    /// Replaces all but the first edge of `path` with the cheapest path from there through the candidates.
    pub(crate) fn find_path(
        self,
        candidates: Candidates,
        prices: &Prices,
        breadth: Breadth,
        paths: &mut Paths,
        path: &mut Vec<Edge>,
    ) {
        let Paths { arrivals, edges } = paths;
        let Candidates { window, start, end, .. } = candidates;
        arrivals.clear();
        arrivals
            .resize((end - start + 1) * if breadth.is_thorough { PATHS } else { 1 }, Arrival::NONE);
        edges.resize(edges.len().max(1), path[0]);
        edges[0] = path[0];
        let window = Windows::new(window);
        let buffer = &mut *edges;
        let graph = Graph { window, start, end, candidates, prices };
        let mut last = match breadth.is_thorough {
            false => {
                dispatch!(self, cpu => search::<_, 1>(cpu, graph, breadth, arrivals, buffer))
            }
            true => {
                dispatch!(self, cpu => search::<_, PATHS>(cpu, graph, breadth, arrivals, buffer))
            }
        };
        path.truncate(1);
        while last != 0 {
            path.push(edges[last]);
            last = edges[last].before as usize;
        }
        path[1..].reverse();
    }
}

/// What a search is given.
#[derive(Clone, Copy)]
struct Graph<'a> {
    window: Windows<'a>,
    start: usize,
    end: usize,
    candidates: Candidates<'a>,
    prices: &'a Prices,
}

impl Graph<'_> {
    /// How long the match at `at` is within the range. `offset` may be any number.
    #[inline(always)]
    fn measure<S: Steps>(self, cpu: S, at: usize, offset: u32) -> usize {
        let source = at.wrapping_sub(offset as usize);
        if let (Some(here), Some(source)) = (self.window.get(at), self.window.get(source)) {
            let same = select(offset == 0, 0, cpu.equal(cpu.load(here), cpu.load(source)));
            if same != u64::MAX {
                return (self.end - at).min(same.trailing_ones() as usize);
            }
        } else if source >= at {
            rarely();
            return 0;
        }
        extend(cpu, Windows::new(&self.window.bytes()[..self.end]), at, offset as usize) - at
    }

    /// Asks the cache for the sources of the candidates of `at`.
    #[inline(always)]
    fn fetch(self, at: usize) {
        for column in self.candidates.columns {
            fetch_at(self.window.bytes(), at.wrapping_sub(column[at - self.start] as usize));
        }
    }

    /// The offset of the longest key that ends with the byte after a match of `len` at `at`.
    #[inline(always)]
    fn probe(self, at: usize, len: usize) -> Option<u32> {
        let Candidates { columns, tables, .. } = self.candidates;
        let keys = tables.iter().filter(|table| table.key() <= len).count();
        let key = keys.checked_sub(1)?;
        Some(columns[key][at - self.start + len + 1 - tables[key].key()])
    }
}

/// What a search has found so far.
struct Search<'a, const PATHS: usize> {
    arrivals: &'a mut [[Arrival; PATHS]],
    edges: &'a mut Vec<Edge>,
    /// How many of those are in use.
    count: usize,
    cuts: usize,
    /// The match that has got furthest: its end, its price and its offset.
    furthest: (usize, u32, u32),
}

impl<const PATHS: usize> Search<'_, PATHS> {
    /// Which of a place's slots has the path that ends with this offset.
    #[inline(always)]
    fn slot(offset: u32) -> usize {
        (offset.wrapping_mul(0x9e37_79b1) >> 24) as usize % PATHS
    }

    /// Notes `edge` as a path to the place `index`, if it is the cheapest.
    #[inline(always)]
    fn arrive(&mut self, index: usize, price: u32, edge: Edge) {
        let old = &mut self.arrivals[index][Self::slot(edge.offset)];
        let new = Arrival::new(price, self.count);
        if self.count == self.edges.len() {
            grow(self.edges);
        }
        self.edges[self.count] = edge;
        self.count += usize::from(new < *old);
        *old = new.min(*old);
    }

    /// Offers `edge`, which starts at the place `index`, if it has `least` bytes. It costs `base` and
    /// the entry of `lengths` for its length.
    #[inline(always)]
    fn offer(&mut self, index: usize, edge: Edge, least: usize, base: u32, lengths: &[u32; 256]) {
        let len = (edge.end - edge.start) as usize;
        if len < least {
            return;
        }
        let price = base + lengths[len.min(255)];
        self.arrive(index + len, price, edge);
        let (end, most, offset) = self.furthest;
        let wins = (index + len > end) | (index + len == end) & (price < most);
        self.furthest =
            (end.max(index + len), select(wins, price, most), select(wins, edge.offset, offset));
        if PATHS > 1 {
            for len in least.max(len.saturating_sub(self.cuts))..len {
                let edge = Edge { end: edge.start + len as u32, ..edge };
                self.arrive(index + len, base + lengths[len.min(255)], edge);
            }
        }
    }
}

#[cold]
fn grow(edges: &mut Vec<Edge>) {
    edges.resize(2 * edges.len() + STEP, Edge::default());
}

/// Returns the number of the last edge.
#[inline(always)]
fn search<S: Steps, const PATHS: usize>(
    cpu: S,
    graph: Graph,
    breadth: Breadth,
    arrivals: &mut [Arrival],
    edges: &mut Vec<Edge>,
) -> usize {
    let prices = graph.prices;
    let first = edges[0];
    let arrivals = arrivals.as_chunks_mut().0;
    arrivals[0][Search::<PATHS>::slot(first.offset)] =
        Arrival::new(prices.run(graph.start as u32 - first.end), 0);
    let cuts = breadth.cuts.into();
    let mut search = Search::<PATHS> { arrivals, edges, count: 1, cuts, furthest: (0, 0, 0) };
    let cheapest = |paths: [Arrival; PATHS]| paths.into_iter().fold(Arrival::NONE, Arrival::min);
    let margin = i32::from(breadth.margin) * Prices::UNIT as i32;
    let mut index = 0;
    loop {
        let (furthest, price, _) = search.furthest;
        let too_dear = price.saturating_add_signed(margin);
        while index < furthest && cheapest(search.arrivals[index]).price() >= too_dear {
            index += 1;
        }
        let at = graph.start + index;
        let best = cheapest(search.arrivals[index]);
        if at == graph.end {
            return best.edge();
        }
        graph.fetch(at);
        graph.fetch(at + 1);
        let longest = go_on(cpu, graph, &mut search, index, best);
        start_anew(cpu, graph, &mut search, index, best, longest, breadth.probes);
        graph.fetch(graph.start + search.furthest.0);
        index += 1;
    }
}

/// Continues each path to the place `index` with a literal, and with the matches at its last offsets.
/// Returns the longest of those that the `best` path has.
#[inline(always)]
fn go_on<S: Steps, const PATHS: usize>(
    cpu: S,
    graph: Graph,
    search: &mut Search<PATHS>,
    index: usize,
    best: Arrival,
) -> usize {
    let prices = graph.prices;
    let at = graph.start + index;
    let mut longest = 0;
    let literal = prices.literals[usize::from(graph.window.bytes()[at])];
    for (slot, arrival) in search.arrivals[index].into_iter().enumerate() {
        if PATHS > 1 && arrival.price() > best.price() + PATH_MARGIN {
            continue;
        }
        let last = search.edges[arrival.edge()];
        let before = arrival.edge() as u32;
        let start = at as u32;
        let run = at as u32 - last.end;
        let price = arrival.price() + literal + prices.run(run + 1) - prices.run(run);
        let next = &mut search.arrivals[index + 1][slot];
        *next = Arrival::new(price, arrival.edge()).min(*next);

        let base = arrival.price() + prices.run(0);
        let len = graph.measure(cpu, at, last.offset);
        let edge = Edge { start, end: start + len as u32, before, ..last };
        search.offer(index, edge, SHORTEST_REPEAT, base, prices.lengths(run, true));
        let least = SHORTEST_REPEAT.max(len + 1);
        let other = graph.measure(cpu, at, last.older);
        let edge =
            Edge { end: start + other as u32, offset: last.older, older: last.offset, ..edge };
        search.offer(index, edge, least, base + prices.older, prices.lengths(run, false));
        longest = if PATHS == 1 || arrival == best { len.max(other) } else { longest };
    }
    longest
}

/// Continues the `best` path to the place `index` with each new match that is longer than those before.
#[inline(always)]
fn start_anew<S: Steps, const PATHS: usize>(
    cpu: S,
    graph: Graph,
    search: &mut Search<PATHS>,
    index: usize,
    best: Arrival,
    longest: usize,
    probes: u8,
) {
    let prices = graph.prices;
    let at = graph.start + index;
    let last = search.edges[best.edge()];
    let start = at as u32;
    let before = best.edge() as u32;
    let older = last.offset;
    let base = best.price() + prices.run(0);
    let lengths = prices.lengths(start - last.end, false);
    let (end, _, carried) = search.furthest;
    let mut offer = std::convert::identity(
        #[inline(always)]
        |offset: u32, len: usize, longest: usize| {
            let edge = Edge { start, end: start + len as u32, offset, older, before };
            search.offer(index, edge, longest + 1, base + prices.offset(offset), lengths);
            longest.max(len)
        },
    );
    let mut longest = longest.max(SHORTEST - 1);
    for column in graph.candidates.columns {
        longest = offer(column[index], graph.measure(cpu, at, column[index]), longest);
    }
    // The rest of the furthest match may be too short for its key.
    longest = offer(carried, end.saturating_sub(index), longest);
    for _ in 0..probes {
        let Some(offset) = graph.probe(at, longest) else { break };
        let len = graph.measure(cpu, at, offset);
        if len <= longest {
            break;
        }
        longest = offer(offset, len, longest);
    }
}
