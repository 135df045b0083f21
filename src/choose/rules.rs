//! Which model gets a span. These rules only read what has been measured, and ask for what they lack.
//! Sizes are per byte, in units of [`BIT`].

use super::arrays::Offer;
use super::{Decision, Effort, decision};
use crate::code::entropy::BIT;
use crate::model::Model;
use crate::model::matches::with_tree;

/// No shorter window can pay for a match.
pub(super) const TINY_WINDOW: usize = 32;

/// Any model must save this much.
const LEAST_GAIN: u64 = BIT / 64;

/// Bytes that take less in one plane, as DNA and hexadecimal digits do, match by chance all the time.
const WEAK_PLANE: u64 = 5 * BIT;

/// What is known of a span from the start.
#[derive(Clone, Copy)]
pub(super) struct Situation {
    pub(super) effort: Effort,
    pub(super) len: usize,
    pub(super) window_len: usize,
    /// Whether the pending bytes are too few for matches to be estimated well.
    pub(super) is_message: bool,
    /// Whether it comes after a block of matches that it could join, or after a patch's context.
    pub(super) follows_matches: bool,
    /// The array model that the last parse was up against, and by how much its estimate was too low.
    pub(super) last_error: Option<(Model, u64)>,
}

/// What has been measured. Each is `None` until a rule has asked for it.
#[derive(Default)]
pub(super) struct Evidence {
    /// Whether it shows no sign of numbers, and has more kinds of byte than digits have.
    pub(super) is_text: Option<bool>,
    pub(super) has_code: Option<bool>,
    /// What matches take by a sample, if that shows any.
    pub(super) estimate: Option<Option<u64>>,
    /// What they take by their sequences.
    pub(super) parsed: Option<u64>,
    /// What one plane takes, and what the array models offer, the simplest first.
    pub(super) planes: Option<(u64, Vec<Offer>)>,
}

/// The part of the [`Evidence`] that must be measured before a rule can go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Need {
    Kind,
    Calls,
    Estimate,
    Parse,
    Planes,
}

/// `None` leaves the span to the next rule.
type Ruling = Result<Option<Decision>, Need>;

/// The decision of the first rule that applies.
pub(super) fn decide(span: Situation, evidence: &Evidence) -> Result<Decision, Need> {
    for rule in [machine_code, message_of_text, matches_win, array_wins] {
        if let Some(decision) = rule(span, evidence)? {
            return Ok(decision);
        }
    }
    nothing_beats_one_plane(evidence)
}

fn machine_code(span: Situation, evidence: &Evidence) -> Ruling {
    let is_likely = is_message_of_text(span, evidence)?
        || span.follows_matches
        || is_worth_a_parse(span, evidence)? && evidence.rival()?.plain < 8 * BIT;
    let is_code =
        is_likely && span.effort.allows(Model::Program) && evidence.has_code.ok_or(Need::Calls)?;
    Ok(is_code.then_some(decision!(
        Model::Program,
        "it is in or beside machine code, whose calls repeat"
    )))
}

/// In a message, matches need no trees, and so cost next to nothing where they gain nothing.
fn message_of_text(span: Situation, evidence: &Evidence) -> Ruling {
    let decision = decision!(Model::Matches, "it is short text, on which matches cannot lose much");
    Ok(is_message_of_text(span, evidence)?.then_some(decision))
}

fn matches_win(span: Situation, evidence: &Evidence) -> Ruling {
    if !span.follows_matches && !is_worth_a_parse(span, evidence)? {
        return Ok(None);
    }
    let parsed = evidence.parsed.ok_or(Need::Parse)?;
    let decision = decision!(Model::Matches, "its strings repeat").comparing(evidence.sizes()?);
    Ok(evidence.rival()?.loses_to(span, parsed).then_some(decision))
}

fn array_wins(_: Situation, evidence: &Evidence) -> Ruling {
    let Some((model, _)) = evidence.rival()?.array else { return Ok(None) };
    Ok(Some(
        decision!(model, "it is an array, and this layout suits it best")
            .comparing(evidence.sizes()?),
    ))
}

fn nothing_beats_one_plane(evidence: &Evidence) -> Result<Decision, Need> {
    Ok(decision!(Model::Plain, "no model clearly beats coding its bytes as they are")
        .comparing(evidence.sizes()?))
}

fn is_message_of_text(span: Situation, evidence: &Evidence) -> Result<bool, Need> {
    Ok(span.is_message && span.window_len >= TINY_WINDOW && evidence.is_text.ok_or(Need::Kind)?)
}

/// The estimate misses short matches, so it need not win by any margin.
fn is_worth_a_parse(span: Situation, evidence: &Evidence) -> Result<bool, Need> {
    if span.effort.method().is_none() || span.window_len < TINY_WINDOW {
        return Ok(false);
    }
    let estimate = evidence.estimate.ok_or(Need::Estimate)?;
    let rival = evidence.rival()?;
    Ok(match (rival.array, estimate) {
        // A parse is quick where it finds nothing, and no sample shows a little text among noise.
        (None, _) if span.effort.parses_without_signs() && rival.plain > WEAK_PLANE => true,
        (_, None) => false,
        // In a message, the estimate is from a small sample, and a parse is quick.
        (None, Some(estimate)) => span.is_message || rival.loses_to(span, estimate),
        (Some(array @ (model, _)), Some(estimate)) => {
            // In an array, this estimate is likely to be as wrong as the last.
            let error = span.last_error.filter(|&(last, _)| last == model).map_or(0, |(_, it)| it);
            estimate + error < size_of_array(span, array)
                || has_short_planes(span, model) && estimate < rival.plain / 2
        }
    })
}

/// What gets a span unless matches beat it: an array model, or else one plane.
#[derive(Clone, Copy)]
pub(super) struct Rival {
    plain: u64,
    pub(super) array: Option<(Model, u64)>,
}

impl Evidence {
    /// It has the best offer that clearly beats one plane. On a near tie, the earlier wins.
    pub(super) fn rival(&self) -> Result<Rival, Need> {
        let &(plain, ref offers) = self.planes.as_ref().ok_or(Need::Planes)?;
        let array = offers.iter().fold(None, |best, offer| {
            let to_beat = best.map_or(clearly_under(plain), |(_, size)| size);
            if offer.beats(to_beat) { Some((offer.settings.model(), offer.size)) } else { best }
        });
        Ok(Rival { plain, array })
    }

    fn sizes(&self) -> Result<impl Iterator<Item = (Model, u64)>, Need> {
        let Rival { plain, array } = self.rival()?;
        let matches = self.parsed.or(self.estimate.flatten()).map(|size| (Model::Matches, size));
        Ok([Some((Model::Plain, plain)), array, matches].into_iter().flatten())
    }
}

impl Rival {
    /// Whether matches that take `size` get the span.
    fn loses_to(self, span: Situation, size: u64) -> bool {
        match self.array {
            // These estimates do not see runs, such as those of a fill value, and so can be an eighth too high.
            Some(array) => size + size / 8 < size_of_array(span, array),
            // Literals that are noise are stored, so a few matches among them cost next to no time.
            None if self.plain == 8 * BIT => size < self.plain - LEAST_GAIN,
            None => size < clearly_under(with_tree(self.plain, span.len)),
        }
    }
}

/// Short planes are never sparse, so even their commonest byte takes a whole bit.
fn size_of_array(span: Situation, (model, size): (Model, u64)) -> u64 {
    if has_short_planes(span, model) { size.max(BIT + size / 2) } else { size }
}

/// These models have a plane for each byte of a record, which in a message has few bytes.
fn has_short_planes(span: Situation, model: Model) -> bool {
    span.is_message && matches!(model, Model::Records | Model::Samples)
}

/// The size that a model must beat to be worth its slower decoding, where one plane takes `plain`.
fn clearly_under(plain: u64) -> u64 {
    (plain * 39 / 40).saturating_sub(LEAST_GAIN)
}
