//! Strings of one length whose bytes go to planes by the bytes before them.

use crate::bits::varint;
use crate::code::counts::count;
use crate::code::entropy::Entropy;
use crate::error::Fault;
use crate::kernel::{Grid, MAX_GRADES, MAX_RECORD, Record, STEP, room};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::fields::reader::Reader;
use crate::model::fields::writer::Workspace;

/// So many bytes show whether grades pay, and they must save one part in so many.
const SAMPLE: usize = 4096;
const LEAST_SHARE: u64 = 16;

/// In shorter strings, a byte's place tells more than the bytes before it.
const MIN_WIDTH: usize = 16;

/// The limits of `grades` grades of about equal size, or none if they would not pay.
pub(super) fn limits(records: &[u8], width: usize, grades: usize) -> Vec<u8> {
    if !(MIN_WIDTH..=MAX_RECORD).contains(&width) || records.len() < SAMPLE {
        return Vec::new();
    }
    let parts = records.chunks_exact(records.len() / 16).map(|part| &part[..SAMPLE / 16]);
    let triples = parts.flat_map(|part| part.windows(3));
    let (contexts, bytes): (Vec<u8>, Vec<u8>) =
        triples.map(|three| (three[0].max(three[1]), three[2])).unzip();
    let mut limits = Vec::new();
    let mut below = 0;
    for (context, own) in (0..=u8::MAX).zip(count(&contexts)).filter(|&(_, own)| own > 0) {
        if below > 0
            && (below + own as usize / 2) * grades >= (limits.len() + 1) * contexts.len()
            && limits.len() + 1 < grades
        {
            limits.push(context);
        }
        below += own as usize;
    }
    let mut counts = vec![[0; 256]; grades];
    let grade_of = |context: u8| limits.iter().filter(|&&limit| limit <= context).count();
    contexts
        .iter()
        .zip(&bytes)
        .for_each(|(&context, &byte)| counts[grade_of(context)][usize::from(byte)] += 1);
    let size = |counts: &[u32; 256]| {
        Entropy::of(counts).per_byte_of_source() * u64::from(counts.iter().sum::<u32>())
    };
    let plain = size(&count(&bytes));
    if counts.iter().map(size).sum::<u64>() > plain - plain / LEAST_SHARE {
        Vec::new()
    } else {
        limits
    }
}

/// With room for `len` bytes of strings, place by place.
fn grid<'a, 'b>(
    limits: &'a [u8],
    width: usize,
    len: usize,
    scratch: &'b mut Vec<u8>,
) -> (Grid<'a>, Record, &'b mut [u8]) {
    let count = len / width;
    let pitch = crate::model::body::pitch(len / width);
    let places = room(scratch, (2 + width) * pitch);
    places[..2 * pitch].fill(0);
    (Grid { count, pitch, limits }, Record { width: 1, channels: width, big_endian: false }, places)
}

pub(super) fn write(
    work: &mut Workspace,
    records: &[u8],
    width: usize,
    limits: &[u8],
    body: &mut BodyWriter,
) {
    let Workspace { kernel, scratch, .. } = work;
    let (grid, record, places) = grid(limits, width, records.len(), scratch);
    kernel.deinterleave(record, records, &mut places[2 * grid.pitch..], grid.pitch);
    body.out.extend_from_slice(limits);
    for plane in kernel.split_by_grade(grid, places) {
        varint::write(body.out, plane.len() as u64);
        body.plane(&plane);
    }
}

/// Fills `records`, whose grades have so many `limits`.
pub(super) fn read(
    reader: &mut Reader,
    body: &mut BodyReader,
    limits: usize,
    records: &mut [u8],
    width: usize,
) -> Result<(), Fault> {
    let Reader { kernel, scratch, .. } = reader;
    let limits = body.bytes(limits)?;
    if limits.len() >= MAX_GRADES || !limits.is_sorted() || width > MAX_RECORD {
        return Err(Fault::SETTINGS);
    }
    let mut planes = vec![0; records.len() + STEP];
    let mut bounds = vec![0];
    for grade in 0..=limits.len() {
        let start = bounds[grade];
        bounds.push(start + body.number(0..=records.len() - start)?);
        body.plane(&mut planes[start..bounds[grade + 1]])?;
    }
    let (grid, record, places) = grid(limits, width, records.len(), scratch);
    let mut cursors = bounds[..=limits.len()].to_vec();
    let joined = kernel.join_by_grade(grid, &planes, &mut cursors, places);
    joined
        .filter(|()| cursors == bounds[1..])
        .ok_or(Fault::Invalid("a grade's plane has the wrong length"))?;
    kernel.interleave(record, &places[2 * grid.pitch..], grid.pitch, records);
    Ok(())
}
