//! One anarchic execution: its final state, its candidate, and its trace.

use std::collections::BTreeMap;

use lisa_cat::Bell;
use lisa_litmus::{BinOp, Comparand, Kind, Piece, Place, Proposition, Test, Value};

use crate::flow::{self, Registers};
use crate::machine::{Display, Machine};
use crate::run::Run;
use crate::trace::stamp;
use crate::{Candidate, Communication, Event, EventKind, Formula, Pythia, Stamp, Step, Trace, Who};

pub struct Execution<'a> {
    pub(crate) test: &'a Test,
    pub(crate) runs: Vec<&'a Run<'a>>,
    /// Each read, final ones too, with its write and what that wrote.
    pub(crate) communications: Vec<(Pythia, Stamp, Formula)>,
    pub(crate) valuation: BTreeMap<Pythia, Value>,
    pub matches: bool,
    pub thin_air: bool,
}

impl<'a> Execution<'a> {
    pub fn candidate(&self, bell: Option<&Bell>) -> Candidate<'a> {
        let initial = self.test.variables().enumerate().map(|(index, (variable, value))| flow::Event {
            variable: Some(variable),
            value: Some(value),
            ..flow::Event::new(stamp(Who::Start, index), Kind::Write)
        });
        let mut candidate = Candidate {
            test: self.test,
            registers: self.runs.first().map_or(Registers::Hidden, |run| run.registers),
            events: initial.collect(),
            sets: BTreeMap::new(),
            relations: flow::names().map(|name| (name.to_owned(), flow::Relation::new())).collect(),
        };
        for flow in self.runs.iter().map(|run| run.flow()) {
            let start = candidate.events.len();
            candidate.events.extend(flow.events.iter().map(|event| flow::Event {
                value: event.formula.as_ref().and_then(|formula| formula.value(&self.valuation).ok()),
                ..event.clone()
            }));
            for (&name, pairs) in &flow.relations {
                let shifted = pairs.iter().map(|(from, to)| (start + from, start + to));
                candidate.relations.entry(name.to_owned()).or_default().extend(shifted);
            }
        }
        let (mut rf, mut finals) = (flow::Relation::new(), flow::Set::new());
        for (read, write, _) in &self.communications {
            match read.stamp.who {
                Who::Finish => finals.extend(candidate.access(*write)),
                _ => rf.extend(candidate.access(*write).zip(candidate.access(read.stamp))),
            }
        }
        candidate.relations.insert("rf".to_owned(), rf);
        candidate.sets.insert("FW".to_owned(), finals);
        candidate.add_predefined_sets();
        candidate.add_predefined_relations();
        candidate.add_derived();
        candidate.add_supplied();
        candidate.add_declared(bell);
        candidate
    }

    pub(crate) fn observed(&self, index: usize) -> Formula {
        match self.test.observed[index].place {
            Place::Register { process, register } => {
                self.runs[process].last.environment[register.0 as usize].clone()
            }
            Place::Memory(variable) => {
                let placed = |piece: &Piece| {
                    let value = self.final_value(piece.address);
                    match piece.shift {
                        0 => value,
                        shift => Formula::binary(BinOp::ShiftLeft, value, Formula::int(shift.into())),
                    }
                };
                let pieces = self.test.observed[index].pieces.iter().map(placed);
                pieces
                    .reduce(|low, high| Formula::binary(BinOp::Or, low, high))
                    .unwrap_or_else(|| self.final_value(variable))
            }
        }
    }

    fn final_value(&self, variable: Value) -> Formula {
        let mut reads = self.communications.iter().map(|(read, ..)| *read);
        let last = reads.find(|read| read.stamp.who == Who::Finish && read.variable == variable);
        last.map_or(Formula::int(0), Formula::Pythia)
    }

    /// One if the proposition holds, else zero.
    pub(crate) fn formula(&self, proposition: &Proposition) -> Formula {
        let not = |formula| Formula::binary(BinOp::Eq, formula, Formula::int(0));
        let equals = |index: usize, value: Value| {
            let cut = |formula| {
                Formula::binary(
                    BinOp::ZeroExtend,
                    formula,
                    Formula::int(8 * i64::from(self.test.observed[index].value_type.bytes)),
                )
            };
            Formula::binary(BinOp::Eq, cut(self.observed(index)), cut(Formula::Constant(value)))
        };
        let join = |op: BinOp, mut parts: Vec<Formula>| {
            while parts.len() > 1 {
                parts = parts
                    .chunks(2)
                    .map(|pair| pair.iter().cloned().reduce(|left, right| Formula::binary(op, left, right)))
                    .map_while(|joined| joined)
                    .collect();
            }
            parts.pop().unwrap_or(Formula::int((op == BinOp::And).into()))
        };
        match proposition {
            Proposition::Equals(index, value) => equals(*index, *value),
            Proposition::Holds(first, values) => {
                join(BinOp::And, (*first..).zip(values).map(|(index, value)| equals(index, *value)).collect())
            }
            Proposition::Same(left, right) => {
                Formula::binary(BinOp::Eq, self.observed(*left), self.observed(*right))
            }
            &Proposition::Less(left, right) => {
                let [left, right] = [left, right].map(|side| match side {
                    Comparand::Observed(index) => self.observed(index),
                    Comparand::Number(number) => Formula::int(number),
                });
                Formula::binary(BinOp::Lt, left, right)
            }
            Proposition::Not(inner) => not(self.formula(inner)),
            Proposition::And(parts) => {
                join(BinOp::And, parts.iter().map(|part| self.formula(part)).collect())
            }
            Proposition::Or(parts) => join(BinOp::Or, parts.iter().map(|part| self.formula(part)).collect()),
            Proposition::Implies(parts) => {
                Formula::binary(BinOp::Or, not(self.formula(&parts[0])), self.formula(&parts[1]))
            }
        }
    }

    /// The values that the test prints.
    pub fn state(&self) -> Vec<String> {
        let value = |index: usize| {
            self.observed(index)
                .value(&self.valuation)
                .map(|value| self.test.observed[index].value_type.cast(value))
        };
        (0..self.test.shown().len())
            .map(|index| value(index).map_or_else(|_| "?".to_owned(), |value| self.test.show(value)))
            .collect()
    }

    pub fn trace(&self, number: usize, symbolic: bool) -> Trace {
        let test = self.test;
        let display = Display { test, ground: (!symbolic).then_some(&self.valuation) };
        let written = |pythia: Pythia| {
            self.communications
                .iter()
                .find(|(read, ..)| *read == pythia)
                .map(|(.., value)| display.show(value))
                .unwrap_or_default()
        };
        let outer = |kind, stamp, variable, value| Step {
            event: Event {
                kind,
                stamp: Some(stamp),
                variable: Some(test.variable_name(variable)),
                value: Some(value),
                ..Event::default()
            },
            state: None,
        };
        let start = || [Step { event: Event::default(), state: None }].into_iter();
        let prelude = test.variables().enumerate().map(|(index, (variable, value))| {
            outer(EventKind::Write, stamp(Who::Start, index), variable, test.show(value))
        });
        let finals = self.communications.iter().filter(|(read, ..)| read.stamp.who == Who::Finish);
        let replay = |(process, run): (usize, &&Run)| {
            let mut machine = Machine::start(test, process);
            let mut steps =
                vec![Step { event: Event::default(), state: Some(machine.state(display, &written)) }];
            for done in &run.steps {
                machine.step(done.choice);
                steps.push(Step {
                    event: machine.event(done, display),
                    state: Some(machine.state(display, &written)),
                });
            }
            steps
        };
        let conditions = self.runs.iter().flat_map(|run| &run.steps).map(|done| &done.condition);
        Trace {
            number,
            symbolic,
            prelude: start().chain(prelude).collect(),
            processes: self.runs.iter().enumerate().map(replay).collect(),
            postlude: start()
                .chain(finals.map(|(read, _, value)| {
                    outer(EventKind::Read, read.stamp, read.variable, display.show(value))
                }))
                .collect(),
            communications: self
                .communications
                .iter()
                .map(|(read, write, _)| Communication { write: *write, read: read.stamp })
                .collect(),
            path_conditions: conditions
                .filter(|condition| symbolic && condition.size() > 1)
                .map(|condition| condition.show(test))
                .collect(),
            candidate: self.candidate(None).abstraction(),
            matches: self.matches,
            thin_air: self.thin_air,
            judgement: None,
        }
    }
}
