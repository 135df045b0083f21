//! The serialized tree of a piece, and the table and message of `huff::code`.
#![no_main]

use huff::code::CodeTable;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    huff_fuzz::check_tree(input);
    let Some((&split, rest)) = input.split_first() else {
        return;
    };
    let (table, message) = rest.split_at(rest.len().saturating_sub(split.into()));
    if let Ok(table) = CodeTable::from_bytes(table) {
        assert_eq!(CodeTable::from_bytes(&table.to_bytes()).as_ref(), Ok(&table));
        if let Ok(bytes) = table.decode(message) {
            assert_eq!(table.encode(&bytes).unwrap(), message);
        }
    }
});
