//! A test as a machine with one memory, on which the processes take turns. Its states are concrete, so a run
//! can be seen to come back to one. It leaves out whatever it cannot run, and so proves nothing absent.

use lisa_litmus::{Action, ControlBarrier, Expr, Kind, Marker, Op, Pairing, Test, Tie, Value};
use lisa_relation::EventSet;

use crate::events::expected_at;
use crate::growth::Variables;
use crate::ids::LocationId;
use crate::paths::{Arm, Fork, live_registers};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State {
    threads: Vec<Thread>,
    /// By location.
    memory: Vec<Value>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Thread {
    next: usize,
    /// Those that are not used again hold zero.
    registers: Vec<Value>,
    waits_at: Option<ControlBarrier>,
}

impl State {
    /// In values.
    pub fn size(&self) -> usize {
        self.memory.len() + self.threads.iter().map(|thread| 1 + thread.registers.len()).sum::<usize>()
    }

    pub fn waits(&self, process: usize) -> bool {
        self.threads[process].waits_at.is_some()
    }
}

/// One step as it was run.
#[derive(Clone, Copy)]
pub(super) struct Taken {
    /// It falls unless it is a branch or a choice.
    pub arm: Arm,
    pub location: Option<LocationId>,
}

/// One turn of a process: its steps up to and including an access, a read-modify-write or a backward jump.
#[derive(Clone)]
pub(super) struct Move {
    pub steps: Vec<Taken>,
    pub to: State,
    has_accessed: bool,
    /// Whether it is between the halves of one instruction.
    is_atomic: bool,
    /// Whether it has made a free choice that no assumption has given a cause.
    has_chosen: bool,
}

pub(super) struct Machine<'a> {
    pub test: &'a Test,
    pub variables: Variables,
    /// By process and step.
    live: Vec<Vec<EventSet>>,
}

impl<'a> Machine<'a> {
    pub fn new(test: &'a Test) -> Self {
        let live = (0..test.processes.len()).map(|process| live_registers(test, process)).collect();
        Self { test, variables: Variables::new(test), live }
    }

    pub fn start(&self) -> State {
        let threads = self.test.processes.iter().map(|process| Thread {
            next: 0,
            registers: process.registers.iter().map(|register| register.initial).collect(),
            waits_at: None,
        });
        let mut state = State { threads: threads.collect(), memory: self.variables.initial.clone() };
        (0..self.live.len()).for_each(|process| self.forget(&mut state, process));
        state
    }

    /// Whether fairness owes the process a turn.
    pub fn is_running(&self, state: &State, process: usize) -> bool {
        state.threads[process].next < self.test.processes[process].steps.len() && !state.waits(process)
    }

    pub fn moves(&self, state: &State, process: usize) -> Vec<Move> {
        let (mut pending, mut moves) = (Vec::new(), Vec::new());
        if self.is_running(state, process) {
            let (steps, to) = (Vec::new(), state.clone());
            pending.push(Move { steps, to, has_accessed: false, is_atomic: false, has_chosen: false });
        }
        while let Some(mut own) = pending.pop() {
            if self.finish(process, &mut own, &mut pending).is_some() && !own.has_chosen {
                self.forget(&mut own.to, process);
                self.release(&mut own.to, process);
                moves.push(own);
            }
        }
        moves
    }

    /// Runs a move to its end, and leaves the other arm of each choice in `others`. `None` if it leads nowhere.
    fn finish(&self, process: usize, own: &mut Move, others: &mut Vec<Move>) -> Option<()> {
        let code = &self.test.processes[process];
        loop {
            let index = own.to.threads[process].next;
            let Some(step) = code.steps.get(index) else { return Some(()) };
            let is_entry = code.instructions[step.instruction].entry == index;
            let is_free = !own.is_atomic && !own.has_chosen;
            let begins_another = match &step.op {
                Op::Act(action) => action.kind.is_memory() && action.tie == Tie::None,
                op => matches!(op, Op::Choose { .. }),
            };
            if is_entry && (own.has_accessed || own.has_chosen)
                || own.has_accessed && is_free && begins_another
            {
                return Some(());
            }
            let (thread, mut taken) =
                (&mut own.to.threads[process], Taken { arm: Arm::Falls, location: None });
            thread.next += 1;
            match &step.op {
                Op::Assign { register, value, .. } => {
                    thread.registers[register.0 as usize] = self.value(value, thread)?
                }
                Op::Act(action) => {
                    taken.location = self.act(action, process, own)?;
                    own.is_atomic = match action.pairing {
                        Pairing::Opens => !code.is_exclusive(index),
                        pairing => own.is_atomic && pairing != Pairing::Closes,
                    };
                }
                Op::Branch(branch) => {
                    let fork = Fork::Branch { term: Default::default(), only_one: branch.only_one };
                    taken.arm = fork.arm_for(self.value(&branch.condition, thread)?)?;
                    if taken.arm == Arm::Jumps {
                        thread.next = branch.target;
                    }
                }
                &Op::Choose { target } => {
                    (!std::mem::replace(&mut own.has_chosen, true)).then_some(())?;
                    let mut other = own.clone();
                    other.to.threads[process].next = target;
                    other.steps.push(Taken { arm: Arm::Jumps, ..taken });
                    others.push(other);
                }
                Op::Assume(condition) => {
                    self.value(condition, thread)?.is_true().then_some(())?;
                    own.has_chosen = false;
                }
                Op::Round(_) | Op::SaveControl(_) | Op::RestoreControl(_) => {}
                Op::Mark(Marker::BeginRmw | Marker::EndRmw | Marker::Fault(_) | Marker::Nop) => {}
                Op::Mark(_) => return None,
            }
            own.steps.push(taken);
            if own.to.threads[process].next <= index || own.to.waits(process) {
                return Some(());
            }
        }
    }

    /// Gives the location of an access.
    fn act(&self, action: &Action, process: usize, own: &mut Move) -> Option<Option<LocationId>> {
        let (thread, memory) = (&mut own.to.threads[process], &mut own.to.memory);
        if let Some(arrival) = action.arrival {
            // Which arrivals meet at any other barrier depends on a count, which never comes back.
            (arrival.waits && arrival.is_expected && arrival.quorum.is_none()).then_some(())?;
            (thread.waits_at, own.has_chosen) = (Some(arrival.barrier), false);
        }
        let location = match &action.address {
            _ if action.kind == Kind::Special => return None,
            Some(address) => Some(self.variables.locate(self.value(address, thread)?)?),
            None => None,
        };
        own.has_accessed |= location.is_some();
        let carried = |thread: &Thread| {
            action.value.as_ref().map_or(Some(Value::ZERO), |value| self.value(value, thread))
        };
        let result = if action.kind.reads() { memory[location?] } else { carried(thread)? };
        if let Some(register) = action.into {
            thread.registers[register.0 as usize] = result;
        }
        if action.kind.writes() {
            memory[location?] = if action.kind.reads() { carried(thread)? } else { result };
        }
        Some(location)
    }

    fn value(&self, expression: &Expr, thread: &Thread) -> Option<Value> {
        match expression {
            Expr::Constant(value) => Some(*value),
            Expr::Register(register) => Some(thread.registers[register.0 as usize]),
            Expr::Binary(op, operands) => {
                let (left, right) = (self.value(&operands[0], thread)?, self.value(&operands[1], thread)?);
                op.apply(left, right)
                    .filter(|_| !(self.test.dialect.unbounded_integers && op.overflows(left, right)))
            }
            Expr::Select(operands) => {
                self.value(&operands[if self.value(&operands[0], thread)?.is_true() { 1 } else { 2 }], thread)
            }
            Expr::Quiet(operand) => self.value(operand, thread),
        }
    }

    fn forget(&self, state: &mut State, process: usize) {
        let thread = &mut state.threads[process];
        let live = &self.live[process][thread.next];
        for (_, value) in thread.registers.iter_mut().enumerate().filter(|(index, _)| !live.contains(*index))
        {
            *value = Value::ZERO;
        }
    }

    /// Lets all go on who wait with the process, if it is the last to come.
    fn release(&self, state: &mut State, process: usize) {
        let place = state.threads[process].waits_at;
        if place.is_some_and(|barrier| {
            expected_at(self.test, barrier).all(|other| state.threads[other].waits_at == place)
        }) {
            state
                .threads
                .iter_mut()
                .for_each(|thread| _ = thread.waits_at.take_if(|own| Some(*own) == place));
        }
    }
}
