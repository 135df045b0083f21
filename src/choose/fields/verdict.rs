//! Whether a block that has been coded as fields is kept. Sizes are in bytes.

use std::ops::Range;

use super::FieldsChooser;
use crate::choose::{ArrayModels, CUT_COST, Decision, Effort, decision};
use crate::code::entropy::BIT;
use crate::format::SHORT_BLOCK;
use crate::model::fields::Written;
use crate::model::{Model, Search, Span};

/// Fields restore more slowly, so they must save one part in so many of what another model would take.
const MARGIN_SHARE: usize = 7;

/// Long fields that make up all of a text, such as checksums, restore quickly. They need only save so many
/// bits each, and one part in so many.
const MARGIN_BITS_PER_FIELD: usize = 4;
const LEAST_MARGIN_SHARE: usize = 32;

/// Matches are estimated from one part in so many of a block: of free text, which is uneven, and of a
/// table. But from this many bytes at least.
const SAMPLED_SHARE: usize = 24;
const SAMPLED_SHARE_OF_TABLE: usize = 96;
const LEAST_SAMPLE: usize = 16 * 1024;

/// The same for a second estimate, where the first is too close to call.
const CLOSE_SHARE: usize = 6;
const LEAST_CLOSE_SAMPLE: usize = 160 * 1024;

impl FieldsChooser {
    /// What `block` of `window` would take as matches. `fields` says how closely that must be known.
    pub(super) fn size_as_matches(
        &mut self,
        fields: Written,
        window: &[u8],
        block: Range<usize>,
    ) -> usize {
        let len = block.len();
        let share = if fields.is_table() { SAMPLED_SHARE_OF_TABLE } else { SAMPLED_SHARE };
        let size = self.sampler.size(window, block.clone(), LEAST_SAMPLE.max(len / share));
        // The true size mostly lies between these.
        let least = size - size / if len < SHORT_BLOCK { 3 } else { 12 };
        let most = size + size / 8;
        if clearly_beat(fields, least) || !clearly_beat(fields, most) {
            return size;
        }
        self.sampler.size(window, block, LEAST_CLOSE_SAMPLE.max(len / CLOSE_SHARE))
    }

    /// The best of one plane and the array models for `text`. Lines of one digit are an array too.
    pub(super) fn size_as_array(&self, text: &[u8]) -> (Model, usize) {
        let middle = text.len() / 4..text.len() / 4 + SHORT_BLOCK.min(text.len() / 2);
        let span = Span::new(self.kernel, text, middle, Search::Quick);
        let offers = ArrayModels::default().offers_alone(&span, Effort::DEFAULT);
        let sizes = offers.iter().map(|offer| (offer.size, offer.settings.model()));
        let (size, model) = sizes.fold((span.plain_size(), Model::Plain), Ord::min);
        (model, (size * text.len() as u64 / (8 * BIT)) as usize)
    }
}

pub(super) fn fields_win(fields: Written, rivals: [(Model, usize); 2]) -> Option<Decision> {
    let sizes = rivals.into_iter().chain([(Model::Fields, fields.size)]);
    let sizes = sizes.map(|(model, size)| (model, size as u64 * 8 * BIT / fields.len as u64));
    let decision = decision!(Model::Fields, "it is a table or a log, and does better in columns");
    rivals.iter().all(|&(_, size)| clearly_beat(fields, size)).then(|| decision.comparing(sizes))
}

fn clearly_beat(fields: Written, rival: usize) -> bool {
    let is_all_fields = fields.is_table() && 3 * fields.size > fields.len;
    let margin = if is_all_fields {
        let by_fields = fields.fields * MARGIN_BITS_PER_FIELD / 8;
        by_fields.clamp(rival / LEAST_MARGIN_SHARE, rival / MARGIN_SHARE)
    } else {
        rival / MARGIN_SHARE
    };
    fields.size + margin + CUT_COST <= rival
}
