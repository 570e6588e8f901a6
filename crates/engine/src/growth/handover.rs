//! A finished growth. It is counted on the spot, or handed to the search of its event structure.

use std::sync::Arc;

use lisa_cat::Chosen;
use lisa_litmus::{Place, Value};
use lisa_relation::EventSet;
use smallvec::SmallVec;

use super::history::{History, Record, Source};
use super::plan::Plan;
use super::schedule::Course;
use super::tree::{NodeKind, PathTree};
use crate::ids::EventId;
use crate::paths::{Aimed, Listing, Terms, Walker};
use crate::search::search_structure;
use crate::tree::{Counter, Flag, Flow, Scope, Worker};
use crate::values::{Settled, Valuation};
use crate::{At, Structure};

pub(super) struct Finished<'f> {
    pub plan: &'f Plan,
    pub tree: &'f PathTree<'f>,
    pub history: &'f History,
    pub courses: &'f [Course],
    /// The alarms that it raises, if it is known to be allowed.
    pub alarms: Option<u64>,
    pub has_stray: bool,
    pub has_mark: bool,
}

impl Finished<'_> {
    #[inline]
    pub fn conclude(&self, worker: &mut Worker, counter: &mut Counter) -> Flow {
        let (job, scope) = (worker.job, worker.job.query.scope);
        let Some(alarms) = self.alarms.filter(|_| scope == Scope::Complete) else {
            return if self.may_be_in(scope) { self.hand_over(worker, counter) } else { Ok(()) };
        };
        let observe = |observed: usize| match &job.problem.test.observed[observed] {
            whole if whole.pieces.is_empty() => self.observe(whole.place),
            cut => cut.join(|piece| self.observe(Place::Memory(cut.pieces[piece].address))),
        };
        let flag = |alarm: usize| {
            self.plan.formula.alarms[alarm].name.as_deref().map_or(Flag::Undefined, Flag::Named)
        };
        let raised: SmallVec<[_; 2]> =
            lisa_relation::bits(alarms).map(flag).filter(|&flag| !counter.knows(flag)).collect();
        if !job.assumptions.may_hold(observe) || job.query.flag.is_some_and(|flag| !raised.contains(&flag)) {
            return Ok(());
        }
        // Only the search of a structure makes an execution that can be shown.
        if counter.wants_execution(&raised) {
            return self.hand_over(worker, counter);
        }
        if worker.cursor.owns_leaf() {
            let stop = |(process, course): (usize, &Course)| {
                let node = self.tree.node(course.node);
                if let NodeKind::Cut(round) = &node.kind {
                    Some((At { process, step: node.step }, round))
                } else {
                    None
                }
            };
            _ = counter.count(
                &raised,
                self.courses.iter().enumerate().filter_map(stop),
                &Settled::Plain,
                observe,
            );
        }
        Ok(())
    }

    #[inline]
    fn observe(&self, place: Place) -> Option<Value> {
        match place {
            Place::Register { process, register } => match &self.tree.node(self.courses[process].node).kind {
                NodeKind::End(registers) => self.tree.value(registers[register.0 as usize]).value(),
                _ => None,
            },
            Place::Memory(address) => {
                let last = self.history.writes[self.plan.variables.locate(address)?].order.last()?;
                self.history.records[*last].written.value()
            }
        }
    }

    /// Spares the search the executions that are plainly outside the scope.
    fn may_be_in(&self, scope: Scope) -> bool {
        let mut is_marked = scope == Scope::Complete
            || scope.admits_strays() && self.has_stray
            || scope == Scope::Failure && self.has_mark;
        for (process, course) in self.courses.iter().enumerate() {
            if let NodeKind::Cut(round) = &self.tree.node(course.node).kind {
                match scope.admit_round(round) {
                    Some(admitted) if self.plan.may_stay(self.history, process, admitted.pinned.clone()) => {
                        is_marked |= admitted.marked
                    }
                    _ => return false,
                }
            }
        }
        is_marked
    }

    #[cold]
    fn hand_over(&self, worker: &mut Worker, counter: &mut Counter) -> Flow {
        let job = worker.job;
        let listing = match self.listing(worker) {
            Some(Ok(listing)) => Arc::new(listing),
            Some(Err(error)) => return worker.fail(error),
            None => return Ok(()),
        };
        let admit = |(process, paths): (usize, &Vec<_>)| {
            job.query.scope.admit(job.problem.test, &listing.terms, process, &paths[0])
        };
        let Some(admitted) = listing.paths.iter().enumerate().map(admit).collect::<Option<Vec<_>>>() else {
            return Ok(());
        };
        if !admitted.iter().any(|admitted| admitted.marked) {
            return Ok(());
        }
        let mut structure = Structure::new(job.problem, &listing, &vec![0; admitted.len()]);
        for (process, admitted) in admitted.into_iter().enumerate() {
            structure.pin(process, admitted.pinned);
        }
        self.impose(&mut structure);
        let mut valuation = Valuation::default();
        valuation.restart(&listing.terms);
        search_structure(worker, counter, &mut valuation, structure)
    }

    /// The paths that were taken. `None` if the guesses on one of them contradict each other.
    fn listing(&self, worker: &Worker) -> Option<lisa_source::Result<Listing>> {
        let (problem, mut terms) = (worker.job.problem, Terms::default());
        let walk =
            |(code, course): (_, &Course)| Walker::replay(code, &mut terms, &self.tree.arms_to(course.node));
        let paths = problem.codes.iter().zip(self.courses).map(walk).collect::<Option<Vec<_>>>()?;
        let aim = |process: usize, event: usize| {
            let Record { node, location, .. } = self.history.records[self.history.events[process][event]];
            let known = node.and_then(|node| self.tree.value(self.tree.emitted(node).event.address?).value());
            match location.map(|location| self.plan.variables.addresses[location]).or(known) {
                Some(address) => Aimed::At(address),
                None => {
                    let targets = node
                        .into_iter()
                        .flat_map(|node| self.plan.targets.of(process, self.tree.node(node).step));
                    Aimed::Elsewhere(
                        targets.map(|location| self.plan.variables.addresses[location]).collect(),
                    )
                }
            }
        };
        Some(Listing::of_structure(problem.test, problem.policies.arrays, terms, paths, aim))
    }

    /// Holds the structure's reads and its coherence order to what growth has decided.
    fn impose(&self, structure: &mut Structure) {
        let History { records, events, writes } = self.history;
        // The initial writes keep their numbers.
        let mut numbers: Vec<_> = (0..records.len()).collect();
        for (own, start) in events.iter().zip(&structure.starts) {
            own.iter().enumerate().for_each(|(index, &event)| numbers[event] = start + index);
        }
        for (record, &number) in records.iter().zip(&numbers) {
            match record.source {
                Source::Any => {}
                Source::Write(write) => {
                    structure.restrict(EventId::new(number), &EventSet::single(numbers[write]))
                }
                Source::Later(since) => {
                    structure.restrict(EventId::new(number), &numbers[since..].iter().copied().collect())
                }
            }
        }
        if let Some(coherence) = self.plan.formula.coherence {
            let pairs = writes.iter().flat_map(|writes| writes.order.windows(2));
            let pairs = pairs.map(|pair| [numbers[pair[0]], numbers[pair[1]]]);
            structure.impose(coherence.ordinal, Chosen::Containing(pairs.collect()));
        }
    }
}
