//! The search. Its tree of decisions is fixed by the test and the model alone; pruning only skips
//! subtrees that hold no execution. So a list of choices names the same subtree in every thread
//! and every shard, and the result does not depend on how hard any of them tried to prune.

mod backward;
mod counters;
mod cursor;
mod guards;
mod job;
mod leaf;
mod plan;
mod propagate;
mod stage;
mod state;
mod tape;
mod worker;

use lisa_source::Result;

use crate::{Control, Execution, Problem, Shard, Stats, Stopped, Tally};

/// Which executions a search is about.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Scope {
    /// Those in which every process ends.
    #[default]
    Complete,
    /// Those that the bound on unrolling cuts.
    Cut,
    /// Those that read through something that is no address.
    Stray,
    /// Each process takes one of its listed paths, and at least one takes a marked one.
    Paths(Vec<Vec<(u32, bool)>>),
}

#[derive(Clone, Debug, Default)]
pub struct Query {
    pub scope: Scope,
    /// Keeps only the executions in which the test's proposition has this truth.
    pub assumed: Option<bool>,
    /// Keeps only the executions that raise this flag; the empty name stands for undefined behaviour.
    pub flag: Option<String>,
    /// By process and path: events that must leave memory at its final state, and read that. Empty for none.
    pub pinned: Vec<Vec<std::ops::Range<usize>>>,
    pub unfiltered: bool,
    /// Leaves the model out altogether.
    pub anarchic: bool,
    /// Leaves out the model's checks, but still makes its choices.
    pub through: bool,
    /// Stops at the first execution, in the order of the tree.
    pub first: bool,
    pub shard: Option<Shard>,
}

pub struct Found {
    pub tally: Tally,
    pub first: Option<Execution>,
    pub stopped: Option<Stopped>,
    pub stats: Stats,
}

/// The worker's task is over. The job knows why.
struct Halt;

type Flow = std::result::Result<(), Halt>;

impl Problem<'_> {
    pub fn search(&self, query: &Query, control: &Control) -> Result<Found> {
        job::Job::new(self, query, control).run(None)
    }

    /// Shows each execution to `visit`, in the order of the tree, until it gives `false`.
    pub fn each(
        &self,
        query: &Query,
        control: &Control,
        visit: &mut dyn FnMut(Execution) -> bool,
    ) -> Result<Found> {
        job::Job::new(self, query, control).run(Some(visit))
    }
}
