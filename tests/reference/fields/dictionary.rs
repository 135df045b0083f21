//! The indices of a column that is a dictionary.

use super::super::input::Input;
use super::super::{Features, Rejection, must, note};
use super::predictor::Predictor;
use super::{Column, integers};

/// Reads all of a dictionary but its entries. Returns the indices and the number of entries.
pub fn indices(
    input: &mut Input,
    count: usize,
    earlier: &[Column],
    features: &mut Features,
) -> Result<(Vec<u64>, usize), Rejection> {
    let predictor = Predictor::read(input, count, earlier, features)?;
    let backwards = input.varint()?;
    must(backwards <= 1, "a dictionary's backwards is not 0 or 1")?;
    note(features, "backwards dictionary", backwards == 1);
    let symbols = integers::read(input, count, features)?;
    let mut k = 0u64;
    let indices = predictor.run(u32::MAX.into(), |i, guess| {
        let number = match (symbols[i], backwards) {
            (0, _) => guess,
            (s, 0) => s.wrapping_sub(2),
            (s, _) => (k + 1).wrapping_sub(s),
        };
        if number < k {
            return number;
        }
        k += 1;
        k - 1
    });
    Ok((indices, k as usize))
}
