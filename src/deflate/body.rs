//! The body of an inflated block: the CRC of its bytes, its sources, its corrections and its text.

use super::corrections::Corrections;
use super::inflate::Excerpt;
use super::search::SLACK;
use super::{correct, draft::Draft, most_text, replay, sources};
use crate::Error;
use crate::choose::Effort;
use crate::encode::Bodies;
use crate::error::Fault;
use crate::format::CHECKSUM_LEN;
use crate::kernel::crc32;
use crate::model::{Decoder, Model};
use crate::patch::{self, Coders, Failure, Reference, Task, streams};
use crate::pipeline::Spare;
use crate::plane::take;

/// The most bytes that the list of sources and the corrections of a block of `size` have together.
const fn most_corrections(size: usize) -> usize {
    2 * size
}

/// The body for `draft`, or `None` if that would break a limit. In a patch, it has `sources`: their list and their bytes.
/// `reached` is told up to which place of the text most of the work is done.
pub(super) fn write(
    coders: &mut Coders,
    mut draft: Draft,
    input: Excerpt,
    (list, sources): (Vec<u8>, Option<Reference>),
    effort: Effort,
    reached: &mut dyn FnMut(usize),
) -> Option<Vec<u8>> {
    let bytes = input.between(draft.range.start, draft.range.end);
    let len = draft.text.len();
    if draft.opened.is_empty() || len > most_text(bytes.len()) {
        return None;
    }
    draft.text.extend_from_slice(&[0; SLACK]);
    let mut corrections = correct::correct(&draft, input);
    let Draft { text, .. } = { draft };
    let strings = Vec::from_iter([&list].into_iter().chain(corrections.strings().map(|it| &*it)));
    if strings.iter().map(|string| string.len()).sum::<usize>() > most_corrections(bytes.len()) {
        return None;
    }
    let mut body = crc32(bytes).to_le_bytes().to_vec();
    let mut parts = Bodies::default();
    for string in strings {
        let effort = Effort { forced: None, ..effort };
        streams::write(&mut coders.coder, string, 0, effort, &mut parts, &mut body);
    }
    parts = Bodies::default();
    if len > 0 {
        let task = Task { window: &text[..len], position: 0, reference: sources.as_ref(), effort };
        coders.encode(task, &mut parts, reached);
    }
    streams::write_parts(&parts, &mut body);
    (body.len() <= bytes.len()).then_some(body)
}

/// Fills `out` from the whole of `body`, which is intact. Only the block of a patch has a `reference`.
pub(crate) fn read(
    reference: Option<&Reference>,
    spare: Option<&Spare>,
    mut body: &[u8],
    out: &mut [u8],
) -> Result<(), Failure> {
    let crc = take(&mut body, CHECKSUM_LEN)?;
    let mut reader = Reader { body, decoder: Decoder::default() };
    let mut room = most_corrections(out.len());
    let list = reader.read(&mut room, None)?;
    let mut corrections = Corrections::<Vec<u8>>::default();
    for string in corrections.strings() {
        *string = reader.read(&mut room, None)?;
    }
    let sources = Reference::new(sources::load(reference, &list, out.len())?);
    let outcome = reader.read(&mut most_text(out.len()), Some(&sources)).and_then(|text| {
        if !reader.body.is_empty() {
            return Err(Fault::LEFT_OVER.into());
        }
        drop((reader, sources));
        let mut slices = Corrections::default();
        std::iter::zip(slices.strings(), corrections.strings())
            .for_each(|(to, from)| *to = &from[..]);
        replay::replay(&text, slices, spare, out)?;
        let is_right = crc32(out).to_le_bytes() == crc;
        if is_right { Ok(()) } else { Err(Fault::CHECKSUM.into()) }
    });
    match outcome {
        // The block is as it was written, and was restored then.
        Err(Failure::Body(Fault::Invalid(_))) if !list.is_empty() => {
            Err(Failure::Other(Error::ReferenceChanged))
        }
        outcome => outcome,
    }
}

/// Takes streams from the front of a body.
struct Reader<'a> {
    body: &'a [u8],
    decoder: Decoder,
}

impl Reader<'_> {
    /// The next one, whose length it takes off `room`. The text has `sources`, and gets slack.
    fn read(&mut self, room: &mut usize, sources: Option<&Reference>) -> Result<Vec<u8>, Failure> {
        let mut bytes = Vec::new();
        let mut of_changes = patch::Streams::default();
        let slack = if sources.is_some() { SLACK } else { 0 };
        let len = streams::read_len(&mut self.body, room)?;
        bytes.try_reserve_exact(len + slack).or(Err(Failure::Other(Error::OutOfMemory)))?;
        bytes.resize(len + slack, 0);
        let decoder = &mut self.decoder;
        streams::read_parts(&mut self.body, &mut bytes[..len], 0, |model, body, window, start| {
            match sources {
                _ if window.len() - start > model.max_block() => Err(Fault::BLOCK_SIZES.into()),
                Some(sources) if model == Model::Changes => {
                    patch::read(decoder, &mut of_changes, sources, body, &mut window[start..])
                }
                _ => Ok(decoder.decode_front(model, streams::VERSION, body, window, start)?),
            }
        })?;
        Ok(bytes)
    }
}
