//! Showing the algorithm. Each view uses one code for the whole input, with no limit on its lengths
//! and no model.

mod counting;
mod explain;
mod explanation;
mod numbers;
mod svg;

pub use counting::with_code;
pub use explain::explain;
pub use numbers::{Decimal, write_code_bits};
