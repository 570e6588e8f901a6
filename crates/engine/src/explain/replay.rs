//! The model on one concrete candidate, with every name and check kept.
//!
//! The search drops a choice of reads-from that leaves a `with` no option, so the options are walked
//! here instead: each choice of reads-from then has at least one run to explain it.

use std::ops::ControlFlow;

use lisa_cat::syntax::Role;
use lisa_cat::{Base, Chosen, Circuit, End, Evaluation, Evaluator, Judged, Settings, Term, UnknownKind};
use lisa_relation::{EventSet, Matrix, Operator, Store};

use crate::events::{Memory, View};
use crate::{Control, Execution, Problem, Structure};

pub(super) struct Run<'a, 'c> {
    pub structure: &'c Structure<'a>,
    pub execution: &'c Execution,
    pub evaluator: Evaluator<'a, 'c>,
    pub evaluation: Evaluation<'a>,
    pub control: &'c Control,
}

impl<'a> Run<'a, '_> {
    /// The checks that forbid, in the model's order.
    pub fn failures(&self) -> impl Iterator<Item = Judged<'a>> {
        self.evaluation.judged.iter().copied().filter(|judged| judged.role == Role::Check && !judged.holds)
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
    control: &Control,
    visit: &mut Visit<T>,
) -> ControlFlow<T> {
    explore(&execution.structure(problem), execution, &execution.chosen, control, visit)
}

fn explore<T>(
    structure: &Structure,
    execution: &Execution,
    chosen: &[Option<Chosen>],
    control: &Control,
    visit: &mut Visit<T>,
) -> ControlFlow<T> {
    let (problem, mut circuit) = (structure.problem, Circuit::default());
    let view = View::new(structure, Memory::Of(execution), &mut circuit);
    let interrupted = || control.stopped().is_some();
    let settings = Settings { explain: true, ..problem.settings(&interrupted) };
    let mut evaluator = view.evaluator(&mut circuit, settings, chosen).stepwise();
    let evaluation = evaluator.run();
    let mut run = Run { structure, execution, evaluator, evaluation, control };
    let is_open = matches!(run.evaluation.end, End::Paused(_)) && run.failures().next().is_none();
    let Some(ordinal) =
        run.evaluator.circuit.unknowns.first().and_then(|open| open.ordinal).filter(|_| is_open)
    else {
        return visit(&mut run);
    };
    let bound = run.evaluation.bound.get(ordinal).copied().flatten();
    drop(run);
    let mut chosen = chosen.to_vec();
    chosen.resize(chosen.len().max(ordinal + 1), None);
    each_option(&mut circuit, bound, &mut |option| {
        chosen[ordinal] = Some(option);
        lisa_cat::with_stack(ordinal * 16 + 15, || explore(structure, execution, &chosen, control, visit))
    })
}

/// One part of an option.
enum Factor {
    Among(Vec<Matrix>),
    /// The events to order, and the pairs that the order must hold.
    Order(EventSet, Matrix),
}

/// The options of the one `with` that the circuit's unknowns belong to.
fn each_option<T>(
    circuit: &mut Circuit,
    bound: Option<Base>,
    visit: &mut dyn FnMut(Chosen) -> ControlFlow<T>,
) -> ControlFlow<T> {
    let mut factors = Vec::new();
    for unknown in &circuit.unknowns {
        match &unknown.kind {
            &UnknownKind::Index(count) => {
                return (0..count).try_for_each(|index| visit(Chosen::Index(index)));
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
    let mut whole =
        |words| visit(if let Base::Set(_) = bound { Chosen::Set(words) } else { Chosen::Relation(words) });
    Unions { store: &mut circuit.store, visit: &mut whole, depth: 0 }.extend(&factors, None, fixed)
}

struct Unions<'u, T> {
    store: &'u mut Store,
    visit: &'u mut dyn FnMut(Vec<u64>) -> ControlFlow<T>,
    depth: usize,
}

impl<T> Unions<'_, T> {
    /// Adds to `so_far` one pick of each factor. `rest` is what the first, an order, has still to place.
    fn extend(&mut self, factors: &[Factor], rest: Option<&EventSet>, so_far: Matrix) -> ControlFlow<T> {
        let Some((factor, later)) = factors.split_first() else {
            return (self.visit)(self.store.words(so_far).to_vec());
        };
        let next = self.store.reserve();
        self.depth += 1;
        let flow = lisa_cat::with_stack(self.depth, || match factor {
            Factor::Among(options) => options.iter().try_for_each(|&option| {
                self.store.compute(Operator::Union, next, so_far, option);
                self.extend(later, None, next)
            }),
            Factor::Order(block, must) => {
                let rest = rest.unwrap_or(block);
                if rest.len() <= 1 {
                    return self.extend(later, None, so_far);
                }
                rest.iter().try_for_each(|first| {
                    if rest.iter().any(|other| self.store.contains(*must, other, first)) {
                        return ControlFlow::Continue(());
                    }
                    let after = rest.difference(&EventSet::single(first));
                    self.store.copy(next, so_far);
                    self.store.insert_row(next, first, &after);
                    self.extend(factors, Some(&after), next)
                })
            }
        });
        self.depth -= 1;
        self.store.release(next);
        flow
    }
}
