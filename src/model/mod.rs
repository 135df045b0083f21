//! Models: cheap, reversible ways to split a block into planes that code better apart.

mod best;
mod bodies;
mod body;
mod changes;
mod choose;
mod coder;
mod columns;
mod effort;
mod elements;
mod family;
mod matches;
mod period;
mod plain;
mod probe;
mod records;
mod samples;
mod span;
#[cfg(test)]
mod tests;
mod values;

use std::fmt;
use std::str::FromStr;

pub(crate) use bodies::Bodies;
pub(crate) use coder::{Decoder, Encoder};
pub(crate) use effort::Effort;
use family::Family;

use crate::error::Fault;
use crate::kernel::Kernel;

/// The most bytes that a block of most models restores: few enough to work on in a core's cache.
pub(crate) const SHORT_BLOCK: usize = 256 * 1024;

/// The most bytes that any block restores.
pub(crate) const LONG_BLOCK: usize = 4 << 20;

/// A version of the format, as a frame's header gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Version {
    One = 1,
    Two = 2,
}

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
    /// Literals, and copies of earlier bytes (LZ77): for text, logs, JSON and code.
    Matches = 9,
    /// A plane for each byte of a record of up to 255: for point clouds and quantized weights.
    Records = 10,
    /// Residuals of a predictor, by channel and by row: for audio, images and grids.
    Samples = 11,
    /// Indices into a dictionary or onto a scale: for decimals, times and other columns of tables.
    Values = 12,
}

struct Spec {
    model: Model,
    name: &'static str,
    family: fn(Model, Kernel) -> Box<dyn Family>,
    /// The first format that has it.
    version: Version,
    max_block: usize,
}

impl Spec {
    const fn new(
        model: Model,
        name: &'static str,
        family: fn(Model, Kernel) -> Box<dyn Family>,
    ) -> Self {
        Self { model, name, family, version: Version::One, max_block: SHORT_BLOCK }
    }

    const fn since(self, version: Version) -> Self {
        Self { version, ..self }
    }

    const fn long(self) -> Self {
        Self { max_block: LONG_BLOCK, ..self }
    }
}

/// Every model, at the index that is its number in a file.
static SPECS: &[Spec] = &[
    Spec::new(Model::Plain, "plain", plain::family),
    Spec::new(Model::Sparse, "sparse", plain::family),
    Spec::new(Model::Lanes2, "lanes2", elements::family),
    Spec::new(Model::Lanes4, "lanes4", elements::family),
    Spec::new(Model::Lanes8, "lanes8", elements::family),
    Spec::new(Model::Delta1, "delta1", elements::family),
    Spec::new(Model::Delta2, "delta2", elements::family),
    Spec::new(Model::Delta4, "delta4", elements::family),
    Spec::new(Model::Delta8, "delta8", elements::family),
    Spec::new(Model::Matches, "matches", matches::family).since(Version::Two).long(),
    Spec::new(Model::Records, "records", records::family).since(Version::Two),
    Spec::new(Model::Samples, "samples", samples::family).since(Version::Two),
    Spec::new(Model::Values, "values", values::family).since(Version::Two),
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

    /// The model that `number` stands for in a frame of `version`.
    pub(crate) fn from_number(number: u8, version: Version) -> Result<Self, Fault> {
        let spec = SPECS.get(usize::from(number)).filter(|spec| spec.version <= version);
        spec.map(|spec| spec.model).ok_or(Fault::Unknown { what: "model", value: number })
    }

    fn is_long(self) -> bool {
        self.spec().max_block > SHORT_BLOCK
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
