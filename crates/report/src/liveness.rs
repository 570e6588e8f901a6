//! The answer of `lisa liveness`, as data and as text.

use std::io::{self, Write};

use lisa_engine::{At, Doubt, Execution, Lasting, Liveness, Problem};
use lisa_litmus::Tie;
use serde::Serialize;

use crate::text::line_in;
use crate::{Client, Limit, Spot};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Answer {
    Ends,
    Hangs,
    Unknown,
}

#[derive(Clone, Debug, Serialize)]
pub struct Termination {
    format: &'static str,
    version: u32,
    test: String,
    model: String,
    pub answer: Answer,
    reason: String,
    /// The execution that hangs, by process.
    processes: Vec<Vec<Access>>,
}

#[derive(Clone, Debug, Serialize)]
struct Access {
    line: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    instruction: String,
    effect: String,
    /// Whether it is part of the round that runs for ever.
    repeats: bool,
}

impl Termination {
    pub fn new(problem: &Problem, model: &str, liveness: &Liveness, client: Client) -> Self {
        let (answer, reason, processes) = match liveness {
            Liveness::Ends => {
                (Answer::Ends, "No loop can run for ever once every write is visible.".to_owned(), Vec::new())
            }
            Liveness::Unknown(doubt) => (Answer::Unknown, doubt_text(problem, *doubt, client), Vec::new()),
            Liveness::Hangs(execution, rounds) => {
                (Answer::Hangs, hang_text(problem, execution), accesses(problem, execution, rounds))
            }
        };
        Self {
            format: "lisa-liveness",
            version: 1,
            test: problem.test.name.clone(),
            model: model.to_owned(),
            answer,
            reason,
            processes,
        }
    }

    pub fn json(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{}", serde_json::to_string(self)?)
    }

    pub fn text(&self, out: &mut impl Write) -> io::Result<()> {
        let headline = match self.answer {
            Answer::Ends => "always ends",
            Answer::Hangs => "can hang",
            Answer::Unknown => "cannot tell",
        };
        writeln!(out, "{} under {}: {headline}\n{}", self.test, self.model, self.reason)?;
        for (process, accesses) in self.processes.iter().enumerate() {
            let hangs = accesses.iter().any(|access| access.repeats);
            writeln!(out, "\nP{process}{}", if hangs { ", which repeats the lines marked *" } else { "" })?;
            let row = |access: &Access| {
                vec![
                    format!(
                        "{} {}",
                        if access.repeats { '*' } else { ' ' },
                        line_in(access.file.as_deref(), access.line)
                    ),
                    access.instruction.clone(),
                    access.effect.clone(),
                ]
            };
            crate::text::table(out, &accesses.iter().map(row).collect::<Vec<_>>())?;
        }
        Ok(())
    }
}

fn is_blocked(problem: &Problem, at: &At) -> bool {
    problem.test.processes[at.process].blocked_at(at.step).is_some()
}

fn hang_text(problem: &Problem, execution: &Execution) -> String {
    let (blocked, looping): (Vec<_>, Vec<_>) =
        execution.cuts().into_iter().partition(|at| is_blocked(problem, at));
    let clause = |(cuts, fate): (Vec<At>, &str)| {
        let spots = cuts.into_iter().map(|at| Spot::new(problem, at));
        let names: Vec<_> = spots
            .map(|spot| format!("P{} (at {})", spot.process, line_in(spot.file.as_deref(), spot.line)))
            .collect();
        (!names.is_empty()).then(|| format!("{} {fate}", names.join(" and ")))
    };
    let fates = [(looping, "can go round for ever"), (blocked, "can wait for ever at a control barrier")];
    let clauses: Vec<_> = fates.into_iter().filter_map(clause).collect();
    format!("In this execution every write is visible, and {}.", clauses.join(", while "))
}

fn doubt_text(problem: &Problem, doubt: Doubt, client: Client) -> String {
    match doubt {
        Doubt::Lasting(at, lasting) => {
            let effect = match lasting {
                Lasting::Writes if problem.test.has_control_barriers() => "writes to memory or meets a control barrier",
                Lasting::Writes => "writes to memory",
                Lasting::Registers => "sets a register that is used later",
            };
            let (at, bound) = (Spot::new(problem, at), problem.unroll);
            format!("The loop at {at} is no spin loop: a failed round {effect}. It may reach its bound of {bound}; if it ends later, raise {}.", client.option("unroll"))
        }
        Doubt::Spurious(at) => format!("The loop at {} goes on for as long as an operation in it fails without cause, and nothing says how long that is.", Spot::new(problem, at)),
        Doubt::Model => "No hang was found within the bound, but the model may depend on a loop's failed rounds, so longer executions may differ.".to_owned(),
        Doubt::Blocking(at) => format!("No loop hangs within the bound, but the operation at {} may wait in a way that only the model describes.", Spot::new(problem, at)),
        Doubt::ModelBlocks => "No loop hangs, but the model may itself keep a process from going on, as when a grace period waits for a critical section.".to_owned(),
        Doubt::Stray(at) => format!("The access at {} can go through a value that is no address, and nothing says what follows.", Spot::new(problem, at)),
        Doubt::Undefined => "No loop hangs, but an allowed execution has a data race or other undefined behaviour.".to_owned(),
        Doubt::Fails(failure) => format!("No loop hangs, but in an allowed execution {}.", failure.description()),
        Doubt::Undecided => format!("The solver gave up on a candidate with cyclic values. {}", client.solver_budget()),
        Doubt::Stopped(why) => format!("Incomplete: {} stopped the search.", Limit::from(why).cause()),
    }
}

fn accesses(
    problem: &Problem,
    execution: &Execution,
    rounds: &[Option<std::ops::Range<usize>>],
) -> Vec<Vec<Access>> {
    let (structure, test) = (execution.structure(problem), problem.test);
    let show = |value: Option<_>| value.map_or("?".to_owned(), |value| test.show(value));
    let effect = |index: usize| {
        let event = &structure.events[index];
        let variable = event
            .location
            .map(|location| test.variable_name(structure.address(location)))
            .unwrap_or_default();
        let read = execution.sources[index].map(|write| {
            let write = &structure.events[write];
            let writer = write.process.map_or("the initial state".to_owned(), |process| {
                Spot::new(problem, At { process, step: write.step }).to_string()
            });
            format!("reads {variable}={} from {writer}", show(execution.read[index]))
        });
        let written = event.kind.writes().then(|| {
            format!(
                "writes {variable}={}{}",
                show(execution.written[index]),
                if execution.finals.contains(&index) { ", the final write" } else { "" }
            )
        });
        read.into_iter().chain(written).collect::<Vec<_>>().join(", ")
    };
    let later_pieces = |first: usize| {
        let accesses =
            (first + 1..structure.events.len()).filter(|&index| !structure.events[index].kind.is_register());
        accesses.take_while(|&index| structure.tie(index) != Tie::None)
    };
    let of_process = |(process, round): (usize, &Option<std::ops::Range<usize>>)| {
        let (start, code) = (structure.starts[process], &test.processes[process]);
        let shown = (start..structure.starts[process + 1]).filter(|&index| {
            !structure.events[index].kind.is_register()
                && structure.events[index].kind != lisa_litmus::Kind::Cut
                && structure.tie(index) == Tie::None
        });
        let row = |step: usize, effect: String, repeats: bool| {
            let Spot { line, file, .. } = Spot::new(problem, At { process, step });
            Access {
                line,
                file,
                instruction: test.text(process, code.steps[step].instruction),
                effect,
                repeats,
            }
        };
        let access = |index: usize| {
            let effects: Vec<_> = [index].into_iter().chain(later_pieces(index)).map(effect).collect();
            let repeats = round.as_ref().is_some_and(|round| round.contains(&(index - start)));
            row(structure.events[index].step, effects.join(", "), repeats)
        };
        let stop = execution.cuts().into_iter().find(|at| at.process == process && is_blocked(problem, at));
        let waiting = stop.map(|at| row(at.step, "waits for ever".to_owned(), false));
        shown.map(access).chain(waiting).collect()
    };
    rounds.iter().enumerate().map(of_process).collect()
}
