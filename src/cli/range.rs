//! Ranges and sizes, as people type them.

/// A part of the restored bytes. With no length, it goes to their end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ByteRange {
    pub start: u64,
    pub length: Option<u64>,
}

/// Reads `START:LENGTH`. The error is for the user.
pub fn parse_range(text: &str) -> Result<ByteRange, String> {
    let (start, length) = text.split_once(':').ok_or("write it as START:LENGTH, as in 1G:64K")?;
    let start = parse_size(start)?;
    let length = (!length.is_empty()).then(|| parse_size(length)).transpose()?;
    start.checked_add(length.unwrap_or(0)).ok_or("it ends past 2^64")?;
    Ok(ByteRange { start, length })
}

/// As in zstd and xz, `K`, `KB`, `Ki` and `KiB` all mean 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    const UNITS: [&str; 7] = ["", "k", "m", "g", "t", "p", "e"];
    let (digits, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let unit = unit.to_ascii_lowercase();
    let unit = unit.strip_suffix('b').unwrap_or(&unit);
    let unit = unit.strip_suffix('i').filter(|letter| !letter.is_empty()).unwrap_or(unit);
    let power = UNITS.iter().position(|&known| known == unit);
    let number = digits.parse::<u64>().ok();
    let size = number.zip(power).and_then(|(number, power)| number.checked_mul(1 << (10 * power)));
    size.ok_or_else(|| format!("{text:?} is not a number of bytes, such as 500, 64K, 10MiB or 2GB"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_take_binary_suffixes() {
        assert_eq!(parse_range("1G:64k"), Ok(ByteRange { start: 1 << 30, length: Some(65536) }));
        assert_eq!(parse_range("5:"), Ok(ByteRange { start: 5, length: None }));
        for wrong in [
            "",
            "5",
            ":5",
            "-1:5",
            "1.5K:1",
            "1:2:3",
            "1X:1",
            "99999999T:1",
            "18446744073709551615:1",
        ] {
            assert!(parse_range(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn sizes_take_the_usual_spellings() {
        for text in ["2048", "2048B", "2k", "2KB", "2kB", "2Ki", "2KiB", "2kib"] {
            assert_eq!(parse_size(text), Ok(2048), "{text}");
        }
        assert_eq!((parse_size("3PiB"), parse_size("1E")), (Ok(3 << 50), Ok(1 << 60)));
        for wrong in ["KB", "2i", "2iB", "2KBB", "2BK", "2KiiB", "16E", "2é"] {
            assert!(parse_size(wrong).is_err(), "{wrong}");
        }
    }
}
