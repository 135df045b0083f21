//! The memory of chunks. HDF5 may have another allocator than this library, so its H5public.h asks a
//! filter to use `H5allocate_memory` and `H5free_memory`.

use std::ffi::{c_int, c_void};
use std::slice;
use std::sync::OnceLock;

type Allocate = unsafe extern "C" fn(size: usize, clear: bool) -> *mut c_void;
type Free = unsafe extern "C" fn(memory: *mut c_void) -> c_int;

/// The two functions of one copy of HDF5.
#[derive(Clone, Copy)]
pub struct Heap {
    allocate: Allocate,
    free: Free,
}

/// Until one is chosen, the C library's serves. It is what HDF5 uses unless it was built otherwise.
static CHOSEN: OnceLock<Heap> = OnceLock::new();

impl Heap {
    /// `None` if either address is null.
    ///
    /// # Safety
    ///
    /// Otherwise they are those of `H5allocate_memory` and `H5free_memory`, and stay loaded.
    pub unsafe fn at(allocate: *const c_void, free: *const c_void) -> Option<Self> {
        // SAFETY: the caller vouches for the types, and a null pointer is `None`.
        unsafe {
            let allocate = std::mem::transmute::<*const c_void, Option<Allocate>>(allocate)?;
            Some(Self { allocate, free: std::mem::transmute::<*const c_void, Option<Free>>(free)? })
        }
    }

    /// That of the HDF5 which the program links to. `None` if it keeps its symbols to itself.
    pub fn of_program() -> Option<Self> {
        #[cfg(unix)]
        // SAFETY: the names are C strings, and HDF5 outlasts the filters that it has loaded.
        unsafe {
            let [allocate, free] = [c"H5allocate_memory", c"H5free_memory"]
                .map(|name| libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()));
            Self::at(allocate, free)
        }
        #[cfg(not(unix))]
        None
    }

    pub(crate) fn choose(self) {
        CHOSEN.get_or_init(|| self);
    }
}

/// Memory from the chosen heap, which is freed when it is dropped.
pub(crate) struct Chunk {
    pub(crate) start: *mut c_void,
    pub(crate) capacity: usize,
}

impl Chunk {
    /// A new one, of which `fill` has written the front. Returns it with the length of that.
    pub(crate) fn filled(
        capacity: usize,
        fill: impl FnOnce(&mut [u8]) -> Result<usize, huff::Error>,
    ) -> Option<(Self, usize)> {
        // SAFETY: any size may be asked for.
        let start = unsafe {
            CHOSEN
                .get()
                .map_or_else(|| libc::malloc(capacity), |heap| (heap.allocate)(capacity, false))
        };
        let chunk = (!start.is_null()).then(|| Self { start, capacity })?;
        // SAFETY: no one else has these bytes. They come from a foreign call, so they are some fixed values.
        let len = fill(unsafe { slice::from_raw_parts_mut(start.cast(), capacity) }).ok()?;
        Some((chunk, len))
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        // SAFETY: it is from that heap, and this is its one owner.
        unsafe {
            match CHOSEN.get() {
                Some(heap) => _ = (heap.free)(self.start),
                None => libc::free(self.start),
            }
        }
    }
}
