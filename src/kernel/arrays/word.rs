//! Unsigned integers of each width behind one trait, for loops that the compiler vectorises.

/// An unsigned integer of `WIDTH` bytes.
pub(in crate::kernel) trait Word<const WIDTH: usize>: Copy {
    fn read<const BIG: bool>(bytes: [u8; WIDTH]) -> Self;
    fn write<const BIG: bool>(self) -> [u8; WIDTH];
    fn rotate(self) -> Self;
    fn unrotate(self) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    /// Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
    fn zigzag(self) -> Self;
    fn unzigzag(self) -> Self;
}

macro_rules! word {
    ($unsigned:ty, $signed:ty, $width:literal) => {
        impl Word<$width> for $unsigned {
            #[inline(always)]
            fn read<const BIG: bool>(bytes: [u8; $width]) -> Self {
                if BIG { Self::from_be_bytes(bytes) } else { Self::from_le_bytes(bytes) }
            }
            #[inline(always)]
            fn write<const BIG: bool>(self) -> [u8; $width] {
                if BIG { self.to_be_bytes() } else { self.to_le_bytes() }
            }
            #[inline(always)]
            fn rotate(self) -> Self {
                self.rotate_left(1)
            }
            #[inline(always)]
            fn unrotate(self) -> Self {
                self.rotate_right(1)
            }
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
            #[inline(always)]
            fn zigzag(self) -> Self {
                (self << 1) ^ (self as $signed >> (Self::BITS - 1)) as Self
            }
            #[inline(always)]
            fn unzigzag(self) -> Self {
                (self >> 1) ^ (self & 1).wrapping_neg()
            }
        }
    };
}

word!(u8, i8, 1);
word!(u16, i16, 2);
word!(u32, i32, 4);
word!(u64, i64, 8);
