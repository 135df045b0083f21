//! The real binary, as users and scripts meet it.
#![cfg(feature = "cli")]

mod basics;
mod batches;
#[path = "../common/mod.rs"]
mod common;
#[cfg(target_os = "linux")]
mod histories;
mod inflate;
mod logs;
#[cfg(target_os = "linux")]
mod memory;
mod parts;
mod patches;
mod privacy;
#[cfg(target_os = "linux")]
mod processes;
mod reasons;
#[cfg(unix)]
mod safety;
mod sandbox;
mod spellings;
#[cfg(target_os = "linux")]
mod streams;
#[cfg(target_os = "linux")]
mod surroundings;
mod text_format;
#[cfg(target_os = "linux")]
mod together;
mod verifying;
mod views;
#[cfg(target_os = "linux")]
mod waiting;
