//! `linearisations` and `cross` as spaces that `with … from` hands to the search unlisted.

use lisa_relation::Operator::{Closure, Difference, Intersection, Inverse, Union};
use lisa_relation::{EventSet, Matrix, Store};

use super::collections::Collection;
use super::{Base, Chosen, Evaluator, Flow, Stop, Term, Value};
use crate::compile::CodeId;
use crate::syntax::TestKind;
use crate::{Choices, Node, UnknownKind};

/// The factors of one space share no pair, so different picks give different unions.
#[derive(Clone, PartialEq)]
pub(super) enum Factor {
    /// The total orders on the events that contain the relation's transitive closure.
    Orders(EventSet, Term),
    Among(Vec<Matrix>),
}

/// Calls `visit` on each sequence of `rest` in which nothing precedes one of its predecessors.
pub(super) fn each_order(
    predecessors: &[EventSet],
    rest: EventSet,
    mut visit: impl FnMut(&[usize]) -> Flow<()>,
) -> Flow<()> {
    let (mut rest, mut order, mut from) = (rest, Vec::new(), 0);
    loop {
        if rest.is_empty() {
            visit(&order)?;
        }
        let next = rest.iter().find(|&event| event >= from && !predecessors[event].meets(&rest));
        if let Some(event) = next {
            rest.remove(event);
            order.push(event);
            from = 0;
        } else if from == 0 && !rest.is_empty() {
            // Nothing is minimal: there is a cycle, and no order at all.
            return Ok(());
        } else if let Some(last) = order.pop() {
            rest.insert(last);
            from = last + 1;
        } else {
            return Ok(());
        }
    }
}

impl Evaluator<'_, '_> {
    fn options(&mut self, factor: &Factor, code: CodeId) -> Flow<Vec<Matrix>> {
        let (events, base) = match factor {
            Factor::Among(options) => return Ok(options.clone()),
            Factor::Orders(events, base) => (events, self.concrete(*base)?),
        };
        let store = &mut self.circuit.store;
        let closed = store.apply(Closure, base, base);
        let before = store.apply(Inverse, closed, closed);
        let predecessors: Vec<_> =
            (0..store.shape().events()).map(|event| store.row(before, event)).collect();
        let mut orders = Vec::new();
        each_order(&predecessors, events.clone(), |order| {
            let (matrix, mut later) = (self.circuit.store.empty(), EventSet::new());
            for &event in order.iter().rev() {
                self.circuit.store.insert_row(matrix, event, &later);
                later.insert(event);
            }
            orders.push(matrix);
            self.tick(code)
        })?;
        Ok(orders)
    }

    /// Lists a space, for a model that looks inside it.
    pub(super) fn enumerate(&mut self, factors: &[Factor], code: CodeId) -> Flow<Vec<Value>> {
        let mut unions = vec![Store::EMPTY];
        for factor in factors {
            let mut next = Vec::new();
            for option in self.options(factor, code)? {
                for &union in &unions {
                    next.push(if union == Store::EMPTY {
                        option
                    } else {
                        self.circuit.store.apply(Union, union, option)
                    });
                    self.tick(code)?;
                }
            }
            unions = next;
        }
        Ok(unions.into_iter().map(|matrix| Value::Relation(self.constant(matrix))).collect())
    }

    /// Every union of one relation from each of the sets.
    pub(super) fn cross(&mut self, sets: Value, code: CodeId) -> Flow<Value> {
        let sets = if let Value::Values(collection) = sets {
            self.flatten(collection, code)?
        } else {
            self.members(sets, code)?
        };
        let mut factors = Vec::new();
        for &set in &sets {
            if let Value::Values(collection) = set
                && let Collection::Space(inner) = &self.heap.collections[collection as usize]
            {
                factors.extend_from_slice(inner);
            } else {
                factors.push(self.listed(set, code)?);
            }
        }
        if self.are_disjoint(&factors) {
            return Ok(self.collect(Collection::Space(factors.into())));
        }
        let distinct = self.collect_all(sets, code)?;
        let factors = self
            .members(distinct, code)?
            .into_iter()
            .map(|set| self.listed(set, code))
            .collect::<Flow<Vec<_>>>()?;
        let unions = self.enumerate(&factors, code)?;
        self.collect_all(unions, code)
    }

    fn listed(&mut self, set: Value, code: CodeId) -> Flow<Factor> {
        let options = self
            .members(set, code)?
            .into_iter()
            .map(|option| self.as_relation(option, code).and_then(|term| self.concrete(term)));
        options.collect::<Flow<_>>().map(Factor::Among)
    }

    pub(super) fn are_disjoint(&mut self, factors: &[Factor]) -> bool {
        let store = &mut self.circuit.store;
        let (taken, own, mut ordered) = (store.empty(), store.reserve(), EventSet::new());
        for factor in factors {
            if let Factor::Orders(events, _) = factor {
                if ordered.meets(events) {
                    return false;
                }
                ordered.add_all(events);
                store.insert_product(taken, events, events);
            }
        }
        factors.iter().all(|factor| {
            let Factor::Among(options) = factor else { return true };
            store.copy(own, Store::EMPTY);
            for &option in options {
                store.compute(Union, own, own, option);
            }
            let apart = !store.meets(own, taken);
            store.compute(Union, taken, taken, own);
            apart
        })
    }

    /// `with … from`: the value that the name is bound to.
    pub(super) fn choose(&mut self, code: CodeId, frame: super::values::Frame) -> Flow<Value> {
        let ordinal = self.result.bound.len();
        let value = match self.chosen.get(ordinal).and_then(Option::as_ref) {
            Some(chosen @ (Chosen::Set(words) | Chosen::Relation(words))) => {
                let matrix = self.circuit.store.reserve();
                self.circuit.store.words_mut(matrix).copy_from_slice(words);
                let term = self.constant(matrix);
                if let Chosen::Set(_) = chosen { Value::Set(term) } else { Value::Relation(term) }
            }
            chosen => {
                let set = self.evaluate(code, frame)?;
                match chosen {
                    Some(&Chosen::Index(index)) => self.members(set, code)?[index],
                    Some(Chosen::Containing(pairs)) => {
                        let narrowed = self.containing(set, pairs, code);
                        self.open_choice(narrowed, ordinal, code)?
                    }
                    _ => self.open_choice(set, ordinal, code)?,
                }
            }
        };
        let bound = match value {
            Value::Set(term) => Some(Base::Set(self.force(term)?)),
            Value::Relation(term) => Some(Base::Relation(self.force(term)?)),
            _ => None,
        };
        self.result.bound.push(bound);
        Ok(value)
    }

    /// Those of a space's orders that contain the pairs.
    fn containing(&mut self, set: Value, pairs: &[[usize; 2]], code: CodeId) -> Value {
        let Value::Values(collection) = set else { return set };
        let Collection::Space(factors) = self.heap.collections[collection as usize].clone() else {
            unreachable!("pairs are only given for a `with` that chooses from a space")
        };
        let matrix = self.circuit.store.empty();
        pairs.iter().for_each(|&[from, to]| self.circuit.store.insert(matrix, from, to));
        let given = self.constant(matrix);
        let narrowed = factors.iter().map(|factor| match factor {
            Factor::Orders(events, base) => {
                Factor::Orders(events.clone(), self.lazy(Union, *base, given, code))
            }
            Factor::Among(_) => factor.clone(),
        });
        let narrowed = narrowed.collect();
        self.collect(Collection::Space(narrowed))
    }

    fn open_choice(&mut self, set: Value, ordinal: usize, code: CodeId) -> Flow<Value> {
        if let Value::Values(collection) = set
            && let Collection::Space(factors) = self.heap.collections[collection as usize].clone()
        {
            let node = self.open_space(&factors, ordinal, code)?;
            return Ok(Value::Relation(self.leaf(node)));
        }
        let members = self.members(set, code)?;
        if let [only] = members[..] {
            return Ok(only);
        }
        let is_set = members.iter().any(|member| matches!(member, Value::Set(_)));
        let matrix = |member: &Value| match *member {
            Value::Set(term) | Value::Relation(term) => Some(self.known(term)),
            Value::Empty => Some(Store::EMPTY),
            _ => None,
        };
        let Some(options) = members.iter().map(matrix).collect() else {
            let needs = Choices::with(ordinal);
            self.circuit.unknown(
                UnknownKind::Index(members.len()),
                Some(ordinal),
                needs,
                Store::EMPTY,
                Store::EMPTY,
            );
            return Err(Stop::Pause(needs));
        };
        let node = self.among(options, ordinal)?;
        Ok(if is_set { Value::Set(self.leaf(node)) } else { Value::Relation(self.leaf(node)) })
    }

    fn open_space(&mut self, factors: &[Factor], ordinal: usize, code: CodeId) -> Flow<Node> {
        let mut groups: Vec<(Node, Vec<EventSet>)> = Vec::new();
        let mut whole = Node::EMPTY;
        for factor in factors {
            match factor {
                Factor::Orders(events, base) => {
                    let base = self.force(*base)?;
                    match groups.iter_mut().find(|(known, _)| *known == base) {
                        Some((_, blocks)) => blocks.push(events.clone()),
                        None => groups.push((base, vec![events.clone()])),
                    }
                }
                Factor::Among(options) => {
                    let node = self.among(options.clone(), ordinal)?;
                    whole = self.circuit.apply(Union, whole, node);
                }
            }
        }
        for (base, blocks) in groups {
            let node = self.orders(blocks, base, ordinal, code)?;
            whole = self.circuit.apply(Union, whole, node);
        }
        Ok(whole)
    }

    fn among(&mut self, options: Vec<Matrix>, ordinal: usize) -> Flow<Node> {
        let store = &mut self.circuit.store;
        let first = *options.first().ok_or(Stop::Forbidden)?;
        if options.len() == 1 {
            return Ok(self.circuit.constant(first));
        }
        let (must, may) = (store.duplicate(first), store.duplicate(first));
        for &option in &options {
            store.compute(Intersection, must, must, option);
            store.compute(Union, may, may, option);
        }
        Ok(self.circuit.unknown(
            UnknownKind::Among(options),
            Some(ordinal),
            Choices::with(ordinal),
            must,
            may,
        ))
    }

    fn orders(
        &mut self,
        mut blocks: Vec<EventSet>,
        mut base: Node,
        ordinal: usize,
        code: CodeId,
    ) -> Flow<Node> {
        let circuit = &mut *self.circuit;
        let squares = circuit.store.empty();
        blocks.iter().for_each(|block| circuit.store.insert_product(squares, block, block));
        if !circuit.store.is_subset(circuit.gate(base).may, squares) {
            let (closed, inside) = (circuit.apply(Closure, base, base), circuit.constant(squares));
            base = circuit.apply(Intersection, closed, inside);
        }
        let (gate, identity) = (*circuit.gate(base), circuit.gate(Node::IDENTITY).must);
        let store = &mut circuit.store;
        let (pairs, must) =
            (store.apply(Difference, squares, identity), store.apply(Closure, gate.must, gate.must));
        if store.meets(must, identity) {
            return Err(Stop::Forbidden);
        }
        let after = store.apply(Inverse, must, must);
        let may = store.apply(Difference, pairs, after);
        if store.equal(must, may) {
            let order = circuit.constant(must);
            let outside = circuit.apply(Difference, base, order);
            let check = circuit.check(TestKind::Empty, false, outside, self.program.sites[code as usize]);
            return self.require(check).map(|()| order);
        }
        blocks.retain(|block| block.len() > 1);
        Ok(circuit.unknown(
            UnknownKind::Orders { blocks, pairs, base },
            Some(ordinal),
            Choices::with(ordinal) | gate.needs,
            must,
            may,
        ))
    }
}
