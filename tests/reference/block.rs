//! Blocks, and the models that join their planes into bytes.

use super::input::{Input, crc32};
use super::{
    Decoded, Features, Rejection, Version, changes, channels, fields, inflated, matches, must,
    note, plane, program, values,
};

/// The largest `size` of a block of any model but matches, program and fields.
const SHORT_SIZE: usize = 262_144;

/// The largest `size` of a block of any model but fields and changes, and the numbers of those.
pub const LONG_SIZE: usize = 4_194_304;
const FIELDS: u8 = 14;
pub const CHANGES: u8 = 15;

const INFLATED: u8 = 16;

const LARGEST_WINDOW: usize = 1 << 30;

#[derive(Clone, Copy)]
enum Model {
    OnePlane,
    Lanes { width: usize },
    Delta { width: usize },
    Matches,
    Channels,
    Values,
    Program,
    Fields,
}

/// The models that a part of any stream may have too, by number.
const MODELS: [(&str, Model); 15] = [
    ("model plain", Model::OnePlane),
    ("model sparse", Model::OnePlane),
    ("model lanes2", Model::Lanes { width: 2 }),
    ("model lanes4", Model::Lanes { width: 4 }),
    ("model lanes8", Model::Lanes { width: 8 }),
    ("model delta1", Model::Delta { width: 1 }),
    ("model delta2", Model::Delta { width: 2 }),
    ("model delta4", Model::Delta { width: 4 }),
    ("model delta8", Model::Delta { width: 8 }),
    ("model matches", Model::Matches),
    ("model records", Model::Channels),
    ("model samples", Model::Channels),
    ("model values", Model::Values),
    ("model program", Model::Program),
    ("model fields", Model::Fields),
];

/// The fields that start a block, and that the index repeats.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Header {
    /// How many bytes the block restores to.
    pub size: usize,
    saving: usize,
    model: u8,
}

impl Header {
    /// Reads the fields. Their limits bound everything that is allocated for a block.
    pub fn read(input: &mut Input, version: &Version) -> Result<Self, Rejection> {
        let size = input.varint()?;
        must((1..=version.largest_size).contains(&size), "a block's size is out of range")?;
        let saving = input.varint()?;
        must(saving < size, "a block's saving is not less than its size")?;
        let (size, model) = (size as usize, input.byte()?);
        let may_be_longer = (FIELDS..version.models).contains(&(model % 128));
        must(size <= LONG_SIZE || may_be_longer, "a block's size is out of range")?;
        Ok(Self { size, saving: saving as usize, model })
    }
}

/// Reads the block at `position` in its frame, and adds its restored bytes to `decoded`. The last
/// `window_len` of those are the window of the block before, and then of this one.
pub fn read(
    input: &mut Input,
    version: &Version,
    position: u64,
    window_len: &mut usize,
    reference: &[u8],
    decoded: &mut Decoded,
) -> Result<Header, Rejection> {
    let start = input.offset();
    let header = Header::read(input, version)?;
    let checksum = input.u32()?;
    let written_header = input.since(start);
    let continues = version.has_windows && header.model >= 128;
    let model = if continues { header.model - 128 } else { header.model };
    must(!continues || position > 0, "a frame's first block continues a window")?;
    let is_inflated = version.has_windows && model == INFLATED;
    let fits_version = position > 0 || is_inflated == version.starts_inflated;
    must(fits_version, "a frame has the wrong version for its first block")?;
    note(&mut decoded.features, "continued window", continues);
    note(&mut decoded.features, "overlong block", header.size > LONG_SIZE);
    let history = &decoded.bytes[decoded.bytes.len() - if continues { *window_len } else { 0 }..];
    *window_len = history.len() + header.size;
    must(*window_len <= LARGEST_WINDOW, "a window is too long")?;
    let body = input.bytes(header.size + 1 - header.saving)?;
    let verify = |bytes: &[u8]| {
        let covered =
            [bytes, &position.to_le_bytes(), &[header.model], version.checksum_end].concat();
        must(crc32(&covered) == checksum, "a block has the wrong checksum")
    };
    if is_inflated {
        verify(body)?;
        let reference = version.is_patch.then_some(reference);
        decoded.bytes.extend(inflated::read(body, header.size, reference, &mut decoded.features)?);
        return Ok(header);
    }
    if model == CHANGES && model < version.models {
        decoded.features.insert("model changes");
        let (body, own) = body.split_at(body.len().saturating_sub(4));
        let covered = [body, &position.to_le_bytes(), written_header].concat();
        must(own == crc32(&covered).to_le_bytes(), "changes have the wrong checksum")?;
        let bytes = changes::read(body, header.size, reference, &mut decoded.features)?;
        verify(&bytes).or(Err(Rejection::WrongReference))?;
        decoded.bytes.extend(bytes);
        return Ok(header);
    }
    let restored = match model < version.models {
        true => restore(body, model, header.size, version, history, &mut decoded.features),
        false => Err(Rejection::Newer),
    };
    match restored {
        Ok(bytes) => {
            verify(&bytes)?;
            decoded.bytes.extend(bytes);
            Ok(header)
        }
        // Damage can look like a spare value. A checksum over the body tells the two apart.
        Err(Rejection::Newer) => {
            verify(body)?;
            Err(Rejection::Newer)
        }
        Err(rejection) => Err(rejection),
    }
}

/// Restores a body. Any spare value gives `Newer`, which the caller has yet to confirm.
pub fn restore(
    body: &[u8],
    model: u8,
    size: usize,
    version: &Version,
    history: &[u8],
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let mut input = Input::new(body, Rejection::Damaged("a body ends too early"));
    let bytes = read_body(&mut input, model, size, version, history, features)?;
    must(input.offset() == body.len(), "a body has bytes left over")?;
    Ok(bytes)
}

/// The same for a body that more may follow.
pub fn read_body(
    input: &mut Input,
    model: u8,
    size: usize,
    version: &Version,
    history: &[u8],
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let largest = if model == FIELDS { 2 * LONG_SIZE } else { LONG_SIZE };
    let &(name, model) = MODELS.get(usize::from(model)).ok_or(Rejection::Newer)?;
    features.insert(name);
    must(
        size <= SHORT_SIZE || matches!(model, Model::Matches | Model::Program | Model::Fields),
        "a block is too large",
    )?;
    must(size <= largest, "a block is too large")?;
    note(features, "long block", size > SHORT_SIZE);
    Ok(match model {
        Model::OnePlane => plane::read(input, size, 0, features)?,
        Model::Lanes { width } => lanes(input, size, width, features)?,
        Model::Delta { width } => delta(input, size, width, features)?,
        Model::Matches => matches::read(input, size, version, history, features)?,
        Model::Program => program::read(input, size, version, history, features)?,
        Model::Fields => fields::read(input, size, features)?,
        Model::Channels => channels::read(input, size, features)?,
        Model::Values => values::read(input, size, features)?,
    })
}

fn lanes(
    input: &mut Input,
    size: usize,
    width: usize,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let settings = Settings::read(input, width)?;
    must(settings.parameter <= 1, "a lanes parameter is not 0 or 1")?;
    let mut elements = Elements::read(input, size, settings, features)?;
    if settings.parameter == 1 {
        features.insert("rotated");
        for number in &mut elements.numbers {
            *number = (*number >> 1) | ((*number & 1) << (8 * width - 1));
        }
    }
    Ok(elements.into_bytes(settings))
}

fn delta(
    input: &mut Input,
    size: usize,
    width: usize,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let settings = Settings::read(input, width)?;
    let channels = settings.parameter + 1;
    must(channels * width <= 16, "channels * width is above 16")?;
    note(features, "channels", channels > 1);
    let mut elements = Elements::read(input, size, settings, features)?;
    let numbers = &mut elements.numbers;
    for i in 0..numbers.len() {
        let before = if i < channels { 0 } else { numbers[i - channels] };
        let v = numbers[i];
        // For an odd `v`, `(v + 1) / 2` is `v / 2 + 1`, which cannot overflow.
        let d = if v.is_multiple_of(2) { v / 2 } else { (v / 2 + 1).wrapping_neg() };
        numbers[i] = before.wrapping_add(d);
    }
    Ok(elements.into_bytes(settings))
}

/// The settings byte of a lanes or delta body, with the width of its model.
#[derive(Clone, Copy)]
struct Settings {
    width: usize,
    start: usize,
    is_big_endian: bool,
    parameter: usize,
}

impl Settings {
    fn read(input: &mut Input, width: usize) -> Result<Self, Rejection> {
        let start = input.field(3)?;
        must(start < width, "start is not less than the width")?;
        Ok(Self { width, start, is_big_endian: input.bit()?, parameter: input.field(4)? })
    }
}

/// A block as the lanes and delta models see it.
struct Elements<'a> {
    head: &'a [u8],
    /// The document's `v` as read, which the model turns into `x` in place.
    numbers: Vec<u64>,
    tail: &'a [u8],
}

impl<'a> Elements<'a> {
    fn read(
        input: &mut Input<'a>,
        size: usize,
        settings: Settings,
        features: &mut Features,
    ) -> Result<Self, Rejection> {
        let head = input.bytes(settings.start.min(size))?;
        let count = (size - head.len()) / settings.width;
        let tail = input.bytes((size - head.len()) % settings.width)?;
        note(features, "big-endian", settings.is_big_endian);
        note(features, "head", !head.is_empty());
        note(features, "tail", !tail.is_empty());
        let numbers = channels::numbers(input, count, settings.width, features)?;
        Ok(Self { head, numbers, tail })
    }

    fn into_bytes(self, settings: Settings) -> Vec<u8> {
        let mut bytes = self.head.to_vec();
        for number in self.numbers {
            // To keep only `width` bytes is to take the number modulo `2^(8 * width)`.
            let element = &mut number.to_le_bytes()[..settings.width];
            if settings.is_big_endian {
                element.reverse();
            }
            bytes.extend_from_slice(element);
        }
        bytes.extend_from_slice(self.tail);
        bytes
    }
}
