//! Whole C programs: against all their interleavings, and growth against listing under weak models.

use lisa_cat::{Bundled, Model, NoFiles};
use lisa_engine::{Bound, Extent, Liveness, Options, Outcome, Problem, Strategy};
use lisa_litmus::Test;
use lisa_source::Source;

use crate::summary::control;
use crate::support::random::threads::Threads;
use crate::support::seeds;

fn bundled(name: &str) -> Model {
    Model::load(&Bundled::named(name).unwrap().source(), None, &NoFiles).unwrap()
}

fn read(text: &str) -> Test {
    lisa_litmus::parse(&Source::new("random.c", text), &Default::default()).unwrap()
}

/// `None` if it takes too long.
fn outcome(test: &Test, model: &Model, strategy: Strategy, threads: usize) -> Option<Outcome> {
    let (options, control) = (Options { strategy, ..Options::default() }, control(threads));
    let outcome = Problem::new(test, model, &options, &control).unwrap().outcome(
        Extent::Everything,
        None,
        None,
        &control,
    );
    outcome.ok().filter(|outcome| outcome.stopped.is_none())
}

#[test]
fn a_program_fails_or_hangs_just_if_an_interleaving_does() {
    let (model, seeds) = (bundled("sc.cat"), seeds(150));
    let [mut failing, mut right, mut ending, mut hanging] = [0; 4];
    for seed in seeds.clone() {
        let program = Threads::new(seed);
        let (text, truth) = (program.text(), program.truth());
        let test = read(&text);
        let Some(found) = outcome(&test, &model, Strategy::Automatic, 1) else { continue };
        if found.bad.is_some() || found.bound == Bound::NotReached {
            assert_eq!(found.bad.is_some(), truth.fails, "seed {seed}:\n{text}");
            *(if truth.fails { &mut failing } else { &mut right }) += 1;
        }
        match Problem::new(&test, &model, &Options::default(), &control(1))
            .unwrap()
            .liveness(&control(1))
            .unwrap()
        {
            Liveness::Unknown(_) => {}
            answer => {
                assert_eq!(
                    matches!(answer, Liveness::Hangs(..)),
                    truth.hangs,
                    "liveness, seed {seed}:\n{text}"
                );
                *(if truth.hangs { &mut hanging } else { &mut ending }) += 1;
            }
        }
    }
    let counts = [failing, right, ending, hanging];
    println!("{counts:?}");
    assert!(counts.iter().all(|&count| count > seeds.end / 20), "only {counts:?}");
}

/// A listing lets a thread stop after any failed round, whatever that has read.
#[test]
fn growth_and_listing_find_the_same_programs_wrong() {
    let (models, seeds) = (["rc11.cat", "rc11.cat", "tso.cat", "cpp20.cat"].map(bundled), seeds(80));
    let [mut wrong, mut right] = [0; 2];
    for seed in seeds.clone() {
        let (text, model) = (Threads::new(seed).text(), &models[seed as usize % models.len()]);
        let test = read(&text);
        let grown = outcome(&test, model, Strategy::Growth, 1 + seed as usize / 4 % 2);
        let Some((grown, listed)) = grown.zip(outcome(&test, model, Strategy::Listing, 1)) else { continue };
        let summary = |own: &Outcome| (own.bad.is_some(), own.tally.meeting, own.bound == Bound::NotReached);
        assert_eq!(summary(&grown), summary(&listed), "seed {seed}:\n{text}");
        *(if grown.bad.is_some() { &mut wrong } else { &mut right }) += 1;
    }
    println!("{wrong} wrong, {right} right");
    assert!(wrong.min(right) > seeds.end / 8, "only {wrong} wrong and {right} right");
}
