//! Where each access may go, found by following constants through the registers.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use lisa_litmus::{BinOp, Expr, Op, Process, Reg, Test, Value};

use super::flow::{actions, successors};
use crate::ids::LocationId;

/// A set of locations, or of objects. Those whose numbers are 64 apart share a bit, so it may hold too many.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Locations(u64);

impl Locations {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u64::MAX);

    #[inline]
    pub fn single(location: LocationId) -> Self {
        Self::numbered(location.index())
    }

    #[inline]
    fn numbered(number: usize) -> Self {
        Self(1 << (number % u64::BITS as usize))
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self & other != Self::NONE
    }

    #[inline]
    pub fn covers(self, other: Self) -> bool {
        self & other == other
    }

    #[inline]
    pub fn contains(self, location: LocationId) -> bool {
        self.meets(Self::single(location))
    }
}

impl BitOr for Locations {
    type Output = Self;
    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Locations {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Locations {
    type Output = Self;
    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl FromIterator<Locations> for Locations {
    fn from_iter<I: IntoIterator<Item = Locations>>(sets: I) -> Self {
        sets.into_iter().fold(Self::NONE, Self::bitor)
    }
}

/// What a register may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Held {
    Constant(Value),
    /// Any number, or any address in these objects.
    Varying(Locations),
}

impl Held {
    fn objects(self) -> Locations {
        match self {
            Self::Constant(value) => {
                value.object().map_or(Locations::NONE, |object| Locations::numbered(object as usize))
            }
            Self::Varying(objects) => objects,
        }
    }

    fn or(self, other: Self) -> Self {
        if self == other { self } else { Self::Varying(self.objects() | other.objects()) }
    }

    fn of(expression: &Expr, registers: &Registers) -> Self {
        match expression {
            &Expr::Constant(value) => Self::Constant(value),
            &Expr::Register(register) => registers.get(register),
            Expr::Quiet(operand) => Self::of(operand, registers),
            Expr::Select(operands) => Self::of(&operands[1], registers).or(Self::of(&operands[2], registers)),
            Expr::Binary(op, operands) => {
                match (op, operands.each_ref().map(|operand| Self::of(operand, registers))) {
                    (_, [Self::Constant(left), Self::Constant(right)]) => {
                        op.apply(left, right).map_or(Self::Varying(Locations::NONE), Self::Constant)
                    }
                    // A sum with an address has no other address in it.
                    (
                        BinOp::Add,
                        [base @ Self::Constant(Value::Address { .. }), _]
                        | [_, base @ Self::Constant(Value::Address { .. })],
                    ) => Self::Varying(base.objects()),
                    (
                        BinOp::Add
                        | BinOp::Sub
                        | BinOp::Or
                        | BinOp::ClearBits
                        | BinOp::SignExtend
                        | BinOp::ZeroExtend,
                        [left, right],
                    ) => Self::Varying(left.objects() | right.objects()),
                    _ => Self::Varying(Locations::NONE),
                }
            }
        }
    }
}

/// The registers of a process that an analysis follows. All of them are copied at each jump, so few is fast.
pub(crate) struct Followed {
    /// By register.
    slots: Vec<Option<u32>>,
    initial: Vec<Held>,
}

impl Followed {
    pub fn new(process: &Process, is_followed: impl Fn(usize) -> bool) -> Self {
        let (mut slots, mut initial) = (Vec::new(), Vec::new());
        for (number, register) in process.registers.iter().enumerate() {
            slots.push(is_followed(number).then_some(initial.len() as u32));
            initial.extend(is_followed(number).then_some(Held::Constant(register.initial)));
        }
        Self { slots, initial }
    }

    fn start(&self) -> Registers<'_> {
        Registers { slots: &self.slots, held: self.initial.clone() }
    }
}

/// What the followed registers may hold at one step. The others count as zero.
#[derive(Clone)]
struct Registers<'a> {
    slots: &'a [Option<u32>],
    held: Vec<Held>,
}

impl Registers<'_> {
    fn get(&self, register: Reg) -> Held {
        self.slots[register.0 as usize].map_or(Held::Constant(Value::ZERO), |slot| self.held[slot as usize])
    }

    fn set(&mut self, register: Reg, held: impl FnOnce(&Self) -> Held) {
        if let Some(slot) = self.slots[register.0 as usize] {
            self.held[slot as usize] = held(self);
        }
    }
}

pub(crate) struct Targets {
    /// Each variable's address.
    variables: Vec<Value>,
    /// By process and step: the address, if the step has one and can run.
    addresses: Vec<Vec<Option<Held>>>,
    /// The objects whose addresses a read may give.
    escaped: Locations,
}

impl Targets {
    pub fn new(test: &Test) -> Self {
        let mut escaped: Locations =
            test.variables().map(|(_, initial)| Held::Constant(initial).objects()).collect();
        loop {
            let before = escaped;
            let from_start = |process: &Process| {
                follow(process, 0, Followed::new(process, |_| true).start(), &mut escaped)
            };
            let addresses = test.processes.iter().map(from_start).collect();
            if escaped == before {
                return Self {
                    variables: test.variables().map(|(address, _)| address).collect(),
                    addresses,
                    escaped,
                };
            }
        }
    }

    /// The variables that a step may access.
    pub fn of(&self, process: usize, step: usize) -> impl Iterator<Item = LocationId> {
        self.variables_at(self.addresses[process][step])
    }

    /// Whether two steps of a process always go to one address.
    pub fn is_same(&self, process: usize, first: usize, second: usize) -> bool {
        let [first, second] = [first, second].map(|step| self.addresses[process][step]);
        first == second && matches!(first, Some(Held::Constant(_)))
    }

    pub fn is_computed(&self, process: usize, step: usize) -> bool {
        matches!(self.addresses[process][step], Some(Held::Varying(_)))
    }

    /// What a process may write from a step on. `followed` must have each register that can flow into such
    /// an address. `known` must give each of those that the process ever sets, with its value if that is known.
    pub fn writes_from(
        &self,
        process: &Process,
        followed: &Followed,
        step: usize,
        known: impl Iterator<Item = (Reg, Option<Value>)>,
    ) -> Locations {
        let mut registers = followed.start();
        for (register, value) in known {
            registers.set(register, |_| value.map_or(Held::Varying(Locations::ALL), Held::Constant));
        }
        let addresses = follow(process, step, registers, &mut { self.escaped });
        let writes = actions(process).filter(|(_, action)| action.kind.writes());
        writes.flat_map(|(step, _)| self.variables_at(addresses[step])).map(Locations::single).collect()
    }

    fn variables_at(&self, held: Option<Held>) -> impl Iterator<Item = LocationId> {
        let may_be = move |address: Value| match held {
            Some(Held::Varying(objects)) => Held::Constant(address).objects().meets(objects),
            held => held == Some(Held::Constant(address)),
        };
        let count = if held.is_some() { self.variables.len() } else { 0 };
        (0..count).map(LocationId::new).filter(move |&location| may_be(self.variables[location]))
    }

    pub fn may_stray(&self) -> bool {
        let is_variable =
            |held: &Held| matches!(held, Held::Constant(address) if self.variables.contains(address));
        !self.addresses.iter().flatten().flatten().all(is_variable)
    }

    pub fn locations(&self, process: usize, step: usize) -> Locations {
        self.of(process, step).map(Locations::single).collect()
    }
}

/// The address of each step that may run from `first` on. Adds to `escaped` the objects whose addresses the process may write.
fn follow(
    process: &Process,
    first: usize,
    registers: Registers,
    escaped: &mut Locations,
) -> Vec<Option<Held>> {
    let count = process.steps.len();
    let mut addresses: Vec<Option<Held>> = vec![None; count];
    let mut is_join = vec![false; count + 1];
    for step in 0..count {
        successors(process, step).filter(|&next| next != step + 1).for_each(|next| is_join[next] = true);
    }
    // The registers at the start, and wherever a jump may land.
    let mut entries: Vec<Option<Registers>> = vec![None; count + 1];
    entries[first] = Some(registers);
    let mut pending = std::collections::BTreeSet::from([first]);
    while let Some(start) = pending.pop_first() {
        let Some(mut registers) = entries[start].clone() else { continue };
        for (step, own) in process.steps.iter().enumerate().skip(start) {
            match &own.op {
                Op::Assign { register, value, .. } => {
                    registers.set(*register, |registers| Held::of(value, registers))
                }
                &Op::Round(counter) => registers.set(counter, |_| Held::Varying(Locations::NONE)),
                Op::Act(action) => {
                    let address = action.address.as_ref().map(|address| Held::of(address, &registers));
                    addresses[step] = address.into_iter().chain(addresses[step]).reduce(Held::or);
                    let value =
                        |registers: &Registers| action.value.as_ref().map(|value| Held::of(value, registers));
                    let early = value(&registers);
                    if let Some(into) = action.into {
                        let result = if action.kind.reads() {
                            Held::Varying(*escaped)
                        } else {
                            early.unwrap_or(Held::Constant(Value::ZERO))
                        };
                        registers.set(into, |_| result);
                    }
                    let written = if action.kind.reads() { value(&registers) } else { early };
                    *escaped |=
                        written.filter(|_| action.kind.writes()).map_or(Locations::NONE, Held::objects);
                }
                _ => {}
            }
            let mut goes_on = false;
            for next in successors(process, step) {
                if !is_join[next] {
                    goes_on = true;
                } else if merge(&mut entries[next], &registers) {
                    pending.insert(next);
                }
            }
            if !goes_on {
                break;
            }
        }
    }
    addresses
}

/// Tells whether the entry grew.
fn merge<'a>(entry: &mut Option<Registers<'a>>, registers: &Registers<'a>) -> bool {
    let Some(known) = entry else {
        *entry = Some(registers.clone());
        return true;
    };
    let pairs = known.held.iter_mut().zip(&registers.held);
    pairs.fold(false, |grew, (known, &held)| (std::mem::replace(known, known.or(held)) != *known) | grew)
}
