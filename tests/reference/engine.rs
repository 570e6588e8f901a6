//! The engine against the reference, on seeded random programs and models.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::{load, random, seeds};
use fastrand::Rng;
use lisa_cat::Model;
use lisa_engine::{Control, Crew, Extent, Options, Problem, Shard, Tally};
use lisa_litmus::{Quantifier, Test};
use lisa_reference::cat::Interpreter;
use lisa_reference::{Answer, Finals, Semantics};
use lisa_report::Report;

#[derive(Debug, Default, PartialEq)]
struct Summary {
    states: BTreeMap<Vec<String>, u64>,
    meeting: u64,
    failing: u64,
    flags: BTreeSet<String>,
    undefined: bool,
}

/// Candidates with cyclic values are left out, so the model must forbid them.
fn by_reference(test: &Test, model: &Model) -> Summary {
    let finals = if test.variants.is_empty() { Finals::Observed } else { Finals::Any };
    let semantics =
        Semantics { test, unroll: test.unroll.unwrap(), finals, solver: &|_| Answer::None, stop: &|| false };
    let (bell, mut summary) = (model.program(&[]).unwrap().bell.clone(), Summary::default());
    let visit = &mut |execution: &lisa_reference::Execution| {
        for allowed in Interpreter::new(model, &execution.candidate(bell.as_ref())).run().unwrap() {
            *summary.states.entry(execution.state()).or_default() += 1;
            *(if execution.matches { &mut summary.meeting } else { &mut summary.failing }) += 1;
            summary.flags.extend(allowed.flags);
            summary.undefined |= allowed.undefined;
        }
        true
    };
    semantics.each(visit).unwrap();
    summary
}

fn by_engine(problem: &Problem, extent: Extent, shards: u32, threads: usize) -> Summary {
    let control = Control { crew: Crew::new(threads - 1), ..Control::default() };
    let part = |index| {
        problem
            .outcome(extent, None, (shards > 1).then_some(Shard { index, count: shards }), &control)
            .unwrap()
    };
    let mut outcome = part(0);
    (1..shards).for_each(|index| outcome.tally.merge(part(index).tally));
    outcome.tally.states.sort();
    let Tally { meeting, failing, undefined, .. } = outcome.tally;
    let (flags, report) = (outcome.tally.flags.clone(), Report::new(problem, "", outcome));
    let values = |state: lisa_engine::State| {
        state.values().zip(&report.columns).map(|(value, column)| column.show(value)).collect()
    };
    Summary {
        states: report.states.iter().map(|state| (values(state), state.executions)).collect(),
        meeting,
        failing,
        flags,
        undefined,
    }
}

#[test]
fn the_engine_allows_what_the_reference_allows() {
    let mut telling = 0;
    for seed in seeds(400) {
        let mut random = Rng::with_seed(seed);
        let copies = random.bool();
        let (program, mut model) = (random::program(&mut random, 6, copies), random::model(&mut random));
        if copies || program.contains("r3 p") {
            model = model.replacen("\n", "\nacyclic rf | data | addr | rmw\n", 1);
        }
        let (test, loaded) = load(&program, &model, if seed % 16 == 0 { &["paper"] } else { &[] });
        let problem = Problem::new(&test, &loaded, &Options::default(), &Control::default()).unwrap();
        let (expected, context) = (by_reference(&test, &loaded), format!("seed {seed}\n{program}\n{model}"));
        assert_eq!(by_engine(&problem, Extent::Everything, 1, 1), expected, "{context}");
        assert_eq!(by_engine(&problem, Extent::Everything, 3, 1), expected, "in shards, {context}");

        let is_forall = test.condition.quantifier == Quantifier::Forall;
        let decisive = if is_forall { expected.failing } else { expected.meeting };
        for (extent, count) in [(Extent::Decisive, decisive), (Extent::FirstDecisive, decisive.min(1))] {
            let found = by_engine(&problem, extent, 1, 1);
            assert_eq!(
                (found.failing, found.meeting),
                if is_forall { (count, 0) } else { (0, count) },
                "{extent:?}, {context}"
            );
        }
        telling += u64::from(expected.states.len() > 1);
    }
    assert!(telling > seeds(400).end / 8, "only {telling} cases allow more than one state");
}

#[test]
fn the_complement_of_nothing_is_an_element_like_any_other() {
    let (test, model) =
        load(&crate::support::litmus("", &["r[a] r0 x"], ""), "\"m\"\nwith s from {M, ~FW}", &[]);
    assert_eq!(by_reference(&Test { unroll: Some(1), ..test }, &model).meeting, 1);
}

/// Too large for the reference, and large enough for every kind of pruning and sharing to start.
#[test]
fn threads_and_shards_change_nothing() {
    for seed in seeds(40) {
        let mut random = Rng::with_seed(seed);
        let (program, model) = (random::program(&mut random, 9, false), random::model(&mut random));
        let (test, loaded) = load(&program, &model.replacen("\n", "\nacyclic rf | addr\n", 1), &[]);
        let problem = Problem::new(&test, &loaded, &Options::default(), &Control::default()).unwrap();
        for extent in [Extent::Everything, Extent::FirstDecisive] {
            let shards = if extent == Extent::Everything { 2 } else { 1 };
            assert_eq!(
                by_engine(&problem, extent, shards, 4),
                by_engine(&problem, extent, 1, 1),
                "seed {seed}\n{program}\n{model}"
            );
        }
    }
}
