//! The fair runs of a [`Machine`] that never end: a way to a state, and a cycle back to it in which each
//! process that can move does.

use std::collections::VecDeque;
use std::rc::Rc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::machine::{Machine, Move, State};
use crate::Control;

/// The most values in all states together. A program that counts has no end of them.
const ROOM: usize = 1 << 19;

/// A process, and which of its moves it makes.
#[derive(Clone, Copy)]
struct Turn {
    process: usize,
    option: usize,
}

pub(super) struct Lasso {
    /// Each move with its process.
    pub stem: Vec<(usize, Move)>,
    pub cycle: Vec<(usize, Move)>,
}

/// The states nearest to the start, which is the first.
pub(super) struct StateGraph<'m> {
    machine: &'m Machine<'m>,
    graph: DiGraph<Rc<State>, Turn>,
}

impl<'m> StateGraph<'m> {
    pub fn explore(machine: &'m Machine<'m>, control: &Control) -> Self {
        let (mut graph, start) = (DiGraph::new(), Rc::new(machine.start()));
        let (most, mut known) = (ROOM / start.size().max(1), FxHashMap::default());
        known.insert(start.clone(), graph.add_node(start));
        for from in (0..most).map(NodeIndex::new).take_while(|_| control.stopped().is_none()) {
            let Some(state) = graph.node_weight(from).cloned() else { break };
            for process in 0..machine.test.processes.len() {
                for (option, own) in machine.moves(&state, process).into_iter().enumerate() {
                    let to =
                        *known.entry(Rc::new(own.to)).or_insert_with_key(|to| graph.add_node(to.clone()));
                    graph.add_edge(from, to, Turn { process, option });
                }
            }
        }
        Self { machine, graph }
    }

    /// One for each component that has any, the nearest first.
    pub fn lassos(&self) -> impl Iterator<Item = Lasso> {
        let mut components = kosaraju_scc(&self.graph);
        components.iter_mut().for_each(|component| component.sort_unstable());
        components.sort_unstable_by_key(|component| component[0]);
        components.into_iter().filter_map(|component| self.lasso(&component))
    }

    fn lasso(&self, component: &[NodeIndex]) -> Option<Lasso> {
        let (graph, inside) = (&self.graph, component.iter().copied().collect::<FxHashSet<_>>());
        let edges = component.iter().flat_map(|&node| graph.edges(node));
        let moving: FxHashSet<_> =
            edges.filter(|edge| inside.contains(&edge.target())).map(|edge| edge.weight().process).collect();
        // A process that moves nowhere in the component is the same in all its states. No meeting is half made at the knot.
        let is_knot = |node: &&NodeIndex| {
            (0..self.machine.test.processes.len())
                .all(|process| self.machine.is_running(&graph[**node], process) == moving.contains(&process))
        };
        let knot = *component.iter().find(is_knot).filter(|_| !moving.is_empty())?;
        let target = |edge: EdgeIndex| graph.raw_edges()[edge.index()].target();
        let (mut cycle, mut at) = (Vec::<EdgeIndex>::new(), knot);
        for process in (0..self.machine.test.processes.len()).filter(|process| moving.contains(process)) {
            if cycle.iter().all(|&edge| graph[edge].process != process) {
                cycle.extend(self.way(
                    at,
                    |node| inside.contains(&node),
                    |edge| graph[edge].process == process,
                )?);
                at = target(*cycle.last()?);
            }
        }
        let to_knot = |from, is_open: &dyn Fn(NodeIndex) -> bool| match from == knot {
            true => Some(Vec::new()),
            false => self.way(from, is_open, |edge| target(edge) == knot),
        };
        cycle.extend(to_knot(at, &|node| inside.contains(&node))?);
        Some(Lasso { stem: self.moves(&to_knot(NodeIndex::new(0), &|_| true)?), cycle: self.moves(&cycle) })
    }

    /// A shortest way through open states whose last edge is wanted.
    fn way(
        &self,
        from: NodeIndex,
        is_open: impl Fn(NodeIndex) -> bool,
        is_wanted: impl Fn(EdgeIndex) -> bool,
    ) -> Option<Vec<EdgeIndex>> {
        let (mut pending, mut entered_by) = (VecDeque::from([from]), FxHashMap::from_iter([(from, None)]));
        while let Some(node) = pending.pop_front() {
            for edge in self.graph.edges(node).filter(|edge| is_open(edge.target())) {
                if is_wanted(edge.id()) {
                    let back = std::iter::successors(Some(edge), |edge| entered_by[&edge.source()]);
                    let mut way: Vec<_> = back.map(|edge| edge.id()).collect();
                    way.reverse();
                    return Some(way);
                }
                entered_by.entry(edge.target()).or_insert_with(|| {
                    pending.push_back(edge.target());
                    Some(edge)
                });
            }
        }
        None
    }

    fn moves(&self, way: &[EdgeIndex]) -> Vec<(usize, Move)> {
        let of_edge = |edge: &EdgeIndex| {
            let edge = &self.graph.raw_edges()[edge.index()];
            let Turn { process, option } = edge.weight;
            (process, self.machine.moves(&self.graph[edge.source()], process).swap_remove(option))
        };
        way.iter().map(of_edge).collect()
    }
}
