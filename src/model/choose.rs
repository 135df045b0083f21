//! Choosing a recipe for each part of a chunk, from what the models propose.

use std::ops::Range;

use super::coder::Encoder;
use super::family::{Proposal, Recipe};
use super::probe::{Pattern, Probe};
use super::span::{Search, Span};
use super::{Effort, Model, SHORT_BLOCK};

/// Under this length, looking for a pattern would take longer than coding the bytes.
const MIN_PATTERN: usize = 8 * 1024;

/// From this length, each half of a short block may get a model of its own.
const MIN_HALVING: usize = 128 * 1024;

/// What to make of some bytes of a chunk.
#[derive(Clone, Debug)]
pub(super) struct Choice {
    pub(super) range: Range<usize>,
    /// The best of the models whose blocks are short.
    pub(super) recipe: Recipe,
    /// The bytes that it should take, if there was anything to weigh it against.
    pub(super) estimate: usize,
    /// A model of long blocks that promises to do better, together with the neighbours.
    pub(super) long: Option<Recipe>,
}

impl Choice {
    /// The bytes of some neighbours together.
    pub(super) fn range_of(run: &[Self]) -> Range<usize> {
        run[0].range.start..run[run.len() - 1].range.end
    }
}

impl Encoder {
    /// The choices for `chunk`, in order, each for at most a short block.
    pub(super) fn choose(&mut self, chunk: &[u8], effort: Effort) -> Vec<Choice> {
        let mut choices = Vec::new();
        for start in (0..chunk.len()).step_by(SHORT_BLOCK) {
            let range = start..chunk.len().min(start + SHORT_BLOCK);
            if let Some(model) = effort.forced {
                choices.push(self.force(model, chunk, range));
                continue;
            }
            for (range, pattern) in self.spans(chunk, range).into_iter().flatten() {
                let span = Span::new(self.kernel, chunk, range, Search::Quick, pattern);
                self.weigh(&span, effort, &mut choices);
            }
        }
        choices
    }

    /// The halves of `range` if their patterns differ, or else all of it.
    fn spans(
        &self,
        chunk: &[u8],
        range: Range<usize>,
    ) -> [Option<(Range<usize>, Option<Pattern>)>; 2] {
        let pattern = |range: Range<usize>| Probe::new(self.kernel, &chunk[range]).pattern();
        if range.len() < MIN_HALVING {
            let pattern = (range.len() >= MIN_PATTERN).then(|| pattern(range.clone())).flatten();
            return [Some((range, pattern)), None];
        }
        // A multiple of every element width, so that a pattern means the same in both halves.
        let middle = range.start + (range.len() / 2).next_multiple_of(8);
        let (front, back) = (range.start..middle, middle..range.end);
        let (first, second) = (pattern(front.clone()), pattern(back.clone()));
        match first.zip(second).and_then(|(first, second)| first.shared_with(second)) {
            None if first.is_some() || second.is_some() => {
                [Some((front, first)), Some((back, second))]
            }
            shared => [Some((range, shared)), None],
        }
    }

    fn force(&mut self, model: Model, chunk: &[u8], range: Range<usize>) -> Choice {
        let span = Span::new(self.kernel, chunk, range.clone(), Search::Forced, None);
        let recipe = self.propose(model, &span).map_or(Recipe::basic(model), |(recipe, _)| recipe);
        match model.is_long() {
            true => Choice {
                estimate: 2 * range.len(),
                range,
                recipe: Recipe::PLAIN,
                long: Some(recipe),
            },
            false => Choice { range, recipe, estimate: 0, long: None },
        }
    }

    pub(super) fn propose(&mut self, model: Model, span: &Span) -> Option<(Recipe, Proposal)> {
        let proposal = self.families[model as usize].propose(span, &mut self.scratch)?;
        Some((Recipe { model, settings: proposal.settings }, proposal))
    }

    /// The best proposal of `models` that beats `size`, or by default, that clearly beats plain.
    pub(super) fn best_proposal(
        &mut self,
        models: impl Iterator<Item = Model>,
        span: &Span,
        mut size: Option<u64>,
    ) -> Option<(Recipe, Proposal)> {
        let is_better = |(_, proposal): &(Recipe, Proposal)| {
            let to_beat = size.get_or_insert_with(|| span.plain_size() * 39 / 40);
            proposal.beats(*to_beat).then(|| *to_beat = proposal.size).is_some()
        };
        models.filter_map(|model| self.propose(model, span)).filter(is_better).last()
    }

    /// Adds the choice for `span`.
    fn weigh(&mut self, span: &Span, effort: Effort, choices: &mut Vec<Choice>) {
        let short =
            self.best_proposal(effort.models().filter(|model| !model.is_long()), span, None);
        let size = short.map(|(_, proposal)| proposal.size);
        let long = self.best_proposal(effort.models().filter(|model| model.is_long()), span, size);
        let recipe = short.map_or(Recipe::PLAIN, |(recipe, _)| recipe);
        let estimate = size
            .or(long.map(|_| span.plain_size()))
            .map_or(span.range.len(), |size| span.bytes_at(size));
        if let Some((recipe, proposal)) = long {
            let is_reached =
                |earlier: &&mut Choice| earlier.range.end + proposal.reach > span.range.start;
            choices
                .iter_mut()
                .rev()
                .take_while(is_reached)
                .for_each(|earlier| earlier.long = Some(recipe));
        }
        let choice = Choice {
            range: span.range.clone(),
            recipe,
            estimate,
            long: long.map(|(recipe, _)| recipe),
        };
        match choices.last_mut() {
            // Two halves that have come to the same choice are one block after all.
            Some(last)
                if last.range.end % SHORT_BLOCK != 0
                    && (last.recipe, last.long) == (choice.recipe, choice.long) =>
            {
                last.range.end = choice.range.end;
                last.estimate += choice.estimate;
            }
            _ => choices.push(choice),
        }
    }
}
