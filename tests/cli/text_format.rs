//! `--format text`, and reading it back after people have been at it.

use crate::common::{data, golden_files};
use crate::sandbox::Sandbox;

const SAMPLE: &str =
    "huff text 1\n\nA 0\nB 100\nC 1010\nD 1011\nR 11\n\nbits\n01001101010010110100110\n";

#[test]
fn it_is_written_as_the_document_says() {
    let sandbox = Sandbox::with(&[("f", b"ABRACADABRA")]);
    assert!(
        sandbox
            .huff("-c --format text -i f -o out")
            .text()
            .ends_with("the codes take 23 of 88 bits, 26.1%\n")
    );
    assert_eq!(sandbox.read("out"), SAMPLE.as_bytes());
    let report = sandbox.huff("--format text --json --rm f").json();
    assert_eq!(
        (&report["code_bits"], &report["input_bits"], &report["original_size"]),
        (&23.into(), &88.into(), &11.into())
    );
    sandbox.huff("-d f.huf.txt").ok();
    assert_eq!(sandbox.read("f"), b"ABRACADABRA");
}

#[test]
fn any_bytes_come_back() {
    let sandbox = Sandbox::new();
    for (name, bytes) in data::edge_cases() {
        let text = sandbox.pipe("--format text", &bytes).text();
        assert!(text.bytes().all(|byte| byte == b'\n' || (b' '..=b'~').contains(&byte)), "{name}");
        assert!(sandbox.pipe("-d", text.as_bytes()).ok() == bytes, "{name}");
    }
}

#[test]
fn golden_files_restore() {
    for path in golden_files("text", ".huf.txt") {
        let expected = std::fs::read(path.with_extension("").with_extension("")).unwrap();
        assert_eq!(
            Sandbox::new().pipe("-d", &std::fs::read(&path).unwrap()).ok(),
            expected,
            "{path:?}"
        );
    }
}

#[test]
fn editors_may_do_as_they_like() {
    let edits = [
        SAMPLE.replace('\n', "\r\n"),
        SAMPLE.replace('\n', "\r"),
        SAMPLE.replace('\n', " \t\n\n  "),
        SAMPLE.replace(' ', "\u{a0}"),
        SAMPLE.replace("0100110101", "0 100 11\n0 1\n01"),
        SAMPLE.replace('\n', " # naïve 🙂\n"),
        SAMPLE.replace("A 0", "0X41\t0").replace("bits", "Bits").replace("huff", "HUFF"),
        format!("\n# first\n{}", SAMPLE.trim_end()),
    ];
    let sandbox = Sandbox::new();
    for text in &edits {
        let marked = format!("\u{feff}{text}");
        let [little, big] = [u16::to_le_bytes, u16::to_be_bytes]
            .map(|order| marked.encode_utf16().flat_map(order).collect::<Vec<u8>>());
        for bytes in [text.as_bytes(), marked.as_bytes(), &little, &big] {
            assert_eq!(sandbox.pipe("-d", bytes).text(), "ABRACADABRA", "{text:?}");
        }
    }
    let latin_1 = [b"# caf\xe9\n", SAMPLE.as_bytes()].concat();
    assert_eq!(sandbox.pipe("-d", &latin_1).text(), "ABRACADABRA");
}

#[test]
fn other_encodings_are_named_as_the_cause() {
    let mut files =
        vec![SAMPLE.bytes().map(|byte| if byte == b'R' { 0xe9 } else { byte }).collect()];
    for text in [SAMPLE.into(), format!("\r\n# first\r\n{SAMPLE}")] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            files.push(text.encode_utf16().flat_map(order).collect::<Vec<u8>>());
        }
        for order in [u32::to_le_bytes, u32::to_be_bytes] {
            for text in [text.clone(), format!("\u{feff}{text}")] {
                files.push(text.chars().map(u32::from).flat_map(order).collect());
            }
        }
    }
    for bytes in files {
        Sandbox::new().pipe("-d", &bytes).fails("the encoding is neither UTF-8 nor UTF-16 with");
    }
}

#[test]
fn mistakes_are_named_with_their_line() {
    let mistakes = [
        ("R 11", "R 10", "line 7: the code 10 of R is a prefix of the code 100 of B (line 4)"),
        ("R 11", "R 01", "line 7: the code 0 of A (line 3) is a prefix of the code 01 of R"),
        ("R 11", "0x41 11", "line 7: A has a code already, on line 3"),
        ("R 11", "R 12", "line 7: stray character '2'"),
        ("R 11", "82 11", "line 7: \"82\" is not a byte"),
        ("R 11", "é 11", "line 7: \"é\" is not a byte"),
        ("R 11", "R", "line 7: expected a byte and its code"),
        ("R 11", "R 111", "line 10: no code starts with these bits"),
        ("0100110101", "01001\n\x1b10101", r"line 11: stray character '\u{1b}'"),
        ("0100110\n", "01001\n\n", "line 10: the bits end in the middle of a code"),
        ("bits\n01001101010010110100110\n", "", "line 8: the file ends with no `bits` line"),
        ("text 1", "text", "line 1: the first line must be `huff text 1`"),
        ("text 1", "text 2", "written by a newer huff"),
    ];
    let sandbox = Sandbox::new();
    for (right, wrong, message) in mistakes {
        for line_end in ["\n", "\r\n"] {
            sandbox.write("f.huf", SAMPLE.replace(right, wrong).replace('\n', line_end).as_bytes());
            sandbox.huff("-d f.huf").fails(&format!("f.huf: {message}"));
            assert_eq!(sandbox.names(), "f.huf");
        }
    }
}
