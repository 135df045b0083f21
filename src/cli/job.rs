//! The work on one input, from opening it to reporting on it.
//!
//! All that shows (a name, a removal, a line, bytes on stdout) happens in the input's turn. The rest
//! may be prepared ahead of it, beside other inputs. Whatever goes wrong there is thrown away and
//! tried again in turn, so that the outcome never depends on timing.

use std::io::{self, Write};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::args::Format;
use super::codecs::{Codec, Codecs};
use super::files::{Batch, Closed, Input, Output, ReferenceFile, Removal, Source, Spent, Timing};
use super::progress::{Progress, Tally};
use super::report::{Losses, Report, Reporter, Sizes};
use super::settings::{Action, Destination, Extent, Settings};
use super::text::{self, Bits};
use super::threads::{MOST_HELD, SMALL_INPUT, Threads};
use super::turns::Weighed;
use super::views::{self, Decimal};
use super::{hint, memory, platform, restore, verify};

/// What the work on all inputs shares.
pub struct Jobs<'a> {
    /// What to do.
    pub settings: &'a Settings,
    /// How many threads to do it on.
    pub threads: &'a Threads,
    /// Opens and commits the outputs.
    pub batch: &'a Batch<'a>,
    /// Counts what is read.
    pub progress: &'a Arc<Progress>,
    /// What the library works with.
    pub codecs: Codecs,
}

/// The work on an input, but for what must wait for its turn.
pub enum Prepared {
    /// The name of the input, and what it holds.
    Listing(Option<String>, huff::Summary),
    /// Any action that has an output.
    Transfer(Box<Transfer>),
}

/// An input that is read, and its output.
pub struct Transfer {
    input: Spent,
    output: Closed,
    report: Report,
    is_file: bool,
    is_stdout: bool,
    /// The bytes that wait in memory or in a temporary file.
    weight: u64,
}

impl Weighed for Prepared {
    fn weight(&self) -> u64 {
        match self {
            Self::Listing(..) => 0,
            Self::Transfer(transfer) => transfer.weight,
        }
    }
}

/// What an action has to say, besides the bytes that it wrote.
#[derive(Default)]
struct Findings {
    bits: Option<Bits>,
    losses: Option<Losses>,
}

impl Jobs<'_> {
    /// Works on an independent input ahead of its turn, on one thread. `None` if it is better done
    /// in its turn, or failed.
    pub fn prepare(&self, source: &Source) -> Option<Prepared> {
        // A descriptor may share its position with others, and cannot be read twice.
        // Inputs may need different versions of a history, and there is room for only one.
        if matches!(source, Source::Named(path) if platform::is_stream(path))
            || self.settings.history.links.len() > 1
        {
            return None;
        }
        let tally = self.progress.tally();
        let prepared = Input::open(source, &tally).ok().and_then(|mut input| {
            self.runs_beside_others(&mut input, &tally).ok().filter(|&does| does)?;
            self.work(source, input, Timing::Ahead { most_held: MOST_HELD }).ok()
        });
        if prepared.is_none() {
            tally.undo();
        }
        prepared
    }

    /// Does all that is left for the input whose turn it is.
    pub fn finish(
        &self,
        source: &Source,
        prepared: Option<Prepared>,
        reporter: &mut Reporter,
    ) -> Result<()> {
        let still_holds = |prepared: &Prepared| match prepared {
            Prepared::Listing(..) => true,
            Prepared::Transfer(transfer) => !self.batch.is_overtaken(&transfer.output),
        };
        let tally = self.progress.tally();
        let prepared = match prepared.filter(still_holds) {
            Some(prepared) => prepared,
            None => self.work(source, Input::open(source, &tally)?, Timing::InTurn)?,
        };
        match prepared {
            Prepared::Listing(name, summary) => reporter.list(name, &summary),
            Prepared::Transfer(transfer) => self.commit(*transfer, reporter)?,
        }
        Ok(())
    }

    fn runs_beside_others(&self, input: &mut Input, tally: &Tally) -> Result<bool> {
        let size = input.size();
        // The length of the data, where several threads could share it.
        let len = match self.settings.action {
            _ if size < SMALL_INPUT => None,
            Action::Compress(Format::Huff | Format::Gzip) => Some(size),
            Action::Restore(Extent::Whole | Extent::WholeOrPlain) => {
                restore::claimed_size(input).inspect(|_| tally.undo())?
            }
            _ => None,
        };
        let is_held = self.settings.destination == Destination::Stdout;
        let is_too_long = is_held && len.unwrap_or(size) > MOST_HELD;
        Ok(!is_too_long && !len.is_some_and(|len| self.threads.wants_all(size, len)))
    }

    fn work(&self, source: &Source, mut input: Input, timing: Timing) -> Result<Prepared> {
        let settings = self.settings;
        memory::work_on(&input.name());
        ensure!(
            !(settings.reads_compressed() && input.is_terminal()),
            "{}: compressed data is not read from a terminal; type `huff -d {}FILE.huf`, or `huff --help`",
            input.name(),
            if settings.as_numbers { "--debug -i " } else { "" }
        );
        if settings.action == Action::List {
            let summary = restore::summary(&mut input)
                .map_err(restore::with_advice)
                .with_context(|| input.name())?;
            return Ok(Prepared::Listing(input.path_text(), summary));
        }

        let output = self.batch.create_output(source, &input, timing);
        if output.is_err() && settings.reads_compressed() && input.can_seek() {
            // Advice on the output's name would only lead to this error.
            restore::refuse_other_formats(&mut input).with_context(|| input.name())?;
        }
        let mut output = output?;
        if output.is_terminal() {
            ensure!(
                !matches!(settings.action, Action::Compress(Format::Huff | Format::Gzip)),
                "{}: compressed data is not written to a terminal; type `huff FILE`, add `-o FILE.huf`, or see `huff --help`",
                output.name()
            );
            self.progress.cancel();
        } else if input.is_terminal() {
            self.progress.cancel();
        }
        let options = match timing {
            Timing::InTurn => &self.threads.all,
            Timing::Ahead { .. } => &settings.options,
        };
        let found = settings.history.reference_for(&mut input, settings.purpose(), options)?;
        let (version, reference) = found.unzip();
        let options = input.tally().listen_to(options);
        let options = &version.into_iter().fold(options, huff::Options::reference);
        let reads_back = settings.verifies && output.is_file();
        if reads_back {
            verify::prepare(settings.action, &mut input, &mut output);
        }
        let mut codec = self.codecs.take();
        // A file that has all threads needs the memory of the others, and must not leave its own idle.
        let takes_over = matches!(timing, Timing::InTurn) && self.threads.files_at_once > 1;
        if takes_over {
            self.codecs.clear();
        }
        let Findings { bits, losses } =
            transfer(settings, &mut codec, options, &mut input, &mut output)
                .map_err(|error| blame(error, &input, &output, reference))?;
        settings.patched_from().iter().try_for_each(ReferenceFile::check_is_steady)?;
        if reads_back {
            verify::read_back(settings.action, &input, &mut output, &mut codec, options)?;
        }
        if !takes_over {
            self.codecs.put_back(codec);
        }

        let read = input.bytes_read();
        let written = output.bytes_written();
        let sizes = if settings.reads_compressed() {
            Sizes::new(written, read)
        } else {
            Sizes::new(read, written)
        };
        if output.is_file() && losses.as_ref().is_some_and(|losses| losses.are_total(written)) {
            output = Output::nowhere();
        }
        let report = Report {
            input: input.path_text(),
            output: output.path_text(),
            sizes,
            bits,
            losses,
            hints_at_inflate: settings.may_hint_at_inflate
                && hint::is_mostly_deflate(&input, written),
        };
        let is_file = output.is_file();
        let is_stdout = output.is_stdout();
        let weight = if is_file || is_stdout { written } else { 0 };
        let output = output.close(settings.remove_sources)?;
        let input = input.close();
        let transfer = Transfer { input, output, report, is_file, is_stdout, weight };
        Ok(Prepared::Transfer(Box::new(transfer)))
    }

    fn commit(&self, transfer: Transfer, reporter: &mut Reporter) -> Result<()> {
        let Transfer { input, output, report, is_file, is_stdout, .. } = transfer;
        let name = &input.name;
        let output_name = output.name.clone();
        let committed = self.batch.commit(output)?;
        reporter.report(&report, is_stdout);
        for warning in &committed.warnings {
            reporter.warn(format_args!("{output_name}: {warning}"));
        }

        let needs_file =
            matches!(self.settings.action, Action::Compress(Format::Gzip | Format::Text));
        if self.settings.verifies && needs_file && !is_file {
            reporter.warn(format_args!("{output_name}: not verified, as it cannot be read back"));
        }

        if let Some(losses) = report.losses.filter(|losses| losses.damaged) {
            list_losses(name, &losses, report.sizes.original_size, is_stdout, reporter);
        } else if self.settings.remove_sources {
            if let Some(cause) = committed.unsynced {
                bail!(
                    "{name}: not removed, as {output_name} is written but cannot be synced: {cause}"
                );
            }
            for reference in self.settings.patched_from() {
                reference.check_stays().with_context(|| format!("{name}: not removed"))?;
            }
            match if is_file { input.remove(&self.settings.history.links)? } else { Removal::NotAFile } {
                Removal::Done => {}
                Removal::StillLinked(others) => reporter.warn(format_args!(
                    "{name}: removed, but that frees no space, as it has other hard links ({others})"
                )),
                Removal::NotAFile => reporter.warn(format_args!(
                    "{name}: not removed, as it or its output is not a regular file"
                )),
            }
        } else if input.has_changed {
            reporter.warn(format_args!("{name}: changed while it was read"));
        }
        Ok(())
    }
}

fn transfer(
    settings: &Settings,
    codec: &mut Codec,
    options: &huff::Options,
    input: &mut Input,
    output: &mut Output,
) -> Result<Findings> {
    if !settings.as_numbers {
        return act(settings, codec, options, input, output);
    }
    let mut numbers = Decimal::new(output);
    let findings = act(settings, codec, options, input, &mut numbers);
    let finished = numbers.finish();
    findings.and_then(|findings| Ok(finished.map(|()| findings)?))
}

fn act(
    settings: &Settings,
    codec: &mut Codec,
    options: &huff::Options,
    input: &mut Input,
    output: &mut (dyn Write + Send),
) -> Result<Findings> {
    let mut findings = Findings::default();
    match settings.action {
        Action::Compress(Format::Huff) if input.suits_parallel_reads() => {
            input.read_in_parallel(|read_at| {
                codec.compressor.compress_at(read_at, output, options)
            })?;
        }
        Action::Compress(Format::Huff) => {
            _ = codec.compressor.compress_stream(input.interruptible(), output, options)?
        }
        Action::Compress(Format::Gzip) => {
            _ = huff::compress_gzip(input.interruptible(), output, options)?
        }
        Action::Compress(Format::Text) => {
            findings.bits =
                Some(views::with_code(input, |table, bytes| text::write(table, bytes, output))?);
        }
        Action::CodeBits => {
            views::with_code(input, |table, bytes| views::write_code_bits(table, bytes, output))?
        }
        Action::Explain(view) => views::explain(view, input, output)?,
        Action::ExplainBlocks => {
            views::explain_blocks(input.interruptible(), output, options, settings.json)?
        }
        Action::Restore(extent) => {
            findings.losses = restore::run(extent, input, output, &mut codec.decompressor, options)?
        }
        Action::List => unreachable!("a listing has no output"),
    }
    Ok(findings)
}

/// Puts the name of the file at fault before an error.
fn blame(
    error: anyhow::Error,
    input: &Input,
    output: &Output,
    reference: Option<&ReferenceFile>,
) -> anyhow::Error {
    if let Some(error) = ReferenceFile::blame(reference, &error, &input.name()) {
        return error;
    }
    let (name, verb) =
        if output.has_failed() { (output.name(), "write") } else { (input.name(), "read") };
    match error.downcast_ref::<io::Error>() {
        Some(cause) if cause.raw_os_error().is_some() && error.chain().count() == 1 => {
            anyhow!("{name}: cannot {verb}: {cause}")
        }
        _ => restore::with_advice(error).context(name),
    }
}

fn list_losses(name: &str, losses: &Losses, size: u64, is_stdout: bool, reporter: &mut Reporter) {
    for range in &losses.lost {
        let start = range.start;
        let length = range.length;
        reporter.fail(format_args!(
            "{name}: lost {start}:{length} (bytes {start} to {}), filled with zeros",
            start + length - 1
        ));
    }
    for position in &losses.open_ends {
        reporter.fail(format_args!(
            "{name}: cut short or unreadable, so an unknown amount may be lost at byte {position}"
        ));
    }
    if losses.lost.is_empty() && losses.open_ends.is_empty() {
        reporter.fail(format_args!("{name}: damaged, but no data was lost"));
    } else if losses.are_total(size) {
        let outcome = if is_stdout { "" } else { ", so no file is written" };
        reporter.fail(format_args!("{name}: nothing could be recovered{outcome}"));
    }
}
