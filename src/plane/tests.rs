//! Planes on every kernel, which must all write the same bytes.

use super::piece::*;
use super::*;
use crate::kernel::Kernel;
use crate::test_data::{self, Random, mostly_zeros, noise, skewed, text};

const QUICK: Tuning =
    Tuning { best: false, is_small_input: false, is_hasty: false, sparse: Sparse::WhereSmaller };

const PLANS: [Tuning; 5] = [
    QUICK,
    Tuning { sparse: Sparse::Never, ..QUICK },
    Tuning { sparse: Sparse::Always, is_hasty: true, ..QUICK },
    Tuning { best: true, ..QUICK },
    Tuning { best: true, is_small_input: true, ..QUICK },
];

/// Returns the coded plane.
fn round_trip(bytes: &[u8], tuning: Tuning) -> Vec<u8> {
    let mut agreed = None;
    for kernel in Kernel::available() {
        let mut coded = Vec::new();
        Encoder::new(kernel).encode(bytes, tuning, &mut coded);
        let mut input = &coded[..];
        let mut restored = vec![0x55; bytes.len()];
        assert_eq!(Decoder::new(kernel).decode(&mut input, &mut restored), Ok(()));
        assert!(input.is_empty() && restored == bytes, "{kernel:?} {tuning:?} {}", bytes.len());
        assert!(
            *agreed.get_or_insert_with(|| coded.clone()) == coded,
            "{kernel:?} writes other bytes"
        );
    }
    agreed.unwrap()
}

#[test]
fn each_kind_is_chosen_where_it_fits() {
    let kind =
        |bytes: &[u8]| Header::read(&mut &round_trip(bytes, QUICK)[..], bytes.len()).unwrap().kind;
    assert_eq!(kind(&noise(50_000, 1)), Kind::Stored);
    assert_eq!(kind(&[9; 50_000]), Kind::Run);
    assert_eq!(kind(&text(400, 1)), Kind::Serial);
    assert_eq!(kind(&text(50_000, 1)), Kind::Ordered);
    assert_eq!(kind(&mostly_zeros(50_000, 20, 1)), Kind::Sparse);
}

#[test]
fn edge_cases_under_every_plan() {
    for (_, bytes) in test_data::edge_cases() {
        for tuning in PLANS {
            round_trip(&bytes[..bytes.len().min(200_100)], tuning);
        }
    }
}

#[test]
fn lengths_around_each_boundary() {
    let bytes = text(2 * ordered::RUN + 70, 2);
    for boundary in [512, 8192, ordered::RUN, 2 * ordered::RUN] {
        for len in
            [-65, -64, -1, 0, 1, 7, 8, 63, 64, 65].map(|step| boundary.wrapping_add_signed(step))
        {
            assert!(round_trip(&bytes[..len], QUICK).len() < len * 3 / 4);
        }
    }
}

#[test]
fn random_alphabets() {
    let mut random = Random::new(3);
    for _ in 0..300 {
        let scale = 4 << random.below(14);
        let bytes =
            skewed(random.below(scale), 1 + random.below(256), random.below(7), random.word());
        round_trip(&bytes, PLANS[random.below(PLANS.len())]);
    }
}

#[test]
fn sampling_and_bundling_cost_little() {
    for bytes in [text(131_072, 4), skewed(131_072, 256, 2, 4)] {
        let tuning = Tuning { sparse: Sparse::Never, ..QUICK };
        let quick = round_trip(&bytes, tuning).len();
        let exact = round_trip(&bytes, Tuning { best: true, ..tuning }).len();
        assert!(quick < exact + exact / 200, "{quick} against {exact}");
    }
}
