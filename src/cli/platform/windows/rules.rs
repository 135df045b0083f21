//! Access rules as bytes, laid out as in Microsoft's MS-DTYP, sections 2.4.4 to 2.4.6. It uses nothing of
//! Windows, so that its tests run anywhere.

/// Bits of a security descriptor: it has a list of rules, takes none from its folder, and holds no pointers.
const HAS_LIST: u16 = 0x0004;
const IS_PROTECTED: u16 = 0x1000;
const IS_SELF_RELATIVE: u16 = 0x8000;
const DESCRIPTOR_HEADER: u8 = 20;

const LIST_HEADER: usize = 8;

/// The kind of rule that allows, and all the rights to a file.
const ALLOWS: u8 = 0;
const ALL_RIGHTS: u32 = 0x001f_01ff;

/// The right to run a file, or to pass through a folder.
const EXECUTE: u32 = 0x20;

/// Bits of a rule: a folder hands it down to files and to folders; it was handed down.
const IS_HANDED_DOWN: u8 = 0x03;
const IS_INHERITED: u8 = 0x10;

/// Who may do what with a file: the entries of its DACL, in order. The default lets nobody in.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rules(Vec<Vec<u8>>);

impl Rules {
    /// Those of a security descriptor. `None` if it has no list, which lets everyone in.
    pub fn of(descriptor: &[u8]) -> Option<Self> {
        let number = |bytes: &[u8], at: usize| u16::from_le_bytes([bytes[at], bytes[at + 1]]);
        let start = usize::from(number(descriptor, 16)) | usize::from(number(descriptor, 18)) << 16;
        if number(descriptor, 2) & HAS_LIST == 0 || start == 0 {
            return None;
        }
        let mut rest = &descriptor[start + LIST_HEADER..];
        let rules = (0..number(descriptor, start + 4)).map_while(|_| {
            let mut rule = rest.split_off(..number(rest, 2).into())?.to_vec();
            rule[1] &= !IS_INHERITED;
            Some(rule)
        });
        Some(Self(rules.collect()))
    }

    /// Rules that let in nobody whom any of `all` keep out. `None` if there are none.
    pub fn narrowest<'a>(mut all: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let first = all.next()?;
        // Which groups hold whom is not known, so different rules have nobody in common.
        Some(if all.all(|other| other == first) { first.clone() } else { Self::default() })
    }

    /// A security descriptor with these rules and none from the folder. It also gives the rights of an owner to the SID
    /// `user`, who has read the source, and must be able to rename and remove the output.
    pub fn descriptor(&self, user: &[u8], is_folder: bool) -> Vec<u8> {
        let [low, high] = (8 + user.len() as u16).to_le_bytes();
        let (flags, rights) =
            if is_folder { (IS_HANDED_DOWN, ALL_RIGHTS) } else { (0, ALL_RIGHTS & !EXECUTE) };
        let own = [&[ALLOWS, flags, low, high], &rights.to_le_bytes(), user].concat();
        // A list that is too long for one more rule keeps only that one.
        let mut rules = Vec::from_iter(self.0.iter().filter(|&rule| *rule != own).cloned());
        if LIST_HEADER + rules.concat().len() + own.len() > u16::MAX.into() {
            rules.clear();
        }
        rules.push(own);
        let bytes = rules.concat();
        let control = HAS_LIST | IS_PROTECTED | IS_SELF_RELATIVE;
        [
            // The revision and the bits. Then the offsets of the owner, the group and the audit list, which it lacks.
            &[1, 0][..],
            &control.to_le_bytes(),
            &[0; 12],
            &[DESCRIPTOR_HEADER, 0, 0, 0],
            // The list: its revision, length and number of rules.
            &[2, 0],
            &((LIST_HEADER + bytes.len()) as u16).to_le_bytes(),
            &(rules.len() as u32).to_le_bytes(),
            &bytes,
        ]
        .concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EVERYONE: [u8; 12] = [1, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0];
    const SYSTEM: [u8; 12] = [1, 1, 0, 0, 0, 0, 0, 5, 18, 0, 0, 0];

    /// As Windows gives it for a file whose folder lets everyone read.
    fn inherited_reading() -> Vec<u8> {
        let header = [1, 0, 0x04, 0x84, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 20, 0, 0, 0];
        [&header[..], &[2, 0, 28, 0, 1, 0, 0, 0], &[0, 0x10, 20, 0, 0x89, 0, 0x12, 0], &EVERYONE]
            .concat()
    }

    #[test]
    fn a_copy_has_the_rules_as_its_own_and_takes_none_from_its_folder() {
        let descriptor = Rules::of(&inherited_reading()).unwrap().descriptor(&SYSTEM, false);
        assert_eq!(descriptor[..4], [1, 0, 0x04, 0x90]);
        let list = [
            &[2, 0, 48, 0, 2, 0, 0, 0][..],
            &[0, 0, 20, 0, 0x89, 0, 0x12, 0],
            &EVERYONE,
            &[0, 0, 20, 0, 0xdf, 0x01, 0x1f, 0],
            &SYSTEM,
        ];
        assert_eq!(descriptor[20..], list.concat());
        assert_eq!(Rules::of(&descriptor).unwrap().descriptor(&SYSTEM, false), descriptor);
    }

    #[test]
    fn sources_with_different_rules_give_a_private_file() {
        let open = Rules::of(&inherited_reading()).unwrap();
        let private = Rules::of(&Rules::default().descriptor(&SYSTEM, false)).unwrap();
        assert_eq!(Rules::narrowest([&open, &open].into_iter()), Some(open.clone()));
        assert_eq!(Rules::narrowest([&open, &private].into_iter()), Some(Rules::default()));
        assert_eq!(Rules::narrowest([].into_iter()), None);
    }

    #[test]
    fn a_file_system_without_rules_has_none_to_copy() {
        let mut descriptor = inherited_reading();
        descriptor[16] = 0;
        assert_eq!(Rules::of(&descriptor), None);
    }
}
