//! A trial: coding a small part of a region as fields and as matches, to see whether the whole is worth it.
//! Sizes are in bytes.

use std::ops::Range;

use super::{FieldsChooser, regions};
use crate::choose::Effort;

/// A trial takes one part in so many of a region, within these bounds.
const SHARE: usize = 48;
const MIN_LEN: usize = 8 * 1024;
const MAX_LEN: usize = 32 * 1024;

/// About what a column costs however short it is. The whole region would hardly feel that.
const COLUMN_COST: usize = 40;

/// Where matches take less than this for each field, the default level is content with them. Such text is
/// mostly constant, and finding its fields would take three times as long.
const CHEAP_BITS_PER_FIELD: usize = 8;

/// What a trial says of fields for the whole region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outlook {
    Poor,
    Doubtful,
    Fair,
    Good,
}

/// How many bytes a trial takes of a region of `len`.
pub(super) fn len_for(len: usize) -> usize {
    (len / SHARE).clamp(MIN_LEN, MAX_LEN)
}

impl FieldsChooser {
    pub(super) fn try_a_part(
        &mut self,
        window: &[u8],
        region: Range<usize>,
        effort: Effort,
    ) -> Outlook {
        let len = len_for(region.len());
        let start = regions::line_start(window, region.start + (region.len() - len) / 2);
        let part = &window[start..][..len];
        let matches = self.sampler.size(part, 0..len, len);
        // Fields stand no chance if their skeleton alone takes more.
        let most_for_skeleton = matches * 3 / 4;
        let written = self.writer.try_sample(part, most_for_skeleton, &mut self.body);
        let size = written.size.saturating_sub(COLUMN_COST * written.columns);
        if written.columns == 0 || size > matches - matches / 32 {
            return Outlook::Poor;
        } else if size <= matches / 2 {
            return Outlook::Good;
        }
        // In so short a part, matches can take four times their share. If they might be cheap by that,
        // a sample of the whole region decides.
        let prefers_matches = effort.favours_speed()
            && !written.is_table()
            && are_cheap(matches / 4, written.fields)
            && are_cheap(
                self.sampler.size(window, region.clone(), 2 * len),
                written.fields * (region.len() / len),
            );
        match size <= matches * 3 / 4 {
            _ if prefers_matches => Outlook::Poor,
            true => Outlook::Fair,
            false => Outlook::Doubtful,
        }
    }
}

fn are_cheap(matches: usize, fields: usize) -> bool {
    8 * matches < CHEAP_BITS_PER_FIELD * fields
}
