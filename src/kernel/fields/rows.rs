//! Cutting a line into the cells of a table. A line ends with a line feed, a carriage return or both.

use super::lines::{END, load, push_places};
use crate::kernel::Kernel;
use crate::kernel::steps::{STEP, Steps};

/// No longer line is cut, which bounds the edges that are listed in vain.
const MAX_LINE: usize = 1 << 16;

impl Kernel {
    /// Cuts up to `most` lines from `start` on, and stops after one that has not `width` cells. Each adds
    /// the `edges` of its cells: where each starts, and where the last ends plus 1. Returns where the next
    /// line starts, and where the edges of the last one do.
    ///
    /// A delimiter in quotes is none, and of several blanks only the first is one. A line that is too
    /// long has no cells.
    pub(crate) fn cut_lines(
        self,
        text: &[u8],
        start: usize,
        (delimiter, width): (u8, usize),
        most: usize,
        edges: &mut Vec<u32>,
    ) -> (usize, usize) {
        dispatch!(self, cpu => {
            let (mut at, mut before) = (start, edges.len());
            for _ in 0..most {
                before = edges.len();
                at = cut_line(cpu, text, at, delimiter, edges);
                if edges.len() != before + width + 1 || at == text.len() {
                    break;
                }
            }
            (at, before)
        })
    }

    /// Where the line from `start` on ends, and where the next one starts. Either may be the end of `text`.
    pub(crate) fn next_line(self, text: &[u8], start: usize) -> (usize, usize) {
        dispatch!(self, cpu => next_line(cpu, text, start))
    }
}

#[inline(always)]
fn next_line<S: Steps>(cpu: S, text: &[u8], start: usize) -> (usize, usize) {
    for at in (start..text.len()).step_by(STEP) {
        let ends = line_ends(cpu, load(cpu, text, at));
        if ends != 0 {
            let end = at + ends.trailing_zeros() as usize;
            return (end, after_end(text, end));
        }
    }
    (text.len(), text.len())
}

/// The bits from each odd one of `quotes` up to the next.
#[inline(always)]
pub(super) fn in_quotes(quotes: u64) -> u64 {
    [1, 2, 4, 8, 16, 32].into_iter().fold(quotes, |mask, shift| mask ^ mask << shift)
}

#[inline(always)]
fn cut_line<S: Steps>(
    cpu: S,
    text: &[u8],
    start: usize,
    delimiter: u8,
    edges: &mut Vec<u32>,
) -> usize {
    let mut at = start;
    edges.push(start as u32);
    let before = edges.len();
    let mut quoted = 0;
    let mut after_blank = 1;
    let end = loop {
        let bytes = load(cpu, text, at);
        let ends = line_ends(cpu, bytes);
        let mut cuts = cpu.equal(bytes, cpu.splat(delimiter));
        if delimiter == b' ' {
            (cuts, after_blank) = (cuts & !(cuts << 1 | after_blank), cuts >> 63);
        }
        // Tables with tabs have no quoting, and may have quotes anywhere.
        let quotes = cpu.equal(bytes, cpu.splat(b'"'));
        if quotes != 0 && delimiter != b'\t' {
            quoted ^= in_quotes(quotes);
        }
        cuts &= !quoted & ends.wrapping_sub(1) & !ends;
        if at - start <= MAX_LINE {
            push_places::<8>(cuts, at + 1, edges);
        }
        if ends != 0 || at + STEP >= text.len() {
            break text.len().min(at + ends.trailing_zeros() as usize);
        }
        at += STEP;
        quoted = (quoted as i64 >> 63) as u64;
    };
    edges.push(end as u32 + 1);
    if end - start > MAX_LINE {
        edges.truncate(before);
    }
    after_end(text, end)
}

#[inline(always)]
fn line_ends<S: Steps>(cpu: S, bytes: S::Vector) -> u64 {
    cpu.equal(bytes, cpu.splat(END)) | cpu.equal(bytes, cpu.splat(b'\r'))
}

#[inline(always)]
fn after_end(text: &[u8], end: usize) -> usize {
    text.len().min(end + 1 + usize::from(text[end..].starts_with(b"\r\n")))
}
