//! Lines that start as others do, as sorted ones and paths do: only the rest of each is kept.

use super::cells::Cells;
use super::fill::{PoolEnd, Slice};
use super::lines::SHORT;
use crate::kernel::{Kernel, common_prefix};

impl Kernel {
    /// For each of `cells`, how many bytes it starts with that its source does too, up to 255. The source
    /// is the same field of `beside`, or else the field before.
    pub(crate) fn shared_prefixes(self, cells: Cells, beside: Option<Cells>) -> Vec<u8> {
        dispatch!(self => {
            let mut last = &[][..];
            let shared = (0..cells.count()).map(|index| {
                let field = cells.get(index);
                let source = beside.map_or(std::mem::replace(&mut last, field), |it| it.get(index));
                common_prefix(field, source).min(u8::MAX.into()) as u8
            });
            shared.collect()
        })
    }

    /// Fills `end` exactly with lines that have the `shared` bytes of their sources, and then the lines of
    /// `rests`. `beside` is the first slice of a column in the same pool. Fails if a source is too short.
    pub(crate) fn join_prefixes(
        self,
        shared: &[u8],
        rests: &[u8],
        beside: Option<usize>,
        end: PoolEnd,
    ) -> Option<()> {
        let bounds = &self.line_bounds(rests, shared.len()..=shared.len())?;
        dispatch!(self => join(shared, (rests, bounds), beside, end))
    }
}

#[inline(always)]
fn join(
    shared: &[u8],
    (rests, bounds): (&[u8], &[u32]),
    beside: Option<usize>,
    end: PoolEnd,
) -> Option<()> {
    let PoolEnd { pool, start, slices } = end;
    let mut filled = start;
    let mut last = Slice::default();
    for (index, (&shared, line)) in shared.iter().zip(bounds.windows(2)).enumerate() {
        let (from, rest) = (line[0] as usize, (line[1] - line[0]) as usize);
        let (source, len) = beside.map_or(last, |first| slices[first + index]).place();
        let (shared, end) = (usize::from(shared), filled + usize::from(shared) + rest);
        if shared > len || end > pool.len() {
            return None;
        }
        match rests[from..].first_chunk::<SHORT>() {
            Some(&wide) if shared <= SHORT && rest <= SHORT && filled + 2 * SHORT <= pool.len() => {
                let prefix: [u8; SHORT] = *pool[source..].first_chunk()?;
                *pool[filled..].first_chunk_mut()? = prefix;
                *pool[filled + shared..].first_chunk_mut()? = wide;
            }
            _ => {
                pool.copy_within(source..source + shared, filled);
                pool[filled + shared..end].copy_from_slice(&rests[from..from + rest]);
            }
        }
        last = Slice::of_line(filled, end - filled);
        filled = end;
        slices.push(last);
    }
    (filled == pool.len()).then_some(())
}
