//! The old version that a patch is made from, and how a patch names it.

use std::any::Any;
use std::fmt;
use std::io::{self, Read};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use super::Run;
use super::align::Tables;
use crate::Error;
use crate::format::ReferenceId;
use crate::kernel::{crc32, room};

/// The fingerprint is of so many samples of this length, or of all of a reference that is no longer.
const SAMPLES: u64 = 16;
const SAMPLE: u64 = 4096;

/// Reading so many bytes takes about as long as the call to the system. A read for many runs stays in the cache.
pub(super) const CHEAP_READ: u64 = 4096;
const LONGEST_READ: u64 = 128 * 1024;

type ReadAt = dyn Fn(&mut [u8], u64) -> io::Result<usize> + Send + Sync;

/// An old version of some data. With [`Options::reference`](crate::Options::reference), a new version is
/// compressed to a **patch**, which holds only the changes, and which needs the same reference to be restored.
///
/// It must not change while it is in use. The first patch that is made from it reads all of it, to build
/// tables, and perhaps a copy, of about 100 MiB at most. Later patches and clones of the reference share those. Restoring reads only
/// the parts that the patch uses.
///
/// ```
/// let old: Vec<u8> = (0..100_000u32).flat_map(|n| n.wrapping_pow(5).to_le_bytes()).collect();
/// let new = [&old[..1000], b"something new", &old[1000..]].concat();
/// let options = huff::Options::default().reference(huff::Reference::new(old));
/// let mut patch = Vec::new();
/// huff::compress_into(&new, &mut patch, &options);
/// assert!(patch.len() < 100);
/// assert_eq!(huff::decompress_with(&patch, &options)?, new);
/// assert!(matches!(huff::decompress(&patch), Err(huff::Error::MissingReference)));
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone)]
pub struct Reference(Arc<Shared>);

struct Shared {
    read_at: Box<ReadAt>,
    id: ReferenceId,
    tables: Tables,
    attached: OnceLock<Box<dyn Any + Send + Sync>>,
}

impl Reference {
    /// One that is in memory, such as a `Vec<u8>`, an `Arc<[u8]>`, a static slice or a memory map.
    pub fn new(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        let size = bytes.as_ref().len() as u64;
        let read_at = move |out: &mut [u8], offset: u64| {
            bytes.as_ref().get(offset as usize..).unwrap_or_default().read(out)
        };
        Self::read_at(size, read_at).expect("memory can be read")
    }

    /// One of `size` bytes that is read a part at a time, from any thread. `read_at(buffer, offset)`
    /// reads like Unix's `FileExt::read_at`.
    ///
    /// If a read fails while a patch is made, the patch does without those bytes. It is larger then,
    /// but it is right.
    ///
    /// # Errors
    ///
    /// [`Error::ReadReference`], or [`Error::ReferenceChanged`] if it has fewer than `size` bytes.
    pub fn read_at(
        size: u64,
        read_at: impl Fn(&mut [u8], u64) -> io::Result<usize> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let id = ReferenceId { size, fingerprint: fingerprint(&read_at, size)? };
        let (tables, attached) = Default::default();
        Ok(Self(Arc::new(Shared { read_at: Box::new(read_at), id, tables, attached })))
    }

    /// What a patch that is made from it has in [`Summary::reference`](crate::Summary::reference).
    pub fn id(&self) -> ReferenceId {
        self.0.id
    }

    pub(crate) fn size(&self) -> u64 {
        self.0.id.size
    }

    pub(super) fn tables(&self) -> &Tables {
        &self.0.tables
    }

    /// What a higher layer keeps with it, and shares with its clones. All callers ask for the same type.
    pub(crate) fn attached<T: Any + Default + Send + Sync>(&self) -> &T {
        self.0
            .attached
            .get_or_init(|| Box::<T>::default())
            .downcast_ref()
            .expect("there is one type")
    }

    /// Fills `out` from `offset` on. The caller keeps within its size.
    pub(crate) fn read(&self, out: &mut [u8], offset: u64) -> Result<(), Error> {
        fill(&*self.0.read_at, out, offset)
    }

    /// Copies the source of each of `runs` to its place in `out`, with few reads. It reorders them.
    pub(super) fn gather(
        &self,
        runs: &mut [Run],
        out: &mut [u8],
        scratch: &mut Vec<u8>,
    ) -> Result<(), Error> {
        runs.sort_unstable_by_key(|run| run.source().start);
        let mut rest = &runs[..];
        while let Some(first) = rest.first() {
            let mut span = first.source();
            let joins = |run: &&Run| {
                let source = run.source();
                let end = span.end.max(source.end);
                let is_close =
                    source.start <= span.end + CHEAP_READ && end - span.start <= LONGEST_READ;
                let joins = is_close && first.len().max(run.len()) as u64 <= CHEAP_READ;
                span.end = if joins { end } else { span.end };
                joins
            };
            let count = 1 + rest[1..].iter().take_while(joins).count();
            if count == 1 {
                self.read(&mut out[first.start..first.end], span.start)?;
            } else {
                let bytes = room(scratch, (span.end - span.start) as usize);
                self.read(bytes, span.start)?;
                for run in &rest[..count] {
                    let source = &bytes[(run.source().start - span.start) as usize..];
                    out[run.start..run.end].copy_from_slice(&source[..run.len()]);
                }
            }
            rest = &rest[count..];
        }
        Ok(())
    }
}

fn fill(read_at: &ReadAt, mut out: &mut [u8], mut offset: u64) -> Result<(), Error> {
    while !out.is_empty() {
        match read_at(out, offset) {
            Ok(0) => return Err(Error::ReferenceChanged),
            Ok(count) => {
                out = &mut out[count..];
                offset += count as u64;
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::ReadReference(error)),
        }
    }
    Ok(())
}

fn fingerprint(read_at: &ReadAt, size: u64) -> Result<u32, Error> {
    let mut samples = vec![0; size.min(SAMPLES * SAMPLE) as usize];
    let unsampled = u128::from(size - samples.len() as u64);
    for (nth, sample) in (0..).zip(samples.chunks_mut(SAMPLE as usize)) {
        let passed_over = unsampled * u128::from(nth) / u128::from(SAMPLES - 1);
        fill(read_at, sample, nth * SAMPLE + passed_over as u64)?;
    }
    Ok(crc32(&samples))
}

/// It is equal only to its clones.
impl PartialEq for Reference {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Reference {}

// A panic leaves no table half built. These keep `Options` unwind-safe.
impl UnwindSafe for Reference {}
impl RefUnwindSafe for Reference {}

impl fmt::Debug for Reference {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Reference").field("id", &self.0.id).finish_non_exhaustive()
    }
}
