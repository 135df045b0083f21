//! Finding **regions**: parts of a window that look like a table or a log, by a few bytes in every 16 KiB.

use std::ops::Range;

use crate::choose::ranges::LongRange;
use crate::kernel::{END, Kernel, STEP};

/// One snippet of this length stands for each stride of the window.
const STRIDE: usize = 16 * 1024;
const SNIPPET: usize = 8 * STEP;

/// A snippet with fields has this many digits, or delimiters. Text has only a stray control byte.
const LEAST_DIGITS: u32 = 32;
const LEAST_DELIMITERS: u32 = 28;
const MOST_CONTROLS: u32 = 2;

/// A region goes on over up to so many strides without fields, such as stack traces. It needs two
/// strides with fields for each of those.
const MAX_GAP: usize = 6;

/// Where the first region starts in `range`.
pub(super) fn start(kernel: Kernel, window: &[u8], range: Range<usize>) -> Option<usize> {
    let first = range.clone().step_by(STRIDE).find(|&at| has_fields(kernel, window, at))?;
    Some(if first == range.start { first } else { line_start(window, first) })
        .filter(|&at| at < range.end)
}

/// The region that starts with `room`, and ends in it. It is not empty.
pub(super) fn within(kernel: Kernel, window: &[u8], room: LongRange) -> LongRange {
    let limit = room.end();
    let mut end = limit.min(room.start() + STRIDE);
    let mut credit = 2;
    for at in (end..limit).step_by(STRIDE) {
        if has_fields(kernel, window, at) || at == end && at + STRIDE >= limit {
            end = limit.min(at + STRIDE);
            credit = (credit + 1).min(2 * MAX_GAP);
        } else if credit >= 2 {
            credit -= 2;
        } else {
            break;
        }
    }
    room.up_to(if end == window.len() { end } else { line_start(window, end - SNIPPET) })
}

/// The start of the first line within a snippet from `at`, or else `at`.
pub(super) fn line_start(text: &[u8], at: usize) -> usize {
    text[at..].iter().take(SNIPPET).position(|&byte| byte == END).map_or(at, |skip| at + skip + 1)
}

/// Whether the stride at `start` seems to have any.
fn has_fields(kernel: Kernel, window: &[u8], start: usize) -> bool {
    let stride = &window[start..window.len().min(start + STRIDE)];
    let middle = &stride[stride.len().saturating_sub(SNIPPET) / 2..];
    // One step rules out most arrays.
    if middle.len() < SNIPPET || kernel.count_classes(&middle[..STEP]).controls > MOST_CONTROLS {
        return false;
    }
    let counts = kernel.count_classes(&middle[..SNIPPET]);
    counts.controls <= MOST_CONTROLS
        && (counts.digits >= LEAST_DIGITS || counts.delimiters >= LEAST_DELIMITERS)
}
