//! Contexts, which tell fields of one meaning from the others.

use crate::footprint::footprint;

/// A block ends where one context has had so many fields, which bounds the memory for a column.
pub(super) const MAX_OF_CONTEXT: u32 = crate::format::limit(80_000) as u32;

/// Half as many as the table has slots, so that a search always ends soon.
const MAX_CONTEXTS: usize = SLOTS / 2;
const SLOTS: usize = 1 << 15;
const MAX_COLLISIONS: usize = 16;

/// A row with more cells than this is taken for one of a matrix.
const MANY_CELLS: usize = 100;

/// The context of fields that stay in the skeleton.
pub(super) const NONE: u16 = 0;

/// How many fields there are, and their length together.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) count: u32,
    pub(super) bytes: u32,
}

/// What stands before a field in its line.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Gap {
    /// Up to 16 bytes from its end, in the top of two words.
    pub(super) bytes: [u64; 2],
    pub(super) len: u32,
    pub(super) place: Place,
}

/// Where in its line a gap is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Place {
    /// No gap has been seen.
    #[default]
    Nowhere,
    First,
    Inner,
    /// After too many fields for narrow contexts.
    Late,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Context {
    /// Well mixed.
    pub(super) key: u64,
    /// Where its fields go if they are too few.
    pub(super) wider: u16,
    /// Which place in a list of fields it has.
    pub(super) place: u8,
    pub(super) tally: Tally,
    /// The gap that last came after one of its fields, and the context of the field after that.
    pub(super) next: (Gap, u16),
}

#[derive(Default)]
pub(super) struct Contexts {
    pub(super) list: Vec<Context>,
    /// A hash table of places in the list.
    slots: Vec<u16>,
}

footprint!(Contexts: list, slots);

impl Contexts {
    pub(super) fn clear(&mut self) {
        self.list.clear();
        self.list.push(Context::default());
        self.slots.clear();
    }

    pub(super) fn len(&self) -> usize {
        self.list.len()
    }

    /// The wider context of `id`, or else itself.
    #[inline(always)]
    pub(super) fn widest(&self, id: u16) -> (u16, Context) {
        let id =
            Some(self.list[usize::from(id)].wider).filter(|&wider| wider != NONE).unwrap_or(id);
        (id, self.list[usize::from(id)])
    }

    /// Adds `count` contexts in a row, if there is room, and returns the first. Many have a wider one in
    /// common, as the cells of a matrix are alike.
    pub(super) fn add_row(&mut self, count: usize) -> Option<u16> {
        let shared = self.list.len();
        let wider = if count > MANY_CELLS { shared as u16 } else { NONE };
        (shared + count < MAX_CONTEXTS).then(|| {
            self.list.push(Context::default());
            self.list.resize(shared + 1 + count, Context { wider, ..Context::default() });
            shared as u16 + 1
        })
    }

    /// The context with `key`, or else the slot for it.
    #[inline(always)]
    pub(super) fn find(&self, key: u64) -> Result<u16, Option<usize>> {
        for slot in (0..MAX_COLLISIONS).map(|collision| ((key >> 49) as usize + collision) % SLOTS)
        {
            match self.slots.get(slot).copied().unwrap_or(NONE) {
                NONE => return Err(Some(slot)),
                known if self.list[usize::from(known)].key == key => return Ok(known),
                _ => {}
            }
        }
        Err(None)
    }

    /// The same, but a new key gets a context. Where there is no room for that, it gets the wider one.
    #[inline(always)]
    pub(super) fn find_or_add(&mut self, context: Context) -> u16 {
        self.find(context.key).unwrap_or_else(|slot| match slot {
            Some(slot) if self.list.len() < MAX_CONTEXTS => {
                self.slots.resize(SLOTS, NONE);
                self.slots[slot] = self.list.len() as u16;
                self.list.push(context);
                self.slots[slot]
            }
            _ => context.wider,
        })
    }
}
