//! What people type who know gzip and zstd.

use crate::sandbox::Sandbox;

#[test]
fn their_options_mean_what_they_mean_there() {
    let packed = huff::compress(b"bytes");
    let sandbox = Sandbox::with(&[("f", b"bytes"), ("p", &packed)]);
    let compressing = "--stdout|--to-stdout|-zc|-cn|-dzc|-c --no-name --silent --no-progress|\
        -cC --check|-c -T4 --single-thread";
    for arguments in compressing.split('|') {
        assert_eq!(sandbox.huff(&format!("{arguments} f")).ok(), packed, "{arguments}");
    }
    for arguments in ["-d --stdout", "--uncompress --to-stdout", "-zdcn", "-dc --range 0B:5b"] {
        assert_eq!(sandbox.huff(&format!("{arguments} p")).ok(), b"bytes", "{arguments}");
    }
    for wrong in ["--stdout -o out f", "-o --best f", "-zt p", "-d --recover -z p"] {
        sandbox.huff(wrong).says(2, "error");
    }
    sandbox.huff("-z f").ok();
    sandbox.huff("--format=gz f").ok();
    assert_eq!(sandbox.names(), "f f.gz f.huf p");
}

#[test]
fn suffixes_count_in_any_letter_case() {
    let packed = &huff::compress(b"bytes")[..];
    let names = ["A.HUF", "b.Gz", "C.Huf.TXT", "D.TGZ", "tree/E.HUF"];
    let sandbox = Sandbox::with(&names.map(|name| (name, packed)));
    sandbox.huff("A.HUF").fails("already ends in .huf");
    sandbox.huff("-r tree").says(0, "passed over 1");
    sandbox.huff("-dr --rm A.HUF b.Gz C.Huf.TXT D.TGZ tree").ok();
    assert_eq!(sandbox.names(), "A C D.tar b tree/E");
}

#[test]
fn an_option_is_no_name_unless_it_has_a_folder() {
    let sandbox = Sandbox::with(&[("f", b"bytes")]);
    for name in ["-1", "-z", "--fast", "--stdout", "--verify"] {
        sandbox.huff(&format!("-i f -o {name}")).says(2, "put ./ before it");
        sandbox.huff(&format!("-i f -o ./{name}")).ok();
        assert_eq!(sandbox.restored(name), b"bytes");
    }
    sandbox.huff("-i f -o -19").ok();
    assert_eq!(sandbox.restored("-19"), b"bytes");
}

#[test]
fn a_number_after_long_gets_a_hint_unless_it_is_a_file() {
    let sandbox = Sandbox::with(&[("f", b"text"), ("20", b"text")]);
    sandbox.huff("--long 27 f").fails("did you mean --long=27?");
    sandbox.huff("--long 27 f -o out").says(2, "did you mean --long=27?");
    sandbox.huff("--long 20").ok();
    assert_eq!(sandbox.names(), "20 20.huf f f.huf");
}

#[test]
fn a_view_after_explain_gets_a_hint_unless_it_is_a_file() {
    let sandbox = Sandbox::with(&[("f", b"text"), ("svg", b"text")]);
    let output = sandbox.command("--explain steps f").output().unwrap();
    assert!(!output.status.success());
    assert!(String::from_utf8(output.stderr).unwrap().contains("did you mean --explain=steps?"));
    sandbox.huff("--explain svg").ok();
}

#[test]
fn a_kernel_that_cannot_be_had_gets_a_warning() {
    let sandbox = Sandbox::new();
    let with = |name: &str| {
        crate::sandbox::Run::of(sandbox.command("-c").env("HUFF_KERNEL", name), b"text")
    };
    let foreign = if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" };
    for name in ["avx-2", foreign] {
        let run = with(name).says(0, &format!("HUFF_KERNEL: \"{name}\" is none of"));
        assert_eq!(run.stdout, with("portable").ok());
    }
    with("").ok();
}
