//! What a caller is told of each block that is written.

use std::ops::Range;

use crate::Model;
use crate::code::entropy::BIT;
use crate::encode::Coded;

/// A block, and why it has its model. [`Options::on_block`](crate::Options::on_block) gives these.
///
/// The rules and their words are for people to read, and may change in any release.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BlockReport {
    /// Its place in the input.
    pub range: Range<u64>,
    /// The model that coded it.
    pub model: Model,
    /// How many bytes it takes, without its header.
    pub size: u64,
    /// Why it has that model, in plain words. For a block of several parts, that is the longest's reason.
    pub reason: &'static str,
    /// The name of the function in huff's source that decided it.
    pub rule: &'static str,
    /// The models that were compared, each with its bits per byte. Most are estimates from a sample.
    pub compared: Vec<(Model, f64)>,
}

impl BlockReport {
    /// For a `block` that starts at `position`.
    pub(crate) fn new(position: u64, Coded { body, decision, .. }: &Coded) -> Self {
        let compared = decision.compared.into_iter().flatten();
        Self {
            range: position..position + body.size as u64,
            model: body.model,
            size: body.len as u64,
            reason: decision.rule.reason,
            rule: decision.rule.name(),
            compared: compared.map(|(model, size)| (model, f64::from(size) / BIT as f64)).collect(),
        }
    }
}
