//! Systems whose lists huff cannot read, and where it goes by the mode alone.

use std::fs::File;
use std::io;
use std::path::Path;

use super::subject::{NO_CEILING, Subject};

pub fn ceiling(_subject: Subject) -> u32 {
    NO_CEILING
}

pub fn default_mode(_folder: &Path) -> Option<u32> {
    None
}

pub fn remove(_file: &File) -> io::Result<()> {
    Ok(())
}
