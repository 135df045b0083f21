//! The fields of free text, and their contexts.
//!
//! A field's wide context is the few bytes before it, such as its name. Its narrow one is all that
//! stands between the fields of its line so far, which tells the same name in two places apart.

use std::ops::Range;

use super::Found;
use super::contexts::{Context, Contexts, Gap, MAX_OF_CONTEXT, NONE, Place};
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

/// Adds the fields in `range`. If there is no room for all, the error says where those end that it has.
#[inline(never)]
pub(super) fn find(
    page: Page,
    range: Range<usize>,
    words: &mut Words,
    Found { contexts, fields, room, .. }: &mut Found,
) -> Result<(), usize> {
    fields.reserve(range.len() / 4);
    let (first, most) = (fields.len(), fields.len() + *room);
    let mut outcome = Ok(());
    let Page { kernel, text } = page;
    let quote = quote_of(&text[range.clone()]);
    let mut at = range.start;
    let mut gap_start = range.start;
    let (mut last, mut in_line) = (NONE, 0);
    at += rest_of_string(&text[range.clone()], quote);
    'parts: while at < range.end {
        let part = part_of(&text[at..range.end], quote);
        kernel.find_words(part, quote, words);
        let mut lines = words.lines.iter().map(|&start| at + start as usize);
        let mut next_line = lines.next().unwrap_or(usize::MAX);
        for &[start, end] in words.edges.as_chunks().0 {
            let (start, end) = (at + start as usize, at + end as usize);
            while next_line <= start {
                (gap_start, in_line) = (next_line, 0);
                next_line = lines.next().unwrap_or(usize::MAX);
            }
            let gap = gap_of(text, gap_start..start, in_line);
            last = match contexts.list[usize::from(last)].next {
                (known, next) if known == gap => next,
                _ => context_after(contexts, last, gap, fields.len()),
            };
            in_line += 1;
            // Quotes stay in the skeleton, and are no part of a gap.
            let start = start + usize::from(text[start] == quote);
            let tally = &mut contexts.list[usize::from(last)].tally;
            if tally.count == MAX_OF_CONTEXT || fields.len() == most {
                outcome = Err(line_start(text, range.start.midpoint(start)..start));
                break 'parts;
            }
            tally.count += 1;
            tally.bytes += (end - start) as u32;
            fields.push(Field { start: start as u32, len: (end - start) as u16, context: last });
            gap_start = end + usize::from(part.get(end - at) == Some(&quote));
        }
        if next_line < usize::MAX {
            (gap_start, in_line) = (lines.next_back().unwrap_or(next_line), 0);
        }
        at += part.len();
    }
    while let Some(late) =
        fields.pop_if(|last| outcome.is_err_and(|end| last.start as usize >= end))
    {
        let tally = &mut contexts.list[usize::from(late.context)].tally;
        tally.count -= 1;
        tally.bytes -= u32::from(late.len);
    }
    *room -= fields.len() - first;
    outcome
}

/// The start of the last line in `range`, or else its end.
#[cold]
fn line_start(text: &[u8], range: Range<usize>) -> usize {
    range.end - text[range].iter().rev().position(|&byte| byte == END).unwrap_or(0)
}

/// The context of a field that follows one of `last` and then `gap`, after so many `fields`.
#[inline(never)]
fn context_after(contexts: &mut Contexts, last: u16, gap: Gap, fields: usize) -> u16 {
    let Gap { bytes: [low, high], len, place } = gap;
    let before = if place == Place::First { NONE } else { last };
    let key = mix(
        contexts.list[usize::from(before)].key,
        (low ^ u64::from(len)).rotate_left(21).wrapping_add(high),
    );
    let is_narrow = place != Place::Late;
    let context = contexts.find(key).ok().filter(|_| is_narrow).unwrap_or_else(|| {
        let is_weak = len as usize <= WEAK_GAP && place != Place::First;
        let wider = wide_context(contexts, is_weak.then_some(last), high);
        let has_room = is_narrow && contexts.len() < FREE_CONTEXTS + fields / FIELDS_PER_CONTEXT;
        if has_room {
            contexts.find_or_add(Context { key, wider, ..Context::default() })
        } else {
            wider
        }
    });
    contexts.list[usize::from(last)].next = (gap, context);
    context
}

#[inline(always)]
fn mix(hash: u64, more: u64) -> u64 {
    let product = u128::from(hash ^ more ^ HASH_FACTOR.rotate_left(32)) * u128::from(HASH_FACTOR);
    product as u64 ^ (product >> 64) as u64
}

/// The one before a field that has so many others before it `in_line`.
#[inline(always)]
fn gap_of(text: &[u8], gap: Range<usize>, in_line: usize) -> Gap {
    static MASKS: [u128; 17] = {
        let mut masks = [0; 17];
        let mut len = 1;
        while len <= 16 {
            masks[len] = u128::MAX << (8 * (16 - len));
            len += 1;
        }
        masks
    };
    let len = gap.end - gap.start;
    let bytes =
        text[..gap.end].last_chunk().map_or(0, |&it| u128::from_le_bytes(it)) & MASKS[len.min(16)];
    let place = match in_line {
        0 => Place::First,
        1..MAX_NARROW => Place::Inner,
        _ => Place::Late,
    };
    Gap { bytes: [bytes as u64, (bytes >> 64) as u64], len: len as u32, place }
}

/// That of a field after `gap`, which may only go on with the list of the field `before`.
#[inline(always)]
fn wide_context(contexts: &mut Contexts, before: Option<u16>, gap: u64) -> u16 {
    let (id, list) = before.map_or((NONE, Context::default()), |before| contexts.widest(before));
    if usize::from(list.place) > MAX_PLACES {
        return id;
    }
    contexts.find_or_add(Context {
        key: mix(!list.key, gap),
        place: list.place + 1,
        ..Context::default()
    })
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
