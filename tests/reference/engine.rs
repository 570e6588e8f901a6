//! The engine against the reference, on seeded random programs and models.

use fastrand::Rng;
use lisa_engine::{Control, Extent, Options, Problem};

use crate::summary::{Failure, Summary};
use crate::support::{load, random, seeds};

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
        let expected = Summary::by_reference(&test, &loaded, 1, usize::MAX).unwrap();
        let context = format!("seed {seed}\n{program}\n{model}");
        match Summary::by_engine(&problem, Extent::Everything, 1, 1) {
            Err(Failure::Unfinished) => continue,
            found => assert_eq!(found.as_ref(), Ok(&expected), "{context}"),
        }
        expected.holds_in_every_mode(&problem).unwrap_or_else(|fault| panic!("{fault}\n{context}"));
        telling += u64::from(expected.states.len() > 1);
    }
    assert!(telling > seeds(400).count() as u64 / 8, "only {telling} cases allow more than one state");
}

#[test]
fn the_complement_of_nothing_is_an_element_like_any_other() {
    let (test, model) =
        load(&crate::support::litmus("", &["r[a] r0 x"], ""), "\"m\"\nwith s from {M, ~FW}", &[]);
    assert_eq!(Summary::by_reference(&test, &model, 1, usize::MAX).unwrap().meeting, 1);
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
            let [shared, alone] = [(shards, 4), (1, 1)]
                .map(|(shards, threads)| Summary::by_engine(&problem, extent, shards, threads));
            if ![&shared, &alone].contains(&&Err(Failure::Unfinished)) {
                assert_eq!(shared, alone, "seed {seed}\n{program}\n{model}");
            }
        }
    }
}
