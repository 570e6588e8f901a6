//! The anarchic semantics: every run of every process, with every way to give each read a write.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use lisa_litmus::{BinOp, Place, Test, Value};
use lisa_source::{Diagnostic, Result};

use crate::formula::Missing;
use crate::machine::Choice;
use crate::run::{Run, Runs};
use crate::trace::stamp;
use crate::{Execution, Formula, Pythia, Registers, Stamp, Who};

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
    /// Shows each execution that passes the test's filter to `visit`, until that gives `false`.
    /// These are the paper's executions, which have traces.
    pub fn each(&self, visit: &mut dyn FnMut(&Execution) -> bool) -> Result<Listing> {
        if self.test.dialect.name() != "LISA" {
            return Err(Diagnostic::new(format!(
                "{}: traces are defined for LISA, and this test is in {}",
                self.test.source.name(),
                self.test.dialect.name()
            )));
        }
        self.each_of_any_dialect(Registers::Hidden, visit)
    }

    /// As [`Semantics::each`]. Outside LISA, an execution has a state and a candidate, but no trace.
    pub fn each_of_any_dialect(
        &self,
        registers: Registers,
        visit: &mut dyn FnMut(&Execution) -> bool,
    ) -> Result<Listing> {
        let runs = (0..self.test.processes.len())
            .map(|process| Runs::of(self.test, process, self.unroll, registers))
            .collect::<Result<Vec<_>>>()?;
        let mut listing = Listing { cut: runs.iter().any(|runs| runs.is_cut), ..Listing::default() };
        _ = each_pick(&runs.iter().map(|runs| runs.ended.len()).collect::<Vec<_>>(), |picks| {
            let runs: Vec<_> = runs.iter().zip(picks).map(|(runs, &pick)| &runs.ended[pick]).collect();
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
                let is_impossible = self.test.is_mixed && execution.candidate(None).tears()
                    || self.test.has_control_barriers() && !execution.candidate(None).passes_barriers();
                let go_on = !listing.stopped
                    && (is_impossible
                        || self.ground(execution, &mut listing).is_none_or(|execution| visit(&execution)));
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
        for done in runs.iter().flat_map(|run| &run.steps) {
            if let (Choice::Variable(variable), Some(value)) = (done.choice, &done.written) {
                writes.push((variable, done.stamp, value.clone()));
            }
        }
        let to = |variable: Value| {
            writes
                .iter()
                .filter(move |write| write.0 == variable)
                .map(|(_, stamp, value)| (*stamp, value.clone()))
        };
        let mut sources = Vec::new();
        for run in runs {
            for &read in &run.last.reads {
                // As in herd7, no read takes its value from what its own instruction does next.
                let own = run.onwards(read.stamp);
                sources.push((read, to(read.variable).filter(|(write, _)| !own.contains(write)).collect()));
            }
        }
        for (index, (variable, _)) in self.test.variables().enumerate() {
            if self.finals != Finals::Observed
                || self
                    .test
                    .observed
                    .iter()
                    .any(|observed| observed.place == Place::Memory(self.test.variable_around(variable)))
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
                .filter_map(|done| done.written.clone().or(done.value.clone()))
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
