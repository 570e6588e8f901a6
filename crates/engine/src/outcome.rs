//! The answer to a test, and the searches that it takes.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use lisa_cat::{Program, Site};
use lisa_litmus::Quantifier;
use lisa_source::Result;

use crate::explore::Source;
use crate::growth::{Goal, Skipping};
use crate::loops::Patience;
use crate::paths::Cuts;
use crate::policy::Omissions;
use crate::tree::{Found, LeftOut};
use crate::{Amount, Control, Execution, Flag, Judge, Problem, Query, Scope, Shard, States, Stopped};

/// A step of a process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct At {
    pub process: usize,
    pub step: usize,
}

/// The allowed executions, summed up. The order in which they are found does not show.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub states: States,
    /// The executions that meet the test's proposition. Out of thin air: those with a solution that does.
    pub meeting: u64,
    pub failing: u64,
    /// Of those that meet it, the ones that also have a solution that does not.
    pub mixed: u64,
    /// The executions in which a value depends on itself.
    pub thin_air: u64,
    /// The candidates on which the solver's budget ran out. They are counted nowhere else.
    pub undecided: u64,
    pub flags: BTreeSet<String>,
    pub undefined: bool,
    /// An operation whose result did not fit 64 bits.
    pub overflow: Option<At>,
}

impl Tally {
    pub fn merge(&mut self, other: Self) {
        self.states.merge(other.states);
        self.meeting += other.meeting;
        self.failing += other.failing;
        self.mixed += other.mixed;
        self.thin_air += other.thin_air;
        self.undecided += other.undecided;
        self.flags.extend(other.flags);
        self.undefined |= other.undefined;
        self.overflow = self.overflow.into_iter().chain(other.overflow).min();
    }
}

/// How the work went. Unlike a result, it varies from run to run.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    pub structures: u64,
    pub evaluations: u64,
    pub nodes: u64,
    /// Branches of growth in which a read waited for a write that could not come.
    pub stuck: u64,
    /// Branches that a failed guard, filter or order ended.
    pub cut_by_values: u64,
    /// By check: the branches that it ended, and the times that it ruled out options ahead.
    pub cuts: BTreeMap<String, (u64, u64)>,
    pub paths_time: Duration,
    /// Summed over threads, as is the next.
    pub model_time: Duration,
    pub search_time: Duration,
}

impl Stats {
    /// Adds to a check's record. `None` stands for the search's own.
    pub(crate) fn note_cuts(&mut self, program: &Program, site: Option<Site>, ended: u64, ahead: u64) {
        let name = site.map_or("counters that would exceed themselves".to_owned(), |site| {
            let (source, span) = program.place(site);
            let text = source.slice(span).split_whitespace().collect::<Vec<_>>().join(" ");
            format!("{}:{}: {text}", source.name(), source.position(span).0)
        });
        let total = self.cuts.entry(name).or_default();
        *total = (total.0 + ended, total.1 + ahead);
    }

    pub fn merge(&mut self, other: Self) {
        self.structures += other.structures;
        self.evaluations += other.evaluations;
        self.nodes += other.nodes;
        self.stuck += other.stuck;
        self.cut_by_values += other.cut_by_values;
        for (check, (ended, ahead)) in other.cuts {
            let total = self.cuts.entry(check).or_default();
            *total = (total.0 + ended, total.1 + ahead);
        }
        self.paths_time += other.paths_time;
        self.model_time += other.model_time;
        self.search_time += other.search_time;
    }
}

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
