//! Step 3: read each byte's code off the tree, 0 for a step left and 1 for a step right.

use std::fmt;

use bitvec::vec::BitVec;

use super::{CodeError, Node, Tree};

/// The depth of the most lopsided tree of 256 leaves.
pub(super) const MAX_CODE_BITS: usize = 255;

/// The bits that stand for one byte. Displays as `0`s and `1`s, and collects from `bool`s.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Code(pub(super) BitVec);

impl Code {
    /// The bits, first to last. The iterator's `len` is the length of the code.
    pub fn bits(&self) -> impl ExactSizeIterator<Item = bool> {
        self.0.iter().by_vals()
    }
}

impl FromIterator<bool> for Code {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        Self(bits.into_iter().collect())
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.bits().map(|bit| if bit { '1' } else { '0' }).collect::<String>())
    }
}

/// Where one more bit leads.
#[derive(Clone, Copy, Debug)]
pub(super) enum Branch {
    Nowhere,
    Byte(u8),
    Fork(u16),
}

/// A prefix code: a [`Code`] for some byte values, none of which is the start of another.
#[derive(Clone, Debug)]
pub struct CodeTable {
    codes: Vec<Option<Code>>,
    /// The same codes as a tree, for decoding. The root comes first.
    pub(super) forks: Vec<[Branch; 2]>,
}

/// A table with no codes.
impl Default for CodeTable {
    fn default() -> Self {
        Self { codes: vec![None; 256], forks: vec![[Branch::Nowhere; 2]] }
    }
}

impl PartialEq for CodeTable {
    fn eq(&self, other: &Self) -> bool {
        self.codes == other.codes
    }
}

impl Eq for CodeTable {}

impl CodeTable {
    /// The codes of a tree. The byte of a tree with a single leaf gets the code `0`.
    pub fn from_tree(tree: &Tree) -> Self {
        let mut table = Self::default();
        match tree.root() {
            None => {}
            Some(root) if root.byte().is_some() => table.add_leaves(root, Code::from_iter([false])),
            Some(root) => table.add_leaves(root, Code::default()),
        }
        table
    }

    fn add_leaves(&mut self, node: Node, path: Code) {
        if let Some(byte) = node.byte() {
            self.insert(byte, path).expect("the paths to a tree's leaves are a prefix code");
        } else if let Some(children) = node.children() {
            for (child, bit) in children.into_iter().zip([false, true]) {
                self.add_leaves(child, path.bits().chain([bit]).collect());
            }
        }
    }

    /// Gives `byte` a code of your choice.
    ///
    /// # Errors
    ///
    /// [`CodeError::CodeLength`], [`CodeError::RepeatedByte`] or [`CodeError::Prefix`]. The table
    /// is then unchanged.
    pub fn insert(&mut self, byte: u8, code: Code) -> Result<(), CodeError> {
        if !(1..=MAX_CODE_BITS).contains(&code.0.len()) {
            return Err(CodeError::CodeLength(code.0.len()));
        }
        if self.code(byte).is_some() {
            return Err(CodeError::RepeatedByte(byte));
        }
        for (other, other_code) in self.iter() {
            if code.0.starts_with(&other_code.0) {
                return Err(CodeError::Prefix(other, byte));
            } else if other_code.0.starts_with(&code.0) {
                return Err(CodeError::Prefix(byte, other));
            }
        }
        let last = code.0.len() - 1;
        let mut fork = 0;
        for side in code.bits().take(last).map(usize::from) {
            fork = match self.forks[fork][side] {
                Branch::Fork(next) => next.into(),
                _ => {
                    self.forks[fork][side] = Branch::Fork(self.forks.len() as u16);
                    self.forks.push([Branch::Nowhere; 2]);
                    self.forks.len() - 1
                }
            };
        }
        self.forks[fork][usize::from(code.0[last])] = Branch::Byte(byte);
        self.codes[usize::from(byte)] = Some(code);
        Ok(())
    }

    /// The code of `byte`, if it has one.
    pub fn code(&self, byte: u8) -> Option<&Code> {
        self.codes[usize::from(byte)].as_ref()
    }

    /// The bytes that have a code, in ascending order, with their codes.
    pub fn iter(&self) -> impl Iterator<Item = (u8, &Code)> {
        (0..=u8::MAX).filter_map(|byte| Some((byte, self.code(byte)?)))
    }

    /// A decoder that takes one bit at a time.
    pub fn walker(&self) -> Walker<'_> {
        Walker { table: self, fork: 0 }
    }
}

/// Decodes by walking down from the root, one bit at a time.
#[derive(Clone, Debug)]
pub struct Walker<'a> {
    table: &'a CodeTable,
    fork: u16,
}

impl Walker<'_> {
    /// Takes one bit. Returns the byte whose code it completes, if any, and then starts over.
    ///
    /// # Errors
    ///
    /// [`CodeError::UnknownCode`] if no code goes on with this bit.
    pub fn step(&mut self, bit: bool) -> Result<Option<u8>, CodeError> {
        let (fork, byte) = match self.table.forks[usize::from(self.fork)][usize::from(bit)] {
            Branch::Nowhere => return Err(CodeError::UnknownCode),
            Branch::Byte(byte) => (0, Some(byte)),
            Branch::Fork(next) => (next, None),
        };
        self.fork = fork;
        Ok(byte)
    }

    /// Whether the bits so far end in the middle of a code.
    pub fn is_mid_code(&self) -> bool {
        self.fork != 0
    }
}
