//! Growth against listing, on programs too large for the reference.

use lisa_cat::{Model, NoFiles};
use lisa_engine::{Extent, Options, Problem, Strategy};
use lisa_litmus::Reading;
use lisa_source::Source;

use crate::summary::{Failure, Summary, agree, control};
use crate::support::random::{Case, Dialect, Recipe};
use crate::support::seeds;

/// Larger cases take long, and show nothing more.
const MOST_EXECUTIONS: u64 = 2000;

/// How many cases allowed several states, and how many had an error.
#[derive(Debug, Default)]
struct Seen {
    telling: usize,
    errors: usize,
}

fn compare(case: &Case, unroll: u32, seen: &mut Seen) {
    case.assert(|test, model| {
        let [listed, grown] = [Strategy::Listing, Strategy::Growth].map(|strategy| {
            Problem::new(test, model, &Options { strategy, unroll, ..Options::default() }, &control(1))
        });
        let (Ok(listed), Ok(grown)) = (listed, grown) else { return Ok(()) };
        let expected = Summary::by_engine(&listed, Extent::Everything, 1, 1);
        match &expected {
            Ok(summary) if summary.meeting + summary.failing > MOST_EXECUTIONS => return Ok(()),
            Err(Failure::Error(error)) if error.contains("too many paths") => return Ok(()),
            Err(Failure::Unfinished) => return Ok(()),
            _ => {}
        }
        match (Summary::by_engine(&grown, Extent::Everything, 1, 1), expected) {
            (Err(Failure::Unfinished), _) => Ok(()),
            // Which of several errors comes first depends on the tree.
            (Err(_), Err(_)) => {
                seen.errors += 1;
                Ok(())
            }
            (found, expected) => {
                agree("results", &found, &expected)?;
                let found = found.unwrap();
                seen.telling += usize::from(found.states.len() > 1);
                found.holds_in_every_mode(&grown)
            }
        }
    });
}

#[test]
fn growth_and_listing_agree() {
    let (seeds, mut seen) = (seeds(210), Seen::default());
    for seed in seeds.clone() {
        let accesses = 5 + seed as usize % 4;
        let recipe = Recipe { processes: 2, accesses, loops: 12, copies: true, strays: seed % 5 < 2 };
        let mut case = Case::new(seed, recipe);
        if seed % 3 > 0 {
            case = case.lawful();
        }
        // In herd7's reading any address is a location, which a listing finds only if it can list the
        // address. C's pointers there count in bytes, so they miss the array's cells too.
        let may_miss = recipe.strays || matches!(case.dialect, Dialect::C11 | Dialect::Kernel);
        case.reading = if seed % 6 == 0 && !may_miss { Reading::Herd } else { Reading::Native };
        case.padding = [0, 0, 0, 0, 0, 0, 0, 0, 52, 55, 57, 63, 119][seed as usize % 13];
        compare(&case, (seed / 4 % 3) as u32, &mut seen);
    }
    println!("{seen:?}");
    assert!(seen.telling > seeds.count() / 5 && seen.errors > 0, "only {seen:?}");
}

#[test]
fn growth_and_listing_agree_on_mixed_sizes() {
    let (seeds, mut seen) = (seeds(140), Seen::default());
    for case in Case::mixed(
        seeds.clone(),
        Recipe { processes: 2, accesses: 5, loops: 12, copies: true, strays: false },
    ) {
        let unroll = (case.seed / 4 % 2) as u32;
        compare(&if case.seed % 2 == 0 { case.published() } else { case.lawful() }, unroll, &mut seen);
    }
    assert!(seen.telling > seeds.count() / 8, "only {seen:?}");
}

#[test]
fn a_process_ends_in_the_same_states_inside_a_function() {
    let (seeds, mut telling) = (seeds(100), 0);
    for case in Case::of_machines(
        seeds.clone(),
        Recipe { processes: 2, accesses: 5, loops: 12, copies: true, strays: false },
    ) {
        let states = |is_called| {
            let mut case = case.clone().published();
            case.is_called = is_called;
            let (test, model) = case.load().unwrap_or_else(|error| panic!("{error}\n{case}"));
            let problem =
                Problem::new(&test, &model, &Options { unroll: 1, ..Options::default() }, &control(1))
                    .unwrap();
            Summary::by_engine(&problem, Extent::Everything, 1, 1).map(|summary| summary.states)
        };
        let (plain, called) = (states(false), states(true));
        if plain != Err(Failure::Unfinished) && called != Err(Failure::Unfinished) {
            assert_eq!(plain, called, "{case}");
            telling += usize::from(plain.is_ok_and(|states| states.len() > 1));
        }
    }
    assert!(telling > seeds.count() / 8, "only {telling}");
}

/// Here reads wait for each other's processes, and growth spares itself the most.
#[test]
fn growth_and_listing_agree_on_many_processes_under_a_causal_model() {
    let (seeds, mut seen) = (seeds(140), Seen::default());
    for seed in seeds.clone() {
        let processes = 3 + seed as usize % 2;
        let accesses = 2 * processes + seed as usize % 5;
        let recipe = Recipe { processes, accesses, loops: 5, copies: true, strays: seed % 11 == 0 };
        compare(&Case::new(seed, recipe).causal(), (seed / 2 % 2) as u32, &mut seen);
    }
    println!("{seen:?}");
    assert!(seen.telling > seeds.count() / 3, "only {seen:?}");
}

/// The arm in which it succeeds is taken at the fence, before the read.
#[test]
fn a_fenced_compare_and_swap_can_succeed_on_a_later_write() {
    let model = Model::load(&Source::new("model", "\"m\"\ninclude \"sc.cat\""), None, &NoFiles).unwrap();
    for call in ["__cmpxchg{mb}(x, 1, 2)", "__atomic_add_unless{mb}(x, 1, 0)"] {
        let text = format!(
            "C test\n{{ }}\nP0(int *x) {{ int r = {call}; }}\nP1(int *x) {{ __store{{once}}(*x, 1); }}\nexists (x=2)"
        );
        let test = lisa_litmus::parse(&Source::new("test", &text), &Default::default()).unwrap();
        let (options, control) =
            (Options { strategy: Strategy::Growth, ..Options::default() }, Default::default());
        let problem = Problem::new(&test, &model, &options, &control).unwrap();
        let tally = problem.search(&Default::default(), &control).unwrap().tally;
        assert_eq!((tally.meeting, tally.failing), (1, 1), "{call}");
    }
}
