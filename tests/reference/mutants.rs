//! `lisa coverage` skips the alternatives that a test leaves empty. Taking those out must change nothing.

use std::sync::Arc;

use lisa_engine::{Control, Problem, Query};

use crate::support::random::{Case, Recipe};
use crate::support::seeds;

const RECIPE: Recipe = Recipe { processes: 2, accesses: 5, loops: 5, copies: false, strays: false };

#[test]
fn an_alternative_that_cannot_matter_changes_no_result() {
    let mut skipped = 0;
    for seed in seeds(120) {
        let (test, model) = Case::new(seed, RECIPE).load().unwrap();
        let (options, control) = (Default::default(), Control::default());
        let result = |problem: &Problem| {
            let tally = problem.search(&Query::default(), &control).ok()?.tally;
            Some((tally.meeting, tally.failing, tally.states.len(), tally.flags, tally.undefined))
        };
        let Ok(problem) = Problem::new(&test, &model, &options, &control) else { continue };
        let Some(whole) = result(&problem) else { continue };
        let lacking = problem.lacking_sets();
        let relevant = problem.program.relevant(&|name| lacking.contains(&name));
        for part in problem.program.parts().iter().filter(|part| !part.may_matter(&relevant)).take(12) {
            let mutant = Arc::new(model.program_without(&test.variants, &[], part).unwrap());
            let mutated = Problem::compiled(&test, mutant, &options, &control).unwrap();
            assert_eq!(
                result(&mutated).as_ref(),
                Some(&whole),
                "seed {seed}: {}",
                part.source.slice(part.span)
            );
            skipped += 1;
        }
    }
    assert!(skipped > 100, "only {skipped} alternatives were skipped");
}
