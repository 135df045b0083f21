//! The `huff` command. It uses the library through its public API only.

mod cli;

use std::process::ExitCode;

fn main() -> ExitCode {
    if cli::run() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
