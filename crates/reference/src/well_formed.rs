//! The paper's conditions on an execution, each under its own name.

use std::collections::{BTreeMap, BTreeSet};

use lisa_litmus::{Test, Value};

use crate::machine::{Choice, Display, Machine};
use crate::{Answer, Event, EventKind, Formula, Pythia, Solver, Stamp, Step, System, Trace, Who};

/// A condition that does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Broken {
    pub condition: &'static str,
    pub cause: String,
}

type Checked<T = ()> = Result<T, Broken>;

fn require(holds: bool, condition: &'static str, cause: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(Broken { condition, cause: cause() }) }
}

struct Checker<'a> {
    test: &'a Test,
    trace: &'a Trace,
    events: BTreeMap<Stamp, &'a Event>,
}

/// Checks that `trace` is an anarchic execution of `test`. Its candidate, its judgement, `matches` and
/// `thin_air` are derived, and not checked.
pub fn check(test: &Test, trace: &Trace, solver: Solver) -> Checked {
    require(trace.processes.len() == test.processes.len(), "start", || {
        format!("the program has {} processes", test.processes.len())
    })?;
    let mut checker = Checker { test, trace, events: BTreeMap::new() };
    let processes = trace.processes.iter().enumerate().map(|(process, steps)| (Who::Process(process), steps));
    for (who, steps) in
        [(Who::Start, &trace.prelude), (Who::Finish, &trace.postlude)].into_iter().chain(processes)
    {
        checker.stamps(who, steps)?;
    }
    checker.once_each(&trace.prelude, EventKind::Write, "initialisation")?;
    checker.once_each(&trace.postlude, EventKind::Read, "finalisation")?;
    checker.communications()?;
    checker.computation(solver)
}

impl<'a> Checker<'a> {
    fn stamps(&mut self, who: Who, steps: &'a [Step]) -> Checked {
        let starts = |step: &Step| step.event.kind == EventKind::Start;
        let name = Stamp { who, count: 0 }.to_string().replace(":0", "");
        require(steps.first().is_some_and(starts) && !steps[1..].iter().any(starts), "start", || {
            format!("the trace of {name} must have one start event, at its beginning")
        })?;
        for step in &steps[1..] {
            let own = step.event.stamp.filter(|stamp| stamp.who == who);
            let stamp = own.ok_or_else(|| Broken {
                condition: "uniqueness",
                cause: format!("an event of {name} has no stamp of that process"),
            })?;
            require(self.events.insert(stamp, &step.event).is_none(), "uniqueness", || {
                format!("two events have the stamp {stamp}")
            })?;
        }
        Ok(())
    }

    fn once_each(&self, steps: &[Step], kind: EventKind, condition: &'static str) -> Checked {
        for (variable, initial) in self.test.variables() {
            let name = self.test.variable_name(variable);
            let accesses: Vec<_> = steps
                .iter()
                .map(|step| &step.event)
                .filter(|event| event.kind == kind && event.variable.as_ref() == Some(&name))
                .collect();
            require(accesses.len() == 1, condition, || {
                format!("`{name}` is accessed there {} times, not once", accesses.len())
            })?;
            let initial = self.test.show(initial);
            require(
                kind == EventKind::Read || accesses[0].value.as_ref() == Some(&initial),
                condition,
                || format!("the program starts `{name}` at {initial}"),
            )?;
        }
        require(steps.len() == self.test.variables().count() + 1, condition, || {
            "there is an event too many".to_owned()
        })
    }

    fn communications(&self) -> Checked {
        let mut satisfied = BTreeSet::new();
        for &crate::Communication { write, read } in &self.trace.communications {
            let find = |stamp: Stamp, kind: EventKind| {
                let found = self.events.get(&stamp).filter(|event| event.kind == kind);
                found.ok_or_else(|| Broken {
                    condition: "inception",
                    cause: format!("no {} has the stamp {stamp}", format!("{kind:?}").to_lowercase()),
                })
            };
            require(
                find(write, EventKind::Write)?.variable == find(read, EventKind::Read)?.variable,
                "match",
                || format!("{read} reads another variable than {write} writes"),
            )?;
            require(satisfied.insert(read), "singleness", || format!("{read} reads from two writes"))?;
        }
        let mut reads = self.events.iter().filter(|(_, event)| event.kind == EventKind::Read);
        reads.try_for_each(|(read, _)| {
            require(satisfied.contains(read), "satisfaction", || format!("{read} reads from no write"))
        })
    }

    fn source(&self, read: Stamp) -> Option<Stamp> {
        self.trace
            .communications
            .iter()
            .find(|communication| communication.read == read)
            .map(|communication| communication.write)
    }

    /// What the trace says that a read was sent.
    fn sent(&self, read: Stamp) -> String {
        self.source(read).and_then(|write| self.events[&write].value.clone()).unwrap_or_default()
    }

    fn variable(&self, event: &Event) -> Option<Value> {
        self.test
            .variables()
            .map(|(variable, _)| variable)
            .find(|&variable| event.variable.as_ref() == Some(&self.test.variable_name(variable)))
    }

    fn parse(&self, text: &str) -> Option<Value> {
        let (name, offset) = text
            .rfind(['+', '-'])
            .and_then(|sign| Some((&text[..sign], text[sign..].parse().ok()?)))
            .unwrap_or((text, 0));
        let object = |name: &str| {
            self.test.objects.iter().position(|object| object.name == name).map(|object| object as u32)
        };
        let address = object(text).map(|object| (object, 0)).or(object(name).map(|object| (object, offset)));
        text.parse()
            .ok()
            .map(Value::Int)
            .or(address.map(|(object, offset)| Value::Address { object, offset }))
    }

    fn computation(&self, solver: Solver) -> Checked {
        let reads: Vec<_> = self
            .events
            .iter()
            .filter(|(_, event)| event.kind == EventKind::Read)
            .filter_map(|(&stamp, event)| Some(Pythia { stamp, variable: self.variable(event)? }))
            .collect();
        let valuation =
            reads.iter().filter_map(|&read| Some((read, self.parse(&self.sent(read.stamp))?))).collect();
        let display = Display { test: self.test, ground: (!self.trace.symbolic).then_some(&valuation) };
        let initial = self.trace.prelude.iter().filter_map(|step| {
            Some((step.event.stamp?, Formula::Constant(self.parse(step.event.value.as_ref()?)?)))
        });
        let (mut written, mut system) = (initial.collect::<BTreeMap<_, _>>(), System::default());
        for (process, steps) in self.trace.processes.iter().enumerate() {
            self.process(process, steps, display, &mut written, &mut system)?;
        }
        for read in reads.iter().filter(|read| read.stamp.who == Who::Finish) {
            require(self.events[&read.stamp].value == Some(self.sent(read.stamp)), "read", || {
                format!("{} must read {}", read.stamp, self.sent(read.stamp))
            })?;
        }
        system.equations = reads
            .iter()
            .filter_map(|&read| Some((read, written.get(&self.source(read.stamp)?)?.clone())))
            .collect();
        let conditions =
            system.conditions.iter().filter(|condition| self.trace.symbolic && condition.size() > 1);
        require(
            conditions.map(|condition| condition.show(self.test)).eq(self
                .trace
                .path_conditions
                .iter()
                .cloned()),
            "test",
            || "the path conditions are not those of the tests".to_owned(),
        )?;
        let satisfiable = || !matches!(system.solve(solver), None | Some((Answer::None, _)));
        require(!self.trace.symbolic || satisfiable(), "test", || {
            "no values satisfy the communications and the path conditions".to_owned()
        })
    }

    fn process(
        &self,
        process: usize,
        steps: &[Step],
        display: Display,
        written: &mut BTreeMap<Stamp, Formula>,
        system: &mut System,
    ) -> Checked {
        let (mut machine, sent) = (Machine::start(self.test, process), |read: Pythia| self.sent(read.stamp));
        // Stamps count only up to renaming, so any that rise will do.
        let adopt = |machine: &mut Machine, step: &Step, least: u32| {
            machine.stamp.count = step.state.as_ref().map_or(least, |state| state.stamp.count.max(least));
        };
        adopt(&mut machine, &steps[0], 0);
        require(steps[0].state == Some(machine.state(display, &sent)), "zeroing", || {
            format!("P{process} must start at its first label, with its initial registers")
        })?;
        for step in &steps[1..] {
            require(machine.op().is_some(), "maximality", || {
                format!("P{process} goes on past its last label")
            })?;
            let (rule, stamp) = (machine.rule(machine.at).0, machine.stamp);
            let fits = |choice: &Choice| match *choice {
                Choice::None => true,
                Choice::Taken(taken) => step.event.taken == Some(taken),
                Choice::Variable(variable) => self.variable(&step.event) == Some(variable),
            };
            let done = machine.step(machine.choices().into_iter().find(fits).unwrap_or(Choice::None));
            let least = machine.stamp.count;
            adopt(&mut machine, step, least);
            let possible = !matches!(done.choice, Choice::None) && display.show(&done.condition) != "0"
                || matches!(machine.rule(done.step).1, EventKind::Assignment | EventKind::Marker);
            require(possible && done.value.as_ref().is_none_or(|value| value.size() <= 1000), rule, || {
                format!("the instruction at {stamp} cannot do this in its state")
            })?;
            require(
                step.event == machine.event(&done, display) && step.event.value.as_deref() != Some("?"),
                rule,
                || format!("the event at {stamp} is not the one that its instruction creates"),
            )?;
            require(step.state == Some(machine.state(display, &sent)), rule, || {
                format!("the state after {stamp} does not follow from its event")
            })?;
            written.extend(done.value.map(|value| (stamp, value)));
            system.conditions.push(done.condition);
        }
        require(machine.op().is_none(), "maximality", || {
            format!("the trace of P{process} stops before its last label")
        })
    }
}
