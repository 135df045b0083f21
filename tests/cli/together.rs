//! Several files at once.

use std::io::Read;

use crate::common::data;
use crate::sandbox::{Sandbox, wait_for};

/// Two trees with the same names, in which a slow file comes before many quick ones.
fn trees() -> Sandbox {
    let sandbox = Sandbox::new();
    for (tree, slow) in [("one/t", 600_000), ("two/t", 10)] {
        sandbox.write(format!("{tree}/a"), &data::skewed(slow, 200, 1, 1));
        for number in 0..40 {
            let bytes = format!("{tree} {number}\n").repeat(number * 60);
            sandbox.write(format!("{tree}/d{}/f{number}", number % 5), bytes.as_bytes());
        }
    }
    sandbox
}

/// Checks that `script` says and leaves the same on one thread as on many, and that it says `sign`.
#[track_caller]
fn same_on_any_threads(script: &str, sign: &str) {
    let [one, many] = [1, 8].map(|threads| {
        let sandbox = trees();
        let run = sandbox.shell(&format!(
            "huff() {{ command huff -T{threads} \"$@\" || echo \"exit $?\"; }}; exec 2>&1; {script}"
        ));
        let names = sandbox.names();
        assert!(!names.contains(".huff-"), "{names}");
        let files: Vec<_> =
            names.split(' ').map(|name| std::fs::read(sandbox.path(name)).ok()).collect();
        (run.ok(), names, files)
    });
    let [said, said_by_many] = [&one.0, &many.0].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(said.contains(sign), "{said}");
    assert_eq!((said, &one.1), (said_by_many, &many.1));
    assert!(one == many);
}

#[test]
fn reports_errors_and_data_keep_their_order() {
    let damage = "huff -qr one two; truncate -s -9 one/t/a.huf one/t/d2/f7.huf";
    same_on_any_threads("huff -r one missing two --json; huff -r one", "already exists");
    same_on_any_threads("huff -cv one/t/a - one/t/d*/* < two/t/a", "stdin: 10 -> ");
    same_on_any_threads("huff -r --format gzip one; huff -drc --format gzip one", "one/t 39");
    for way in ["-tv", "-t --json", "-l", "-dcv", "-df --rm", "-dc --recover", "-d --debug"] {
        same_on_any_threads(&format!("{damage}; huff -r {way} one two"), "one/t/a.huf: ");
    }
}

#[test]
fn the_first_input_wins_a_clash() {
    for flags in ["", "-f", "--rm", "-f --rm"] {
        let script =
            format!("huff {flags} -r one/t two/t --output-dir out; huff -dc out/t/d1/f1.huf");
        same_on_any_threads(&script, "two/t/a was left alone");
        same_on_any_threads(&script, "exit 1\none/t 1\n");
    }
    same_on_any_threads("ln -s one/t link; huff -f one/t/a link/a ./one/t/a", "link/a was left");
    // One that fails takes no name.
    let script = "huff -qr --rm one two; truncate -s -9 one/t/a.huf
        huff -d one/t/a.huf two/t/a.huf --output-dir out; wc -c out/a";
    same_on_any_threads(script, "10 out/a");
}

#[test]
fn an_input_finds_what_earlier_ones_have_left() {
    for (script, sign) in [
        ("huff --rm a a d1/*", "a: cannot open"),
        ("ln a b; huff --rm a b d1/*", "a: removed, but"),
        ("ln -s a b; huff --rm a b d1/*", "b: cannot open"),
        ("huff -f --rm a a.huf d1/*", "\na.huf: "),
        ("cp a a.huf; huff -f --rm a a.huf d1/*", "is also one of the inputs"),
        ("cp a a.huf; huff -f --rm a.huf a d1/*", "\na: 600000 -> "),
        ("ln -s d1 a.huf; huff -f a a.huf/f1 a.huf/f6", "a.huf/f6: cannot open"),
        ("huff -c a d1/f1 d1/f6 >> d1/f6", "is also one of the inputs"),
    ] {
        same_on_any_threads(&format!("cd one/t; {script}"), sign);
    }
}

#[test]
fn output_too_long_to_hold_still_reaches_stdout_in_its_place() {
    let sandbox = Sandbox::with(&[("a", b"first"), ("b", &vec![0; 40 << 20]), ("c", b"last")]);
    sandbox.shell("huff -q a b c; huff -T3 -dc a.huf b.huf c.huf | cmp - <(cat a b c)").ok();
}

#[test]
fn threads_are_fitted_to_the_limits_on_open_files_and_memory() {
    for limit in ["-n 12", "-n 30", "-v 300000"] {
        let script =
            "huff -T256 -qr --rm one; huff -T256 -dr --rm one; huff -T256 -cr one | huff -t";
        let sandbox = trees();
        let before = sandbox.names();
        sandbox.shell(&format!("ulimit {limit}; {script}")).ok();
        assert_eq!(sandbox.names(), before);
    }
}

#[test]
fn work_that_waits_holds_no_file_open_and_a_signal_removes_all_of_it() {
    const FILES: usize = 2000;
    for signal in ["TERM", "PIPE"] {
        let sandbox = Sandbox::new();
        (0..FILES).for_each(|number| sandbox.write(format!("t/{number:0200}"), b"x"));
        // Nobody reads the reports, so the turns stop when the pipe is full.
        let mut child = sandbox.command("-T4 -r t").spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        wait_for(|| (sandbox.names().matches(".huff-").count() > 100).then_some(()));
        let open = std::fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().count();
        sandbox.shell(&format!("kill -{signal} {}", child.id())).ok();
        assert_eq!(wait_for(|| child.try_wait().unwrap()).code(), None);
        let names = sandbox.names();
        assert!(open < 30 && !names.contains(".huff-") && names.matches(".huf").count() < FILES);
    }
}
