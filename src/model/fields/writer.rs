//! Writing a text as a skeleton and columns.

use super::split::{Purpose, Splitter};
use super::way::{Keys, Way};
use crate::bits::varint;
use crate::heap::heap_size;
use crate::kernel::{Greedy, Kernel};
use crate::model::body::BodyWriter;
use crate::model::matches::{Method, Parser};
use crate::plane::{self, Sparse, Tuning};

/// No column further back is a predictor, so its keys need no memory.
const MAX_BACK: usize = 14;

/// How hard to try.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) method: Method,
    /// Whether to look for matches in tokens too.
    pub(crate) is_thorough: bool,
    /// Whether size is all.
    pub(crate) is_best: bool,
}

impl Settings {
    const QUICK: Self =
        Self { method: Method::Greedy(Greedy::Usual), is_thorough: false, is_best: false };
}

/// What became of a text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Written {
    /// How much of the text the body holds, and how many bytes that and its skeleton take.
    pub(crate) len: usize,
    pub(crate) size: usize,
    pub(crate) skeleton_size: usize,
    /// With those that stayed in the skeleton.
    pub(crate) fields: usize,
    pub(crate) columns: usize,
}

impl Written {
    /// Whether nearly all that changes in the text is in its columns.
    pub(crate) fn is_table(self) -> bool {
        self.skeleton_size < self.size / 12
    }
}

/// Writes bodies, and keeps its work buffers from one to the next.
pub(crate) struct Writer {
    planes: plane::Encoder,
    tools: Tools,
}

heap_size!(Writer: planes, tools);

/// What the parts of a body are written with.
pub(super) struct Tools {
    pub(super) kernel: Kernel,
    pub(super) settings: Settings,
    pub(super) parser: Parser,
    pub(super) scratch: Vec<u8>,
    pub(super) integers: Vec<i64>,
    /// One for each depth that is not in use.
    splitters: Vec<Splitter>,
}

heap_size!(Tools: parser, scratch, integers; splitters);

impl Writer {
    pub(crate) fn new(kernel: Kernel) -> Self {
        let (parser, (scratch, integers, splitters)) = (Parser::new(kernel), Default::default());
        let tools =
            Tools { kernel, settings: Settings::QUICK, parser, scratch, integers, splitters };
        Self { planes: plane::Encoder::new(kernel), tools }
    }

    /// Replaces `out` with the body for `text`, or if that has too many fields, for its start.
    pub(crate) fn write(&mut self, text: &[u8], settings: Settings, out: &mut Vec<u8>) -> Written {
        self.run(text, settings, (Purpose::Block, usize::MAX), out)
    }

    /// The same for a sample of a text, in which rarer fields get columns. If the skeleton takes more
    /// than `limit`, no columns are written.
    pub(crate) fn try_sample(&mut self, text: &[u8], limit: usize, out: &mut Vec<u8>) -> Written {
        self.run(text, Settings::QUICK, (Purpose::Sample, limit), out)
    }

    fn run(
        &mut self,
        text: &[u8],
        settings: Settings,
        aim: (Purpose, usize),
        out: &mut Vec<u8>,
    ) -> Written {
        let (best, sparse) = (settings.is_best, Sparse::WhereSmaller);
        let tuning = Tuning { best, is_small_input: false, is_hasty: false, sparse };
        self.tools.settings = settings;
        out.clear();
        self.tools.fields(text, aim, 0, &mut BodyWriter::new(&mut self.planes, tuning, out))
    }
}

impl Tools {
    /// Splits `text`, which lies in `depth` splits, and writes the parts.
    pub(super) fn fields(
        &mut self,
        text: &[u8],
        (purpose, limit): (Purpose, usize),
        depth: usize,
        body: &mut BodyWriter,
    ) -> Written {
        let (mut splitter, start) = (self.splitters.pop().unwrap_or_default(), body.out.len());
        let split = splitter.split(self.kernel, text, purpose);
        varint::write(body.out, split.columns.len() as u64);
        // The lowest bit of a count is set once a later column is known to use this one.
        let (mut last, mut flags) = (0, Vec::new());
        for &(count, _) in &split.columns {
            flags.push(body.out.len());
            varint::write(body.out, if count == last { 0 } else { 2 * count as u64 });
            last = count;
        }
        varint::write(body.out, split.skeleton.len() as u64);
        self.bytes_in(Way::for_repeats(split.skeleton), split.skeleton, body);
        let (skeleton_size, mut earlier) = (body.out.len() - start, Vec::new());
        for &(count, text) in split.columns.iter().filter(|_| skeleton_size <= limit) {
            let (keys, predictor) = self.column(
                &self.kernel.lines(text, count),
                (&earlier, &split.columns[..earlier.len()]),
                depth + 1,
                body,
            );
            if let Some(back) = predictor.back() {
                body.out[flags[earlier.len() - back]] |= 1;
            }
            earlier.push(keys);
            if let Some(old) = earlier.len().checked_sub(MAX_BACK + 1) {
                earlier[old] = Keys::new();
            }
        }
        let (len, fields, size) = (split.len, split.fields, body.out.len() - start);
        splitter.release();
        self.splitters.push(splitter);
        Written { len, size, skeleton_size, fields, columns: earlier.len() }
    }
}
