//! What the writer of a patch knows of the reference: its streams, and which **page** of its bytes or of their
//! text has which anchors. The anchors of a block then vote for its sources.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use super::Known;
use super::find::{Found, Scanner};
use super::inflate::Excerpt;
use super::sources::{Stream, Taken};
use crate::format::limit;
use crate::kernel::{HASH_FACTOR, Kernel, word_at};
use crate::patch::Reference;

const PAGE: u64 = limit(256 * 1024) as u64;

/// The streams past so many are left out, and so is the text past so many pages.
const MOST_STREAMS: usize = 1 << 18;
const MOST_PAGES: u64 = u32::MAX as u64;

/// With more anchors, only half of them are kept, and then half of those.
const MOST_ANCHORS: usize = 1 << 22;

/// So many places in 256 are anchors, and each is known by so many bytes.
const ANCHOR_SHARE: u8 = 2;
const ANCHOR_LEN: usize = 24;

/// The most memory that a catalog takes, with the room that its vectors grow into.
pub(super) fn memory(size: u64) -> u64 {
    let anchors = size.saturating_mul(16).min(MOST_ANCHORS as u64);
    16 * anchors + 160 * (size / 16).min(MOST_STREAMS as u64)
}

#[derive(Default)]
pub(super) struct Catalog {
    size: u64,
    /// Each with the number of its first page. The pages of the reference's own bytes come first.
    streams: Vec<(Found, u64)>,
    by_key: HashMap<u32, usize>,
    /// The hash of each, and the first page that has it. They end up sorted.
    anchors: Vec<(u32, u32)>,
    /// Only hashes that start with so many zeros are kept.
    sparsity: u32,
}

impl Catalog {
    /// The first call reads and inflates all of `reference`. It leaves out what cannot be read.
    pub(super) fn of(reference: &Reference) -> &Self {
        reference.attached::<Known>().catalog.get_or_init(|| {
            let mut catalog = Self { size: reference.size(), ..Self::default() };
            catalog.add_bytes(reference);
            catalog.add_texts(reference);
            catalog.thin_out(catalog.sparsity);
            catalog
        })
    }

    fn add_bytes(&mut self, reference: &Reference) {
        let mut scanner = Scanner::default();
        let mut bytes = Vec::new();
        for page in 0..self.size.div_ceil(PAGE).min(MOST_PAGES) {
            bytes.resize((self.size - page * PAGE).min(PAGE) as usize, 0);
            if reference.read(&mut bytes, page * PAGE).is_err() {
                return;
            }
            self.add_page(page, &bytes);
            for found in scanner.scan(&bytes, page * PAGE).found {
                self.streams.pop_if(|(last, _)| last.range.start == found.range.start);
                if self.streams.len() < MOST_STREAMS {
                    self.streams.push((found, 0));
                }
            }
        }
    }

    fn add_texts(&mut self, reference: &Reference) {
        let mut next = self.size.div_ceil(PAGE);
        let mut text = Vec::new();
        for nth in 0..self.streams.len() {
            self.streams[nth].1 = next;
            let Found { ref range, key, len, .. } = self.streams[nth].0;
            self.by_key.entry(key).or_insert(nth);
            let mut stream = Stream::new(reference, range.clone());
            for (page, start) in (next..MOST_PAGES).zip((0..len).step_by(PAGE as usize)) {
                text.clear();
                let wanted = start..len.min(start + PAGE);
                if stream.read(wanted, &mut |more| text.extend_from_slice(more)).is_err() {
                    break;
                }
                self.add_page(page, &text);
            }
            next += len.div_ceil(PAGE);
        }
    }

    fn add_page(&mut self, page: u64, bytes: &[u8]) {
        let sparsity = self.sparsity;
        let kept = anchors(bytes).filter(|hash| hash.leading_zeros() >= sparsity);
        self.anchors.extend(kept.map(|hash| (hash, page as u32)));
        if self.anchors.len() > MOST_ANCHORS - PAGE as usize {
            self.thin_out(sparsity);
            if self.anchors.len() > MOST_ANCHORS / 2 {
                self.thin_out(sparsity + 1);
            }
        }
    }

    fn thin_out(&mut self, sparsity: u32) {
        self.sparsity = sparsity;
        self.anchors.retain(|(hash, _)| hash.leading_zeros() >= sparsity);
        self.anchors.sort_unstable();
        self.anchors.dedup_by_key(|&mut (hash, _)| hash);
    }

    /// Which of its streams has the same bytes as `found`, as far as `window` has those.
    pub(super) fn twin_of(
        &self,
        found: &Found,
        window: Excerpt,
        reference: &Reference,
    ) -> Option<usize> {
        let nth = *self.by_key.get(&found.key)?;
        let start = found.range.start.max(window.start);
        let bytes = window.between(start, found.range.end);
        let old = self.streams[nth].0.range.start + (start - found.range.start);
        let mut chunk = Vec::new();
        let is_same = |(new, old): (&[u8], u64)| {
            chunk.resize(new.len(), 0);
            reference.read(&mut chunk, old).is_ok() && chunk == new
        };
        let mut pairs = bytes.chunks(PAGE as usize).zip((old..).step_by(PAGE as usize));
        (old + bytes.len() as u64 <= self.size && pairs.all(is_same)).then_some(nth)
    }

    /// The sources for `text`, of at most `most` bytes. The streams in `closed` are needed as they are.
    pub(super) fn sources_for(
        &self,
        text: &[u8],
        closed: &BTreeSet<usize>,
        most: usize,
    ) -> Vec<(Range<u64>, Taken)> {
        let mut votes = BTreeMap::<u64, usize>::new();
        for hash in anchors(text).filter(|hash| hash.leading_zeros() >= self.sparsity) {
            if let Ok(nth) = self.anchors.binary_search_by_key(&hash, |&(hash, _)| hash) {
                *votes.entry(self.anchors[nth].1.into()).or_default() += 1;
            }
        }
        let mut voted = Vec::from_iter(votes);
        voted.retain(|&(page, _)| self.locate(page).0.is_none_or(|nth| !closed.contains(&nth)));
        voted.sort_by_key(|&(_, votes)| std::cmp::Reverse(votes));
        // What lies next to a page is likely to be of use too, and so is the header of a stream.
        let nearby = voted.iter().flat_map(|&(page, _)| {
            let stream = self.locate(page).0;
            let header = stream.map(|nth| self.streams[nth].0.range.start / PAGE);
            let beside = [page.saturating_sub(1), page + 1].into_iter();
            beside.filter(move |&it| self.locate(it).0 == stream).chain(header)
        });
        let (mut pages, mut room) = (BTreeSet::new(), most as u64);
        for page in voted.iter().map(|&(page, _)| page).chain(nearby) {
            let range = self.locate(page).1;
            if !range.is_empty() && range.end - range.start <= room && pages.insert(page) {
                room -= range.end - range.start;
            }
        }
        self.list(&pages)
    }

    /// The stream that `page` is of, if any, and its range of that one's text or of the reference.
    fn locate(&self, page: u64) -> (Option<usize>, Range<u64>) {
        let stream = self.streams.partition_point(|&(_, first)| first <= page).checked_sub(1);
        let (first, len) =
            stream.map_or((0, self.size), |nth| (self.streams[nth].1, self.streams[nth].0.len));
        let start = (page - first) * PAGE;
        (stream, start..len.min(start + PAGE))
    }

    /// `pages` in the order of the reference. The text of a stream takes the place of its bytes.
    fn list(&self, pages: &BTreeSet<u64>) -> Vec<(Range<u64>, Taken)> {
        let mut ranges = BTreeMap::<Option<usize>, Vec<Range<u64>>>::new();
        for (stream, range) in pages.iter().map(|&page| self.locate(page)) {
            let own = ranges.entry(stream).or_default();
            let start =
                own.pop_if(|last| last.end == range.start).map_or(range.start, |last| last.start);
            own.push(start..range.end);
        }
        let bytes = ranges.remove(&None).unwrap_or_default();
        let mut list = Vec::new();
        let add_bytes = |list: &mut Vec<_>, gap: Range<u64>| {
            let parts = bytes.iter().map(|it| it.start.max(gap.start)..it.end.min(gap.end));
            list.extend(parts.filter(|part| !part.is_empty()).map(|part| (part, Taken::Bytes)));
        };
        let mut done = 0;
        for (stream, excerpts) in ranges {
            let Found { range, len, has_ended, .. } =
                &self.streams[stream.expect("those are out")].0;
            add_bytes(&mut list, std::mem::replace(&mut done, range.end)..range.start);
            let is_whole = *has_ended && excerpts[0] == (0..*len);
            list.push((
                range.clone(),
                if is_whole { Taken::Text } else { Taken::Excerpts(excerpts) },
            ));
        }
        add_bytes(&mut list, done..self.size);
        list
    }
}

/// The hashes of the anchors in `bytes`.
fn anchors(bytes: &[u8]) -> impl Iterator<Item = u32> {
    let mut places = Vec::new();
    Kernel::chosen().find_anchors(bytes, &[0], bytes.len(), ANCHOR_SHARE, &mut places);
    places.into_iter().filter_map(|at| {
        let key = bytes[at as usize..].first_chunk::<ANCHOR_LEN>()?;
        let mix = |hash: u64, at: usize| {
            (hash.rotate_left(32) ^ word_at(key, at)).wrapping_mul(HASH_FACTOR)
        };
        Some(((0..ANCHOR_LEN).step_by(8).fold(0, mix) >> 32) as u32)
    })
}
