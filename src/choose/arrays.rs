//! Asking the array models (lanes, delta, records, samples and values) what a span would take.
//! Sizes are per byte, in units of [`BIT`].

use super::Effort;
use super::rules::Evidence;
use crate::code::entropy::BIT;
use crate::footprint::footprint;
use crate::model::samples::Found;
use crate::model::values::Dictionary;
use crate::model::{Model, Proposal, Recipe, Span, elements, records, samples, values};

/// A longer record takes long to estimate, and in text such a period is mostly chance.
const MAX_QUICK_RECORD: usize = 48;

/// In records of floats up to this length, matches find much but still lose to decimals.
const MAX_DECIMAL_RECORD: usize = 32;

/// A recipe, and its estimated size.
pub(crate) type Offer = Proposal<Recipe<'static>>;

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
        offers.iter_mut().for_each(|offer| offer.size += span.unseen_size());
        offers
    }

    /// The offers for a `span` of which nothing else is known.
    pub(crate) fn offers_alone(&mut self, span: &Span, effort: Effort) -> Vec<Offer> {
        self.reset();
        self.offers(span, effort, &Evidence::default())
    }

    fn ask(&mut self, model: Model, span: &Span, most: u64, last: Option<Found>) -> Option<Offer> {
        let scratch = &mut self.scratch;
        let elements =
            |scratch| Some(elements::propose(model, span, scratch)?.map(Recipe::Elements));
        Some(match model {
            Model::Plain | Model::Sparse | Model::Matches => return None,
            Model::Program | Model::Fields | Model::Changes | Model::Inflated => return None,
            Model::Records => records::propose(span, scratch)?.map(Recipe::Records),
            Model::Samples => {
                let proposal = samples::propose(span, most, last, scratch)?;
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
    let may_be_decimals = || {
        let fits = |len: usize| len.is_multiple_of(4) && len <= MAX_DECIMAL_RECORD;
        model == Model::Values && span.period().is_some_and(fits)
    };
    let has_time = span.is_long() || quick < span.plain_size() * 3 / 4;
    has_time && !span.is_flat() && (!are_strings(span, matches, quick) || may_be_decimals())
}

/// Whether matches gain much and the `quick` array models little, as in programs and databases.
fn are_strings(span: &Span, matches: &Evidence, quick: u64) -> bool {
    let is_far_under = |size: u64, other: u64| size < other * 3 / 4;
    let Some(size) = matches.parsed.or(matches.estimate.flatten()) else { return false };
    let plain = span.plain_size();
    matches.parsed.is_some() && is_far_under(size, quick.min(plain))
        || is_far_under(size, plain) && quick > plain * 9 / 10
}
