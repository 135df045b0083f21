//! The serialized tree. It has two forms, told apart by the first bit:
//!
//! - Pre-order: 0 for an inner node, 1 and eight bits for a leaf. Shorter for few symbols.
//! - Packed: which bytes occur, as spans, and then their code lengths, Huffman-coded themselves.

use super::canonical;
use super::lengths::{Lengths, MAX_LENGTH, PerLength};
use super::tree::{Leaf, Symbol};
use crate::bits::{BitReader, BitWriter, Word};
use crate::error::Fault;

const PRE_ORDER: u32 = 0;
const PACKED: u32 = 1;

/// Bits in a field that holds a code length.
const LENGTH_BITS: u32 = 4;
/// Bits in a field that holds the length of the code of a code length.
const INNER_LENGTH_BITS: u32 = 3;

/// Writes the shorter form of a tree of two or more bytes.
pub(crate) fn write(lengths: &Lengths, writer: &mut BitWriter) {
    let packed = Packed::new(lengths);
    let pre_order_bits = 10 * lengths.leaves().len() - 1;
    if pre_order_bits <= packed.bit_len() {
        writer.write(PRE_ORDER, 1);
        write_pre_order(lengths, writer);
    } else {
        writer.write(PACKED, 1);
        packed.write(writer);
    }
}

/// Reads a tree of two or more bytes.
pub(crate) fn read(reader: &mut BitReader) -> Result<Lengths, Fault> {
    let leaves = match reader.read(1) {
        PRE_ORDER => read_pre_order(reader)?,
        _ => read_packed(reader)?,
    };
    if leaves.len() < 2 {
        return Err(Fault::Invalid("a tree has fewer than two leaves"));
    }
    Lengths::from_leaves(leaves)
}

/// After a leaf at the end of `path`, the path to the next node in pre-order, and its depth.
/// Depth 0 means that the tree is complete.
fn next_branch(path: u32, depth: u8) -> (u32, u8) {
    let finished = path.trailing_ones();
    (path >> finished | 1, depth - finished as u8)
}

fn write_pre_order(lengths: &Lengths, writer: &mut BitWriter) {
    let mut symbols = lengths.by_length().into_iter();
    let mut path = 0;
    let mut depth = 0;
    for (length, &count) in (0..).zip(lengths.per_length()) {
        for symbol in symbols.by_ref().take(count.into()) {
            writer.write(0, (length - depth).into());
            writer.write(1 | u32::from(symbol) << 1, 9);
            (path, depth) = next_branch(path << (length - depth), length);
        }
    }
}

fn read_pre_order(reader: &mut BitReader) -> Result<Vec<Leaf>, Fault> {
    let mut leaves: Vec<Leaf> = Vec::new();
    let mut path = 0;
    let mut depth = 0;
    while leaves.is_empty() || depth > 0 {
        while reader.read(1) == 0 {
            if depth == MAX_LENGTH {
                return Err(Fault::Invalid("a tree is too deep"));
            }
            path <<= 1;
            depth += 1;
        }
        let symbol = reader.read(8) as Symbol;
        let Err(place) = leaves.binary_search_by_key(&symbol, |leaf| leaf.symbol) else {
            return Err(Fault::Invalid("a tree holds a byte twice"));
        };
        leaves.insert(place, Leaf { symbol, length: depth });
        (path, depth) = next_branch(path, depth);
    }
    Ok(leaves)
}

/// The packed form, worked out far enough to know its size.
struct Packed<'a> {
    lengths: &'a Lengths,
    /// Spans of absent and present bytes in turn. The first may be empty, so it is one too large.
    spans: Vec<u32>,
    /// The code in which the lengths are written.
    inner: Lengths,
    inner_counts: PerLength<u32>,
}

impl<'a> Packed<'a> {
    fn new(lengths: &'a Lengths) -> Self {
        let mut spans = Vec::with_capacity(2 * lengths.leaves().len() + 1);
        let mut end = 0;
        for span in lengths.leaves().chunk_by(|a, b| a.symbol + 1 == b.symbol) {
            let start = u32::from(span[0].symbol) + 1;
            spans.extend([start - end, span.len() as u32]);
            end = start + span.len() as u32;
        }
        spans.extend(Some(257 - end).filter(|&absent| absent > 0));
        let inner_counts = lengths.per_length().map(u32::from);
        let inner = Lengths::from_counts(&inner_counts, (1 << INNER_LENGTH_BITS) - 1);
        Self { lengths, spans, inner, inner_counts }
    }

    /// The lengths whose own code length is written: none if all are the same.
    fn described_lengths(&self) -> impl Iterator<Item = u8> {
        let (shortest, longest) = self.lengths.range();
        (shortest..=longest).filter(move |_| shortest < longest)
    }

    fn bit_len(&self) -> usize {
        let spans: u32 = self.spans.iter().map(|span| 2 * span.ilog2() + 1).sum();
        let inner = INNER_LENGTH_BITS * self.described_lengths().count() as u32;
        (spans + 2 * LENGTH_BITS + inner) as usize + self.inner.cost(&self.inner_counts)
    }

    fn write(&self, writer: &mut BitWriter) {
        for &span in &self.spans {
            // Elias gamma: as many zeros as the number has bits after its top one, a 1, those bits.
            let extra = span.ilog2();
            writer.write((span ^ 1 << extra) << (extra + 1) | 1 << extra, 2 * extra + 1);
        }
        let (shortest, longest) = self.lengths.range();
        writer.write(shortest.into(), LENGTH_BITS);
        writer.write(longest.into(), LENGTH_BITS);
        let words: PerLength<Word> = canonical::words(&self.inner);
        for length in self.described_lengths() {
            writer.write(words[usize::from(length)].len.into(), INNER_LENGTH_BITS);
        }
        // Four of these short words fit one write.
        for leaves in self.lengths.leaves().chunks(4) {
            let words = leaves.iter().map(|leaf| words[usize::from(leaf.length)]);
            let (bits, len) = words.fold((0, 0), |(bits, len), word| {
                (bits | u32::from(word.bits) << len, len + u32::from(word.len))
            });
            writer.write(bits, len);
        }
    }
}

fn read_packed(reader: &mut BitReader) -> Result<Vec<Leaf>, Fault> {
    let mut leaves = read_spans(reader)?;
    let shortest = reader.read(LENGTH_BITS) as u8;
    let longest = reader.read(LENGTH_BITS) as u8;
    let mut lengths = [shortest; 256];
    if shortest != longest {
        let mut inner = Vec::with_capacity(MAX_LENGTH.into());
        for symbol in shortest.into()..=longest.into() {
            let length = reader.read(INNER_LENGTH_BITS) as u8;
            inner.extend((length > 0).then_some(Leaf { symbol, length }));
        }
        let inner = Lengths::from_leaves(inner)?;
        canonical::Reader::<128>::new(&inner).read(reader, &mut lengths[..leaves.len()]);
    }
    for (leaf, &length) in leaves.iter_mut().zip(&lengths) {
        leaf.length = length;
    }
    Ok(leaves)
}

/// The bytes that occur, with no lengths yet.
fn read_spans(reader: &mut BitReader) -> Result<Vec<Leaf>, Fault> {
    let mut leaves = Vec::with_capacity(256);
    // Counted from 1, which makes up for the first span.
    let mut end = 0;
    let mut present = false;
    while end < 257 {
        let bits = reader.peek();
        // Nine extra bits make a span too long, whatever they are.
        let extra = bits.trailing_zeros().min(9);
        let span = (1 << extra | bits >> (extra + 1) & ((1 << extra) - 1)) as Symbol;
        reader.skip(2 * extra + 1);
        if end + span > 257 {
            return Err(Fault::Invalid("a tree lists bytes past 255"));
        }
        if present {
            leaves.extend((end - 1..end - 1 + span).map(|symbol| Leaf { symbol, length: 0 }));
        }
        end += span;
        present = !present;
    }
    Ok(leaves)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_data::Random;

    /// Returns the form that was used.
    fn round_trip(counts: &[u32]) -> u32 {
        let lengths = Lengths::from_counts(counts, MAX_LENGTH);
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        write(&lengths, &mut writer);
        let shorter = Packed::new(&lengths).bit_len().min(10 * lengths.leaves().len() - 1);
        assert_eq!(writer.bit_len(), 1 + shorter);
        writer.finish();
        let mut reader = BitReader::new(&bytes);
        assert_eq!(read(&mut reader), Ok(lengths));
        assert_eq!(reader.finish(), Ok(&[][..]));
        u32::from(bytes[0] & 1)
    }

    #[test]
    fn few_symbols_are_written_in_pre_order_and_many_packed() {
        assert_eq!(round_trip(&crate::code::counts::count(b"ABRACADABRA\n")), PRE_ORDER);
        assert_eq!(round_trip(&[1; 256]), PACKED);
    }

    #[test]
    fn random_trees_come_back() {
        let mut random = Random::new(1);
        for _ in 0..3000 {
            let mut counts = [0; 256];
            let symbols = 2 << random.below(10);
            let skew = 1 + random.below(22);
            for _ in 0..symbols {
                counts[random.below(256)] = 1 << random.below(skew);
            }
            if counts.iter().filter(|&&count| count > 0).count() >= 2 {
                round_trip(&counts);
            }
        }
    }
}
