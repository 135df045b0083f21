//! Telling, at next to no cost, whether `--inflate` is worth a try.

use memchr::memmem;

use super::files::Input;

/// So much of the start is looked at, which in a tar file reaches the first member. A shorter file has little to gain.
const SAMPLE: usize = 4096;

/// Whether `input` is a file that starts with deflate streams, and has kept over half of its size as `packed`.
pub fn is_mostly_deflate(input: &Input, packed: u64) -> bool {
    let mut start = [0; SAMPLE];
    input.size() >= SAMPLE as u64
        && packed > input.size() / 2
        && input.read_start(&mut start).is_ok()
        && has_deflate(&start)
}

fn has_deflate(bytes: &[u8]) -> bool {
    let is_deflated_member = |at: usize| bytes.get(at + 8) == Some(&8);
    memmem::find_iter(bytes, b"PK\x03\x04").any(is_deflated_member)
        || bytes.chunks(512).any(|tar_block| tar_block.starts_with(b"\x1f\x8b\x08"))
        || memmem::find(bytes, b"/FlateDecode").is_some()
}
