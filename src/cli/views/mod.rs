//! Showing the algorithm. All views but that of blocks use one code for the whole input, with no limit on
//! its lengths and no model.

mod blocks;
mod counting;
mod decimal;
mod explain;
mod explanation;
mod joins;
mod svg;
mod wrap;

pub use blocks::explain_blocks;
pub use counting::with_code;
pub use decimal::{Decimal, write_code_bits};
pub use explain::explain;
