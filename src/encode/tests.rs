//! Every model on every kernel, even where the encoder would not choose it.

use super::{Bodies, Coder};
use crate::choose::{Effort, Pending};
use crate::format::Version;
use crate::kernel::{Greedy, Isa, Kernel, Record, Scale};
use crate::model::channels::{Array, Layout, MAX_ORDER, Predictor};
use crate::model::matches::{Method, Parsed, Parser};
use crate::model::{Decoder, Encoder, Model, Recipe, elements, fields, values};
use crate::plane::{Sparse, Tuning};
use crate::reference;
use crate::test_data::{
    Random, bfloat16, column, fibonacci_word, float32, image, mostly_zeros, noise, program, prose,
    records, signal, swapped, text, texts, tones,
};

const BLOCK: usize = 256 * 1024;

fn tuning(sparse: Sparse) -> Tuning {
    Tuning { best: false, is_small_input: false, is_hasty: false, sparse }
}

const GREEDY: Method = Method::Greedy(Greedy::Usual);

/// That of each level from 2.
fn methods() -> [Method; 8] {
    std::array::from_fn(|at| Effort { level: at as u8 + 2, ..Effort::DEFAULT }.method().unwrap())
}

/// How to come by a recipe for any bytes.
#[derive(Clone, Debug)]
enum Coding {
    Fixed(Model, Recipe<'static>),
    Parsed(Method, Option<Isa>),
    Split,
}

impl Coding {
    fn model(&self) -> Model {
        match self {
            Self::Fixed(model, _) => *model,
            Self::Parsed(_, None) => Model::Matches,
            Self::Parsed(..) => Model::Program,
            Self::Split => Model::Fields,
        }
    }

    /// The model and the body for `window[start..]`. A parse takes that in parts.
    fn body(
        &self,
        kernel: Kernel,
        sparse: Sparse,
        window: &[u8],
        start: usize,
    ) -> (Model, Vec<u8>) {
        let mut parser = Parser::new(kernel);
        let mut body = Vec::new();
        let mut split = Vec::new();
        let recipe = match *self {
            Self::Fixed(_, ref recipe) => recipe.clone(),
            Self::Split => {
                let settings = fields::Settings {
                    method: GREEDY,
                    is_thorough: true,
                    tries_in_full: false,
                    is_best: false,
                };
                fields::Writer::new(kernel).write(&window[start..], settings, &mut split);
                Recipe::Fields(&split)
            }
            Self::Parsed(method, isa) => {
                parser.reset(method, window.len());
                parser.extend(Parsed::nothing(0, None), window, start, &[]);
                let middle = start.midpoint(window.len());
                let front = parser.extend(Parsed::nothing(start, isa), window, middle, &[]);
                let whole = parser.extend(front, window, window.len(), &[]);
                let sequences = parser.finish(whole, window);
                let isa = isa.map(|isa| isa.seen_from(start));
                isa.map_or(Recipe::Matches(sequences), |isa| Recipe::Program(isa, sequences))
            }
        };
        (
            Encoder::new(kernel).write(&recipe, &window[start..], tuning(sparse), &mut body).model,
            body,
        )
    }
}

fn layouts() -> impl Iterator<Item = Layout> {
    let mut random = Random::new(1);
    (0..60).map(move |index: usize| {
        let width = [1, 2, 3, 4, 8][index % 5];
        let channels = [1, 2, 3, 6][index / 5 % 4];
        let record = Record { width, channels, big_endian: random.below(2) == 0 };
        let row = [0, 1, 5, 23, 70][random.below(5)];
        let predictor = |channel: usize| Predictor {
            less_previous: channel > 0 && random.below(2) == 0,
            less_above: row > 0 && random.below(4) > 0,
            order: random.below(MAX_ORDER + 1),
        };
        let predictors = (0..channels).map(predictor).collect();
        Layout { array: Array { record, start: random.below(record.len()) }, row, predictors }
    })
}

fn values_settings() -> impl Iterator<Item = values::Settings> {
    let scales = [
        (None, 0, 1),
        (None, u64::MAX, 6),
        (None, 5, 1 << 40),
        (Some(0), 0, 1),
        (Some(2), 3, 18),
        (Some(22), 0, 1),
    ];
    let scales = scales.map(|(places, base, factor)| Some(Scale { places, base, factor }));
    let arrays = [(4, false, 0), (4, true, 3), (8, false, 0), (8, true, 0), (8, false, 5)];
    arrays.into_iter().flat_map(move |(width, big_endian, start)| {
        let array = Array { record: Record { width, channels: 1 + start, big_endian }, start };
        scales.into_iter().chain([None]).map(move |scale| values::Settings { array, scale })
    })
}

/// Valid settings of every kind, for every model.
fn codings() -> Vec<Coding> {
    let of_elements = Model::all().flat_map(|model| {
        (0..=255).filter_map(move |byte| elements::Layout::from_byte(model, byte))
    });
    let of_records = [3, 7, 16, 34, 255].map(|len| Layout::uniform(Array::simple(1, len), len % 2));
    let recipes = (of_elements.map(Recipe::Elements))
        .chain(of_records.map(Recipe::Records))
        .chain(layouts().map(Recipe::Samples))
        .chain(values_settings().map(Recipe::Values));
    let plain = [Model::Plain, Model::Sparse].map(|model| Coding::Fixed(model, Recipe::Plain));
    let parsed =
        [None].into_iter().chain(Isa::ALL.map(Some)).map(|isa| Coding::Parsed(GREEDY, isa));
    plain
        .into_iter()
        .chain(recipes.map(|recipe| Coding::Fixed(recipe.model(), recipe)))
        .chain(parsed)
        .chain([Coding::Split])
        .collect()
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

/// Returns the body for `window[start..]`, having checked that every kernel writes the same and reads it.
fn round_trip(coding: &Coding, window: &[u8], start: usize) -> Vec<u8> {
    let sparse =
        if coding.model() == Model::Sparse { Sparse::Always } else { Sparse::WhereSmaller };
    let len = window.len() - start;
    let mut agreed = None;
    for kernel in Kernel::available() {
        let (model, body) = coding.body(kernel, sparse, window, start);
        let context = (kernel, model, len);
        let mut restored = window[..start].to_vec();
        restored.resize(window.len(), 0x55);
        let outcome =
            Decoder::new(kernel).decode(model, Version::USUAL, &body, &mut restored, start);
        assert!(outcome == Ok(()) && restored == window, "{context:?} {outcome:?}");
        let agreed = agreed.get_or_insert_with(|| {
            let by_reference = || reference::decode_body(model as u8, len, &body, &window[..start]);
            assert!(
                len > 40_000 || by_reference().as_deref() == Some(&window[start..]),
                "{context:?}"
            );
            body.clone()
        });
        assert!(*agreed == body, "{context:?}");
    }
    agreed.unwrap()
}

fn round_trips(codings: &[Coding], lengths: impl Iterator<Item = usize>) {
    for bytes in lengths.flat_map(samples) {
        // No block is empty, and no split can be.
        let codings =
            codings.iter().filter(|coding| !(bytes.is_empty() && matches!(coding, Coding::Split)));
        codings.for_each(|coding| _ = round_trip(coding, &bytes, 0));
    }
}

#[test]
fn models_are_listed_at_their_numbers() {
    assert!(Model::all().enumerate().all(|(number, model)| model as usize == number));
}

#[test]
fn every_setting_at_short_lengths() {
    let codings = codings();
    let of_version_1 = codings.iter().filter(|coding| coding.model() <= Model::Delta8);
    assert_eq!(of_version_1.count(), 2 + 2 * 2 * (2 + 4 + 8) + 2 * 16 * 4);
    round_trips(&codings, (0..40).chain([299, 1000]));
}

#[test]
fn every_model_at_every_length_to_300_and_around_a_block() {
    let all = codings();
    let ends_of = |model: Model| {
        let mut own = all.iter().filter(|coding| coding.model() == model).cloned();
        [own.next(), own.next_back(), Some(Coding::Fixed(model, Recipe::basic(model)))]
    };
    let codings: Vec<Coding> = Model::all().flat_map(ends_of).flatten().collect();
    round_trips(&codings, (0..=300).chain(BLOCK - 1..=BLOCK));
}

#[test]
fn fields_of_every_kind_and_of_odd_ones() {
    for (_, text) in texts::kinds(300, 1) {
        round_trip(&Coding::Split, text.as_bytes(), 0);
    }
    let mut random = Random::new(1);
    for _ in 0..40 {
        round_trip(&Coding::Split, &texts::odd_table(1 + random.below(500), &mut random), 0);
    }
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
    let mut random = Random::new(1);
    for round in 0..150 {
        let len = [1 + random.below(2000), 32_700 + random.below(2000)][round % 2];
        let start = [0, random.below(len)][random.below(2)];
        round_trip(
            &Coding::Parsed(methods()[round / 2 % 8], None),
            &copies(len, &mut random),
            start,
        );
    }
}

#[test]
fn every_finder_sees_short_periods_and_far_copies() {
    let far = noise(300_000, 1);
    for method in methods() {
        let size = |bytes: &[u8]| round_trip(&Coding::Parsed(method, None), bytes, 0).len();
        for period in (1..70).step_by(if method == GREEDY { 1 } else { 17 }) {
            assert!(size(&noise(period, 2).repeat(40_000 / period)) < 500, "{method:?} {period}");
        }
        assert!(size(&fibonacci_word(100_000)) < 2000, "{method:?}");
        // This also has more literals than a section holds.
        assert!(size(&[&far[..], &far[200_000..]].concat()) < 303_000, "{method:?}");
    }
}

#[test]
fn calls_that_overlap_or_end_a_block_come_back() {
    let mut random = Random::new(1);
    let bytes = [0xe8, 0xe8, 0, 0xff, 0x94, 0x97, 0x90, 0xf0, 7];
    for round in 0..600 {
        let len = [1 + random.below(300), 4000 + random.below(5000)][round / 500];
        let kinds = 3 + random.below(7);
        let start = random.below(len);
        let window: Vec<u8> = (0..len).map(|_| bytes[random.below(kinds)]).collect();
        let isa = [Isa::X86, Isa::Arm64(random.below(4))][round % 3 / 2];
        round_trip(&Coding::Parsed(GREEDY, Some(isa)), &window, start);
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
        program(len, false, 11),
        program(len, true, 12),
    ];
    for (index, pair) in halves.windows(2).enumerate() {
        let bytes = pair.concat();
        let encode = |kernel: Kernel| {
            let mut bodies = Bodies::default();
            let effort = Effort { level: if index == 0 { 9 } else { 3 }, ..Effort::DEFAULT };
            Coder::new(kernel).encode(
                Pending::whole(&bytes[1..]),
                effort,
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
    let mut random = Random::new(1);
    let mut accepted = 0;
    let codings = codings();
    let models = Model::all().collect::<Vec<_>>();
    let mut decoders: Vec<Decoder> = Kernel::available().map(Decoder::new).collect();
    for _ in 0..6000 {
        let model = models[random.below(models.len())];
        let own: Vec<&Coding> = codings.iter().filter(|coding| coding.model() == model).collect();
        let coding = if random.below(5) == 0 { &codings[0] } else { own[random.below(own.len())] };
        let sparse = [Sparse::Always, Sparse::Never][random.below(2)];
        let bytes = crate::test_data::skewed(
            1 + random.below(1500),
            2 << random.below(8),
            3,
            random.word(),
        );
        let bytes = match coding.model() {
            Model::Matches | Model::Program => copies(bytes.len(), &mut random),
            Model::Fields => texts::odd_table(1 + bytes.len() / 16, &mut random),
            Model::Values => {
                column(bytes.len(), 9, random.word(), |level| (level as f64).to_le_bytes())
            }
            _ => bytes,
        };
        let start =
            if matches!(coding, Coding::Parsed(..)) { random.below(bytes.len()) } else { 0 };
        let (model, mut body) = coding.body(Kernel::chosen(), sparse, &bytes, start);
        let reach = [body.len(), body.len().min(30)][random.below(2)];
        body[random.below(reach)] ^= 1 << random.below(8);

        let expected =
            reference::decode_body(model as u8, bytes.len() - start, &body, &bytes[..start]);
        for decoder in &mut decoders {
            let mut restored = bytes.clone();
            let outcome = decoder.decode(model, Version::USUAL, &body, &mut restored, start);
            let outcome = outcome.ok().map(|()| restored.split_off(start));
            assert!(outcome == expected, "{model} {} {body:02x?}", bytes.len());
        }
        accepted += usize::from(expected.is_some());
    }
    assert!((1000..5000).contains(&accepted), "{accepted}");
}
