//! Spin rounds: rounds of a loop that bring a process back to where it was, with nothing changed.

use std::ops::Range;

use lisa_litmus::{Expr, Kind, Op, Place, Process, Reg, Test};
use lisa_relation::EventSet;

use crate::paths::Path;
use crate::{At, Execution, Problem, Query, Scope};

/// Why a round is no spin round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lasting {
    /// It sets a register that is used later, or the bound leaves no whole round to look at.
    Registers,
    Writes,
}

/// The last round of a path that the bound on unrolling cut.
pub(crate) struct Round {
    pub steps: Vec<usize>,
    /// Numbered within the path.
    pub events: Range<usize>,
    pub lasting: Option<Lasting>,
    /// Whether it rests on a failure that nothing causes, as a store-conditional's.
    pub is_spurious: bool,
}

fn add_uses(expression: &Expr, uses: &mut EventSet) {
    expression.leaves(&mut |leaf| {
        if let Expr::Register(register) = leaf {
            uses.insert(register.0 as usize);
        }
    });
}

fn assigned(op: &Op) -> Option<Reg> {
    match op {
        Op::Assign { register, .. } => Some(*register),
        Op::Act(action) => action.into,
        _ => None,
    }
}

/// By step, the registers whose values may still be used before it.
fn live_registers(test: &Test, number: usize) -> Vec<EventSet> {
    let steps = &test.processes[number].steps;
    let mut live = vec![EventSet::new(); steps.len() + 1];
    live[steps.len()] = (test.observed.iter())
        .filter_map(|observed| match observed.place {
            Place::Register { process, register } if process == number => Some(register.0 as usize),
            _ => None,
        })
        .collect();
    loop {
        let mut changed = false;
        for (index, step) in steps.iter().enumerate().rev() {
            let mut uses = live[index + 1].clone();
            match &step.op {
                // An update's value may use what it has just read.
                Op::Act(action) if action.kind.reads() => {
                    action.value.iter().for_each(|value| add_uses(value, &mut uses))
                }
                Op::Branch(branch) if matches!(branch.condition, Expr::Constant(value) if value.is_true()) => {
                    uses = live[branch.target].clone()
                }
                Op::Branch(branch) => uses.add_all(&live[branch.target]),
                Op::Choose { target } => uses.add_all(&live[*target]),
                _ => {}
            }
            assigned(&step.op).into_iter().for_each(|register| uses.remove(register.0 as usize));
            let (operands, links) = match &step.op {
                Op::Assign { value, links, .. } => ([Some(value), None], &links[..]),
                Op::Act(action) => (
                    [action.address.as_ref(), action.value.as_ref().filter(|_| !action.kind.reads())],
                    &action.links[..],
                ),
                Op::Branch(branch) => ([Some(&branch.condition), None], &[][..]),
                Op::Assume(condition) => ([Some(condition), None], &[][..]),
                _ => ([None, None], &[][..]),
            };
            operands.into_iter().flatten().for_each(|operand| add_uses(operand, &mut uses));
            // A condition links to the scratch registers of both arms inside it, and clears them after.
            let carries = |register: &Reg| {
                !matches!(step.op, Op::Assign { .. })
                    || test.processes[number].registers[register.0 as usize].name.is_some()
            };
            links
                .iter()
                .filter(|(_, register)| carries(register))
                .for_each(|(_, register)| uses.insert(register.0 as usize));
            changed |= uses.len() != live[index].len();
            live[index] = uses;
        }
        if !changed {
            return live;
        }
    }
}

/// `None` if the path is not cut.
fn last_round(process: &Process, path: &Path, live: &[EventSet]) -> Option<Round> {
    let cut = path.cut?;
    // Each step that the path runs, with the number of events before it.
    let (mut run, mut jumps, mut next, mut event) = (Vec::new(), path.jumps.iter(), 0, 0);
    while let Some(step) = process.steps.get(next) {
        let (at, target) = match &step.op {
            Op::Branch(branch) => (next, Some(branch.target)),
            Op::Choose { target } => (next, Some(*target)),
            _ => (next, None),
        };
        if at == cut && target.is_none() && jumps.len() == 0 {
            break;
        }
        run.push((at, event));
        let instance = path.events.get(event).map(|first| first.instance);
        event += path.events[event..]
            .iter()
            .take_while(|own| own.step == at && Some(own.instance) == instance)
            .count();
        next = target.filter(|_| jumps.next() == Some(&true)).unwrap_or(at + 1);
        if at == cut && jumps.len() == 0 {
            break;
        }
    }
    let Some(start) = run.iter().rposition(|&(step, _)| step == next) else {
        return Some(Round {
            steps: Vec::new(),
            events: 0..0,
            lasting: Some(Lasting::Registers),
            is_spurious: false,
        });
    };
    let (steps, events): (Vec<_>, _) =
        (run[start..].iter().map(|&(step, _)| step).collect(), run[start].1..event);
    let ops = || steps.iter().map(|&step| &process.steps[step].op);
    let lasting = if ops().filter_map(assigned).any(|register| live[next].contains(register.0 as usize)) {
        Some(Lasting::Registers)
    } else {
        path.events[events.clone()]
            .iter()
            .any(|event| event.kind.writes() || event.kind == Kind::Special)
            .then_some(Lasting::Writes)
    };
    let is_spurious = ops().enumerate().any(|(index, op)| {
        let instruction = process.steps[steps[index]].instruction;
        let mut rest = steps[index + 1..]
            .iter()
            .map(|&step| &process.steps[step])
            .take_while(|step| step.instruction == instruction && !matches!(step.op, Op::Choose { .. }));
        matches!(op, Op::Choose { .. }) && !rest.any(|step| matches!(step.op, Op::Assume(_)))
    });
    Some(Round { steps, events, lasting, is_spurious })
}

/// By process and path.
pub(crate) struct Rounds(pub Vec<Vec<Option<Round>>>);

impl Rounds {
    pub fn new(problem: &Problem) -> Self {
        let of_process = |(number, process)| {
            let live = live_registers(problem.test, number);
            problem.paths[number].iter().map(|path| last_round(process, path, &live)).collect()
        };
        Self(problem.test.processes.iter().enumerate().map(of_process).collect())
    }

    /// The executions in which each cut path is `admitted`, and one is `wanted`.
    pub fn query(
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

    pub fn of<'r>(&'r self, execution: &'r Execution) -> impl Iterator<Item = Option<&'r Round>> {
        self.0.iter().zip(&execution.paths).map(|(rounds, &path)| rounds[path as usize].as_ref())
    }

    /// The first process of an execution whose round is `wanted`.
    pub fn blame<'r>(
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

    /// The first cut path whose round is `wanted`.
    pub fn first(&self, problem: &Problem, wanted: impl Fn(&Round) -> bool) -> Option<(At, &Round)> {
        self.0.iter().zip(&problem.paths).enumerate().find_map(|(process, (rounds, paths))| {
            rounds.iter().zip(paths).find_map(|(round, path)| {
                Some((At { process, step: path.cut? }, round.as_ref().filter(|round| wanted(round))?))
            })
        })
    }
}
