//! What is known of each variable at a point of the code.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Current, Lowering, Phase};
use crate::{Expr, Failure, Op, Reg, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fact {
    Known(Value),
    /// It has been given some value.
    Set,
    PerhapsUnset,
}

/// A cell that is not listed has its initial value, and of a variable that is not, nothing is known.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Facts(Rc<FxHashMap<Reg, Fact>>);

impl Facts {
    pub fn insert(&mut self, register: Reg, fact: Fact) {
        Rc::make_mut(&mut self.0).insert(register, fact);
    }

    pub fn remove(&mut self, register: Reg) {
        Rc::make_mut(&mut self.0).remove(&register);
    }

    pub fn retain(&mut self, wanted: impl Fn(Reg) -> bool) {
        Rc::make_mut(&mut self.0).retain(|&register, _| wanted(register));
    }
}

impl Current {
    fn is_cell(&self, register: Reg) -> bool {
        self.tracked.get(&register).is_some_and(Option::is_some)
    }

    fn fact_in(&self, facts: &Facts, register: Reg) -> Fact {
        facts.0.get(&register).copied().unwrap_or_else(|| match self.is_cell(register) {
            true => Fact::Known(self.code.process.registers[register.0 as usize].initial),
            false => Fact::PerhapsUnset,
        })
    }
}

impl Lowering<'_, '_> {
    /// What holds after either of two ways to one place.
    pub(super) fn merged(&self, left: &Facts, right: &Facts) -> Facts {
        if left == right {
            return left.clone();
        }
        let may_be_unset = |fact| {
            fact == Fact::PerhapsUnset || self.memory.unset.is_some_and(|unset| fact == Fact::Known(unset))
        };
        let merge = |&register: &Reg| {
            let is_in_both = left.0.contains_key(&register) && right.0.contains_key(&register);
            let fact = match [left, right].map(|facts| self.own.fact_in(facts, register)) {
                // It has gone out of scope.
                _ if !is_in_both && !self.own.is_cell(register) => return None,
                [left, right] if left == right => left,
                both if both.into_iter().any(may_be_unset) => Fact::PerhapsUnset,
                _ => Fact::Set,
            };
            Some((register, fact))
        };
        Facts(Rc::new(left.0.keys().chain(right.0.keys()).filter_map(merge).collect()))
    }

    /// A register with facts. One with a name is never taken for a temporary.
    pub(super) fn variable(&mut self, name: Option<&str>, initial: Value, object: Option<u32>) -> Reg {
        let register = self.own.code.scratch();
        self.own.code.process.registers[register.0 as usize] =
            crate::Register { name: name.map(str::to_owned), initial };
        self.own.tracked.insert(register, object);
        register
    }

    pub(super) fn fact(&self, register: Reg) -> Fact {
        match &self.own.facts {
            Some(facts) if self.own.tracked.contains_key(&register) => self.own.fact_in(facts, register),
            _ => Fact::Set,
        }
    }

    pub(super) fn learn(&mut self, register: Reg, fact: Fact) {
        if let Some(facts) = self.own.facts.as_mut().filter(|_| self.own.tracked.contains_key(&register)) {
            facts.insert(register, fact);
        }
    }

    pub(super) fn forget(&mut self, register: Reg) {
        self.own.facts.iter_mut().for_each(|facts| facts.remove(register));
    }

    pub(super) fn assign(&mut self, register: Reg, value: Expr) {
        let fact = match value {
            Expr::Constant(value) => Fact::Known(value),
            _ if self.own.is_copying => Fact::PerhapsUnset,
            _ => Fact::Set,
        };
        if self.own.phase > Phase::Alone
            || !matches!(fact, Fact::Known(_))
            || !self.own.tracked.contains_key(&register)
        {
            self.enter(Phase::Quiet);
            self.push(Op::Assign { register, value, links: Vec::new() });
        }
        self.learn(register, fact);
    }

    /// A variable's value. It is a failure if it has none.
    pub(super) fn recall(&mut self, register: Reg) -> Expr {
        let unset = self.memory.unset.filter(|_| !self.own.is_copying);
        match (self.fact(register), unset) {
            (Fact::Known(value), _) if Some(value) == unset => self.fail(Failure::Uninitialised),
            (Fact::Known(value), _) => return Expr::Constant(value),
            (Fact::PerhapsUnset, Some(unset)) => {
                self.fail_if(
                    Expr::binary(crate::BinOp::Eq, register.into(), Expr::Constant(unset)),
                    Failure::Uninitialised,
                );
                self.learn(register, Fact::Set);
            }
            _ => {}
        }
        self.used(register).into()
    }

    /// The value of a temporary that several arms have assigned, and that is not needed again.
    pub(super) fn take(&mut self, register: Reg) -> Expr {
        let value = if let Fact::Known(value) = self.fact(register) {
            Expr::Constant(value)
        } else {
            register.into()
        };
        self.forget(register);
        value
    }

    /// Goes on to a later phase, unless the process is past it.
    pub(super) fn enter(&mut self, phase: Phase) {
        let own = &mut self.own;
        let Some(facts) = &own.facts else { return };
        // No step has assigned them yet.
        if own.phase == Phase::Alone {
            for (register, fact) in facts.0.iter() {
                if let Fact::Known(value) = *fact {
                    own.code.process.registers[register.0 as usize].initial = value;
                }
            }
        }
        own.phase = own.phase.max(phase);
    }
}
