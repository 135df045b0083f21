//! `--patch-from` and `--rsyncable`.

use crate::common::data::{self, Random};
use crate::common::versions::edited;
use crate::sandbox::Sandbox;

/// With `old`, `new` and `new.huf`.
fn patched() -> (Sandbox, Vec<u8>, Vec<u8>) {
    let old = data::noise(500_000, 1);
    let new = edited(&old, 10, &mut Random::new(1));
    let sandbox = Sandbox::with(&[("old", &old), ("new", &new)]);
    sandbox.huff("--patch-from old new").ok();
    (sandbox, old, new)
}

#[test]
fn a_patch_is_made_restored_tested_sought_and_recovered() {
    let (sandbox, _, new) = patched();
    let patch = sandbox.read("new.huf");
    assert!(patch.len() < 5000 && sandbox.pipe("--patch-from=old", &new).ok() == patch);
    sandbox.huff("-d --patch-from old new.huf -o out").ok();
    assert!(sandbox.read("out") == new);
    sandbox.huff("-t --patch-from old new.huf").ok();
    assert!(sandbox.huff("-dc --recover --patch-from old new.huf").ok() == new);
    for run in [
        sandbox.huff("-d --range 1000:50 --patch-from old new.huf"),
        sandbox.pipe("-d --range 1000:50 --patch-from old", &patch),
    ] {
        assert_eq!(run.ok(), new[1000..1050]);
    }
}

#[cfg(unix)]
#[test]
fn the_reference_may_be_a_pipe() {
    let (sandbox, old, new) = patched();
    assert!(sandbox.pipe("-dc --patch-from /dev/stdin new.huf", &old).ok() == new);
    sandbox.pipe("--patch-from /dev/stdin", &old).fails("stdin: is also the reference");
}

#[cfg(target_os = "linux")]
#[test]
fn no_source_is_removed_for_a_patch_whose_reference_ends_with_the_run() {
    let (sandbox, old, new) = patched();
    sandbox.shell("huff -f old -o new.huf; mkdir tree; cp old new tree; mkfifo fifo").ok();
    let names = sandbox.names();
    for script in [
        "huff -f --rm --patch-from <(huff -dc new.huf) new",
        "huff -r --rm --patch-from <(cat tree/old) tree",
        "cat old | huff -f --rm --patch-from /dev/stdin new",
        "cp old gone; exec 3< gone; rm gone; huff -f --rm --patch-from /dev/fd/3 new",
        "huff -f --rm --patch-from fifo new",
        "huff -f --rm --patch-from /dev/null new",
        "huff -f --rm --patch-from /proc/self/status new",
    ] {
        sandbox.shell(script).fails("--rm needs a reference that stays on disk");
        assert!(sandbox.names() == names && sandbox.restored("new.huf") == old, "{script}");
    }
    sandbox.shell("huff -f --rm --patch-from /dev/stdin new < old").ok();
    sandbox.shell("huff -d --rm --patch-from <(cat old) new.huf").ok();
    assert!(sandbox.read("new") == new && !sandbox.path("new.huf").exists());
}

#[cfg(unix)]
#[test]
fn a_patch_does_not_replace_the_file_that_its_reference_was_piped_from() {
    let (sandbox, old, _) = patched();
    sandbox.shell("huff old -o db.huf; cp new db").ok();
    sandbox.shell("huff -f --patch-from <(huff -dc db.huf) db").fails("db.huf: may be all that is");
    assert!(sandbox.restored("db.huf") == old);
    // An earlier patch from the same reference cannot be where that came from.
    sandbox.shell("for night in 1 2; do huff --patch-from <(cat old) old -o patch; done").ok();
}

#[cfg(unix)]
#[test]
fn a_private_reference_gives_a_private_file() {
    let script = "chmod 644 new.huf; for mode in 600 444; do
        chmod $mode old; huff -d --patch-from old new.huf -o $mode; ls -l $mode | cut -c-10; done";
    assert_eq!(patched().0.shell(script).text(), "-rw-------\n-rw-r--r--\n");
}

#[cfg(unix)]
#[test]
fn a_patch_is_no_more_open_than_its_reference() {
    let script = "chmod 644 new; for mode in 600 640 444; do chmod $mode old
        huff -q --patch-from old new -o $mode; huff -q --patch-from old -o piped$mode < <(cat new)
        ls -l $mode piped$mode | cut -c-10 | uniq; done";
    let modes = patched().0.shell(&format!("umask 022; {script}")).text();
    assert_eq!(modes, "-rw-------\n-rw-r-----\n-rw-r--r--\n");
}

#[test]
fn the_listing_names_the_reference() {
    let (sandbox, old, _) = patched();
    let fingerprint = format!("{:08x}", huff::Reference::new(old).id().fingerprint);
    let line = format!("a patch, from a reference of 500000 bytes with fingerprint {fingerprint}");
    assert!(sandbox.huff("-l new.huf").text().contains(&line));
    let listing = sandbox.huff("-l --json new.huf").json();
    assert_eq!(
        listing["reference"],
        serde_json::json!({"size": 500_000, "fingerprint": fingerprint})
    );
}

#[test]
fn a_bad_reference_is_named_and_leaves_no_output() {
    let (sandbox, mut old, _) = patched();
    old[10_000] ^= 1;
    sandbox.write("changed", &old);
    let names = sandbox.names();
    for (option, message) in [
        ("", "new.huf: is a patch, and needs the reference that it was made from; name that with"),
        ("--patch-from gone", "gone: cannot open the reference"),
        ("--patch-from .", ".: "),
        ("--patch-from new", "new: is the wrong reference for new.huf"),
        ("--patch-from changed", "changed: the reference has changed since new.huf was made"),
    ] {
        for action in ["-d -o out", "-dc", "-t", "-d --recover -o out", "-d --range 5:5"] {
            sandbox.huff(format!("{action} new.huf {option}").trim_end()).fails(message);
            assert_eq!(sandbox.names(), names);
        }
    }
}

#[test]
fn a_flipped_bit_or_a_cut_in_either_file_never_gives_wrong_data_with_success() {
    let (sandbox, _, new) = patched();
    let mut random = Random::new(1);
    for name in ["old", "new.huf"] {
        let intact = sandbox.read(name);
        for round in 0..40 {
            let (mut damaged, at) = (intact.clone(), random.below(intact.len()));
            match round % 5 {
                0 => damaged.truncate(at),
                _ => damaged[at] ^= 1 << random.below(8),
            }
            sandbox.write(name, &damaged);
            let action = ["-dc", "-dc --recover", "-d --range 0:"][round % 3];
            let run = sandbox.huff(&format!("{action} --patch-from old new.huf"));
            // The patch may not use that byte of the reference.
            let is_right = run.code == Some(0) && run.stdout == new;
            assert!(is_right || run.code == Some(1), "{name} at {at}: {}", run.stderr);
        }
        sandbox.write(name, &intact);
    }
}

#[test]
fn the_reference_is_never_replaced_or_removed() {
    let (sandbox, old, _) = patched();
    sandbox.write("old.huf", &sandbox.read("new.huf"));
    std::fs::hard_link(sandbox.path("old"), sandbox.path("link")).unwrap();
    for arguments in ["new -o old", "new -o link", "-d new.huf -o ./old", "-df old.huf"] {
        sandbox.huff(&format!("--patch-from old {arguments}")).fails("same file as the reference");
    }
    sandbox
        .huff("--patch-from old --rm old -o same")
        .says(1, "old: not removed, as it is the reference");
    sandbox.huff("--patch-from old --rm -f new").ok();
    assert!(sandbox.read("old") == old);
    assert_eq!(sandbox.names(), "link new.huf old old.huf same");
}

#[cfg(unix)]
#[test]
fn a_reference_that_changes_meanwhile_gives_no_patch() {
    use std::io::Write;

    let (sandbox, old, new) = patched();
    let mut child = sandbox.command("--patch-from old -o out").spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    // This is more than a pipe holds, so the reference is open by the end of it.
    stdin.write_all(&new).unwrap();
    sandbox.write("old", &[&old[..], b"more"].concat());
    drop(stdin);
    let output = child.wait_with_output().unwrap();
    assert!(String::from_utf8(output.stderr).unwrap().contains("old: the reference changed while"));
    assert_eq!((output.status.code(), sandbox.names()), (Some(1), "new new.huf old".into()));
}

#[test]
fn both_options_are_for_the_huff_format_only() {
    let bytes = data::text(600_000, 1);
    let sandbox = Sandbox::with(&[("f", &bytes)]);
    for option in ["--patch-from f", "--rsyncable"] {
        sandbox.huff(&format!("-c --format gzip {option} f")).says(2, "huff format only");
    }
    let options = huff::Options::default().level(1).rsyncable(true);
    assert!(
        sandbox.huff("-c1 --rsyncable f").ok() == crate::common::compress_with(&bytes, &options)
    );
}
