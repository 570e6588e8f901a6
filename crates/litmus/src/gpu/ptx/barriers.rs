//! What a repair may write: another order or scope on an access, and fences.

use crate::Test;
use crate::barriers::{Barrier, Barriers, Scoped, Strength, Varieties, Variety, useful_scopes};

pub(super) static BARRIERS: Barriers = Barriers::Scoped(Scoped {
    parts: &[&[RELAXED, ACQUIRE, RELEASE, BOTH], &FENCES, &PROXY_FENCES, &SCOPES],
    fences,
    varieties,
});

const STRONG: Strength = Strength::other(0);
const RELAXED: Barrier = Barrier::order(".relaxed", "relaxed", 1, STRONG);
const ACQUIRE: Barrier = Barrier::order(".acquire", "acquire", 2, STRONG.and(Strength::ACQUIRE));
const RELEASE: Barrier = Barrier::order(".release", "release", 2, STRONG.and(Strength::RELEASE));
const BOTH: Barrier = Barrier::order(".acq_rel", "acq_rel", 3, STRONG.and(Strength::ACQUIRE_RELEASE));
const FENCES: [Barrier; 2] = [
    Barrier::fence("fence.acq_rel", 4, Strength::ACQUIRE_RELEASE),
    Barrier::fence("fence.sc", 8, Strength::FULL),
];
const PROXY_FENCES: [Barrier; 4] = [
    Barrier::order("fence.proxy.surface", "fence.proxy", 4, Strength::other(1)),
    Barrier::order("fence.proxy.alias", "fence.proxy", 4, Strength::other(2)),
    Barrier::order("fence.proxy.texture", "fence.proxy", 4, Strength::other(3)),
    Barrier::order("fence.proxy.constant", "fence.proxy", 4, Strength::other(4)),
];
/// By proxy fence: words of which a test must have one for that fence to be of use.
const PROXY_USES: [&[&str]; 4] =
    [&["suld.", "sust.", "suatom.", "sured."], &["generic"], &["tld."], &["cold."]];
const SCOPES: [Barrier; 3] = [
    Barrier::order(".cta", "cta", 1, Strength::scope(0)),
    Barrier::order(".gpu", "gpu", 2, Strength::scope(1)),
    Barrier::order(".sys", "sys", 4, Strength::scope(2)),
];

fn scoped(test: &Test, orders: &[Barrier]) -> Vec<Variety> {
    let scopes = useful_scopes(test, &SCOPES);
    orders.iter().flat_map(|&order| scopes.iter().map(move |&scope| Variety::of(&[order, scope]))).collect()
}

fn fences(test: &Test) -> Vec<Variety> {
    let is_used = |words: &[&str]| words.iter().any(|word| test.source.text().contains(word));
    let proxies = PROXY_FENCES.iter().zip(PROXY_USES).filter(|(_, words)| is_used(words));
    scoped(test, &FENCES).into_iter().chain(proxies.map(|(&fence, _)| Variety::of(&[fence]))).collect()
}

fn varieties(test: &Test, mnemonic: &str) -> Option<Varieties> {
    let (stem, words) = mnemonic.split_once('.')?;
    let weak = Variety::of(&[Barrier::plain(".weak")]);
    let mut all = match stem {
        "fence" if words.starts_with("proxy") => {
            PROXY_FENCES.iter().map(|&fence| Variety::of(&[fence])).collect()
        }
        "fence" => scoped(test, &FENCES),
        "ld" | "tld" | "suld" | "cold" => [vec![weak], scoped(test, &[RELAXED, ACQUIRE])].concat(),
        "st" | "sust" => [vec![weak], scoped(test, &[RELAXED, RELEASE])].concat(),
        "atom" | "suatom" | "red" | "sured" => scoped(test, &[RELAXED, ACQUIRE, RELEASE, BOTH]),
        _ => return None,
    };
    if stem != "fence" {
        let operation =
            words.splitn(3, '.').nth(2).map_or(String::new(), |operation| format!(".{operation}"));
        all.iter_mut().for_each(|variety| variety.text = format!("{stem}{}{operation}", variety.text));
    }
    let written = all.iter().find(|variety| variety.text == mnemonic)?.clone();
    // One proxy's fence is no other form of another's.
    all.retain(|variety| !variety.text.starts_with("fence.proxy"));
    Some(Varieties { written, others: all, may_be_removed: stem == "fence" })
}
