//! The registers whose values a process may still use.

use lisa_litmus::{Expr, Op, Place, Reg, Test};
use lisa_relation::EventSet;

pub(crate) fn add_uses(expression: &Expr, uses: &mut EventSet) {
    expression.leaves(&mut |leaf| {
        if let Expr::Register(register) = leaf {
            uses.insert(register.0 as usize);
        }
    });
}

pub(crate) fn assigned(op: &Op) -> Option<Reg> {
    match op {
        Op::Assign { register, .. } => Some(*register),
        Op::Act(action) => action.into,
        _ => None,
    }
}

/// By step, the registers whose values may still be used before it.
pub(crate) fn live_registers(test: &Test, number: usize) -> Vec<EventSet> {
    let steps = &test.processes[number].steps;
    let mut live = vec![EventSet::new(); steps.len() + 1];
    live[steps.len()] = (test.observed.iter())
        .filter_map(|observed| match observed.place {
            Place::Register { process, register } if process == number => Some(register.0 as usize),
            _ => None,
        })
        .collect();
    loop {
        let mut changed = false;
        for (index, step) in steps.iter().enumerate().rev() {
            let mut uses = live[index + 1].clone();
            match &step.op {
                // An update's value may use what it has just read.
                Op::Act(action) if action.kind.reads() => {
                    action.value.iter().for_each(|value| add_uses(value, &mut uses))
                }
                Op::Branch(branch) if matches!(branch.condition, Expr::Constant(value) if value.is_true()) => {
                    uses = live[branch.target].clone()
                }
                Op::Branch(branch) => uses.add_all(&live[branch.target]),
                Op::Choose { target } => uses.add_all(&live[*target]),
                _ => {}
            }
            assigned(&step.op).into_iter().for_each(|register| uses.remove(register.0 as usize));
            let (operands, links) = match &step.op {
                Op::Assign { value, links, .. } => ([Some(value), None], &links[..]),
                Op::Act(action) => (
                    [action.address.as_ref(), action.value.as_ref().filter(|_| !action.kind.reads())],
                    &action.links[..],
                ),
                Op::Branch(branch) => ([Some(&branch.condition), None], &[][..]),
                Op::Assume(condition) => ([Some(condition), None], &[][..]),
                _ => ([None, None], &[][..]),
            };
            operands.into_iter().flatten().for_each(|operand| add_uses(operand, &mut uses));
            // A condition links to the scratch registers of both arms inside it, and clears them after.
            let carries = |register: &Reg| {
                !matches!(step.op, Op::Assign { .. })
                    || test.processes[number].registers[register.0 as usize].name.is_some()
            };
            links
                .iter()
                .filter(|(_, register)| carries(register))
                .for_each(|(_, register)| uses.insert(register.0 as usize));
            changed |= uses.len() != live[index].len();
            live[index] = uses;
        }
        if !changed {
            return live;
        }
    }
}
