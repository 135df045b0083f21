//! What must happen before Rust's runtime starts, as that hides how the caller set the process up.

/// The loader calls the functions in this section before `main`.
// SAFETY: the section holds pointers to C functions, and this one needs nothing of the runtime.
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
#[used]
static BEFORE_MAIN: extern "C" fn() = before_main;

extern "C" fn before_main() {
    super::signals::remember_sigpipe();
    hold_closed_streams();
}

/// Keeps the files that we open from taking the number of a closed stream. The runtime would put a
/// working `/dev/null` there, which makes lost data look like success. The close-on-exec flag marks the
/// stand-in as ours, and not the caller's.
fn hold_closed_streams() {
    for (number, wrong_way) in [(0, libc::O_WRONLY), (1, libc::O_RDONLY), (2, libc::O_RDONLY)] {
        // SAFETY: the path is a C string. `open` takes the lowest free number, which is this one.
        unsafe {
            if libc::fcntl(number, libc::F_GETFD) < 0
                && libc::open(c"/dev/null".as_ptr(), wrong_way | libc::O_CLOEXEC) < 0
            {
                libc::_exit(1);
            }
        }
    }
}
