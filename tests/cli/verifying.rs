//! `--verify`, which `--rm` implies. `.ci/interop` also spoils the writes of `--rm`.

use crate::common::data::{self, texts};
use crate::sandbox::Sandbox;

#[test]
fn it_changes_no_byte_of_any_format_in_either_direction() {
    let bytes = [texts::log(5000, 1).into_bytes(), vec![0; 20_000]].concat();
    let sandbox = Sandbox::with(&[("f", &bytes), ("empty", b"")]);
    for (name, bytes) in [("f", &bytes[..]), ("empty", b"")] {
        for format in ["huff", "gzip", "text"] {
            let expected = sandbox.huff(&format!("-c --format {format} {name}")).ok();
            sandbox.huff(&format!("--verify --format {format} {name} -o packed")).ok();
            sandbox.pipe(&format!("--verify --format {format} -o piped"), bytes).ok();
            assert!(sandbox.read("packed") == expected && sandbox.read("piped") == expected);
            sandbox.huff("-d --rm packed -o restored").ok();
            assert!(sandbox.read("restored") == bytes, "{format}");
        }
    }
}

#[test]
fn only_blocks_can_be_verified_on_their_way_to_stdout() {
    let sandbox = Sandbox::with(&[("f", &data::text(9000, 1))]);
    assert_eq!(sandbox.huff("-c --verify f").ok(), sandbox.huff("-c f").ok());
    sandbox.huff("-c --verify --format gzip f").says(0, "stdout: not verified");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_is_spoilt_on_disk_does_not_get_its_name() {
    use std::io::Write;
    use std::os::unix::fs::FileExt;

    use crate::sandbox::wait_for;

    let bytes = data::noise(2_000_000, 1);
    let packed = huff::compress(&bytes);
    for (options, input) in [("-1", &bytes), ("--format gzip", &bytes), ("-d", &packed)] {
        let sandbox = Sandbox::with(&[("out", b"old")]);
        let mut child = sandbox.command(&format!("--verify -T1 {options} -o out")).spawn().unwrap();
        let (mut stdin, (front, back)) = (child.stdin.take().unwrap(), input.split_at(1_500_000));
        stdin.write_all(front).unwrap();
        let temporary = wait_for(|| {
            let path = sandbox.path(sandbox.names().split(' ').find(|name| *name != "out")?);
            (path.metadata().ok()?.len() > 2000).then_some(path)
        });
        let file = std::fs::File::options().write(true).open(temporary).unwrap();
        file.write_all_at(b"spoilt", 1000).unwrap();
        stdin.write_all(back).unwrap();
        drop(stdin);
        let output = child.wait_with_output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            message.contains("out: not written, as it fails when it is read back"),
            "{message}"
        );
        assert_eq!(output.status.code(), Some(1));
        assert_eq!((sandbox.names(), sandbox.read("out")), ("out".into(), b"old".into()));
    }
}
