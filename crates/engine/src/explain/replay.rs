//! The model on one concrete candidate, with every name and check kept.
//!
//! The search drops a choice of reads-from that leaves a `with` no option, so the options are walked
//! here instead: each choice of reads-from then has at least one run to explain it.

use std::ops::ControlFlow;

use lisa_cat::syntax::Role;
use lisa_cat::{Base, Chosen, Circuit, End, Evaluation, Evaluator, Judged, Settings, Term, UnknownKind};
use lisa_relation::{EventSet, Matrix, Operator, Store};

use super::sightings::Sightings;
use crate::events::{Memory, View};
use crate::{Control, Execution, Problem, Structure};

pub(super) struct Run<'a, 'c> {
    pub structure: &'c Structure<'a>,
    pub execution: &'c Execution,
    pub evaluator: Evaluator<'a, 'c>,
    pub evaluation: Evaluation<'a>,
    pub control: &'c Control,
    /// How often a process sees one variable's writes out of order.
    pub incoherence: usize,
    chosen: &'c [Option<Chosen>],
    /// How many checks came before a `with co` that had no option, and was given an order all the same.
    excused: Option<usize>,
}

/// The candidates to visit, by whether each process sees each variable's writes in order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Orders {
    All,
    Coherent,
    Incoherent,
}

impl<'a> Run<'a, '_> {
    pub fn judged(&self) -> &[Judged<'a>] {
        &self.evaluation.judged[self.excused.unwrap_or(0)..]
    }

    /// Whether its coherence order is one that `with co` did not offer, since it offered none.
    pub fn is_forced(&self) -> bool {
        self.excused.is_some()
    }

    /// The execution as a search under this model would have given it.
    pub fn decided(&self) -> Execution {
        let judged = || self.evaluation.judged.iter();
        let raised = judged().filter(|judged| judged.role == Role::Flag && judged.holds);
        Execution {
            chosen: self.chosen.to_vec(),
            flags: raised.filter_map(|judged| judged.name.map(str::to_owned)).collect(),
            undefined: judged().any(|judged| judged.role == Role::UndefinedUnless && !judged.holds),
            ..self.execution.clone()
        }
    }

    /// The orders that `with co` was to choose from, if it had none and only its own file has objected.
    /// Libraries cut the options down to the coherent ones, which hides the check that the user wrote for that.
    fn orders_withheld(&self) -> Option<Vec<(EventSet, Matrix)>> {
        let program = &self.structure.problem.program;
        let (_, site) = self.evaluator.choices().pop().filter(|(name, _)| *name == "co")?;
        let file = program.place(site).0.name();
        let is_library = |judged: Judged| file != program.main && program.place(judged.site).0.name() == file;
        self.evaluator.impossible_orders().filter(|_| self.failures().all(is_library))
    }

    /// The checks that forbid, in the model's order.
    pub fn failures(&self) -> impl Iterator<Item = Judged<'a>> {
        self.judged().iter().copied().filter(|judged| judged.role == Role::Check && !judged.holds)
    }

    pub fn is_complete(&self) -> bool {
        matches!(self.evaluation.end, End::Complete)
    }

    pub fn named(&mut self, name: &str) -> Option<(Term, bool)> {
        if self.is_complete() { self.evaluator.named(name) } else { self.evaluator.named_so_far(name) }
    }
}

type Visit<'v, T> = dyn FnMut(&mut Run) -> ControlFlow<T> + 'v;

/// Shows `visit` each way to make the choices that `execution` leaves open. Once a check has failed,
/// no more are made.
pub(super) fn each_run<T>(
    problem: &Problem,
    execution: &Execution,
    orders: Orders,
    control: &Control,
    visit: &mut Visit<T>,
) -> ControlFlow<T> {
    let structure = &execution.structure(problem);
    let sightings = &Sightings::new(structure, execution);
    Replay { structure, execution, sightings, orders, control }.explore(&execution.chosen, 0, visit)
}

struct Replay<'r> {
    structure: &'r Structure<'r>,
    execution: &'r Execution,
    sightings: &'r Sightings,
    orders: Orders,
    control: &'r Control,
}

impl Replay<'_> {
    /// `against` counts the sightings that the chosen orders go against.
    fn run<R>(
        &self,
        circuit: &mut Circuit,
        chosen: &[Option<Chosen>],
        against: usize,
        work: impl FnOnce(&mut Run) -> R,
    ) -> R {
        let Self { structure, execution, control, .. } = *self;
        let view = View::new(structure, Memory::Of(execution), circuit);
        let interrupted = || control.stopped().is_some();
        let settings = Settings { explain: true, ..structure.problem.settings(&interrupted) };
        let mut evaluator = view.evaluator(circuit, settings, chosen).stepwise();
        let (evaluation, incoherence) = (evaluator.run(), against.max(self.sightings.contradictions));
        work(&mut Run {
            structure,
            execution,
            evaluator,
            evaluation,
            control,
            incoherence,
            chosen,
            excused: None,
        })
    }

    fn explore<T>(&self, chosen: &[Option<Chosen>], against: usize, visit: &mut Visit<T>) -> ControlFlow<T> {
        let (mut circuit, mut open) = (Circuit::default(), None);
        self.run(&mut circuit, chosen, against, |run| {
            let is_open = matches!(run.evaluation.end, End::Paused(_)) && run.failures().next().is_none();
            let ordinal =
                run.evaluator.circuit.unknowns.first().and_then(|open| open.ordinal).filter(|_| is_open);
            open = ordinal.map(|ordinal| (ordinal, run.evaluation.bound.get(ordinal).copied().flatten()));
            let other = if run.incoherence == 0 { Orders::Incoherent } else { Orders::Coherent };
            if open.is_some() || self.orders == other {
                return ControlFlow::Continue(());
            }
            self.force_order(run, visit).unwrap_or_else(|| visit(run))
        })?;
        let Some((ordinal, bound)) = open else { return ControlFlow::Continue(()) };
        self.each_option(&mut circuit, bound, &mut |option, more| {
            let chosen = with_option(chosen, ordinal, option);
            lisa_cat::with_stack(ordinal * 16 + 15, || self.explore(&chosen, against + more, visit))
        })
    }

    /// Where `with co` offers nothing, visits the candidate under its best order, if a later check then fails.
    fn force_order<T>(&self, run: &mut Run, visit: &mut Visit<T>) -> Option<ControlFlow<T>> {
        let order = self.sightings.best_order(&run.orders_withheld()?, &mut run.evaluator.circuit.store);
        let chosen = with_option(run.chosen, run.evaluation.bound.len(), Chosen::Relation(order));
        self.run(&mut Circuit::default(), &chosen, run.incoherence, |forced| {
            forced.excused = Some(run.evaluation.judged.len().min(forced.evaluation.judged.len()));
            let fails = forced.failures().next().is_some();
            fails.then(|| visit(forced))
        })
    }

    /// The options of the one `with` that the circuit's unknowns belong to.
    fn each_option<T>(
        &self,
        circuit: &mut Circuit,
        bound: Option<Base>,
        visit: &mut dyn FnMut(Chosen, usize) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let mut factors = Vec::new();
        for unknown in &circuit.unknowns {
            match &unknown.kind {
                &UnknownKind::Index(count) => {
                    return (0..count).try_for_each(|index| visit(Chosen::Index(index), 0));
                }
                UnknownKind::Among(options) => factors.push(Factor::Among(options.clone())),
                UnknownKind::Orders { blocks, .. } => {
                    let must = circuit.gate(unknown.node).must;
                    factors.extend(blocks.iter().map(|block| Factor::Order(block.clone(), must)));
                }
                UnknownKind::Input => {}
            }
        }
        let Some(bound @ (Base::Set(node) | Base::Relation(node))) = bound else {
            return ControlFlow::Continue(());
        };
        let fixed = circuit.gate(node).must;
        let mut whole = |words, against| {
            visit(
                if let Base::Set(_) = bound { Chosen::Set(words) } else { Chosen::Relation(words) },
                against,
            )
        };
        Unions { replay: self, store: &mut circuit.store, visit: &mut whole, depth: 0 }
            .extend(&factors, None, fixed, 0)
    }

    /// Whether an order on these events is a coherence order.
    fn is_one_variable(&self, block: &EventSet) -> bool {
        let mut locations = block.iter().map(|event| self.structure.events[event].location);
        locations.next().is_some_and(|first| locations.all(|other| other == first))
    }
}

fn with_option(chosen: &[Option<Chosen>], ordinal: usize, option: Chosen) -> Vec<Option<Chosen>> {
    let mut chosen = chosen.to_vec();
    chosen.resize(chosen.len().max(ordinal + 1), None);
    chosen[ordinal] = Some(option);
    chosen
}

/// One part of an option.
enum Factor {
    Among(Vec<Matrix>),
    /// The events to order, and the pairs that the order must hold.
    Order(EventSet, Matrix),
}

struct Unions<'u, T> {
    replay: &'u Replay<'u>,
    store: &'u mut Store,
    visit: &'u mut dyn FnMut(Vec<u64>, usize) -> ControlFlow<T>,
    depth: usize,
}

impl<T> Unions<'_, T> {
    /// Adds to `so_far` one pick of each factor. `rest` is what the first, an order, has still to place.
    fn extend(
        &mut self,
        factors: &[Factor],
        rest: Option<&EventSet>,
        so_far: Matrix,
        against: usize,
    ) -> ControlFlow<T> {
        let Some((factor, later)) = factors.split_first() else {
            return (self.visit)(self.store.words(so_far).to_vec(), against);
        };
        let next = self.store.reserve();
        self.depth += 1;
        let flow = lisa_cat::with_stack(self.depth, || match factor {
            Factor::Among(options) => options.iter().try_for_each(|&option| {
                self.store.compute(Operator::Union, next, so_far, option);
                self.extend(later, None, next, against)
            }),
            Factor::Order(block, must) => {
                let rest = rest.unwrap_or(block);
                if rest.len() <= 1 {
                    return self.extend(later, None, so_far, against);
                }
                rest.iter().try_for_each(|first| {
                    if rest.iter().any(|other| self.store.contains(*must, other, first)) {
                        return ControlFlow::Continue(());
                    }
                    let after = rest.difference(&EventSet::single(first));
                    let is_coherence = self.replay.is_one_variable(block);
                    let more = if is_coherence { self.replay.sightings.against(first, &after) } else { 0 };
                    if more > 0 && self.replay.orders == Orders::Coherent {
                        return ControlFlow::Continue(());
                    }
                    self.store.copy(next, so_far);
                    self.store.insert_row(next, first, &after);
                    self.extend(factors, Some(&after), next, against + more)
                })
            }
        });
        self.depth -= 1;
        self.store.release(next);
        flow
    }
}
