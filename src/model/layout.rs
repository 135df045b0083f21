//! A model with its settings for one block.

use super::Model;
use crate::error::Fault;
use crate::kernel::Elements;

/// How many values the parameter of a model can have.
pub(super) const PARAMETERS: u8 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Layout {
    pub(super) model: Model,
    /// How many bytes come before the first whole element.
    pub(super) offset: u8,
    pub(super) big_endian: bool,
    pub(super) parameter: u8,
}

impl Layout {
    pub(super) const PLAIN: Self = Self::basic(Model::Plain);

    /// Little-endian elements from the first byte on, with parameter 0.
    pub(super) const fn basic(model: Model) -> Self {
        Self { model, offset: 0, big_endian: false, parameter: 0 }
    }

    /// How to split the elements: `None` for a model that has none, or for an invalid parameter.
    pub(super) fn elements(self) -> Option<Elements> {
        let spec = self.model.spec();
        let transform = (spec.family.as_ref()?.transform)(spec.width, self.parameter)?;
        Some(Elements { width: spec.width, big_endian: self.big_endian, transform })
    }

    /// Where the whole elements lie in a block of `len` bytes.
    pub(super) fn element_range(self, len: usize) -> std::ops::Range<usize> {
        let start = len.min(self.offset.into());
        start..len - (len - start) % self.model.spec().width
    }

    pub(super) fn to_byte(self) -> u8 {
        self.offset | u8::from(self.big_endian) << 3 | self.parameter << 4
    }

    /// Reads the settings of a model that has elements.
    pub(super) fn from_byte(model: Model, byte: u8) -> Result<(Self, Elements), Fault> {
        let layout =
            Self { model, offset: byte & 7, big_endian: byte & 8 != 0, parameter: byte >> 4 };
        match layout.elements() {
            Some(elements) if usize::from(layout.offset) < elements.width => Ok((layout, elements)),
            _ => Err(Fault::Invalid("a model's settings are out of range")),
        }
    }
}
