//! The rule of each instruction: from a state, the event that it creates and the next state.

use std::collections::BTreeMap;

use lisa_litmus::{Action, BinOp, Expr, Kind, Marker, Op, Process, Test, Value};

use crate::{Event, EventKind, Formula, Pythia, Stamp, State, Who};

#[derive(Clone)]
pub(crate) struct Machine<'a> {
    pub test: &'a Test,
    pub process: usize,
    /// The control label, as an index into the process's steps.
    pub at: usize,
    pub stamp: Stamp,
    pub environment: Vec<Formula>,
    /// The pythia variables so far.
    pub reads: Vec<Pythia>,
}

/// What an instruction leaves open: whether it jumps, or the variable that an access goes to.
#[derive(Clone, Copy)]
pub(crate) enum Choice {
    None,
    Taken(bool),
    Variable(Value),
}

/// An event, with what it needs to be true.
#[derive(Clone)]
pub(crate) struct Done {
    pub step: usize,
    pub stamp: Stamp,
    pub choice: Choice,
    /// What is read, or else what is written, assigned or carried.
    pub value: Option<Formula>,
    pub written: Option<Formula>,
    pub condition: Formula,
}

/// Shows formulas as they are, or at their values.
#[derive(Clone, Copy)]
pub(crate) struct Display<'a> {
    pub test: &'a Test,
    pub ground: Option<&'a BTreeMap<Pythia, Value>>,
}

impl Display<'_> {
    pub fn show(&self, formula: &Formula) -> String {
        match self.ground {
            Some(valuation) => {
                formula.value(valuation).map_or_else(|_| "?".to_owned(), |value| self.test.show(value))
            }
            None => formula.show(self.test),
        }
    }
}

impl<'a> Machine<'a> {
    pub fn start(test: &'a Test, process: usize) -> Self {
        let environment = test.processes[process]
            .registers
            .iter()
            .map(|register| Formula::Constant(register.initial))
            .collect();
        Self {
            test,
            process,
            at: 0,
            stamp: Stamp { who: Who::Process(process), count: 1 },
            environment,
            reads: Vec::new(),
        }
    }

    pub fn code(&self) -> &'a Process {
        &self.test.processes[self.process]
    }

    /// `None` once the process is done.
    pub fn op(&self) -> Option<&'a Op> {
        self.code().steps.get(self.at).map(|step| &step.op)
    }

    fn evaluate(&self, expression: &Expr) -> Formula {
        match expression {
            Expr::Constant(value) => Formula::Constant(*value),
            Expr::Register(register) => self.environment[register.0 as usize].clone(),
            Expr::Binary(op, operands) => {
                Formula::binary(*op, self.evaluate(&operands[0]), self.evaluate(&operands[1]))
            }
            Expr::Quiet(operand) => self.evaluate(operand),
            Expr::Select(operands) => {
                let [condition, then, otherwise] = operands.each_ref().map(|operand| self.evaluate(operand));
                Formula::select(condition, then, otherwise)
            }
        }
    }

    pub fn choices(&self) -> Vec<Choice> {
        match self.op() {
            Some(Op::Branch(_) | Op::Choose { .. }) => vec![Choice::Taken(false), Choice::Taken(true)],
            Some(Op::Act(action)) if action.address.is_some() => {
                self.test.variables().map(|(address, _)| Choice::Variable(address)).collect()
            }
            _ => vec![Choice::None],
        }
    }

    pub fn step(&mut self, choice: Choice) -> Done {
        let mut done = Done {
            step: self.at,
            stamp: self.stamp,
            choice,
            value: None,
            written: None,
            condition: Formula::int(1),
        };
        let op = self.op();
        self.at += 1;
        self.stamp.count = self.stamp.count.saturating_add(1);
        match (op, choice) {
            (Some(Op::Assign { register, value, .. }), _) => {
                self.environment[register.0 as usize] = done.value.insert(self.evaluate(value)).clone();
            }
            (Some(Op::Act(action)), _) => self.act(action, &mut done),
            (Some(Op::Branch(branch)), Choice::Taken(taken)) => {
                let (op, value) = match (taken, branch.only_one) {
                    (false, _) => (BinOp::Eq, 0),
                    (true, false) => (BinOp::Neq, 0),
                    (true, true) => (BinOp::Eq, 1),
                };
                done.condition = Formula::binary(op, self.evaluate(&branch.condition), Formula::int(value));
                self.at = if taken { branch.target } else { self.at };
            }
            (Some(&Op::Choose { target }), Choice::Taken(true)) => self.at = target,
            (Some(Op::Assume(condition)), _) => {
                done.condition = Formula::binary(BinOp::Neq, self.evaluate(condition), Formula::int(0));
            }
            (Some(Op::Mark(Marker::Blocked)), _) => done.condition = Formula::int(0),
            (Some(Op::Round(counter)), _) => {
                let rounds = &mut self.environment[counter.0 as usize];
                *rounds = Formula::binary(BinOp::Add, rounds.clone(), Formula::int(1));
                done.value = Some(rounds.clone());
            }
            _ => {}
        }
        done
    }

    fn act(&mut self, action: &Action, done: &mut Done) {
        let given = |machine: &Self| action.value.as_ref().map(|value| machine.evaluate(value));
        done.value = given(self);
        if let (Some(address), Choice::Variable(variable)) = (&action.address, done.choice) {
            done.condition = Formula::binary(BinOp::Eq, self.evaluate(address), Formula::Constant(variable));
            if action.kind.reads() {
                let pythia = Pythia { stamp: done.stamp, variable };
                self.reads.push(pythia);
                done.value = Some(Formula::Pythia(pythia));
            }
        }
        if let Some(register) = action.into {
            self.environment[register.0 as usize] = done.value.clone().unwrap_or(Formula::int(0));
        }
        done.written = match action.kind {
            Kind::Write => done.value.clone(),
            // Its value may use what it has just read.
            Kind::Update => given(self),
            _ => None,
        };
    }

    /// The label of a step. One that the program leaves unlabelled is numbered.
    fn label(&self, at: usize) -> String {
        let code = self.code();
        let written = match code.steps.get(at) {
            Some(step) => Some(&code.instructions[step.instruction])
                .filter(|instruction| instruction.entry == at)
                .and_then(|instruction| instruction.labels.first()),
            None => code.closing_labels.first(),
        };
        written.cloned().unwrap_or_else(|| format!("#{}", at + 1))
    }

    /// The name of the paper's rule for a step, and the kind of its event.
    pub fn rule(&self, at: usize) -> (&'static str, EventKind) {
        match &self.code().steps[at].op {
            Op::Assign { .. } => ("assignment", EventKind::Assignment),
            Op::Act(action) if action.kind == Kind::Read => ("read", EventKind::Read),
            Op::Act(action) if action.kind == Kind::Write => ("write", EventKind::Write),
            Op::Branch(_) => ("test", EventKind::Test),
            Op::Mark(Marker::BeginRmw) => ("beginrmw", EventKind::Marker),
            Op::Mark(Marker::EndRmw) => ("endrmw", EventKind::Marker),
            _ => ("fence", EventKind::Marker),
        }
    }

    pub fn event(&self, done: &Done, display: Display) -> Event {
        let (rule, kind) = self.rule(done.step);
        let text = self.test.text(self.process, self.code().steps[done.step].instruction);
        Event {
            kind,
            stamp: Some(done.stamp),
            label: Some(self.label(done.step)),
            instruction: Some(if rule.ends_with("rmw") && !text.starts_with(rule) {
                rule.to_owned()
            } else {
                text
            }),
            variable: if let Choice::Variable(variable) = done.choice {
                Some(self.test.variable_name(variable))
            } else {
                None
            },
            value: done.value.as_ref().map(|value| display.show(value)),
            taken: if let Choice::Taken(taken) = done.choice { Some(taken) } else { None },
        }
    }

    /// `written` gives what each pythia variable was sent.
    pub fn state(&self, display: Display, written: &dyn Fn(Pythia) -> String) -> State {
        let registers = self.code().registers.iter().zip(&self.environment).enumerate();
        let environment = registers.map(|(index, (register, held))| {
            // As in the paper, a register that was read into holds the pythia variable itself.
            let value =
                if let Formula::Pythia(pythia) = held { pythia.show(self.test) } else { display.show(held) };
            (register.name.clone().unwrap_or_else(|| format!("t{index}")), value)
        });
        let valuation = self.reads.iter().map(|&pythia| (pythia.show(self.test), written(pythia))).collect();
        State { label: self.label(self.at), stamp: self.stamp, environment: environment.collect(), valuation }
    }
}
