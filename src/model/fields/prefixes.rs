//! Finding what the lines of a column start like: the line before, or that of an earlier column.

use super::sample::sample_lines;
use crate::kernel::{Kernel, Lines};

/// So many lines are looked at, and so many earlier columns.
const SAMPLE: usize = 64;
const NEIGHBOURS: usize = 2;

/// Prefixes are tried if they make up one part in so many of the lines.
const LEAST_SHARE: usize = 6;

/// How many places back the column is and its lines, or 0 and none for the line before.
pub(super) fn source<'a>(
    kernel: Kernel,
    lines: &Lines,
    earlier: &[(usize, &'a [u8])],
) -> Option<(usize, Option<Lines<'a>>)> {
    if lines.count() < SAMPLE / 2 {
        return None;
    }
    let own = sample_lines(lines, SAMPLE);
    let own = kernel.lines(&own, SAMPLE);
    let rest_after = |beside: Option<&Lines>| {
        let beside = beside.map(|beside| sample_lines(beside, SAMPLE));
        let beside = beside.as_ref().map(|text| kernel.lines(text, SAMPLE));
        kernel.split_prefixes(&own, beside.as_ref())[1].len()
    };
    let columns = (1..).zip(earlier.iter().rev()).filter(|(_, column)| column.0 == lines.count());
    let columns = columns
        .take(NEIGHBOURS)
        .map(|(back, &(count, text))| (back, Some(kernel.lines(text, count))));
    let sources = [(0, None)]
        .into_iter()
        .chain(columns)
        .map(|source| (rest_after(source.1.as_ref()), source));
    let (rest, source) = sources.min_by_key(|&(rest, _)| rest)?;
    ((own.text.len() - rest) * LEAST_SHARE >= own.text.len()).then_some(source)
}
