//! Compares huff with other compressors in memory, on one thread, checking every round trip.

mod codec;
mod huff0;
mod measure;
#[cfg(feature = "openzl")]
mod openzl;
mod plot;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Parser;

use measure::{Figures, measure};

/// Compares huff with other compressors in memory, on one thread, checking every round trip.
#[derive(Parser)]
struct Args {
    /// With commas: huff-N, zstd-N, xz-N, deflate-N, huff0, and with its feature, openzl-N.
    codecs: String,
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Cut each file into separate messages of this many bytes.
    #[arg(long)]
    message: Option<usize>,
    /// Each time is the best of this many.
    #[arg(long, default_value_t = 9)]
    rounds: usize,
    /// Also draw the means to this SVG file.
    #[arg(long)]
    plot: Option<PathBuf>,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let names: Vec<&str> = args.codecs.split(',').collect();
    let mut codecs = names.iter().map(|name| codec::named(name)).collect::<Result<Vec<_>>>()?;
    println!(
        "Kernel: {}. Percent of the input, and MB/s to encode and decode.\n",
        huff::kernel_name()
    );
    println!("| file | {} |\n|---|{}", names.join(" | "), "--:|".repeat(names.len()));
    let mut rows = Vec::new();
    for path in &args.files {
        let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        ensure!(!bytes.is_empty(), "{} is empty", path.display());
        let row = measure(&mut codecs, &bytes, args.message.unwrap_or(bytes.len()), args.rounds)?;
        print_row(&path.file_name().unwrap_or_default().to_string_lossy(), &row, [2, 0, 0]);
        rows.push(row);
    }

    let columns: Vec<Vec<Figures>> =
        (0..names.len()).map(|codec| rows.iter().map(|row| row[codec]).collect()).collect();
    let means: Vec<Figures> = columns.iter().map(|column| geometric_mean(column)).collect();
    let last = names.len() - 1;
    print_row("geometric mean", &means, [2, 0, 0]);
    let relative: Vec<Figures> = means.iter().map(|&mean| ratio(mean, means[last])).collect();
    print_row(&format!("mean to {}", names[last]), &relative, [3, 2, 2]);
    let worst = |column: &Vec<Figures>| {
        let ratios = column.iter().zip(&columns[last]).map(|(&own, &other)| ratio(own, other));
        ratios.fold([0.0, f64::MAX, f64::MAX], |a: Figures, b| {
            [a[0].max(b[0]), a[1].min(b[1]), a[2].min(b[2])]
        })
    };
    print_row("worst file", &columns.iter().map(worst).collect::<Vec<_>>(), [3, 2, 2]);
    args.plot.map_or(Ok(()), |path| Ok(fs::write(path, plot::draw(&names, &means))?))
}

fn print_row(title: &str, row: &[Figures], [a, b, c]: [usize; 3]) {
    let cell =
        |[size, encode, decode]: &Figures| format!("{size:.a$} / {encode:.b$} / {decode:.c$}");
    println!("| {title} | {} |", row.iter().map(cell).collect::<Vec<_>>().join(" | "));
}

fn ratio(own: Figures, other: Figures) -> Figures {
    [0, 1, 2].map(|at| own[at] / other[at])
}

fn geometric_mean(all: &[Figures]) -> Figures {
    [0, 1, 2].map(|at| {
        (all.iter().map(|figures| figures[at].ln()).sum::<f64>() / all.len() as f64).exp()
    })
}
