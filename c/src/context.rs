//! `huff_context`: parameters, tables, and the stream that is under way.
#![deny(unsafe_code)]

use std::ffi::{CStr, CString, c_int};

use super::buffers::Ends;
use super::status::{Failure, HUFF_FRAME_END, HUFF_OK};
use super::stream::{Action, Stream};

const HUFF_LEVEL: c_int = 1;
const HUFF_THREADS: c_int = 2;
const HUFF_VERIFY: c_int = 3;
const HUFF_MAX_SIZE: c_int = 4;
const HUFF_SINGLE_FRAME: c_int = 5;
const HUFF_INFLATE: c_int = 6;

const DEFAULT_LEVEL: u8 = 3;

const OUT_OF_RANGE: Failure = Failure::argument("a parameter or its value is out of range");

/// `huff_context`.
#[derive(Default)]
pub struct Context {
    /// All but the reference, which can be taken away.
    options: huff::Options,
    reference: Option<huff::Reference>,
    max_size: Option<u64>,
    reads_one_frame: bool,
    compressor: huff::Compressor,
    decompressor: huff::Decompressor,
    stream: Option<Stream>,
    last_error: CString,
}

impl Context {
    pub(crate) fn set(&mut self, parameter: c_int, value: u64) -> Result<c_int, Failure> {
        self.check_is_idle()?;
        let options = self.options.clone();
        self.options = match (parameter, value) {
            (HUFF_LEVEL, _) => at_level(options, value)?,
            (HUFF_THREADS, _) => options.threads(value.try_into().unwrap_or(usize::MAX)),
            (HUFF_VERIFY, 0 | 1) => options.verify(value == 1),
            (HUFF_INFLATE, 0 | 1) => options.inflate(value == 1),
            (HUFF_MAX_SIZE, _) => options.max_size(*self.max_size.insert(value)),
            (HUFF_SINGLE_FRAME, 0 | 1) => {
                self.reads_one_frame = value == 1;
                options.single_frame(value == 1)
            }
            _ => return Err(OUT_OF_RANGE),
        };
        Ok(HUFF_OK)
    }

    pub(crate) fn set_reference(&mut self, bytes: Option<&'static [u8]>) -> Result<c_int, Failure> {
        self.check_is_idle()?;
        self.reference = bytes.map(huff::Reference::new);
        Ok(HUFF_OK)
    }

    pub(crate) fn compress(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Failure> {
        let options = self.all_options().fit_to_memory(input.len() as u64)?;
        Ok(self.compressor.compress_to_slice(input, output, &options)?)
    }

    pub(crate) fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Failure> {
        let has_lower_limit = self.max_size.is_some_and(|limit| limit <= output.len() as u64);
        let failure = if has_lower_limit { Failure::from } else { Failure::for_want_of_room };
        self.decompressor.decompress_into(input, output, &self.all_options()).map_err(failure)
    }

    pub(crate) fn compress_stream(
        &mut self,
        ends: &mut Ends,
        action: c_int,
    ) -> Result<c_int, Failure> {
        let action = Action::of(action)?;
        if self.stream.is_none() {
            let len = if action == Action::End { ends.input.len() as u64 } else { u64::MAX };
            self.stream = Some(Stream::to_compress(&self.all_options().fit_to_memory(len)?));
        }
        self.step(true, ends, action)
    }

    pub(crate) fn decompress_stream(
        &mut self,
        ends: &mut Ends,
        action: c_int,
    ) -> Result<c_int, Failure> {
        if self.stream.is_none() {
            self.stream = Some(Stream::to_restore(&self.all_options(), self.reads_one_frame));
        }
        self.step(false, ends, Action::of(action)?)
    }

    pub(crate) fn reset(&mut self) -> Result<c_int, Failure> {
        self.stream = None;
        Ok(HUFF_OK)
    }

    /// Notes an error, and returns its status.
    pub(crate) fn fail(&mut self, failure: Failure) -> c_int {
        self.last_error = CString::new(failure.detail.into_owned()).unwrap_or_default();
        failure.status
    }

    pub(crate) fn last_error(&self) -> &CStr {
        &self.last_error
    }

    fn all_options(&self) -> huff::Options {
        self.reference.iter().cloned().fold(self.options.clone(), huff::Options::reference)
    }

    fn check_is_idle(&self) -> Result<(), Failure> {
        self.stream.as_ref().map_or(Ok(()), |_| Err(Failure::argument("a stream is under way")))
    }

    fn step(
        &mut self,
        compresses: bool,
        ends: &mut Ends,
        action: Action,
    ) -> Result<c_int, Failure> {
        let stream = self.stream.as_mut().filter(|stream| stream.compresses() == compresses);
        let stream =
            stream.ok_or(Failure::argument("a stream is under way in the other direction"))?;
        let status = stream.step(ends, action)?;
        self.stream
            .take_if(|_| status == HUFF_FRAME_END || status == HUFF_OK && action == Action::End);
        Ok(status)
    }
}

pub(crate) fn at_level(options: huff::Options, level: u64) -> Result<huff::Options, Failure> {
    match level {
        0 => Ok(options.level(DEFAULT_LEVEL)),
        1..=9 => Ok(options.level(level as u8)),
        _ => Err(OUT_OF_RANGE),
    }
}
