//! Faults that are put in between coding and sealing.

use super::{BlockMaker, Input};
use crate::deflate::Relay;
use crate::encode::Bodies;
use crate::error::Fault;
use crate::format::{LONG_BLOCK, SHORT_BLOCK};
use crate::frame::writer::FrameWriter;
use crate::test_data::{float32, prose, texts};
use crate::{Model, Options, Reference};

/// Makes a frame of `bytes`, whose bodies `spoil` has had. Returns what sealing found wrong, and the
/// size of the frame if it restores.
fn outcome(
    bytes: &[u8],
    options: &Options,
    spoil: impl Fn(&mut Bodies),
) -> (Option<Fault>, Option<usize>) {
    let mut maker = BlockMaker::default();
    let mut bodies = Bodies::default();
    let input = Input::whole(bytes, 0, options);
    maker.code(input, Relay::new(options.opens_streams()).baton(), &mut bodies);
    spoil(&mut bodies);
    let (blocks, fault) = maker.seal_or_code_again(input, bodies);
    let mut frame = FrameWriter::new(options);
    let mut file = Vec::new();
    frame.write(&blocks, &mut file).unwrap();
    frame.finish(&mut file).unwrap();
    let restores = crate::decompress_with(&file, options).is_ok_and(|restored| restored == bytes);
    (fault, restores.then_some(file.len()))
}

fn flip_a_bit(bodies: &mut Bodies) {
    let middle = bodies.bytes.len() / 2;
    bodies.bytes[middle] ^= 1;
}

#[test]
fn wrong_fields_are_coded_another_way_at_every_level() {
    let table = texts::table(&texts::rows(2000, 1), ",").into_bytes();
    for level in 1..=9 {
        let options = Options::default().level(level).model(Model::Fields);
        let (None, Some(usual_size)) = outcome(&table, &options, |_| {}) else { panic!("{level}") };
        let (fault, size) = outcome(&table, &options, flip_a_bit);
        assert_eq!(fault, Some(Fault::NOT_RESTORED), "{level}");
        assert!((usual_size + 1..table.len() / 2).contains(&size.unwrap()), "{level}");
    }
}

#[test]
fn wrong_changes_are_coded_without_the_reference() {
    let old = prose(100_000, 1);
    let new = [&old[..50_000], &prose(2000, 2), &old[50_000..]].concat();
    let options = Options::default().reference(Reference::new(old));
    assert!(matches!(outcome(&new, &options, |_| {}), (None, Some(..2000))));
    assert!(matches!(
        outcome(&new, &options, flip_a_bit),
        (Some(Fault::NOT_RESTORED), Some(2000..))
    ));
}

#[test]
fn a_wrong_inflated_block_leaves_its_streams_closed() {
    let (text, mut gzip) = (prose(20_000, 1).repeat(9), Vec::new());
    crate::compress_gzip(&text[..], &mut gzip, &Options::default()).unwrap();
    let options = Options::default().inflate(true);
    assert!(matches!(outcome(&gzip, &options, |_| {}), (None, Some(..15_000))));
    assert!(matches!(
        outcome(&gzip, &options, flip_a_bit),
        (Some(Fault::NOT_RESTORED), Some(15_000..))
    ));
}

#[test]
fn a_wrong_body_of_another_model_takes_verify_to_find() {
    for (bytes, level) in [(prose(600_000, 1), 3), (float32(600_000, 1), 3), (prose(9000, 1), 1)] {
        let options = Options::default().level(level);
        assert_eq!(outcome(&bytes, &options, flip_a_bit), (None, None));
        let (fault, size) = outcome(&bytes, &options.verify(true), flip_a_bit);
        assert!(fault == Some(Fault::NOT_RESTORED) && size.unwrap() < bytes.len());
    }
}

#[test]
fn verify_finds_a_match_that_reaches_further_than_its_block_says() {
    let bytes = [prose(100_000, 1), float32(2 * SHORT_BLOCK, 1), prose(100_000, 1)].concat();
    let hide_reach =
        |bodies: &mut Bodies| bodies.blocks.iter_mut().for_each(|block| block.body.reach = 0);
    let (fault, size) = outcome(&bytes, &Options::default().verify(true), hide_reach);
    assert!(fault == Some(Fault::NOT_RESTORED) && size.is_some());
}

#[test]
fn a_header_that_a_reader_would_refuse_never_leaves() {
    let zeros = vec![0; LONG_BLOCK + 1];
    let as_one_block = |model: Model, size: usize| {
        move |bodies: &mut Bodies| {
            bodies.truncate(1);
            (bodies.blocks[0].body.model, bodies.blocks[0].body.size) = (model, size);
        }
    };
    for (model, size) in [
        (Model::Matches, LONG_BLOCK + 1),
        (Model::Fields, LONG_BLOCK + 1),
        (Model::Plain, SHORT_BLOCK + 1),
    ] {
        let options = Options::default().model(Model::Matches);
        let (fault, size) = outcome(&zeros, &options, as_one_block(model, size));
        assert!(fault == Some(Fault::BLOCK_SIZES) && size.is_some(), "{model}");
    }
    let text = prose(1000, 1);
    let fastest = Options::default().level(1);
    let spoils: [fn(&mut Bodies); 3] = [
        |bodies| bodies.blocks[0].body.model = Model::Changes,
        |bodies| bodies.blocks[0].body.size = 100,
        |bodies| bodies.blocks[0].body.size = 999,
    ];
    for spoil in spoils {
        let (fault, size) = outcome(&text, &fastest, spoil);
        assert!(fault.is_some() && size.is_some());
    }
}
