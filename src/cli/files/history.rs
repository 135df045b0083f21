//! All the files that `--patch-from` names, and the versions of the data that they stand for.
//!
//! Each is a **link**. Its own bytes are one version. If it is a huff file, what it restores to is another, and if it
//! is a patch, that takes a version of another link. Restored versions are kept in a temporary file, one at a time.

use std::collections::HashSet;
use std::io::{self, Seek};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, anyhow, bail};
use huff::{Options, Reference, ReferenceId};

use super::input::Input;
use super::reference::ReferenceFile;
use crate::cli::platform;
use crate::cli::restore::{HUFF_MAGIC, library_error};

/// So many bytes of a patch say which reference it needs.
const HEADER_LEN: u64 = 22;

/// The links, in the order in which they were named. Without `--patch-from`, there are none.
#[derive(Default)]
pub struct History {
    /// No output may replace any of them, and `--rm` removes none.
    pub links: Vec<ReferenceFile>,
    /// It is worked out when a restored version is first needed.
    tree: Mutex<Option<Tree>>,
}

/// What an input is to do with a history.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Compress,
    Restore,
    /// To restore, and to fail if any link does not.
    Test,
}

/// A version, by the number of its link.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Version {
    Own(usize),
    Restored(usize),
}

/// Which link restores from which version.
struct Tree {
    /// The links that have been restored, in that order.
    nodes: Vec<Node>,
    /// Why each of the others has not.
    failures: Vec<String>,
    /// The link that was restored last, and its temporary file.
    held: Option<(usize, Reference)>,
}

#[derive(Clone, Copy)]
struct Node {
    link: usize,
    /// `None` if it is no patch.
    parent: Option<Version>,
    id: ReferenceId,
}

impl History {
    /// The files `must_stay` if sources are to be removed.
    pub fn open(paths: &[PathBuf], must_stay: bool) -> Result<Self> {
        let links = paths.iter().map(|path| ReferenceFile::open(path, must_stay));
        Ok(Self { links: links.collect::<Result<_>>()?, tree: Mutex::default() })
    }

    /// The version that `input` takes, and the link that is to blame if that turns out wrong. `options` have the threads.
    pub fn reference_for(
        &self,
        input: &mut Input,
        purpose: Purpose,
        options: &Options,
    ) -> Result<Option<(Reference, &ReferenceFile)>> {
        let own = |link: usize| Some((self.links[link].bytes.clone(), &self.links[link]));
        let is_lone = match &self.links[..] {
            [] => return Ok(None),
            [link] if !link.is_huff => return Ok(own(0)),
            links => links.len() == 1,
        };
        let name = input.name();
        let (is_huff, needed) = start_of(input).with_context(|| format!("{name}: cannot read"))?;
        let needed = needed.filter(|_| purpose != Purpose::Compress);
        let takes_own_bytes = match purpose {
            Purpose::Compress => is_huff,
            _ => needed == Some(self.links[0].bytes.id()),
        };
        if is_lone && takes_own_bytes {
            return Ok(own(0));
        }

        let mut tree = self.tree.lock().unwrap_or_else(PoisonError::into_inner);
        let tree = match &mut *tree {
            Some(tree) => tree,
            none => none.insert(self.work_out(options)?),
        };
        let mut versions = match needed {
            Some(id) => self.versions_with(id, tree),
            None => Vec::from_iter(self.newest(tree)),
        };
        // To restore, a broken link does not matter unless it may be the one that is needed.
        if (purpose != Purpose::Restore || versions.is_empty()) && !tree.failures.is_empty() {
            bail!("{}", tree.failures[0]);
        }
        while let Some(version) = versions.pop() {
            let reference = self.load(version, tree, options)?;
            if versions.is_empty() || fits(input, &reference, options)? {
                let (Version::Own(link) | Version::Restored(link)) = version;
                return Ok(Some((reference, &self.links[link])));
            }
        }
        Err(anyhow!(missing(&name, needed.context("a history has no newest version")?)))
    }

    /// Restores each link that can be restored.
    ///
    /// Fingerprints are of samples, so versions may share one. Then only trying tells which a patch needs.
    fn work_out(&self, options: &Options) -> Result<Tree> {
        let mut tree = Tree { nodes: Vec::new(), failures: Vec::new(), held: None };
        let mut waiting = Vec::new();
        for (link, file) in self.links.iter().enumerate().filter(|(_, file)| file.is_huff) {
            match file.summary() {
                // A patch of nothing needs no reference.
                Ok(it) => waiting.push((link, it.reference.filter(|_| it.blocks > 0))),
                Err(error) => tree.failures.push(format!("{}: {error}", file.name)),
            }
        }
        let mut tried = HashSet::new();
        // The links that the held version serves come first, as nothing must be restored again for those.
        while let Some((link, parent)) = {
            let parents = |needed: Option<ReferenceId>| match needed {
                Some(id) => self.versions_with(id, &tree).into_iter().rev().map(Some).collect(),
                None => vec![None],
            };
            let held = tree.held.as_ref().map(|&(link, _)| Version::Restored(link));
            let pairs = waiting.iter().flat_map(|&(link, needed)| {
                parents(needed).into_iter().map(move |parent| (link, parent))
            });
            pairs.filter(|pair| !tried.contains(pair)).min_by_key(|&(_, parent)| parent != held)
        } {
            tried.insert((link, parent));
            let reference =
                parent.map(|parent| self.load(parent, &mut tree, options)).transpose()?;
            tree.held.take_if(|&mut (held, _)| parent != Some(Version::Restored(held)));
            match self.restore(link, reference, options) {
                Ok(restored) => {
                    tree.nodes.push(Node { link, parent, id: restored.id() });
                    tree.held = Some((link, restored));
                }
                Err(error) if is_of_other_version(&error) => continue,
                Err(error) => tree.failures.push(format!("{error:#}")),
            }
            waiting.retain(|&(other, _)| other != link);
        }
        let stuck = waiting.into_iter().filter_map(|(link, needed)| Some((link, needed?)));
        let mut stuck = Vec::from_iter(stuck);
        // Of those that are stuck behind each other, the first needs a length that none of the others restores to.
        let sizes =
            Vec::from_iter(stuck.iter().map(|&(link, _)| {
                (link, self.links[link].summary().ok().map(|it| it.original_size))
            }));
        stuck.sort_by_key(|&(link, id)| {
            sizes.iter().any(|&(other, size)| other != link && size == Some(id.size))
        });
        tree.failures
            .extend(stuck.into_iter().map(|(link, id)| missing(&self.links[link].name, id)));
        Ok(tree)
    }

    /// The versions that have `id`, with the likeliest last.
    fn versions_with(&self, id: ReferenceId, tree: &Tree) -> Vec<Version> {
        let own = (0..self.links.len()).filter(|&link| self.links[link].bytes.id() == id);
        let restored = tree.nodes.iter().filter(|node| node.id == id);
        own.map(Version::Own).chain(restored.map(|node| Version::Restored(node.link))).collect()
    }

    /// The version of the last link that no other builds on.
    fn newest(&self, tree: &Tree) -> Option<Version> {
        let is_parent = |link: usize| {
            let versions = [Some(Version::Own(link)), Some(Version::Restored(link))];
            tree.nodes.iter().any(|node| versions.contains(&node.parent))
        };
        let link = (0..self.links.len()).rfind(|&link| !is_parent(link))?;
        let is_restored = tree.nodes.iter().any(|node| node.link == link);
        Some(if is_restored { Version::Restored(link) } else { Version::Own(link) })
    }

    /// Restores the links that lead to `version`, from the one that is held if that is among them.
    fn load(&self, version: Version, tree: &mut Tree, options: &Options) -> Result<Reference> {
        let link = match (version, &tree.held) {
            (Version::Own(link), _) => return Ok(self.links[link].bytes.clone()),
            (Version::Restored(link), Some((held, bytes))) if link == *held => {
                return Ok(bytes.clone());
            }
            (Version::Restored(link), _) => link,
        };
        let parent = tree.nodes.iter().find(|node| node.link == link).and_then(|node| node.parent);
        let reference = parent.map(|parent| self.load(parent, tree, options)).transpose()?;
        tree.held = None;
        let restored = self.restore(link, reference, options)?;
        Ok(tree.held.insert((link, restored)).1.clone())
    }

    fn restore(
        &self,
        link: usize,
        from: Option<Reference>,
        options: &Options,
    ) -> Result<Reference> {
        let file = &self.links[link];
        let options = from.into_iter().fold(options.clone(), Options::reference);
        let restored = tempfile::tempfile().map_err(anyhow::Error::from).and_then(|mut copy| {
            huff::decompress_at(
                |out: &mut [u8], offset| file.read_at(out, offset),
                &mut copy,
                &options,
            )?;
            let size = copy.stream_position()?;
            Ok(Reference::read_at(size, move |out, offset| platform::read_at(&copy, out, offset))?)
        });
        restored
            .with_context(|| format!("{}: cannot restore it to the temporary folder", file.name))
    }
}

/// Whether `input` is a huff file, and which reference it needs.
fn start_of(input: &mut Input) -> io::Result<(bool, Option<ReferenceId>)> {
    let start = input.peek(HEADER_LEN)?;
    let (is_huff, mut needed) = (start.starts_with(HUFF_MAGIC), ReferenceId::needed_by(start));
    // Frames may be joined, and a later one be a patch.
    if is_huff && needed.is_none() && input.can_seek() {
        let front = input.stream_position()?;
        needed = huff::Summary::from_index(&mut *input).ok().and_then(|summary| summary.reference);
        input.seek(io::SeekFrom::Start(front))?;
    }
    Ok((is_huff, needed))
}

/// Whether the patch `input` was made from `reference`, as far as can be told without using it up.
fn fits(input: &mut Input, reference: &Reference, options: &Options) -> Result<bool> {
    if !input.can_seek() {
        return Ok(true);
    }
    let front = input.stream_position()?;
    let options = options.clone().reference(reference.clone());
    let outcome = huff::decompress_stream(&mut *input, io::sink(), &options);
    input.seek(io::SeekFrom::Start(front))?;
    input.tally().undo();
    Ok(!matches!(outcome, Err(huff::Error::ReferenceChanged)))
}

fn is_of_other_version(error: &anyhow::Error) -> bool {
    matches!(library_error(error), Some(huff::Error::ReferenceChanged))
}

fn missing(patch: &str, needed: ReferenceId) -> String {
    format!(
        "{patch}: a link is missing: it is a patch from a reference of {needed}, which no file after --patch-from is or restores to"
    )
}
