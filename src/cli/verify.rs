//! Reading a file back before it gets its name, for `--verify` and `--rm`.

use std::fs::File;
use std::io::{self, BufReader};

use anyhow::{Context, Result, ensure};

use super::args::Format;
use super::codecs::Codec;
use super::files::{Digest, Input, Output};
use super::settings::Action;
use super::{gunzip, platform, text};

/// Enough to make the cost of a call vanish.
pub const BUFFER: usize = 256 * 1024;

/// Makes the side that has the original bytes keep their digest.
pub fn prepare(action: Action, input: &mut Input, output: &mut Output) {
    match action {
        Action::Compress(_) => input.digest = Some(Digest::default()),
        _ => output.digest = Some(Digest::default()),
    }
}

/// Fails unless the file of `output` gives the original bytes: restored, if it is compressed.
pub fn read_back(
    action: Action,
    input: &Input,
    output: &mut Output,
    codec: &mut Codec,
    options: &huff::Options,
) -> Result<()> {
    let name = output.name();
    let expected = output.digest.take().or_else(|| input.digest.clone());
    let file = output.rewound().with_context(|| format!("{name}: cannot write"))?;
    let outcome = digest_of(action, file, codec, options).and_then(|found| {
        ensure!(Some(found) == expected, "it gives other bytes than it should");
        Ok(())
    });
    outcome.with_context(|| format!("{name}: not written, as it fails when it is read back"))
}

fn digest_of(
    action: Action,
    file: &File,
    codec: &mut Codec,
    options: &huff::Options,
) -> Result<Digest> {
    let mut digest = Digest::default();
    let read_at = |out: &mut [u8], offset: u64| platform::read_at(file, out, offset);
    match action {
        Action::Compress(Format::Huff) => {
            _ = codec.decompressor.decompress_at(read_at, &mut digest, options)?
        }
        Action::Compress(Format::Gzip) => gunzip::run(file, &mut digest)?,
        Action::Compress(Format::Text) => text::read(file, &mut digest)?,
        _ => _ = io::copy(&mut BufReader::with_capacity(BUFFER, file), &mut digest)?,
    }
    Ok(digest)
}
