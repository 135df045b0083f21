//! The compressors, behind one interface. All but huff0 store a checksum of the content.

use std::io::{Read, Write};

use anyhow::{Context, Result, bail};

use crate::huff0::Huff0;

pub trait Codec {
    /// Writes to the front of `packed`, which has ample room, and returns how many bytes that took.
    fn encode(&mut self, input: &[u8], packed: &mut Vec<u8>) -> Result<usize>;

    /// Fills `out`, which has the length of the original.
    fn decode(&mut self, packed: &[u8], out: &mut [u8]) -> Result<()>;
}

pub fn named(name: &str) -> Result<Box<dyn Codec>> {
    if name == "huff0" {
        return Ok(Box::new(Huff0::new()));
    }
    let (family, level) = name.split_once('-').with_context(|| format!("{name} has no level"))?;
    Ok(match (family, level.parse::<u8>()?) {
        ("huff", level) => Box::new(huff::Options::default().level(level)),
        ("deflate", level) => Box::new(flate2::Compression::new(level.into())),
        ("zstd", level) => {
            let mut compressor = zstd::bulk::Compressor::new(level.into())?;
            compressor.include_checksum(true)?;
            Box::new(Zstd(compressor, zstd::bulk::Decompressor::new()?))
        }
        ("xz", level) => Box::new(Xz(level.into())),
        #[cfg(feature = "openzl")]
        ("openzl", level) => Box::new(crate::openzl::OpenZl::new(level.into())?),
        _ => bail!("this build has no codec {family}"),
    })
}

impl Codec for huff::Options {
    fn encode(&mut self, input: &[u8], packed: &mut Vec<u8>) -> Result<usize> {
        packed.clear();
        huff::compress_into(input, packed, self);
        Ok(packed.len())
    }

    fn decode(&mut self, packed: &[u8], out: &mut [u8]) -> Result<()> {
        Ok(huff::decompress_into(packed, out).map(drop)?)
    }
}

/// gzip files, by zlib-rs, which is much faster than the gzip command.
impl Codec for flate2::Compression {
    fn encode(&mut self, input: &[u8], packed: &mut Vec<u8>) -> Result<usize> {
        packed.clear();
        let mut encoder = flate2::write::GzEncoder::new(packed, *self);
        encoder.write_all(input)?;
        Ok(encoder.finish()?.len())
    }

    fn decode(&mut self, packed: &[u8], out: &mut [u8]) -> Result<()> {
        Ok(flate2::bufread::GzDecoder::new(packed).read_exact(out)?)
    }
}

struct Xz(u32);

impl Codec for Xz {
    fn encode(&mut self, input: &[u8], packed: &mut Vec<u8>) -> Result<usize> {
        packed.clear();
        Ok(liblzma::bufread::XzEncoder::new(input, self.0).read_to_end(packed)?)
    }

    fn decode(&mut self, packed: &[u8], out: &mut [u8]) -> Result<()> {
        Ok(liblzma::bufread::XzDecoder::new(packed).read_exact(out)?)
    }
}

struct Zstd(zstd::bulk::Compressor<'static>, zstd::bulk::Decompressor<'static>);

impl Codec for Zstd {
    fn encode(&mut self, input: &[u8], packed: &mut Vec<u8>) -> Result<usize> {
        Ok(self.0.compress_to_buffer(input, &mut packed[..])?)
    }

    fn decode(&mut self, packed: &[u8], out: &mut [u8]) -> Result<()> {
        Ok(self.1.decompress_to_buffer(packed, out).map(drop)?)
    }
}
