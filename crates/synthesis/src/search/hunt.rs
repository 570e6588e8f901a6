//! The search of one shape.
//!
//! The question is whether one side allows some execution whose outcome the other allows in none. The solver
//! is asked less: whether the other side forbids that very execution, and those that a few fixed picks for its
//! `with`s make of it. Where the engine then finds the outcome allowed, the picks that allow it join the few,
//! and the program is ruled out. So the solver misses no test, and each round brings the end nearer.

use lisa_engine::Stopped;

use super::judge::{Claim, Flow, Judge, Stop};
use crate::logic::{Answer, Bit, Halt, Solver};
use crate::programs::{Case, Events, Shape, Space};
use crate::symbolic::{Picks, Reading, Rule, Terms, read};
use crate::{Flag, Which};

/// The effort that one wish for a plainer test may take, and that one run of the engine counts as.
const WISH_EFFORT: u64 = 200_000;
const ENGINE_EFFORT: u64 = 10_000;
/// One pair of terms is compared for each so much of a shape's effort, and may take the second share of it.
const EFFORT_PER_MERGE: u64 = 600_000;
const MERGE_SHARE: u64 = 16;
const MAX_MERGE_EFFORT: u64 = 1_000_000;
/// The most fixed picks for one claim, and the most rounds of a `let rec`. Past these, programs are only ruled out one by one.
const MAX_PICKS: usize = 128;
const MAX_ROUNDS: usize = 12;

#[derive(Clone, Debug)]
pub(super) struct Catch {
    pub case: Case,
    pub claim: Claim,
}

pub(super) struct Task<'a> {
    pub judge: &'a Judge<'a>,
    pub directions: &'a [Which],
    pub wants_all: bool,
    /// Cases that no answer may contain.
    pub known: &'a [Catch],
    /// Past this, the shape is put off.
    pub effort: u64,
    pub halt: Halt,
}

#[derive(Default)]
pub(super) struct Haul {
    pub catches: Vec<Catch>,
    /// Whether a model could not be read whole, so that the engine had to run every program.
    pub is_listed: bool,
    pub effort: u64,
}

impl Task<'_> {
    /// Adds to `haul` even if a limit stops it.
    pub fn hunt(&self, shape: &Shape, haul: &mut Haul) -> Flow<()> {
        let (lexicon, mut terms) = (self.judge.lexicon, Terms::new(&self.halt));
        let space = Space::new(lexicon, shape, &mut terms.gates);
        let first = Events::new(&space, 0, &mut terms.gates);
        let differs = lexicon.sights.iter().any(|sight| *sight != lexicon.sights[0]);
        let second = differs.then(|| Events::new(&space, 1, &mut terms.gates));
        let scenes = [&first, second.as_ref().unwrap_or(&first)];
        let mut hunt = Hunt {
            task: self,
            space: &space,
            scenes,
            terms,
            solver: Solver::new(&self.halt),
            haul,
            checker: Solver::new(&self.halt),
            picks: Picks::default(),
            rounds: 1,
            has_refusals: false,
        };
        for clause in space.clauses(&mut hunt.terms.gates) {
            hunt.solver.require_any(&hunt.terms.gates, &clause);
            hunt.checker.require_any(&hunt.terms.gates, &clause);
        }
        self.known.iter().for_each(|known| hunt.exclude_all_above(&known.case));
        let end = hunt.run();
        hunt.haul.effort = hunt.effort();
        end?;
        // Gates that were made after a halt prove nothing.
        if (self.halt)() && !hunt.is_done() { Err(hunt.halted()) } else { Ok(()) }
    }
}

struct Hunt<'a> {
    task: &'a Task<'a>,
    space: &'a Space<'a>,
    /// By side.
    scenes: [&'a Events<'a>; 2],
    terms: Terms,
    solver: Solver,
    haul: &'a mut Haul,
    /// For questions about one case, so that their gates do not burden the other solver.
    checker: Solver,
    /// Those that both sides share.
    picks: Picks,
    /// How far each `let rec` is unrolled.
    rounds: usize,
    /// Whether some answer has rested on fixed picks.
    has_refusals: bool,
}

/// What is known of the side that is to forbid.
struct Opponent {
    /// Each says that it does not allow the outcome with one of the fixed picks.
    refusals: Vec<Bit>,
    tried: Vec<Picks>,
    /// With the shared picks, and with picks of its own.
    reading: Reading,
    free: Option<(Picks, Reading)>,
}

impl Hunt<'_> {
    fn is_done(&self) -> bool {
        !self.task.wants_all && !self.haul.catches.is_empty()
    }

    fn halted(&self) -> Stop {
        Stop::Limit(self.task.judge.control.stopped().unwrap_or(Stopped::Interrupted))
    }

    fn read(&mut self, side: Which, picks: &mut Picks) -> Reading {
        let Some(own) = self.task.judge.sides[side as usize] else { return Reading::ANARCHY };
        read(&own.program, &own.options, self.scenes[side as usize], &mut self.terms, picks)
    }

    fn run(&mut self) -> Flow<()> {
        // With no model on the first side to choose the picks, the solver would choose impossible ones.
        let mut picks = if self.task.judge.sides[0].is_some() { Picks::default() } else { Picks::first() };
        let mut readings = [Which::First, Which::Second].map(|side| self.read(side, &mut picks));
        self.picks = picks;
        for reading in &readings {
            self.solver.require_any(&self.terms.gates, &[reading.is_ordered]);
        }
        self.check_assertions(&readings)?;
        self.merge(&mut readings);
        for &side in self.task.directions {
            self.pursue(&Claim { side, flag: None }, &readings, true)?;
        }
        // Unless other picks had a say, the other side is now known to allow all that one allows.
        let may_forbid = self.has_refusals;
        for &side in self.task.directions {
            let mut flags: Vec<_> =
                readings[side as usize].flags.iter().map(|(flag, _)| flag.clone()).collect();
            flags.sort();
            flags.dedup();
            flags
                .into_iter()
                .try_for_each(|flag| self.pursue(&Claim { side, flag: Some(flag) }, &readings, may_forbid))?;
        }
        if readings.iter().all(|reading| reading.is_whole) { Ok(()) } else { self.list() }
    }

    fn effort(&self) -> u64 {
        self.haul.effort + self.solver.effort() + self.terms.gates.count() as u64
    }

    /// Every claim needs an execution that keeps the rules that both sides have, so those are premises.
    fn merge(&mut self, [first, second]: &mut [Reading; 2]) {
        let common: Vec<_> = first.rules.iter().copied().filter(|rule| second.rules.contains(rule)).collect();
        let differs = |own: &Reading, other: &Reading| own.rules != other.rules || own.flags != other.flags;
        if self.task.judge.sides[0].is_none() || !differs(first, second) {
            return;
        }
        let mut solver = Solver::new(&self.task.halt);
        let premises = common
            .into_iter()
            .map(|rule| self.terms.holds(rule))
            .chain([first.is_ordered, second.is_ordered]);
        let premises: Vec<_> = premises.map(|bit| vec![bit]).collect();
        for clause in self.space.clauses(&mut self.terms.gates).iter().chain(&premises) {
            solver.require_any(&self.terms.gates, clause);
        }
        let (questions, each) =
            (self.task.effort / EFFORT_PER_MERGE, MAX_MERGE_EFFORT.min(self.task.effort / MERGE_SHARE));
        second.merge_into(first, &mut self.terms, questions as usize, &mut |gates, differs| {
            solver.effort() < self.task.effort / 4
                && solver.solve(gates, &[differs], each) == Answer::Impossible
        });
        self.haul.effort += solver.effort();
    }

    /// Lets the engine meet any assertion that fails, and so report it.
    fn check_assertions(&mut self, readings: &[Reading; 2]) -> Flow<()> {
        for (side, reading) in [Which::First, Which::Second].into_iter().zip(readings) {
            for &(assertion, after) in &reading.assertions {
                let fails = !self.terms.holds(assertion);
                if fails != Bit::FALSE {
                    let mut goal: Vec<_> =
                        reading.rules[..after].iter().map(|&rule| self.terms.holds(rule)).collect();
                    goal.push(fails);
                    if let Some(case) = self.propose(&goal)? {
                        self.task.judge.claims(&case, side)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn propose(&mut self, goal: &[Bit]) -> Flow<Option<Case>> {
        if self.is_done() {
            return Ok(None);
        }
        let answer =
            self.solver.solve(&self.terms.gates, goal, self.task.effort.saturating_sub(self.effort()));
        match answer {
            Answer::Possible => Ok(Some(self.space.case(&self.solver))),
            Answer::Impossible => Ok(None),
            Answer::Unknown if (self.task.halt)() => Err(self.halted()),
            Answer::Unknown => Err(Stop::Effort),
        }
    }

    /// Asks for each of the other side's rules in turn whether it can be the first that is broken.
    fn pursue(&mut self, claim: &Claim, readings: &[Reading; 2], may_forbid: bool) -> Flow<()> {
        let (own, other) = (&readings[claim.side as usize], &readings[claim.side.other() as usize]);
        let is_implied =
            |terms: &mut Terms, rule| own.rules.iter().any(|&premise| terms.implies(premise, rule));
        let mut doubts = other.rules.clone();
        doubts.retain(|&rule| may_forbid && !rule.is_idle() && !is_implied(&mut self.terms, rule));
        let alarms = [own, other].map(|reading| alarms(reading, claim.flag.as_ref()));
        let is_matched = |&rule: &Rule| {
            (!rule).is_idle() || alarms[1].iter().any(|&theirs| self.terms.implies(rule, theirs))
        };
        let may_be_silent = !alarms[0].iter().all(is_matched);
        if self.is_done() || doubts.is_empty() && !may_be_silent {
            return Ok(());
        }
        let mut goal = self.demands(own, claim);
        let mut opponent =
            Opponent { refusals: Vec::new(), tried: Vec::new(), reading: other.clone(), free: None };
        for doubt in doubts {
            let holds = self.terms.holds(doubt);
            self.exhaust(&[&goal[..], &[!holds]].concat(), claim, &mut opponent)?;
            goal.push(holds);
        }
        if may_be_silent {
            goal.extend(alarms[1].iter().map(|&rule| !self.terms.holds(rule)));
            self.exhaust(&goal, claim, &mut opponent)?;
        }
        Ok(())
    }

    /// Together: the reading allows the execution, and raises the claim's flag.
    fn demands(&mut self, reading: &Reading, claim: &Claim) -> Vec<Bit> {
        let mut bits: Vec<_> = reading.rules.iter().map(|&rule| self.terms.holds(rule)).collect();
        bits.push(reading.is_ordered);
        if claim.flag.is_some() {
            let raised: Vec<_> =
                alarms(reading, claim.flag.as_ref()).into_iter().map(|rule| self.terms.holds(rule)).collect();
            bits.push(self.terms.gates.any(raised));
        }
        bits
    }

    fn exhaust(&mut self, goal: &[Bit], claim: &Claim, opponent: &mut Opponent) -> Flow<()> {
        loop {
            let goal = [goal, &opponent.refusals].concat();
            let Some(case) = self.propose(&goal)? else { return Ok(()) };
            if self.task.judge.confirms(&case, claim)? {
                let case = if self.task.wants_all { case } else { self.plainest(case, goal, claim)? };
                self.keep(case, claim)?;
            } else {
                self.learn(&case, claim, opponent);
                self.rule_out(&case)?;
            }
        }
    }

    fn plainest(&mut self, mut case: Case, mut goal: Vec<Bit>, claim: &Claim) -> Flow<Case> {
        for wish in self.space.wishes(&mut self.terms.gates) {
            goal.push(wish);
            let is_possible = self.solver.solve(&self.terms.gates, &goal, WISH_EFFORT) == Answer::Possible;
            match is_possible.then(|| self.space.case(&self.solver)) {
                Some(plainer) if plainer == case || self.task.judge.confirms(&plainer, claim)? => {
                    case = plainer
                }
                _ => _ = goal.pop(),
            }
        }
        Ok(case)
    }

    fn keep(&mut self, case: Case, claim: &Claim) -> Flow<()> {
        self.exclude(&case);
        let case = self.task.judge.shrink(case, claim)?;
        self.exclude_all_above(&case);
        self.haul.catches.push(Catch { case, claim: claim.clone() });
        Ok(())
    }

    /// Brings the circuit nearer to the models, after a proposal in vain.
    fn learn(&mut self, case: &Case, claim: &Claim, opponent: &mut Opponent) {
        let (other, described) = (claim.side.other(), self.space.describe(case, &mut self.terms.gates));
        let proposed = self.picks.describe(&self.solver);
        // Unless a `let rec` has misled the solver, the other side does forbid the execution with these picks.
        if self.terms.has_loops()
            && self.allows(&opponent.reading, claim, &[&described[..], &proposed].concat())
        {
            self.rounds = MAX_ROUNDS.min(self.rounds + 1);
        } else if opponent.tried.len() < MAX_PICKS {
            let (picks, reading) = opponent.free.get_or_insert_with(|| {
                let mut picks = Picks::default();
                let reading = self.read(other, &mut picks);
                (picks, reading)
            });
            let fixed = self.allows(reading, claim, &described).then(|| picks.fixed(&self.checker));
            if let Some(mut fixed) = fixed.filter(|fixed| !opponent.tried.contains(fixed)) {
                let reading = self.read(other, &mut fixed);
                let demands = self.demands(&reading, claim);
                opponent.refusals.push(!self.terms.gates.all(demands));
                opponent.tried.push(fixed);
                self.has_refusals = true;
            } else {
                self.rounds = MAX_ROUNDS.min(self.rounds + 1);
            }
        }
        for clause in self.terms.unroll(self.rounds) {
            self.solver.require_any(&self.terms.gates, &clause);
        }
    }

    fn allows(&mut self, reading: &Reading, claim: &Claim, given: &[Bit]) -> bool {
        let goal = [given, &self.demands(reading, claim)].concat();
        self.checker.solve(&self.terms.gates, &goal, u64::MAX) == Answer::Possible
    }

    /// Rules out the whole program if the models agree on it, and else the one outcome, which may yet bear out some claim.
    fn rule_out(&mut self, case: &Case) -> Flow<()> {
        let judge = self.task.judge;
        self.haul.effort += ENGINE_EFFORT;
        let claims = self.task.directions.iter().map(|&side| judge.claims(case, side));
        let claims = claims.collect::<Flow<Vec<_>>>()?.concat();
        for claim in &claims {
            if judge.confirms(case, claim)? {
                return self.keep(case.clone(), claim);
            }
        }
        self.exclude(&if claims.is_empty() { case.without_outcome() } else { case.clone() });
        Ok(())
    }

    /// Has the engine run every program that is left.
    fn list(&mut self) -> Flow<()> {
        self.haul.is_listed = true;
        while let Some(case) = self.propose(&[])? {
            self.rule_out(&case)?;
        }
        Ok(())
    }

    fn exclude(&mut self, case: &Case) {
        let bits = self.space.describe(case, &mut self.terms.gates);
        self.forbid(bits);
    }

    fn exclude_all_above(&mut self, case: &Case) {
        self.space.embeddings(case, &mut self.terms.gates).into_iter().for_each(|bits| self.forbid(bits));
    }

    fn forbid(&mut self, bits: Vec<Bit>) {
        let clause: Vec<_> = bits.into_iter().map(|bit| !bit).collect();
        self.solver.require_any(&self.terms.gates, &clause);
    }
}

fn alarms(reading: &Reading, flag: Option<&Flag>) -> Vec<Rule> {
    reading.flags.iter().filter(|(own, _)| Some(own) == flag).map(|&(_, rule)| rule).collect()
}
