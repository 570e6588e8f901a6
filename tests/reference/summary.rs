//! A test's result in a form that the engine and the reference can both give.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::time::{Duration, Instant};

use lisa_cat::Model;
use lisa_engine::{Control, Crew, Extent, Final, Problem, Shard, Tally};
use lisa_litmus::{Quantifier, Test, Value};
use lisa_reference::cat::Interpreter;
use lisa_reference::{Answer, Candidate, Execution, Finals, Registers, Semantics, System};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summary {
    pub states: BTreeMap<Vec<String>, u64>,
    pub meeting: u64,
    pub failing: u64,
    pub flags: BTreeSet<String>,
    pub undefined: bool,
    /// The reference has no solver of its own, so it leaves these out.
    pub thin_air: u64,
}

/// Why the engine gives no summary.
#[derive(Debug, PartialEq)]
pub enum Failure {
    Error(String),
    Unfinished,
}

/// `Err` names the kind of disagreement, then shows it.
pub fn agree<T: Debug + PartialEq>(kind: &str, found: &T, expected: &T) -> Result<(), String> {
    if found == expected {
        Ok(())
    } else {
        Err(format!("{kind}:\n   found {found:?}\nexpected {expected:?}"))
    }
}

/// Stops a search that a rare seed makes very long.
pub fn control(threads: usize) -> Control {
    let deadline = Some(Instant::now() + Duration::from_secs(1));
    Control { crew: Crew::new(threads - 1), deadline, ..Control::default() }
}

impl Summary {
    pub fn of(tally: &Tally) -> Self {
        let show = |value: Final| match value {
            Final::Int(number) => number.to_string(),
            Final::Address(text, 0) | Final::Symbol(_, text) | Final::Formula(text) => text.to_owned(),
            Final::Address(name, offset) => format!("{name}{offset:+}"),
        };
        let mut states = BTreeMap::new();
        for state in tally.states.iter() {
            *states.entry(state.values().map(show).collect()).or_default() += state.executions;
        }
        let Tally { meeting, failing, undefined, thin_air, .. } = *tally;
        Self { states, meeting, failing, flags: tally.flags.clone(), undefined, thin_air }
    }

    pub fn by_engine(
        problem: &Problem,
        extent: Extent,
        shards: u32,
        threads: usize,
    ) -> Result<Self, Failure> {
        let mut tally = Tally::default();
        for index in 0..shards {
            let shard = (shards > 1).then_some(Shard { index, count: shards });
            let query = lisa_engine::Query { shard, ..problem.query(extent) };
            let found = problem
                .search(&query, &control(threads))
                .map_err(|error| Failure::Error(error.to_string()))?;
            if found.stopped.is_some() || found.tally.undecided > 0 {
                return Err(Failure::Unfinished);
            }
            tally.merge(found.tally);
        }
        Ok(Self::of(&tally))
    }

    /// `None` if that takes more than `most` runs of the model.
    pub fn by_reference(test: &Test, model: &Model, unroll: u32, most: usize) -> Option<Self> {
        let mut summary = Self::default();
        let is_whole = each_candidate(test, model, unroll, most, &mut |execution, candidate| {
            for allowed in Interpreter::new(model, candidate).run().unwrap() {
                *summary.states.entry(execution.state()).or_default() += 1;
                *(if execution.matches { &mut summary.meeting } else { &mut summary.failing }) += 1;
                summary.flags.extend(allowed.flags);
                summary.undefined |= allowed.undefined;
            }
        });
        is_whole.then_some(summary)
    }

    /// Sees that shards, threads and the shortcuts to a verdict all agree with this whole result.
    pub fn holds_in_every_mode(&self, problem: &Problem) -> Result<(), String> {
        let run = |extent, shards, threads| match Self::by_engine(problem, extent, shards, threads) {
            Err(Failure::Error(error)) => Err(format!("an error in one mode only: {error}")),
            found => Ok(found.ok()),
        };
        for (kind, shards, threads) in [("shards", 3, 1), ("threads", 1, 3)] {
            run(Extent::Everything, shards, threads)?.map_or(Ok(()), |found| agree(kind, &found, self))?;
        }
        // A cycle with solutions of both kinds counts for both.
        if self.thin_air > 0 {
            return Ok(());
        }
        let is_forall = problem.test.condition.quantifier == Quantifier::Forall;
        let decisive = if is_forall { self.failing } else { self.meeting };
        for (extent, count) in [(Extent::Decisive, decisive), (Extent::FirstDecisive, decisive.min(1))] {
            let Some(found) = run(extent, 1, 1)? else { continue };
            let expected = if is_forall { (count, 0) } else { (0, count) };
            agree(&format!("{extent:?}"), &(found.failing, found.meeting), &expected)?;
        }
        Ok(())
    }
}

/// Tells whether it showed all, which it does unless there are more than `most`.
pub fn each_candidate(
    test: &Test,
    model: &Model,
    unroll: u32,
    most: usize,
    visit: &mut dyn FnMut(&Execution, &Candidate),
) -> bool {
    /// Most ways to give each read a write have no values, and cost little.
    const TRIES_PER_CANDIDATE: usize = 20;
    let finals =
        if test.variants.iter().any(|variant| variant == "paper") { Finals::Any } else { Finals::Observed };
    let (program, tries) = (model.program(&test.variants).unwrap(), Cell::new(0));
    let stop = &|| tries.replace(tries.get() + 1) > most.saturating_mul(TRIES_PER_CANDIDATE);
    let semantics = Semantics { test, unroll, finals, solver: &false_cycles, stop };
    let registers = if program.catdep { Registers::Shown } else { Registers::Hidden };
    let mut count = 0;
    let counted = semantics.each_of_any_dialect(registers, &mut |_| {
        count += 1;
        count <= most
    });
    if count > most || counted.is_err() || counted.is_ok_and(|listing| listing.stopped) {
        return false;
    }
    tries.set(0);
    let listed = semantics.each_of_any_dialect(registers, &mut |execution| {
        let mut candidate = execution.candidate(program.bell.as_ref());
        if program.uses.knows_exclusives {
            candidate.take_exclusives_from_atomics();
        }
        visit(execution, &candidate);
        true
    });
    listed.is_ok()
}

/// Solves the cycles that the engine does not count as such, as one through `r ^ r`: any start leads to their values.
fn false_cycles(system: &System) -> Answer {
    let mut values: BTreeMap<_, _> = system.equations.iter().map(|&(read, _)| (read, Value::ZERO)).collect();
    for _ in &system.equations {
        for (read, written) in &system.equations {
            values.extend(written.value(&values).map(|value| (*read, value)));
        }
    }
    let is_solved = system.equations.iter().all(|(read, written)| written.value(&values) == Ok(values[read]))
        && system.conditions.iter().all(|condition| condition.value(&values).is_ok_and(Value::is_true));
    if is_solved { Answer::Solution(values) } else { Answer::None }
}
