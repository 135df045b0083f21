//! Writing bytes, and lines that are neither numbers nor often the same. Trials choose the way.

use super::even::Even;
use super::graded;
use super::split::Purpose;
use super::way::{MAX_DEPTH, MIN_MATCHED, Way};
use super::writer::Tools;
use crate::bits::varint;
use crate::kernel::{END, Lines};
use crate::model::body::BodyWriter;
use crate::model::{columns, matches};
use crate::plane;

/// Fewer bytes are stored.
const MIN_CODED: usize = 24;

/// A column is split again only from this length, and if one byte in so many is a digit.
const MIN_SPLIT: usize = 4096;
const DIGIT_SHARE: usize = 16;

/// A text of four times this length is tried in each way on a part.
const TRIED: usize = 12 * 1024;

/// How many grades strings get: usually, and where size is all.
const GRADES: [usize; 2] = [4, 12];

impl Tools {
    /// Writes any bytes as a plane or with matches.
    pub(super) fn bytes(&mut self, bytes: &[u8], body: &mut BodyWriter) {
        let ways = &[Way::Plane, Way::Matches][..=Way::for_repeats(bytes) as usize];
        self.smallest(ways, bytes, body, Self::bytes_in);
    }

    pub(super) fn bytes_in(&mut self, way: Way, bytes: &[u8], body: &mut BodyWriter) {
        body.out.push(way as u8);
        self.contents(way, bytes, body);
    }

    /// Writes a column that lies in `depth` splits.
    pub(super) fn strings(&mut self, lines: &Lines, depth: usize, body: &mut BodyWriter) {
        let (text, mut ways) = (lines.text, vec![Way::Plane]);
        let width = Even::width_of(lines).filter(|_| text.len() >= MIN_MATCHED);
        if text.len() >= MIN_MATCHED {
            ways = vec![width.map_or(Way::Plane, |_| Way::Even), Way::Matches];
        }
        if depth < MAX_DEPTH && text.len() >= MIN_SPLIT {
            let digits =
                self.kernel.glance(&text[text.len() / 2..][..MIN_SPLIT / 2]).digits as usize;
            ways.extend((digits * DIGIT_SHARE >= MIN_SPLIT / 2).then_some(Way::Fields));
        }
        self.smallest(&ways, text, body, |tools, way, text, body| {
            body.out.push(way as u8);
            varint::write(body.out, text.len() as u64);
            match (way, width) {
                (Way::Fields, _) => {
                    _ = tools.fields(text, (Purpose::Column, usize::MAX), depth, body)
                }
                (Way::Even, Some(width)) => {
                    tools.even(&Even::new(&tools.kernel.lines(text, 0), width), body)
                }
                _ => tools.contents(way, text, body),
            }
        });
    }

    /// Has `write` write `text` in the best of `ways`.
    fn smallest(
        &mut self,
        ways: &[Way],
        text: &[u8],
        body: &mut BodyWriter,
        write: impl Fn(&mut Self, Way, &[u8], &mut BodyWriter),
    ) {
        let tried = if self.settings.is_best || ways.len() == 1 { text } else { part_of(text) };
        let (start, mut best, mut least) = (body.out.len(), ways[0], usize::MAX);
        for &way in ways {
            let from = body.out.len();
            write(self, way, tried, body);
            if body.out.len() - from < least {
                (best, least) = (way, body.out.len() - from);
                body.out.drain(start..from);
            }
            body.out.truncate(start + least);
        }
        if tried.len() < text.len() {
            body.out.truncate(start);
            write(self, best, text, body);
        }
    }

    /// Writes a plane, or sections of matches.
    fn contents(&mut self, way: Way, bytes: &[u8], body: &mut BodyWriter) {
        if way == Way::Matches {
            self.parser.reset(self.settings.method, bytes.len());
            self.parser.extend(bytes, 0..bytes.len(), None, &[]);
            let (.., sequences) = self.parser.finish(bytes).expect("it was extended");
            matches::write(self.kernel, sequences, &mut self.scratch, body);
        } else if bytes.len() < MIN_CODED && bytes.iter().any(|&byte| byte != bytes[0]) {
            plane::write_stored(bytes, body.out);
        } else {
            body.plane(bytes);
        }
    }

    fn even(&mut self, even: &Even, body: &mut BodyWriter) {
        varint::write(body.out, even.width as u64);
        self.bytes_in(Way::Plane, &even.flags, body);
        self.bytes(&even.rest, body);
        let limits =
            graded::limits(&even.records, even.width, GRADES[usize::from(self.settings.is_best)]);
        body.out.push(limits.len() as u8);
        match limits.is_empty() {
            true => {
                columns::write(self.kernel, &even.layout(), &even.records, &mut self.scratch, body)
            }
            false => graded::write(
                self.kernel,
                (&even.records, even.width),
                &limits,
                &mut self.scratch,
                body,
            ),
        }
    }
}

/// A part from the middle of a long text, of whole lines where it has any, or all of a short one.
fn part_of(text: &[u8]) -> &[u8] {
    let line_from = |at: usize| {
        let skip = text[at..].iter().take(TRIED / 2).position(|&byte| byte == END);
        skip.map_or(at, |skip| at + skip + 1)
    };
    if text.len() < 4 * TRIED {
        return text;
    }
    &text[line_from(text.len() / 2)..line_from(text.len() / 2 + TRIED)]
}
