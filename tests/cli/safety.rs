//! Links, permissions, odd names and special files.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};

use crate::common::data;
use crate::sandbox::{Run, Sandbox};

fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    fs::metadata(sandbox.path(name)).unwrap().mode() & 0o7777
}

#[test]
fn the_input_is_never_the_output() {
    let sandbox = Sandbox::with(&[("f", b"precious")]);
    sandbox.shell("ln f hard; ln -s f soft; ln -s f f.huf").ok();
    let ways = [
        "-i f -o f",
        "-i f -o ./f",
        "-i f -o hard",
        "-i f -o soft",
        "-i soft -o f",
        "f",
        "-c -i f >> f",
        "-o f < f",
        "< f >> f",
        "-i f -o /dev/fd/5 5>> f",
    ];
    for way in ways {
        sandbox.shell(&format!("huff -f {way}")).fails("the same file as the input");
        assert_eq!(
            (sandbox.read("f"), sandbox.names()),
            (b"precious".into(), "f f.huf hard soft".into()),
            "{way}"
        );
    }
}

#[test]
fn the_output_takes_the_sources_mode_and_time_both_ways() {
    let sandbox = Sandbox::with(&[("f", b"bytes")]);
    let time = std::time::UNIX_EPOCH + std::time::Duration::new(1_000_000_000, 123_456_789);
    fs::File::open(sandbox.path("f")).unwrap().set_modified(time).unwrap();
    sandbox.shell("chmod 4751 f; umask 077; huff f; huff -d f.huf -o back").ok();
    for name in ["f.huf", "back"] {
        assert_eq!(
            (mode(&sandbox, name), fs::metadata(sandbox.path(name)).unwrap().modified().unwrap()),
            (0o751, time)
        );
    }
}

#[test]
fn a_pipe_follows_the_umask_and_nothing_becomes_more_readable() {
    let sandbox = Sandbox::with(&[("f", b"bytes"), ("secret", b"old"), ("secret.huf", b"old")]);
    sandbox.shell("umask 027; echo x | huff -o piped").ok();
    assert_eq!(mode(&sandbox, "piped"), 0o640);
    sandbox.shell("umask 022; chmod 644 f; chmod 600 secret; huff -i f -o secret; huff -o redirected < secret").ok();
    assert_eq!((mode(&sandbox, "secret"), mode(&sandbox, "redirected")), (0o600, 0o600));
    sandbox.shell("umask 0; chmod 640 secret.huf; echo x | huff -o secret.huf").ok();
    assert_eq!(mode(&sandbox, "secret.huf"), 0o640);
}

#[test]
fn a_named_output_follows_a_link_and_a_derived_one_never_does() {
    let sandbox = Sandbox::with(&[("f", b"bytes"), ("far/target", b"old"), ("victim", b"victim")]);
    sandbox
        .shell("ln -s far/target link; ln -s victim f.huf; ln -s gone dangling; ln -s f alias")
        .ok();
    sandbox.huff("-i alias -o link").ok();
    assert!(sandbox.path("link").is_symlink() && sandbox.restored("far/target") == b"bytes");
    sandbox.huff("-i f -o dangling").fails("a link to a file that does not exist");

    sandbox.huff("f").fails("already exists");
    sandbox.huff("-f f").ok();
    assert!(!sandbox.path("f.huf").is_symlink() && sandbox.read("victim") == b"victim");
    sandbox.huff("--rm alias").says(0, "not removed");
    assert_eq!(sandbox.names(), "alias alias.huf dangling f f.huf far/target link victim");
}

#[test]
fn rm_warns_where_other_names_keep_the_file() {
    let sandbox = Sandbox::with(&[("f", b"bytes")]);
    sandbox.shell("ln f g; huff --rm f").says(0, "f: removed, but that frees no space");
    sandbox.huff("--rm g").ok();
    assert_eq!(sandbox.names(), "f.huf g.huf");
}

#[test]
fn walking_follows_no_links_and_skips_special_files() {
    let sandbox = Sandbox::with(&[("tree/f", b"f"), ("outside/g", b"g")]);
    sandbox
        .shell(
            "cd tree; ln -s ../outside folder; ln -s ../outside/g file; ln -s . loop; mkfifo fifo",
        )
        .ok();
    sandbox.huff("-r --rm tree").ok();
    assert_eq!(sandbox.names(), "outside/g tree/f.huf tree/fifo tree/file tree/folder tree/loop");
}

#[test]
fn pipes_and_descriptors_are_written_in_place() {
    let packed = huff::compress(b"bytes");
    let sandbox = Sandbox::with(&[("f", b"bytes")]);
    sandbox
        .shell("mkfifo -m 622 fifo; cat fifo > got & huff --rm -i f -o fifo; wait")
        .says(0, "not removed");
    assert!(fs::metadata(sandbox.path("fifo")).unwrap().file_type().is_fifo());
    assert_eq!((sandbox.read("got"), mode(&sandbox, "fifo")), (packed.clone(), 0o622));

    assert_eq!(sandbox.huff("-i f -o /dev/stdout").ok(), packed);
    sandbox
        .shell("printf A > log; huff -i f -o /dev/stdout >> log; huff -i f -o /dev/fd/7 7>> log")
        .ok();
    assert_eq!(sandbox.read("log"), [b"A", &packed[..], &packed].concat());
    assert_eq!(sandbox.shell("huff -c -i <(cat f); huff -i <(cat f)").ok(), packed.repeat(2));
    sandbox.shell("huff --rm -i /dev/stdin -o out < f").says(0, "not removed");
    assert_eq!(sandbox.names(), "f fifo got log out");
}

#[test]
fn a_file_on_stdin_is_read_from_where_it_stands_to_its_end() {
    let bytes = data::text(900_000, 1);
    let sandbox =
        Sandbox::with(&[("f", &bytes), ("p", &[b"line\n", &huff::compress(&bytes)[..]].concat())]);
    assert!(sandbox.shell("(read -rn 5; huff -T3; cat) < f").ok() == huff::compress(&bytes[5..]));
    assert!(sandbox.shell("(read -r; huff -d -T3; cat) < p").ok() == bytes);
    assert_eq!(sandbox.shell("(read -r; huff -d --range 9:9) < p").ok(), bytes[9..18]);
}

#[test]
fn a_file_size_limit_leaves_the_old_output() {
    let sandbox = Sandbox::with(&[("f", &data::noise(2_000_000, 1)), ("out", b"old")]);
    for threads in [1, 4] {
        sandbox
            .shell(&format!("ulimit -f 700; huff --rm -T{threads} -i f -o out"))
            .fails("out: cannot write: File too large");
        assert_eq!((sandbox.names(), sandbox.read("out")), ("f out".into(), b"old".into()));
    }
}

#[test]
fn odd_names_work_and_are_escaped() {
    let long = "n".repeat(251);
    let names: [(&[u8], &str); 6] = [
        (b"two words", "two words"),
        (b"-dash", "-dash"),
        (b"new\nline", r"new\nline"),
        ("\x1b[31m\u{9b}\x7f".as_bytes(), r"\x1b[31m\u{9b}\x7f"),
        (long.as_bytes(), &long),
        (b"not\xffutf-8", r"not\xffutf-8"),
    ];
    for (name, shown) in names
        .into_iter()
        .filter(|(name, _)| cfg!(target_os = "linux") || str::from_utf8(name).is_ok())
    {
        let (sandbox, packed) = (Sandbox::new(), [name, b".huf"].concat());
        let run = |arguments: &str, name: &[u8]| {
            Run::of(sandbox.command(arguments).arg(OsStr::from_bytes(name)), b"")
        };
        run("--", name).fails(&format!("huff: {shown}: cannot open"));
        sandbox.write(OsStr::from_bytes(name), b"bytes");
        assert!(run("--rm --", name).text().starts_with(&format!("{shown}: 5 -> ")));
        assert!(run("-l --", &packed).text().ends_with(&format!("{shown}.huf\n")));
        let line = run("-d --json -i", &packed).text();
        assert!(!line.trim_end().contains(char::is_control));
        let report: serde_json::Value = serde_json::from_str(&line).unwrap();
        assert_eq!(report["output"], str::from_utf8(name).unwrap_or(shown));
        assert_eq!(sandbox.read(OsStr::from_bytes(name)), b"bytes");
    }
}

#[test]
fn tar_uses_it_as_a_filter() {
    let bytes = data::float32(700_001, 1);
    let sandbox = Sandbox::with(&[("folder/weights", &bytes)]);
    sandbox.shell("tar --use-compress-program huff -cf archive folder; rm -r folder; huff -dc archive | tar -xf -").ok();
    assert!(sandbox.read("folder/weights") == bytes && sandbox.read("archive").len() < 600_000);
}
