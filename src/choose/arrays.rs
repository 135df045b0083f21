//! Asking the array models (lanes, delta, records, samples and values) what a span would take.
//! Sizes are per byte, in units of [`BIT`].

use std::cmp::min_by_key;

use super::Effort;
use super::rules::Evidence;
use crate::code::entropy::BIT;
use crate::footprint::footprint;
use crate::kernel::Kernel;
use crate::model::samples::Found;
use crate::model::values::Dictionary;
use crate::model::{Model, Proposal, Recipe, Search, Span, elements, records, samples, values};

/// A longer record takes long to estimate, and in text such a period is mostly chance.
const MAX_QUICK_RECORD: usize = 48;

/// In records of floats up to this length, matches find much but still lose to decimals.
const MAX_DECIMAL_RECORD: usize = 32;

/// Level 9 codes a block with no more array models than this.
const MAX_TRIALS: usize = 5;

/// Bytes that take less than this are of few kinds.
const FEW_KINDS: u64 = 3 * BIT;

/// A recipe, and its estimated size.
pub(super) type Offer = Proposal<Recipe<'static>>;

/// The work buffers of the searches.
#[derive(Default)]
pub(crate) struct ArrayModels {
    scratch: Vec<u8>,
    dictionary: Dictionary,
    /// The layout of samples in the span before, which may go on in the next.
    last: Option<Found>,
}

footprint!(ArrayModels: scratch, dictionary);

impl ArrayModels {
    /// One plane or the array model that is best for `bytes`, and what it takes.
    pub(super) fn best(&mut self, kernel: Kernel, bytes: &[u8]) -> (Model, u64) {
        let span = Span::new(kernel, bytes, 0..bytes.len(), Search::Quick);
        let offers = self.offers(&span, Effort::DEFAULT, &Evidence::default());
        let sizes = offers.iter().map(|offer| (offer.settings.model(), offer.size));
        sizes.fold((Model::Plain, span.plain_size()), |best, it| min_by_key(best, it, |it| it.1))
    }

    pub(super) fn reset(&mut self) {
        self.last = None;
    }

    /// The offers for `span`, simplest model first.
    ///
    /// The quick estimates come first. The best of them is then the size that each slow search has to
    /// beat, and with what is known of `matches`, says whether those are worth starting.
    pub(super) fn offers(&mut self, span: &Span, effort: Effort, matches: &Evidence) -> Vec<Offer> {
        let last = self.last.take();
        let quick = effort.models().filter(|&model| is_quick(model, span));
        let mut offers: Vec<Offer> =
            quick.filter_map(|model| self.ask(model, span, 0, None)).collect();
        let to_beat = offers.iter().map(|offer| offer.size).fold(8 * BIT, u64::min);
        let slow = effort.models().filter(|&model| {
            !is_quick(model, span) && is_worth_a_slow_search(model, span, matches, to_beat)
        });
        offers.extend(slow.filter_map(|model| self.ask(model, span, to_beat, last.clone())));
        offers
    }

    /// The recipes that level 9 codes `bytes` with, after a full search.
    pub(crate) fn recipes_to_try(
        &mut self,
        kernel: Kernel,
        bytes: &[u8],
        effort: Effort,
    ) -> Vec<Recipe<'static>> {
        self.reset();
        let span = Span::new(kernel, bytes, 0..bytes.len(), Search::Full);
        let mut ranked = self.offers(&span, effort, &Evidence::default());
        ranked.sort_by_key(|offer| offer.size);
        let plain = if effort.forced.is_some() { u64::MAX } else { span.plain_size() };
        let least = ranked.first().map_or(0, |offer| offer.size.min(plain));
        // An estimate can be an eighth off. That of one plane misses its cuts and sparse pieces too.
        let close =
            ranked.into_iter().take(MAX_TRIALS).filter(|offer| offer.size <= least + least / 8);
        let mut recipes: Vec<Recipe> = close.map(|offer| offer.settings).collect();
        if recipes.is_empty() || plain <= least + least / 2 {
            recipes.insert(0, effort.forced.map_or(Recipe::Plain, Recipe::basic));
        }
        // Where bytes are of few kinds, as in DNA, a dictionary of their groups is short, and has finer codes.
        if plain < FEW_KINDS && recipes.iter().all(|recipe| recipe.model() != Model::Values) {
            recipes.push(Recipe::basic(Model::Values));
        }
        recipes
    }

    fn ask(
        &mut self,
        model: Model,
        span: &Span,
        to_beat: u64,
        last: Option<Found>,
    ) -> Option<Offer> {
        let scratch = &mut self.scratch;
        let elements =
            |scratch| Some(elements::propose(model, span, scratch)?.map(Recipe::Elements));
        Some(match model {
            Model::Plain | Model::Sparse | Model::Matches => return None,
            Model::Program | Model::Fields | Model::Changes => return None,
            Model::Records => records::propose(span, scratch)?.map(Recipe::Records),
            Model::Samples => {
                let proposal = samples::propose(span, to_beat, last, scratch)?;
                self.last = Some(Found::new(span, &proposal));
                proposal.map(Recipe::Samples)
            }
            Model::Values => {
                values::propose(span, &mut self.dictionary, scratch)?.map(Recipe::Values)
            }
            Model::Lanes2 | Model::Lanes4 | Model::Lanes8 => elements(scratch)?,
            Model::Delta1 | Model::Delta2 | Model::Delta4 | Model::Delta8 => elements(scratch)?,
        })
    }
}

/// Whether `model` has an estimate for `span` that takes next to no time.
fn is_quick(model: Model, span: &Span) -> bool {
    match model {
        Model::Records => span.period().is_none_or(|len| len <= MAX_QUICK_RECORD),
        Model::Samples | Model::Values => false,
        _ => true,
    }
}

/// Whether `model` may still win, where the best quick estimate is `quick`.
fn is_worth_a_slow_search(model: Model, span: &Span, matches: &Evidence, quick: u64) -> bool {
    let is_tiny_already = matches.parsed.is_some_and(|size| size < span.plain_size() / 10);
    let may_be_decimals = || {
        let fits = |len: usize| len.is_multiple_of(4) && len <= MAX_DECIMAL_RECORD;
        model == Model::Values && span.period().is_some_and(fits)
    };
    !span.is_flat() && !is_tiny_already && (!are_strings(span, matches, quick) || may_be_decimals())
}

/// Whether matches gain much and the `quick` array models little, as in programs and databases.
fn are_strings(span: &Span, matches: &Evidence, quick: u64) -> bool {
    let is_far_under = |size: u64, other: u64| size < other * 3 / 4;
    let Some(size) = matches.parsed.or(matches.estimate.flatten()) else { return false };
    let plain = span.plain_size();
    matches.parsed.is_some() && is_far_under(size, quick.min(plain))
        || is_far_under(size, plain) && quick > plain * 9 / 10
}
