//! Where a search has spent its work.

use std::collections::BTreeMap;
use std::time::Duration;

use lisa_cat::{Program, Site};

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
    /// Listing paths, and planning growth.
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
