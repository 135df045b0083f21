//! OpenZL's LZ graph, whose planes have the same layout of bits as huff's.

use std::ffi::c_void;
use std::sync::OnceLock;

use anyhow::{Result, ensure};
use openzl_sys::*;

use crate::codec::Codec;

/// It gets its input in parts as long as huff's longest block, each written after its length.
const PART: usize = 4 << 20;

/// Its three objects, which live as long as the process.
pub struct OpenZl(*mut ZL_Compressor, *mut ZL_CCtx, *mut ZL_DCtx);

fn value_of(report: ZL_Report) -> Result<usize> {
    // SAFETY: both only look at the report.
    unsafe {
        ensure!(ZL_isError(report) == 0, "OpenZL failed");
        Ok(ZL_validResult(report))
    }
}

impl OpenZl {
    pub fn new(level: i32) -> Result<Self> {
        // SAFETY: the calls take no pointer but the new compressor's.
        unsafe {
            let compressor = ZL_Compressor_create();
            let set = |name: ZL_CParam, value: i32| {
                value_of(ZL_Compressor_setParameter(compressor, name, value))
            };
            set(ZL_CParam_formatVersion, ZL_MAX_FORMAT_VERSION as i32)?;
            set(ZL_CParam_compressionLevel, level)?;
            // That leaves it one checksum, of the content.
            set(ZL_CParam_compressedChecksum, ZL_TernaryParam_disable as i32)?;
            let graph = ZL_GraphID { gid: ZL_StandardGraphID_lz as _ };
            value_of(ZL_Compressor_selectStartingGraphID(compressor, graph))?;
            Ok(Self(compressor, ZL_CCtx_create(), ZL_DCtx_create()))
        }
    }
}

impl Codec for OpenZl {
    fn encode(&mut self, input: &[u8], packed: &mut Vec<u8>) -> Result<usize> {
        let mut filled = 0;
        for part in input.chunks(PART) {
            let (prefix, room) = packed[filled..].split_at_mut(size_of::<u32>());
            // SAFETY: the objects are alive, and each pointer comes with its true length.
            let len = unsafe {
                value_of(ZL_CCtx_refCompressor(self.1, self.0))?;
                value_of(ZL_CCtx_compress(
                    self.1,
                    room.as_mut_ptr().cast(),
                    room.len(),
                    part.as_ptr().cast(),
                    part.len(),
                ))?
            };
            prefix.copy_from_slice(&(len as u32).to_le_bytes());
            filled += prefix.len() + len;
        }
        Ok(filled)
    }

    fn decode(&mut self, mut packed: &[u8], out: &mut [u8]) -> Result<()> {
        for part in out.chunks_mut(PART) {
            let (prefix, rest) = packed.split_at(size_of::<u32>());
            let frame;
            (frame, packed) = rest.split_at(u32::from_le_bytes(prefix.try_into()?) as usize);
            // SAFETY: the object is alive, and each pointer comes with its true length.
            value_of(unsafe {
                ZL_DCtx_decompress(
                    self.2,
                    part.as_mut_ptr().cast(),
                    part.len(),
                    frame.as_ptr().cast(),
                    frame.len(),
                )
            })?;
        }
        Ok(())
    }
}

// OpenZL picks its Huffman kernel at every call, by CPUID, which is very slow in a virtual machine.
// `build.rs` has the linker send those calls here, where the answer is kept.
unsafe extern "C" {
    fn __real_ZL_PivCoHuffmanEncode_select(cpu: *const c_void) -> usize;
    fn __real_ZL_PivCoHuffmanDecode_select(cpu: *const c_void) -> usize;
    static ZL_PivCoHuffmanEncode_avx2: c_void;
    static ZL_PivCoHuffmanDecode_avx2: c_void;
}

/// The address of its AVX2 kernel if huff is held to that, or else of the one that it would pick.
fn kernel(select: unsafe extern "C" fn(*const c_void) -> usize, avx2: *const c_void) -> usize {
    match huff::kernel_name() {
        "avx2" => avx2.expose_provenance(),
        // SAFETY: with null, it asks the CPU itself.
        _ => unsafe { select(std::ptr::null()) },
    }
}

#[unsafe(no_mangle)]
extern "C" fn __wrap_ZL_PivCoHuffmanEncode_select(_: *const c_void) -> usize {
    static KEPT: OnceLock<usize> = OnceLock::new();
    *KEPT.get_or_init(|| {
        kernel(__real_ZL_PivCoHuffmanEncode_select, &raw const ZL_PivCoHuffmanEncode_avx2)
    })
}

#[unsafe(no_mangle)]
extern "C" fn __wrap_ZL_PivCoHuffmanDecode_select(_: *const c_void) -> usize {
    static KEPT: OnceLock<usize> = OnceLock::new();
    *KEPT.get_or_init(|| {
        kernel(__real_ZL_PivCoHuffmanDecode_select, &raw const ZL_PivCoHuffmanDecode_avx2)
    })
}
