//! What the plan says of a block: its model, and what that needs to write the body.

use super::{Model, channels, elements, values};
use crate::kernel::{Isa, Sequences};

/// For an array model, that is a few settings, with which any bytes would restore. For matches it is the
/// parse, and for fields the finished body, which are right only for the bytes that they were made from.
#[derive(Clone, Debug)]
pub(crate) enum Recipe<'a> {
    Plain,
    Elements(elements::Layout),
    Records(channels::Layout),
    Samples(channels::Layout),
    Values(values::Settings),
    Matches(Sequences<'a>),
    Program(Isa, Sequences<'a>),
    Fields(&'a [u8]),
}

impl Recipe<'_> {
    /// The simplest settings of a model that has no matches.
    pub(crate) fn basic(model: Model) -> Self {
        match model {
            Model::Records => Self::Records(channels::Layout::default()),
            Model::Samples => Self::Samples(channels::Layout::default()),
            Model::Values => Self::Values(values::Settings::default()),
            _ => elements::Layout::from_byte(model, 0).map_or(Self::Plain, Self::Elements),
        }
    }

    pub(crate) fn model(&self) -> Model {
        match self {
            Self::Plain => Model::Plain,
            Self::Elements(layout) => layout.model,
            Self::Records(_) => Model::Records,
            Self::Samples(_) => Model::Samples,
            Self::Values(_) => Model::Values,
            Self::Matches(_) => Model::Matches,
            Self::Program(..) => Model::Program,
            Self::Fields(_) => Model::Fields,
        }
    }

    /// How many bytes before the block it copies from.
    pub(crate) fn reach(&self) -> usize {
        match self {
            Self::Matches(sequences) | Self::Program(_, sequences) => sequences.reach(),
            _ => 0,
        }
    }
}
