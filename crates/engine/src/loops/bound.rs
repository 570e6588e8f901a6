//! What the bound on unrolling may hide.
//!
//! An allowed execution that goes past the bound has a beginning that reaches it, and that beginning
//! passes the monitor. So if growth finds none, the bound is not reached. If the model lets spin rounds
//! be dropped, it is enough that growth finds none without spin rounds.

use lisa_source::Result;

use crate::growth::{Fit, Goal, Skipping};
use crate::paths::{Cuts, Lasting};
use crate::tree::Judge;
use crate::{At, Control, Crew, Problem, Stats};

/// The most events that a search for the bound may try, where it cannot count on ending as soon as the
/// test's own search does. By how well the monitor fits.
const BUDGET: u64 = 1 << 22;
const POOR_BUDGET: u64 = 1 << 18;

/// What the bound on unrolling did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    NotReached,
    /// It may have cut an execution at this jump, so states may be missing.
    Reached(At),
    /// It cut only rounds that change nothing, so no bound is enough. But the model is not proved to
    /// ignore such rounds, so states may be missing.
    Unproved(At),
    /// It cut only failed rounds of spin loops, so no state is missing.
    Harmless(At),
}

impl Bound {
    pub fn place(self) -> Option<At> {
        match self {
            Self::NotReached => None,
            Self::Reached(at) | Self::Unproved(at) | Self::Harmless(at) => Some(at),
        }
    }
}

/// Whether a process can get to the bound.
#[derive(Clone, Copy)]
pub(crate) enum Reach {
    No,
    /// At this jump, after such a round.
    Yes(At, Option<Lasting>),
    /// The search was too long, or was stopped. This is some loop.
    Perhaps(At),
}

impl Reach {
    pub fn place(self) -> Option<At> {
        match self {
            Self::No => None,
            Self::Yes(at, _) | Self::Perhaps(at) => Some(at),
        }
    }
}

/// How long a search for the bound may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Patience {
    /// About as long as a search for all executions.
    Full,
    Short,
}

impl Problem<'_> {
    /// Whether a thread of a program can get to the bound, if a short search tells.
    pub fn soon_reaches_bound(&self, control: &Control) -> Result<Option<bool>> {
        Ok(match self.reach(Goal::LastingCut, Patience::Short, control, &mut Stats::default())? {
            Reach::No => Some(false),
            Reach::Yes(..) => Some(true),
            Reach::Perhaps(_) => None,
        })
    }

    pub(crate) fn bound(&self, patience: Patience, control: &Control, stats: &mut Stats) -> Result<Bound> {
        let mut reach =
            |skipping| self.reach(Goal::Bound(skipping), patience, control, stats).map(Reach::place);
        let Some(first) = reach(Skipping::Nothing)? else { return Ok(Bound::NotReached) };
        if let Some(at) = reach(Skipping::IdleRounds)? {
            return Ok(Bound::Reached(at));
        }
        let plan = self.plan(Judge::Model);
        // Only an execution with a failed round shows what that round can raise.
        if self.unroll == 0 && plan.has_alarms() {
            return Ok(Bound::Reached(first));
        }
        // An idle round leaves the same values, but they may then come from other reads.
        let is_harmless =
            plan.survives_dropping(self) && (!plan.sees_origins() || reach(Skipping::SpinRounds)?.is_none());
        Ok(if is_harmless { Bound::Harmless(first) } else { Bound::Unproved(first) })
    }

    pub(crate) fn reach(
        &self,
        goal: Goal,
        patience: Patience,
        control: &Control,
        stats: &mut Stats,
    ) -> Result<Reach> {
        // At bound 0 no execution shows what goes wrong in a spin round, so growth has to look.
        let fewest = if goal == Goal::Bound(Skipping::Nothing) || self.unroll == 0 {
            Cuts::AfterSpinRounds
        } else {
            Cuts::Any
        };
        let Some(some_loop) = self.first_loop().filter(|_| self.cuts() >= fewest) else {
            return Ok(Reach::No);
        };
        let plan = self.plan(Judge::Model);
        let budget = match (plan.fit, patience) {
            (Fit::Whole, Patience::Full) => None,
            (Fit::Coherent | Fit::Guessing, Patience::Full) => Some(BUDGET),
            _ => Some(POOR_BUDGET),
        };
        // Only one thread spends a budget in the same way each time.
        let alone = Control { crew: Crew::new(0), ..control.clone() };
        let found = self.grow_towards(goal, budget, if budget.is_some() { &alone } else { control })?;
        stats.merge(found.stats);
        Ok(match found.reached {
            Some((at, lasting)) => Reach::Yes(at, lasting),
            None if found.stopped.is_some() => Reach::Perhaps(some_loop),
            None => Reach::No,
        })
    }
}
