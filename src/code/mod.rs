//! Huffman's algorithm, a step at a time: [`Weights`], then a [`Tree`], then a [`CodeTable`].
//!
//! The compressor builds its codes with the same [`Tree`]. Use this module to look at the steps,
//! or to let many small messages share one table:
//!
//! ```
//! use huff::code::{CodeError, CodeTable, Tree, Weights};
//!
//! // Weights can be counted from a sample, or come from anywhere else.
//! let weights: Weights = [(b'A', 5), (b'B', 2), (b'C', 1), (b'D', 1), (b'R', 2)]
//!     .into_iter()
//!     .collect();
//! assert_eq!(weights, Weights::of(b"ABRACADABRA"));
//!
//! let tree = Tree::new(&weights)?;
//! let table = CodeTable::from_tree(&tree);
//! assert_eq!(table.code(b'B').unwrap().to_string(), "100");
//!
//! // Send the table once, then any number of messages.
//! let received = CodeTable::from_bytes(&table.to_bytes())?;
//! let message = table.encode(b"BARBARA")?;
//! assert_eq!(message.len(), 3);
//! assert_eq!(received.decode(&message)?, b"BARBARA");
//!
//! assert_eq!(table.encode(b"CRAB!"), Err(CodeError::MissingByte(b'!')));
//! # Ok::<(), CodeError>(())
//! ```

mod bundles;
pub(crate) mod canonical;
pub(crate) mod counts;
pub(crate) mod entropy;
mod error;
pub(crate) mod lengths;
mod message;
pub(crate) mod serialize;
mod table;
mod tree;

pub use counts::Weights;
pub use error::CodeError;
pub use table::{Code, CodeTable, Walker};
pub use tree::{Node, Tree};
