//! The numbers that decide between models. Sizes are those of one byte, in units of [`BIT`].

use super::promise::Prospect;
use crate::code::entropy::BIT;
use crate::model::Span;
use crate::model::fields::Written;

/// More than a block can cost besides its body: its header, its entry in the index, and for the
/// second block of a frame, the index itself. So a cut that gains this much gains in the file.
pub(crate) const BLOCK_OVERHEAD: usize = 96;

/// About what it costs to end a block of matches and start another, with its trees, in bytes.
pub(super) const CUT_COST: u64 = 400;

/// No shorter window can pay for a match.
pub(super) const TINY_WINDOW: usize = 32;

/// A repeat of this many bytes saves more than the cuts around it cost, whatever it holds.
pub(super) const LONG_REPEAT: usize = 8 * 1024;

/// The same in text with fields, whose columns have to start afresh after a cut.
pub(super) const LONG_REPEAT_IN_FIELDS: usize = 48 * 1024;

/// Repeats that lie closer together than one part in this many of their length count as one.
pub(super) const REPEAT_GAP_SHARE: usize = 8;

/// A longer record takes long to estimate, and in strings such a period is mostly chance.
pub(super) const MAX_QUICK_RECORD: usize = 48;

/// In records of floats up to this length, matches find much but still lose to decimals.
pub(super) const MAX_DECIMAL_RECORD: usize = 32;

/// The size that a model must beat to be worth its slower decoding, where a single plane takes `plain`.
pub(super) fn clearly_under_plain(plain: u64) -> u64 {
    (plain * 39 / 40).saturating_sub(BIT / 64)
}

/// Whether matches are to have a span that a model of numbers can take too. The estimates for numbers
/// do not see runs, such as those of a fill value, and so can be an eighth too high.
pub(super) fn matches_beat_numbers(matches: u64, numbers: u64) -> bool {
    matches + matches / 8 < numbers
}

/// What an estimate of `size` comes to in short planes. Those are never sparse, so a common byte takes a
/// whole bit.
pub(super) fn in_short_planes(size: u64) -> u64 {
    size.max(BIT + size / 2)
}

/// Whether matches gain much and the `quick` models of numbers little, as in programs and databases.
/// Then the slow searches for numbers are not worth their time.
pub(super) fn are_strings(matches: Prospect, quick: u64, plain: u64) -> bool {
    let is_far_under = |size: u64, other: u64| size < other * 3 / 4;
    match matches {
        Prospect::Parsed(size) if is_far_under(size, quick.min(plain)) => true,
        Prospect::Parsed(size) | Prospect::Promised(size) => {
            is_far_under(size, plain) && quick > plain * 9 / 10
        }
        Prospect::Unlikely | Prospect::Settled => false,
    }
}

/// Whether a parse has left so little of `span` that no slow search can gain much.
pub(super) fn leaves_little(matches: Prospect, span: &Span) -> bool {
    matches!(matches, Prospect::Parsed(size) if size < span.plain_size() / 10)
}

/// Whether a model's estimate is near enough to the `least` to be tried in full at level 9.
pub(super) fn is_worth_a_trial(size: u64, least: u64) -> bool {
    size <= least + least / 8
}

/// The same for a single plane, whose cuts and sparse pieces the estimate does not see.
pub(super) fn is_plain_worth_a_trial(plain: u64, least: u64) -> bool {
    plain <= least + least / 2
}

/// No more models than this are tried in full.
pub(super) const MAX_TRIALS: usize = 5;

/// Whether fields clearly beat a `rival`. This size and those below are in bytes.
///
/// Fields restore more slowly, so they must save a seventh of what the rival seems to take. Long ones that make up all of a text, such as
/// sums, restore quickly, and need only save so many bits each and one part in so many.
pub(super) fn fields_win(written: Written, rival: usize) -> bool {
    const SHARE: usize = 7;
    const BITS_PER_FIELD: usize = 4;
    const LEAST_SHARE: usize = 32;
    let is_all_fields = is_table(written) && 3 * written.size > written.len;
    let margin = if is_all_fields {
        (written.fields * BITS_PER_FIELD / 8).clamp(rival / LEAST_SHARE, rival / SHARE)
    } else {
        rival / SHARE
    };
    written.size + margin + CUT_COST as usize <= rival
}

/// What a trial of fields on a small part of a text says of the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outlook {
    Poor,
    Doubtful,
    Fair,
    Good,
}

/// Fields stand no chance where their skeleton alone takes more than this.
pub(super) fn most_for_skeleton(matches: usize) -> usize {
    matches * 3 / 4
}

/// By the sizes for a part. What its columns cost once, the whole text would hardly feel.
pub(super) fn outlook_of_fields(written: Written, matches: usize) -> Outlook {
    const COLUMN_COST: usize = 40;
    match written.size.saturating_sub(COLUMN_COST * written.columns) {
        _ if written.columns == 0 => Outlook::Poor,
        size if size <= matches / 2 => Outlook::Good,
        size if size <= matches * 3 / 4 => Outlook::Fair,
        size if size <= matches - matches / 32 => Outlook::Doubtful,
        // A table with much that repeats has dictionaries that gain with its length.
        size if is_table(written) && 3 * matches < written.len && size <= matches * 9 / 8 => {
            Outlook::Doubtful
        }
        _ => Outlook::Poor,
    }
}

/// Whether matches take so little for each of so many fields that the default level is content with
/// them. Such text is mostly constant, and finding its fields would take three times as long.
pub(super) fn matches_are_cheap(matches: usize, fields: usize) -> bool {
    const BITS_PER_FIELD: usize = 8;
    8 * matches < BITS_PER_FIELD * fields
}

/// Whether nearly all that changes in a text is in its columns.
pub(super) fn is_table(written: Written) -> bool {
    written.skeleton_size < written.size / 12
}
