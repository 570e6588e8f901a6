//! Spin rounds: rounds of a loop that bring a process back to where it was, with nothing changed.

use std::ops::Range;

use lisa_litmus::{Expr, Kind, Op, Place, Process, Reg, Test};
use lisa_relation::EventSet;

use crate::paths::Path;
use crate::tree::Admitted;
use crate::{Amount, At, Execution, Filter, Problem, Query, Scope};

/// Why a round is no spin round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lasting {
    /// It sets a register that is used later, or the bound leaves no whole round to look at.
    Registers,
    Writes,
}

/// The last round of a path that the bound on unrolling cut.
#[derive(Clone)]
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

pub(crate) struct Rounds<'a> {
    test: &'a Test,
    /// By process and step.
    live: Vec<Vec<EventSet>>,
    /// By process and listed path.
    pub listed: Vec<Vec<Option<Round>>>,
}

impl<'a> Rounds<'a> {
    pub fn new(problem: &Problem<'a>) -> Self {
        let test = problem.test;
        let live = (0..test.processes.len()).map(|process| live_registers(test, process)).collect();
        let mut rounds = Self { test, live, listed: Vec::new() };
        let of_process = |(process, paths): (usize, &Vec<Path>)| {
            paths.iter().map(|path| rounds.last(process, path)).collect()
        };
        rounds.listed = problem.listing.paths.iter().enumerate().map(of_process).collect();
        rounds
    }

    fn last(&self, process: usize, path: &Path) -> Option<Round> {
        last_round(&self.test.processes[process], path, &self.live[process])
    }

    /// The executions in which each cut path is `admitted`, and one is `wanted`.
    pub fn query<'q>(
        &'q self,
        admitted: impl Fn(&Round) -> bool + Send + Sync + 'q,
        wanted: impl Fn(&Round) -> bool + Send + Sync + 'q,
        pinned: bool,
    ) -> Query<'q> {
        let scope = Scope::selected(move |process, path| match self.last(process, path) {
            _ if path.stray.is_some() => None,
            None => Some(Admitted::unpinned(false)),
            Some(round) => admitted(&round).then(|| Admitted {
                marked: wanted(&round),
                pinned: if pinned { round.events } else { 0..0 },
            }),
        });
        Query { scope, filter: Filter::Ignored, amount: Amount::First, ..Query::default() }
    }

    pub fn of(&self, execution: &Execution) -> impl Iterator<Item = Option<Round>> {
        execution.paths().enumerate().map(|(process, path)| self.last(process, path))
    }

    /// The first process of an execution whose round is `wanted`.
    pub fn blame(&self, execution: &Execution, wanted: impl Fn(&Round) -> bool) -> Option<(At, Round)> {
        execution.paths().enumerate().find_map(|(process, path)| {
            Some((At { process, step: path.cut? }, self.last(process, path).filter(&wanted)?))
        })
    }

    /// The first cut path whose round is `wanted`.
    pub fn first(&self, problem: &Problem, wanted: impl Fn(&Round) -> bool) -> Option<(At, Round)> {
        self.listed.iter().zip(&problem.listing.paths).enumerate().find_map(|(process, (rounds, paths))| {
            rounds.iter().zip(paths).find_map(|(round, path)| {
                Some((At { process, step: path.cut? }, round.clone().filter(&wanted)?))
            })
        })
    }
}
