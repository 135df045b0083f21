//! What a new file takes from others.

/// The files whose owners and permissions decide those of a new file. Each system has its own
/// kind of `Access`.
pub struct InheritedMetadata<Access> {
    /// Of the file or device that the data came from.
    pub source: Option<Access>,
    /// Whether the new file stands for a named, regular source, and takes its owner and mode.
    /// Otherwise the source can only narrow the usual permissions.
    pub is_copy: bool,
    /// Of the references of a patch. What is restored comes from those, and the patch gives them away.
    pub references: Vec<Access>,
    /// Of the regular file that is being replaced.
    pub replaced: Option<Access>,
    /// The time of modification that a copy takes.
    pub modified: Option<std::time::SystemTime>,
}
