//! Processes that stop after a round that has changed nothing.
//!
//! Such a stop is of interest only if the round has read the final writes: otherwise the process goes on
//! in another execution, which shows all that this one would. So a read that would lead straight to a
//! stop waits instead, and takes the latest write only once nothing else can come.

use lisa_litmus::{Kind, Waiting};

use super::accesses::Offer;
use super::bits::Bits;
use super::goal::Goal;
use super::grower::{Grower, Move, Trace};
use super::monitor::Graph;
use super::tree::{NodeId, NodeKind, Stop};
use crate::ids::LocationId;
use crate::paths::{Round, Stoppage};
use crate::tree::{Flow, Scope};

impl Grower<'_, '_, '_> {
    /// Whether a stop after this round is of interest only on the final writes. A round of the user's
    /// may race, which only an exact monitor tells at once.
    fn must_be_final(&self, round: &Round) -> bool {
        let is_quiet = round.stoppage == Stoppage::Idle && round.lasting.is_none() && !round.is_spurious;
        let is_enough = match (self.goal, self.worker.job.query.scope) {
            (Goal::Bound(_), _) => false,
            (Goal::LastingCut, _) => !round.has_own_reads || self.plan.lets_all_go_on,
            (_, Scope::Complete) => !round.has_own_reads || self.plan.is_exact() && self.plan.lets_all_go_on,
            (_, scope) => matches!(scope, Scope::Hang | Scope::SpuriousHang),
        };
        is_quiet && is_enough && self.plan.formula.has_final_writes_last()
    }

    /// Whether a process stops on writes that are not the latest, in an execution with nothing to report.
    pub fn stops_too_soon(&self, process: usize, round: &Round, trace: Trace) -> bool {
        trace.alarms == 0
            && !trace.has_mark
            && !trace.has_fault
            && self.must_be_final(round)
            && !self.history.read_latest(process, round.events.clone())
    }

    /// Whether an access that leads to this stop should wait instead. `number` is its place in its path.
    pub fn spins_at(&self, stop: Stop, number: usize, kind: Kind, location: LocationId) -> bool {
        // A read before the loop is not made again, so a later write does not help.
        matches!(&self.tree.node(stop.node).kind, NodeKind::Cut(round) if round.events.contains(&number) && self.must_be_final(round))
            && kind == Kind::Read
            && !stop.has_fault
            && !self.plan.loose.contains(location)
    }

    /// Whether the read at a node would spin on the latest write.
    pub fn would_spin(&mut self, process: usize, node: NodeId) -> bool {
        let Some(location) = self.awaited(node) else { return false };
        let (event, latest) = (self.tree.emitted(node).event, self.history.writes[location].order.last());
        let Some((read, &latest)) = event.read.zip(latest).filter(|_| event.kind == Kind::Read) else {
            return false;
        };
        self.tree.set(read, self.history.records[latest].written);
        let number = self.history.events[process].len();
        self.tree
            .advance(process, node.next())
            .is_some_and(|stop| self.spins_at(stop, number, event.kind, location))
    }

    pub fn never_waits(&self, process: usize, node: NodeId) -> bool {
        let action = self.worker.job.problem.action(process, self.tree.node(node).step);
        action.is_some_and(|action| action.waiting == Waiting::Never)
    }

    #[cold]
    pub fn give_up<B: Bits>(&mut self, graph: &mut Graph<B>, process: usize, trace: Trace) -> Flow {
        let stop = self.stops(process).into_iter().find(|stop| self.would_spin(process, stop.node));
        match stop.and_then(|stop| Some((stop, self.awaited(stop.node)?))) {
            Some((stop, location)) => {
                self.read(graph, Move { process, node: stop.node, trace }, location, Offer::Last)
            }
            None => Ok(()),
        }
    }
}
