//! Telling what kind of file an input is, and restoring it.

use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};

use anyhow::{Result, anyhow, bail, ensure};

use super::files::Input;
use super::range::ByteRange;
use super::report::{Losses, LostRange};
use super::settings::Extent;
use super::verify::BUFFER;
use super::{gunzip, text};

/// What every huff file starts with.
pub const HUFF_MAGIC: &[u8] = b"\x89HUF";

/// The files of other tools: how they start, what they are, and the command that opens them. A `?` is any byte.
const OTHER_FORMATS: [(&[u8], &str, &str); 10] = [
    (b"\x28\xb5\x2f\xfd", "a zstd", "zstd -d"),
    (b"\x50\x2a\x4d\x18", "a zstd", "zstd -d"),
    (b"\xfd7zXZ\0", "an xz", "xz -d"),
    (b"BZh?1A", "a bzip2", "bzip2 -d"),
    (b"BZh?\x17r", "a bzip2", "bzip2 -d"),
    (b"PK\x03\x04", "a zip", "unzip"),
    (b"PK\x05\x06", "a zip", "unzip"),
    (b"\x04\x22\x4d\x18", "an lz4", "lz4 -d"),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip", "7z x"),
    (b"\x1f\x9d", "a compress", "uncompress"),
];

const LONGEST_MAGIC: u64 = 6;

/// The entry for the `file` command.
pub const MAGIC_ENTRY: &str = "\
0\tstring\t\\x89HUF\thuff compressed data
!:mime\tapplication/x-huff
!:ext\thuf
>4\tbyte\tx\t\\b, format %d
>4\tbyte\t4\t\\b, a patch
>4\tbyte\t6\t\\b, a patch
";

enum Kind {
    Huff,
    /// No huff file is, but a log may be.
    Empty,
    Gzip,
    /// The text format, or nothing that huff knows.
    Other,
}

fn has_magic(start: &[u8], magic: &[u8]) -> bool {
    start.len() >= magic.len()
        && magic.iter().zip(start).all(|(own, byte)| [b'?', *byte].contains(own))
}

fn kind_of(input: &mut Input) -> Result<Kind> {
    let start = input.peek(LONGEST_MAGIC)?;
    if let Some((_, name, command)) =
        OTHER_FORMATS.iter().find(|(magic, ..)| has_magic(start, magic))
    {
        bail!("not a huff file but {name} file; try `{command}`");
    }
    Ok(match start {
        [] => Kind::Empty,
        _ if start.starts_with(HUFF_MAGIC) || HUFF_MAGIC.starts_with(start) => Kind::Huff,
        _ if start.starts_with(gunzip::MAGIC) => Kind::Gzip,
        _ => Kind::Other,
    })
}

/// Fails if `input` is the file of another tool, and names that.
pub fn refuse_other_formats(input: &mut Input) -> Result<()> {
    kind_of(input).map(drop)
}

/// Returns the losses, if it was asked to recover.
pub fn run(
    extent: Extent,
    input: &mut Input,
    output: &mut (dyn Write + Send),
    decompressor: &mut huff::Decompressor,
    options: &huff::Options,
) -> Result<Option<Losses>> {
    match (extent, kind_of(input)?) {
        (Extent::WholeOrPlain, Kind::Empty) => {}
        (Extent::WholeOrPlain, Kind::Other) => {
            _ = copy(&mut BufReader::with_capacity(BUFFER, input), output)?
        }
        (Extent::Whole | Extent::WholeOrPlain, Kind::Huff) if input.suits_parallel_reads() => {
            input
                .read_in_parallel(|read_at| decompressor.decompress_at(read_at, output, options))?;
        }
        (Extent::Whole | Extent::WholeOrPlain, Kind::Huff | Kind::Empty) => {
            _ = decompressor.decompress_stream(input.interruptible(), output, options)?
        }
        (Extent::Whole | Extent::WholeOrPlain, Kind::Gzip) => gunzip::run(input, output)?,
        (Extent::Whole, Kind::Other) => text::read(input, output)?,
        (_, Kind::Gzip) => {
            bail!("not a huff file but a gzip file, which can only be restored whole")
        }
        (Extent::Range(range), _) => restore_range(range, input, output, options)?,
        (Extent::Recover, _) => {
            let recovery = huff::recover(input, output, options)?;
            let lost = recovery
                .lost
                .iter()
                .map(|range| LostRange { start: range.start, length: range.end - range.start });
            return Ok(Some(Losses {
                damaged: recovery.is_damaged,
                lost: lost.collect(),
                open_ends: recovery.open_ends,
            }));
        }
    }
    Ok(None)
}

/// The library's error that `error` is, or that one of its adapters has wrapped.
pub fn library_error(error: &anyhow::Error) -> Option<&huff::Error> {
    let wrapped = || error.downcast_ref::<std::io::Error>()?.get_ref()?.downcast_ref();
    error.downcast_ref().or_else(wrapped)
}

/// Points to `--recover`, if `error` is damage.
pub fn with_advice(error: anyhow::Error) -> anyhow::Error {
    use huff::Error::{Damaged, TrailingBytes, Truncated};
    match library_error(&error) {
        // A file that ends within its header has nothing to save.
        Some(Damaged { .. } | TrailingBytes { .. } | Truncated { offset: LONGEST_MAGIC.., .. }) => {
            anyhow!("{error:#}; `huff -d --recover` saves what is intact")
        }
        _ => error,
    }
}

/// The size that the index of a file claims for its data. `None` if there is no index to read.
pub fn claimed_size(input: &mut Input) -> Result<Option<u64>> {
    let size = huff::SeekDecoder::new(&mut *input).ok().map(|decoder| decoder.size());
    input.rewind()?;
    Ok(size)
}

/// What `-l` lists.
pub fn summary(input: &mut Input) -> Result<huff::Summary> {
    ensure!(
        !matches!(kind_of(input)?, Kind::Gzip),
        "not a huff file but a gzip file; try `gzip -l`"
    );
    Ok(if input.can_seek() {
        huff::Summary::from_index(input)?
    } else {
        huff::Summary::from_stream(input)?
    })
}

fn restore_range(
    range: ByteRange,
    input: &mut Input,
    output: &mut dyn Write,
    options: &huff::Options,
) -> Result<()> {
    let end = range.start + range.length.unwrap_or(0);
    let check_reach = |size: u64| {
        ensure!(
            end <= size,
            "the range reaches past the end: it needs {end} bytes, and the data has {size}"
        );
        Ok(())
    };
    let length = range.length.unwrap_or(u64::MAX);
    if input.can_seek() {
        let front = input.stream_position()?;
        match huff::SeekDecoder::with_options(&mut *input, options) {
            // A writer that was killed has left no index, but its blocks are sound.
            Err(huff::Error::Truncated { .. }) => _ = input.seek(SeekFrom::Start(front))?,
            outcome => {
                let mut decoder = outcome?;
                check_reach(decoder.size())?;
                decoder.seek(SeekFrom::Start(range.start))?;
                return copy(&mut decoder.take(length), output).map(drop);
            }
        }
    }
    let mut decoder = huff::Decoder::with_options(input, options);
    let skipped = decoder.skip(range.start)?;
    if end == 0 {
        // Even an empty range needs a huff file to come from.
        decoder.fill_buf()?;
    }
    check_reach(skipped + copy(&mut decoder.take(length), output)?)
}

/// Like `io::copy`, but straight from the reader's own buffer.
fn copy(reader: &mut impl BufRead, output: &mut dyn Write) -> Result<u64> {
    let mut total = 0;
    loop {
        let bytes = reader.fill_buf()?;
        let len = bytes.len();
        if len == 0 {
            return Ok(total);
        }
        output.write_all(bytes)?;
        reader.consume(len);
        total += len as u64;
    }
}
