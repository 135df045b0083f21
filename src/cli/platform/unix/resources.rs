//! How much memory and how many open files the process may have.

use rustix::process::{Resource, getrlimit};

/// The lower of the limits on address space and on data, in bytes.
pub fn memory_limit() -> Option<u64> {
    let limits = [
        #[cfg(not(target_os = "openbsd"))]
        Resource::As,
        Resource::Data,
    ];
    limits.into_iter().filter_map(|limit| getrlimit(limit).current).min()
}

/// Keeps glibc from reserving 64 MiB of address space for the heap of each thread.
pub fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this sets a number, before any other thread starts.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1)
    };
}

/// Has glibc keep what is freed. The buffers of one file or window then serve the next, and are not
/// given back to the system, which would fault them in and clear them again.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this sets two numbers, while no other thread runs.
    unsafe {
        /// The most that glibc takes for this setting. Longer buffers still go back.
        const LONGEST_KEPT: libc::c_int = (4 << 20) * size_of::<libc::c_long>() as libc::c_int;
        libc::mallopt(libc::M_MMAP_THRESHOLD, LONGEST_KEPT);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * LONGEST_KEPT);
    }
}

/// The memory of the machine, or that of the container if it has less, in bytes.
pub fn memory_size() -> Option<u64> {
    // SAFETY: this only looks a number up.
    let ask = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    let pages = ask(libc::_SC_PHYS_PAGES).zip(ask(libc::_SC_PAGESIZE));
    let sizes = [
        pages.map(|(count, size)| count.saturating_mul(size)),
        #[cfg(target_os = "linux")]
        super::cgroup::memory_limit(),
    ];
    sizes.into_iter().flatten().min()
}

/// How many files can be open at once.
pub fn open_file_limit() -> Option<u64> {
    getrlimit(Resource::Nofile).current
}
