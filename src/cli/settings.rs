//! What the arguments mean, once they are put together.

use std::path::PathBuf;

use super::args::{Args, Format, View};
use super::files::{History, Purpose, ReferenceFile};
use super::platform;
use super::range::ByteRange;

/// Scripts ask for this `--long`, zstd's longest window, and get huff's.
const ZSTD_LONGEST: u8 = 31;

/// What to do with each input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Compress(Format),
    Restore(Extent),
    List,
    Explain(View),
    /// Compress, and say why each block gets its model.
    ExplainBlocks,
    /// Write the code bits, eight to a byte.
    CodeBits,
}

impl Action {
    /// Whether the output is a part or a view of the input, and so must never pass for all of it.
    pub fn is_excerpt(self) -> bool {
        matches!(self, Self::Explain(_) | Self::ExplainBlocks | Self::Restore(Extent::Range(_)))
    }
}

/// How much of an input to restore.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Whole,
    /// The same, but an input that is not compressed is copied.
    WholeOrPlain,
    Range(ByteRange),
    /// All that is intact.
    Recover,
}

/// Where the output for each input goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Destination {
    Nowhere,
    Stdout,
    /// The file that `-o` names.
    Named(PathBuf),
    /// A file named after the input: beside it, or in this folder. For stdin, stdout.
    Derived(Option<PathBuf>),
}

pub struct Settings {
    pub action: Action,
    /// `-` is stdin.
    pub inputs: Vec<PathBuf>,
    pub destination: Destination,
    /// Whether to print the output as decimal numbers.
    pub as_numbers: bool,
    /// The level and the model, on one thread.
    pub options: huff::Options,
    /// What `--patch-from` names, once it is open.
    pub history: History,
    /// What `-T` asks for. 0 is one for each core.
    pub threads: Option<usize>,
    /// What `--memory` allows them.
    pub memory: Option<u64>,
    /// The suffix of compressed files: added to names, and looked for in folders.
    pub suffix: &'static str,
    pub recursive: bool,
    pub force: bool,
    pub remove_sources: bool,
    /// Whether a file is read back before it gets its name.
    pub verifies: bool,
    /// Whether zeros become holes in a new file.
    pub makes_holes: bool,
    pub json: bool,
    pub quiet: bool,
    pub verbose: bool,
    pub shows_progress: bool,
    /// Whether deflate streams stay closed for no other reason than the default.
    pub may_hint_at_inflate: bool,
    /// Says which argument has no effect.
    pub warning: Option<&'static str>,
}

impl Settings {
    /// The error says what is wrong with the usage.
    pub fn new(args: Args) -> Result<Self, &'static str> {
        let action = action(&args);
        let destination = destination(&args, action);
        let names = args.input.into_iter().chain(args.files);
        let mut inputs: Vec<_> = names.flat_map(platform::expand_wildcards).collect();
        if inputs.is_empty() {
            inputs.push("-".into());
        }

        let is_many = inputs.len() > 1 || args.recursive;
        let is_derived = matches!(destination, Destination::Derived(_));
        match action {
            _ if args.is_cat && destination != Destination::Stdout => {
                return Err("huffcat writes no file; put ./ before a name that starts with a dash");
            }
            _ if is_many && matches!(destination, Destination::Named(_)) => {
                return Err("-o takes one input; for several, use --output-dir");
            }
            Action::Explain(_) | Action::ExplainBlocks if is_many => {
                return Err("--explain takes one input");
            }
            Action::Compress(Format::Text) if is_many && !is_derived => {
                return Err("--format text takes one input for each output");
            }
            Action::Compress(Format::Gzip | Format::Text)
            | Action::CodeBits
            | Action::Explain(_)
                if args.level.0 > Some(1) || args.model.is_some() || args.long.is_some() =>
            {
                return Err("levels, --long and --model apply to the huff format only");
            }
            Action::Compress(Format::Gzip | Format::Text)
            | Action::CodeBits
            | Action::Explain(_)
                if !args.patch_from.is_empty() || args.rsyncable || args.inflate =>
            {
                return Err(
                    "--patch-from, --rsyncable and --inflate apply to the huff format only",
                );
            }
            Action::Compress(_) | Action::ExplainBlocks
                if args.long.is_some_and(|bits| {
                    !huff::Options::LONG_RANGE.contains(&bits) && bits != ZSTD_LONGEST
                }) =>
            {
                return Err("--long takes a number from 18 to 30, for windows of 256 KiB to 1 GiB");
            }
            _ if args.output_dir.is_some()
                && inputs.iter().any(|input| input.as_os_str() == "-") =>
            {
                return Err("--output-dir needs files to take the names from; for stdin, use -o");
            }
            _ => {}
        }

        let writes_files = is_derived || matches!(destination, Destination::Named(_));
        let is_whole_copy =
            writes_files && !action.is_excerpt() && action != Action::Restore(Extent::Recover);
        let warning = if args.debug && (args.output.is_some() || args.output_dir.is_some()) {
            Some("--debug prints to stdout and writes no file")
        } else if args.long.is_some() && args.level.0 == Some(1) && args.model.is_none() {
            Some("--long has no effect at level 1, which looks for no matches")
        } else if args.inflate && args.level.0 == Some(1) && args.patch_from.is_empty() {
            Some("--inflate has no effect at level 1")
        } else {
            (args.rm && !is_whole_copy)
                .then_some("--rm removes a source only after writing all of it to a file")
        };
        let options = args.level.0.into_iter().fold(huff::Options::default(), huff::Options::level);
        let options =
            args.long.into_iter().fold(options, huff::Options::long).rsyncable(args.rsyncable);
        let inflate = (args.inflate || args.no_inflate).then_some(args.inflate);
        let options = inflate.into_iter().fold(options, huff::Options::inflate);
        let remove_sources = args.rm && is_whole_copy;
        let verifies = args.verify || remove_sources;
        Ok(Self {
            action,
            inputs,
            destination,
            as_numbers: args.debug,
            options: args.model.into_iter().fold(options, huff::Options::model).verify(verifies),
            history: History::default(),
            threads: if args.single_thread { Some(1) } else { args.threads.map(usize::from) },
            suffix: args.suffix.unwrap_or(args.format.unwrap_or(Format::Huff).suffix()),
            memory: args.memory,
            recursive: args.recursive,
            force: args.force,
            remove_sources,
            verifies,
            makes_holes: matches!(action, Action::Restore(_)) && !args.no_sparse,
            json: args.json,
            quiet: args.quiet,
            verbose: args.verbose,
            shows_progress: !args.quiet && !args.no_progress && !args.is_cat,
            may_hint_at_inflate: action == Action::Compress(Format::Huff)
                && matches!(args.level.0, None | Some(2..=8))
                && (inflate, args.model) == (None, None)
                && args.patch_from.is_empty()
                && !(args.quiet || args.json),
            warning,
        })
    }

    /// Opens the files that `--patch-from` names.
    pub fn with_history(self, paths: &[PathBuf]) -> anyhow::Result<Self> {
        let history = History::open(paths, self.remove_sources && !self.reads_compressed())?;
        // Each input gets its own reference. This one makes the threads count the memory for patches.
        let stand_in = history.links.first().map(|link| link.bytes.clone());
        let options = stand_in.into_iter().fold(self.options, huff::Options::reference);
        Ok(Self { options, history, ..self })
    }

    /// The references, if patches are being made from them.
    pub fn patched_from(&self) -> &[ReferenceFile] {
        if self.reads_compressed() { &[] } else { &self.history.links }
    }

    pub fn purpose(&self) -> Purpose {
        match self.destination {
            _ if !self.reads_compressed() => Purpose::Compress,
            Destination::Nowhere => Purpose::Test,
            _ => Purpose::Restore,
        }
    }

    pub fn reads_compressed(&self) -> bool {
        matches!(self.action, Action::Restore(_) | Action::List)
    }
}

fn action(args: &Args) -> Action {
    match args {
        Args { explain: Some(View::Text | View::Steps), json: true, .. } => {
            Action::Explain(View::Json)
        }
        Args { explain: Some(View::Blocks), .. } => Action::ExplainBlocks,
        Args { explain: Some(view), .. } => Action::Explain(*view),
        Args { list: true, .. } => Action::List,
        Args { range: Some(range), .. } => Action::Restore(Extent::Range(*range)),
        Args { recover: true, .. } => Action::Restore(Extent::Recover),
        Args { pass_through: true, .. } => Action::Restore(Extent::WholeOrPlain),
        Args { test: true, .. } | Args { decompress: true, .. } => Action::Restore(Extent::Whole),
        Args { debug: true, .. } => Action::CodeBits,
        _ => Action::Compress(args.format.unwrap_or(Format::Huff)),
    }
}

fn destination(args: &Args, action: Action) -> Destination {
    match (&args.output, &args.output_dir) {
        _ if args.test || args.list => Destination::Nowhere,
        _ if args.debug => Destination::Stdout,
        (Some(path), _) if path.as_os_str() == "-" => Destination::Stdout,
        (Some(path), _) => Destination::Named(path.clone()),
        (None, None)
            if args.compress || args.stdout || args.pass_through || action.is_excerpt() =>
        {
            Destination::Stdout
        }
        (None, folder) => Destination::Derived(folder.clone()),
    }
}
