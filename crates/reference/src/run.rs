//! The runs of one process, as far as the bound on unrolling lets them go.

use std::cell::OnceCell;

use lisa_litmus::{Bound, Op, Process, Test, Value};
use lisa_source::{Diagnostic, Result};

use crate::flow::{Flow, Registers};
use crate::machine::{Choice, Done, Machine};
use crate::{Formula, Stamp};

/// The most steps that all runs of a process may have together, and the largest formula.
const MAX_STEPS: usize = 200_000;
const MAX_FORMULA: usize = 1000;

pub(crate) struct Run<'a> {
    pub steps: Vec<Done>,
    pub last: Machine<'a>,
    pub registers: Registers,
    flow: OnceCell<Flow<'a>>,
}

impl<'a> Run<'a> {
    pub fn flow(&self) -> &Flow<'a> {
        let start = || Machine::start(self.last.test, self.last.process);
        self.flow.get_or_init(|| Flow::of(start(), &self.steps, self.registers))
    }

    /// The stamps of a read, and of what its own instruction does after it.
    pub fn onwards(&self, read: Stamp) -> Vec<Stamp> {
        let flow = self.flow();
        let event = flow.events.iter().position(|event| event.stamp == read && event.kind.reads());
        event.iter().flat_map(|&event| flow.onwards(event)).map(|event| flow.events[event].stamp).collect()
    }
}

pub(crate) struct Runs<'a> {
    pub ended: Vec<Run<'a>>,
    /// Whether the bound cut any other.
    pub is_cut: bool,
}

impl<'a> Runs<'a> {
    pub fn of(test: &'a Test, process: usize, unroll: u32, registers: Registers) -> Result<Self> {
        let run = |steps, last| Run { steps, last, registers, flow: OnceCell::new() };
        let (mut runs, mut size) = (Self { ended: Vec::new(), is_cut: false }, 0);
        let mut pending = vec![run(Vec::new(), Machine::start(test, process))];
        while let Some(so_far) = pending.pop() {
            if so_far.last.op().is_none() {
                size += so_far.steps.len();
                runs.ended.push(so_far);
                continue;
            }
            let mut ways = Vec::new();
            for choice in so_far.last.choices().into_iter().rev() {
                let mut last = so_far.last.clone();
                let done = last.step(choice);
                if size + so_far.steps.len() > MAX_STEPS
                    || done.value.as_ref().is_some_and(|value| value.size() > MAX_FORMULA)
                {
                    return Err(Diagnostic::new(format!(
                        "{}: P{process} has too many runs, or too long ones, to list",
                        test.source.name()
                    )));
                }
                if done.condition == Formula::int(0) {
                    continue;
                }
                if rounds(last.code(), &so_far.steps, &done) > unroll as usize {
                    runs.is_cut = true;
                } else {
                    ways.push((done, last));
                }
            }
            size += ways.len();
            // The last way takes the steps over, so that a long run without a fork is not copied at each.
            let copies = std::iter::repeat_n(so_far.steps, ways.len());
            for ((done, last), mut steps) in ways.into_iter().zip(copies) {
                steps.push(done);
                pending.push(run(steps, last));
            }
        }
        Ok(runs)
    }
}

/// How often the loop has gone round, if `done` starts another round of one. Else 0.
fn rounds(code: &Process, earlier: &[Done], done: &Done) -> usize {
    if let (Op::Round(_), Some(Formula::Constant(Value::Int(count)))) =
        (&code.steps[done.step].op, &done.value)
    {
        return *count as usize;
    }
    let Some(target) = counted_jump(code, done) else { return 0 };
    1 + earlier.iter().filter(|done| counted_jump(code, done) == Some(target)).count()
}

/// The target of a jump back that counts towards the bound.
fn counted_jump(code: &Process, done: &Done) -> Option<usize> {
    let (Op::Branch(branch), Choice::Taken(true)) = (&code.steps[done.step].op, done.choice) else {
        return None;
    };
    let counts = match branch.bound {
        Bound::Always => true,
        Bound::UnlessConstant => !matches!(done.condition, Formula::Constant(_)),
        Bound::Never => false,
    };
    (counts && branch.target <= done.step).then_some(branch.target)
}
