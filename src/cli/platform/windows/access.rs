//! Access rules and the read-only flag. Nobody may be able to read an output who could not read its
//! source, or the file that it replaces.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::path::Path;
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::{GENERIC_READ, GENERIC_WRITE, INVALID_HANDLE_VALUE};
use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION, GetKernelObjectSecurity, GetLengthSid, GetTokenInformation,
    SECURITY_ATTRIBUTES, TOKEN_QUERY, TOKEN_USER, TokenUser,
};
use windows_sys::Win32::Storage::FileSystem::{
    CREATE_NEW, CreateDirectoryW, CreateFileW, FILE_ATTRIBUTE_NORMAL, FILE_FLAG_BACKUP_SEMANTICS,
    FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE, READ_CONTROL,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcessToken};

use super::names::verbatim;
use super::rules::Rules;
use crate::cli::platform::inherited;

/// Room for a security descriptor with the longest list that there can be.
const LONGEST_DESCRIPTOR: usize = 1 << 17;

/// What a new file takes from others.
pub type InheritedMetadata = inherited::InheritedMetadata<Access>;

/// Who may use a file.
#[derive(Clone)]
pub struct Access {
    is_read_only: bool,
    /// `None` where the file system has none. If they cannot be read, they let nobody in.
    rules: Option<Rules>,
}

impl Access {
    /// Of an open file, whose metadata this is.
    pub fn of_file(file: &File, metadata: &Metadata) -> Self {
        Self::new(rules_of(file), metadata)
    }

    /// Of a file or folder whose contents we may not be allowed to read.
    pub fn of_path(path: &Path, metadata: &Metadata) -> Self {
        let mut options = File::options();
        options.access_mode(READ_CONTROL).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
        Self::new(options.open(path).and_then(|file| rules_of(&file)), metadata)
    }

    fn new(rules: io::Result<Option<Rules>>, metadata: &Metadata) -> Self {
        let rules = rules.unwrap_or_else(|_| Some(Rules::default()));
        Self { is_read_only: metadata.permissions().readonly(), rules }
    }
}

/// Creates a file that has the `inherited` rules from the start, as a handle that someone opened sooner
/// would keep its rights.
pub(super) fn create_file(path: &Path, inherited: &InheritedMetadata) -> io::Result<File> {
    let models = inherited.source.iter().chain(&inherited.references).chain(&inherited.replaced);
    let rules = models.filter_map(|model| model.rules.as_ref());
    let Some(rules) = Rules::narrowest(rules) else {
        return File::create_new(path);
    };
    let mut descriptor = rules.descriptor(&user()?, false);
    let name = verbatim(path)?;
    let sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    // SAFETY: the name ends in a zero, and the descriptor is whole. A valid handle has no other owner.
    unsafe {
        match CreateFileW(
            name.as_ptr(),
            GENERIC_READ | GENERIC_WRITE,
            sharing,
            &attributes(&mut descriptor),
            CREATE_NEW,
            FILE_ATTRIBUTE_NORMAL,
            null_mut(),
        ) {
            INVALID_HANDLE_VALUE => Err(io::Error::last_os_error()),
            handle => Ok(File::from_raw_handle(handle)),
        }
    }
}

/// Gives `file`, whose metadata is `own`, the read-only flag that it inherits. It has its rules already.
pub fn inherit_access(
    file: &File,
    own: &Metadata,
    _folder: &Path,
    inherited: &InheritedMetadata,
) -> io::Result<Option<&'static str>> {
    let mut permissions = own.permissions();
    let original = inherited.source.as_ref().filter(|_| inherited.is_copy);
    let model = original.or(inherited.replaced.as_ref());
    permissions.set_readonly(model.is_some_and(|model| model.is_read_only));
    file.set_permissions(permissions).map(|()| None)
}

/// Creates `folder`, with the rules of `original`.
pub fn mirror_folder(original: &Path, folder: &Path) -> io::Result<()> {
    let Some(rules) = Access::of_path(original, &fs::metadata(original)?).rules else {
        return fs::create_dir(folder);
    };
    let mut descriptor = rules.descriptor(&user()?, true);
    let name = verbatim(folder)?;
    // SAFETY: the name ends in a zero, and the descriptor is whole.
    checked(unsafe { CreateDirectoryW(name.as_ptr(), &attributes(&mut descriptor)) })
}

fn attributes(descriptor: &mut [u8]) -> SECURITY_ATTRIBUTES {
    SECURITY_ATTRIBUTES {
        nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
        lpSecurityDescriptor: descriptor.as_mut_ptr().cast(),
        bInheritHandle: 0,
    }
}

fn rules_of(file: &File) -> io::Result<Option<Rules>> {
    let mut descriptor = vec![0u8; LONGEST_DESCRIPTOR];
    // SAFETY: the handle is open, and the buffer has this length.
    checked(unsafe {
        GetKernelObjectSecurity(
            file.as_raw_handle(),
            DACL_SECURITY_INFORMATION,
            descriptor.as_mut_ptr().cast(),
            LONGEST_DESCRIPTOR as u32,
            &mut 0,
        )
    })?;
    Ok(Rules::of(&descriptor))
}

/// The SID of the user who runs huff.
fn user() -> io::Result<Vec<u8>> {
    // A `TOKEN_USER` and then its SID, which has at most 68 bytes.
    let mut answer = [0usize; 32];
    let mut token = null_mut();
    // SAFETY: the token has no other owner. The answer has this size, and the SID that it points to lies in it.
    unsafe {
        checked(OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &mut token))?;
        let _owner = OwnedHandle::from_raw_handle(token);
        let size = size_of_val(&answer) as u32;
        let start = answer.as_mut_ptr();
        checked(GetTokenInformation(token, TokenUser, start.cast(), size, &mut 0))?;
        let sid = (*start.cast::<TOKEN_USER>()).User.Sid;
        Ok(std::slice::from_raw_parts(sid.cast(), GetLengthSid(sid) as usize).to_vec())
    }
}

/// The result of a call that fails with 0.
fn checked(result: i32) -> io::Result<()> {
    if result == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
