//! Reports, listings, warnings and errors.

use std::collections::BTreeMap;
use std::fmt::Display;

use serde::Serialize;

use super::console::{Console, complain};
use super::escape;
use super::progress::Progress;
use super::settings::{Action, Settings};
use super::text::Bits;

/// The two sizes of some data, and what follows from them. The ratios of empty data are `None`.
#[derive(Serialize)]
pub struct Sizes {
    pub original_size: u64,
    compressed_size: u64,
    percent: Option<f64>,
    ratio: Option<f64>,
    bits_per_byte: Option<f64>,
}

impl Sizes {
    pub fn new(original_size: u64, compressed_size: u64) -> Self {
        let share = (original_size > 0).then(|| compressed_size as f64 / original_size as f64);
        Self {
            original_size,
            compressed_size,
            percent: share.map(|share| 100.0 * share),
            ratio: share.map(|_| original_size as f64 / compressed_size as f64),
            bits_per_byte: share.map(|share| 8.0 * share),
        }
    }

    fn ratios(&self) -> String {
        match (self.percent, self.ratio, self.bits_per_byte) {
            (Some(percent), Some(ratio), Some(bits)) => {
                format!("{percent:.2}%, ratio {ratio:.2}, {bits:.2} bits per byte")
            }
            _ => "empty, so no ratio".into(),
        }
    }
}

/// What `--recover` could not save.
#[derive(Serialize)]
pub struct Losses {
    pub damaged: bool,
    pub lost: Vec<LostRange>,
    pub open_ends: Vec<u64>,
}

impl Losses {
    /// Whether an output of `size` bytes holds nothing of a damaged input.
    pub fn are_total(&self, size: u64) -> bool {
        let has_lost_any = !self.lost.is_empty() || !self.open_ends.is_empty();
        has_lost_any && self.lost.iter().map(|range| range.length).sum::<u64>() == size
    }
}

#[derive(Serialize)]
pub struct LostRange {
    pub start: u64,
    pub length: u64,
}

/// What was done with one input. With `--json`, the names of these fields are a promise.
#[derive(Serialize)]
pub struct Report {
    /// `None` for stdin.
    pub input: Option<String>,
    /// `None` for stdout, or for no output.
    pub output: Option<String>,
    #[serde(flatten)]
    pub sizes: Sizes,
    #[serde(flatten)]
    pub bits: Option<Bits>,
    #[serde(flatten)]
    pub losses: Option<Losses>,
    #[serde(skip)]
    pub hints_at_inflate: bool,
}

#[derive(Serialize)]
struct Listing {
    input: Option<String>,
    #[serde(flatten)]
    sizes: Sizes,
    frames: u64,
    blocks: u64,
    models: BTreeMap<&'static str, u64>,
    /// Only a patch has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    reference: Option<NeededReference>,
}

#[derive(Serialize)]
struct NeededReference {
    size: u64,
    /// In hexadecimal, as in messages.
    fingerprint: String,
}

/// Prints what the settings ask for, and remembers whether anything failed.
pub struct Reporter<'a> {
    settings: &'a Settings,
    progress: &'a Progress,
    /// Where reports and listings go.
    console: Console,
    has_listed: bool,
    has_failed: bool,
}

impl<'a> Reporter<'a> {
    pub fn new(settings: &'a Settings, progress: &'a Progress) -> Self {
        Self { settings, progress, console: Console::Stdout, has_listed: false, has_failed: false }
    }

    /// For a run in which any output goes to stdout, be it the last.
    pub fn keep_off_stdout(&mut self) {
        self.console = Console::Stderr;
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    pub fn fail(&mut self, message: impl Display) {
        self.has_failed = true;
        self.progress.around(|| complain(message));
    }

    pub fn warn(&self, message: impl Display) {
        if !self.settings.quiet {
            self.progress.around(|| complain(message));
        }
    }

    /// `is_filter` says that this output went to stdout, and is reported on only by request.
    pub fn report(&mut self, report: &Report, is_filter: bool) {
        let Settings { action, json, quiet, verbose, .. } = *self.settings;
        let is_compressing = matches!(action, Action::Compress(_));
        let is_usual = is_compressing && !is_filter && !quiet;
        let has_sizes = !action.is_excerpt() && !self.settings.as_numbers;
        if !has_sizes || !(json || verbose || is_usual) {
            return;
        }
        let line = if json {
            escape::json(report)
        } else {
            let sizes = &report.sizes;
            let (from, to) = match is_compressing {
                true => (sizes.original_size, sizes.compressed_size),
                false => (sizes.compressed_size, sizes.original_size),
            };
            let bits =
                report.bits.map(|bits| format!("; the codes take {bits}")).unwrap_or_default();
            let hint =
                if report.hints_at_inflate { "; it is deflated, so try --inflate" } else { "" };
            format!(
                "{}: {from} -> {to} bytes ({}){bits}{hint}",
                name_of(&report.input),
                sizes.ratios()
            )
        };
        self.print(&line);
    }

    pub fn list(&mut self, input: Option<String>, summary: &huff::Summary) {
        let listing = Listing {
            input,
            sizes: Sizes::new(summary.original_size, summary.compressed_size),
            frames: summary.frames,
            blocks: summary.blocks,
            models: summary.models.iter().map(|(model, &blocks)| (model.name(), blocks)).collect(),
            reference: summary.reference.map(|id| NeededReference {
                size: id.size,
                fingerprint: format!("{:08x}", id.fingerprint),
            }),
        };
        if self.settings.json {
            return self.print(&escape::json(&listing));
        }
        let row = |[compressed, original, percent, ratio, blocks, models, name]: [&dyn Display;
                       7]| {
            format!(
                "{compressed:>13} {original:>13} {percent:>7} {ratio:>6} {blocks:>6}  {models:<12}  {name}"
            )
        };
        if !std::mem::replace(&mut self.has_listed, true) {
            self.print(&row([
                &"compressed",
                &"original",
                &"percent",
                &"ratio",
                &"blocks",
                &"models",
                &"name",
            ]));
        }
        let Listing { sizes, blocks, models, input, .. } = listing;
        let [percent, ratio] = [sizes.percent, sizes.ratio]
            .map(|value| value.map_or("-".into(), |value| format!("{value:.2}")));
        let models: Vec<String> =
            models.iter().map(|(name, blocks)| format!("{name}:{blocks}")).collect();
        let models = if models.is_empty() { "-".into() } else { models.join(",") };
        self.print(&row([
            &sizes.compressed_size,
            &sizes.original_size,
            &percent,
            &ratio,
            &blocks,
            &models,
            &name_of(&input),
        ]));
        if let Some(id) = summary.reference {
            self.print(&format!("{:13} a patch, from a reference of {id}", ""));
        }
    }

    fn print(&mut self, line: &str) {
        let console = self.console;
        if let Err(error) = self.progress.around(|| console.print(format!("{line}\n").as_bytes())) {
            self.fail(format_args!("{}: cannot write: {error}", console.name()));
        }
    }
}

fn name_of(input: &Option<String>) -> String {
    input.as_deref().map_or("stdin".into(), escape::for_terminal)
}
