//! Each step of the codec on generated data: `cargo bench`, or `cargo bench -- merge` for some.
//!
//! The steps are private to the library, so this compiles them from its sources.
#![allow(dead_code, unused_imports)]

#[path = "../src/bits/mod.rs"]
mod bits;
#[path = "../src/code/mod.rs"]
mod code;
#[path = "../tests/common/costly.rs"]
mod costly;
#[path = "../src/error.rs"]
mod error;
#[path = "../src/footprint.rs"]
mod footprint;
#[path = "../tests/common/forge.rs"]
mod forge;
#[path = "../src/format.rs"]
mod format;
#[path = "../src/kernel/mod.rs"]
mod kernel;
#[path = "../tests/common/data.rs"]
mod test_data;

use divan::counter::BytesCount;
use divan::{Bencher, black_box};
use test_data as data;

use code::lengths::{Lengths, MAX_LENGTH};
use kernel::{ByteSet, Elements, Kernel, Prefetch, STEP, Side, Transform, room};

const RUN: usize = 64 * 1024;
const BLOCK: usize = 256 * 1024;

fn main() {
    divan::main();
}

fn kernels() -> Vec<&'static str> {
    Kernel::available().map(Kernel::name).collect()
}

fn kernel(name: &str) -> Kernel {
    Kernel::available().find(|kernel| kernel.name() == name).expect("the name is from `kernels`")
}

const KINDS: [&str; 8] =
    ["text", "prose", "skewed", "sparse", "bfloat16", "audio", "image", "noise"];

fn sample(kind: &str, len: usize) -> Vec<u8> {
    match kind {
        "text" => test_data::text(len, 1),
        "prose" => test_data::prose(len, 1),
        "image" => test_data::image(len, 1, 3, 640, 1),
        "skewed" => test_data::skewed(len, 256, 2, 1),
        "sparse" => test_data::mostly_zeros(len, 20, 1),
        "bfloat16" => test_data::bfloat16(len, 1),
        "audio" => test_data::signal(len, 2, 2, 200, 1),
        _ => test_data::noise(len, 1),
    }
}

/// Times `work`, which handles `len` bytes.
fn throughput<T>(bencher: Bencher, len: usize, work: impl FnMut() -> T) {
    bencher.counter(BytesCount::new(len)).bench_local(work);
}

mod algorithm {
    use super::*;

    #[divan::bench(args = KINDS)]
    fn count(bencher: Bencher, kind: &str) {
        let bytes = sample(kind, RUN);
        throughput(bencher, RUN, || code::counts::count(black_box(&bytes)));
    }

    #[divan::bench(args = ["text", "skewed"])]
    fn tree(bencher: Bencher, kind: &str) {
        let counts = code::counts::count(&sample(kind, RUN));
        bencher.bench_local(|| Lengths::from_counts(black_box(&counts), MAX_LENGTH));
    }

    #[divan::bench(args = ["text", "skewed"])]
    fn tree_of_bundles(bencher: Bencher, kind: &str) {
        let counts = code::counts::count(&sample(kind, RUN));
        bencher.bench_local(|| Lengths::quickly_from_counts(black_box(&counts), RUN, 0.04));
    }
}

mod kernels {
    use super::*;

    const FLOATS: Elements = Elements { width: 4, big_endian: false, transform: Transform::Rotate };
    const STEREO: Elements =
        Elements { width: 2, big_endian: false, transform: Transform::Delta { stride: 4 } };

    /// Times `work` on the kernel of that name, with noise to read and an aligned buffer to write.
    fn on_noise<T>(
        bencher: Bencher,
        name: &str,
        mut work: impl FnMut(Kernel, &[u8], &mut [u8]) -> T,
    ) {
        let kernel = kernel(name);
        let noise = sample("noise", RUN + STEP);
        let mut buffer = Vec::new();
        let out = room(&mut buffer, RUN + STEP);
        throughput(bencher, RUN, || work(kernel, black_box(&noise), black_box(out)));
    }

    /// This includes a copy, as a partition works in place.
    #[divan::bench(args = kernels())]
    fn partition(bencher: Bencher, name: &str) {
        let mut zeros = vec![0; RUN + STEP];
        let mut bitmap = vec![0; RUN];
        on_noise(bencher, name, |kernel, noise, ranks| {
            ranks.copy_from_slice(noise);
            kernel.partition(
                ranks,
                RUN,
                128,
                Some(&mut zeros),
                &mut bitmap,
                Prefetch::default().take(0),
            )
        });
    }

    #[divan::bench(args = kernels())]
    fn merge(bencher: Bencher, name: &str) {
        on_noise(bencher, name, |kernel, noise, out| {
            kernel.merge(noise, RUN, Side::Bytes(noise), noise, out, Prefetch::default().take(0));
        });
    }

    #[divan::bench(args = kernels())]
    fn sift(bencher: Bencher, name: &str) {
        let mut bitmap = vec![0; RUN];
        on_noise(bencher, name, |kernel, noise, out| {
            kernel.sift(&noise[..RUN], 0, out, &mut bitmap)
        });
    }

    #[divan::bench(args = kernels())]
    fn find_missing(bencher: Bencher, name: &str) {
        let all = ByteSet::counted(&[1; 256]);
        on_noise(bencher, name, |kernel, noise, _| {
            kernel.find_missing(&noise[..RUN], all.clone(), &mut |_| {})
        });
    }

    #[divan::bench(args = kernels())]
    fn translate(bencher: Bencher, name: &str) {
        on_noise(bencher, name, |kernel, noise, out| {
            kernel.translate(&noise[..RUN], &[7; 256], 8, out)
        });
    }

    #[divan::bench(args = kernels())]
    fn pack(bencher: Bencher, name: &str) {
        let mut packed = vec![0; RUN];
        on_noise(bencher, name, |kernel, noise, _| {
            kernel.pack(noise, RUN, 3, &mut packed);
        });
    }

    #[divan::bench(args = kernels())]
    fn unpack(bencher: Bencher, name: &str) {
        on_noise(bencher, name, |kernel, noise, out| {
            kernel.unpack(noise, RUN, 3, &[7; 256], out, Prefetch::default().take(0))
        });
    }

    #[divan::bench(args = kernels(), consts = [2, 4])]
    fn split<const WIDTH: usize>(bencher: Bencher, name: &str) {
        let elements = if WIDTH == 2 { STEREO } else { FLOATS };
        on_noise(bencher, name, |kernel, noise, out| {
            kernel.split(elements, &noise[..RUN], out, RUN / WIDTH)
        });
    }

    #[divan::bench(args = kernels(), consts = [2, 4])]
    fn join<const WIDTH: usize>(bencher: Bencher, name: &str) {
        let elements = if WIDTH == 2 { STEREO } else { FLOATS };
        on_noise(bencher, name, |kernel, noise, out| {
            kernel.join(elements, &[noise; WIDTH], &mut out[..RUN])
        });
    }
}

/// Whole blocks through the public API, on the kernel that `HUFF_KERNEL` names or else the fastest.
mod blocks {
    use super::*;

    #[divan::bench(args = KINDS, consts = [1024, BLOCK])]
    fn compress<const LEN: usize>(bencher: Bencher, kind: &str) {
        let bytes = sample(kind, LEN);
        let mut packed = Vec::new();
        let options = huff::Options::default();
        throughput(bencher, LEN, || {
            packed.clear();
            huff::compress_into(black_box(&bytes), &mut packed, &options);
        });
    }

    #[divan::bench(args = KINDS, consts = [1024, BLOCK])]
    fn decompress<const LEN: usize>(bencher: Bencher, kind: &str) {
        let packed = huff::compress(&sample(kind, LEN));
        let mut out = vec![0; LEN];
        throughput(bencher, LEN, || {
            huff::decompress_into(black_box(&packed), &mut out).expect("it is intact")
        });
    }

    /// With no choice of model, to set against `compress` on text.
    #[divan::bench]
    fn compress_text_as_plain(bencher: Bencher) {
        let bytes = sample("text", BLOCK);
        let mut packed = Vec::new();
        let options = huff::Options::default().model(huff::Model::Plain);
        throughput(bencher, BLOCK, || {
            packed.clear();
            huff::compress_into(black_box(&bytes), &mut packed, &options);
        });
    }

    /// Input that is hard on a match finder, to set against `prose`.
    #[divan::bench(args = ["prose", "zeros", "period", "fibonacci", "two letters"], consts = [3, 6, 7, 9], sample_count = 3)]
    fn cliffs<const LEVEL: u8>(bencher: Bencher, kind: &str) {
        const LEN: usize = 16 * BLOCK;
        let bytes = match kind {
            "prose" => test_data::prose(LEN, 1),
            "zeros" => vec![0; LEN],
            "period" => test_data::noise(7, 1).repeat(LEN / 7),
            "fibonacci" => test_data::fibonacci_word(LEN),
            _ => test_data::skewed(LEN, 2, 0, 1),
        };
        let options = huff::Options::default().level(LEVEL);
        throughput(bencher, LEN, || huff::compress_into(&bytes, &mut Vec::new(), &options));
    }

    /// The slowest valid blocks of zeros that we know for the models of format 2, at two sizes of
    /// file. The speed must not fall as they grow.
    #[divan::bench(args = ["sections", "channels", "rows", "dictionaries"], consts = [1, 10], sample_count = 3)]
    fn costliest_models<const SCALE: usize>(bencher: Bencher, kind: &str) {
        use forge::RUN;
        let list = [1, 1, 0, 0, 0, RUN, 0];
        let (model, size, body): (u8, usize, Vec<u8>) = match kind {
            // After the first literal, each section is one match of three bytes.
            "sections" => (
                9,
                4 + 3 * 80_000,
                [&[1, RUN, 5, RUN, 0][..], &[1, RUN, 4].repeat(80_000)].concat(),
            ),
            "channels" => {
                (11, 4 * 255, [&[1, 255, 0, 1, 20][..], &[28; 254], &[RUN, 0].repeat(255)].concat())
            }
            "rows" => (11, BLOCK, vec![1, 1, 0, 17, 20, RUN, 0]),
            _ => (12, 20, [&[4, 1, 0, 0, 1][..], &list, &list].concat()),
        };
        let block = forge::Block::new(&vec![0; size], model, &[&body]).in_version_2();
        let count = SCALE * (BLOCK / size).min(1000);
        let file = forge::Frame::of(&vec![block; count]);
        let mut out = vec![0; count * size];
        throughput(bencher, out.len(), || {
            huff::decompress_into(black_box(&file), &mut out).expect("it is valid")
        });
    }

    /// The same for fields, with a megabyte or more, and ten times that.
    #[divan::bench(args = ["deepest", "hungriest", "graded", "tiniest"], consts = [1, 10], sample_count = 3)]
    fn costliest_fields<const SCALE: usize>(bencher: Bencher, kind: &str) {
        let block = match kind {
            "deepest" => costly::deepest(),
            "hungriest" => costly::hungriest(),
            "graded" => costly::graded(),
            _ => costly::tiniest(),
        };
        let count = SCALE * (4 * BLOCK).div_ceil(block.size).min(10_000);
        let mut out = vec![0; count * block.size];
        let file = forge::Frame::of(&vec![block; count]);
        throughput(bencher, out.len(), || {
            huff::decompress_into(black_box(&file), &mut out).expect("it is valid")
        });
    }

    /// The slowest inflated block that we know how to make, whose time goes on its searches.
    #[divan::bench(args = [93, 186], sample_count = 3)]
    fn costliest_inflated(bencher: Bencher, stretches: usize) {
        let block = costly::most_searches(stretches);
        let mut out = vec![0; block.size];
        let file = forge::Frame::of(&[block]);
        throughput(bencher, out.len(), || {
            huff::decompress_into(black_box(&file), &mut out).expect("it is valid")
        });
    }

    /// The slowest valid files that we know how to make: a new tree for every few bytes, with two
    /// leaves or as deep as can be. The speed must not fall as they grow.
    #[divan::bench(args = [1, 4, 16], consts = [2, 16], sample_count = 5)]
    fn costliest<const LEAVES: u8>(bencher: Bencher, blocks: usize) {
        let leaves: String = (0..LEAVES)
            .map(|byte| {
                format!("{}{}", if byte + 1 < LEAVES { "0" } else { "" }, forge::leaf(byte))
            })
            .collect();
        let tree = forge::bits(&format!("0 {leaves}"));
        // A piece must hold about as many bytes as it takes, since a body cannot outgrow its block.
        let len: usize = if LEAVES == 2 { 8 } else { 32 };
        let piece =
            |header: usize| [forge::varint(header as u64), tree.clone(), vec![0; len / 8]].concat();
        let kind = usize::from(forge::ORDERED);
        let body = [piece(len << 4 | kind).repeat(BLOCK / len - 1), piece(kind)].concat();
        let file = forge::Frame::of(&vec![forge::Block::new(&[0; BLOCK], 0, &[&body]); blocks]);
        let mut out = vec![0; blocks * BLOCK];
        throughput(bencher, out.len(), || {
            huff::decompress_into(black_box(&file), &mut out).expect("it is valid")
        });
    }
}
