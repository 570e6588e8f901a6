//! Runs the test at a point, and remembers what became of it.

use std::collections::BTreeSet;

use lisa_engine::{Amount, Bound, Execution, Extent, Filter, Flag, Found, Liveness, Problem, Query, Scope};
use lisa_litmus::{Failure, Proposition, Quantifier, Test};
use lisa_source::{Cause, Diagnostic};
use rustc_hash::FxHashMap;

use crate::lattice::{Halt, Oracle, Point, Standing, Step};
use crate::space::Space;

/// What is wrong with some allowed execution.
#[derive(Clone, Debug)]
pub enum Fault {
    /// It ends as the condition says that none should.
    Outcome,
    Undefined,
    Flag(String),
    /// A process fails, in an execution of this scope.
    Failure {
        failure: Failure,
        scope: Scope,
    },
    /// It reads through a value that is no address.
    Stray,
    Hang,
    /// It does something that has no meaning.
    Error(Diagnostic),
}

/// Why a point with no fault is still no repair.
#[derive(Clone, Debug)]
pub enum Objection {
    NoExecution,
    /// The model raises a flag that it did not raise before.
    Flag(String),
    /// The test was proved to end, and no longer is.
    MayNotEnd,
    /// The bound on unrolling hid nothing, and now it may.
    MayBeCut,
    /// The solver gave up on a candidate.
    Undecided,
    Unreadable(Diagnostic),
}

/// What a whole run shows.
#[derive(Clone, Debug)]
pub struct Survey {
    pub flags: BTreeSet<String>,
    pub has_executions: bool,
    pub has_stray: bool,
    pub is_decided: bool,
    pub bound: Bound,
    pub unroll: u32,
    /// `None` where it is not asked.
    pub liveness: Option<Liveness>,
}

impl Survey {
    pub fn is_complete(&self) -> bool {
        matches!(self.bound, Bound::NotReached | Bound::Harmless(_))
    }

    pub fn ends(&self) -> bool {
        matches!(self.liveness, Some(Liveness::Ends))
    }

    pub fn hangs(&self) -> bool {
        matches!(self.liveness, Some(Liveness::Hangs(..)))
    }
}

impl Fault {
    /// The worst that an execution of this scope raises.
    fn of(execution: &Execution, scope: Scope) -> Option<Self> {
        Some(match *execution.bad_flags().first()? {
            Flag::Undefined => Self::Undefined,
            Flag::Named(name) => match Failure::of_flag(name) {
                Some(failure) => Self::Failure { failure, scope },
                None => Self::Flag(name.to_owned()),
            },
        })
    }
}

/// A run counts as one more for each so many executions, and for each so many steps of the test.
const EXECUTIONS_PER_RUN: u64 = 100;
const STEPS_PER_RUN: usize = 200;

pub struct Judge<'a> {
    space: &'a Space<'a>,
    /// Of the test as it is written. `None` until it is known, and if that test has an error.
    pub baseline: Option<Survey>,
    pub watches_hangs: bool,
    /// Whether a point must keep what was proved of the test as it is written.
    pub keeps_claims: bool,
    faults: FxHashMap<Point, Option<Fault>>,
    surveys: FxHashMap<Point, Result<Survey, Objection>>,
    raised_before: FxHashMap<String, bool>,
    /// The work so far, in small runs. It does not depend on time or on threads.
    pub spent: u64,
    pub budget: u64,
    /// Whether some point was turned down only because the solver gave up.
    pub has_doubts: bool,
}

/// What cuts a run short.
enum Short {
    Fault(Fault),
    Halt(Halt),
}

impl From<Diagnostic> for Short {
    fn from(error: Diagnostic) -> Self {
        match error.cause() {
            Some(Cause::OutOfMemory) => Self::Halt(Halt::Error(error)),
            _ => Self::Fault(Fault::Error(error)),
        }
    }
}

/// The first execution of a scope, whatever the filter says.
pub fn first_of(scope: Scope) -> Query<'static> {
    let filter = if scope == Scope::Hang { Filter::Ignored } else { Filter::Applied };
    Query { scope, filter, amount: Amount::First, ..Query::default() }
}

fn has_condition(test: &Test) -> bool {
    test.condition.quantifier != Quantifier::Forall || test.condition.proposition != Proposition::TRUE
}

pub fn has_loops(test: &Test) -> bool {
    test.processes.iter().any(|process| {
        process
            .steps
            .iter()
            .enumerate()
            .any(|(index, step)| step.op.target().is_some_and(|target| target <= index))
    })
}

fn may_raise_flags(problem: &Problem) -> bool {
    problem.program.has_flags() || problem.test.can_fail()
}

impl<'a> Judge<'a> {
    pub fn new(space: &'a Space<'a>) -> Self {
        let (faults, surveys, raised_before) = Default::default();
        Self {
            space,
            baseline: None,
            watches_hangs: false,
            keeps_claims: false,
            faults,
            surveys,
            raised_before,
            spent: 0,
            budget: u64::MAX,
            has_doubts: false,
        }
    }

    pub fn runs(&self) -> usize {
        self.faults.len()
    }

    pub fn fault(&mut self, point: &Point) -> Step<Option<Fault>> {
        if let Some(known) = self.faults.get(point) {
            return Ok(known.clone());
        }
        if self.spent >= self.budget {
            return Err(Halt::Spent);
        }
        self.spent += 1;
        // A point that cannot be read has no execution to be bad. Its survey objects to it.
        let fault = match self.space.read(point).map(|test| self.look_for_faults(&test)) {
            Ok(Err(Short::Fault(fault))) => Some(fault),
            Ok(Err(Short::Halt(halt))) => return Err(halt),
            Ok(Ok(())) | Err(_) => None,
        };
        self.faults.insert(point.clone(), fault.clone());
        Ok(fault)
    }

    fn search(&self, problem: &Problem, query: &Query) -> Result<Found, Short> {
        let found = problem.search(query, self.space.subject.control)?;
        found.stopped.map_or(Ok(found), |why| Err(Short::Halt(Halt::Stopped(why))))
    }

    fn look_for_faults(&mut self, test: &Test) -> Result<(), Short> {
        let problem = self.space.subject.problem(test)?;
        self.spent +=
            (test.processes.iter().map(|process| process.steps.len()).sum::<usize>() / STEPS_PER_RUN) as u64;
        let unless = |is_found: bool, fault| if is_found { Err(Short::Fault(fault)) } else { Ok(()) };
        let raised = |found: &Found, scope| {
            found
                .first
                .as_ref()
                .and_then(|bad| Fault::of(bad, scope))
                .map_or(Ok(()), |fault| Err(Short::Fault(fault)))
        };
        let mut last = None;
        if has_condition(test) {
            let found = self.search(&problem, &problem.query(Extent::FirstDecisive))?;
            unless(found.first.is_some(), Fault::Outcome)?;
            last = Some(found);
        }
        if may_raise_flags(&problem) || last.is_none() {
            let found = self.search(&problem, &Query { amount: Amount::UntilBad, ..Query::default() })?;
            raised(&found, Scope::Complete)?;
            // How far a search that stops early has got depends on its threads.
            self.spent += (found.tally.meeting + found.tally.failing) / EXECUTIONS_PER_RUN;
            last = Some(found);
        }
        // A process that fails may leave the others spinning. Only a program counts such executions.
        if !test.is_program && test.can_fail() && has_loops(test) {
            raised(&self.search(&problem, &first_of(Scope::Failure))?, Scope::Failure)?;
        }
        // An execution that reads astray is left out of a run, so it would pass for a repaired one.
        let watches_strays =
            !test.is_program && self.baseline.as_ref().is_some_and(|baseline| !baseline.has_stray);
        if watches_strays && last.is_some_and(|found| problem.may_have_strayed(&found)) {
            unless(self.search(&problem, &first_of(Scope::Stray))?.first.is_some(), Fault::Stray)?;
        }
        if self.watches_hangs {
            unless(self.search(&problem, &first_of(Scope::Hang))?.first.is_some(), Fault::Hang)?;
        }
        Ok(())
    }

    pub fn can_hang(&self, point: &Point) -> Step<bool> {
        let look = || -> Result<bool, Short> {
            let test = self.space.read(point)?;
            Ok(has_loops(&test)
                && self.search(&self.space.subject.problem(&test)?, &first_of(Scope::Hang))?.first.is_some())
        };
        look().or_else(|short| if let Short::Halt(halt) = short { Err(halt) } else { Ok(false) })
    }

    /// The run that verifies a point.
    pub fn survey(&mut self, point: &Point) -> Step<Result<Survey, Objection>> {
        if let Some(known) = self.surveys.get(point) {
            return Ok(known.clone());
        }
        let is_origin = *point == self.space.origin;
        let survey =
            match self.space.read(point).map_err(Short::from).and_then(|test| self.run(&test, is_origin)) {
                Ok(survey) => Ok(survey),
                Err(Short::Halt(halt)) => return Err(halt),
                Err(Short::Fault(Fault::Error(error))) => Err(Objection::Unreadable(error)),
                Err(Short::Fault(_)) => Err(Objection::Undecided),
            };
        self.surveys.insert(point.clone(), survey.clone());
        Ok(survey)
    }

    /// The flags of the test as it is written are found only if they are asked for, since it may have very
    /// many executions.
    fn run(&mut self, test: &Test, is_origin: bool) -> Result<Survey, Short> {
        let (problem, control) = (self.space.subject.problem(test)?, self.space.subject.control);
        let wants_flags = may_raise_flags(&problem) && !is_origin;
        let extent = if wants_flags { Extent::Everything } else { Extent::FirstDecisive };
        let outcome = problem.outcome(extent, None, None, control)?;
        let has_executions = outcome.tally.meeting + outcome.tally.failing > 0
            || self.search(&problem, &first_of(Scope::Complete))?.first.is_some();
        let liveness = self.watches_hangs.then(|| problem.liveness(control)).transpose()?;
        outcome.stopped.or(control.stopped()).map_or(Ok(()), |why| Err(Short::Halt(Halt::Stopped(why))))?;
        self.spent += 1;
        Ok(Survey {
            has_executions,
            has_stray: outcome.stray.is_some(),
            is_decided: outcome.tally.undecided == 0,
            flags: outcome.tally.flags,
            bound: outcome.bound,
            unroll: outcome.unroll,
            liveness,
        })
    }

    /// Whether the test as it is written raises the flag. If it has an error, it may raise any.
    fn was_raised(&mut self, name: &str) -> Step<bool> {
        if let Some(&known) = self.raised_before.get(name) {
            return Ok(known);
        }
        let (subject, query) =
            (self.space.subject, Query { flag: Some(Flag::Named(name)), ..first_of(Scope::Complete) });
        let found = subject
            .problem(subject.test)
            .map_err(Short::from)
            .and_then(|problem| self.search(&problem, &query));
        let is_raised = match found {
            Ok(found) => found.first.is_some(),
            Err(Short::Halt(halt)) => return Err(halt),
            Err(Short::Fault(_)) => true,
        };
        Ok(*self.raised_before.entry(name.to_owned()).or_insert(is_raised))
    }

    /// For a point that has no fault.
    pub fn objection(&mut self, point: &Point) -> Step<Option<Objection>> {
        let survey = match self.survey(point)? {
            Ok(survey) => survey,
            Err(objection) => return Ok(Some(objection)),
        };
        self.has_doubts |= !survey.is_decided;
        let mut new_flag = None;
        for name in &survey.flags {
            if Flag::Named(name).is_bad() || !self.was_raised(name)? {
                new_flag = Some(name);
            }
        }
        let before = self.baseline.as_ref();
        let kept = before.filter(|_| self.keeps_claims);
        Ok(if !survey.is_decided {
            Some(Objection::Undecided)
        } else if !survey.has_executions && before.is_none_or(|before| before.has_executions) {
            Some(Objection::NoExecution)
        } else if let Some(name) = new_flag {
            Some(Objection::Flag(name.clone()))
        } else if kept.is_some_and(Survey::ends) && !survey.ends() {
            Some(Objection::MayNotEnd)
        } else {
            (kept.is_some_and(Survey::is_complete) && !survey.is_complete()).then_some(Objection::MayBeCut)
        })
    }
}

impl Oracle for Judge<'_> {
    fn is_surely_good(&self, point: &Point) -> bool {
        let lattice = &self.space.lattice;
        self.faults.iter().any(|(known, fault)| fault.is_none() && lattice.is_within(known, point))
    }

    fn is_bad(&mut self, point: &Point) -> Step<bool> {
        self.fault(point).map(|fault| fault.is_some())
    }

    fn standing(&mut self, point: &Point) -> Step<Standing> {
        Ok(match self.objection(point)? {
            None => Standing::Accepted,
            Some(Objection::NoExecution) => Standing::Empty,
            Some(_) => Standing::Rejected,
        })
    }
}
