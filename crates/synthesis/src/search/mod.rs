//! Goes through the shapes in order of size, on several threads.

mod hunt;
mod judge;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use hunt::{Catch, Haul, Task};
use judge::{Flow, Judge, Stop};
use lisa_engine::{Control, Shard, Stopped};
use lisa_litmus::Dialect;
use lisa_litmus::draft::Draft;
use lisa_source::{Diagnostic, Result};

use crate::programs::{Bounds, Coverage, Lexicon, Shape};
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
    /// One test with the fewest accesses.
    Smallest,
    /// Each test that no weakening leads from to another, up to symmetry.
    AllMinimal,
}

/// How far a search has got.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub accesses: usize,
    /// Of the shapes with so many accesses.
    pub done: usize,
    pub shapes: usize,
    pub found: usize,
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
        let (mut known, mut listed) = (Vec::new(), Vec::new());
        let mut findings =
            Findings { tests: Vec::new(), coverage: lexicon.coverage(0), stopped: None, is_listed: false };
        for accesses in 1..=self.bounds.accesses {
            let level =
                Level { search: self, judge: &judge, directions: &directions, known: &known, accesses };
            let is_own = self.amount == Amount::Smallest
                || accesses == self.bounds.accesses
                || self.shard.is_none_or(|shard| shard.index == 0);
            for (haul, end) in level.run(report) {
                findings.is_listed |= haul.is_listed;
                let is_new = |catch: &&Catch| {
                    self.amount == Amount::Smallest || catch.case.size(&lexicon.forms) == accesses
                };
                listed.extend(haul.catches.iter().filter(is_new).filter(|_| is_own).cloned());
                known.extend(haul.catches);
                match end {
                    _ if self.amount == Amount::Smallest && !listed.is_empty() => break,
                    Err(Stop::Error(error)) => return Err(error),
                    Err(Stop::Limit(stopped)) => findings.stopped = findings.stopped.or(Some(stopped)),
                    Ok(()) => {}
                }
            }
            if self.amount == Amount::Smallest && !listed.is_empty() {
                findings.stopped = None;
                break;
            } else if findings.stopped.is_some() {
                break;
            }
            findings.coverage.accesses = accesses;
        }
        findings.tests = present(&lexicon, listed)?;
        Ok(findings)
    }
}

/// The shapes of one size.
struct Level<'a> {
    search: &'a Search<'a>,
    judge: &'a Judge<'a>,
    directions: &'a [Which],
    known: &'a [Catch],
    accesses: usize,
}

impl Level<'_> {
    fn shapes(&self) -> Vec<Shape> {
        let (bounds, has_pairs) = (&self.search.bounds, !self.judge.lexicon.variants[1].is_empty());
        let shapes = Shape::all(self.accesses, bounds.processes.unwrap_or(usize::MAX), has_pairs);
        match self.search.shard.filter(|_| self.accesses == bounds.accesses) {
            Some(Shard { index, count }) => {
                shapes.into_iter().skip(index as usize).step_by(count as usize).collect()
            }
            None => shapes,
        }
    }

    /// In the order of the shapes. Those after one that settles the search may be missing or cut short.
    fn run(&self, report: &(dyn Fn(Progress) + Sync)) -> Vec<(Haul, Flow<()>)> {
        let (shapes, wants_all) = (self.shapes(), self.search.amount == Amount::AllMinimal);
        let [next, done, found] = [0, 0, self.known.len()].map(AtomicUsize::new);
        let settled_by = Arc::new(AtomicUsize::new(usize::MAX));
        let tell = || {
            report(Progress {
                accesses: self.accesses,
                done: done.load(Relaxed),
                shapes: shapes.len(),
                found: found.load(Relaxed),
            })
        };
        let work = || {
            let mut results = Vec::new();
            loop {
                let index = next.fetch_add(1, Relaxed);
                let Some(shape) = shapes.get(index).filter(|_| index < settled_by.load(Relaxed)) else {
                    return results;
                };
                let (control, settled) = (self.judge.control.clone(), settled_by.clone());
                let halt = Arc::new(move || settled.load(Relaxed) < index || control.stopped().is_some());
                let task = Task {
                    judge: self.judge,
                    directions: self.directions,
                    wants_all,
                    known: self.known,
                    halt,
                };
                let mut haul = Haul::default();
                let end = task.hunt(shape, &mut haul);
                if matches!(end, Err(Stop::Error(_))) || !wants_all && !haul.catches.is_empty() {
                    settled_by.fetch_min(index, Relaxed);
                }
                done.fetch_add(1, Relaxed);
                found.fetch_add(haul.catches.len(), Relaxed);
                tell();
                results.push((index, haul, end));
            }
        };
        tell();
        let mut results = std::thread::scope(|scope| {
            // A thread that cannot be started leaves its share to the others.
            let spawn = |_| std::thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, work).ok();
            let helpers: Vec<_> = (1..self.search.threads.min(shapes.len())).filter_map(spawn).collect();
            let mut results = work();
            for helper in helpers {
                results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            results
        });
        results.sort_by_key(|&(index, ..)| index);
        results.into_iter().map(|(_, haul, end)| (haul, end)).collect()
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
