//! A process as a walk sees it: its steps, its loops, and the bound on them.

use lisa_cat::Program;
use lisa_litmus::{Bound, Op, Process, Test};
use lisa_relation::{EventSet, MAX_EVENTS};
use lisa_source::Diagnostic;

use super::live::live_registers;
use crate::policy::Operands;

pub(crate) const LOWER_THE_BOUND: &str = "if a loop is to blame, lower the bound on unrolling";

/// The rounds after which a process goes no further, since it would only be where it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StopsAfter {
    Nothing,
    SpinRounds,
    /// Also those that set a register only to the value that it had.
    IdleRounds,
    /// Also those that write only what they have just read, in the same atomic step.
    SilentRounds,
}

pub(crate) struct Code<'a> {
    pub process: &'a Process,
    pub number: usize,
    pub unroll: usize,
    pub has_register_events: bool,
    /// Whether the model comes from the library of the current herd7, as far as its names show.
    pub is_for_current_herd: bool,
    pub operands: Operands,
    pub stops_after: StopsAfter,
    /// Whether an execution counts although this process does not end.
    pub may_stay_unfinished: bool,
    /// Each backward jump, from its target to its step.
    loops: Vec<std::ops::RangeInclusive<usize>>,
    /// By step: if rounds are counted there, the registers whose values may still be used. Empty without loops.
    heads: Vec<Option<EventSet>>,
}

impl<'a> Code<'a> {
    pub fn new(test: &'a Test, number: usize, unroll: u32, program: &Program, operands: Operands) -> Self {
        let process = &test.processes[number];
        let (mut loops, mut counted) = (Vec::new(), Vec::new());
        for (index, step) in process.steps.iter().enumerate() {
            match &step.op {
                Op::Branch(branch) if branch.target <= index => {
                    loops.push(branch.target..=index);
                    counted.extend((branch.bound != Bound::Never).then_some(branch.target));
                }
                Op::Round(_) => counted.push(index),
                _ => {}
            }
        }
        let mut heads = Vec::new();
        if !counted.is_empty() {
            let live = live_registers(test, number);
            heads.resize(process.steps.len(), None);
            counted.into_iter().for_each(|head| heads[head] = Some(live[head].clone()));
        }
        let (has_register_events, is_for_current_herd) = (program.catdep, program.uses.knows_exclusives);
        let (stops_after, may_stay_unfinished) = (StopsAfter::Nothing, test.is_program);
        Self {
            process,
            number,
            unroll: unroll as usize,
            has_register_events,
            is_for_current_herd,
            operands,
            stops_after,
            may_stay_unfinished,
            loops,
            heads,
        }
    }

    pub fn has_loops(&self) -> bool {
        !self.loops.is_empty()
    }

    /// The step of its first backward jump.
    pub fn first_loop(&self) -> Option<usize> {
        self.loops.first().map(|steps| *steps.end())
    }

    /// Every step that can run twice is among them.
    pub fn steps_in_loops(&self) -> impl Iterator<Item = usize> {
        self.loops.iter().cloned().flatten()
    }

    /// If a round begins at this step: the registers whose values may still be used.
    #[inline]
    pub(super) fn live_at_head(&self, step: usize) -> Option<&EventSet> {
        self.heads.get(step)?.as_ref()
    }

    pub fn too_long(&self, test: &Test, step: usize) -> Diagnostic {
        self.refusal(
            test,
            step,
            format!("P{} has more than the limit of {MAX_EVENTS} events here", self.number),
        )
    }

    pub(super) fn refusal(&self, test: &Test, step: usize, message: String) -> Diagnostic {
        let span = self.process.instructions[self.process.steps[step].instruction].span;
        test.source.error(span, message).with_help(LOWER_THE_BOUND)
    }
}
