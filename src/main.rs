//! The `huff` command. It uses the library through its public API only.
// With glibc, the C entry point in `cli::platform` calls `main`.
#![cfg_attr(all(target_os = "linux", target_env = "gnu", not(test)), no_main)]

mod cli;

fn main() {
    std::process::exit(if cli::run() { 0 } else { 1 });
}
