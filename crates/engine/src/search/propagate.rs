//! What happens between two decisions: values, orders and checks each get to end the branch.
//!
//! Any of it may be skipped without changing the result, since a leaf checks everything exactly.

use lisa_cat::{Choices, UnknownKind};

use super::backward::consequences;
use super::stage::Stage;
use super::state::Narrowed;
use super::worker::Worker;
use crate::Structure;

/// A check is run backwards once it has failed this often: a small search never pays for it.
const FAILURES_BEFORE_BACKWARD: u64 = 6;
/// Values and orders end branches before any check sees them, so many such ends start every check.
const VALUE_FAILURES_BEFORE_BACKWARD: u64 = 64;

/// Backs off from work that keeps finding nothing at one depth. It waits for a number of nodes, so
/// at the top of a large subtree, where a miss would cost most, the work is always done.
#[derive(Clone, Copy, Default)]
pub(super) struct Throttle {
    misses: u8,
    /// The count of nodes when the work was last done.
    last: u64,
}

impl Throttle {
    #[inline]
    fn is_due(self, nodes: u64) -> bool {
        // A node's later rounds follow its first.
        nodes == self.last || nodes >= self.last + (1 << (self.misses / 4)) - 1
    }

    #[inline]
    fn record(&mut self, nodes: u64, useful: bool) {
        self.misses = if useful { 0 } else { (self.misses + 1).min(32) };
        self.last = nodes;
    }
}

impl Worker<'_, '_> {
    /// Whether the guards, the filter and the assumed condition may still hold.
    #[inline]
    pub fn values_may_pass(&mut self, structure: &Structure) -> bool {
        let (job, valuation) = (self.job, &mut self.valuation);
        let passes =
            valuation.may_pass(structure, &structure.guards) && valuation.may_hold_pins(structure) && {
                let (test, mut known) = (job.problem.test, |observed| valuation.observe(structure, observed));
                job.assumed.is_empty() && !job.has_residue
                    || job.filter.is_none_or(|filter| filter.truth(&test.observed, &mut known) != Some(false))
                        && job.query.assumed.is_none_or(|truth| {
                            test.condition.proposition.truth(&test.observed, &mut known) != Some(!truth)
                        })
            };
        self.stats.cut_by_values += u64::from(!passes);
        passes
    }

    /// Makes each order contain its base. Gives `false` if one cannot.
    #[inline]
    pub fn orders_may_pass(&mut self, stage: &mut Stage) -> bool {
        for index in 0..stage.bases.len() {
            let (unknown, routine) = &stage.bases[index];
            let base = stage.tape.run(&mut stage.circuit.store, routine);
            if stage.extend_order(*unknown, base) == Narrowed::Everything {
                self.stats.cut_by_values += 1;
                stage.value_failures += 1;
                return false;
            }
        }
        true
    }

    /// Gives `false` if no execution lies below.
    pub fn propagate(&mut self, stage: &mut Stage, position: usize) -> bool {
        if !self.values_may_pass(stage.structure) {
            stage.value_failures += 1;
            return false;
        }
        // With nothing decided, the evaluation has looked at the checks already.
        if position == 0 && stage.changes.is_empty() {
            return self.orders_may_pass(stage);
        }
        stage.throttles.resize(stage.plan.len(), Default::default());
        let (nodes, mut is_repeat) = (self.stats.nodes, false);
        loop {
            if !self.orders_may_pass(stage) || !self.checks_may_pass(stage, position) {
                return false;
            }
            let assigned = stage.assigned.len();
            let mut narrowed = self.checks_backwards(stage, position);
            if narrowed != Narrowed::Everything {
                narrowed = narrowed.max(self.guards_backwards(stage, position));
            }
            let repeats = &mut stage.throttles[position][1];
            if is_repeat {
                repeats.record(nodes, narrowed != Narrowed::Nothing);
            }
            // A read that got its source is news for another round.
            if narrowed != Narrowed::Something
                || stage.assigned.len() == assigned
                || stage.assigned.len() == stage.open_reads
                || !repeats.is_due(nodes)
            {
                return narrowed != Narrowed::Everything;
            }
            is_repeat = true;
        }
    }

    fn guards_backwards(&mut self, stage: &mut Stage, position: usize) -> Narrowed {
        let nodes = self.stats.nodes;
        if stage.value_failures < FAILURES_BEFORE_BACKWARD
            || stage.assigned.len() == stage.open_reads
            || !stage.throttles[position][0].is_due(nodes)
        {
            return Narrowed::Nothing;
        }
        let narrowed = stage.narrow_by_guards(&mut self.valuation);
        stage.throttles[position][0].record(nodes, narrowed != Narrowed::Nothing);
        self.stats.cut_by_values += u64::from(narrowed == Narrowed::Everything);
        narrowed
    }

    fn checks_may_pass(&mut self, stage: &mut Stage, position: usize) -> bool {
        let nodes = self.stats.nodes;
        for index in 0..stage.checks.len() {
            let watch = &mut stage.checks[index];
            if watch.throttles.is_empty() {
                watch.throttles.resize(stage.plan.len(), Default::default());
            }
            if watch.throttles[position][0].is_due(nodes) {
                let passes = watch.passes(&mut stage.tape, stage.circuit, false);
                watch.throttles[position][0].record(nodes, !passes);
                if !passes {
                    stage.blame(index);
                    return false;
                }
            }
        }
        true
    }

    fn checks_backwards(&mut self, stage: &mut Stage, position: usize) -> Narrowed {
        let (nodes, mut all) = (self.stats.nodes, Narrowed::Nothing);
        for index in 0..stage.checks.len() {
            let watch = &stage.checks[index];
            if all != Narrowed::Everything
                && (watch.failures >= FAILURES_BEFORE_BACKWARD
                    || stage.value_failures >= VALUE_FAILURES_BEFORE_BACKWARD)
                && !watch.check.negated
                && watch.throttles[position][1].is_due(nodes)
            {
                let narrowed = self.look_ahead(stage, index);
                let watch = &mut stage.checks[index];
                watch.throttles[position][1].record(nodes, narrowed != Narrowed::Nothing);
                watch.prunings += u64::from(narrowed != Narrowed::Nothing);
                all = all.max(narrowed);
            }
        }
        all
    }

    fn look_ahead(&mut self, stage: &mut Stage, index: usize) -> Narrowed {
        let found = stage.checks[index].consequences.take().unwrap_or_else(|| {
            let mut found = consequences(&mut stage.tape, stage.circuit, &stage.checks[index].check);
            // What a later stage decides must reach it untouched, or its tree would depend on this one's pruning.
            found.retain(|&(unknown, _)| {
                let own = &stage.circuit.unknowns[unknown];
                let choice = own.ordinal.map_or(stage.circuit.gate(own.node).needs, Choices::with);
                choice.meets(stage.deciding)
                    && Some(unknown) != stage.different
                    && !matches!(own.kind, UnknownKind::Index(_))
            });
            found
        });
        // All are computed before any is applied, so that they share their work.
        found.iter().for_each(|(_, routine)| _ = stage.tape.run(&mut stage.circuit.store, routine));
        let mut narrowed = Narrowed::Nothing;
        for (unknown, routine) in &found {
            if narrowed != Narrowed::Everything {
                narrowed = narrowed.max(stage.narrow(*unknown, routine.result, &mut self.valuation));
            }
        }
        stage.checks[index].consequences = Some(found);
        narrowed
    }
}

impl Stage<'_> {
    /// Counts a failure, and moves the check forward if it fails more often than the one before it.
    #[inline]
    pub fn blame(&mut self, index: usize) {
        self.checks[index].failures += 1;
        // The search's own check builds on what the model's have settled, so it stays last.
        if index > 0
            && self.checks[index].check.site.is_some()
            && self.checks[index].failures > 4 * self.checks[index - 1].failures + 16
        {
            self.checks.swap(index - 1, index);
        }
    }
}
