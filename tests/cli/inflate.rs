//! `--inflate`, `--no-inflate`, and the hint at them.

use crate::common::data;
use crate::common::deflated::{contained, gzip, stream_of, text};
use crate::sandbox::Sandbox;

#[test]
fn the_last_option_decides_and_restoring_needs_none() {
    let text = text(140_000, 1);
    let file = gzip(&text, 6);
    let sandbox = Sandbox::with(&[("old", &gzip(&text[1..], 6))]);
    for (options, is_opened) in [
        ("", false),
        ("--inflate", true),
        ("-9", true),
        ("-9 --no-inflate", false),
        ("--inflate --no-inflate", false),
        ("--no-inflate --inflate -2", true),
        ("--patch-from old", true),
        ("--patch-from old --no-inflate", false),
    ] {
        let packed = sandbox.pipe(options, &file).ok();
        let listing = sandbox.pipe("-l --json", &packed).json();
        assert_eq!(listing["models"]["inflated"] == 1, is_opened, "{options}");
        sandbox.write("packed", &packed);
        assert!(sandbox.huff("-dc --patch-from old packed").ok() == file, "{options}");
        assert_eq!(sandbox.huff("-d --range 999:9 --patch-from old packed").ok(), file[999..1008]);
    }
    sandbox.pipe("-1 --inflate", &file).says(0, "--inflate has no effect at level 1");
    sandbox.pipe("--format gzip --inflate", &file).says(2, "apply to the huff format only");
}

#[test]
fn the_report_of_a_file_that_was_left_closed_hints_at_it() {
    let sandbox = Sandbox::new();
    let hints = |options: &str, bytes: &[u8]| {
        sandbox.write("file", bytes);
        sandbox.huff(&format!("-f file {options}")).text().contains("try --inflate")
    };
    let stream = stream_of(&[&text(140_000, 1)], 6);
    for container in ["gzip", "zip", "pdf"] {
        let file = contained(container, &stream);
        assert!(hints("", &file) && hints("-8", &[&[0; 1024], &file[..]].concat()), "{container}");
        assert!(!hints("", &[&file[..], &vec![0; 900_000]].concat()), "{container}");
    }
    let mut zip = contained("zip", &stream);
    for options in ["--inflate", "--no-inflate", "-9", "-1", "--json", "--format gzip"] {
        assert!(!hints(options, &zip), "{options}");
    }
    // Its member is now stored.
    zip[8] = 0;
    assert!(!hints("", &zip) && !hints("", &data::noise(99_000, 1)));
}
