//! Finding the corrections of a draft: cutting its streams into stretches, and comparing those with predictions.

use super::corrections::{Corrections, Outline, Stretch};
use super::deflater::Deflater;
use super::draft::{Draft, Opened};
use super::guess::{Guesser, Real};
use super::header::Header;
use super::inflate::{Excerpt, Piece};
use super::search::SLACK;
use super::symbols::{HISTORY, PerSymbol, Symbols, Token};
use super::trees;
use crate::bits::BitWriter;

/// A stream is cut into stretches with about so much text, for threads to share.
const STRETCH: usize = crate::format::limit(1 << 20);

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
        let mut rest = &opened.pieces[..];
        self.at += gap + hidden;
        while !rest.is_empty() {
            let history = position.min(HISTORY as u64) as usize;
            let mut real = self.real(&rest[..count_pieces(rest, position, STRETCH)], history);
            let mut trial = self.guesser.guess(real, self.deflater);
            // A new stretch would not know which places of its history this deflater has passed over.
            let longest = &rest[..count_pieces(rest, position, usize::MAX)];
            if !trial.deflater.enters_all() && longest.len() > real.pieces.len() {
                real = self.real(longest, history);
                trial = self.guesser.play(real, trial.deflater);
            }
            let len = real.text.len() - SLACK - history;
            let end = real.pieces.last().expect("there is one").end;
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
            self.add_pieces(real.pieces);
            (bit, position, rest) = (end, position + len as u64, &rest[real.pieces.len()..]);
        }
    }

    fn real(&self, pieces: &'a [Piece], history: usize) -> Real<'a> {
        let len: usize = pieces.iter().map(|piece| piece.len).sum();
        let text = &self.text[self.at - history..self.at + len + SLACK];
        Real { text, history, pieces, tokens: self.tokens }
    }

    fn add_pieces(&mut self, pieces: &[Piece]) {
        for (nth, piece) in pieces.iter().enumerate() {
            let tokens = self.tokens.split_off(..piece.tokens).expect("the draft has them");
            let is_predicted = piece.header.is_empty()
                || piece.header == predicted_header(tokens, &self.text[self.at..]);
            let count = if piece.is_stored() { piece.len } else { piece.tokens };
            let outline = Outline {
                kind: piece.kind,
                has_start: piece.has_start,
                has_end: piece.has_end,
                count: (nth + 1 < pieces.len()).then_some(count),
                header: (!is_predicted).then_some(&piece.header),
            };
            outline.write(&mut self.out);
            self.at += piece.len;
        }
    }
}

/// How many of `pieces` the next stretch takes, to have `enough` text. They start at `position` of their stream.
fn count_pieces(pieces: &[Piece], position: u64, enough: usize) -> usize {
    let mut len = 0;
    let ends_before = |piece: &Piece| {
        // pigz deflates parts of such lengths apart, each with the end of the last as its dictionary.
        let starts_afresh =
            piece.has_start && (position + len as u64).is_multiple_of(HISTORY as u64);
        let ends = len >= HISTORY && (len >= enough || starts_afresh);
        len += piece.len;
        ends
    };
    pieces.iter().position(ends_before).unwrap_or(pieces.len())
}

/// The header, padded, that zlib would give to `tokens`, which stand for the start of `text`.
fn predicted_header(tokens: &[Token], text: &[u8]) -> Vec<u8> {
    let mut at = 0;
    let symbols = Vec::from_iter(tokens.iter().map(|&token| {
        at += token.len();
        Symbols::new(token, text[at - token.len()])
    }));
    let mut header = Vec::new();
    let mut writer = BitWriter::new(&mut header);
    let codes = trees::codes_for(&PerSymbol::counts(&symbols));
    Header::new(&codes, trees::lengths_for).write(&mut writer);
    writer.finish();
    header
}
