//! All that growth works out once for a test and a model, before its threads start.

use std::ops::Range;

use lisa_cat::Site;
use lisa_cat::formula::{Formula, Given, Sort, Sorts, Terms};
use lisa_cat::proofs::{Halves, MemoryLaws};
use lisa_litmus::{Kind, Reg};

use super::history::History;
use super::monitor::Monitor;
use super::prospects::{Futures, Instructions, Locations, Pointers, Targets, always_go_on, steering};
use super::sorts::SortTable;
use super::variables::Variables;
use crate::Problem;
use crate::ids::LocationId;
use crate::paths::{Edge, Listing, StopsAfter};
use crate::tree::Judge;

/// How much of the model's work the monitor takes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fit {
    /// All of it, and no read is ever left open.
    Whole,
    /// Enough to keep each location coherent. The model is evaluated on each execution.
    Coherent,
    /// The same, but the model may let a read that steers a process depend on its own future.
    Guessing,
    /// Too little to count on.
    Poor,
}

/// The relations that a path's edges supply.
const EDGES: [(Given, Edge); 9] = [
    (Given::Rmw, Edge::Rmw),
    (Given::Amo, Edge::Rmw),
    (Given::Address, Edge::Address),
    (Given::Data, Edge::Data),
    (Given::Control, Edge::Control),
    (Given::InsideData, Edge::InsideData),
    (Given::InsideControl, Edge::InsideControl),
    (Given::InsideOrder, Edge::InsideOrder),
    (Given::Register, Edge::Register),
];

pub(crate) struct Plan {
    pub fit: Fit,
    pub formula: Formula,
    pub(super) sorts: SortTable,
    pub(super) variables: Variables,
    pub(super) targets: Targets,
    pub(super) futures: Futures,
    pub(super) pointers: Pointers,
    pub(super) monitor: Monitor,
    pub(super) laws: MemoryLaws,
    halves: Vec<Halves>,
    is_mixed: bool,
    /// Whether neither the test nor the model can block a process, and no read is ever open.
    pub(super) has_hindsight: bool,
    /// Whether processes stop after idle rounds, and then whether the model lets each go on whatever has happened.
    pub(super) stops_early: bool,
    pub(super) lets_all_go_on: bool,
    /// The locations whose reads may be left open.
    pub(super) loose: Locations,
    /// The locations whose reads and orders growth decides. The others cannot change a path.
    pub(super) decided: Locations,
    /// The sorts of write that coherence orders.
    ordered: Sorts,
    /// By rule of the formula.
    pub(super) rule_sites: Vec<Site>,
    /// What the monitor reads of each event's path.
    pub(super) edges: Vec<(Given, Edge)>,
    pub(super) has_same_instance: bool,
    pub(super) has_po_inside: bool,
    pub(super) has_loops: bool,
    /// How many initial writes precede every other event in `po`.
    pub(super) initial_in_po: usize,
    /// By process, the number of its first register among the places that `loc` tells apart; then their count.
    first_register: Vec<usize>,
}

impl Plan {
    pub fn new(problem: &Problem, judge: Judge) -> Self {
        let test = problem.test;
        let (instructions, variables, targets) =
            (Instructions::new(test), Variables::new(test), Targets::new(test));
        let (sorts, mut formula) =
            match SortTable::new(problem, &instructions).filter(|_| judge == Judge::Model) {
                Some(sorts) => {
                    let formula = sorts.formula(problem);
                    (sorts, formula)
                }
                None => {
                    let sorts = SortTable::blind();
                    let formula = Formula::unread(Terms::new(sorts.alphabet));
                    (sorts, formula)
                }
            };
        let halves = sorts.halves(problem, &instructions);
        let inseparable = halves.iter().filter(|halves| sorts.alphabet.inseparable.contains(halves.read));
        let laws = formula.memory_laws();
        let causalities = formula.causalities(&inseparable.copied().collect::<Vec<_>>(), sorts.fences, laws);
        let steering = steering(test, &targets);
        // All steps of a cycle must lie in one acyclic relation. Take the one that leaves least to guess.
        let mut futures = None::<Futures>;
        for causality in &causalities {
            if futures.as_ref().is_none_or(|best| best.loose_locations() != Locations::NONE) {
                let own = Futures::new(test, &targets, &instructions, causality, &|process, step| {
                    sorts.of_step(process, step)
                });
                let looseness =
                    |futures: &Futures| [steering, Locations::ALL].map(|among| futures.looseness(among));
                futures = futures.into_iter().chain([own]).min_by_key(looseness);
            }
        }
        let futures = futures.expect("there is always a causality that holds no step");
        let monitor = Monitor::new(&mut formula, laws.happens_before);
        let ordered = formula.coherence.map_or(Sorts::NONE, |coherence| coherence.sorts);
        // No monitor knows that accesses do not tear, or who waits at a control barrier.
        let is_exact = monitor.is_exact
            && !test.is_mixed
            && !problem.has_control_barriers
            && formula.orders.is_empty()
            && ordered == sorts.alphabet.writes
            && formula.has_final_writes_last();
        let registers = test
            .processes
            .iter()
            .map(|process| if problem.program.catdep { process.registers.len() } else { 0 });
        let first_register = [variables.count()].into_iter().chain(registers).scan(0, |sum, count| {
            *sum += count;
            Some(*sum)
        });
        let is_whole = is_exact && futures.loose_locations() == Locations::NONE;
        let decided = if is_whole { Locations::ALL } else { steering };
        let fit = match (laws.is_coherent && !formula.asserts, futures.loose_locations().meets(decided)) {
            _ if is_whole => Fit::Whole,
            (true, false) => Fit::Coherent,
            (true, true) => Fit::Guessing,
            (false, _) => Fit::Poor,
        };
        let mut plan = Self {
            has_hindsight: false,
            is_mixed: test.is_mixed,
            stops_early: problem.codes.iter().any(|code| code.stops_after != StopsAfter::Nothing),
            lets_all_go_on: false,
            loose: futures.loose_locations(),
            fit,
            decided,
            rule_sites: formula.rules.iter().map(|rule| rule.site).collect(),
            edges: EDGES.into_iter().filter(|&(given, _)| monitor.reads(given)).collect(),
            has_same_instance: monitor.reads(Given::SameInstance),
            has_loops: problem.first_loop().is_some(),
            has_po_inside: test.dialect.po_inside_instructions,
            initial_in_po: if sorts.alphabet.initial_in_po { variables.count() } else { 0 },
            first_register: first_register.collect(),
            pointers: Pointers::new(test, &targets),
            formula,
            sorts,
            variables,
            targets,
            futures,
            monitor,
            laws,
            halves,
            ordered,
        };
        plan.has_hindsight = plan.is_exact() && always_go_on(test, &instructions) && plan.never_blocks();
        plan.lets_all_go_on = plan.stops_early && (plan.has_hindsight || plan.never_blocks());
        plan
    }

    /// Whether growth decides everything, and an execution that the monitor passes is allowed.
    #[inline]
    pub(super) fn is_exact(&self) -> bool {
        self.fit == Fit::Whole
    }

    /// Whether growth gives such a write its place in coherence.
    #[inline]
    pub(super) fn places(&self, sort: Sort, location: LocationId) -> bool {
        self.ordered.contains(sort) && self.decided.contains(location)
    }

    pub(super) fn has_dependencies(&self) -> bool {
        self.edges.iter().any(|(_, edge)| !edge.is_inside() && *edge != Edge::Rmw)
    }

    pub(super) fn place_count(&self) -> usize {
        self.first_register[self.first_register.len() - 1]
    }

    #[inline]
    pub(super) fn register_place(&self, process: usize, register: Reg) -> usize {
        self.first_register[process] + register.0 as usize
    }

    /// Whether these events of a process may still turn out to read the final state and leave it as it is.
    pub(super) fn may_stay(&self, history: &History, process: usize, pinned: Range<usize>) -> bool {
        // A round that writes need only see the final values.
        let writes =
            history.events[process][pinned.clone()].iter().any(|&event| history.records[event].kind.writes());
        writes || !self.formula.has_final_writes_last() || history.read_latest(process, pinned)
    }

    /// Whether an allowed execution stays allowed without its spin rounds.
    pub fn survives_dropping(&self, problem: &Problem) -> bool {
        let in_loops = problem.codes.iter().enumerate().flat_map(|(process, code)| {
            code.steps_in_loops().map(move |step| self.sorts.of_step(process, step))
        });
        let lasting = self.sorts.of_kinds(|kind| kind == Kind::Special)
            | self.sorts.alphabet.writes
            | self.sorts.alphabet.inseparable;
        let dropped = in_loops.collect::<Sorts>() | self.sorts.of_kinds(Kind::is_register);
        self.formula.survives_dropping(dropped.without(lasting))
    }

    /// Whether the model can raise a flag, or find behaviour undefined.
    pub fn has_alarms(&self) -> bool {
        !self.formula.alarms.is_empty() || !self.formula.has_all_alarms
    }

    /// Whether it can matter to the model which read a register's value came from.
    pub fn sees_origins(&self) -> bool {
        let origins = [Given::Address, Given::Data, Given::Control, Given::Register];
        self.formula.mentions(&origins) || !self.sorts.exclusive.is_empty()
    }

    /// Whether some access may go to an address that is no variable's.
    pub fn may_stray(&self) -> bool {
        self.targets.may_stray()
    }

    /// One event of each sort.
    pub fn examples(&self, problem: &Problem) -> Listing {
        self.sorts.examples(problem)
    }

    /// Whether the model asks at least for coherence and atomic read-modify-writes, and lets no read that
    /// can steer a process depend on its own future.
    pub fn keeps_basic_laws(&self) -> bool {
        let (alphabet, exclusive) = (&self.sorts.alphabet, self.sorts.exclusive);
        let exclusives = (alphabet.opening & exclusive).iter().flat_map(|read| {
            (alphabet.closing & exclusive).iter().map(move |write| Halves { read, write, are_in_po: true })
        });
        matches!(self.fit, Fit::Whole | Fit::Coherent)
            && self.laws.is_coherent
            && self.laws.updates_are_atomic
            && self.formula.has_final_writes_last()
            && self.formula.are_atomic(self.halves.iter().copied().chain(exclusives))
    }

    /// Whether the model lets every process go on, whatever has happened.
    pub fn never_blocks(&self) -> bool {
        let alphabet = &self.sorts.alphabet;
        !self.is_mixed
            && self
                .formula
                .never_blocks(alphabet.all.without(alphabet.closing | alphabet.inseparable), &self.halves)
    }
}
