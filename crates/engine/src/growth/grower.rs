//! The walk down the tree of growth: it starts, gives each turn to a process, and finishes an execution.
//!
//! Invariant: each call leaves the graph, the history and the schedule as it found them, unless it halts.

use std::sync::atomic::Ordering::Relaxed;

use lisa_litmus::Kind;
use lisa_relation::MAX_EVENTS;

use super::bits::{Bits, Narrowest};
use super::goal::{Goal, Sightings, Skipping, note};
use super::handover::Finished;
use super::hindsight::Hindsight;
use super::history::{History, Record, Source, Writes};
use super::monitor::{Graph, Place};
use super::plan::Plan;
use super::prospects::{Foresight, Locations};
use super::schedule::{Course, Schedule, State, Turn};
use super::tree::{NodeId, NodeKind, PathTree, Stop};
use crate::ids::LocationId;
use crate::paths::{Stoppage, TermId};
use crate::tree::{Counter, Flow, Halt, Scope, Spinning, Weight, Worker};
use crate::values::Known;
use crate::{At, Stopped};

/// The work of one event, as [`Worker::spend`] counts it.
const EVENT_WORK: usize = 2;

/// What holds of the execution so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Trace {
    /// The process that moved last.
    pub last: usize,
    /// One bit for each of the formula's alarms that is raised.
    pub alarms: u64,
    /// Whether something is left for the search of the structure to decide or to report.
    pub is_unsettled: bool,
    pub has_stray: bool,
    pub has_mark: bool,
    pub has_fault: bool,
    /// Whether a process has taken an arm of a choice before the read that the arm may assume something of.
    pub may_block: bool,
}

impl Trace {
    pub fn unsettled(self) -> Self {
        Self { is_unsettled: true, ..self }
    }

    pub fn after(self, stop: Stop) -> Self {
        Self {
            is_unsettled: self.is_unsettled || stop.has_fault || stop.has_mark,
            has_mark: self.has_mark || stop.has_mark,
            has_fault: self.has_fault || stop.has_fault,
            ..self
        }
    }
}

/// A process at an event.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub process: usize,
    pub node: NodeId,
    pub trace: Trace,
}

/// Where an event goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// It has no address.
    Nowhere,
    Variable(LocationId),
    Astray,
    /// Its address depends on an open read.
    Open(TermId),
}

pub(super) struct Grower<'g, 'w, 'c> {
    pub plan: &'g Plan,
    pub goal: Goal,
    pub skipping: Skipping,
    pub sightings: &'g Sightings,
    pub worker: &'g mut Worker<'w>,
    pub counter: &'g mut Counter<'c>,
    pub tree: PathTree<'g>,
    pub schedule: Schedule,
    foresight: Foresight,
    pub hindsight: Hindsight,
    pub history: History,
    /// The location of each open read, and the first event that it may take its value from.
    pub promises: Vec<(LocationId, usize)>,
    /// Where each open address is taken to lead.
    pub aims: Vec<(TermId, Aim)>,
    /// By rule: the ways that it ruled out.
    pub rejections: Vec<u64>,
    /// How many more events may be tried.
    pub budget: u64,
    pub depth: usize,
}

/// Walks the tree from its root. Past `budget` events it stops as if its time were up.
pub(crate) fn grow(
    plan: &Plan,
    goal: Goal,
    budget: Option<u64>,
    sightings: &Sightings,
    worker: &mut Worker,
    counter: &mut Counter,
) -> Flow {
    let problem = worker.job.problem;
    let (processes, variables) = (problem.codes.len(), plan.variables.count());
    let skipping = match (goal, worker.job.query.spinning) {
        (Goal::Bound(skipping), _) => skipping,
        (_, Spinning::LeftOut) => Skipping::SpinRounds,
        (_, Spinning::Counted) => Skipping::Nothing,
    };
    let mut grower = Grower {
        plan,
        goal,
        skipping,
        sightings,
        worker,
        counter,
        tree: PathTree::new(
            &problem.codes,
            &plan.pointers,
            plan.has_dependencies(),
            problem.test.dialect.unbounded_integers,
            skipping,
        ),
        foresight: Foresight::default(),
        hindsight: Hindsight::new(variables),
        schedule: Schedule { courses: Vec::new() },
        history: History {
            records: Vec::new(),
            events: vec![Vec::new(); processes],
            writes: vec![Writes::default(); variables],
        },
        promises: Vec::new(),
        aims: Vec::new(),
        rejections: vec![0; plan.rule_sites.len()],
        budget: budget.unwrap_or(u64::MAX),
        depth: 0,
    };
    let flow = grower
        .begin(&mut Graph::<Narrowest>::new(&plan.monitor, processes, plan.place_count()), Trace::default());
    if problem.options.timed {
        for (&site, &count) in plan.rule_sites.iter().zip(&grower.rejections).filter(|(_, count)| **count > 0)
        {
            grower.worker.stats.note_cuts(&problem.program, Some(site), count, 0);
        }
    }
    flow
}

impl Grower<'_, '_, '_> {
    /// Tries each of `count` options. One alone is no decision.
    #[inline(always)]
    pub fn each(&mut self, count: usize, mut take: impl FnMut(&mut Self, usize) -> Flow) -> Flow {
        if count > 1 {
            self.worker.cursor.open(Weight::of(count), 0..count);
        }
        let mut only = (count == 1).then_some(0);
        while let Some(option) = if count > 1 { self.worker.cursor.next() } else { only.take() } {
            take(self, option)?;
        }
        Ok(())
    }

    /// Adds the initial writes, and puts each process at its first stop.
    fn begin<B: Bits>(&mut self, graph: &mut Graph<B>, mut trace: Trace) -> Flow {
        while let Some(&initial) = self.plan.variables.initial.get(graph.len()) {
            if graph.is_full() {
                return self.widen(graph, |this, graph| this.begin(graph, trace));
            }
            // A variable's initial write has its number.
            let (event, location) = (graph.len(), LocationId::new(graph.len()));
            graph.push(Place { sort: self.plan.sorts.initial, process: None, location: Some(event) });
            graph.prepare();
            if graph.check(|_| true).is_some() {
                return Ok(());
            }
            trace.alarms |= if self.plan.is_exact() { graph.alarms() } else { 0 };
            let written = Known::Value(initial);
            self.history.records.push(Record {
                node: None,
                kind: Kind::Write,
                location: Some(location),
                source: Source::Any,
                written,
            });
            let writes = &mut self.history.writes[location];
            if self.plan.places(self.plan.sorts.initial, location) {
                &mut writes.order
            } else {
                &mut writes.unplaced
            }
            .push(event);
        }
        for process in 0..self.history.events.len() {
            let root = self.tree.root(process);
            let Some(stop) = self.tree.advance(process, root) else { return Ok(()) };
            trace = trace.after(stop);
            let course = self.course(process, stop.node);
            self.schedule.courses.push(course);
            if !self.may_stand(process, stop.node, trace)? {
                return Ok(());
            }
        }
        self.grow(graph, trace)
    }

    #[cold]
    fn widen<B: Bits>(
        &mut self,
        graph: &mut Graph<B>,
        work: impl FnOnce(&mut Self, &mut Graph<B::Wider>) -> Flow,
    ) -> Flow {
        if B::CAPACITY == MAX_EVENTS {
            let name = self.worker.job.problem.test.source.name();
            let message = format!("{name}: an execution has more than the limit of {MAX_EVENTS} events");
            return self
                .worker
                .fail(lisa_source::Diagnostic::new(message).with_help(crate::paths::LOWER_THE_BOUND));
        }
        graph.widened(|graph| work(self, graph))
    }

    #[inline]
    pub fn course(&mut self, process: usize, node: NodeId) -> Course {
        let own = self.tree.node(node);
        let state = match &own.kind {
            NodeKind::End(_) | NodeKind::Cut(_) => {
                return Course { node, future: Locations::NONE, state: State::Done };
            }
            NodeKind::Event(emitted) if !emitted.event.kind.reads() => State::Acting,
            _ => State::Reading,
        };
        let (plan, test) = (self.plan, self.worker.job.problem.test);
        let future = match self.tree.pointers(node) {
            [] => plan.futures.writes(process, own.step),
            terms => {
                let at = At { process, step: own.step };
                self.foresight.writes(
                    test,
                    &plan.targets,
                    &plan.pointers,
                    at,
                    terms.iter().map(|&term| self.tree.value(term).value()),
                )
            }
        };
        Course { node, future, state }
    }

    /// Whether the goal can still be met with a process at that node. The events so far must have passed
    /// the monitor.
    #[inline]
    fn may_stand(&mut self, process: usize, node: NodeId, trace: Trace) -> Result<bool, Halt> {
        if trace.has_mark {
            note(&self.sightings.failure);
        }
        let (job, own) = (self.worker.job, self.tree.node(node));
        Ok(match (&own.kind, self.goal) {
            (NodeKind::Cut(round), Goal::Bound(_)) if round.stoppage == Stoppage::Blocked => true,
            (NodeKind::Cut(round), Goal::LastingCut)
                if round.stoppage == Stoppage::Idle && round.is_spurious =>
            {
                false
            }
            (NodeKind::Cut(round), Goal::LastingCut)
                if round.lasting.is_none() || round.stoppage != Stoppage::Bound =>
            {
                !self.stops_too_soon(process, round, trace)
            }
            (NodeKind::Cut(round), Goal::Bound(_) | Goal::LastingCut) => {
                return self.worker.reach(At { process, step: own.step }, round.lasting).map(|()| false);
            }
            (NodeKind::Cut(round), Goal::Executions) => {
                note(&self.sightings.cut);
                let admitted = job.query.scope.admit_round(round);
                admitted.is_some_and(|admitted| self.plan.may_stay(&self.history, process, admitted.pinned))
                    && !self.stops_too_soon(process, round, trace)
            }
            (NodeKind::End(registers), Goal::Executions) => job
                .assumptions
                .may_end_with(process, |register| self.tree.value(registers[register.0 as usize]).value()),
            (NodeKind::TooLong, _) => {
                return self
                    .worker
                    .fail(job.problem.codes[process].too_long(job.problem.test, own.step))
                    .map(|()| false);
            }
            _ => true,
        })
    }

    /// Whether a process at that node ends the branch with nothing to learn, so that the monitor need not look.
    #[inline]
    pub fn is_hopeless(&self, node: NodeId) -> bool {
        matches!(&self.tree.node(node).kind, NodeKind::Cut(round) if !round.counts)
            && self.goal == Goal::Executions
            && self.worker.job.query.scope == Scope::Complete
            && self.sightings.cut.load(Relaxed)
    }

    /// An error in a round that is skipped might show only under a higher bound, so it ends any claim.
    #[cold]
    pub fn meet_error(&mut self) -> Flow {
        match (self.goal, self.worker.job.problem.first_loop()) {
            (Goal::Executions | Goal::Bound(Skipping::Nothing), _) | (_, None) => Ok(()),
            (_, Some(at)) => self.worker.reach(at, None),
        }
    }

    /// Puts a process at a stop, and goes on from there.
    #[inline(always)]
    pub fn proceed<B: Bits>(
        &mut self,
        graph: &mut Graph<B>,
        process: usize,
        stop: Stop,
        trace: Trace,
    ) -> Flow {
        if !self.may_stand(process, stop.node, trace.after(stop))? {
            self.hindsight.note_gap(0);
            return Ok(());
        }
        if stop.has_fault {
            self.meet_error()?;
        }
        let course = self.course(process, stop.node);
        self.with_course(graph, process, course, trace.after(stop))
    }

    #[inline]
    pub fn with_course<B: Bits>(
        &mut self,
        graph: &mut Graph<B>,
        process: usize,
        course: Course,
        trace: Trace,
    ) -> Flow {
        let before = std::mem::replace(&mut self.schedule.courses[process], course);
        self.depth += 1;
        lisa_cat::with_stack(self.depth, || self.grow(graph, Trace { last: process, ..trace }))?;
        self.depth -= 1;
        self.schedule.courses[process] = before;
        Ok(())
    }

    #[inline(never)]
    fn grow<B: Bits>(&mut self, graph: &mut Graph<B>, trace: Trace) -> Flow {
        self.worker.stats.nodes += 1;
        self.worker.spend(EVENT_WORK, &self.counter.tally)?;
        self.budget -= 1;
        if self.budget == 0 {
            return self.worker.stop(Stopped::Timeout);
        }
        if trace.is_unsettled && !self.may_keep_promises() {
            self.worker.stats.stuck += 1;
            return Ok(());
        }
        match self.schedule.pick(trace.last) {
            Turn::Stuck(gap) => {
                gap.into_iter().for_each(|event| self.hindsight.note_gap(event));
                self.worker.stats.stuck += 1;
                Ok(())
            }
            Turn::Finished => self.finish(trace),
            _ if graph.is_full() => self.widen(graph, |this, graph| this.grow(graph, trace)),
            Turn::Move(process) => self.turn(graph, process, trace),
            Turn::GiveUp(process) => self.give_up(graph, process, trace),
            Turn::Open(process) => self.open(graph, process, trace),
        }
    }

    /// Whether rules that have never ruled anything out may be passed over, since the model judges each
    /// execution itself. Whether a cut is sighted is part of the answer, so that must be settled first.
    #[inline]
    pub fn may_spare(&self) -> bool {
        !self.plan.is_exact()
            && self.goal == Goal::Executions
            && (!self.plan.has_loops || self.sightings.cut.load(Relaxed))
    }

    #[inline(never)]
    fn finish(&mut self, trace: Trace) -> Flow {
        if self.goal != Goal::Executions {
            return Ok(());
        }
        if self.tree.bytes() > self.worker.job.problem.options.memory {
            return self.worker.stop(Stopped::Memory);
        }
        let finished = Finished {
            plan: self.plan,
            tree: &self.tree,
            history: &self.history,
            courses: &self.schedule.courses,
            alarms: (self.plan.is_exact() && !trace.is_unsettled).then_some(trace.alarms),
            has_stray: trace.has_stray,
            has_mark: trace.has_mark,
        };
        finished.conclude(self.worker, self.counter)
    }
}
