//! The command against other commands.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::name_of;

/// Each tool's name, program, and arguments for both directions, on one thread.
pub const TOOLS: [(&str, &str, &str, &str); 11] = [
    ("huff", "huff", "-T1", "-d -T1"),
    ("huff --best", "huff", "--best -T1", "-d -T1"),
    ("huff gzip", "huff", "--format gzip -T1", "-d -T1"),
    ("huff0", "huff0", "huff0", "huff0 -d"),
    ("pigz -H", "pigz", "-H -n -p1", "-d -p1"),
    ("gzip -6", "gzip", "-6 -n", "-d"),
    ("lz4 -1", "lz4", "-1 -c", "-d -c"),
    ("zstd -1", "zstd", "-1 --single-thread", "-d"),
    ("zstd -3", "zstd", "-3 --single-thread", "-d"),
    ("bzip2 -9", "bzip2", "-9", "-d"),
    ("xz -6", "xz", "-6 -T1", "-d -T1"),
];

/// Each time is the best of the runs that fit in this, and of at least two.
const BUDGET: Duration = Duration::from_millis(400);

/// Size in percent of the input, and speeds in MB/s of it.
pub struct Figures {
    pub size: f64,
    pub compress: f64,
    pub restore: f64,
}

/// A file's name, and the figures of each of [`TOOLS`] on it.
pub type FileResults = (String, Vec<Figures>);

/// Prints a table each for size, compression speed and restoring speed.
pub fn run(files: &[PathBuf]) -> Result<Vec<FileResults>> {
    let huff = build_huff()?;
    let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir())?;
    let [input, packed, restored] =
        ["input", "packed", "restored"].map(|name| folder.path().join(name));
    let mut results = Vec::new();
    for path in files {
        let original = fs::read(path)?;
        fs::write(&input, &original)?;
        let mut figures = Vec::new();
        for (name, program, forth, back) in TOOLS {
            let program = match program {
                "huff" => huff.clone(),
                "huff0" => std::env::current_exe()?,
                other => other.into(),
            };
            let megabytes = original.len() as f64 / 1e6;
            let compress = megabytes / best_seconds(&program, forth, &input, &packed)?;
            let restore = megabytes / best_seconds(&program, back, &packed, &restored)?;
            ensure!(fs::read(&restored)? == original, "{name} did not restore {}", path.display());
            let size = 100.0 * fs::metadata(&packed)?.len() as f64 / original.len() as f64;
            figures.push(Figures { size, compress, restore });
        }
        results.push((name_of(path), figures));
    }
    print_table("Size, % of input", &results, |figures| format!("{:.2}", figures.size));
    print_table("Compress, MB/s", &results, |figures| format!("{:.0}", figures.compress));
    print_table("Restore, MB/s", &results, |figures| format!("{:.0}", figures.restore));
    Ok(results)
}

fn build_huff() -> Result<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let build = ["build", "--release", "--quiet", "--target-dir", "target"];
    ensure!(
        Command::new(env!("CARGO")).args(build).current_dir(&root).status()?.success(),
        "cannot build huff"
    );
    Ok(root.join("target/release/huff"))
}

fn best_seconds(program: &Path, arguments: &str, input: &Path, output: &Path) -> Result<f64> {
    let (began, mut times) = (Instant::now(), Vec::new());
    while times.len() < 2 || began.elapsed() < BUDGET {
        let mut command = Command::new(program);
        command.args(arguments.split(' ')).stdin(File::open(input)?).stdout(File::create(output)?);
        let start = Instant::now();
        let status =
            command.status().with_context(|| format!("cannot run {}", program.display()))?;
        times.push(start.elapsed().as_secs_f64());
        ensure!(status.success(), "{} {arguments} failed", program.display());
    }
    Ok(times.into_iter().fold(f64::INFINITY, f64::min))
}

fn print_table(title: &str, results: &[FileResults], cell: impl Fn(&Figures) -> String) {
    let names: Vec<&str> = results.iter().map(|(name, _)| name.as_str()).collect();
    println!("| {title} | {} |\n|---|{}", names.join(" | "), "--:|".repeat(names.len()));
    for (index, (tool, ..)) in TOOLS.iter().enumerate() {
        let cells: Vec<String> = results.iter().map(|(_, figures)| cell(&figures[index])).collect();
        println!("| {tool} | {} |", cells.join(" | "));
    }
    println!();
}
