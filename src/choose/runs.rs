//! Runs of text that may have fields, by a glance at each cell of a window.

use std::ops::Range;

use crate::kernel::{END, Kernel, STEP};

/// One glance stands for a cell.
const CELL: usize = 16 * 1024;
const GLANCE: usize = 8 * STEP;

/// Fields show in a glance as this many digits, or delimiters. Text has only a stray control byte.
const LEAST_DIGITS: u32 = 32;
const LEAST_DELIMITERS: u32 = 28;
const MOST_CONTROLS: u32 = 2;

/// A run goes on over so many other cells, such as stack traces, but each takes two to earn.
const MAX_LULL: usize = 6;

/// A block does not leave less of its window than this, which would be too short for another.
const LEAST_REST: usize = 6 * CELL;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Look {
    Fields,
    /// The inside of one long word, such as a read.
    Unbroken,
    Other,
}

/// Where the first run starts in `range`.
pub(super) fn start(kernel: Kernel, window: &[u8], range: Range<usize>) -> Option<usize> {
    let cell = range.clone().step_by(CELL).find(|&at| look(kernel, window, at) == Look::Fields)?;
    Some(if cell == range.start { cell } else { line_start(window, cell) })
        .filter(|&at| at < range.end)
}

/// Where the run from `start` ends, if it has at most `most` bytes. That is after its start.
pub(super) fn end(kernel: Kernel, window: &[u8], start: usize, most: usize) -> usize {
    let limit = match window.len() - start {
        left if left <= most => window.len(),
        left => start + most.min(left.saturating_sub(LEAST_REST).max(left / 2)),
    };
    let (mut end, mut credit) = (limit.min(start + CELL), 2);
    for at in (end..limit).step_by(CELL) {
        match look(kernel, window, at) {
            Look::Fields => (end, credit) = (limit.min(at + CELL), (credit + 1).min(2 * MAX_LULL)),
            _ if at == end && at + CELL >= limit => end = limit,
            Look::Unbroken if at < end + 2 * MAX_LULL * CELL => {}
            _ if credit >= 2 => credit -= 2,
            _ => break,
        }
    }
    if end == window.len() { end } else { line_start(window, end - GLANCE) }
}

/// The start of the first line within a glance from `at`, or else `at`.
pub(super) fn line_start(text: &[u8], at: usize) -> usize {
    text[at..].iter().take(GLANCE).position(|&byte| byte == END).map_or(at, |skip| at + skip + 1)
}

/// What the cell at `start` seems to be.
fn look(kernel: Kernel, window: &[u8], start: usize) -> Look {
    let cell = &window[start..window.len().min(start + CELL)];
    let middle = &cell[cell.len().saturating_sub(GLANCE) / 2..];
    // One step rules out most arrays.
    if middle.len() < GLANCE || kernel.glance(&middle[..STEP]).controls > MOST_CONTROLS {
        return Look::Other;
    }
    match kernel.glance(&middle[..GLANCE]) {
        glance if glance.controls > MOST_CONTROLS => Look::Other,
        glance if glance.digits >= LEAST_DIGITS || glance.delimiters >= LEAST_DELIMITERS => {
            Look::Fields
        }
        glance if glance.spaces == 0 => Look::Unbroken,
        _ => Look::Other,
    }
}
