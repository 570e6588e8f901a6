//! The paths of the processes as trees, which are walked only as far as some execution goes.
//!
//! A process is run symbolically once for each node. After that, following it costs only the arithmetic
//! on what it has read. Invariant: the value of a term is current for every node between a process's
//! root and the node where it stands, since a term's value depends only on reads before it.

use std::ops::Range;

use lisa_litmus::{BinOp, Kind, Value};
use lisa_relation::{EventSet, MAX_EVENTS};

use super::goal::Skipping;
use super::prospects::Pointers;
use crate::paths::{
    Arm, Code, Edge, Fork, Guard, PathEvent, Progress, Round, Suspended, Term, TermId, Terms, Walker,
};
use crate::values::Known;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NodeId(u32);

impl NodeId {
    /// The node after one that is no fork and no end.
    #[inline]
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

pub(super) struct Node {
    pub kind: NodeKind,
    pub step: usize,
    /// The terms to compute on arrival.
    work: Range<u32>,
    /// The terms that the step's [pointers](Pointers) have before it runs.
    pointers: Range<u32>,
    /// The last fork above it, and the arm that leads here.
    parent: Option<(NodeId, Arm)>,
}

pub(super) enum NodeKind {
    Event(Box<Emitted>),
    Require(Guard),
    /// The end of a round that wrote nothing, with the old and new terms of the registers that it set
    /// and that are used later.
    Round(Box<[[TermId; 2]]>),
    /// A result over unbounded integers was lost before any read had a say.
    Overflow,
    /// A failure, or another mark that only the search of the structure reports.
    Mark,
    Fork(Box<Forking>),
    /// With the final terms of the registers.
    End(Box<[TermId]>),
    Cut(Round),
    Impossible,
    /// The path has more events than an execution may have.
    TooLong,
}

/// An event, with what leads into it. Events are numbered within the path.
pub(super) struct Emitted {
    pub event: PathEvent,
    pub edges: Vec<(Edge, EventSet)>,
    /// The first event of its run of the instruction, and those that the instruction orders before it.
    pub first: usize,
    pub inside: EventSet,
}

pub(super) struct Forking {
    pub fork: Fork,
    arms: [Option<NodeId>; 2],
    /// Kept until both arms are walked.
    before: Option<Pause>,
}

#[derive(Clone)]
struct Pause {
    walk: Suspended,
    instruction: Instruction,
}

/// The run of an instruction that is under way.
#[derive(Clone, Default)]
struct Instruction {
    instance: usize,
    first: usize,
    /// By event, what the instruction orders before it.
    inside: Vec<EventSet>,
}

/// Where a process stops for a decision.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub node: NodeId,
    /// Whether an operation on the way had no result, or one that did not fit.
    pub has_fault: bool,
    pub has_mark: bool,
}

impl Stop {
    pub fn at(node: NodeId) -> Self {
        Self { node, has_fault: false, has_mark: false }
    }
}

pub(super) struct PathTree<'a> {
    codes: &'a [Code<'a>],
    pointers: &'a Pointers,
    pointer_terms: Vec<TermId>,
    /// Whether the edges must hold dependencies, and not only what lies inside an instruction.
    has_dependencies: bool,
    notes_overflow: bool,
    skipping: Skipping,
    terms: Terms,
    values: Vec<Known>,
    nodes: Vec<Node>,
    work: Vec<(TermId, Term)>,
}

impl<'a> PathTree<'a> {
    pub fn new(
        codes: &'a [Code<'a>],
        pointers: &'a Pointers,
        has_dependencies: bool,
        notes_overflow: bool,
        skipping: Skipping,
    ) -> Self {
        let (terms, values, nodes, work) = Default::default();
        Self {
            codes,
            pointers,
            pointer_terms: Vec::new(),
            has_dependencies,
            notes_overflow,
            skipping,
            terms,
            values,
            nodes,
            work,
        }
    }

    #[inline]
    pub fn node(&self, node: NodeId) -> &Node {
        &self.nodes[node.0 as usize]
    }

    /// The event of a node that has one.
    #[inline]
    pub fn emitted(&self, node: NodeId) -> &Emitted {
        let NodeKind::Event(emitted) = &self.node(node).kind else { unreachable!("the node has no event") };
        emitted
    }

    #[inline]
    pub fn value(&self, term: TermId) -> Known {
        self.values[term.index()]
    }

    #[inline]
    pub fn pointers(&self, node: NodeId) -> &[TermId] {
        let Range { start, end } = self.node(node).pointers;
        &self.pointer_terms[start as usize..end as usize]
    }

    pub fn is_constant(&self, term: TermId) -> bool {
        self.terms.as_constant(term).is_some()
    }

    /// Says what a read gives.
    #[inline]
    pub fn set(&mut self, read: TermId, value: Known) {
        self.values[read.index()] = value;
    }

    /// The one value that the path lets a node's read have, as a compare-and-swap that succeeds does.
    pub fn demanded(&self, node: NodeId, read: TermId) -> Known {
        let NodeKind::Require(guard) = self.node(node.next()).kind else { return Known::Open };
        match self.terms.get(guard.term) {
            _ if guard.term == read && guard.equal => Known::Value(guard.value),
            // The other side must have its value already.
            Term::Binary(BinOp::Eq, left, right)
                if left == read && !guard.accepts(Value::ZERO) && !self.is_work_of(node.next(), right) =>
            {
                self.value(right).value().filter(|_| right != read).map_or(Known::Open, Known::Value)
            }
            _ => Known::Open,
        }
    }

    fn is_work_of(&self, node: NodeId, term: TermId) -> bool {
        let Range { start, end } = self.node(node).work;
        self.work[start as usize..end as usize].iter().any(|&(target, _)| target == term)
    }

    /// Roughly.
    pub fn bytes(&self) -> usize {
        self.nodes.len() * (size_of::<Node>() + size_of::<Emitted>() + size_of::<Forking>())
    }

    /// The arms that lead to a node, from the root down.
    pub fn arms_to(&self, node: NodeId) -> Vec<Arm> {
        let forks = std::iter::successors(self.node(node).parent, |&(fork, _)| self.node(fork).parent);
        let mut arms: Vec<_> = forks.map(|(_, arm)| arm).collect();
        arms.reverse();
        arms
    }

    pub fn root(&mut self, process: usize) -> NodeId {
        self.extend(process, None, None)
    }

    #[inline]
    pub fn arm(&mut self, process: usize, fork: NodeId, arm: Arm) -> NodeId {
        let NodeKind::Fork(forking) = &mut self.nodes[fork.0 as usize].kind else {
            unreachable!("the node is no fork")
        };
        if let Some(node) = forking.arms[arm as usize] {
            return node;
        }
        let is_last = forking.arms.iter().any(Option::is_some);
        let before = if is_last { forking.before.take() } else { forking.before.clone() };
        let node = self.extend(process, before, Some((fork, arm)));
        if let NodeKind::Fork(forking) = &mut self.nodes[fork.0 as usize].kind {
            forking.arms[arm as usize] = Some(node);
        }
        node
    }

    /// Goes down from a node for as long as the values decide the way. `None` if they allow none.
    #[inline]
    pub fn advance(&mut self, process: usize, mut node: NodeId) -> Option<Stop> {
        let (mut has_fault, mut has_mark) = (false, false);
        loop {
            has_fault |= self.compute(node);
            let fails =
                |guard: &Guard| self.value(guard.term).value().is_some_and(|value| !guard.accepts(value));
            match &self.node(node).kind {
                NodeKind::Require(guard) if fails(guard) => return None,
                NodeKind::Round(changes) if !has_fault && self.is_skipped(changes) => return None,
                NodeKind::Impossible => return None,
                NodeKind::Require(_) | NodeKind::Round(_) => node = node.next(),
                NodeKind::Overflow => (has_fault, node) = (true, node.next()),
                NodeKind::Mark => (has_mark, node) = (true, node.next()),
                NodeKind::Fork(forking) => {
                    let Some(value) = forking.fork.condition().and_then(|term| self.value(term).value())
                    else {
                        return Some(Stop { node, has_fault, has_mark });
                    };
                    node = self.arm(process, node, forking.fork.arm_for(value)?);
                }
                _ => return Some(Stop { node, has_fault, has_mark }),
            }
        }
    }

    fn is_skipped(&self, changes: &[[TermId; 2]]) -> bool {
        let is_same = |&[old, new]: &[TermId; 2]| {
            self.value(old).value().is_some() && self.value(old) == self.value(new)
        };
        match self.skipping {
            Skipping::Nothing => false,
            Skipping::SpinRounds => changes.is_empty(),
            Skipping::IdleRounds => changes.iter().all(is_same),
        }
    }

    /// Does a node's work, and tells whether any of it went wrong.
    #[inline(always)]
    fn compute(&mut self, node: NodeId) -> bool {
        let Range { start, end } = self.node(node).work;
        let mut has_fault = false;
        for &(target, term) in &self.work[start as usize..end as usize] {
            let of = |term: TermId| self.values[term.index()];
            let value = match term {
                Term::Binary(op, left, right) => match (of(left), of(right)) {
                    (Known::Value(left), Known::Value(right)) => {
                        let result = op.apply(left, right);
                        has_fault |= result.is_none() || self.notes_overflow && op.overflows(left, right);
                        result.map_or(Known::Fault, Known::Value)
                    }
                    _ => Known::Open,
                },
                Term::Select(condition, then, otherwise) => match of(condition).value().map(Value::is_true) {
                    Some(holds) => of(if holds { then } else { otherwise }),
                    None => Known::Open,
                },
                Term::Constant(_) | Term::Read { .. } => of(target),
            };
            self.values[target.index()] = value;
        }
        has_fault
    }

    /// Walks a process from its start, or along an arm, to its next fork or its end.
    #[cold]
    fn extend(&mut self, process: usize, from: Option<Pause>, parent: Option<(NodeId, Arm)>) -> NodeId {
        let (code, start) = (&self.codes[process], NodeId(self.nodes.len() as u32));
        let mut stretch = Stretch {
            nodes: &mut self.nodes,
            work: &mut self.work,
            done: 0,
            pointers: 0..0,
            parent,
            instruction: Instruction::default(),
        };
        stretch.done = stretch.work.len();
        let mut progress = Progress::Moved;
        let mut walker = match from.zip(parent) {
            Some((Pause { walk, instruction }, (_, arm))) => {
                let mut walker = Walker::resume(code, &mut self.terms, walk);
                stretch.instruction = instruction;
                walker.take(arm);
                walker
            }
            None => Walker::new(code, &mut self.terms),
        };
        let last = loop {
            stretch.add_step(&mut walker);
            match progress {
                _ if walker.events() >= MAX_EVENTS => break NodeKind::TooLong,
                Progress::Moved => {
                    let (first, registers) =
                        (self.pointer_terms.len(), self.pointers.at(process, walker.next_step()));
                    self.pointer_terms.extend(
                        registers.iter().map(|register| walker.path().registers[register.0 as usize]),
                    );
                    stretch.pointers = first as u32..self.pointer_terms.len() as u32;
                    progress = walker.step();
                }
                Progress::Impossible => break NodeKind::Impossible,
                Progress::Ended => match walker.path().cut.clone() {
                    Some(cut) => break NodeKind::Cut(cut.round),
                    None => break NodeKind::End(walker.path().registers.as_slice().into()),
                },
                Progress::Fork(fork) => {
                    let (walk, instruction) =
                        (walker.suspend(self.has_dependencies), stretch.instruction.clone());
                    let before = Some(Pause { walk, instruction });
                    break NodeKind::Fork(Box::new(Forking { fork, arms: [None; 2], before }));
                }
            }
        };
        stretch.push(last, walker.current_step());
        let known =
            |term: &Term| if let Term::Constant(value) = *term { Known::Value(value) } else { Known::Open };
        self.values.extend(self.terms.all()[self.values.len()..].iter().map(known));
        start
    }
}

/// The nodes between two forks, as they are added.
struct Stretch<'s> {
    nodes: &'s mut Vec<Node>,
    work: &'s mut Vec<(TermId, Term)>,
    /// How much of the work belongs to a node.
    done: usize,
    /// Those of the step being added.
    pointers: Range<u32>,
    parent: Option<(NodeId, Arm)>,
    instruction: Instruction,
}

impl Stretch<'_> {
    fn push(&mut self, kind: NodeKind, step: usize) {
        let work = std::mem::replace(&mut self.done, self.work.len()) as u32..self.work.len() as u32;
        self.nodes.push(Node { kind, step, work, pointers: self.pointers.clone(), parent: self.parent });
    }

    /// Takes from the walker what its last step has made.
    fn add_step(&mut self, walker: &mut Walker) {
        let (step, made) = (walker.current_step(), walker.drain());
        if let Some(changes) = made.quiet_round {
            self.push(NodeKind::Round(changes.into()), step);
        }
        // What is computed from a step's own read has to wait until that is there.
        let early = made.operations_before_read.unwrap_or(made.operations.len());
        let work = |&(term, _): &(TermId, usize)| (term, walker.terms().get(term));
        self.work.extend(made.operations[..early].iter().map(work));
        for (number, event) in (made.first_event..).zip(made.events) {
            if event.kind != Kind::Cut {
                let edges = made.edges.iter().filter(|(.., target)| *target == number);
                let emitted = self.emitted(
                    number,
                    event,
                    edges.map(|(edge, sources, _)| (*edge, sources.clone())).collect(),
                );
                self.push(NodeKind::Event(Box::new(emitted)), step);
            }
            if event.kind.reads() {
                self.work.extend(made.operations[early..].iter().map(work));
            }
        }
        made.guards.into_iter().for_each(|guard| self.push(NodeKind::Require(guard), step));
        if made.has_overflowed {
            self.push(NodeKind::Overflow, step);
        }
        if made.has_mark {
            self.push(NodeKind::Mark, step);
        }
    }

    fn emitted(&mut self, number: usize, event: PathEvent, edges: Vec<(Edge, EventSet)>) -> Emitted {
        let instruction = &mut self.instruction;
        if instruction.instance != event.instance {
            *instruction = Instruction { instance: event.instance, first: number, inside: Vec::new() };
        }
        let mut inside = EventSet::new();
        for source in
            edges.iter().filter(|(edge, _)| edge.is_inside()).flat_map(|(_, sources)| sources.iter())
        {
            inside.insert(source);
            instruction
                .inside
                .get(source - instruction.first)
                .into_iter()
                .for_each(|earlier| inside.add_all(earlier));
        }
        instruction.inside.push(inside.clone());
        Emitted { event, edges, first: instruction.first, inside }
    }
}
