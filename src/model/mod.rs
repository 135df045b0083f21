//! Models: cheap, reversible ways to split a block into planes that code better apart.

mod best;
mod choose;
mod coder;
mod delta;
mod lanes;
mod layout;
mod probe;
#[cfg(test)]
mod tests;

use std::fmt;
use std::str::FromStr;

pub(crate) use coder::{Bodies, Decoder, Encoder};

use crate::error::Fault;
use crate::kernel::Transform;

/// How a block is split into planes of bytes, each of which gets its own Huffman code.
///
/// By default huff chooses one for each block. With any model it finds the byte order, the
/// alignment and the number of channels by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Model {
    /// One plane, as it is: for text and DNA.
    Plain = 0,
    /// One plane, with its commonest byte moved to a bitmap: for data that is mostly one byte.
    Sparse = 1,
    /// A plane for each byte of 2-byte elements: for float16 and bfloat16.
    Lanes2 = 2,
    /// A plane for each byte of 4-byte elements: for float32.
    Lanes4 = 3,
    /// A plane for each byte of 8-byte elements: for float64.
    Lanes8 = 4,
    /// Differences between bytes: for 8-bit scans and RGB pixels.
    Delta1 = 5,
    /// Differences between 2-byte elements: for 16-bit audio and scans.
    Delta2 = 6,
    /// Differences between 4-byte elements: for counters and smooth float32 data.
    Delta4 = 7,
    /// Differences between 8-byte elements: for timestamps.
    Delta8 = 8,
}

/// What the models that see a block as an array of numbers do to each number.
struct Family {
    /// The transform that a block's 4-bit parameter stands for, if it is valid at this width.
    transform: fn(width: usize, parameter: u8) -> Option<Transform>,
    /// Whether the parameter is worth trying, at this width, on data with this pattern.
    suits: fn(width: usize, parameter: u8, pattern: &probe::Pattern) -> bool,
}

struct Spec {
    model: Model,
    name: &'static str,
    /// Bytes in an element, and so the number of planes.
    width: usize,
    family: Option<Family>,
}

/// Every model, at the index that is its number in a file.
static SPECS: [Spec; 9] = [
    Spec { model: Model::Plain, name: "plain", width: 1, family: None },
    Spec { model: Model::Sparse, name: "sparse", width: 1, family: None },
    Spec { model: Model::Lanes2, name: "lanes2", width: 2, family: Some(lanes::FAMILY) },
    Spec { model: Model::Lanes4, name: "lanes4", width: 4, family: Some(lanes::FAMILY) },
    Spec { model: Model::Lanes8, name: "lanes8", width: 8, family: Some(lanes::FAMILY) },
    Spec { model: Model::Delta1, name: "delta1", width: 1, family: Some(delta::FAMILY) },
    Spec { model: Model::Delta2, name: "delta2", width: 2, family: Some(delta::FAMILY) },
    Spec { model: Model::Delta4, name: "delta4", width: 4, family: Some(delta::FAMILY) },
    Spec { model: Model::Delta8, name: "delta8", width: 8, family: Some(delta::FAMILY) },
];

impl Model {
    /// Every model of this version.
    pub fn all() -> impl Iterator<Item = Self> {
        SPECS.iter().map(|spec| spec.model)
    }

    /// The name that the command uses, such as `lanes2`. A model displays as its name.
    pub fn name(self) -> &'static str {
        self.spec().name
    }

    pub(crate) fn from_number(number: u8) -> Result<Self, Fault> {
        let unknown = Fault::Unknown { what: "model", value: number };
        SPECS.get(usize::from(number)).map(|spec| spec.model).ok_or(unknown)
    }

    fn spec(self) -> &'static Spec {
        &SPECS[self as usize]
    }
}

impl fmt::Display for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// Finds a model by its name, in any letter case.
///
/// ```
/// assert_eq!("lanes2".parse(), Ok(huff::Model::Lanes2));
/// assert!("lanes3".parse::<huff::Model>().is_err());
/// ```
impl FromStr for Model {
    type Err = ParseModelError;

    fn from_str(name: &str) -> Result<Self, ParseModelError> {
        let found = Self::all().find(|model| model.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| ParseModelError(name.into()))
    }
}

/// No [`Model`] has the name that was given.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no model {0:?}; there are {names}", names = Model::all().map(Model::name).collect::<Vec<_>>().join(", "))]
pub struct ParseModelError(String);
