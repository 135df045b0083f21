//! `--explain`: the counts, the tree, the codes and the bits.

use std::io::{self, Read, Write};

use anyhow::Result;
use huff::code::{CodeTable, Node, Tree};
use serde::Serialize;

use crate::cli::args::View;
use crate::cli::escape;
use crate::cli::text::Bits;

/// The JSON gives the bits of an input of up to this many bytes.
const BYTES_IN_JSON: usize = 4096;

/// The text gives the bits of up to this many bytes.
const BYTES_IN_TEXT: usize = 64;

const LINE_WIDTH: usize = 78;

/// All that is shown. In the JSON, the names of these fields are a promise.
#[derive(Serialize)]
pub(super) struct Explanation {
    input_bytes: u64,
    #[serde(flatten)]
    pub(super) size: Bits,
    /// In bits for each byte, like the next.
    entropy: f64,
    average_code_length: f64,
    symbols: Vec<Symbol>,
    pub(super) tree: Option<Branch>,
    bits: Option<String>,
    /// The codes of the first bytes.
    #[serde(skip)]
    first_codes: Vec<String>,
}

#[derive(Serialize)]
struct Symbol {
    byte: u8,
    character: String,
    count: u64,
    code: String,
}

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Branch {
    Leaf { weight: u64, byte: u8, code: String },
    Fork { weight: u64, left: Box<Branch>, right: Box<Branch> },
}

pub fn explain(view: View, input: &mut impl Read, output: &mut dyn Write) -> Result<()> {
    let explanation = Explanation::of(input)?;
    match view {
        View::Text => explanation.write_text(output)?,
        View::Json => writeln!(output, "{}", escape::json(&explanation))?,
        View::Svg => super::svg::write(&explanation, output)?,
    }
    Ok(())
}

fn code_text(table: &CodeTable, byte: u8) -> String {
    table.code(byte).map(ToString::to_string).unwrap_or_default()
}

impl Explanation {
    fn of(input: &mut impl Read) -> Result<Self> {
        let mut start = Vec::new();
        let weights = super::count(input, |bytes| {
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
        let surprise = |count: f64| count / total * libm::log2(total / count);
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

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        if let Some(tree) = &self.tree {
            let width = self.input_bytes.to_string().len().max("count".len());
            writeln!(out, "byte  char   {:>width$}  code", "count")?;
            for Symbol { byte, character, count, code } in &self.symbols {
                writeln!(out, "{byte:>4}  {character:<5}  {count:>width$}  {code}")?;
            }
            writeln!(out)?;
            tree.write_text("", out)?;
            writeln!(out)?;
            self.write_bits(out)?;
        } else {
            writeln!(out, "The input is empty, so it has no tree and no codes.\n")?;
        }
        writeln!(out, "size:         {}", self.size)?;
        writeln!(out, "entropy:      {:.3} bits per byte", self.entropy)?;
        writeln!(out, "average code: {:.3} bits per byte", self.average_code_length)
    }

    fn write_bits(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut line = String::from("bits:        ");
        let indent = " ".repeat(line.len());
        let more = (self.input_bytes > BYTES_IN_TEXT as u64).then_some("...");
        for code in self.first_codes.iter().take(BYTES_IN_TEXT).map(String::as_str).chain(more) {
            if line.len() + 1 + code.len() > LINE_WIDTH {
                writeln!(out, "{}", std::mem::replace(&mut line, indent.clone()))?;
            }
            line = line + " " + code;
        }
        writeln!(out, "{line}")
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

    /// Finishes the current line with this node, and draws what is under it.
    fn write_text(&self, indent: &str, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Leaf { weight, byte, code } => {
                writeln!(out, "({weight}) {} = {code}", escape::byte(*byte))
            }
            Self::Fork { weight, left, right } => {
                write!(out, "({weight})\n{indent} ├─0─")?;
                left.write_text(&format!("{indent} │   "), out)?;
                write!(out, "{indent} └─1─")?;
                right.write_text(&format!("{indent}     "), out)
            }
        }
    }
}
