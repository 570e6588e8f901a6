//! Where each access and each jump to an address may go, found without running the test. The answer errs
//! towards more.
//!
//! Each process is followed until its registers have no more values to take. Ways that meet at a step
//! are merged, unless they differ in their addresses of code or of the stack. That keeps the calls of
//! one function apart.
//!
//! A branch on what was read from shared memory goes both ways, unless nothing can write there. A model need not
//! order what follows a branch, so a write may be the cause of its own way there.

mod held;
mod memory;
mod registers;

pub(crate) use held::{Guess, Held};
use lisa_source::{Diagnostic, Result};
use rustc_hash::FxHashMap;

use self::memory::Memory;
use self::registers::{Context, Registers, Tracked};
use crate::frame::Leaps;
use crate::object::ABOVE_THE_TOP;
use crate::{Action, Expr, Op, Process, Role, STACK_BYTES, Test, Value};

/// The most pairs of a step and a context that one process may have.
const MAX_CONTEXTS: usize = 1 << 16;
/// So many rounds of loops that count with constants are followed one by one.
const MAX_COUNTED_ROUNDS: usize = 64;

/// What is known of one step.
#[derive(Clone, Default)]
pub(crate) struct Site {
    /// Where it accesses memory, or where it leaps to.
    pub address: Held,
    /// In a test with system features: what it reads, or else what it writes, carries or assigns.
    pub value: Held,
    pub may_write_pointer: bool,
    pub is_reached: bool,
}

pub(crate) struct Survey {
    /// By process and step.
    pub sites: Vec<Vec<Site>>,
    /// By object: whether it is a stack that only its own process uses, and only at known places.
    pub is_private: Vec<bool>,
}

impl Survey {
    /// `leaps` is by process.
    pub fn of(test: &Test, leaps: &[Leaps]) -> Result<Self> {
        let fresh = || Memory::new(&test.objects, test.byte_order);
        if !test.features.is_empty() {
            return Self::with(test, leaps, &mut fresh(), Doubt::All);
        }
        let mut memory = fresh();
        let survey = Self::with(test, leaps, &mut memory, Doubt::Written)?;
        if survey.sites.iter().flatten().all(|site| site.is_reached) {
            return Ok(survey);
        }
        // A step that was not reached may write what leads there.
        let mut wider = fresh();
        Self::with(test, leaps, &mut wider, Doubt::AllInSearchOfWrites)?;
        if memory.note_writes_of(&wider) {
            Self::with(test, leaps, &mut memory, Doubt::Written)
        } else {
            Ok(survey)
        }
    }

    fn with(test: &Test, leaps: &[Leaps], memory: &mut Memory, doubt: Doubt) -> Result<Self> {
        let mut is_private: Vec<_> =
            test.objects.iter().map(|object| matches!(object.role, Role::Stack { .. })).collect();
        loop {
            let follow = |(number, process): (usize, &Process)| {
                let sites = vec![Site::default(); process.steps.len()];
                let (memory, is_private, leaps) = (&mut *memory, &mut is_private[..], &leaps[number]);
                Follower { test, number, process, leaps, memory, is_private, sites, doubt }.follow()
            };
            let sites = test.processes.iter().enumerate().map(follow).collect::<Result<_>>()?;
            if !std::mem::take(&mut memory.has_news) {
                return Ok(Self { sites, is_private });
            }
        }
    }
}

/// The reads of shared memory on which a branch goes both ways.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Doubt {
    /// Those of objects that some step writes.
    Written,
    All,
    /// The same, only to learn what may be written. A way that goes wrong is no error then.
    AllInSearchOfWrites,
}

struct Follower<'a> {
    test: &'a Test,
    number: usize,
    process: &'a Process,
    leaps: &'a Leaps,
    memory: &'a mut Memory,
    is_private: &'a mut [bool],
    sites: Vec<Site>,
    doubt: Doubt,
}

impl Follower<'_> {
    fn follow(mut self) -> Result<Vec<Site>> {
        let steps = &self.process.steps;
        let mut is_join = vec![false; steps.len() + 1];
        steps.iter().filter_map(|step| step.op.target()).for_each(|target| is_join[target] = true);
        let mut entries = FxHashMap::<(usize, Context), Registers>::default();
        let mut pending = vec![(0, Registers::initial(self.process))];
        while let Some((start, arrived)) = pending.pop() {
            if start == steps.len() {
                continue;
            }
            if entries.len() == MAX_CONTEXTS {
                return if self.doubt == Doubt::AllInSearchOfWrites {
                    Ok(self.sites)
                } else {
                    Err(self.too_deep(start))
                };
            }
            let entry = entries.entry((start, arrived.context(&self.test.objects))).or_default();
            if !entry.add(&arrived) {
                continue;
            }
            let mut registers = entry.clone();
            for step in start.. {
                let mut targets = Vec::new();
                let falls = match self.step(step, &mut registers, &mut targets) {
                    Err(_) if self.doubt == Doubt::AllInSearchOfWrites => false,
                    falls => falls?,
                };
                targets.extend((falls && is_join[step + 1]).then_some(step + 1));
                // The earliest step goes first, so that a join mostly waits for all ways to it.
                for target in targets {
                    let place = pending.partition_point(|(later, _)| *later > target);
                    pending.insert(place, (target, registers.clone()));
                }
                if !falls || is_join[step + 1] || step + 1 == steps.len() {
                    break;
                }
            }
        }
        Ok(self.sites)
    }

    /// Adds the steps that it may jump to, and tells whether it may go on with the next.
    fn step(&mut self, step: usize, registers: &mut Registers, targets: &mut Vec<usize>) -> Result<bool> {
        self.sites[step].is_reached = true;
        if let Some(leap) = self.leaps.at(step) {
            let address = registers.evaluate(&leap.register.into()).held;
            targets.extend(self.leaps.destinations(&address).map(|(_, entry)| entry));
            self.sites[step].address.add(&address);
            return Ok(false);
        }
        match &self.process.steps[step].op {
            Op::Assign { register, value, .. } => {
                let value = registers.evaluate(value);
                self.note_value(step, &value.held);
                registers.set(*register, value);
            }
            &Op::Round(counter) => registers.set(counter, Held::any_number().into()),
            Op::Act(action) => self.act(step, action, registers)?,
            Op::Branch(branch) => {
                let truth = registers.evaluate(&branch.condition).truth();
                let is_counted = truth == Some(true)
                    && branch.target <= step
                    && !matches!(branch.condition, Expr::Constant(_));
                // Merged, a counter could be anything, and an array on the stack could overwrite a return address.
                if is_counted
                    && registers.counted_rounds < MAX_COUNTED_ROUNDS
                    && self.is_private.contains(&true)
                {
                    registers.counted_rounds += 1;
                }
                targets.extend((truth != Some(false)).then_some(branch.target));
                return Ok(truth != Some(true));
            }
            &Op::Choose { target } => targets.push(target),
            Op::Assume(condition) => {
                return Ok(registers.evaluate(condition).truth() != Some(false));
            }
            _ => {}
        }
        Ok(true)
    }

    fn act(&mut self, step: usize, action: &Action, registers: &mut Registers) -> Result<()> {
        let mut operand = |operand: &Option<_>| operand.as_ref().map(|operand| registers.evaluate(operand));
        let (address, mut value) =
            (operand(&action.address).unwrap_or_default().held, operand(&action.value));
        for &place in address.guesses() {
            self.note_use_of_stack(step, place)?;
        }
        if let Some(above @ Value::Address { object, offset: ABOVE_THE_TOP.. }) = address.value()
            && matches!(self.test.objects[object as usize].role, Role::Stack { .. })
        {
            let message =
                format!("this accesses `{}`, which lies above the stack's top", self.test.show(above));
            return Err(self.error(step, message));
        }
        let mut result = value.as_ref().map_or_else(|| Value::ZERO.into(), |value| value.held.clone());
        if action.kind.reads() {
            result = Held::default();
            for &place in address.guesses() {
                match self.private_offset(place) {
                    Some(offset) => _ = result.add(&registers.pop(offset, action.width)),
                    None => self.memory.read(place, action.width, &mut result),
                }
            }
            // A process goes on after a read through something that is no address.
            if address.guesses().iter().all(|place| place.object.is_none()) {
                result = Held::any_number();
            }
        }
        self.note_value(step, &result);
        let is_doubted = |&place: &Guess| match self.private_offset(place) {
            Some(offset) => registers.is_doubted_at(offset, action.width),
            None => self.doubt != Doubt::Written || self.memory.is_written(place),
        };
        let is_doubted = self.doubt == Doubt::All || address.guesses().iter().any(is_doubted);
        action
            .into
            .into_iter()
            .for_each(|into| registers.set(into, Tracked::from(result.clone()).doubted_if(is_doubted)));
        if action.kind.reads() {
            value = action.value.as_ref().map(|value| registers.evaluate(value));
        }
        if let Some(value) = value.filter(|_| action.kind.writes()) {
            self.sites[step].may_write_pointer |= value.held.may_point();
            for &place in address.guesses() {
                match self.private_offset(place) {
                    Some(offset) => {
                        registers.push(offset, action.width, &value, address.guesses().len() == 1)
                    }
                    None => self.memory.write(place, action.width, &value.held),
                }
            }
        }
        self.sites[step].address.add(&address);
        Ok(())
    }

    fn note_value(&mut self, step: usize, held: &Held) {
        if !self.test.features.is_empty() {
            self.sites[step].value.add(held);
        }
    }

    fn note_use_of_stack(&mut self, step: usize, place: Guess) -> Result<()> {
        let Some(object) = place.object.map(|object| object as usize) else { return Ok(()) };
        let Role::Stack { process } = self.test.objects[object].role else { return Ok(()) };
        match place.value() {
            Some(Value::Address { offset, .. }) if offset < -STACK_BYTES => return Err(self.too_deep(step)),
            Some(_) if process == self.number => {}
            _ => self.memory.has_news |= std::mem::take(&mut self.is_private[object]),
        }
        Ok(())
    }

    fn private_offset(&self, place: Guess) -> Option<i32> {
        match place.value()? {
            Value::Address { object, offset } if self.is_private[object as usize] => Some(offset),
            _ => None,
        }
    }

    fn error(&self, step: usize, message: String) -> Diagnostic {
        self.test.source.error(self.process.instructions[self.process.steps[step].instruction].span, message)
    }

    fn too_deep(&self, step: usize) -> Diagnostic {
        let message = format!("the calls or the stack of P{} may go too deep here", self.number);
        self.error(step, message).with_help(format!(
            "a stack has {STACK_BYTES} bytes, and the depth of a recursion must not depend on shared memory"
        ))
    }
}
