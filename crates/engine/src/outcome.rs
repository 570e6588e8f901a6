//! The answer to a test, and the searches that it takes.

use lisa_litmus::{Failure, Quantifier};
use lisa_source::Result;

use crate::explore::Source;
use crate::growth::{Goal, Skipping};
use crate::loops::Patience;
use crate::paths::Cuts;
use crate::policy::Omissions;
use crate::tree::{Found, LeftOut, Spinning};
use crate::{
    Amount, At, Bound, Control, Crew, Execution, Flag, Judge, Problem, Query, Scope, Shard, Stats, Stopped,
    Tally,
};

/// About a second's.
const WORK_FOR_A_CUT: usize = 1 << 22;

/// How much of the answer is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extent {
    #[default]
    Everything,
    /// The executions that decide the verdict: witnesses of `exists`, counterexamples to `forall`.
    Decisive,
    /// The first of those.
    FirstDecisive,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub tally: Tally,
    pub extent: Extent,
    pub stopped: Option<Stopped>,
    pub unroll: u32,
    pub bound: Bound,
    /// A read through something that is no address. The executions that have it are left out.
    pub stray: Option<At>,
    /// Of a program: the first execution that raises a bad flag. The tally then has that one alone.
    pub bad: Option<Execution>,
    pub stats: Stats,
}

impl Problem<'_> {
    /// The query for the executions of an extent.
    pub fn query(&self, extent: Extent) -> Query<'static> {
        let assumed =
            (extent != Extent::Everything).then_some(self.test.condition.quantifier != Quantifier::Forall);
        let amount = if extent == Extent::FirstDecisive { Amount::First } else { Amount::All };
        Query { assumed, amount, ..Query::default() }
    }

    /// `flag` keeps only the executions that raise it.
    pub fn outcome(
        &self,
        extent: Extent,
        flag: Option<&str>,
        shard: Option<Shard>,
        control: &Control,
    ) -> Result<Outcome> {
        if self.test.is_program && flag.is_none() {
            return self.outcome_of_program(shard, control);
        }
        let query = self.query(extent);
        let mut found = self.count(Query { shard, flag: flag.map(Flag::Named), ..query.clone() }, control)?;
        let (mut bound, mut stray) = (Bound::NotReached, None);
        if found.stopped.is_none() {
            bound = self.what_the_bound_did(query, &mut found, control)?;
            stray = self.stray_read(&mut found, control)?;
            self.add_hidden_failures(&mut found, control)?;
        }
        let stats = Stats { paths_time: *self.preparation(), ..found.stats };
        Ok(Outcome {
            tally: found.tally,
            extent,
            stopped: found.stopped,
            unroll: self.unroll,
            bound,
            stray,
            bad: None,
            stats,
        })
    }

    /// Spin rounds multiply the executions. If the options ask for it and those add no state, only the flags
    /// that the others have not raised are looked for among them.
    fn count(&self, query: Query, control: &Control) -> Result<Found> {
        let may_leave_out = self.options.spinning == Spinning::LeftOut
            && query.flag.is_none()
            && self.cuts() != Cuts::None
            && self.cannot_fault();
        let plan = may_leave_out.then(|| self.plan(Judge::Model));
        let Some(plan) = plan.filter(|plan| plan.formula.has_all_alarms && plan.survives_dropping(self))
        else {
            return self.search(&query, control);
        };
        let mut found = self.search(&Query { spinning: Spinning::LeftOut, ..query.clone() }, control)?;
        for alarm in plan.formula.alarms.iter().filter(|_| query.amount == Amount::All) {
            let tally = &found.tally;
            if !alarm.name.as_ref().map_or(tally.undefined, |name| tally.flags.contains(name)) {
                let flag = Some(alarm.name.as_deref().map_or(Flag::Undefined, Flag::Named));
                if let Some(raising) = self.aside(Query { flag, ..query.clone() }, &mut found, control)? {
                    found.tally.flags.extend(raising.flags);
                    found.tally.undefined |= raising.undefined;
                }
            }
        }
        Ok(found)
    }

    fn outcome_of_program(&self, shard: Option<Shard>, control: &Control) -> Result<Outcome> {
        let found = self.search(&Query { amount: Amount::UntilBad, shard, ..Query::default() }, control)?;
        let tally = found.first.as_ref().map_or(found.tally, |bad| Tally {
            flags: bad.flags.iter().cloned().collect(),
            undefined: bad.undefined,
            failing: 1,
            ..Tally::default()
        });
        let bound = if found.first.is_some() { Bound::NotReached } else { self.bound_of_program(&tally) };
        let stats = Stats { paths_time: *self.preparation(), ..found.stats };
        let (extent, unroll) = (Extent::Everything, self.unroll);
        Ok(Outcome {
            tally,
            extent,
            stopped: found.stopped,
            unroll,
            bound,
            stray: None,
            bad: found.first,
            stats,
        })
    }

    /// A program's threads stop after idle rounds, which hides nothing if the model lets those be dropped.
    pub(crate) fn bound_of_program(&self, tally: &Tally) -> Bound {
        match (tally.cut, self.first_loop()) {
            (Some(at), _) => Bound::Reached(at),
            (None, Some(at)) if !self.plan(Judge::Model).survives_dropping(self) => Bound::Unproved(at),
            _ => Bound::NotReached,
        }
    }

    /// A process that fails may leave the others spinning, and then no execution that counts shows it.
    fn add_hidden_failures(&self, found: &mut Found, control: &Control) -> Result<()> {
        let is_known = found.tally.flags.iter().any(|flag| Failure::of_flag(flag).is_some());
        if self.cuts() != Cuts::None
            && !is_known
            && found.left_out.map_or_else(|| self.test.can_fail(), |left_out| left_out.failure)
        {
            let failing = self.aside(Query { scope: Scope::Failure, ..Query::default() }, found, control)?;
            let failures = failing.iter().flat_map(Execution::failures);
            found.tally.flags.extend(failures.map(|(_, failure)| failure.flag().to_owned()));
        }
        Ok(())
    }

    fn what_the_bound_did(&self, query: Query, found: &mut Found, control: &Control) -> Result<Bound> {
        if self.cuts() == Cuts::None || self.test.is_program {
            return Ok(found.tally.cut.map_or(Bound::NotReached, Bound::Reached));
        }
        let wants_any_cut = self.policies.omissions == Omissions::AnyCut;
        // Only growth tells more of the bound than that.
        if (wants_any_cut || self.must_list())
            && matches!(self.source(Judge::Anarchy, control)?, Source::Listed(_))
        {
            return self.cut_candidate(query, found, control);
        }
        let patience = match (&found.first, found.left_out) {
            (Some(_), _) => Patience::Short,
            (None, Some(LeftOut { cut: false, .. })) => return Ok(Bound::NotReached),
            (None, _) => Patience::Full,
        };
        let bound = if wants_any_cut {
            let reach = self.reach(Goal::Bound(Skipping::Nothing), patience, control, &mut found.stats)?;
            reach.place().map_or(Bound::NotReached, Bound::Reached)
        } else {
            self.bound(patience, control, &mut found.stats)?
        };
        found.stopped = control.stopped().filter(|_| matches!(bound, Bound::Reached(_) | Bound::Unproved(_)));
        Ok(bound)
    }

    /// Whether any candidate is cut. Where paths must be listed, most may be in vain, so one that is not soon
    /// found is taken to be there.
    fn cut_candidate(&self, query: Query, found: &mut Found, control: &Control) -> Result<Bound> {
        let most_work = self.must_list().then_some(WORK_FOR_A_CUT);
        let query =
            Query { scope: Scope::Cut, judge: Judge::Anarchy, amount: Amount::First, most_work, ..query };
        // Only one thread spends a budget in the same way each time.
        let alone = Control { crew: Crew::new(0), ..control.clone() };
        let side = self.search(&query, if most_work.is_some() { &alone } else { control })?;
        let has_given_up = most_work.is_some() && side.stopped.is_some() && control.stopped().is_none();
        found.stopped = found.stopped.or(side.stopped.filter(|_| !has_given_up));
        found.stats.merge(side.stats);
        let cut = if has_given_up { self.first_loop() } else { side.first.and_then(|cut| cut.cut()) };
        Ok(cut.map_or(Bound::NotReached, Bound::Reached))
    }

    fn stray_read(&self, found: &mut Found, control: &Control) -> Result<Option<At>> {
        // Growth would have to see all executions, and with a witness the others cannot change the verdict.
        let is_worth_it = found
            .left_out
            .map_or_else(|| self.may_stray(), |left_out| left_out.stray && found.first.is_none());
        if !is_worth_it || self.policies.omissions == Omissions::AnyCut {
            return Ok(None);
        }
        Ok(self
            .aside(Query { scope: Scope::Stray, ..Query::default() }, found, control)?
            .and_then(|execution| execution.stray()))
    }

    /// The first execution of another query, whose work counts towards `found`.
    fn aside(&self, query: Query, found: &mut Found, control: &Control) -> Result<Option<Execution>> {
        let side = self.search(&Query { amount: Amount::First, ..query }, control)?;
        found.stopped = found.stopped.or(side.stopped);
        found.stats.merge(side.stats);
        Ok(side.first)
    }
}
