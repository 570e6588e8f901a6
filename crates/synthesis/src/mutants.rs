//! Which parts of a model a suite of tests notices.
//!
//! A *mutant* is the model without one part. A test notices the part if its states or flags differ under the
//! mutant. Tests come in order of size, and a part that one has noticed is not tried on later ones. Nor is an
//! alternative tried on a test that leaves it empty.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use lisa_cat::{Model, Part, Program};
use lisa_engine::{Control, Problem, Query, State};
use lisa_litmus::Dialect;
use lisa_source::{Cause, Result};
use rustc_hash::FxHashMap;

/// The library files that only build coherence and name fences. They are the same under every model.
const PLUMBING: [&str; 9] = [
    "stdlib.cat",
    "cos.cat",
    "cos-opt.cat",
    "cos-no-opt.cat",
    "cos-ok-opt.cat",
    "cross.cat",
    "filters.cat",
    "from-reads.cat",
    "fence-kinds.cat",
];
/// The files of definitions that a dialect offers to a model.
type Offered = &'static [&'static str];

const NONE: usize = usize::MAX;

/// A part of the model, and what the tests have made of it so far.
pub struct Rule {
    pub part: Part,
    first_noticing: AtomicUsize,
    first_undecided: AtomicUsize,
}

impl Rule {
    /// The number of the first test that notices it.
    pub fn noticed_by(&self) -> Option<usize> {
        Some(self.first_noticing.load(Relaxed)).filter(|&test| test != NONE)
    }

    /// The number of the first test that a limit stopped, under the mutant.
    pub fn undecided_on(&self) -> Option<usize> {
        Some(self.first_undecided.load(Relaxed)).filter(|&test| test != NONE)
    }
}

struct Mutant {
    /// As the program for these variants has it.
    part: Part,
    rule: Arc<Rule>,
    program: OnceLock<Result<Arc<Program>>>,
}

/// The mutants for the tests of one list of variants.
struct Family {
    variants: Vec<String>,
    offered: Offered,
    mutants: Vec<Mutant>,
    /// By the sets that a test lacks, the mutants that may differ on it.
    live: Mutex<FxHashMap<String, Arc<[usize]>>>,
}

pub struct Mutants<'m> {
    model: &'m Model,
    families: Mutex<Vec<Arc<Family>>>,
    /// By file and span.
    rules: Mutex<BTreeMap<(String, u32, u32), Arc<Rule>>>,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What is compared of a run.
#[derive(PartialEq)]
struct Behaviour {
    states: BTreeSet<Vec<u8>>,
    flags: BTreeSet<String>,
    undefined: bool,
}

/// `None` if a limit stopped it.
fn behaviour(problem: &Problem, control: &Control) -> Result<Option<Behaviour>> {
    let found = problem.search(&Query::default(), control)?;
    let (tally, is_whole) = (found.tally, found.stopped.is_none());
    let states = tally.states.iter().map(State::identity).collect();
    Ok((is_whole && tally.undecided == 0).then_some(Behaviour {
        states,
        flags: tally.flags,
        undefined: tally.undefined,
    }))
}

impl<'m> Mutants<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self { model, families: Mutex::default(), rules: Mutex::default() }
    }

    fn is_own(&self, part: &Part) -> bool {
        let name = part.source.name();
        let file = name.rsplit(['/', '\\']).next().unwrap_or(name);
        name == self.model.main().source.name() || !(PLUMBING.contains(&file) || file.ends_with("fences.cat"))
    }

    fn family(&self, variants: &[String], offered: Offered) -> Result<Arc<Family>> {
        let mut families = lock(&self.families);
        if let Some(known) =
            families.iter().find(|family| family.variants == variants && family.offered == offered)
        {
            return Ok(known.clone());
        }
        let mutant = |part: Part| {
            let (first_noticing, first_undecided) = (NONE.into(), NONE.into());
            let key = (part.source.name().to_owned(), part.span.start, !part.span.end);
            let new = || Arc::new(Rule { part: part.clone(), first_noticing, first_undecided });
            let rule = lock(&self.rules).entry(key).or_insert_with(new).clone();
            Mutant { part, rule, program: OnceLock::new() }
        };
        let parts =
            self.model.program_with(variants, offered)?.parts().into_iter().filter(|part| self.is_own(part));
        let family = Family {
            variants: variants.to_vec(),
            offered,
            mutants: parts.map(mutant).collect(),
            live: Mutex::default(),
        };
        families.push(Arc::new(family));
        Ok(families[families.len() - 1].clone())
    }

    /// Lists the parts that the model has under these variants, even if no test has them.
    pub fn include(&self, variants: &[String]) -> Result<()> {
        self.family(variants, &[]).map(drop)
    }

    /// The mutant without a rule, if the model has that rule under these variants.
    pub fn without(
        &self,
        rule: &Arc<Rule>,
        variants: &[String],
        dialect: &Dialect,
    ) -> Result<Option<Arc<Program>>> {
        let family = self.family(variants, dialect.platform.definitions)?;
        let mutant = family.mutants.iter().find(|mutant| Arc::ptr_eq(&mutant.rule, rule));
        mutant.map(|mutant| self.program(&family, mutant)).transpose()
    }

    fn program(&self, family: &Family, mutant: &Mutant) -> Result<Arc<Program>> {
        let compile =
            || self.model.program_without(&family.variants, family.offered, &mutant.part).map(Arc::new);
        mutant.program.get_or_init(compile).clone()
    }

    /// Tries the test with this number. Gives `false` if a limit stopped it under the whole model.
    /// Which test first notices a rule does not depend on the order of the calls.
    pub fn try_test(&self, number: usize, problem: &Problem, control: &dyn Fn() -> Control) -> Result<bool> {
        let Some(whole) = behaviour(problem, &control())? else { return Ok(false) };
        let (family, lacking) = (
            self.family(&problem.test.variants, problem.test.dialect.platform.definitions)?,
            problem.lacking_sets(),
        );
        let live = lock(&family.live)
            .entry(lacking.join(" "))
            .or_insert_with(|| {
                let relevant = problem.program.relevant(&|name| lacking.contains(&name));
                (0..family.mutants.len())
                    .filter(|&index| family.mutants[index].part.may_matter(&relevant))
                    .collect()
            })
            .clone();
        for mutant in live.iter().map(|&index| &family.mutants[index]) {
            if mutant.rule.first_noticing.load(Relaxed) < number {
                continue;
            }
            let (program, control) = (self.program(&family, mutant)?, control());
            let run = Problem::compiled(problem.test, program, &problem.options, &control)
                .and_then(|mutated| behaviour(&mutated, &control));
            match run {
                Ok(Some(own)) if own == whole => {}
                Ok(None) => _ = mutant.rule.first_undecided.fetch_min(number, Relaxed),
                Err(error) if error.cause() == Some(Cause::OutOfMemory) => {
                    _ = mutant.rule.first_undecided.fetch_min(number, Relaxed)
                }
                // An error is a different result too.
                _ => _ = mutant.rule.first_noticing.fetch_min(number, Relaxed),
            }
        }
        Ok(true)
    }

    /// In the order of their files and their text, each before those inside it.
    pub fn rules(&self) -> Vec<Arc<Rule>> {
        lock(&self.rules).values().cloned().collect()
    }
}
