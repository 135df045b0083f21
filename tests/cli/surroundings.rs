//! Ordinary places to be run in, which are not the usual ones.

use std::os::unix::fs::MetadataExt;

use crate::sandbox::Sandbox;

/// Starts a script in which permissions bind `huff`, even if the tests run as root.
const WITHOUT_PRIVILEGE: &str = r#"
    if [ "$(id -u)" = 0 ]; then
        huff() { setpriv --bounding-set=-dac_override,-dac_read_search huff "$@"; }
    fi
"#;

#[test]
fn the_folders_above_need_not_be_searchable() {
    let sandbox = Sandbox::with(&[("shut/in/tree/f", b"bytes"), ("shut/in/old", b"old")]);
    let script =
        "cd shut/in; ln -s old link; ln -s /dev/fd open; trap 'chmod 700 ..' EXIT; chmod 0 ..
        huff tree/f; huff tree/f -o link; huff tree/f -o open/7 7> seven
        rm tree/f; huff -dr --rm tree --output-dir mirror";
    sandbox.shell(&format!("{WITHOUT_PRIVILEGE}{script}")).ok();
    assert_eq!(sandbox.read("shut/in/mirror/tree/f"), b"bytes");
    for name in ["shut/in/old", "shut/in/seven"] {
        assert_eq!(sandbox.restored(name), b"bytes");
    }
}

#[test]
fn rm_works_into_a_folder_that_cannot_be_listed() {
    let sandbox = Sandbox::with(&[("f", b"f"), ("g", b"g")]);
    let script = "mkdir -m 300 drop; trap 'chmod 700 drop' EXIT
        huff --rm f -o drop/f.huf; huff --rm g --output-dir drop/new";
    sandbox.shell(&format!("{WITHOUT_PRIVILEGE}{script}")).ok();
    assert_eq!(sandbox.names(), "drop/f.huf drop/new/g.huf");
}

#[test]
fn zeros_become_holes_in_a_new_file_only() {
    let bytes = [&vec![0; 5_000_001][..], b"island", &vec![0; 5_000_000]].concat();
    let sandbox = Sandbox::with(&[("f", &bytes), ("shared", &vec![1; bytes.len()])]);
    let script = "huff f; huff --format gzip f; truncate -s 10M hole
        huff -d f.huf -o new; huff -d f.gz -o gzip; huff -d --no-sparse f.huf -o full
        huff -dc f.huf 1<> shared; huff -d f.huf -o /dev/fd/7 7>> appended";
    sandbox.shell(script).ok();
    // Some file systems have no holes, and others make their own.
    let is_small = |name| std::fs::metadata(sandbox.path(name)).unwrap().blocks() < 1000;
    for (name, like) in
        [("new", "hole"), ("gzip", "hole"), ("full", "f"), ("shared", "f"), ("appended", "f")]
    {
        assert!(sandbox.read(name) == bytes && is_small(name) == is_small(like), "{name}");
    }
}
