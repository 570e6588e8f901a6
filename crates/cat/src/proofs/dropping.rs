//! Whether an allowed execution stays allowed when failed rounds of its loops are dropped from it.
//!
//! It does if every rule is read, none is negated, and no rule's term can gain a pair among the events
//! that are kept. No write is ever dropped, so reads-from, coherence and the final writes stay as they are.

use crate::formula::{Cases, Formula, Given, Shape, Sorts, TermId};

/// What can happen to a term's pairs among the kept events.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Change {
    pub gains: bool,
    pub loses: bool,
}

impl Change {
    const ANY: Self = Self { gains: true, loses: true };

    fn or(self, other: Self) -> Self {
        Self { gains: self.gains || other.gains, loses: self.loses || other.loses }
    }

    fn losing(self, loses: bool) -> Self {
        self.or(Self { gains: false, loses })
    }
}

impl Formula {
    /// `dropped` holds the sorts of all events that may be dropped.
    pub fn survives_dropping(&self, dropped: Sorts) -> bool {
        debug_assert!(!dropped.meets(self.terms.alphabet.writes));
        self.keeps_rules(&self.changes(&self.required_terms(), dropped, |_| Change::default()))
    }

    /// By term. `own` says what can happen to a term even if nothing happens to its operands.
    pub(super) fn changes(
        &self,
        terms: &[TermId],
        dropped: Sorts,
        own: impl Fn(TermId) -> Change,
    ) -> Vec<Change> {
        let mut changes = vec![Change::default(); self.terms.count()];
        terms.iter().for_each(|&term| changes[term.index()] = own(term));
        // A name of a `let rec` comes before its body, so changes take several passes to spread.
        let mut has_spread = true;
        while std::mem::take(&mut has_spread) {
            for &term in terms {
                let change = self.change(term, &changes, dropped).or(changes[term.index()]);
                has_spread |= std::mem::replace(&mut changes[term.index()], change) != change;
            }
        }
        changes
    }

    pub(super) fn keeps_rules(&self, changes: &[Change]) -> bool {
        let change = |term: TermId| changes[term.index()];
        // An `assert` may fail on the very rounds that are dropped.
        self.has_all_rules
            && !self.asserts
            && self.rules.iter().all(|rule| !rule.negated && !change(rule.term).gains)
            && self
                .orders
                .iter()
                .all(|order| change(order.events) == Change::default() && !change(order.base).gains)
    }

    fn change(&self, term: TermId, changes: &[Change], dropped: Sorts) -> Change {
        let (terms, of) = (&self.terms, |term: TermId| changes[term.index()]);
        let (into, out_of) = (
            |term| terms.may(term).range(Cases::DISTINCT) & dropped,
            |term| terms.may(term).domain(Cases::DISTINCT) & dropped,
        );
        match terms.shape(term) {
            // A dropped round may hold the only branch that looks at a kept read.
            Shape::Given(Given::Control) => Change::default().losing(true),
            Shape::Constant | Shape::Given(_) => Change::default(),
            Shape::Masked(inner) | Shape::Inverse(inner) => of(inner),
            Shape::Labelled(inner) => of(inner).losing(true),
            Shape::Union(left, right) | Shape::Intersection(left, right) => of(left).or(of(right)),
            Shape::Difference(left, right) => {
                of(left).or(Change { gains: of(right).loses, loses: of(right).gains })
            }
            Shape::Sequence(left, right) => of(left).or(of(right)).losing(into(left).meets(out_of(right))),
            Shape::Closure(inner) => of(inner).losing(into(inner).meets(out_of(inner))),
            Shape::Domain(inner) => of(inner).losing(!into(inner).is_empty()),
            Shape::Range(inner) => of(inner).losing(!out_of(inner).is_empty()),
            Shape::Recursive(index) => {
                let equation = &terms.equations[index as usize];
                // Rounds that are not monotone go the same way only if nothing in them notices.
                let is_blind = |&body: &TermId| {
                    let may = terms.may(body);
                    of(body) == Change::default()
                        && !dropped.meets(may.domain(Cases::ALL) | may.range(Cases::ALL))
                };
                if equation.entangled.iter().flatten().all(is_blind) {
                    of(equation.body)
                } else {
                    Change::ANY
                }
            }
        }
    }
}
