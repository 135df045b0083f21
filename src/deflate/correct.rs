//! Finding the corrections of a draft: cutting its streams into stretches, and comparing those with predictions.

use super::corrections::{Corrections, Outline, Stretch};
use super::deflater::Deflater;
use super::draft::{Draft, Opened};
use super::guess::{Guesser, Real};
use super::header::Header;
use super::inflate::{Excerpt, Portion};
use super::search::SLACK;
use super::symbols::{HISTORY, Symbols, Token};
use super::trees;
use crate::bits::BitWriter;

/// A stream is cut into stretches with about so much text, for threads to share.
const STRETCH: usize = crate::format::limit(1 << 20);

/// A stretch may end at a flush, if that is so far from its start and from the last one.
const SHORTEST_FLUSHED: usize = 1024;

/// The corrections of `draft`, whose text has slack.
pub(super) fn correct(draft: &Draft, input: Excerpt) -> Corrections<Vec<u8>> {
    let mut corrector = Corrector {
        text: &draft.text,
        at: 0,
        tokens: &draft.tokens,
        input,
        guesser: Guesser::default(),
        deflater: Deflater::USUAL,
        out: Corrections::default(),
    };
    draft.opened.iter().for_each(|opened| corrector.add_stream(opened));
    corrector.out
}

struct Corrector<'a> {
    text: &'a [u8],
    at: usize,
    /// Those from there on.
    tokens: &'a [Token],
    input: Excerpt<'a>,
    guesser: Guesser,
    /// That of the last stretch.
    deflater: Deflater,
    out: Corrections<Vec<u8>>,
}

impl<'a> Corrector<'a> {
    fn add_stream(&mut self, opened: &'a Opened) {
        let (mut gap, mut hidden) = (opened.gap, opened.start.history());
        let (mut bit, mut position) = (opened.start.bit, opened.start.len);
        let mut history = hidden;
        let mut rest = &opened.portions[..];
        self.at += gap + hidden;
        while !rest.is_empty() {
            let mut real = self.real(rest, position, history, STRETCH);
            let mut trial = self.guesser.guess(real, self.deflater);
            // A new stretch would not know which places of its history this deflater has passed over.
            if !trial.deflater.enters_all() && real.text.len() >= STRETCH {
                real = self.real(rest, position, history, usize::MAX);
                trial = self.guesser.play(real, trial.deflater);
            }
            let len = real.text.len() - SLACK - history;
            let end = real.portions.last().expect("there is one").end;
            let last_byte = self.input.between(end / 8, end.div_ceil(8));
            let stretch = Stretch {
                gap: std::mem::take(&mut gap),
                hidden: std::mem::take(&mut hidden),
                history,
                len,
                phase: (bit % 8) as u8,
                tail: last_byte.first().map_or(0, |byte| byte >> (end % 8)),
                deflater: trial.deflater,
                misses: trial.count,
            };
            stretch.write(std::mem::replace(&mut self.deflater, trial.deflater), &mut self.out);
            self.out.misses.append(&trial.misses);
            self.add_portions(real.portions);
            (bit, position, rest) = (end, position + len as u64, &rest[real.portions.len()..]);
            history = if stands_alone(rest, self.tokens) { 0 } else { HISTORY };
        }
    }

    /// The next stretch, which ends once it has `enough` text. The `portions` start at `position` of their stream.
    fn real(
        &self,
        portions: &'a [Portion],
        position: u64,
        history: usize,
        enough: usize,
    ) -> Real<'a> {
        let (mut count, mut len, mut tokens, mut last_flush) = (0, 0, 0, 0);
        while let Some(portion) = portions.get(count) {
            // pigz deflates parts of such lengths apart, each with the end of the last as its dictionary.
            let is_part =
                portion.has_start && (position + len as u64).is_multiple_of(HISTORY as u64);
            // After a full flush, a deflater has forgotten all.
            let is_flushed = len >= last_flush + SHORTEST_FLUSHED && portions[count - 1].len == 0;
            last_flush = if is_flushed { len } else { last_flush };
            if len >= HISTORY && (len >= enough || is_part)
                || is_flushed && stands_alone(&portions[count..], &self.tokens[tokens..])
            {
                break;
            }
            (count, len, tokens) = (count + 1, len + portion.len, tokens + portion.tokens);
        }
        let text = &self.text[self.at - history..self.at + len + SLACK];
        Real { text, history, portions: &portions[..count], tokens: &self.tokens[..tokens] }
    }

    fn add_portions(&mut self, portions: &[Portion]) {
        for (nth, portion) in portions.iter().enumerate() {
            let tokens = self.tokens.split_off(..portion.tokens).expect("the draft has them");
            let is_predicted = portion.header.is_empty()
                || portion.header == predicted_header(tokens, &self.text[self.at..]);
            let count = if portion.is_stored() { portion.len } else { portion.tokens };
            let outline = Outline {
                kind: portion.kind,
                has_start: portion.has_start,
                has_end: portion.has_end,
                count: (nth + 1 < portions.len()).then_some(count),
                header: (!is_predicted).then_some(&portion.header),
            };
            outline.write(&mut self.out);
            self.at += portion.len;
        }
    }
}

/// Whether no match of `portions` copies from before them.
fn stands_alone(portions: &[Portion], mut tokens: &[Token]) -> bool {
    let mut len = 0;
    for portion in portions {
        len += if portion.is_stored() { portion.len } else { 0 };
        for token in tokens.split_off(..portion.tokens).expect("the portions have them") {
            if len >= HISTORY || token.offset() > len {
                return len >= HISTORY;
            }
            len += token.len();
        }
    }
    true
}

/// The header, padded, that zlib would give to `tokens`, which stand for the start of `text`.
fn predicted_header(tokens: &[Token], text: &[u8]) -> Vec<u8> {
    let mut header = Vec::new();
    let mut writer = BitWriter::new(&mut header);
    let codes = trees::codes_for(&Symbols::of(tokens, text, &mut Vec::new()));
    Header::new(&codes, trees::lengths_for).write(&mut writer);
    writer.finish();
    header
}
