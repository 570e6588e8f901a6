//! The engine against the reference in every dialect, with loops, arrays, pointers and register events.

use std::collections::BTreeMap;

use lisa_cat::{Model, NoFiles};
use lisa_engine::explain::Wanted;
use lisa_engine::{Extent, Options, PREDEFINED, Problem, Query, Strategy};
use lisa_litmus::Test;
use lisa_source::Source;

use crate::summary::{Failure, Summary, agree, control, each_candidate};
use crate::support::random::{Case, Dialect, Recipe};
use crate::support::seeds;

const SMALL: Recipe = Recipe { processes: 2, accesses: 5, loops: 15, copies: true, strays: false };
const UNROLL: u32 = 1;

fn options() -> Options {
    Options { unroll: UNROLL, ..Options::default() }
}

/// Sees that each dialect has its share of the cases that were worth running.
fn assert_each_dialect(telling: &[Dialect], least: u64) {
    for dialect in Dialect::ALL {
        let count = telling.iter().filter(|&&own| own == dialect).count() as u64;
        println!("{dialect:?}: {count}");
        assert!(count * Dialect::ALL.len() as u64 >= least, "only {count} telling cases in {dialect:?}");
    }
}

#[test]
fn in_every_dialect_the_engine_allows_what_the_reference_allows() {
    let (seeds, mut telling) = (seeds(350), Vec::new());
    let mixed = Case::mixed(0..seeds.end / 2, Recipe { accesses: 4, ..SMALL });
    for case in seeds.clone().map(|seed| Case::new(seed, SMALL)).chain(mixed) {
        case.assert(|test, model| {
            let Some(expected) =
                Summary::by_reference(test, model, UNROLL, if case.catdep { 20 } else { 100 })
            else {
                return Ok(());
            };
            for strategy in [Strategy::Listing, Strategy::Growth] {
                let problem = Problem::new(test, model, &Options { strategy, ..options() }, &control(1))
                    .map_err(|error| format!("refused: {error}"))?;
                let found = match Summary::by_engine(&problem, Extent::Everything, 1, 1) {
                    Ok(found) if found.thin_air == 0 => found,
                    Err(Failure::Error(error)) => return Err(format!("an error: {error}")),
                    Ok(_) | Err(Failure::Unfinished) => return Ok(()),
                };
                agree(&format!("{strategy:?}"), &found, &expected)?;
                found.holds_in_every_mode(&problem)?;
            }
            telling.extend((expected.states.len() > 1).then_some(case.dialect));
            Ok(())
        });
    }
    assert_each_dialect(&telling, seeds.count() as u64 / 8);
}

/// For each predefined name, its pairs in each anarchic execution.
type Meanings = BTreeMap<String, Vec<Vec<(usize, usize)>>>;

/// `None` if there are many executions, or some are out of thin air.
fn meanings(test: &Test, model: &Model) -> Option<[Meanings; 2]> {
    let predefined = PREDEFINED.iter().map(|own| own.name);
    let names: Vec<_> = predefined.chain(test.dialect.sets.iter().copied()).map(str::to_owned).collect();
    let (mut found, mut expected) = (Meanings::new(), Meanings::new());
    each_candidate(test, model, UNROLL, 20, &mut |_, candidate| {
        for name in &names {
            let pairs = match candidate.sets.get(name) {
                Some(set) => set.iter().map(|&event| (event, event)).collect(),
                None => candidate.relations[name].iter().copied().collect(),
            };
            expected.entry(name.clone()).or_default().push(pairs);
        }
    })
    .then_some(())?;
    let (control, wanted) = (control(1), Wanted { names: names.clone(), everything: false });
    let problem = Problem::new(test, model, &options(), &control).unwrap();
    let searched = problem.each(&Query::default(), &control, &mut |execution| {
        let Some(candidate) = problem.describe(&execution, &wanted, &control).unwrap() else { return false };
        for name in &names {
            let mut pairs = candidate.relations.iter().find(|own| own.name == *name).unwrap().pairs.clone();
            pairs.sort_unstable();
            found.entry(name.clone()).or_default().push(pairs);
        }
        true
    });
    found.values_mut().chain(expected.values_mut()).for_each(|all| all.sort());
    (searched.unwrap().tally.thin_air == 0 && control.stopped().is_none()).then_some([found, expected])
}

#[test]
fn in_every_dialect_the_predefined_names_mean_what_they_do_in_the_reference() {
    let models = ["\"plain\"", "\"registers\"\ncatdep"]
        .map(|text| Model::load(&Source::new("m", text), None, &NoFiles).unwrap());
    let (seeds, mut telling) = (seeds(210), Vec::new());
    let mixed = Case::mixed(0..seeds.end / 2, Recipe { accesses: 3, ..SMALL });
    for case in seeds.clone().map(|seed| Case::new(seed, Recipe { accesses: 4, ..SMALL })).chain(mixed) {
        case.assert(|test, _| {
            for [found, expected] in models.iter().filter_map(|model| meanings(test, model)) {
                agree("executions", &found.get("po").map(Vec::len), &expected.get("po").map(Vec::len))?;
                expected.iter().try_for_each(|(name, pairs)| agree(name, &found[name], pairs))?;
                telling.push(case.dialect);
            }
            Ok(())
        });
    }
    assert_each_dialect(&telling, seeds.count() as u64 / 2);
}
