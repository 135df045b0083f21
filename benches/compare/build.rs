//! Holds OpenZL to the conditions under which a comparison is fair to it.

fn main() {
    println!("cargo::rerun-if-env-changed=CFLAGS");
    if cfg!(feature = "openzl") {
        let flags = std::env::var("CFLAGS").unwrap_or_default();
        assert!(flags.contains("-DNDEBUG"), "set CFLAGS=-DNDEBUG, or OpenZL keeps its assertions");
        for direction in ["Encode", "Decode"] {
            println!("cargo::rustc-link-arg=-Wl,--wrap=ZL_PivCoHuffman{direction}_select");
        }
    }
}
