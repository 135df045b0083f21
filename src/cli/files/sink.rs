//! The file under an output's buffer, which can turn zeros into holes.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::cli::patient::Patient;

/// The unit in which most file systems hand out space.
const PAGE: usize = 4096;

/// Writes bytes in order. Only [`Sink::finish`] makes sure of the last zeros.
pub struct Sink {
    file: File,
    makes_holes: bool,
    /// The number of bytes taken, including `owed_zeros`.
    len: u64,
    /// Zeros that are neither written nor skipped yet.
    owed_zeros: u64,
}

impl Sink {
    /// `makes_holes` needs a new, empty, regular file, where what is skipped reads as zeros.
    pub fn new(file: File, makes_holes: bool) -> Self {
        Self { file, makes_holes, len: 0, owed_zeros: 0 }
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its full length.
    pub fn extend_to_end(&mut self) -> io::Result<()> {
        self.settle(|file, len| file.set_len(len))
    }

    /// The same, and hands the file over.
    pub fn finish(mut self) -> io::Result<File> {
        self.extend_to_end().map(|()| self.file)
    }

    /// Passes the owed zeros with `skip`, or writes them if they are few or the file system refuses.
    fn settle(&mut self, skip: fn(&mut File, u64) -> io::Result<()>) -> io::Result<()> {
        let zeros = std::mem::take(&mut self.owed_zeros);
        if zeros == 0 || zeros >= PAGE as u64 && skip(&mut self.file, self.len).is_ok() {
            return Ok(());
        }
        io::copy(&mut io::repeat(0).take(zeros), &mut Patient(&self.file)).map(drop)
    }

    /// Whether `bytes` start with zeros up to the end of a page, and how far their pages stay alike.
    fn first_run(&self, bytes: &[u8]) -> (bool, usize) {
        static ZEROS: [u8; PAGE] = [0; PAGE];
        let is_zero = |page: &[u8]| *page == ZEROS[..page.len()];
        let left_in_page = PAGE - (self.len % PAGE as u64) as usize;
        let (first, rest) = bytes.split_at(left_in_page.min(bytes.len()));
        let is_hole = is_zero(first);
        let alike = rest.chunks(PAGE).take_while(|page| is_zero(page) == is_hole);
        (is_hole, first.len() + alike.map(<[u8]>::len).sum::<usize>())
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (is_hole, mut count) =
            if self.makes_holes { self.first_run(bytes) } else { (false, bytes.len()) };
        if is_hole {
            self.owed_zeros += count as u64;
        } else {
            self.settle(|file, len| file.seek(SeekFrom::Start(len)).map(drop))?;
            count = Patient(&self.file).write(&bytes[..count])?;
        }
        self.len += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holes_change_no_byte_wherever_zeros_and_writes_end() {
        let lengths = [0, 1, PAGE - 1, PAGE, PAGE + 1, 3 * PAGE];
        for (before, after) in lengths.into_iter().flat_map(|one| lengths.map(|other| (one, other)))
        {
            let bytes = [vec![0; before], vec![7], vec![0; after]].concat().repeat(2);
            for step in [1000, PAGE, usize::MAX] {
                let mut sink = Sink::new(tempfile::tempfile().unwrap(), true);
                bytes.chunks(step).for_each(|chunk| sink.write_all(chunk).unwrap());
                let mut file = sink.finish().unwrap();
                let mut written = Vec::new();
                file.rewind().and_then(|()| file.read_to_end(&mut written)).unwrap();
                assert!(written == bytes, "{before} {after} {step}");
            }
        }
    }
}
