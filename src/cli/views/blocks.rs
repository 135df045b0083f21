//! `--explain=blocks`: the model that each block gets, and why.

use std::io::{self, Read, Write};
use std::sync::mpsc::{Receiver, channel};

use anyhow::Result;
use huff::BlockReport;
use serde_json::{Map, json};

use crate::cli::escape;

/// Compresses `input`, and writes a line for each block in place of its bytes.
pub fn explain_blocks(
    input: impl Read + Send,
    output: &mut (dyn Write + Send),
    options: &huff::Options,
    is_json: bool,
) -> Result<()> {
    if !is_json {
        writeln!(
            output,
            "{:>20}  {:<7} {:>8} {:>5}  why",
            "start:length", "model", "size", "bits"
        )?;
    }
    let (sender, blocks) = channel();
    let options = options.clone().on_block(move |block| _ = sender.send(block));
    huff::compress_stream(input, Lines { blocks, output, is_json }, &options)?;
    Ok(())
}

/// Stands in for the compressed file. A block is reported just before its bytes come.
struct Lines<'a> {
    blocks: Receiver<BlockReport>,
    output: &'a mut (dyn Write + Send),
    is_json: bool,
}

impl Write for Lines<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for block in self.blocks.try_iter() {
            writeln!(
                self.output,
                "{}",
                if self.is_json { as_json(&block) } else { as_text(&block) }
            )?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

fn as_text(BlockReport { range, model, size, reason, rule, compared, .. }: &BlockReport) -> String {
    let length = range.end - range.start;
    let place = format!("{}:{length}", range.start);
    let bits = 8.0 * *size as f64 / length as f64;
    let sizes = Vec::from_iter(compared.iter().map(|(model, bits)| format!("{model} {bits:.2}")));
    let sizes = if sizes.is_empty() { String::new() } else { format!(" ({})", sizes.join(", ")) };
    format!("{place:>20}  {model:<7} {size:>8} {bits:>5.2}  {rule}: {reason}{sizes}")
}

fn as_json(block: &BlockReport) -> String {
    let compared = block.compared.iter().map(|&(model, bits)| (model.name().into(), bits.into()));
    escape::json(&json!({
        "start": block.range.start,
        "length": block.range.end - block.range.start,
        "model": block.model.name(),
        "size": block.size,
        "rule": block.rule,
        "reason": block.reason,
        "compared": Map::from_iter(compared),
    }))
}
