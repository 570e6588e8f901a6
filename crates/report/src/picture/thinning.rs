//! The edges of a relation that a reader cannot get by following others.

use lisa_engine::explain::Candidate;
use lisa_relation::{Operator, Store};

/// `pairs` without those that two others imply: two of its own, or one of its own and one of the order
/// that carries it on, as `co` does `fr`. Edges on a cycle imply nothing, or none of them would be left.
pub(super) fn essential(candidate: &Candidate, name: &str, pairs: &[(usize, usize)]) -> Vec<(usize, usize)> {
    let carrier = match name {
        "fr" => candidate.relation("co"),
        "ctrl" => candidate.relation("po"),
        _ => None,
    };
    let mut store = Store::new(candidate.events.len());
    let [own, onward] = [pairs, carrier.map_or(pairs, |carrier| &carrier.pairs)].map(|pairs| {
        let matrix = store.empty();
        pairs.iter().for_each(|&(from, to)| store.insert(matrix, from, to));
        matrix
    });
    let closed = store.apply(Operator::Closure, onward, onward);
    let back = store.apply(Operator::Inverse, closed, closed);
    let first = if carrier.is_some() { own } else { store.apply(Operator::Difference, own, back) };
    let second = store.apply(Operator::Difference, onward, back);
    let implied = store.apply(Operator::Sequence, first, second);
    pairs.iter().copied().filter(|&(from, to)| !store.contains(implied, from, to)).collect()
}
