//! Growth against listing, on programs too large for the reference.

use lisa_engine::{Extent, Options, Problem, Strategy};
use lisa_litmus::Reading;

use crate::summary::{Failure, Summary, agree, control};
use crate::support::random::{Case, Dialect, Recipe};
use crate::support::seeds;

/// Larger cases take long, and show nothing more.
const MOST_EXECUTIONS: u64 = 2000;

#[test]
fn growth_and_listing_agree() {
    let (seeds, mut telling, mut errors) = (seeds(210), 0, 0);
    for seed in seeds.clone() {
        let recipe =
            Recipe { accesses: 5 + seed as usize % 4, loops: 12, copies: true, strays: seed % 5 < 2 };
        let mut case = Case::new(seed, recipe);
        if seed % 3 > 0 {
            case = case.lawful();
        }
        // In herd7's reading any address is a location, which a listing finds only if it can list the
        // address. C's pointers there count in bytes, so they miss the array's cells too.
        let may_miss = recipe.strays || matches!(case.dialect, Dialect::C11 | Dialect::Kernel);
        case.reading = if seed % 6 == 0 && !may_miss { Reading::Herd } else { Reading::Native };
        case.padding = [0, 0, 0, 0, 0, 0, 0, 0, 52, 55, 57, 63, 119][seed as usize % 13];
        case.assert(|test, model| {
            let [listed, grown] = [Strategy::Listing, Strategy::Growth].map(|strategy| {
                let options = Options { strategy, unroll: (seed / 4 % 3) as u32, ..Options::default() };
                Problem::new(test, model, &options, &control(1))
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
                    errors += 1;
                    Ok(())
                }
                (found, expected) => {
                    agree("results", &found, &expected)?;
                    let found = found.unwrap();
                    telling += usize::from(found.states.len() > 1);
                    found.holds_in_every_mode(&grown)
                }
            }
        });
    }
    println!("{telling} telling, {errors} errors");
    assert!(telling > seeds.count() / 5 && errors > 0, "only {telling} telling cases, and {errors} errors");
}
