//! Nobody can read an output who could not read its source, or the file that it replaces.

use std::fs;
use std::os::unix::fs::MetadataExt;

use rustix::fs::{XattrFlags, getxattr, setxattr};
use rustix::io::Errno;

use crate::sandbox::Sandbox;

const ACCESS: &str = "system.posix_acl_access";
const DEFAULT: &str = "system.posix_acl_default";

fn mode(sandbox: &Sandbox, name: &str) -> String {
    format!("{:o}", fs::metadata(sandbox.path(name)).unwrap().mode() & 0o7777)
}

/// Sets a list, written as in `u::6 u:7:4 g::0 m::4 o::0`. Returns whether the file system can.
fn set_list(sandbox: &Sandbox, name: &str, kind: &str, entries: &str) -> bool {
    let mut list = 2u32.to_le_bytes().to_vec();
    for entry in entries.split(' ') {
        let [class, id, rights] = entry.split(':').collect::<Vec<_>>()[..] else {
            panic!("{entry}")
        };
        let tag: u16 = match class {
            "u" => 0x01,
            "g" => 0x04,
            "m" => 0x10,
            _ => 0x20,
        };
        list.extend((tag << u16::from(!id.is_empty())).to_le_bytes());
        list.extend(rights.parse::<u16>().unwrap().to_le_bytes());
        list.extend(id.parse().unwrap_or(u32::MAX).to_le_bytes());
    }
    match setxattr(sandbox.path(name), kind, &list, XattrFlags::empty()) {
        Err(Errno::NOTSUP) => false,
        outcome => outcome.map(|()| true).unwrap(),
    }
}

fn has_list(sandbox: &Sandbox, name: &str) -> bool {
    getxattr(sandbox.path(name), ACCESS, &mut [0; 256]).is_ok()
}

#[test]
fn a_list_narrows_the_mode_to_what_all_whom_it_covers_had() {
    let many: String = (1..100).map(|user| format!("u:{user}:4 ")).collect();
    for (list, expected) in [
        (&format!("u::6 {many}g::4 m::4 o::0")[..], "640"),
        ("u::6 u:7:4 g::0 m::4 o::0", "600"),
        ("u::6 u:7:4 g::4 m::4 o::0", "640"),
        ("u::6 u:7:6 g::4 m::6 o::4", "644"),
        ("u::6 u:7:0 g::4 m::4 o::4", "600"),
        ("u::6 g::4 g:7:0 m::4 o::4", "640"),
        ("u::6 u:7:4 g::4 m::0 o::4", "600"),
    ] {
        for arguments in
            ["listed -o out", "-o out < listed", "/dev/stdin -o out < listed", "open -o listed"]
        {
            let sandbox = Sandbox::with(&[("listed", b"secret"), ("open", b"open")]);
            sandbox.shell("chmod 644 open listed").ok();
            let expected =
                if set_list(&sandbox, "listed", ACCESS, list) { expected } else { "644" };
            sandbox.shell(&format!("umask 022; huff {arguments}")).ok();
            let output = if arguments.contains("out") { "out" } else { "listed" };
            assert_eq!(mode(&sandbox, output), expected, "{list}: {arguments}");
        }
    }
}

#[test]
fn the_list_of_a_folder_lets_nobody_into_a_source_or_a_replaced_file() {
    let sandbox = Sandbox::with(&[("f", b"secret"), ("old", b"old"), ("older", b"old")]);
    sandbox.shell("chmod 640 f old older").ok();
    let has_lists = set_list(&sandbox, "", DEFAULT, "u::7 u:54321:5 g::5 m::5 o::0");
    sandbox.shell("umask 022; huff f; huff f -o old; huff -o new < f; echo | huff -o older").ok();
    for name in ["f.huf", "old", "new", "older"] {
        assert_eq!(
            (mode(&sandbox, name), has_list(&sandbox, name)),
            ("640".into(), false),
            "{name}"
        );
    }
    // With nothing to protect, the output is like any new file there.
    sandbox.shell("umask 022; echo | huff -o piped; echo > usual").ok();
    assert_eq!(
        (mode(&sandbox, "piped"), has_list(&sandbox, "piped")),
        (mode(&sandbox, "usual"), has_lists)
    );
}

#[test]
fn a_private_fifo_gives_a_private_output() {
    let sandbox = Sandbox::new();
    let script = "umask 022; mkfifo -m 600 fifo
        echo > fifo & huff fifo; wait; echo > fifo & huff -o out < fifo; wait";
    sandbox.shell(script).ok();
    assert_eq!([mode(&sandbox, "fifo.huf"), mode(&sandbox, "out")], ["600", "600"]);
}

#[test]
fn a_new_folder_is_no_more_open_than_the_one_that_it_mirrors() {
    let sandbox = Sandbox::with(&[("p/a/b/f", b"f"), ("p/locked/f", b"f"), ("p/tmp/f", b"f")]);
    let script = "umask 002; chmod 700 p; chmod 750 p/a; chmod 755 p/a/b; chmod 1777 p/tmp
        trap 'chmod 700 p/locked' EXIT; chmod 500 p/locked; ln -s p link
        huff -r p link --output-dir M; huff -r p/a/.. --output-dir up/N
        (cd p; huff -r . --output-dir ../O/.)";
    sandbox.shell(script).ok();
    for top in ["M/p", "M/link", "up/N", "O"] {
        let modes =
            ["", "a", "a/b", "locked", "tmp"].map(|name| mode(&sandbox, &format!("{top}/{name}")));
        assert_eq!(modes, ["700", "750", "755", "700", "1775"], "{top}");
    }
    assert_eq!([mode(&sandbox, "M"), mode(&sandbox, "up")], ["775", "775"]);
}

#[test]
fn lists_open_no_mirrored_folder() {
    let sandbox = Sandbox::with(&[("p/denied/f", b"f")]);
    sandbox.shell("chmod 750 p; chmod 755 p/denied; mkdir M").ok();
    set_list(&sandbox, "M", DEFAULT, "u::7 u:54321:5 g::5 m::5 o::5");
    let has_lists = set_list(&sandbox, "p/denied", ACCESS, "u::7 u:7:0 g::5 m::5 o::5");
    sandbox.shell("umask 022; huff -r p --output-dir M").ok();
    assert_eq!((mode(&sandbox, "M/p"), has_list(&sandbox, "M/p")), ("750".into(), false));
    assert_eq!(mode(&sandbox, "M/p/denied"), if has_lists { "700" } else { "755" });
}
