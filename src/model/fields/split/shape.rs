//! Telling from some lines whether they are the rows of a table, and how to cut them.

use crate::kernel::{END, Kernel};

/// In the order in which they are tried. Blanks come after padding.
const DELIMITERS: [u8; 4] = *b"\t|;,";

/// How many lines show a table, and how often its number of cells may change in them.
pub(super) const SHOWN: usize = 16;
const MAX_CHANGES: usize = 4;

/// The most cells of a row: a wider table has too few rows in a block. And the most words of a row that
/// blanks cut, unless they are numbers.
const MAX_CELLS: usize = 1000;
const MAX_WORDS: usize = 16;

/// Longer cells on average are the clauses of a sentence, unless tabs part them.
const MAX_MEAN_CELL: usize = 32;

/// The longest line of a padded table.
const MAX_PADDED: usize = 1024;

/// How the rows of a table are cut.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Delimited {
        delimiter: u8,
        cells: usize,
    },
    /// At these places, where each line has a blank.
    Padded(Vec<u16>),
    /// The four lines of a sequencing read.
    Reads,
}

/// A text, as lines that end with a line feed, a carriage return or both.
#[derive(Clone, Copy)]
pub(super) struct Page<'a> {
    pub(super) kernel: Kernel,
    pub(super) text: &'a [u8],
}

impl Shape {
    pub(super) fn cells(&self) -> usize {
        match self {
            Self::Delimited { cells, .. } => *cells,
            Self::Padded(cuts) => cuts.len() + 1,
            Self::Reads => 4,
        }
    }

    /// What lies between two cells.
    pub(super) fn joint(&self) -> &[u8] {
        match self {
            Self::Delimited { delimiter, .. } => std::slice::from_ref(delimiter),
            Self::Padded(_) => &[],
            Self::Reads => &[END],
        }
    }

    /// Adds the edges of the row at `start`, and perhaps of more: see [`Kernel::cut_lines`]. A line that is
    /// no row may have any number of cells.
    pub(super) fn cut(
        &self,
        page: Page,
        start: usize,
        most: usize,
        edges: &mut Vec<u32>,
    ) -> (usize, usize) {
        let before = edges.len();
        let mut add = |place: usize| edges.push(place as u32);
        let next = match self {
            &Self::Delimited { delimiter, cells } => {
                return page.kernel.cut_lines(page.text, start, (delimiter, cells), most, edges);
            }
            Self::Padded(cuts) => {
                let (line, next) = page.line(start);
                let misses = cuts
                    .iter()
                    .filter(|&&cut| line.get(usize::from(cut)).is_some_and(|&byte| byte != b' '));
                add(start);
                if line.len() <= MAX_PADDED
                    && line.len() > usize::from(cuts[cuts.len() / 2])
                    && misses.count() <= cuts.len() / 4
                {
                    cuts.iter().for_each(|&cut| add(start + line.len().min(cut.into())));
                    add(start + line.len());
                }
                next
            }
            Self::Reads => {
                let mut starts = [start; 5];
                let lines: [&[u8]; 4] = std::array::from_fn(|nth| {
                    let line;
                    (line, starts[nth + 1]) = page.line(starts[nth]);
                    line
                });
                add(start);
                if !(lines[0].starts_with(b"@") && lines[2].starts_with(b"+"))
                    || starts[1..4].iter().any(|&start| page.text[start - 1] != END)
                {
                    return (starts[1], before);
                }
                starts[1..4].iter().copied().chain([starts[3] + lines[3].len() + 1]).for_each(add);
                starts[4]
            }
        };
        (next, before)
    }

    /// Where the row at `start` ends, and how many cells it has. Their edges are left in `edges`.
    pub(super) fn look(&self, page: Page, start: usize, edges: &mut Vec<u32>) -> (usize, usize) {
        edges.clear();
        (self.cut(page, start, 1, edges).0, edges.len() - 1)
    }
}

impl<'a> Page<'a> {
    /// The line from `at` on without its end, and where the next one starts.
    pub(super) fn line(self, at: usize) -> (&'a [u8], usize) {
        let (end, next) = self.kernel.next_line(self.text, at);
        (&self.text[at.min(end)..end], next)
    }

    /// The start of the line that ends before `at`, unless that is `least`.
    pub(super) fn line_before(self, least: usize, at: usize) -> Option<usize> {
        let before = &self.text[least..at];
        let before =
            before.strip_suffix(b"\r\n").or(before.split_last().map(|(_, before)| before))?;
        Some(
            before
                .iter()
                .rposition(|byte| b"\r\n".contains(byte))
                .map_or(least, |end| least + end + 1),
        )
    }

    /// The shape of a table that has a row at `start`, or a few lines on, and where that is. Lines
    /// of a log often have as many words as each other for a while, so `by_blanks` of them must.
    pub(super) fn shape_at(
        self,
        start: usize,
        by_blanks: usize,
        cells: &mut Vec<u32>,
    ) -> Option<(usize, Shape)> {
        let mut is_read = |at: usize| {
            self.text.get(at) == Some(&b'@') && {
                let (next, count) = Shape::Reads.look(self, at, cells);
                count > 0 && Shape::Reads.look(self, next, cells).1 > 0
            }
        };
        if let Some(at) = self.starts(start).take(4).find(|&at| is_read(at)) {
            return Some((at, Shape::Reads));
        }
        // JSON and XML name their fields, which tells more than their places do.
        if self.text[start..].trim_ascii_start().first().is_some_and(|byte| b"{<".contains(byte)) {
            return None;
        }
        let delimited = |at: usize, cells: &mut Vec<u32>| {
            DELIMITERS.into_iter().find_map(|it| self.delimited(at, it, SHOWN, cells))
        };
        if let Some(shape) = delimited(start, cells) {
            return Some((start, shape));
        }
        let shape = self
            .padded(start, by_blanks)
            .or_else(|| self.delimited(start, b' ', by_blanks, cells))?;
        // Blanks must not take a table whose first lines are odd.
        let later = self.starts(start).nth(SHOWN).and_then(|at| Some((at, delimited(at, cells)?)));
        Some(later.unwrap_or((start, shape)))
    }

    fn starts(self, start: usize) -> impl Iterator<Item = usize> {
        let starts = std::iter::successors(Some(start), move |&at| Some(self.line(at).1));
        starts.take_while(move |&at| at < self.text.len())
    }

    fn delimited(
        self,
        start: usize,
        delimiter: u8,
        shown: usize,
        cells: &mut Vec<u32>,
    ) -> Option<Shape> {
        let mut counts = Vec::new();
        let mut at = start;
        let mut changes = 0;
        while counts.len() < shown {
            let (next, count) = Shape::Delimited { delimiter, cells: 0 }.look(self, at, cells);
            let has_changed =
                delimiter != b'\t' && counts.last().is_some_and(|&last| last != count);
            changes += usize::from(!(2..=MAX_CELLS).contains(&count) || has_changed);
            if at == self.text.len() || changes > MAX_CHANGES {
                return None;
            }
            at = next;
            counts.push(count);
        }
        counts.sort_unstable();
        let usual = counts[shown / 2];
        let cells = cells.windows(2).map(|cell| &self.text[cell[0] as usize..cell[1] as usize - 1]);
        let first = cells.clone().next()?;
        let is_number = |cell: &&[u8]| cell.last().is_some_and(u8::is_ascii_digit);
        let is_table = match delimiter {
            // SAM has optional cells at the end. Source code is indented.
            b'\t' => counts[2] * 4 >= usual * 3 && !(first.is_empty() && usual < 4),
            b' ' => usual <= MAX_WORDS || cells.clone().filter(is_number).count() * 2 > cells.len(),
            _ => {
                at - start <= shown * usual * MAX_MEAN_CELL
                    && !matches!(first, [b'\t' | b'[' | b'{', ..] | [b' ', b' ', ..])
            }
        };
        is_table.then_some(Shape::Delimited { delimiter, cells: usual })
    }

    /// Cuts after the words that line up in `shown` lines, if they do for most of their length.
    fn padded(self, start: usize, shown: usize) -> Option<Shape> {
        let mut used = [0u8; MAX_PADDED];
        let mut count = 0;
        let mut bytes = 0;
        let mut padded = 0;
        let cuts = |used: &[u8]| -> Vec<u16> {
            let last = used.iter().rposition(|&used| used != 0).unwrap_or(0);
            (1..last).filter(|&at| used[at] == 0 && used[at - 1] != 0).map(|at| at as u16).collect()
        };
        for line in self.starts(start).skip(2).take(shown).map(|at| self.line(at).0) {
            used.get_mut(..line.len())?
                .iter_mut()
                .zip(line)
                .for_each(|(used, &byte)| *used |= byte ^ b' ');
            count += 1;
            bytes += line.len();
            padded += usize::from(
                count <= SHOWN && line.trim_ascii_start().windows(2).any(|pair| pair == b"  "),
            );
            let is_lined_up = || {
                cuts(&used)
                    .get(1..)
                    .and_then(<[u16]>::last)
                    .is_some_and(|&last| usize::from(last) * count * 2 > bytes)
            };
            if (count == SHOWN / 4 || count == SHOWN || count == shown)
                && !(2 * padded > count.min(SHOWN) && is_lined_up())
            {
                return None;
            }
        }
        (count == shown).then(|| Shape::Padded(cuts(&used)))
    }
}
