//! Answers a query: picks a source of event structures, and runs it in a job.
//!
//! Listing all paths costs nothing to set up, and lets the executions of a structure share one evaluation
//! of the model. Growth pays for each execution, and not for the combinations of paths. The pick depends
//! only on the test and the model, so every thread and every shard makes the same.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use lisa_source::{Diagnostic, Result};

use crate::growth::{Fit, Goal, Plan, Sightings, grow};
use crate::paths::{Cuts, Listing, StopsAfter};
use crate::search::ListedPaths;
use crate::tree::{self, Job, Judge, Spinning, Visit};
use crate::{Control, Execution, Found, Problem, Query};

/// Where event structures come from. It changes no result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// Whichever promises to be quicker.
    #[default]
    Automatic,
    Listing,
    Growth,
}

/// Rises whenever a test's tree of decisions changes, so that shards of different trees are not merged.
pub const TREE_REVISION: u32 = 3;

/// With no more structures than this, a listing is searched before a plan for growth could be made.
const FEW_STRUCTURES: usize = 32;
/// With more, the search of a structure spends its time on large matrices.
const FEW_ACCESSES: usize = 96;
/// With more structures, growth is the better way even if the model must be evaluated on each execution.
const MANY_STRUCTURES: usize = 2048;

/// The same where growth may have to guess, and where there is no model to evaluate.
const GUESSED_STRUCTURES: usize = 1 << 16;
const ANARCHIC_STRUCTURES: usize = 1 << 13;

/// How many events and registers the paths of a listing may hold together.
#[derive(Clone, Copy)]
enum Room {
    Small,
    Medium,
    Large,
}

impl Room {
    fn size(self) -> usize {
        match self {
            Self::Small => 1 << 14,
            Self::Medium => 1 << 18,
            Self::Large => 1 << 22,
        }
    }
}

/// A listing, or why the paths do not fit.
type Attempt = std::result::Result<Arc<Listing>, Diagnostic>;

/// What a problem has prepared for its searches, each part when it is first needed.
#[derive(Default)]
pub(crate) struct Prepared {
    /// By [`Room`].
    listings: [OnceLock<Attempt>; 3],
    /// By [`Judge`].
    plans: [OnceLock<Plan>; 2],
}

pub(crate) enum Source<'p> {
    Listed(Arc<Listing>),
    Grown(&'p Plan),
}

impl Problem<'_> {
    pub fn search(&self, query: &Query, control: &Control) -> Result<Found> {
        self.explore(query, control, None)
    }

    /// Shows each execution to `visit`, in the order of the tree, until it gives `false`.
    pub fn each(
        &self,
        query: &Query,
        control: &Control,
        visit: &mut dyn FnMut(Execution) -> bool,
    ) -> Result<Found> {
        self.explore(query, control, Some(visit))
    }

    fn explore(&self, query: &Query, control: &Control, visit: Option<Visit>) -> Result<Found> {
        let source = self.source(query.judge, control)?;
        let job = Job::new(self, query, control);
        match source {
            Source::Listed(listing) => {
                if let Some(paths) = ListedPaths::new(&job, &listing) {
                    tree::run(&job, &|worker, counter| paths.search(worker, counter), visit);
                }
                job.finish()
            }
            Source::Grown(plan) => {
                let sightings = Sightings::default();
                tree::run(
                    &job,
                    &|worker, counter| grow(plan, Goal::Executions, None, &sightings, worker, counter),
                    visit,
                );
                let has_seen_all = query.spinning == Spinning::Counted;
                Ok(Found { left_out: has_seen_all.then(|| sightings.left_out()), ..job.finish()? })
            }
        }
    }

    /// Grows executions under the model until one meets a goal that is about the bound on unrolling.
    pub(crate) fn grow_towards(&self, goal: Goal, budget: Option<u64>, control: &Control) -> Result<Found> {
        let (plan, sightings) = (self.plan(Judge::Model), Sightings::default());
        let query = Query::default();
        let job = Job::new(self, &query, control);
        tree::run(&job, &|worker, counter| grow(plan, goal, budget, &sightings, worker, counter), None);
        job.finish()
    }

    /// If `control` stops this, a listing may be incomplete, but then it stops the search too.
    pub(crate) fn source(&self, judge: Judge, control: &Control) -> Result<Source<'_>> {
        if self.must_list() {
            return self.listing(Room::Large, control)?.map(Source::Listed);
        }
        // Growth can tell when a process that stops has done so too soon.
        if self.codes.iter().any(|code| code.stops_after != StopsAfter::Nothing)
            && self.options.strategy != Strategy::Listing
        {
            return Ok(Source::Grown(self.plan(judge)));
        }
        let small = self.listing(Room::Small, control)?;
        let has_at_most = |most: usize| small.as_ref().is_ok_and(|listing| listing.structures() <= most);
        let room = match (self.options.strategy, judge) {
            (Strategy::Listing, _) => return self.listing(Room::Large, control)?.map(Source::Listed),
            (Strategy::Growth, _) => None,
            _ if has_at_most(FEW_STRUCTURES)
                && small.as_ref().is_ok_and(|listing| listing.most_accesses() <= FEW_ACCESSES) =>
            {
                Some(Room::Small)
            }
            (_, Judge::Anarchy) => self.medium_with_at_most(ANARCHIC_STRUCTURES, control)?,
            (_, Judge::Model) => match self.plan(judge).fit {
                Fit::Whole => None,
                Fit::Coherent => has_at_most(MANY_STRUCTURES).then_some(Room::Small),
                Fit::Guessing => self.medium_with_at_most(GUESSED_STRUCTURES, control)?,
                Fit::Poor => Some(Room::Large),
            },
        };
        if let Some(Ok(listing)) = room.map(|room| self.listing(room, control)).transpose()? {
            return Ok(Source::Listed(listing));
        }
        Ok(Source::Grown(self.plan(judge)))
    }

    /// Growth and the formula know nothing of implicit accesses and derived names.
    pub(crate) fn must_list(&self) -> bool {
        !self.test.features.is_empty()
    }

    /// Whether the model leaves growth too little to go by, and the paths are too many to list.
    pub(crate) fn must_guess(&self, control: &Control) -> bool {
        let is_many = self.medium_with_at_most(MANY_STRUCTURES, control).is_ok_and(|room| room.is_none());
        is_many && !self.must_list() && matches!(self.plan(Judge::Model).fit, Fit::Guessing | Fit::Poor)
    }

    fn medium_with_at_most(&self, structures: usize, control: &Control) -> Result<Option<Room>> {
        let fits =
            self.listing(Room::Medium, control)?.is_ok_and(|listing| listing.structures() <= structures);
        Ok(fits.then_some(Room::Medium))
    }

    fn listing(&self, room: Room, control: &Control) -> Result<Attempt> {
        let (listings, room) = (&self.prepared.listings, if self.must_list() { Room::Large } else { room });
        let mut known =
            listings[..room as usize].iter().filter_map(OnceLock::get).filter(|attempt| attempt.is_ok());
        if let Some(attempt) = known.next().or(listings[room as usize].get()) {
            return Ok(attempt.clone());
        }
        let list =
            || Listing::of_all_paths(self.test, &self.codes, self.policies.arrays, room.size(), control);
        let attempt = self.preparing(list)?.map(Arc::new);
        if control.stopped().is_none() {
            _ = listings[room as usize].set(attempt.clone());
        }
        Ok(attempt)
    }

    /// The listing of a test that has few paths. Making it finds the accesses that cannot be supported.
    pub(crate) fn small_listing(&self, control: &Control) -> Result<Option<Arc<Listing>>> {
        match self.listing(Room::Small, control)? {
            Err(too_many) if self.must_list() => Err(too_many),
            attempt => Ok(attempt.ok()),
        }
    }

    /// As far as a listing tells.
    pub(crate) fn cuts(&self) -> Cuts {
        self.listed().map_or(
            if self.codes.iter().any(|code| code.has_loops()) { Cuts::Any } else { Cuts::None },
            |listing| listing.cuts,
        )
    }

    /// Whether a listing shows that no operation and no access can go wrong.
    pub(crate) fn cannot_fault(&self) -> bool {
        self.listed().is_some_and(|listing| !listing.may_fault(self.test))
    }

    fn listed(&self) -> Option<&Arc<Listing>> {
        self.prepared.listings.iter().filter_map(OnceLock::get).flatten().next()
    }

    /// Whether some access may go to an address that is no variable's.
    pub(crate) fn may_stray(&self) -> bool {
        match self.prepared.listings[if self.must_list() { Room::Large } else { Room::Small } as usize].get()
        {
            Some(Ok(listing)) => listing.paths.iter().flatten().any(|path| path.stray.is_some()),
            _ => self.plan(Judge::Model).may_stray(),
        }
    }

    pub(crate) fn plan(&self, judge: Judge) -> &Plan {
        self.prepared.plans[judge as usize].get_or_init(|| self.preparing(|| Plan::new(self, judge)))
    }

    fn preparing<T>(&self, work: impl FnOnce() -> T) -> T {
        let started = self.options.timed.then(Instant::now);
        let result = work();
        started.into_iter().for_each(|started| *self.preparation() += started.elapsed());
        result
    }
}
