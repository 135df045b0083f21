//! The command line, as clap sees it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};
use clap::{CommandFactory, Parser, ValueEnum, ValueHint};
use huff::Model;

use super::level::Level;
use super::range::{ByteRange, parse_range, parse_size};

const EXAMPLES: &str = "\
Examples:
  huff server.log                   write server.log.huf
  huff -d server.log.huf            write server.log
  huff -c -i in.txt -o out.huf      choose the names
  huff --explain in.txt             show the counts, tree, codes and bits";

/// The examples come first, so that they are on the first screen of even a small terminal.
const TEMPLATE: &str = "{about}\n{usage-heading} {usage}{after-help}\n{options}";

#[derive(Parser, Debug)]
#[command(
    name = "huff",
    version,
    about = "A fast compressor for text and for numbers, built on Huffman coding",
    after_help = EXAMPLES,
    help_template = TEMPLATE,
    args_override_self = true
)]
pub struct Args {
    /// Files to work on; with none, or -, stdin
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub files: Vec<PathBuf>,

    /// Compress (the default); with no -o, to stdout
    #[arg(short, long)]
    pub compress: bool,

    /// Restore a huff, gzip or text file; -dc: to stdout
    #[arg(short, long, alias = "uncompress")]
    pub decompress: bool,

    /// Read FILE
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true, value_parser = name_parser())]
    pub input: Vec<PathBuf>,

    /// Write FILE, replacing it on success
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true, value_parser = name_parser())]
    pub output: Option<PathBuf>,

    /// Replace an existing FILE.huf, or FILE with -d
    #[arg(short, long)]
    pub force: bool,

    /// Walk folders
    #[arg(short, long)]
    pub recursive: bool,

    /// Check a compressed file, and write nothing
    #[arg(short, long, conflicts_with_all = ["list", "debug", "output", "output_dir"])]
    pub test: bool,

    /// List sizes, blocks and models
    #[arg(short, long, conflicts_with_all = ["debug", "output", "output_dir"])]
    pub list: bool,

    /// Verify each output, and then remove its source
    #[arg(long, overrides_with = "keep")]
    pub rm: bool,

    /// Restore all that is written, and compare
    #[arg(long)]
    pub verify: bool,

    /// Write to DIR, mirroring the folders walked
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, conflicts_with = "output")]
    pub output_dir: Option<PathBuf>,

    /// Use up to N threads (default: one for each core)
    #[arg(short = 'T', long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=256))]
    pub threads: Option<u16>,

    #[command(flatten)]
    pub level: Level,

    /// Match within 2^N bytes; N is 18 to 30, or else 27
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "27")]
    pub long: Option<u8>,

    /// Patch from OLD; repeat it for a chain
    #[arg(long, value_name = "OLD", value_hint = ValueHint::FilePath)]
    pub patch_from: Vec<PathBuf>,

    /// Open zip, gzip and PDF, as -9 does; --no-inflate
    #[arg(long, overrides_with = "no_inflate")]
    pub inflate: bool,

    /// Leave them closed, even at level 9 and in patches
    #[arg(long, hide = true)]
    pub no_inflate: bool,

    /// Force plain, sparse, lanesN, deltaN, matches,
    /// program, fields, records, samples or values
    #[arg(verbatim_doc_comment)]
    #[arg(long, value_name = "NAME", value_parser = model_parser(), ignore_case = true, hide_possible_values = true)]
    pub model: Option<Model>,

    /// Write huff (the default), gzip or text
    #[arg(long, value_name = "NAME", hide_possible_values = true)]
    pub format: Option<Format>,

    /// With -d: restore this part only, as in 1G:64K
    #[arg(long, value_name = "START:LEN", value_parser = parse_range, requires = "decompress")]
    #[arg(conflicts_with_all = ["test", "list", "recover", "output_dir"])]
    pub range: Option<ByteRange>,

    /// With -d: keep what is intact of a damaged file
    #[arg(long, requires = "decompress", conflicts_with_all = ["test", "list"])]
    pub recover: bool,

    /// Show the code: text, steps, json, svg; or blocks
    #[arg(long, value_name = "AS", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "text", hide_possible_values = true)]
    #[arg(conflicts_with_all = ["decompress", "test", "list", "debug", "output_dir", "format"])]
    pub explain: Option<View>,

    /// With -d: print the restored bytes as numbers 0-255
    /// With -c: print the coded bits, 8 to each number
    #[arg(long, verbatim_doc_comment)]
    pub debug: bool,

    /// Give the report or the listing as JSON lines
    #[arg(long)]
    pub json: bool,

    /// Print errors only
    #[arg(short, long, alias = "silent", overrides_with = "verbose")]
    pub quiet: bool,

    /// Always report; on stderr if stdout carries data
    #[arg(short, long)]
    pub verbose: bool,

    // The spellings of gzip and zstd are hidden, which keeps the help to one page.
    /// Keep the sources, as ever
    #[arg(short, long, hide = true)]
    pub keep: bool,

    /// Write to stdout
    #[arg(long, alias = "to-stdout", hide = true, conflicts_with_all = ["output", "output_dir"])]
    pub stdout: bool,

    /// Compress, and unlike -c derive the names
    #[arg(short = 'z', hide = true, overrides_with = "decompress")]
    #[arg(conflicts_with_all = ["test", "list", "range", "recover"])]
    pub compress_to_files: bool,

    /// Restore to stdout, and copy what is not compressed
    #[arg(long, hide = true, conflicts_with_all = ["test", "list", "range", "recover", "explain", "compress_to_files", "output_dir"])]
    pub pass_through: bool,

    /// Use this suffix in place of .huf
    #[arg(short = 'S', long, hide = true, value_parser = parse_suffix)]
    pub suffix: Option<&'static str>,

    /// Use only as many threads as fit in so many bytes
    #[arg(long, hide = true, value_parser = parse_size)]
    pub memory: Option<u64>,

    /// Allow levels past 19, which are all level 9
    #[arg(long, hide = true)]
    pub ultra: bool,

    /// Store checksums all the same
    #[arg(long, hide = true)]
    pub no_check: bool,

    /// Print the entry for the file command
    #[arg(long, hide = true, exclusive = true)]
    pub magic: bool,

    /// Cut windows by content, so that rsync sends less again
    #[arg(long, hide = true)]
    pub rsyncable: bool,

    /// Store no name or time, as ever
    #[arg(short, long, hide = true)]
    pub no_name: bool,

    /// Store checksums, as ever
    #[arg(short = 'C', long, hide = true)]
    pub check: bool,

    /// The same as -T1
    #[arg(long, hide = true, overrides_with = "threads")]
    pub single_thread: bool,

    /// Show no progress bar
    #[arg(long, hide = true)]
    pub no_progress: bool,

    /// Restore zeros as holes in a new file (the default)
    #[arg(long, hide = true)]
    pub sparse: bool,

    /// Write restored zeros out
    #[arg(long, hide = true, overrides_with = "sparse")]
    pub no_sparse: bool,

    /// Print completions for bash, zsh, fish and others
    #[arg(long, value_name = "SHELL", exclusive = true, hide_possible_values = true)]
    pub completions: Option<clap_complete::Shell>,

    /// Print the man page
    #[arg(long, exclusive = true)]
    pub man: bool,

    /// An option whose value must follow a `=`, and a word after it that would be one, but counts as a file.
    #[arg(skip)]
    pub loose_value: Option<[String; 2]>,

    /// Whether the command has the name `huffcat`, which only ever prints.
    #[arg(skip)]
    pub is_cat: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Huff,
    #[value(alias = "gz")]
    Gzip,
    Text,
}

impl Format {
    /// What is added to the name of a file.
    pub fn suffix(self) -> &'static str {
        match self {
            Self::Huff => ".huf",
            Self::Gzip => ".gz",
            Self::Text => ".huf.txt",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum View {
    Text,
    Steps,
    Json,
    Svg,
    Blocks,
}

impl Args {
    /// An error is wrong usage, or the help or the version to print.
    pub fn from_command_line() -> Result<Self, clap::Error> {
        let mut words: Vec<OsString> = std::env::args_os().collect();
        let name = words.first().and_then(|word| Path::new(word).file_stem()).unwrap_or_default();
        let is_cat = name.eq_ignore_ascii_case("huffcat");
        let implied: &[&str] = match &words[..] {
            // ripgrep, less and git pass the name of a file as it is, even if it starts with a dash.
            [_, file] if is_cat && Path::new(file).is_file() => &["--pass-through", "--"],
            _ if is_cat => &["--pass-through"],
            _ if name.eq_ignore_ascii_case("unhuff") => &["--decompress"],
            _ => &[],
        };
        let after_name = words.len().min(1);
        words.splice(after_name..after_name, implied.iter().map(OsString::from));
        let words: Vec<OsString> = respelled(words.into_iter()).collect();
        let loose_value = words.windows(2).find_map(loose_value);
        Ok(Self { loose_value, is_cat, ..Self::try_parse_from(words)? })
    }
}

fn loose_value(pair: &[OsString]) -> Option<[String; 2]> {
    let [option, word] = [pair[0].to_str()?, pair[1].to_str()?];
    let is_value = match option {
        "--long" => word.parse::<u8>().is_ok(),
        "--explain" => View::from_str(word, false).is_ok(),
        _ => false,
    };
    is_value.then(|| [option, word].map(String::from))
}

/// Turns `-compress` and `-decompress` into long options, and zstd's levels from `-10` up, which
/// would count as their last digit, into `-9`, and its `--fast=N` into `--fast`. Stops at a `--`.
fn respelled(words: impl Iterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    let mut only_names_follow = false;
    let mut name_follows = false;
    words.map(move |word| {
        only_names_follow |= word == "--";
        let text = word.to_str().filter(|text| text.starts_with('-')).unwrap_or_default();
        let takes_name = matches!(text, "--input" | "--output" | "--suffix")
            || !text.starts_with("--") && matches!(split_group(text).1, "i" | "o" | "S");
        let is_name = name_follows;
        name_follows = takes_name && !is_name;
        match text {
            _ if only_names_follow => word,
            "-compress" | "-decompress" => format!("-{text}").into(),
            _ if !is_name
                && text.strip_prefix("--fast=").is_some_and(|n| n.parse::<u32>().is_ok()) =>
            {
                "--fast".into()
            }
            _ if is_name || text.is_empty() || text.starts_with("--") => word,
            _ => with_levels_capped(text).into(),
        }
    })
}

/// A group of short options: up to the first that takes a value, and from there on.
fn split_group(group: &str) -> (&str, &str) {
    group.split_at(group.find(['i', 'o', 'S', 'T']).unwrap_or(group.len()))
}

/// A group of short options, with 9 for each number of 10 or more that is no option's value.
fn with_levels_capped(group: &str) -> String {
    let (flags, rest) = split_group(group);
    let parts = flags.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let capped = parts.map(|part| match part {
        [b'1'..=b'9', _, ..] => "9".into(),
        _ => String::from_utf8_lossy(part),
    });
    capped.chain([rest.into()]).collect()
}

/// A name may start with a dash. But one of our own options means that the name was left out.
fn name_parser() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| {
        let Some(word) = path.to_str().and_then(|text| text.strip_prefix('-')) else {
            return Ok(path);
        };
        let is_word = |arg: &clap::Arg| {
            arg.get_short().is_some_and(|short| word.chars().eq([short]))
                || arg.get_long().is_some_and(|long| word.strip_prefix('-') == Some(long))
        };
        if Args::command().get_arguments().any(is_word) {
            Err("that is an option; for a file of that name, put ./ before it")
        } else {
            Ok(path)
        }
    })
}

/// It lasts for the whole run, as the usual suffixes do.
fn parse_suffix(text: &str) -> Result<&'static str, &'static str> {
    let is_extension = |part: &str| !part.is_empty() && !part.contains(std::path::is_separator);
    let is_valid = text.strip_prefix('.').is_some_and(|rest| rest.split('.').all(is_extension));
    is_valid.then(|| &*String::from(text).leak()).ok_or("a suffix is a dot and a word, such as .hz")
}

fn model_parser() -> impl TypedValueParser<Value = Model> {
    PossibleValuesParser::new(Model::all().map(Model::name)).try_map(|name| name.parse::<Model>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_options_gain_a_dash() {
        let words = ["huff", "-compress", "--", "-decompress"].map(OsString::from);
        let expected = ["huff", "--compress", "--", "-decompress"];
        assert!(respelled(words.into_iter()).eq(expected));
    }

    #[test]
    fn only_levels_are_capped() {
        let words = "huff -11f -f200 -1 -19T16 -o19 -i -19 -ofoo -11 --range=10:20 19".split(' ');
        let expected = "huff -9f -f9 -1 -9T16 -o19 -i -19 -ofoo -9 --range=10:20 19".split(' ');
        assert!(respelled(words.map(OsString::from)).eq(expected));
    }
}
