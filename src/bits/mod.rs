//! Reading and writing bits and varints.
//!
//! Bits fill each byte from its lowest bit up, as in DEFLATE.

mod reader;
pub(crate) mod varint;
mod writer;

pub(crate) use reader::BitReader;
pub(crate) use writer::{BitWriter, Word};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_fill_bytes_from_the_lowest_up() {
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        writer.write(1, 1);
        writer.write(0b10, 2);
        writer.write(0x3f, 6);
        writer.finish();
        assert_eq!(bytes, [0b1111_1101, 1]);
    }

    #[test]
    fn fields_of_every_width_come_back() {
        let value = |width: u32| (0x9e37_79b9_u64 >> (32 - width)) as u32;
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        (0..=32).for_each(|width| writer.write(value(width), width));
        writer.finish();
        let mut reader = BitReader::new(&bytes);
        (0..=32).for_each(|width| assert_eq!(reader.read(width), value(width)));
        assert_eq!(reader.finish(), Ok(&[][..]));
    }

    #[test]
    fn reading_past_the_end_or_leaving_set_padding_is_a_fault() {
        let mut reader = BitReader::new(&[0]);
        reader.read(9);
        assert!(reader.finish().is_err());
        let mut reader = BitReader::new(&[0x80]);
        reader.read(7);
        assert!(reader.finish().is_err());
    }
}
