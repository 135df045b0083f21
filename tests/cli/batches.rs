//! Derived names, several files, and folders.

use crate::sandbox::Sandbox;

#[test]
fn names_are_derived_and_sources_kept() {
    let sandbox = Sandbox::with(&[("a.txt", b"a"), (".b", b"b")]);
    assert_eq!(sandbox.huff("a.txt .b").text().lines().count(), 2);
    assert_eq!(sandbox.names(), ".b .b.huf a.txt a.txt.huf");
    sandbox.write("a.txt", b"newer");
    sandbox.huff("a.txt").fails("a.txt.huf: already exists; use -f");
    sandbox.huff("-d a.txt.huf").fails("a.txt: already exists; use -f");
    assert_eq!(
        (sandbox.read("a.txt"), sandbox.restored("a.txt.huf")),
        (b"newer".into(), b"a".into())
    );
    sandbox.huff("-df --rm a.txt.huf .b.huf").ok();
    assert_eq!((sandbox.names(), sandbox.read("a.txt")), (".b a.txt".into(), b"a".into()));
    sandbox.huff("--rm -k -i a.txt").ok();
    assert_eq!(sandbox.names(), ".b a.txt a.txt.huf");
}

#[test]
fn names_that_give_no_output_name_are_errors() {
    let packed = huff::compress(b"x");
    let sandbox = Sandbox::with(&[("odd", &packed), (".huf", &packed), ("x.huf", &packed)]);
    sandbox.huff("-d odd").fails("odd: the name does not end in .huf");
    sandbox.huff("-d .huf").fails("the name does not end in .huf");
    sandbox.huff("x.huf").fails("x.huf: already ends in .huf");
    sandbox.huff("-f x.huf").ok();
    assert_eq!(sandbox.names(), ".huf odd x.huf x.huf.huf");
}

#[test]
fn one_failure_does_not_stop_the_others() {
    let sandbox = Sandbox::with(&[("a", b"a"), ("folder/x", b"x"), ("z", b"z")]);
    sandbox
        .huff("--rm a missing folder z")
        .fails("missing: cannot open")
        .fails("folder: is a folder; use -r");
    assert_eq!(sandbox.names(), "a.huf folder/x z.huf");
    assert_eq!(
        sandbox.huff("-dc a.huf folder/x z.huf").fails("folder/x: not a huff file").stdout,
        b"az"
    );
}

#[test]
fn folders_are_walked_and_mirrored() {
    let sandbox = Sandbox::with(&[("tree/a", b"a"), ("tree/sub/b", b"b"), ("c", b"c")]);
    sandbox.huff("-r --rm tree c --output-dir packed").ok();
    assert_eq!(sandbox.names(), "packed/c.huf packed/tree/a.huf packed/tree/sub/b.huf");
    sandbox.huff("-dr packed/tree --output-dir .").ok();
    assert_eq!(sandbox.read("tree/sub/b"), b"b");

    // Each direction passes over the files that are not for it.
    sandbox.huff("-r tree").ok();
    sandbox.huff("-rf tree").ok();
    sandbox.huff("-tr tree").ok();
    assert!(sandbox.names().ends_with(" tree/a tree/a.huf tree/sub/b tree/sub/b.huf"));
    sandbox.huff("-r tree --output-dir again").says(0, "tree: passed over 2 that are");
}

#[test]
fn a_walk_goes_depth_first_and_by_name() {
    let names = ["t/B", "t/a/x/1", "t/a/y", "t/a.b", "t/c"];
    let sandbox = Sandbox::with(&names.map(|name| (name, name.as_bytes())));
    assert_eq!(huff::decompress(&sandbox.huff("-cr t").ok()).unwrap(), names.concat().as_bytes());
}

#[test]
fn an_output_folder_inside_the_tree_is_not_walked_for_ever() {
    let sandbox = Sandbox::with(&[("a", b"a")]);
    sandbox.huff("-r . --output-dir out").ok();
    assert_eq!(sandbox.names(), "a out/a.huf");
}

#[test]
fn no_output_lands_on_another_output_or_on_another_input() {
    let sandbox = Sandbox::with(&[("one/x", b"1"), ("two/x", b"2")]);
    sandbox.huff("-f --rm one/x two/x --output-dir out").fails("the output of two inputs");
    assert_eq!(
        (sandbox.names(), sandbox.restored("out/x.huf")),
        ("out/x.huf two/x".into(), b"1".into())
    );

    let sandbox = Sandbox::with(&[("a", b"a"), ("a.huf", b"precious")]);
    sandbox.huff("-f --rm a a.huf").fails("a.huf: the output is also one of the inputs");
    assert_eq!(
        (sandbox.names(), sandbox.restored("a.huf.huf")),
        ("a a.huf.huf".into(), b"precious".into())
    );
}

#[test]
fn an_output_that_is_a_folder_is_refused() {
    let sandbox = Sandbox::with(&[("a", b"a"), ("a.huf/inside", b"i")]);
    sandbox.huff("-f a").fails("a.huf: is a folder");
    sandbox.huff("-i a -o a.huf").fails("a.huf: is a folder");
    sandbox.huff("-i a -o nowhere/x").fails("nowhere/x: cannot create");
    assert_eq!(sandbox.names(), "a a.huf/inside");
}

#[test]
fn rm_keeps_the_source_unless_all_of_it_went_to_a_file() {
    let packed = huff::compress(b"some bytes");
    let sandbox = Sandbox::with(&[("p.huf", &packed)]);
    for arguments in [
        "-t",
        "-l",
        "-d --debug",
        "--debug",
        "-dc",
        "-c",
        "--explain",
        "-d --range 0:10 -o part",
        "-d --recover -o part",
    ] {
        sandbox.huff(&format!("--rm {arguments} p.huf")).says(0, "--rm removes a source only");
        assert_eq!(sandbox.read("p.huf"), packed);
    }
}
