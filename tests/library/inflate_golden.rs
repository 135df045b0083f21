//! Files with inflated blocks, from many writers. They were written once, and hold the predictor to what it says.

use std::collections::BTreeSet;
use std::fs;

use huff::{Options, Reference};

use crate::common::golden_files;
use crate::reference;

#[test]
fn they_restore_and_cover_the_format() {
    let mut seen = BTreeSet::new();
    for path in golden_files("inflated", ".huf") {
        let [packed, new] =
            ["huf", "new"].map(|suffix| fs::read(path.with_extension(suffix)).unwrap());
        let old = fs::read(path.with_extension("old")).unwrap_or_default();
        let decoded = reference::decode_patch(&packed, &old).unwrap();
        let options = Options::default().reference(Reference::new(old));
        assert!(
            huff::decompress_with(&packed, &options).unwrap() == new && decoded.bytes == new,
            "{path:?}"
        );
        assert!(decoded.features.contains("model inflated"), "{path:?}");
        seen.extend(decoded.features);
    }
    let wanted = "version 3,version 5,version 6,style 0,style 1,style 2,style 3,hash of three bytes,hash 17,hash 18,\
        hash 19,hash 20,places taken out,places taken out in style 3,last place kept,grown backwards,phase,stretch with a tail,hidden bytes,\
        history,stored portion,fixed portion,predicted header,given header,portion without start,\
        portion without end,cut lengths,missed literal,missed match,missed offset,searches used up,\
        changes in a text,source of bytes,source of a whole stream,source of excerpts";
    assert_eq!(Vec::from_iter(wanted.split(',').filter(|name| !seen.contains(name))), [""; 0]);
}
