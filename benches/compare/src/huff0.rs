//! huff0, the Huffman coder inside zstd, with its assembly loops.

use std::ffi::{c_int, c_uint, c_void};
use std::ptr::null_mut;

use anyhow::{Result, ensure};

use crate::codec::Codec;

/// The most that huff0 takes at a time.
const BLOCK: usize = 128 * 1024;
const TABLE_LOG: c_uint = 11;
const WORKSPACE_BYTES: usize = 32 * 1024;

/// What compressing returns for a block to store, and for one repeated byte.
const STORED: usize = 0;
const REPEATED: usize = 1;

/// Each block is written after its length in this many bytes.
const PREFIX: usize = 3;

unsafe extern "C" {
    fn HUF_compress4X_repeat(
        out: *mut u8,
        capacity: usize,
        input: *const u8,
        len: usize,
        max_symbol: c_uint,
        table_log: c_uint,
        workspace: *mut u64,
        workspace_bytes: usize,
        old_table: *mut c_void,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;

    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        out: *mut u8,
        len: usize,
        input: *const u8,
        input_len: usize,
        workspace: *mut u64,
        workspace_bytes: usize,
        flags: c_int,
    ) -> usize;
}

pub struct Huff0 {
    workspace: Vec<u64>,
    table: Vec<u32>,
    flags: c_int,
}

impl Huff0 {
    pub fn new() -> Self {
        #[cfg(target_arch = "x86_64")]
        let has_bmi2 = is_x86_feature_detected!("bmi2");
        #[cfg(not(target_arch = "x86_64"))]
        let has_bmi2 = false;
        Self {
            workspace: vec![0; WORKSPACE_BYTES / 8],
            table: vec![0; 4097],
            flags: has_bmi2.into(),
        }
    }
}

impl Codec for Huff0 {
    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<usize> {
        let mut filled = 0;
        for block in input.chunks(BLOCK) {
            let (prefix, body) = out[filled..].split_at_mut(PREFIX);
            // SAFETY: each pointer comes with its true length, and huff0 takes null for the rest.
            let len = checked(unsafe {
                HUF_compress4X_repeat(
                    body.as_mut_ptr(),
                    body.len(),
                    block.as_ptr(),
                    block.len(),
                    255,
                    TABLE_LOG,
                    self.workspace.as_mut_ptr(),
                    WORKSPACE_BYTES,
                    null_mut(),
                    null_mut(),
                    self.flags,
                )
            })?;
            let len = if len == STORED {
                body[..block.len()].copy_from_slice(block);
                block.len()
            } else {
                len
            };
            prefix.copy_from_slice(&len.to_le_bytes()[..PREFIX]);
            filled += PREFIX + len;
        }
        Ok(filled)
    }

    fn decode(&mut self, mut input: &[u8], out: &mut [u8]) -> Result<()> {
        for block in out.chunks_mut(BLOCK) {
            let len = u32::from_le_bytes([input[0], input[1], input[2], 0]) as usize;
            let body;
            (body, input) = input[PREFIX..].split_at(len);
            if len == block.len() {
                block.copy_from_slice(body);
            } else if len == REPEATED {
                block.fill(body[0]);
            } else {
                // The first entry says that the table has room for codes of 12 bits.
                self.table[0] = 12 * 0x0100_0001;
                // SAFETY: each pointer comes with its true length, and the table has 1 + 2^12 entries.
                checked(unsafe {
                    HUF_decompress4X_hufOnly_wksp(
                        self.table.as_mut_ptr(),
                        block.as_mut_ptr(),
                        block.len(),
                        body.as_ptr(),
                        body.len(),
                        self.workspace.as_mut_ptr(),
                        WORKSPACE_BYTES,
                        self.flags,
                    )
                })?;
            }
        }
        Ok(())
    }
}

fn checked(result: usize) -> Result<usize> {
    // SAFETY: it only looks at the number.
    ensure!(
        unsafe { zstd_sys::ZSTD_isError(result) } == 0,
        "huff0 failed with code {}",
        result.wrapping_neg()
    );
    Ok(result)
}
