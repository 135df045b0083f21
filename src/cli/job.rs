//! The work on one input, from opening it to reporting on it.

use std::io::{self, Write};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::args::Format;
use super::files::{Batch, Input, Output, Removal, Source};
use super::report::{Losses, Report, Reporter, Sizes};
use super::settings::{Action, Settings};
use super::text::{self, Bits};
use super::views::{self, Decimal};
use super::{memory, restore};

/// What an action has to say, besides the bytes that it wrote.
#[derive(Default)]
struct Findings {
    bits: Option<Bits>,
    losses: Option<Losses>,
}

pub fn run(
    source: &Source,
    settings: &Settings,
    batch: &mut Batch,
    reporter: &mut Reporter,
) -> Result<()> {
    let mut input = Input::open(source, reporter.progress)?;
    memory::work_on(&input.name());
    ensure!(
        !(settings.reads_compressed() && input.is_terminal()),
        "{}: compressed data is not read from a terminal; type `huff -d FILE.huf`, or `huff --help`",
        input.name()
    );
    if settings.action == Action::List {
        let summary = restore::summary(&mut input).with_context(|| input.name())?;
        reporter.list(input.path_text(), &summary);
        return Ok(());
    }

    let mut output = batch.create_output(source, &input)?;
    if output.is_terminal() {
        ensure!(
            !matches!(settings.action, Action::Compress(Format::Huff | Format::Gzip)),
            "{}: compressed data is not written to a terminal; type `huff FILE`, add `-o FILE.huf`, or see `huff --help`",
            output.name()
        );
        reporter.progress.cancel();
    } else if input.is_terminal() {
        reporter.progress.cancel();
    }
    let findings = transfer(settings, &mut input, &mut output)
        .map_err(|error| blame(error, &input, &output))?;

    let (read, written) = (input.bytes_read(), output.bytes_written());
    let sizes = if settings.reads_compressed() {
        Sizes::new(written, read)
    } else {
        Sizes::new(read, written)
    };
    let Findings { bits, losses } = findings;
    let report =
        Report { input: input.path_text(), output: output.path_text(), sizes, bits, losses };
    let (is_file, is_stdout) = (output.is_file(), output.is_stdout());
    let output_name = output.name();
    let committed = batch.commit(output)?;
    reporter.report(&report, is_stdout);
    for warning in &committed.warnings {
        reporter.warn(format_args!("{output_name}: {warning}"));
    }

    let name = input.name();
    if let Some(losses) = report.losses.filter(|losses| losses.damaged) {
        list_losses(&name, &losses, reporter);
    } else if settings.remove_sources {
        if let Some(cause) = committed.unsynced {
            bail!("{name}: not removed, as {output_name} is written but cannot be synced: {cause}");
        }
        match if is_file { input.remove()? } else { Removal::NotAFile } {
            Removal::Done => {}
            Removal::StillLinked(others) => reporter.warn(format_args!(
                "{name}: removed, but that frees no space, as it has other hard links ({others})"
            )),
            Removal::NotAFile => reporter.warn(format_args!(
                "{name}: not removed, as it or its output is not a regular file"
            )),
        }
    } else if input.has_changed() {
        reporter.warn(format_args!("{name}: changed while it was read"));
    }
    Ok(())
}

fn transfer(settings: &Settings, input: &mut Input, output: &mut Output) -> Result<Findings> {
    if !settings.as_numbers {
        return act(settings, input, output);
    }
    let mut numbers = Decimal::new(output);
    let findings = act(settings, input, &mut numbers);
    let finished = numbers.finish();
    findings.and_then(|findings| Ok(finished.map(|()| findings)?))
}

fn act(
    settings: &Settings,
    input: &mut Input,
    output: &mut (dyn Write + Send),
) -> Result<Findings> {
    let mut findings = Findings::default();
    let options = &settings.options;
    match settings.action {
        Action::Compress(Format::Huff) if input.is_large_file() => {
            input.read_in_parallel(|read_at| huff::compress_at(read_at, output, options))?;
        }
        Action::Compress(Format::Huff) => {
            _ = huff::compress_stream(input.interruptible(), output, options)?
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
        Action::Restore(extent) => findings.losses = restore::run(extent, input, output, options)?,
        Action::List => unreachable!("a listing has no output"),
    }
    Ok(findings)
}

/// Puts the name of the file at fault before an error.
fn blame(error: anyhow::Error, input: &Input, output: &Output) -> anyhow::Error {
    let (name, verb) =
        if output.has_failed() { (output.name(), "write") } else { (input.name(), "read") };
    match error.downcast_ref::<io::Error>() {
        Some(cause) if cause.raw_os_error().is_some() && error.chain().count() == 1 => {
            anyhow!("{name}: cannot {verb}: {cause}")
        }
        _ => error.context(name),
    }
}

fn list_losses(name: &str, losses: &Losses, reporter: &mut Reporter) {
    for range in &losses.lost {
        let (start, length) = (range.start, range.length);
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
    }
}
