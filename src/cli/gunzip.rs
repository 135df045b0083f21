//! Restoring gzip files.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Take, Write};

use anyhow::{Result, anyhow, ensure};
use flate2::bufread::GzDecoder;

/// How every member starts.
pub const MAGIC: &[u8] = b"\x1f\x8b";

const BUFFER: usize = 128 * 1024;

/// A reader whose limit counts down the bytes that are consumed.
type Counted<'a> = Take<Box<dyn BufRead + 'a>>;

fn counted<'a>(reader: impl BufRead + 'a) -> Counted<'a> {
    (Box::new(reader) as Box<dyn BufRead>).take(u64::MAX)
}

fn offset(reader: &Counted) -> u64 {
    u64::MAX - reader.limit()
}

/// Restores every member, with huff's own rule for what may follow the last. All share one inflater
/// and one buffer, as making those takes far longer than reading a tiny member.
pub fn run(input: impl Read, output: &mut dyn Write) -> Result<()> {
    let mut decoder = GzDecoder::new(counted(BufReader::with_capacity(BUFFER, input)));
    let mut buffer = vec![0; BUFFER];
    loop {
        match decoder.read(&mut buffer) {
            Ok(0) if starts_member(decoder.get_mut().fill_buf()?) => {
                // Resetting wants another reader, so it gets one for a moment.
                let reader = decoder.reset(counted(io::empty()));
                *decoder.get_mut() = reader;
            }
            Ok(0) => return check_padding(decoder.into_inner()),
            Ok(len) => output.write_all(&buffer[..len])?,
            Err(error) => return Err(explain(error, offset(decoder.get_ref()))),
        }
    }
}

fn starts_member(bytes: &[u8]) -> bool {
    !bytes.is_empty() && bytes.iter().zip(MAGIC).all(|(byte, magic)| byte == magic)
}

fn check_padding(rest: Counted) -> Result<()> {
    for (offset, byte) in (offset(&rest)..).zip(rest.bytes()) {
        ensure!(byte? == 0, "trailing bytes at offset {offset} are not gzip data");
    }
    Ok(())
}

fn explain(error: io::Error, offset: u64) -> anyhow::Error {
    match error.kind() {
        _ if error.raw_os_error().is_some() => error.into(),
        ErrorKind::UnexpectedEof => anyhow!("cut short: the gzip data ends at offset {offset}"),
        _ => anyhow!("damaged at or before offset {offset}: {error}"),
    }
}
