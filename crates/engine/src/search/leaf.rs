//! A leaf: everything that the stage waited for is decided. Either the next stage starts, or a
//! candidate is judged and counted.
//!
//! Invariant: the last stage's leaf checks everything exactly, and relies on no pruning before it.

use lisa_cat::{Choices, End};

use super::settle;
use super::stage::Stage;
use super::watch::Precision;
use crate::ids::{EventId, FinalId};
use crate::tree::{Counter, Ending, Flow, Worker};
use crate::values::{Settled, Undecided, Valuation};
use crate::{At, Execution, Flag};

pub(super) enum Leaf {
    /// It is forbidden, or it is another shard's.
    Rejected,
    /// The model's evaluation can now go on.
    Paused,
    /// It passes every check. Values that depend on themselves are still open.
    Allowed,
}

#[inline]
pub(super) fn judge(stage: &mut Stage, valuation: &mut Valuation, worker: &mut Worker) -> Leaf {
    let (structure, is_paused) = (stage.domains.structure, matches!(stage.end, End::Paused(_)));
    if !is_paused && !worker.cursor.owns_leaf() {
        return Leaf::Rejected;
    }
    let (domains, propagators) = (&mut stage.domains, &mut stage.propagators);
    if !propagators.values_may_pass(domains, valuation, worker) {
        return Leaf::Rejected;
    }
    if (domains.given.different.is_some() || !stage.unsettled.is_empty())
        && domains.deciding.meets(Choices::READS)
    {
        let values = settle::event_values(worker, structure, valuation);
        domains.given.different.into_iter().for_each(|unknown| domains.settle_different(unknown, &values));
        stage.unsettled.iter().for_each(|name| domains.settle_derived(name, &values));
    }
    let precision = if is_paused { Precision::Bounds } else { Precision::Exact };
    if !propagators.orders_may_pass(domains, &mut worker.stats)
        || !propagators.checks_pass(domains, precision)
    {
        return Leaf::Rejected;
    }
    if is_paused { Leaf::Paused } else { Leaf::Allowed }
}

/// Settles the values of an allowed candidate, raises its errors, and counts it.
#[inline]
pub(super) fn conclude(
    stage: &mut Stage,
    valuation: &mut Valuation,
    worker: &mut Worker,
    counter: &mut Counter,
) -> Flow {
    let structure = stage.domains.structure;
    let settled =
        if stage.computes { settle::settle(worker, structure, valuation) } else { Ok(Some(Settled::Plain)) };
    let values = match settled {
        Ok(Some(values)) => values,
        Ok(None) => return Ok(()),
        Err(Undecided) => {
            counter.tally.undecided += 1;
            return worker.job.control.stopped().map_or(Ok(()), |why| worker.stop(why));
        }
    };
    if let End::Failed(error) = &stage.end {
        return worker.fail(error.clone());
    }
    if stage.may_fault {
        // A solution of a cycle is one of many, so its overflows say nothing.
        let overflow_counts =
            structure.problem.test.dialect.unbounded_integers && !matches!(values, Settled::Solved(_));
        let checked = valuation.check_operations(structure, |at| {
            if overflow_counts {
                counter.note_overflow(at);
            }
        });
        if let Err(error) = checked
            && worker.job.query.raises_faults()
        {
            return worker.fail(error);
        }
    }
    let mut raised = raised_flags(stage, counter);
    if stage.may_fault {
        let failures = structure.paths.iter().flat_map(|path| path.failures());
        raised.extend(failures.map(|(_, failure)| Flag::Named(failure.flag())));
    }
    let cuts =
        structure.paths.iter().enumerate().filter_map(|(process, path)| Some((process, path.cut.as_ref()?)));
    let stops = cuts.map(|(process, cut)| (At { process, step: cut.step }, &cut.round));
    match counter.count(&raised, stops, &values, |observed| valuation.observe(structure, observed)) {
        Some(ending) => counter.deliver(worker, execution(stage, valuation, ending)),
        None => Ok(()),
    }
}

/// A flag that the counter knows is not looked at again.
#[inline]
fn raised_flags<'s>(stage: &mut Stage<'s>, counter: &Counter) -> Vec<Flag<'s>> {
    let (domains, mut raised) = (&mut stage.domains, Vec::new());
    stage.flags.retain_mut(|(flag, watch)| {
        let matters = !counter.knows(*flag);
        if matters && watch.passes(&mut domains.tape, domains.circuit, Precision::Exact) {
            raised.push(*flag);
        }
        matters
    });
    raised
}

#[inline(never)]
fn execution(stage: &mut Stage, valuation: &mut Valuation, ending: Ending) -> Execution {
    let structure = stage.domains.structure;
    let mut value = |term: Option<_>| valuation.evaluate(structure, term?).value();
    let (read, written) =
        structure.events.iter().map(|event| (value(event.read), value(event.value))).unzip();
    let source = |event| valuation.source(EventId::new(event)).map(EventId::index);
    let final_write = |index| valuation.final_write(FinalId::new(index)).map(EventId::index);
    let Ending { state, meets, thin_air, flags, undefined } = ending;
    Execution {
        listing: structure.listing.clone(),
        choice: structure.choice.to_vec(),
        sources: (0..structure.events.len()).map(source).collect(),
        finals: (0..structure.finals.len()).filter_map(final_write).collect(),
        chosen: stage.decided_at_leaf().chosen,
        read,
        written,
        state,
        meets,
        thin_air,
        flags,
        undefined,
    }
}
