//! Whether a model still allows an execution once some events are dropped from it.
//!
//! It does if every check is on a relation that can only lose pairs, and none is negated. The audit
//! reasons on how terms are made, not on what they hold, so its answer is good for any number of such events.

use lisa_relation::{EventSet, Matrix, Operator};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{End, Evaluator, Flow, Term, TermForm};
use crate::compile::CodeId;
use crate::syntax::Role;
use crate::{Node, Property};

/// The events that may be dropped.
pub enum Dropped {
    /// No write is among them. The model must not look inside a value that holds one.
    Rounds(EventSet),
    /// The ends of processes. The model has to look at their writes to order them, and is trusted to do no more.
    Ends(EventSet),
}

#[derive(Default)]
pub(super) struct Audit {
    dropped: EventSet,
    /// Leaves that gain no pair if no base does, and of which nothing else is known: what fences
    /// stand between, and the names of a `let rec`.
    fragile: FxHashSet<Term>,
    /// What the model has looked inside.
    inspected: Vec<Term>,
    /// What orders must contain, and what fragile leaves are made from.
    bases: Vec<Term>,
    facts: FxHashMap<Term, Facts>,
}

#[derive(Clone, Copy)]
struct Facts {
    /// Among the kept events, it gains no pair; it loses none.
    never_gains: bool,
    never_loses: bool,
    /// Whether a pair may start, or end, at a dropped event.
    from: bool,
    to: bool,
    is_set: bool,
}

impl Facts {
    const NONE: Self = Self { never_gains: false, never_loses: false, from: true, to: true, is_set: false };

    fn apply(operator: Operator, left: Self, right: Self) -> Self {
        let both = Self {
            never_gains: left.never_gains && right.never_gains,
            never_loses: left.never_loses && right.never_loses,
            from: left.from,
            to: right.to,
            is_set: false,
        };
        let through = |passes: bool| Self { never_loses: both.never_loses && !passes, ..both };
        match operator {
            Operator::Union => Self {
                from: left.from || right.from,
                to: left.to || right.to,
                is_set: left.is_set && right.is_set,
                ..both
            },
            Operator::Intersection => Self {
                from: left.from && right.from,
                to: left.to && right.to,
                is_set: left.is_set || right.is_set,
                ..both
            },
            Operator::Difference => Self {
                never_gains: left.never_gains && right.never_loses,
                never_loses: left.never_loses && right.never_gains,
                ..left
            },
            Operator::Sequence if left.is_set || right.is_set => Self {
                from: left.from && (!left.is_set || right.from),
                to: right.to && (!right.is_set || left.to),
                is_set: left.is_set && right.is_set,
                ..both
            },
            Operator::Sequence | Operator::Closure => through(left.to && right.from),
            Operator::Inverse => Self { from: left.to, to: left.from, ..left },
            Operator::Domain => Self { to: left.from, is_set: true, ..through(left.to) },
            Operator::Range => Self { from: left.to, is_set: true, ..through(left.from) },
            Operator::Product => both,
        }
    }
}

impl Evaluator<'_, '_> {
    /// Runs the model, with [`super::Settings::explain`]. If it lets the events be dropped, gives the
    /// relations that it requires to be acyclic.
    pub fn audit(&mut self, dropped: Dropped) -> Option<Vec<Node>> {
        let are_ends = matches!(dropped, Dropped::Ends(_));
        let (Dropped::Rounds(dropped) | Dropped::Ends(dropped)) = dropped;
        self.audit = Some(Box::new(Audit { dropped, ..Audit::default() }));
        let evaluation = self.run();
        let mut audit = self.audit.take()?;
        let (inspected, bases) = (std::mem::take(&mut audit.inspected), std::mem::take(&mut audit.bases));
        let checks = || evaluation.judged.iter().filter(|check| check.role == Role::Check);
        let mut facts = |term: Term| self.facts(&mut audit, term, 0);
        let is_unchanged =
            |facts: Facts| facts.never_gains && facts.never_loses && (are_ends || !facts.from && !facts.to);
        let is_sound = matches!(evaluation.end, End::Complete)
            && checks().all(|check| !check.negated && facts(check.subject).never_gains)
            && bases.into_iter().all(|base| facts(base).never_gains)
            && inspected.into_iter().map(facts).all(is_unchanged);
        let acyclic = checks().filter_map(|check| {
            let node = self.force(check.subject).ok()?;
            let check = self.circuit.check(check.kind, false, node, check.site);
            (check.property == Property::Acyclic).then_some(check.node)
        });
        is_sound.then(|| acyclic.collect())
    }

    fn facts(&mut self, audit: &mut Audit, term: Term, depth: usize) -> Facts {
        if let Some(&known) = audit.facts.get(&term) {
            return known;
        }
        let is_fragile = term != Term::EMPTY && audit.fragile.contains(&term);
        let form = self.form(term);
        let mut of = |term: Term| crate::with_stack(depth, || self.facts(audit, term, depth + 1));
        let facts = match form {
            TermForm::Named(_, inner) | TermForm::Earlier(_, inner) | TermForm::Called(_, inner) => of(inner),
            TermForm::Apply(operator, left, right) => Facts::apply(operator, of(left), of(right)),
            TermForm::List(operator, parts) => {
                parts[1..].iter().fold(of(parts[0]), |whole, &part| Facts::apply(operator, whole, of(part)))
            }
            _ if is_fragile => Facts { never_gains: true, ..Facts::NONE },
            form @ (TermForm::Leaf | TermForm::Classes | TermForm::Base(_)) => {
                let Ok(node) = self.force(term) else { return Facts::NONE };
                let (store, may) = (&self.circuit.store, self.circuit.gate(node).may);
                Facts {
                    never_gains: true,
                    never_loses: !matches!(form, TermForm::Base("ctrl")),
                    from: store.domain(may).meets(&audit.dropped),
                    to: store.range(may).meets(&audit.dropped),
                    is_set: store.is_subset(may, self.circuit.gate(Node::IDENTITY).may),
                }
            }
        };
        audit.facts.insert(term, facts);
        facts
    }

    /// The term's pairs, for a model whose course depends on them.
    #[inline]
    pub(super) fn inspect(&mut self, term: Term) -> Flow<Matrix> {
        self.audit.iter_mut().for_each(|audit| audit.inspected.push(term));
        self.concrete(term)
    }

    /// An audit needs to see an operator on sets even where its result is empty.
    #[inline]
    pub(super) fn on_sets(&mut self, operator: Operator, left: Term, right: Term, code: CodeId) -> Term {
        if self.audit.is_some() {
            self.lazy(operator, left, right, code)
        } else {
            self.eager(operator, left, right, code)
        }
    }

    pub(super) fn note_base(&mut self, base: Term) {
        self.audit.iter_mut().for_each(|audit| audit.bases.push(base));
    }

    pub(super) fn note_fragile(&mut self, leaf: Term) {
        self.audit.iter_mut().for_each(|audit| _ = audit.fragile.insert(leaf));
    }
}
