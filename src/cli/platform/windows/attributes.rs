//! Changing the attributes of a file. It uses nothing of Windows, so that its test runs anywhere.

const READ_ONLY: u32 = 0x01;

/// Stands for no attribute, as 0 means "no change". It is valid only alone.
const NORMAL: u32 = 0x80;

/// What to set so that a file with `attributes` is read-only, or is not.
pub fn with_read_only(attributes: u32, is_read_only: bool) -> u32 {
    let others = attributes & !(READ_ONLY | NORMAL);
    match is_read_only {
        true => others | READ_ONLY,
        false if others == 0 => NORMAL,
        false => others,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flag_comes_off_even_if_it_is_the_only_one() {
        const ARCHIVE: u32 = 0x20;
        for (off, on) in [(NORMAL, READ_ONLY), (ARCHIVE, ARCHIVE | READ_ONLY)] {
            for before in [off, on] {
                assert_eq!([false, true].map(|flag| with_read_only(before, flag)), [off, on]);
            }
        }
    }
}
