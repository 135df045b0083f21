//! Telling the real records after damage from those of a huff file that is stored inside a block.
//!
//! A **chain** is records of which each is where the one before says. Both kinds form chains. But a stored one
//! breaks where its plane ends, if not sooner, and after it the frame that holds it goes on with an **orphan**:
//! the start of a chain that has no frame header.

use std::collections::VecDeque;
use std::io::Read;

use super::salvage::{Kind, Lookahead, Record, reach};
use crate::Error;
use crate::format::Version;

/// This bounds the time that each chain takes to judge.
const MOST_ORPHANS: usize = 4096;

/// A chain, as far as it was followed.
#[derive(Clone, Copy)]
pub(crate) struct Chain {
    pub(crate) first: Record,
    pub(crate) last: Record,
    /// If not, it goes on to the end of the input, or for further than a plane does.
    pub(crate) is_broken: bool,
}

/// The start of a chain that has no frame header.
#[derive(Clone, Copy)]
pub(crate) struct Orphan {
    pub(crate) record: Record,
    /// Whether the break of the chain before accounts for it, so that it tells nothing of an outer frame.
    pub(crate) is_explained: bool,
}

/// Follows chains, and remembers what it has seen, so that no part of the input is searched twice.
#[derive(Default)]
pub(crate) struct Chains {
    latest: Option<Chain>,
    orphans: VecDeque<Orphan>,
    /// How far the search for those has come, and the last record of a chain that it has met.
    searched: u64,
    met: Option<Record>,
}

impl Chains {
    /// The chain that starts with `first`.
    pub(crate) fn follow(
        &mut self,
        input: &mut Lookahead<impl Read>,
        first: Record,
    ) -> Result<Chain, Error> {
        // After a loss, all the tiny blocks of a flushed window may fail, and are asked about in turn.
        let known = self.latest.filter(|Chain { first: before, last, .. }| {
            (before.end(), before.next()) == (first.at, first.place) && last.at >= first.at
        });
        let mut chain =
            Chain { first, last: known.map_or(first, |chain| chain.last), is_broken: false };
        while chain.last.at - first.at <= reach(Version::One) {
            let Some(next) = input.successor(chain.last)? else {
                chain.is_broken = !input.ends_with(chain.last)?;
                break;
            };
            chain.last = next;
        }
        Ok(*self.latest.insert(chain))
    }

    /// The orphans after `chain`, as far as a block that holds it could reach.
    pub(crate) fn orphans_after(
        &mut self,
        input: &mut Lookahead<impl Read>,
        chain: Chain,
    ) -> Result<impl Iterator<Item = Orphan>, Error> {
        let Chain { first, last, .. } = chain;
        let horizon = first.at + reach(Version::USUAL);
        while self.orphans.front().is_some_and(|orphan| orphan.record.at < first.at) {
            self.orphans.pop_front();
        }
        self.searched = self.searched.max(first.at);
        while self.searched < horizon
            && self.orphans.len() < MOST_ORPHANS
            && input.byte(self.searched)?.is_some()
        {
            self.search_here(input)?;
        }
        Ok(self.orphans.iter().copied().filter(move |orphan| orphan.record.at > last.at))
    }

    /// Moves the search on by a byte, or in a chain by a record.
    fn search_here(&mut self, input: &mut Lookahead<impl Read>) -> Result<(), Error> {
        let has_just_met = self.met.filter(|record| record.at + 1 == self.searched);
        if let Some(record) = has_just_met
            && let Some(next) = input.successor(record)?
        {
            self.met = Some(next);
            self.searched = next.at;
        } else if let Some(record) = input.record(self.searched, None, |_| true)?
            && (input.successor(record)?.is_some() || input.ends_with(record)?)
        {
            // By chance, the last bytes of a block that is cut may read as an end mark.
            let is_explained = self.met.is_some_and(|before| {
                before.next() == record.place
                    || matches!(record.kind, Kind::End) && before.body().contains(&record.at)
            });
            if !matches!(record.kind, Kind::Start(_)) {
                self.orphans.push_back(Orphan { record, is_explained });
            }
            self.met = Some(record);
        }
        self.searched += 1;
        Ok(())
    }
}
