//! Whether a test's own steps can leave a process with no way on.

use lisa_litmus::{Expr, Op, Pairing, Process, Test};

use super::flow::actions;
use super::inside::Instructions;

/// Whether each process can go on whatever it reads, and completes each read-modify-write of one
/// instruction without another read.
pub(crate) fn always_go_on(test: &Test, instructions: &Instructions) -> bool {
    test.processes.iter().enumerate().all(|(number, process)| {
        let can_go_on = |(index, step): (usize, &lisa_litmus::Step)| match &step.op {
            Op::Branch(branch) => !branch.only_one,
            Op::Assume(_) => is_in_arm(process, index),
            _ => true,
        };
        let is_unbroken = |(read, rest): (usize, &super::inside::Rest)| {
            let opens =
                matches!(&process.steps[read].op, Op::Act(action) if action.pairing == Pairing::Opens);
            let reads_before = |half: usize| {
                actions(process).any(|(step, action)| read < step && step < half && action.kind.reads())
            };
            !opens || process.is_exclusive(read) || rest.half.is_some_and(|half| !reads_before(half))
        };
        process.steps.iter().enumerate().all(can_go_on) && instructions.reads(number).all(is_unbroken)
    })
}

/// Whether a step lies in an arm of a choice, where another arm covers what it assumes away.
fn is_in_arm(process: &Process, step: usize) -> bool {
    process.steps[..step].iter().any(|choice| {
        let Op::Choose { target } = choice.op else { return false };
        // The first arm ends with a jump past the second.
        matches!(&process.steps[target - 1].op, Op::Branch(jump) if matches!(jump.condition, Expr::Constant(_)) && step < jump.target)
    })
}
