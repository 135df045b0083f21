//! The body of a match block: sections of sequences, each with planes of its own.
//!
//! Sections keep the planes in the cache while their sequences run, and let the codes follow the
//! data. Matches reach across them.

use super::{brief, section_end};
use crate::bits::varint;
use crate::error::Fault;
use crate::format::{SHORT_BLOCK, Version, limit};
use crate::kernel::{Batch, ESCAPES, Escape, Kernel, Progress, STEP, Sequences, room};
use crate::model::body::{BodyReader, BodyWriter, pitch};

/// The most sequences and literals that a section may have.
const MAX_SEQUENCES: usize = limit(64 * 1024);
const MAX_LITERALS: usize = SHORT_BLOCK;

/// About how many sequences the encoder gives a section.
const USUAL_SEQUENCES: usize = MAX_SEQUENCES / 4;

/// In a block of no more, sections are also cut where the data changes.
const SHORT_BLOCK_SEQUENCES: usize = 2 * USUAL_SEQUENCES;

/// Fewer sequences do not pay for the trees of their planes.
const FEW_SEQUENCES: usize = 450;

/// But from so many on, they do if most are the same as the one before.
const FEW_ALIKE: usize = 24;

/// Appends the body of a block: a brief one or sections.
pub(in crate::model) fn write(
    kernel: Kernel,
    sequences: Sequences,
    scratch: &mut Vec<u8>,
    body: &mut BodyWriter,
) {
    let list = sequences.list;
    let count = sequences.list.len() - 1;
    let are_alike = || 2 * list.windows(2).filter(|pair| pair[0] == pair[1]).count() > count;
    let is_few = count < FEW_ALIKE || count < FEW_SEQUENCES && !are_alike();
    if count == 0 || !is_few || brief::write(kernel, sequences, body).is_none() {
        write_sections(kernel, sequences, scratch, body);
    }
}

fn write_sections(
    kernel: Kernel,
    Sequences { list: mut sequences, mut literals, uses_older_offset }: Sequences,
    scratch: &mut Vec<u8>,
    body: &mut BodyWriter,
) {
    let is_short = sequences.len() <= SHORT_BLOCK_SEQUENCES;
    // The first sequence is the one before those that are still to be written.
    while let left @ 1.. = sequences.len() - 1 {
        // The sections share the sequences evenly, so that none is tiny.
        let mut count = left.div_ceil(left.div_ceil(USUAL_SEQUENCES));
        if is_short {
            count = section_end::first_section(kernel, &sequences[1..=count], literals);
        }
        let mut literals_len = section_end::count_literals(&sequences[1..=count]);
        while literals_len > MAX_LITERALS {
            literals_len -= usize::from(sequences[count].literals());
            count -= 1;
        }
        let space = room(scratch, (1 + ESCAPES) * pitch(count));
        let section = Sequences { list: &sequences[..=count], literals, uses_older_offset };
        let lengths = kernel.tokenize(section, planes_in(space));
        let [tokens, escapes @ ..]: [_; 1 + ESCAPES] = planes_in(space);
        varint::write(body.out, count as u64);
        body.plane(&tokens[..count]);
        for ((escape, plane), len) in Escape::ALL.into_iter().zip(escapes).zip(lengths) {
            match escape {
                Escape::Lows | Escape::Middles => body.noisy_plane(&plane[..len]),
                _ => body.plane(&plane[..len]),
            }
        }
        body.plane(&literals[..literals_len]);
        sequences = &sequences[count..];
        literals = &literals[literals_len..];
    }
}

/// `space` in equal parts.
pub(super) fn planes_in<const N: usize>(space: &mut [u8]) -> [&mut [u8]; N] {
    let mut parts = space.chunks_mut(space.len() / N);
    std::array::from_fn(|_| parts.next().expect("there are that many"))
}

/// Fills `out[start..]` from as many sections as that takes.
pub(in crate::model) fn read(
    kernel: Kernel,
    body: &mut BodyReader,
    scratch: &mut Vec<u8>,
    batches: &mut Vec<Batch>,
    out: &mut [u8],
    start: usize,
) -> Result<(), Fault> {
    if body.version > Version::Two
        && start < out.len()
        && body.rest.first() == Some(&brief::FIRST_BYTE)
    {
        body.byte()?;
        return brief::read(kernel, body, scratch, batches, out, start);
    }
    let mut progress = Progress::new(start);
    while let left @ 1.. = out.len() - progress.filled {
        let count = varint::read(&mut body.rest)?;
        if !(1..=MAX_SEQUENCES.min(left) as u64).contains(&count) {
            return Err(Fault::Invalid("a section's number of sequences is out of range"));
        }
        let count = count as usize;
        let [tokens, escapes @ ..]: [_; 1 + ESCAPES] =
            planes_in(room(scratch, (1 + ESCAPES) * pitch(count)));
        body.plane(&mut tokens[..count])?;
        let mut lengths = [0; ESCAPES];
        for (index, escape) in Escape::ALL.into_iter().enumerate() {
            let keys = escape.keys().map(|keys| &escapes[keys as usize][..lengths[keys as usize]]);
            lengths[index] = kernel.count_escapes(escape, keys.unwrap_or(&tokens[..count]));
            let plane = &mut escapes[index][..lengths[index]];
            if body.version == Version::Two && index >= Escape::LongCounts as usize {
                plane.fill(0);
            } else {
                body.plane(plane)?;
            }
        }
        let escapes = escapes.map(|plane| &*plane);
        let uses_older_offset = body.version > Version::Two;
        let (literals, copied) =
            kernel.detokenize(&tokens[..count], escapes, uses_older_offset, batches);
        if literals + copied > left {
            return Err(Fault::PAST_THE_END);
        } else if literals + copied < count || literals > MAX_LITERALS {
            return Err(Fault::Invalid("a section has too few bytes or too many literals"));
        }
        let space = room(scratch, literals + STEP);
        body.plane(&mut space[..literals])?;
        kernel.replay(batches, count, space, out, &mut progress).ok_or(Fault::BEFORE_WINDOW)?;
    }
    Ok(())
}
