//! Planes, and the five kinds of piece that fill them.

use super::input::Input;
use super::tree::{self, Code, Lengths};
use super::{Features, Rejection, must, note};

const RUN_LENGTH: usize = 65_536;
const MAX_GROUP_BITS: usize = 7;

/// Reads a plane of `length` bytes, which lies inside `nesting` sparse pieces.
pub fn read(
    input: &mut Input,
    length: usize,
    nesting: usize,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let mut plane = Vec::new();
    while plane.len() < length {
        note(features, "several pieces", !plane.is_empty());
        plane.extend(piece(input, length - plane.len(), nesting, features)?);
    }
    Ok(plane)
}

/// Reads a piece of a plane that still lacks `lacking` bytes.
fn piece(
    input: &mut Input,
    lacking: usize,
    nesting: usize,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let first = input.varint()?;
    let (kind, n) = (first & 15, first >> 4);
    // This comes before the length is checked: with a spare kind, only the checksum decides.
    if kind > 4 {
        return Err(Rejection::Newer);
    }
    must(n < lacking as u64, "a piece's length is not less than what its plane lacks")?;
    let n = if n == 0 { lacking } else { n as usize };
    let (name, bytes) = match kind {
        0 => ("kind stored", input.bytes(n)?.to_vec()),
        1 => ("kind run", vec![input.byte()?; n]),
        2 => ("kind serial", serial(input, n, features)?),
        3 => ("kind tree-ordered", tree_ordered(input, n, features)?),
        _ => ("kind sparse", sparse(input, n, nesting, features)?),
    };
    features.insert(name);
    Ok(bytes)
}

fn serial(input: &mut Input, n: usize, features: &mut Features) -> Result<Vec<u8>, Rejection> {
    let code = Code::canonical(tree::read(input, n, features)?.into_iter().collect())?;
    let bytes = (0..n).map(|_| code.read(input).copied()).collect::<Result<_, _>>()?;
    input.padding()?;
    Ok(bytes)
}

fn sparse(
    input: &mut Input,
    n: usize,
    nesting: usize,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    must(nesting <= 2, "a sparse piece lies inside more than two others")?;
    note(features, "nested sparse", nesting > 0);
    let common = input.byte()?;
    let bitmap = read(input, n.div_ceil(8), nesting + 1, features)?;
    let bits = padded_bits(&mut Input::new(&bitmap, Rejection::Damaged("a bitmap is short")), n)?;
    let others = read(input, count_ones(&bits), nesting + 1, features)?;
    Ok(merge(&bits, vec![common; n - others.len()], others))
}

fn tree_ordered(
    input: &mut Input,
    n: usize,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let lengths = tree::read(input, n, features)?;
    input.padding()?;
    let root = Code::canonical(groups(&lengths))?;
    note(features, "several runs", n > RUN_LENGTH);
    let mut bytes = Vec::new();
    while bytes.len() < n {
        bytes.extend(node(input, &root, RUN_LENGTH.min(n - bytes.len()))?);
    }
    Ok(bytes)
}

/// `2^b` byte values of one code length, in ascending order.
type Group = Vec<u8>;

/// Cuts a tree's values into groups, and gives each its depth.
///
/// They come out by length and then by first value. `Code::canonical` keeps that order among
/// those of one depth, which completes the order that the document asks for.
fn groups(lengths: &Lengths) -> Vec<(Group, usize)> {
    let mut groups = Vec::new();
    for length in 1..=tree::MAX_LENGTH {
        let mut left: Vec<u8> = lengths.keys().copied().filter(|v| lengths[v] == length).collect();
        while !left.is_empty() {
            // At most `2^length` values can share a length, so the depth is never negative.
            let b = MAX_GROUP_BITS.min(left.len().ilog2() as usize);
            groups.push((left.drain(..1 << b).collect(), length - b));
        }
    }
    groups
}

/// Reads a node of the tree-ordered payload, for `m` bytes.
fn node(input: &mut Input, code: &Code<Group>, m: usize) -> Result<Vec<u8>, Rejection> {
    match code {
        Code::Leaf(group) => {
            let b = group.len().ilog2() as usize;
            let bytes = (0..m).map(|_| Ok(group[input.field(b)?])).collect::<Result<_, _>>()?;
            input.padding()?;
            Ok(bytes)
        }
        Code::Fork(children) => {
            let sides = padded_bits(input, m)?;
            let zeros = node(input, &children[0], m - count_ones(&sides))?;
            let ones = node(input, &children[1], count_ones(&sides))?;
            Ok(merge(&sides, zeros, ones))
        }
    }
}

fn padded_bits(input: &mut Input, count: usize) -> Result<Vec<bool>, Rejection> {
    let bits = (0..count).map(|_| input.bit()).collect::<Result<_, _>>()?;
    input.padding()?;
    Ok(bits)
}

fn count_ones(bits: &[bool]) -> usize {
    bits.iter().filter(|&&bit| bit).count()
}

/// Takes the next of `zeros` for each 0 bit, and the next of `ones` for each 1 bit.
fn merge(bits: &[bool], zeros: Vec<u8>, ones: Vec<u8>) -> Vec<u8> {
    let mut sides = [zeros.into_iter(), ones.into_iter()];
    bits.iter().filter_map(|&bit| sides[usize::from(bit)].next()).collect()
}
