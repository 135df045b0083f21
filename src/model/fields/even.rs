//! A column whose fields nearly all have one length, as sums and reads have. Those need no ends, and
//! each of their places can have a code of its own.

use super::sample::sample_lengths;
use crate::kernel::{END, Lines, MAX_RECORD};
use crate::model::columns::{Array, Layout};

/// With fewer fields, a tree for each place costs more than it saves.
const MIN_BY_PLACE: usize = 2048;

/// One field in so many may have another length.
const ODD_SHARE: usize = 4;

pub(super) struct Even {
    pub(super) width: usize,
    /// For each field, 1 if it has another width.
    pub(super) flags: Vec<u8>,
    /// The fields of that width, back to back.
    pub(super) records: Vec<u8>,
    /// The lines of the others.
    pub(super) rest: Vec<u8>,
}

impl Even {
    /// The width that most of `lines` have, if there is one.
    pub(super) fn width_of(lines: &Lines) -> Option<usize> {
        let mut lens = sample_lengths(lines, 256);
        lens.sort_unstable();
        let usual = lens[lens.len() / 2];
        let odd = lens.iter().filter(|&&len| len != usual).count();
        (usual > 1 && odd <= lens.len() / ODD_SHARE).then_some(usual - 1)
    }

    pub(super) fn new(lines: &Lines, width: usize) -> Self {
        let (mut records, mut rest) = (Vec::with_capacity(lines.text.len()), Vec::new());
        let sort = |(start, len): (usize, usize)| {
            let is_odd = len != width + 1;
            let (target, len) = if is_odd { (&mut rest, len) } else { (&mut records, width) };
            target.extend_from_slice(&lines.text[start..start + len]);
            u8::from(is_odd)
        };
        Self { width, flags: lines.places().map(sort).collect(), records, rest }
    }

    pub(super) fn layout(&self) -> Layout {
        let is_by_place = self.width <= MAX_RECORD && self.flags.len() >= MIN_BY_PLACE;
        Layout::uniform(Array::simple(1, if is_by_place { self.width } else { 1 }), 0)
    }

    /// Fills `out`, which is as long as the parts say, if the rest has a line for each flag.
    pub(super) fn join(&self, mut out: &mut [u8]) -> Option<()> {
        let (mut records, mut rest) =
            (self.records.chunks(self.width), self.rest.split_inclusive(|&byte| byte == END));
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
