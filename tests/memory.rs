//! What a file claims costs no memory. This test has a program to itself, for its allocator.
#![allow(unsafe_code)]

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Cursor, Read};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use common::forge::*;
use common::{BLOCK, costly, data, deflated};
use huff::{Error, Options};

const CAP: usize = 512 << 20;

static IN_USE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

/// Refuses to go over [`CAP`], and keeps the peak.
struct Capped;

// SAFETY: every call is passed on to the system's allocator, or fails.
unsafe impl GlobalAlloc for Capped {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if IN_USE.load(SeqCst) + layout.size() > CAP {
            return std::ptr::null_mut();
        }
        PEAK.fetch_max(IN_USE.fetch_add(layout.size(), SeqCst) + layout.size(), SeqCst);
        // SAFETY: the caller owes what this asks.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), SeqCst);
        // SAFETY: the caller owes what this asks.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Capped = Capped;

/// The most bytes that `work` had allocated at once.
fn peak_of(work: impl FnOnce()) -> usize {
    let before = IN_USE.load(SeqCst);
    PEAK.store(before, SeqCst);
    work();
    PEAK.load(SeqCst) - before
}

/// The same on a thread that has no work buffers yet, and takes its own with it.
fn peak_on_new_thread(work: impl FnOnce() + Send) -> usize {
    peak_of(|| std::thread::scope(|scope| scope.spawn(work).join().unwrap()))
}

fn tiny_files_that_claim_huge_sizes_are_refused() {
    let block = Block::stored(b"abc");
    let lying_index = |position: usize| {
        let mut frame = Frame::new().block(&block).block(&block);
        frame.position = position;
        frame.index().end()
    };
    let far_block = Frame { position: usize::MAX / 4, ..Frame::new().block(&block) }
        .block(&block)
        .index()
        .end();
    let huge_total = Frame { position: usize::MAX / 4, ..Frame::new().block(&block) }.end();
    let huge_block =
        [HEADER, &varint(1 << 40), &varint((1 << 40) - 1), &[0; 5], &[RUN, 0]].concat();
    let far_start = [HEADER, &[0], &marker(b'E', 0, usize::MAX / 4)].concat();
    for file in [
        lying_index(usize::MAX / 4),
        lying_index(1 << 31),
        far_block,
        huge_total,
        huge_block,
        far_start,
    ] {
        let peak = peak_of(|| {
            assert!(huff::decompress(&file).is_err());
            assert!(
                huff::decompress_stream(&file[..], io::sink(), &Options::default().threads(4))
                    .is_err()
            );
            assert!(huff::SeekDecoder::new(Cursor::new(&file)).is_err());
            assert!(huff::Summary::from_index(Cursor::new(&file)).is_err());
            let recovery = huff::recover(&file[..], io::sink(), &Options::default()).unwrap();
            assert!(recovery.is_damaged && recovery.size <= 6);
        });
        assert!(peak < 1 << 20, "{peak}");
    }
}

fn gaps_that_are_only_claimed_are_not_held() {
    let block = Block::stored(b"a").in_version_3();
    let mut frame = Frame { bytes: b"\x89HUF\x03".into(), ..Frame::new() }.block(&block);
    for _ in 0..4 {
        let gap = frame.position + (16 << 20);
        frame.bytes.extend([0xee; 9].repeat(gap / (4 << 20) + 1));
        frame.position += gap;
        frame = frame.block(&block.clone().continuing());
    }
    let peak = peak_of(|| {
        let recovery = huff::recover(&frame.bytes[..], io::sink(), &Options::default()).unwrap();
        assert_eq!(recovery.size, frame.position as u64);
    });
    // The first gap is held, and counts three times while its vector doubles.
    assert!(peak < 50 << 20, "{peak}");
}

fn tiny_blocks_that_claim_huge_parts_are_refused() {
    let huge = varint(1 << 60);
    let bodies: [(u8, &[&[u8]]); 6] = [
        (9, &[&huge]),
        (9, &[&varint(65_536), &[RUN, 255, RUN, 255, RUN, 255, RUN, 0]]),
        (10, &[&[1, 255, 0], &[0; 4], &[0], &[1; 255]]),
        (11, &[&[8, 1, 0], &huge, &[16]]),
        (12, &[&[4, 1, 0, 0], &huge]),
        (12, &[&[4, 1, 0, 0], &varint(65_536), &[8, 31, 0]]),
    ];
    for (model, body) in bodies {
        let size = if model == 9 { 16 * BLOCK } else { BLOCK };
        let file = Frame::of(&[Block { size, ..Block::new(b"", model, body).in_version_2() }]);
        let peak =
            peak_of(|| assert!(matches!(huff::decompress(&file), Err(Error::Damaged { .. }))));
        assert!(peak < size + (2 << 20), "model {model}: {peak}");
    }
}

fn tiny_splits_that_claim_huge_parts_are_refused() {
    const SIZE: usize = 16 * BLOCK;
    let (huge, most) = (varint(1 << 60), varint(SIZE as u64));
    let column = |count: u64, parts: &[&[u8]]| split(&[count << 1], 1, &[0xf8, 0], parts);
    let one_pattern = [&[2][..], &stored_bytes(b"0\n"), &[0, RUN, 0]].concat();
    let zeros = [0, 0, 0, RUN, 0];
    let out_of_range = [
        huge.clone(),
        [&[0], &huge[..]].concat(),
        column(1 << 60, &[]),
        split(&[1 << 21; 1024], 1, &[0xf8, 0], &[]),
        column(1, &[&[0], &huge, &[RUN, b'\n']]),
        column(1, &[&[1], &huge]),
        column(1, &[&[2], &huge, &[0], &huge]),
        column(1, &[&[3, 2], &huge]),
        column(1, &[&[3, 2, 1, 0, RUN, 0, 0, 1, 1], &huge, &[RUN, 0]]),
        column(1, &[&[4, 2], &huge]),
        column(1, &[&[4, 2], &one_pattern, &varint(1 << 60 | 1), &[0, 1], &zeros]),
        column(1, &[&[5, 0, 0], &zeros, &[0], &huge]),
    ];
    // Within the rules, runs can fill a few times the block before the fault shows.
    let long_entry = [&[0][..], &most, &varint((SIZE as u64 - 1) << 4 | 1), b"a", &[RUN, b'\n']];
    let in_range = [
        column(1 << 20, &[&[4], &most, &one_pattern, &[0, 0, 1], &zeros]),
        column(1 << 20, &[&[0], &most, &[RUN, b'\n']]),
        column(1 << 20, &[&[2], &most, &column(1 << 20, &[&[3], &most, &[3, 0, RUN, 0, 0]])]),
        // It has ten times the lines that it may have.
        column(
            1 << 20,
            &[
                &[2],
                &varint((7 << 20) - 3),
                &split(
                    &[3 << 19, 1 << 19],
                    1,
                    &[0xf8, 0],
                    &[&[0], &varint((10 << 20) - 6), &[RUN, b'\n']],
                ),
            ],
        ),
        // Its fields would be four terabytes.
        column(1 << 20, &[&[5, 1 << 3 | 1, 0], &zeros, &long_entry.concat()]),
    ];
    for (bodies, limit) in [(&out_of_range[..], SIZE + (2 << 20)), (&in_range, 10 * SIZE)] {
        for body in bodies {
            let block = Block { size: SIZE, ..Block::new(b"", 14, &[body]).in_version_3() };
            let file = Frame::of(&[block]);
            let peak =
                peak_of(|| assert!(matches!(huff::decompress(&file), Err(Error::Damaged { .. }))));
            assert!(peak < limit, "{body:02x?}: {peak}");
        }
    }
}

fn the_hungriest_blocks_take_thirty_times_their_size_unless_they_are_over_the_limit() {
    let file = Frame::of(&vec![costly::hungriest(); 4]);
    let restore = |options: Options| huff::decompress_stream(&file[..], io::sink(), &options);
    let peak = peak_of(|| {
        let outcome = restore(Options::default().max_size(1 << 20));
        assert!(matches!(outcome, Err(Error::TooLarge { .. })));
    });
    assert!(peak < 1 << 20, "{peak}");
    let peak = peak_on_new_thread(|| assert_eq!(restore(Options::default()).unwrap(), 16 << 20));
    assert!(peak < 30 * (4 << 20), "{peak}");
}

fn the_hungriest_blocks_keep_to_the_budget() {
    let file = Frame::of(&vec![costly::with_most_fields(8); 8]);
    let options = Options::default().threads(8).memory_budget(400 << 20);
    let peak = peak_of(|| _ = huff::decompress_stream(&file[..], io::sink(), &options).unwrap());
    assert!(peak < 400 << 20, "{peak}");
}

fn a_valid_file_that_does_not_fit_is_an_error_and_not_an_abort() {
    let bomb = huff::compress(&vec![0; 4 * BLOCK]).repeat(1000);
    assert!(matches!(huff::decompress(&bomb), Err(Error::OutOfMemory)));
}

fn streams_take_the_same_memory_at_any_length() {
    let options = Options::default().threads(2);
    let bytes =
        [data::text(BLOCK, 1), data::float32(BLOCK, 2), data::mostly_zeros(BLOCK, 9, 3)].concat();
    let packed = huff::compress(&bytes);
    fn repeated(bytes: &[u8], times: usize) -> Box<dyn Read + Send + '_> {
        (0..times).fold(Box::new(io::empty()), |rest, _| Box::new(bytes.chain(rest)))
    }
    for (level, limit) in [(2, 12 << 20), (3, 64 << 20)] {
        let options = options.clone().level(level);
        for times in [40, 400] {
            let peak = peak_of(|| {
                huff::compress_stream(repeated(&bytes, times), io::sink(), &options).unwrap();
                huff::decompress_stream(repeated(&packed, times), io::sink(), &options).unwrap();
                huff::recover(repeated(&packed, times), io::sink(), &options).unwrap();
            });
            assert!(
                peak < limit && peak as u64 <= options.work_memory(u64::MAX),
                "{level}: {peak}"
            );
        }
    }
}

fn only_one_long_window_is_held_where_the_budget_is_short() {
    let zeros = Block::new(&[0; BLOCK], 0, &[&[RUN, 0]]).in_version_3();
    let mut frame = Frame { bytes: b"\x89HUF\x03".into(), ..Frame::new() }.block(&zeros);
    frame = std::iter::repeat_n(&zeros.continuing(), 255).fold(frame, Frame::block);
    let file = frame.index().end().repeat(6);
    let options = Options::default().threads(4).memory_budget(768 << 20);
    let peak = peak_of(|| {
        assert_eq!(huff::decompress_stream(&file[..], io::sink(), &options).unwrap(), 6 << 26);
    });
    // A window of 64 MiB counts one and a half times while its vector doubles.
    assert!(peak < (96 + 128) << 20, "{peak}");
}

fn a_small_message_allocates_little() {
    let (message, mut packed, mut restored) =
        (data::text(1024, 1), Vec::with_capacity(2048), [0; 1024]);
    // The default level adds the table of a match finder, and built-in codes that it then keeps.
    for (level, limit) in [(1, 16 << 10), (3, 64 << 10)] {
        let peak = peak_of(|| {
            packed.clear();
            huff::compress_into(&message, &mut packed, &Options::default().level(level));
            huff::decompress_into(&packed, &mut restored).unwrap();
        });
        assert!(peak < limit, "{peak}");
    }
}

fn work_memory_covers_short_inputs_at_every_level() {
    let (prose, log) = (data::prose(70_000, 1), data::texts::log(2000, 1).into_bytes());
    for level in 1..=9 {
        for bytes in
            [100, 5000, 30_000, 70_000].iter().flat_map(|&len| [&prose[..len], &log[..len]])
        {
            let (options, mut packed) = (Options::default().level(level), vec![0; 2 * bytes.len()]);
            let peak = peak_on_new_thread(|| {
                _ = huff::compress_to_slice(bytes, &mut packed, &options).unwrap()
            });
            assert!(
                peak as u64 <= options.work_memory(bytes.len() as u64),
                "{level}, {}: {peak}",
                bytes.len()
            );
        }
    }
}

fn a_thread_keeps_little_and_an_owner_frees_all() {
    const MOST_KEPT: usize = 4 << 20;
    let table = data::texts::table(&data::texts::rows(70_000, 1), ",").into_bytes();
    let inputs = [&table, &data::prose(3 << 20, 1), &data::program(3 << 20, false, 1)];
    let held_after = |work: &mut (dyn FnMut() + Send)| {
        let on_thread = || {
            let before = IN_USE.load(SeqCst);
            work();
            IN_USE.load(SeqCst).saturating_sub(before)
        };
        std::thread::scope(|scope| scope.spawn(on_thread).join().unwrap())
    };
    for bytes in inputs {
        for (level, len) in
            [(3, bytes.len()), (3, 1_000_000), (3, 500_000), (6, 200_000), (9, 50_000)]
        {
            let (bytes, options) = (&bytes[..len], Options::default().level(level));
            let mut packed = Vec::with_capacity(2 * len);
            let kept = held_after(&mut || huff::compress_into(bytes, &mut packed, &options));
            assert!(kept <= MOST_KEPT, "{level}, {len}: {kept}");
            let kept = held_after(&mut || drop(huff::decompress(&packed)));
            assert!(kept <= MOST_KEPT, "{level}, {len}: {kept}");
            let kept = held_after(&mut || {
                huff::Compressor::new().compress_into(bytes, &mut Vec::new(), &options);
                huff::Decompressor::new().decompress(&packed, &options).unwrap();
            });
            assert_eq!(kept, 0, "{level}, {len}");
        }
    }
}

fn inflated_blocks_keep_to_the_budget() {
    let file = Frame::of(&vec![costly::longest_text(); 4]);
    let options = Options::default().threads(4).memory_budget(400 << 20);
    let peak = peak_of(|| _ = huff::decompress_stream(&file[..], io::sink(), &options).unwrap());
    assert!(peak < 400 << 20, "{peak}");
}

fn work_memory_covers_opening_streams_of_any_length() {
    let rows = data::texts::log(2000, 1).into_bytes().repeat(200);
    let [old, new] = [&rows[1..], &rows[..]].map(|text| deflated::gzip(text, 2));
    let zeros = deflated::gzip(&vec![0; 50 << 20], 2).repeat(9);
    let opening = Options::default().inflate(true);
    let patching = opening.clone().reference(huff::Reference::new(old));
    for (bytes, options) in
        [(&new[..], &opening), (&new[..30_000], &opening), (&zeros, &opening), (&new, &patching)]
    {
        let peak =
            peak_on_new_thread(|| _ = huff::compress_stream(bytes, io::sink(), options).unwrap());
        assert!(peak as u64 <= options.work_memory(bytes.len() as u64), "{}: {peak}", bytes.len());
    }
}

/// One test, as the count of bytes in use is the whole program's.
#[test]
fn memory_is_bounded() {
    a_small_message_allocates_little();
    work_memory_covers_short_inputs_at_every_level();
    a_thread_keeps_little_and_an_owner_frees_all();
    tiny_files_that_claim_huge_sizes_are_refused();
    gaps_that_are_only_claimed_are_not_held();
    tiny_blocks_that_claim_huge_parts_are_refused();
    tiny_splits_that_claim_huge_parts_are_refused();
    the_hungriest_blocks_take_thirty_times_their_size_unless_they_are_over_the_limit();
    the_hungriest_blocks_keep_to_the_budget();
    inflated_blocks_keep_to_the_budget();
    work_memory_covers_opening_streams_of_any_length();
    a_valid_file_that_does_not_fit_is_an_error_and_not_an_abort();
    streams_take_the_same_memory_at_any_length();
    only_one_long_window_is_held_where_the_budget_is_short();
}
