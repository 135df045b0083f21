//! A column whose fields nearly all have one length, as checksums and sequencing reads have. Those
//! need no line ends, and each of their places can have a code of its own.

use super::{Coding, WRONG_LINES, bytes, graded};
use crate::bits::varint;
use crate::error::Fault;
use crate::kernel::{Cells, END, Kernel, MAX_RECORD};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::channels::{self, Array, Layout};
use crate::model::fields::reader::Reader;
use crate::model::fields::sample::sample_cells;
use crate::model::fields::writer::Workspace;

/// With fewer fields, a tree for each place costs more than it saves.
const MIN_BY_PLACE: usize = 2048;

/// One field in so many may have another length.
const ODD_SHARE: usize = 4;

/// How many grades strings get: usually, and at level 9.
const GRADES: [usize; 2] = [4, 8];

/// The width that most of `cells` have, if there is one.
pub(super) fn usual_width(cells: Cells) -> Option<usize> {
    let mut lens = Vec::from_iter(sample_cells(cells, 256).cells().places().map(|(_, len)| len));
    lens.sort_unstable();
    let usual = lens[lens.len() / 2];
    let odd = lens.iter().filter(|&&len| len != usual).count();
    (usual > 0 && odd <= lens.len() / ODD_SHARE).then_some(usual)
}

pub(super) fn write(work: &mut Workspace, cells: Cells, body: &mut BodyWriter) {
    let even = Even::new(work.kernel, cells, usual_width(cells).unwrap_or(1));
    varint::write(body.out, even.width as u64);
    bytes::write_as(work, Coding::Plane, &even.flags, body);
    bytes::write(work, &even.rest, body);
    let grades = GRADES[usize::from(work.settings.is_best)];
    let limits = graded::limits(&even.records, even.width, grades);
    body.out.push(limits.len() as u8);
    if limits.is_empty() {
        channels::write(work.kernel, &even.layout(), &even.records, &mut work.scratch, body);
    } else {
        graded::write(work, &even.records, even.width, &limits, body);
    }
}

/// Fills `out` with `count` lines.
pub(super) fn read(
    reader: &mut Reader,
    body: &mut BodyReader,
    count: usize,
    out: &mut [u8],
) -> Result<(), Fault> {
    let width = body.number(1..=out.len())?;
    let mut flags = vec![0; count];
    bytes::read(reader, body, &mut flags)?;
    let usual = flags.iter().filter(|&&flag| flag == 0).count();
    let rest_len = usual.checked_mul(width + 1).and_then(|len| out.len().checked_sub(len));
    let mut rest = vec![0; rest_len.ok_or(WRONG_LINES)?];
    let mut records = vec![0; usual * width];
    bytes::read(reader, body, &mut rest)?;
    match body.byte()? {
        0 => channels::read(reader.kernel, body, reader.scratch, &mut records),
        limits => graded::read(reader, body, limits.into(), &mut records, width),
    }?;
    Even { width, flags, records, rest }.join(out).ok_or(WRONG_LINES)
}

/// A column in parts.
struct Even {
    width: usize,
    /// For each field, 1 if it has another width.
    flags: Vec<u8>,
    /// The fields of that width, back to back.
    records: Vec<u8>,
    /// The lines of the others.
    rest: Vec<u8>,
}

impl Even {
    fn new(kernel: Kernel, cells: Cells, width: usize) -> Self {
        let [usual, odd] = [true, false].map(|is_usual| {
            cells.at(cells.places().filter(|&(_, len)| (len == width) == is_usual))
        });
        let flags = cells.places().map(|(_, len)| u8::from(len != width)).collect();
        Self {
            width,
            flags,
            records: kernel.to_records(usual.cells()),
            rest: kernel.to_lines(odd.cells()),
        }
    }

    fn layout(&self) -> Layout {
        let is_by_place = self.width <= MAX_RECORD && self.flags.len() >= MIN_BY_PLACE;
        Layout::uniform(Array::simple(1, if is_by_place { self.width } else { 1 }), 0)
    }

    /// Fills `out`, which is as long as the parts say, if the rest has a line for each flag.
    fn join(&self, mut out: &mut [u8]) -> Option<()> {
        let mut records = self.records.chunks(self.width);
        let mut rest = self.rest.split_inclusive(|&byte| byte == END);
        for &flag in &self.flags {
            let field =
                if flag == 0 { records.next()? } else { rest.next()?.strip_suffix(&[END])? };
            let (end, room) = out.split_off_mut(..=field.len())?.split_last_mut()?;
            room.copy_from_slice(field);
            *end = END;
        }
        out.is_empty().then_some(())
    }
}
