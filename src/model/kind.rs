//! The list of models, with their names and numbers.

use std::fmt;
use std::str::FromStr;

use crate::error::Fault;
use crate::format::{BLOCK_OF_CHANGES, LONG_BLOCK, OVERLONG_BLOCK, SHORT_BLOCK, Version};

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
    /// Matches, after the targets of calls are made absolute: for x86 and ARM64 machine code.
    Program = 13,
    /// A column for each kind of field in a text: for tables, logs, JSON and sequencing reads.
    Fields = 14,
    /// Differences to parts of a [`Reference`](crate::Reference). Only patches have it, and it cannot
    /// be forced.
    Changes = 15,
    /// What deflate streams hold, as in zip and gzip files, and how to write them again. It comes with
    /// [`Options::inflate`](crate::Options::inflate), and cannot be forced.
    Inflated = 16,
}

struct Spec {
    model: Model,
    name: &'static str,
    /// The first format that has it.
    version: Version,
    max_block: usize,
}

impl Spec {
    const fn new(model: Model, name: &'static str) -> Self {
        Self { model, name, version: Version::One, max_block: SHORT_BLOCK }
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
    Spec::new(Model::Plain, "plain"),
    Spec::new(Model::Sparse, "sparse"),
    Spec::new(Model::Lanes2, "lanes2"),
    Spec::new(Model::Lanes4, "lanes4"),
    Spec::new(Model::Lanes8, "lanes8"),
    Spec::new(Model::Delta1, "delta1"),
    Spec::new(Model::Delta2, "delta2"),
    Spec::new(Model::Delta4, "delta4"),
    Spec::new(Model::Delta8, "delta8"),
    Spec::new(Model::Matches, "matches").since(Version::Two).long(),
    Spec::new(Model::Records, "records").since(Version::Two),
    Spec::new(Model::Samples, "samples").since(Version::Two),
    Spec::new(Model::Values, "values").since(Version::Two),
    Spec::new(Model::Program, "program").since(Version::Three).long(),
    Spec::new(Model::Fields, "fields").since(Version::Three).long(),
    Spec {
        max_block: BLOCK_OF_CHANGES,
        ..Spec::new(Model::Changes, "changes").since(Version::PATCH)
    },
    Spec::new(Model::Inflated, "inflated").since(Version::Three).long(),
];

impl Model {
    /// Every model of this version that can be forced, which is all but [`Changes`](Self::Changes) and
    /// [`Inflated`](Self::Inflated).
    pub fn all() -> impl Iterator<Item = Self> {
        SPECS.iter().map(|spec| spec.model).filter(|&model| model < Self::Changes)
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

    /// The most bytes that a writer puts in one of its blocks.
    pub(crate) fn max_block(self) -> usize {
        self.spec().max_block
    }

    /// The most that a reader takes.
    pub(crate) fn max_block_to_read(self) -> usize {
        if self == Self::Fields { OVERLONG_BLOCK } else { self.max_block() }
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
