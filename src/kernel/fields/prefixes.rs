//! Lines that start as others do, as sorted ones and paths do: only the rest of each is kept.

use super::fill::Slice;
use super::lines::{Lines, SHORT};
use crate::kernel::{Kernel, common_prefix};

impl Kernel {
    /// For each of `lines`, how many bytes it starts with that its source does too, up to 255, and the
    /// lines without those. The source is the same line of `beside`, or else the line before.
    pub(crate) fn split_prefixes(self, lines: &Lines, beside: Option<&Lines>) -> [Vec<u8>; 2] {
        dispatch!(self => {
            let (mut rests, mut last) = (Vec::with_capacity(lines.text.len()), &[][..]);
            let split = |index: usize| {
                let line = lines.get(index);
                let source = beside.map_or(std::mem::replace(&mut last, line), |beside| beside.get(index));
                let shared = common_prefix(line, source).min(line.len() - 1).min(u8::MAX.into());
                rests.extend_from_slice(&line[shared..]);
                shared as u8
            };
            [(0..lines.count()).map(split).collect(), rests]
        })
    }

    /// The inverse, which fills `pool[start..]` exactly and appends the slices of the lines. Those of
    /// `beside` lie in `pool` too. Fails if a source is too short.
    pub(crate) fn join_prefixes(
        self,
        (shared, rests): (&[u8], &Lines),
        beside: Option<usize>,
        (pool, start): (&mut [u8], usize),
        slices: &mut Vec<Slice>,
    ) -> Option<()> {
        dispatch!(self => {
            let (mut filled, mut last) = (start, Slice::default());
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
                (last, filled) = (Slice::of_line(filled, end - filled), end);
                slices.push(last);
            }
            (filled == pool.len()).then_some(())
        })
    }
}
