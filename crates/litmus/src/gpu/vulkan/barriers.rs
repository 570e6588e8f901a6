//! What a repair may write: availability and visibility, orders, scopes, and memory barriers.
//! An order is written for all storage classes that the test has. No plain access becomes atomic.

use crate::Test;
use crate::barriers::{Barrier, Barriers, Scoped, Strength, Varieties, Variety, useful_scopes};

pub(super) static BARRIERS: Barriers = Barriers::Scoped(Scoped {
    parts: &[
        &[NONPRIVATE, AVAILABLE, VISIBLE, ACQUIRE, RELEASE, BOTH, ALL_AVAILABLE, ALL_VISIBLE, MEMBAR],
        &SCOPES,
    ],
    fences,
    varieties,
});

const SHARED: Strength = Strength::other(0);
const NONPRIVATE: Barrier = Barrier::order(".nonpriv", "nonpriv", 1, SHARED);
const AVAILABLE: Barrier = Barrier::order(".av", "av", 1, SHARED.and(Strength::other(1)));
const VISIBLE: Barrier = Barrier::order(".vis", "vis", 1, SHARED.and(Strength::other(1)));
const ACQUIRE: Barrier = Barrier::order(".acq", "acq", 1, Strength::ACQUIRE);
const RELEASE: Barrier = Barrier::order(".rel", "rel", 1, Strength::RELEASE);
const BOTH: Barrier = Barrier::order(".acq_rel", "acq_rel", 2, Strength::ACQUIRE_RELEASE);
const ALL_AVAILABLE: Barrier = Barrier::order(".semav", "semav", 2, Strength::other(2));
const ALL_VISIBLE: Barrier = Barrier::order(".semvis", "semvis", 2, Strength::other(3));
const MEMBAR: Barrier = Barrier::fence("membar", 3, Strength::other(4));
const SCOPES: [Barrier; 4] = [
    Barrier::order(".sg", "sg", 1, Strength::scope(0)),
    Barrier::order(".wg", "wg", 2, Strength::scope(1)),
    Barrier::order(".qf", "qf", 3, Strength::scope(2)),
    Barrier::order(".dv", "dv", 4, Strength::scope(3)),
];
const ORDERED_CLASSES: [Barrier; 4] = [
    Barrier::order(".semsc0", "", 0, Strength::other(5)),
    Barrier::order(".semsc1", "", 0, Strength::other(6)),
    Barrier::order(".semsc2", "", 0, Strength::other(7)),
    Barrier::order(".semsc3", "", 0, Strength::other(8)),
];

/// The words that follow a stem, in their order. Those that a repair never changes are free.
const WORDS: &[&[Barrier]] = &[
    &[Barrier::plain(".atom"), NONPRIVATE, AVAILABLE, VISIBLE, ACQUIRE, RELEASE, BOTH],
    &SCOPES,
    &[Barrier::plain(".sc0"), Barrier::plain(".sc1"), Barrier::plain(".sc2"), Barrier::plain(".sc3")],
    &ORDERED_CLASSES,
    &[ALL_AVAILABLE, ALL_VISIBLE],
];

/// Each order of the list with each scope, without and with what it may make available or visible.
fn ordered(test: &Test, orders: &[Barrier]) -> Vec<Vec<Barrier>> {
    let is_used = |class: &&Barrier| test.source.text().contains(&class.spelling.replace("sem", ""));
    let classes: Vec<_> = ORDERED_CLASSES.iter().filter(is_used).copied().collect();
    let mut all = Vec::new();
    for (order, scope) in orders
        .iter()
        .flat_map(|&order| useful_scopes(test, &SCOPES).into_iter().map(move |scope| (order, scope)))
    {
        let extras: &[&[Barrier]] = match order.name {
            "acq" => &[&[], &[ALL_VISIBLE]],
            "rel" => &[&[], &[ALL_AVAILABLE]],
            _ => &[&[], &[ALL_AVAILABLE], &[ALL_VISIBLE], &[ALL_AVAILABLE, ALL_VISIBLE]],
        };
        all.extend(extras.iter().map(|extras| [&[order, scope], &classes[..], extras].concat()));
    }
    all
}

/// The stem, the words in their order, and the operation of a read-modify-write.
fn spelled(stem: &str, words: &[Barrier], operation: &str) -> Variety {
    let is_had = |word: &&Barrier| words.iter().any(|own| own.spelling == word.spelling);
    let Variety { text, mut parts } =
        Variety::of(&WORDS.concat().iter().filter(is_had).copied().collect::<Vec<_>>());
    parts.extend((stem == MEMBAR.spelling).then_some(MEMBAR));
    Variety { text: format!("{stem}{text}{operation}"), parts }
}

/// A barrier that both acquires and releases has only its weakest and its strongest form here.
fn fences(test: &Test) -> Vec<Variety> {
    let is_half = |words: &Vec<Barrier>| {
        words[0].name == "acq_rel" && words.iter().filter(|word| word.name.starts_with("sem")).count() == 1
    };
    let all = ordered(test, &[ACQUIRE, RELEASE, BOTH]).into_iter().filter(|words| !is_half(words));
    all.map(|words| spelled(MEMBAR.spelling, &words, "")).collect()
}

fn varieties(test: &Test, mnemonic: &str) -> Option<Varieties> {
    let (stem, rest) = mnemonic.split_once('.')?;
    let known = |word: &str| WORDS.concat().into_iter().find(|known| known.spelling[1..] == *word);
    let written: Vec<_> = rest.split('.').filter_map(known).collect();
    let operation: String =
        rest.split('.').filter(|word| known(word).is_none()).flat_map(|word| [".", word]).collect();
    let with_scope = |word: &[Barrier]| -> Vec<_> {
        useful_scopes(test, &SCOPES).into_iter().map(|scope| [word, &[scope]].concat()).collect()
    };
    let is_atomic = written.iter().any(|word| word.spelling == ".atom");
    let changing = match (stem, is_atomic) {
        ("ld", false) => [vec![vec![], vec![NONPRIVATE]], with_scope(&[VISIBLE])].concat(),
        ("st", false) => [vec![vec![], vec![NONPRIVATE]], with_scope(&[AVAILABLE])].concat(),
        ("ld", true) => [with_scope(&[]), ordered(test, &[ACQUIRE])].concat(),
        ("st", true) => [with_scope(&[]), ordered(test, &[RELEASE])].concat(),
        ("rmw" | "cbar", _) => [with_scope(&[]), ordered(test, &[ACQUIRE, RELEASE, BOTH])].concat(),
        ("membar", _) => ordered(test, &[ACQUIRE, RELEASE, BOTH]),
        _ => return None,
    };
    let fixed: Vec<_> = written.iter().filter(|word| word.strength == Strength::NONE).copied().collect();
    Some(Varieties {
        written: spelled(stem, &written, &operation),
        others: changing
            .iter()
            .map(|words| spelled(stem, &[&fixed[..], words].concat(), &operation))
            .collect(),
        may_be_removed: stem == MEMBAR.spelling,
    })
}
