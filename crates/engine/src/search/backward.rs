//! Runs a check backwards, to find at one stroke every pair that an unknown cannot take.
//!
//! For each node it computes the *returns*: the pairs `(b, a)` such that adding `(a, b)` to the
//! node's must bound would fail the check. For `acyclic r` those are `r*`. They pass down through
//! the operators like a derivative, with the other operands at their must bounds.

use std::collections::BTreeMap;

use lisa_cat::{Check, Circuit, Form, Node, Property, UnknownId, UnknownKind};
use lisa_relation::Operator::{self, Closure, Difference, Intersection, Inverse, Sequence, Union};

use super::tape::{Routine, Side, Slot, Tape};

struct Pass<'a> {
    tape: &'a mut Tape,
    circuit: &'a mut Circuit,
    returns: BTreeMap<Node, Slot>,
}

/// What a check says of one unknown.
pub(super) struct Consequence {
    pub unknown: UnknownId,
    /// For an order, the pairs that it must take; for another unknown, those that it must not.
    pub pairs: Routine,
}

pub(super) fn consequences(tape: &mut Tape, circuit: &mut Circuit, check: &Check) -> Vec<Consequence> {
    let mut pass = Pass { tape, circuit, returns: BTreeMap::new() };
    let seed = match check.property {
        Property::Empty => pass.bound(Node::ALL, Side::Must),
        Property::Acyclic => {
            let must = pass.bound(check.node, Side::Must);
            let closed = pass.apply(Closure, must, must);
            pass.reflexive(closed)
        }
    };
    pass.add(check.node, seed);
    let mut found = Vec::new();
    while let Some((node, returns)) = pass.returns.pop_last() {
        let (unknown, inverted) = match pass.circuit.gate(node).form {
            Form::Unknown(unknown) => (unknown, false),
            Form::Apply(operator, left, right) => match pass.circuit.gate(left).form {
                Form::Unknown(unknown) if operator == Inverse => (unknown, true),
                _ => {
                    pass.through(operator, left, right, node, returns);
                    continue;
                }
            },
            _ => continue,
        };
        let is_order = matches!(pass.circuit[unknown].kind, UnknownKind::Orders { .. });
        let slot = if is_order == inverted { pass.apply(Inverse, returns, returns) } else { returns };
        found.push(Consequence { unknown, pairs: pass.tape.routine(slot) });
    }
    found
}

impl Pass<'_> {
    fn apply(&mut self, operator: Operator, left: Slot, right: Slot) -> Slot {
        self.tape.apply(&mut self.circuit.store, operator, left, right)
    }

    fn bound(&mut self, node: Node, side: Side) -> Slot {
        self.tape.compile(self.circuit, node, side)
    }

    fn reflexive(&mut self, slot: Slot) -> Slot {
        let identity = self.bound(Node::IDENTITY, Side::Must);
        self.apply(Union, slot, identity)
    }

    fn add(&mut self, node: Node, returns: Slot) {
        let all = self.returns.get(&node).copied().map_or(returns, |known| self.apply(Union, known, returns));
        self.returns.insert(node, all);
    }

    fn through(&mut self, operator: Operator, left: Node, right: Node, node: Node, returns: Slot) {
        for (operand, other, first) in [(left, right, true), (right, left, false)] {
            if self.circuit.value(operand).is_some() {
                continue;
            }
            let passed = match (operator, first) {
                (Union, _) => returns,
                (Intersection, _) | (Difference, true) => {
                    let other =
                        self.bound(other, if operator == Intersection { Side::Must } else { Side::May });
                    let turned = self.apply(Inverse, other, other);
                    self.apply(operator, returns, turned)
                }
                (Sequence, _) => {
                    let other = self.bound(other, Side::Must);
                    if first {
                        self.apply(Sequence, other, returns)
                    } else {
                        self.apply(Sequence, returns, other)
                    }
                }
                (Inverse, true) => self.apply(Inverse, returns, returns),
                (Closure, true) => {
                    let closed = self.bound(node, Side::Must);
                    let around = self.reflexive(closed);
                    let half = self.apply(Sequence, around, returns);
                    self.apply(Sequence, half, around)
                }
                _ => continue,
            };
            self.add(operand, passed);
        }
    }
}
