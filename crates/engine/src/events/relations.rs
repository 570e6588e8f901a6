//! The predefined relations of an event structure that no choice changes.

use lisa_litmus::{Branch, Kind, MIXED, Op, Supplied, Trail, Value};
use lisa_relation::{EventSet, Matrix, Store};

use super::names::FixedRelation;
use super::structure::{Event, Structure};
use crate::ids::LocationId;
use crate::paths::Edge;
use crate::policy::Ends;

/// What `loc` compares.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Memory(LocationId),
    Register { process: u16, register: u32 },
}

impl Structure<'_> {
    /// Adds a relation's pairs to `matrix`.
    pub(crate) fn fill_relation(&self, relation: FixedRelation, store: &mut Store, matrix: Matrix) {
        let events = &self.events;
        let mut edges = |wanted: Edge, keeps: &dyn Fn(&Event, &Event) -> bool| {
            let insert = |from: usize, to: usize| {
                if keeps(&events[from], &events[to]) {
                    store.insert(matrix, from, to);
                }
            };
            self.edges(|edge| edge == wanted, insert);
        };
        match relation {
            FixedRelation::Address => self.fill_edges(Edge::Address, store, matrix),
            FixedRelation::Data => self.fill_edges(Edge::Data, store, matrix),
            FixedRelation::Control => self.fill_edges(Edge::Control, store, matrix),
            FixedRelation::InsideData => self.fill_edges(Edge::InsideData, store, matrix),
            FixedRelation::InsideControl => self.fill_edges(Edge::InsideControl, store, matrix),
            FixedRelation::InsideOrder => self.fill_edges(Edge::InsideOrder, store, matrix),
            FixedRelation::RegisterReadsFrom => self.fill_edges(Edge::Register, store, matrix),
            FixedRelation::Rmw => edges(Edge::Rmw, &|read, write| read.location == write.location),
            FixedRelation::Amo => edges(Edge::Rmw, &|read, write| {
                read.location == write.location && read.instance == write.instance
            }),
            FixedRelation::ConditionControl => edges(Edge::Control, &|read, later| {
                self.is_in_condition(read) && read.instance != later.instance
            }),
            FixedRelation::ProgramOrder => self.program_order(store, matrix),
            FixedRelation::SameLocation => self.classes(store, matrix, |event| {
                let register =
                    || Some(Place::Register { process: event.process? as u16, register: event.register?.0 });
                event.location.map(Place::Memory).or_else(register)
            }),
            FixedRelation::Internal => {
                for own in (0..self.paths.len()).map(|process| self.events_of(process)) {
                    store.insert_product(matrix, &own, &own);
                }
            }
            FixedRelation::External => {
                let (all, initial) = (EventSet::range(0, events.len()), EventSet::range(0, self.starts[0]));
                for own in (0..self.paths.len()).map(|process| self.events_of(process)).chain([initial]) {
                    store.insert_product(matrix, &own, &all.difference(&own));
                }
            }
            FixedRelation::SameAccess if self.problem.test.is_mixed => {
                self.accesses().iter().for_each(|access| store.insert_product(matrix, access, access));
            }
            FixedRelation::Aligned if self.problem.test.has_variant(MIXED) => {
                for access in self.accesses().iter().filter(|access| self.is_aligned(access)) {
                    store.insert_product(matrix, access, access);
                }
            }
            FixedRelation::SameAccess => {
                let accesses = self.events_where(|event| event.kind.is_memory());
                accesses.iter().for_each(|event| store.insert(matrix, event, event));
            }
            FixedRelation::SameInstance => {
                self.classes(store, matrix, |event| Some((event.process?, event.instance)))
            }
            FixedRelation::SameInstruction => self.classes(store, matrix, |event| {
                let process = event.process?;
                Some((process, self.problem.test.processes[process].steps[event.step].instruction))
            }),
            FixedRelation::SameStatic => self.classes(store, matrix, |event| {
                let register = event.register.map(|register| register.0);
                Some((event.process?, event.step, event.kind as u8, register))
            }),
            FixedRelation::SameOffset => {
                self.classes(store, matrix, |event| match self.address(event.location?) {
                    Value::Address { offset, .. } => Some(offset),
                    _ => None,
                })
            }
            FixedRelation::RegisterFlow => self.register_flow(store, matrix),
            FixedRelation::Aligned | FixedRelation::Unrelated => {}
        }
    }

    /// Adds the pairs of a relation that the dialect supplies.
    pub(super) fn fill_supplied(&self, relation: Supplied, store: &mut Store, matrix: Matrix) {
        let test = self.problem.test;
        match relation {
            Supplied::Scope(scope) => {
                let instances = test.scopes.iter().flat_map(|tree| tree.instances(scope));
                let groups: Vec<_> =
                    instances.map(|instance| [instance.members(), instance.members()]).collect();
                self.fill_groups(&groups, store, matrix);
            }
            Supplied::ProcessOrder => {
                for &[first, second] in &test.process_order {
                    store.insert_product(matrix, &self.events_of(first), &self.events_of(second));
                }
            }
            Supplied::SameReference => {
                let reference =
                    |event: &Event| Some(self.problem.action(event.process?, event.step)?.reference);
                self.classes(store, matrix, |event| Some((event.location?, reference(event))));
                // An initial write stands for one through each reference.
                for (index, event) in self.events.iter().enumerate() {
                    if let Some(initial) =
                        event.location.map(LocationId::index).filter(|&own| own < self.starts[0])
                    {
                        store.insert(matrix, initial, index);
                        store.insert(matrix, index, initial);
                    }
                }
            }
            Supplied::Meeting => self.fill_meetings(store, matrix),
        }
    }

    fn fill_edges(&self, wanted: Edge, store: &mut Store, matrix: Matrix) {
        self.edges(|edge| edge == wanted, |from, to| store.insert(matrix, from, to));
    }

    /// Adds the pairs of a scope or a level, given as pairs of groups of processes.
    pub(super) fn fill_groups(&self, groups: &[[Vec<usize>; 2]], store: &mut Store, matrix: Matrix) {
        let events_of = |processes: &Vec<usize>| {
            let mut events = EventSet::new();
            processes.iter().for_each(|&process| events.add_all(&self.events_of(process)));
            events
        };
        for [from, to] in groups {
            store.insert_product(matrix, &events_of(from), &events_of(to));
        }
    }

    /// Relates the events that have the same key, if they have one.
    pub(super) fn classes<K: Ord + Copy>(
        &self,
        store: &mut Store,
        matrix: Matrix,
        key: impl Fn(&Event) -> Option<K>,
    ) {
        let mut keyed: Vec<_> =
            self.events.iter().enumerate().filter_map(|(index, event)| Some((key(event)?, index))).collect();
        keyed.sort_unstable();
        for class in keyed.chunk_by(|left, right| left.0 == right.0) {
            let class = class.iter().map(|&(_, event)| event).collect();
            store.insert_product(matrix, &class, &class);
        }
    }

    fn program_order(&self, store: &mut Store, matrix: Matrix) {
        for ends in self.starts.windows(2) {
            let mut next_instance = ends[1];
            for event in (ends[0]..ends[1]).rev() {
                if event + 1 < ends[1] && self.events[event].instance != self.events[event + 1].instance {
                    next_instance = event + 1;
                }
                store.insert_row(matrix, event, &EventSet::range(next_instance, ends[1]));
                if self.problem.test.dialect.po_inside_instructions {
                    self.inside[event].iter().for_each(|earlier| store.insert(matrix, earlier, event));
                }
            }
        }
        if self.problem.policies.ends == Ends::Paper {
            let first = self.listing.initial.len();
            store.insert_product(
                matrix,
                &EventSet::range(0, first),
                &EventSet::range(first, self.events.len()),
            );
        }
    }

    /// From each read to the register events that its value passes through.
    fn register_flow(&self, store: &mut Store, matrix: Matrix) {
        let events = &self.events;
        let mut steps = Vec::new();
        self.edges(
            |edge| matches!(edge, Edge::InsideData | Edge::Register),
            |from, to| steps.push((to, from)),
        );
        steps.sort_unstable();
        let mut reads = vec![EventSet::new(); events.len()];
        for (to, from) in steps.into_iter().filter(|&(to, _)| events[to].kind.is_register()) {
            let sources =
                if events[from].kind.reads() { EventSet::single(from) } else { reads[from].clone() };
            sources.iter().for_each(|read| store.insert(matrix, read, to));
            reads[to].add_all(&sources);
        }
    }

    /// Whether the event is in the condition of a statement that has code under it.
    fn is_in_condition(&self, event: &Event) -> bool {
        event.process.is_some_and(|process| {
            let mut steps = self.problem.test.processes[process].steps_beside(event.step);
            steps.any(|op| matches!(op, Op::Branch(Branch { trail: Trail::Control, .. })))
        })
    }

    /// The pairs that these fences stand between, as far as their labels allow.
    pub(super) fn fenced(&self, fences: &EventSet, store: &mut Store) -> Matrix {
        let (matrix, order) = (store.empty(), store.empty());
        self.program_order(store, order);
        let test = self.problem.test;
        for fence in fences.iter() {
            let Event { kind: Kind::Fence, process: Some(process), step, .. } = self.events[fence] else {
                continue;
            };
            let between = self.problem.action(process, step).and_then(|action| action.between.as_ref());
            let named = |side: usize, event: usize| {
                between.is_none_or(|labels| {
                    let (event, code) = (&self.events[event], &test.processes[process]);
                    event.process.is_some()
                        && code.instructions[code.steps[event.step].instruction]
                            .labels
                            .iter()
                            .any(|label| labels[side].contains(label))
                })
            };
            let before =
                (0..fence).filter(|&event| store.contains(order, event, fence) && named(0, event)).collect();
            let after = store.row(order, fence).iter().filter(|&event| named(1, event)).collect();
            store.insert_product(matrix, &before, &after);
        }
        matrix
    }
}
