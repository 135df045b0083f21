//! Which model gets a span. These rules only read what has been measured, and ask for what they lack.
//! Sizes are per byte, in units of [`BIT`].

use super::arrays::Offer;
use super::{Decision, Effort, decision};
use crate::code::entropy::BIT;
use crate::format::SHORT_BLOCK;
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
    /// What one plane takes.
    pub(super) plain: Option<u64>,
    /// What the array models take, the simplest first.
    pub(super) offers: Option<Vec<Offer>>,
}

/// The part of the [`Evidence`] that must be measured before a rule can go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Need {
    Kind,
    Calls,
    Estimate,
    Parse,
    Plain,
    Offers,
}

/// `None` leaves the span to the next rule.
type Ruling = Result<Option<Decision>, Need>;

/// The decision of the first rule that applies.
pub(super) fn decide(span: Situation, evidence: &Evidence) -> Result<Decision, Need> {
    for rule in [machine_code, message_of_text, matches_win, long_run, array_wins] {
        if let Some(decision) = rule(span, evidence)? {
            return Ok(decision.comparing(evidence.sizes()));
        }
    }
    Ok(nothing_wins().comparing(evidence.sizes()))
}

fn machine_code(span: Situation, evidence: &Evidence) -> Ruling {
    let is_code = span.effort.allows(Model::Program)
        && (is_message_of_text(span, evidence)?
            || span.follows_matches
            || is_worth_a_parse(span, evidence)? && evidence.plain()? < 8 * BIT)
        && evidence.has_code.ok_or(Need::Calls)?;
    Ok(is_code.then_some(decision!(Model::Program, "it is in or beside machine code")))
}

/// In a message, matches need no trees, and so cost next to nothing where they gain nothing.
fn message_of_text(span: Situation, evidence: &Evidence) -> Ruling {
    let is_text = is_message_of_text(span, evidence)?;
    Ok(is_text.then_some(decision!(Model::Matches, "it is short, and shows no numbers")))
}

fn matches_win(span: Situation, evidence: &Evidence) -> Ruling {
    let do_win = (span.follows_matches || is_worth_a_parse(span, evidence)?)
        && beats_the_rest(span, evidence, evidence.parsed.ok_or(Need::Parse)?)?;
    Ok(do_win.then_some(decision!(Model::Matches, "its strings repeat")))
}

/// One plane takes next to nothing for a run, but its blocks are short, and their headers add up.
fn long_run(span: Situation, evidence: &Evidence) -> Ruling {
    let is_run = (span.follows_matches || span.len == SHORT_BLOCK && span.window_len > span.len)
        && span.effort.allows(Model::Matches)
        && evidence.plain()? < 2 * LEAST_GAIN
        && evidence.parsed.ok_or(Need::Parse)? <= evidence.plain()? + LEAST_GAIN / 4;
    Ok(is_run.then_some(decision!(Model::Matches, "it is one byte over and over")))
}

fn array_wins(_: Situation, evidence: &Evidence) -> Ruling {
    Ok(evidence.array()?.map(|(model, _)| decision!(model, "it is an array with this layout")))
}

fn nothing_wins() -> Decision {
    decision!(Model::Plain, "no model clearly beats its bytes as they are")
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
    Ok(match (evidence.array()?, estimate) {
        // A parse is quick where it finds nothing, and no sample shows a little text among noise.
        (None, _) if span.effort.parses_without_signs() && evidence.plain()? > WEAK_PLANE => true,
        (_, None) => false,
        // In a message, the estimate is from a small sample, and a parse is quick.
        (None, Some(estimate)) => span.is_message || beats_the_rest(span, evidence, estimate)?,
        (Some(array @ (model, size)), Some(estimate)) => {
            let plain = evidence.plain()?;
            match span.last_error.filter(|&(last, _)| last == model) {
                // In an array, this estimate is likely to be as wrong as the last.
                Some((_, error)) => estimate + error < size,
                // Any sign of matches is enough against a model that gains little.
                None => {
                    estimate < size_of_array(span, array)
                        || size > plain * 9 / 10 && plain > WEAK_PLANE
                        || span.is_message && size > plain / 2 && estimate < plain * 7 / 8
                        || has_short_planes(span, model) && estimate < plain / 2
                }
            }
        }
    })
}

/// Whether matches that take `size` get the span.
fn beats_the_rest(span: Situation, evidence: &Evidence, size: u64) -> Result<bool, Need> {
    Ok(match (evidence.array()?, evidence.plain()?) {
        (Some(array), _) if span.is_message => size < size_of_array(span, array),
        // These estimates do not see runs, such as those of a fill value, and so can be an eighth too high.
        (Some((_, array)), _) => size + size / 8 < array,
        // Literals that are noise are stored, so a few matches among them cost next to no time.
        (None, plain) if plain == 8 * BIT => size < plain - LEAST_GAIN,
        (None, plain) => size < clearly_under(with_tree(plain, span.len)),
    })
}

impl Evidence {
    fn plain(&self) -> Result<u64, Need> {
        self.plain.ok_or(Need::Plain)
    }

    /// The best offer that clearly beats one plane. On a near tie, the earlier wins.
    pub(super) fn array(&self) -> Result<Option<(Model, u64)>, Need> {
        self.offers.as_ref().ok_or(Need::Offers)?.iter().try_fold(None, |best, offer| {
            let to_beat = best.map_or(clearly_under(self.plain()?), |(_, size)| size);
            Ok(if offer.beats(to_beat) { Some((offer.settings.model(), offer.size)) } else { best })
        })
    }

    /// Those that have been measured.
    fn sizes(&self) -> impl Iterator<Item = (Model, u64)> {
        let plain = self.plain.map(|size| (Model::Plain, size));
        let matches = self.parsed.map(|size| (Model::Matches, size));
        [plain, self.array().ok().flatten(), matches].into_iter().flatten()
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
