//! What happens between two decisions: values, orders and checks each get to end the branch, or to
//! narrow the domains.
//!
//! Invariant: a propagator takes away only what no execution below has. So any of them may be
//! skipped without changing the result, since a leaf checks everything exactly.

use lisa_cat::{Check, Choices, Program, UnknownId, UnknownKind};

use super::backward::{Consequence, consequences};
use super::domains::{Domains, Narrowed};
use super::guards::GuardedReads;
use super::plan::{Decision, Step};
use super::settle;
use super::tape::{Routine, Side};
use super::throttle::Throttle;
use super::watch::{Precision, Watch};
use crate::Stats;
use crate::tree::Worker;
use crate::values::Valuation;

/// A check is run backwards once it has failed this often: a small search never pays for it.
const FAILURES_BEFORE_BACKWARD: u64 = 6;
/// Values and orders end branches before any check sees them, so many such ends start every check.
const VALUE_FAILURES_BEFORE_BACKWARD: u64 = 64;
/// A check overtakes the one before it once it has failed so many times as often, and so much more.
const OVERTAKING_FACTOR: u64 = 4;
const OVERTAKING_LEAD: u64 = 16;

/// A check, with its record.
struct Pruner {
    watch: Watch,
    /// The code that runs it backwards, once that is wanted.
    consequences: Option<Vec<Consequence>>,
    /// By position in the plan.
    throttles: Vec<CheckThrottles>,
    failures: u64,
    prunings: u64,
}

#[derive(Clone, Copy, Default)]
struct CheckThrottles {
    forwards: Throttle,
    backwards: Throttle,
}

#[derive(Clone, Copy, Default)]
struct NodeThrottles {
    /// Running the guards backwards.
    guards: Throttle,
    /// Going round all the propagators once more.
    repeat: Throttle,
}

/// An order that must contain something that varies, and the code for that.
struct OrderBase {
    order: UnknownId,
    base: Routine,
}

pub(super) struct Propagators {
    checks: Vec<Pruner>,
    bases: Vec<OrderBase>,
    guarded: Option<GuardedReads>,
    /// By position in the plan.
    throttles: Vec<NodeThrottles>,
    /// How often values or orders have ended a branch.
    value_failures: u64,
    /// How many steps the plan has, and how many of them are reads.
    positions: usize,
    open_reads: usize,
}

impl Propagators {
    pub fn new(domains: &mut Domains, checks: Vec<Check>, plan: &[Step]) -> Self {
        let mut bases = Vec::new();
        for order in (0..domains.circuit.unknowns.len()).map(UnknownId::new) {
            let unknown = &domains.circuit[order];
            if let UnknownKind::Orders { base, .. } = unknown.kind
                && domains.circuit.value(base).is_none()
                && unknown.ordinal.is_some_and(|ordinal| domains.deciding.meets(Choices::with(ordinal)))
            {
                let slot = domains.tape.compile(domains.circuit, base, Side::Must);
                bases.push(OrderBase { order, base: domains.tape.routine(slot) });
            }
        }
        let pruner = |check| Pruner {
            watch: Watch::new(check),
            consequences: None,
            throttles: Vec::new(),
            failures: 0,
            prunings: 0,
        };
        Self {
            checks: checks.into_iter().map(pruner).collect(),
            bases,
            guarded: None,
            throttles: Vec::new(),
            value_failures: 0,
            positions: plan.len(),
            open_reads: plan.iter().filter(|step| matches!(step.decision, Decision::Read(_))).count(),
        }
    }

    /// Runs before the plan's step at `position`. Gives `false` if no execution lies below.
    pub fn run(
        &mut self,
        domains: &mut Domains,
        valuation: &mut Valuation,
        worker: &mut Worker,
        position: usize,
    ) -> bool {
        debug_assert!(position < self.positions && domains.assigned_reads() <= self.open_reads);
        if !self.values_may_pass(domains, valuation, worker) {
            return false;
        }
        let stats = &mut worker.stats;
        // With nothing decided, the evaluation has looked at the checks already.
        if position == 0 && domains.is_untouched() {
            return self.orders_may_pass(domains, stats);
        }
        self.throttles.resize(self.positions, NodeThrottles::default());
        let (nodes, mut is_repeat) = (stats.nodes, false);
        loop {
            if !self.orders_may_pass(domains, stats) || !self.checks_may_pass(domains, position, nodes) {
                return false;
            }
            let assigned = domains.assigned_reads();
            let mut narrowed = self.checks_backwards(domains, valuation, position, nodes);
            if narrowed != Narrowed::Everything {
                narrowed = narrowed.max(self.guards_backwards(domains, valuation, stats, position));
            }
            let repeat = &mut self.throttles[position].repeat;
            if is_repeat {
                repeat.record(nodes, narrowed != Narrowed::Nothing);
            }
            // A read that got its source is news for another round, if any read is left to profit.
            let has_news = (assigned + 1..self.open_reads).contains(&domains.assigned_reads());
            if narrowed != Narrowed::Something || !has_news || !repeat.is_due(nodes) {
                return narrowed != Narrowed::Everything;
            }
            is_repeat = true;
        }
    }

    #[inline]
    pub fn values_may_pass(
        &mut self,
        domains: &Domains,
        valuation: &mut Valuation,
        worker: &mut Worker,
    ) -> bool {
        let passes = settle::may_pass(worker, domains.structure, valuation);
        self.value_failures += u64::from(!passes);
        passes
    }

    /// Makes each order contain its base. Gives `false` if one cannot.
    #[inline]
    pub fn orders_may_pass(&mut self, domains: &mut Domains, stats: &mut Stats) -> bool {
        for OrderBase { order, base } in &self.bases {
            let pairs = domains.run(base);
            if domains.extend_order(*order, pairs) == Narrowed::Everything {
                stats.cut_by_values += 1;
                self.value_failures += 1;
                return false;
            }
        }
        true
    }

    /// Runs every check, as a leaf must.
    #[inline]
    pub fn checks_pass(&mut self, domains: &mut Domains, precision: Precision) -> bool {
        let fails = |pruner: &mut Pruner| !pruner.watch.passes(&mut domains.tape, domains.circuit, precision);
        self.checks.iter_mut().position(fails).map(|index| self.blame(index)).is_none()
    }

    /// Runs the checks that are due.
    fn checks_may_pass(&mut self, domains: &mut Domains, position: usize, nodes: u64) -> bool {
        for (index, pruner) in self.checks.iter_mut().enumerate() {
            if pruner.throttles.is_empty() {
                pruner.throttles.resize(self.positions, CheckThrottles::default());
            }
            let throttle = &mut pruner.throttles[position].forwards;
            if throttle.is_due(nodes) {
                let passes = pruner.watch.passes(&mut domains.tape, domains.circuit, Precision::Bounds);
                throttle.record(nodes, !passes);
                if !passes {
                    self.blame(index);
                    return false;
                }
            }
        }
        true
    }

    /// Counts a failure, and moves the check forward if it fails more often than the one before it.
    #[inline]
    fn blame(&mut self, index: usize) {
        let checks = &mut self.checks;
        checks[index].failures += 1;
        // The search's own check builds on what the model's have settled, so it stays last.
        if index > 0
            && checks[index].watch.check.site.is_some()
            && checks[index].failures > OVERTAKING_FACTOR * checks[index - 1].failures + OVERTAKING_LEAD
        {
            checks.swap(index - 1, index);
        }
    }

    fn checks_backwards(
        &mut self,
        domains: &mut Domains,
        valuation: &mut Valuation,
        position: usize,
        nodes: u64,
    ) -> Narrowed {
        let (values_keep_failing, mut all) =
            (self.value_failures >= VALUE_FAILURES_BEFORE_BACKWARD, Narrowed::Nothing);
        for pruner in &mut self.checks {
            if all != Narrowed::Everything
                && (pruner.failures >= FAILURES_BEFORE_BACKWARD || values_keep_failing)
                && !pruner.watch.check.negated
                && pruner.throttles[position].backwards.is_due(nodes)
            {
                let narrowed = pruner.look_ahead(domains, valuation);
                pruner.throttles[position].backwards.record(nodes, narrowed != Narrowed::Nothing);
                pruner.prunings += u64::from(narrowed != Narrowed::Nothing);
                all = all.max(narrowed);
            }
        }
        all
    }

    fn guards_backwards(
        &mut self,
        domains: &mut Domains,
        valuation: &mut Valuation,
        stats: &mut Stats,
        position: usize,
    ) -> Narrowed {
        let throttle = &mut self.throttles[position].guards;
        if self.value_failures < FAILURES_BEFORE_BACKWARD
            || domains.assigned_reads() == self.open_reads
            || !throttle.is_due(stats.nodes)
        {
            return Narrowed::Nothing;
        }
        let guarded = self.guarded.get_or_insert_with(|| GuardedReads::new(domains.structure));
        let narrowed = guarded.narrow(domains, valuation);
        throttle.record(stats.nodes, narrowed != Narrowed::Nothing);
        stats.cut_by_values += u64::from(narrowed == Narrowed::Everything);
        narrowed
    }

    pub fn report_cuts(&self, program: &Program, stats: &mut Stats) {
        for pruner in &self.checks {
            stats.note_cuts(program, pruner.watch.check.site, pruner.failures, pruner.prunings);
        }
    }
}

impl Pruner {
    fn look_ahead(&mut self, domains: &mut Domains, valuation: &mut Valuation) -> Narrowed {
        let found = self.consequences.get_or_insert_with(|| {
            let mut found = consequences(&mut domains.tape, domains.circuit, &self.watch.check);
            found.retain(|consequence| may_narrow(domains, consequence.unknown));
            found
        });
        // All are computed before any is applied, so that they share their work.
        found.iter().for_each(|consequence| _ = domains.run(&consequence.pairs));
        let mut narrowed = Narrowed::Nothing;
        for Consequence { unknown, pairs } in found {
            if narrowed != Narrowed::Everything {
                narrowed = narrowed.max(domains.narrow(*unknown, pairs.result, valuation));
            }
        }
        narrowed
    }
}

/// What a later stage decides must reach it untouched, or its tree would depend on this one's pruning.
fn may_narrow(domains: &Domains, id: UnknownId) -> bool {
    let unknown = &domains.circuit[id];
    let choice = unknown.ordinal.map_or(domains.circuit.gate(unknown.node).needs, Choices::with);
    choice.meets(domains.deciding)
        && Some(id) != domains.given.different
        && !matches!(unknown.kind, UnknownKind::Index(_))
}
