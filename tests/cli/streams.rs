//! The standard streams and other descriptors: closed, shared, or named by a path.

use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;

use crate::sandbox::Sandbox;

#[test]
fn a_closed_input_is_an_error_under_any_name() {
    let sandbox = Sandbox::with(&[("o", b"old")]);
    sandbox.shell("ln -s /dev/stdin link").ok();
    for input in [
        "<&-",
        "- 0> /dev/null",
        "/dev/stdin <&-",
        "/dev/fd/0 <&-",
        "/proc/thread-self/fd/0 <&-",
        "link <&-",
        "/dev/stdout >&-",
        "/dev/fd/3 3<&-",
    ] {
        sandbox.shell(&format!("huff -o o {input}")).fails("Bad file descriptor");
        assert_eq!((sandbox.names(), sandbox.read("o")), ("link o".into(), b"old".into()));
    }
}

#[test]
fn a_closed_output_is_an_error_for_data_and_for_text() {
    let sandbox = Sandbox::with(&[("f", b"bytes"), ("p.huf", &huff::compress(b""))]);
    for arguments in ["-c f", "-dc p.huf", "-l p.huf", "-t --json p.huf", "-f f", "--man", "-V"] {
        for closed in [">&-", "1< /dev/null"] {
            sandbox
                .shell(&format!("huff {arguments} {closed}"))
                .fails("stdout: cannot write: Bad file descriptor");
        }
    }
    sandbox.shell("huff f -o /dev/stdout >&-").fails("Bad file descriptor");
    sandbox.shell("huff -c --json f 2>&-").fails("");
    // huff's own copy of stdin has this number.
    sandbox.shell("huff -o /dev/fd/3 3>&- <> /dev/null").fails("Bad file descriptor");
    // A stream that is not needed may be closed.
    sandbox.shell("huff -qf f <&- >&- 2>&-").ok();
}

#[test]
fn a_descriptor_is_written_in_place_under_any_name() {
    let sandbox = Sandbox::with(&[("f", b"bytes")]);
    let expected = [b"A", &huff::compress(b"bytes")[..], b"B"].concat();
    for (opening, output) in [
        (">>", "/proc/$$/fd/3"),
        (">", "/proc/$$/fd/3"),
        (">>", "/proc/$$/fd/3 3>&-"),
        (">>", "/proc/$$/fd/3 3<> log"),
        (">>", "/proc/$$/task/$$/fd/3"),
        (">", "/proc/thread-self/fd/3"),
        (">", "/dev/../dev//fd/3"),
        (">>", "link"),
    ] {
        let start = format!("rm -f log; ln -sf /proc/$$/fd/3 link; exec 3{opening} log");
        sandbox.shell(&format!("{start}; printf A >&3; huff f -o {output}; printf B >&3")).ok();
        assert_eq!(sandbox.read("log"), expected, "{opening} {output}");
    }
    sandbox.shell("exec 3< log; huff f -o /proc/$$/fd/3; true").fails("Bad file descriptor");
    assert_eq!(sandbox.read("log"), expected);
}

#[test]
fn a_device_or_a_descriptor_gives_no_name_to_derive() {
    let sandbox = Sandbox::with(&[("fd/3", b"bytes")]);
    sandbox.shell("ln -s /dev/null device; ln -s /dev/stdin stream").ok();
    assert_eq!(sandbox.huff("device").ok(), huff::compress(b""));
    for script in ["huff stream < fd/3", "exec 5< fd/3; huff /proc/$$/fd/5; true"] {
        assert_eq!(sandbox.shell(script).ok(), huff::compress(b"bytes"));
    }
    sandbox.huff("fd/3").ok();
    assert_eq!(sandbox.names(), "device fd/3 fd/3.huf stream");
}

#[test]
fn a_socket_on_stdin_can_be_named() {
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    ours.write_all(b"bytes").unwrap();
    drop(ours);
    let output = Sandbox::new().command("/dev/stdin").stdin(OwnedFd::from(theirs)).output();
    assert_eq!(output.unwrap().stdout, huff::compress(b"bytes"));
}

#[test]
fn no_report_goes_to_a_stdout_that_carries_data_for_any_input() {
    let sandbox = Sandbox::with(&[("f", b"file"), ("p.huf", &huff::compress(b"file"))]);
    for arguments in ["f -", "- f", "-v f -", "--json f -", "f /dev/stdin", "f <(cat)"] {
        let run = sandbox.shell(&format!("printf pipe | {{ huff -f {arguments}; }}"));
        assert_eq!(run.says(0, "ratio").stdout, huff::compress(b"pipe"), "{arguments}");
    }
    let run = sandbox.pipe("-d --json p.huf -", &huff::compress(b"pipe"));
    assert_eq!(run.says(0, "p.huf").stdout, b"pipe");
    for output in ["/dev/fd/5 5>&1", "/proc/$$/fd/1"] {
        let run = sandbox.shell(&format!("huff -v f -o {output}; true"));
        assert_eq!(run.says(0, "ratio").stdout, huff::compress(b"file"), "{output}");
    }
    let script = "cp f g; mkfifo g.huf; cat g.huf & huff -f f g > g.huf; wait";
    assert_eq!(sandbox.shell(script).says(0, "ratio").stdout, huff::compress(b"file"));
}
