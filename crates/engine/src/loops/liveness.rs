//! Whether loops can run for ever, although every write becomes visible.
//!
//! In the end, a process that hangs reads only final writes. So a hang is an allowed execution in
//! which each process has ended, or is in a round that reads final writes and changes nothing. The
//! converse needs the model to let the earlier failed rounds be dropped.

use lisa_litmus::Kind;
use lisa_source::Result;

use super::spin::{Lasting, Round, Rounds};
use crate::tree::Admitted;
use crate::{Amount, At, Bound, Control, Execution, Filter, Problem, Query, Scope, Stopped};

#[derive(Clone, Debug)]
pub enum Liveness {
    Ends,
    /// With, for each process that hangs, the events of the round that it repeats, numbered within the process.
    Hangs(Box<Execution>, Vec<Option<std::ops::Range<usize>>>),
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
    /// An access can go through a value that is no address, and nothing says what follows.
    Stray(At),
    Undefined,
    /// The solver gave up on a candidate.
    Undecided,
    Stopped(Stopped),
}

impl Problem<'_> {
    pub fn liveness(&self, control: &Control) -> Result<Liveness> {
        let rounds = Rounds::new(self);
        let may_repeat = |round: &Round| round.lasting != Some(Lasting::Registers);
        let certain = rounds.query(move |round| may_repeat(round) && !round.is_spurious, |_| true, true);
        let mut doubt = match self.witness(&certain, control)? {
            Ok(Some(execution)) => {
                let repeated = rounds.of(&execution).map(|round| round.map(|round| round.events)).collect();
                return Ok(Liveness::Hangs(Box::new(execution), repeated));
            }
            found => found.err(),
        };
        if doubt.is_none() {
            doubt = self
                .witness(&rounds.query(may_repeat, |round| round.is_spurious, true), control)?
                .map_or_else(Some, |found| {
                    Some(Doubt::Spurious(rounds.blame(&found?, |round| round.is_spurious)?.0))
                });
        }
        if doubt.is_none() {
            doubt = self.blocking().map(Doubt::Blocking);
        }
        if doubt.is_none() {
            doubt = self.doubt(&rounds, control)?;
        }
        if doubt.is_none() {
            doubt = self.misbehaviour(control)?;
        }
        Ok(doubt.map_or(Liveness::Ends, Liveness::Unknown))
    }

    /// What the bound on unrolling hides.
    pub(crate) fn bound(&self, cut: Option<At>, control: &Control) -> Result<Bound> {
        if self.listing.paths.iter().flatten().all(|path| path.cut.is_none()) {
            return Ok(Bound::NotReached);
        }
        let rounds = Rounds::new(self);
        if cut.is_none() && self.prefixes_stand(control)? {
            return Ok(Bound::NotReached);
        }
        Ok(match self.doubt(&rounds, control)? {
            None => cut.map_or(Bound::NotReached, Bound::Harmless),
            Some(Doubt::Lasting(at, _)) => Bound::Reached(at),
            Some(_) => cut
                .or(rounds.first(self, |_| true).map(|(at, _)| at))
                .map_or(Bound::NotReached, Bound::Reached),
        })
    }

    /// Whether an execution that goes past the bound would show as an allowed one that is cut there.
    fn prefixes_stand(&self, control: &Control) -> Result<bool> {
        let exists = |scope| {
            self.witness(
                &Query { scope, filter: Filter::Ignored, amount: Amount::First, ..Query::default() },
                control,
            )
            .map(|found| matches!(found, Ok(Some(_))))
        };
        Ok(self.is_causal(control) && (exists(Scope::Complete)? || exists(Scope::Cut)?))
    }

    /// Why an execution might go on in a way that the program does not say. An error in one is raised.
    fn misbehaviour(&self, control: &Control) -> Result<Option<Doubt>> {
        let strays = Scope::selected(|_, path| Some(Admitted::unpinned(path.stray.is_some())));
        let query = Query { filter: Filter::Ignored, ..Query::default() };
        let found = self.search(&query, control)?;
        Ok(match self.witness(&Query { scope: strays, amount: Amount::First, ..query }, control)? {
            Ok(Some(execution)) => execution.stray().map(Doubt::Stray),
            Ok(None) => {
                found.stopped.map(Doubt::Stopped).or(found.tally.undefined.then_some(Doubt::Undefined))
            }
            Err(doubt) => Some(doubt),
        })
    }

    fn witness(
        &self,
        query: &Query,
        control: &Control,
    ) -> Result<std::result::Result<Option<Execution>, Doubt>> {
        let found = self.search(query, control)?;
        Ok(match found.stopped {
            Some(why) => Err(Doubt::Stopped(why)),
            None if found.tally.undecided > 0 => Err(Doubt::Undecided),
            None => Ok(found.first),
        })
    }

    fn blocking(&self) -> Option<At> {
        self.listing.paths.iter().enumerate().find_map(|(process, paths)| {
            let event =
                paths.iter().flat_map(|path| &path.events).find(|event| event.kind == Kind::Special)?;
            Some(At { process, step: event.step })
        })
    }

    /// Why the executions within the bound might not stand for all.
    fn doubt(&self, rounds: &Rounds, control: &Control) -> Result<Option<Doubt>> {
        let lasts = |round: &Round| round.lasting.is_some();
        let doubt = |found: Option<(At, Round)>| {
            found.and_then(|(at, round)| Some(Doubt::Lasting(at, round.lasting?)))
        };
        let possible = doubt(rounds.first(self, lasts));
        Ok(match self.witness(&rounds.query(|_| true, lasts, false), control)? {
            Ok(Some(execution)) => doubt(rounds.blame(&execution, lasts)),
            Ok(None) if possible.is_some() && !self.prefixes_stand(control)? => {
                control.stopped().map(Doubt::Stopped).or(possible)
            }
            Ok(None) if self.rounds_can_be_dropped(rounds, control) => None,
            Ok(None) => Some(control.stopped().map_or(Doubt::Model, Doubt::Stopped)),
            Err(doubt) => Some(doubt),
        })
    }
}
