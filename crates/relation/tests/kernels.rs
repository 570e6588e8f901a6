//! Every family of kernels, at every size, against the definitions written on sets of pairs.

use std::collections::BTreeSet;

use lisa_relation::{EventSet, Matrix, Operator, Store, Vectors};

type Pairs = BTreeSet<(usize, usize)>;

fn sequence(left: &Pairs, right: &Pairs) -> Pairs {
    left.iter().flat_map(|&(a, b)| right.range((b, 0)..(b + 1, 0)).map(move |&(_, c)| (a, c))).collect()
}

fn closure(pairs: &Pairs) -> Pairs {
    let (mut all, mut fresh) = (pairs.clone(), pairs.clone());
    while !fresh.is_empty() {
        fresh = &sequence(&fresh, pairs) - &all;
        all.extend(&fresh);
    }
    all
}

fn load(store: &mut Store, pairs: &Pairs) -> Matrix {
    let matrix = store.empty();
    pairs.iter().for_each(|&(from, to)| store.insert(matrix, from, to));
    matrix
}

#[test]
fn kernels_agree_with_the_definitions() {
    let mut random = fastrand::Rng::with_seed(1);
    for events in [1, 5, 16, 17, 32, 33, 48, 64, 65, 96, 128, 129, 200, 300] {
        for round in 0..8 {
            let mut relation = || {
                (0..events * round / 5).map(|_| (random.usize(..events), random.usize(..events))).collect()
            };
            let (a, b): (Pairs, Pairs) = (relation(), relation());
            let reach = closure(&a);
            let expected = [
                (Operator::Union, &a | &b),
                (Operator::Intersection, &a & &b),
                (Operator::Difference, &a - &b),
                (Operator::Sequence, sequence(&a, &b)),
                (Operator::Inverse, a.iter().map(|&(from, to)| (to, from)).collect()),
                (Operator::Closure, reach.clone()),
                (Operator::Domain, a.iter().map(|&(from, _)| (from, from)).collect()),
                (Operator::Range, a.iter().map(|&(_, to)| (to, to)).collect()),
                (Operator::Product, a.iter().flat_map(|x| b.iter().map(|y| (x.1, y.1))).collect()),
            ];
            for vectors in Vectors::available() {
                let mut store = Store::with_vectors(events, vectors);
                let (left, right) = (load(&mut store, &a), load(&mut store, &b));
                for (operator, pairs) in &expected {
                    let result = store.apply(*operator, left, right);
                    assert_eq!(
                        store.pairs(result),
                        Vec::from_iter(pairs.clone()),
                        "{operator:?} {vectors:?} {events}"
                    );
                    assert_eq!(result == Store::EMPTY, pairs.is_empty());
                }
                assert_eq!(store.is_acyclic(left), reach.iter().all(|(from, to)| from != to));
                assert_eq!(store.meets(left, right), !a.is_disjoint(&b));
                assert_eq!(store.is_subset(left, right), a.is_subset(&b));
            }
        }
    }
}

#[test]
fn ranges_of_events_cross_words() {
    for (start, end) in [(0, 0), (3, 9), (60, 70), (64, 128), (130, 131), (9, 3)] {
        assert_eq!(EventSet::range(start, end), (start..end).collect());
    }
}
