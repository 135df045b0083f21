//! The settings and the buffers that a body is written with.

use super::codings::skeleton;
use super::split::{Purpose, Splitter};
use crate::footprint::footprint;
use crate::kernel::{Greedy, Kernel};
use crate::model::body::BodyWriter;
use crate::model::matches::{Method, Parser};
use crate::plane::{self, Sparse, Tuning};

/// How hard to try.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) method: Method,
    /// Whether to look for matches in tokens too.
    pub(crate) is_thorough: bool,
    /// Whether to try each coding on all of a column. A part may favour the wrong one.
    pub(crate) tries_in_full: bool,
    /// Whether this is level 9, where only size counts.
    pub(crate) is_best: bool,
}

impl Settings {
    const QUICK: Self = Self {
        method: Method::Greedy(Greedy::Usual),
        is_thorough: false,
        tries_in_full: false,
        is_best: false,
    };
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
    work: Workspace,
}

footprint!(Writer: planes, work);

/// What the writer of every coding is lent.
pub(super) struct Workspace {
    pub(super) kernel: Kernel,
    pub(super) settings: Settings,
    pub(super) parser: Parser,
    pub(super) scratch: Vec<u8>,
    integers: Vec<i64>,
    /// One for each depth that is not in use.
    pub(super) splitters: Vec<Splitter>,
}

footprint!(Workspace: parser, scratch, integers; splitters);

impl Workspace {
    /// Lends room for `count` integers, which stays in the cache from one column to the next.
    pub(super) fn with_integers(&mut self, count: usize, user: impl FnOnce(&mut Self, &mut [i64])) {
        let mut integers = std::mem::take(&mut self.integers);
        integers.resize(count.max(integers.len()), 0);
        user(self, &mut integers[..count]);
        self.integers = integers;
    }
}

impl Writer {
    pub(crate) fn new(kernel: Kernel) -> Self {
        let work = Workspace {
            kernel,
            settings: Settings::QUICK,
            parser: Parser::new(kernel),
            scratch: Vec::new(),
            integers: Vec::new(),
            splitters: Vec::new(),
        };
        Self { planes: plane::Encoder::new(kernel), work }
    }

    /// Replaces `out` with the body for `text`, or if that has too many fields, for its start.
    pub(crate) fn write(&mut self, text: &[u8], settings: Settings, out: &mut Vec<u8>) -> Written {
        self.run(text, settings, Purpose::Block, out)
    }

    /// The same for a sample of a text, in which rarer fields get columns. If the skeleton takes more
    /// than `most` bytes, no columns are written.
    pub(crate) fn try_sample(&mut self, text: &[u8], most: usize, out: &mut Vec<u8>) -> Written {
        self.run(text, Settings::QUICK, Purpose::Sample { most }, out)
    }

    fn run(
        &mut self,
        text: &[u8],
        settings: Settings,
        purpose: Purpose,
        out: &mut Vec<u8>,
    ) -> Written {
        let tuning = Tuning {
            best: settings.is_best,
            is_small_input: false,
            is_hasty: false,
            sparse: Sparse::WhereSmaller,
        };
        self.work.settings = settings;
        out.clear();
        let mut body = BodyWriter::new(&mut self.planes, tuning, out);
        skeleton::write(&mut self.work, text, purpose, 0, &mut body)
    }
}
