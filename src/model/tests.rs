//! Every layout on every kernel, even where the encoder would not choose it.

use super::layout::Layout;
use super::*;
use crate::kernel::Kernel;
use crate::plane::{Plan, Sparse};
use crate::reference;
use crate::test_data::{Random, bfloat16, float32, mostly_zeros, noise, signal, swapped, text};

const BLOCK: usize = 256 * 1024;

fn layouts() -> impl Iterator<Item = Layout> {
    let of_model = |model: Model| {
        (0..=255).filter_map(move |byte| Layout::from_byte(model, byte).ok().map(|found| found.0))
    };
    Model::all().flat_map(of_model).chain([Layout::PLAIN, Layout::basic(Model::Sparse)])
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

fn round_trips(cases: impl Iterator<Item = (Layout, usize)> + Clone) {
    for kernel in Kernel::available() {
        let (mut encoder, mut decoder) = (Encoder::new(kernel), Decoder::new(kernel));
        for (layout, len) in cases.clone() {
            let sparse =
                if layout.model == Model::Sparse { Sparse::Always } else { Sparse::WhereSmaller };
            for bytes in samples(len) {
                let (mut body, mut restored) = (Vec::new(), vec![0x55; len]);
                let model = encoder.body(
                    &bytes,
                    layout,
                    Plan { best: false, is_small_input: false, sparse },
                    &mut body,
                );
                assert_eq!(
                    decoder.decode(model, &body, &mut restored),
                    Ok(()),
                    "{kernel:?} {layout:?} {len}"
                );
                assert!(restored == bytes, "{kernel:?} {layout:?} {len}");
                assert!(
                    len > 1000 || reference::decode_body(model as u8, len, &body) == Some(bytes)
                );
            }
        }
    }
}

#[test]
fn models_are_listed_at_their_numbers() {
    assert!(Model::all().enumerate().all(|(number, model)| model as usize == number));
}

#[test]
fn every_layout_at_short_lengths() {
    let layouts: Vec<Layout> = layouts().collect();
    assert_eq!(layouts.len(), 2 + 2 * 2 * (2 + 4 + 8) + 2 * 16 * 4);
    round_trips(
        layouts.iter().flat_map(|&layout| (0..40).chain([299, 1000]).map(move |len| (layout, len))),
    );
}

#[test]
fn every_model_at_every_length_to_300_and_around_a_block() {
    let lengths = (0..=300).chain(BLOCK - 1..=BLOCK + 1);
    let models: Vec<Model> = Model::all().collect();
    round_trips(
        models
            .iter()
            .flat_map(|&model| lengths.clone().map(move |len| (Layout::basic(model), len))),
    );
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
    ];
    for (index, pair) in halves.windows(2).enumerate() {
        let bytes = pair.concat();
        let encode = |kernel: Kernel| {
            let mut bodies = Bodies::default();
            Encoder::new(kernel).encode(&bytes[1..], None, index == 0, &mut bodies);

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
    let layouts: Vec<Layout> = layouts().collect();
    let mut encoder = Encoder::new(Kernel::chosen());
    let mut decoders: Vec<Decoder> = Kernel::available().map(Decoder::new).collect();
    for _ in 0..6000 {
        let layout = [Layout::PLAIN, layouts[random.below(layouts.len())]][random.below(2)];
        let sparse = [Sparse::Always, Sparse::Never][random.below(2)];
        let bytes = crate::test_data::skewed(
            1 + random.below(1500),
            2 << random.below(8),
            3,
            random.word(),
        );
        let mut body = Vec::new();
        let model = encoder.body(
            &bytes,
            layout,
            Plan { best: false, is_small_input: false, sparse },
            &mut body,
        );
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
