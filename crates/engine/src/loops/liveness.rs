//! Whether loops can run for ever, although every write becomes visible.
//!
//! In the end, a process that hangs reads only final writes. So a hang is an allowed execution in
//! which each process has ended, or is in a round that reads final writes and changes nothing, or
//! stays at a control barrier. The converse needs two proofs about the model: that earlier failed rounds
//! can be dropped, and that the model itself blocks no process. Where rounds write, `livelock.rs` looks further.

use std::ops::Range;

use lisa_cat::{Model, NoFiles};
use lisa_litmus::{Failure, Kind, Op};
use lisa_source::{Result, Source};

use super::bound::{Patience, Reach};
use crate::growth::{Goal, Skipping};
use crate::paths::{Lasting, StopsAfter};
use crate::tree::Judge;
use crate::{Amount, At, Control, Execution, Filter, Flag, Options, Problem, Query, Scope, Stats, Stopped};

const BASIC_LAWS: &str = r#""Coherence, atomicity, and no read from its own future"
include "cos.cat"
acyclic po-loc | rmw | rf | co | fr
empty rmw & (fre ; coe)
acyclic po | rmw | rf
"#;

#[derive(Clone, Debug)]
pub enum Liveness {
    Ends,
    /// With, for each process that hangs, the events of the round that it repeats, numbered within the process.
    Hangs(Box<Execution>, Vec<Option<Range<usize>>>),
    Unknown(Doubt),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// The loop may reach the bound, and is no spin loop.
    Lasting(At, Lasting),
    /// The loop goes on only while an operation fails without cause.
    Spurious(At),
    /// The model might forbid an execution once its failed rounds are dropped.
    Model,
    /// The model, not the program, says how this operation waits.
    Blocking(At),
    /// The model might let some process go no further.
    ModelBlocks,
    /// An access can go through a value that is no address, and nothing says what follows.
    Stray(At),
    Undefined,
    /// A process may fail, and then goes no further.
    Fails(Failure),
    /// The solver gave up on a candidate.
    Undecided,
    Stopped(Stopped),
}

/// What ends the inquiry before it has shown that every loop ends.
enum Short {
    Answer(Liveness),
    Error(lisa_source::Diagnostic),
}

impl From<Doubt> for Short {
    fn from(doubt: Doubt) -> Self {
        Self::Answer(Liveness::Unknown(doubt))
    }
}

type Inquiry<T> = std::result::Result<T, Short>;

/// Ends the inquiry if there is a doubt.
fn unless(doubt: Option<Doubt>) -> Inquiry<()> {
    doubt.map_or(Ok(()), |doubt| Err(doubt.into()))
}

/// Ends the inquiry with an execution in which each process that is cut repeats its last round.
fn hangs(execution: Execution) -> Inquiry<()> {
    let rounds = execution.paths().map(|path| Some(path.cut.as_ref()?.round.events.clone())).collect();
    Err(Short::Answer(Liveness::Hangs(Box::new(execution), rounds)))
}

impl Problem<'_> {
    pub fn liveness(&self, control: &Control) -> Result<Liveness> {
        self.test.refuse_features("an inquiry into liveness")?;
        match self.inquire(control) {
            Ok(()) => Ok(Liveness::Ends),
            Err(Short::Answer(answer)) => Ok(answer),
            Err(Short::Error(error)) => Err(error),
        }
    }

    fn inquire(&self, control: &Control) -> Inquiry<()> {
        let may_be_cut = match self.test.is_program {
            true => self.first_loop().is_some(),
            false => self.reaches(Goal::Bound(Skipping::Nothing), control)?.place().is_some(),
        };
        if may_be_cut || self.has_control_barriers {
            self.look_for_hangs(control)?;
        }
        unless(self.blocking().map(Doubt::Blocking))?;
        let plan = self.plan(Judge::Model);
        if may_be_cut {
            let doubt = match self.reaches(Goal::LastingCut, control)? {
                Reach::No => (!plan.survives_dropping(self)).then_some(Doubt::Model),
                Reach::Yes(at, Some(lasting)) => Some(Doubt::Lasting(at, lasting)),
                Reach::Yes(..) | Reach::Perhaps(_) => Some(Doubt::Model),
            };
            if doubt.is_some() && !self.ends_under_basic_laws(control) {
                self.livelock(control).map_err(Short::Error)?.map_or(Ok(()), hangs)?;
                unless(control.stopped().map(Doubt::Stopped).or(doubt))?;
            }
        }
        self.look_for_misbehaviour(control)?;
        let lets_all_go_on = plan.never_blocks()
            || self.test.dialect.platform.waits_only_at_barriers
                && self.witness(Scope::Complete, control)?.is_some();
        unless((!lets_all_go_on).then_some(Doubt::ModelBlocks))
    }

    /// A round that only writes back what it has read can be dropped, if its readers take the write before
    /// it. No proof says that any model allows that, but the weakest that keeps the basic laws does. So if
    /// every loop ends under that model, they do under any stronger one.
    fn ends_under_basic_laws(&self, control: &Control) -> bool {
        let options = Options { skipped: Vec::new(), through: false, ..self.options.clone() };
        let inquire = || -> Inquiry<bool> {
            let model = Model::load(&Source::new("the basic laws", BASIC_LAWS), None, &NoFiles);
            let weakest =
                model.and_then(|model| Problem::compiled(self.test, model.program(&[])?, &options, control));
            let weakest = weakest.map_err(Short::Error)?.stopping_after(StopsAfter::SilentRounds);
            weakest.look_for_hangs(control)?;
            Ok(matches!(weakest.reaches(Goal::LastingCut, control)?, Reach::No))
        };
        self.plan(Judge::Model).keeps_basic_laws() && inquire().unwrap_or(false)
    }

    fn reaches(&self, goal: Goal, control: &Control) -> Inquiry<Reach> {
        let reach = self.reach(goal, Patience::Full, control, &mut Stats::default()).map_err(Short::Error)?;
        unless(control.stopped().map(Doubt::Stopped)).map(|()| reach)
    }

    fn look_for_hangs(&self, control: &Control) -> Inquiry<()> {
        self.witness(Scope::Hang, control)?.map_or(Ok(()), hangs)?;
        let Some(execution) = self.witness(Scope::SpuriousHang, control)? else { return Ok(()) };
        unless(execution.paths().enumerate().find_map(|(process, path)| {
            let cut = path.cut.as_ref().filter(|cut| cut.round.is_spurious)?;
            Some(Doubt::Spurious(At { process, step: cut.step }))
        }))
    }

    /// An execution might go on in a way that the program does not say. An error in one is raised.
    fn look_for_misbehaviour(&self, control: &Control) -> Inquiry<()> {
        let formula = &self.plan(Judge::Model).formula;
        let is_race = |flag: &str| Flag::Named(flag).is_bad() && Failure::of_flag(flag).is_none();
        let has_only_flags = formula.has_all_alarms
            && formula.alarms.iter().all(|alarm| alarm.name.as_deref().is_some_and(|name| !is_race(name)));
        if has_only_flags && formula.has_all_rules && self.cannot_fault() && !self.test.is_program {
            return Ok(());
        }
        let amount = if self.test.is_program { Amount::UntilBad } else { Amount::All };
        let found = self
            .search(&Query { filter: Filter::Ignored, amount, ..Query::default() }, control)
            .map_err(Short::Error)?;
        let failure = found
            .tally
            .flags
            .iter()
            .filter_map(|flag| Failure::of_flag(flag))
            .find(|&failure| failure != Failure::Warning);
        unless(failure.map(Doubt::Fails))?;
        unless(found.first.map(|_| Doubt::Undefined))?;
        if self.may_stray() && !self.test.is_program {
            unless(
                self.witness(Scope::AnyStray, control)?
                    .and_then(|execution| execution.stray())
                    .map(Doubt::Stray),
            )?;
        }
        let has_no_meaning = found.tally.undefined || found.tally.flags.iter().any(|flag| is_race(flag));
        unless(found.stopped.map(Doubt::Stopped).or(has_no_meaning.then_some(Doubt::Undefined)))
    }

    fn witness(&self, scope: Scope, control: &Control) -> Inquiry<Option<Execution>> {
        let query = Query { scope, filter: Filter::Ignored, amount: Amount::First, ..Query::default() };
        let found = self.search(&query, control).map_err(Short::Error)?;
        unless(
            found.stopped.map(Doubt::Stopped).or((found.tally.undecided > 0).then_some(Doubt::Undecided)),
        )?;
        Ok(found.first)
    }

    fn blocking(&self) -> Option<At> {
        self.test.processes.iter().enumerate().find_map(|(process, code)| {
            let is_special = |step: &lisa_litmus::Step| matches!(&step.op, Op::Act(action) if action.kind == Kind::Special);
            Some(At { process, step: code.steps.iter().position(is_special)? })
        })
    }
}
