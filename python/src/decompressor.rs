//! Restoring a stream, of which Python reads the input.

use std::io::{self, BufRead, Seek, SeekFrom};
use std::sync::Mutex;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffer::bytes_from;
use crate::errors::{HuffError, exception, io_to_python, to_python};
use crate::feed::{Feed, Step, Wanted};
use crate::inside;
use crate::options::Options;
use crate::shutdown::object;

/// The most bytes of one step: few enough to stay in the cache until they are read.
const MOST_AT_ONCE: usize = 256 << 10;

enum Decoder {
    /// With how many bytes it has been fed.
    InOrder(Box<huff::FedDecoder>, u64),
    Indexed(Box<huff::SeekDecoder<Feed>>),
}

impl Decoder {
    /// `None` if it wants input.
    fn restored(&mut self) -> Result<Option<&[u8]>, huff::Error> {
        match self {
            Self::InOrder(decoder, _) => decoder.restored(),
            Self::Indexed(decoder) => match decoder.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(None),
                Err(error) => Err(error.downcast().unwrap_or_else(huff::Error::Read)),
                Ok(bytes) => Ok(Some(bytes)),
            },
        }
    }

    fn consume(&mut self, count: usize) {
        match self {
            Self::InOrder(decoder, _) => decoder.consume(count),
            Self::Indexed(decoder) => decoder.consume(count),
        }
    }

    fn wanted(&self) -> Wanted {
        match self {
            Self::InOrder(decoder, fed) => Wanted { offset: *fed, size: decoder.wanted() },
            Self::Indexed(decoder) => decoder.get_ref().wanted,
        }
    }
}

/// Restores frames in order, or in any order if an `IndexReader` has made it.
#[pyclass(module = "huff_codec._native")]
pub(crate) struct Decompressor {
    decoder: Mutex<Decoder>,
    /// Of the next restored byte.
    #[pyo3(get)]
    position: u64,
    /// Of all the restored bytes, if it has the index.
    #[pyo3(get)]
    size: Option<u64>,
    /// What is wrong at the position. The library says so only once.
    damage: Option<String>,
}

impl Decompressor {
    pub(crate) fn indexed(decoder: huff::SeekDecoder<Feed>) -> Self {
        Self::with(Some(decoder.size()), Decoder::Indexed(decoder.into()))
    }

    fn with(size: Option<u64>, decoder: Decoder) -> Self {
        Self { decoder: Mutex::new(decoder), position: 0, size, damage: None }
    }
}

#[pymethods]
impl Decompressor {
    #[new]
    fn new(py: Python<'_>, options: &Options) -> PyResult<Py<Self>> {
        object(py, Self::with(None, Decoder::InOrder(huff::FedDecoder::new(&options.0).into(), 0)))
    }

    /// The next restored bytes, which are none only at the end, or else the input that it wants.
    fn step<'py>(&mut self, py: Python<'py>) -> PyResult<Step<Bound<'py, PyBytes>>> {
        if let Some(damage) = &self.damage {
            return Err(exception::<HuffError>(py, damage));
        }
        let decoder = inside(&mut self.decoder);
        match py.detach(|| decoder.restored()) {
            Ok(Some(ready)) => {
                let len = ready.len().min(MOST_AT_ONCE);
                let bytes = bytes_from(py, &ready[..len])?;
                decoder.consume(len);
                self.position += len as u64;
                Ok(Step::Done(bytes))
            }
            Ok(None) => object(py, decoder.wanted()).map(Step::Wants),
            Err(error) => {
                let message = error.to_string();
                let error = to_python(py, error);
                let is_final = self.size.is_none() && error.is_instance_of::<HuffError>(py);
                self.damage = is_final.then_some(message);
                Err(error)
            }
        }
    }

    /// Takes bytes from the offset that was wanted, or none at the end of the file.
    fn supply(&mut self, data: &[u8]) {
        match inside(&mut self.decoder) {
            Decoder::InOrder(decoder, fed) => {
                decoder.feed(data);
                *fed += data.len() as u64;
            }
            Decoder::Indexed(decoder) => decoder.get_mut().supply(data),
        }
    }

    /// Needs the index.
    fn seek(&mut self, py: Python<'_>, position: u64) -> PyResult<()> {
        let outcome = match inside(&mut self.decoder) {
            Decoder::Indexed(decoder) => decoder.seek(SeekFrom::Start(position)),
            Decoder::InOrder(..) => Err(io::ErrorKind::Unsupported.into()),
        };
        self.position = outcome.map_err(|error| io_to_python(py, error))?;
        Ok(())
    }
}
