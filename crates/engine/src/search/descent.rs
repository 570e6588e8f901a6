//! The walk down the decisions of one structure, from stage to stage.
//!
//! Invariant: each call leaves the domains and the valuation as it found them, unless it halts.

use std::cell::RefCell;
use std::time::Instant;

use lisa_cat::{Circuit, End};

use super::leaf::{self, Leaf};
use super::plan::{Decision, Step};
use super::settle;
use super::stage::{Decided, Stage};
use crate::ids::FinalId;
use crate::tree::{Counter, Flow, Worker};
use crate::values::Valuation;
use crate::{Stopped, Structure};

thread_local! {
    /// Circuits keep their memory from test to test.
    static CIRCUITS: RefCell<Vec<Circuit>> = const { RefCell::new(Vec::new()) };
}

/// A circuit of more bytes is not kept.
const LARGEST_KEPT_CIRCUIT: usize = 64 << 20;
/// The work of one evaluation of the model, as [`Worker::spend`] counts it.
const EVALUATION_WORK: usize = 64;

/// Counts the allowed executions of a structure. The caller may have restricted its reads, and
/// pinned its events. `valuation` must have been [restarted](Valuation::restart) on its listing's terms.
pub(crate) fn search_structure(
    worker: &mut Worker,
    counter: &mut Counter,
    valuation: &mut Valuation,
    mut structure: Structure,
) -> Flow {
    worker.spend(structure.events.len(), &counter.tally)?;
    if structure.problem.has_control_barriers && !structure.barriers_agree()
        || !structure.narrow(&worker.job.assumptions.guards)
    {
        return Ok(());
    }
    valuation.start(&structure);
    // What has one option is no decision.
    for reader in structure.reads.iter().filter(|reader| reader.writes.len() == 1) {
        valuation.set_source(reader.event, reader.options().next());
    }
    for (index, last) in structure.finals.iter().enumerate().filter(|(_, last)| last.writes.len() == 1) {
        valuation.set_final(FinalId::new(index), last.options().next());
    }
    if !settle::may_pass(worker, &structure, valuation) {
        return Ok(());
    }
    worker.stats.structures += 1;
    Descent { worker, counter, valuation, nesting: 0 }.stage(&structure, &Decided::at_first(&structure))
}

struct Descent<'d, 'w, 'c> {
    worker: &'d mut Worker<'w>,
    counter: &'d mut Counter<'c>,
    valuation: &'d mut Valuation,
    /// How deep [`Descent::decide`] has recursed.
    nesting: usize,
}

impl Descent<'_, '_, '_> {
    #[inline]
    fn spend(&mut self, work: usize) -> Flow {
        self.worker.spend(work, &self.counter.tally)
    }

    /// Evaluates the model with what is decided, and decides what it then waits for.
    fn stage(&mut self, structure: &Structure, decided: &Decided) -> Flow {
        let job = self.worker.job;
        let started = job.problem.options.timed.then(Instant::now);
        let mut circuit = CIRCUITS.with_borrow_mut(Vec::pop).unwrap_or_default();
        let stage = Stage::new(self.worker, self.valuation, structure, decided, &mut circuit);
        self.worker.stats.evaluations += 1;
        if let Some(started) = started {
            self.worker.stats.model_time += started.elapsed();
        }
        let flow = match stage {
            Ok(mut stage) => {
                let mark = stage.domains.mark(self.valuation);
                let flow = self.spend(EVALUATION_WORK).and_then(|()| self.decide(&mut stage, 0, true));
                stage.domains.rewind(mark, self.valuation);
                if started.is_some() {
                    stage.propagators.report_cuts(&job.problem.program, &mut self.worker.stats);
                }
                flow
            }
            Err(End::Interrupted) => self.worker.stop(job.control.stopped().unwrap_or(Stopped::Interrupted)),
            Err(_) => self.spend(EVALUATION_WORK),
        };
        if circuit.store.bytes() < LARGEST_KEPT_CIRCUIT {
            CIRCUITS.with_borrow_mut(|circuits| circuits.push(circuit));
        }
        flow
    }

    /// Takes the plan's decisions from `position` on. `changed` tells whether there is news to check.
    fn decide(&mut self, stage: &mut Stage, position: usize, changed: bool) -> Flow {
        let Some(&Step { decision, weight }) = stage.plan.get(position) else { return self.leaf(stage) };
        if changed {
            self.worker.stats.nodes += 1;
            self.spend(stage.node_work)?;
            if !stage.propagators.run(&mut stage.domains, self.valuation, self.worker, position) {
                return Ok(());
            }
        }
        if let Decision::Read(read) = decision
            && self.valuation.source(read).is_some()
            && self.worker.cursor.is_free()
        {
            return self.pass_settled_reads(stage, position);
        }
        stage.domains.open(decision, weight, &mut self.worker.cursor);
        while let Some(option) = self.worker.cursor.next() {
            let mark = stage.domains.mark(self.valuation);
            let changed = stage.domains.take(decision, option, self.valuation);
            self.nesting += 1;
            lisa_cat::with_stack(self.nesting, || self.decide(stage, position + 1, changed))?;
            self.nesting -= 1;
            stage.domains.undo(decision, option, mark, self.valuation);
        }
        Ok(())
    }

    /// Goes down the levels of reads that pruning has left one source.
    fn pass_settled_reads(&mut self, stage: &mut Stage, mut position: usize) -> Flow {
        let depth = self.worker.cursor.depth();
        while let Some(&Step { decision: Decision::Read(read), weight }) = stage.plan.get(position)
            && let Some(write) = self.valuation.source(read)
        {
            self.worker.cursor.pass(weight, write.index());
            position += 1;
        }
        self.decide(stage, position, false).map(|()| self.worker.cursor.return_to(depth))
    }

    #[inline]
    fn leaf(&mut self, stage: &mut Stage) -> Flow {
        self.worker.stats.nodes += 1;
        self.spend(stage.node_work)?;
        let mark = stage.domains.mark(self.valuation);
        let flow = match leaf::judge(stage, self.valuation, self.worker) {
            Leaf::Rejected => Ok(()),
            Leaf::Paused => {
                let decided = stage.decided_at_leaf();
                self.stage(stage.domains.structure, &decided)
            }
            Leaf::Allowed => leaf::conclude(stage, self.valuation, self.worker, self.counter),
        };
        stage.domains.rewind(mark, self.valuation);
        flow
    }
}
