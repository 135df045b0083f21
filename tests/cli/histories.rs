//! `--patch-from` with huff files, and with chains of patches.

use crate::common::compress_with;
use crate::common::data::{self, Random};
use crate::common::versions::edited;
use crate::sandbox::Sandbox;

/// `--patch-from` for the huff file of each of these nights.
fn from(nights: impl IntoIterator<Item = usize>) -> String {
    let options = nights.into_iter().map(|night| format!("--patch-from {night}.huf"));
    Vec::from_iter(options).join(" ")
}

/// `0.huf` whole, and each later one as a patch from all before it. No plain file is left.
fn history(
    nights: usize,
    mut change: impl FnMut(&[u8], usize) -> Vec<u8>,
) -> (Sandbox, Vec<Vec<u8>>) {
    let mut versions = vec![data::prose(300_000, 1)];
    let sandbox = Sandbox::with(&[("0", &versions[0])]);
    sandbox.huff("--rm 0").ok();
    for night in 1..nights {
        versions.push(change(&versions[night - 1], night));
        sandbox.write(night.to_string(), &versions[night]);
        sandbox.huff(&format!("--rm {} {night}", from(0..night))).ok();
    }
    (sandbox, versions)
}

fn edited_history(nights: usize) -> (Sandbox, Vec<Vec<u8>>) {
    history(nights, |old, night| {
        edited(&[old, b"more"].concat(), 3, &mut Random::new(night as u64))
    })
}

#[test]
fn each_night_is_a_small_patch_and_restores_from_links_in_any_order() {
    let (sandbox, versions) = edited_history(5);
    for (night, version) in versions.iter().enumerate() {
        let patch = sandbox.read(format!("{night}.huf"));
        assert!(night == 0 || patch.len() < 5000);
        for links in [from(0..5), from([3, 0, 4, 2, 1]), from((0..night.max(1)).rev())] {
            assert!(sandbox.huff(&format!("-dc {links} {night}.huf")).ok() == *version, "{links}");
            assert!(sandbox.pipe(&format!("-d {links}"), &patch).ok() == *version, "{links}");
        }
    }
    assert!(sandbox.pipe(&from([2, 3, 0, 1]), &versions[4]).ok() == sandbox.read("4.huf"));
    let all = sandbox.huff(&format!("-dc {} 4.huf 1.huf 0.huf 3.huf", from(0..4))).ok();
    assert!(all == [4, 1, 0, 3].map(|night| &versions[night][..]).concat());
    // The plain file does as well as its huff file.
    sandbox.write("plain", &versions[0]);
    assert!(sandbox.huff("-dc --patch-from 1.huf --patch-from plain 2.huf").ok() == versions[2]);
}

#[test]
fn versions_with_one_fingerprint_are_told_apart() {
    // These bytes lie between the samples. Each night undoes some of the change before.
    let (sandbox, versions) = history(5, |old, night| {
        let mut new = old.to_vec();
        new[5000 + 50 * night..][..100].copy_from_slice(&data::noise(100, night as u64));
        new
    });
    let ids = versions.iter().map(|version| huff::Reference::new(version.clone()).id());
    assert_eq!(std::collections::HashSet::<_>::from_iter(ids).len(), 1);
    for (night, version) in versions.iter().enumerate() {
        for links in [from(0..5), from((0..5).rev()), from([2, 4, 0, 3, 1])] {
            assert!(sandbox.huff(&format!("-dc {links} {night}.huf")).ok() == *version, "{links}");
        }
    }
    sandbox.huff(&format!("-t {} 4.huf", from([0, 1, 3]))).fails("3.huf: a link is missing");
}

#[test]
fn a_missing_or_damaged_link_is_named() {
    let (sandbox, versions) = edited_history(5);
    let names = sandbox.names();
    let id = |night: usize| huff::Reference::new(versions[night].clone()).id();
    for (links, patch, lacks) in
        [(from([3, 2, 0]), 2, 1), (from([0, 1, 2]), 4, 3), (from([1]), 1, 0)]
    {
        let message = format!(
            "{patch}.huf: a link is missing: it is a patch from a reference of {}",
            id(lacks)
        );
        for action in ["-t", "-d -o out"] {
            sandbox.huff(&format!("{action} {links} 4.huf")).fails(&message);
        }
    }
    sandbox.pipe(&format!("{} -o out", from([0, 2])), b"new").fails("2.huf: a link is missing");

    let mut damaged = sandbox.read("3.huf");
    damaged[40] ^= 1;
    sandbox.write("3.huf", &damaged);
    sandbox.huff(&format!("-t {} 1.huf", from(0..5))).fails("3.huf: ");
    sandbox.huff(&format!("-d {} 4.huf", from(0..4))).fails("3.huf: ");
    assert!(sandbox.huff(&format!("-dc {} 2.huf", from(0..5))).ok() == versions[2]);
    assert_eq!(sandbox.names(), names);
}

#[test]
fn no_link_is_replaced_or_removed() {
    let (sandbox, versions) = edited_history(3);
    let links = Vec::from_iter((0..3).map(|night| sandbox.read(format!("{night}.huf"))));
    sandbox.write("0", &versions[2]);
    for arguments in ["-f 0", "0 -o 1.huf", "-d 2.huf -o 0.huf"] {
        sandbox.huff(&format!("{} {arguments}", from(0..2))).fails("same file as the reference");
    }
    sandbox
        .huff(&format!("-d --rm {} 1.huf", from(0..3)))
        .says(1, "1.huf: not removed, as it is the");
    #[cfg(unix)]
    sandbox.shell("huff -f --patch-from <(cat 0.huf) 0").fails("0.huf: may be all that is");
    assert!((0..3).all(|night| sandbox.read(format!("{night}.huf")) == links[night]));
}

#[test]
fn a_huff_file_is_patched_from_the_very_bytes_of_another() {
    let old = huff::compress(&data::noise(100_000, 1));
    let new = [&old[..], &huff::compress(b"more")].concat();
    let sandbox = Sandbox::with(&[("old.huf", &old)]);
    let patch = sandbox.pipe("--patch-from old.huf", &new).ok();
    assert!(patch.len() < 200 && sandbox.pipe("-d --patch-from old.huf", &patch).ok() == new);
    // Release 1.3.0 did that for any new file.
    let options = huff::Options::default().reference(huff::Reference::new(old.clone()));
    sandbox.write("patch.huf", &compress_with(&old[10..], &options));
    for links in ["--patch-from old.huf", "--patch-from old.huf --patch-from patch.huf"] {
        assert!(sandbox.huff(&format!("-dc {links} patch.huf")).ok() == old[10..]);
    }
}

#[cfg(unix)]
#[test]
fn an_output_is_no_more_open_than_any_link() {
    let script = format!(
        "chmod 644 *.huf; chmod 600 0.huf; huff -d {} 2.huf; ls -l 2 | cut -c-10",
        from(0..2)
    );
    assert_eq!(edited_history(3).0.shell(&script).text(), "-rw-------\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_chain_of_thirty_holds_one_version_between_its_links() {
    use std::io::{Read, Write};

    let (sandbox, versions) = edited_history(30);
    let mut child = sandbox.command(&format!("-d {}", from((0..29).rev()))).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&sandbox.read("29.huf")).unwrap();
    // The rest is more than a pipe holds, so the command is still at work.
    let mut first = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
    let open = std::fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap();
    let targets = open.filter_map(|entry| std::fs::read_link(entry.unwrap().path()).ok());
    assert_eq!(targets.filter(|path| path.to_string_lossy().ends_with("(deleted)")).count(), 1);
    assert!([&first[..], &child.wait_with_output().unwrap().stdout].concat() == versions[29]);
}
