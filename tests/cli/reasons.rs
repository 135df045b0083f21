//! `--explain=blocks`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::common::data::{self, texts};
use crate::common::deflated;
use crate::sandbox::Sandbox;

/// Data of each kind that has a rule.
fn mixture() -> Vec<u8> {
    let weights = data::float32(300_000, 1);
    let table = texts::table(&texts::rows(12_000, 1), ",").into_bytes();
    let zeros = vec![0; 600_000];
    let parts = [table, data::noise(600_000, 2), weights.clone(), data::prose(300_000, 3)];
    [parts.concat(), data::program(600_000, false, 4), weights, zeros].concat()
}

fn blocks(sandbox: &Sandbox, options: &str, bytes: &[u8]) -> Vec<Value> {
    let lines = sandbox.pipe(&format!("--explain=blocks --json {options}"), bytes).text();
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn sources(folder: &Path) -> String {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| fs::read_to_string(&path).unwrap_or_else(|_| sources(&path))).collect()
}

#[test]
fn the_lines_are_the_blocks_of_the_file_in_order() {
    let (sandbox, bytes) = (Sandbox::new(), mixture());
    for options in ["-1 -T3", "-2 -T3", "-T1", "--rsyncable", "--model lanes4"] {
        let blocks = blocks(&sandbox, options, &bytes);
        let listing = sandbox.pipe("-l --json", &sandbox.pipe(options, &bytes).ok()).json();
        let mut end = 0;
        for block in &blocks {
            assert_eq!(block["start"], end, "{options}");
            end += block["length"].as_u64().unwrap();
            let count = blocks.iter().filter(|other| other["model"] == block["model"]).count();
            assert_eq!(listing["models"][block["model"].as_str().unwrap()], count, "{options}");
        }
        assert_eq!(end, bytes.len() as u64);
        let bodies: u64 = blocks.iter().map(|block| block["size"].as_u64().unwrap()).sum();
        let framing = listing["compressed_size"].as_u64().unwrap() - bodies;
        assert!(framing < 50 * (blocks.len() as u64 + 1), "{options}: {framing}");
    }
}

#[test]
fn each_rule_is_the_name_of_one_function() {
    let (sandbox, bytes) = (Sandbox::new(), mixture());
    let (prose, floats) = (data::prose(9000, 1), data::float32(9000, 1));
    sandbox.write("old", &prose);
    let (noise, twice) = (data::noise(9000, 1), data::float32(50_000, 1).repeat(2));
    let gzip = deflated::gzip(&deflated::text(140_000, 1), 6);
    let by_default = [&bytes, &prose, &twice].map(|bytes| ("", bytes));
    let runs = by_default.into_iter().chain([
        ("-1", &prose),
        ("-9", &floats),
        ("--model delta4", &floats),
        ("--model lanes2", &noise),
        ("--patch-from old", &prose),
        ("--inflate", &gzip),
    ]);
    let blocks = Vec::from_iter(runs.flat_map(|(options, bytes)| blocks(&sandbox, options, bytes)));
    let rules = BTreeSet::from_iter(blocks.iter().map(|block| block["rule"].as_str().unwrap()));
    let expected = "add_changes add_inflated array_wins asked_for fields_win long_copy long_run machine_code \
        matches_win message_of_text nothing_wins push_stored smallest_trial";
    assert_eq!(rules, expected.split_whitespace().collect());
    let source = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    rules.iter().for_each(|rule| assert_eq!(source.matches(&format!("fn {rule}(")).count(), 1));
}

#[test]
fn a_line_says_what_the_model_beat() {
    let text = Sandbox::new().pipe("--explain=blocks", &data::float32(100_000, 1)).text();
    let words =
        Vec::from_iter(text.lines().nth(1).unwrap().split([' ', '(']).filter(|it| !it.is_empty()));
    assert_eq!([words[0], words[1], words[4]], ["0:100000", "lanes4", "array_wins:"], "{text}");
    let size_of = |model: &str| {
        let place = words.iter().rposition(|word| *word == model).unwrap();
        words[place + 1].trim_matches([',', ')']).parse::<f64>().unwrap()
    };
    assert!(size_of("lanes4") < size_of("plain"), "{text}");
    assert!((size_of("lanes4") - words[3].parse::<f64>().unwrap()).abs() < 0.2, "{text}");
}
