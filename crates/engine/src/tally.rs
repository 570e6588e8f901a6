//! The allowed executions of a search, summed up.

use std::collections::BTreeSet;

use crate::States;

/// A step of a process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
    /// Of a program: whether some thread does not end in some execution, and where the bound cuts one.
    /// Such executions raise flags, and are counted nowhere.
    pub has_unfinished: bool,
    pub cut: Option<At>,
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
        self.has_unfinished |= other.has_unfinished;
        self.cut = self.cut.into_iter().chain(other.cut).min();
        self.undefined |= other.undefined;
        self.overflow = self.overflow.into_iter().chain(other.overflow).min();
    }
}
