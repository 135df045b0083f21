//! Any bytes, as a plane or with matches. Every other coding comes down to these two.

use super::Coding;
use crate::error::Fault;
use crate::format::SHORT_BLOCK;
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::fields::reader::Reader;
use crate::model::fields::trial::{Extent, write_smallest};
use crate::model::fields::writer::Workspace;
use crate::model::matches;
use crate::plane;

/// Fewer bytes are not searched for matches.
pub(super) const MIN_MATCHED: usize = 64;

/// Fewer bytes are stored, as a tree would cost more than it saves.
const MIN_CODED: usize = 24;

/// Writes `bytes` in the smaller of the two codings.
pub(super) fn write(work: &mut Workspace, bytes: &[u8], body: &mut BodyWriter) {
    let codings: &[Coding] = match bytes.len() {
        ..MIN_MATCHED => &[Coding::Plane],
        _ => &[Coding::Plane, Coding::Matches],
    };
    write_smallest(work, codings, Extent::of_bytes(bytes), body, |work, coding, part, body| {
        write_as(work, coding, &bytes[part], body)
    });
}

/// Writes bytes that seldom repeat. Only a thorough writer looks for matches in them.
pub(super) fn write_tokens(work: &mut Workspace, tokens: &[u8], body: &mut BodyWriter) {
    match work.settings.is_thorough {
        true => write(work, tokens, body),
        false => write_as(work, Coding::Plane, tokens, body),
    }
}

/// Writes bytes that are sure to repeat, with matches unless they are too few.
pub(super) fn write_repeating(work: &mut Workspace, bytes: &[u8], body: &mut BodyWriter) {
    let coding = if bytes.len() < MIN_MATCHED { Coding::Plane } else { Coding::Matches };
    write_as(work, coding, bytes, body);
}

/// Writes `coding`, and `bytes` in it.
pub(super) fn write_as(work: &mut Workspace, coding: Coding, bytes: &[u8], body: &mut BodyWriter) {
    body.out.push(coding as u8);
    write_contents(work, coding, bytes, body);
}

/// Writes `bytes` as a plane or as a match body, without the byte that names the coding.
pub(super) fn write_contents(
    work: &mut Workspace,
    coding: Coding,
    bytes: &[u8],
    body: &mut BodyWriter,
) {
    if coding == Coding::Matches {
        work.parser.reset(work.settings.method, bytes.len());
        // A part at a time, as the parser makes room for all of it to be literals.
        let mut parsed = matches::Parsed::nothing(0, None);
        for start in (0..bytes.len()).step_by(SHORT_BLOCK) {
            parsed = work.parser.extend(parsed, bytes, bytes.len().min(start + SHORT_BLOCK), &[]);
        }
        let sequences = work.parser.finish(parsed, bytes);
        matches::write(work.kernel, sequences, &mut work.scratch, body);
    } else if bytes.len() < MIN_CODED && bytes.iter().any(|&byte| byte != bytes[0]) {
        plane::write_stored(bytes, body.out);
    } else {
        body.plane(bytes);
    }
}

/// Fills `out` from what any of the writers but the last wrote.
pub(super) fn read(
    reader: &mut Reader,
    body: &mut BodyReader,
    out: &mut [u8],
) -> Result<(), Fault> {
    read_contents(reader, Coding::read(body, Coding::Matches)?, body, out)
}

/// Fills `out` from what [`write_contents`] wrote.
pub(super) fn read_contents(
    reader: &mut Reader,
    coding: Coding,
    body: &mut BodyReader,
    out: &mut [u8],
) -> Result<(), Fault> {
    match coding {
        Coding::Plane => body.plane(out),
        _ => matches::read(reader.kernel, body, reader.scratch, reader.batches, out, 0),
    }
}
