//! The brief body of a match block: one stream of bits in built-in codes.
//!
//! Sections have a header and often a tree for each of their planes. For a few sequences, those would
//! take most of the bytes and of the time.

pub(crate) mod bins;
pub(crate) mod codes;

use std::hint::select_unpredictable as select;

use bins::Binned;
use codes::{CHOICE_BITS, CODES, Code};

use crate::bits::{BitReader, BitWriter};
use crate::code::counts::count;
use crate::code::entropy::BIT;
use crate::error::Fault;
use crate::kernel::{Batch, Kernel, Progress, STEP, Sequences, dispatch, room};
use crate::model::body::{BodyReader, BodyWriter};
use crate::plane::entropy;

/// A body that starts with this, where a section has its number of sequences, is brief.
pub(super) const FIRST_BYTE: u8 = 0;

/// The most bytes that a brief body restores.
const MAX_SIZE: usize = crate::format::limit(1 << 16) - 1;

/// In place of a built-in tree for the literals: they follow as a plane.
pub(crate) const OWN_PLANE: u32 = 7;

/// Fewer literals never pay for a tree of their own.
const FEW_LITERALS: usize = 32;

/// About what such a tree takes, in bits, with a margin for its time: in all, and for each leaf.
const TREE_BITS: u64 = 280;
const LEAF_BITS: u64 = 5;

/// The most bits that an offset takes.
const LONGEST_OFFSET: u32 = codes::LONGEST_BIN as u32 + 28;

/// The numbers that stand for the last offset and the one before it. The others are an offset plus 1.
const LAST: u32 = 0;
const OLDER: u32 = 1;

/// The numbers of some sequences, as they are written.
pub(crate) struct BinnedSequences {
    /// A count of literals, a length less 1, and an offset.
    sequences: Vec<[Binned; 3]>,
    /// The count of the literals after the last match, if there are any.
    pub(crate) tail: Option<Binned>,
}

impl BinnedSequences {
    /// `None` if a brief body cannot hold `sequences`.
    #[inline(always)]
    pub(crate) fn of(sequences: Sequences) -> Option<Self> {
        let mut list = &sequences.list[1..];
        let tail =
            list.last().filter(|last| last.len() == 0).map(|last| u32::from(last.literals()));
        list = &list[..list.len() - usize::from(tail.is_some())];
        let mut last = 1;
        let mut older = 1;
        let mut size = tail.unwrap_or(0);
        let mut shortest = 1;
        let mut sequences = vec![[Binned::new(0); 3]; list.len()];
        for (numbers, sequence) in sequences.iter_mut().zip(list) {
            let run = u32::from(sequence.literals());
            let len = u32::from(sequence.len());
            let offset = sequence.offset();
            let number = select(offset == last, LAST, select(offset == older, OLDER, offset + 1));
            (last, older) = (offset, select(offset == last, older, last));
            size = size + run + len;
            shortest = shortest.min(len);
            *numbers = [Binned::new(run), Binned::new(len.wrapping_sub(1)), Binned::new(number)];
        }
        // The farthest offset of the longest window has no bin.
        let has_bins =
            sequences.iter().all(|numbers| usize::from(numbers[2].bin) < bins::OF_OFFSETS);
        (size as usize <= MAX_SIZE && shortest > 0 && has_bins)
            .then(|| Self { sequences, tail: tail.map(Binned::new) })
    }

    /// The bins of the counts, the lengths or the offsets.
    #[inline(always)]
    pub(crate) fn bins(&self, kind: usize) -> impl Iterator<Item = u8> {
        self.sequences.iter().map(move |numbers| numbers[kind].bin)
    }
}

/// Appends the body, unless it cannot hold `sequences`.
pub(super) fn write(kernel: Kernel, sequences: Sequences, body: &mut BodyWriter) -> Option<()> {
    let codes = &*CODES;
    let literals = sequences.literals;
    let mut writer = BitWriter::new(body.out);
    let choice = choose_for_literals(kernel, literals);
    let numbers = dispatch!(kernel => BinnedSequences::of(sequences))?;
    let bits = &mut writer;
    dispatch!(kernel => write_sequences(&numbers, choice, bits));
    if choice == OWN_PLANE {
        writer.finish();
        body.plane(literals);
    } else {
        let bits = &mut writer;
        dispatch!(kernel => bits.write_words(literals, &codes.literals.get(choice).words));
        writer.finish();
    }
    Some(())
}

/// Writes all but the literals, whose tree is `choice`.
#[inline(always)]
fn write_sequences(numbers: &BinnedSequences, choice: u32, writer: &mut BitWriter) {
    writer.write(FIRST_BYTE.into(), 8);
    let mut chosen = [CODES.numbers[0].get(0); 3];
    for (kind, family) in CODES.numbers.iter().enumerate() {
        let (choice, _) = family.best(numbers.bins(kind).map(|bin| (bin, 1)));
        writer.write(choice, CHOICE_BITS);
        chosen[kind] = family.get(choice);
    }
    writer.write(choice, CHOICE_BITS);
    let [runs, lens, offsets] = chosen;
    writer.write_fields(numbers.sequences.iter().map(|&[run, len, offset]| {
        let run = runs.field(run);
        let len = lens.field(len);
        [(run.0 | len.0 << run.1, run.1 + len.1), offsets.field(offset)]
    }));
    writer.write_fields(numbers.tail.iter().map(|&run| [runs.field(run)]));
}

fn choose_for_literals(kernel: Kernel, literals: &[u8]) -> u32 {
    let (choice, bits, other_bits) = if literals.len() < FEW_LITERALS {
        let (choice, bits) = CODES.literals.best(literals.iter().map(|&byte| (byte, 1)));
        (choice, bits, u64::MAX)
    } else {
        let counts = count(literals);
        let own = entropy(kernel, &counts);
        let counted = counts.iter().enumerate().map(|(byte, &count)| (byte as u8, count));
        let (choice, bits) = dispatch!(kernel => CODES.literals.best(counted));
        (choice, bits, (own.size / BIT).max(own.total) + TREE_BITS + LEAF_BITS * own.symbols)
    };
    let stored_bits = 8 * (literals.len() as u64 + 1);
    if u64::from(bits) <= other_bits.min(stored_bits) { choice } else { OWN_PLANE }
}

/// Fills `out[start..]`. The first byte has been read.
pub(super) fn read(
    kernel: Kernel,
    body: &mut BodyReader,
    scratch: &mut Vec<u8>,
    batches: &mut Vec<Batch>,
    out: &mut [u8],
    start: usize,
) -> Result<(), Fault> {
    if out.len() - start > MAX_SIZE {
        return Err(Fault::Invalid("a block is too large to be brief"));
    }
    let codes = &*CODES;
    let mut reader = BitReader::new(body.rest);
    let numbers = [0, 1, 2].map(|kind| codes.numbers[kind].get(reader.read(CHOICE_BITS)));
    let choice = reader.read(CHOICE_BITS);
    let size = out.len() - start;
    let bits = &mut reader;
    let found = &mut *batches;
    let (count, literals) = dispatch!(kernel => read_sequences(bits, numbers, size, found))?;
    let space = room(scratch, literals + STEP);
    if choice != OWN_PLANE {
        let code = codes.literals.get(choice);
        let bits = &mut reader;
        let out = &mut space[..literals];
        dispatch!(kernel => code.read_literals(bits, out));
    }
    body.rest = reader.finish()?;
    if choice == OWN_PLANE {
        body.plane(&mut space[..literals])?;
    }
    kernel.replay(batches, count, space, out, &mut Progress::new(start)).ok_or(Fault::BEFORE_WINDOW)
}

/// Reads sequences for `size` bytes. Returns how many there are, and how many literals they have.
#[inline(always)]
fn read_sequences(
    input: &mut BitReader,
    codes: [&Code; 3],
    size: usize,
    batches: &mut Vec<Batch>,
) -> Result<(usize, usize), Fault> {
    let [runs, lens, offsets] = codes;
    let mut reader = input.clone();
    let mut left = size as i64;
    let mut count = 0;
    let mut literals = 0;
    let mut last = 1;
    let mut older = 1;
    batches.clear();
    while left > 0 {
        batches.push(Batch::EMPTY);
        let batch = batches.last_mut().expect("it was pushed");
        for index in 0..STEP {
            let mut bits = reader.peek();
            let (run, mut used) = runs.number(bits);
            count += 1;
            literals += run as usize;
            left -= i64::from(run);
            if left <= 0 {
                reader.skip(used);
                batch.set(index, run as u16, 0, 0);
                break;
            }
            bits >>= used;
            let (len, more) = lens.number(bits);
            bits >>= more;
            used += more;
            reader.skip(used);
            if used > BitReader::PEEK_BITS - LONGEST_OFFSET {
                bits = reader.peek();
            }
            let (number, used) = offsets.number(bits);
            reader.skip(used);
            let offset = select(number == OLDER, older, number.wrapping_sub(1));
            (last, older) =
                (select(number == LAST, last, offset), select(number == LAST, older, last));
            batch.set(index, run as u16, (len + 1) as u16, last);
            left -= i64::from(len) + 1;
            if left <= 0 {
                break;
            }
        }
    }
    *input = reader;
    if left < 0 { Err(Fault::PAST_THE_END) } else { Ok((count, literals)) }
}
