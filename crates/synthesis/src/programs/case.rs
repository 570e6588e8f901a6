//! One program, with what is asked of its final state.

use super::forms::{FormId, Forms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Initial,
    /// The write of an access.
    Access(usize),
}

/// An operation on a variable, with what stands before it. It names others by their index in the case.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Access {
    pub process: usize,
    pub form: FormId,
    pub variable: usize,
    /// By [`Link`](super::probe::Link): the earlier access that it depends on. A branch precedes the fences.
    pub links: [Option<usize>; 3],
    pub fences: Vec<FormId>,
    /// What the outcome asks: whose write it reads, and that its own is the last.
    pub source: Option<Source>,
    pub is_final: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Case {
    /// Process by process, in program order.
    pub accesses: Vec<Access>,
    /// By process: the fences after its last access.
    pub closing: Vec<Vec<FormId>>,
    /// For two processes, the narrowest scope that holds both, by its index into [`Forms::scopes`].
    pub distances: Vec<Vec<usize>>,
}

impl Case {
    pub fn processes(&self) -> usize {
        self.closing.len()
    }

    pub fn of_process(&self, process: usize) -> std::ops::Range<usize> {
        let start = |process| self.accesses.partition_point(|access| access.process < process);
        start(process)..start(process + 1)
    }

    /// The number of instructions that touch memory.
    pub fn size(&self, forms: &Forms) -> usize {
        self.accesses.iter().map(|access| forms[access.form].accesses).sum()
    }

    /// The same program, with nothing asked of it.
    pub fn without_outcome(&self) -> Self {
        let accesses =
            self.accesses.iter().map(|access| Access { source: None, is_final: false, ..access.clone() });
        Self { accesses: accesses.collect(), ..self.clone() }
    }

    /// Only these accesses and processes, in this order. What names another access is dropped.
    pub fn select(&self, accesses: &[usize], processes: &[usize]) -> Self {
        let place = |old: usize| accesses.iter().position(|&kept| kept == old);
        let renumbered = |&old: &usize| {
            let access = &self.accesses[old];
            let source = match access.source {
                Some(Source::Access(write)) => place(write).map(Source::Access),
                source => source,
            };
            let process = processes.iter().position(|&kept| kept == access.process).unwrap_or(0);
            Access { process, links: access.links.map(|link| link.and_then(place)), source, ..access.clone() }
        };
        Self {
            accesses: accesses.iter().map(renumbered).collect(),
            closing: processes.iter().map(|&process| self.closing[process].clone()).collect(),
            distances: processes
                .iter()
                .map(|&from| processes.iter().map(|&to| self.distances[from][to]).collect())
                .collect(),
        }
    }

    pub fn reordered(&self, processes: &[usize]) -> Self {
        let accesses: Vec<_> = processes.iter().flat_map(|&process| self.of_process(process)).collect();
        self.select(&accesses, processes)
    }
}
