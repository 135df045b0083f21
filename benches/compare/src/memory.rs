//! The library against huff0, in memory.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::huff0::Huff0;
use crate::{geometric_mean, name_of};

/// So many different messages that the CPU cannot learn their branches by heart.
const MESSAGES: usize = 512;

/// Size in percent of the input, and speeds in MB/s of it.
struct Figures {
    size: f64,
    encode: f64,
    decode: f64,
}

/// Prints a table with a row for each file.
pub fn run(
    files: &[PathBuf],
    message: Option<usize>,
    options: &huff::Options,
    rounds: usize,
) -> Result<()> {
    println!("Kernel: {}. Sizes in percent, speeds in MB/s.\n", huff::kernel_name());
    println!("| file | size | huff0 | encode | huff0 | ratio | decode | huff0 | ratio |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    let mut ratios = Vec::new();
    for path in files {
        let bytes = std::fs::read(path)?;
        let messages: Vec<&[u8]> =
            bytes.chunks(message.unwrap_or(bytes.len())).take(MESSAGES).collect();
        let [ours, theirs] = measure(&messages, options, rounds)?;
        let (encode, decode) = (ours.encode / theirs.encode, ours.decode / theirs.decode);
        println!(
            "| {} | {:.2} | {:.2} | {:.0} | {:.0} | {encode:.2} | {:.0} | {:.0} | {decode:.2} |",
            name_of(path),
            ours.size,
            theirs.size,
            ours.encode,
            theirs.encode,
            ours.decode,
            theirs.decode,
        );
        ratios.push([encode, decode]);
    }
    let [encode, decode] = [0, 1].map(|way| geometric_mean(ratios.iter().map(|ratio| ratio[way])));
    println!("| geometric mean | | | | | {encode:.2} | | | {decode:.2} |");
    Ok(())
}

/// The figures of huff and of huff0. Both write to buffers that are already allocated.
fn measure(messages: &[&[u8]], options: &huff::Options, rounds: usize) -> Result<[Figures; 2]> {
    let original = messages.concat();
    let mut huff0 = Huff0::new();
    let mut ours = Vec::with_capacity(original.len());
    let mut theirs = vec![0; Huff0::bound(original.len()) + 3 * messages.len()];
    let mut restored = vec![0; original.len()];
    let (mut our_ends, mut their_ends) = (vec![0; messages.len() + 1], vec![0; messages.len() + 1]);
    let mut seconds = [f64::INFINITY; 4];
    let message_len = messages[0].len();

    for _ in 0..rounds {
        ours.clear();
        time(&mut seconds[0], messages.iter().enumerate(), |(index, message)| {
            huff::compress_into(message, &mut ours, options);
            our_ends[index + 1] = ours.len();
            Ok(())
        })?;
        time(&mut seconds[1], messages.iter().enumerate(), |(index, message)| {
            let start = their_ends[index];
            their_ends[index + 1] = start + huff0.compress(message, &mut theirs[start..])?;
            Ok(())
        })?;
        restored.fill(0);
        time(
            &mut seconds[2],
            restored.chunks_mut(message_len).zip(our_ends.windows(2)),
            |(out, ends)| Ok(huff::decompress_into(&ours[ends[0]..ends[1]], out).map(drop)?),
        )?;
        ensure!(restored == original, "huff's round trip failed");
        restored.fill(0);
        time(
            &mut seconds[3],
            restored.chunks_mut(message_len).zip(their_ends.windows(2)),
            |(out, ends)| huff0.decompress(&theirs[ends[0]..ends[1]], out),
        )?;
        ensure!(restored == original, "huff0's round trip failed");
    }
    let total = original.len() as f64;
    let figures = |len: usize, encode: f64, decode: f64| Figures {
        size: 100.0 * len as f64 / total,
        encode: total / encode / 1e6,
        decode: total / decode / 1e6,
    };
    Ok([
        figures(ours.len(), seconds[0], seconds[2]),
        figures(their_ends[messages.len()], seconds[1], seconds[3]),
    ])
}

/// Runs `work` on each item, and lowers `best` to the time that took.
fn time<T>(
    best: &mut f64,
    items: impl Iterator<Item = T>,
    work: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let start = Instant::now();
    items.map(black_box).try_for_each(work)?;
    *best = best.min(start.elapsed().as_secs_f64());
    Ok(())
}
