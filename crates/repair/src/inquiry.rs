//! One question from start to end: what is wrong, what mends it, and how much of that is proved.

use lisa_engine::Bound;
use lisa_report::Limit;
use lisa_source::{Diagnostic, Result};

use crate::answer::{Answer, Breakage, Claim, Kept, Repairs, Verification};
use crate::costs::{Cost, Costs};
use crate::judge::{Fault, Judge, Objection, has_loops};
use crate::lattice::{Halt, Lattice, Point, Step, members};
use crate::search::{Search, Wanted};
use crate::space::{Direction, Space};
use crate::subject::Subject;
use crate::{describe, greedy, proof};

#[derive(Clone, Debug)]
pub struct Request {
    pub direction: Direction,
    /// Whether to find every cheapest repair.
    pub all: bool,
    /// Whether a hang is a fault to repair. Relaxing never brings one in, whatever this says.
    pub termination: bool,
    pub costs: Costs,
    /// The work to spend on the cheapest repair before settling for a minimal one, in runs of a small test.
    pub effort: u64,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            direction: Direction::Strengthen,
            all: false,
            termination: false,
            costs: Costs::default(),
            effort: 2000,
        }
    }
}

/// The search for the cheapest gets this much before a minimal repair is made sure of.
const FIRST_EFFORT: u64 = 200;
/// The most cheapest repairs that are listed.
const MOST_REPAIRS: usize = 100;

/// The name and the cost of each barrier that a test of this kind is offered.
pub fn prices(subject: Subject, costs: &Costs) -> Result<Vec<(String, Cost)>> {
    let prices = subject.offer()?.prices;
    costs.check(&prices)?;
    Ok(prices.iter().map(|price| (price.name.clone(), costs.of(price))).collect())
}

/// A hang shows only under a bound on unrolling of 2 or more.
pub fn repair(subject: Subject, request: &Request) -> Result<Repairs> {
    let relax = request.direction == Direction::Relax;
    let watches_hangs = (relax || request.termination) && has_loops(subject.test);
    subject.problem(subject.test)?.check_model()?;
    let mut repairs = Repairs {
        format: "lisa-repairs",
        version: 1,
        test: subject.test.name.clone(),
        model: subject.model_name.to_owned(),
        relax,
        answer: Answer::Unknown,
        fault: None,
        claim: None,
        repairs: Vec::new(),
        lists_all: false,
        cost_before: None,
        kept: Vec::new(),
        witness: None,
        verification: None,
        limit: None,
        notes: Vec::new(),
        runs: 0,
    };
    let ended = Space::new(subject, request.direction, &request.costs).and_then(|space| {
        let mut judge = Judge::new(&space);
        (judge.watches_hangs, judge.keeps_claims) = (watches_hangs, relax);
        let (failures, best) = Default::default();
        let mut inquiry = Inquiry { space: &space, request, judge, failures, best, repairs: &mut repairs };
        let ended = inquiry.run();
        inquiry.repairs.runs = inquiry.judge.runs();
        ended
    });
    match ended {
        Err(Halt::Error(error)) => return Err(error),
        Err(Halt::Stopped(why)) => repairs.limit = Some(Limit::from(why).cause().to_owned()),
        Ok(()) | Err(Halt::Spent) => {}
    }
    Ok(repairs)
}

struct Inquiry<'a> {
    space: &'a Space<'a>,
    request: &'a Request,
    judge: Judge<'a>,
    failures: Vec<Point>,
    /// Correct points of one cost.
    best: Vec<Point>,
    repairs: &'a mut Repairs,
}

impl Inquiry<'_> {
    fn run(&mut self) -> Step<()> {
        let (space, relax) = (self.space, self.repairs.relax);
        let fault = self.examine()?;
        if let Some(fault) = &fault {
            self.repairs.fault = Some(self.words(&space.origin, fault)?);
        }
        match (&fault, relax) {
            (None, false) => {
                self.best = vec![space.origin.clone()];
                return self.report();
            }
            (Some(_), true) => {
                self.repairs.answer = Answer::Incorrect;
                return Ok(());
            }
            (None, true) => {
                self.repairs.cost_before = Some(space.lattice.weight(&space.origin).cost());
                (self.best, self.repairs.claim) = (vec![space.origin.clone()], Some(Claim::Correct));
            }
            (Some(_), false) => {}
        }
        let searched = self.search();
        self.judge.budget = u64::MAX;
        if self.best.is_empty() {
            return self.give_up(searched?);
        }
        self.report()?;
        searched?;
        if relax { self.explain_what_stays() } else { self.warn_of_hangs() }
    }

    /// A lock that keeps its threads apart by letting them wait for ever should not pass in silence.
    fn warn_of_hangs(&mut self) -> Step<()> {
        if !self.judge.watches_hangs && self.judge.can_hang(&self.best[0])? {
            self.repairs.notes.push(
                "The repaired test can hang. To mend that too, ask for termination (`--termination`)."
                    .to_owned(),
            );
        }
        Ok(())
    }

    /// Runs the test as it is written.
    fn examine(&mut self) -> Step<Option<Fault>> {
        let origin = &self.space.origin;
        match self.judge.survey(origin)? {
            Ok(survey) if !survey.is_decided => {
                let cause = "the solver gave up on a cycle of values, so the test cannot be judged";
                return Err(Halt::Error(Diagnostic::new(cause).with_help("raise the solver's budget")));
            }
            Ok(survey) => self.judge.baseline = Some(survey),
            Err(Objection::Unreadable(error)) if self.repairs.relax => return Err(Halt::Error(error)),
            // An error in a weak execution may be what is to be repaired.
            Err(_) => {}
        }
        if let Some(baseline) = &self.judge.baseline {
            if baseline.hangs() && !self.request.termination {
                self.judge.watches_hangs = false;
                self.repairs
                    .notes
                    .push("The test can hang as it is written, so hangs were not counted.".to_owned());
            }
            if baseline.has_stray {
                let note =
                    "The test can read through a value that is no address. Such executions are left out.";
                self.repairs.notes.push(note.to_owned());
            }
            if !baseline.has_executions {
                self.repairs
                    .notes
                    .push("The model allows no execution of the test as it is written.".to_owned());
            }
        }
        self.judge.fault(origin)
    }

    fn words(&self, point: &Point, fault: &Fault) -> Step<String> {
        let words = match fault {
            Fault::Error(error) => Ok(error.message().to_owned()),
            _ => self.space.fault(point, fault).map_err(Halt::Error),
        };
        self.space.subject.control.stopped().map_or(words, |why| Err(Halt::Stopped(why)))
    }

    /// Gives whether every point that could be better than the best is proved to fail.
    fn search(&mut self) -> Step<bool> {
        let (declared, effort) = (&self.space.lattice, self.request.effort);
        let mut is_done = self.cheapest(declared, FIRST_EFFORT.min(effort))?;
        if !is_done {
            self.make_minimal()?;
            is_done = self.cheapest(declared, effort.saturating_sub(FIRST_EFFORT))?;
        }
        if is_done {
            let proved = proof::proved(self.space);
            is_done = proved == *declared || self.cheapest(&proved, effort)?;
        }
        is_done &= !self.judge.has_doubts;
        if is_done {
            self.repairs.claim = Some(Claim::Cheapest);
            self.repairs.lists_all = self.request.all && self.best.len() < MOST_REPAIRS;
        } else {
            self.make_minimal()?;
        }
        Ok(is_done)
    }

    /// Improves on the best points, and gives whether the search came to its end.
    fn cheapest(&mut self, lattice: &Lattice, effort: u64) -> Step<bool> {
        let cost = |points: &[Point]| points.first().map(|point| lattice.weight(point).cost());
        // A point of the best cost may still win a tie, as one with weaker barriers does.
        let takes_ties = self.request.all || self.repairs.relax && *lattice == self.space.lattice;
        let ceiling = cost(&self.best).map_or(u64::MAX, |cost| cost + u64::from(takes_ties));
        let wanted = Wanted { ceiling, count: if self.request.all { MOST_REPAIRS } else { 1 } };
        self.judge.budget = self.judge.spent.saturating_add(effort);
        let mut found = Vec::new();
        let ended = Search::new(lattice, &mut self.judge, &mut self.failures).run(wanted, &mut found);
        if !found.is_empty() {
            if self.request.all && ended.is_err() && cost(&found) == cost(&self.best) {
                self.best.retain(|point| !found.contains(point));
                found.append(&mut self.best);
            }
            (self.best, self.repairs.claim) = (found, Some(Claim::Correct));
        }
        match ended {
            Err(Halt::Spent) => Ok(false),
            ended => ended.map(|()| true),
        }
    }

    fn make_minimal(&mut self) -> Step<()> {
        self.judge.budget = u64::MAX;
        if self.best.is_empty() {
            // Stronger accesses alone are quicker to run and to weaken again, and mostly cheaper.
            for start in [self.space.top_without_fences(), self.space.top()] {
                if self.best.is_empty() && greedy::is_correct(&mut self.judge, &start)? {
                    self.best.push(start);
                }
            }
            if self.best.is_empty() {
                return Ok(());
            }
        }
        self.repairs.claim = Some(Claim::Correct);
        let lattice = &self.space.lattice;
        let lowered = greedy::lower(lattice, &mut self.judge, &mut self.best[0]);
        let least = lattice.weight(&self.best[0]).cost();
        self.best.retain(|point| lattice.weight(point).cost() == least);
        lowered.map(|()| self.repairs.claim = Some(Claim::Minimal))
    }

    /// Every best point has been surveyed, so this runs nothing.
    fn report(&mut self) -> Step<()> {
        let changed = self.best.iter().filter(|point| **point != self.space.origin);
        let is_changed = self.best[0] != self.space.origin;
        self.repairs.repairs = changed.filter(|_| is_changed).map(|point| self.space.repair(point)).collect();
        self.repairs.answer = if is_changed { Answer::Changed } else { Answer::Unchanged };
        if self.repairs.repairs.iter().any(|repair| repair.text.is_empty()) {
            self.repairs
                .notes
                .push("The headers cannot be pasted into one file. Apply the diff with `patch`.".to_owned());
        }
        let written = self.space.subject.test.model;
        let default = self.space.default_model(&self.best[0]).map_err(Halt::Error)?;
        if default != written {
            self.repairs.notes.push(format!(
                "With these changes, the test's default model is {default} and no longer {written}."
            ));
        }
        let mut all = None::<Verification>;
        for point in &self.best {
            let Ok(survey) = self.judge.survey(point)? else { continue };
            let own = Verification {
                unroll: (survey.bound != Bound::NotReached).then_some(survey.unroll),
                is_complete: survey.is_complete(),
                ends: self.judge.watches_hangs.then(|| survey.ends()),
            };
            // Of several repairs, it says what holds of all.
            all = Some(all.map_or(own.clone(), |all| Verification {
                unroll: all.unroll.or(own.unroll),
                is_complete: all.is_complete && own.is_complete,
                ends: all.ends.min(own.ends),
            }));
        }
        self.repairs.verification = all;
        let expected = self.space.subject.test.expectation().filter(|word| word.starts_with("Sometimes"));
        if expected.is_some() && is_changed && !self.repairs.relax {
            self.repairs.notes.push("The test's `Result:` comment still says Sometimes.".to_owned());
        }
        Ok(())
    }

    /// No repair was found. `is_proved` says that there is none.
    fn give_up(&mut self, is_proved: bool) -> Step<()> {
        let top = self.space.top();
        // The strongest point may have no execution at all.
        let strongest = self.failures.iter().max_by_key(|point| self.space.lattice.weight(point)).cloned();
        let is_last = self.judge.fault(&top)?.is_none();
        let point = if is_last { strongest.unwrap_or(self.space.origin.clone()) } else { top };
        match self.judge.fault(&point)? {
            Some(Fault::Error(error)) => {
                let own = self.judge.fault(&self.space.origin)?;
                return Err(Halt::Error(if let Some(Fault::Error(own)) = own { own } else { error }));
            }
            Some(fault) => self.repairs.witness = self.space.witness(&point, &fault).map_err(Halt::Error)?,
            None => {}
        }
        self.repairs.witness.iter_mut().for_each(|witness| witness.is_last = is_last);
        self.repairs.claim = None;
        let is_interleaving = self.repairs.witness.as_ref().is_some_and(|witness| witness.is_interleaving);
        if is_proved || is_interleaving && point == self.space.top() {
            self.repairs.answer = Answer::Hopeless;
        }
        if !is_proved {
            let note = "Not every choice of barriers was run, and the model is not proved to forbid more as barriers grow.";
            self.repairs.notes.push(note.to_owned());
        }
        Ok(())
    }

    fn explain_what_stays(&mut self) -> Step<()> {
        let (space, best) = (self.space, self.best[0].clone());
        for (dimension, &own) in best.iter().enumerate() {
            let mut weaker = Vec::<Breakage>::new();
            for option in members(space.lattice.below[dimension][own as usize] & !(1 << own)) {
                let mut point = best.clone();
                point[dimension] = option;
                let breaks = match self.judge.fault(&point)? {
                    Some(fault) => self.words(&point, &fault)?,
                    None => match self.judge.objection(&point)? {
                        Some(objection) => describe::objection(&objection),
                        None => "nothing breaks, but it costs no less".to_owned(),
                    },
                };
                let form =
                    space.form(dimension, option).map(|(_, form)| form.name.clone()).unwrap_or_default();
                match weaker.iter_mut().find(|known| known.breaks == breaks) {
                    Some(known) => known.forms.push(form),
                    None => weaker.push(Breakage { forms: vec![form], breaks }),
                }
            }
            if let Some((site, form)) = space.form(dimension, own).filter(|_| !weaker.is_empty()) {
                let instruction = describe::one_line(space.subject.test.source.slice(site.span));
                self.repairs.kept.push(Kept {
                    place: space.line(site.span),
                    instruction,
                    form: form.name.clone(),
                    weaker,
                });
            }
        }
        Ok(())
    }
}
