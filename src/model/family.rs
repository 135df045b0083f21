//! What a family of models must provide.

use std::any::Any;
use std::rc::Rc;

use super::Model;
use super::body::{BodyReader, BodyWriter};
use super::span::Span;
use crate::error::Fault;

/// A way to split a block into planes. Each thread has a value for each model, so it can keep
/// tables. `scratch` is a work buffer that all of them share.
pub(super) trait Family {
    /// The model's best settings for `span`, judged from a sample, or `None` if it shows no promise.
    fn propose(&mut self, span: &Span, scratch: &mut Vec<u8>) -> Option<Proposal>;

    /// Writes the body of a block, which may be any bytes, whatever the settings were meant for.
    fn split(
        &mut self,
        settings: &Settings,
        bytes: &[u8],
        scratch: &mut Vec<u8>,
        body: &mut BodyWriter,
    );

    /// Fills `out` from a body.
    fn join(
        &mut self,
        body: &mut BodyReader,
        scratch: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<(), Fault>;

    /// Valid settings of every kind, for the tests to try on any data.
    #[cfg(test)]
    fn some_settings(&self) -> Vec<Settings> {
        vec![Settings::BASIC]
    }
}

/// What a model has decided about a block, in a type of its own.
#[derive(Clone, Debug)]
pub(super) struct Settings(Option<Rc<dyn Any>>);

impl Settings {
    /// Stands for the default of any type.
    pub(super) const BASIC: Self = Self(None);

    pub(super) fn new(settings: impl Any) -> Self {
        Self(Some(Rc::new(settings)))
    }

    pub(super) fn get<T: Any + Clone + Default>(&self) -> T {
        let own = |settings: &Rc<dyn Any>| {
            settings.downcast_ref().cloned().expect("they are the model's own")
        };
        self.0.as_ref().map_or_else(T::default, own)
    }
}

/// All that is needed to code a block.
#[derive(Clone, Debug)]
pub(super) struct Recipe {
    pub(super) model: Model,
    pub(super) settings: Settings,
}

impl Recipe {
    pub(super) const PLAIN: Self = Self::basic(Model::Plain);

    pub(super) const fn basic(model: Model) -> Self {
        Self { model, settings: Settings::BASIC }
    }
}

impl From<(Model, Proposal)> for Recipe {
    fn from((model, proposal): (Model, Proposal)) -> Self {
        Self { model, settings: proposal.settings }
    }
}

/// Settings, and what they promise.
#[derive(Clone, Debug)]
pub(super) struct Proposal {
    pub(super) settings: Settings,
    /// The estimated size of a byte, in units of [`BIT`](crate::code::entropy::BIT).
    pub(super) size: u64,
    /// How many bytes before the span the estimate counts on having in the same block.
    pub(super) reach: usize,
}

impl Proposal {
    pub(super) fn new(settings: Settings, size: u64) -> Self {
        Self { settings, size, reach: 0 }
    }

    /// Whether this is smaller than `size` by more than a near tie, which the simpler one keeps.
    pub(super) fn beats(&self, size: u64) -> bool {
        self.size + self.size / 400 < size
    }

    /// The best of `proposals`, which come simplest first.
    pub(super) fn best_of(proposals: impl Iterator<Item = Self>) -> Option<Self> {
        proposals.reduce(|best, next| if next.beats(best.size) { next } else { best })
    }
}
