//! The steps of the algorithm, through `huff::code`.

use crate::common::data::{self, Random};
use huff::code::{Code, CodeError, CodeTable, Tree, Weights};

fn table_of(weights: &Weights) -> CodeTable {
    CodeTable::from_tree(&Tree::new(weights).unwrap())
}

fn code(digits: &str) -> Code {
    digits.chars().map(|digit| digit == '1').collect()
}

#[test]
fn the_two_classic_examples() {
    for (input, codes, bits) in [
        ("ABRACADABRA", "A 0, B 100, C 1010, D 1011, R 11", "01001101010010110100110"),
        ("ACAGAATAGAGA", "A 0, C 110, G 10, T 111", "0110010001110100100"),
    ] {
        let table = table_of(&Weights::of(input.as_bytes()));
        let found: Vec<String> =
            table.iter().map(|(byte, code)| format!("{} {code}", char::from(byte))).collect();
        assert_eq!(found.join(", "), codes);
        assert_eq!(
            input.bytes().map(|byte| table.code(byte).unwrap().to_string()).collect::<String>(),
            bits
        );
    }
}

#[test]
fn no_symbol_and_one_symbol() {
    assert!(Tree::new(&Weights::default()).unwrap().root().is_none());
    let tree = Tree::new(&Weights::of(b"zzz")).unwrap();
    let root = tree.root().unwrap();
    assert_eq!((root.byte(), root.weight(), root.children().is_none()), (Some(b'z'), 3, true));
    for message in [&b""[..], b"zzz"] {
        let table = CodeTable::from_bytes(&table_of(&Weights::of(message)).to_bytes()).unwrap();
        assert_eq!(table.decode(&table.encode(message).unwrap()).unwrap(), message);
    }
}

#[test]
fn codes_have_no_length_limit() {
    let fibonacci =
        std::iter::successors(Some((1u64, 1u64)), |&(a, b)| Some((b, a + b))).map(|(a, _)| a);
    let table = table_of(&(0..75).zip(fibonacci).collect());
    assert_eq!(table.code(0).unwrap().bits().len(), 74);
    let message: Vec<u8> = (0..75).collect();
    let received = CodeTable::from_bytes(&table.to_bytes()).unwrap();
    assert_eq!(received.decode(&table.encode(&message).unwrap()).unwrap(), message);
}

#[test]
fn weights_that_would_overflow_are_refused() {
    let weights: Weights = [(1, u64::MAX), (1, 5), (2, u64::MAX)].into_iter().collect();
    assert_eq!(Tree::new(&weights).unwrap_err(), CodeError::WeightsTooLarge);
    assert!(Tree::new(&[(1, (1 << 55) - 2), (2, 1)].into_iter().collect()).is_ok());
}

#[test]
fn the_tree_is_as_good_as_any() {
    let mut random = Random::new(1);
    for _ in 0..100 {
        let weights =
            Weights::of(&data::skewed(2000, 2 + random.below(255), random.below(4), random.word()));
        // The cost of an optimal code is the sum of all the joins, made in any valid order.
        let (mut left, mut least): (Vec<u64>, u64) =
            (weights.iter().map(|(_, weight)| weight).collect(), 0);
        while left.len() > 1 {
            left.sort_by(|a, b| b.cmp(a));
            let joined = left.pop().unwrap() + left.pop().unwrap();
            least += joined;
            left.push(joined);
        }
        let table = table_of(&weights);
        let cost: u64 = weights
            .iter()
            .map(|(byte, weight)| weight * table.code(byte).unwrap().bits().len() as u64)
            .sum();
        assert_eq!(cost, least);
        assert_eq!(CodeTable::from_bytes(&table.to_bytes()).unwrap(), table);
    }
}

#[test]
fn a_table_takes_any_prefix_code_and_nothing_else() {
    let mut table = CodeTable::default();
    table.insert(b'a', code("10")).unwrap();
    table.insert(b'b', code(&"0".repeat(255))).unwrap();
    let before = table.clone();
    assert_eq!(table.insert(b'a', code("11")), Err(CodeError::RepeatedByte(b'a')));
    assert_eq!(table.insert(b'c', code("1")), Err(CodeError::Prefix(b'c', b'a')));
    assert_eq!(table.insert(b'c', code("101")), Err(CodeError::Prefix(b'a', b'c')));
    assert_eq!(table.insert(b'c', code("")), Err(CodeError::CodeLength(0)));
    assert_eq!(table.insert(b'c', code(&"1".repeat(256))), Err(CodeError::CodeLength(256)));
    assert_eq!(CodeTable::from_bytes(&table.to_bytes()).unwrap(), before);
    assert_eq!(table.decode(&[1, 0b11]), Err(CodeError::UnknownCode));
    assert_eq!(
        table.encode(b"ab\n").unwrap_err().to_string(),
        r"the table has no code for byte 10 ('\n')"
    );
}

/// These bytes are a format, so they never change.
#[test]
fn tables_and_messages_keep_their_bytes_and_must_be_whole() {
    use crate::common::forge::{bits, leaf};
    let table = table_of(&Weights::of(b"ACAGAATAGAGA"));
    let table_bytes =
        bits(&format!("0 {} 0 {} 0 {} {}", leaf(b'A'), leaf(b'G'), leaf(b'C'), leaf(b'T')));
    let message = [vec![12], bits("0110010001110100100")].concat();
    assert_eq!(
        (table.to_bytes(), table.encode(b"ACAGAATAGAGA").unwrap()),
        (table_bytes.clone(), message.clone())
    );
    assert_eq!(
        table_of(&Weights::of(b"z")).to_bytes(),
        bits(&format!("1 10{} 11", &leaf(b'z')[1..]))
    );

    for len in 0..table_bytes.len() {
        assert_eq!(CodeTable::from_bytes(&table_bytes[..len]), Err(CodeError::Malformed));
    }
    let huge = [&[0xff; 9][..], &[1, 0]].concat();
    for wrong in [&message[..3], &[&message[..], &[0]].concat(), &[], &huge] {
        assert_eq!(table.decode(wrong), Err(CodeError::Malformed));
    }
}
