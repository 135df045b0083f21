//! `--explain` and `-c --debug`.

use serde_json::json;

use crate::common::{data, repository};
use crate::sandbox::Sandbox;

#[test]
fn code_bits_come_in_groups_of_eight() {
    let sandbox = Sandbox::with(&[("f", b"ABRACADABRA")]);
    assert_eq!(sandbox.huff("-c --debug -i f").text(), "77 75 38\n");
    for (input, numbers) in [("ACAGAATAGAGA", "100 116 4\n"), ("", ""), ("zzzzzzzzz", "0 0\n")] {
        assert_eq!(sandbox.pipe("-c --debug", input.as_bytes()).text(), numbers);
    }
    // More than a pipe's bytes are held in memory.
    let bytes = data::text(3_000_000, 1);
    sandbox.write("f", &bytes);
    assert!(sandbox.pipe("-c --debug", &bytes).ok() == sandbox.huff("-c --debug f").ok());
    assert_eq!(sandbox.names(), "f");
}

#[test]
fn json_has_the_table_the_tree_and_the_figures() {
    let mut found = Sandbox::new().pipe("-1 --explain=json", b"AAB ").json();
    assert_eq!(found["entropy"].take(), json!(1.5));
    let leaf =
        |byte: u8, weight: u64, code: &str| json!({ "weight": weight, "byte": byte, "code": code });
    let expected = json!({
        "input_bytes": 4, "input_bits": 32, "code_bits": 6, "entropy": null, "average_code_length": 1.5, "bits": "001110",
        "symbols": [
            { "byte": 32, "character": "space", "count": 1, "code": "10" },
            { "byte": 65, "character": "A", "count": 2, "code": "0" },
            { "byte": 66, "character": "B", "count": 1, "code": "11" },
        ],
        "tree": { "weight": 4, "left": leaf(65, 2, "0"), "right": { "weight": 2, "left": leaf(32, 1, "10"), "right": leaf(66, 1, "11") } },
    });
    assert_eq!(found, expected);
}

#[test]
fn each_join_takes_the_two_lightest_trees_of_its_heap() {
    let sandbox = Sandbox::new();
    let weight = |label: &str| label.trim_end_matches(')').rsplit('(').next()?.parse::<u64>().ok();
    for (name, bytes) in data::edge_cases().into_iter().filter(|(_, bytes)| !bytes.is_empty()) {
        let text = sandbox.pipe("--explain=steps", &bytes).text();
        let steps = text.split("\n\n").nth(1).unwrap();
        let rounds: Vec<&str> = steps.split("heap: ").skip(1).collect();
        assert_eq!(rounds.len(), bytes.iter().collect::<std::collections::BTreeSet<_>>().len());
        for round in rounds {
            let (heap, join) = round.split_once("\njoin ").unwrap_or((round, ""));
            let heap: Vec<&str> = heap.split_whitespace().collect();
            let weights: Vec<u64> = heap.iter().map(|label| weight(label).unwrap()).collect();
            assert!(weights.is_sorted(), "{name}");
            assert_eq!(weights.iter().sum::<u64>(), bytes.len() as u64, "{name}");
            match join.split_whitespace().collect::<Vec<_>>()[..] {
                [_, first, "+", second, "=", made] => {
                    assert_eq!([first, second], heap[..2], "{name}");
                    assert_eq!(weight(made), Some(weights[0] + weights[1]), "{name}");
                }
                _ => assert_eq!(heap.len(), 1, "{name}"),
            }
        }
    }
}

#[test]
fn every_view_takes_every_input_and_stays_text() {
    let sandbox = Sandbox::new();
    for (name, bytes) in data::edge_cases() {
        let symbols = bytes.iter().collect::<std::collections::BTreeSet<_>>().len();
        let [text, json, svg] = ["text", "json", "svg"]
            .map(|view| sandbox.pipe(&format!("--explain={view}"), &bytes).text());
        for view in [&text, &json, &svg] {
            assert!(
                !view.contains(|c: char| c.is_control() && c != '\n')
                    && !view.contains("NaN")
                    && !view.contains("-0."),
                "{name}"
            );
        }
        assert_eq!(
            text.lines().filter(|line| line.contains(") ") && line.contains(" = ")).count(),
            symbols,
            "{name}"
        );
        let json: serde_json::Value = serde_json::from_str(&json).unwrap();
        assert_eq!(json["symbols"].as_array().unwrap().len(), symbols);
        assert!(
            json["entropy"].as_f64().unwrap()
                <= json["average_code_length"].as_f64().unwrap() + 1e-9
        );
        assert_eq!(svg.matches("bold").count(), symbols);
        assert_eq!(svg.matches('<').count(), svg.matches('>').count());
    }
    let svg = sandbox.pipe("--explain=svg", b"<&\"'>").text();
    assert!(
        ["&lt;", "&amp;", "&quot;", "&apos;", "&gt;"]
            .iter()
            .all(|entity| svg.contains(&format!(">{entity}<")))
    );
    assert_eq!(
        sandbox.pipe("--explain=json", &data::fibonacci(27)).json()["symbols"][0]["code"]
            .as_str()
            .unwrap()
            .len(),
        26
    );
}

/// Runs each `$ ` line of each `console` block, and compares what follows it.
#[cfg(unix)]
#[test]
fn the_walkthrough_and_the_readme_show_real_output() {
    let sandbox = Sandbox::new();
    let mut commands = 0;
    for page in ["docs/learn.md", "README.md"] {
        let page = std::fs::read_to_string(repository(page)).unwrap();
        for block in
            page.split("```console").skip(1).map(|rest| rest.split_once("\n```").unwrap().0)
        {
            for step in block.split("\n$ ").skip(1) {
                let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
                assert_eq!(sandbox.shell(command).text().trim_end(), expected, "{command}");
                commands += 1;
            }
        }
    }
    assert!(commands >= 6);
    assert_eq!(
        sandbox.pipe("--explain=svg", b"ABRACADABRA").ok(),
        std::fs::read(repository("docs/abracadabra.svg")).unwrap()
    );
}
