//! How a window becomes a list of blocks, each with a recipe.
//!
//! The window is taken a chunk of 256 KiB at a time, and each block is handed to the caller as soon as
//! it is decided, so that it can be coded while it is in the cache. For each chunk:
//!
//! 1. If a table or a log starts in it, and fields clearly beat matches there, that is a block of up
//!    to 4 MiB.
//! 2. Long matches are taken, whatever they hold.
//! 3. The rest is cut into spans where the data changes kind.
//! 4. The array models each estimate a size for a span, from a sample.
//! 5. If matches may beat the best of those, or none does well, the span is parsed. Machine code in it is a program.
//! 6. The smallest wins. Neighbouring spans of matches share a block, and any other span is one.

use std::ops::Range;

use super::arrays::ArrayModels;
use super::contest::{self, Rival};
use super::fields::{FieldsCandidate, FieldsChooser, FieldsSoFar, MIN_REGION};
use super::long_matches::{LongMatches, MIN_LONG_MATCH, MIN_LONG_MATCH_IN_FIELDS};
use super::match_estimate::{MatchEstimator, MatchSize, SHORT_WINDOW};
use super::programs::Programs;
use super::ranges::{LongRange, Planned, ShortRange};
use super::{Effort, spans};
use crate::footprint::footprint;
use crate::format::{LONG_BLOCK, SHORT_BLOCK};
use crate::kernel::{Isa, Kernel};
use crate::model::matches::{Parsed, Parser, has_few_kinds};
use crate::model::{Model, Recipe, Search, Span};

/// No shorter window can pay for a match.
const TINY_WINDOW: usize = 32;

/// What the caller is told, in the order of the window.
pub(crate) enum Event<'a> {
    /// These bytes are about to be looked at, and may well become one block.
    Chunk(Range<usize>),
    /// The next block.
    Block(Planned<'a>),
    /// All before this place has been looked at.
    Reached(usize),
}

/// The bytes that are to be coded: a window, or what has been added to one since it was flushed.
#[derive(Clone, Copy)]
pub(crate) struct Pending<'a> {
    pub(crate) window: &'a [u8],
    /// The bytes before this have their blocks already, from the same coder, or have primed it.
    pub(crate) start: usize,
    /// Whether more may be added to the window.
    pub(crate) may_grow: bool,
    /// The input after the window, if it is in memory and this thread will code it next.
    pub(crate) upcoming: &'a [u8],
}

impl<'a> Pending<'a> {
    pub(crate) fn whole(window: &'a [u8]) -> Self {
        Self { window, start: 0, may_grow: false, upcoming: &[] }
    }

    pub(crate) fn bytes(self) -> &'a [u8] {
        &self.window[self.start..]
    }
}

/// Plans windows, and keeps its tables and work buffers from one to the next.
pub(crate) struct Chooser {
    fields: FieldsChooser,
    searches: Searches,
}

footprint!(Chooser: fields, searches);

/// All that looks for other things than fields.
struct Searches {
    kernel: Kernel,
    long_matches: LongMatches,
    estimator: MatchEstimator,
    arrays: ArrayModels,
    programs: Programs,
    parser: Parser,
    /// Whether the window starts with bytes that only the parser has seen.
    is_primed: bool,
    scratch: Vec<u8>,
}

footprint!(Searches: long_matches, estimator, arrays, programs, parser, scratch);

impl Chooser {
    pub(crate) fn new(kernel: Kernel) -> Self {
        let searches = Searches {
            kernel,
            long_matches: LongMatches::default(),
            estimator: MatchEstimator::default(),
            arrays: ArrayModels::default(),
            programs: Programs::default(),
            parser: Parser::new(kernel),
            is_primed: false,
            scratch: Vec::new(),
        };
        Self { fields: FieldsChooser::new(kernel), searches }
    }

    /// Starts on `window`, whose first `len` bytes get no blocks, but may be copied from.
    pub(crate) fn prime(&mut self, window: &[u8], len: usize, effort: Effort) {
        self.searches.prepare(Pending::whole(window), effort);
        self.searches.is_primed = true;
        self.searches.parser.expect_bytes(window.len() - len);
        for start in (0..len).step_by(SHORT_BLOCK) {
            let end = len.min(start + SHORT_BLOCK);
            self.searches.parser.extend(Parsed::nothing(start, None), window, end, &[]);
        }
    }

    /// Tells `tell` each block for `pending` as soon as it is decided.
    pub(crate) fn plan(&mut self, pending: Pending, effort: Effort, tell: &mut dyn FnMut(Event)) {
        self.searches.prepare(pending, effort);
        let Pending { window, start, .. } = pending;
        let is_message = pending.bytes().len() < SHORT_WINDOW && effort.method().is_some();
        let searches = &mut self.searches;
        let mut planner = Planner { searches, window, start, is_message, effort, open: None, tell };
        let mut so_far = FieldsSoFar::default();
        let mut done = start;
        while done < window.len() {
            let chunk_end = window.len().min((done + 1).next_multiple_of(SHORT_BLOCK));
            let chunk = ShortRange::clipped(done..chunk_end);
            planner.start_chunk(chunk);
            done = match planner.find_fields(&mut self.fields, &mut so_far, chunk) {
                Some(FieldsCandidate { range, body }) => {
                    planner.plan_without_fields(chunk.up_to(range.start()));
                    planner.add_block(Planned::fields(range, body));
                    range.end()
                }
                None => {
                    planner.plan_without_fields(chunk);
                    chunk.end()
                }
            };
            (planner.tell)(Event::Reached(done));
        }
        planner.end_matches();
        if !pending.may_grow {
            self.searches.parser.shrink_to(2 * LONG_BLOCK);
        }
    }
}

impl Searches {
    /// Forgets the last window, unless `pending` goes on in that.
    fn prepare(&mut self, pending: Pending, effort: Effort) {
        if pending.start == 0 {
            let len = if pending.may_grow { effort.window_len() } else { pending.window.len() };
            self.long_matches.reset(if effort.finds_long_matches() { len } else { 0 });
            self.is_primed = false;
            self.estimator.reset();
            self.arrays.reset();
            self.programs.reset();
            if let Some(method) = effort.method() {
                let is_known = !pending.may_grow && len >= SHORT_WINDOW;
                self.parser
                    .reset(if is_known { method.for_window(pending.window) } else { method }, len);
            }
        }
        let new_len = pending.bytes().len();
        self.parser.expect_bytes(new_len);
        self.long_matches.waits = pending.may_grow && new_len < MIN_LONG_MATCH;
    }
}

/// A block of matches that later spans may still join.
#[derive(Clone, Copy)]
struct OpenBlock {
    range: LongRange,
    parsed: Parsed,
}

/// The open block with one more span in it. To keep it is to make that the open block.
#[derive(Clone, Copy)]
struct MatchCandidate {
    block: OpenBlock,
    /// The estimated size per byte of the span.
    size: u64,
}

/// The work on the pending bytes of one window.
struct Planner<'a> {
    searches: &'a mut Searches,
    window: &'a [u8],
    /// The bytes before this have their blocks already.
    start: usize,
    /// Whether the pending bytes are too few for matches to be estimated well.
    is_message: bool,
    effort: Effort,
    open: Option<OpenBlock>,
    tell: &'a mut dyn FnMut(Event),
}

impl Planner<'_> {
    fn start_chunk(&mut self, chunk: ShortRange) {
        if self.open.is_none() {
            (self.tell)(Event::Chunk(chunk.get()));
        }
        // In a message, the finders see all that there is.
        if self.effort.finds_long_matches() && self.window.len() >= SHORT_WINDOW {
            // Inside a block of matches, shorter copies pay too, so search every byte.
            let is_thorough = self.open.is_some();
            let Searches { kernel, long_matches, .. } = self.searches;
            long_matches.search(*kernel, self.window, chunk.get(), is_thorough);
        }
    }

    /// The first block of fields that starts in `chunk` and wins. It may go on far past that.
    fn find_fields<'f>(
        &mut self,
        fields: &'f mut FieldsChooser,
        so_far: &mut FieldsSoFar,
        chunk: ShortRange,
    ) -> Option<FieldsCandidate<'f>> {
        if self.effort.forced == Some(Model::Fields) {
            let longest = LongRange::clipped(chunk.start()..self.window.len());
            return Some(fields.code(self.window, longest, self.effort));
        } else if !self.effort.allows(Model::Fields) {
            return None;
        }
        // Fields see nothing outside their block, so that starts after a long match, and ends at one.
        let start = match self.first_long_match(chunk.get()) {
            Some(copy) if copy.start < chunk.start() + MIN_REGION => copy.end,
            _ => chunk.start(),
        };
        let region = fields.find_region(self.window, start..chunk.end(), self.effort, so_far)?;
        let Searches { kernel, long_matches, parser, .. } = self.searches;
        // Fields need the memory.
        parser.release(self.open.map(|open| open.parsed));
        long_matches.search(*kernel, self.window, chunk.start()..region.end(), false);
        let region =
            self.first_long_match(region.get()).map_or(region, |copy| region.up_to(copy.start));
        fields.code_if_smaller(self.window, region, self.effort, so_far)
    }

    /// The first part of `range` that is worth ending a block of fields for.
    fn first_long_match(&self, range: Range<usize>) -> Option<Range<usize>> {
        self.searches.long_matches.covered_parts(range, MIN_LONG_MATCH_IN_FIELDS).next()
    }

    fn plan_without_fields(&mut self, chunk: ShortRange) {
        let copies = self.searches.long_matches.covered_parts(chunk.get(), MIN_LONG_MATCH);
        for (part, copy) in with_gaps(chunk, copies.map(|copy| (copy, ())).collect()) {
            match (copy, self.effort.forced) {
                (Some(()), _) => self.add_matches(part, None),
                (None, Some(model)) => self.force(part, model),
                (None, None) => self.spans(part).for_each(|span| self.plan_span(span)),
            }
        }
    }

    /// `range` in parts that are each of one kind.
    fn spans(&self, range: ShortRange) -> impl Iterator<Item = ShortRange> + use<> {
        let parts = spans::parts(self.searches.kernel, self.window, range.get(), spans::SPACING);
        parts.into_iter().map(move |part| range.part(part))
    }

    /// Gives a span to the model that makes it smallest.
    fn plan_span(&mut self, range: ShortRange) {
        let span = Span::new(self.searches.kernel, self.window, range.get(), Search::Quick);
        if self.is_message_of_text(&span) {
            if !self.add_if_machine_code(range) {
                self.add_matches(range, None);
            }
            return;
        }

        // After matches or a context, a span is parsed at once. Elsewhere an estimate comes first, which is quicker.
        let has_matches = self.effort.method().is_some() && self.window.len() >= TINY_WINDOW;
        let mut candidate = None;
        let mut matches = MatchSize::Unlikely;
        if self.open.is_some() || self.searches.is_primed {
            if self.add_if_machine_code(range) {
                return;
            }
            let parsed = self.match_candidate(range);
            candidate = Some(parsed);
            matches = MatchSize::Parsed(parsed.size);
        } else if has_matches {
            matches = self.searches.estimator.estimate(&span);
        }

        let offers = self.searches.arrays.offers(&span, self.effort, matches);
        let rival = Rival::best_of(offers, &span, self.is_message);
        let estimate = matches.estimated();
        let may_win = estimate.is_some_and(|estimate| {
            rival.may_lose_to(estimate, self.searches.estimator.last_error_against(rival.model()))
        });
        let is_worth_a_try = self.effort.parses_without_signs() && has_matches && rival.is_weak();
        if candidate.is_none() && (may_win || is_worth_a_try) {
            let is_code = !span.is_noise() && self.add_if_machine_code(range);
            candidate = (!is_code).then(|| self.match_candidate(range));
            self.searches.estimator.learn(rival.model(), estimate, candidate.map(|it| it.size));
            if is_code {
                return;
            }
        }

        match candidate.filter(|candidate| rival.loses_to(candidate.size)) {
            Some(winner) => self.open = Some(winner.block),
            None => self.add_block(Planned::short(range, rival.into_recipe())),
        }
    }

    /// Whether matches get a span with no contest. In a message they need no trees, and so cost next to
    /// nothing where they gain nothing, unless the bytes are numbers or of few kinds.
    fn is_message_of_text(&self, span: &Span) -> bool {
        self.is_message
            && self.window.len() >= TINY_WINDOW
            && !span.may_be_numbers()
            && (self.start > 0 || !has_few_kinds(&self.window[span.range.clone()]))
    }

    /// If `range` has machine code, which no other model makes smaller, adds that as programs and the
    /// rest as matches. Returns whether it has.
    fn add_if_machine_code(&mut self, range: ShortRange) -> bool {
        if !self.effort.allows(Model::Program) {
            return false;
        }
        let programs = self.searches.programs.find(self.searches.kernel, self.window, range.get());
        let has_code = !programs.is_empty();
        if has_code {
            with_gaps(range, programs).for_each(|(part, isa)| self.add_matches(part, isa));
        }
        has_code
    }

    /// Gives `range` to `model`, with the best settings that it finds.
    fn force(&mut self, range: ShortRange, model: Model) {
        let kernel = self.searches.kernel;
        match model {
            Model::Plain | Model::Sparse => self.add_block(Planned::short(range, Recipe::Plain)),
            Model::Matches => self.add_matches(range, None),
            Model::Program => {
                let programs = self.searches.programs.find(kernel, self.window, range.get());
                self.add_matches(range, Some(programs.first().map_or(Isa::X86, |&(_, isa)| isa)));
            }
            _ => {
                for range in self.spans(range) {
                    let span = Span::new(kernel, self.window, range.get(), Search::Forced);
                    let mut offers =
                        self.searches.arrays.offers(&span, self.effort, MatchSize::Unlikely);
                    let recipe = offers.pop().map_or(Recipe::basic(model), |offer| offer.settings);
                    self.add_block(Planned::short(range, recipe));
                }
            }
        }
    }

    /// Parses `range`, and says what that takes.
    fn match_candidate(&mut self, range: ShortRange) -> MatchCandidate {
        let saving = if self.open.is_some() { contest::saving_of_no_cut(range.len()) } else { 0 };
        let before = self.block_for(range, None);
        let block = self.parse_rest_of(before);
        let Searches { parser, scratch, .. } = self.searches;
        let size = parser.size_since(before.parsed, block.parsed, self.window, scratch);
        MatchCandidate { block, size: size.saturating_sub(saving) }
    }

    /// Parses `range`, and keeps that whatever it takes. With an instruction set, it is a program.
    fn add_matches(&mut self, range: ShortRange, isa: Option<Isa>) {
        let block = self.block_for(range, isa);
        self.open = Some(self.parse_rest_of(block));
    }

    /// The block that `range` would join, not yet parsed that far. It is the open one if that can take
    /// it. If not, the open one ends here, whichever model gets `range`.
    fn block_for(&mut self, range: ShortRange, isa: Option<Isa>) -> OpenBlock {
        let longer = self.open.filter(|open| open.parsed.isa() == isa).and_then(|open| {
            Some(OpenBlock { range: open.range.extended_to(range.end())?, ..open })
        });
        longer.unwrap_or_else(|| {
            self.end_matches();
            OpenBlock {
                range: LongRange::clipped(range.get()),
                parsed: Parsed::nothing(range.start(), isa),
            }
        })
    }

    fn parse_rest_of(&mut self, block: OpenBlock) -> OpenBlock {
        let OpenBlock { range, parsed } = block;
        let Searches { parser, long_matches, .. } = self.searches;
        OpenBlock {
            range,
            parsed: parser.extend(parsed, self.window, range.end(), &long_matches.found),
        }
    }

    /// Tells of the open block, if there is one.
    fn end_matches(&mut self) {
        if let Some(OpenBlock { range, parsed }) = self.open.take() {
            let sequences = self.searches.parser.finish(parsed, self.window);
            let isa = parsed.isa().map(|isa| isa.seen_from(range.start()));
            (self.tell)(Event::Block(Planned::matches(range, isa, sequences)));
        }
    }

    /// Tells of a block without matches, after those before it.
    fn add_block(&mut self, block: Planned) {
        self.end_matches();
        (self.tell)(Event::Block(block));
    }
}

/// All of `range`: the `parts`, which lie in it in order, and what is between them.
fn with_gaps<T>(
    range: ShortRange,
    parts: Vec<(Range<usize>, T)>,
) -> impl Iterator<Item = (ShortRange, Option<T>)> {
    let parts = parts.into_iter().map(|(part, kind)| (part, Some(kind)));
    let end = range.end()..range.end();
    let pairs = parts.chain([(end, None)]).scan(range.start(), |end, (part, kind)| {
        Some([(std::mem::replace(end, part.end)..part.start, None), (part, kind)])
    });
    pairs
        .flatten()
        .filter(|(part, _)| !part.is_empty())
        .map(move |(part, kind)| (range.part(part), kind))
}
