//! Making a file fit to be appended to.

use std::io::{BufReader, Read, Seek, SeekFrom};

use super::owners::Decompressor;
use crate::error::Fault;
use crate::frame::block::Block;
use crate::frame::reader::FrameReader;
use crate::frame::window::Window;
use crate::{Error, Options};

/// The bytes that must be appended to `file` before a further frame can be: the end of the last frame, if its
/// writer was killed after a flush. There are none if the file is empty or whole.
///
/// It reads the headers of all blocks from the file's start, and checks the last window of an unfinished frame.
///
/// ```
/// use std::io::{Cursor, Write};
///
/// let mut killed = huff::Encoder::new(Vec::new());
/// killed.write_all(b"one, ")?;
/// killed.flush()?;
/// let mut log = killed.get_ref().clone();
/// log.extend(huff::missing_end(Cursor::new(&log))?);
/// log.extend(huff::compress(b"two"));
/// assert_eq!(huff::decompress(&log)?, b"one, two");
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
///
/// Any [`Error`] about the input, as no reader would get past that to a further frame. A torn block is
/// [`Error::Truncated`], and zeros after the last frame are [`Error::Damaged`].
pub fn missing_end(mut file: impl Read + Seek) -> Result<Vec<u8>, Error> {
    let len = file.seek(SeekFrom::End(0)).map_err(Error::Read)?;
    if len == 0 {
        return Ok(Vec::new());
    }
    file.rewind().map_err(Error::Read)?;
    let mut reader = FrameReader::new(BufReader::new(file), &Options::default());
    // The blocks of the latest window, and where their bodies start.
    let mut window = Vec::new();
    loop {
        match reader.next_block() {
            Ok(Some(block)) if reader.offset() + block.body_len() as u64 > len => {
                return Err(Error::Truncated { offset: len });
            }
            Ok(Some(block)) => {
                if !block.continues() {
                    window.clear();
                }
                window.push((block, reader.offset()));
                reader.count_body(block);
                reader.input.seek_relative(block.body_len() as i64).map_err(Error::Read)?;
            }
            Ok(None) if reader.is_in_padding() => {
                return Err(Fault::Invalid("no frame can follow the zeros at the end").at(len));
            }
            Ok(None) => return Ok(Vec::new()),
            Err(error @ Error::Truncated { .. }) => {
                let end = reader.missing_end().ok_or(error)?;
                return check(&window, &mut reader.input).map(|()| end);
            }
            Err(error) => return Err(error),
        }
    }
}

/// After a crash, the last blocks may have their length but not their bytes.
fn check(blocks: &[(Block, u64)], file: &mut (impl Read + Seek)) -> Result<(), Error> {
    let mut decompressor = Decompressor::new();
    let mut window = Window::default();
    let mut body = Vec::new();
    for &(block, start) in blocks {
        body.resize(block.body_len(), 0);
        file.seek(SeekFrom::Start(start))
            .and_then(|_| file.read_exact(&mut body))
            .map_err(Error::Read)?;
        let block = Block { reference: None, ..block };
        match window.restore(&mut decompressor.restorer(None), block, &body) {
            // A block of changes asks for that only once its own checksum has passed.
            Ok(_) | Err(Error::MissingReference) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
