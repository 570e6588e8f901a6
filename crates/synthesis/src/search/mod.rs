//! The search: what it is asked, and what it answers.

mod hunt;
mod judge;
mod level;
mod smallest;

use std::sync::Arc;

use hunt::Catch;
use judge::{Judge, Stop};
use level::Level;
pub use level::Progress;
use lisa_engine::{Control, Shard, Stopped};
use lisa_litmus::Dialect;
use lisa_litmus::draft::Draft;
use lisa_source::{Diagnostic, Result};
use smallest::Smallest;

use crate::programs::{Bounds, Coverage, Lexicon, Part, Shape};
use crate::{Flag, Side, Which};

#[derive(Clone, Copy)]
pub enum Sides<'a> {
    /// What only one of two models allows: either, or the one that is given.
    Two([&'a Side; 2], Option<Which>),
    /// What the model forbids. It is the second side, and the first allows everything.
    One(&'a Side),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amount {
    /// One test with the fewest accesses. If the proof that none has fewer takes long, the coverage says how far it got.
    Smallest,
    /// The same, however long that proof takes.
    ProvedSmallest,
    /// Each test that no weakening leads from to another, up to symmetry.
    AllMinimal,
}

pub struct Search<'a> {
    pub dialect: &'static Dialect,
    pub sides: Sides<'a>,
    pub bounds: Bounds,
    pub amount: Amount,
    pub threads: usize,
    /// Shares out the shapes of the largest size. Every shard searches the smaller ones, and the first lists their tests.
    pub shard: Option<Shard>,
}

#[derive(Clone, Debug)]
pub struct Finding {
    /// Its condition is the outcome. For a flag, so is its filter, as far as need be.
    pub draft: Draft,
    pub accesses: usize,
    /// The side that allows the outcome, or raises the flag.
    pub side: Which,
    pub flag: Option<Flag>,
}

#[derive(Clone, Debug)]
pub struct Findings {
    /// By size and then by name.
    pub tests: Vec<Finding>,
    /// The programs that were searched to the end. With a shard, those of the largest size only in part.
    pub coverage: Coverage,
    pub stopped: Option<Stopped>,
    /// Whether a model could not be read into a circuit, so that the engine ran program after program.
    pub is_listed: bool,
}

impl Search<'_> {
    /// The findings do not depend on the number of threads.
    pub fn run(&self, control: &Control, report: &(dyn Fn(Progress) + Sync)) -> Result<Findings> {
        let (sides, directions) = match self.sides {
            Sides::Two(sides, Some(side)) => (sides.map(Some), vec![side]),
            Sides::Two(sides, None) => (sides.map(Some), vec![Which::Second, Which::First]),
            Sides::One(side) => ([None, Some(side)], vec![Which::First]),
        };
        let models: Vec<_> = sides.into_iter().flatten().collect();
        if models.iter().any(|side| side.reading.variants.iter().any(|variant| variant == "paper")) {
            return Err(Diagnostic::new("tests cannot be searched for under the variant `paper`"));
        }
        let lexicon = Lexicon::new(self.dialect, &models, &self.bounds)?;
        // The threads are all taken, and a candidate is too small to share out.
        let control = Control { crew: Arc::default(), ..control.clone() };
        let judge = Judge { lexicon: &lexicon, sides, control: &control };
        let wants_all = self.amount == Amount::AllMinimal;
        let level = Level {
            judge,
            directions: &directions,
            wants_all,
            known: &[],
            accesses: 0,
            effort: u64::MAX,
            threads: self.threads,
            listener: report,
        };
        match self.amount {
            Amount::AllMinimal => self.all_minimal(&level),
            Amount::Smallest | Amount::ProvedSmallest => self.smallest(&level),
        }
    }

    fn shapes(&self, lexicon: &Lexicon, accesses: usize) -> Vec<Shape> {
        let mut shapes = Shape::all(accesses, self.bounds.processes.unwrap_or(usize::MAX));
        shapes.retain(|shape| lexicon.fills(shape));
        match self.shard.filter(|_| accesses == self.bounds.accesses) {
            Some(Shard { index, count }) => {
                shapes.into_iter().skip(index as usize).step_by(count as usize).collect()
            }
            None => shapes,
        }
    }

    fn smallest(&self, level: &Level) -> Result<Findings> {
        let lexicon = level.judge.lexicon;
        let mut search = Smallest::new(lexicon, |accesses| self.shapes(lexicon, accesses));
        search.run(level, self.amount == Amount::ProvedSmallest)?;
        let Smallest { tiers, best, stopped, is_listed } = search;
        let wanted = best.as_ref().map_or(self.bounds.accesses, |(_, accesses, _)| accesses - 1);
        let mut coverage = lexicon.coverage(tiers[tiers.len() - 1].covered().min(wanted));
        for tier in tiers.iter().rev() {
            let part = Part { accesses: tier.covered().min(wanted), without: tier.without.clone() };
            let has_it = |other: &Part| {
                other.accesses >= part.accesses
                    && other.without.iter().all(|group| part.without.contains(group))
            };
            if part.accesses > coverage.accesses && !coverage.further.iter().any(has_it) {
                coverage.further.push(part);
            }
        }
        let tests =
            best.map_or(Ok(Vec::new()), |(tier, _, catch)| present(&tiers[tier].lexicon, vec![catch]))?;
        let stopped = stopped.filter(|_| coverage.accesses < wanted);
        Ok(Findings { tests, coverage, stopped, is_listed })
    }

    fn all_minimal(&self, level: &Level) -> Result<Findings> {
        let (lexicon, mut known, mut listed) = (level.judge.lexicon, Vec::new(), Vec::new());
        let mut findings =
            Findings { tests: Vec::new(), coverage: lexicon.coverage(0), stopped: None, is_listed: false };
        for accesses in 1..=self.bounds.accesses {
            let is_own = accesses == self.bounds.accesses || self.shard.is_none_or(|shard| shard.index == 0);
            for (haul, end) in
                (Level { known: &known, accesses, ..*level }).run(&self.shapes(lexicon, accesses))
            {
                findings.is_listed |= haul.is_listed;
                // A smaller one has an outcome that the smaller tests already cover between them.
                let is_new = |catch: &&Catch| is_own && catch.case.size(&lexicon.forms) == accesses;
                listed.extend(haul.catches.iter().filter(is_new).cloned());
                known.extend(haul.catches);
                match end {
                    Err(Stop::Error(error)) => return Err(error),
                    Err(Stop::Limit(stopped)) => findings.stopped = Some(stopped),
                    Err(Stop::Effort) => unreachable!("the effort has no bound"),
                    Ok(()) => {}
                }
            }
            if findings.stopped.is_some() {
                break;
            }
            findings.coverage.accesses = accesses;
        }
        Ok(Findings { tests: present(lexicon, listed)?, ..findings })
    }
}

/// Names the tests, each differently.
fn present(lexicon: &Lexicon, catches: Vec<Catch>) -> Result<Vec<Finding>> {
    let forms = &lexicon.forms;
    let mut tests = Vec::new();
    for Catch { case, claim } in catches {
        let (case, name) = case.named(forms);
        let draft =
            if claim.flag.is_some() { case.filtered_draft(forms, &name) } else { case.draft(forms, &name) }?;
        tests.push(Finding { draft, accesses: case.size(forms), side: claim.side, flag: claim.flag });
    }
    tests.sort_by_cached_key(|test| (test.accesses, test.draft.name.clone(), test.draft.to_string()));
    let mut counts = rustc_hash::FxHashMap::<String, usize>::default();
    for test in &mut tests {
        let count = counts.entry(test.draft.name.clone()).or_default();
        *count += 1;
        if *count > 1 {
            test.draft.name += &format!("+{count}");
        }
    }
    Ok(tests)
}
