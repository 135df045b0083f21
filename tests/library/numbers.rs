//! The layout of numbers is found from the bytes alone, and every bit pattern comes back.

use crate::common::data::{self, Random, column, image, swapped, tones};
use crate::common::{BLOCK, outcome, percent};
use huff::{Model, Options};

const LEN: usize = 2 * BLOCK;

fn decimals(len: usize) -> Vec<u8> {
    column(len, 300, 1, |level| (level as f64 / 100.0).to_le_bytes())
}

fn times(len: usize) -> Vec<u8> {
    column(len, 900, 2, |level| (1_700_000_000_000_000_007 + 60_000_000_000 * level).to_le_bytes())
}

/// Each kind with its element width, its model, and the size it must get under.
fn kinds() -> Vec<(&'static str, Vec<u8>, usize, Model, f64)> {
    let floats = |words: Vec<u8>| -> Vec<u8> {
        let float = |&word: &[u8; 4]| (3.0 + i32::from_le_bytes(word) as f32 / 7e9).to_le_bytes();
        words.as_chunks().0.iter().flat_map(float).collect()
    };
    let roots = |level: i64| ((level + 500) as f64).sqrt().to_le_bytes();
    vec![
        ("stereo", tones(LEN, 2, 2, 1), 2, Model::Samples, 39.0),
        ("24-bit stereo", tones(LEN, 3, 2, 2), 3, Model::Samples, 39.5),
        ("five channels", tones(LEN, 2, 5, 3), 2, Model::Samples, 39.5),
        ("six channels", tones(LEN, 3, 6, 4), 3, Model::Samples, 40.0),
        ("RGB", image(LEN, 1, 3, 640, 5), 1, Model::Samples, 28.5),
        ("RGBA", image(LEN, 1, 4, 1000, 6), 1, Model::Samples, 26.5),
        ("rows of prime length", image(LEN, 2, 1, 1009, 7), 2, Model::Samples, 24.0),
        ("records of smooth floats", floats(tones(LEN, 4, 4, 8)), 4, Model::Samples, 7.0),
        ("float64 decimals", decimals(LEN), 8, Model::Values, 17.0),
        (
            "float32 decimals",
            column(LEN, 40, 9, |level| (level as f32 / 1000.0).to_le_bytes()),
            4,
            Model::Values,
            24.0,
        ),
        (
            "integers as floats",
            column(LEN, 3000, 10, |level| (level as f64).to_le_bytes()),
            8,
            Model::Values,
            22.0,
        ),
        ("times", times(LEN), 8, Model::Values, 19.5),
        ("few values", column(LEN, 3, 11, roots), 8, Model::Values, 7.0),
        ("short records", data::records(LEN, 13, 12), 1, Model::Records, 40.0),
        ("long records", data::records(LEN, 201, 13), 1, Model::Records, 45.0),
    ]
}

#[test]
fn each_kind_gets_its_model_and_comes_near_the_best_forced_one() {
    for (name, bytes, _, model, limit) in kinds() {
        let (size, chosen) = outcome(&bytes, &Options::default());
        let forced = Model::all().map(|model| outcome(&bytes, &Options::default().model(model)).0);
        let least = forced.fold(f64::MAX, f64::min);
        assert!(chosen == model && size < limit, "{name}: {chosen} gives {size}");
        assert!(size < least * 1.03, "{name}: {size} against {least}");
    }
}

#[test]
fn a_header_of_any_length_or_the_other_byte_order_changes_little() {
    for (name, bytes, width, ..) in kinds() {
        let usual = percent(&bytes);
        for (header, is_swapped) in (1..=7).map(|header| (header, header % 3 == 0)) {
            let elements = if is_swapped { swapped(&bytes, width) } else { bytes.clone() };
            let size = percent(&[data::text(header, 0), elements].concat());
            assert!(
                (size - usual).abs() < usual / 20.0,
                "{name} after {header}: {size} against {usual}"
            );
        }
    }
}

#[test]
fn the_model_changes_with_the_data_inside_a_block() {
    let parts = [
        decimals(100_000),
        times(90_000),
        data::prose(70_001, 1),
        tones(120_000, 3, 2, 2),
        data::records(80_003, 34, 3),
        image(150_000, 1, 3, 200, 4),
    ];
    let apart: usize = parts.iter().map(|part| huff::compress(part).len()).sum();
    let whole = parts.concat();
    let apart = 100.0 * apart as f64 / whole.len() as f64;
    for level in [3, 9] {
        let (size, _) = outcome(&whole, &Options::default().level(level));
        assert!(size < apart * 1.05, "{level}: {size} against {apart}");
    }
}

#[test]
fn odd_floats_among_decimals_come_back_and_cost_little() {
    let odd = [
        -0.0,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::MIN_POSITIVE / 3.0,
        f64::MAX,
        -1e34,
        0.1 + 0.2,
    ];
    let odd = odd.map(f64::to_bits).into_iter().chain([
        0x7ff8 << 48,
        0x7ff0 << 48 | 5,
        u64::MAX,
        1,
        1 << 63 | 1,
    ]);
    let (odd, mut random): (Vec<u64>, _) = (odd.collect(), Random::new(1));
    let mut bytes = decimals(BLOCK);
    let clean = percent(&bytes);
    for element in bytes.as_chunks_mut::<8>().0.iter_mut().filter(|element| element[0] < 3) {
        *element = odd[random.below(odd.len())].to_le_bytes();
    }
    let (size, model) = outcome(&bytes, &Options::default());
    assert!(model == Model::Values && size < clean + 3.0, "{model} gives {size} against {clean}");
    let narrow = |&bits: &[u8; 8]| match f64::from_le_bytes(bits) {
        float if float.is_nan() => [bits[0], 0, bits[6], bits[7]],
        float => (float as f32).to_le_bytes(),
    };
    let narrow: Vec<u8> = bytes.as_chunks().0.iter().flat_map(narrow).collect();
    assert_eq!(outcome(&narrow, &Options::default()).1, Model::Values);
}

#[test]
fn seeded_arrays_of_any_shape_round_trip_with_each_model() {
    let mut random = Random::new(2);
    for round in 0..120 {
        let len = [random.below(3000), random.below(40_000), BLOCK - 20 + random.below(40)]
            [round % 7 / 3];
        let (width, channels, seed) =
            ([1, 2, 3, 4, 8][random.below(5)], 1 + random.below(7), random.word());
        let factor = (random.word() >> random.below(64)) as i64;
        let bytes = match random.below(5) {
            0 => tones(len, width, channels, seed),
            1 => image(len, width, channels, 1 + random.below(300), seed),
            2 => column(len, 1 << random.below(40), seed, |level| {
                level.wrapping_mul(factor).to_le_bytes()
            }),
            3 => column(len, 1 << random.below(30), seed, |level| {
                (level as f32 * 0.01).to_be_bytes()
            }),
            _ => data::records(len, 1 + random.below(300), seed),
        };
        let bytes = [data::noise(1 + random.below(9), seed), bytes].concat();
        let level = if round % 10 == 0 { 9 } else { 3 };
        outcome(&bytes, &Options::default().level(level));
        for model in [Model::Records, Model::Values, Model::Samples] {
            outcome(&bytes, &Options::default().model(model).level(level));
        }
    }
}
