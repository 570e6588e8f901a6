//! What the model says of executions with fewer events, for reasoning past the bound on unrolling.

use lisa_cat::{Circuit, Dropped, Form, Node, Settings};
use lisa_relation::Operator::{Closure, Intersection, Inverse, Union};
use lisa_relation::{EventSet, Matrix, Store};
use rustc_hash::FxHashMap;

use super::spin::Rounds;
use crate::events::{Memory, View};
use crate::{Control, Problem, Structure};

/// The most event structures on which the model is audited.
const MAX_AUDITS: usize = 1 << 12;
/// The most gates of one check in which reads-from is looked for.
const MAX_GATES: usize = 1 << 10;

impl Problem<'_> {
    pub(crate) fn rounds_can_be_dropped(&self, rounds: &Rounds, control: &Control) -> bool {
        let spin_steps = |rounds: &Vec<Option<super::spin::Round>>| {
            rounds
                .iter()
                .flatten()
                .filter(|round| round.lasting.is_none())
                .flat_map(|round| round.steps.clone())
                .collect()
        };
        let spinning: Vec<EventSet> = rounds.listed.iter().map(spin_steps).collect();
        spinning.iter().all(EventSet::is_empty)
            || self.all_samples(control, |structure, circuit| {
                let dropped = structure.events_where(|event| {
                    event.process.is_some_and(|process| spinning[process].contains(event.step))
                });
                self.audit(structure, Dropped::Rounds(dropped), circuit, control).is_some()
            })
    }

    /// Whether the model allows each beginning of an execution that it allows, and lets no read depend on its own future.
    pub(crate) fn is_causal(&self, control: &Control) -> bool {
        self.all_samples(control, |structure, circuit| {
            let dropped = structure.events_where(|event| event.process.is_some());
            self.audit(structure, Dropped::Ends(dropped), circuit, control).is_some_and(|(rf, acyclic)| {
                [false, true].into_iter().all(|is_local| {
                    let [order, communications] = causes(structure, &mut circuit.store, is_local);
                    order == Store::EMPTY
                        || communications == Store::EMPTY
                        || acyclic.iter().any(|&node| covers(circuit, node, rf, order, communications))
                })
            })
        })
    }

    fn all_samples(
        &self,
        control: &Control,
        mut holds: impl FnMut(&Structure, &mut Circuit) -> bool,
    ) -> bool {
        // Paths with the same kinds of event look the same to an audit, so the longest stands for them.
        let samples = self.listing.paths.iter().map(|paths| {
            let mut longest = FxHashMap::<Vec<_>, usize>::default();
            for (index, path) in paths.iter().enumerate() {
                let mut kinds: Vec<_> =
                    path.events.iter().map(|event| (event.step, event.location)).collect();
                kinds.sort_unstable();
                kinds.dedup();
                let known = longest.entry(kinds).or_insert(index);
                *known = if paths[*known].events.len() < path.events.len() { index } else { *known };
            }
            longest.into_values().map(|index| index as u32).collect::<Vec<_>>()
        });
        let samples: Vec<_> = samples.collect();
        let count = samples.iter().fold(1usize, |count, paths| count.saturating_mul(paths.len()));
        let mut circuit = Circuit::default();
        count <= MAX_AUDITS
            && (0..count).all(|mut number| {
                let pick = |paths: &Vec<u32>| {
                    let rest = number / paths.len();
                    paths[std::mem::replace(&mut number, rest) % paths.len()]
                };
                let structure =
                    Structure::new(self, &self.listing, &samples.iter().map(pick).collect::<Vec<_>>());
                control.stopped().is_none() && holds(&structure, &mut circuit)
            })
    }

    /// If the model lets the events be dropped: reads-from, and the relations that must be acyclic.
    fn audit(
        &self,
        structure: &Structure,
        dropped: Dropped,
        circuit: &mut Circuit,
        control: &Control,
    ) -> Option<(Node, Vec<Node>)> {
        let view = View::new(structure, Memory::Open, circuit);
        let interrupted = || control.stopped().is_some();
        let settings = Settings { explain: true, ..self.settings(&interrupted) };
        let acyclic = view.evaluator(circuit, settings, &[]).audit(dropped)?;
        Some((circuit.apply(Inverse, view.sources, view.sources), acyclic))
    }
}

/// The two kinds of pair on a cycle of causes: a read before a write in program order, and a write
/// that a read may see. A local cycle stays on one variable in one process.
fn causes(structure: &Structure, store: &mut Store, is_local: bool) -> [Matrix; 2] {
    let (events, order, communications) = (&structure.events, store.empty(), store.empty());
    for reader in &structure.reads {
        let read = &events[reader.event.index()];
        for (index, write) in
            events.iter().enumerate().filter(|(_, write)| write.kind.writes() && write.process.is_some())
        {
            let (is_later, is_source) = (
                write.process == read.process && write.instance > read.instance,
                reader.writes.contains(index),
            );
            if is_later && (is_source || !is_local) {
                store.insert(order, reader.event.index(), index);
            }
            if is_source && if is_local { is_later } else { write.process != read.process } {
                store.insert(communications, index, reader.event.index());
            }
        }
    }
    [order, communications].map(|matrix| if store.is_empty(matrix) { Store::EMPTY } else { matrix })
}

/// Whether the closure of `node` always holds `order`, and those of `communications` that are in `rf`.
fn covers(circuit: &mut Circuit, node: Node, rf: Node, order: Matrix, communications: Matrix) -> bool {
    let must = circuit.gate(node).must;
    let closed = circuit.store.apply(Closure, must, must);
    let (mut covered, mut pending) = (closed, vec![(node, circuit.gate(Node::ALL).must)]);
    for _ in 0..MAX_GATES {
        let Some((node, mask)) = pending.pop() else { break };
        match circuit.gate(node).form {
            _ if node == rf => covered = circuit.store.apply(Union, covered, mask),
            Form::Apply(Union, left, right) => pending.extend([(left, mask), (right, mask)]),
            Form::Apply(Closure, inner, _) => pending.push((inner, mask)),
            Form::Apply(Intersection, left, right) => {
                let kept = circuit.gate(right).must;
                pending.push((left, circuit.store.apply(Intersection, mask, kept)));
            }
            _ => {}
        }
    }
    circuit.store.is_subset(order, closed) && circuit.store.is_subset(communications, covered)
}
