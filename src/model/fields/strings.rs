//! Writing bytes, and lines that are neither numbers nor often the same. Trials choose the way.

use std::ops::Range;

use super::even::Even;
use super::split::Purpose;
use super::way::{MAX_DEPTH, MIN_MATCHED, Way};
use super::writer::Tools;
use super::{graded, prefixes};
use crate::bits::varint;
use crate::format::SHORT_BLOCK;
use crate::kernel::Lines;
use crate::model::body::BodyWriter;
use crate::model::{columns, matches};
use crate::plane;

/// Fewer bytes are stored.
const MIN_CODED: usize = 24;

/// A column is split again only from this length, and if one byte in so many is a digit.
const MIN_SPLIT: usize = 4096;
const DIGIT_SHARE: usize = 16;

/// A text of twice this length is tried in each way on a part.
const TRIED: usize = 8 * 1024;

/// A later way is slower to restore, and must save one part in so many.
const MARGIN_SHARE: usize = 32;

/// How many grades strings get: usually, and where size is all.
const GRADES: [usize; 2] = [4, 8];

impl Tools {
    /// Writes any bytes as a plane or with matches.
    pub(super) fn bytes(&mut self, bytes: &[u8], body: &mut BodyWriter) {
        let ways = &[Way::Plane, Way::Matches][..=Way::for_repeats(bytes) as usize];
        self.smallest(ways, (bytes.len(), bytes.len()), body, |tools, way, part, body| {
            tools.bytes_in(way, &bytes[part], body)
        });
    }

    pub(super) fn bytes_in(&mut self, way: Way, bytes: &[u8], body: &mut BodyWriter) {
        body.out.push(way as u8);
        self.contents(way, bytes, body);
    }

    /// Writes a column that lies in `depth` splits, after the `earlier` ones.
    pub(super) fn strings(
        &mut self,
        lines: &Lines,
        earlier: &[(usize, &[u8])],
        depth: usize,
        body: &mut BodyWriter,
    ) {
        let (mut ways, source) =
            (self.ways_for(lines, depth), prefixes::source(self.kernel, lines, earlier));
        ways.extend(source.as_ref().map(|_| Way::Prefixes));
        self.smallest(&ways, (lines.count(), lines.text.len()), body, |tools, way, part, body| {
            let Some((back, beside)) = source.as_ref().filter(|_| way == Way::Prefixes) else {
                return tools.lines_in(way, lines.part(part), depth, body);
            };
            let [own, beside] = [Some(lines), beside.as_ref()].map(|lines| {
                lines.map(|lines| tools.kernel.lines(lines.part(part.clone()), part.len()))
            });
            let own = own.expect("it was given");
            let [shared, rests] = tools.kernel.split_prefixes(&own, beside.as_ref());
            body.out.push(way as u8);
            varint::write(body.out, own.text.len() as u64);
            varint::write(body.out, *back as u64);
            tools.bytes(&shared, body);
            let rests = tools.kernel.lines(&rests, part.len());
            let ways = tools.ways_for(&rests, MAX_DEPTH);
            tools.smallest(
                &ways,
                (rests.count(), rests.text.len()),
                body,
                |tools, way, part, body| tools.lines_in(way, rests.part(part), depth, body),
            );
        });
    }

    /// The ways that stand a chance, of those that need nothing but the lines.
    fn ways_for(&self, lines: &Lines, depth: usize) -> Vec<Way> {
        let text = lines.text;
        if text.len() < MIN_MATCHED {
            return vec![Way::Plane];
        }
        let mut ways = vec![Even::width_of(lines).map_or(Way::Plane, |_| Way::Even), Way::Matches];
        if depth < MAX_DEPTH && text.len() >= MIN_SPLIT {
            let digits =
                self.kernel.count_classes(&text[text.len() / 2..][..MIN_SPLIT / 2]).digits as usize;
            ways.extend((digits * DIGIT_SHARE >= MIN_SPLIT / 2).then_some(Way::Fields));
        }
        ways
    }

    fn lines_in(&mut self, way: Way, text: &[u8], depth: usize, body: &mut BodyWriter) {
        body.out.push(way as u8);
        varint::write(body.out, text.len() as u64);
        match way {
            Way::Fields => _ = self.fields(text, (Purpose::Column, usize::MAX), depth, body),
            Way::Even => {
                let lines = self.kernel.lines(text, 0);
                self.even(&Even::new(&lines, Even::width_of(&lines).unwrap_or(1)), body);
            }
            _ => self.contents(way, text, body),
        }
    }

    /// Has `write` write `count` lines or bytes, which take `len` bytes, in the best of `ways`.
    fn smallest(
        &mut self,
        ways: &[Way],
        (count, len): (usize, usize),
        body: &mut BodyWriter,
        write: impl Fn(&mut Self, Way, Range<usize>, &mut BodyWriter),
    ) {
        let is_whole = self.settings.is_best || ways.len() == 1 || len < 2 * TRIED;
        let tried =
            if is_whole { 0..count } else { count / 2..count / 2 + count.div_ceil(len / TRIED) };
        let (start, mut best, mut least) = (body.out.len(), ways[0], usize::MAX);
        for &way in ways {
            let from = body.out.len();
            write(self, way, tried.clone(), body);
            if body.out.len() - from < least - least / MARGIN_SHARE {
                (best, least) = (way, body.out.len() - from);
                body.out.drain(start..from);
            }
            body.out.truncate(start + least);
        }
        if !is_whole {
            body.out.truncate(start);
            write(self, best, 0..count, body);
        }
    }

    /// Writes a plane, or sections of matches.
    fn contents(&mut self, way: Way, bytes: &[u8], body: &mut BodyWriter) {
        if way == Way::Matches {
            let method = self.settings.method.with_short_key();
            self.parser.reset(method, bytes.len());
            // A part at a time, as the parser makes room for all of it to be literals.
            let mut parsed = matches::Parsed::nothing(0, None);
            for start in (0..bytes.len()).step_by(SHORT_BLOCK) {
                parsed =
                    self.parser.extend(parsed, bytes, bytes.len().min(start + SHORT_BLOCK), &[]);
            }
            let sequences = self.parser.finish(parsed, bytes);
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
