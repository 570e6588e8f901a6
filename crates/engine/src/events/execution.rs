//! One execution, taken out of the search.

use lisa_cat::Chosen;
use lisa_litmus::Value;

use crate::{At, Problem, States, Structure};

#[derive(Clone, Debug)]
pub struct Execution {
    /// The path of each process.
    pub(crate) paths: Vec<u32>,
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
    pub fn structure<'a>(&self, problem: &'a Problem<'a>) -> Structure<'a> {
        Structure::new(problem, &self.paths)
    }

    /// Where the bound on unrolling cut each process that it did.
    pub fn cuts(&self, problem: &Problem) -> Vec<At> {
        let paths = problem.paths.iter().zip(&self.paths).enumerate();
        paths
            .filter_map(|(process, (paths, &path))| Some(At { process, step: paths[path as usize].cut? }))
            .collect()
    }

    pub fn cut(&self, problem: &Problem) -> Option<At> {
        self.cuts(problem).first().copied()
    }

    /// An access through something that is no address.
    pub fn stray(&self, problem: &Problem) -> Option<At> {
        self.structure(problem)
            .paths
            .iter()
            .enumerate()
            .find_map(|(process, path)| Some(At { process, step: path.events[path.stray?].step }))
    }
}
