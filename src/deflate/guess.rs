//! Guessing which deflater wrote a stretch. A poor guess costs only size, so none of this is part of the format.

use super::corrections::Misses;
use super::deflater::{Deflater, Style};
use super::hash::{CHROMIUM, GO, LIBDEFLATE, WIDEST_OF_ZLIB, ZLIB_NG};
use super::inflate::Portion;
use super::predict::Predictor;
use super::search::Tables;
use super::symbols::{HISTORY, MAX_MATCH, MIN_MATCH, Token};

/// The `good`, `limit`, `nice` and `chain` of zlib's levels, the commonest first, and of its greedy ones.
const LAZY_LEVELS: [[usize; 4]; 6] = [
    [8, 16, 128, 128],
    [32, 258, 258, 4096],
    [8, 32, 128, 256],
    [32, 128, 258, 1024],
    [8, 16, 32, 32],
    [4, 4, 16, 16],
];
const GREEDY_LEVELS: [[usize; 4]; 3] = [[4, 4, 8, 4], [4, 5, 16, 8], [4, 6, 32, 32]];

/// Those of zlib-ng's levels 6 to 3, which are its own. Where its limit of 256 makes no difference, 258 restores faster.
const NG_LEVELS: [(Style, [usize; 4]); 6] = [
    (Style::Backward, [8, 258, 128, 128]),
    (Style::Backward, [8, 256, 128, 128]),
    (Style::Backward, [8, 258, 32, 32]),
    (Style::Backward, [8, 256, 32, 32]),
    (Style::Greedy, [4, 192, 32, 24]),
    (Style::Greedy, [4, 96, 16, 6]),
];

/// The `nice` and `chain` of libdeflate's levels 2 to 9.
const LIBDEFLATE_LEVELS: [[usize; 2]; 8] =
    [[10, 6], [14, 12], [30, 16], [30, 16], [65, 35], [130, 100], [258, 300], [258, 600]];

/// How much of a stretch deflaters play in each round, and how many of them at most get through that.
const ROUNDS: [(usize, usize); 2] = [(16 * 1024, 12), (128 * 1024, 4)];

/// Misses that take less than one part in so many of the text are not worth a search for a better deflater.
const NEGLIGIBLE: usize = 8192;

/// A change of deflater takes about so many bytes.
const CHANGE: usize = 12;

/// Searches may play this much text, and then one byte for every so many that are opened.
const FREE_TEXT: usize = 2 << 20;
const TEXT_PER_TRIED: usize = 4;

/// A sample ends up to so many tokens late.
const TOKENS_PER_RUN: usize = 128;

/// The tokens of a stretch, and its text with history and slack.
#[derive(Clone, Copy)]
pub(super) struct Real<'a> {
    pub(super) text: &'a [u8],
    pub(super) history: usize,
    pub(super) portions: &'a [Portion],
    pub(super) tokens: &'a [Token],
}

/// How a deflater does on a stretch.
pub(super) struct Trial {
    pub(super) deflater: Deflater,
    pub(super) misses: Misses<Vec<u8>>,
    pub(super) count: usize,
}

/// Guesses for the stretches of one block in turn.
#[derive(Default)]
pub(super) struct Guesser {
    tables: Tables,
    /// How much text it has been given, and how much it has played in searches.
    given: usize,
    tried: usize,
}

impl Guesser {
    /// The best that it finds. Mostly that is the `last`, which the stretch before had.
    pub(super) fn guess(&mut self, real: Real, last: Deflater) -> Trial {
        let may_search = self.tried < FREE_TEXT + self.given / TEXT_PER_TRIED;
        self.given += real.text.len();
        let enough = if may_search { real.text.len() / NEGLIGIBLE } else { usize::MAX };
        if let Some(trial) = play(&mut self.tables, real, last, usize::MAX, enough).0 {
            return trial;
        }
        let reach = short_reach(real);
        let matches = real.tokens.iter().filter(|token| token.is_match());
        let known = known(matches.map(|token| token.len()).min().unwrap_or(MIN_MATCH));
        let known = known.into_iter().map(|it| Deflater { reach: reach.unwrap_or(it.reach), ..it });
        let mut best = self.best_of(real, [last].into_iter().chain(known).collect());
        while best.misses.len() > enough {
            let variant = self.best_of(real, variants(best.deflater));
            if variant.misses.len() >= best.misses.len() {
                break;
            }
            best = variant;
        }
        let most = best.misses.len() + CHANGE;
        play(&mut self.tables, real, last, usize::MAX, most).0.unwrap_or(best)
    }

    /// How `deflater` does.
    pub(super) fn play(&mut self, real: Real, deflater: Deflater) -> Trial {
        play(&mut self.tables, real, deflater, usize::MAX, usize::MAX).0.expect("there is no limit")
    }

    /// Of equals, the first.
    fn best_of(&mut self, real: Real, mut deflaters: Vec<Deflater>) -> Trial {
        let mut play = |deflater: Deflater, sample: usize, most: usize| {
            let (trial, played) = play(&mut self.tables, real, deflater, sample, most);
            self.tried += played;
            trial
        };
        let close_to = |least: usize| least.saturating_add(least / 8 + 4);
        for (sample, places) in ROUNDS {
            if 2 * sample > real.text.len() - real.history {
                break;
            }
            let mut least = usize::MAX;
            let mut sizes = Vec::new();
            for &deflater in &deflaters {
                let size = play(deflater, sample, close_to(least)).map(|it| it.misses.len());
                least = least.min(size.unwrap_or(least));
                sizes.extend(size.map(|size| (size, deflater)));
            }
            sizes.sort_by_key(|&(size, _)| size);
            sizes.truncate(places);
            deflaters = sizes.iter().filter(|it| it.0 <= close_to(least)).map(|it| it.1).collect();
        }
        let mut best = play(deflaters[0], usize::MAX, usize::MAX).expect("there is no limit");
        for &deflater in &deflaters[1..] {
            if best.misses.len() > real.text.len() / NEGLIGIBLE {
                best = play(deflater, usize::MAX, best.misses.len() - 1).unwrap_or(best);
            }
        }
        best
    }
}

/// Has `deflater` predict a `sample` of the text, unless its misses take more than `most` bytes. Also returns how
/// much text it has played.
fn play(
    tables: &mut Tables,
    real: Real,
    deflater: Deflater,
    sample: usize,
    most: usize,
) -> (Option<Trial>, usize) {
    let Real { text, history, portions, mut tokens } = real;
    let mut predictor = Predictor::new(tables, deflater, text, history);
    let mut trial = Trial { deflater, misses: Misses::default(), count: 0 };
    let mut hits = 0;
    for portion in portions {
        if portion.is_stored() {
            predictor.pass_stored(portion.len);
        }
        let mut rest = tokens.split_off(..portion.tokens).expect("the portions have them").iter();
        while rest.len() > 0 {
            if predictor.at - history >= sample {
                return (Some(trial), predictor.at);
            }
            let (before, mut real) = (rest.len(), Token::LITERAL);
            let miss = predictor.run(before.min(TOKENS_PER_RUN), |token| {
                real = *rest.next().expect("there are so many");
                token == real
            });
            hits += (before - rest.len()) as u64;
            if let Some(guess) = miss {
                trial.misses.write(std::mem::take(&mut hits) - 1, real, guess, &mut predictor);
                trial.count += 1;
                if trial.misses.len() > most {
                    return (None, predictor.at);
                }
            }
        }
    }
    (Some(trial), predictor.at)
}

/// The programs that we know, at each of their levels. libdeflate takes its `shortest` match from the text.
fn known(shortest: usize) -> Vec<Deflater> {
    let zlib = Deflater::USUAL;
    let ng = Deflater { hash: ZLIB_NG, least: 4, far: HISTORY, last: 1, ..zlib };
    let go = Deflater { hash: GO, least: 4, reach: HISTORY, lowest: 0, ..zlib };
    let at_level = |program: Deflater, style: Style, [good, limit, nice, chain]: [usize; 4]| {
        let takes_any_offset = style == Style::Greedy && program.least == MIN_MATCH;
        let far = if takes_any_offset { HISTORY } else { program.far };
        let good = if program == go { MAX_MATCH } else { good };
        Deflater { style, good, limit, nice, chain, far, ..program }
    };
    let mut known = Vec::new();
    for program in [zlib, Deflater { hash: CHROMIUM, ..zlib }, go, ng] {
        known.extend(LAZY_LEVELS.map(|level| at_level(program, Style::Lazy, level)));
        known.extend(GREEDY_LEVELS.map(|level| at_level(program, Style::Greedy, level)));
    }
    known.extend(NG_LEVELS.map(|(style, level)| at_level(ng, style, level)));
    known.push(Deflater { last: 0, ..at_level(ng, Style::Greedy, [0, 0, MAX_MATCH, 1]) });
    for (level, [nice, chain]) in (2..).zip(LIBDEFLATE_LEVELS) {
        let (style, limit, far) = match level {
            ..5 => (Style::Greedy, MAX_MATCH, 4096),
            _ => (Style::Priced, nice, 8192),
        };
        let own = Deflater { style, limit, nice, chain, far: HISTORY, hash: LIBDEFLATE, ..go };
        // It finds matches of three bytes in a second table. A longer chain of the shorter key comes close.
        known.extend([
            Deflater { least: shortest.max(own.least), ..own },
            Deflater { hash: WIDEST_OF_ZLIB, least: MIN_MATCH, far, chain: 2 * chain, ..own },
        ]);
    }
    known.push(at_level(zlib, Style::Greedy, [0, 0, MAX_MATCH, 0]));
    known
}

/// The reach of zlib's smallest window that has all the matches, if the text is long enough to tell.
fn short_reach(real: Real) -> Option<usize> {
    let furthest = real.tokens.iter().map(|token| token.offset()).max()?;
    let margin = HISTORY - Deflater::USUAL.reach;
    let window = (furthest + margin - 1).next_power_of_two();
    (window < HISTORY && 2 * window < real.text.len()).then_some(window - margin)
}

/// `deflater`, and those that differ in one setting which programs have besides their level.
fn variants(deflater: Deflater) -> Vec<Deflater> {
    let hashes = (8..=WIDEST_OF_ZLIB).rev().map(|hash| Deflater { hash, ..deflater });
    let shortest = (MIN_MATCH..10).map(|least| Deflater { least, far: HISTORY, ..deflater });
    [deflater].into_iter().chain(hashes).chain(shortest).collect()
}
