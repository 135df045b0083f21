//! Sealing: the one place where coded bodies become blocks.
//!
//! Each header is held to the reader's limits, by the reader's own code. A block of fields or of changes, an inflated one,
//! and with [`Options::verify`] any block, is also restored and compared with the input. Nothing else can make
//! a [`Sealed`], and a frame takes nothing else.
//!
//! | Limit | Defined in | The writer keeps it by | The reader checks it in |
//! |---|---|---|---|
//! | The length of a block | `format.rs` | `ShortRange` and `LongRange` in `choose/ranges.rs`, which cannot be longer; `encode/` cuts stored blocks and level 9's trials at 256 KiB | `frame/record.rs`, `model/decoder.rs` |
//! | The length of a window | `format.rs` | `Options::long`, and the table of levels | `frame/record.rs` |
//! | A block's coded bytes, its body, are at most one more than its input | `frame/record.rs` | storing the data, in `encode/bodies.rs` | `frame/record.rs` |
//! | The fields of a block | `model/fields/split/mod.rs` | ending the block early, in that file | `model/fields/codings/skeleton.rs` |
//! | The streams and the context of a block of changes | `patch/streams.rs`, `patch/context.rs` | doing without the reference for that block, in `patch/patcher.rs`; a narrower context | `patch/streams.rs`, `patch/changes.rs` |
//! | The text, the corrections and the searches of an inflated block | `deflate/mod.rs`, `body.rs`, `search.rs` | ending the block early, or leaving its streams closed | `deflate/body.rs`, `search.rs` |

use super::block::{Block, Buffers, checksum, checksum_of_changes};
use super::record::{BlockHeader, Entry};
use super::window::Window;
use crate::Options;
use crate::choose::Pending;
use crate::encode::{Bodies, Coded};
use crate::error::Fault;
use crate::footprint::footprint;
use crate::format::Version;
use crate::kernel::crc32;
use crate::model::{Body, Model};
use crate::pipeline::Spare;

/// Consecutive blocks that have passed their checks.
#[derive(Default)]
pub(crate) struct Sealed {
    headers: Vec<BlockHeader>,
    bodies: Bodies,
    /// If not, they are added to a window that was flushed.
    pub(super) starts_window: bool,
}

impl Sealed {
    /// Each block, with its header and its body.
    pub(super) fn blocks(&self) -> impl Iterator<Item = (BlockHeader, (&Coded, &[u8]))> {
        self.headers.iter().copied().zip(self.bodies.iter())
    }

    pub(super) fn into_parts(self) -> (Vec<BlockHeader>, Bodies) {
        (self.headers, self.bodies)
    }
}

/// What is to become blocks.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub(crate) pending: Pending<'a>,
    /// Of the window, in the input.
    pub(crate) position: u64,
    pub(crate) options: &'a Options,
    pub(crate) spare: Option<&'a Spare<'a>>,
}

impl<'a> Input<'a> {
    /// A window that is not flushed.
    pub(crate) fn whole(window: &'a [u8], position: u64, options: &'a Options) -> Self {
        Self { pending: Pending::whole(window), position, options, spare: None }
    }

    /// Lets `spare` threads help with its slow blocks.
    pub(crate) fn helped_by(self, spare: &'a Spare) -> Self {
        Self { spare: Some(spare), ..self }
    }

    /// The position of the window in its frame.
    fn position_in_frame(self) -> u64 {
        if self.options.is_rsyncable { 0 } else { self.position }
    }
}

/// The work buffers: a header as it is written, and the blocks as a reader restores them.
#[derive(Default)]
pub(super) struct Sealer {
    header: Vec<u8>,
    buffers: Buffers,
    restored: Window,
}

footprint!(Sealer: buffers, restored);

impl Sealer {
    /// Gives `bodies` their headers and checks them. If they pass, it takes them.
    pub(super) fn seal(
        &mut self,
        input: Input,
        restores_all: bool,
        bodies: &mut Bodies,
    ) -> Result<Sealed, Fault> {
        let headers = headers(input, bodies);
        let outcome = self.check(input, restores_all, &headers, bodies);
        if !input.options.verifies
            && bodies.blocks.iter().any(|block| block.body.model >= Model::Fields)
        {
            // Splitting the next text into fields takes as much, and can have the same memory.
            *self = Self::default();
        }
        let starts_window = input.pending.start() == 0;
        outcome.map(|()| Sealed { headers, bodies: std::mem::take(bodies), starts_window })
    }

    /// Does what a reader would with each header, and with the bodies of the models from fields on, or of all blocks.
    fn check(
        &mut self,
        input: Input,
        restores_all: bool,
        headers: &[BlockHeader],
        bodies: &Bodies,
    ) -> Result<(), Fault> {
        let Input { pending, options, .. } = input;
        let version = options.version();
        if restores_all {
            self.restored.catch_up(&pending.window[..pending.start()]);
        }
        let mut start = pending.start();
        let mut window_len = pending.start();
        for (&header, (&Coded { body, .. }, bytes)) in headers.iter().zip(bodies.iter()) {
            self.check_header(header, body, version)?;
            window_len = header.entry.window_len(window_len)?;
            let original = pending.window[start..].get(..body.size).ok_or(Fault::NOT_RESTORED)?;
            if !restores_all && body.model == Model::Fields {
                if !self.buffers.decoder.has_fields_of(bytes, version, original) {
                    return Err(Fault::NOT_RESTORED);
                }
            } else if restores_all || body.model >= Model::Changes {
                if !restores_all {
                    // These copy nothing from earlier blocks.
                    self.restored.clear();
                }
                let block = Block {
                    header,
                    version,
                    reference: None,
                    position: input.position_in_frame() + start as u64,
                    offset: 0,
                };
                let restorer =
                    &mut self.buffers.with(options.reference.as_ref()).helped_by(input.spare);
                let restored = self.restored.restore(restorer, block, bytes);
                if !restored.is_ok_and(|restored| restored == original) {
                    return Err(Fault::NOT_RESTORED);
                }
            }
            start += body.size;
        }
        if start == pending.window.len() { Ok(()) } else { Err(Fault::NOT_RESTORED) }
    }

    fn check_header(
        &mut self,
        header: BlockHeader,
        body: Body,
        version: Version,
    ) -> Result<(), Fault> {
        self.header.clear();
        header.write(&mut self.header);
        let entry = BlockHeader::read(&mut &self.header[..], version)?.entry;
        let model = Model::from_number(entry.model, version)?;
        let is_sound = entry == header.entry && body.size <= model.max_block();
        if is_sound { Ok(()) } else { Err(Fault::BLOCK_SIZES) }
    }
}

/// Also fills in the checksum that ends a block of changes, which covers its header.
fn headers(input: Input, bodies: &mut Bodies) -> Vec<BlockHeader> {
    let Input { pending, options, .. } = input;
    // A block continues its window only if a match crosses its start, so this goes backwards.
    // After a flush, a later match may cross any.
    let mut end = pending.window.len();
    let mut earliest = if pending.may_grow() { 0 } else { end };
    let mut headers = Vec::with_capacity(bodies.blocks.len());
    for Coded { body, crc, gap, .. } in bodies.blocks.iter().rev() {
        let start = end.saturating_sub(body.size);
        earliest = earliest.min(start.saturating_sub(body.reach));
        let entry = Entry {
            size: body.size,
            body_len: body.len,
            model: body.model as u8,
            continues: earliest < start,
        };
        let summed = match body.model {
            Model::Inflated => &bodies.bytes[gap.end..][..body.len],
            _ => &pending.window[start..end],
        };
        let crc = crc.unwrap_or_else(|| crc32(summed));
        let position = input.position_in_frame() + start as u64;
        let header =
            BlockHeader { entry, checksum: checksum(crc, position, entry, options.version()) };
        if body.model == Model::Changes
            && let Some((changes, end)) = bodies.bytes[gap.end..][..body.len].split_last_chunk_mut()
        {
            *end = checksum_of_changes(changes, header, position);
        }
        headers.push(header);
        end = start;
    }
    headers.reverse();
    headers
}
