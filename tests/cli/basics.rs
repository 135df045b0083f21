//! One file or one pipe, there and back.

use std::io::Write;

use serde_json::json;

use crate::common::{BLOCK, data};
use crate::sandbox::{Run, Sandbox};

#[test]
fn the_three_commands_of_the_manual() {
    let bytes = data::text(3 * BLOCK, 1);
    let sandbox = Sandbox::with(&[("in.txt", &bytes)]);
    let report = sandbox.huff("-c -i in.txt -o out.huf").text();
    let (from, to) = (bytes.len(), sandbox.read("out.huf").len());
    let share = to as f64 / from as f64;
    let ratios = format!(
        "{:.2}%, ratio {:.2}, {:.2} bits per byte",
        100.0 * share,
        1.0 / share,
        8.0 * share
    );
    assert_eq!(report, format!("in.txt: {from} -> {to} bytes ({ratios})\n"));

    sandbox.write("in.txt", b"to be replaced");
    assert_eq!(sandbox.huff("-d -i out.huf -o in.txt").text(), "");
    assert!(sandbox.read("in.txt") == bytes);
    let numbers = sandbox.huff("-d --debug -i out.huf").text();
    assert!(numbers.split_whitespace().map(|number| number.parse::<u8>().unwrap()).eq(bytes));
    assert_eq!(sandbox.names(), "in.txt out.huf");
}

#[test]
fn the_first_command_of_the_readme_compresses_a_file_every_time() {
    let readme = std::fs::read_to_string(crate::common::repository("README.md")).unwrap();
    let command = readme.lines().skip_while(|&line| line != "```sh").nth(1).unwrap();
    let (arguments, _comment) =
        command.strip_prefix("cargo run --release -- ").unwrap().split_once('#').unwrap();
    let sandbox = Sandbox::with(&[("README.md", readme.as_bytes())]);
    for _ in 0..2 {
        assert!(sandbox.huff(arguments).text().ends_with("bits per byte)\n"));
    }
    assert_eq!(sandbox.names(), "README.md target/README.md.huf");
    assert!(sandbox.restored("target/README.md.huf") == readme.as_bytes());
}

#[test]
fn debug_prints_every_value_from_stdin_and_never_writes_a_file() {
    let (sandbox, packed) = (Sandbox::new(), huff::compress(&(0..=255).collect::<Vec<u8>>()));
    let numbers = sandbox.pipe("-d --debug", &packed).text();
    assert!(
        numbers.ends_with("255\n")
            && numbers.split_whitespace().eq((0..=255).map(|n: u8| n.to_string()))
    );
    assert_eq!(
        sandbox.pipe("-d --debug -o out", &packed).says(0, "writes no file").stdout,
        numbers.as_bytes()
    );
    assert_eq!(sandbox.names(), "");
}

#[test]
fn filters_and_stdout_carry_nothing_but_data() {
    let bytes = data::bfloat16(BLOCK + 9, 1);
    let packed = huff::compress(&bytes);
    let sandbox = Sandbox::with(&[("f", &bytes), ("p", &packed)]);
    for arguments in [
        "",
        "-",
        "-c",
        "-compress",
        "--compress -i - -o -",
        "-c f",
        "-c -i f",
        "-T1",
        "--threads 5",
        "-k -f",
    ] {
        assert!(sandbox.pipe(arguments, &bytes).ok() == packed, "{arguments}");
    }
    for arguments in
        ["-d", "-decompress", "--decompress -", "-dc p", "-cd -i p", "-d -o - p", "--best -d"]
    {
        assert!(sandbox.pipe(arguments, &packed).ok() == bytes, "{arguments}");
    }
    assert!(sandbox.huff("-cv f").says(0, "bits per byte").stdout == packed);
    assert!(sandbox.huff("-c --json f").says(0, "\"ratio\"").stdout == packed);
    assert_eq!(sandbox.names(), "f p");
}

#[test]
fn reports_for_people_and_for_scripts() {
    let sandbox = Sandbox::with(&[("empty", b""), ("f", &[0; 1000])]);
    assert_eq!(sandbox.huff("empty").text(), "empty: 0 -> 9 bytes (empty, so no ratio)\n");
    assert_eq!(sandbox.huff("-qf empty").text(), "");
    assert_eq!(sandbox.huff("-f --json empty").json()["ratio"], json!(null));
    let report = json!({
        "input": "f", "output": "f.huf", "original_size": 1000, "compressed_size": 20,
        "percent": 2.0, "ratio": 50.0, "bits_per_byte": 0.16,
    });
    assert_eq!(sandbox.huff("--json f").json(), report);
    assert_eq!(
        sandbox.huff("-tv f.huf").text(),
        "f.huf: 20 -> 1000 bytes (2.00%, ratio 50.00, 0.16 bits per byte)\n"
    );

    let listing = json!({
        "input": "f.huf", "original_size": 1000, "compressed_size": 20, "percent": 2.0, "ratio": 50.0,
        "bits_per_byte": 0.16, "frames": 1, "blocks": 1, "models": { "plain": 1 },
    });
    assert_eq!(sandbox.huff("-l --json f.huf").json(), listing);
    assert_eq!(
        sandbox.pipe("-l --json", &sandbox.read("f.huf")).json()["models"],
        listing["models"]
    );
    let table = sandbox.huff("-l f.huf empty.huf").text();
    let rows: Vec<String> =
        table.lines().map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(rows[1..], ["20 1000 2.00 50.00 1 plain:1 f.huf", "9 0 - - 0 - empty.huf"]);
}

#[test]
fn options_reach_the_library() {
    let (sandbox, bytes) = (Sandbox::new(), data::prose(70_000, 1));
    let options = huff::Options::default();
    let forced =
        huff::Model::all().map(|model| (format!("--model {model}"), options.clone().model(model)));
    let levels =
        [("--best", 9), ("--fast", 1), ("-9 -1", 1), ("--fast -c6", 6), ("-19", 9), ("-3", 3)];
    let levels = levels.map(|(arguments, level)| (arguments.into(), options.clone().level(level)));
    for (arguments, options) in forced.chain(levels) {
        assert!(
            sandbox.pipe(&arguments, &bytes).ok() == crate::common::compress_with(&bytes, &options)
        );
    }
    for kernel in ["portable", "avx2", "avx512", "neon", "unheard-of"] {
        assert!(
            Run::of(sandbox.command("-q").env("HUFF_KERNEL", kernel), &bytes).ok()
                == huff::compress(&bytes)
        );
    }
}

#[test]
fn each_kind_of_bad_input_has_its_own_message_and_leaves_the_output_alone() {
    let packed = huff::compress(&data::text(2 * BLOCK, 1));
    let flipped = |at: usize| [&packed[..at], &[!packed[at]], &packed[at + 1..]].concat();
    let trailing = format!("trailing bytes at offset {}", packed.len() + 2);
    let cases: [(&[u8], &str); 12] = [
        (b"plain words", "not a huff file"),
        (&[0; 9000], "not a huff file"),
        (b"", "cut short"),
        (&packed[..packed.len() - 1], "cut short"),
        (&flipped(100), "damaged at offset 5"),
        (&flipped(packed.len() - 100), "damaged at offset"),
        (&flipped(4), "written by a newer huff"),
        (&[&packed[..], b"\0\0x"].concat(), &trailing),
        (b"\x28\xb5\x2f\xfd....", "not a huff file but a zstd file"),
        (b"\xfd7zXZ\0....", "not a huff file but an xz file"),
        (b"BZh91AY&SY", "not a huff file but a bzip2 file"),
        (b"PK\x03\x04....", "not a huff file but a zip file"),
    ];
    for (bytes, message) in cases {
        let sandbox = Sandbox::with(&[("bad.huf", bytes), ("old", b"old")]);
        for arguments in ["-d bad.huf", "-d --rm -i bad.huf -o old", "-t bad.huf"] {
            assert_eq!(
                sandbox.huff(arguments).fails(&format!("huff: bad.huf: {message}")).stdout,
                b""
            );
        }
        sandbox.pipe("-d -o old", bytes).fails(&format!("huff: stdin: {message}"));
        sandbox.huff("-d -i missing -o old").fails("missing: cannot open");
        assert_eq!((sandbox.names(), sandbox.read("old")), ("bad.huf old".into(), b"old".into()));
    }
}

#[test]
fn wrong_usage_exits_with_2_and_touches_nothing() {
    let sandbox = Sandbox::with(&[("a", b"a"), ("b", b"b")]);
    let wrong = "--nonsense|-i|-T x|-T 257|--model best|--format zip|-o out a b|-t -l a|-t -o out a|--range 0:1 a|\
        -d --range 1 a|--recover a|--explain -d a|--explain a b|--explain=pdf a|--format gzip --best a|--explain -6 a|\
        -c --format text a b|--output-dir d|--output-dir d -o out a|--completions cmd|\
        -i a -o --rm|-do -decompress a|-d --range 0:1 --output-dir d a";
    for arguments in wrong.split('|') {
        assert_eq!(sandbox.huff(arguments).says(2, "error").stdout, b"", "{arguments}");
    }
    assert_eq!(sandbox.names(), "a b");
}

#[test]
fn gzip_is_written_and_any_gzip_is_read() {
    let bytes = data::text(2 * BLOCK, 1);
    let sandbox = Sandbox::with(&[("f", &bytes)]);
    sandbox.huff("--format gzip --rm f").ok();
    sandbox.huff("-d f.gz").ok();
    assert!(sandbox.read("f") == bytes);

    let mut encoder = flate2::GzBuilder::new()
        .filename("name")
        .comment("note")
        .write(Vec::new(), Default::default());
    encoder.write_all(&bytes).unwrap();
    let members = [encoder.finish().unwrap(), sandbox.read("f.gz")].concat();
    assert!(sandbox.pipe("-d", &[&members[..], &[0; 512]].concat()).ok() == bytes.repeat(2));
    sandbox.pipe("-t", &members[..members.len() - 1]).fails("cut short");
    sandbox
        .pipe("-t", &[&members[..], b"x"].concat())
        .fails(&format!("trailing bytes at offset {}", members.len()));
    sandbox.pipe("-t", &[&members[..members.len() - 5], &[0; 5]].concat()).fails("damaged");
    sandbox.huff("-l f.gz").fails("gzip -l");
}

#[test]
fn each_of_many_gzip_members_starts_afresh() {
    let member = |bytes: &[u8]| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    };
    let (sandbox, members) = (Sandbox::new(), [member(b"aaa"), member(b""), member(b"b")].concat());
    assert!(sandbox.pipe("-d", &members.repeat(30_000)).ok() == b"aaab".repeat(30_000));

    // Its only content is a match of length 3 at offset 1, which would reach into the member before.
    let sound = member(b"aaa");
    let reaching = [&sound[..10], &[0x03, 0x02, 0x00], &sound[sound.len() - 8..]].concat();
    sandbox.pipe("-t", &[&sound[..], &reaching].concat()).fails("damaged");
    let cut = format!("cut short: the gzip data ends at offset {}", sound.len() + 1);
    sandbox.pipe("-t", &[&sound[..], &sound[..1]].concat()).fails(&cut);
}

#[test]
fn help_manual_and_completions_come_from_one_definition() {
    let sandbox = Sandbox::new();
    let help = sandbox.huff("--help").text();
    assert!(help.lines().all(|line| line.len() <= 80) && help.lines().count() <= 40);
    let first_screen = help.lines().take(24).collect::<String>();
    assert!(
        ["Examples", "--decompress", "--force", "--list"]
            .iter()
            .all(|word| first_screen.contains(word))
    );
    assert!(help.contains("restored bytes as numbers 0-255") && help.contains("8 to each number"));
    assert!(
        huff::Model::all()
            .all(|model| help.contains(model.name().trim_end_matches(char::is_numeric)))
    );
    assert!(sandbox.huff("--man").text().contains(r"\-\-recover"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(sandbox.huff(&format!("--completions {shell}")).text().contains("lanes4"));
    }
    let manual = std::fs::read_to_string(crate::common::repository("docs/command.md")).unwrap();
    for option in help.split([' ', '[', '\n']).filter(|word| word.starts_with("--")) {
        assert!(manual.contains(option), "docs/command.md lacks {option}");
    }
}
