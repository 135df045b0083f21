//! The cheapest path through the matches of a stretch.
//!
//! The search goes forwards, and notes for each place the cheapest known way to it. A place is
//! worth a visit only if no match has got further for less, so most are passed over.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::cursor::extend;
use super::prices::Prices;
use super::tables::Table;
use crate::heap::heap_size;
use crate::kernel::Kernel;
use crate::kernel::memory::{Windows, fetch_at};
use crate::kernel::steps::{STEP, Steps, rarely};

/// The shortest match at one of the last two offsets, and at any other.
const SHORTEST_REPEAT: usize = 2;
const SHORTEST: usize = 3;

/// A thorough search keeps so many ways to a place, and follows those within this many bits of the
/// cheapest. They differ in their last offset, which may pay later.
const WAYS: usize = 4;
const WAY_MARGIN: u32 = 12 * Prices::UNIT;

/// How widely to search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Breadth {
    /// Whether to keep several ways to a place, and to try the offset before the last.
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
pub(crate) struct Leg {
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) offset: u32,
    /// The offset before that.
    pub(crate) older: u32,
    /// The number of the leg before.
    pub(crate) before: u32,
}

/// A way to a place: its price, and below that the number of its last leg. The lesser is the cheaper.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival(u64);

impl Arrival {
    const NONE: Self = Self(u64::MAX);

    #[inline(always)]
    fn new(price: u32, leg: usize) -> Self {
        Self(u64::from(price) << 32 | leg as u64)
    }

    #[inline(always)]
    fn price(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    fn leg(self) -> usize {
        self.0 as u32 as usize
    }
}

/// The offsets at which the places of a stretch may match.
#[derive(Clone, Copy)]
pub(crate) struct Candidates<'a> {
    /// A column for each of the tables, whose keys get longer, and any more. Each starts with the
    /// stretch, and has a place to spare.
    pub(crate) columns: &'a [&'a [u32]],
    pub(crate) tables: &'a [Table],
}

/// The work buffers of a search.
#[derive(Default)]
pub(crate) struct Paths {
    arrivals: Vec<Arrival>,
    legs: Vec<Leg>,
}

heap_size!(Paths: arrivals, legs);

impl Kernel {
    /// Replaces all but the first leg of `path` with the cheapest way from there through `range`.
    pub(crate) fn find_path(
        self,
        (window, range): (&[u8], Range<usize>),
        candidates: Candidates,
        (prices, breadth): (&Prices, Breadth),
        Paths { arrivals, legs }: &mut Paths,
        path: &mut Vec<Leg>,
    ) {
        arrivals.clear();
        arrivals
            .resize((range.len() + 1) * if breadth.is_thorough { WAYS } else { 1 }, Arrival::NONE);
        legs.resize(legs.len().max(1), path[0]);
        legs[0] = path[0];
        let (window, buffer) = (Windows::new(window), &mut *legs);
        let stretch = Stretch { window, start: range.start, end: range.end, candidates, prices };
        let mut last = match breadth.is_thorough {
            false => {
                dispatch!(self, cpu => search::<_, 1>(cpu, stretch, breadth, arrivals, buffer))
            }
            true => {
                dispatch!(self, cpu => search::<_, WAYS>(cpu, stretch, breadth, arrivals, buffer))
            }
        };
        path.truncate(1);
        while last != 0 {
            path.push(legs[last]);
            last = legs[last].before as usize;
        }
        path[1..].reverse();
    }
}

/// What a search is given.
#[derive(Clone, Copy)]
struct Stretch<'a> {
    window: Windows<'a>,
    start: usize,
    end: usize,
    candidates: Candidates<'a>,
    prices: &'a Prices,
}

impl Stretch<'_> {
    /// How long the match at `at` is within the stretch. `offset` may be any number.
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
        let Candidates { columns, tables } = self.candidates;
        let keys = tables.iter().filter(|table| table.key() <= len).count();
        let key = keys.checked_sub(1)?;
        Some(columns[key][at - self.start + len + 1 - tables[key].key()])
    }
}

/// What a search has found so far.
struct Search<'a, const WAYS: usize> {
    arrivals: &'a mut [[Arrival; WAYS]],
    legs: &'a mut Vec<Leg>,
    /// How many of those are in use.
    count: usize,
    cuts: usize,
    /// The match that has got furthest: its end, its price and its offset.
    furthest: (usize, u32, u32),
}

impl<const WAYS: usize> Search<'_, WAYS> {
    /// Which of the ways to a place is kept for this last offset.
    #[inline(always)]
    fn way(offset: u32) -> usize {
        (offset.wrapping_mul(0x9e37_79b1) >> 24) as usize % WAYS
    }

    /// Notes `leg` as a way to the place `index`, if it is the cheapest.
    #[inline(always)]
    fn arrive(&mut self, index: usize, price: u32, leg: Leg) {
        let (old, new) =
            (&mut self.arrivals[index][Self::way(leg.offset)], Arrival::new(price, self.count));
        if self.count == self.legs.len() {
            grow(self.legs);
        }
        self.legs[self.count] = leg;
        self.count += usize::from(new < *old);
        *old = new.min(*old);
    }

    /// Offers `leg`, which starts at the place `index`, if it has `least` bytes. It costs `base` and
    /// its one of `lengths`.
    #[inline(always)]
    fn offer(&mut self, index: usize, leg: Leg, least: usize, base: u32, lengths: &[u32; 256]) {
        let len = (leg.end - leg.start) as usize;
        if len < least {
            return;
        }
        let price = base + lengths[len.min(255)];
        self.arrive(index + len, price, leg);
        let (end, most, offset) = self.furthest;
        let wins = (index + len > end) | (index + len == end) & (price < most);
        self.furthest =
            (end.max(index + len), select(wins, price, most), select(wins, leg.offset, offset));
        if WAYS > 1 {
            for len in least.max(len.saturating_sub(self.cuts))..len {
                let leg = Leg { end: leg.start + len as u32, ..leg };
                self.arrive(index + len, base + lengths[len.min(255)], leg);
            }
        }
    }
}

#[cold]
fn grow(legs: &mut Vec<Leg>) {
    legs.resize(2 * legs.len() + STEP, Leg::default());
}

/// Returns the number of the last leg.
#[inline(always)]
fn search<S: Steps, const WAYS: usize>(
    cpu: S,
    stretch: Stretch,
    breadth: Breadth,
    arrivals: &mut [Arrival],
    legs: &mut Vec<Leg>,
) -> usize {
    let (prices, first, arrivals) = (stretch.prices, legs[0], arrivals.as_chunks_mut().0);
    arrivals[0][Search::<WAYS>::way(first.offset)] =
        Arrival::new(prices.run(stretch.start as u32 - first.end), 0);
    let cuts = breadth.cuts.into();
    let mut search = Search::<WAYS> { arrivals, legs, count: 1, cuts, furthest: (0, 0, 0) };
    let cheapest = |ways: [Arrival; WAYS]| ways.into_iter().fold(Arrival::NONE, Arrival::min);
    let (margin, mut index) = (i32::from(breadth.margin) * Prices::UNIT as i32, 0);
    loop {
        let (furthest, price, _) = search.furthest;
        let too_dear = price.saturating_add_signed(margin);
        while index < furthest && cheapest(search.arrivals[index]).price() >= too_dear {
            index += 1;
        }
        let (at, best) = (stretch.start + index, cheapest(search.arrivals[index]));
        if at == stretch.end {
            return best.leg();
        }
        stretch.fetch(at);
        stretch.fetch(at + 1);
        let longest = go_on(cpu, stretch, &mut search, index, best);
        start_anew(cpu, stretch, &mut search, (index, best), (longest, breadth.probes));
        stretch.fetch(stretch.start + search.furthest.0);
        index += 1;
    }
}

/// Continues each way to the place `index` with a literal, and with the matches at its last offsets.
/// Returns the longest of those that the `best` way has.
#[inline(always)]
fn go_on<S: Steps, const WAYS: usize>(
    cpu: S,
    stretch: Stretch,
    search: &mut Search<WAYS>,
    index: usize,
    best: Arrival,
) -> usize {
    let (prices, at, mut longest) = (stretch.prices, stretch.start + index, 0);
    let literal = prices.literals[usize::from(stretch.window.bytes()[at])];
    for (way, arrival) in search.arrivals[index].into_iter().enumerate() {
        if WAYS > 1 && arrival.price() > best.price() + WAY_MARGIN {
            continue;
        }
        let (last, before) = (search.legs[arrival.leg()], arrival.leg() as u32);
        let (start, run) = (at as u32, at as u32 - last.end);
        let price = arrival.price() + literal + prices.run(run + 1) - prices.run(run);
        let next = &mut search.arrivals[index + 1][way];
        *next = Arrival::new(price, arrival.leg()).min(*next);

        let (base, mut len) =
            (arrival.price() + prices.run(0), stretch.measure(cpu, at, last.offset));
        let leg = Leg { start, end: start + len as u32, before, ..last };
        search.offer(index, leg, SHORTEST_REPEAT, base, prices.lengths(run, true));
        if WAYS > 1 {
            let (least, other) =
                (SHORTEST_REPEAT.max(len + 1), stretch.measure(cpu, at, last.older));
            let leg =
                Leg { end: start + other as u32, offset: last.older, older: last.offset, ..leg };
            search.offer(index, leg, least, base + prices.older, prices.lengths(run, false));
            len = len.max(other);
        }
        longest = if WAYS == 1 || arrival == best { len } else { longest };
    }
    longest
}

/// Continues the `best` way to the place `index` with each new match that is longer than those before.
#[inline(always)]
fn start_anew<S: Steps, const WAYS: usize>(
    cpu: S,
    stretch: Stretch,
    search: &mut Search<WAYS>,
    (index, best): (usize, Arrival),
    (longest, probes): (usize, u8),
) {
    let (prices, at, last) = (stretch.prices, stretch.start + index, search.legs[best.leg()]);
    let (start, before, older) = (at as u32, best.leg() as u32, last.offset);
    let (base, lengths) = (best.price() + prices.run(0), prices.lengths(start - last.end, false));
    let (end, _, carried) = search.furthest;
    let mut offer = std::convert::identity(
        #[inline(always)]
        |offset: u32, len: usize, longest: usize| {
            let leg = Leg { start, end: start + len as u32, offset, older, before };
            search.offer(index, leg, longest + 1, base + prices.offset(offset), lengths);
            longest.max(len)
        },
    );
    let mut longest = longest.max(SHORTEST - 1);
    for column in stretch.candidates.columns {
        longest = offer(column[index], stretch.measure(cpu, at, column[index]), longest);
    }
    // The rest of the furthest match may be too short for its key.
    longest = offer(carried, end.saturating_sub(index), longest);
    for _ in 0..probes {
        let Some(offset) = stretch.probe(at, longest) else { break };
        let len = stretch.measure(cpu, at, offset);
        if len <= longest {
            break;
        }
        longest = offer(offset, len, longest);
    }
}
