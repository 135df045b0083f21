//! Choosing a recipe for each part of a chunk, from what the models propose.

use std::ops::Range;

use super::coder::Encoder;
use super::family::{Proposal, Recipe};
use super::span::{Search, Span};
use super::{Effort, Model, SHORT_BLOCK, changes};
use crate::code::entropy::BIT;

/// What to make of some bytes of a chunk.
#[derive(Clone, Debug)]
pub(super) struct Choice {
    pub(super) range: Range<usize>,
    /// The best of the models whose blocks are short.
    pub(super) recipe: Recipe,
    /// The bytes that it should take, if there was anything to weigh it against.
    pub(super) estimate: usize,
    /// A model of long blocks that promises to do better, together with the neighbours.
    pub(super) long: Option<Model>,
}

impl Choice {
    /// The bytes of some neighbours together.
    pub(super) fn range_of(run: &[Self]) -> Range<usize> {
        run[0].range.start..run[run.len() - 1].range.end
    }
}

/// `len` bytes as short blocks.
pub(super) fn short_ranges(len: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len).step_by(SHORT_BLOCK).map(move |start| start..len.min(start + SHORT_BLOCK))
}

/// The best of `proposals` that beats `size`, or by default, that clearly beats plain.
fn best_of(
    proposals: Vec<(Model, Proposal)>,
    span: &Span,
    mut size: Option<u64>,
) -> Option<(Model, Proposal)> {
    let is_better = |(_, proposal): &(Model, Proposal)| {
        let to_beat =
            size.get_or_insert_with(|| (span.plain_size() * 39 / 40).saturating_sub(BIT / 64));
        proposal.beats(*to_beat).then(|| *to_beat = proposal.size).is_some()
    };
    proposals.into_iter().filter(is_better).last()
}

impl Encoder {
    /// Adds the choices for `range` of `chunk`, which is the next of its [`short_ranges`].
    pub(super) fn choose(
        &mut self,
        chunk: &[u8],
        range: Range<usize>,
        effort: Effort,
        choices: &mut Vec<Choice>,
    ) {
        let parts = match effort.forced {
            Some(model) if model.is_long() || model <= Model::Sparse => vec![range],
            _ => changes::parts(self.kernel, chunk, range, changes::SPACING),
        };
        for range in parts {
            match effort.forced {
                Some(model) => choices.push(self.force(model, chunk, range)),
                None => self.weigh(
                    &Span::new(self.kernel, chunk, range, Search::Quick),
                    effort,
                    choices,
                ),
            }
        }
    }

    fn force(&mut self, model: Model, chunk: &[u8], range: Range<usize>) -> Choice {
        if model.is_long() {
            return Choice {
                estimate: 2 * range.len(),
                range,
                recipe: Recipe::PLAIN,
                long: Some(model),
            };
        }
        let span = Span::new(self.kernel, chunk, range.clone(), Search::Forced);
        let recipe = self.propose(model, &span).map_or(Recipe::basic(model), Recipe::from);
        Choice { range, recipe, estimate: 0, long: None }
    }

    pub(super) fn propose(&mut self, model: Model, span: &Span) -> Option<(Model, Proposal)> {
        let proposal = self.families[model as usize].propose(span, &mut self.scratch)?;
        span.least.set(span.least.get().min(proposal.size));
        Some((model, proposal))
    }

    /// Adds the choice for `span`.
    fn weigh(&mut self, span: &Span, effort: Effort, choices: &mut Vec<Choice>) {
        let mut ask = |is_long: bool| -> Vec<_> {
            let models = effort.models().filter(|model| model.is_long() == is_long);
            models.filter_map(|model| self.propose(model, span)).collect()
        };
        let long = ask(true);
        span.promised.set(span.least.replace(8 * BIT));
        let short = best_of(ask(false), span, None);
        let size = short.as_ref().map(|(_, proposal)| proposal.size);
        let proposed = best_of(long, span, size);
        if let Some((model, proposal)) = &proposed {
            let is_reached =
                |earlier: &&mut Choice| earlier.range.end + proposal.reach > span.range.start;
            choices
                .iter_mut()
                .rev()
                .take_while(is_reached)
                .for_each(|earlier| earlier.long = Some(*model));
        }
        // A short stretch that no model gains from is no reason to end a long block.
        let is_filler = short.is_none() && span.range.len() < SHORT_BLOCK / 2;
        let long = proposed
            .map(|(model, _)| model)
            .or(choices.last().and_then(|last| last.long).filter(|_| is_filler));
        let estimate = size
            .or(long.map(|_| span.plain_size()))
            .map_or(span.range.len(), |size| span.bytes_at(size));
        choices.push(Choice {
            range: span.range.clone(),
            recipe: short.map_or(Recipe::PLAIN, Recipe::from),
            estimate,
            long,
        });
    }
}
