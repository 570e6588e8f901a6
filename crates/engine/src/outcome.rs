//! The answer to a test, and the searches that it takes.

use lisa_litmus::Quantifier;
use lisa_source::Result;

use crate::explore::Source;
use crate::growth::{Goal, Skipping};
use crate::loops::Patience;
use crate::paths::Cuts;
use crate::policy::Omissions;
use crate::tree::{Found, LeftOut};
use crate::{
    Amount, At, Bound, Control, Execution, Flag, Judge, Problem, Query, Scope, Shard, Stats, Stopped, Tally,
};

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
        let query = self.query(extent);
        let mut found =
            self.search(&Query { shard, flag: flag.map(Flag::Named), ..query.clone() }, control)?;
        let (mut bound, mut stray) = (Bound::NotReached, None);
        if found.stopped.is_none() {
            bound = self.what_the_bound_did(query, &mut found, control)?;
            stray = self.stray_read(&mut found, control)?;
        }
        let stats = Stats { paths_time: *self.preparation(), ..found.stats };
        Ok(Outcome {
            tally: found.tally,
            extent,
            stopped: found.stopped,
            unroll: self.unroll,
            bound,
            stray,
            stats,
        })
    }

    fn what_the_bound_did(&self, query: Query, found: &mut Found, control: &Control) -> Result<Bound> {
        if self.cuts() == Cuts::None {
            return Ok(Bound::NotReached);
        }
        let wants_any_cut = self.policies.omissions == Omissions::AnyCut;
        if wants_any_cut && matches!(self.source(Judge::Anarchy, control)?, Source::Listed(_)) {
            let cut =
                self.aside(Query { scope: Scope::Cut, judge: Judge::Anarchy, ..query }, found, control)?;
            return Ok(cut.and_then(|cut| cut.cut()).map_or(Bound::NotReached, Bound::Reached));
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
