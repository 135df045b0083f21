//! The headers of dynamic blocks: read, predicted and written.

use super::super::input::Input;
use super::super::{Features, Rejection, must};
use super::deflate::{
    Code, Codes, END, LITERAL_SYMBOLS, LONGEST_CODE, OFFSET_SYMBOLS, Output, Token,
};
use super::lengths;

/// The order in which a header lists the lengths of its own code.
const ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// The least number of lengths that a symbol stands for, and its number of extra bits.
fn repeats(symbol: usize) -> (usize, usize) {
    match symbol {
        16 => (3, 2),
        17 => (3, 3),
        18 => (11, 7),
        _ => (1, 0),
    }
}

/// A valid header, with all that it takes to write it bit for bit.
pub struct Header {
    /// The code lengths of literals and lengths, and those of offsets.
    lists: [Vec<usize>; 2],
    /// The lengths of the header's own code, as it lists them.
    own_list: Vec<usize>,
    /// The symbols that give the two lists, each with the number of lengths that it stands for.
    runs: Vec<(usize, usize)>,
    pub codes: Codes,
}

impl Header {
    fn new(
        lists: [Vec<usize>; 2],
        own_list: Vec<usize>,
        runs: Vec<(usize, usize)>,
    ) -> Result<Self, Rejection> {
        must(lists[0][END] > 0, "a header gives no code to the symbol 256")?;
        let codes = Codes { literals: Code::new(&lists[0])?, offsets: Code::new(&lists[1])? };
        Ok(Self { lists, own_list, runs, codes })
    }

    /// Reads a header, from `HLIT` to the last code length.
    pub fn read(input: &mut Input) -> Result<Self, Rejection> {
        let (literals, offsets) = (257 + input.field(5)?, 1 + input.field(5)?);
        let is_in_range = literals <= LITERAL_SYMBOLS && offsets <= OFFSET_SYMBOLS;
        must(is_in_range, "a header has more than 286 or 30 lengths")?;
        let listed = 4 + input.field(4)?;
        let own_list = (0..listed).map(|_| input.field(3)).collect::<Result<Vec<_>, _>>()?;
        let code = own_code(&own_list)?;
        let (mut lengths, mut runs) = (Vec::new(), Vec::new());
        while lengths.len() < literals + offsets {
            let symbol = code.read(input)?;
            let (least, bits) = repeats(symbol);
            let count = least + input.field(bits)?;
            must(symbol != 16 || !lengths.is_empty(), "a header starts with the symbol 16")?;
            let length = match symbol {
                16 => lengths[lengths.len() - 1],
                17 | 18 => 0,
                _ => symbol,
            };
            lengths.resize(lengths.len() + count, length);
            runs.push((symbol, count));
        }
        must(lengths.len() == literals + offsets, "a header repeats past its last length")?;
        let offsets = lengths.split_off(literals);
        Self::new([lengths, offsets], own_list, runs)
    }

    /// The header that zlib would write for `tokens`.
    pub fn predict(tokens: &[Token], features: &mut Features) -> Result<Self, Rejection> {
        let (mut literals, mut offsets) = (vec![0; LITERAL_SYMBOLS], vec![0; OFFSET_SYMBOLS]);
        literals[END] = 1;
        for &token in tokens {
            match token {
                Token::Literal(byte) => literals[usize::from(byte)] += 1,
                Token::Match(found) => {
                    let (length, offset) = found.symbols();
                    literals[length] += 1;
                    offsets[offset] += 1;
                }
            }
        }
        let lists = [literals, offsets]
            .map(|counts| trimmed(lengths::of(&counts, LONGEST_CODE, features), 1));
        let runs = [runs(&lists[0]), runs(&lists[1])].concat();
        let mut counts = [0; ORDER.len()];
        runs.iter().for_each(|&(symbol, _)| counts[symbol] += 1);
        let own = lengths::of(&counts, 7, features);
        Self::new(lists, trimmed(ORDER.map(|symbol| own[symbol]).to_vec(), 4), runs)
    }

    pub fn write(&self, out: &mut Output) -> Result<(), Rejection> {
        out.field(self.lists[0].len() - 257, 5);
        out.field(self.lists[1].len() - 1, 5);
        out.field(self.own_list.len() - 4, 4);
        self.own_list.iter().for_each(|&length| out.field(length, 3));
        let code = own_code(&self.own_list)?;
        for &(symbol, count) in &self.runs {
            let (least, bits) = repeats(symbol);
            code.write(symbol, out)?;
            out.field(count - least, bits);
        }
        Ok(())
    }
}

/// The code in which a header writes its two lists.
fn own_code(own_list: &[usize]) -> Result<Code, Rejection> {
    let mut lengths = [0; ORDER.len()];
    ORDER.iter().zip(own_list).for_each(|(&symbol, &length)| lengths[symbol] = length);
    let code = Code::new(&lengths)?;
    must(code.fills_its_tree(), "a header's own code does not fill its tree").and(Ok(code))
}

/// Ends a list at its last length that is not 0, but leaves it at least `least`.
fn trimmed(mut list: Vec<usize>, least: usize) -> Vec<usize> {
    while list.len() > least && list.ends_with(&[0]) {
        list.pop();
    }
    list
}

/// The symbols that zlib writes for a list, each with the number of lengths that it stands for.
fn runs(list: &[usize]) -> Vec<(usize, usize)> {
    let mut runs = Vec::new();
    for run in list.chunk_by(|a, b| a == b) {
        let mut left = run.len();
        while left > 0 {
            let (symbol, count) = match (run[0], left) {
                (0, 11..) => (18, left.min(138)),
                (0, 3..) => (17, left),
                (_, 3..) if left < run.len() => (16, left.min(6)),
                (length, _) => (length, 1),
            };
            runs.push((symbol, count));
            left -= count;
        }
    }
    runs
}
