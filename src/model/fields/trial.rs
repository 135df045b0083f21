//! Choosing among codings by trying each.

use std::ops::Range;

use super::codings::Coding;
use super::writer::Workspace;
use crate::kernel::Cells;
use crate::model::body::BodyWriter;

/// A text of twice this length is tried on a part of about this length.
const TRIED: usize = 8 * 1024;

/// A later coding is slower to restore, and must save one part in so many.
const MARGIN_SHARE: usize = 32;

/// How much there is to write.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// Lines or bytes: what a part is counted in.
    pub(super) items: usize,
    pub(super) bytes: usize,
}

impl Extent {
    pub(super) fn of_bytes(bytes: &[u8]) -> Self {
        Self { items: bytes.len(), bytes: bytes.len() }
    }

    pub(super) fn of_cells(cells: Cells) -> Self {
        Self { items: cells.count(), bytes: cells.len_as_lines() }
    }
}

/// Writes all items in the best of `codings`. `write` writes a range of them in one.
pub(super) fn write_smallest(
    work: &mut Workspace,
    codings: &[Coding],
    extent: Extent,
    body: &mut BodyWriter,
    write: impl Fn(&mut Workspace, Coding, Range<usize>, &mut BodyWriter),
) {
    let Extent { items, bytes } = extent;
    let is_whole = work.settings.tries_in_full || codings.len() == 1 || bytes < 2 * TRIED;
    let tried =
        if is_whole { 0..items } else { items / 2..items / 2 + items.div_ceil(bytes / TRIED) };
    let start = body.out.len();
    let mut best = codings[0];
    let mut least = usize::MAX;
    for &coding in codings {
        let from = body.out.len();
        write(work, coding, tried.clone(), body);
        if body.out.len() - from < least - least / MARGIN_SHARE {
            best = coding;
            least = body.out.len() - from;
            body.out.drain(start..from);
        }
        body.out.truncate(start + least);
    }
    if !is_whole {
        body.out.truncate(start);
        write(work, best, 0..items, body);
    }
}
