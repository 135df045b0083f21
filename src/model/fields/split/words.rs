//! The fields of free text, and their contexts.
//!
//! A field's wide context is the few bytes before it, such as its name. Its narrow one is all that
//! stands between the fields of its line so far, which tells the same name in two places apart.

use std::ops::Range;

use super::contexts::{Context, Contexts, NONE};
use super::shape::Page;
use crate::kernel::{END, Field, HASH_FACTOR, Words};

/// So many bytes are searched at a time.
const PART: usize = 32 * 1024;

/// So many bytes show what strings look like.
const LOOK: usize = 1024;

/// A gap of up to this length, such as a comma, says nothing of the next field but its place in a list.
const WEAK_GAP: usize = 2;

/// All later fields of a list share a context.
const MAX_PLACES: usize = 32;

/// After so many fields, a line has only wide contexts.
const MAX_NARROW: usize = 1024;

/// Narrow contexts are added up to this number, and one more for every so many fields. That leaves
/// room for the lines that are still to come.
const FREE_CONTEXTS: usize = 1536;
const FIELDS_PER_CONTEXT: usize = 32;

/// What is known of the line so far.
#[derive(Clone, Copy, Default)]
struct Line {
    /// A hash of its gaps.
    key: u64,
    fields: usize,
    /// That of the last field.
    context: u16,
}

/// Adds the fields in `range`.
#[inline(never)]
pub(super) fn find(
    page: Page,
    range: Range<usize>,
    words: &mut Words,
    contexts: &mut Contexts,
    fields: &mut Vec<Field>,
) {
    let Page { kernel, text } = page;
    let quote = quote_of(&text[range.clone()]);
    let mut at = range.start;
    let mut gap_start = range.start;
    let mut line = Line::default();
    at += rest_of_string(&text[range.clone()], quote);
    while at < range.end && !contexts.are_exceeded_by(fields.len()) {
        let part = part_of(&text[at..range.end], quote);
        kernel.find_words(part, quote, words);
        let mut lines = words.lines.as_slice().iter().map(|&start| at + start as usize).peekable();
        for &[start, end] in words.edges.as_slice().as_chunks().0 {
            let start = at + start as usize;
            let end = at + end as usize;
            while let Some(line_start) = lines.next_if(|&line_start| line_start <= start) {
                gap_start = line_start;
                line = Line::default();
            }
            let gap = last_bytes(text, gap_start..start);
            let key = mix(
                line.key,
                (gap as u64 ^ (start - gap_start) as u64)
                    .rotate_left(21)
                    .wrapping_add((gap >> 64) as u64),
            );
            let context = (line.fields < MAX_NARROW)
                .then(|| contexts.find_after(line.context, key))
                .flatten()
                .unwrap_or_else(|| {
                    let is_weak = start - gap_start <= WEAK_GAP && line.fields > 0;
                    let wide =
                        wide_context(contexts, is_weak.then_some(line.context), (gap >> 64) as u64);
                    let has_room =
                        contexts.len() < FREE_CONTEXTS + fields.len() / FIELDS_PER_CONTEXT;
                    if has_room && line.fields < MAX_NARROW {
                        contexts.find_or_add(Context { key, wider: wide, place: 0 })
                    } else {
                        wide
                    }
                });
            line = Line { key, fields: line.fields + 1, context };
            // Quotes stay in the skeleton, and are no part of a gap.
            let start = start + usize::from(text[start] == quote);
            fields.push(Field { start: start as u32, len: (end - start) as u16, context });
            gap_start = end + usize::from(part.get(end - at) == Some(&quote));
        }
        if let Some(line_start) = lines.last() {
            gap_start = line_start;
            line = Line::default();
        }
        at += part.len();
    }
}

#[inline(always)]
fn mix(hash: u64, more: u64) -> u64 {
    let product = u128::from(hash ^ more ^ HASH_FACTOR.rotate_left(32)) * u128::from(HASH_FACTOR);
    product as u64 ^ (product >> 64) as u64
}

/// Up to 16 bytes from the end of `gap`, in the top of a number.
#[inline(always)]
fn last_bytes(text: &[u8], gap: Range<usize>) -> u128 {
    static MASKS: [u128; 17] = {
        let mut masks = [0; 17];
        let mut len = 1;
        while len <= 16 {
            masks[len] = u128::MAX << (8 * (16 - len));
            len += 1;
        }
        masks
    };
    text[..gap.end].last_chunk().map_or(0, |&bytes| u128::from_le_bytes(bytes))
        & MASKS[gap.len().min(16)]
}

/// That of a field after `gap`, which may only go on with the list of the field `before`.
#[inline(always)]
fn wide_context(contexts: &mut Contexts, before: Option<u16>, gap: u64) -> u16 {
    let (id, list) = before.map_or((NONE, Context::default()), |before| contexts.widest(before));
    if usize::from(list.place) > MAX_PLACES {
        return id;
    }
    contexts.find_or_add(Context { key: mix(!list.key, gap), wider: NONE, place: list.place + 1 })
}

/// Which quotes strings have: single ones in SQL, and else double ones.
fn quote_of(text: &[u8]) -> u8 {
    let middle = &text[text.len() / 2..];
    let pairs = middle[..middle.len().min(LOOK)].windows(2);
    let count = |quote: u8| {
        pairs.clone().filter(|pair| pair[1] == quote && b",(= ".contains(&pair[0])).count()
    };
    if count(b'\'') > 3 + count(b'"') { b'\'' } else { b'"' }
}

/// Whether the middle one of three bytes clearly opens a string.
fn opens_string(bytes: &[u8], quote: u8) -> bool {
    matches!(*bytes, [b',' | b':' | b'(' | b'[' | b'{' | b' ', middle, first] if middle == quote && first.is_ascii_alphanumeric())
}

/// How many bytes of `text` to pass over, as a block or a sample may start inside a string.
fn rest_of_string(text: &[u8], quote: u8) -> usize {
    let line = text[..text.len().min(LOOK)].split(|&byte| byte == END).next().unwrap_or_default();
    let opening = line.windows(3).position(|bytes| opens_string(bytes, quote)).unwrap_or(0);
    let quotes = line[..opening].iter().filter(|&&byte| byte == quote).count();
    if quotes % 2 == 1 { opening } else { 0 }
}

/// The start of `text`, up to the end of a line or at least a place between fields.
fn part_of(text: &[u8], quote: u8) -> &[u8] {
    let Some(most) = text.get(..PART) else { return text };
    let later = &most[PART - 4 * LOOK..];
    let end = later.iter().rposition(|&byte| byte == END);
    let opening = || later.windows(3).rposition(|bytes| opens_string(bytes, quote));
    let end = end.or_else(|| later.contains(&quote).then(opening)?);
    let end = end.or_else(|| later.iter().rposition(|byte| b", ".contains(byte)));
    end.map_or(most, |end| &most[..=PART - later.len() + end])
}
