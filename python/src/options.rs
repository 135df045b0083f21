//! The settings of a call, which `_options.py` has checked.

use pyo3::prelude::*;

use crate::buffer::Loan;
use crate::reference::Reference;

/// The library's options, and the owner of their reference. Whoever keeps a copy of those keeps this too.
#[pyclass(frozen, module = "huff_codec._native")]
pub(crate) struct Options(pub(crate) huff::Options, Option<Py<Reference>>);

#[pymethods]
impl Options {
    #[new]
    fn new(
        level: u8,
        threads: usize,
        max_size: u64,
        long: Option<u8>,
        verify: bool,
        reference: Option<Py<Reference>>,
    ) -> Self {
        let options = huff::Options::default().level(level).threads(threads).max_size(max_size);
        let options = long.into_iter().fold(options, huff::Options::long).verify(verify);
        let inner = reference.iter().map(|reference| reference.get().inner.clone());
        Self(inner.fold(options, huff::Options::reference), reference)
    }
}

impl Options {
    /// The memory of the reference, if that is a buffer.
    pub(crate) fn loan(&self) -> Option<&Loan> {
        self.1.as_ref()?.get().loan.as_ref()
    }

    /// The library's own buffers would abort the process if they found no memory. So this asks for
    /// more than they take to compress `len` bytes, untouched, and gives it back.
    pub(crate) fn check_work_memory(&self, len: usize) -> Result<(), huff::Error> {
        let bytes = self.0.work_memory(len as u64).try_into().unwrap_or(usize::MAX);
        let mut room = Vec::<u8>::new();
        let outcome = room.try_reserve_exact(bytes);
        std::hint::black_box(room);
        outcome.or(Err(huff::Error::OutOfMemory))
    }
}
