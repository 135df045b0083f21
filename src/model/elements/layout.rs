//! The settings byte of a lanes or delta block.

use std::ops::Range;

use crate::kernel::{Elements, Transform};
use crate::model::Model;
use crate::model::probe::Regularity;

/// How many values the parameter can have.
pub(super) const PARAMETERS: u8 = 16;

/// The earlier element of a delta lies at most this many bytes back, so that one vector holds it.
const MAX_STRIDE: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub(crate) model: Model,
    pub(super) elements: Elements,
    /// How many bytes come before the first whole element.
    offset: u8,
    /// For lanes, whether to rotate. For delta, the number of interleaved channels, less one.
    parameter: u8,
}

impl Layout {
    /// The layout that `byte` stands for in a block of `model`, if it is valid.
    pub(crate) fn from_byte(model: Model, byte: u8) -> Option<Self> {
        let offset = byte & 7;
        let big_endian = byte & 8 != 0;
        let parameter = byte >> 4;
        let width: usize = match model {
            Model::Lanes2 | Model::Delta2 => 2,
            Model::Lanes4 | Model::Delta4 => 4,
            Model::Lanes8 | Model::Delta8 => 8,
            Model::Delta1 => 1,
            _ => return None,
        };
        let stride = width * (usize::from(parameter) + 1);
        let transform = match model {
            Model::Lanes2 | Model::Lanes4 | Model::Lanes8 => {
                *[Transform::None, Transform::Rotate].get(usize::from(parameter))?
            }
            _ => (stride <= MAX_STRIDE).then_some(Transform::Delta { stride })?,
        };
        let elements = Elements { width, big_endian, transform };
        (usize::from(offset) < width).then_some(Self { model, elements, offset, parameter })
    }

    pub(super) fn to_byte(self) -> u8 {
        self.offset | u8::from(self.elements.big_endian) << 3 | self.parameter << 4
    }

    /// The period in bytes of the data that this is for.
    pub(super) fn stride(self) -> usize {
        match self.elements.transform {
            Transform::Delta { stride } => stride,
            _ => self.elements.width,
        }
    }

    /// Whether this is worth trying on data with `regularity`.
    pub(super) fn suits(self, regularity: &Regularity) -> bool {
        match self.elements.transform {
            Transform::Delta { stride } => regularity.is_smooth && stride == regularity.stride,
            _ => self.elements.width == regularity.width(),
        }
    }

    /// This in each byte order that makes a difference, at the offset that `regularity` suggests.
    pub(super) fn aligned(self, regularity: Regularity) -> impl Iterator<Item = Self> {
        let Elements { width, transform, .. } = self.elements;
        let orders = if width > 1 && transform != Transform::None { 2 } else { 1 };
        [false, true].into_iter().take(orders).map(move |big_endian| Self {
            elements: Elements { big_endian, ..self.elements },
            offset: regularity.offset(width, big_endian),
            ..self
        })
    }

    /// Where the whole elements lie in a block of `len` bytes.
    pub(super) fn element_range(self, len: usize) -> Range<usize> {
        let start = len.min(self.offset.into());
        start..len - (len - start) % self.elements.width
    }
}
