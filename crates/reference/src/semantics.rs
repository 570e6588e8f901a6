//! The anarchic semantics: every run of every process, with every way to give each read a write.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use lisa_litmus::{BinOp, Op, Place, Test, Value};
use lisa_source::{Diagnostic, Result};

use crate::formula::Missing;
use crate::machine::{Choice, Done, Machine};
use crate::{EventKind, Execution, Formula, Pythia, Stamp, Who};

/// The most steps that all runs of a process may have together, and the largest formula.
const MAX_STEPS: usize = 200_000;
const MAX_FORMULA: usize = 1000;

/// Each pythia variable equals what was written, and no condition is zero.
#[derive(Clone, Default)]
pub struct System {
    pub equations: Vec<(Pythia, Formula)>,
    pub conditions: Vec<Formula>,
}

pub enum Answer {
    Solution(BTreeMap<Pythia, Value>),
    None,
    Unknown,
}

/// Solves a system in which values depend on themselves.
pub type Solver<'a> = &'a dyn Fn(&System) -> Answer;

impl System {
    /// The answer, and whether it took the solver. `None` if an operation has no result.
    pub(crate) fn solve(&self, solver: Solver) -> Option<(Answer, bool)> {
        let mut valuation = BTreeMap::new();
        loop {
            let known = valuation.len();
            for (pythia, written) in &self.equations {
                valuation.extend(written.value(&valuation).map(|value| (*pythia, value)));
            }
            if valuation.len() == known {
                break;
            }
        }
        if self.conditions.iter().any(|condition| condition.value(&valuation) == Ok(Value::ZERO)) {
            return Some((Answer::None, false));
        }
        if self
            .conditions
            .iter()
            .chain(self.equations.iter().map(|(_, written)| written))
            .any(|formula| formula.value(&valuation) == Err(Missing::Fault))
        {
            return None;
        }
        Some(if valuation.len() == self.equations.len() {
            (Answer::Solution(valuation), false)
        } else {
            (solver(self), true)
        })
    }
}

/// Which variables the postlude reads, and from which writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Finals {
    /// herd7's: those that the test observes, never from an overwritten initial write.
    Observed,
    /// All, never from an overwritten initial write.
    All,
    /// The paper's: all, from any write.
    Any,
}

pub struct Semantics<'a> {
    pub test: &'a Test,
    pub unroll: u32,
    pub finals: Finals,
    pub solver: Solver<'a>,
    /// Ends the listing when it gives `true`.
    pub stop: &'a dyn Fn() -> bool,
}

/// What a listing left out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Listing {
    /// Whether the bound on unrolling cut a run.
    pub cut: bool,
    /// Candidates with an operation that has no result.
    pub faulty: usize,
    /// Candidates on which the solver gave up.
    pub undecided: usize,
    pub stopped: bool,
}

#[derive(Clone)]
pub(crate) struct Run<'a> {
    pub steps: Vec<Done>,
    pub last: Machine<'a>,
}

pub(crate) fn stamp(who: Who, index: usize) -> Stamp {
    Stamp { who, count: index as u32 + 1 }
}

/// Calls `visit` on each way to pick one index below each size.
fn each_pick(sizes: &[usize], mut visit: impl FnMut(&[usize]) -> ControlFlow<()>) -> ControlFlow<()> {
    let mut picks = vec![0; sizes.len()];
    while !sizes.contains(&0) {
        visit(&picks)?;
        let Some(index) = (0..sizes.len()).rfind(|&index| picks[index] + 1 < sizes[index]) else { break };
        picks[index] += 1;
        picks[index + 1..].fill(0);
    }
    ControlFlow::Continue(())
}

impl<'a> Semantics<'a> {
    fn runs(&self, process: usize, listing: &mut Listing) -> Result<Vec<Run<'a>>> {
        let (mut runs, mut size) = (Vec::new(), 0);
        let mut pending = vec![Run { steps: Vec::new(), last: Machine::start(self.test, process) }];
        while let Some(run) = pending.pop() {
            if run.last.op().is_none() {
                size += run.steps.len();
                runs.push(run);
                continue;
            }
            for choice in run.last.choices().into_iter().rev() {
                let mut last = run.last.clone();
                let done = last.step(choice);
                let jumps_back = |done: &Done| match (&last.code().steps[done.step].op, done.choice) {
                    (Op::Branch(branch), Choice::Taken(true)) => {
                        branch.target <= done.step && branch.target == last.at
                    }
                    _ => false,
                };
                if size + run.steps.len() > MAX_STEPS
                    || done.value.as_ref().is_some_and(|value| value.size() > MAX_FORMULA)
                {
                    return Err(Diagnostic::new(format!(
                        "{}: P{process} has too many runs, or too long ones, to list",
                        self.test.source.name()
                    )));
                } else if done.condition == Formula::int(0) {
                } else if jumps_back(&done)
                    && run.steps.iter().filter(|done| jumps_back(done)).count() >= self.unroll as usize
                {
                    listing.cut = true;
                } else {
                    size += 1;
                    pending.push(Run { steps: run.steps.iter().cloned().chain([done]).collect(), last });
                }
            }
        }
        Ok(runs)
    }

    /// Shows each execution that passes the test's filter to `visit`, until that gives `false`.
    pub fn each(&self, visit: &mut dyn FnMut(&Execution) -> bool) -> Result<Listing> {
        if self.test.dialect.name() != "LISA" {
            return Err(Diagnostic::new(format!(
                "{}: traces are defined for LISA, and this test is in {}",
                self.test.source.name(),
                self.test.dialect.name()
            )));
        }
        let mut listing = Listing::default();
        let runs = (0..self.test.processes.len())
            .map(|process| self.runs(process, &mut listing))
            .collect::<Result<Vec<_>>>()?;
        _ = each_pick(&runs.iter().map(Vec::len).collect::<Vec<_>>(), |picks| {
            let runs: Vec<_> = runs.iter().zip(picks).map(|(runs, &pick)| &runs[pick]).collect();
            let sources = self.sources(&runs);
            each_pick(&sources.iter().map(|(_, writes)| writes.len()).collect::<Vec<_>>(), |picks| {
                let communications = sources
                    .iter()
                    .zip(picks)
                    .map(|((read, writes), &pick)| (*read, writes[pick].0, writes[pick].1.clone()))
                    .collect();
                let execution = Execution {
                    test: self.test,
                    runs: runs.clone(),
                    communications,
                    valuation: BTreeMap::new(),
                    matches: false,
                    thin_air: false,
                };
                listing.stopped = (self.stop)();
                let go_on = !listing.stopped
                    && self.ground(execution, &mut listing).is_none_or(|execution| visit(&execution));
                if go_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })
        });
        Ok(listing)
    }

    /// Each read, with every write that it may take its value from.
    fn sources(&self, runs: &[&Run]) -> Vec<(Pythia, Vec<(Stamp, Formula)>)> {
        let initial =
            self.test.variables().enumerate().map(|(index, (variable, value))| {
                (variable, stamp(Who::Start, index), Formula::Constant(value))
            });
        let mut writes: Vec<_> = initial.collect();
        let mut own_write = BTreeMap::new();
        for run in runs {
            for (index, done) in run
                .steps
                .iter()
                .enumerate()
                .filter(|(_, done)| run.last.rule(done.step).1 == EventKind::Write)
            {
                let (Choice::Variable(variable), Some(value)) = (done.choice, &done.value) else { continue };
                writes.push((variable, done.stamp, value.clone()));
                let code = run.last.code();
                if code.instructions[code.steps[done.step].instruction].entry != done.step {
                    own_write.insert(run.steps[index - 1].stamp, done.stamp);
                }
            }
        }
        let to = |variable: Value| {
            writes
                .iter()
                .filter(move |write| write.0 == variable)
                .map(|(_, stamp, value)| (*stamp, value.clone()))
        };
        // herd7's one-instruction `rmw` cannot read its own write.
        let reads = runs.iter().flat_map(|run| &run.last.reads);
        let mut sources: Vec<_> = reads
            .map(|&read| {
                (
                    read,
                    to(read.variable)
                        .filter(|(write, _)| own_write.get(&read.stamp) != Some(write))
                        .collect(),
                )
            })
            .collect();
        for (index, (variable, _)) in self.test.variables().enumerate() {
            if self.finals != Finals::Observed
                || self.test.observed.iter().any(|observed| observed.place == Place::Memory(variable))
            {
                let skipped = usize::from(self.finals != Finals::Any && to(variable).count() > 1);
                sources.push((
                    Pythia { stamp: stamp(Who::Finish, index), variable },
                    to(variable).skip(skipped).collect(),
                ));
            }
        }
        sources
    }

    /// Gives the execution values, ones that meet the proposition if any do.
    fn ground<'e>(&self, mut execution: Execution<'e>, listing: &mut Listing) -> Option<Execution<'e>> {
        let equations =
            execution.communications.iter().map(|(read, _, written)| (*read, written.clone())).collect();
        let steps = execution.runs.iter().flat_map(|run| &run.steps);
        let conditions = steps
            .clone()
            .map(|done| done.condition.clone())
            .chain(self.test.filter.iter().map(|filter| execution.formula(filter)))
            .collect();
        let mut system = System { equations, conditions };
        // An operation must have a result even if nothing uses it.
        system.conditions.extend(
            steps
                .filter_map(|done| done.value.clone())
                .map(|value| Formula::binary(BinOp::Eq, value.clone(), value)),
        );
        system.conditions.push(execution.formula(&self.test.condition.proposition));
        for matches in [true, false] {
            match system.solve(self.solver) {
                Some((Answer::Solution(valuation), thin_air)) => {
                    (execution.valuation, execution.matches, execution.thin_air) =
                        (valuation, matches, thin_air);
                    return Some(execution);
                }
                Some((Answer::None, _)) => _ = system.conditions.pop(),
                unsolved => {
                    *(if unsolved.is_some() { &mut listing.undecided } else { &mut listing.faulty }) += 1;
                    break;
                }
            }
        }
        None
    }
}
