//! Whether loops can run for ever, although every write becomes visible.
//!
//! In the end, a process that hangs reads only final writes. So a hang is an allowed execution in
//! which each process has ended, or is in a round that reads final writes and changes nothing. The
//! converse needs the model to let the earlier failed rounds be dropped.

use std::cell::Cell;

use lisa_cat::{Choices, Circuit, Evaluator, Settings, UnknownKind};
use lisa_litmus::Kind;
use lisa_relation::{EventSet, Store};
use lisa_source::Result;
use rustc_hash::FxHashMap;

use crate::spin::{Lasting, Round, last_round, live_registers};
use crate::view::View;
use crate::{At, Control, Execution, Problem, Query, Scope, Stopped, Structure};

/// The most event structures on which the model is audited.
const MAX_AUDITS: usize = 1 << 12;

#[derive(Clone, Debug)]
pub enum Liveness {
    Ends,
    /// With, for each process that hangs, the events of the round that it repeats, numbered within the process.
    Hangs(Box<Execution>, Vec<Option<std::ops::Range<usize>>>),
    Unknown(Doubt),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// The loop reaches the bound, and is no spin loop.
    Lasting(At, Lasting),
    /// The loop goes on only while an operation fails without cause.
    Spurious(At),
    /// The model might forbid an execution once its failed rounds are dropped.
    Model,
    /// The model, not the program, says how this operation waits.
    Blocking(At),
    /// The solver gave up on a candidate.
    Undecided,
    Stopped(Stopped),
}

/// By process and path.
struct Rounds(Vec<Vec<Option<Round>>>);

impl Rounds {
    fn new(problem: &Problem) -> Self {
        let of_process = |(number, process)| {
            let live = live_registers(problem.test, number);
            problem.paths[number].iter().map(|path| last_round(process, path, &live)).collect()
        };
        Self(problem.test.processes.iter().enumerate().map(of_process).collect())
    }

    /// The executions in which each cut path is `admitted`, and one is `wanted`.
    fn query(
        &self,
        problem: &Problem,
        admitted: impl Fn(&Round) -> bool,
        wanted: impl Fn(&Round) -> bool,
        pinned: bool,
    ) -> Query {
        let paths = |(process, rounds): (usize, &Vec<Option<Round>>)| {
            let kept = (0..).zip(rounds).filter(|(index, round)| {
                problem.paths[process][*index as usize].stray.is_none()
                    && round.as_ref().is_none_or(&admitted)
            });
            kept.map(|(index, round)| (index, round.as_ref().is_some_and(&wanted))).collect()
        };
        let events = |rounds: &Vec<Option<Round>>| {
            rounds.iter().map(|round| round.as_ref().map_or(0..0, |round| round.events.clone())).collect()
        };
        Query {
            scope: Scope::Paths(self.0.iter().enumerate().map(paths).collect()),
            pinned: if pinned { self.0.iter().map(events).collect() } else { Vec::new() },
            unfiltered: true,
            first: true,
            ..Query::default()
        }
    }

    fn of<'r>(&'r self, execution: &'r Execution) -> impl Iterator<Item = Option<&'r Round>> {
        self.0.iter().zip(&execution.paths).map(|(rounds, &path)| rounds[path as usize].as_ref())
    }

    /// The first process of an execution whose round is `wanted`.
    fn blame<'r>(
        &'r self,
        problem: &Problem,
        execution: &'r Execution,
        wanted: impl Fn(&Round) -> bool,
    ) -> Option<(At, &'r Round)> {
        self.of(execution).enumerate().find_map(|(process, round)| {
            let step = problem.paths[process][execution.paths[process] as usize].cut?;
            Some((At { process, step }, round.filter(|round| wanted(round))?))
        })
    }
}

impl Problem<'_> {
    pub fn liveness(&self, control: &Control) -> Result<Liveness> {
        let rounds = Rounds::new(self);
        let may_repeat = |round: &Round| round.lasting != Some(Lasting::Registers);
        let certain = rounds.query(self, |round| may_repeat(round) && !round.is_spurious, |_| true, true);
        let mut doubt = match self.witness(&certain, control)? {
            Ok(Some(execution)) => {
                let repeated =
                    rounds.of(&execution).map(|round| round.map(|round| round.events.clone())).collect();
                return Ok(Liveness::Hangs(Box::new(execution), repeated));
            }
            found => found.err(),
        };
        if doubt.is_none() {
            doubt = self
                .witness(&rounds.query(self, may_repeat, |round| round.is_spurious, true), control)?
                .map_or_else(Some, |found| {
                    Some(Doubt::Spurious(rounds.blame(self, &found?, |round| round.is_spurious)?.0))
                });
        }
        if doubt.is_none() {
            doubt = self.blocking().map(Doubt::Blocking);
        }
        if doubt.is_none() {
            doubt = self.doubt(&rounds, control)?;
        }
        Ok(doubt.map_or(Liveness::Ends, Liveness::Unknown))
    }

    /// Whether more rounds would give the same states.
    pub(crate) fn bound_is_harmless(&self, control: &Control) -> Result<bool> {
        self.doubt(&Rounds::new(self), control).map(|doubt| doubt.is_none())
    }

    fn witness(
        &self,
        query: &Query,
        control: &Control,
    ) -> Result<std::result::Result<Option<Execution>, Doubt>> {
        let found = self.search(query, control)?;
        Ok(match found.stopped {
            Some(why) => Err(Doubt::Stopped(why)),
            None if found.tally.undecided > 0 => Err(Doubt::Undecided),
            None => Ok(found.first),
        })
    }

    fn blocking(&self) -> Option<At> {
        self.paths.iter().enumerate().find_map(|(process, paths)| {
            let event =
                paths.iter().flat_map(|path| &path.events).find(|event| event.kind == Kind::Special)?;
            Some(At { process, step: event.step })
        })
    }

    /// Why the executions within the bound might not stand for all.
    fn doubt(&self, rounds: &Rounds, control: &Control) -> Result<Option<Doubt>> {
        let lasts = |round: &Round| round.lasting.is_some();
        Ok(match self.witness(&rounds.query(self, |_| true, lasts, false), control)? {
            Ok(Some(execution)) => rounds
                .blame(self, &execution, lasts)
                .and_then(|(at, round)| Some(Doubt::Lasting(at, round.lasting?))),
            Ok(None) if self.rounds_can_be_dropped(rounds, control) => None,
            Ok(None) => Some(control.stopped().map_or(Doubt::Model, Doubt::Stopped)),
            Err(doubt) => Some(doubt),
        })
    }

    fn rounds_can_be_dropped(&self, rounds: &Rounds, control: &Control) -> bool {
        let spin_steps = |rounds: &Vec<Option<Round>>| {
            rounds
                .iter()
                .flatten()
                .filter(|round| round.lasting.is_none())
                .flat_map(|round| round.steps.clone())
                .collect()
        };
        let spinning: Vec<EventSet> = rounds.0.iter().map(spin_steps).collect();
        if spinning.iter().all(EventSet::is_empty) {
            return true;
        }
        // Paths with the same kinds of event look the same to an audit, so the longest stands for them.
        let samples = self.paths.iter().map(|paths| {
            let mut longest = FxHashMap::<Vec<_>, usize>::default();
            for (index, path) in paths.iter().enumerate() {
                let mut kinds: Vec<_> =
                    path.events.iter().map(|event| (event.step, event.location)).collect();
                kinds.sort_unstable();
                kinds.dedup();
                let known = longest.entry(kinds).or_insert(index);
                *known = if paths[*known].events.len() < path.events.len() { index } else { *known };
            }
            longest.into_values().map(|index| index as u32).collect::<Vec<_>>()
        });
        let samples: Vec<_> = samples.collect();
        let count = samples.iter().fold(1usize, |count, paths| count.saturating_mul(paths.len()));
        let mut circuit = Circuit::default();
        count <= MAX_AUDITS
            && (0..count).all(|mut number| {
                let pick = |paths: &Vec<u32>| {
                    let rest = number / paths.len();
                    paths[std::mem::replace(&mut number, rest) % paths.len()]
                };
                let structure = Structure::new(self, &samples.iter().map(pick).collect::<Vec<_>>());
                let dropped = structure.events_where(|event| {
                    event.process.is_some_and(|process| spinning[process].contains(event.step))
                });
                control.stopped().is_none() && self.audit(&structure, dropped, &mut circuit, control)
            })
    }

    fn audit(
        &self,
        structure: &Structure,
        dropped: EventSet,
        circuit: &mut Circuit,
        control: &Control,
    ) -> bool {
        circuit.reset(structure.events.len());
        let (sources, finals) = (
            circuit.store.empty(),
            circuit.store.diagonal(&structure.events_where(|event| event.kind.writes())),
        );
        structure
            .reads
            .iter()
            .for_each(|reader| circuit.store.insert_row(sources, reader.index, &reader.writes));
        let [sources, finals] = [(sources, Choices::READS), (finals, Choices::FINALS)]
            .map(|(may, choice)| circuit.unknown(UnknownKind::Input, None, choice, Store::EMPTY, may));
        let view = View { structure, sources, finals, values: None, different: Cell::new(None) };
        let settings = Settings {
            skipped: &self.options.skipped,
            through: self.options.through,
            explain: true,
            memory: self.options.memory,
            interrupted: &|| control.stopped().is_some(),
        };
        Evaluator::new(&self.program, &view, circuit, settings, &[]).audit(dropped)
    }
}
