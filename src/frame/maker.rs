//! Making the blocks of a window: coding it and sealing that, and if the seal fails, coding it another way.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::seal::{Input, Sealed, Sealer};
use crate::choose::{Effort, Pending, decision};
use crate::deflate::{Baton, Opener};
use crate::encode::{Bodies, Coded, Coder};
use crate::error::Fault;
use crate::footprint::footprint;
use crate::kernel::Kernel;
use crate::patch::{Coders, Task};

/// Makes blocks on one thread, and keeps its tables and work buffers from one window to the next.
#[derive(Default)]
pub(crate) struct BlockMaker {
    coders: Coders,
    sealer: Sealer,
}

footprint!(BlockMaker: coders, sealer);

impl BlockMaker {
    /// Replaces `blocks` with those for `input`. With a `baton`, it opens deflate streams.
    pub(crate) fn make_blocks(&mut self, input: Input, baton: Option<Baton>, blocks: &mut Sealed) {
        let (_, mut bodies) = std::mem::take(blocks).into_parts();
        bodies.bytes.clear();
        *blocks = self.append_blocks(input, baton, bodies);
    }

    /// The blocks for `input`, whose bodies follow the bytes that `bodies` has.
    pub(super) fn append_blocks(
        &mut self,
        input: Input,
        baton: Option<Baton>,
        mut bodies: Bodies,
    ) -> Sealed {
        self.code(input, baton, &mut bodies);
        let (blocks, fault) = self.seal_or_code_again(input, bodies);
        // Tests and fuzzers must see a fault of the encoder, though users lose nothing by it.
        debug_assert_eq!(fault, None, "a block failed its check, and was coded another way");
        blocks
    }

    fn code(&mut self, input: Input, baton: Option<Baton>, bodies: &mut Bodies) {
        let Input { pending, options, spare, .. } = input;
        let (window, position) = (pending.bytes(), input.position + pending.start() as u64);
        let task = Task {
            window,
            position,
            reference: options.reference.as_ref(),
            effort: options.effort,
        };
        let streams = baton.map(|baton| baton.scan(window, position));
        let opener = streams.as_ref().map(|streams| Opener::new(task, streams));
        // The bytes of streams are reported as they are opened, which takes far longer.
        let packed = opener.as_ref().map_or(0, Opener::packed);
        let mut reported = 0;
        let reached = &mut |place: usize| {
            let done = (place - pending.start()) as u64 * (window.len() - packed) as u64
                / window.len() as u64;
            options.report((done - std::mem::replace(&mut reported, done)) as usize);
        };
        match task.reference {
            None => self.coders.coder.encode(pending, task.effort, bodies, reached),
            Some(_) => self.coders.encode(task, bodies, reached),
        }
        if let Some(opener) = opener.filter(|_| packed > 0) {
            let left = AtomicUsize::new(packed);
            let report = |bytes: usize| {
                let before =
                    left.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(bytes)));
                options.report(bytes.min(before.unwrap_or_default()));
            };
            // After a flush, the next one needs the tables as they are.
            let coders = if pending.may_grow() { &mut Coders::default() } else { &mut self.coders };
            opener.open(coders, spare, bodies, &report);
            report(packed);
        }
    }

    /// If `bodies` fail, simpler models take their place, or at last stored bytes. It then returns what was wrong.
    fn seal_or_code_again(&mut self, input: Input, mut bodies: Bodies) -> (Sealed, Option<Fault>) {
        let fault = match self.sealer.seal(input, input.options.verifies, &mut bodies) {
            Ok(blocks) => return (blocks, None),
            Err(fault) => fault,
        };
        let bytes = input.pending.bytes();
        bodies.truncate(0);
        // A new coder leaves this one's tables as the next flush of the window needs them.
        let mut coder = Coder::new(Kernel::chosen());
        coder.encode(Pending::whole(bytes), Effort::FALLBACK, &mut bodies, &mut |_| {});
        for Coded { body, decision, .. } in &mut bodies.blocks {
            *decision =
                decision!(body.model, "another model failed its check, which is a fault in huff");
        }
        let blocks = self.sealer.seal(input, true, &mut bodies).or_else(|_| {
            bodies.truncate(0);
            bodies.push_stored(bytes);
            self.sealer.seal(input, false, &mut bodies)
        });
        (blocks.expect("stored blocks are within every limit"), Some(fault))
    }
}

#[cfg(test)]
mod tests;
