//! The values of a structure's events, held to what the query assumes.

use lisa_litmus::{BinOp, Value};

use crate::Structure;
use crate::paths::Term;
use crate::policy::Cycles;
use crate::tree::Worker;
use crate::values::{Question, Settled, Undecided, Valuation};

/// Whether the guards, the pins and the query's assumptions may still hold.
#[inline]
pub(super) fn may_pass(worker: &mut Worker, structure: &Structure, valuation: &mut Valuation) -> bool {
    let passes = valuation.may_pass(structure, &structure.guards)
        && valuation.may_hold_pins(structure)
        && worker.job.assumptions.may_hold(|observed| valuation.observe(structure, observed));
    worker.stats.cut_by_values += u64::from(!passes);
    passes
}

/// With reads-from decided, gives a value to each read that depends on itself. `None` if no values fit.
pub(super) fn settle(
    worker: &mut Worker,
    structure: &Structure,
    valuation: &mut Valuation,
) -> Result<Option<Settled>, Undecided> {
    if !valuation.is_cyclic(structure) {
        return Ok(Some(Settled::Plain));
    }
    let job = worker.job;
    if job.problem.policies.cycles == Cycles::Symbols {
        let is_kept = valuation.settle_as_herd(structure) && may_pass(worker, structure, valuation);
        return Ok(is_kept.then_some(Settled::Symbolic));
    }
    // Tags and descriptors have no bits.
    let is_opaque = |term: &Term| {
        matches!(
            term,
            Term::Constant(Value::Tagged { .. } | Value::Descriptor { .. })
                | Term::Binary(BinOp::WithTag | BinOp::TagOf, ..)
        )
    };
    if !job.problem.test.features.is_empty() && structure.terms.all().iter().any(is_opaque) {
        return Err(Undecided);
    }
    let question =
        Question { filter: job.assumptions.filter, assumed: job.assumptions.condition, control: job.control };
    match valuation.solve(structure, &question)? {
        // The solver knows nothing of pins, so one that its witness breaks might hold for another.
        Some(_) if !valuation.may_hold_pins(structure) => Err(Undecided),
        solved => Ok(solved.map(Settled::Solved)),
    }
}

/// Each event's value, with reads-from decided.
pub(super) fn event_values(
    worker: &mut Worker,
    structure: &Structure,
    valuation: &mut Valuation,
) -> Vec<Option<Value>> {
    let mark = valuation.mark();
    _ = settle(worker, structure, valuation);
    let values = valuation.event_values(structure);
    valuation.undo(mark);
    values
}
