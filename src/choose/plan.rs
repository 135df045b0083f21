//! How a window becomes a list of blocks, each with a recipe.
//!
//! The window is taken a stretch of 256 KiB at a time, so that its blocks can be coded while they are
//! in the cache. For each stretch:
//!
//! 1. If text with fields starts in it and they clearly beat matches, that is a block, however long.
//! 2. Long repeats are matches, whatever they hold.
//! 3. The rest is cut into spans where the data changes kind.
//! 4. The models of numbers each propose a size for a span, from a sample.
//! 5. If matches may beat the best of them, the span is parsed. Machine code in it becomes a program.
//!    For the rest, the sequences are the proposal of the match model.
//! 6. The smallest wins. Neighbouring spans of matches share a block, and any other span is one.

use std::ops::Range;

use super::numbers::{Numbers, Offer};
use super::programs::Programs;
use super::promise::Prospect::{self, Parsed, Promised, Settled, Unlikely};
use super::promise::{Promise, SHORT_WINDOW};
use super::repeats::Repeats;
use super::texts::{MIN_RUN, Texts};
use super::thresholds::{
    CUT_COST, LONG_REPEAT, LONG_REPEAT_IN_FIELDS, TINY_WINDOW, clearly_under_plain,
    in_short_planes, matches_beat_numbers,
};
use super::{Effort, changes};
use crate::code::entropy::BIT;
use crate::format::{LONG_BLOCK, SHORT_BLOCK};
use crate::heap::heap_size;
use crate::kernel::{Isa, Kernel};
use crate::model::matches::{Parser, has_few_kinds, with_tree};
use crate::model::{Model, Recipe, Search, Span};

/// What the caller is told, in the order of the window.
pub(crate) enum Event<'a> {
    /// These bytes are about to be looked at, and may well become one block.
    Stretch(Range<usize>),
    /// The next block.
    Block(Range<usize>, &'a Recipe<'a>),
    /// All before this place has been looked at.
    Reached(usize),
}

/// What is to be coded: a window, or what has been added to one since it was flushed.
#[derive(Clone, Copy)]
pub(crate) struct Pending<'a> {
    pub(crate) window: &'a [u8],
    /// Unless it is 0, the last portion that the same coder was given ended here.
    pub(crate) start: usize,
    /// Whether further portions may follow.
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
    kernel: Kernel,
    repeats: Repeats,
    promise: Promise,
    numbers: Numbers,
    programs: Programs,
    parser: Parser,
    texts: Texts,
    scratch: Vec<u8>,
}

heap_size!(Chooser: repeats, promise, numbers, programs, parser, texts, scratch);

/// The window that is being planned.
struct Job<'a> {
    window: &'a [u8],
    /// The bytes before this have their blocks already.
    start: usize,
    effort: Effort,
    tell: &'a mut dyn FnMut(Event),
}

impl Chooser {
    pub(crate) fn new(kernel: Kernel) -> Self {
        let (repeats, promise, numbers, programs, scratch) = Default::default();
        Self {
            kernel,
            repeats,
            promise,
            numbers,
            programs,
            parser: Parser::new(kernel),
            texts: Texts::new(kernel),
            scratch,
        }
    }

    /// Tells `tell` each block of `pending` as soon as it is decided. No decision is taken back.
    pub(crate) fn plan(&mut self, pending: Pending, effort: Effort, tell: &mut dyn FnMut(Event)) {
        let Pending { window, start, may_grow, .. } = pending;
        if start == 0 {
            self.reset(if may_grow { effort.window_len() } else { window.len() }, effort);
        }
        self.parser.expect_bytes(window.len() - start);
        self.repeats.waits = may_grow && window.len() - start < LONG_REPEAT;
        self.texts.reset();
        let (job, mut done) = (&mut Job { window, start, effort, tell }, start);
        while done < window.len() {
            let stretch = done..window.len().min((done + 1).next_multiple_of(SHORT_BLOCK));
            if !self.parser.has_block() {
                (job.tell)(Event::Stretch(stretch.clone()));
            }
            if effort.finds_repeats() {
                self.repeats.search(self.kernel, window, stretch.clone(), self.parser.has_block());
            }
            let fields = self.propose_fields(job, stretch.clone());
            done = fields.as_ref().map_or(stretch.end, |run| run.start);
            self.plan_stretch(job, stretch.start..done);
            if let Some(run) = fields {
                self.end_matches(job);
                (job.tell)(Event::Block(run.clone(), &Recipe::Fields(self.texts.body())));
                done = run.end;
            }
            (job.tell)(Event::Reached(done));
        }
        self.end_matches(job);
        if !may_grow {
            self.parser.shrink_to(2 * LONG_BLOCK);
        }
    }

    /// The first run that starts in `stretch` and is to be a block of fields. It may go on far past it.
    fn propose_fields(&mut self, job: &Job, stretch: Range<usize>) -> Option<Range<usize>> {
        let Job { window, effort, .. } = *job;
        if effort.forced == Some(Model::Fields) {
            let text = &window[stretch.start..window.len().min(stretch.start + LONG_BLOCK)];
            return Some(stretch.start..stretch.start + self.texts.write(text, effort).len);
        } else if !effort.allows(Model::Fields) {
            return None;
        }
        let first_repeat =
            |repeats: &Repeats, range| repeats.long_parts(range, LONG_REPEAT_IN_FIELDS).next();
        let repeat = first_repeat(&self.repeats, stretch.clone())
            .filter(|repeat| repeat.start < stretch.start + MIN_RUN);
        let mut run = self.texts.find(
            window,
            repeat.map_or(stretch.start, |repeat| repeat.end)..stretch.end,
            effort,
        )?;
        self.parser.shrink_to(0);
        self.repeats.search(self.kernel, window, stretch.start..run.end, false);
        run.end = first_repeat(&self.repeats, run.clone()).map_or(run.end, |repeat| repeat.start);
        (run.len() >= MIN_RUN).then(|| self.texts.weigh(window, run, effort))?
    }

    /// Plans a stretch that has no fields.
    fn plan_stretch(&mut self, job: &mut Job, stretch: Range<usize>) {
        let repeats =
            self.repeats.long_parts(stretch.clone(), LONG_REPEAT).map(|part| (part, ())).collect();
        for (part, repeat) in with_gaps(stretch, repeats) {
            match (repeat, job.effort.forced) {
                (Some(()), _) => self.parse(job, part, None),
                (None, Some(model)) => self.force(job, part, model),
                (None, None) => {
                    self.spans(job, part).into_iter().for_each(|span| self.weigh(job, span))
                }
            }
        }
    }

    fn reset(&mut self, len: usize, effort: Effort) {
        self.repeats.reset(if effort.finds_repeats() { len } else { 0 });
        self.promise.reset();
        self.numbers.reset();
        self.programs.reset();
        if let Some(method) = effort.method() {
            self.parser.reset(method, len);
        }
    }

    fn spans(&self, job: &Job, range: Range<usize>) -> Vec<Range<usize>> {
        changes::parts(self.kernel, job.window, range, changes::SPACING)
    }

    /// Gives a span to the model that makes the least of it.
    fn weigh(&mut self, job: &mut Job, range: Range<usize>) {
        let span = Span::new(self.kernel, job.window, range.clone(), Search::Quick);
        let is_message =
            job.window.len() - job.start < SHORT_WINDOW && job.effort.method().is_some();
        // A brief body costs so little more than a plane that there is nothing to weigh.
        if is_message
            && job.window.len() >= TINY_WINDOW
            && !span.may_be_numbers()
            && (job.start > 0 || !has_few_kinds(&job.window[range.clone()]))
        {
            self.parse_with_programs(job, range);
            return;
        }
        // Among matches, a span is parsed at once. Elsewhere that takes a promise, which is quicker.
        let mut matches = match (self.parser.has_block(), job.effort.method()) {
            (true, _) => self.propose_matches(job, range.clone()),
            (false, Some(_)) if job.window.len() >= TINY_WINDOW => {
                self.promise.estimate(&span).map_or(Unlikely, Promised)
            }
            (false, _) => Unlikely,
        };
        if matches == Settled {
            return;
        }
        let best = best_of(self.numbers.offers(&span, job.effort, matches), &span);
        let rival = best.as_ref().map(|best| best.settings.model());
        let has_short_planes = is_message && matches!(rival, Some(Model::Records | Model::Samples));
        let wins = |size: u64| match &best {
            Some(best) if has_short_planes => {
                matches_beat_numbers(size, in_short_planes(best.size))
            }
            Some(best) => matches_beat_numbers(size, best.size),
            None => size < clearly_under_plain(with_tree(span.plain_size(), range.len())),
        };
        // In a message, a promise sees too little to have the last word against a weak rival.
        let is_doubted = |promised: u64| {
            is_message && rival.is_none() || has_short_planes && promised < span.plain_size() / 2
        };
        if let Promised(promised) = matches
            && (wins(promised + self.promise.excess_against(rival)) || is_doubted(promised))
        {
            matches = self.propose_matches(job, range.clone());
            self.promise.learn(rival, promised, matches);
        }
        match matches {
            Settled => return,
            Parsed(size) if wins(size) => return,
            Parsed(_) => self.parser.drop_last(),
            Unlikely | Promised(_) => {}
        }
        self.tell_block(job, range, &best.map_or(Recipe::Plain, |best| best.settings));
    }

    /// Parses a span, with any machine code in it as a program. Returns whether there is any.
    fn parse_with_programs(&mut self, job: &mut Job, range: Range<usize>) -> bool {
        let programs = match job.effort.allows(Model::Program) {
            true => self.programs.find(self.kernel, job.window, range.clone()),
            false => Vec::new(),
        };
        let has_code = !programs.is_empty();
        with_gaps(range, programs).for_each(|(part, isa)| self.parse(job, part, isa));
        has_code
    }

    /// The same, and says what that takes.
    fn propose_matches(&mut self, job: &mut Job, range: Range<usize>) -> Prospect {
        let spares_cut = self.parser.has_block();
        if self.parse_with_programs(job, range.clone()) {
            return Settled;
        }
        let spared = u64::from(spares_cut) * CUT_COST * 8 * BIT / range.len() as u64;
        Parsed(self.parser.estimate(job.window, &mut self.scratch).saturating_sub(spared))
    }

    /// Gives `range` to `model`, with the best settings that it finds.
    fn force(&mut self, job: &mut Job, range: Range<usize>, model: Model) {
        match model {
            Model::Plain | Model::Sparse => self.tell_block(job, range, &Recipe::Plain),
            Model::Matches => self.parse(job, range, None),
            Model::Program => {
                let programs = self.programs.find(self.kernel, job.window, range.clone());
                self.parse(job, range, Some(programs.first().map_or(Isa::X86, |&(_, isa)| isa)));
            }
            _ => {
                for range in self.spans(job, range) {
                    let span = Span::new(self.kernel, job.window, range.clone(), Search::Forced);
                    let offer = self.numbers.offers(&span, job.effort, Unlikely).pop();
                    self.tell_block(
                        job,
                        range,
                        &offer.map_or(Recipe::basic(model), |offer| offer.settings),
                    );
                }
            }
        }
    }

    /// Adds `range` to the block of matches, or to a new one if it cannot be a part of that.
    fn parse(&mut self, job: &mut Job, range: Range<usize>, isa: Option<Isa>) {
        if !self.parser.can_extend(isa, range.end) {
            self.end_matches(job);
        }
        self.parser.extend(job.window, range, isa, &self.repeats.found);
    }

    fn end_matches(&mut self, job: &mut Job) {
        if let Some((range, isa, sequences)) = self.parser.finish(job.window) {
            let recipe =
                isa.map_or(Recipe::Matches(sequences), |isa| Recipe::Program(isa, sequences));
            (job.tell)(Event::Block(range, &recipe));
        }
    }

    /// Tells of a block without matches, after those before it.
    fn tell_block(&mut self, job: &mut Job, range: Range<usize>, recipe: &Recipe) {
        self.end_matches(job);
        (job.tell)(Event::Block(range, recipe));
    }
}

/// The best of `offers`, if it clearly beats a single plane.
fn best_of(offers: Vec<Offer>, span: &Span) -> Option<Offer> {
    offers.into_iter().fold(None, |best: Option<Offer>, offer| {
        let to_beat =
            best.as_ref().map_or_else(|| clearly_under_plain(span.plain_size()), |best| best.size);
        if offer.beats(to_beat) { Some(offer) } else { best }
    })
}

/// All of `range`: the `parts`, which lie in it in order, and what is between them.
fn with_gaps<T>(
    range: Range<usize>,
    parts: Vec<(Range<usize>, T)>,
) -> impl Iterator<Item = (Range<usize>, Option<T>)> {
    let parts = parts.into_iter().map(|(part, kind)| (part, Some(kind)));
    let pairs =
        parts.chain([(range.end..range.end, None)]).scan(range.start, |end, (part, kind)| {
            Some([(std::mem::replace(end, part.end)..part.start, None), (part, kind)])
        });
    pairs.flatten().filter(|(part, _)| !part.is_empty())
}
