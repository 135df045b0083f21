//! Reading the index of a file, of which Python reads the bytes.
//!
//! `SeekDecoder::new` cannot stop for input and go on, and starting it afresh after each read would
//! take time quadratic in the number of frames. So it runs on a thread of its own, and waits there.

use std::panic::resume_unwind;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};

use pyo3::prelude::*;

use crate::decompressor::Decompressor;
use crate::errors::{io_to_python, to_python};
use crate::feed::{Feed, Step, Supplier, Wanted};
use crate::inside;
use crate::options::Options;
use crate::shutdown::object;

/// Makes a `Decompressor` that can seek. Dropping it ends its thread.
#[pyclass(module = "huff_codec._native")]
pub(crate) struct IndexReader {
    requests: Mutex<Receiver<Wanted>>,
    replies: Sender<Vec<u8>>,
    worker: Option<JoinHandle<Result<huff::SeekDecoder<Feed>, huff::Error>>>,
}

#[pymethods]
impl IndexReader {
    /// For `size` compressed bytes.
    #[new]
    fn new(py: Python<'_>, size: u64, options: &Options) -> PyResult<Py<Self>> {
        let (ask, requests) = mpsc::channel();
        let (replies, hear) = mpsc::channel();
        let feed = Feed::with_supplier(size, Supplier { requests: ask, replies: hear });
        let options = options.0.clone();
        let read_index = move || {
            let mut decoder = huff::SeekDecoder::with_options(feed, &options)?;
            decoder.get_mut().supplier = None;
            Ok(decoder)
        };
        let worker = thread::Builder::new().spawn(read_index);
        let worker = Some(worker.map_err(|error| io_to_python(py, error))?);
        object(py, Self { requests: Mutex::new(requests), replies, worker })
    }

    /// Works until it wants bytes, or is done, which it is only once.
    fn step(&mut self, py: Python<'_>) -> PyResult<Step<Py<Decompressor>>> {
        let requests = inside(&mut self.requests);
        if let Ok(wanted) = py.detach(move || requests.recv()) {
            return object(py, wanted).map(Step::Wants);
        }
        let worker = self.worker.take().expect("no step follows the last");
        let ended = py.detach(|| worker.join()).unwrap_or_else(|payload| resume_unwind(payload));
        let decoder = ended.map_err(|error| to_python(py, error))?;
        object(py, Decompressor::indexed(decoder)).map(Step::Done)
    }

    /// Takes all the bytes that were wanted, or as many as the file has.
    fn supply(&self, data: &[u8]) {
        // If the thread has ended, the next step says how.
        self.replies.send(data.to_vec()).ok();
    }
}
