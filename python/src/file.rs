//! A Python file object as a Rust reader.

use std::io::{self, Read, Seek, SeekFrom};

use pyo3::prelude::*;

use crate::buffer::Buffer;

/// An exception of the object travels inside the `io::Error`, and comes out as it was.
pub(crate) struct File(pub(crate) Py<PyAny>);

impl Read for File {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        Python::attach(|py| {
            let data = self.0.bind(py).call_method1("read", (out.len(),))?;
            if data.is_none() {
                return Err(io::ErrorKind::WouldBlock.into());
            }
            let buffer = Buffer::readable(&data)?;
            let too_long = || io::Error::other("read() returned more bytes than were asked for");
            let front = out.get_mut(..buffer.bytes().len()).ok_or_else(too_long)?;
            front.copy_from_slice(buffer.bytes());
            Ok(front.len())
        })
    }
}

impl Seek for File {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let arguments: (i128, u8) = match target {
            SeekFrom::Start(position) => (position.into(), 0),
            SeekFrom::Current(step) => (step.into(), 1),
            SeekFrom::End(step) => (step.into(), 2),
        };
        Python::attach(|py| {
            self.0.bind(py).call_method1("seek", arguments)?;
            Ok(self.0.bind(py).call_method0("tell")?.extract()?)
        })
    }
}
