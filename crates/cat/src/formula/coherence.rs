//! Recognises the `with` that chooses a coherence order, and turns what it must contain into rules.

use super::checks::{Coherence, Formula, Order, Rule};
use super::sorts::{Cases, Pairs, Sorts};
use super::terms::{Given, Shape, TermId, Terms};
use crate::syntax::TestKind;

impl Formula {
    /// If an order by location is one of coherence, records it and gives its term.
    pub(super) fn recognise_coherence(&mut self, order: Order) -> Option<TermId> {
        let (alphabet, terms) = (self.terms.alphabet, &mut self.terms);
        let sorts = terms.as_sorts(order.events).filter(|sorts| alphabet.initial.is_within(*sorts))?;
        let from_initial = alphabet.pairs(alphabet.initial, Cases::SAME_LOCATION, sorts);
        let summands = masked_summands(terms, order.base);
        let constants = summands.iter().filter(|&&term| terms.shape(term) == Shape::Constant);
        let missing = constants.fold(from_initial.clone(), |missing, &term| missing.without(terms.may(term)));
        if self.coherence.is_some() || !missing.is_empty() {
            return None;
        }
        let may = alphabet.pairs(sorts, Cases::SAME_LOCATION, sorts.without(alphabet.initial));
        let coherence = terms.given(Given::Coherence, may.clone());
        let classes = alphabet.pairs(sorts, Cases::SAME_LOCATION | Cases::ONE_EVENT, sorts);
        let stays_in_classes = terms.may(order.base).is_within(&classes);
        let mut puts_final_last = may.is_empty();
        for summand in summands {
            if is_final_last(terms, summand, sorts) {
                puts_final_last = true;
                continue;
            }
            // A pair of a class is in a total order unless the order has it the other way round.
            let kept = match terms.shape(summand) {
                Shape::Constant => classes.without(&from_initial),
                _ => classes.clone(),
            };
            let pairs = terms.masked(summand, &kept);
            // The order has no loop, so this rule need not take the summand's loops out.
            let with_loops = match terms.shape(pairs) {
                Shape::Masked(core) => terms.masked(core, &terms.may(pairs).union(&alphabet.set(sorts))),
                _ => pairs,
            };
            for term in [pairs, terms.sequence(with_loops, coherence)] {
                self.rules.push(Rule { kind: TestKind::Irreflexive, negated: false, term, site: order.site });
            }
        }
        if stays_in_classes {
            // What lies in an order has no cycle.
            self.rules
                .retain(|rule| rule.negated || rule.kind != TestKind::Acyclic || rule.term != order.base);
        } else {
            // The order also contains what the base relates by way of other events.
            self.orders.push(order);
        }
        let is_fully_read = stays_in_classes && puts_final_last;
        self.coherence = Some(Coherence { ordinal: order.ordinal, sorts, is_fully_read });
        Some(coherence)
    }
}

/// The summands, also of a union under a mask, as in `loc & (a | b)`.
fn masked_summands(terms: &mut Terms, term: TermId) -> Vec<TermId> {
    let mut all = Vec::new();
    for summand in terms.summands(term) {
        match terms.shape(summand) {
            Shape::Masked(core) if matches!(terms.shape(core), Shape::Union(..)) => {
                let mask = terms.may(summand).clone();
                all.extend(terms.summands(core).into_iter().map(|part| terms.masked(part, &mask)));
            }
            _ => all.push(summand),
        }
    }
    all
}

/// Whether the term is `[W \ FW] ; loc ; [FW]`, where `W` has the ordered sorts.
fn is_final_last(terms: &Terms, term: TermId, sorts: Sorts) -> bool {
    let is_final = |term| terms.shape(term) == Shape::Given(Given::Final);
    let Shape::Sequence(start, last) = terms.shape(term) else { return false };
    let Shape::Sequence(earlier, step) = terms.shape(start) else { return false };
    let Shape::Difference(writes, excluded) = terms.shape(earlier) else { return false };
    let Some(writes) = terms.as_sorts(writes) else { return false };
    let ordered = sorts & terms.alphabet.writes;
    let among_writes = |cases: Cases| -> Pairs { terms.alphabet.pairs(writes, cases, terms.alphabet.writes) };
    is_final(last)
        && is_final(excluded)
        && ordered.is_within(writes)
        && terms.shape(step) == Shape::Constant
        && terms.may(step).intersection(&among_writes(Cases::DISTINCT)) == among_writes(Cases::SAME_LOCATION)
}
