//! Printing text on stdout and stderr, where the standard library takes a closed stream for one
//! that works.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use super::patient::Patient;
use super::platform;

/// A standard stream for text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Console {
    Stdout,
    Stderr,
}

impl Console {
    /// For messages.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stdout => "stdout",
            Self::Stderr => "stderr",
        }
    }

    /// Writes all of `text` at once.
    pub fn print(self, text: &[u8]) -> io::Result<()> {
        let file = match self {
            Self::Stdout => platform::stdout(),
            Self::Stderr => platform::stderr(),
        }?;
        Patient(file).write_all(text)
    }

    /// Prints the help, the version or what is wrong with the usage.
    pub fn print_usage(self, usage: &clap::Error) -> io::Result<()> {
        let is_terminal = match self {
            Self::Stdout => io::stdout().is_terminal(),
            Self::Stderr => io::stderr().is_terminal(),
        };
        // clap knows which colours a terminal can show.
        if is_terminal { usage.print() } else { self.print(usage.to_string().as_bytes()) }
    }
}

/// Prints one line on stderr. If that fails, there is nowhere left to say so.
pub fn complain(message: impl Display) {
    let _ = Patient(io::stderr()).write_all(format!("huff: {message}\n").as_bytes());
}
