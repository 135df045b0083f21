//! Restoring a stream of blocks with a window for each thread.
//!
//! A job is a window. Where that would hold up the output or take too much memory, it is only the
//! start of one, and the rest is restored in turn by whichever thread is writing.

use std::io::{BufRead, Write};
use std::sync::LazyLock;

use super::owners::Decompressor;
use crate::frame::block::{Block, Restorer};
use crate::frame::reader::FrameReader;
use crate::frame::window::Window;
use crate::pipeline::{Job, Pipeline};
use crate::{Error, Options};

/// The blocks of a job, with their bodies or the way to them.
pub(super) trait BlockQueue<R>: Default + Send {
    /// Takes on `block`, which `reader` has just yielded. Returns whether to look for a further one.
    fn add(&mut self, block: Block, reader: &mut FrameReader<R>) -> Result<bool, Error>;
}

#[derive(Default)]
struct RestoreJob<B> {
    blocks: B,
    size: usize,
    /// Whether it goes on in the window of the job before.
    continues: bool,
    /// Whether it is restored only when it is due to be written.
    is_in_turn: bool,
    /// Whether the next job is known not to go on in its own.
    is_whole: bool,
    window: Window,
    /// What ends the output after the bytes that were restored.
    failure: Option<Error>,
}

impl<B: Default + Send> Job for RestoreJob<B> {
    fn size(&self) -> usize {
        self.size
    }
}

/// Restores all that `reader` has to `output`, and flushes. `restore` restores the blocks that were
/// added since its last call, up to the first bad one.
pub(super) fn restore_all<R: BufRead + Send, B: BlockQueue<R>>(
    decompressor: &mut Decompressor,
    pipeline: &Pipeline,
    reader: &mut FrameReader<R>,
    restore: impl Fn(&mut B, &mut Restorer, &mut Window) -> Result<(), Error> + Sync,
    output: &mut (dyn Write + Send),
    options: &Options,
) -> Result<(), Error> {
    let mut next = None;
    let mut has_ended = false;
    let mut open = Window::default();
    // A lone thread has nothing to work ahead on, so it takes a block at a time, in the one window.
    let is_alone = options.threads == 1;
    let longest = LazyLock::new(|| options.longest_job());
    let fits = |size: usize| size as u64 <= *longest;
    pipeline.run(
        &mut decompressor.buffers,
        &mut |job: &mut RestoreJob<B>| {
            job.size = 0;
            job.is_whole = false;
            job.failure =
                if has_ended { None } else { job.read(reader, &mut next, is_alone, fits).err() };
            job.is_in_turn = job.continues || is_alone;
            has_ended = job.failure.is_some() || job.size == 0;
            Ok(job.failure.is_some() || job.size > 0)
        },
        &|buffers, job| {
            let restorer = &mut buffers.with(options.reference.as_ref()).helped_by(&pipeline.spare);
            job.window.clear();
            if !job.is_in_turn {
                job.failure = restore(&mut job.blocks, restorer, &mut job.window)
                    .err()
                    .or(job.failure.take());
            }
            Ok(())
        },
        &mut |buffers, job| {
            let restorer = &mut buffers.with(options.reference.as_ref()).helped_by(&pipeline.spare);
            if !job.continues {
                open.clear();
            }
            let start = open.bytes().len();
            if job.is_in_turn {
                job.failure =
                    restore(&mut job.blocks, restorer, &mut open).err().or(job.failure.take());
            } else if !job.is_whole {
                std::mem::swap(&mut open, &mut job.window);
                job.window.clear();
                // Or else each job would in time have the memory of a whole window.
                if !fits(job.window.room()) {
                    job.window = Window::default();
                }
            }
            // The bytes are in one of the two.
            for bytes in [job.window.bytes(), &open.bytes()[start..]] {
                output.write_all(bytes).map_err(Error::Write)?;
            }
            job.failure.take().map_or(Ok(()), Err)
        },
    )?;
    output.flush().map_err(Error::Write)
}

impl<B> RestoreJob<B> {
    /// `next` is a block that was looked at and left for the next job.
    fn read<R: BufRead>(
        &mut self,
        reader: &mut FrameReader<R>,
        next: &mut Option<Block>,
        is_one_block: bool,
        fits: impl Fn(usize) -> bool,
    ) -> Result<(), Error>
    where
        B: BlockQueue<R>,
    {
        while let Some(block) =
            next.take().map_or_else(|| reader.next_block(), |block| Ok(Some(block)))?
        {
            if self.size == 0 {
                self.continues = block.continues();
            } else if !block.continues() || !fits(self.size + block.size()) {
                *next = Some(block);
                self.is_whole = !block.continues();
                break;
            }
            let has_more = self.blocks.add(block, reader)?;
            self.size += block.size();
            self.is_whole = !block.version.has_windows();
            if !has_more || self.is_whole || is_one_block {
                break;
            }
        }
        Ok(())
    }
}
