//! Claims about loops: what is claimed at one bound on unrolling, a larger bound must bear out.

use std::collections::BTreeSet;

use lisa_cat::Model;
use lisa_engine::{Bound, Extent, Liveness, Options, Problem};
use lisa_litmus::Test;

use crate::summary::{Failure, Summary, agree, control};
use crate::support::random::{Case, Recipe};
use crate::support::seeds;

/// Each with the bound at which it is to make its claims. A case without a loop makes none.
fn cases(default: u64) -> impl Iterator<Item = (Case, u32)> {
    let case = |seed: u64| {
        let recipe = Recipe {
            processes: 2,
            accesses: 4 + seed as usize % 3,
            loops: 30,
            copies: true,
            strays: seed % 5 == 1,
        };
        let case = Case::new(seed, recipe);
        (if seed.is_multiple_of(4) { case.lawful() } else { case }, (seed / 3 % 2) as u32)
    };
    let recipe = Recipe { processes: 2, accesses: 4, loops: 30, copies: true, strays: false };
    let mixed = Case::mixed(0..seeds(default).end / 3, recipe).map(|case| {
        let unroll = (case.seed / 3 % 2) as u32;
        (if case.seed.is_multiple_of(2) { case.published() } else { case.lawful() }, unroll)
    });
    seeds(default).map(case).chain(mixed).filter(|(case, _)| case.has_open_loop())
}

fn problem<'a>(test: &'a Test, model: &Model, unroll: u32) -> Option<Problem<'a>> {
    Problem::new(test, model, &Options { unroll, ..Options::default() }, &control(1)).ok()
}

/// What the claim "complete" is about. More rounds may add executions, and raise flags.
fn states(summary: &Summary) -> BTreeSet<&Vec<String>> {
    summary.states.keys().collect()
}

#[test]
fn more_rounds_add_nothing_to_a_result_that_is_called_complete() {
    let (mut tried, mut not_reached, mut harmless) = (0, 0, 0);
    for (case, unroll) in cases(210) {
        tried += 1;
        case.assert(|test, model| {
            let outcome = problem(test, model, unroll)
                .and_then(|own| own.outcome(Extent::Everything, None, None, &control(1)).ok());
            let Some(outcome) = outcome.filter(|own| own.stopped.is_none() && own.tally.undecided == 0)
            else {
                return Ok(());
            };
            match outcome.bound {
                Bound::NotReached => not_reached += 1,
                Bound::Harmless(_) => harmless += 1,
                _ => return Ok(()),
            }
            let claimed = Summary::of(&outcome.tally);
            for larger in [unroll + 1, unroll + 2] {
                let found = problem(test, model, larger)
                    .map(|own| Summary::by_engine(&own, Extent::Everything, 1, 1));
                let bounds = format!("at {unroll}, but at {larger}");
                match found {
                    None | Some(Err(Failure::Unfinished)) => break,
                    Some(Err(Failure::Error(error))) if error.contains("too many paths") => break,
                    Some(Err(Failure::Error(error))) => {
                        return Err(format!("complete {bounds} an error: {error}"));
                    }
                    Some(Ok(found)) if outcome.bound == Bound::NotReached => {
                        agree(&format!("not reached {bounds}"), &found, &claimed)?;
                    }
                    // One state out of thin air can be written in several ways.
                    Some(Ok(_)) if claimed.thin_air > 0 => break,
                    Some(Ok(found)) => {
                        agree(&format!("complete {bounds}"), &states(&found), &states(&claimed))?;
                    }
                }
            }
            Ok(())
        });
    }
    println!("of {tried}: {not_reached} not reached, {harmless} complete");
    assert!(
        not_reached.min(harmless) > tried / 25,
        "of {tried}: {not_reached} not reached, {harmless} complete"
    );
}

#[test]
fn more_rounds_find_no_hang_in_a_program_that_is_said_to_end() {
    let (mut tried, mut ends, mut hangs) = (0, 0, 0);
    for (case, unroll) in cases(210) {
        tried += 1;
        case.assert(|test, model| {
            let liveness = |unroll| problem(test, model, unroll)?.liveness(&control(1)).ok();
            match liveness(unroll) {
                Some(Liveness::Ends) => ends += 1,
                Some(Liveness::Hangs(..)) => {
                    hangs += 1;
                    return match liveness(unroll + 1) {
                        Some(Liveness::Ends) => Err(format!("hangs at {unroll}, but ends at {}", unroll + 1)),
                        _ => Ok(()),
                    };
                }
                _ => return Ok(()),
            }
            match (unroll + 1..=unroll + 2)
                .find(|&larger| matches!(liveness(larger), Some(Liveness::Hangs(..))))
            {
                Some(larger) => Err(format!("ends at {unroll}, but hangs at {larger}")),
                None => Ok(()),
            }
        });
    }
    println!("of {tried}: {ends} end, {hangs} hang");
    assert!(ends.min(hangs) > tried / 25, "of {tried}: {ends} end, {hangs} hang");
}
