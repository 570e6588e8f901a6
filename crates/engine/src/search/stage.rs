//! One evaluation of the model, and the state of the search for what it waits for.

use std::cell::Cell;

use lisa_cat::{Base, Check, Choices, Circuit, End, Evaluation, Evaluator, Form, Node, UnknownKind};
use lisa_relation::{EventSet, Matrix, Store};

use super::counters::no_cycle;
use super::guards::Guarded;
use super::plan::{Decision, plan};
use super::propagate::Throttle;
use super::tape::{Routine, Side, Tape};
use super::worker::Worker;
use crate::view::View;
use crate::{Stats, Structure};

/// A check, with its code and its record.
pub(super) struct Watch {
    pub check: Check,
    /// On the bound that can fail it, and at a leaf.
    routines: [Option<Routine>; 2],
    pub consequences: Option<Vec<(usize, Routine)>>,
    /// By position in the plan: running forwards, and backwards.
    pub throttles: Vec<[Throttle; 2]>,
    pub failures: u64,
    pub prunings: u64,
}

impl Watch {
    fn new(check: Check) -> Self {
        Self {
            check,
            routines: [None, None],
            consequences: None,
            throttles: Vec::new(),
            failures: 0,
            prunings: 0,
        }
    }

    /// Whether the check passes or, unless `exact`, still may.
    #[inline]
    pub fn passes(&mut self, tape: &mut Tape, circuit: &mut Circuit, exact: bool) -> bool {
        let check = self.check;
        let routine = self.routines[usize::from(exact)].get_or_insert_with(|| {
            let side = if exact { Side::Exact } else { [Side::Must, Side::May][usize::from(check.negated)] };
            let slot = tape.compile(circuit, check.node, side);
            tape.routine(slot)
        });
        let matrix = tape.run(&mut circuit.store, routine);
        check.property.holds(&circuit.store, matrix) != check.negated
    }
}

pub(super) struct Stage<'s> {
    pub structure: &'s Structure<'s>,
    pub circuit: &'s mut Circuit,
    pub tape: Tape,
    pub end: End,
    pub deciding: Choices,
    pub plan: Vec<(Decision, u32)>,
    pub checks: Vec<Watch>,
    /// Those that are not yet known to be raised.
    pub flags: Vec<(Option<&'s str>, Watch)>,
    /// The orders that must contain something that varies, and the code for that.
    pub bases: Vec<(usize, Routine)>,
    pub bound: Vec<Option<Base>>,
    /// The unknowns of reads-from (inverted), of the final writes, and of `different-values`.
    pub sources: Option<usize>,
    pub finals: Option<usize>,
    pub different: Option<usize>,
    /// The events of each block that are not placed yet.
    pub blocks: Vec<EventSet>,
    /// The option taken of a list of values that are not relations.
    pub picked: Vec<usize>,
    /// Words of the store with their old contents, reads that got a source, and inputs that changed.
    pub words: Vec<(usize, u64)>,
    pub assigned: Vec<usize>,
    pub changes: Vec<u64>,
    pub scratch: [Matrix; 2],
    /// Roughly the work of one node.
    pub cost: usize,
    /// Whether any written value is computed from a read.
    pub computes: bool,
    /// Whether any path has an operation or an access that can go wrong.
    pub may_fault: bool,
    /// How many reads the plan decides.
    pub open_reads: usize,
    /// For running guards backwards: how often values or orders have failed, and the reads that they look at.
    pub value_failures: u64,
    pub guarded: Option<Vec<Guarded>>,
    /// By position in the plan: running guards backwards, and propagating once more.
    pub throttles: Vec<[Throttle; 2]>,
}

impl<'s> Stage<'s> {
    /// Gives the evaluation's end instead, if there is nothing to search.
    pub fn new(
        worker: &mut Worker,
        structure: &'s Structure<'s>,
        circuit: &'s mut Circuit,
    ) -> Result<Self, End> {
        let (job, problem) = (worker.job, structure.problem);
        circuit.reset(structure.events.len());
        let [sources, finals] =
            [Choices::READS, Choices::FINALS].map(|choice| input(worker, structure, circuit, choice));
        let values = worker.decided.meets(Choices::READS).then(|| worker.event_values(structure));
        let view = View { structure, sources, finals, values: values.as_deref(), different: Cell::new(None) };
        let interrupted = || job.control.stopped().is_some();
        let mut settings = problem.settings(&interrupted);
        settings.through |= job.query.through;
        let mut evaluation = match job.query.anarchic {
            true => Evaluation::default(),
            false => Evaluator::new(&problem.program, &view, circuit, settings, &worker.chosen).run(),
        };
        let deciding = match evaluation.end {
            End::Forbidden | End::Interrupted => return Err(evaluation.end),
            End::Paused(needs) => needs.without(worker.decided),
            End::Complete | End::Failed(_) => Choices::ALL.without(worker.decided),
        };
        let (own_check, counters) = no_cycle(structure, circuit, sources).unzip();
        let unknown =
            |node: Node| if let Form::Unknown(index) = circuit.gate(node).form { Some(index) } else { None };
        let (sources, finals, different) =
            (unknown(sources), unknown(finals), view.different.get().and_then(unknown));
        let (plan, blocks) =
            plan(structure, circuit, &evaluation.checks, deciding, &counters.unwrap_or_default());
        evaluation.checks.extend(own_check);
        let mut tape = Tape::new(circuit, |index| Some(index) == sources);
        let mut bases = Vec::new();
        for index in 0..circuit.unknowns.len() {
            if let UnknownKind::Orders { base, .. } = circuit.unknowns[index].kind
                && circuit.value(base).is_none()
                && circuit.unknowns[index]
                    .ordinal
                    .is_some_and(|ordinal| deciding.meets(Choices::with(ordinal)))
            {
                let slot = tape.compile(circuit, base, Side::Must);
                bases.push((index, tape.routine(slot)));
            }
        }
        Ok(Self {
            structure,
            tape,
            deciding,
            open_reads: plan.iter().filter(|(decision, _)| matches!(decision, Decision::Read(_))).count(),
            plan,
            checks: evaluation.checks.into_iter().map(Watch::new).collect(),
            flags: evaluation.flags.into_iter().map(|flag| (flag.name, Watch::new(flag.check))).collect(),
            end: evaluation.end,
            bases,
            bound: evaluation.bound,
            sources,
            finals,
            different,
            blocks,
            picked: vec![0; circuit.unknowns.len()],
            words: Vec::with_capacity(64),
            assigned: Vec::with_capacity(16),
            changes: Vec::with_capacity(32),
            scratch: [circuit.store.reserve(), circuit.store.reserve()],
            cost: 1 + circuit.store.shape().words() / 16,
            computes: structure.events.iter().any(|event| {
                event.kind.writes()
                    && event.value.is_some_and(|value| problem.terms.as_constant(value).is_none())
            }),
            may_fault: structure
                .paths
                .iter()
                .any(|path| !path.operations.is_empty() || path.stray.is_some() || path.overflow.is_some()),
            value_failures: 0,
            guarded: None,
            throttles: Vec::new(),
            circuit,
        })
    }

    pub fn report_cuts(&self, stats: &mut Stats) {
        let problem = self.structure.problem;
        for watch in self.checks.iter().filter(|_| problem.options.timed) {
            let name = watch.check.site.map_or("counters that would exceed themselves".to_owned(), |site| {
                let (source, span) = problem.program.place(site);
                let text = source.slice(span).split_whitespace().collect::<Vec<_>>().join(" ");
                format!("{}:{}: {text}", source.name(), source.position(span).0)
            });
            let total = stats.cuts.entry(name).or_default();
            *total = (total.0 + watch.failures, total.1 + watch.prunings);
        }
    }
}

/// The inverse of reads-from, or the set of final writes, as far as earlier stages have decided it.
fn input(worker: &Worker, structure: &Structure, circuit: &mut Circuit, choice: Choices) -> Node {
    let store: &mut Store = &mut circuit.store;
    let (must, may) = (store.empty(), store.empty());
    let is_final = choice == Choices::FINALS;
    let mut open = false;
    for (index, reader) in if is_final { &structure.finals } else { &structure.reads }.iter().enumerate() {
        let row = |write: usize| if is_final { write } else { reader.index };
        match if is_final {
            worker.valuation.final_write(index)
        } else {
            worker.valuation.source(reader.index)
        } {
            Some(write) => [must, may].into_iter().for_each(|bound| store.insert(bound, row(write), write)),
            None => {
                open = true;
                reader.writes.iter().for_each(|write| store.insert(may, row(write), write));
            }
        }
    }
    if open { circuit.unknown(UnknownKind::Input, None, choice, must, may) } else { circuit.constant(must) }
}
