//! The match model (LZ77): a block is literals, and copies of bytes that came before.
//!
//! A finder parses the block into sequences, and `section` turns those into planes. Which finder
//! is a matter of the level alone: the format is the same.

mod candidates;
mod offers;
mod optimal;
mod prices;
mod promise;
mod section;

use candidates::Candidates;
use promise::Anchors;

use super::Model;
use super::body::{BodyReader, BodyWriter};
use super::family::{Family, Proposal, Settings};
use super::span::Span;
use crate::error::Fault;
use crate::kernel::{Batch, Finder, Kernel, Parse, Sequence};

/// In a shorter block, the greedy finder misses too much, and its table takes long to clear.
const SMALL_BLOCK: usize = 32 * 1024;

struct Matches {
    kernel: Kernel,
    anchors: Anchors,
    tables: Vec<u32>,
    candidates: Candidates,
    sequences: Vec<Sequence>,
    literals: Vec<u8>,
    batches: Vec<Batch>,
}

pub(super) fn family(_: Model, kernel: Kernel) -> Box<dyn Family> {
    let (anchors, tables, candidates, sequences, literals, batches) = Default::default();
    Box::new(Matches { kernel, anchors, tables, candidates, sequences, literals, batches })
}

impl Family for Matches {
    fn propose(&mut self, span: &Span, _: &mut Vec<u8>) -> Option<Proposal> {
        promise::estimate(self.kernel, span, &mut self.anchors)
    }

    fn split(&mut self, _: &Settings, bytes: &[u8], scratch: &mut Vec<u8>, body: &mut BodyWriter) {
        let mut parse = Parse::new(bytes, &mut self.sequences, &mut self.literals);
        let finder = match body.level {
            7.. => None,
            _ if bytes.len() < SMALL_BLOCK => Some(Finder::LazyInSmallBlock),
            4.. => Some(Finder::Lazy),
            _ => Some(Finder::Greedy),
        };
        match finder {
            Some(finder) => self.kernel.find_matches(finder, &mut self.tables, &mut parse),
            None => optimal::parse(&mut self.candidates, &mut parse),
        }
        section::write(self.kernel, parse.finish(), scratch, body);
    }

    fn join(
        &mut self,
        body: &mut BodyReader,
        scratch: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        section::read(self.kernel, body, scratch, &mut self.batches, out)
    }
}
