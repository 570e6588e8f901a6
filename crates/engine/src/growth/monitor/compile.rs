//! From a formula's rules and alarms to a monitor.

use lisa_cat::formula::{Cases, Formula, Rule, Shape, TermId};
use lisa_cat::syntax::TestKind;

use super::lanes::Lanes;
use super::program::{Fault, Monitor, Routine};
use super::routes::{Automaton, Forbidden};

/// The faults of one rule, by sort.
struct Faults {
    by_sort: Vec<Vec<Fault>>,
    is_whole: bool,
    parts: usize,
}

/// The most parts that one rule is taken apart into. Shared unions are unfolded, so there can be very many.
const MAX_PARTS: usize = 128;

impl Monitor {
    /// `happens_before` is a term of which each event's past is wanted.
    pub fn new(formula: &mut Formula, happens_before: Option<TermId>) -> Self {
        let mut lanes = Lanes::new(&mut formula.terms);
        let mut is_exact = formula.has_all_rules && formula.has_all_alarms;
        for (index, rule) in formula.rules.iter().enumerate() {
            let term = lanes.motions.lower(lanes.terms, rule.term);
            let faults = Faults::of(&mut lanes, Rule { term, ..*rule });
            is_exact &= faults.is_whole && term == rule.term;
            faults.file(&mut lanes.routines, index, |routine| &mut routine.faults);
        }
        let past = happens_before.and_then(|term| lanes.past(term));
        // Where the model is evaluated on each execution anyway, it raises the alarms itself.
        is_exact &= formula.alarms.len() <= Self::MAX_ALARMS;
        lanes.is_late = true;
        for (index, alarm) in formula.alarms.iter().enumerate() {
            if is_exact {
                let faults = Faults::of(&mut lanes, alarm.rule);
                is_exact &= faults.is_whole;
                faults.file(&mut lanes.routines, index, |routine| &mut routine.alarms);
            }
        }
        let Lanes { mut routines, count, groups, inputs, .. } = lanes;
        if !is_exact {
            routines.iter_mut().for_each(|routine| routine.alarms.clear());
        }
        let mut monitor =
            Self { routines, lanes: count as usize, groups: groups.len(), inputs, past, is_exact };
        monitor.drop_unread();
        monitor
    }
}

impl Faults {
    fn of(lanes: &mut Lanes, rule: Rule) -> Self {
        let mut faults =
            Self { by_sort: vec![Vec::new(); lanes.routines.len()], is_whole: !rule.negated, parts: 0 };
        match rule.kind {
            _ if rule.negated => {}
            TestKind::Acyclic => faults.add_cycles(lanes, rule.term),
            TestKind::Irreflexive => faults.add_loops(lanes, rule.term),
            TestKind::Empty => faults.add_pairs(lanes, rule.term),
        }
        faults
    }

    fn file(
        self,
        routines: &mut [Routine],
        index: usize,
        list: fn(&mut Routine) -> &mut Vec<(usize, Fault)>,
    ) {
        for (routine, faults) in routines.iter_mut().zip(self.by_sort) {
            list(routine).extend(faults.into_iter().map(|fault| (index, fault)));
        }
    }

    /// Counts a part, and tells whether it has to be left out.
    fn is_past_limit(&mut self) -> bool {
        self.parts += 1;
        self.is_whole &= self.parts <= MAX_PARTS;
        self.parts > MAX_PARTS
    }

    fn add_cycles(&mut self, lanes: &mut Lanes, term: TermId) {
        let term = if let Shape::Closure(inner) = lanes.terms.shape(term) { inner } else { term };
        self.add_routes(lanes, term, Forbidden::Cycle);
    }

    fn add_loops(&mut self, lanes: &mut Lanes, term: TermId) {
        let looping = lanes.terms.may(term).domain(Cases::ONE_EVENT);
        match lanes.terms.shape(term) {
            _ if looping.is_empty() || self.is_past_limit() => {}
            Shape::Closure(inner) => self.add_cycles(lanes, inner),
            Shape::Union(..) => {
                lanes.terms.summands(term).into_iter().for_each(|part| self.add_loops(lanes, part))
            }
            Shape::Masked(inner) => {
                // Of a mask, only its loops count.
                let set = lanes.terms.set(looping);
                let term = lanes.terms.sequence(set, inner);
                self.add_routes(lanes, term, Forbidden::Loop)
            }
            _ => self.add_routes(lanes, term, Forbidden::Loop),
        }
    }

    fn add_pairs(&mut self, lanes: &mut Lanes, term: TermId) {
        if self.is_past_limit() {
            return;
        }
        if let Some(kept) = lanes.keep(term) {
            for (sort, faults) in lanes.terms.alphabet.all.iter().zip(&mut self.by_sort) {
                faults
                    .extend([kept.sources(sort), kept.targets(sort)].into_iter().flatten().map(Fault::Pair));
            }
            return;
        }
        // Two relations have a pair in common if one leads there and the other back.
        let (mask, core) = (lanes.terms.may(term).clone(), lanes.terms.core(term));
        let (there, also) = match lanes.terms.shape(core) {
            Shape::Union(..) => {
                for summand in lanes.terms.summands(core) {
                    let part = lanes.terms.masked(summand, &mask);
                    self.add_pairs(lanes, part);
                }
                return;
            }
            Shape::Intersection(left, right) if lanes.motion(left).is_some() => {
                (right, lanes.terms.masked(left, &mask))
            }
            Shape::Intersection(left, right) => (left, lanes.terms.masked(right, &mask)),
            _ => (core, lanes.terms.constant(mask)),
        };
        let back = lanes.terms.inverse(also);
        let round = lanes.terms.sequence(there, back);
        self.add_loops(lanes, round);
    }

    fn add_routes(&mut self, lanes: &mut Lanes, term: TermId, forbidden: Forbidden) {
        // A relation that leads only from older events to newer ones has no cycle.
        if lanes.motion(term).is_some_and(|motion| (motion.leaves | motion.loops).is_empty()) {
            return;
        }
        let automaton = Automaton::new(lanes, term, forbidden);
        self.is_whole &= automaton.is_whole;
        for (sort, faults) in lanes.terms.alphabet.all.iter().zip(&mut self.by_sort) {
            let routes = automaton.routes(lanes, sort);
            self.is_whole &= routes.is_some();
            faults.extend(routes.into_iter().flatten().map(Fault::Route));
        }
    }
}
