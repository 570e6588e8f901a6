//! What the registers and the private stack of a process may hold at one step.

use std::collections::{BTreeMap, BTreeSet};

use super::held::Held;
use crate::object::ABOVE_THE_TOP;
use crate::{BinOp, Expr, Object, Process, Reg, Role, STACK_BYTES, Value};

/// Tells a value from others since the last join, so that `r ^ r` is known to be zero whatever `r` is.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Identity {
    number: usize,
    /// The last change of its width.
    extension: Option<(BinOp, Value)>,
}

#[derive(Clone, Default)]
pub(super) struct Tracked {
    pub held: Held,
    identity: Option<Identity>,
    /// Whether it is taken to come from memory that may hold anything when a branch tests it.
    pub is_doubted: bool,
}

impl Tracked {
    /// What a branch on it does, if that is sure.
    pub fn truth(&self) -> Option<bool> {
        self.held.value().filter(|_| !self.is_doubted).map(Value::is_true)
    }

    pub fn doubted_if(self, is_doubted: bool) -> Self {
        Self { is_doubted, ..self }
    }
}

impl From<Held> for Tracked {
    fn from(held: Held) -> Self {
        Self { held, identity: None, is_doubted: false }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Register(usize),
    Slot(i32),
}

/// What keeps two ways to a step apart.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Context {
    /// The addresses of code and of stacks that the process surely holds.
    addresses: Vec<(Holder, Value)>,
    counted_rounds: usize,
}

#[derive(Clone, Default)]
pub(super) struct Registers {
    /// Empty where no way has arrived yet.
    registers: Vec<Tracked>,
    /// By offset and width.
    stack: BTreeMap<(i32, u8), Held>,
    /// The bytes of the stack that may hold a doubted value.
    doubted: BTreeSet<i32>,
    identities: usize,
    /// The rounds so far of loops that count with constants.
    pub counted_rounds: usize,
}

fn overlap((first, first_width): (i32, u8), (second, second_width): (i32, u8)) -> bool {
    first < second.saturating_add(second_width.into()) && second < first.saturating_add(first_width.into())
}

impl Registers {
    pub fn initial(process: &Process) -> Self {
        let registers = process.registers.iter().map(|register| Held::from(register.initial).into());
        // One more, so that a process without registers has arrived too.
        Self { registers: registers.chain([Tracked::default()]).collect(), ..Self::default() }
    }

    pub fn context(&self, objects: &[Object]) -> Context {
        let registers =
            self.registers.iter().enumerate().map(|(index, own)| (Holder::Register(index), &own.held));
        let slots = self.stack.iter().map(|(&(offset, _), held)| (Holder::Slot(offset), held));
        let matters = |(holder, held): (Holder, &Held)| match held.value()? {
            value @ Value::Address { object, offset } => match objects[object as usize].role {
                // Twice the stack, so that an overflow is seen as one.
                Role::Stack { .. } | Role::Code { .. } => {
                    let end = if let Role::Code { end, .. } = objects[object as usize].role {
                        end
                    } else {
                        ABOVE_THE_TOP
                    };
                    (-2 * STACK_BYTES..=end).contains(&offset).then_some((holder, value))
                }
                _ => None,
            },
            _ => None,
        };
        Context {
            addresses: registers.chain(slots).filter_map(matters).collect(),
            counted_rounds: self.counted_rounds,
        }
    }

    /// Merges another way to the same step into this one, and tells whether that added any value.
    pub fn add(&mut self, other: &Self) -> bool {
        if self.registers.is_empty() {
            self.registers =
                other.registers.iter().map(|own| Tracked { identity: None, ..own.clone() }).collect();
            self.stack.clone_from(&other.stack);
            self.doubted.clone_from(&other.doubted);
            self.counted_rounds = other.counted_rounds;
            return true;
        }
        let pairs = self.registers.iter_mut().zip(&other.registers);
        let grew = pairs.fold(false, |grew, (own, other)| {
            let is_news = other.is_doubted && !own.is_doubted;
            own.is_doubted |= is_news;
            own.held.add(&other.held) | is_news | grew
        });
        let grew = other.doubted.iter().fold(grew, |grew, &byte| self.doubted.insert(byte) | grew);
        let merged = |&(offset, width): &(i32, u8)| {
            let mut held = self.pop(offset, width);
            held.add(&other.pop(offset, width));
            ((offset, width), held)
        };
        let stack = self.stack.keys().chain(other.stack.keys()).map(merged).collect();
        grew | (std::mem::replace(&mut self.stack, stack) != self.stack)
    }

    pub fn set(&mut self, register: Reg, value: Tracked) {
        self.registers[register.0 as usize] = value;
    }

    pub fn evaluate(&mut self, expression: &Expr) -> Tracked {
        match expression {
            &Expr::Constant(value) => Held::from(value).into(),
            Expr::Register(register) => {
                self.identities += 1;
                let own = &mut self.registers[register.0 as usize];
                own.identity.get_or_insert(Identity { number: self.identities, extension: None });
                own.clone()
            }
            Expr::Quiet(operand) => self.evaluate(operand),
            Expr::Select(operands) => {
                let condition = self.evaluate(&operands[0]);
                let picked = match condition.held.value() {
                    Some(truth) => self.evaluate(&operands[if truth.is_true() { 1 } else { 2 }]),
                    None => {
                        let [mut first, second] = [1, 2].map(|arm| self.evaluate(&operands[arm]));
                        first.held.add(&second.held);
                        Tracked { is_doubted: first.is_doubted || second.is_doubted, ..first.held.into() }
                    }
                };
                Tracked { is_doubted: picked.is_doubted || condition.is_doubted, ..picked }
            }
            Expr::Binary(op, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.evaluate(operand));
                if matches!(op, BinOp::Xor | BinOp::Sub)
                    && left.identity.is_some()
                    && left.identity == right.identity
                {
                    return Held::from(Value::ZERO).into();
                }
                let bits = right.held.value().filter(|_| matches!(op, BinOp::SignExtend | BinOp::ZeroExtend));
                let identity = left.identity.zip(bits).and_then(|(identity, bits)| {
                    let extension = Some((*op, bits));
                    [None, extension]
                        .contains(&identity.extension)
                        .then_some(Identity { extension, ..identity })
                });
                Tracked {
                    held: left.held.apply(*op, &right.held),
                    identity,
                    is_doubted: left.is_doubted || right.is_doubted,
                }
            }
        }
    }

    /// What a read of the private stack gives.
    pub fn pop(&self, offset: i32, width: u8) -> Held {
        let mut held = self.stack.get(&(offset, width)).cloned().unwrap_or_else(|| Value::ZERO.into());
        for (_, other) in self
            .stack
            .iter()
            .filter(|(slot, _)| **slot != (offset, width) && overlap(**slot, (offset, width)))
        {
            held.add(&other.blurred());
        }
        held
    }

    pub fn is_doubted_at(&self, offset: i32, width: u8) -> bool {
        self.doubted.range(offset..offset.saturating_add(width.into())).next().is_some()
    }

    /// A write to the private stack, which may have gone elsewhere unless it `is_sure`.
    pub fn push(&mut self, offset: i32, width: u8, value: &Tracked, is_sure: bool) {
        let (mut held, bytes) = (value.held.clone(), offset..offset.saturating_add(width.into()));
        if value.is_doubted {
            self.doubted.extend(bytes);
        } else if is_sure {
            self.doubted.retain(|byte| !bytes.contains(byte));
        }
        if is_sure {
            let end = |offset: i32, width: u8| offset.saturating_add(width.into());
            self.stack.retain(|&(other, wide), _| other < offset || end(other, wide) > end(offset, width));
        } else {
            held.add(&self.pop(offset, width));
        }
        self.stack.insert((offset, width), held);
    }
}
