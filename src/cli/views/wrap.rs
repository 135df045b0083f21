//! Long lists, on lines that fit a terminal.

use std::io::{self, Write};

const LINE_WIDTH: usize = 78;

/// Writes `heading`, and then each of `words` after a blank. Further lines are indented as far.
pub(super) fn write_wrapped(
    heading: &str,
    words: impl Iterator<Item = impl AsRef<str>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut line = String::from(heading);
    for word in words {
        if line.len() + 1 + word.as_ref().len() > LINE_WIDTH {
            writeln!(out, "{}", std::mem::replace(&mut line, " ".repeat(heading.len())))?;
        }
        line = line + " " + word.as_ref();
    }
    writeln!(out, "{line}")
}
