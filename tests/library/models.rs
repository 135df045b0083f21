//! The right model is found from the bytes alone.

use crate::common::data::{self, signal, swapped};
use crate::common::{BLOCK, outcome, percent};
use huff::{Model, Options};

const LEN: usize = 4 * BLOCK;

/// Each kind of numbers with its element width, its model, and the size it must get under.
fn numbers() -> Vec<(&'static str, Vec<u8>, usize, Model, f64)> {
    let counter = |start: u64, step: u64| (0..).map(move |index| start + index * step);
    let counters = counter(0xffff_0000, 3).flat_map(|value| (value as u32).to_le_bytes()).take(LEN);
    let timestamps =
        counter(1_700_000_000_000_000_000, 1_000_000).flat_map(u64::to_le_bytes).take(LEN);
    vec![
        ("bfloat16", data::bfloat16(LEN, 1), 2, Model::Lanes2, 66.5),
        ("float32", data::float32(LEN, 2), 4, Model::Lanes4, 83.5),
        ("float64", data::float64(LEN, 3), 8, Model::Lanes8, 88.5),
        ("8-bit scan", signal(LEN, 1, 1, 4, 4), 1, Model::Delta1, 51.0),
        ("RGB pixels", signal(LEN, 1, 3, 4, 5), 1, Model::Delta1, 51.0),
        ("RGBA pixels", signal(LEN, 1, 4, 4, 6), 1, Model::Delta1, 51.0),
        ("mono audio", signal(LEN, 2, 1, 200, 7), 2, Model::Delta2, 63.0),
        ("stereo audio", signal(LEN, 2, 2, 200, 8), 2, Model::Delta2, 63.0),
        ("six channels", signal(LEN, 2, 6, 200, 9), 2, Model::Delta2, 63.0),
        ("32-bit samples", signal(LEN, 4, 1, 5000, 10), 4, Model::Delta4, 46.0),
        ("counters", counters.collect(), 4, Model::Delta4, 0.5),
        ("timestamps", timestamps.collect(), 8, Model::Delta8, 0.5),
    ]
}

#[test]
fn each_kind_of_numbers_gets_its_model() {
    for (name, bytes, _, model, limit) in numbers() {
        let (size, chosen) = outcome(&bytes, &Options::default().level(1));
        assert!(percent(&bytes) < limit, "{name}");
        assert!(chosen == model && size < limit, "{name}: {chosen} gives {size}");
        let (forced_size, forced) = outcome(&bytes, &Options::default().model(model));
        assert!(
            forced == model && forced_size < limit,
            "{name}: forced, {forced} gives {forced_size}"
        );
    }
}

#[test]
fn a_header_of_any_length_or_the_other_byte_order_changes_little() {
    for (name, bytes, width, ..) in numbers() {
        let usual = percent(&bytes);
        for (header, is_swapped) in
            [(1, false), (2, false), (3, false), (45, false), (0, true), (3, true)]
        {
            let elements = if is_swapped { swapped(&bytes, width) } else { bytes.clone() };
            let size = percent(&[data::text(header, 0), elements].concat());
            assert!(
                (size - usual).abs() < 0.3,
                "{name} after {header} bytes, swapped {is_swapped}: {size} against {usual}"
            );
        }
    }
}

#[test]
fn the_model_follows_the_data_through_a_file() {
    let parts = [
        data::text(LEN + 777, 1),
        data::bfloat16(LEN + 4001, 2),
        signal(LEN, 2, 2, 50, 3),
        data::float32(LEN, 4),
    ];
    let apart: usize = parts.iter().map(|part| huff::compress(part).len()).sum();
    let whole = parts.concat();
    let apart = 100.0 * apart as f64 / whole.len() as f64;
    assert!(percent(&whole) < apart + 1.0);
    assert!(outcome(&whole, &Options::default().level(9)).0 < apart + 0.2);
}

#[test]
fn letters_and_noise_stay_plain() {
    for bytes in [data::text(LEN, 1), data::skewed(LEN, 4, 0, 2), data::noise(LEN, 3)] {
        let (size, model) = outcome(&bytes, &Options::default());
        assert!(matches!(model, Model::Plain | Model::Sparse));
        assert!(size <= outcome(&bytes, &Options::default().model(Model::Plain)).0 + 0.1);
    }
}

#[test]
fn sparse_gets_under_a_bit_for_each_byte() {
    let bytes = data::mostly_zeros(LEN, 200, 1);
    let (size, model) = outcome(&bytes, &Options::default());
    assert!(model == Model::Sparse && size < 1.2, "{model} gives {size}");
    let (size, model) = outcome(&bytes, &Options::default().model(Model::Plain));
    assert!(model == Model::Plain && size > 12.5);
}

#[test]
fn any_model_can_be_forced() {
    let bytes = data::skewed(BLOCK, 3, 1, 0);
    for (model, level) in Model::all().flat_map(|model| [(model, 3), (model, 9)]) {
        assert_eq!(outcome(&bytes, &Options::default().model(model).level(level)).1, model);
    }
}

#[test]
fn best_cuts_where_the_statistics_change() {
    let bytes: Vec<u8> = (0..16).flat_map(|seed| data::skewed(16_384, 8, 0, 11 * seed)).collect();
    assert!(outcome(&bytes, &Options::default().model(Model::Plain)).0 > 60.0);
    assert!(outcome(&bytes, &Options::default().model(Model::Plain).level(9)).0 < 38.0);
}
