//! Adding up the memory that tables and work buffers hold.

/// Something that owns memory on the heap.
pub(crate) trait Footprint {
    /// How many bytes that is.
    fn footprint(&self) -> usize;
}

/// Without what its items own in turn.
impl<T> Footprint for Vec<T> {
    fn footprint(&self) -> usize {
        self.capacity() * size_of::<T>()
    }
}

/// Implements [`Footprint`] as the sum of some fields, and after a `;`, of the items in others.
macro_rules! footprint {
    ($owner:ty: $($field:ident),* $(; $($list:ident),*)?) => {
        impl $crate::footprint::Footprint for $owner {
            fn footprint(&self) -> usize {
                0 $(+ self.$field.footprint())*
                    $($(+ self.$list.iter().map(|item| item.footprint()).sum::<usize>())*)?
            }
        }
    };
}
pub(crate) use footprint;
