//! An event structure as a model sees it. Each predefined set and relation is built on first use.
//!
//! Every evaluation of a model on a test starts from [`View::new`].

use std::cell::{Cell, OnceCell, RefCell};

use lisa_cat::{Base, Choices, Chosen, Circuit, Evaluator, Events, Node, Settings, UnknownKind};
use lisa_litmus::{Derived, Dialect, Value};
use lisa_relation::{EventSet, Matrix, Operator, Store};

use super::derived::{Subject, Unsettled, derive};
use super::execution::Execution;
use super::names::Meaning;
use super::structure::Structure;
use crate::ids::{EventId, FinalId};
use crate::values::Valuation;

/// What is known of reads-from and the final writes.
pub(crate) enum Memory<'m> {
    /// No read has a write, and no write is final. That is enough to find most of a model's faults.
    Absent,
    /// As far as a search has got. With reads-from decided, it also has each event's value.
    Searched(&'m Valuation, Option<Vec<Option<Value>>>),
    Of(&'m Execution),
}

pub(crate) struct View<'s> {
    structure: &'s Structure<'s>,
    /// The inverse of `rf`.
    pub sources: Node,
    pub finals: Node,
    /// Each event's value, once reads-from is decided.
    values: Option<Vec<Option<Value>>>,
    /// The node behind `different-values`, once the model has asked for it.
    pub different: Cell<Option<Node>>,
    subjects: OnceCell<Vec<Subject<'s>>>,
    /// Of the derived names that the model has asked for.
    pub unsettled: RefCell<Vec<Unsettled<'s>>>,
}

/// Adds the pairs of events that do not carry one and the same value.
pub(crate) fn insert_different(store: &mut Store, matrix: Matrix, values: &[Option<Value>]) {
    let (all, mut order) = (EventSet::range(0, values.len()), Vec::from_iter(0..values.len()));
    order.sort_unstable_by_key(|&event| values[event]);
    for class in order.chunk_by(|&left, &right| values[left] == values[right]) {
        let members: EventSet = class.iter().copied().collect();
        let others = if values[class[0]].is_none() { all.clone() } else { all.difference(&members) };
        store.insert_product(matrix, &members, &others);
    }
}

impl<'s> View<'s> {
    /// Starts `circuit` afresh on a structure.
    pub fn new(structure: &'s Structure<'s>, memory: Memory, circuit: &mut Circuit) -> Self {
        circuit.reset(structure.events.len());
        let (sources, finals, values) = match memory {
            Memory::Absent => (Node::EMPTY, Node::EMPTY, None),
            Memory::Searched(valuation, values) => {
                let sources = sources(structure, |read| valuation.source(read), circuit);
                let mut finals = Bounds::new(&mut circuit.store);
                for (index, last) in structure.finals.iter().enumerate() {
                    let taken = valuation.final_write(FinalId::new(index));
                    finals.add(&mut circuit.store, taken, &last.writes, |write| write);
                }
                (sources, finals.into_node(circuit, Choices::FINALS), values)
            }
            Memory::Of(execution) => {
                let sources =
                    sources(structure, |read| execution.sources[read.index()].map(EventId::new), circuit);
                let value = |index: usize| match structure.events[index].read {
                    Some(_) => execution.read[index],
                    None => execution.written[index],
                };
                let values = (0..structure.events.len()).map(value).collect();
                (sources, circuit.set(&execution.finals.iter().copied().collect()), Some(values))
            }
        };
        Self {
            structure,
            sources,
            finals,
            values,
            different: Cell::new(None),
            subjects: OnceCell::new(),
            unsettled: RefCell::default(),
        }
    }

    /// The model, ready to run on this view. `chosen` holds the `with`s that are decided.
    pub fn evaluator<'c>(
        &'c self,
        circuit: &'c mut Circuit,
        settings: Settings<'c>,
        chosen: &'c [Option<Chosen>],
    ) -> Evaluator<'s, 'c> {
        Evaluator::new(&self.structure.problem.program, self, circuit, settings, chosen)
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
        let (structure, meaning) = (self.structure, Meaning::of(name));
        if let Some(derived) = structure.problem.test.derived(name) {
            let subjects = self.subjects.get_or_init(|| structure.subjects(self.values.as_deref()));
            let (node, unsettled) =
                derive(structure.problem.test, derived, subjects, self.values.is_some(), circuit);
            self.unsettled.borrow_mut().extend(unsettled);
            return Some(if let Derived::Set(_) = derived { Base::Set(node) } else { Base::Relation(node) });
        }
        match meaning {
            Some(Meaning::ReadsFrom) => {
                return Some(Base::Relation(circuit.apply(Operator::Inverse, self.sources, self.sources)));
            }
            Some(Meaning::Identity) => return Some(Base::Relation(Node::IDENTITY)),
            Some(Meaning::LeastCoherence) => return self.least_coherence(circuit).map(Base::Relation),
            Some(Meaning::FinalWrites) => return Some(Base::Set(self.finals)),
            Some(Meaning::Set(_) | Meaning::Relation(_)) | None => {}
        }
        if let Some(set) = structure.named_set(name, meaning) {
            return Some(Base::Set(circuit.set(&set)));
        }
        let (problem, store) = (structure.problem, &mut circuit.store);
        let matrix = if let Some(Meaning::Relation(relation)) = meaning {
            let matrix = store.empty();
            structure.fill_relation(relation, store, matrix);
            matrix
        } else if let Some(groups) = problem.annotations.relations.get(name) {
            let matrix = store.empty();
            structure.fill_groups(groups, store, matrix);
            matrix
        } else if let Some(relation) = problem.test.dialect.platform.relation(name) {
            let matrix = store.empty();
            structure.fill_supplied(relation, store, matrix);
            matrix
        } else {
            return problem
                .test
                .dialect
                .empty_relations
                .contains(&name)
                .then_some(Base::Relation(Node::EMPTY));
        };
        let node = circuit.constant(matrix);
        if node == Node::EMPTY {
            circuit.store.release(matrix);
        }
        Some(Base::Relation(node))
    }

    fn names(&self) -> Vec<String> {
        self.structure.problem.supplied_names().map(str::to_owned).collect()
    }

    fn why_missing(&self, name: &str) -> Option<String> {
        let test = self.structure.problem.test;
        let of_set =
            Dialect::ALL.iter().find(|dialect| dialect.sets.contains(&name)).map(|owner| (owner, "set"));
        let of_relation = || Dialect::ALL.iter().find(|dialect| dialect.platform.relation(name).is_some());
        let (owner, kind) = of_set.or_else(|| Some((of_relation()?, "relation")))?;
        Some(format!(
            "this model is for another architecture: `{name}` is a {kind} of {} tests, and the test `{}` is in {}",
            owner.name(),
            test.name,
            test.dialect.name()
        ))
    }

    fn fenced(&self, fences: &EventSet, store: &mut Store) -> Matrix {
        self.structure.fenced(fences, store)
    }

    fn on_variable(&self, name: &str) -> EventSet {
        self.structure.on_variable(name)
    }

    fn different_values(&self, circuit: &mut Circuit) -> Node {
        if let Some(node) = self.different.get() {
            return node;
        }
        let matrix = circuit.store.empty();
        let node = if let Some(values) = &self.values {
            insert_different(&mut circuit.store, matrix, values);
            circuit.constant(matrix)
        } else {
            // Events that carry one term carry one value.
            self.structure.classes(&mut circuit.store, matrix, |event| event.read.or(event.value));
            let may = circuit.store.apply(Operator::Difference, circuit.gate(Node::ALL).must, matrix);
            circuit.unknown(UnknownKind::Input, None, Choices::READS, Store::EMPTY, may)
        };
        self.different.set(Some(node));
        node
    }
}

/// The inverse of reads-from, as far as `source` knows it.
fn sources(
    structure: &Structure,
    source: impl Fn(EventId) -> Option<EventId>,
    circuit: &mut Circuit,
) -> Node {
    let mut bounds = Bounds::new(&mut circuit.store);
    for reader in &structure.reads {
        bounds.add(&mut circuit.store, source(reader.event), &reader.writes, |_| reader.event.index());
    }
    bounds.into_node(circuit, Choices::READS)
}

/// The bounds of a relation in which each reader takes one write.
struct Bounds {
    must: Matrix,
    may: Matrix,
    is_open: bool,
}

impl Bounds {
    fn new(store: &mut Store) -> Self {
        Self { must: store.empty(), may: store.empty(), is_open: false }
    }

    /// `row` tells in which row a write stands.
    fn add(
        &mut self,
        store: &mut Store,
        taken: Option<EventId>,
        options: &EventSet,
        row: impl Fn(usize) -> usize,
    ) {
        if let Some(write) = taken.map(EventId::index) {
            store.insert(self.must, row(write), write);
            store.insert(self.may, row(write), write);
        } else {
            self.is_open = true;
            options.iter().for_each(|write| store.insert(self.may, row(write), write));
        }
    }

    fn into_node(self, circuit: &mut Circuit, choice: Choices) -> Node {
        match self.is_open {
            true => circuit.unknown(UnknownKind::Input, None, choice, self.must, self.may),
            false => circuit.constant(self.must),
        }
    }
}
