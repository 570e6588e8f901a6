//! How close a model comes to allowing a candidate, and how near that is to an interleaving.

use std::cmp::Reverse;

use lisa_cat::syntax::Role;
use lisa_litmus::Kind;
use lisa_relation::Operator::{Difference, Intersection, Inverse, Sequence, Union};
use lisa_relation::{Matrix, Store};

use super::replay::Run;

/// The least is the candidate that a person would ask about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Standing {
    /// How often a process sees one variable's writes out of order.
    pub incoherence: usize,
    /// Another write comes inside a read-modify-write.
    is_torn: bool,
    /// A read takes its value from its own future.
    is_circular: bool,
    /// The model has not run to its end, so more checks may fail.
    is_partial: bool,
    failures: usize,
    /// The checks before the first that fails.
    pub passed: Reverse<usize>,
}

/// The relations that every model means the same by, as this one has them.
pub(super) struct Basics {
    /// With the halves of a read-modify-write in order.
    pub po: Matrix,
    pub rf: Matrix,
    pub co: Option<Matrix>,
    pub fr: Matrix,
    pub is_torn: bool,
}

impl Run<'_, '_> {
    pub fn matrix(&mut self, name: &str) -> Option<Matrix> {
        self.named(name).filter(|(_, is_set)| !is_set).and_then(|(term, _)| self.evaluator.pairs_of(term))
    }

    pub fn basics(&mut self) -> Basics {
        let [po, rf, rmw] = ["po", "rf", "rmw"].map(|name| self.matrix(name).unwrap_or(Store::EMPTY));
        let (co, events) = (self.matrix("co"), &self.structure.events);
        let (store, order) = (&mut self.evaluator.circuit.store, co.unwrap_or(Store::EMPTY));
        let updates =
            store.diagonal(&(0..events.len()).filter(|&event| events[event].kind == Kind::Update).collect());
        let sources = store.apply(Inverse, rf, rf);
        let later = store.apply(Sequence, sources, order);
        let fr = store.apply(Difference, later, updates);
        let (inside, whole) = (store.apply(Sequence, fr, order), store.apply(Union, rmw, updates));
        Basics { is_torn: store.meets(inside, whole), po: store.apply(Union, po, rmw), rf, co, fr }
    }

    pub fn standing(&mut self) -> Standing {
        let Basics { po, rf, co, fr, is_torn } = self.basics();
        let same_variable = self.matrix("loc").unwrap_or(Store::EMPTY);
        let store = &mut self.evaluator.circuit.store;
        // The model may have given sources to more events than the reads, as the kernel's does to its locks.
        let overwrites = store.apply(Union, co.unwrap_or(Store::EMPTY), fr);
        let seen = store.apply(Sequence, overwrites, rf);
        let later = [overwrites, seen].into_iter().fold(rf, |all, next| store.apply(Union, all, next));
        let (earlier, po_loc) =
            (store.apply(Inverse, later, later), store.apply(Intersection, po, same_variable));
        let incoherence = self.incoherence.max(store.meets(earlier, po_loc).into());
        let causes = store.apply(Union, po, rf);
        let is_circular = !store.is_acyclic(causes);
        let checks = self.judged().iter().filter(|judged| judged.role == Role::Check);
        Standing {
            incoherence,
            is_torn,
            is_circular,
            is_partial: !self.is_complete(),
            failures: self.failures().count(),
            passed: Reverse(checks.take_while(|judged| judged.holds).count()),
        }
    }
}
