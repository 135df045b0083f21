//! Owners and permissions. Nobody may be able to read an output who could not read its source, or
//! the file that it replaces.

use std::fs::{self, DirBuilder, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::LazyLock;

use rustix::fs::Mode;

use super::acl::{self, Subject};
use super::errors::is_refusal;
use crate::cli::paths::folder_of;
use crate::cli::platform::inherited;

const ROOT: u32 = 0;
const EVERYONE_READS: u32 = 0o044;

/// What a new file takes from others.
pub type InheritedMetadata = inherited::InheritedMetadata<Access>;

/// Who may use a file.
#[derive(Clone)]
pub struct Access {
    owner: u32,
    group: u32,
    /// The rights that all in each class have, once any access control list has had its say.
    mode: u32,
}

impl Access {
    /// Of an open file, whose metadata this is.
    pub fn of_file(file: &File, metadata: &Metadata) -> Self {
        Self::new(Subject::Open(file), metadata)
    }

    /// Of a file that we may not be allowed to open.
    pub fn of_path(path: &Path, metadata: &Metadata) -> Self {
        Self::new(Subject::At(path), metadata)
    }

    fn new(subject: Subject, metadata: &Metadata) -> Self {
        let mode = metadata.mode() & acl::ceiling(subject);
        Self { owner: metadata.uid(), group: metadata.gid(), mode }
    }

    /// The widest mode that lets nobody new into a file of `group`.
    fn widest_mode(&self, group: u32) -> u32 {
        if group == self.group {
            return self.mode;
        }
        // Anyone may be in one of the groups and not in the other.
        let shared = self.mode >> 3 & self.mode & 0o7;
        self.mode & 0o700 | shared << 3 | shared
    }

    /// Which groups `user` is in is not known, so they count only if it makes no difference.
    fn is_surely_readable_by(&self, user: u32) -> bool {
        [ROOT, self.owner].contains(&user) || self.mode & EVERYONE_READS == EVERYONE_READS
    }
}

/// Creates a file that only its owner can read.
pub fn create_private(path: &Path) -> io::Result<File> {
    let file = File::options().read(true).write(true).create_new(true).mode(0o600).open(path)?;
    // There a list from the folder lets people in whatever the mode says.
    if cfg!(target_os = "macos") {
        acl::remove(&file).inspect_err(|_| drop(fs::remove_file(path)))?;
    }
    Ok(file)
}

/// Gives `file`, which is in `folder` and whose metadata is `own`, the owner and permissions that
/// the inherited metadata calls for. If this fails, the file stays private. Returns any warning.
pub fn inherit_access(
    file: &File,
    own: &Metadata,
    folder: &Path,
    inherited: &InheritedMetadata,
) -> io::Result<Option<&'static str>> {
    let InheritedMetadata { source, references, replaced, .. } = inherited;
    let [source, replaced] = [source, replaced].map(Option::as_ref);
    let original = source.filter(|_| inherited.is_copy);
    let mut group = own.gid();
    let mut warning = None;
    if let Some(model) = replaced.or(original) {
        let may_own = model.owner == own.uid()
            || source
                .into_iter()
                .chain(references)
                .all(|source| source.is_surely_readable_by(model.owner));
        warning = (!may_own).then_some("has a new owner, as the old one may not read the source");
        group = hand_over(file, own, if may_own { model.owner } else { own.uid() }, model.group)?;
    }
    let mut mode = match (original, source) {
        (Some(original), _) => original.widest_mode(group),
        (None, Some(source)) => usual_mode(folder, 0o666) & (source.widest_mode(group) | 0o600),
        (None, None) => usual_mode(folder, 0o666),
    };
    for reference in references {
        // Only who may read counts, as the reference may well be read-only.
        mode &= reference.widest_mode(group) | 0o733;
    }
    if let Some(replaced) = replaced {
        mode &= replaced.widest_mode(group) | 0o300;
    }
    // A list from the folder may name people whom the source or the old file kept out.
    if source.is_some() || !references.is_empty() || replaced.is_some() {
        acl::remove(file)?;
    }
    file.set_permissions(Permissions::from_mode(mode)).map(|()| warning)
}

/// Creates `folder`, no more open than `original`. It stays ours, so that we can fill it and nobody
/// else can swap its contents meanwhile.
pub fn mirror_folder(original: &Path, folder: &Path) -> io::Result<()> {
    const STICKY: u32 = 0o1000;
    const SETGID: u32 = 0o2000;
    let metadata = fs::metadata(original)?;
    let access = Access::of_path(original, &metadata);
    DirBuilder::new().mode(0o700).create(folder)?;
    let open_up = || {
        let flags = libc::O_DIRECTORY | libc::O_NOFOLLOW;
        let file = File::options().read(true).custom_flags(flags).open(folder)?;
        let own = file.metadata()?;
        let group = hand_over(&file, &own, own.uid(), access.group)?;
        acl::remove(&file)?;
        let mode = usual_mode(folder_of(folder), access.widest_mode(group)) | 0o700;
        let special = metadata.mode() & STICKY | own.mode() & SETGID;
        file.set_permissions(Permissions::from_mode(mode | special))
    };
    // Where the file system refuses, the folder stays private.
    open_up().or_else(|error| if is_refusal(&error) { Ok(()) } else { Err(error) })
}

/// Changes the owner and the group as far as we may. Returns the group that the file has then.
fn hand_over(file: &File, own: &Metadata, owner: u32, group: u32) -> io::Result<u32> {
    if (owner, group) == (own.uid(), own.gid()) {
        return Ok(group);
    }
    let _ = fchown(file, Some(owner), Some(group)).or_else(|_| fchown(file, None, Some(group)));
    Ok(file.metadata()?.gid())
}

/// The mode that any program gets, which creates something in `folder` and asks for `wanted`.
fn usual_mode(folder: &Path, wanted: u32) -> u32 {
    wanted & acl::default_mode(folder).unwrap_or_else(|| !*UMASK)
}

/// It cannot be read without setting it, which two threads must not do at once.
static UMASK: LazyLock<u32> = LazyLock::new(|| {
    // Meanwhile it lets nobody else in.
    let mask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
    rustix::process::umask(mask);
    // It is narrower than `u32` on macOS.
    #[allow(clippy::useless_conversion)]
    mask.as_raw_mode().into()
});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_group_gets_what_both_the_group_and_others_had() {
        for (mode, widest) in [(0o640, 0o600), (0o604, 0o600), (0o664, 0o644), (0o755, 0o755)] {
            let access = Access { owner: 1, group: 1, mode };
            assert_eq!((access.widest_mode(1), access.widest_mode(2)), (mode, widest));
        }
    }
}
