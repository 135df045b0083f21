//! Files that were written once and are never written again. If one of these tests fails, the
//! code has broken a promise: do not touch the files.

use std::collections::BTreeSet;
use std::fs;
use std::io::{Cursor, Read};

use crate::common::forge::*;
use crate::common::{golden_files, repository, restore_on};
use crate::reference;
use huff::{Error, Model};
use reference::Rejection;

#[test]
fn valid_files_restore_and_cover_the_format() {
    let mut seen = BTreeSet::new();
    for path in golden_files("valid", ".huf") {
        let (packed, expected) =
            (fs::read(&path).unwrap(), fs::read(path.with_extension("")).unwrap());
        assert!(huff::decompress(&packed).unwrap() == expected, "{path:?}");
        assert!(restore_on(3, &packed).0 == expected, "{path:?}");
        let mut sought = Vec::new();
        huff::SeekDecoder::new(Cursor::new(&packed)).unwrap().read_to_end(&mut sought).unwrap();
        let decoded = reference::decode(&packed).unwrap();
        assert!(sought == expected && decoded.bytes == expected, "{path:?}");
        seen.extend(decoded.features.into_iter().map(String::from));
    }
    let others = "kind stored,kind run,kind serial,kind tree-ordered,kind sparse,tree pre-order,tree packed,\
        big-endian,rotated,channels,head,tail,nested sparse,several pieces,several runs,several blocks,\
        several index records,several frames,empty frame,zero padding,version 2,long block,\
        several sections,repeated offset,far offset,overlapping match,empty match,\
        3-byte elements,big-endian channels,order 0,order 1,order 2,order 3,order 4,channel before,\
        row above,short dictionary,long dictionary,integers,float32 decimals,float64 decimals,\
        exception,correction,version 3,older offset,brief older offset,brief with a plane,brief with codes,\
        continued window,match in an earlier block,long match,\
        long run of literals,x86 call,ARM64 bl,ARM64 adrp,\
        coding plane,coding matches,coding split,coding even,coding numbers,coding dictionary,split entries,\
        kept column,repeated count,ninth column,bytes in sections,extra bits,token below zero,\
        guess base,guess earlier field,guess slope,guess own slot,guess other column,\
        guess other column's step,guess other column's slot,remainders,dropped digits,long pattern,\
        override,negative value,backwards dictionary,strings in columns,graded strings,uneven rest,\
        coding prefixes,prefixes of another column";
    let wanted = Model::all()
        .map(|model| format!("model {model}"))
        .chain(others.split(',').map(String::from));
    let wanted: BTreeSet<String> = wanted.collect();
    assert_eq!(seen.symmetric_difference(&wanted).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn the_hex_dumps_of_the_document_are_true() {
    let document = fs::read_to_string(repository("docs/format.md")).unwrap();
    let dump_after = |title: &str| -> Vec<u8> {
        let dump = document.split_once(title).unwrap().1.split("```").nth(1).unwrap();
        let is_hex = |word: &&str| word.len() == 2 && u8::from_str_radix(word, 16).is_ok();
        let lines = dump.lines().filter(|line| !line.starts_with(' '));
        lines
            .flat_map(|line| line.split_whitespace().take_while(is_hex))
            .map(|word| u8::from_str_radix(word, 16).unwrap())
            .collect()
    };
    assert_eq!(huff::decompress(&dump_after("`ABRACADABRA`, 26 bytes")).unwrap(), b"ABRACADABRA");
    assert_eq!(
        huff::decompress(&dump_after("300,000 zero bytes, 73 bytes")).unwrap(),
        [0; 300_000]
    );
    assert_eq!(
        huff::decompress(&dump_after("`ABRACADABRA ` five times")).unwrap(),
        b"ABRACADABRA ".repeat(5)
    );
}

/// A name, a part of the expected message, and the bytes.
pub type Case = (&'static str, &'static str, Vec<u8>);

fn invalid_frames() -> Vec<Case> {
    let block = Block::stored(b"abc");
    let valid = Frame::of(std::slice::from_ref(&block));
    let two = || Frame::new().block(&block).block(&block);
    let edited = |mut frame: Frame, edit: fn(&mut Frame)| {
        edit(&mut frame);
        frame
    };
    let with_header = |fields: &[u8]| [HEADER, fields, &[0; 20]].concat();
    let mut wrong_index_checksum = two().index();
    *wrong_index_checksum.bytes.iter_mut().nth_back(3).unwrap() ^= 1;
    let future = |model: u8, body: &[u8]| Block {
        size: 9,
        model,
        body: body.into(),
        checked: body.into(),
        version: 1,
    };
    vec![
        ("empty", "cut short", Vec::new()),
        ("wrong-magic", "not a huff file", [b"\x89PNG", &valid[4..]].concat()),
        ("version-0", "damaged at offset 0", [b"\x89HUF\0", &valid[5..]].concat()),
        // A frame is not valid under another version's number.
        ("version-2", "checksum", [b"\x89HUF\x02", &valid[5..]].concat()),
        ("version-3", "checksum", [b"\x89HUF\x03", &valid[5..]].concat()),
        ("version-4", "format version 4", [b"\x89HUF\x04", &valid[5..]].concat()),
        ("no-end-mark", "cut short", Frame::new().block(&block).bytes),
        ("trailing-bytes", "trailing bytes at offset 19", [&valid[..], b"x"].concat()),
        (
            "frame-after-zeros",
            "trailing bytes at offset 21",
            [&valid[..], &[0, 0], &valid].concat(),
        ),
        (
            "block-after-no-block",
            "end mark",
            [HEADER, &[0], &marker(b'B', 0, 6), &block.at(0)].concat(),
        ),
        ("size-too-large", "sizes are out of range", with_header(&varint(262_145))),
        ("size-huge", "sizes are out of range", with_header(&varint(u64::MAX))),
        ("saving-too-large", "sizes are out of range", with_header(&[3, 3])),
        ("padded-varint", "spelled wrongly", with_header(&[0x83, 0])),
        ("overflowing-varint", "spelled wrongly", with_header(&[0xff; 10])),
        (
            "wrong-checksum",
            "checksum",
            Frame::of(&[Block { checked: b"abd".into(), ..block.clone() }]),
        ),
        (
            "unknown-tag",
            "no block, index or end mark",
            [Frame::new().block(&block).bytes, marker(b'X', 3, 16)].concat(),
        ),
        (
            "wrong-position",
            "out of place",
            edited(Frame::new().block(&block), |frame| frame.position += 1)
                .block(&block)
                .index()
                .end(),
        ),
        (
            "wrong-total",
            "end mark",
            edited(Frame::new().block(&block), |frame| frame.position = 1 << 31).end(),
        ),
        ("missing-index", "no block, index or end mark", two().end()),
        ("needless-index", "no block, index or end mark", Frame::new().block(&block).index().end()),
        ("early-index", "end mark", two().index().block(&block).index().end()),
        ("lying-index", "index", edited(two(), |frame| frame.listing[4] = 2).index().end()),
        ("wrong-index-checksum", "index", wrong_index_checksum.end()),
        ("newer-model", "newer huff (it uses model 9)", Frame::of(&[future(9, b"future")])),
        ("newer-kind", "newer huff (it uses plane kind 5)", Frame::of(&[future(0, b"\x05future")])),
        ("damaged-model", "checksum", Frame::of(&[Block { model: 9, ..block.clone() }])),
        ("damaged-kind", "checksum", Frame::of(&[Block::new(b"abc", 0, &[b"\x05abc"])])),
    ]
}

fn invalid_bodies() -> Vec<Case> {
    // Each claims to be 100 of the byte `a`, and has the checksum to match.
    let of = |model: u8, body: &[&[u8]]| Frame::of(&[Block::new(&[b'a'; 100], model, body)]);
    let serial = |digits: String| of(0, &[&[SERIAL], &bits(&digits), &[0; 13]]);
    let (a, b, c) = (leaf(b'a'), leaf(b'b'), leaf(b'c'));
    let packed = |present: usize, rest: &str| {
        format!("1 {} {} {} {rest}", gamma(98), gamma(present), gamma(159 - present))
    };
    let range = |shortest: usize, longest: usize| field(shortest, 4) + &field(longest, 4);
    let ordered = |tree: &str, payload: &[u8]| of(0, &[&[ORDERED], &bits(tree), payload]);
    let last_bit_set = [&[0; 12][..], &[0x80]].concat();
    let deep: String = (0..16).map(|byte| format!("0{}", leaf(byte))).collect();
    vec![
        ("body-too-long", "end before it does", of(0, &[&[RUN, b'a', 0]])),
        ("body-too-short", "run past its end", of(0, &[&[STORED], &[b'a'; 99]])),
        ("piece-too-long", "too long for its plane", of(0, &[&varint(101 << 4 | 1), b"a"])),
        ("last-piece-with-length", "too long for its plane", of(0, &[&varint(100 << 4 | 1), b"a"])),
        ("start-past-width", "settings", of(2, &[&[2], b"aa", &[RUN, b'a', RUN, b'a']])),
        ("lanes-parameter", "settings", of(2, &[&[2 << 4], &[RUN, b'a', RUN, b'a']])),
        ("too-many-channels", "settings", of(6, &[&[8 << 4], &[RUN, 0, RUN, 0]])),
        (
            "sparse-too-deep",
            "too deep",
            of(0, &[&[SPARSE, b'a', SPARSE, 0, SPARSE, 0, SPARSE, 0, RUN, 0]]),
        ),
        (
            "sparse-padding",
            "padding",
            of(0, &[&[SPARSE, b'a', STORED], &last_bit_set, &[RUN, b'a']]),
        ),
        ("one-leaf", "fewer than two leaves", serial(format!("0 {a}"))),
        ("leaf-twice", "twice", serial(format!("0 0 {a} {a}"))),
        ("tree-too-deep", "too deep", serial(format!("0 {deep} {a}"))),
        ("more-leaves-than-bytes", "more leaves", serial(packed(128, &range(7, 7)))),
        ("runs-past-255", "past 255", serial(format!("1 {} {}", gamma(98), gamma(160)))),
        ("lengths-too-short", "do not make a tree", serial(packed(3, &range(1, 1)))),
        ("lengths-too-long", "do not make a tree", serial(packed(3, &range(2, 2)))),
        ("lengths-reversed", "do not make a tree", serial(packed(3, &range(2, 1)))),
        (
            "inner-code-with-gap",
            "do not make a tree",
            serial(packed(3, &(range(1, 2) + "100 010"))),
        ),
        (
            "serial-padding",
            "padding",
            of(0, &[&[SERIAL], &bits(&format!("0 0 {a} 0 {b} {c} {} 1", "0".repeat(100)))]),
        ),
        (
            "serial-too-short",
            "run past its end",
            of(0, &[&[SERIAL], &bits(&format!("0 0 {a} {b}")), &[0; 11]]),
        ),
        ("tree-padding", "padding", ordered(&format!("0 0 {a} {b} 1"), &[0; 13])),
        ("group-padding", "padding", ordered(&format!("0 0 {a} {b}"), &last_bit_set)),
        (
            "fork-padding",
            "padding",
            ordered(&format!("0 0 {a} 0 {b} {c}"), &[&last_bit_set[..], &[0]].concat()),
        ),
        (
            "fork-without-child",
            "run past its end",
            ordered(&format!("0 0 {a} 0 {b} {c}"), &[1; 13]),
        ),
    ]
}

fn invalid_matches() -> Vec<Case> {
    const MATCHES: u8 = 9;
    // Each claims to be `size` of the byte `a`, and has the checksum to match.
    let block = |size: usize, model: u8, body: &[&[u8]]| {
        Block::new(&vec![b'a'; size], model, body).in_version_2()
    };
    let sized = |size: usize, body: &[&[u8]]| Frame::of(&[block(size, MATCHES, body)]);
    let of = |body: &[&[u8]]| sized(100, body);
    // One literal, and a length from its plane: with a new offset, and with the repeated one.
    let (new, repeated) = (31 << 3 | 1, 31 << 3 | 4 | 1);
    let literal = &[RUN, b'a'][..];
    let valid = of(&[&[1, RUN, repeated, RUN, 99], literal]);
    assert_eq!(huff::decompress(&valid).unwrap(), [b'a'; 100]);
    let mut upper_case = valid.clone();
    *upper_case.iter_mut().nth_back(2).unwrap() = b'E';
    let future = Block { checked: b"future".into(), ..block(9, 200, &[b"future"]) };
    vec![
        ("tag-of-version-1", "end mark", upper_case),
        ("newer-model-in-version-2", "newer huff (it uses model 200)", Frame::of(&[future])),
        (
            "size-too-large-for-version-2",
            "sizes are out of range",
            [b"\x89HUF\x02", &varint((4 << 20) + 1)[..], &[0; 20]].concat(),
        ),
        (
            "long-plain-block",
            "too large for its model",
            Frame::of(&[block(262_145, 0, &[literal])]),
        ),
        (
            "matches-in-version-1",
            "checksum",
            Frame::of(&[Block::new(
                &[b'a'; 100],
                MATCHES,
                &[&[1, RUN, repeated, RUN, 99], literal],
            )]),
        ),
        ("no-sequences", "number of sequences", of(&[&[0, 1, RUN, repeated, RUN, 99], literal])),
        (
            "too-many-sequences",
            "number of sequences",
            sized(4 * 65_537, &[&varint(65_537), &[RUN, 4 | 1], literal]),
        ),
        (
            "empty-sequences",
            "too few bytes",
            of(&[&[1, RUN, repeated, RUN, 49], literal, &[2, RUN, repeated - 1, RUN, 0]]),
        ),
        (
            "too-many-literals",
            "too many literals",
            sized(1029 * 255, &[&varint(1029), &[RUN, 255, RUN, 255, RUN, 0], literal]),
        ),
        ("match-past-the-end", "sequences run past", of(&[&[1, RUN, repeated, RUN, 100], literal])),
        ("too-few-sections", "contents run past", of(&[&[1, RUN, repeated, RUN, 98], literal])),
        (
            "offset-before-the-start",
            "before its block",
            of(&[&[1, RUN, new, RUN, 99, RUN, 2], literal]),
        ),
        (
            "first-match-without-literals",
            "before its block",
            of(&[&[1, RUN, repeated - 1, RUN, 100]]),
        ),
        (
            "largest-offset",
            "before its block",
            of(&[&[1, RUN, new, RUN, 99, RUN, 255, RUN, 255, RUN, 255], literal]),
        ),
        (
            "offset-without-low-byte",
            "contents run past",
            of(&[&[1, RUN, new, RUN, 99, RUN, 64], literal]),
        ),
    ]
}

fn invalid_numbers() -> Vec<Case> {
    const VALUES: u8 = 12;
    const SAMPLES: u8 = 11;
    // Each claims to be 400 zeros, and has the checksum to match.
    let of =
        |model: u8, body: &[&[u8]]| Frame::of(&[Block::new(&[0; 400], model, body).in_version_2()]);
    let zeros = |planes: usize| [RUN, 0].repeat(planes);
    let bytes = |byte: u8| vec![1, 1, 0, 0, 0, RUN, byte];
    let listed =
        |len: u64, index: u8| of(VALUES, &[&[4, 1, 0, 0], &varint(len), &bytes(0), &bytes(index)]);
    let scaled = |array: &[u8], kind: u8, index_width: u8| {
        of(VALUES, &[array, &[kind, index_width, 0, 1], &zeros(1), &bytes(0)])
    };
    for valid in
        [of(SAMPLES, &[&[2, 2, 0, 9, 20, 8], &zeros(4)]), listed(1, 0), scaled(&[4, 1, 0], 24, 4)]
    {
        assert_eq!(huff::decompress(&valid).unwrap(), [0; 400]);
    }
    vec![
        ("width-of-five", "settings", of(SAMPLES, &[&[5, 1, 0, 0, 0], &zeros(5)])),
        ("no-channels", "settings", of(SAMPLES, &[&[1, 0, 0, 0]])),
        ("frame-too-long", "settings", of(SAMPLES, &[&[8, 50, 0, 0], &[0; 50], &zeros(100)])),
        ("start-past-frame", "settings", of(SAMPLES, &[&[1, 1, 1, 0, 0, 0], &zeros(1)])),
        (
            "row-too-long",
            "settings",
            of(SAMPLES, &[&[1, 1, 0], &varint(262_145), &[16], &zeros(1)]),
        ),
        ("order-of-five", "settings", of(SAMPLES, &[&[1, 1, 0, 0, 5], &zeros(1)])),
        ("spare-predictor-bit", "settings", of(SAMPLES, &[&[1, 1, 0, 0, 32], &zeros(1)])),
        ("first-channel-less-previous", "settings", of(SAMPLES, &[&[1, 1, 0, 0, 8], &zeros(1)])),
        ("above-without-rows", "settings", of(SAMPLES, &[&[1, 1, 0, 0, 16], &zeros(1)])),
        ("too-few-planes", "run past its end", of(SAMPLES, &[&[2, 2, 0, 0, 0, 0], &zeros(3)])),
        ("empty-dictionary", "dictionary's length", listed(0, 0)),
        ("dictionary-longer-than-block", "dictionary's length", listed(101, 0)),
        ("huge-dictionary", "dictionary's length", listed(1 << 60, 0)),
        ("index-past-dictionary", "past the end of its dictionary", listed(1, 1)),
        ("values-of-two-bytes", "settings", scaled(&[2, 1, 0], 1, 1)),
        ("values-in-channels", "settings", scaled(&[4, 2, 0], 1, 1)),
        ("too-many-places", "settings", scaled(&[4, 1, 0], 25, 1)),
        ("index-of-three-bytes", "settings", scaled(&[4, 1, 0], 1, 3)),
        ("index-wider-than-value", "settings", scaled(&[4, 1, 0], 1, 8)),
    ]
}

fn invalid_windows() -> Vec<Case> {
    const MATCHES: u8 = 9;
    const PROGRAM: u8 = 13;
    // Each block claims to be 100 of the byte `a`, and has the checksum to match.
    let block = |model: u8, body: &[&[u8]]| Block::new(&[b'a'; 100], model, body).in_version_3();
    let first = block(0, &[&[RUN, b'a']]);
    let copy = |offset: u8| block(MATCHES, &[&[1, RUN, 31 << 3, RUN, 100, RUN, 64, RUN, offset]]);
    let after_first = |block: Block| Frame::of(&[first.clone(), block]);
    let program =
        |kind: u8| block(PROGRAM, &[&[kind, 1, RUN, 31 << 3 | 4 | 1, RUN, 99, RUN, b'a']]);
    assert_eq!(huff::decompress(&after_first(copy(100).continuing())).unwrap(), [b'a'; 200]);
    assert_eq!(huff::decompress(&Frame::of(&[program(4)])).unwrap(), [b'a'; 100]);
    // Taken modulo 2^32, its offset would be 1.
    let wrapping = [RUN, 255, RUN, 1, RUN, 128, RUN, 0xc0, RUN, 0xff];
    let future = Block { checked: b"future".into(), ..block(127, &[b"future"]) };
    vec![
        ("first-block-continues", "has not begun", Frame::of(&[first.clone().continuing()])),
        (
            "window-across-frames",
            "has not begun",
            [Frame::of(std::slice::from_ref(&first)), Frame::of(&[copy(100).continuing()])]
                .concat(),
        ),
        (
            "match-before-the-window",
            "before its block's window",
            after_first(copy(101).continuing()),
        ),
        ("match-without-the-mark", "before its block's window", after_first(copy(100))),
        (
            "match-in-the-window-before",
            "before its block's window",
            Frame::of(&[first.clone(), first.clone(), copy(101).continuing()]),
        ),
        (
            "offset-past-32-bits",
            "before its block's window",
            after_first(block(MATCHES, &[&[1, RUN, 31 << 3, RUN, 100], &wrapping]).continuing()),
        ),
        (
            "long-match-past-the-end",
            "sequences run past",
            after_first(block(MATCHES, &[&[1, RUN, 31 << 3 | 4, RUN, 192, RUN, 255]]).continuing()),
        ),
        ("program-of-kind-5", "settings", Frame::of(&[program(5)])),
        ("program-in-version-2", "checksum", Frame::of(&[program(0).in_version_2()])),
        (
            "newer-model-in-version-3",
            "newer huff (it uses model 127)",
            after_first(future.continuing()),
        ),
    ]
}

/// Two holes of column 0.
const HOLES: &[u8] = &[0xf8, 0, 0xf8, 0];

/// A column of two fields, both `7`.
const SEVENS: &[u8] = b"\0\x04\x007\n7\n";

/// A block of fields that claims to be `filler` of the byte `a` and then `end`, and has the
/// checksum to match.
fn fields(filler: usize, end: &[u8], body: &[u8]) -> Block {
    Block::new(&[&vec![b'a'; filler], end].concat(), 14, &[body]).in_version_3()
}

fn invalid_briefs() -> Vec<Case> {
    // The canonical code of a bin in the first built-in tree of a kind, and its extra bits.
    let number = |kind: &str, bin: usize, extra: &str| {
        let lengths = reference::brief::built_in_lengths(kind, 0);
        let before = |&(other, &length): &(usize, &usize)| (length, other) < (lengths[bin], bin);
        let code: usize = lengths
            .iter()
            .enumerate()
            .filter(before)
            .map(|(_, length)| 1 << (lengths[bin] - length))
            .sum();
        format!("{code:0width$b} {extra} ", width = lengths[bin])
    };
    // One literal, and a match of 97 bytes and `more`, before some padding and a plane.
    let block = |size: usize, more: usize, offset: usize, padding: &str| {
        let sequence = number("counts", 1, "")
            + &number("lengths", 21, &field(more, 5))
            + &number("offsets", offset, "");
        let body = bits(&format!("000 000 000 111 {sequence} {padding}"));
        Block::new(&vec![b'a'; size], 9, &[&[0], &body, &[RUN, b'a']])
    };
    let of = |size, more, offset, padding| {
        Frame::of(&[block(size, more, offset, padding).in_version_3()])
    };
    assert_eq!(huff::decompress(&of(100, 2, 2, "")).unwrap(), [b'a'; 100]);
    vec![
        (
            "brief-in-version-2",
            "number of sequences",
            Frame::of(&[block(100, 2, 2, "").in_version_2()]),
        ),
        ("brief-too-large", "too large to be brief", of(65_536, 2, 2, "")),
        ("brief-past-the-end", "sequences run past", of(100, 3, 2, "")),
        ("brief-before-the-window", "before its block", of(100, 2, 3, "")),
        ("brief-padding", "padding", of(100, 2, 2, "1")),
    ]
}

fn invalid_splits() -> Vec<Case> {
    let block = |counts: &[u64], holes: &[u8], columns: &[&[u8]]| {
        fields(100, b"77", &split(counts, 100, holes, columns))
    };
    let of = |counts: &[u64], holes: &[u8], columns: &[&[u8]]| {
        Frame::of(&[block(counts, holes, columns)])
    };
    let with = |column: &[&[u8]]| of(&[2 << 1], HOLES, column);
    // The lines of `column`, as a column that is a split.
    let nested = |column: &[u8]| {
        [&[2, 4, 1, 2 << 1, 6][..], &stored_bytes(b"\xf8\0\n\xf8\0\n"), column].concat()
    };
    // Empty fields, each with its hole.
    let empty_columns = |n: usize| {
        let holes: Vec<u8> = (0..n).flat_map(|i| [0xf8 + (i % 8) as u8, (i / 8) as u8]).collect();
        let body = split(&vec![1 << 1; n], 8000, &holes, &vec![&[0, 1, RUN, b'\n'][..]; n]);
        Frame::of(&[fields(8000, b"", &body)])
    };
    for valid in [with(&[SEVENS]), with(&[&nested(SEVENS)]), empty_columns(1024)] {
        huff::decompress(&valid).unwrap();
    }
    let sized =
        |filler: u64| Frame::of(&[fields(100, b"77", &split(&[2 << 1], filler, HOLES, &[SEVENS]))]);
    let one_field = split(&[1 << 1], 98, HOLES, &[b"\0\x03\x0077\n"]);
    let many_fields = split(&[((1 << 20) + 1) << 1], 100, HOLES, &[SEVENS]);
    vec![
        (
            "fields-in-version-2",
            "checksum",
            Frame::of(&[block(&[2 << 1], HOLES, &[SEVENS]).in_version_2()]),
        ),
        ("too-many-columns", "settings", empty_columns(1025)),
        ("too-many-fields", "settings", of(&[103 << 1], HOLES, &[&[0, 103, RUN, b'\n']])),
        (
            "too-many-fields-for-any-size",
            "settings",
            Frame::of(&[fields(2 << 20, b"", &many_fields)]),
        ),
        ("first-column-without-count", "settings", of(&[0], HOLES, &[SEVENS])),
        ("empty-skeleton", "settings", Frame::of(&[fields(100, b"", &[0, 0, 0])])),
        ("bytes-of-kind-2", "settings", Frame::of(&[fields(100, b"", &[0, 100, 2, RUN, b'a'])])),
        ("lengths-past-the-text", "settings", sized(101)),
        ("text-too-short", "holes and its columns", sized(99)),
        ("too-many-holes", "holes and its columns", Frame::of(&[fields(98, b"7777", &one_field)])),
        (
            "too-few-holes",
            "holes and its columns",
            of(&[2 << 1], &HOLES[..2], &[b"\0\x04\x0077\n\n"]),
        ),
        (
            "hole-of-no-column",
            "holes and its columns",
            of(&[2 << 1], &[0xf8, 0, 0xf9, 0], &[SEVENS]),
        ),
        ("hole-cut-off", "holes and its columns", of(&[2 << 1], &HOLES[..3], &[SEVENS])),
        ("unknown-way", "settings", with(&[&[255], &SEVENS[1..]])),
        ("too-few-lines", "fields that it claims", with(&[b"\0\x03\x0077\n"])),
        ("too-many-lines", "fields that it claims", with(&[b"\0\x04\x007\n\n\n"])),
        ("last-line-without-end", "fields that it claims", with(&[b"\0\x04\x007\n\n7"])),
        ("split-too-deep", "too deep", with(&[&nested(&nested(SEVENS))])),
    ]
}

fn invalid_columns_of_text() -> Vec<Case> {
    // Each column claims to be two fields, both `7`.
    let of =
        |column: &[&[u8]]| Frame::of(&[fields(100, b"77", &split(&[2 << 1], 100, HOLES, column))]);
    let all = |token: u8| [0, 0, 0, RUN, token];
    let numbers = |patterns: &[u8], dropped: &[u8], values: &[&[u8]], mark: u8| {
        let (head, marks) = ([4, 4, patterns.len() as u8], [0, RUN, mark]);
        [&head[..], &stored_bytes(patterns), &stored_bytes(dropped), &values.concat(), &marks]
            .concat()
    };
    let digits = |values: &[&[u8]]| numbers(b"0\n", &[0], values, 0);
    let guessed = |predictor: u8| digits(&[&[predictor, 7 << 1, 1], &all(0)]);
    let based = |base: u64| of(&[&digits(&[&[0], &varint(base << 1), &[1], &all(0)])]);
    let sevens: &[&[u8]] = &[&[0, 7 << 1, 1], &all(0)];
    // A factor of 0 leaves the value alone, whatever the quotients are.
    let quotients =
        |integers: &[&[u8]]| of(&[&digits(&[&[0, 7 << 1, 0], &integers.concat(), &all(0)])]);
    // Its second column is guessed to be the same as the first.
    let after = |count: u64, first: &[u8]| {
        let holes = [HOLES, &[0xf9, 0, 0xf9, 0]].concat();
        let holes = &holes[4 - 2 * (count >> 1) as usize..];
        let body = split(&[count, 2 << 1], 100, holes, &[first, &guessed(1 << 3 | 4)]);
        Frame::of(&[fields(100, &vec![b'7'; holes.len() / 2], &body)])
    };
    let one_seven = [&[4, 2], &guessed(0)[2..]].concat();
    // Each field is guessed to be the one before, so there is one entry.
    let dictionary = |backwards: u8| [&[5, 1 << 3 | 1, backwards][..], &all(0)].concat();
    let entry = b"\0\x02\x007\n";
    let even = |width: u8, strings: &[u8]| of(&[&[3, 4, width, 0, RUN, 0, 0], strings]);
    let prefixes = |back: u8, shared: [u8; 2], rests: &[u8]| {
        of(&[&[6, 4, back], &stored_bytes(&shared), rests])
    };
    for valid in [
        prefixes(0, [0, 1], b"\0\x03\x007\n\n"),
        based(10u64.pow(16) - 3),
        of(&[&numbers(b"0\n", &[0], sevens, 1)]),
        quotients(&[&all(57), &[0; 14]]),
        after(2 << 1 | 1, &guessed(0)),
        of(&[&dictionary(1), entry]),
        even(1, &[1, 1, 2, RUN, b'7', 0]),
    ] {
        huff::decompress(&valid).unwrap();
    }
    vec![
        ("precision-of-8", "settings", quotients(&[&[8, 0, 0, RUN, 0]])),
        ("token-too-large", "too large an integer", quotients(&[&all(58), &[0; 15]])),
        ("extra-bits-padding", "padding", quotients(&[&all(2), &[4]])),
        ("predictor-of-kind-7", "settings", of(&[&guessed(7)])),
        ("predictor-without-distance", "settings", of(&[&guessed(1)])),
        ("predictor-with-needless-distance", "settings", of(&[&guessed(1 << 3)])),
        ("predictor-on-no-column", "settings", of(&[&guessed(1 << 3 | 4)])),
        ("predictor-on-column-not-kept", "settings", after(2 << 1, &guessed(0))),
        ("predictor-on-text", "settings", after(2 << 1 | 1, SEVENS)),
        ("predictor-on-another-count", "settings", after(1 << 1 | 1, &one_seven)),
        ("value-of-17-digits", "fields that it claims", based(10u64.pow(16) + 7)),
        (
            "mark-past-the-patterns",
            "fields that it claims",
            of(&[&numbers(b"0\n", &[0], sevens, 2)]),
        ),
        ("more-patterns-than-fields", "settings", of(&[&numbers(b"0\n\n\n", &[0; 3], sevens, 0)])),
        ("too-many-dropped-digits", "settings", of(&[&numbers(b"7\n", &[16], sevens, 0)])),
        (
            "numbers-past-their-length",
            "fields that it claims",
            of(&[&numbers(b"00\n", &[0], sevens, 0)]),
        ),
        (
            "prefix-past-its-source",
            "fields that it claims",
            prefixes(0, [1, 0], b"\0\x03\x00\n7\n"),
        ),
        ("prefixes-of-no-column", "settings", prefixes(1, [0, 0], SEVENS)),
        (
            "rests-in-a-dictionary",
            "settings",
            prefixes(0, [0, 0], &[&dictionary(0), &entry[..]].concat()),
        ),
        ("backwards-of-2", "settings", of(&[&dictionary(2), entry])),
        ("dictionary-of-a-dictionary", "settings", of(&[&dictionary(0), &dictionary(0), entry])),
        ("strings-past-their-length", "fields that it claims", even(2, &[1, 1, 4, RUN, b'7', 0])),
        (
            "line-feed-in-a-string",
            "fields that it claims",
            even(1, &[1, 1, 2, STORED, b'7', b'\n', 0]),
        ),
        (
            "too-many-limits",
            "settings",
            even(1, &[&[16][..], &[1; 16], &[2, RUN, b'7'], &[0; 16]].concat()),
        ),
        ("limits-out-of-order", "settings", even(1, &[2, 2, 1, 2, RUN, b'7', 0, 0])),
        ("grade-runs-out", "grade's plane", even(1, &[1, 1, 1, RUN, b'7', 1, RUN, b'7'])),
        ("grade-left-over", "settings", even(1, &[1, 1, 2, RUN, b'7', 1, RUN, b'7'])),
    ]
}

#[test]
fn invalid_files_get_their_errors_from_both_decoders() {
    let cases = [
        invalid_frames(),
        invalid_bodies(),
        invalid_matches(),
        invalid_numbers(),
        invalid_windows(),
        invalid_briefs(),
        invalid_splits(),
        invalid_columns_of_text(),
        crate::inflate_damage::invalid_files(),
    ]
    .concat();
    assert_eq!(cases.len(), golden_files("invalid", ".huf").len());
    for (name, message, built) in cases {
        assert_eq!(
            fs::read(repository(&format!("tests/golden/invalid/{name}.huf"))).unwrap(),
            built,
            "{name}"
        );
        let error = huff::decompress(&built).expect_err(name);
        assert!(error.to_string().contains(message), "{name}: {error}");
        let rejection = reference::decode(&built).err();
        let agree = match error {
            Error::NotHuff => rejection == Some(Rejection::NotHuff),
            Error::Truncated { .. } => rejection == Some(Rejection::CutShort),
            Error::Newer { .. } => rejection == Some(Rejection::Newer),
            Error::TrailingBytes { .. } => rejection == Some(Rejection::TrailingBytes),
            _ => matches!(rejection, Some(Rejection::Damaged(_))),
        };
        assert!(agree, "{name}: {error} against {rejection:?}");
        let sought = huff::SeekDecoder::new(Cursor::new(&built))
            .map(|mut decoder| decoder.read_to_end(&mut Vec::new()));
        assert!(!matches!(sought, Ok(Ok(_))), "{name}");
        let recovery = huff::recover(&built[..], std::io::sink(), &huff::Options::default());
        assert!(!recovery.is_ok_and(|found| !found.is_damaged), "{name}");
    }
}

#[test]
fn the_built_in_trees_are_those_of_the_document() {
    let trees = fs::read_to_string(repository("src/model/matches/brief/trees.txt")).unwrap();
    let kinds = [("counts", 8), ("lengths", 8), ("offsets", 8), ("literals", 7)];
    let listed = kinds.into_iter().flat_map(|(kind, count)| {
        (0..count).map(move |choice| reference::brief::built_in_lengths(kind, choice))
    });
    let listed = Vec::from_iter(
        listed.map(|lengths| String::from_iter(lengths.iter().map(|length| format!("{length:x}")))),
    );
    assert_eq!(Vec::from_iter(trees.split_whitespace()), listed);
    assert_eq!(reference::crc32(listed.concat().as_bytes()), 0x2c4f4be4, "they are a promise");
}
