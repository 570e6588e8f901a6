//! What a search is asked, and what it answers.

use std::ops::Range;

use lisa_litmus::{Failure, Test};

use crate::paths::{Lasting, Path, Round, Stoppage, Terms};
use crate::{At, Execution, Shard, Stats, Stopped, Tally};

/// Which executions a search is about: each process takes a path that the scope admits, and at
/// least one takes a marked path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scope {
    /// Those in which every process ends. Of a program, also those in which some never do.
    #[default]
    Complete,
    /// Those that the bound on unrolling cuts.
    Cut,
    /// Those that read through something that is no address, and are not cut.
    Stray,
    /// Those with any access that goes to no variable, cut or not.
    AnyStray,
    /// Those in which each process ends or repeats a round on the final state, and one repeats.
    Hang,
    /// The same, where one of the rounds repeats only because an operation fails without cause.
    SpuriousHang,
    /// Those in which a process fails, cut or not.
    Failure,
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

impl Scope {
    /// `None` if no execution of the scope takes this path.
    pub(crate) fn admit(self, test: &Test, terms: &Terms, process: usize, path: &Path) -> Option<Admitted> {
        let ending = path
            .cut
            .as_ref()
            .map_or(Some(Admitted::unpinned(self == Self::Complete)), |cut| self.admit_round(&cut.round))?;
        match self {
            Self::Complete | Self::Cut => (!path.reads_nothing(test, process, terms)).then_some(ending),
            Self::Stray => Some(Admitted::unpinned(path.reads_nothing(test, process, terms))),
            Self::AnyStray => Some(Admitted::unpinned(path.stray.is_some())),
            Self::Hang | Self::SpuriousHang => {
                (path.stray.is_none() && !path.ends_all(test)).then_some(ending)
            }
            Self::Failure => (!path.reads_nothing(test, process, terms))
                .then(|| Admitted::unpinned(path.failures().next().is_some())),
        }
    }

    /// `None` if no execution of the scope has a process that is cut after this round.
    pub(crate) fn admit_round(self, round: &Round) -> Option<Admitted> {
        let pinned = |marked| round.may_repeat.then(|| Admitted { marked, pinned: round.events.clone() });
        match self {
            Self::Complete => round.counts.then(|| Admitted::unpinned(true)),
            Self::Stray => None,
            Self::Cut | Self::AnyStray | Self::Failure => {
                Some(Admitted::unpinned(self == Self::Cut && round.stoppage != Stoppage::Blocked))
            }
            Self::Hang => pinned(true).filter(|_| !round.is_spurious),
            Self::SpuriousHang => pinned(round.is_spurious),
        }
    }

    pub(crate) fn admits_strays(self) -> bool {
        matches!(self, Self::Stray | Self::AnyStray)
    }
}

/// What a model can say of an execution that it allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag<'a> {
    /// An `undefined_unless` fails.
    Undefined,
    Named(&'a str),
}

impl Flag<'_> {
    /// Whether a program that can raise it is wrong.
    pub fn is_bad(self) -> bool {
        match self {
            Self::Undefined => true,
            Self::Named(name) => {
                ["race", "racy"].iter().any(|word| name.to_lowercase().contains(word))
                    || Failure::of_flag(name).is_some()
            }
        }
    }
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
    /// All, unless one raises a [bad](Flag::is_bad) flag: then the first that does.
    UntilBad,
}

/// Whether the executions in which a process completes a spin round are wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Spinning {
    #[default]
    Counted,
    LeftOut,
}

#[derive(Clone, Debug, Default)]
pub struct Query<'q> {
    pub scope: Scope,
    /// Keeps only the executions in which the test's proposition has this truth.
    pub assumed: Option<bool>,
    /// Keeps only the executions that raise this flag.
    pub flag: Option<Flag<'q>>,
    pub filter: Filter,
    pub spinning: Spinning,
    pub judge: Judge,
    pub amount: Amount,
    pub shard: Option<Shard>,
    /// After so much work, a thread stops as if its time were up.
    pub most_work: Option<usize>,
}

impl Query<'_> {
    /// Whether an operation or an access that has no meaning is an error. In an execution that the
    /// test's result does not count, it is none.
    pub(crate) fn raises_faults(&self) -> bool {
        self.scope == Scope::Complete && self.judge == Judge::Model
    }
}

pub struct Found {
    pub tally: Tally,
    pub first: Option<Execution>,
    pub stopped: Option<Stopped>,
    pub stats: Stats,
    /// For a search for the bound on unrolling: where it is reached, and after what kind of round.
    pub(crate) reached: Option<(At, Option<Lasting>)>,
    /// Known only to growth.
    pub(crate) left_out: Option<LeftOut>,
}

/// Whether a search has passed by any execution that is cut, and any with a stray access. If it ran to
/// its end, then what it has not passed by does not exist in its part of the tree.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LeftOut {
    pub cut: bool,
    pub stray: bool,
    /// Or any beginning of an execution in which a process fails.
    pub failure: bool,
}
