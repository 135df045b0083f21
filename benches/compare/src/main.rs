//! Compares huff with other compressors on a folder of files, checking every round trip.

mod huff0;
mod memory;
mod plot;
mod tools;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Parser;

/// Compares huff with other compressors on a folder of files, checking every round trip.
#[derive(Parser)]
enum Command {
    /// The library against huff0: in memory, on one thread, taking turns.
    Memory {
        folder: PathBuf,
        /// Cut the start of each file into separate messages of this many bytes.
        #[arg(long)]
        message: Option<usize>,
        /// Measure huff's --best.
        #[arg(long)]
        best: bool,
        /// Force this model.
        #[arg(long)]
        model: Option<String>,
        /// Each time is the best of this many.
        #[arg(long, default_value_t = 30)]
        rounds: usize,
    },
    /// The command against huff0, pigz -H, gzip, lz4, zstd, bzip2 and xz, as one-thread processes.
    Tools {
        folder: PathBuf,
        /// Also draw size against speed to this SVG file.
        #[arg(long)]
        plot: Option<PathBuf>,
    },
    /// huff0 as a filter, which `tools` runs.
    #[command(hide = true)]
    Huff0 {
        #[arg(short)]
        decompress: bool,
    },
}

fn main() -> Result<()> {
    match Command::parse() {
        Command::Memory { folder, message, best, model, rounds } => {
            let mut options = huff::Options::default().best(best);
            if let Some(name) = model {
                let model = huff::Model::all().find(|model| model.name() == name);
                options = options.model(model.context("no such model")?);
            }
            memory::run(&files_in(&folder)?, message, &options, rounds)
        }
        Command::Tools { folder, plot } => {
            let results = tools::run(&files_in(&folder)?)?;
            plot.map_or(Ok(()), |path| Ok(fs::write(path, plot::draw(&results))?))
        }
        Command::Huff0 { decompress } => huff0::filter(decompress),
    }
}

/// The files of `folder` that are not empty, by name.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in
        fs::read_dir(folder).with_context(|| format!("cannot list {}", folder.display()))?
    {
        let path = entry?.path();
        if fs::metadata(&path).is_ok_and(|file| file.is_file() && file.len() > 0) {
            files.push(path);
        }
    }
    ensure!(!files.is_empty(), "{} holds no files", folder.display());
    files.sort();
    Ok(files)
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}
