//! `--range` and `--recover`.

use serde_json::json;

use crate::common::{BLOCK, data};
use crate::sandbox::Sandbox;

#[test]
fn long_sets_the_window_and_restoring_needs_no_option() {
    let bytes = data::noise(2 * BLOCK, 1).repeat(2);
    let sandbox = Sandbox::with(&[("f", &bytes)]);
    let size = |options: &str| sandbox.huff(&format!("-c {options} f")).ok().len();
    assert!(size("-2 --long") < bytes.len() / 2 + 500 && size("--long=19") > bytes.len());
    sandbox.huff("--long=30 f").ok();
    assert!(
        sandbox.huff("-dc f.huf").ok() == bytes
            && sandbox.huff("-dc --long=31 f.huf").ok() == bytes
    );
    assert!(sandbox.huff("-d --range 900K:9 f.huf").ok() == bytes[900 << 10..][..9]);
    for wrong in ["--long=17", "--long=32", "--long --format gzip"] {
        assert_eq!(sandbox.huff(&format!("-c {wrong} f")).code, Some(2), "{wrong}");
    }
}

#[test]
fn a_range_comes_from_a_file_or_a_pipe_across_frames() {
    let bytes = data::text(6 * BLOCK, 1);
    let packed: Vec<u8> = bytes.chunks(2 * BLOCK + 777).flat_map(huff::compress).collect();
    let sandbox = Sandbox::with(&[("f.huf", &packed)]);
    let end = bytes.len();
    for (range, expected) in [
        ("0:1", 0..1),
        ("255K:300K", 255 << 10..555 << 10),
        ("1M:", 1 << 20..end),
        ("1536K:0", end..end),
    ] {
        assert!(
            sandbox.huff(&format!("-d --range {range} f.huf")).ok() == bytes[expected.clone()],
            "{range}"
        );
        assert!(
            sandbox.pipe(&format!("-d --range {range}"), &packed).ok() == bytes[expected],
            "{range}"
        );
    }
    for range in ["1536K:1", "0:2M", "1G:0", "1G:"] {
        assert_eq!(
            sandbox
                .huff(&format!("-d --range {range} f.huf"))
                .fails("f.huf: the range reaches past the end")
                .stdout,
            b""
        );
        sandbox.pipe(&format!("-d --range {range} -o out"), &packed).fails("the data has 1572864");
    }
    sandbox.pipe("-d --range 0:0", b"junk").fails("not a huff file");
    assert_eq!(sandbox.names(), "f.huf");
}

#[test]
fn a_range_needs_only_its_blocks_and_an_index_that_checks_out() {
    let bytes = data::text(4 * BLOCK, 1);
    let mut packed = huff::compress(&bytes);
    packed[1000] ^= 1;
    let sandbox = Sandbox::with(&[("f.huf", &packed)]);
    assert!(sandbox.huff("-d --range 256K: f.huf").ok() == bytes[BLOCK..]);
    sandbox.huff("-d --range 255K:2K f.huf").fails("damaged at offset 5");
    *packed.iter_mut().nth_back(20).unwrap() ^= 1;
    sandbox.write("f.huf", &packed);
    sandbox.huff("-d --range 256K:1 f.huf").fails("the index");
    sandbox.huff("-l f.huf").fails("the index");
}

#[test]
fn a_range_comes_from_a_log_whose_writer_was_killed() {
    let (packed, ends) =
        crate::common::frame_of(&["the first line\n", "the second line\n", "the third\n"]);
    let sandbox = Sandbox::with(&[("f.huf", &packed[..ends[1] + 3])]);
    assert_eq!(sandbox.huff("-d --range 19:12 f.huf").ok(), b"second line\n");
    sandbox.huff("-d --range 19:13 f.huf -o part").fails("cut short");
}

#[test]
fn recover_keeps_the_output_lists_the_losses_and_exits_with_1() {
    let mut bytes = data::noise(4 * BLOCK, 1);
    let mut packed = huff::compress(&bytes);
    let sandbox = Sandbox::with(&[("f.huf", &packed)]);
    assert!(sandbox.huff("-dc --recover f.huf").ok() == bytes);

    packed[BLOCK + 1000] ^= 1;
    bytes[BLOCK..2 * BLOCK].fill(0);
    sandbox.write("f.huf", &packed[..packed.len() - 1000]);
    for action in ["-d", "-t", "-l", "-d --range 0:"] {
        sandbox.huff(&format!("{action} f.huf")).fails("`huff -d --recover` saves what is intact");
    }
    sandbox
        .huff("-d --recover f.huf")
        .fails("f.huf: lost 262144:262144")
        .fails("may be lost at byte 786432");
    assert!(sandbox.read("f") == bytes[..3 * BLOCK]);
    let run = sandbox.pipe("-d --recover --json -o out", &packed).fails("lost");
    let report: serde_json::Value = serde_json::from_slice(&run.stdout).unwrap();
    let losses = [&report["damaged"], &report["lost"], &report["open_ends"]];
    assert_eq!(losses, [&json!(true), &json!([{ "start": BLOCK, "length": BLOCK }]), &json!([])]);
    assert!(sandbox.read("out") == bytes);
    sandbox.pipe("-d --recover -o none", b"not ours").fails("not a huff file");
    assert_eq!(sandbox.names(), "f f.huf out");
}

#[test]
fn recover_leaves_the_old_output_if_it_finds_nothing() {
    let packed = huff::compress(&data::text(9000, 1));
    let mut flipped = packed.clone();
    flipped[1000] ^= 1;
    for damaged in [&packed[..1000], &flipped] {
        let sandbox = Sandbox::with(&[("f.huf", damaged), ("old", b"precious")]);
        for output in ["-o old", "-o new", "", "--json -o old"] {
            sandbox.huff(&format!("-d --recover f.huf {output}")).fails("f.huf: nothing could be");
        }
        assert_eq!(
            (sandbox.names(), sandbox.read("old")),
            ("f.huf old".into(), b"precious".into())
        );
    }
}
