//! What holds on every system.

/// How many temporary files there may be at once. One more would wait until another is gone.
pub const MOST_TEMPORARIES: usize = 1024;
