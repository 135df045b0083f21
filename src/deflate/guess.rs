//! Guessing which deflater wrote a stretch. A poor guess costs only size, so none of this is part of the format.

use super::corrections::Misses;
use super::deflater::{CHROMIUM_HASH, Deflater, GO_HASH, LIB_HASH, NG_HASH, Style, WIDEST_HASH};
use super::inflate::Piece;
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

/// The `nice` and `chain` of libdeflate's levels 2 to 9.
const LIBDEFLATE_LEVELS: [[usize; 2]; 8] =
    [[10, 6], [14, 12], [30, 16], [30, 16], [65, 35], [130, 100], [258, 300], [258, 600]];

/// All deflaters play so much of a stretch, and those that do well then so much.
const ROUNDS: [usize; 2] = [16 * 1024, 128 * 1024];

/// Misses that take less than one part in so many of the text are not worth a search for a better deflater.
const NEGLIGIBLE: usize = 8192;

/// A change of deflater takes about so many bytes.
const CHANGE: usize = 12;

/// Searches may play this much text, and then one byte for every so many that are opened.
const FREE_TEXT: usize = 2 << 20;
const TEXT_PER_TRIED: usize = 4;

/// The tokens of a stretch, and its text with history and slack.
#[derive(Clone, Copy)]
pub(super) struct Real<'a> {
    pub(super) text: &'a [u8],
    pub(super) history: usize,
    pub(super) pieces: &'a [Piece],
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
        let mut best = self.best_of(real, [last].into_iter().chain(known()).collect());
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
        for sample in
            ROUNDS.into_iter().filter(|&sample| 2 * sample < real.text.len() - real.history)
        {
            let mut least = usize::MAX;
            let mut sizes = Vec::new();
            for &deflater in &deflaters {
                let size = play(deflater, sample, close_to(least)).map(|it| it.misses.len());
                least = least.min(size.unwrap_or(least));
                sizes.extend(size.map(|size| (size, deflater)));
            }
            sizes.sort_by_key(|&(size, _)| size);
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
    let Real { text, history, pieces, mut tokens } = real;
    let mut predictor = Predictor::new(tables, deflater, text, history);
    let mut trial = Trial { deflater, misses: Misses::default(), count: 0 };
    let mut hits = 0;
    for piece in pieces {
        if piece.is_stored() {
            predictor.pass_stored(piece.len);
        }
        for &token in tokens.split_off(..piece.tokens).expect("the pieces have them") {
            if predictor.at - history >= sample {
                return (Some(trial), predictor.at);
            }
            let guess = predictor.guess();
            hits += 1;
            if guess.token != token {
                trial.misses.write(std::mem::take(&mut hits) - 1, token, guess, &mut predictor);
                trial.count += 1;
                if trial.misses.len() > most {
                    return (None, predictor.at);
                }
            }
            predictor.pass(token, guess.token == token);
        }
    }
    (Some(trial), predictor.at)
}

/// The programs that we know, at each of their levels.
fn known() -> impl Iterator<Item = Deflater> {
    let zlib = Deflater::USUAL;
    let wide = Deflater { least: 4, far: HISTORY, reach: HISTORY, first: 0, ..zlib };
    let chromium = Deflater { hash: CHROMIUM_HASH, ..zlib };
    let ng = Deflater { hash: NG_HASH, least: 4, far: HISTORY, ..zlib };
    let go = Deflater { hash: GO_HASH, far: 4096, ..wide };
    let at_level =
        |style: Style, [good, limit, nice, chain]: [usize; 4], program: Deflater| Deflater {
            style,
            good: if program.hash == GO_HASH { MAX_MATCH } else { good },
            limit,
            nice,
            chain,
            far: if style == Style::Greedy && program.least == MIN_MATCH {
                HISTORY
            } else {
                program.far
            },
            ..program
        };
    let like_zlib = [zlib, chromium, go, ng].into_iter().flat_map(move |program| {
        let lazy = LAZY_LEVELS.map(|level| at_level(Style::Lazy, level, program));
        lazy.into_iter().chain(GREEDY_LEVELS.map(|level| at_level(Style::Greedy, level, program)))
    });
    let of_ng = [
        (Style::Backward, LAZY_LEVELS[0]),
        (Style::Backward, LAZY_LEVELS[4]),
        (Style::Greedy, [0, MAX_MATCH, 32, 24]),
        (Style::Greedy, [0, MAX_MATCH, 16, 6]),
        (Style::Greedy, [0, 0, MAX_MATCH, 1]),
    ];
    let of_libdeflate = (2..).zip(LIBDEFLATE_LEVELS).map(move |(level, [nice, chain])| {
        let (style, limit) =
            if level < 5 { (Style::Greedy, MAX_MATCH) } else { (Style::Priced, nice) };
        Deflater { style, limit, nice, chain, hash: LIB_HASH, ..wide }
    });
    let without_matches = Deflater { style: Style::Greedy, limit: 0, chain: 0, ..zlib };
    like_zlib
        .chain(of_ng.map(|(style, level)| at_level(style, level, ng)))
        .chain(of_libdeflate)
        .chain([without_matches])
}

/// `deflater`, and those that differ in one setting which programs have besides their level.
fn variants(deflater: Deflater) -> Vec<Deflater> {
    let hashes = (8..=WIDEST_HASH).rev().map(|hash| Deflater { hash, ..deflater });
    let windows = (1..7).map(|halved| Deflater { reach: (HISTORY >> halved) - 263, ..deflater });
    let shortest = (MIN_MATCH..10).map(|least| Deflater { least, far: HISTORY, ..deflater });
    [deflater].into_iter().chain(hashes).chain(windows).chain(shortest).collect()
}
