//! Restoring a text from its skeleton and its columns.

use super::even::Even;
use super::predictor::Predictor;
use super::way::{Keys, MAX_DEPTH, MAX_FIELDS, Way};
use super::{dictionary, graded, integers};
use crate::bits::varint;
use crate::error::Fault;
use crate::heap::heap_size;
use crate::kernel::{
    Batch, COLUMN_SLACK, HOLE, Kernel, MAX_COLUMNS, MAX_DIGITS, MAX_PATTERNS, Slice, dispatch, room,
};
use crate::model::body::BodyReader;
use crate::model::{columns, matches};

const DISAGREE: Fault = Fault::Invalid("its holes and its columns disagree");
const WRONG_LINES: Fault = Fault::Invalid("a column does not have the fields that it claims");

/// Reads the body of a block.
pub(in crate::model) struct Reader<'a> {
    pub(in crate::model) kernel: Kernel,
    pub(in crate::model) scratch: &'a mut Vec<u8>,
    pub(in crate::model) batches: &'a mut Vec<Batch>,
    /// Those that are not in use.
    pub(in crate::model) pools: &'a mut Vec<Pool>,
}

/// The skeleton and the columns of a text.
#[derive(Default)]
pub(in crate::model) struct Pool {
    /// The skeleton, and then the lines of the columns so far, up to `len` of at most `limit`.
    bytes: Vec<u8>,
    len: usize,
    limit: usize,
    /// The fields of one column after the other.
    slices: Vec<Slice>,
}

heap_size!(Pool: bytes, slices);

impl Pool {
    /// Takes room for lines, whose length comes next. Returns all up to their end, and their start.
    fn extend(&mut self, body: &mut BodyReader) -> Result<(&mut [u8], usize), Fault> {
        let start = self.len;
        self.len += body.number(1..=self.limit - start)?;
        Ok((&mut room(&mut self.bytes, self.len + COLUMN_SLACK)[..self.len], start))
    }
}

/// What is known of a column before it is read.
#[derive(Clone, Copy)]
struct Column<'a> {
    count: usize,
    earlier: &'a [Keys],
    /// Where the slices of each earlier column start, and then its own.
    starts: &'a [u32],
    /// How many splits it lies in.
    depth: usize,
}

/// Reads a way up to `most`.
fn way(body: &mut BodyReader, most: Way) -> Result<Way, Fault> {
    Way::ALL
        .get(usize::from(body.byte()?))
        .copied()
        .filter(|&way| way <= most)
        .ok_or(Fault::SETTINGS)
}

impl Reader<'_> {
    /// Fills `out`, which lies in `depth` splits.
    pub(in crate::model) fn fields(
        &mut self,
        body: &mut BodyReader,
        depth: usize,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let (mut counts, mut count, mut fields) = (Vec::new(), 0, 0);
        for _ in 0..body.number(0..=MAX_COLUMNS)? {
            let number = body.number(0..=2 * MAX_FIELDS + 1)?;
            count = if number < 2 { count } else { number / 2 };
            fields += count;
            counts.push((count, number % 2 == 1));
        }
        if fields > MAX_FIELDS.min(out.len())
            || counts.first().is_some_and(|&(count, _)| count == 0)
        {
            return Err(Fault::SETTINGS);
        }
        let mut pool = self.pool(out.len() + (HOLE + 1) * fields);
        let (skeleton, _) = pool.extend(body)?;
        self.bytes(body, skeleton)?;
        // A hole of no column has a cursor past all fields, and so fails.
        let (skeleton_len, mut cursors, mut earlier) =
            (pool.len, [fields as u32; 2 * MAX_COLUMNS], Vec::new());
        for (index, (count, is_used)) in counts.into_iter().enumerate() {
            cursors[index] = pool.slices.len() as u32;
            let column =
                Column { count, earlier: &earlier, starts: &cursors[..=index], depth: depth + 1 };
            let keys = self.column(way(body, Way::Prefixes)?, body, column, &mut pool)?;
            earlier.push(if is_used { keys } else { Keys::new() });
        }
        let (ends, bytes) =
            (cursors[1..=earlier.len()].to_vec(), room(&mut pool.bytes, pool.len + COLUMN_SLACK));
        let filled = self.kernel.fill_holes((bytes, skeleton_len), &pool.slices, &mut cursors, out);
        self.pools.push(pool);
        filled.filter(|()| cursors.starts_with(&ends)).ok_or(DISAGREE)
    }

    /// An empty pool for up to `limit` bytes.
    fn pool(&mut self, limit: usize) -> Pool {
        let mut pool = Pool { len: 0, limit, ..self.pools.pop().unwrap_or_default() };
        pool.slices.clear();
        pool
    }

    /// Fills `out` from a plane or from matches.
    fn bytes(&mut self, body: &mut BodyReader, out: &mut [u8]) -> Result<(), Fault> {
        self.bytes_in(way(body, Way::Matches)?, body, out)
    }

    fn bytes_in(&mut self, way: Way, body: &mut BodyReader, out: &mut [u8]) -> Result<(), Fault> {
        match way {
            Way::Plane => body.plane(out),
            _ => matches::read(self.kernel, body, self.scratch, self.batches, out, 0),
        }
    }

    fn integers(&mut self, body: &mut BodyReader, count: usize) -> Result<Vec<i64>, Fault> {
        integers::read(self.kernel, count, body, |body, out| self.bytes(body, out))
    }

    /// Adds the fields of a column to `pool`.
    fn column(
        &mut self,
        way: Way,
        body: &mut BodyReader,
        column: Column,
        pool: &mut Pool,
    ) -> Result<Keys, Fault> {
        if way == Way::Dictionary {
            return self.dictionary(body, column, pool);
        }
        let mut slices = std::mem::take(&mut pool.slices);
        let (bytes, start) = pool.extend(body)?;
        let mut keys = Keys::new();
        if way == Way::Numbers {
            keys = self.numbers(body, column, (bytes, start), &mut slices)?;
        } else if way == Way::Prefixes {
            self.prefixes(body, column, (bytes, start), &mut slices)?;
        } else {
            let out = &mut bytes[start..];
            match way {
                Way::Fields if column.depth < MAX_DEPTH => self.fields(body, column.depth, out),
                Way::Fields => Err(Fault::Invalid("fields lie too deep in one another")),
                Way::Even => self.even(body, column, out),
                _ => self.bytes_in(way, body, out),
            }?;
            let lines = self.kernel.counted_lines(out, column.count..=column.count);
            self.kernel.slice_lines(&lines.ok_or(WRONG_LINES)?, start, &mut slices);
        }
        pool.slices = slices;
        Ok(keys)
    }

    fn prefixes(
        &mut self,
        body: &mut BodyReader,
        column: Column,
        (pool, start): (&mut [u8], usize),
        slices: &mut Vec<Slice>,
    ) -> Result<(), Fault> {
        let beside = match body.number(0..=column.earlier.len())? {
            0 => None,
            back => {
                let [first, end] =
                    [0, 1].map(|nth| column.starts[column.earlier.len() - back + nth] as usize);
                Some((end - first == column.count).then_some(first).ok_or(Fault::SETTINGS)?)
            }
        };
        let (mut shared, mut own) = (vec![0; column.count], self.pool(pool.len() - start));
        self.bytes(body, &mut shared)?;
        self.column(way(body, Way::Numbers)?, body, Column { earlier: &[], ..column }, &mut own)?;
        let rests = self.kernel.lines(room(&mut own.bytes, own.len), column.count);
        let joined = self.kernel.join_prefixes((&shared, &rests), beside, (pool, start), slices);
        self.pools.push(own);
        joined.ok_or(WRONG_LINES)
    }

    fn even(&mut self, body: &mut BodyReader, column: Column, out: &mut [u8]) -> Result<(), Fault> {
        let (width, mut flags) = (body.number(1..=out.len())?, vec![0; column.count]);
        self.bytes(body, &mut flags)?;
        let count = flags.iter().filter(|&&flag| flag == 0).count();
        let rest_len = count.checked_mul(width + 1).and_then(|len| out.len().checked_sub(len));
        let (mut rest, mut records) =
            (vec![0; rest_len.ok_or(WRONG_LINES)?], vec![0; count * width]);
        self.bytes(body, &mut rest)?;
        match body.byte()? {
            0 => columns::read(self.kernel, body, self.scratch, &mut records),
            limits => {
                graded::read(self.kernel, body, limits.into(), self.scratch, (&mut records, width))
            }
        }?;
        Even { width, flags, records, rest }.join(out).ok_or(WRONG_LINES)
    }

    fn numbers(
        &mut self,
        body: &mut BodyReader,
        column: Column,
        (pool, start): (&mut [u8], usize),
        slices: &mut Vec<Slice>,
    ) -> Result<Keys, Fault> {
        let mut text = vec![0; body.number(1..=pool.len() - start)?];
        self.bytes(body, &mut text)?;
        let patterns = self
            .kernel
            .counted_lines(&text, 1..=MAX_PATTERNS.min(column.count))
            .ok_or(Fault::SETTINGS)?;
        let mut dropped = vec![0; patterns.count()];
        self.bytes(body, &mut dropped)?;
        if dropped.iter().any(|&dropped| usize::from(dropped) >= MAX_DIGITS) {
            return Err(Fault::SETTINGS);
        }
        let predictor = Predictor::read(body, column.earlier, column.count)?;
        let (base, factor) =
            (varint::read_signed(&mut body.rest)?, varint::read(&mut body.rest)? as i64);
        let mut values = self.integers(body, column.count)?;
        if factor != 1 {
            for (value, remainder) in values.iter_mut().zip(self.integers(body, column.count)?) {
                *value = value.wrapping_mul(factor).wrapping_add(remainder);
            }
        }
        let (given, residuals) = ((base, predictor.source(column.earlier)), &mut values[..]);
        dispatch!(self.kernel => predictor.walk(given, residuals, |_, residual, prediction| residual.wrapping_add(prediction)));
        let mut marks = vec![0; column.count];
        self.bytes(body, &mut marks)?;
        self.kernel
            .write_numbers((&values, &marks), (&patterns, &dropped), (pool, start), slices)
            .ok_or(WRONG_LINES)?;
        Ok(values)
    }

    fn dictionary(
        &mut self,
        body: &mut BodyReader,
        column: Column,
        pool: &mut Pool,
    ) -> Result<Keys, Fault> {
        let predictor = Predictor::read(body, column.earlier, column.count)?;
        let (counts_back, source) = (body.number(0..=1)? == 1, predictor.source(column.earlier));
        let (mut indices, first) = (self.integers(body, column.count)?, pool.slices.len());
        let count =
            dictionary::indices(self.kernel, (predictor, counts_back), &mut indices, source);
        let way = Some(way(body, Way::Prefixes)?).filter(|&way| way != Way::Dictionary);
        self.column(
            way.ok_or(Fault::SETTINGS)?,
            body,
            Column { count, earlier: &[], ..column },
            pool,
        )?;
        let entries = pool.slices.split_off(first);
        pool.slices.extend(indices.iter().map(|&index| entries[index as usize]));
        Ok(indices)
    }
}
