//! Relations between classes of events: `lift`, `delift`, and what applies to them. Always concrete.

use std::collections::BTreeSet;

use lisa_relation::{EventSet, Matrix, Operator, Store};

use super::spaces::each_order;
use super::{Evaluator, Flow, Value};
use crate::compile::CodeId;
use crate::syntax::TestKind;

pub(super) type ClassRelation = BTreeSet<(EventSet, EventSet)>;

/// Class relations as ordinary ones over the classes' numbers.
struct Numbered {
    classes: Vec<EventSet>,
    store: Store,
}

impl Numbered {
    fn matrix(&mut self, relation: &ClassRelation) -> Matrix {
        let matrix = self.store.empty();
        for (from, to) in relation {
            if let (Ok(from), Ok(to)) = (self.classes.binary_search(from), self.classes.binary_search(to)) {
                self.store.insert(matrix, from, to);
            }
        }
        matrix
    }

    fn relation(&self, pairs: impl IntoIterator<Item = (usize, usize)>) -> ClassRelation {
        pairs.into_iter().map(|(from, to)| (self.classes[from].clone(), self.classes[to].clone())).collect()
    }
}

/// The largest part of `equivalence` in which related events can match each other's `steps`.
pub(super) fn bisimulation(store: &mut Store, steps: Matrix, equivalence: Matrix) -> Matrix {
    let mut current = equivalence;
    loop {
        let matched = |from: usize, by: usize| {
            let answers = store.row(steps, by);
            store
                .row(steps, from)
                .iter()
                .all(|step| answers.iter().any(|answer| store.contains(current, answer, step)))
        };
        let mut pairs = store.pairs(current);
        let before = pairs.len();
        pairs.retain(|&(left, right)| left == right || matched(left, right) && matched(right, left));
        if pairs.len() == before {
            return current;
        }
        current = store.empty();
        pairs.into_iter().for_each(|(left, right)| store.insert(current, left, right));
    }
}

impl Evaluator<'_, '_> {
    fn classes_value(&mut self, relation: ClassRelation) -> Value {
        self.heap.classes.push(relation);
        Value::Classes(self.heap.classes.len() as u32 - 1)
    }

    fn number(&mut self, relations: &[u32], mut classes: Vec<EventSet>, code: CodeId) -> Flow<Numbered> {
        let pairs = relations.iter().flat_map(|&relation| &self.heap.classes[relation as usize]);
        classes.extend(pairs.flat_map(|(from, to)| [from.clone(), to.clone()]));
        classes.sort();
        classes.dedup();
        if classes.len() > lisa_relation::MAX_EVENTS {
            return self.fatal(
                code,
                format!("a relation may be over at most {} classes", lisa_relation::MAX_EVENTS),
            );
        }
        Ok(Numbered { store: Store::new(classes.len()), classes })
    }

    fn class_list(&mut self, classes: Value, code: CodeId) -> Flow<Vec<EventSet>> {
        self.members(classes, code)?.into_iter().map(|class| self.events_of(class, code)).collect()
    }

    pub(super) fn lift(&mut self, classes: Value, relation: Matrix, code: CodeId) -> Flow<Value> {
        let classes = self.class_list(classes, code)?;
        let class = |event: usize| classes.iter().rev().find(|class| class.contains(event)).cloned();
        let pairs = self
            .circuit
            .store
            .pairs(relation)
            .into_iter()
            .filter_map(|(from, to)| class(from).zip(class(to)));
        Ok(self.classes_value(pairs.collect()))
    }

    pub(super) fn delift(&mut self, relation: Value, code: CodeId) -> Flow<super::Term> {
        let Value::Classes(relation) = relation else {
            return self.mismatch(code, "a relation between classes", relation);
        };
        let matrix = self.circuit.store.empty();
        self.heap.classes[relation as usize]
            .iter()
            .for_each(|(from, to)| self.circuit.store.insert_product(matrix, from, to));
        Ok(self.constant(matrix))
    }

    pub(super) fn invert_classes(&mut self, relation: u32) -> Value {
        self.classes_value(
            self.heap.classes[relation as usize]
                .iter()
                .map(|(from, to)| (to.clone(), from.clone()))
                .collect(),
        )
    }

    pub(super) fn combine_classes(&mut self, operator: Operator, left: u32, right: u32) -> Value {
        let (left, right) = (&self.heap.classes[left as usize], &self.heap.classes[right as usize]);
        self.classes_value(match operator {
            Operator::Union => left | right,
            Operator::Intersection => left & right,
            Operator::Difference => left - right,
            _ => {
                let onwards = |(from, middle): &(EventSet, EventSet)| {
                    right
                        .iter()
                        .filter(|(start, _)| start == middle)
                        .map(|(_, to)| (from.clone(), to.clone()))
                        .collect::<Vec<_>>()
                };
                left.iter().flat_map(onwards).collect()
            }
        })
    }

    pub(super) fn test_classes(&mut self, kind: TestKind, relation: u32, code: CodeId) -> Flow<bool> {
        let mut numbered = self.number(&[relation], Vec::new(), code)?;
        let relation = &self.heap.classes[relation as usize];
        let matrix = numbered.matrix(relation);
        Ok(match kind {
            TestKind::Empty => relation.is_empty(),
            TestKind::Irreflexive => relation.iter().all(|(from, to)| from != to),
            TestKind::Acyclic => numbered.store.is_acyclic(matrix),
        })
    }

    pub(super) fn bisimilar_classes(&mut self, steps: u32, equivalence: u32, code: CodeId) -> Flow<Value> {
        let mut numbered = self.number(&[steps, equivalence], Vec::new(), code)?;
        let [steps, equivalence] =
            [steps, equivalence].map(|relation| numbered.matrix(&self.heap.classes[relation as usize]));
        let matrix = bisimulation(&mut numbered.store, steps, equivalence);
        Ok(self.classes_value(numbered.relation(numbered.store.pairs(matrix))))
    }

    pub(super) fn order_classes(&mut self, classes: Value, base: u32, code: CodeId) -> Flow<Value> {
        let classes = self.class_list(classes, code)?;
        let mut numbered = self.number(&[base], classes.clone(), code)?;
        let base = numbered.matrix(&self.heap.classes[base as usize]);
        let closed = numbered.store.apply(Operator::Closure, base, base);
        let before = numbered.store.apply(Operator::Inverse, closed, closed);
        let predecessors: Vec<_> =
            (0..numbered.classes.len()).map(|class| numbered.store.row(before, class)).collect();
        let members = classes.iter().filter_map(|class| numbered.classes.binary_search(class).ok()).collect();
        let mut orders = Vec::new();
        each_order(&predecessors, members, |order| {
            if orders.len() * order.len() * order.len() * size_of::<EventSet>() > self.settings.memory {
                return self.out_of_memory(code, "these classes have too many orders to list in memory");
            }
            let pairs = order
                .iter()
                .enumerate()
                .flat_map(|(index, &from)| order[index + 1..].iter().map(move |&to| (from, to)));
            orders.push(self.classes_value(numbered.relation(pairs)));
            self.tick(code)
        })?;
        self.collect_all(orders, code)
    }
}
