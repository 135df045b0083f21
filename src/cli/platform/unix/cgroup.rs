//! The limit that control groups, and so containers, put on memory.

use std::fs;
use std::path::{Path, PathBuf};

/// The files that hold a limit, and what stands before it on its line. In version 1, only the statistics
/// show that of a group above the mount. Version 2 throttles above `high`.
const LIMITS: [(&str, &str); 4] = [
    ("memory.limit_in_bytes", ""),
    ("memory.stat", "hierarchical_memory_limit "),
    ("memory.max", ""),
    ("memory.high", ""),
];

/// The lowest limit of this process's groups and of those above them, in bytes.
pub fn memory_limit() -> Option<u64> {
    let read = |path| fs::read(path).map(|text| String::from_utf8_lossy(&text).into_owned()).ok();
    lowest_limit(&read("/proc/self/cgroup")?, &read("/proc/self/mountinfo")?)
}

fn lowest_limit(groups: &str, mounts: &str) -> Option<u64> {
    let folders = mounts.lines().filter_map(|mount| folders(groups, mount)).flatten();
    folders
        .flat_map(|folder| LIMITS.map(|(name, key)| number_in(&folder.join(name), key)))
        .flatten()
        .min()
}

/// The number after `key` on a line of `file`. `max`, for no limit, is no number.
fn number_in(file: &Path, key: &str) -> Option<u64> {
    fs::read_to_string(file).ok()?.lines().find_map(|line| line.strip_prefix(key)?.parse().ok())
}

/// The folders of our group and of those above it, if this line of `mountinfo` may limit memory.
fn folders(groups: &str, mount: &str) -> Option<Vec<PathBuf>> {
    let (place, system) = mount.split_once(" - ")?;
    let has = |list: &str, wanted: &str| list.split(',').any(|name| name == wanted);
    let controller = match system.split(' ').collect::<Vec<_>>()[..] {
        ["cgroup2", ..] => "",
        ["cgroup", _, options] if has(options, "memory") => "memory",
        _ => return None,
    };
    let group = groups.lines().find_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        has(controllers, controller).then_some(Path::new(group))
    })?;
    let mut paths = place.split(' ').skip(3).map(unescaped);
    let root = paths.next()?;
    let mount_point = paths.next()?;
    // A container may see only its own group, as the root of the mount.
    let inside = group.strip_prefix(root).ok()?;
    Some(inside.ancestors().map(|group| mount_point.join(group)).collect())
}

fn unescaped(field: &str) -> PathBuf {
    let escapes = [(r"\040", " "), (r"\011", "\t"), (r"\012", "\n"), (r"\134", r"\")];
    escapes.iter().fold(field.to_owned(), |text, (from, to)| text.replace(from, to)).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_above_us_counts_in_either_version() {
        let top = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("v 1/memory.limit_in_bytes", "9223372036854771712\n"),
            ("v 1/job/memory.limit_in_bytes", "500\n"),
            ("v 1/other/memory.limit_in_bytes", "1\n"),
            ("v 1/nested/memory.stat", "rss 7\nhierarchical_memory_limit 400\ntotal_rss 7\n"),
            ("v2/pod/memory.stat", "anon 7\n"),
            ("v2/pod/memory.max", "700\n"),
            ("v2/pod/job/memory.max", "max\n"),
            ("v2/pod/slow/memory.high", "600\n"),
        ] {
            let path = top.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let top = top.path().display();
        let mounts = format!(
            "1 0 0:1 / / rw - ext4 /dev/vda rw\n\
             2 1 0:2 /docker/7 {top}/v\\0401 rw shared:1 - cgroup cgroup rw,cpu,memory\n\
             3 1 0:3 / {top}/v2 rw - cgroup2 none rw\n"
        );
        for (groups, limit) in [
            ("5:pids:/docker/7/other\n4:cpu,memory:/docker/7/job\n0::/\n", Some(500)),
            ("4:cpu,memory:/docker/7/nested\n", Some(400)),
            ("4:cpu,memory:/job\n", None),
            ("0::/pod/job\n", Some(700)),
            ("0::/pod/slow\n", Some(600)),
            ("0::/\n", None),
            ("", None),
        ] {
            assert_eq!(lowest_limit(groups, &mounts), limit, "{groups}");
        }
    }
}
