//! The guesses for the values of numbers and the indices of dictionaries.

use super::super::input::Input;
use super::super::{Features, Rejection, must};
use super::Column;

const KINDS: [&str; 7] = [
    "guess base",
    "guess earlier field",
    "guess slope",
    "guess own slot",
    "guess other column",
    "guess other column's step",
    "guess other column's slot",
];

pub struct Predictor<'a> {
    kind: usize,
    d: u64,
    y: &'a [u64],
    count: usize,
}

impl<'a> Predictor<'a> {
    /// Reads that of a column of `count` fields, which comes after the `earlier` ones.
    pub fn read(
        input: &mut Input,
        count: usize,
        earlier: &'a [Column],
        features: &mut Features,
    ) -> Result<Self, Rejection> {
        let number = input.varint()?;
        let (kind, d) = ((number & 7) as usize, number >> 3);
        must(kind != 7, "a predictor's kind is 7")?;
        must((d == 0) == [0, 2, 3].contains(&kind), "a predictor's d does not suit its kind")?;
        features.insert(KINDS[kind]);
        let mut y: &[u64] = &[];
        if kind >= 4 {
            must(d <= earlier.len() as u64, "a predictor's column does not exist")?;
            let column = &earlier[earlier.len() - d as usize];
            must(column.is_kept, "a predictor's column is not kept")?;
            y = column.x.as_ref().ok_or(Rejection::Damaged("a predictor's column is text"))?;
            must(y.len() == count, "a predictor's column has another count")?;
        }
        Ok(Self { kind, d, y, count })
    }

    /// The column's `x`. `settle` makes each from its place and its guess.
    pub fn run(&self, base: u64, mut settle: impl FnMut(usize, u64) -> u64) -> Vec<u64> {
        let mut slots = vec![base; self.count.next_power_of_two().min(65_536)];
        let (mut x, y) = (Vec::new(), self.y);
        for i in 0..self.count {
            let back = |d: u64| if d <= i as u64 { x[i - d as usize] } else { base };
            let slot_of = |number: u64| (number % slots.len() as u64) as usize;
            let slot = match self.kind {
                3 => Some(slot_of(back(1))),
                6 => Some(slot_of(y[i])),
                _ => None,
            };
            let guess = match (self.kind, slot) {
                (_, Some(slot)) => slots[slot],
                (0, _) => base,
                (1, _) => back(self.d),
                (2, _) => back(1).wrapping_mul(2).wrapping_sub(back(2)),
                (4, _) => y[i],
                _ => back(1).wrapping_add(y[i]).wrapping_sub(y[i.saturating_sub(1)]),
            };
            x.push(settle(i, guess));
            if let Some(slot) = slot {
                slots[slot] = x[i];
            }
        }
        x
    }
}
