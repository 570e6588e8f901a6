//! Whether an allowed execution stays allowed, and keeps its flags, when a barrier in it is weakened.
//!
//! It does if no rule's term can gain a pair, and no flag's term can lose one. An event that changes its
//! sort leaves the given relations as they are, so only the masks and the constants can tell.

use super::dropping::Change;
use crate::formula::{Alarm, Case, Cases, Formula, Pairs, Shape, Sort, Sorts, TermId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Weakening {
    /// A fence is taken out.
    Drop(Sort),
    /// An event changes its sort, and nothing else about it changes.
    Replace { strong: Sort, weak: Sort },
}

impl Formula {
    /// `is_watched` picks the alarms that must still be raised.
    pub fn survives(&self, weakening: Weakening, is_watched: impl Fn(&Alarm) -> bool) -> bool {
        let alarms: Vec<_> =
            self.alarms.iter().filter(|alarm| is_watched(alarm)).map(|alarm| alarm.rule).collect();
        let terms =
            self.terms.below(self.required_terms().into_iter().chain(alarms.iter().map(|rule| rule.term)));
        let (dropped, changes) = match weakening {
            Weakening::Drop(sort) => (sort.into(), self.changes(&terms, sort.into(), |_| Change::default())),
            Weakening::Replace { strong, weak } if self.are_alike(strong, weak) => {
                (Sorts::NONE, self.changes(&terms, Sorts::NONE, |term| self.mask_change(term, strong, weak)))
            }
            Weakening::Replace { .. } => return false,
        };
        let stays_raised = |rule: &crate::formula::Rule| {
            let (change, may) = (changes[rule.term.index()], self.terms.may(rule.term));
            match rule.negated {
                true => !change.gains,
                false => !change.loses && !dropped.meets(may.domain(Cases::ALL) | may.range(Cases::ALL)),
            }
        };
        self.keeps_rules(&changes) && self.has_all_alarms && alarms.iter().all(stays_raised)
    }

    /// Whether the given relations can be the same for an event of either sort.
    fn are_alike(&self, strong: Sort, weak: Sort) -> bool {
        let own = &self.terms.alphabet;
        let ordered = self.coherence.map_or(Sorts::NONE, |coherence| coherence.sorts);
        [own.reads, own.writes, own.located, own.opening, own.closing, own.inseparable, ordered]
            .iter()
            .all(|sorts| sorts.contains(strong) == sorts.contains(weak))
    }

    fn mask_change(&self, term: TermId, strong: Sort, weak: Sort) -> Change {
        let under = match self.terms.shape(term) {
            Shape::Masked(inner) => Some(self.terms.may(inner)),
            Shape::Constant => None,
            _ => return Change::default(),
        };
        let may = self.terms.may(term);
        // Whether the mask lets a pair through for an event of one sort, and stops it for the other.
        let tells = |passed: Sort, stopped: Sort| {
            let differs = |partners: &dyn Fn(&Pairs, Sort) -> Sorts| {
                let lost = partners(may, passed).without(partners(may, stopped));
                under.map_or(!lost.is_empty(), |under| lost.meets(partners(under, stopped)))
            };
            let is_looped = |pairs: &Pairs, sort| pairs.targets(sort, Case::OneEvent).contains(sort);
            let loses_loop = is_looped(may, passed) && !is_looped(may, stopped);
            loses_loop && under.is_none_or(|under| is_looped(under, stopped))
                || Cases::DISTINCT.iter().any(|case| {
                    differs(&|pairs, sort| pairs.targets(sort, case))
                        || differs(&|pairs, sort| pairs.sources(case, sort))
                })
        };
        Change { gains: tells(weak, strong), loses: tells(strong, weak) }
    }
}
