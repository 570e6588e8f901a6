//! The functions that are built in.

use lisa_relation::{EventSet, Matrix, Operator, Store};

use super::classes::bisimulation;
use super::collections::Collection;
use super::spaces::Factor;
use super::{Evaluator, Flow, Term, Value};
use crate::compile::{CodeId, Primitive};

impl Evaluator<'_, '_> {
    #[inline(never)]
    pub(super) fn primitive(&mut self, primitive: Primitive, argument: Value, code: CodeId) -> Flow<Value> {
        let relation = match primitive {
            Primitive::Domain | Primitive::Range => return self.project(primitive, argument, code),
            Primitive::Cross => return self.cross(argument, code),
            Primitive::Linearisations => return self.linearisations(argument, code),
            Primitive::Orientations => return self.orientations(argument, code),
            Primitive::Classes => return self.components(argument, code),
            Primitive::ClassesLoc => return self.by_location(argument, code),
            Primitive::TagToEvents => return self.tagged(argument, code),
            Primitive::SameOutput | Primitive::OneWritable | Primitive::OutputChanges => {
                let name =
                    if primitive == Primitive::OneWritable { "at-least-one-writable" } else { "same-oa" };
                match (self.base(name), argument) {
                    // It is a set in some versions of herd7, and a relation in others.
                    (None, _) if primitive != Primitive::SameOutput => return Ok(Value::Empty),
                    (None, _) => Term::EMPTY,
                    (Some(_), Value::Tuple(..)) => {
                        return self.error(code, "herd7 7.58's functions on page-table entries are not supported: use a later model");
                    }
                    (Some(pairs), _) => {
                        let (within, pairs) =
                            (self.as_relation(argument, code)?, self.as_relation(pairs, code)?);
                        self.lazy(Operator::Intersection, within, pairs, code)
                    }
                }
            }
            Primitive::Fail => return self.error(code, "the model calls `fail`"),
            Primitive::LocToEvents => {
                let events = self.events.on_variable(self.tag_name(argument, code)?);
                return Ok(self.set_value(&events));
            }
            Primitive::Lift => {
                let [classes, relation] = self.two(argument, code)?;
                let relation = self.pairs_in(relation, code)?;
                return self.lift(classes, relation, code);
            }
            Primitive::Bisimulation => match self.two(argument, code)? {
                [Value::Classes(steps), Value::Classes(equivalence)] => {
                    return self.bisimilar_classes(steps, equivalence, code);
                }
                [steps, equivalence] => {
                    let (steps, equivalence) =
                        (self.pairs_in(steps, code)?, self.pairs_in(equivalence, code)?);
                    let matrix = bisimulation(&mut self.circuit.store, steps, equivalence);
                    self.constant(matrix)
                }
            },
            Primitive::Delift => self.delift(argument, code)?,
            Primitive::DeliftInter => {
                let [mask, classes] = self.two(argument, code)?;
                let (mask, whole) = (self.as_relation(mask, code)?, self.delift(classes, code)?);
                self.lazy(Operator::Intersection, whole, mask, code)
            }
            Primitive::FromTo => self.fenced(argument, code)?,
            Primitive::TagToFenced => {
                let fences = self.tagged(argument, code)?;
                self.fenced(fences, code)?
            }
            Primitive::TagToRelation => {
                let name = self.tag_name(argument, code)?;
                let Some(Value::Relation(term)) = self.base(name) else {
                    return self.error(
                        code,
                        format!(
                            "the test has no scope or level `{name}`: it needs a `scopes:` or `levels:` tree"
                        ),
                    );
                };
                term
            }
            Primitive::DifferentValues => {
                let term = self.as_relation(argument, code)?;
                let node = self.force(term)?;
                let different = if node == crate::Node::EMPTY {
                    node
                } else {
                    self.events.different_values(self.circuit)
                };
                let different = self.leaf(different);
                self.lazy(Operator::Intersection, term, different, code)
            }
            Primitive::AsTransitive => {
                let term = self.as_relation(argument, code)?;
                self.lazy(Operator::Closure, term, term, code)
            }
            Primitive::InterTransitive => {
                let [steps, mask] = self.two(argument, code)?;
                let (steps, mask) = (self.as_relation(steps, code)?, self.as_relation(mask, code)?);
                let closed = self.lazy(Operator::Closure, steps, steps, code);
                self.lazy(Operator::Intersection, closed, mask, code)
            }
        };
        let value = Value::Relation(relation);
        Ok(if self.settings.explain { self.applied(value, code) } else { value })
    }

    fn two(&mut self, argument: Value, code: CodeId) -> Flow<[Value; 2]> {
        match argument {
            Value::Tuple(start, 2) => {
                Ok([self.heap.values[start as usize], self.heap.values[start as usize + 1]])
            }
            _ => self.mismatch(code, "two arguments", argument),
        }
    }

    fn pairs_in(&mut self, relation: Value, code: CodeId) -> Flow<Matrix> {
        self.as_relation(relation, code).and_then(|term| self.concrete(term))
    }

    pub(super) fn events_of(&mut self, set: Value, code: CodeId) -> Flow<EventSet> {
        let matrix = self.as_set(set, code).and_then(|term| self.concrete(term))?;
        Ok(self.circuit.store.range(matrix))
    }

    fn set_value(&mut self, events: &EventSet) -> Value {
        let node = self.circuit.set(events);
        Value::Set(self.leaf(node))
    }

    fn project(&mut self, primitive: Primitive, argument: Value, code: CodeId) -> Flow<Value> {
        if let Value::Empty | Value::Universe = argument {
            return Ok(argument);
        }
        let term = self.as_relation(argument, code)?;
        Ok(Value::Set(self.eager(
            if primitive == Primitive::Domain { Operator::Domain } else { Operator::Range },
            term,
            term,
            code,
        )))
    }

    fn linearisations(&mut self, argument: Value, code: CodeId) -> Flow<Value> {
        let [events, base] = self.two(argument, code)?;
        if let Value::Classes(base) = base {
            return self.order_classes(events, base, code);
        }
        let factor = Factor::Orders(self.events_of(events, code)?, self.as_relation(base, code)?);
        Ok(self.collect(Collection::Space([factor].into())))
    }

    /// The relations that hold `base`, and of any two other events at most one pair, which `within` must have.
    fn orientations(&mut self, argument: Value, code: CodeId) -> Flow<Value> {
        let [within, base] = self.two(argument, code)?;
        let (within, base) = (self.pairs_in(within, code)?, self.pairs_in(base, code)?);
        let mut factors = vec![Factor::Among(vec![base])];
        for later in 0..self.circuit.store.shape().events() {
            let store = &mut self.circuit.store;
            for earlier in 0..later {
                let ways = [[earlier, later], [later, earlier]];
                let has = |store: &Store, matrix, [from, to]: [usize; 2]| store.contains(matrix, from, to);
                if ways.iter().any(|&way| has(store, base, way))
                    || !ways.iter().any(|&way| has(store, within, way))
                {
                    continue;
                }
                let mut options = vec![Store::EMPTY];
                for [from, to] in ways {
                    if store.contains(within, from, to) {
                        let pair = store.empty();
                        store.insert(pair, from, to);
                        options.push(pair);
                    }
                }
                factors.push(Factor::Among(options));
            }
            self.tick(code)?;
        }
        Ok(self.collect(Collection::Space(factors.into())))
    }

    /// The classes of `events` under an equivalence.
    fn partition(&mut self, mut events: EventSet, equivalence: Matrix, code: CodeId) -> Flow<Value> {
        let mut classes = Vec::new();
        while let Some(event) = events.first() {
            let class = self.circuit.store.row(equivalence, event).intersection(&events);
            events = events.difference(&class);
            events.remove(event);
            if !class.is_empty() {
                classes.push(self.set_value(&class));
            }
        }
        classes.reverse();
        self.collect_all(classes, code)
    }

    fn components(&mut self, relation: Value, code: CodeId) -> Flow<Value> {
        let relation = self.pairs_in(relation, code)?;
        let store = &mut self.circuit.store;
        let inverse = store.apply(Operator::Inverse, relation, relation);
        let symmetric = store.apply(Operator::Union, relation, inverse);
        let (events, connected) =
            (store.domain(symmetric), store.apply(Operator::Closure, symmetric, symmetric));
        self.partition(events, connected, code)
    }

    fn by_location(&mut self, set: Value, code: CodeId) -> Flow<Value> {
        let same = self.base("loc").unwrap_or(Value::Empty);
        let (events, same) = (self.events_of(set, code)?, self.as_relation(same, code)?);
        let same = self.concrete(same)?;
        self.partition(events, same, code)
    }

    fn fenced(&mut self, fences: Value, code: CodeId) -> Flow<Term> {
        let fences = self.as_set(fences, code)?;
        let events = self.concrete(fences).map(|matrix| self.circuit.store.range(matrix))?;
        let matrix = self.events.fenced(&events, &mut self.circuit.store);
        let result = self.constant(matrix);
        Ok(result)
    }

    fn tagged(&mut self, tag: Value, code: CodeId) -> Flow<Value> {
        let name = self.tag_name(tag, code)?;
        match self.base(&crate::Bell::set_name(name)) {
            Some(set @ Value::Set(_)) => Ok(set),
            _ => self.error(
                code,
                format!(
                    "the tag `'{name}` has no set of events: no `instructions` line of the bell file lists it"
                ),
            ),
        }
    }
}

impl<'a> Evaluator<'a, '_> {
    pub(crate) fn tag_name(&mut self, tag: Value, code: CodeId) -> Flow<&'a str> {
        if let Value::Tag(symbol) = tag {
            Ok(self.program.name(symbol))
        } else {
            self.mismatch(code, "a tag", tag)
        }
    }
}
