//! `--explain`: the counts, the tree, the codes and the bits.

use std::io::{self, Read, Write};

use anyhow::Result;

use super::explanation::{Branch, Explanation, Symbol};
use super::wrap::write_wrapped;
use crate::cli::args::View;
use crate::cli::escape;

/// The text gives the bits of up to this many bytes.
const BYTES_IN_TEXT: usize = 64;

pub fn explain(view: View, input: &mut impl Read, output: &mut dyn Write) -> Result<()> {
    let explanation = Explanation::of(input)?;
    match view {
        View::Text | View::Steps => explanation.write_text(view == View::Steps, output)?,
        View::Json => writeln!(output, "{}", escape::json(&explanation))?,
        View::Svg => super::svg::write(&explanation, output)?,
        View::Blocks => unreachable!("blocks are an action of their own"),
    }
    Ok(())
}

impl Explanation {
    fn write_text(&self, shows_joins: bool, out: &mut dyn Write) -> io::Result<()> {
        if let Some(tree) = &self.tree {
            let width = self.input_bytes.to_string().len().max("count".len());
            writeln!(out, "byte  char   {:>width$}  code", "count")?;
            for Symbol { byte, character, count, code } in &self.symbols {
                writeln!(out, "{byte:>4}  {character:<5}  {count:>width$}  {code}")?;
            }
            writeln!(out)?;
            if shows_joins {
                super::joins::write(tree, out)?;
                writeln!(out)?;
            }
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
        let more = (self.input_bytes > BYTES_IN_TEXT as u64).then_some("...");
        let codes = self.first_codes.iter().take(BYTES_IN_TEXT).map(String::as_str);
        write_wrapped("bits:        ", codes.chain(more), out)
    }
}

impl Branch {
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
