//! Counting the bytes of an input, to find its code.

use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};

use anyhow::{Context, Result};
use huff::code::{CodeTable, Tree, Weights};

use crate::cli::files::Input;

const BUFFER: usize = 128 * 1024;

/// A pipe's bytes stay in memory up to this many, and then go to a temporary file.
const SPOOL_IN_MEMORY: usize = 1 << 20;

/// Counts all of `input`, handing each part to `also` on the way.
pub fn count(input: &mut impl Read, mut also: impl FnMut(&[u8]) -> Result<()>) -> Result<Weights> {
    let mut weights = Weights::default();
    let mut buffer = vec![0; BUFFER];
    loop {
        match input.read(&mut buffer) {
            Ok(0) => return Ok(weights),
            Ok(len) => {
                weights.count(&buffer[..len]);
                also(&buffer[..len])?;
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error.into()),
        }
    }
}

/// Reads `input` to find its code, then calls `work` with that code and the same bytes again.
pub fn with_code<T>(
    input: &mut Input,
    work: impl FnOnce(&CodeTable, BufReader<&mut dyn Read>) -> Result<T>,
) -> Result<T> {
    let finish = |weights: Weights, again: &mut dyn Read| {
        work(&CodeTable::from_tree(&Tree::new(&weights)?), BufReader::with_capacity(BUFFER, again))
    };
    if input.can_seek() {
        let start = input.stream_position()?;
        let weights = count(input, |_| Ok(()))?;
        let len = input.bytes_read();
        input.seek(SeekFrom::Start(start))?;
        finish(weights, &mut input.take(len))
    } else {
        let failed = "cannot keep a copy of it in the temporary folder";
        let mut spool = tempfile::spooled_tempfile(SPOOL_IN_MEMORY);
        let weights = count(input, |bytes| spool.write_all(bytes).context(failed))?;
        spool.rewind().context(failed)?;
        finish(weights, &mut spool)
    }
}
