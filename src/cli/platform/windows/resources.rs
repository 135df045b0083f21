//! How much memory and how many open files the process may have.

use std::ptr::null_mut;

use windows_sys::Win32::System::JobObjects::{
    JOB_OBJECT_LIMIT_JOB_MEMORY, JOB_OBJECT_LIMIT_PROCESS_MEMORY,
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectExtendedLimitInformation,
    QueryInformationJobObject,
};
use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};

/// There is no `ulimit`.
pub fn memory_limit() -> Option<u64> {
    None
}

/// The threads share a heap as it is.
pub fn share_one_heap() {}

/// The heap has no such setting.
pub fn keep_freed_memory() {}

/// The memory of the machine, or that of the container if it has less, in bytes.
pub fn memory_size() -> Option<u64> {
    let mut status =
        MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: the structure is ours to fill in, and states its size.
    let is_known = unsafe { GlobalMemoryStatusEx(&mut status) } != 0;
    is_known.then_some(status.ullTotalPhys).into_iter().chain(job_limit()).min()
}

/// A container is a job object.
fn job_limit() -> Option<u64> {
    let mut job = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    let kind = JobObjectExtendedLimitInformation;
    let size = size_of_val(&job) as u32;
    // SAFETY: the structure is of this kind and size. The null handle stands for our own job, and
    // without one the call fails and leaves the flags clear.
    unsafe { QueryInformationJobObject(null_mut(), kind, (&raw mut job).cast(), size, null_mut()) };
    let limits = [
        (JOB_OBJECT_LIMIT_JOB_MEMORY, job.JobMemoryLimit),
        (JOB_OBJECT_LIMIT_PROCESS_MEMORY, job.ProcessMemoryLimit),
    ];
    let flags = job.BasicLimitInformation.LimitFlags;
    limits.into_iter().filter(|(flag, _)| flags & flag != 0).map(|(_, bytes)| bytes as u64).min()
}

/// There is none that huff could reach.
pub fn open_file_limit() -> Option<u64> {
    None
}
