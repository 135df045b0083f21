//! Text with fields: that it is found, in any form, and that it comes back as it was.

use std::io::Cursor;

use crate::common::data::{self, Random, texts};
use crate::common::{compress_with, flushed, outcome, restore_on};
use crate::reference;
use huff::{Model, Options, Summary};

fn size(bytes: &[u8], options: &Options) -> usize {
    let packed = compress_with(bytes, options);
    assert!(huff::decompress(&packed).unwrap() == bytes);
    packed.len()
}

fn usual_size(text: impl AsRef<[u8]>) -> usize {
    size(text.as_ref(), &Options::default())
}

fn has_fields(bytes: &[u8], options: &Options) -> bool {
    let models = Summary::from_index(Cursor::new(compress_with(bytes, options))).unwrap().models;
    models.into_iter().any(|(model, _)| model == Model::Fields)
}

#[test]
fn every_kind_is_found_and_beats_matches() {
    for (kind, text) in texts::kinds(4000, 1) {
        let (percent, model) = outcome(text.as_bytes(), &Options::default());
        let (matches, _) = outcome(text.as_bytes(), &Options::default().model(Model::Matches));
        let most = if kind.starts_with("sums") { 0.96 } else { 0.86 };
        assert!(
            model == Model::Fields && percent < most * matches,
            "{kind}: {model}, {percent} for {matches}"
        );
        assert!(!has_fields(text.as_bytes(), &Options::default().level(2)), "{kind}");
    }
}

#[test]
fn the_reference_reads_every_kind() {
    for (nth, (kind, text)) in texts::kinds(400, 2).into_iter().enumerate() {
        let options = Options::default().model(Model::Fields).level([3, 6, 9][nth % 3]);
        let packed = compress_with(text.as_bytes(), &options);
        assert!(packed.len() < text.len() * 2 / 3, "{kind}");
        assert!(reference::decode(&packed).unwrap().bytes == text.as_bytes(), "{kind}");
    }
}

#[test]
fn a_counter_takes_next_to_nothing() {
    assert!(
        usual_size((1..700_000).map(|number| format!("{number}\n")).collect::<String>()) < 2000
    );
}

#[test]
fn a_table_takes_as_much_however_it_was_saved() {
    let rows = texts::rows(8000, 3);
    let clean = texts::table(&rows, ",");
    let mut strays = clean.clone().into_bytes();
    let mut random = Random::new(1);
    b"\0\xff\"\n,\r\xf8\x80\"9"
        .iter()
        .for_each(|&byte| strays.insert(random.below(clean.len()), byte));
    let quoted: Vec<_> =
        rows.iter().map(|row| row.clone().map(|cell| format!("\"{cell}\""))).collect();
    let forms = [
        ("CRLF", clean.replace('\n', "\r\n").into_bytes()),
        ("CR", clean.replace('\n', "\r").into()),
        ("byte-order mark", format!("\u{feff}{clean}").into()),
        ("title", format!("Sales, 2026\n\n{clean}").into()),
        ("decimal commas", texts::table(&rows, ";").replace('.', ",").into()),
        ("quotes", texts::table(&quoted, ",").into()),
        ("quotes and decimal commas", texts::table(&quoted, ",").replace('.', ",").into()),
        ("no last line feed", clean.trim_end().into()),
        ("stray bytes", strays),
    ];
    let most = usual_size(&clean) * 105 / 100;
    for (form, text) in forms {
        assert!(usual_size(&text) <= most, "{form}: {} over {most}", usual_size(&text));
    }
}

#[test]
fn odd_fields_come_back_as_they_were_written() {
    let mut random = Random::new(4);
    for round in 0..300 {
        let text = texts::odd_table(1 + random.below([60, 600, 2500][round % 3]), &mut random);
        let options =
            Options::default().model(Model::Fields).level(if round % 10 == 0 { 9 } else { 3 });
        let packed = compress_with(&text, &options);
        assert!(huff::decompress(&packed).unwrap() == text, "round {round}");
        assert!(
            round % 3 == 2 || reference::decode(&packed).unwrap().bytes == text,
            "round {round}"
        );
    }
}

#[test]
fn fields_that_are_nearly_the_same_stay_apart() {
    let mut random = Random::new(6);
    for round in 0..80 {
        let text = texts::table_of_twins(1 + random.below(1000), &mut random);
        let options = Options::default().model(Model::Fields).level([3, 3, 6, 9][round % 4]);
        let restored = huff::decompress(&compress_with(&text, &options));
        assert!(restored.is_ok_and(|restored| restored == text), "round {round}");
    }
}

#[test]
fn a_cut_or_flipped_table_or_log_gives_a_true_prefix() {
    let mut random = Random::new(5);
    for round in 0..60 {
        let mut part = |_| match random.below(3) {
            0 => texts::log(1 + random.below(900), round).into_bytes(),
            _ => texts::odd_table(1 + random.below(900), &mut random),
        };
        let parts = [0, 1, 2].map(&mut part);
        let options = Options::default().model(Model::Fields).level([3, 6, 9][round as usize % 3]);
        let (text, (packed, _)) = (parts.concat(), flushed(&parts, &options));
        for _ in 0..10 {
            let (restored, outcome) = restore_on(1, &packed[..random.below(packed.len())]);
            assert!(outcome.is_err() && text.starts_with(&restored), "round {round}");
            let mut flipped = packed.clone();
            flipped[random.below(packed.len())] ^= 1 << random.below(8);
            let (restored, outcome) = restore_on(1, &flipped);
            assert!(text.starts_with(&restored), "round {round}");
            assert!(outcome.is_err() || restored == text, "round {round}");
        }
    }
}

#[test]
fn several_tables_and_kinds_of_line_take_little_more_together() {
    let kinds = texts::kinds(3000, 5);
    let parts = ["commas", "BED", "log", "bars", "JSON lines", "tabs"];
    let parts = parts.map(|part| &*kinds.iter().find(|(kind, _)| *kind == part).unwrap().1);
    assert!(usual_size(parts.concat()) <= parts.iter().map(usual_size).sum::<usize>() * 21 / 20);
}

#[test]
fn fields_are_found_inside_an_archive() {
    let (table, log) = (texts::table(&texts::rows(20_000, 6), ","), texts::log(12_000, 7));
    let others =
        [data::prose(700_001, 1), data::float32(300_000, 2), data::program(400_000, false, 3)];
    let parts = [&others[0], table.as_bytes(), &others[1], log.as_bytes(), &others[2]];
    let gain = |text: &String| {
        size(text.as_bytes(), &Options::default().model(Model::Matches)) - usual_size(text)
    };
    let apart: usize = parts.iter().map(usual_size).sum();
    assert!(usual_size(parts.concat()) < apart + (gain(&table) + gain(&log)) / 6);
}

#[test]
fn what_matches_do_better_is_left_to_them() {
    let (rows, mut random) = (texts::rows(3000, 8), Random::new(9));
    let table = texts::table(&rows, ",");
    let pages =
        (0..400).flat_map(|_| &rows[random.below(60) * 50..][..50]).cloned().collect::<Vec<_>>();
    for text in [table.repeat(4), texts::table(&pages, ",")] {
        let matches = size(text.as_bytes(), &Options::default().model(Model::Matches));
        assert!(
            usual_size(&text) <= matches + matches / 200,
            "{} for {matches}",
            usual_size(&text)
        );
    }
    assert!(usual_size(table.repeat(2)) <= usual_size(&table) * 11 / 10);
    for bytes in
        [data::prose(500_000, 1), data::program(500_000, true, 1), data::float32(500_000, 1)]
    {
        assert!(!has_fields(&bytes, &Options::default()));
    }
}

#[test]
fn text_at_the_limits_comes_back() {
    let mut random = Random::new(10);
    let mut cells = |count: usize, per_line: usize, cell: &dyn Fn(&mut Random) -> String| {
        let end = |nth: usize| if nth.is_multiple_of(per_line) { "\n" } else { "," };
        (1..=count).map(|nth| cell(&mut random) + end(nth)).collect::<String>().into_bytes()
    };
    let number = |random: &mut Random| random.below(100).to_string();
    let pattern =
        |random: &mut Random| (0..12).map(|_| char::from(b"01.-:/x"[random.below(7)])).collect();
    let texts = [
        ("one line", cells(400_000, usize::MAX, &number)),
        ("ten thousand columns", cells(400_000, 10_000, &number)),
        ("a thousand columns", cells(400_000, 1000, &number)),
        ("new patterns", cells(40_000, 5, &pattern)),
        (
            "more fields than a block has",
            cells(1_400_000, 20, &|random| ["", "1"][random.below(2)].into()),
        ),
        ("long cells", cells(60, 2, &|random| texts::hex(random.below(70_000), random))),
        (
            "strings across parts",
            cells(90_000, usize::MAX, &|random| format!("{}\"", random.below(99)))
                .into_iter()
                .filter(|&byte| byte != b',')
                .collect(),
        ),
        (
            "bytes like holes",
            (0..1_200_000).map(|at: u64| 0xf8 + (at.pow(2) / 9 % 8) as u8).collect(),
        ),
    ];
    for (name, text) in texts {
        assert!(
            size(&text, &Options::default().model(Model::Fields)) < text.len() * 2 / 3,
            "{name}"
        );
        assert!(usual_size(&text) <= size(&text, &Options::default().level(2)) * 21 / 20, "{name}");
    }
}

/// Rows of four cells: a counter, a price, a word and a note, of which `row` may make something else.
fn long_table(row: impl Fn(usize, [String; 4]) -> String) -> Vec<u8> {
    let mut random = Random::new(1);
    let cells = |nth: usize| {
        let price = format!("{}.{:02}", random.below(900), random.below(100));
        let word = ["red", "tan", "sky"][random.below(3)].into();
        row(nth, [nth.to_string(), price, word, format!("note {}", random.below(40))])
    };
    (0..20_000).map(cells).collect::<String>().into_bytes()
}

/// A tile has some 4,000 of these rows, and a batch 128, so each kind of odd row comes at the end of both.
#[test]
fn odd_rows_come_back_wherever_a_tile_ends_and_cost_little() {
    type Row = fn(usize, [String; 4]) -> String;
    let usual = long_table(|_, cells| cells.join(",") + "\n");
    let kinds: [(&str, Row); 7] = [
        ("short", |nth, cells| cells[..4 - usize::from(nth % 127 == 0)].join(",") + "\n"),
        ("wide", |nth, cells| cells.join(",") + if nth % 127 == 0 { ",x,y\n" } else { "\n" }),
        ("stray", |nth, cells| cells.join(",") + if nth % 1023 < 4 { "\n# aside\n" } else { "\n" }),
        ("quoted", |nth, [a, b, c, d]| match nth % 127 {
            0 => format!("{a},{b},\"{c}, \"\"or not\"\"\",{d}\n"),
            1 => format!("{a},{b},{c},\"{d}\nand a second line\"\n"),
            _ => format!("{a},{b},{c},{d}\n"),
        }),
        ("long", |nth, cells| {
            let more =
                [254, 255, 256, 70_000].get(nth % 4095).map_or(0, |len| len - cells[3].len());
            cells.join(",") + &"x".repeat(more) + "\n"
        }),
        ("line ends", |nth, cells| cells.join(",") + ["\n", "\r\n", "\r"][nth / 4097 % 3]),
        ("not UTF-8", |nth, cells| cells.join(",") + if nth % 127 == 0 { "\u{1}\n" } else { "\n" }),
    ];
    let options = Options::default().model(Model::Fields);
    let least = compress_with(&usual, &options).len();
    for (name, row) in kinds {
        let text: Vec<u8> =
            long_table(row).iter().map(|&byte| if byte == 1 { 0xfe } else { byte }).collect();
        for end in [text.len(), text.len() - 1, text.len() - 9] {
            let packed = compress_with(&text[..end], &options);
            assert!(huff::decompress(&packed).unwrap() == text[..end], "{name}");
            assert!(packed.len() < least * 9 / 8, "{name}: {} against {least}", packed.len());
        }
    }
}

#[test]
fn a_column_that_changes_kind_half_way_comes_back_and_spoils_no_other() {
    let options = Options::default().model(Model::Fields);
    let hex = |nth: usize| texts::hex(12, &mut Random::new(nth as u64 + 1));
    // Numbers, and then words of a few kinds, each turn into strings that never repeat.
    for changed in [1, 2] {
        let text = long_table(|nth, mut cells| {
            cells[changed] = if nth < 10_000 { cells[changed].clone() } else { hex(nth) };
            cells.join(",") + "\n"
        });
        let packed = compress_with(&text, &options);
        assert!(huff::decompress(&packed).unwrap() == text);
        let halves = text.split_at(text.windows(7).position(|it| it == b"\n10000,").unwrap() + 1);
        let apart =
            compress_with(halves.0, &options).len() + compress_with(halves.1, &options).len();
        assert!(packed.len() < apart * 5 / 4, "{changed}: {} against {apart}", packed.len());
    }
}
