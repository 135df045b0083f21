//! Reading and writing that wait and go on, where a stream is non-blocking or a call is interrupted.

use std::io::{self, ErrorKind, Read, Write};

use super::platform::{self, AsStream, Direction};

/// A stream that fails with neither `WouldBlock` nor `Interrupted`. Its non-blocking flag is left
/// alone, as other processes share that.
pub struct Patient<S>(pub S);

impl<S: AsStream> Patient<S> {
    /// Makes `call`, which reads or writes, until it has an answer.
    pub fn persist<T>(
        &mut self,
        direction: Direction,
        mut call: impl FnMut(&mut S) -> io::Result<T>,
    ) -> io::Result<T> {
        loop {
            match call(&mut self.0) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    platform::wait_until_ready(&self.0, direction, None)?;
                }
                outcome => return outcome,
            }
        }
    }
}

impl<S: AsStream + Read> Read for Patient<S> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.persist(Direction::In, |stream| stream.read(out))
    }
}

impl<S: AsStream + Write> Write for Patient<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(count) = platform::write_as_text(&self.0, bytes) {
            return Ok(count);
        }
        self.persist(Direction::Out, |stream| stream.write(bytes))
            .inspect_err(platform::end_if_pipe_is_closed)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.persist(Direction::Out, Write::flush)
    }
}
