//! Writing to a console, which would read plain bytes in its own code page.

use std::io::IsTerminal;
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::ptr::null;

use windows_sys::Win32::System::Console::WriteConsoleW;

/// Old consoles fail on long writes.
const MOST_AT_ONCE: usize = 8192;

/// If `stream` is a console and `bytes` start with UTF-8, shows some of that as text, and returns how
/// many bytes it took.
pub fn write_as_text(stream: &impl AsHandle, bytes: &[u8]) -> Option<usize> {
    let file = stream.as_handle();
    let start = file.is_terminal().then(|| &bytes[..bytes.len().min(MOST_AT_ONCE)])?;
    let text = start.utf8_chunks().next()?.valid();
    let wide: Vec<u16> = text.encode_utf16().collect();
    let handle = file.as_raw_handle();
    let len = wide.len() as u32;
    let mut written = 0;
    // SAFETY: the handle is open, and the pointer comes with its length.
    let is_done = unsafe { WriteConsoleW(handle, wide.as_ptr(), len, &mut written, null()) } != 0;
    // It fails on a terminal that is a pipe, as those of MSYS2 are, and they take UTF-8.
    (is_done && len > 0).then_some(text.len())
}
