//! What `--explain` finds out about an input, whichever way it is shown.

use std::io::Read;

use anyhow::Result;
use huff::code::{CodeTable, Node, Tree};
use serde::Serialize;

use super::counting::count;
use crate::cli::escape;
use crate::cli::text::Bits;

/// The JSON gives the bits of an input of up to this many bytes.
const BYTES_IN_JSON: usize = 4096;

/// All that is shown. In the JSON, the names of these fields are a promise.
#[derive(Serialize)]
pub(super) struct Explanation {
    pub(super) input_bytes: u64,
    #[serde(flatten)]
    pub(super) size: Bits,
    /// In bits for each byte, like the next.
    pub(super) entropy: f64,
    pub(super) average_code_length: f64,
    pub(super) symbols: Vec<Symbol>,
    pub(super) tree: Option<Branch>,
    bits: Option<String>,
    /// The codes of the first bytes.
    #[serde(skip)]
    pub(super) first_codes: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct Symbol {
    pub(super) byte: u8,
    pub(super) character: String,
    pub(super) count: u64,
    pub(super) code: String,
}

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Branch {
    Leaf { weight: u64, byte: u8, code: String },
    Fork { weight: u64, left: Box<Branch>, right: Box<Branch> },
}

fn code_text(table: &CodeTable, byte: u8) -> String {
    table.code(byte).map(ToString::to_string).unwrap_or_default()
}

impl Explanation {
    pub(super) fn of(input: &mut impl Read) -> Result<Self> {
        let mut start = Vec::new();
        let weights = count(input, |bytes| {
            start.extend(bytes.iter().take(BYTES_IN_JSON - start.len()));
            Ok(())
        })?;
        let tree = Tree::new(&weights)?;
        let table = CodeTable::from_tree(&tree);
        let symbol = |(byte, count)| Symbol {
            byte,
            character: escape::byte(byte),
            count,
            code: code_text(&table, byte),
        };
        let symbols: Vec<Symbol> = weights.iter().map(symbol).collect();

        let input_bytes: u64 = symbols.iter().map(|symbol| symbol.count).sum();
        let code_bits = symbols.iter().map(|symbol| symbol.count * symbol.code.len() as u64).sum();
        let total = input_bytes.max(1) as f64;
        let surprise = |count: f64| count / total * (total / count).log2();
        let first_codes: Vec<String> = start.iter().map(|&byte| code_text(&table, byte)).collect();
        Ok(Self {
            input_bytes,
            size: Bits { code_bits, input_bits: 8 * input_bytes },
            entropy: symbols.iter().fold(0.0, |sum, symbol| sum + surprise(symbol.count as f64)),
            average_code_length: code_bits as f64 / total,
            symbols,
            tree: tree.root().map(|root| Branch::new(root, &table)),
            bits: (start.len() as u64 == input_bytes).then(|| first_codes.concat()),
            first_codes,
        })
    }
}

impl Branch {
    fn new(node: Node, table: &CodeTable) -> Self {
        let weight = node.weight();
        match node.children() {
            Some(children) => {
                let [left, right] = children.map(|child| Box::new(Self::new(child, table)));
                Self::Fork { weight, left, right }
            }
            None => {
                let byte = node.byte().expect("a node with no children is a leaf");
                Self::Leaf { weight, byte, code: code_text(table, byte) }
            }
        }
    }
}
