//! Control barriers: which arrivals of a structure meet, and whether the processes can get as far as they do.
//!
//! A process's path passes a barrier, or stays blocked at it, by a free choice. A structure counts only if
//! each meeting that is passed can take place, in some order, and no process is blocked without cause.

use lisa_litmus::{Arrival, ControlBarrier, Test};
use lisa_relation::{Matrix, Store};

use super::structure::Structure;

/// One arrival of one process.
struct Visit {
    arrival: Arrival,
    process: usize,
    /// How often the process has come to this barrier before.
    round: usize,
    /// `None` if the process stays here for ever.
    event: Option<usize>,
}

impl Visit {
    fn meets(&self, other: &Self) -> bool {
        (self.arrival.barrier, self.round) == (other.arrival.barrier, other.round)
    }
}

/// The processes that a barrier without a quorum waits for.
pub(crate) fn expected_at(test: &Test, barrier: ControlBarrier) -> impl Iterator<Item = usize> {
    (0..test.processes.len()).filter(move |&number| {
        let process = &test.processes[number];
        let mut arrivals = (0..process.steps.len()).filter_map(|step| process.arrival(step));
        arrivals.any(|arrival| arrival.barrier == barrier && arrival.is_expected)
    })
}

impl Structure<'_> {
    /// By process, and then in program order.
    fn visits(&self) -> Vec<Visit> {
        let mut visits: Vec<Visit> = Vec::new();
        for (process, (code, path)) in self.problem.test.processes.iter().zip(&self.paths).enumerate() {
            let events = (self.starts[process]..self.starts[process + 1])
                .filter(|&event| self.events[event].kind == lisa_litmus::Kind::Fence);
            let passed =
                events.filter_map(|event| Some((code.arrival(self.events[event].step)?, Some(event))));
            let blocked = path.cut.as_ref().and_then(|cut| code.blocked_at(cut.step));
            for (arrival, event) in
                passed.chain(blocked.map(|arrival| (Arrival { counts: true, ..arrival }, None)))
            {
                let is_earlier =
                    |visit: &&Visit| visit.process == process && visit.arrival.barrier == arrival.barrier;
                visits.push(Visit {
                    arrival,
                    process,
                    round: visits.iter().filter(is_earlier).count(),
                    event,
                });
            }
        }
        visits
    }

    /// Whether the control barriers let each process get exactly as far as its path goes.
    pub(crate) fn barriers_agree(&self) -> bool {
        let visits = self.visits();
        let has_enough = |visit: &Visit, is_counted: &dyn Fn(&Visit) -> bool| {
            let mut present = visits.iter().filter(|other| other.meets(visit) && is_counted(other));
            match visit.arrival.quorum {
                Some(quorum) => present.by_ref().count() >= quorum,
                None => expected_at(self.problem.test, visit.arrival.barrier)
                    .all(|process| present.clone().any(|other| other.process == process)),
            }
        };
        let is_right = |visit: &Visit| match visit.event {
            Some(_) => !visit.arrival.waits || has_enough(visit, &|other| other.arrival.counts),
            None => !has_enough(visit, &|_| true),
        };
        visits.iter().all(is_right) && can_be_passed_in_order(&visits)
    }

    pub(crate) fn fill_meetings(&self, store: &mut Store, matrix: Matrix) {
        let visits = self.visits();
        for from in visits.iter().filter(|visit| visit.arrival.counts) {
            for to in visits.iter().filter(|visit| visit.arrival.waits && visit.meets(from)) {
                from.event.zip(to.event).into_iter().for_each(|(from, to)| store.insert(matrix, from, to));
            }
        }
    }
}

/// Whether no processes wait for each other in a circle, as they do at two barriers in opposite orders.
fn can_be_passed_in_order(visits: &[Visit]) -> bool {
    let mut is_passed = vec![false; visits.len()];
    loop {
        let has_arrived = |index: usize| {
            index == 0 || visits[index - 1].process != visits[index].process || is_passed[index - 1]
        };
        let is_released = |visit: &Visit| {
            let mut awaited =
                (0..visits.len()).filter(|&other| visits[other].meets(visit) && visits[other].arrival.counts);
            !visit.arrival.waits || awaited.all(has_arrived)
        };
        let mut waiting =
            (0..visits.len()).filter(|&index| !is_passed[index] && visits[index].event.is_some());
        match waiting.clone().find(|&index| has_arrived(index) && is_released(&visits[index])) {
            Some(index) => is_passed[index] = true,
            None => return waiting.next().is_none(),
        }
    }
}
