//! Cutting a plane into pieces, choosing the kind of each, and writing them.

use super::piece::{Header, Kind, MAX_SPARSE_DEPTH};
use super::sample::Sample;
use super::segments::{self, Overhead};
use super::{ordered, serial, sparse};
use crate::bits::BitWriter;
use crate::code::counts::{Counts, commonest};
use crate::code::entropy::BIT;
use crate::code::lengths::{Lengths, MAX_LENGTH};
use crate::code::serialize;
use crate::footprint::footprint;
use crate::kernel::{Kernel, Prefetch, STEP, dispatch, room};

/// The usual length of a piece: short enough to follow the data, long enough to hide the time
/// that its tree takes.
const PIECE: usize = 128 * 1024;

/// Shorter pieces have too few different bytes for bundles to save time.
const MIN_BUNDLED: usize = 64;

/// Shorter pieces are serial, which is as quick for them and wastes no bits on padding.
const MIN_ORDERED: usize = 512;

/// The same limit under [`Tuning::best`], in blocks so small that their speed cannot matter much.
const MIN_ORDERED_IN_SMALL_INPUT: usize = 8 * 1024;

/// In a shorter piece of a small input, the second tree of a sparse one would double the time. That pays
/// only where it is nearly a run, as the high bytes of small numbers are.
const MIN_QUICK_SPARSE: usize = 8 * 1024;

/// Under [`Tuning::best`], a sparse piece and a coded piece must save one part in this many of
/// their input, as each is slower to decode than what it replaces.
const SPARSE_MARGIN: usize = 48;
const CODING_MARGIN: usize = 192;
/// A sparse piece must also save this many bytes for its extra trees.
const SPARSE_TREES_MARGIN: usize = 192;
/// To save one part in this many of the coded piece is always enough.
const AMPLE_SHARE: usize = 8;

/// When to write sparse pieces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sparse {
    Never,
    WhereSmaller,
    /// For the pieces of the plane itself. Those inside them are `WhereSmaller`.
    Always,
}

/// How hard to try.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// Count every byte, look for the best cuts, and try the kinds in full.
    pub(crate) best: bool,
    /// With `best`, give up decoding speed for the last few bytes.
    pub(crate) is_small_input: bool,
    /// Without `best`, give up a few parts in a thousand for speed.
    pub(crate) is_hasty: bool,
    pub(crate) sparse: Sparse,
}

impl Tuning {
    /// What the time that a byte takes to pass a fork is worth, as bits.
    fn fork_margin(self) -> f32 {
        if self.is_hasty { 0.05 } else { 0.02 }
    }

    /// What a sparse piece must save on each byte, in units of [`BIT`].
    fn sparse_margin(self) -> u64 {
        if self.is_hasty { BIT / 10 } else { BIT / 20 }
    }

    /// How large a sample to take. A code from `n` bytes for each value wastes about `0.72 / n` bits.
    fn bytes_per_symbol(self) -> usize {
        if self.is_hasty { 96 } else { 320 }
    }
}

/// Writes planes, and keeps its work buffers from one to the next.
pub(crate) struct Encoder {
    kernel: Kernel,
    pub(crate) prefetch: Prefetch,
    stack: Vec<u8>,
    /// For each depth of sparse piece: the bitmap and the other bytes.
    sifted: [Vec<u8>; MAX_SPARSE_DEPTH],
}

footprint!(Encoder: stack; sifted);

/// A piece to write.
#[derive(Clone, Copy)]
struct Piece<'a> {
    bytes: &'a [u8],
    is_last: bool,
    /// How many sparse pieces it lies in.
    depth: usize,
    tuning: Tuning,
}

impl Piece<'_> {
    fn write_header(self, kind: Kind, out: &mut Vec<u8>) {
        Header { kind, len: self.bytes.len() }.write(self.is_last, out);
    }

    fn write_stored(self, out: &mut Vec<u8>) {
        self.write_header(Kind::Stored, out);
        out.extend_from_slice(self.bytes);
    }
}

/// Appends a plane of one or more bytes as they are, which takes one byte more.
pub(crate) fn write_stored(bytes: &[u8], out: &mut Vec<u8>) {
    Header { kind: Kind::Stored, len: bytes.len() }.write(true, out);
    out.extend_from_slice(bytes);
}

impl Encoder {
    pub(crate) fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            prefetch: Prefetch::default(),
            stack: Vec::new(),
            sifted: Default::default(),
        }
    }

    /// Appends a plane. Returns whether any of its pieces is sparse.
    pub(crate) fn encode(&mut self, bytes: &[u8], tuning: Tuning, out: &mut Vec<u8>) -> bool {
        self.plane(bytes, 0, tuning, out)
    }

    fn plane(&mut self, bytes: &[u8], depth: usize, tuning: Tuning, out: &mut Vec<u8>) -> bool {
        let whole = Piece { bytes, is_last: true, depth, tuning };
        let part = |range: std::ops::Range<usize>| Piece {
            is_last: range.end == bytes.len(),
            bytes: &bytes[range],
            ..whole
        };
        let mut any_sparse = false;
        if tuning.best {
            for segment in find_segments(bytes, tuning) {
                let sample = Sample::from_counts(self.kernel, segment.counts, true);
                any_sparse |= self.best_piece(part(segment.range), sample, out);
            }
        } else {
            let len =
                bytes.len().div_ceil(bytes.len().div_ceil(PIECE).max(1)).next_multiple_of(STEP);
            for start in (0..bytes.len()).step_by(len.max(1)) {
                any_sparse |= self.quick_piece(part(start..bytes.len().min(start + len)), out);
            }
        }
        any_sparse
    }

    /// Chooses the kind from a sample. Returns whether it is sparse.
    fn quick_piece(&mut self, piece: Piece, out: &mut Vec<u8>) -> bool {
        let sample = Sample::first_look(self.kernel, piece.bytes);
        if write_run(piece, &sample, out) {
            return false;
        }
        let common = sparse_candidate(piece, &sample, 4).filter(|&common| {
            let has_time = !piece.tuning.is_small_input
                || piece.depth > 0
                || piece.bytes.len() >= MIN_QUICK_SPARSE
                || sparse::is_nearly_a_run(&sample, common);
            piece.tuning.sparse == Sparse::Always
                || has_time
                    && sparse::looks_worthwhile(
                        self.kernel,
                        piece.bytes,
                        common,
                        piece.tuning.sparse_margin(),
                    )
        });
        if let Some(common) = common {
            self.sparse_piece(piece, common, out);
        } else if let Some(counts) =
            sample.complete(self.kernel, piece.bytes, piece.tuning.bytes_per_symbol())
        {
            self.coded_piece(piece, &counts, out);
        } else {
            piece.write_stored(out);
        }
        common.is_some()
    }

    /// Writes the piece both with and without the sparse kind, and keeps the smaller.
    fn best_piece(&mut self, piece: Piece, sample: Sample, out: &mut Vec<u8>) -> bool {
        if write_run(piece, &sample, out) {
            return false;
        }
        let start = out.len();
        self.coded_piece(piece, &sample.counts, out);
        let Some(common) = sparse_candidate(piece, &sample, 16) else {
            return false;
        };
        let middle = out.len();
        self.sparse_piece(piece, common, out);
        let margin = if piece.tuning.is_small_input {
            0
        } else {
            (SPARSE_TREES_MARGIN + piece.bytes.len() / SPARSE_MARGIN)
                .min((middle - start) / AMPLE_SHARE)
        };
        let is_sparse =
            piece.tuning.sparse == Sparse::Always || out.len() - middle + margin < middle - start;
        out.drain(if is_sparse { start..middle } else { middle..out.len() });
        is_sparse
    }

    fn sparse_piece(&mut self, piece: Piece, common: u8, out: &mut Vec<u8>) {
        let mut buffer = std::mem::take(&mut self.sifted[piece.depth]);
        let len = piece.bytes.len();
        let bitmap_room = (len / 8 + 8).next_multiple_of(STEP);
        let (bitmap, space) = room(&mut buffer, bitmap_room + len + STEP).split_at_mut(bitmap_room);
        let others_len = self.kernel.sift(piece.bytes, common, space, bitmap);
        piece.write_header(Kind::Sparse, out);
        out.push(common);
        let tuning = Tuning { sparse: Sparse::WhereSmaller, ..piece.tuning };
        self.plane(&bitmap[..len.div_ceil(8)], piece.depth + 1, tuning, out);
        self.plane(&space[..others_len], piece.depth + 1, tuning, out);
        self.sifted[piece.depth] = buffer;
    }

    /// Builds the tree, writes it, and writes the payload. Stores the piece if that is no smaller.
    fn coded_piece(&mut self, piece: Piece, counts: &Counts, out: &mut Vec<u8>) {
        let lengths = match piece.tuning.best || piece.bytes.len() < MIN_BUNDLED {
            true => Lengths::from_counts(counts, MAX_LENGTH),
            false => quick_lengths(self.kernel, piece, counts),
        };
        let small = piece.tuning.best && piece.tuning.is_small_input;
        let is_serial =
            piece.bytes.len() < if small { MIN_ORDERED_IN_SMALL_INPUT } else { MIN_ORDERED };
        let start = out.len();
        piece.write_header(if is_serial { Kind::Serial } else { Kind::Ordered }, out);
        let stored_end = out.len() + piece.bytes.len();

        let mut writer = BitWriter::new(out);
        serialize::write(&lengths, &mut writer);
        if is_serial {
            serial::encode(piece.bytes, &lengths, &mut writer);
            writer.finish();
        } else {
            writer.finish();
            ordered::encode(
                self.kernel,
                piece.bytes,
                &lengths,
                &mut self.stack,
                &mut self.prefetch,
                out,
            );
        }
        let margin =
            if piece.tuning.best && !small { piece.bytes.len() / CODING_MARGIN } else { 0 };
        if out.len() + margin >= stored_end {
            out.truncate(start);
            piece.write_stored(out);
        }
    }
}

fn quick_lengths(kernel: Kernel, piece: Piece, counts: &Counts) -> Lengths {
    let len = piece.bytes.len();
    let fork_margin = piece.tuning.fork_margin();
    dispatch!(kernel => Lengths::quickly_from_counts(counts, len, fork_margin))
}

fn find_segments(bytes: &[u8], tuning: Tuning) -> Vec<segments::Segment> {
    let (unit, overhead) = match tuning.is_small_input {
        true => (512, Overhead { fixed: 100, per_symbol: 4 }),
        // Most of this stands for the time that a tree takes to read and to walk.
        false => (4096, Overhead { fixed: 1000, per_symbol: 20 }),
    };
    segments::find(bytes, unit.max(bytes.len() / 64), overhead)
}

/// Writes the piece as a run, if it is one.
fn write_run(piece: Piece, sample: &Sample, out: &mut Vec<u8>) -> bool {
    let is_run =
        sample.entropy.symbols == 1 && piece.bytes[1..] == piece.bytes[..piece.bytes.len() - 1];
    if is_run {
        piece.write_header(Kind::Run, out);
        out.push(piece.bytes[0]);
    }
    is_run
}

/// The byte to take out, if the tuning allows it and it makes up one part in `share`.
fn sparse_candidate(piece: Piece, sample: &Sample, share: u64) -> Option<u8> {
    match piece.tuning.sparse {
        Sparse::Always => Some(commonest(&sample.counts).0),
        Sparse::WhereSmaller if piece.depth < MAX_SPARSE_DEPTH => {
            sparse::candidate(piece.bytes.len(), sample, share)
        }
        _ => None,
    }
}
