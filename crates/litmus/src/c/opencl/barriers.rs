//! What a repair may write: another order or scope on an atomic operation, and fences.

use crate::Test;
use crate::barriers::{Barrier, Barriers, Scoped, Strength, Varieties, Variety, useful_scopes};
use crate::draft::{Command, call};

pub(in crate::c) static BARRIERS: Barriers =
    Barriers::Scoped(Scoped { parts: &[&ORDERS, &[FENCE], &MEMORIES, &SCOPES], fences, varieties });

const RELAXED: Barrier = Barrier::plain("memory_order_relaxed");
const ACQUIRE: Barrier = Barrier::order("memory_order_acquire", "acquire", 1, Strength::ACQUIRE);
const RELEASE: Barrier = Barrier::order("memory_order_release", "release", 1, Strength::RELEASE);
const BOTH: Barrier = Barrier::order("memory_order_acq_rel", "acq_rel", 2, Strength::ACQUIRE_RELEASE);
const SEQUENTIAL: Barrier = Barrier::order("memory_order_seq_cst", "seq_cst", 5, Strength::FULL);
const ORDERS: [Barrier; 5] = [RELAXED, ACQUIRE, RELEASE, BOTH, SEQUENTIAL];
const FENCE: Barrier = Barrier::order("atomic_work_item_fence", "fence", 2, Strength::other(0));
const MEMORIES: [Barrier; 3] = [
    Barrier::order("CLK_GLOBAL_MEM_FENCE", "global", 1, Strength::other(1)),
    Barrier::order("CLK_LOCAL_MEM_FENCE", "local", 1, Strength::other(2)),
    Barrier::order(
        "CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE",
        "global_and_local",
        2,
        Strength::other(1).and(Strength::other(2)),
    ),
];
/// A model may let only operations of one scope synchronise. The search then fails to prove a wider one stronger.
const SCOPES: [Barrier; 3] = [
    Barrier::order("memory_scope_work_group", "work_group", 1, Strength::scope(0)),
    Barrier::order("memory_scope_device", "device", 2, Strength::scope(1)),
    Barrier::order("memory_scope_all_svm_devices", "all_svm_devices", 4, Strength::scope(2)),
];
const DEFAULT_SCOPE: Barrier = SCOPES[1];

/// An operation with no scope has the device's, so that one is always of use.
fn scopes(test: &Test) -> Vec<Barrier> {
    let useful = useful_scopes(test, &SCOPES);
    let is_kept =
        |scope: &Barrier| scope.name == DEFAULT_SCOPE.name || useful.iter().any(|own| own.name == scope.name);
    SCOPES.into_iter().filter(is_kept).collect()
}

fn memories(test: &Test) -> &'static [Barrier] {
    let has_local = test.regions.iter().flatten().any(|(_, region, _)| region == "LOCAL");
    if has_local { &MEMORIES } else { &MEMORIES[..1] }
}

/// A call with the parts as its last arguments.
fn called(name: &str, first: &[String], parts: &[Barrier]) -> Variety {
    let arguments: Vec<_> =
        first.iter().map(String::as_str).chain(parts.iter().map(|part| part.spelling)).collect();
    let fence = (name == FENCE.spelling).then_some(FENCE);
    Variety {
        text: format!("{name}({})", arguments.join(", ")),
        parts: parts.iter().copied().chain(fence).collect(),
    }
}

fn fences(test: &Test) -> Vec<Variety> {
    let mut all = Vec::new();
    for (&memory, order) in
        memories(test).iter().flat_map(|memory| ORDERS[1..].iter().map(move |order| (memory, *order)))
    {
        all.extend(
            scopes(test).into_iter().map(|scope| called(FENCE.spelling, &[], &[memory, order, scope])),
        );
    }
    all
}

/// The part that an argument spells.
fn part(argument: &str) -> Option<Barrier> {
    let is_both = argument.contains(MEMORIES[0].spelling) && argument.contains(MEMORIES[1].spelling);
    let spells = |part: &&Barrier| part.spelling == argument;
    if is_both {
        Some(MEMORIES[2])
    } else {
        ORDERS.iter().chain(&MEMORIES).chain(&SCOPES).find(spells).copied()
    }
}

fn varieties(test: &Test, text: &str) -> Option<Varieties> {
    let Command { name, operands, .. } = call(text)?;
    let as_written = |parts: Vec<Barrier>| Variety { text: text.to_owned(), ..called(&name, &[], &parts) };
    if name == FENCE.spelling {
        let written = as_written(operands.iter().map(|operand| part(operand)).collect::<Option<_>>()?);
        return Some(Varieties { others: unlike(&written, fences(test)), written, may_be_removed: true });
    }
    let has = |word| name.contains(word);
    let (count, lists): (usize, Vec<Vec<Barrier>>) = match () {
        _ if has("compare_exchange") => (3, exchange_orders()),
        _ if has("exchange") || has("fetch") => (2, ORDERS.map(|order| vec![order]).into()),
        _ if has("load") => (1, [RELAXED, ACQUIRE, SEQUENTIAL].map(|order| vec![order]).into()),
        _ if has("store") => (2, [RELAXED, RELEASE, SEQUENTIAL].map(|order| vec![order]).into()),
        _ => return None,
    };
    let (first, last) = operands.split_at_checked(count).filter(|_| name.starts_with("atomic_"))?;
    let mut parts: Vec<_> = last.iter().map(|operand| part(operand)).collect::<Option<_>>()?;
    parts.extend(std::iter::repeat_n(SEQUENTIAL, lists[0].len().saturating_sub(parts.len())));
    parts.extend((parts.len() == lists[0].len()).then_some(DEFAULT_SCOPE));
    if let [_, failure, _] = &mut parts[..] {
        failure.strength = failure.strength.second();
    }
    let explicit = format!("{}_explicit", name.trim_end_matches("_explicit"));
    let with_scopes = |orders: &Vec<Barrier>| -> Vec<_> {
        scopes(test)
            .into_iter()
            .map(|scope| called(&explicit, first, &[&orders[..], &[scope]].concat()))
            .collect()
    };
    let written = as_written(parts);
    Some(Varieties {
        others: unlike(&written, lists.iter().flat_map(with_scopes).collect()),
        written,
        may_be_removed: false,
    })
}

/// Without the one that only spells `written` in another way.
fn unlike(written: &Variety, mut others: Vec<Variety>) -> Vec<Variety> {
    let spellings = |variety: &Variety| variety.parts.iter().map(|part| part.spelling).collect::<Vec<_>>();
    others.retain(|other| spellings(other) != spellings(written));
    others
}

/// The orders of a success and of a failure. A failure is a load, and no stronger than the success.
fn exchange_orders() -> Vec<Vec<Barrier>> {
    let on_failure = |order: Barrier| Barrier { strength: order.strength.second(), ..order };
    let is_allowed =
        |success: &Barrier, failure: &Barrier| success.strength | failure.strength == success.strength;
    let pairs =
        ORDERS.iter().flat_map(|success| [RELAXED, ACQUIRE, SEQUENTIAL].map(|failure| (*success, failure)));
    pairs
        .filter(|(success, failure)| is_allowed(success, failure))
        .map(|(success, failure)| vec![success, on_failure(failure)])
        .collect()
}
