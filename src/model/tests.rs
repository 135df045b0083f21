//! Every model on every kernel, even where the encoder would not choose it.

use super::family::Recipe;
use super::*;
use crate::kernel::Kernel;
use crate::plane::{Plan, Sparse};
use crate::reference;
use crate::test_data::{
    Random, bfloat16, column, fibonacci_word, float32, image, mostly_zeros, noise, prose, records,
    signal, swapped, text, tones,
};

const BLOCK: usize = 256 * 1024;

fn plan(sparse: Sparse) -> Plan {
    Plan { best: false, is_small_input: false, is_hasty: false, sparse }
}

fn recipes() -> Vec<Recipe> {
    let of_model = |model: Model| {
        (model.spec().family)(model, Kernel::chosen())
            .some_settings()
            .into_iter()
            .map(move |settings| Recipe { model, settings })
    };
    Model::all().flat_map(of_model).collect()
}

/// All zeros, numbers that wrap around at every step, and noise.
fn samples(len: usize) -> [Vec<u8>; 3] {
    let extremes = [
        [0; 8],
        [0xff; 8],
        [0, 0, 0, 0, 0, 0, 0, 0x80],
        [0xff, 0x7f, 0, 0x80, 0xff, 0xff, 0xff, 0x7f],
    ];
    [
        vec![0; len],
        extremes.as_flattened().iter().copied().cycle().take(len).collect(),
        noise(len, 1),
    ]
}

/// Returns the body, having checked that every kernel writes the same and reads it.
fn round_trip(
    coders: &mut [(Encoder, Decoder)],
    recipe: &Recipe,
    level: u8,
    bytes: &[u8],
) -> Vec<u8> {
    let sparse = if recipe.model == Model::Sparse { Sparse::Always } else { Sparse::WhereSmaller };
    let (effort, len, mut agreed) = (Effort { level, forced: None }, bytes.len(), None);
    for (encoder, decoder) in coders {
        let (mut body, mut restored) = (Vec::new(), vec![0x55; len]);
        let model = encoder.body(bytes, recipe, effort, plan(sparse), &mut body).model;
        let context = (encoder.kernel, recipe.model, level, len);
        assert_eq!(decoder.decode(model, &body, &mut restored), Ok(()), "{context:?}");
        assert!(restored == bytes, "{context:?}");
        let agreed = agreed.get_or_insert_with(|| {
            assert!(
                len > 40_000 || reference::decode_body(model as u8, len, &body) == Some(restored),
                "{context:?}"
            );
            body.clone()
        });
        assert!(*agreed == body, "{context:?}");
    }
    agreed.unwrap()
}

fn coders() -> Vec<(Encoder, Decoder)> {
    Kernel::available().map(|kernel| (Encoder::new(kernel), Decoder::new(kernel))).collect()
}

fn round_trips(recipes: &[Recipe], lengths: impl Iterator<Item = usize>) {
    let mut coders = coders();
    for bytes in lengths.flat_map(samples) {
        recipes.iter().for_each(|recipe| _ = round_trip(&mut coders, recipe, 3, &bytes));
    }
}

#[test]
fn models_are_listed_at_their_numbers() {
    assert!(Model::all().enumerate().all(|(number, model)| model as usize == number));
}

#[test]
fn every_setting_at_short_lengths() {
    let recipes = recipes();
    let of_version_1 = recipes.iter().filter(|recipe| recipe.model.spec().version == Version::One);
    assert_eq!(of_version_1.count(), 2 + 2 * 2 * (2 + 4 + 8) + 2 * 16 * 4);
    round_trips(&recipes, (0..40).chain([299, 1000]));
}

#[test]
fn every_model_at_every_length_to_300_and_around_a_block() {
    let all = recipes();
    let last_of = |model: Model| all.iter().rfind(|recipe| recipe.model == model).cloned();
    let recipes: Vec<Recipe> =
        Model::all().map(Recipe::basic).chain(Model::all().filter_map(last_of)).collect();
    round_trips(&recipes, (0..=300).chain(BLOCK - 1..=BLOCK));
}

/// Literals and matches of all lengths, at offsets of all sizes.
fn copies(len: usize, random: &mut Random) -> Vec<u8> {
    let mut bytes = vec![0];
    let scales = [(); 3].map(|()| 1 + random.below(12));
    while bytes.len() < len {
        let [literals, length, offset] =
            scales.map(|scale| 1 << random.below(scale + 1)).map(|most| random.below(most));
        bytes.extend(noise(literals, random.word()));
        let offset = 1 + offset * (1 + offset / 64) % bytes.len();
        (0..length).for_each(|_| bytes.push(bytes[bytes.len() - offset]));
    }
    bytes.truncate(len);
    bytes
}

#[test]
fn every_finder_on_matches_of_all_shapes() {
    let (mut coders, mut random) = (coders(), Random::new(1));
    for round in 0..150 {
        let len = [random.below(2000), 32_700 + random.below(2000)][round % 2];
        round_trip(
            &mut coders,
            &Recipe::basic(Model::Matches),
            [3, 3, 3, 6, 7][round % 5],
            &copies(len, &mut random),
        );
    }
}

#[test]
fn every_finder_sees_short_periods_and_far_copies() {
    let (mut coders, far) = (coders(), noise(300_000, 1));
    let mut size = |level: u8, bytes: &[u8]| {
        round_trip(&mut coders, &Recipe::basic(Model::Matches), level, bytes).len()
    };
    for level in [3, 6, 7] {
        for period in (1..70).step_by(if level == 3 { 1 } else { 17 }) {
            assert!(
                size(level, &noise(period, 2).repeat(40_000 / period)) < 500,
                "{level} {period}"
            );
        }
        assert!(size(level, &fibonacci_word(100_000)) < 2000, "{level}");
        // This also has more literals than a section holds.
        assert!(size(level, &[&far[..], &far[200_000..]].concat()) < 303_000, "{level}");
    }
}

#[test]
fn every_kernel_makes_the_same_choices() {
    let len = BLOCK / 2;
    let halves = [
        text(len, 1),
        bfloat16(len, 2),
        swapped(&float32(len, 3), 4),
        signal(len, 2, 2, 90, 4),
        mostly_zeros(len, 9, 5),
        prose(len, 6),
        tones(len, 3, 2, 7),
        image(len, 1, 3, 301, 8),
        column(len, 50, 9, |level| (level as f32 / 10.0).to_le_bytes()),
        records(len, 34, 10),
    ];
    for (index, pair) in halves.windows(2).enumerate() {
        let bytes = pair.concat();
        let encode = |kernel: Kernel| {
            let mut bodies = Bodies::default();
            Encoder::new(kernel).encode(
                &bytes[1..],
                &[],
                Effort { level: if index == 0 { 9 } else { 3 }, forced: None },
                &mut bodies,
                &mut |_| {},
            );
            bodies.bytes
        };
        let expected = encode(Kernel::chosen());
        assert!(Kernel::available().all(|kernel| encode(kernel) == expected));
    }
}

/// This gets behind the checksum, which would hide any difference.
#[test]
fn the_reference_and_every_kernel_read_an_edited_body_alike() {
    let (mut random, mut accepted) = (Random::new(1), 0);
    let recipes = recipes();
    let mut encoder = Encoder::new(Kernel::chosen());
    let mut decoders: Vec<Decoder> = Kernel::available().map(Decoder::new).collect();
    for _ in 0..6000 {
        let model = SPECS[random.below(SPECS.len())].model;
        let own: Vec<&Recipe> = recipes.iter().filter(|recipe| recipe.model == model).collect();
        let recipe = if random.below(5) == 0 { &recipes[0] } else { own[random.below(own.len())] };
        let sparse = [Sparse::Always, Sparse::Never][random.below(2)];
        let bytes = crate::test_data::skewed(
            1 + random.below(1500),
            2 << random.below(8),
            3,
            random.word(),
        );
        let bytes = match recipe.model {
            Model::Matches => copies(bytes.len(), &mut random),
            Model::Values => {
                column(bytes.len(), 9, random.word(), |level| (level as f64).to_le_bytes())
            }
            _ => bytes,
        };
        let mut body = Vec::new();
        let model = encoder.body(&bytes, recipe, Effort::DEFAULT, plan(sparse), &mut body).model;
        let reach = [body.len(), body.len().min(30)][random.below(2)];
        body[random.below(reach)] ^= 1 << random.below(8);

        let expected = reference::decode_body(model as u8, bytes.len(), &body);
        for decoder in &mut decoders {
            let mut restored = vec![0; bytes.len()];
            let outcome = decoder.decode(model, &body, &mut restored).ok().map(|()| restored);
            assert!(outcome == expected, "{model} {} {body:02x?}", bytes.len());
        }
        accepted += usize::from(expected.is_some());
    }
    assert!((1000..5000).contains(&accepted), "{accepted}");
}
