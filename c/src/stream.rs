//! One stream, a step at a time, on the caller's buffers.
#![deny(unsafe_code)]

use std::ffi::c_int;
use std::io::{self, Write};

use super::buffers::Ends;
use super::status::{Failure, HUFF_FRAME_END, HUFF_OK, HUFF_OUTPUT_FULL};

const HUFF_CONTINUE: c_int = 0;
const HUFF_FLUSH: c_int = 1;
const HUFF_END: c_int = 2;

/// What follows the input at hand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Continue,
    Flush,
    End,
}

impl Action {
    pub(crate) fn of(action: c_int) -> Result<Self, Failure> {
        match action {
            HUFF_CONTINUE => Ok(Self::Continue),
            HUFF_FLUSH => Ok(Self::Flush),
            HUFF_END => Ok(Self::End),
            _ => Err(Failure::argument("there is no such action")),
        }
    }
}

pub(crate) enum Stream {
    /// With how much of its output the caller has had.
    Compressing(Box<huff::Encoder<Vec<u8>>>, usize),
    /// With the status that says that it is done.
    Restoring(Box<huff::FedDecoder>, c_int),
}

impl Stream {
    pub(crate) fn to_compress(options: &huff::Options) -> Self {
        Self::Compressing(huff::Encoder::with_options(Vec::new(), options).into(), 0)
    }

    pub(crate) fn to_restore(options: &huff::Options, reads_one_frame: bool) -> Self {
        let done = if reads_one_frame { HUFF_FRAME_END } else { HUFF_OK };
        Self::Restoring(huff::FedDecoder::new(options).into(), done)
    }

    pub(crate) fn compresses(&self) -> bool {
        matches!(self, Self::Compressing(..))
    }

    pub(crate) fn step(&mut self, ends: &mut Ends, action: Action) -> Result<c_int, Failure> {
        match self {
            // Writing to a vector fails only once the encoder has been finished.
            Self::Compressing(encoder, sent) => compress(encoder, sent, ends, action)
                .or(Err(Failure::argument("more input came after the end"))),
            Self::Restoring(decoder, done) => restore(decoder, *done, ends, action),
        }
    }
}

fn compress(
    encoder: &mut huff::Encoder<Vec<u8>>,
    sent: &mut usize,
    ends: &mut Ends,
    action: Action,
) -> io::Result<c_int> {
    let mut has_acted = false;
    loop {
        *sent += ends.output.write(&encoder.get_ref()[*sent..])?;
        if *sent < encoder.get_ref().len() {
            return Ok(HUFF_OUTPUT_FULL);
        }
        encoder.get_mut().clear();
        *sent = 0;
        if !ends.input.is_empty() {
            ends.input = &ends.input[encoder.write(ends.input)?..];
            continue;
        }
        // Both do nothing if the last call has done them.
        match action {
            Action::Flush if !has_acted => encoder.flush()?,
            Action::End if !has_acted => encoder.try_finish()?,
            _ => return Ok(HUFF_OK),
        }
        has_acted = true;
    }
}

fn restore(
    decoder: &mut huff::FedDecoder,
    done: c_int,
    ends: &mut Ends,
    action: Action,
) -> Result<c_int, Failure> {
    loop {
        match decoder.restored()? {
            None if ends.input.is_empty() && action != Action::End => return Ok(HUFF_OK),
            None => {
                let (front, rest) = ends.input.split_at(decoder.wanted().min(ends.input.len()));
                decoder.feed(front);
                ends.input = rest;
            }
            Some([]) => return Ok(done),
            Some(_) if ends.output.is_empty() => return Ok(HUFF_OUTPUT_FULL),
            Some(bytes) => {
                let count = ends.output.write(bytes).expect("a slice takes what fits");
                decoder.consume(count);
            }
        }
    }
}
