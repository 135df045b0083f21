//! A column as the places of its fields in the text that they came from. No field is copied to make one.

use std::ops::Range;

use super::lines::{END, append};
use crate::kernel::memory::Windows;
use crate::kernel::steps::padded;
use crate::kernel::{Kernel, STEP};

/// The fields of a column. None holds a line feed.
#[derive(Clone, Copy)]
pub(crate) struct Cells<'a> {
    pub(crate) text: &'a [u8],
    /// For each field: where it starts, and then where it ends plus `gap`. In a table that is where the
    /// next cell starts, so its columns share one list of edges, with a row as their `stride`.
    pub(crate) edges: &'a [u32],
    pub(crate) stride: usize,
    pub(crate) gap: u32,
}

/// Fields that the loops take together: enough for vector code.
pub(super) const BATCH: usize = 128;

/// The `N` bytes from the start of each of `count` fields, and their lengths.
pub(super) struct Batch<const N: usize> {
    pub(super) fronts: [[u8; N]; BATCH],
    pub(super) lens: [u32; BATCH],
    pub(super) count: usize,
}

impl<const N: usize> Batch<N> {
    pub(super) const EMPTY: Self = Self { fronts: [[0; N]; BATCH], lens: [0; BATCH], count: 0 };
}

/// Some fields, with a list of their own.
pub(crate) struct Picked<'a> {
    text: &'a [u8],
    edges: Vec<u32>,
}

impl Picked<'_> {
    pub(crate) fn cells(&self) -> Cells<'_> {
        Cells::of_pairs(self.text, &self.edges)
    }
}

impl<'a> Cells<'a> {
    /// Those that have a start and an end each in `edges`.
    pub(crate) fn of_pairs(text: &'a [u8], edges: &'a [u32]) -> Self {
        Self { text, edges, stride: 2, gap: 0 }
    }

    pub(crate) fn count(self) -> usize {
        self.edges.len().div_ceil(self.stride)
    }

    /// Those of `range` that there are.
    #[inline(always)]
    pub(crate) fn part(self, range: Range<usize>) -> Self {
        let edge = |field: usize| self.edges.len().min(field * self.stride);
        Self { edges: &self.edges[edge(range.start)..edge(range.end)], ..self }
    }

    /// The start and the length of the field that `edges` begin with. A cell that a short row lacks has
    /// two equal edges.
    #[inline(always)]
    fn place_at(self, edges: &[u32]) -> (usize, usize) {
        let end = edges[1] - self.gap;
        let start = edges[0].min(end);
        (start as usize, (end - start) as usize)
    }

    #[inline(always)]
    pub(crate) fn place(self, index: usize) -> (usize, usize) {
        self.place_at(&self.edges[index * self.stride..])
    }

    #[inline(always)]
    pub(crate) fn places(self) -> impl ExactSizeIterator<Item = (usize, usize)> {
        self.edges.chunks(self.stride).map(move |edges| self.place_at(edges))
    }

    /// Fills `batch` from the field `first` on. This loop does nothing else, so that its cache misses overlap.
    #[inline(always)]
    pub(super) fn load<const N: usize>(self, first: usize, batch: &mut Batch<N>) {
        let (text, cells) = (Windows::sized(self.text), self.part(first..first + BATCH));
        let rows = cells.edges.chunks_exact(self.stride.max(2));
        let last = rows.remainder();
        let mut count = 0;
        for ((front, len), edges) in batch.fronts.iter_mut().zip(&mut batch.lens).zip(rows) {
            let Some(bytes) = text.get(edges[0] as usize) else { break };
            (*front, *len, count) = (*bytes, edges[1] - edges[0], count + 1);
        }
        batch.lens.iter_mut().for_each(|len| *len = len.saturating_sub(self.gap));
        batch.count = cells.edges.len() / self.stride + usize::from(!last.is_empty());
        for at in count..batch.count {
            let (start, len) = cells.place(at);
            (batch.fronts[at], batch.lens[at]) = (padded(self.text, start), len as u32);
        }
    }

    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> &'a [u8] {
        let (start, len) = self.place(index);
        &self.text[start..start + len]
    }

    /// How many bytes they take as lines.
    pub(crate) fn len_as_lines(self) -> usize {
        self.places().map(|(_, len)| len + 1).sum()
    }

    /// The parts of the same text that have these starts and lengths.
    pub(crate) fn at(self, places: impl Iterator<Item = (usize, usize)>) -> Picked<'a> {
        let pairs = Vec::from_iter(places.map(|(start, len)| [start as u32, (start + len) as u32]));
        Picked { text: self.text, edges: pairs.into_flattened() }
    }

    pub(crate) fn pick(self, indices: impl Iterator<Item = usize>) -> Picked<'a> {
        self.at(indices.map(|index| self.place(index)))
    }
}

impl Kernel {
    /// `cells` as a text with a line for each.
    pub(crate) fn to_lines(self, cells: Cells) -> Vec<u8> {
        dispatch!(self => gather(cells, &[END]))
    }

    /// `cells` back to back.
    pub(crate) fn to_records(self, cells: Cells) -> Vec<u8> {
        dispatch!(self => gather(cells, &[]))
    }
}

#[inline(always)]
fn gather<const N: usize>(cells: Cells, end: &[u8; N]) -> Vec<u8> {
    let mut out = Vec::with_capacity(cells.len_as_lines() + STEP);
    for (start, len) in cells.places() {
        append(cells.text, start, len, &mut out);
        out.extend_from_slice(end);
    }
    out
}
