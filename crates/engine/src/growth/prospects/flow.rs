//! The graph of a process's steps.

use lisa_litmus::{Action, Expr, Op, Process, Reg};
use lisa_relation::EventSet;

/// The steps that may run next. The number of steps stands for the end.
pub(super) fn successors(process: &Process, step: usize) -> impl Iterator<Item = usize> + use<> {
    let [next, target] = match &process.steps[step].op {
        Op::Branch(branch) => match branch.condition {
            Expr::Constant(value) if value.is_true() => [None, Some(branch.target)],
            _ => [Some(step + 1), Some(branch.target)],
        },
        &Op::Choose { target } => [Some(step + 1), Some(target)],
        _ => [Some(step + 1), None],
    };
    next.into_iter().chain(target)
}

/// Each step that emits an event of its own, with that event.
pub(super) fn actions(process: &Process) -> impl Iterator<Item = (usize, &Action)> {
    let steps = process.steps.iter().enumerate();
    steps.filter_map(
        |(index, step)| if let Op::Act(action) = &step.op { Some((index, &**action)) } else { None },
    )
}

/// The end counts as such a step.
pub(super) fn begins_instruction(process: &Process, step: usize) -> bool {
    process.steps.get(step).is_none_or(|own| process.instructions[own.instruction].entry == step)
}

/// Whether the origins of any of these registers flow into the operands or the links.
pub(super) fn carries<'e>(
    carrying: &EventSet,
    operands: impl IntoIterator<Item = &'e Expr>,
    mut links: impl Iterator<Item = Reg>,
) -> bool {
    operands.into_iter().any(|operand| match operand {
        Expr::Register(register) => carrying.contains(register.0 as usize),
        Expr::Binary(_, parts) => carries(carrying, parts.iter(), [].into_iter()),
        Expr::Select(parts) => carries(carrying, parts.iter(), [].into_iter()),
        Expr::Constant(_) | Expr::Quiet(_) => false,
    }) || links.any(|register| carrying.contains(register.0 as usize))
}
