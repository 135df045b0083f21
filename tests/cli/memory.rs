//! Limits on memory.

use crate::common::{BLOCK, data, forge};
use crate::sandbox::Sandbox;

#[test]
fn huge_claims_are_refused_under_a_memory_cap() {
    let block = forge::Block::stored(b"abc");
    let claim =
        forge::Frame { position: 1 << 60, ..forge::Frame::new().block(&block).block(&block) };
    let sandbox = Sandbox::with(&[("index.huf", &claim.index().end())]);
    sandbox.write("block.huf", &[forge::HEADER, &forge::varint(1 << 60), &[0; 20]].concat());
    for (name, arguments) in ["index", "block"]
        .into_iter()
        .flat_map(|name| ["-t", "-l", "-d --range 1T:1", "-dc --recover"].map(|way| (name, way)))
    {
        sandbox
            .shell(&format!("ulimit -v 262144; huff {arguments} {name}.huf"))
            .fails(&format!("huff: {name}.huf: "));
    }
    sandbox
        .shell("ulimit -v 262144; (echo huff text 1; cat /dev/zero) | huff -d")
        .fails("line 2: longer than 4096");
}

#[test]
fn threads_are_fitted_to_a_limit() {
    let bytes = data::float32(30_000_000, 1);
    let sandbox = Sandbox::with(&[("f", &bytes)]);
    for limit in ["-v 300000", "-v 100000", "-d 100000"] {
        let script = "huff -f -T256 f; huff -d -T256 f.huf -o back; cmp f back
            cat f | huff -T32 --format gzip | huff -d | cmp - f";
        sandbox.shell(&format!("ulimit {limit}; {script}")).ok();
    }
}

#[test]
fn running_out_of_memory_is_an_error_like_any_other() {
    let sandbox = Sandbox::with(&[("f", &data::float32(2 * BLOCK, 1))]);
    // Lower the limit until the work no longer fits, which is well before the program does not.
    let failure = (0..=16).rev().flat_map(|power| [3 << power, 2 << power]).find_map(|kib| {
        sandbox.write("out", b"old");
        let run = sandbox.shell(&format!("ulimit -d {kib}; exec huff --best -T8 f -o out"));
        (run.code != Some(0)).then_some(run)
    });
    failure.unwrap().fails("huff: f: out of memory");
    assert_eq!((sandbox.names(), sandbox.read("out")), ("f out".into(), b"old".into()));
}
