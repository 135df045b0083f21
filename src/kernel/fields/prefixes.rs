//! Lines that start as others do, as sorted ones and paths do: only the rest of each is kept.

use super::fill::{PoolEnd, Slice};
use super::lines::{Lines, SHORT};
use crate::kernel::{Kernel, common_prefix};

/// Lines, less the bytes that each starts with and its source does too.
pub(crate) struct Prefixes {
    /// For each line, how many bytes that is, up to 255.
    pub(crate) shared: Vec<u8>,
    pub(crate) rests: Vec<u8>,
}

impl Kernel {
    /// The source of each of `lines` is the same line of `beside`, or else the line before.
    pub(crate) fn split_prefixes(self, lines: &Lines, beside: Option<&Lines>) -> Prefixes {
        dispatch!(self => split(lines, beside))
    }

    /// The inverse, which fills `end` exactly. `beside` is the first slice of a column in the same
    /// pool. Fails if a source is too short.
    pub(crate) fn join_prefixes(
        self,
        shared: &[u8],
        rests: &Lines,
        beside: Option<usize>,
        end: PoolEnd,
    ) -> Option<()> {
        dispatch!(self => join(shared, rests, beside, end))
    }
}

#[inline(always)]
fn split(lines: &Lines, beside: Option<&Lines>) -> Prefixes {
    let mut rests = Vec::with_capacity(lines.text.len());
    let mut last = &[][..];
    let split = |index: usize| {
        let line = lines.get(index);
        let source = beside.map_or(std::mem::replace(&mut last, line), |beside| beside.get(index));
        let shared = common_prefix(line, source).min(line.len() - 1).min(u8::MAX.into());
        rests.extend_from_slice(&line[shared..]);
        shared as u8
    };
    Prefixes { shared: (0..lines.count()).map(split).collect(), rests }
}

#[inline(always)]
fn join(shared: &[u8], rests: &Lines, beside: Option<usize>, end: PoolEnd) -> Option<()> {
    let PoolEnd { pool, start, slices } = end;
    let mut filled = start;
    let mut last = Slice::default();
    for (index, (&shared, (from, rest))) in shared.iter().zip(rests.places()).enumerate() {
        let (source, len) = beside.map_or(last, |first| slices[first + index]).place();
        let (shared, end) = (usize::from(shared), filled + usize::from(shared) + rest);
        if shared > len || end > pool.len() {
            return None;
        }
        match rests.text[from..].first_chunk::<SHORT>() {
            Some(&wide) if shared <= SHORT && rest <= SHORT && filled + 2 * SHORT <= pool.len() => {
                let prefix: [u8; SHORT] = *pool[source..].first_chunk()?;
                *pool[filled..].first_chunk_mut()? = prefix;
                *pool[filled + shared..].first_chunk_mut()? = wide;
            }
            _ => {
                pool.copy_within(source..source + shared, filled);
                pool[filled + shared..end].copy_from_slice(&rests.text[from..from + rest]);
            }
        }
        last = Slice::of_line(filled, end - filled);
        filled = end;
        slices.push(last);
    }
    (filled == pool.len()).then_some(())
}
