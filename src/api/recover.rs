//! Saving what can be saved of a damaged input.

use std::io::{self, Read, Write};
use std::ops::Range;

use super::owners::Decompressor;
use crate::error::Fault;
use crate::format::Version;
use crate::frame::block::Block;
use crate::frame::chains::{Chain, Chains, Orphan};
use crate::frame::header::{FrameHeader, MAGIC, SIGNATURE_LEN, signatures};
use crate::frame::history::History;
use crate::frame::index_builder::IndexBuilder;
use crate::frame::record::{Place, Tag};
use crate::frame::salvage::{Kind, Lookahead, Record};
use crate::{Error, Options, Reference};

/// No block takes fewer bytes, so a damaged part cannot have held more data than this allows.
const MIN_BLOCK_LEN: u64 = 9;

/// How much more may be taken as lost, over the whole input, for blocks that were cut out of it.
const CUT_OUT_ALLOWANCE: u64 = 64 << 20;

/// What [`recover`] found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recovery {
    /// The number of bytes written, with the zeros.
    pub size: u64,
    /// Whether anything was wrong, even if it cost no data.
    pub is_damaged: bool,
    /// The ranges of the output that hold zeros in place of lost data, in order.
    pub lost: Vec<Range<u64>>,
    /// The positions in the output at which an unknown amount may be missing, because the end of a
    /// frame is gone or unreadable bytes follow it. What comes after may have belonged further on.
    pub open_ends: Vec<u64>,
}

/// Writes every intact block of `input` to its right place in `output`, with zeros for the lost
/// ones, and flushes. A block that copies from lost bytes is lost too. Of the `options`, only
/// [`Options::max_size`] and [`Options::reference`] apply.
///
/// ```
/// let (mut packed, options) = (Vec::new(), huff::Options::default().level(2));
/// huff::compress_into(&b"ABRACADABRA".repeat(100_000), &mut packed, &options);
/// packed[20] ^= 0xff;
/// let mut restored = Vec::new();
/// let recovery = huff::recover(&packed[..], &mut restored, &options)?;
/// assert_eq!(recovery.lost, [0..1 << 20]);
/// assert!(restored.len() == 1_100_000 && restored.ends_with(b"ABRACADABRA"));
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// Damage is not an error. [`Error::NotHuff`] or [`Error::Newer`] if nothing in the input can be
/// read, [`Error::TooLarge`], [`Error::Read`], [`Error::Write`], or any about the reference of a patch.
pub fn recover(
    mut input: impl Read,
    mut output: impl Write,
    options: &Options,
) -> Result<Recovery, Error> {
    rescue(&mut input, &mut output, options)
}

fn rescue(
    input: &mut dyn Read,
    output: &mut dyn Write,
    options: &Options,
) -> Result<Recovery, Error> {
    let mut rescue = Rescue {
        input: Lookahead::new(input),
        chains: Chains::default(),
        output,
        decompressor: Decompressor::new(),
        max_size: options.max_size,
        given: options.reference.clone(),
        header: None,
        at: 0,
        expected: Record::START,
        index: IndexBuilder::new(Version::USUAL),
        must_end: false,
        history: History::default(),
        window_len: 0,
        report: Recovery::default(),
    };
    let header = rescue.input.get(0, Version::PATCH.header_len())?.to_vec();
    while rescue.step()? {}
    if rescue.at == 0 {
        return Err(match FrameHeader::read(&mut &header[..]) {
            Err(Fault::SHORT) if MAGIC.starts_with(&header) || header.starts_with(&MAGIC) => {
                Error::Truncated { offset: header.len() as u64 }
            }
            Err(fault) if header.starts_with(&MAGIC) => fault.at(0),
            _ => Error::NotHuff,
        });
    }
    rescue.output.flush().map_err(Error::Write)?;
    Ok(rescue.report)
}

struct Rescue<R, W> {
    input: Lookahead<R>,
    chains: Chains,
    output: W,
    decompressor: Decompressor,
    max_size: u64,
    given: Option<Reference>,
    /// That of the open frame, if it was intact.
    header: Option<FrameHeader>,
    /// Where the last good record ends in the input, and where in its frame the next belongs.
    at: u64,
    expected: Place,
    /// These three follow the frame for as long as nothing is damaged. The version in `index` is
    /// always that of the last good record.
    index: IndexBuilder,
    must_end: bool,
    window_len: usize,
    history: History,
    report: Recovery,
}

/// What is left of the record that was due, where damage starts.
struct Remains {
    /// Whether that was a block, so that the frame did not end there.
    is_block: bool,
    /// Where in the frame the record after it belongs, if its header can be read.
    next: Option<Place>,
    /// Where in the input the frame seems to start, by records that are known to be its own.
    frame_start: Option<u64>,
    /// Where in the input its body would be, or that of a later block which is damaged too.
    body: Range<u64>,
}

impl<R: Read, W: Write> Rescue<R, W> {
    /// The version of the frame that is open, or if none is, the one whose blocks are longest.
    fn version(&self) -> Version {
        if self.expected == Record::START { Version::USUAL } else { self.index.version }
    }

    /// Deals with the next good record. Returns `false` if there is none.
    fn step(&mut self) -> Result<bool, Error> {
        let at = self.at;
        let expected = self.expected;
        self.input.forget_before(at);
        let first_block_of =
            Some(self.index.version).filter(|&version| expected == Place::first(version));
        let next = self.input.record(at, first_block_of, |place| place == expected)?;
        // One changed byte turns a block marker into an end mark, so what follows must bear it out.
        let doubtful_end = match next {
            Some(record) if self.is_doubtful_end(record)? => Some(record.end()),
            _ if self.accept(next, 0)? => return Ok(true),
            _ => None,
        };
        let was_damaged = std::mem::replace(&mut self.report.is_damaged, true);
        let frame_start = doubtful_end.or((expected == Record::START).then_some(at));
        let start = frame_start.or(first_block_of.map(|version| at - Place::first(version).offset));
        // Only the header of the frame may be damaged, and with it the version.
        for (start, version) in start.into_iter().cycle().zip(Version::ALL) {
            // What lies before the last good record is gone.
            let offset = at.max(start + Place::first(version).offset);
            let first = self.input.record(offset, Some(version), |_| true)?;
            if self.accept(first, 0)? {
                return Ok(true);
            }
        }
        let tag = self.input.byte(at)?.and_then(Tag::from_byte);
        let mut remains = Remains {
            is_block: first_block_of.is_some() || tag == Some((Tag::Block, self.index.version)),
            next: next.map(Record::next),
            frame_start: None,
            body: next.map_or(at..at, Record::body),
        };
        let mut offset = at;
        let mut only_zeros = true;
        while let Some(byte) = self.input.byte(offset)? {
            self.input.forget_before(offset);
            only_zeros &= byte == 0;
            let Some(record) = self.input.record(offset, None, |_| true)? else {
                offset += 1;
                continue;
            };
            let is_accepted = if self.in_place()(record) {
                let lost = record.place.position - expected.position;
                !self.is_doubtful_end(record)? && self.accept(Some(record), lost)?
            } else {
                let chain = self.chains.follow(&mut self.input, record)?;
                if self.may_be_stored(chain, &remains)? {
                    offset = chain.last.at + 1;
                    continue;
                }
                self.accept_moved(record, &mut remains)?
            };
            if is_accepted {
                return Ok(true);
            } else if self.input.successor(record)?.is_some() {
                offset = record.end();
            } else {
                remains.body = record.body();
                offset += 1;
            }
        }
        if only_zeros && expected == Record::START {
            self.report.is_damaged = was_damaged;
        } else {
            self.report.open_ends.push(self.report.size);
        }
        Ok(false)
    }

    /// Tells whether a later record is of this frame, with no bytes put in or cut out before it.
    fn in_place(&self) -> impl Fn(Record) -> bool + use<R, W> {
        let Self { at, expected, .. } = *self;
        let max_block = self.version().max_block() as u64;
        move |Record { at: found_at, place, .. }| {
            let skipped = found_at - at;
            let most_lost = (skipped / MIN_BLOCK_LEN).saturating_mul(max_block);
            place.offset == expected.offset + skipped
                && place
                    .position
                    .checked_sub(expected.position)
                    .is_some_and(|lost| lost <= most_lost)
        }
    }

    /// Whether `chain` may be mere bytes in a block: a huff file that is stored there, or a chance header.
    fn may_be_stored(&mut self, chain: Chain, remains: &Remains) -> Result<bool, Error> {
        let Chain { first, last, is_broken } = chain;
        let is_next = |record: Record| Some(record.place) == remains.next;
        if first.place != Record::START && (first.place == self.expected || is_next(first)) {
            return Ok(false);
        }
        // Frames that follow a cut block also start in its body, but they go on past its end.
        let is_in_body = remains.body.contains(&first.at) && last.body().start <= remains.body.end;
        if is_broken && (is_in_body || last.at == first.at) {
            return Ok(true);
        }
        let in_place = self.in_place();
        // Bytes that are put in move the start that a record claims, but not the record that is next.
        let fits_body = last.at - first.at < remains.body.end - remains.body.start;
        let is_of_outer_frame = |record: Record| {
            record.at < first.at + record.place.offset || fits_body && is_next(record)
        };
        Ok(self.chains.orphans_after(&mut self.input, chain)?.any(
            |Orphan { record, is_explained }| {
                in_place(record) || is_broken && !is_explained && is_of_outer_frame(record)
            },
        ))
    }

    /// An end mark has no checksum, so it needs zeros, nothing or a frame header after it. One byte
    /// of that header may be damaged.
    fn is_doubtful_end(&mut self, record: Record) -> Result<bool, Error> {
        if !matches!(record.kind, Kind::End) {
            return Ok(false);
        }
        let after = self.input.get(record.end(), SIGNATURE_LEN)?;
        let is_no_header = |signature: [u8; SIGNATURE_LEN]| {
            let wrong = after.iter().zip(signature).filter(|&(&byte, right)| byte != right);
            wrong.count() > after.len() / SIGNATURE_LEN
        };
        Ok(signatures().all(is_no_header) && after.iter().any(|&byte| byte != 0))
    }

    /// Takes a record that is real, but is not where this frame would have it.
    ///
    /// If its frame seems to start after the last good record, that is a later frame, or this one after a
    /// long insertion. It is this one if the record is the very next, and is taken to be if a block was cut.
    fn accept_moved(&mut self, record: Record, remains: &mut Remains) -> Result<bool, Error> {
        let frame_start = record.at.checked_sub(record.place.offset).filter(|&at| at >= self.at);
        let fits_this_frame = self.expected != Record::START
            && record.version == self.index.version
            && record.place.position >= self.expected.position
            && record.place.offset >= self.expected.offset;
        if fits_this_frame && [Some(self.expected), remains.next].contains(&Some(record.place)) {
            remains.frame_start = frame_start;
        }
        let may_be_later_frame = frame_start.is_some() && frame_start != remains.frame_start;
        let is_later_frame = may_be_later_frame && !(fits_this_frame && remains.is_block);
        let known = if is_later_frame { Record::START } else { self.expected };
        let most_size = (record.at / MIN_BLOCK_LEN)
            .saturating_mul(record.version.max_block() as u64)
            .saturating_add(CUT_OUT_ALLOWANCE);
        let size = self.report.size;
        let lost = record.place.position.checked_sub(known.position);
        let Some(lost) =
            lost.filter(|&lost| size + lost <= most_size && record.place.offset >= known.offset)
        else {
            return Ok(false);
        };
        // Nothing but its place vouches for an end mark.
        if matches!(record.kind, Kind::End) || !self.accept(Some(record), lost)? {
            return Ok(false);
        }
        if may_be_later_frame {
            self.report.open_ends.push(size);
        }
        Ok(true)
    }

    /// Unless `record` is a bad block, writes `lost` zeros and then its data, and moves past it.
    fn accept(&mut self, record: Option<Record>, lost: u64) -> Result<bool, Error> {
        let Some(record) = record else {
            return Ok(false);
        };
        let mut data: &[u8] = &[];
        if let Kind::Block(header) = record.kind {
            let block = Block {
                header,
                version: record.version,
                reference: self
                    .header
                    .and_then(|it| it.reference)
                    .filter(|_| record.version == Version::PATCH),
                position: record.place.position,
                offset: record.at,
            };
            let body = self.input.get(record.body().start, block.body_len())?;
            if body.len() < block.body_len() {
                return Ok(false);
            }
            let restorer = &mut self.decompressor.restorer(self.given.as_ref());
            data = match self.history.restore(restorer, block, body, lost) {
                Ok(data) => data,
                Err(Error::Damaged { .. } | Error::Newer { .. }) => return Ok(false),
                Err(error) => return Err(error),
            };
        } else {
            self.history.lose(lost);
        }
        let size = self.report.size;
        self.report.size += lost + data.len() as u64;
        if self.report.size > self.max_size {
            return Err(Error::TooLarge { limit: self.max_size });
        }
        if lost > 0 {
            io::copy(&mut io::repeat(0).take(lost), &mut self.output).map_err(Error::Write)?;
            match self.report.lost.last_mut() {
                Some(last) if last.end == size => last.end += lost,
                _ => self.report.lost.push(size..size + lost),
            }
        }
        self.output.write_all(data).map_err(Error::Write)?;
        if let Some(header) = self.header.filter(|_| record.place.is_first()) {
            let model =
                if let Kind::Block(first) = record.kind { Some(first.entry.model) } else { None };
            self.report.is_damaged |= header.check_first(model).is_err();
        }
        self.header = match record.kind {
            Kind::Start(header) => Some(header),
            Kind::End => None,
            Kind::Block(_) | Kind::Index => self.header,
        };
        self.at = record.end();
        self.expected = record.next();
        self.report.is_damaged = self.report.is_damaged || !self.keeps_index_rules(record)?;
        self.report.is_damaged |=
            std::mem::replace(&mut self.index.version, record.version) != record.version;
        Ok(true)
    }

    /// Records that are each sound can still add up to a frame that other readers reject.
    fn keeps_index_rules(&mut self, record: Record) -> Result<bool, Error> {
        Ok(match record.kind {
            Kind::Start(_) => {
                self.index = IndexBuilder::new(record.version);
                self.must_end = false;
                self.window_len = 0;
                true
            }
            Kind::Block(header) => {
                let is_allowed = !self.must_end && !self.index.is_full();
                self.index.add_block(header.entry);
                is_allowed
                    && header
                        .entry
                        .window_len(self.window_len)
                        .map(|len| self.window_len = len)
                        .is_ok()
            }
            Kind::Index => {
                self.must_end = !self.index.is_full();
                let mut expected = Vec::new();
                self.index.write_index(&mut expected);
                self.input.get(record.at, expected.len())? == expected
            }
            Kind::End => !self.index.needs_index(),
        })
    }
}
