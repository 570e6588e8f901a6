//! What a search is asked, and what it answers.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use lisa_litmus::Test;

use crate::paths::{Path, Terms};
use crate::{Execution, Shard, Stats, Stopped, Tally};

/// Which executions a search is about: each process takes a path that the scope admits, and at
/// least one takes a marked path.
#[derive(Clone, Debug, Default)]
pub enum Scope<'q> {
    /// Those in which every process ends.
    #[default]
    Complete,
    /// Those that the bound on unrolling cuts.
    Cut,
    /// Those that read through something that is no address.
    Stray,
    Selected(Selection<'q>),
}

/// How a path lies in a scope.
#[derive(Clone, Debug)]
pub(crate) struct Admitted {
    pub marked: bool,
    /// The events, numbered within the path, that must read the final state and leave it as it is.
    pub pinned: Range<usize>,
}

impl Admitted {
    pub fn unpinned(marked: bool) -> Self {
        Self { marked, pinned: 0..0 }
    }
}

type Admit<'q> = dyn Fn(usize, &Path) -> Option<Admitted> + Send + Sync + 'q;

/// Any predicate on a process and its path.
#[derive(Clone)]
pub struct Selection<'q>(Arc<Admit<'q>>);

impl fmt::Debug for Selection<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Selection")
    }
}

impl<'q> Scope<'q> {
    pub(crate) fn selected(admit: impl Fn(usize, &Path) -> Option<Admitted> + Send + Sync + 'q) -> Self {
        Self::Selected(Selection(Arc::new(admit)))
    }

    /// `None` if no execution of the scope takes this path.
    pub(crate) fn admit(&self, test: &Test, terms: &Terms, process: usize, path: &Path) -> Option<Admitted> {
        let (is_cut, reads_nothing) = (path.cut.is_some(), path.reads_nothing(test, process, terms));
        match self {
            Self::Complete => (!is_cut && !reads_nothing).then_some(Admitted::unpinned(true)),
            Self::Cut => (!reads_nothing).then_some(Admitted::unpinned(is_cut)),
            Self::Stray => (!is_cut).then_some(Admitted::unpinned(reads_nothing)),
            Self::Selected(Selection(admit)) => admit(process, path),
        }
    }
}

/// What a model can say of an execution that it allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag<'a> {
    /// An `undefined_unless` fails.
    Undefined,
    Named(&'a str),
}

/// How much say the model has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Judge {
    #[default]
    Model,
    /// None: every anarchic execution counts.
    Anarchy,
}

/// Whether the test's `filter` has a say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Filter {
    #[default]
    Applied,
    Ignored,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Amount {
    #[default]
    All,
    /// The first execution, in the order of the tree.
    First,
}

#[derive(Clone, Debug, Default)]
pub struct Query<'q> {
    pub scope: Scope<'q>,
    /// Keeps only the executions in which the test's proposition has this truth.
    pub assumed: Option<bool>,
    /// Keeps only the executions that raise this flag.
    pub flag: Option<Flag<'q>>,
    pub filter: Filter,
    pub judge: Judge,
    pub amount: Amount,
    pub shard: Option<Shard>,
}

impl Query<'_> {
    /// Whether an operation or an access that has no meaning is an error. In an execution that the
    /// test's result does not count, it is none.
    pub(crate) fn raises_faults(&self) -> bool {
        matches!(self.scope, Scope::Complete) && self.judge == Judge::Model
    }
}

pub struct Found {
    pub tally: Tally,
    pub first: Option<Execution>,
    pub stopped: Option<Stopped>,
    pub stats: Stats,
}
