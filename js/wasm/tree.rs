//! The Huffman tree of the input, for the page that teaches it.

use std::io::{self, Read};

use huff::Options;
use huff::code::{CodeTable, Node, Tree, Weights};

use crate::host::{Host, push_text};
use crate::start;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Takes the code as text.
    safe fn on_leaf(byte: u8, weight: f64);
    /// Joins the last two subtrees that were told. The earlier one has bit 0.
    safe fn on_fork(weight: f64);
}

/// Starts to tell the host the nodes of the input's tree, each after its children. All of the input must
/// be there.
// SAFETY: nothing else in the module has the name of an export.
#[unsafe(no_mangle)]
pub extern "C" fn start_telling_tree() {
    start(Options::default(), -1.0, |_| {
        Box::new(|| {
            let mut bytes = Vec::new();
            Host.read_to_end(&mut bytes)?;
            let tree = Tree::new(&Weights::of(&bytes)).map_err(io::Error::other)?;
            tree.root().inspect(|&root| tell(root, &CodeTable::from_tree(&tree)));
            Ok(false)
        })
    });
}

fn tell(node: Node, table: &CodeTable) {
    node.children().into_iter().flatten().for_each(|child| tell(child, table));
    match node.byte() {
        Some(byte) => {
            push_text(&table.code(byte).expect("each leaf has a code").to_string());
            on_leaf(byte, node.weight() as f64);
        }
        None => on_fork(node.weight() as f64),
    }
}
