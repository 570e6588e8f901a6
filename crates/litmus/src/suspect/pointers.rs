//! Which variables each access may reach, found without running the test. The answer errs towards more.

use rustc_hash::FxHashMap;

use crate::{Branch, Expr, Op, Process, Test, Value};

/// A set of the test's objects. Those past the 63rd share one bit.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Objects(u64);

impl Objects {
    fn of(value: Value) -> Self {
        Self(value.object().map_or(0, |object| 1 << object.min(63)))
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn may_hold(self, object: u32) -> bool {
        self.0 >> object.min(63) & 1 != 0
    }

    /// Tells whether that added any.
    fn add(&mut self, other: Self) -> bool {
        let before = std::mem::replace(self, Self(self.0 | other.0));
        before != *self
    }
}

#[derive(Default)]
pub(super) struct Targets {
    /// By process and step: what the step's address may point to.
    pub reached: Vec<Vec<Objects>>,
    /// What anything but a plain read may reach.
    pub written: Objects,
    /// What the pointers in memory may point to.
    stored: Objects,
}

impl Targets {
    pub fn of(test: &Test) -> Self {
        let mut targets = Self::default();
        test.variables().for_each(|(_, initial)| _ = targets.stored.add(Objects::of(initial)));
        loop {
            let stored = targets.stored;
            targets.reached = test.processes.iter().map(|process| targets.follow(process)).collect();
            if stored == targets.stored {
                return targets;
            }
        }
    }

    /// Runs through the steps in order, and again while a backward jump brings news.
    fn follow(&mut self, process: &Process) -> Vec<Objects> {
        let mut reached = vec![Objects::default(); process.steps.len()];
        let mut at_targets = FxHashMap::<usize, Vec<Objects>>::default();
        let mut again = true;
        while std::mem::take(&mut again) {
            let mut held: Vec<_> =
                process.registers.iter().map(|register| Objects::of(register.initial)).collect();
            for (index, step) in process.steps.iter().enumerate() {
                at_targets.get(&index).into_iter().for_each(|jumped| _ = merge(&mut held, jumped));
                match &step.op {
                    Op::Assign { register, value, .. } => held[register.0 as usize] = points_to(value, &held),
                    Op::Act(action) => {
                        let operand = |operand: &Option<Expr>, held: &[Objects]| {
                            operand.as_ref().map_or_else(Objects::default, |operand| points_to(operand, held))
                        };
                        reached[index] = operand(&action.address, &held);
                        let result =
                            if action.kind.reads() { self.stored } else { operand(&action.value, &held) };
                        if action.kind.writes() {
                            self.stored.add(operand(&action.value, &held));
                        }
                        if action.kind != crate::Kind::Read {
                            self.written.add(reached[index]);
                        }
                        action.into.into_iter().for_each(|register| held[register.0 as usize] = result);
                    }
                    &Op::Branch(Branch { target, .. }) | &Op::Choose { target } => {
                        let known =
                            at_targets.entry(target).or_insert_with(|| vec![Objects::default(); held.len()]);
                        again |= merge(known, &held) && target <= index;
                    }
                    _ => {}
                }
            }
        }
        reached
    }
}

fn points_to(expression: &Expr, held: &[Objects]) -> Objects {
    let mut objects = Objects::default();
    expression.leaves(&mut |leaf| match *leaf {
        Expr::Constant(value) => _ = objects.add(Objects::of(value)),
        Expr::Register(register) => _ = objects.add(held[register.0 as usize]),
        _ => {}
    });
    objects
}

/// Tells whether that added any.
fn merge(into: &mut [Objects], from: &[Objects]) -> bool {
    into.iter_mut().zip(from).fold(false, |grown, (into, &from)| into.add(from) || grown)
}
