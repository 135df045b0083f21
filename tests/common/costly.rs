//! Valid blocks of fields, and inflated ones, that take the most time and memory that we know of.

use super::data;
use super::forge::{Block, RUN, SERIAL, SPARSE, STORED, bits, field, leaf, stored_bytes, varint};

const FIELDS: u8 = 14;
const HOLE: [u8; 2] = [0xf8, 0];

fn number(value: usize) -> Vec<u8> {
    varint(value as u64)
}

/// `unit` so many `times`, as the unit and then a match for each further byte.
fn repeated(unit: &[u8], times: usize) -> Vec<u8> {
    let (len, mut left) = (unit.len() as u8, (times - 1) * unit.len());
    let mut bytes = [&[1, 1, RUN, 0xfb, RUN, len, RUN, 0, RUN, len, STORED], unit].concat();
    while let count @ 1.. = left.min(65_536) {
        bytes.extend([&number(count)[..], &[RUN, 0xfc, RUN, 1]].concat());
        left -= count;
    }
    bytes
}

fn integers(value: u8, count: usize) -> Vec<u8> {
    [vec![0, 0], repeated(&[value], count)].concat()
}

/// A split of one column: a dictionary with an entry for each of `count` fields. The entries take `len`
/// bytes, and are prefixes that share nothing before the `rests`.
fn split(count: usize, skeleton: (usize, Vec<u8>), len: usize, rests: Vec<u8>) -> Vec<u8> {
    let head = [vec![1], number(count << 1), number(skeleton.0), skeleton.1];
    let entries = [vec![6], number(len), vec![0], repeated(&[0], count), rests];
    [head.concat(), vec![5, 0, 0], integers(1, count), entries.concat()].concat()
}

/// `count` fields of `width` bytes, each of which is split again, with so many `holes` for empty numbers.
fn nested(count: usize, width: usize, holes: usize, inner_skeleton: Vec<u8>) -> Block {
    let (empty, len) = (holes * count, (width + 1) * count);
    let patterns = [vec![4], number(empty), vec![1], repeated(b"\n", 1), repeated(&[0], 1)];
    let values = [vec![0, 0, 0], integers(0, empty), integers(0, empty), repeated(&[0], empty)];
    let numbers = [patterns.concat(), values.concat()].concat();
    let inner = split(empty, (len + 2 * empty, inner_skeleton), empty, numbers);
    let rests = [vec![2], number(len), inner].concat();
    let body = split(count, (2 * count, repeated(&HOLE, count)), len, rests);
    Block::new(&vec![b'a'; width * count], FIELDS, &[&body]).in_version_3()
}

/// Each byte is a field, and goes through every layer that there is.
pub fn deepest() -> Block {
    const COUNT: usize = 1 << 19;
    nested(COUNT, 1, 2, repeated(&[&HOLE[..], &HOLE, b"a\n"].concat(), COUNT))
}

/// The longest block with the most fields, whose inner skeleton lies in three sparse pieces.
pub fn hungriest() -> Block {
    with_most_fields(4)
}

/// The same with so many MiB, which is at most 8 for a reader.
pub fn with_most_fields(mib: usize) -> Block {
    const COUNT: usize = 1 << 20;
    let [zero, end, letter, mark] = [0, b'\n', b'a', HOLE[0]].map(leaf);
    let tree = bits(&format!("0 0 0 {zero} {end} 0 {letter} {mark}"));
    let codes = bits(&format!("11 00 {} 01", "10".repeat(mib)).repeat(4)).repeat(COUNT / 4);
    let sparse = [SPARSE, 1, RUN, 0xff].repeat(3);
    nested(COUNT, mib, 1, [vec![0], sparse, vec![SERIAL], tree, codes].concat())
}

/// The most columns, each of one string that has the most grades.
pub fn graded() -> Block {
    let holes = Vec::from_iter((0..1024).flat_map(|nth| [0xf8 | nth as u8, (nth / 8) as u8]));
    let head = [number(1024), vec![2; 1024], number(holes.len()), stored_bytes(&holes)];
    let even = [vec![3], number(256), number(255), vec![0, RUN, 0, 0, 15], vec![255; 15]];
    let column = [even.concat(), number(255), vec![RUN, b'a'], vec![0; 15]].concat();
    Block::new(&vec![b'a'; 1024 * 255], FIELDS, &[&head.concat(), &column.repeat(1024)])
        .in_version_3()
}

/// The shortest split.
pub fn tiniest() -> Block {
    Block::new(b"aaaa", FIELDS, &[&[0, 4, 0, RUN, b'a']]).in_version_3()
}

/// A stream of an inflated block, in parts that the encoder has coded.
pub fn stream(bytes: &[u8]) -> Vec<u8> {
    const PART: usize = 256 << 10;
    let mut stream = number(bytes.len());
    for (nth, part) in bytes.chunks(PART).enumerate() {
        let mut frame = Vec::new();
        huff::compress_into(
            part,
            &mut frame,
            &huff::Options::default().model(huff::Model::Matches),
        );
        // Its model follows the second varint of the frame, and its end mark is the tag and two more.
        let ends = Vec::from_iter((5..frame.len()).filter(|&at| frame[at] < 128));
        let (model, end) = (ends[1] + 1, ends[ends.len() - 3]);
        let has_more = (nth + 1) * PART < bytes.len();
        stream.extend(if has_more {
            [vec![frame[model] | 128], number(PART)].concat()
        } else {
            vec![frame[model]]
        });
        stream.extend(&frame[model + 5..end]);
    }
    stream
}

/// So many `stretches`, up to 932, whose searches take all the steps that they may, along chains that find nothing.
pub fn most_searches(stretches: usize) -> Block {
    let text = Vec::from_iter(data::noise(36_000, 1).iter().map(|byte| byte % 2));
    let own = String::from_iter((0..19).map(|nth| {
        field([0, 0, 0, 2, 1].get(nth).copied().unwrap_or(2 * usize::from(nth == 17)), 3)
    }));
    let lengths = ["11", &"0".repeat(127), &"10".repeat(128), "0", "10"].concat();
    let header = bits(&[field(15 << 10, 14), own, lengths].concat());
    let code = |byte: &u8| if *byte == 0 { "0".into() } else { format!("{:08b}", 127 + byte) };
    let content = bits(&String::from_iter(text[34_000..].iter().map(code)));
    let deflater = [0, 257, 15, 4096, 0, 258, 258, 0, 32_768, 0, 0];
    let layout = [&[8 | 64, 34_000, 32_768][..], &deflater, &[4 | 8 | 16 | 32]].concat();
    let layout = layout.into_iter().flat_map(number).collect();
    let spacing = [number(0), number(2000)].concat();
    let units = [vec![], spacing, layout, header, vec![], vec![], vec![], text.clone()];
    Block::inflated(&content.repeat(stretches), &units.map(|unit| stream(&unit.repeat(stretches))))
}

/// The longest inflated block with the longest text, whose first part has the most fields.
pub fn longest_text() -> Block {
    const MIB: usize = 1 << 20;
    let first = [vec![FIELDS | 128], number(4 * MIB), hungriest().body].concat();
    let others = stream(&vec![b'a'; 28 * MIB]).split_off(number(28 * MIB).len());
    let mut streams = vec![vec![0]; 8];
    streams[1] = stream(&[number(4 * MIB), number(0)].concat());
    streams[2] = stream(&[vec![8], number(28 * MIB), vec![0, 2 | 16 | 32]].concat());
    streams[7] = [number(32 * MIB), first, others].concat();
    Block::inflated(&vec![b'a'; 4 * MIB], &streams)
}
