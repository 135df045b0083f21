//! Finding where the data changes kind, as from one file of an archive or one column to the next.
//!
//! Each of some snippets gets a few counts, its features. A change is where the mean of a feature
//! before differs from its mean after by much more than the snippets on each side differ.

use std::array::from_fn;
use std::ops::Range;

use crate::kernel::{FEATURES, FEATURES_SNIPPET as SNIPPET, Kernel};
use crate::plane::snippet_starts;

/// The snippets in a block of the usual length lie this far apart.
pub(super) const SPACING: usize = 8 * 1024;

/// The fewest snippets on each side of a change.
const MIN_SIDE: usize = 2;

/// So many snippets that show no change together are looked at again in halves.
const MIN_HALVED: usize = 24;

/// How many more snippets on each side must confirm a change.
const CONFIRMING_SNIPPETS: usize = 12;

/// How far the means must lie apart: in counts, and as the square of their deviations.
const MIN_GAP: i32 = 32;
const MIN_SCORE: i64 = 100;

/// Snippets start at multiples of this, so that elements lie alike in all.
const ALIGNMENT: usize = 8;

type Features = [i32; FEATURES];

/// `range` of `bytes` in parts that are each of one kind, going by a snippet in every `spacing` bytes.
pub(crate) fn parts(
    kernel: Kernel,
    bytes: &[u8],
    range: Range<usize>,
    spacing: usize,
) -> Vec<Range<usize>> {
    let count = range.len() / spacing;
    if count < 2 * MIN_SIDE {
        return vec![range];
    }
    let look = |at: usize| -> Features {
        let snippet = bytes[at - at % ALIGNMENT..].first_chunk().expect("a snippet fits");
        kernel.features(snippet).map(i32::from)
    };
    let places: Vec<usize> =
        snippet_starts(range.len(), SNIPPET, count, 8).map(|place| range.start + place).collect();
    let features: Vec<Features> = places.iter().map(|&place| look(place)).collect();
    let mut cuts = vec![range.start, range.end];
    let mut open = vec![(0, count)];
    while let Some((from, to)) = open.pop() {
        let found = Change::strongest(&features[from..to]).filter(|change| {
            let after = from + change.before;
            change.is_confirmed(
                [places[from]..places[after - 1], places[after]..places[to - 1]],
                look,
            )
        });
        if let Some(change) = found {
            let after = from + change.before;
            cuts.push(change.narrow(places[after - 1]..places[after], look));
            open.extend([(from, after), (after, to)]);
        } else if to - from >= MIN_HALVED {
            // Kinds that take turns have the same means on both sides, until the sides are short.
            open.extend([(from, from.midpoint(to)), (from.midpoint(to), to)]);
        }
    }
    cuts.sort_unstable();
    cuts.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

struct Change {
    /// How many snippets come before it.
    before: usize,
    /// The feature that shows it best, and its means before and after.
    which: usize,
    means: [i32; 2],
}

impl Change {
    fn strongest(snippets: &[Features]) -> Option<Self> {
        let count = snippets.len();
        let add = |sums: Features, snippet: &Features| -> Features {
            from_fn(|at| sums[at] + snippet[at])
        };
        let totals = snippets.iter().fold([0; FEATURES], add);
        // Neighbours differ by twice the variance of their side, and hardly notice a change.
        let jumps =
            snippets.windows(2).map(|pair| from_fn(|at| (pair[0][at] - pair[1][at]).pow(2)));
        let jumps = jumps.fold([0; FEATURES], |sums, jump| add(sums, &jump));
        let mut sums = [0; FEATURES];
        let mut best = (MIN_SCORE, None);
        for (before, snippet) in (1..=count.saturating_sub(MIN_SIDE)).zip(snippets) {
            sums = add(sums, snippet);
            let pairs = (before * (count - before)) as i32;
            // The gap between the means, times `pairs`.
            let gaps: Features =
                from_fn(|at| (sums[at] * count as i32 - totals[at] * before as i32).abs());
            if before < MIN_SIDE
                || gaps.iter().fold(0, |most, &gap| gap.max(most)) < MIN_GAP * pairs
            {
                continue;
            }
            for which in (0..FEATURES).filter(|&which| gaps[which] >= MIN_GAP * pairs) {
                let own_jump = (snippet[which] - snippets[before][which]).pow(2);
                // A slow drift is no change.
                if 2 * i64::from(own_jump) * i64::from(pairs).pow(2) < i64::from(gaps[which]).pow(2)
                {
                    continue;
                }
                let noise = i64::from(jumps[which] - own_jump) + 16 * count as i64;
                let score = 2 * i64::from(gaps[which]).pow(2) / (i64::from(pairs) * noise);
                if score > best.0 {
                    let means = [
                        sums[which] / before as i32,
                        (totals[which] - sums[which]) / (count - before) as i32,
                    ];
                    best = (score, Some(Self { before, which, means }));
                }
            }
        }
        best.1
    }

    /// Whether other snippets on its two `sides` show most of it too. The first ones may have hit the
    /// light and the dark parts of an image's rows by luck.
    fn is_confirmed(&self, sides: [Range<usize>; 2], look: impl Fn(usize) -> Features) -> bool {
        let [before, after]: [i32; 2] = sides.map(|side| {
            let places = snippet_starts(side.len(), 0, CONFIRMING_SNIPPETS, 9);
            places.map(|place| look(side.start + place)[self.which]).sum()
        });
        let gap = self.means[1] - self.means[0];
        4 * (after - before) * gap.signum() >= 3 * gap.abs() * CONFIRMING_SNIPPETS as i32
    }

    /// Where in `range` it is, by halving.
    fn narrow(&self, mut range: Range<usize>, look: impl Fn(usize) -> Features) -> usize {
        while range.len() > SNIPPET / 2 {
            let middle = range.start.midpoint(range.end);
            let seen = look(middle)[self.which];
            let [before, after] = self.means.map(|mean| mean.abs_diff(seen));
            range = if before < after { middle..range.end } else { range.start..middle };
        }
        (range.start + SNIPPET / 2).next_multiple_of(ALIGNMENT)
    }
}
