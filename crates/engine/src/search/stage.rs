//! One evaluation of the model, and the parts of the search for what it waits for.
//!
//! Invariant: a stage depends only on the structure and on what earlier stages have decided, never
//! on how they pruned.

use lisa_cat::{Base, Choices, Chosen, Circuit, End, Evaluation, UnknownKind};

use super::domains::{Domains, Given};
use super::increments::no_cycle;
use super::plan::{Plan, Step};
use super::propagate::Propagators;
use super::settle;
use super::tape::Side;
use super::tearing::no_tearing;
use super::watch::Watch;
use crate::events::{Memory, Unsettled, View};
use crate::tree::Worker;
use crate::values::Valuation;
use crate::{Flag, Judge, Structure};

/// So many words of a matrix count as one operation on a small one.
const WORDS_PER_WORK: usize = 16;

/// What earlier stages have decided. Reads-from and the final writes are in the valuation.
pub(super) struct Decided {
    choices: Choices,
    /// By `with`.
    pub chosen: Vec<Option<Chosen>>,
}

impl Decided {
    /// What the structure came with.
    pub fn at_first(structure: &Structure) -> Self {
        Self { choices: Choices::NONE, chosen: structure.chosen.clone() }
    }
}

pub(super) struct Stage<'s> {
    pub plan: Vec<Step>,
    pub domains: Domains<'s>,
    pub propagators: Propagators,
    /// Those that may still matter.
    pub flags: Vec<(Flag<'s>, Watch)>,
    pub unsettled: Vec<Unsettled<'s>>,
    pub end: End,
    /// Roughly the work of one node.
    pub node_work: usize,
    /// Whether any written value is computed from a read.
    pub computes: bool,
    /// Whether any path has an operation or an access that can go wrong.
    pub may_fault: bool,
    earlier: &'s Decided,
    /// What each `with` bound, where that is a set or a relation.
    bound: Vec<Option<Base>>,
}

impl<'s> Stage<'s> {
    /// Gives the evaluation's end instead, if there is nothing to search.
    pub fn new(
        worker: &mut Worker,
        valuation: &mut Valuation,
        structure: &'s Structure<'s>,
        earlier: &'s Decided,
        circuit: &'s mut Circuit,
    ) -> Result<Self, End> {
        let (job, problem) = (worker.job, structure.problem);
        let values =
            earlier.choices.meets(Choices::READS).then(|| settle::event_values(worker, structure, valuation));
        let view = View::new(structure, Memory::Searched(valuation, values), circuit);
        let interrupted = || job.control.stopped().is_some();
        let settings = problem.settings(&interrupted);
        let Evaluation { mut checks, flags, bound, end, .. } = match job.query.judge {
            Judge::Anarchy => Evaluation::default(),
            Judge::Model => view.evaluator(circuit, settings, &earlier.chosen).run(),
        };
        let deciding = match end {
            End::Forbidden | End::Interrupted => return Err(end),
            End::Paused(needs) => needs.without(earlier.choices),
            End::Complete | End::Failed(_) => Choices::ALL.without(earlier.choices),
        };
        let (own_check, increments) = no_cycle(structure, circuit, view.sources).unzip();
        let tearing = problem.test.is_mixed.then(|| no_tearing(&view, circuit)).flatten();
        let given = Given {
            sources: circuit.as_unknown(view.sources),
            finals: circuit.as_unknown(view.finals),
            different: view.different.get().and_then(|node| circuit.as_unknown(node)),
        };
        let Plan { steps, blocks } =
            Plan::new(structure, circuit, &checks, deciding, &increments.unwrap_or_default());
        checks.extend(own_check.into_iter().chain(tearing));
        let node_work = 1 + circuit.store.shape().words() / WORDS_PER_WORK;
        let mut domains = Domains::new(structure, circuit, given, deciding, blocks);
        let watch = |flag: lisa_cat::Flag<'s>| {
            (flag.name.map_or(Flag::Undefined, Flag::Named), Watch::new(flag.check))
        };
        Ok(Self {
            propagators: Propagators::new(&mut domains, checks, &steps),
            plan: steps,
            domains,
            flags: flags.into_iter().map(watch).collect(),
            unsettled: view.unsettled.take(),
            end,
            node_work,
            computes: structure.computes(),
            may_fault: structure.paths.iter().any(|path| path.may_fault()),
            earlier,
            bound,
        })
    }

    /// What this stage and the earlier ones have decided, at one of its leaves.
    pub fn decided_at_leaf(&mut self) -> Decided {
        let domains = &mut self.domains;
        let mut chosen = self.earlier.chosen.clone();
        chosen.resize(chosen.len().max(self.bound.len() + 1), None);
        for (id, unknown) in domains.circuit.each_unknown() {
            if let (UnknownKind::Index(_), Some(ordinal)) = (&unknown.kind, unknown.ordinal) {
                chosen[ordinal] = Some(Chosen::Index(domains.picked(id)));
            }
        }
        for (ordinal, bound) in self.bound.iter().enumerate() {
            let Some(bound @ (Base::Set(node) | Base::Relation(node))) = *bound else { continue };
            let is_open = domains.circuit.unknowns.iter().any(|unknown| unknown.ordinal == Some(ordinal));
            if is_open && domains.deciding.meets(Choices::with(ordinal)) {
                let slot = domains.tape.compile(domains.circuit, node, Side::Exact);
                let matrix = domains.run(&domains.tape.routine(slot));
                let words = domains.circuit.store.words(matrix).to_vec();
                chosen[ordinal] =
                    Some(if let Base::Set(_) = bound { Chosen::Set(words) } else { Chosen::Relation(words) });
            }
        }
        Decided { choices: self.earlier.choices | domains.deciding, chosen }
    }
}
