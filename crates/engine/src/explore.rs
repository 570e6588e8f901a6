//! Answers a query: sets up a job, and runs a source of event structures in it.

use lisa_source::Result;

use crate::search::ListedPaths;
use crate::tree::{self, Job, Visit};
use crate::{Control, Execution, Found, Problem, Query};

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
        let job = Job::new(self, query, control);
        if let Some(paths) = ListedPaths::new(&job, &self.listing) {
            tree::run(&job, &|worker, counter| paths.search(worker, counter), visit);
        }
        job.finish()
    }
}
