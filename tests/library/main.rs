//! The library, through its public API. It is one program, as each takes long to build.

mod adapters;
mod appending;
mod code;
#[path = "../common/mod.rs"]
mod common;
mod damage;
mod fields;
mod fields_damage;
mod flushes;
mod golden;
mod gzip;
mod inflate;
mod inflate_damage;
mod inflate_golden;
mod ladder;
mod levels;
mod models;
mod numbers;
mod overlong;
mod owners;
mod patches;
mod recovery;
#[path = "../reference/mod.rs"]
mod reference;
mod resuming;
mod round_trip;
mod rsyncable;
mod scale;
mod slices;
mod verify;
mod windows;
