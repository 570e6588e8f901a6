//! Asks the engine whether a case tells the models apart, and shrinks one that does.

use std::collections::BTreeSet;

use lisa_engine::{Amount, Control, Found, Query, Stopped};
use lisa_litmus::draft::Draft;
use lisa_source::Diagnostic;

use crate::programs::{Case, Lexicon};
use crate::{Flag, Side, Which};

/// Why a search cannot go on.
pub(super) enum Stop {
    Limit(Stopped),
    /// The shape needs more effort than it was given.
    Effort,
    Error(Diagnostic),
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

pub(super) type Flow<T> = Result<T, Stop>;

/// That only one side allows an outcome, or only one raises a flag with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Claim {
    pub side: Which,
    pub flag: Option<Flag>,
}

#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub lexicon: &'a Lexicon,
    /// `None` allows everything.
    pub sides: [Option<&'a Side>; 2],
    pub control: &'a Control,
}

impl Judge<'_> {
    fn ask(&self, side: Which, draft: &Draft, query: Query) -> Flow<Found> {
        let own = self.sides[side as usize];
        let judge = if own.is_some() { lisa_engine::Judge::Model } else { lisa_engine::Judge::Anarchy };
        let side = own.or(self.sides[side.other() as usize]).expect("one side has a model");
        let found = side.with_problem(draft, self.control, |problem| {
            problem.search(&Query { judge, ..query }, self.control)
        })?;
        found.stopped.map_or(Ok(found), |stopped| Err(Stop::Limit(stopped)))
    }

    pub fn confirms(&self, case: &Case, claim: &Claim) -> Flow<bool> {
        let draft = case.draft(&self.lexicon.forms, "candidate")?;
        let flag = claim.flag.as_ref().map(Flag::for_engine);
        let query = Query { assumed: Some(true), flag, amount: Amount::First, ..Query::default() };
        let allows = |side| self.ask(side, &draft, query.clone()).map(|found| found.first.is_some());
        Ok(!allows(claim.side.other())? && allows(claim.side)?)
    }

    /// All the claims for a side that some outcome of the program bears out.
    pub fn claims(&self, case: &Case, side: Which) -> Flow<Vec<Claim>> {
        let draft = case.without_outcome().draft(&self.lexicon.forms, "candidate")?;
        let run = |side, flag: Option<&Flag>| {
            self.ask(side, &draft, Query { flag: flag.map(Flag::for_engine), ..Query::default() })
        };
        let (own, mut claims) = (run(side, None)?, Vec::new());
        if !states(&own).is_subset(&states(&run(side.other(), None)?)) {
            claims.push(Claim { side, flag: None });
        }
        let named = own.tally.flags.iter().cloned().map(Flag::Named);
        for flag in named.chain(own.tally.undefined.then_some(Flag::Undefined)) {
            if !states(&run(side, Some(&flag))?).is_subset(&states(&run(side.other(), Some(&flag))?)) {
                claims.push(Claim { side, flag: Some(flag) });
            }
        }
        Ok(claims)
    }

    /// Weakens a case for as long as the claim holds, and then loosens its outcome.
    pub fn shrink(&self, mut case: Case, claim: &Claim) -> Flow<Case> {
        'smaller: loop {
            for smaller in case.weakenings(self.lexicon).into_iter().chain(case.looser_outcomes()) {
                if self.confirms(&smaller, claim)? {
                    case = smaller;
                    continue 'smaller;
                }
            }
            return Ok(case);
        }
    }
}

fn states(found: &Found) -> BTreeSet<String> {
    found.tally.states.iter().map(|state| format!("{:?}", state.values().collect::<Vec<_>>())).collect()
}
