//! Streams that are not ready: non-blocking, full or idle.

use std::io::{ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Child;

use crate::common::{BLOCK, data};
use crate::sandbox::{Sandbox, wait_for};

/// The two ends of a connection: ours, and the command's, which is non-blocking.
fn connection() -> (UnixStream, UnixStream) {
    let (ours, theirs) = UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    (ours, theirs)
}

/// Returns once the command sleeps or has ended, and so has found its stream not ready.
fn wait_until_stuck(child: &Child) {
    wait_for(|| {
        let status = std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        status.rsplit_once(") ").unwrap().1.starts_with(['S', 'Z']).then_some(())
    });
}

#[test]
fn a_full_non_blocking_output_is_waited_for() {
    let bytes = data::text(3 * BLOCK, 1);
    let sandbox = Sandbox::with(&[("f", &bytes), ("p.huf", &huff::compress(&bytes))]);
    for arguments in [
        "-c f",
        "-dc p.huf",
        "f -o /dev/stdout",
        "-f f",
        "-l p.huf",
        "--explain f",
        "-h",
        "missing",
        "-Y",
    ] {
        let (mut ours, mut theirs) = connection();
        let mut filler = 0;
        loop {
            match theirs.write(&[0; 4096]) {
                Ok(count) => filler += count,
                Err(error) => break assert_eq!(error.kind(), ErrorKind::WouldBlock),
            }
        }
        let [stdout, stderr] = [theirs.try_clone().unwrap(), theirs].map(OwnedFd::from);
        let mut child = sandbox.command(arguments).stdout(stdout).stderr(stderr).spawn().unwrap();
        wait_until_stuck(&child);
        let mut received = Vec::new();
        ours.read_to_end(&mut received).unwrap();
        let usual = sandbox.huff(arguments);
        assert_eq!(child.wait().unwrap().code(), usual.code, "{arguments}");
        assert!(received[filler..] == [usual.stdout, usual.stderr.into()].concat(), "{arguments}");
    }
}

#[test]
fn an_empty_non_blocking_input_is_waited_for_at_any_byte() {
    let (sandbox, plain) = (Sandbox::new(), b"ABRACADABRA".to_vec());
    let [packed, gzip, text] = ["huff", "gzip", "text"]
        .map(|format| sandbox.pipe(&format!("--format {format}"), &plain).ok());
    let gzip = gzip.repeat(2);
    for (arguments, input) in [
        ("", &plain),
        ("--format gzip", &plain),
        ("--format text", &plain),
        ("--explain", &plain),
        ("-d", &packed),
        ("-l", &packed),
        ("-d --range 2:", &packed),
        ("-d --recover", &packed),
        ("-d", &gzip),
        ("-d", &text),
    ] {
        let (mut ours, theirs) = connection();
        let child = sandbox.command(arguments).stdin(OwnedFd::from(theirs)).spawn().unwrap();
        for &byte in input {
            wait_until_stuck(&child);
            ours.write_all(&[byte]).unwrap();
        }
        drop(ours);
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "{arguments}");
        assert_eq!(output.stdout, sandbox.pipe(arguments, input).ok(), "{arguments}");
    }
}

#[test]
fn a_failure_is_reported_while_the_input_is_idle() {
    let bytes = data::noise(3 * BLOCK + 9, 1);
    let packed = huff::compress(&bytes);
    let packed = &packed[..3 * BLOCK + 9];
    let mut damaged = packed.to_vec();
    damaged[3 * BLOCK / 2] ^= 1;
    // The limit lets the first block through, which is written before any thread starts.
    let sandbox = Sandbox::with(&[("plain", &bytes), ("packed", packed), ("damaged", &damaged)]);
    for (arguments, input, message) in [
        ("-1", "plain", "out: cannot write: File too large"),
        ("--format gzip", "plain", "out: cannot write: File too large"),
        ("-d", "packed", "out: cannot write: File too large"),
        ("-d", "damaged", "stdin: damaged"),
    ] {
        // The last `cat` may not have let go of the old one, which then still has its bytes.
        sandbox.shell("rm -f fifo; mkfifo fifo").ok();
        // The shell holds the FIFO open. `timeout` only turns a hang into a failure.
        let script = format!(
            "exec 7<> fifo; cat {input} > fifo 7>&- & ulimit -f 300
            timeout 60 huff -T4 {arguments} -o out < fifo 7>&-"
        );
        sandbox.shell(&script).fails(message);
    }
}
