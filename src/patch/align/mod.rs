//! Finding the runs of a block: its parts that line up with parts of the reference.
//!
//! `bytes.rs` finds those in which most bytes are equal. `numbers.rs` then looks among the rest for arrays
//! whose numbers have all changed a little. Both get their leads from `table.rs`, and compare through
//! `pair.rs`.

mod bytes;
mod numbers;
mod pair;
mod table;

pub(super) use pair::Pages;
pub(super) use table::Tables;

use super::{Reference, Run};
use crate::choose::Effort;
use crate::kernel::Kernel;

/// The runs of `block`, in order. `position` is where that is in the new data.
pub(super) fn find_runs(
    kernel: Kernel,
    block: &[u8],
    position: u64,
    reference: &Reference,
    effort: Effort,
    pages: &mut Pages,
) -> Vec<Run> {
    let pair = &mut pair::Pair::new(kernel, block, reference, pages);
    // Until something better turns up, the two are taken to be laid out alike.
    let shift = position as i64;
    let table = reference.tables().of_bytes(reference, !effort.favours_speed());
    let runs = bytes::find(pair, table, shift);
    numbers::add_arrays(pair, runs, shift)
}
