//! What happens while the command runs: signals, closed pipes, terminals and changing inputs.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Child, Stdio};

use crate::common::{BLOCK, data};
use crate::sandbox::{Sandbox, wait_for};

fn temporary_file(sandbox: &Sandbox) -> PathBuf {
    wait_for(|| {
        sandbox
            .names()
            .split(' ')
            .find(|name| name.starts_with(".huff-"))
            .map(|name| sandbox.path(name))
    })
}

fn signal(child: &Child, signal: i32) {
    // SAFETY: this touches no memory, and the child has not been waited for, so the id is its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

/// Starts compressing a pipe to `out`, and returns when some of it is written. The command finds
/// SIGHUP set to `on_hangup`, and SIGINT at its default even if the tests run in the background.
fn halfway(sandbox: &Sandbox, on_hangup: libc::sighandler_t) -> (Child, PathBuf) {
    let mut command = sandbox.command("-2 -T2 -o out");
    // SAFETY: `signal` is async-signal-safe.
    unsafe {
        command.pre_exec(move || {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            libc::signal(libc::SIGHUP, on_hangup);
            Ok(())
        })
    };
    let mut child = command.spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&data::noise(4 * BLOCK, 1)).unwrap();
    let temporary = temporary_file(sandbox);
    wait_for(|| (fs::metadata(&temporary).unwrap().len() > 0).then_some(()));
    (child, temporary)
}

#[test]
fn a_signal_leaves_the_old_output_and_no_temporary_file() {
    for number in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGUSR1, libc::SIGKILL] {
        let sandbox = Sandbox::with(&[("out", b"old")]);
        let (mut child, temporary) = halfway(&sandbox, libc::SIG_DFL);
        assert_eq!(fs::metadata(&temporary).unwrap().mode() & 0o777, 0o600);
        signal(&child, number);
        assert_eq!(wait_for(|| child.try_wait().unwrap()).signal(), Some(number));
        assert_eq!(
            (sandbox.read("out"), temporary.exists()),
            (b"old".into(), number == libc::SIGKILL)
        );
    }
}

#[test]
fn a_hangup_that_the_caller_ignores_is_ignored() {
    let sandbox = Sandbox::new();
    let (mut child, _) = halfway(&sandbox, libc::SIG_IGN);
    signal(&child, libc::SIGHUP);
    drop(child.stdin.take());
    assert!(child.wait().unwrap().success() && sandbox.restored("out").len() == 4 * BLOCK);
}

#[test]
fn a_file_that_appears_under_a_derived_name_is_not_replaced() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkfifo f").ok();
    let child = sandbox.command("f").spawn().unwrap();
    let fifo = File::create(sandbox.path("f")).unwrap();
    temporary_file(&sandbox);
    sandbox.write("f.huf", b"latecomer");
    drop(fifo);
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(1));
    assert_eq!((sandbox.names(), sandbox.read("f.huf")), ("f f.huf".into(), b"latecomer".into()));
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let bytes = data::skewed(8 * BLOCK, 256, 1, 1);
    let sandbox = Sandbox::with(&[("f", &bytes), ("f.huf", &huff::compress(&bytes))]);
    for arguments in [
        "-dc -T1 f.huf",
        "-dc -T8 f.huf",
        "-c -T8 f",
        "-d --debug f.huf",
        "--debug f",
        "--explain f",
        "--man",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(arguments).stdout(writer).output().unwrap();
        // A command that another test starts holds the pipe open for an instant, so a short
        // output may get through.
        assert!(
            output.status.signal() == Some(libc::SIGPIPE) || output.status.success(),
            "{arguments}"
        );
        assert_eq!(output.stderr, b"");
    }
    // Here the input never ends, so only the closed pipe can end it.
    let script = "while cat f.huf; do :; done | huff -d -T4 | head -c1 | wc -c";
    assert_eq!(sandbox.shell(script).stdout, b"1\n");
}

#[test]
fn a_closed_pipe_is_a_write_error_if_the_caller_ignores_sigpipe() {
    let sandbox = Sandbox::with(&[("f", &data::noise(8 * BLOCK, 1))]);
    sandbox
        .shell("set -o pipefail; trap '' PIPE; huff -c f | true")
        .fails("stdout: cannot write: Broken pipe");
}

#[test]
fn a_full_device_is_an_error_even_for_four_bytes() {
    let sandbox = Sandbox::with(&[("f", b"four"), ("f.huf", &huff::compress(b"four"))]);
    for arguments in [
        "-c f",
        "-dc f.huf",
        "-d --debug f.huf",
        "--explain f",
        "-l f.huf",
        "--format text -c f",
        "--man",
        "--help",
    ] {
        sandbox
            .shell(&format!("huff {arguments} > /dev/full"))
            .fails("stdout: cannot write: No space left");
    }
    sandbox
        .shell("huff --rm -d f.huf -o /dev/fd/7 7> /dev/full")
        .fails("/dev/fd/7: cannot write: No space left");
    assert_eq!(sandbox.names(), "f f.huf");
}

#[test]
fn an_input_that_grows_or_shrinks_gives_a_valid_file_of_what_was_read() {
    let bytes = data::noise(40 * BLOCK, 1);
    for len in [20 * BLOCK + 5, 50 * BLOCK] {
        let sandbox = Sandbox::with(&[("f", &bytes)]);
        // The full pipe holds the command near the start of the file.
        let mut child = sandbox.command("-c -2 -T2 f").spawn().unwrap();
        let mut first = [0];
        child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
        File::options().write(true).open(sandbox.path("f")).unwrap().set_len(len as u64).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.success() && output.stderr.ends_with(b"f: changed while it was read\n")
        );
        assert!(
            huff::decompress(&[&first, &output.stdout[..]].concat()).unwrap() == sandbox.read("f")
        );
    }
    assert!(
        Sandbox::new()
            .shell("huff -c /proc/version | huff -d | cmp - /proc/version")
            .ok()
            .is_empty()
    );
}

#[test]
fn rm_keeps_a_source_that_changed_while_it_was_read() {
    let sandbox = Sandbox::with(&[("f", &data::float32(30 * BLOCK, 1))]);
    // Slow enough to be caught with its temporary file open.
    let child = sandbox.command("--best -T1 --rm f").spawn().unwrap();
    temporary_file(&sandbox);
    signal(&child, libc::SIGSTOP);
    File::options().write(true).open(sandbox.path("f")).unwrap().write_all(b"edit").unwrap();
    signal(&child, libc::SIGCONT);
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && output.stderr.ends_with(b"not removed, as it changed while it was read\n")
    );
    assert_eq!(sandbox.names(), "f f.huf");
}

/// The two sides of a new terminal: ours, and the command's.
fn terminal() -> (File, File) {
    let (mut ours, mut theirs) = (0, 0);
    let size = libc::winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the pointers are valid or null, and the two new descriptors have no other owner.
    unsafe {
        assert_eq!(
            libc::openpty(&mut ours, &mut theirs, std::ptr::null_mut(), std::ptr::null(), &size),
            0
        );
        (File::from_raw_fd(ours), File::from_raw_fd(theirs))
    }
}

#[test]
fn compressed_bytes_never_meet_a_terminal() {
    let sandbox = Sandbox::with(&[("f", b"bytes")]);
    let (_ours, theirs) = terminal();
    let side = || theirs.try_clone().unwrap();
    for arguments in ["", "-c f", "-cf f", "--format gzip -c f", "-d", "-t", "-l"] {
        let output = sandbox.command(arguments).stdin(side()).stdout(side()).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1) && message.contains("a terminal; type `huff"),
            "{arguments}: {message}"
        );
    }
    let message = sandbox.command("-d --debug").stdin(side()).output().unwrap().stderr;
    assert!(String::from_utf8(message).unwrap().contains("`huff -d --debug -i FILE.huf`"));
    assert!(sandbox.command("--format text -c f").stdout(side()).status().unwrap().success());
}

#[test]
fn work_that_lasts_shows_progress_on_a_terminal() {
    let (sandbox, (mut ours, theirs)) = (Sandbox::new(), terminal());
    let mut child = sandbox.command("-o out").env("TERM", "xterm").stderr(theirs).spawn().unwrap();
    let screen = std::thread::spawn(move || {
        let mut shown = [0; 20];
        ours.read_exact(&mut shown).map(|()| (shown, ours))
    });
    wait_for(|| {
        child.stdin.as_mut().unwrap().write_all(&[0; 4096]).ok().filter(|()| screen.is_finished())
    });
    let (shown, _ours) = screen.join().unwrap().unwrap();
    assert!(String::from_utf8_lossy(&shown).contains("iB"));
    assert!(child.wait().unwrap().success());
}

#[test]
fn huffcat_draws_no_bar_over_a_pager() {
    let (sandbox, (mut ours, theirs)) = (Sandbox::new(), terminal());
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_huff"), sandbox.path("huffcat")).unwrap();
    let start = |mut command: std::process::Command, stderr: File| {
        command.env("TERM", "xterm").stdin(Stdio::piped()).stdout(Stdio::null()).stderr(stderr);
        command.spawn().unwrap()
    };
    let mut cat = start(std::process::Command::new(sandbox.path("huffcat")), theirs);
    cat.stdin.as_mut().unwrap().write_all(&[1; 1 << 20]).unwrap();
    // This one starts later, so once it shows a bar, huffcat has lasted long enough for one.
    let (mut other_screen, other_side) = terminal();
    let mut other = start(sandbox.command("--pass-through"), other_side);
    let bar = std::thread::spawn(move || other_screen.read_exact(&mut [0]).map(|()| other_screen));
    wait_for(|| {
        other.stdin.as_mut().unwrap().write_all(&[1; 4096]).ok().filter(|()| bar.is_finished())
    });
    cat.stdin.as_mut().unwrap().write_all(&[1; 1 << 20]).unwrap();
    assert!(cat.wait().unwrap().success() && other.wait().unwrap().success());
    let mut shown = Vec::new();
    // A terminal that nobody writes to any more ends with an error.
    ours.read_to_end(&mut shown).unwrap_err();
    assert_eq!(shown, b"");
}
