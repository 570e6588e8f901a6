//! How values flow through registers and memory, whatever the order of the steps.

use rustc_hash::FxHashMap;

use super::Lowered;
use super::values::{Numbers, Room, Values};
use crate::c::memory::{Deed, Knowledge, Memory};
use crate::frame::Builder;
use crate::{Expr, Op, Reg, Type, Value};

/// Values, with the time at which they last grew.
#[derive(Clone, Default)]
struct Slot {
    values: Values,
    grown: u64,
}

impl Slot {
    fn add(&mut self, values: &Values, clock: &mut u64) {
        if self.values.add(values) {
            *clock += 1;
            self.grown = *clock;
        }
    }
}

pub(super) struct Flows<'a> {
    memory: &'a Memory,
    pub room: Room,
    /// By object. A read of such a one may make any number of the bytes of others.
    is_mixed: Vec<bool>,
    /// An object into which some pointer may lead to too many places. Then the flows are not all there.
    pub too_large: Option<u32>,
    /// By process and register.
    registers: Vec<Vec<Slot>>,
    /// What is written to each address, or stands there in the prelude.
    written: FxHashMap<(u32, i32), Slot>,
    clock: u64,
}

impl<'a> Flows<'a> {
    pub fn new(builder: &Builder, lowered: &[Lowered], memory: &'a Memory, knowledge: &Knowledge) -> Self {
        let objects = (0..).zip(&builder.test.objects);
        let size = |(number, object): (u32, &crate::Object)| {
            memory.blocks.get(&number).map_or(object.offset_of(object.cells.len()), |block| block.size)
        };
        let is_mixed = |object| {
            memory.blocks.get(&object).map_or(knowledge.is_sized, |block| knowledge.is_mixed(block.origin))
        };
        let slot = |value| Slot { values: Values::of(value), grown: 1 };
        let registers = lowered.iter().map(|process| {
            process.code.process.registers.iter().map(|register| slot(register.initial)).collect()
        });
        let mut flows = Self {
            memory,
            room: Room { sizes: objects.map(size).collect(), is_narrow: knowledge.is_narrow },
            is_mixed: (0..builder.test.objects.len() as u32).map(is_mixed).collect(),
            too_large: None,
            registers: registers.collect(),
            written: FxHashMap::default(),
            clock: 1,
        };
        for (address, value) in builder.test.variables() {
            if let Value::Address { object, offset } = address {
                flows.written.insert((object, offset), slot(value));
            }
        }
        for (name, _, value) in &builder.register_values {
            let register = name
                .process
                .and_then(|process| Some((process, lowered.get(process)?.code.find(&name.name)?)));
            register
                .into_iter()
                .for_each(|(process, register)| flows.give(process, register, &Values::of(*value)));
        }
        flows.spread(lowered);
        flows
    }

    /// Each step is looked at again only if one of its inputs has grown since.
    fn spread(&mut self, lowered: &[Lowered]) {
        let mut seen: Vec<_> = lowered.iter().map(|process| vec![0; process.code.here()]).collect();
        let mut before = 0;
        while std::mem::replace(&mut before, self.clock) != self.clock {
            for (number, process) in lowered.iter().enumerate() {
                let mut notes = process.notes.iter().peekable();
                for (index, step) in process.code.process.steps.iter().enumerate() {
                    let deed = notes.next_if(|note| note.step == index).map(|note| note.deed);
                    if self.too_large.is_some() {
                        return;
                    }
                    let now = self.clock;
                    self.follow(number, &step.op, deed, std::mem::replace(&mut seen[number][index], now));
                }
            }
        }
    }

    fn follow(&mut self, process: usize, op: &Op, deed: Option<Deed>, seen: u64) {
        let is_new = |flows: &Self, expression: &Expr| {
            let mut is_new = seen == 0;
            expression.leaves(&mut |leaf| is_new |= matches!(leaf, Expr::Register(own) if flows.registers[process][own.0 as usize].grown > seen));
            is_new
        };
        match (op, deed) {
            (Op::Assign { register, value, .. }, _) if is_new(self, value) => {
                self.give(process, *register, &self.of(process, value))
            }
            (Op::Act(action), Some(Deed::Access { held, .. })) => {
                let Some(address) = &action.address else { return };
                let (has_moved, targets) = (is_new(self, address), self.of(process, address));
                self.too_large = self.too_large.or(targets.too_large());
                let targets = targets.addresses;
                if let Some(register) = action.into.filter(|_| action.kind.reads()) {
                    let mut found = Values::default();
                    if targets.iter().any(|&(object, _)| self.is_mixed[object as usize]) {
                        found.numbers = Numbers::Multiples(1);
                        self.memory.unset.into_iter().for_each(|unset| _ = found.add(&Values::of(unset)));
                    }
                    for &target in &targets {
                        let slot = self.written.get(&target).filter(|slot| has_moved || slot.grown > seen);
                        slot.into_iter().for_each(|slot| _ = found.add(&slot.values));
                        self.initial(target, held)
                            .filter(|_| has_moved)
                            .into_iter()
                            .for_each(|value| _ = found.add(&Values::of(value)));
                    }
                    self.give(process, register, &found);
                }
                if let Some(value) = action.value.as_ref().filter(|value| has_moved || is_new(self, value)) {
                    let values = self.of(process, value);
                    match action.kind.writes() {
                        true => targets.iter().for_each(|&target| {
                            self.written.entry(target).or_default().add(&values, &mut self.clock)
                        }),
                        false => {
                            action.into.into_iter().for_each(|register| self.give(process, register, &values))
                        }
                    }
                }
            }
            _ => {}
        }
    }

    fn give(&mut self, process: usize, register: Reg, values: &Values) {
        let slot = &mut self.registers[process][register.0 as usize];
        slot.add(values, &mut self.clock);
        self.too_large = self.too_large.or(slot.values.too_large());
    }

    fn initial(&self, (object, offset): (u32, i32), held: Type) -> Option<Value> {
        let block = self.memory.blocks.get(&object).filter(|block| block.holds(offset, held))?;
        Some(block.initial_at(offset, held, self.memory.unset))
    }

    /// Whether a read of the cell may find that it has no value.
    pub fn may_be_unset(&self, target: (u32, i32), held: Type) -> bool {
        let Some(unset @ Value::Address { object, .. }) = self.memory.unset else { return false };
        self.is_mixed[target.0 as usize]
            || self.initial(target, held) == Some(unset)
            || self.written.get(&target).is_some_and(|slot| slot.values.addresses.contains(&(object, 0)))
    }

    pub fn of(&self, process: usize, expression: &Expr) -> Values {
        match expression {
            Expr::Constant(value) => Values::of(*value),
            Expr::Register(register) => self.registers[process][register.0 as usize].values.clone(),
            Expr::Quiet(operand) => self.of(process, operand),
            Expr::Select(operands) => {
                let mut values = self.of(process, &operands[1]);
                values.add(&self.of(process, &operands[2]));
                values
            }
            Expr::Binary(op, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.operand(process, operand));
                left.apply(*op, &right, &self.room)
            }
        }
    }

    /// What is computed with, or followed. It has been checked to have a value by then.
    pub fn operand(&self, process: usize, expression: &Expr) -> Values {
        let mut values = self.of(process, expression);
        if let Some(Value::Address { object, .. }) = self.memory.unset {
            values.addresses.remove(&(object, 0));
        }
        values
    }
}
