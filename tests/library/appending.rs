//! Frames that follow an unfinished one, and a frame that other bytes follow.

use std::io::{Cursor, Read};

use crate::common::{data, flushed, frame_of};
use huff::{Error, Options, Reference};

fn missing_end(file: &[u8]) -> Result<Vec<u8>, Error> {
    huff::missing_end(Cursor::new(file))
}

#[test]
fn a_frame_is_finished_wherever_it_was_cut_outside_a_block() {
    let earlier = huff::compress(b"earlier");
    let patching = Options::default().reference(Reference::new(data::prose(300, 0)));
    for options in [Options::default(), patching] {
        for count in 0..4 {
            let parts = Vec::from_iter((0..count).map(|seed| data::prose(300, seed)));
            let (frame, ends) = flushed(&parts, &options);
            let header_len = if frame[4] == 4 { 22 } else { 5 };
            for len in 0..=frame.len() {
                let file = [&earlier, &frame[..len]].concat();
                let is_between = [0, header_len].contains(&len) || ends.contains(&len);
                if !is_between && len < *ends.last().unwrap_or(&header_len) {
                    assert!(matches!(missing_end(&file), Err(Error::Truncated { .. })), "{len}");
                    continue;
                }
                let appended = [&file[..], &missing_end(&file).unwrap(), &earlier].concat();
                let kept = parts[..ends.partition_point(|&end| end <= len)].concat();
                let expected = [&b"earlier"[..], &kept, b"earlier"].concat();
                assert!(huff::decompress_with(&appended, &options).unwrap() == expected, "{len}");
            }
        }
    }
}

#[test]
fn an_index_that_is_due_is_written_once() {
    for count in [4095, 4096, 4097] {
        let (frame, ends) = frame_of(&vec![b"x"; count]);
        for len in [ends[count - 1], frame.len() - 9, frame.len() - 1] {
            assert!(missing_end(&frame[..len]).unwrap() == frame[len..], "{count}");
        }
    }
}

#[test]
fn nothing_is_appended_where_no_reader_would_get_to_it() {
    let (mut frame, ends) = frame_of(&[data::prose(300, 1), data::prose(300, 2)]);
    assert!(missing_end(b"").unwrap().is_empty());
    assert!(matches!(missing_end(b"a plain log\n"), Err(Error::NotHuff)));
    assert!(matches!(missing_end(&[&frame[..], &[0]].concat()), Err(Error::Damaged { .. })));
    frame[ends[1] - 20..ends[1]].fill(0);
    assert!(matches!(missing_end(&frame[..ends[1]]), Err(Error::Damaged { .. })));
}

#[test]
fn a_single_frame_is_read_up_to_its_last_byte() {
    let options = Options::default().single_frame(true);
    for parts in [vec![], vec![data::prose(99, 1)], vec![data::prose(20_000, 1); 3]] {
        for after in [&b""[..], b"\0\0", b"the container goes on", &huff::compress(b"more")] {
            let input = [&frame_of(&parts).0, after].concat();
            assert!(huff::decompress_with(&input, &options).unwrap() == parts.concat());
            let mut rest = &input[..];
            let mut restored = Vec::new();
            huff::Decoder::with_options(&mut rest, &options).read_to_end(&mut restored).unwrap();
            assert!(restored == parts.concat() && rest == after);
        }
    }
}
