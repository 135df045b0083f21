//! Arrays of records, and the body of channels that the records and samples models have.

use super::input::Input;
use super::{Features, Rejection, must, note, plane};

/// The start of a body, which says where the elements are.
pub struct Array<'a> {
    pub width: usize,
    pub channels: usize,
    /// The number of whole records.
    pub count: usize,
    is_big_endian: bool,
    head: &'a [u8],
    tail: &'a [u8],
}

impl<'a> Array<'a> {
    pub fn read(input: &mut Input<'a>, size: usize) -> Result<Self, Rejection> {
        let (width, is_big_endian) = (input.field(7)?, input.bit()?);
        let (channels, start) = (input.field(8)?, input.field(8)?);
        must([1, 2, 3, 4, 8].contains(&width), "a width is not 1, 2, 3, 4 or 8")?;
        let record_len = width * channels;
        must(
            record_len <= 255 && start < record_len,
            "a record is too long, or start is not in it",
        )?;
        let head = input.bytes(start.min(size))?;
        let tail = input.bytes((size - head.len()) % record_len)?;
        Ok(Self {
            width,
            channels,
            count: (size - head.len()) / record_len,
            is_big_endian,
            head,
            tail,
        })
    }

    /// The block, given its elements in order.
    pub fn bytes(&self, elements: impl Iterator<Item = u64>) -> Vec<u8> {
        let mut bytes = self.head.to_vec();
        for number in elements {
            let element = &mut number.to_le_bytes()[..self.width];
            if self.is_big_endian {
                element.reverse();
            }
            bytes.extend_from_slice(element);
        }
        [&bytes, self.tail].concat()
    }
}

/// Reads `width` planes as `count` numbers.
pub fn numbers(
    input: &mut Input,
    count: usize,
    width: usize,
    features: &mut Features,
) -> Result<Vec<u64>, Rejection> {
    let mut numbers = vec![0; count];
    for k in 0..width {
        for (number, byte) in numbers.iter_mut().zip(plane::read(input, count, 0, features)?) {
            *number |= u64::from(byte) << (8 * k);
        }
    }
    Ok(numbers)
}

/// Reads a body of channels that restores `size` bytes.
pub fn read(input: &mut Input, size: usize, features: &mut Features) -> Result<Vec<u8>, Rejection> {
    let array = Array::read(input, size)?;
    let row = input.varint()?;
    must(row <= 262_144, "a row is too long")?;
    let predictors = input.bytes(array.channels)?;
    for (channel, predictor) in predictors.iter().enumerate() {
        must(predictor & 7 <= 4 && predictor >> 5 == 0, "a predictor is out of range")?;
        must(predictor & 8 == 0 || channel > 0, "the first channel has none before it")?;
        must(predictor & 16 == 0 || row > 0, "there is no row above")?;
    }
    note(features, "3-byte elements", array.width == 3);
    note(features, "big-endian channels", array.is_big_endian);
    let mut channels: Vec<Vec<u64>> = Vec::new();
    for &predictor in predictors {
        let mut x = numbers(input, array.count, array.width, features)?;
        if predictor != 0 {
            x.iter_mut().for_each(|v| *v = if *v % 2 == 0 { *v >> 1 } else { !(*v >> 1) });
        }
        features.insert(
            ["order 0", "order 1", "order 2", "order 3", "order 4"][usize::from(predictor & 7)],
        );
        note(features, "channel before", predictor & 8 != 0);
        note(features, "row above", predictor & 16 != 0);
        let mut lags = vec![1; usize::from(predictor & 7)];
        if predictor & 16 != 0 {
            lags.push(row as usize);
        }
        for lag in lags {
            for i in lag..x.len() {
                x[i] = x[i].wrapping_add(x[i - lag]);
            }
        }
        if predictor & 8 != 0 {
            for (own, before) in x.iter_mut().zip(&channels[channels.len() - 1]) {
                *own = own.wrapping_add(*before);
            }
        }
        channels.push(x);
    }
    Ok(array.bytes((0..array.count).flat_map(|i| channels.iter().map(move |column| column[i]))))
}
