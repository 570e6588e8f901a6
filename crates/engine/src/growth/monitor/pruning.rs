//! Takes out of a monitor what nothing reads: lanes, and the groups of their operations.

use rustc_hash::FxHashSet;

use super::program::{Fault, Filled, Group, Lane, Link, Monitor, Operation, Routine};

impl Monitor {
    pub(super) fn drop_unread(&mut self) {
        // The lanes of which some entry of an older event is read.
        let mut remembered: FxHashSet<Lane> = self.past.iter().map(|past| past.lane).collect();
        let needed = loop {
            let before = remembered.len();
            let needed: Vec<_> =
                self.routines.iter().map(|routine| routine.needed(&mut remembered)).collect();
            if remembered.len() == before {
                break needed;
            }
        };
        let mut groups: Vec<Group> = self.past.iter().map(|past| past.events).collect();
        for (routine, needed) in self.routines.iter_mut().zip(needed) {
            for operations in [&mut routine.fixed, &mut routine.chosen, &mut routine.late] {
                operations.retain(|(lane, _)| needed.contains(lane));
            }
            routine.add_groups(&mut groups);
        }
        self.routines.iter_mut().for_each(|routine| routine.groups.retain(|group| groups.contains(group)));
    }
}

impl Routine {
    fn all_faults(&self) -> impl Iterator<Item = &Fault> {
        self.faults.iter().chain(&self.alarms).map(|(_, fault)| fault)
    }

    fn operations(&self) -> impl DoubleEndedIterator<Item = &(Lane, Operation)> {
        self.fixed.iter().chain(&self.chosen).chain(&self.late)
    }

    /// The lanes that it must fill. Adds to `remembered` those that it reads of other events.
    fn needed(&self, remembered: &mut FxHashSet<Lane>) -> FxHashSet<Lane> {
        let mut needed = FxHashSet::default();
        for fault in self.all_faults() {
            match fault {
                Fault::Pair(lane) => _ = needed.insert(*lane),
                Fault::Route(route) => {
                    needed.extend(&route.gates);
                    remembered.extend(route.transitions.iter().flatten().flat_map(|step| step.link.lanes()));
                }
            }
        }
        for (lane, operation) in self.operations().rev() {
            if needed.contains(lane) || remembered.contains(lane) {
                let (own, others) = operation.operands();
                needed.extend(own.into_iter().chain([*lane]));
                remembered.extend(others);
                remembered.extend(matches!(operation, Operation::FollowBack(..)).then_some(*lane));
            }
        }
        needed
    }

    fn add_groups(&self, groups: &mut Vec<Group>) {
        let of_link = |link: Link| {
            [link.to_older, link.to_newer].into_iter().flatten().map(|filled: Filled| filled.events)
        };
        for (_, operation) in self.operations() {
            match *operation {
                Operation::Select(ref parts) | Operation::Filter(_, ref parts) => {
                    groups.extend(parts.iter().map(|part| part.0))
                }
                Operation::Within(_, group) => groups.push(group),
                Operation::Follow(_, link) | Operation::Close(_, link) => groups.extend(of_link(link)),
                Operation::FollowBack(middle, back) => groups.extend([middle.events, back.events]),
                _ => {}
            }
        }
        for fault in self.all_faults() {
            let Fault::Route(route) = fault else { continue };
            let steps = || route.transitions.iter().flatten();
            groups.extend(steps().flat_map(|step| of_link(step.link)));
            groups.extend(
                steps()
                    .flat_map(|step| &step.arrivals)
                    .chain(&route.start)
                    .filter_map(|arrival| arrival.only),
            );
        }
    }
}
