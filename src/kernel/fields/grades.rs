//! Sorting the bytes of strings of one length by the bytes before them.
//!
//! The quality of a read stays near what it just was. So the greater of the two bytes before a byte
//! gives it a grade, and each grade is a plane. With the strings side by side, a step does 64 at once.

use super::lines::load;
use crate::kernel::Kernel;
use crate::kernel::steps::{STEP, Step, Steps};

/// The most grades.
pub(crate) const MAX_GRADES: usize = 16;

/// Strings that lie place by place: `count` bytes for each, at multiples of `pitch`, a multiple of a
/// step. Two places of zeros come before the first.
#[derive(Clone, Copy)]
pub(crate) struct Grid<'a> {
    pub(crate) count: usize,
    pub(crate) pitch: usize,
    /// The least byte of each grade but the first, ascending.
    pub(crate) limits: &'a [u8],
}

impl Grid<'_> {
    /// The places of the steps in a buffer of `len`, each with a mask of the bytes that count.
    #[inline(always)]
    fn steps(self, len: usize) -> impl Iterator<Item = (usize, u64)> {
        let in_place = move |start: usize| {
            let step =
                move |at: usize| (start + at, u64::MAX >> STEP.saturating_sub(self.count - at));
            (0..self.count).step_by(STEP).map(step)
        };
        (2 * self.pitch..len).step_by(self.pitch).flat_map(in_place)
    }

    /// For the step at `at`: the greater of the two bytes before each.
    #[inline(always)]
    fn contexts<S: Steps>(self, cpu: S, places: &[u8], at: usize) -> S::Vector {
        let mut greater: Step = *places[at - self.pitch..].first_chunk().expect("a step");
        let before = &places[at - 2 * self.pitch..][..STEP];
        greater.iter_mut().zip(before).for_each(|(byte, &before)| *byte = before.max(*byte));
        cpu.load(&greater)
    }

    /// Takes the bytes of `grade` out of the mask of those that are `left`.
    #[inline(always)]
    fn take<S: Steps>(self, cpu: S, contexts: S::Vector, grade: usize, left: &mut u64) -> u64 {
        let higher = match self.limits.get(grade) {
            Some(&limit) => *left & cpu.at_least(contexts, cpu.splat(limit)),
            None => 0,
        };
        std::mem::replace(left, higher) & !higher
    }
}

impl Kernel {
    /// The bytes of each grade.
    pub(crate) fn split_by_grade(self, grid: Grid, places: &[u8]) -> Vec<Vec<u8>> {
        dispatch!(self, cpu => split(cpu, grid, places))
    }

    /// The inverse, from the planes that start at `cursors`. Leaves those where it stopped reading.
    /// Fails if it comes within a step of the end of `planes`.
    pub(crate) fn join_by_grade(
        self,
        grid: Grid,
        planes: &[u8],
        cursors: &mut [usize],
        places: &mut [u8],
    ) -> Option<()> {
        dispatch!(self, cpu => join(cpu, grid, planes, cursors, places))
    }
}

#[inline(always)]
fn split<S: Steps>(cpu: S, grid: Grid, places: &[u8]) -> Vec<Vec<u8>> {
    let mut planes = vec![Vec::with_capacity(places.len() / 2); grid.limits.len() + 1];
    for (at, mut left) in grid.steps(places.len()) {
        let bytes = load(cpu, places, at);
        let contexts = grid.contexts(cpu, places, at);
        for (grade, plane) in planes.iter_mut().enumerate() {
            let mask = grid.take(cpu, contexts, grade, &mut left);
            let len = plane.len();
            plane.extend_from_slice(&[0; STEP]);
            cpu.pick(bytes, mask, plane.last_chunk_mut().expect("it was just added"));
            plane.truncate(len + mask.count_ones() as usize);
        }
    }
    planes
}

#[inline(always)]
fn join<S: Steps>(
    cpu: S,
    grid: Grid,
    planes: &[u8],
    cursors: &mut [usize],
    places: &mut [u8],
) -> Option<()> {
    for (at, mut left) in grid.steps(places.len()) {
        let mut bytes = [0; STEP];
        let contexts = grid.contexts(cpu, places, at);
        for (grade, cursor) in cursors.iter_mut().enumerate() {
            let mask = grid.take(cpu, contexts, grade, &mut left);
            let mut own = [0; STEP];
            cpu.spread(mask, 0, planes.get(*cursor..)?.first_chunk()?, &mut own);
            bytes.iter_mut().zip(own).for_each(|(byte, own)| *byte |= own);
            *cursor += mask.count_ones() as usize;
        }
        *places[at..].first_chunk_mut()? = bytes;
    }
    Some(())
}
