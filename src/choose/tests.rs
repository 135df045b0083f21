//! The rules, from a table: what they ask for, in which order, and what they then decide.

use super::Effort;
use super::rules::{Evidence, Need, Situation, decide};
use crate::code::entropy::BIT;
use crate::format::SHORT_BLOCK;
use crate::model::{Model, Proposal, Recipe};

/// The rule that decides, and what was measured for it. The sizes of one plane,
/// of records, and of matches as estimated and as parsed are in tenths of a bit.
fn ruling(span: Situation, kind: &str, [plain, array, estimate, parsed]: [u64; 4]) -> String {
    let size = |tenths: u64| Some(tenths * BIT / 10).filter(|_| tenths < NONE);
    let offer = size(array).map(|size| Proposal { settings: Recipe::basic(Model::Records), size });
    let (mut evidence, mut asked) = (Evidence::default(), Vec::new());
    loop {
        match decide(span, &evidence).inspect_err(|need| asked.push(format!("{need:?}"))) {
            Ok(decision) => return format!("{}: {}", decision.rule.name(), asked.join(" ")),
            Err(Need::Kind) => evidence.is_text = Some(kind == "text"),
            Err(Need::Calls) => evidence.has_code = Some(kind == "code"),
            Err(Need::Estimate) => evidence.estimate = Some(size(estimate)),
            Err(Need::Parse) => evidence.parsed = size(parsed),
            Err(Need::Plain) => evidence.plain = size(plain),
            Err(Need::Offers) => evidence.offers = Some(Vec::from_iter(offer.clone())),
        }
    }
}

const NONE: u64 = 99;

#[test]
#[rustfmt::skip]
fn each_rule_decides_on_no_more_than_it_needs() {
    let (effort, len) = (Effort::DEFAULT, SHORT_BLOCK);
    let first = Situation { effort, len, window_len: 4 * len, is_message: false, follows_matches: false, last_error: None };
    let [level_1, level_2] = [1, 2].map(|level| Situation { effort: Effort { level, ..effort }, ..first });
    let later = Situation { follows_matches: true, ..first };
    let message = Situation { len: 4096, window_len: 4096, is_message: true, ..first };
    let misled = Situation { last_error: Some((Model::Records, BIT)), ..first };
    for (span, kind, sizes, expected) in [
        (level_1, "text", [45, NONE, 20, 20], "nothing_wins: Offers"),
        (level_1, "", [70, 50, 20, 20], "array_wins: Offers Plain"),
        (level_1, "", [70, 69, 20, 20], "nothing_wins: Offers Plain"),
        (level_2, "", [80, NONE, NONE, 79], "nothing_wins: Estimate Offers Plain"),
        (first, "", [80, NONE, NONE, 79], "matches_win: Estimate Offers Plain Parse"),
        (first, "text", [45, NONE, 30, 25], "matches_win: Estimate Offers Plain Calls Parse"),
        (first, "text", [45, NONE, 30, 44], "nothing_wins: Estimate Offers Plain Calls Parse"),
        (first, "text", [20, NONE, NONE, 19], "nothing_wins: Estimate Offers Plain"),
        (first, "code", [65, NONE, 50, 45], "machine_code: Estimate Offers Plain Calls"),
        (first, "", [70, 40, 50, 20], "array_wins: Estimate Offers Plain"),
        (first, "", [70, 40, 35, 37], "array_wins: Estimate Offers Plain Calls Parse"),
        (first, "", [70, 40, 35, 34], "matches_win: Estimate Offers Plain Calls Parse"),
        (first, "", [74, 68, 72, 54], "matches_win: Estimate Offers Plain Calls Parse"),
        (misled, "", [70, 40, 35, 34], "array_wins: Estimate Offers Plain"),
        (first, "", [0, NONE, 0, 0], "long_run: Estimate Offers Plain Parse"),
        (later, "", [0, NONE, 0, 0], "long_run: Calls Parse Offers Plain"),
        (later, "text", [45, NONE, NONE, 25], "matches_win: Calls Parse Offers Plain"),
        (later, "code", [65, NONE, NONE, 45], "machine_code: Calls"),
        (message, "text", [45, NONE, NONE, 50], "message_of_text: Kind Calls"),
        (message, "", [40, 13, 35, 35], "array_wins: Kind Estimate Offers Plain"),
        (message, "", [40, 5, 15, 10], "matches_win: Kind Estimate Offers Plain Calls Parse"),
    ] {
        assert_eq!(ruling(span, kind, sizes), expected, "{kind} {sizes:?}");
    }
}
