//! Whether matches get a span, an array model, or one plane. Sizes are per byte, in units of [`BIT`].

use super::arrays::Offer;
use crate::code::entropy::BIT;
use crate::model::matches::with_tree;
use crate::model::{Model, Recipe, Span};

/// About what it costs to end a block of matches and start another, with its trees, in bytes.
pub(super) const CUT_COST: usize = 400;

/// Any model must save this much.
const LEAST_GAIN: u64 = BIT / 64;

/// Bytes that take less in one plane, as DNA and hexadecimal digits do, match by chance all the time.
const WEAK_PLANE: u64 = 5 * BIT;

/// What matches gain on each of `len` bytes by joining the block before, and so sparing a cut.
pub(super) fn saving_of_no_cut(len: usize) -> u64 {
    CUT_COST as u64 * 8 * BIT / len as u64
}

/// What gets a span unless matches beat it.
pub(super) struct Rival<'a> {
    /// Without one, the span is one plane.
    offer: Option<Offer>,
    span: &'a Span<'a>,
    is_message: bool,
}

impl<'a> Rival<'a> {
    /// The best of `offers`, if it clearly beats one plane. On a near tie, the earlier wins.
    pub(super) fn best_of(offers: Vec<Offer>, span: &'a Span<'a>, is_message: bool) -> Self {
        let offer = offers.into_iter().fold(None, |best: Option<Offer>, offer| {
            let to_beat =
                best.as_ref().map_or_else(|| clearly_under(span.plain_size()), |best| best.size);
            if offer.beats(to_beat) { Some(offer) } else { best }
        });
        Self { offer, span, is_message }
    }

    /// `None` for one plane.
    pub(super) fn model(&self) -> Option<Model> {
        self.offer.as_ref().map(|offer| offer.settings.model())
    }

    pub(super) fn into_recipe(self) -> Recipe<'static> {
        self.offer.map_or(Recipe::Plain, |offer| offer.settings)
    }

    /// Whether matches that take `size` get the span.
    pub(super) fn loses_to(&self, size: u64) -> bool {
        let Some(offer) = &self.offer else {
            let plain = with_tree(self.span.plain_size(), self.span.range.len());
            // Literals that are noise are stored, so a few matches among them cost next to no time.
            return size
                < if self.span.is_noise() { plain - LEAST_GAIN } else { clearly_under(plain) };
        };
        // The array models' estimates do not see runs, such as those of a fill value, and so can be
        // an eighth too high.
        size + size / 8 < self.size_of(offer)
    }

    /// Whether the span is worth a parse, by an `estimate` of matches that was last too low by `error`.
    /// The estimate misses short matches, so it need not win by any margin.
    pub(super) fn may_lose_to(&self, estimate: u64, error: u64) -> bool {
        match &self.offer {
            // In a message, the estimate is from a small sample, and a parse is quick.
            None => self.is_message || self.loses_to(estimate + error),
            Some(offer) => {
                estimate + error < self.size_of(offer)
                    || self.has_short_planes() && estimate < self.span.plain_size() / 2
            }
        }
    }

    /// Whether there is no array model, and one plane leaves much to gain. A parse of such bytes is
    /// quick where it finds nothing, and no sample shows a little text among them.
    pub(super) fn is_weak(&self) -> bool {
        self.offer.is_none() && self.span.plain_size() > WEAK_PLANE
    }

    fn size_of(&self, offer: &Offer) -> u64 {
        if self.has_short_planes() { in_short_planes(offer.size) } else { offer.size }
    }

    /// These models have a plane for each byte of a record, which in a message has few bytes.
    fn has_short_planes(&self) -> bool {
        self.is_message && matches!(self.model(), Some(Model::Records | Model::Samples))
    }
}

/// The size that a model must beat to be worth its slower decoding, where one plane takes `plain`.
fn clearly_under(plain: u64) -> u64 {
    (plain * 39 / 40).saturating_sub(LEAST_GAIN)
}

/// What an estimate of `size` comes to in short planes. Those are never sparse, so even the commonest
/// byte takes a whole bit.
fn in_short_planes(size: u64) -> u64 {
    size.max(BIT + size / 2)
}
