//! The command: from arguments to an exit code.

mod args;
mod codecs;
mod console;
mod escape;
mod files;
mod gunzip;
mod hint;
mod job;
mod level;
mod memory;
mod paths;
mod patient;
mod platform;
mod progress;
mod range;
mod report;
mod restore;
mod settings;
mod text;
mod threads;
mod turns;
mod verify;
mod views;

use std::io;

use clap::CommandFactory;

use args::Args;
use codecs::Codecs;
use console::Console;
use files::{Batch, Entry, Survey};
use job::Jobs;
use progress::Progress;
use report::Reporter;
use settings::Settings;
use threads::{MOST_HELD, Threads};

/// Returns whether all went well. Wrong usage exits with 2 on the way.
pub fn run() -> bool {
    platform::handle_signals();
    let args = match Args::from_command_line() {
        Ok(args) => args,
        Err(usage) if usage.use_stderr() => refuse(&usage),
        Err(help) => return after_printing(Console::Stdout.print_usage(&help)),
    };
    if let Some(page) = manual(&args) {
        return after_printing(Console::Stdout.print(&page));
    }
    if let Some([option, word]) = &args.loose_value
        && !std::path::Path::new(word).exists()
    {
        console::complain(format_args!(
            "{word} is taken for a file; did you mean {option}={word}?"
        ));
    }
    let references = args.patch_from.clone();
    let settings = Settings::new(args).unwrap_or_else(|problem| {
        refuse(&Args::command().error(clap::error::ErrorKind::ArgumentConflict, problem))
    });
    settings
        .with_history(&references)
        .inspect_err(|error| console::complain(format_args!("{error:#}")))
        .is_ok_and(|settings| work(&settings))
}

/// Works through the inputs. Returns whether all went well.
fn work(settings: &Settings) -> bool {
    let (survey, mut entries) = Survey::take(settings);
    // That leaves gaps in the heap, which a lone file does not gain by, and which count under a limit.
    if entries.len() > 1 && platform::memory_limit().is_none() {
        platform::keep_freed_memory();
    }
    let threads = Threads::new(settings, entries.len(), survey.total_size());
    let progress = std::sync::Arc::new(Progress::new(settings, survey.total_size()));
    let mut reporter = Reporter::new(settings, &progress);
    for warning in settings.warning.into_iter().chain(survey.warnings()) {
        reporter.warn(warning);
    }
    unusable_kernel().inspect(|warning| reporter.warn(warning));
    let batch = Batch::new(settings, survey);
    if batch.plan(&mut entries).uses_stdout {
        reporter.keep_off_stdout();
    }
    let jobs = Jobs {
        settings,
        threads: &threads,
        batch: &batch,
        progress: &progress,
        codecs: Codecs::default(),
    };
    let prepare = |entry: &Entry| jobs.prepare(entry.source.as_ref().ok()?);
    let mut finish = |entry: &Entry, done| match &entry.source {
        Ok(source) => jobs
            .finish(source, done, &mut reporter)
            .unwrap_or_else(|error| reporter.fail(format_args!("{error:#}"))),
        Err(error) => reporter.fail(error),
    };
    let most_waiting = threads.files_at_once as u64 * MOST_HELD;
    for group in entries.chunk_by(|one, next| one.is_independent && next.is_independent) {
        turns::run(group, threads.files_at_once, most_waiting, prepare, &mut finish);
    }
    // Freeing the names of many files would keep one thread busy, just before the end.
    std::mem::forget(entries);
    !reporter.has_failed()
}

/// Says so if `HUFF_KERNEL` names one that the library has passed over.
fn unusable_kernel() -> Option<String> {
    let used = huff::kernel_name();
    let wanted = std::env::var_os("HUFF_KERNEL").filter(|name| !name.is_empty() && name != used)?;
    Some(format!(
        "HUFF_KERNEL: {wanted:?} is none of portable, avx2, avx512 and neon that this CPU can run; using {used}"
    ))
}

fn refuse(usage: &clap::Error) -> ! {
    let _ = Console::Stderr.print_usage(usage);
    std::process::exit(usage.exit_code())
}

fn after_printing(printed: io::Result<()>) -> bool {
    printed
        .inspect_err(|error| console::complain(format_args!("stdout: cannot write: {error}")))
        .is_ok()
}

/// The completions, the entry for `file` or the man page, if one was asked for.
fn manual(args: &Args) -> Option<Vec<u8>> {
    let mut page = Vec::new();
    if let Some(shell) = args.completions {
        clap_complete::generate(shell, &mut Args::command(), "huff", &mut page);
    } else if args.magic {
        page.extend(restore::MAGIC_ENTRY.bytes());
    } else if args.man {
        clap_mangen::Man::new(Args::command()).render(&mut page).expect("a vector takes any write");
    }
    (!page.is_empty()).then_some(page)
}
