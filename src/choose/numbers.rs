//! Asking the models of numbers what they would make of a span.

use super::Effort;
use super::promise::Prospect;
use super::thresholds::{
    MAX_DECIMAL_RECORD, MAX_QUICK_RECORD, MAX_TRIALS, are_strings, is_plain_worth_a_trial,
    is_worth_a_trial, leaves_little,
};
use crate::code::entropy::BIT;
use crate::heap::heap_size;
use crate::kernel::Kernel;
use crate::model::samples::Found;
use crate::model::values::Dictionary;
use crate::model::{Model, Proposal, Recipe, Search, Span, elements, records, samples, values};

pub(super) type Offer = Proposal<Recipe<'static>>;

/// The work buffers of the searches.
#[derive(Default)]
pub(crate) struct Numbers {
    scratch: Vec<u8>,
    dictionary: Dictionary,
    /// The samples of the span before, which may go on in the next.
    last: Option<Found>,
}

heap_size!(Numbers: scratch, dictionary);

impl Numbers {
    /// What a byte of `bytes` takes in one plane or with the best of the quick models.
    pub(super) fn least_size(&mut self, kernel: Kernel, bytes: &[u8]) -> u64 {
        let span = Span::new(kernel, bytes, 0..bytes.len(), Search::Quick);
        let offers = self.offers(&span, Effort::DEFAULT, Prospect::Unlikely);
        offers.iter().map(|offer| offer.size).fold(span.plain_size(), u64::min)
    }

    pub(super) fn reset(&mut self) {
        self.last = None;
    }

    /// The proposals for `span`, simplest model first.
    ///
    /// The quick estimates come first. The best of them is then the size that each slow search has to
    /// beat, and with the prospect of `matches`, says whether those are worth starting.
    pub(super) fn offers(&mut self, span: &Span, effort: Effort, matches: Prospect) -> Vec<Offer> {
        let is_quick = |model: &Model| match model {
            Model::Records => span.period().is_none_or(|len| len <= MAX_QUICK_RECORD),
            Model::Samples | Model::Values => false,
            _ => true,
        };
        let last = self.last.take();
        let mut offers: Vec<Offer> = effort
            .models()
            .filter(is_quick)
            .filter_map(|model| self.ask(model, span, 0, None))
            .collect();
        let quick = offers.iter().map(|offer| offer.size).fold(8 * BIT, u64::min);
        let is_worth_asking = |model: &Model| {
            let are_strings =
                matches != Prospect::Unlikely && are_strings(matches, quick, span.plain_size());
            let may_be_decimals = |len: usize| len.is_multiple_of(4) && len <= MAX_DECIMAL_RECORD;
            !span.is_flat()
                && !leaves_little(matches, span)
                && (!are_strings
                    || *model == Model::Values && span.period().is_some_and(may_be_decimals))
        };
        let slow = effort.models().filter(|model| !is_quick(model)).filter(is_worth_asking);
        offers.extend(slow.filter_map(|model| self.ask(model, span, quick, last.clone())));
        offers
    }

    /// The recipes that stand a chance for `bytes`, after a full search.
    pub(crate) fn candidates(
        &mut self,
        kernel: Kernel,
        bytes: &[u8],
        effort: Effort,
    ) -> Vec<Recipe<'static>> {
        self.reset();
        let span = Span::new(kernel, bytes, 0..bytes.len(), Search::Full);
        let mut ranked = self.offers(&span, effort, Prospect::Unlikely);
        ranked.sort_by_key(|offer| offer.size);
        let plain = if effort.forced.is_some() { u64::MAX } else { span.plain_size() };
        let least = ranked.first().map_or(0, |offer| offer.size.min(plain));
        let close =
            ranked.into_iter().take(MAX_TRIALS).filter(|offer| is_worth_a_trial(offer.size, least));
        let mut recipes: Vec<Recipe> = close.map(|offer| offer.settings).collect();
        if recipes.is_empty() || is_plain_worth_a_trial(plain, least) {
            recipes.insert(0, effort.forced.map_or(Recipe::Plain, Recipe::basic));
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
        Some(match model {
            Model::Plain | Model::Sparse | Model::Matches | Model::Program => return None,
            Model::Records => records::propose(span, scratch)?.map(Recipe::Records),
            Model::Samples => {
                let proposal = samples::propose(span, to_beat, last, scratch)?;
                self.last = Some(Found::new(span, &proposal));
                proposal.map(Recipe::Samples)
            }
            Model::Values => {
                values::propose(span, &mut self.dictionary, scratch)?.map(Recipe::Values)
            }
            _ => elements::propose(model, span, scratch)?.map(Recipe::Elements),
        })
    }
}
