//! One execution, taken out of the search.

use std::sync::Arc;

use lisa_cat::Chosen;
use lisa_litmus::{Failure, Value};

use super::structure::Structure;
use crate::paths::{Listing, Path};
use crate::{At, Problem, States};

#[derive(Clone, Debug)]
pub struct Execution {
    pub(crate) listing: Arc<Listing>,
    /// Which of the listing's paths each process takes.
    pub(crate) choice: Vec<u32>,
    /// By event, the write that a read takes its value from.
    pub sources: Vec<Option<usize>>,
    /// The writes that final reads take their values from.
    pub finals: Vec<usize>,
    /// By `with`.
    pub(crate) chosen: Vec<Option<Chosen>>,
    /// By event. Out of thin air, these are one solution.
    pub read: Vec<Option<Value>>,
    pub written: Vec<Option<Value>>,
    /// Holds its one final state.
    pub state: States,
    pub meets: bool,
    pub thin_air: bool,
    pub flags: Vec<String>,
    pub undefined: bool,
}

impl Execution {
    pub fn structure<'a>(&'a self, problem: &'a Problem<'a>) -> Structure<'a> {
        Structure::new(problem, &self.listing, &self.choice)
    }

    /// The path of each process.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.listing.paths.iter().zip(&self.choice).map(|(paths, &index)| &paths[index as usize])
    }

    /// Where the bound on unrolling cut each process that it did.
    pub fn cuts(&self) -> Vec<At> {
        self.paths()
            .enumerate()
            .filter_map(|(process, path)| Some(At { process, step: path.cut.as_ref()?.step }))
            .collect()
    }

    pub fn cut(&self) -> Option<At> {
        self.cuts().first().copied()
    }

    /// What each process runs into.
    pub fn failures(&self) -> impl Iterator<Item = (At, Failure)> {
        self.paths().enumerate().flat_map(|(process, path)| {
            path.failures().map(move |(step, failure)| (At { process, step }, failure))
        })
    }

    /// An access through something that is no address.
    pub fn stray(&self) -> Option<At> {
        self.paths()
            .enumerate()
            .find_map(|(process, path)| Some(At { process, step: path.events[path.stray?].step }))
    }
}
