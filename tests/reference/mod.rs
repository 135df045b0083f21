//! A slow, plain decoder for the huff format, written from `docs/format.md` alone.
//!
//! It shares no code with the library, so where the two agree, the document describes the format
//! in full. This file reads frames, markers and the index. The layers below have a file each.
// Each test program uses a part of this.
#![allow(dead_code)]

mod block;
pub mod brief;
pub mod changes;
mod channels;
mod fields;
pub mod inflated;
mod input;
mod matches;
mod plane;
mod program;
mod tree;
mod values;

use std::collections::BTreeSet;

use block::Header;
use input::Input;
pub use input::crc32;

const MAGIC: &[u8] = b"\x89HUF";
const BLOCKS_PER_INDEX_RECORD: usize = 4096;

/// All that differs between the versions.
struct Version {
    block_tag: u8,
    index_tag: u8,
    end_tag: u8,
    largest_size: u64,
    /// What a block's checksum covers after its model.
    checksum_end: &'static [u8],
    /// The number of the first spare model.
    models: u8,
    /// Whether it has windows, the planes of long and far matches, and inflated blocks.
    has_windows: bool,
    is_patch: bool,
    /// Whether the first block is an inflated one.
    starts_inflated: bool,
}

const VERSION_1: Version = Version {
    block_tag: b'B',
    index_tag: b'I',
    end_tag: b'E',
    largest_size: 262_144,
    checksum_end: &[],
    models: 9,
    has_windows: false,
    is_patch: false,
    starts_inflated: false,
};

const VERSION_2: Version = Version {
    block_tag: b'b',
    index_tag: b'i',
    end_tag: b'e',
    largest_size: 4_194_304,
    checksum_end: &[2],
    models: 13,
    ..VERSION_1
};

const VERSION_3: Version = Version {
    block_tag: b'K',
    index_tag: b'X',
    end_tag: b'Z',
    largest_size: 8_388_608,
    checksum_end: &[3],
    models: 15,
    has_windows: true,
    ..VERSION_2
};

const VERSION_4: Version = Version {
    block_tag: b'k',
    index_tag: b'x',
    end_tag: b'z',
    checksum_end: &[4],
    models: 16,
    is_patch: true,
    ..VERSION_3
};

const VERSIONS: [Version; 6] = [
    VERSION_1,
    VERSION_2,
    VERSION_3,
    VERSION_4,
    Version { starts_inflated: true, ..VERSION_3 },
    Version { starts_inflated: true, ..VERSION_4 },
];

/// What a valid file holds.
#[derive(Debug, Default)]
pub struct Decoded {
    /// The contents of its frames, joined.
    pub bytes: Vec<u8>,
    /// The parts of the format that it used, such as "model lanes2", "kind run" or "tree packed".
    /// A test can tell from these whether its inputs cover the format.
    pub features: BTreeSet<&'static str>,
}

/// Why a file is not valid. The first fault from the start of the file decides.
#[derive(Debug, PartialEq, Eq, Clone, Copy)]
pub enum Rejection {
    /// The first bytes differ from the magic number.
    NotHuff,
    /// The input ends inside a frame, or is empty.
    CutShort,
    /// The version is above 6, or an intact block or a patch's header uses a spare value.
    Newer,
    /// After a frame comes something that is neither the magic number nor zeros to the end.
    TrailingBytes,
    /// A patch was made from another reference than the one at hand, or that has changed.
    WrongReference,
    /// Any other rule is broken. The text says which.
    Damaged(&'static str),
}

/// The names of the parts of the format that were used.
pub type Features = BTreeSet<&'static str>;

/// Restores a whole file, or says why a reader must reject it.
pub fn decode(file: &[u8]) -> Result<Decoded, Rejection> {
    decode_patch(file, &[])
}

/// The same for a file that may have patches from `reference`.
pub fn decode_patch(file: &[u8], reference: &[u8]) -> Result<Decoded, Rejection> {
    if !starts_like_a_frame(file) {
        return Err(Rejection::NotHuff);
    }
    let mut decoded = Decoded::default();
    let mut rest = frame(file, reference, &mut decoded)?;
    while rest.iter().any(|&byte| byte != 0) {
        if !starts_like_a_frame(rest) {
            return Err(Rejection::TrailingBytes);
        }
        decoded.features.insert("several frames");
        rest = frame(rest, reference, &mut decoded)?;
    }
    note(&mut decoded.features, "zero padding", !rest.is_empty());
    Ok(decoded)
}

/// Restores one block's body to `size` bytes, after the `history` of its window in version 3, for
/// tests that must get behind the checksum.
pub fn decode_body(model: u8, size: usize, body: &[u8], history: &[u8]) -> Option<Vec<u8>> {
    block::restore(body, model, size, &VERSION_3, history, &mut Features::new()).ok()
}

/// A part of the magic number counts too: that is a frame cut short, not some other kind of data.
fn starts_like_a_frame(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC) || MAGIC.starts_with(bytes)
}

/// Adds the frame at the start of `bytes` to `decoded`, and returns what follows it.
fn frame<'a>(
    bytes: &'a [u8],
    reference: &[u8],
    decoded: &mut Decoded,
) -> Result<&'a [u8], Rejection> {
    // Each frame gets an input of its own, because offsets count from its magic number.
    let mut input = Input::new(bytes, Rejection::CutShort);
    input.bytes(MAGIC.len())?;
    let number = usize::from(input.byte()?);
    must(number > 0, "the version is 0")?;
    let version = VERSIONS.get(number - 1).ok_or(Rejection::Newer)?;
    note(&mut decoded.features, "version 2", number == 2);
    note(&mut decoded.features, "version 3", number == 3);
    note(&mut decoded.features, "version 4", number == 4);
    note(&mut decoded.features, "version 5", number == 5);
    note(&mut decoded.features, "version 6", number == 6);
    // The rule is for blocks, so an empty frame needs no reference.
    if version.is_patch && !is_from(&mut input, reference)? && input.peek()? != 0 {
        return Err(Rejection::WrongReference);
    }
    // No block has the size 0, so this byte cannot be the start of one.
    let position = if input.peek()? == 0 {
        input.byte()?;
        must(!version.starts_inflated, "an empty frame has the version 5 or 6")?;
        decoded.features.insert("empty frame");
        0
    } else {
        blocks(&mut input, version, reference, decoded)?
    };
    marker(&mut input, version.end_tag, position)?;
    Ok(&bytes[input.offset()..])
}

/// Reads the rest of a patch's header, and says whether it names `reference`.
fn is_from(input: &mut Input, reference: &[u8]) -> Result<bool, Rejection> {
    if input.byte()? != b'R' {
        return Err(Rejection::Newer);
    }
    let (size, fingerprint) = (input.bytes(8)?, input.u32()?);
    let checksum = crc32(input.since(0));
    must(input.u32()? == checksum, "a patch's header has the wrong checksum")?;
    Ok(size == (reference.len() as u64).to_le_bytes()
        && fingerprint == changes::fingerprint(reference))
}

/// A block as the index must describe it.
struct Entry {
    position: u64,
    offset: u64,
    header: Header,
}

/// Reads a frame's blocks and index records, and returns how many bytes they restore to.
fn blocks(
    input: &mut Input,
    version: &Version,
    reference: &[u8],
    decoded: &mut Decoded,
) -> Result<u64, Rejection> {
    let (mut position, mut window_len) = (0, 0);
    let mut unlisted: Vec<Entry> = Vec::new();
    loop {
        let is_first = position == 0;
        let offset = input.offset() as u64;
        if !is_first {
            marker(input, version.block_tag, position)?;
            decoded.features.insert("several blocks");
        }
        let header = block::read(input, version, position, &mut window_len, reference, decoded)?;
        unlisted.push(Entry { position, offset, header });
        position += header.size as u64;

        let is_full = unlisted.len() == BLOCKS_PER_INDEX_RECORD;
        if !is_full && input.peek()? == version.block_tag {
            continue;
        }
        // A block that is both the first and the last needs no index to be found.
        if !is_first {
            index_record(input, version, position, &unlisted)?;
            note(&mut decoded.features, "several index records", unlisted[0].position > 0);
            unlisted.clear();
        }
        // A record that is not full stands after the last block, so only the end mark may follow.
        if !is_full || input.peek()? != version.block_tag {
            return Ok(position);
        }
    }
}

/// Checks a marker. Fields that are right are also below 2^63, since the frame is in memory.
fn marker(input: &mut Input, tag: u8, position: u64) -> Result<(), Rejection> {
    let offset = input.offset() as u64;
    must(input.byte()? == tag, "a marker has the wrong tag for its place")?;
    must(input.varint()? == position, "a marker has the wrong position")?;
    must(input.varint()? == offset, "a marker has the wrong offset")
}

/// Checks an index record against the blocks since the one before, of which there is at least one.
fn index_record(
    input: &mut Input,
    version: &Version,
    position: u64,
    entries: &[Entry],
) -> Result<(), Rejection> {
    let start = input.offset();
    marker(input, version.index_tag, position)?;
    must(input.varint()? == entries[0].position, "an index record has the wrong first_position")?;
    must(input.varint()? == entries[0].offset, "an index record has the wrong first_offset")?;
    for entry in entries {
        must(
            Header::read(input, version)? == entry.header,
            "an index entry differs from its block",
        )?;
    }
    let checksum = crc32(input.since(start));
    must(input.u32()? == checksum, "an index record has the wrong checksum")?;
    let length = input.field(16)?;
    must(length == input.offset() - start, "an index record has the wrong length")
}

/// Enforces a "must" of the document.
fn must(holds: bool, fault: &'static str) -> Result<(), Rejection> {
    if holds { Ok(()) } else { Err(Rejection::Damaged(fault)) }
}

fn note(features: &mut Features, name: &'static str, is_used: bool) {
    if is_used {
        features.insert(name);
    }
}
