//! Reading a rotation of logs, and the flags that scripts pass to zstd and gzip.

use crate::common::{compress_with, data};
use crate::sandbox::Sandbox;

fn rotation() -> Sandbox {
    let sandbox = Sandbox::with(&[("log", b"new\n"), ("log.1", b""), ("log.3", b"oldest\n")]);
    sandbox.write("log.2.huf", &huff::compress(b"old\n"));
    sandbox.huff("--rm --format gzip log.3").ok();
    sandbox
}

#[test]
fn plain_files_pass_through_only_when_that_is_asked() {
    let sandbox = rotation();
    assert_eq!(
        sandbox.huff("--pass-through log log.1 log.2.huf log.3.gz").ok(),
        b"new\nold\noldest\n"
    );
    assert_eq!(sandbox.huff("--pass-through -r .").ok(), b"new\nold\noldest\n");
    assert_eq!(sandbox.pipe("-dc --pass-through", b"BZhello").ok(), b"BZhello");
    sandbox.pipe("--pass-through", b"\x89HU").fails("cut short");
    sandbox.huff("-dcf log").fails("not a huff file");
}

#[cfg(unix)]
#[test]
fn the_name_of_the_command_counts() {
    let sandbox = rotation();
    let links = r#"for name in huffcat unhuff; do ln -s "$(command -v huff)" $name; done"#;
    assert_eq!(sandbox.shell(&format!("{links}; ./huffcat log*")).ok(), b"new\nold\noldest\n");
    sandbox.shell("./unhuff log.2.huf").ok();
    assert_eq!(sandbox.read("log.2"), b"old\n");
}

#[test]
fn the_files_of_other_tools_are_named_at_the_first_try() {
    for (name, bytes, command) in [
        ("a.zst", &b"\x28\xb5\x2f\xfd...."[..], "try `zstd -d`"),
        ("a.xz", b"\xfd7zXZ\0....", "try `xz -d`"),
        ("a.bz2", b"BZh91AY&SY", "try `bzip2 -d`"),
    ] {
        let sandbox = Sandbox::with(&[(name, bytes)]);
        for action in ["-d", "--pass-through"] {
            assert_eq!(sandbox.huff(&format!("{action} {name}")).fails(command).stdout, b"");
        }
    }
}

#[test]
fn the_flags_of_scripts_are_taken() {
    let bytes = data::prose(50_000, 1);
    let sandbox = Sandbox::with(&[("f", &bytes)]);
    let at = |level: u8| huff::Options::default().level(level);
    for (flags, options) in [
        ("-c -T0 --ultra -20 -", at(9)),
        ("--fast=5", at(1)),
        ("-9 -0", at(3)),
        ("--no-check --memory=512MB --long=31", at(3).long(30)),
    ] {
        assert!(sandbox.pipe(flags, &bytes).ok() == compress_with(&bytes, &options), "{flags}");
    }
    sandbox.huff("--memory=lots f").says(2, "not a number of bytes");
    sandbox.huff("--rm -S .z19 f").ok();
    assert_eq!(sandbox.names(), "f.z19");
    sandbox.huff("-d --rm -S.z19 f.z19").ok();
    assert!(sandbox.names() == "f" && sandbox.read("f") == bytes);
    for suffix in ["z", ".", ".a/b", ".a..b"] {
        sandbox.huff(&format!("--suffix {suffix} f")).says(2, "a suffix is");
    }
}

#[test]
fn a_suffix_that_is_given_goes_before_the_usual_ones() {
    let sandbox = Sandbox::with(&[("a", b"keep me"), ("a.huf", b"inner")]);
    sandbox.huff("--rm -S .txt a.huf").ok();
    sandbox.huff("-df -S .txt a.huf.txt").ok();
    assert_eq!([sandbox.read("a"), sandbox.read("a.huf")], [&b"keep me"[..], b"inner"]);
}

#[cfg(unix)]
#[test]
fn huffcat_writes_and_removes_no_file_whatever_its_arguments() {
    let packed = huff::compress(b"packed\n");
    let odd = ["-onotes.txt", "--rm", "--output-dir=out", "--help", "-decompress"];
    let sandbox = Sandbox::with(&[("notes.txt", b"notes\n"), ("a.huf", &packed)]);
    odd.iter().for_each(|name| sandbox.write(name, &packed));
    sandbox.shell(r#"ln -s "$(command -v huff)" huffcat"#).ok();
    let names = sandbox.names();
    for name in odd {
        assert_eq!(sandbox.shell(&format!("./huffcat {name} < a.huf")).ok(), b"packed\n");
    }
    for arguments in ["-onotes.txt a.huf", "-o new a.huf", "--output-dir=out a.huf", "-z a.huf"] {
        sandbox.shell(&format!("./huffcat {arguments}")).says(2, "error");
    }
    assert_eq!(sandbox.shell("./huffcat -qdf --rm a.huf").ok(), b"packed\n");
    assert!(sandbox.names() == names && sandbox.read("notes.txt") == b"notes\n");
}
