//! How the process starts on Linux.
#![allow(unsafe_code)]

/// Runs before Rust's own start-up, which would put `/dev/null` in place of a closed stdin or
/// stdout, and so make lost data look like success.
#[used]
// SAFETY: this section holds pointers to C functions, and this one needs nothing set up.
#[unsafe(link_section = ".init_array")]
static KEEP_CLOSED_STREAMS_FAILING: extern "C" fn() = {
    extern "C" fn open_the_wrong_way() {
        for (descriptor, wrong_way) in [(0, libc::O_WRONLY), (1, libc::O_RDONLY)] {
            // SAFETY: the path is a C string. `open` takes the lowest free number, which is this one.
            unsafe {
                if libc::fcntl(descriptor, libc::F_GETFD) < 0 {
                    libc::open(c"/dev/null".as_ptr(), wrong_way);
                }
            }
        }
    }
    open_the_wrong_way
};

// The next two items spare the process two shared libraries, which take a sixth as long to load as
// a small file takes to compress. The unwinder would come from libgcc_s.
#[link(name = "gcc_eh", kind = "static")]
unsafe extern "C" {}

/// The progress bar's rate estimate is the only user of libm.
// SAFETY: this is the C function of that name, with the same signature and meaning.
#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}
