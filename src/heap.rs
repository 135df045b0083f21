//! Adding up the memory that tables and work buffers hold.

/// Something that owns memory on the heap.
pub(crate) trait HeapSize {
    /// How many bytes that is.
    fn heap_size(&self) -> usize;
}

/// Without what its items own in turn.
impl<T> HeapSize for Vec<T> {
    fn heap_size(&self) -> usize {
        self.capacity() * size_of::<T>()
    }
}

/// Implements [`HeapSize`] as the sum of some fields, and after a `;`, of the items in others.
macro_rules! heap_size {
    ($owner:ty: $($field:ident),* $(; $($list:ident),*)?) => {
        impl $crate::heap::HeapSize for $owner {
            fn heap_size(&self) -> usize {
                0 $(+ self.$field.heap_size())*
                    $($(+ self.$list.iter().map(|item| item.heap_size()).sum::<usize>())*)?
            }
        }
    };
}
pub(crate) use heap_size;
