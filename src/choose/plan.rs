//! How a window becomes a list of blocks, each with a recipe.
//!
//! The window is taken a chunk of 256 KiB at a time, and each block is handed to the caller as soon as
//! it is decided, so that it can be coded while it is in the cache. For each chunk:
//!
//! 1. If a table or a log starts in it, and fields clearly beat matches there, that is a block of up
//!    to 4 MiB.
//! 2. Long matches are taken, whatever they hold.
//! 3. The rest is cut into spans where the data changes kind.
//! 4. Each span is measured for as long as `rules.rs` asks, and then goes to the model that won.

use std::ops::Range;

use super::arrays::ArrayModels;
use super::blocks::{Blocks, Event};
use super::fields::{FieldsCandidate, FieldsChooser, FieldsSoFar, MIN_REGION};
use super::long_matches::{LongMatches, MIN_LONG_MATCH, MIN_LONG_MATCH_IN_FIELDS};
use super::match_estimate::{MatchEstimator, SHORT_WINDOW};
use super::programs::Programs;
use super::ranges::{LongRange, ShortRange};
use super::rules::{Evidence, Need, Situation, decide};
use super::{CUT_COST, Decision, Effort, Mode, Pending, decision, spans};
use crate::code::entropy::BIT;
use crate::footprint::footprint;
use crate::format::{LONG_BLOCK, SHORT_BLOCK};
use crate::kernel::{Isa, Kernel};
use crate::model::matches::{Parsed, Parser, has_few_kinds};
use crate::model::{Model, Recipe, Search, Span};

/// Plans windows, and keeps its tables and work buffers from one to the next.
pub(crate) struct Chooser {
    kernel: Kernel,
    fields: FieldsChooser,
    parser: Parser,
    searches: Searches,
}

footprint!(Chooser: fields, parser, searches);

/// All that measures a span, but for the parser.
#[derive(Default)]
struct Searches {
    long_matches: LongMatches,
    estimator: MatchEstimator,
    arrays: ArrayModels,
    programs: Programs,
    /// See [`Situation`].
    last_error: Option<(Model, u64)>,
    scratch: Vec<u8>,
}

footprint!(Searches: long_matches, estimator, arrays, programs, scratch);

impl Chooser {
    pub(crate) fn new(kernel: Kernel) -> Self {
        let (fields, parser) = (FieldsChooser::new(kernel), Parser::new(kernel));
        Self { kernel, fields, parser, searches: Searches::default() }
    }

    /// Tells `tell` each block for `pending` as soon as it is decided.
    pub(crate) fn plan(&mut self, pending: Pending, effort: Effort, tell: &mut dyn FnMut(Event)) {
        self.prepare(pending, effort);
        let Self { kernel, fields, parser, searches } = self;
        let window = pending.window;
        let blocks = Blocks { window, parser, tell, open: None };
        let mut planner = Planner { kernel: *kernel, pending, effort, searches, blocks };
        let mut so_far = FieldsSoFar::default();
        let mut done = pending.start();
        while done < window.len() {
            let chunk_end = window.len().min((done + 1).next_multiple_of(SHORT_BLOCK));
            let chunk = ShortRange::clipped(done..chunk_end);
            planner.start_chunk(chunk);
            done = match planner.find_fields(fields, &mut so_far, chunk) {
                Some(FieldsCandidate { range, body, decision }) => {
                    planner.plan_without_fields(chunk.up_to(range.start()));
                    planner.blocks.add_fields(range, body, decision);
                    range.end()
                }
                None => {
                    planner.plan_without_fields(chunk);
                    chunk.end()
                }
            };
            (planner.blocks.tell)(Event::Reached(done));
        }
        planner.blocks.end_matches();
        if !pending.may_grow() {
            self.parser.shrink_to(2 * LONG_BLOCK);
        }
    }

    /// Forgets the last window, unless `pending` goes on in that.
    fn prepare(&mut self, pending: Pending, effort: Effort) {
        let Self { searches, parser, .. } = self;
        let window = pending.window;
        if !matches!(pending.mode, Mode::Flush(1..) | Mode::AfterFlush(1..)) {
            let len = if pending.may_grow() { effort.window_len() } else { window.len() };
            searches.long_matches.reset(if effort.finds_long_matches() { len } else { 0 });
            searches.estimator.reset();
            searches.arrays.reset();
            searches.programs.reset();
            searches.last_error = None;
            if let Some(method) = effort.method() {
                parser.reset(
                    if pending.may_grow() { method } else { method.for_window(window) },
                    len,
                );
            }
        }
        parser.expect_bytes(pending.bytes().len());
        if let Mode::Primed(len) = pending.mode {
            for start in (0..len).step_by(SHORT_BLOCK) {
                parser.extend(
                    Parsed::nothing(start, None),
                    window,
                    len.min(start + SHORT_BLOCK),
                    &[],
                );
            }
        }
    }
}

/// The work on the pending bytes of one window.
struct Planner<'a> {
    kernel: Kernel,
    pending: Pending<'a>,
    effort: Effort,
    searches: &'a mut Searches,
    blocks: Blocks<'a>,
}

impl Planner<'_> {
    fn start_chunk(&mut self, chunk: ShortRange) {
        let is_in_matches = self.blocks.open.is_some();
        if !is_in_matches {
            (self.blocks.tell)(Event::Chunk(chunk.get()));
        }
        // In a message, the finders see all that there is.
        if self.effort.finds_long_matches() && self.pending.window.len() >= SHORT_WINDOW {
            // Inside a block of matches, shorter copies pay too, so search every byte.
            self.searches.long_matches.search(
                self.kernel,
                self.pending,
                chunk.get(),
                is_in_matches,
            );
        }
    }

    /// The first block of fields that starts in `chunk` and wins. It may go on far past that.
    fn find_fields<'f>(
        &mut self,
        fields: &'f mut FieldsChooser,
        so_far: &mut FieldsSoFar,
        chunk: ShortRange,
    ) -> Option<FieldsCandidate<'f>> {
        let window = self.pending.window;
        if self.effort.forced == Some(Model::Fields) {
            let longest = LongRange::clipped(chunk.start()..window.len());
            return Some(fields.code(window, longest, self.effort));
        } else if !self.effort.allows(Model::Fields) {
            return None;
        }
        // Fields see nothing outside their block, so that starts after a long match, and ends at one.
        let long_matches = &mut self.searches.long_matches;
        let start = match long_matches.covered_parts(chunk.get(), MIN_LONG_MATCH_IN_FIELDS).next() {
            Some(copy) if copy.start < chunk.start() + MIN_REGION => copy.end,
            _ => chunk.start(),
        };
        let region = fields.find_region(window, start..chunk.end(), self.effort, so_far)?;
        // Fields need the memory.
        self.blocks.parser.release(self.blocks.open.map(|(open, ..)| open.parsed));
        long_matches.search(self.kernel, self.pending, chunk.start()..region.end(), false);
        let copy = long_matches.covered_parts(region.get(), MIN_LONG_MATCH_IN_FIELDS).next();
        let region = copy.map_or(region, |copy| region.up_to(copy.start));
        fields.code_if_smaller(window, region, self.effort, so_far)
    }

    fn plan_without_fields(&mut self, chunk: ShortRange) {
        let copies = self.searches.long_matches.covered_parts(chunk.get(), MIN_LONG_MATCH);
        for (part, copy) in with_gaps(chunk, copies.map(|copy| (copy, ())).collect()) {
            match (copy, self.effort.forced) {
                (Some(()), _) => self.add_matches(part, None, long_copy()),
                // So few bytes beside a copy do not pay for a block.
                (None, _) if part.len() < CUT_COST && part != chunk => {
                    self.add_matches(part, None, long_copy())
                }
                (None, Some(model)) => self.force(part, model),
                (None, None) => self.spans(part).for_each(|span| self.plan_span(span)),
            }
        }
    }

    /// `range` in parts that are each of one kind.
    fn spans(&self, range: ShortRange) -> impl Iterator<Item = ShortRange> + use<> {
        let parts = spans::parts(self.kernel, self.pending.window, range.get(), spans::SPACING);
        parts.into_iter().map(move |part| range.part(part))
    }

    /// Measures what the rules ask for, and then does what they decide.
    fn plan_span(&mut self, range: ShortRange) {
        let Self { kernel, pending, effort, .. } = *self;
        let Self { searches, blocks, .. } = self;
        let window = pending.window;
        let span = Span::new(kernel, window, range.get(), Search::Quick);
        let can_join = blocks.open.is_some();
        let situation = Situation {
            effort,
            len: range.len(),
            window_len: window.len(),
            is_message: pending.is_message() && effort.method().is_some(),
            follows_matches: can_join || matches!(pending.mode, Mode::Primed(1..)),
            last_error: searches.last_error,
        };
        let mut evidence = Evidence::default();
        let mut programs = Vec::new();
        let mut candidate = None;
        let decision = loop {
            match decide(situation, &evidence) {
                Ok(decision) => break decision,
                Err(Need::Kind) => {
                    let has_few = || pending.start() == 0 && has_few_kinds(&window[range.get()]);
                    evidence.is_text = Some(!span.may_be_numbers() && !has_few());
                }
                Err(Need::Calls) => {
                    programs = searches.programs.find(kernel, window, range.get());
                    evidence.has_code = Some(!programs.is_empty());
                }
                Err(Need::Estimate) => evidence.estimate = Some(searches.estimator.estimate(&span)),
                Err(Need::Plain) => evidence.plain = Some(span.plain_size() + span.unseen_size()),
                Err(Need::Offers) => {
                    evidence.offers = Some(searches.arrays.offers(&span, effort, &evidence))
                }
                Err(Need::Parse) => {
                    let before = blocks.make_room(range, None);
                    let after =
                        *candidate.insert(blocks.parse(before, &searches.long_matches.found));
                    let scratch = &mut searches.scratch;
                    let size =
                        blocks.parser.size_since(before.parsed, after.parsed, window, scratch);
                    let spared_cut = if can_join { CUT_COST as u64 * 8 * BIT } else { 0 };
                    evidence.parsed = Some(size.saturating_sub(spared_cut / range.len() as u64));
                }
            }
        };
        if let (Some(Some(estimate)), Some(size)) = (evidence.estimate, evidence.parsed) {
            let rival = evidence.array().ok().flatten();
            searches.last_error = rival.map(|(model, _)| model).zip(size.checked_sub(estimate));
        }

        match (decision.model, candidate) {
            (Model::Matches, Some(block)) => blocks.keep(block, range.len(), decision),
            (Model::Matches | Model::Program, _) => with_gaps(range, programs)
                .for_each(|(part, isa)| self.add_matches(part, isa, decision)),
            (model, _) => {
                let offers = evidence.offers.into_iter().flatten();
                let recipe = offers.map(|offer| offer.settings).find(|it| it.model() == model);
                blocks.add(range, recipe.unwrap_or(Recipe::Plain), decision);
            }
        }
    }

    /// Gives `range` to `model`, with the best settings that it finds.
    fn force(&mut self, range: ShortRange, model: Model) {
        let Self { kernel, pending: Pending { window, .. }, effort, .. } = *self;
        let decision = asked_for(model);
        match model {
            Model::Plain | Model::Sparse => self.blocks.add(range, Recipe::Plain, decision),
            Model::Matches => self.add_matches(range, None, decision),
            Model::Program => {
                let programs = self.searches.programs.find(kernel, window, range.get());
                let isa = programs.first().map_or(Isa::X86, |&(_, isa)| isa);
                self.add_matches(range, Some(isa), decision);
            }
            _ => {
                for range in self.spans(range) {
                    let span = Span::new(kernel, window, range.get(), Search::Forced);
                    let offer =
                        self.searches.arrays.offers(&span, effort, &Evidence::default()).pop();
                    let recipe = offer.map_or(Recipe::basic(model), |offer| offer.settings);
                    self.blocks.add(range, recipe, decision);
                }
            }
        }
    }

    /// Parses `range`, and keeps that whatever it takes. With an instruction set, it is a program.
    fn add_matches(&mut self, range: ShortRange, isa: Option<Isa>, decision: Decision) {
        let block = self.blocks.make_room(range, isa);
        let block = self.blocks.parse(block, &self.searches.long_matches.found);
        self.blocks.keep(block, range.len(), decision);
    }
}

/// For a model that the caller has forced.
pub(crate) fn asked_for(model: Model) -> Decision {
    decision!(model, "this model was asked for")
}

fn long_copy() -> Decision {
    decision!(Model::Matches, "it is a long copy of earlier bytes")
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
