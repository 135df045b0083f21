//! The settings of a call, which `_options.py` has checked.

use std::ops::Range;

use pyo3::prelude::*;

use crate::reference::Reference;
use crate::shutdown::object;

/// The library's options, and the owner of their reference. Whoever keeps a copy of those keeps this too.
#[pyclass(frozen, module = "huff_codec._native")]
pub(crate) struct Options(pub(crate) huff::Options, Option<Py<Reference>>);

#[pymethods]
impl Options {
    #[new]
    #[expect(clippy::too_many_arguments, reason = "one for each setting")]
    fn new(
        py: Python<'_>,
        level: u8,
        threads: usize,
        max_size: u64,
        long: Option<u8>,
        inflate: Option<bool>,
        verify: bool,
        reference: Option<Py<Reference>>,
    ) -> PyResult<Py<Self>> {
        let options = huff::Options::default().level(level).threads(threads).max_size(max_size);
        let options = long.into_iter().fold(options, huff::Options::long).verify(verify);
        let options = inflate.into_iter().fold(options, huff::Options::inflate);
        let inner = reference.iter().map(|reference| reference.get().inner.clone());
        object(py, Self(inner.fold(options, huff::Options::reference), reference))
    }

    /// Lets go of the reference. A traceback may keep these alive, and must not keep its owner from closing.
    fn release(&self, py: Python<'_>) {
        self.1.iter().for_each(|reference| reference.get().release(py));
    }
}

impl Options {
    /// Where the memory of the reference is, if that is a buffer.
    pub(crate) fn reference_addresses(&self) -> Option<Range<usize>> {
        self.1.as_ref()?.get().addresses()
    }

    /// Fails if the reference is a file that has changed, so that nothing would restore a patch from it.
    pub(crate) fn check_reference(&self, py: Python<'_>) -> PyResult<()> {
        self.1.as_ref().map_or(Ok(()), |reference| reference.get().check_is_steady(py))
    }
}
