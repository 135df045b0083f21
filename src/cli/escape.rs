//! Making names and bytes safe to show.

use std::fmt::Write;
use std::path::Path;

/// Whether a terminal might act on this character, or reorder the text around it.
fn is_hazard(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A path as text, with `\xNN` for each byte that is not UTF-8.
pub fn path_text(path: &Path) -> String {
    let mut text = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text
}

/// A path for a message.
pub fn shown(path: &Path) -> String {
    for_terminal(&path_text(path))
}

/// `text` with its control characters spelled out, as in `\n` and `\x1b`.
pub fn for_terminal(text: &str) -> String {
    escape_hazards(text, |shown, character| match u8::try_from(character) {
        Ok(byte @ ..0x80) => write!(shown, "{}", byte.escape_ascii()),
        _ => write!(shown, "{}", character.escape_unicode()),
    })
}

/// One line of JSON. Unlike plain JSON, it also escapes the control characters above 126.
pub fn json(value: &impl serde::Serialize) -> String {
    let text = serde_json::to_string(value).expect("the command's JSON has only text for keys");
    escape_hazards(&text, |shown, character| write!(shown, "\\u{:04x}", u32::from(character)))
}

fn escape_hazards(text: &str, spell: impl Fn(&mut String, char) -> std::fmt::Result) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_hazard(character) {
            spell(&mut shown, character).expect("a string takes any write");
        } else {
            shown.push(character);
        }
    }
    shown
}

/// A byte as visible ASCII text: `A`, `space`, `\n`, `\xff`.
pub fn byte(byte: u8) -> String {
    match byte {
        b' ' => "space".into(),
        _ if byte.is_ascii_graphic() => char::from(byte).into(),
        _ => byte.escape_ascii().to_string(),
    }
}

/// `text` for the content of an XML element.
pub fn xml(text: &str) -> String {
    let entities =
        [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&apos;")];
    entities
        .into_iter()
        .fold(text.into(), |text, (character, entity)| text.replace(character, entity))
}
