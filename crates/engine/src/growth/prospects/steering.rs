//! The locations whose values can reach a branch or an address, through registers and through memory.

use lisa_litmus::{Op, Test};
use lisa_relation::EventSet;

use super::addresses::{Locations, Targets};
use crate::paths::add_uses;

pub(crate) fn steering(test: &Test, targets: &Targets) -> Locations {
    // By process, the registers whose values can.
    let mut needed = vec![EventSet::new(); test.processes.len()];
    let mut steering = Locations::NONE;
    loop {
        let before = (steering, needed.iter().map(EventSet::len).sum::<usize>());
        for (number, (process, needed)) in test.processes.iter().zip(&mut needed).enumerate() {
            for (index, step) in process.steps.iter().enumerate().rev() {
                match &step.op {
                    Op::Branch(branch) => add_uses(&branch.condition, needed),
                    Op::Assume(condition) => add_uses(condition, needed),
                    Op::Assign { register, value, .. } if needed.contains(register.0 as usize) => {
                        add_uses(value, needed)
                    }
                    Op::Act(action) => {
                        let is_used = action.into.is_some_and(|into| needed.contains(into.0 as usize));
                        let locations = targets.locations(number, index);
                        if is_used && action.kind.reads() {
                            steering |= locations;
                        }
                        let is_seen = action.kind.writes() && locations.meets(steering);
                        let value =
                            action.value.as_ref().filter(|_| is_seen || is_used && !action.kind.reads());
                        action.address.iter().chain(value).for_each(|operand| add_uses(operand, needed));
                    }
                    _ => {}
                }
            }
        }
        if before == (steering, needed.iter().map(EventSet::len).sum()) {
            return steering;
        }
    }
}
