//! What the workers of one search share. Of several that find a witness or an error, the one that
//! is first in the tree wins, as it would with one thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use lisa_litmus::{Place, Proposition};
use lisa_source::{Diagnostic, Result};

use super::cursor::Task;
use super::worker::Worker;
use super::{Found, Query, Scope};
use crate::paths::{Guard, Path, TermId};
use crate::{Control, Execution, Problem, States, Stats, Stopped, Tally};

pub(super) enum Finding {
    Witness(Box<Execution>, Tally),
    Error(Diagnostic),
}

#[derive(Default)]
pub(super) struct Results {
    pub tally: Tally,
    pub stats: Stats,
    pub stopped: Option<Stopped>,
    /// With the choices that lead to it.
    pub finding: Option<(Vec<u32>, Finding)>,
}

pub(super) struct Job<'a> {
    pub problem: &'a Problem<'a>,
    pub query: &'a Query,
    pub control: &'a Control,
    /// The paths that each process may take, and whether each is marked.
    pub paths: Vec<Vec<(u32, bool)>>,
    /// The last process with a marked path.
    pub last_marked: Option<usize>,
    pub filter: Option<&'a Proposition>,
    /// The filter and the assumed condition as guards on observed values, as far as they are conjunctions.
    pub assumed: Vec<(usize, Guard)>,
    /// Whether those guards say less than the propositions do.
    pub has_residue: bool,
    pub has_finding: AtomicBool,
    results: Mutex<Results>,
}

impl<'a> Job<'a> {
    pub fn new(problem: &'a Problem<'a>, query: &'a Query, control: &'a Control) -> Self {
        let test = problem.test;
        let filter = test.filter.as_ref().filter(|_| problem.options.use_filter && !query.unfiltered);
        let (paths, assumed, results) = Default::default();
        let mut job = Self {
            problem,
            query,
            control,
            paths,
            last_marked: None,
            filter,
            assumed,
            has_residue: false,
            has_finding: false.into(),
            results,
        };
        filter.into_iter().for_each(|filter| job.assume(filter, true));
        query.assumed.into_iter().for_each(|truth| job.assume(&test.condition.proposition, truth));
        job.paths = (0..test.processes.len()).map(|process| job.paths_of(process)).collect();
        job.last_marked = job.paths.iter().rposition(|paths| paths.iter().any(|&(_, marked)| marked));
        job
    }

    fn assume(&mut self, proposition: &Proposition, truth: bool) {
        match (proposition, truth) {
            (&Proposition::Equals(observed, value), _) => {
                let value_type = self.problem.test.observed[observed].value_type;
                self.assumed
                    .push((observed, Guard { term: TermId::default(), value, equal: truth, value_type }));
            }
            (Proposition::Not(inner), _) => self.assume(inner, !truth),
            (Proposition::And(parts), true) | (Proposition::Or(parts), false) if !parts.is_empty() => {
                parts.iter().for_each(|part| self.assume(part, truth));
            }
            _ => self.has_residue = true,
        }
    }

    fn paths_of(&self, process: usize) -> Vec<(u32, bool)> {
        let (problem, all) = (self.problem, &self.problem.paths[process]);
        // A read through a computed non-address has no write to take a value from. Any other such access is an error.
        let reads_nothing = |path: &Path| {
            path.stray.map(|event| &path.events[event]).is_some_and(|event| {
                let is_inside = |guard: &Guard| {
                    Some(guard.term) == event.address
                        && guard.equal
                        && problem.test.processes[process].width(event.step) != 0
                        && problem.test.is_inside_variable(guard.value)
                };
                event.kind.reads()
                    && event.address.is_some_and(|address| problem.terms.as_constant(address).is_none())
                    && !path.guards.iter().any(is_inside)
            })
        };
        let in_scope = |(index, path): (u32, &Path)| match self.query.scope {
            Scope::Complete => (path.cut.is_none() && !reads_nothing(path)).then_some((index, true)),
            Scope::Cut => (!reads_nothing(path)).then_some((index, path.cut.is_some())),
            _ => path.cut.is_none().then_some((index, reads_nothing(path))),
        };
        let mut paths = match &self.query.scope {
            Scope::Paths(listed) => listed[process].clone(),
            _ => (0..).zip(all).filter_map(in_scope).collect(),
        };
        for &(observed, guard) in &self.assumed {
            if let Place::Register { process: owner, register } = problem.test.observed[observed].place
                && owner == process
            {
                paths.retain(|&(index, _)| {
                    let path = &all[index as usize];
                    problem.possible.may_hold(
                        &problem.terms,
                        path,
                        &Guard { term: path.registers[register.0 as usize], ..guard },
                    )
                });
            }
        }
        paths
    }

    pub fn new_tally(&self) -> Tally {
        Tally { states: States::new(self.problem.test.shown().len()), ..Tally::default() }
    }

    pub fn results(&self) -> MutexGuard<'_, Results> {
        self.results.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn report(&self, choices: Vec<u32>, finding: Finding) {
        let mut results = self.results();
        if results.finding.as_ref().is_none_or(|(known, _)| choices < *known) {
            results.finding = Some((choices, finding));
        }
        self.has_finding.store(true, Ordering::Relaxed);
    }

    /// Starts a thread on `task`. The caller has borrowed it from the crew.
    pub fn spawn<'s>(&'s self, scope: &'s thread::Scope<'s, '_>, task: Task) {
        scope.spawn(move || {
            Worker::new(self, task, None, Some(&|task| self.spawn(scope, task))).run();
            self.control.crew.lend();
        });
    }

    pub fn run(self, visit: Option<&mut dyn FnMut(Execution) -> bool>) -> Result<Found> {
        self.results().stopped = self.control.stopped();
        if self.last_marked.is_none() || self.results().stopped.is_some() {
        } else if let Some(visit) = visit {
            Worker::new(&self, Task::default(), Some(visit), None).run();
        } else {
            let shared = AtomicBool::new(false);
            thread::scope(|scope| {
                let share = |task| {
                    shared.store(true, Ordering::Relaxed);
                    self.spawn(scope, task);
                };
                Worker::new(&self, Task::default(), None, Some(&share)).run();
                // This thread now only waits, so another may run in its place.
                if shared.load(Ordering::Relaxed) {
                    self.control.crew.lend();
                }
            });
            if shared.into_inner() {
                self.control.crew.reclaim();
            }
        }
        let Results { mut tally, stats, stopped, finding } = std::mem::take(&mut *self.results());
        let first = match finding {
            Some((_, Finding::Error(error))) => return Err(error),
            Some((_, Finding::Witness(execution, own))) => {
                tally = Tally { undecided: 0, ..own };
                Some(*execution)
            }
            None => None,
        };
        tally.states.sort();
        Ok(Found { tally, stopped: stopped.filter(|_| first.is_none()), first, stats })
    }
}
