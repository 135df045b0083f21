//! POSIX and NFSv4 lists, which Linux shows as extended attributes.

use std::fs::File;
use std::io;
use std::path::Path;

use rustix::fs::{fgetxattr, fremovexattr, getxattr};
use rustix::io::{Errno, retry_on_intr};

use super::subject::{NO_CEILING, OWNER_ONLY, Subject};

const POSIX: &str = "system.posix_acl_access";
const POSIX_DEFAULT: &str = "system.posix_acl_default";
const NFS: &str = "system.nfs4_acl";

// Whom an entry of a POSIX list is about.
const OWNER: u16 = 0x01;
const NAMED_USER: u16 = 0x02;
const GROUP: u16 = 0x04;
const NAMED_GROUP: u16 = 0x08;
const MASK: u16 = 0x10;
const OTHERS: u16 = 0x20;

pub fn ceiling(subject: Subject) -> u32 {
    match attribute(subject, POSIX) {
        Ok(list) => posix_entries(&list).map_or(OWNER_ONLY, |entries| posix_ceiling(&entries)),
        Err(Errno::NODATA) => NO_CEILING,
        Err(Errno::NOTSUP) if !has_nfs_list(subject) => NO_CEILING,
        Err(_) => OWNER_ONLY,
    }
}

pub fn default_mode(folder: &Path) -> Option<u32> {
    let entries = match attribute(Subject::At(folder), POSIX_DEFAULT) {
        Err(Errno::NODATA | Errno::NOTSUP) => return None,
        list => list.ok().and_then(|list| posix_entries(&list)),
    };
    Some(entries.map_or(OWNER_ONLY, |entries| {
        let has_mask = entries.iter().any(|&(tag, _)| tag == MASK);
        let group = least(&entries, if has_mask { MASK } else { GROUP });
        least(&entries, OWNER) << 6 | group << 3 | least(&entries, OTHERS)
    }))
}

pub fn remove(file: &File) -> io::Result<()> {
    match retry_on_intr(|| fremovexattr(file, POSIX)) {
        Ok(()) | Err(Errno::NODATA) => Ok(()),
        // That is no loss where there is no list.
        Err(_) if !has_list(Subject::Open(file)) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

fn has_list(subject: Subject) -> bool {
    match attribute(subject, POSIX) {
        Err(Errno::NODATA) => false,
        Err(Errno::NOTSUP) => has_nfs_list(subject),
        _ => true,
    }
}

fn attribute(subject: Subject, name: &str) -> Result<Vec<u8>, Errno> {
    /// The kernel clears a buffer of the size that we offer, so the first offer is small.
    const USUAL_SIZE: usize = 512;
    const LARGEST_SIZE: usize = 64 * 1024;
    let read = |size: usize| {
        let mut value = vec![0; size];
        let len = retry_on_intr(|| match subject {
            Subject::Open(file) => fgetxattr(file, name, &mut value[..]),
            Subject::At(path) => getxattr(path, name, &mut value[..]),
        })?;
        value.truncate(len);
        Ok(value)
    };
    match read(USUAL_SIZE) {
        Err(Errno::RANGE) => read(LARGEST_SIZE),
        value => value,
    }
}

/// The tag and the rights of each entry. `None` for an unknown version.
fn posix_entries(list: &[u8]) -> Option<Vec<(u16, u32)>> {
    let (entries, _) = list.strip_prefix(&2u32.to_le_bytes())?.as_chunks::<8>();
    let fields = |entry: &[u8; 8]| (u16::from_le_bytes([entry[0], entry[1]]), entry[2].into());
    Some(entries.iter().map(fields).collect())
}

/// The rights that all entries with any of these `tags` give.
fn least(entries: &[(u16, u32)], tags: u16) -> u32 {
    entries.iter().filter(|(tag, _)| tag & tags != 0).fold(0o7, |all, (_, rights)| all & rights)
}

/// Without the list, a named user falls to the group or to others, and a named group to others.
fn posix_ceiling(entries: &[(u16, u32)]) -> u32 {
    let names_anyone = entries.iter().any(|(tag, _)| tag & (NAMED_USER | NAMED_GROUP) != 0);
    let mask = if names_anyone { MASK } else { 0 };
    let group = least(entries, GROUP | NAMED_USER | MASK);
    OWNER_ONLY | group << 3 | least(entries, OTHERS | NAMED_USER | NAMED_GROUP | mask)
}

/// Every file on NFSv4 has a list. This tells whether it may say more than the mode does.
fn has_nfs_list(subject: Subject) -> bool {
    match attribute(subject, NFS) {
        Err(Errno::NODATA | Errno::NOTSUP) => false,
        list => list.ok().and_then(|list| nfs_names_anyone(&list)).unwrap_or(true),
    }
}

/// A count, then for each entry its type, flags, rights and name, in XDR. `None` if it is cut short.
fn nfs_names_anyone(list: &[u8]) -> Option<bool> {
    const CLASSES: [&[u8]; 3] = [b"OWNER@", b"GROUP@", b"EVERYONE@"];
    let (count, mut rest) = list.split_first_chunk()?;
    for _ in 0..u32::from_be_bytes(*count) {
        let (len, name) = rest.get(12..)?.split_first_chunk()?;
        let len = u32::from_be_bytes(*len) as usize;
        if !CLASSES.contains(&name.get(..len)?) {
            return Some(true);
        }
        rest = name.get(len.next_multiple_of(4)..)?;
    }
    Some(false)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nfs_list(names: &[&str]) -> Vec<u8> {
        let mut list = (names.len() as u32).to_be_bytes().to_vec();
        for name in names {
            list.extend(
                [&[0; 12][..], &(name.len() as u32).to_be_bytes(), name.as_bytes()].concat(),
            );
            list.resize(list.len().next_multiple_of(4), 0);
        }
        list
    }

    #[test]
    fn an_nfs_list_counts_only_if_it_names_someone() {
        let plain = nfs_list(&["OWNER@", "GROUP@", "EVERYONE@"]);
        assert_eq!(nfs_names_anyone(&plain), Some(false));
        assert_eq!(nfs_names_anyone(&nfs_list(&["EVERYONE@", "ada@example"])), Some(true));
        assert!((0..plain.len()).all(|len| nfs_names_anyone(&plain[..len]).is_none()));
    }
}
