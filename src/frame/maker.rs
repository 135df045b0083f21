//! Making the blocks of a window: coding it and sealing that, and if the seal fails, coding it another way.

use super::seal::{Input, Sealed, Sealer};
use crate::choose::{Effort, Pending, decision};
use crate::encode::{Bodies, Coded, Coder};
use crate::error::Fault;
use crate::footprint::footprint;
use crate::kernel::Kernel;
use crate::patch::{Patcher, Task};

/// Makes blocks on one thread, and keeps its tables and work buffers from one window to the next.
pub(crate) struct BlockMaker {
    coder: Coder,
    patcher: Patcher,
    sealer: Sealer,
}

footprint!(BlockMaker: coder, patcher, sealer);

impl Default for BlockMaker {
    fn default() -> Self {
        let coder = Coder::new(Kernel::chosen());
        Self { coder, patcher: Patcher::default(), sealer: Sealer::default() }
    }
}

impl BlockMaker {
    /// Replaces `blocks` with those for `input`.
    pub(crate) fn make_blocks(&mut self, input: Input, blocks: &mut Sealed) {
        let (_, mut bodies) = std::mem::take(blocks).into_parts();
        bodies.bytes.clear();
        *blocks = self.append_blocks(input, bodies);
    }

    /// The blocks for `input`, whose bodies follow the bytes that `bodies` has.
    pub(super) fn append_blocks(&mut self, input: Input, mut bodies: Bodies) -> Sealed {
        self.code(input, &mut bodies);
        let (blocks, fault) = self.seal_or_code_again(input, bodies);
        // Tests and fuzzers must see a fault of the encoder, though users lose nothing by it.
        debug_assert_eq!(fault, None, "a block failed its check, and was coded another way");
        blocks
    }

    fn code(&mut self, Input { pending, position, options }: Input, bodies: &mut Bodies) {
        let mut reported = pending.start();
        let reached = &mut |place| options.report(place - std::mem::replace(&mut reported, place));
        let effort = options.effort;
        match &options.reference {
            None => self.coder.encode(pending, effort, bodies, reached),
            Some(reference) => {
                let task = Task { window: pending.bytes(), position, reference, effort };
                self.patcher.encode(&mut self.coder, task, bodies, reached);
            }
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
