//! The rare turns of growth: a read that is left open, a branch or an address that rests on one, and an
//! access that goes to no variable. Each leaves the rest to the search of the structure.

use lisa_litmus::Value;

use super::bits::Bits;
use super::goal::note;
use super::grower::{Aim, Grower, Move, Trace};
use super::history::Source;
use super::monitor::Graph;
use super::schedule::State;
use crate::paths::{Arm, TermId};
use crate::tree::Flow;
use crate::values::Known;

impl Grower<'_, '_, '_> {
    /// Whether each open read has a write to take its value from, or may still get one.
    pub fn may_keep_promises(&self) -> bool {
        self.promises.iter().all(|&(location, since)| {
            let writes = &self.history.writes[location];
            writes.order.iter().chain(&writes.unplaced).any(|&write| write >= since)
                || self.schedule.courses.iter().any(|course| course.future.contains(location))
        })
    }

    /// Takes both arms of a branch on an open value.
    #[cold]
    pub fn guess<B: Bits>(&mut self, graph: &mut Graph<B>, Move { process, node, trace }: Move) -> Flow {
        self.each(Arm::BOTH.len(), |this, option| {
            let first = this.tree.arm(process, node, Arm::BOTH[option]);
            this.tree.advance(process, first).map_or(Ok(()), |stop| this.proceed(graph, process, stop, trace))
        })
    }

    /// Lets a read that waits go on without a source.
    #[cold]
    pub fn open<B: Bits>(&mut self, graph: &mut Graph<B>, process: usize, trace: Trace) -> Flow {
        let State::Waiting(wait) = self.schedule.courses[process].state else {
            unreachable!("only a waiting read is opened")
        };
        let stops = self.stops(process);
        self.each(stops.len(), |this, option| {
            let own = Move { process, node: stops[option].node, trace: trace.unsettled() };
            let (location, count) = (this.awaited(own.node), this.promises.len());
            this.promises.extend(location.map(|location| (location, wait.since)));
            this.add_undecided(graph, own, location, Source::Later(wait.since))?;
            this.promises.truncate(count);
            Ok(())
        })
    }

    #[cold]
    pub fn stray<B: Bits>(&mut self, graph: &mut Graph<B>, own: Move) -> Flow {
        let event = self.tree.emitted(own.node).event;
        note(&self.sightings.stray);
        self.hindsight.note_gap(0);
        let is_computed_number = event.address.is_some_and(|address| {
            !self.tree.is_constant(address) && matches!(self.tree.value(address), Known::Value(Value::Int(_)))
        });
        if !event.kind.reads() {
            self.meet_error()?;
        }
        // Such a read has no write to take its value from, and so no execution.
        if event.kind.reads() && is_computed_number && !self.worker.job.query.scope.admits_strays() {
            return Ok(());
        }
        self.add_undecided(
            graph,
            Move { trace: Trace { has_stray: true, ..own.trace.unsettled() }, ..own },
            None,
            Source::Any,
        )
    }

    /// Tries each variable that an open address may lead to, and then none.
    #[cold]
    pub fn guess_address<B: Bits>(&mut self, graph: &mut Graph<B>, own: Move, address: TermId) -> Flow {
        let targets: Vec<_> = self.plan.targets.of(own.process, self.tree.node(own.node).step).collect();
        self.each(targets.len() + 1, |this, option| {
            this.aims.push((
                address,
                targets.get(option).map_or(Aim::Astray, |&location| Aim::Variable(location)),
            ));
            let course = this.course(own.process, own.node);
            this.with_course(graph, own.process, course, own.trace)?;
            this.aims.pop();
            Ok(())
        })
    }
}
