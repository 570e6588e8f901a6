//! An event structure as a model sees it: the predefined sets and relations, each built on first use.

use std::cell::Cell;

use lisa_cat::{Base, Bell, Choices, Circuit, Events, Node, UnknownKind};
use lisa_litmus::{Branch, Dialect, Kind, Op, Trail, Value};
use lisa_relation::{EventSet, Matrix, Operator, Store};

use crate::paths::Edge;
use crate::{Event, Structure};

pub(crate) const SETS: [&str; 24] = [
    "M", "R", "W", "IW", "FW", "F", "B", "BCC", "PRED", "Rreg", "Wreg", "DATA", "NDATA", "Exp", "EXEC",
    "NExp", "SPEC", "SPURIOUS", "AMO", "X", "EX", "ADDR", "PTE", "CutOff",
];
pub(crate) const RELATIONS: [&str; 28] = [
    "po",
    "rf",
    "loc",
    "int",
    "ext",
    "id",
    "rmw",
    "amo",
    "addr",
    "data",
    "ctrl",
    "sm",
    "si",
    "pco",
    "iico_data",
    "iico_ctrl",
    "iico_order",
    "rf-reg",
    "same-instance",
    "same-instr",
    "same-low-order-bits",
    "tst",
    "success",
    "aligned",
    "same-static",
    "depend",
    "control",
    "partial_po",
];

pub(crate) struct View<'s> {
    pub structure: &'s Structure<'s>,
    /// The inverse of `rf`.
    pub sources: Node,
    pub finals: Node,
    /// Each event's value, once reads-from is decided.
    pub values: Option<&'s [Option<Value>]>,
    /// The unknown behind `different-values`, once the model has asked for it.
    pub different: Cell<Option<Node>>,
}

/// Adds the pairs of events that do not carry one and the same value.
pub(crate) fn insert_different(store: &mut Store, matrix: Matrix, values: &[Option<Value>]) {
    for (event, value) in values.iter().enumerate() {
        store.insert_row(
            matrix,
            event,
            &(0..values.len()).filter(|&other| value.is_none() || values[other] != *value).collect(),
        );
    }
}

impl View<'_> {
    fn set(&self, name: &str) -> Option<EventSet> {
        let problem = self.structure.problem;
        match name {
            // C's name for the set is `RMW`.
            "X" if !problem.test.dialect.sets.contains(&name) => {
                self.own_set("RMW").or(Some(EventSet::new()))
            }
            "X" if problem.program.uses.knows_exclusives => {
                Some(self.own_set(name)?.difference(&self.exclusives()))
            }
            _ => self.own_set(name),
        }
    }

    /// The accesses of reserved loads and store-conditionals.
    fn exclusives(&self) -> EventSet {
        let processes = &self.structure.problem.test.processes;
        self.structure.events_where(|event| {
            event.kind.is_memory()
                && event.process.is_some_and(|process| processes[process].is_exclusive(event.step))
        })
    }

    /// The reads of the registers that an access makes its address of.
    fn address_reads(&self) -> EventSet {
        let (events, mut reads) = (&self.structure.events, EventSet::new());
        self.structure.edges(
            |edge| edge == Edge::InsideData,
            |from, to| {
                if events[from].kind == Kind::RegisterRead
                    && !events[from].is_data
                    && events[to].location.is_some()
                {
                    reads.insert(from);
                }
            },
        );
        reads
    }

    fn own_set(&self, name: &str) -> Option<EventSet> {
        let structure = self.structure;
        let (problem, test) = (structure.problem, structure.problem.test);
        let of_kind = |kind: Kind| structure.events_where(|event| event.kind == kind);
        if let Some(steps) = problem.annotations.sets.get(name) {
            let first = &problem.annotations.first_step;
            let emitted = |event: &Event| !event.kind.is_register() && event.kind != Kind::Cut;
            let member = |event: &Event| {
                event.process.is_some_and(|process| steps.contains(first[process] + event.step))
                    && emitted(event)
            };
            return Some(if steps.is_empty() { EventSet::new() } else { structure.events_where(member) });
        }
        if let Some((_, other)) = test.dialect.complements.iter().find(|(known, _)| *known == name) {
            return Some(EventSet::range(0, structure.events.len()).difference(&self.set(other)?));
        }
        Some(match name {
            "M" | "Exp" | "EXEC" => structure.events_where(|event| event.kind.is_memory()),
            "R" => structure.events_where(|event| event.kind.reads()),
            "W" => structure.events_where(|event| event.kind.writes()),
            "IW" => EventSet::range(0, structure.listing.initial.len()),
            "F" => of_kind(Kind::Fence),
            "B" => structure.events_where(|event| matches!(event.kind, Kind::Branch | Kind::Predicate)),
            "BCC" => of_kind(Kind::Branch),
            "PRED" => of_kind(Kind::Predicate),
            "Rreg" => of_kind(Kind::RegisterRead),
            "Wreg" => of_kind(Kind::RegisterWrite),
            "DATA" => structure.events_where(|event| event.is_data),
            "ADDR" => self.address_reads(),
            "EX" => self.exclusives(),
            "CutOff" => of_kind(Kind::Cut),
            "NDATA" => structure.events_where(|event| !event.is_data),
            _ if SETS.contains(&name) || test.dialect.sets.contains(&name) => EventSet::new(),
            _ => {
                let region = problem
                    .program
                    .bell
                    .as_ref()?
                    .regions
                    .as_ref()?
                    .iter()
                    .find(|region| Bell::set_name(region) == name)?;
                let mut members = EventSet::new();
                for (object, ..) in test.regions.iter().flatten().filter(|(_, known, _)| known == region) {
                    members.add_all(&self.on_variable(&test.objects[*object as usize].name));
                }
                members
            }
        })
    }

    /// Relates the events that have the same key, if they have one.
    fn classes<K: Ord + Copy>(&self, store: &mut Store, matrix: Matrix, key: impl Fn(&Event) -> Option<K>) {
        let mut keyed: Vec<_> = self
            .structure
            .events
            .iter()
            .enumerate()
            .filter_map(|(index, event)| Some((key(event)?, index)))
            .collect();
        keyed.sort_unstable();
        for class in keyed.chunk_by(|left, right| left.0 == right.0) {
            let class = class.iter().map(|&(_, event)| event).collect();
            store.insert_product(matrix, &class, &class);
        }
    }

    fn program_order(&self, store: &mut Store, matrix: Matrix) {
        let structure = self.structure;
        for ends in structure.starts.windows(2) {
            let mut next_instance = ends[1];
            for event in (ends[0]..ends[1]).rev() {
                if event + 1 < ends[1]
                    && structure.events[event].instance != structure.events[event + 1].instance
                {
                    next_instance = event + 1;
                }
                store.insert_row(matrix, event, &EventSet::range(next_instance, ends[1]));
                if structure.problem.test.dialect.po_inside_instructions {
                    structure.inside[event].iter().for_each(|earlier| store.insert(matrix, earlier, event));
                }
            }
        }
        if structure.problem.to_the_letter {
            let first = structure.listing.initial.len();
            store.insert_product(
                matrix,
                &EventSet::range(0, first),
                &EventSet::range(first, structure.events.len()),
            );
        }
    }

    /// From each read to the register events that its value passes through.
    fn register_flow(&self, store: &mut Store, matrix: Matrix) {
        let events = &self.structure.events;
        let mut steps = Vec::new();
        self.structure.edges(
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
            let mut steps = self.structure.problem.test.processes[process].steps_beside(event.step);
            steps.any(|op| matches!(op, Op::Branch(Branch { trail: Trail::Control, .. })))
        })
    }

    /// Fills in a relation that no choice changes. Gives `false` if there is none of that name.
    fn relation(&self, name: &str, store: &mut Store, matrix: Matrix) -> bool {
        let structure = self.structure;
        let (problem, events) = (structure.problem, &structure.events);
        let mut edges =
            |wanted: Edge| structure.edges(|edge| edge == wanted, |from, to| store.insert(matrix, from, to));
        match name {
            "addr" => edges(Edge::Address),
            "data" => edges(Edge::Data),
            "ctrl" => edges(Edge::Control),
            "iico_data" => edges(Edge::InsideData),
            "iico_ctrl" => edges(Edge::InsideControl),
            "iico_order" => edges(Edge::InsideOrder),
            "rf-reg" => edges(Edge::Register),
            "rmw" | "amo" => structure.edges(
                |edge| edge == Edge::Rmw,
                |read, write| {
                    if events[read].location == events[write].location
                        && (name == "rmw" || events[read].instance == events[write].instance)
                    {
                        store.insert(matrix, read, write);
                    }
                },
            ),
            "po" => self.program_order(store, matrix),
            "loc" => self.classes(store, matrix, |event| {
                match (event.location, event.process.zip(event.register)) {
                    (Some(location), _) => Some(location as u64),
                    (None, register) => {
                        register.map(|(process, register)| (process as u64 + 1) << 32 | u64::from(register.0))
                    }
                }
            }),
            "int" | "ext" => {
                let everything = EventSet::range(0, events.len());
                for (start, &end) in [0]
                    .iter()
                    .chain(&structure.starts)
                    .zip(&structure.starts)
                    .skip(usize::from(name == "int"))
                {
                    let own = EventSet::range(*start, end);
                    store.insert_product(
                        matrix,
                        &own,
                        &if name == "int" { own.clone() } else { everything.difference(&own) },
                    );
                }
            }
            "sm" | "si" => structure
                .events_where(|event| event.kind.is_memory())
                .iter()
                .for_each(|event| store.insert(matrix, event, event)),
            "same-instance" => self.classes(store, matrix, |event| Some((event.process?, event.instance))),
            "same-instr" => self.classes(store, matrix, |event| {
                let process = event.process?;
                Some((process, problem.test.processes[process].steps[event.step].instruction))
            }),
            "same-static" => self.classes(store, matrix, |event| {
                Some((
                    event.process?,
                    event.step,
                    event.kind as u8,
                    event.register.map(|register| register.0),
                ))
            }),
            "depend" => self.register_flow(store, matrix),
            "control" => structure.edges(
                |edge| edge == Edge::Control,
                |from, to| {
                    if self.is_in_condition(&events[from]) && events[from].instance != events[to].instance {
                        store.insert(matrix, from, to);
                    }
                },
            ),
            "same-low-order-bits" => {
                self.classes(store, matrix, |event| match structure.address(event.location?) {
                    Value::Address { offset, .. } => Some(offset),
                    Value::Int(_) => None,
                })
            }
            "tst" | "success" | "aligned" | "partial_po" => {}
            _ => {
                let Some(groups) = problem.annotations.relations.get(name) else {
                    return problem.test.dialect.empty_relations.contains(&name);
                };
                for group in groups {
                    let [from, to] = group.each_ref().map(|processes| {
                        processes
                            .iter()
                            .flat_map(|&process| structure.events_of(process).iter().collect::<Vec<_>>())
                            .collect()
                    });
                    store.insert_product(matrix, &from, &to);
                }
            }
        }
        true
    }

    /// Initial writes before the others, and the others before final writes.
    fn least_coherence(&self, circuit: &mut Circuit) -> Option<Node> {
        let [writes, initial, same] = ["W", "IW", "loc"]
            .map(|name| self.base(name, circuit).map(|(Base::Set(node) | Base::Relation(node))| node));
        let (later, earlier) = (
            circuit.apply(Operator::Difference, writes?, initial?),
            circuit.apply(Operator::Difference, writes?, self.finals),
        );
        let (first, last) = (
            circuit.apply(Operator::Product, initial?, later),
            circuit.apply(Operator::Product, earlier, self.finals),
        );
        let both = circuit.apply(Operator::Union, first, last);
        Some(circuit.apply(Operator::Intersection, both, same?))
    }
}

impl Events for View<'_> {
    fn base(&self, name: &str, circuit: &mut Circuit) -> Option<Base> {
        match name {
            "rf" => {
                return Some(Base::Relation(circuit.apply(Operator::Inverse, self.sources, self.sources)));
            }
            "id" => return Some(Base::Relation(Node::IDENTITY)),
            "pco" => return self.least_coherence(circuit).map(Base::Relation),
            "FW" => return Some(Base::Set(self.finals)),
            _ => {}
        }
        if let Some(set) = self.set(name) {
            return Some(Base::Set(circuit.set(&set)));
        }
        let matrix = circuit.store.empty();
        let found = self.relation(name, &mut circuit.store, matrix);
        let node = circuit.constant(matrix);
        if node == Node::EMPTY {
            circuit.store.release(matrix);
        }
        found.then_some(Base::Relation(node))
    }

    fn names(&self) -> Vec<String> {
        let problem = self.structure.problem;
        let built_in =
            SETS.iter().chain(&RELATIONS).chain(problem.test.dialect.sets).map(|&name| name.to_owned());
        built_in
            .chain(problem.annotations.sets.keys().chain(problem.annotations.relations.keys()).cloned())
            .collect()
    }

    fn why_missing(&self, name: &str) -> Option<String> {
        let test = self.structure.problem.test;
        let owner = Dialect::ALL.iter().find(|dialect| dialect.sets.contains(&name))?;
        Some(format!(
            "this model is for another architecture: `{name}` is a set of {} tests, and the test `{}` is in {}",
            owner.name(),
            test.name,
            test.dialect.name()
        ))
    }

    fn fenced(&self, fences: &EventSet, store: &mut Store) -> Matrix {
        let (structure, matrix, order) = (self.structure, store.empty(), store.empty());
        self.program_order(store, order);
        let test = structure.problem.test;
        for fence in fences.iter() {
            let Event { kind: Kind::Fence, process: Some(process), step, .. } = structure.events[fence]
            else {
                continue;
            };
            let between = structure.problem.action(process, step).and_then(|action| action.between.as_ref());
            let named = |side: usize, event: usize| {
                between.is_none_or(|labels| {
                    let (event, code) = (&structure.events[event], &test.processes[process]);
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

    fn on_variable(&self, name: &str) -> EventSet {
        let problem = self.structure.problem;
        let named = |address| matches!(address, Value::Address { object, offset: 0 } if problem.test.objects[object as usize].name == name);
        self.structure.events_where(|event| {
            event.location.is_some_and(|location| named(self.structure.address(location)))
        })
    }

    fn different_values(&self, circuit: &mut Circuit) -> Node {
        if let Some(node) = self.different.get() {
            return node;
        }
        let matrix = circuit.store.empty();
        let node = if let Some(values) = self.values {
            insert_different(&mut circuit.store, matrix, values);
            circuit.constant(matrix)
        } else {
            // Events that carry one term carry one value.
            self.classes(&mut circuit.store, matrix, |event| event.read.or(event.value));
            let may = circuit.store.apply(Operator::Difference, circuit.gate(Node::ALL).must, matrix);
            circuit.unknown(UnknownKind::Input, None, Choices::READS, Store::EMPTY, may)
        };
        self.different.set(Some(node));
        node
    }
}
