//! Events. Before `main` starts a thread there are none: its accesses act on the initial state.

use lisa_source::Result;

use super::arithmetic::wrap;
use super::{Lowering, Phase, Typed};
use crate::c::memory::{Content, Deed, NULL_PAGE, Note};
use crate::{
    Action, BinOp, Expr, Failure, Kind, Link, Marker, Op, Pairing, Refusal, Reg, Tie, Trail, Type, Value,
};

impl Lowering<'_, '_> {
    /// Notes that a condition, if one is being lowered, uses the register.
    pub(super) fn used(&mut self, register: Reg) -> Reg {
        self.own.tested.iter_mut().for_each(|tested| tested.push(register));
        register
    }

    /// A value that may be used several times, with its operands read once.
    pub(super) fn keep(&mut self, typed: Typed) -> Typed {
        if typed.constant().is_some() {
            typed
        } else {
            Typed { value: self.hold(typed.value).into(), ..typed }
        }
    }

    pub(super) fn read(&mut self, address: &Typed) -> Action {
        Action::read(address.value.clone(), self.own.code.scratch())
    }

    pub(super) fn write(&mut self, address: &Typed, value: Typed) -> Action {
        Action::write(address.value.clone(), self.stored(address, value))
    }

    pub(super) fn loaded(&self, register: Reg, address: &Typed) -> Typed {
        let value = self.own.settled.get(&register).map_or(register.into(), |&value| Expr::Constant(value));
        Typed { value, c_type: address.c_type.target().plain() }
    }

    /// Through a pointer whose type is not known, a value is stored as it is.
    pub(super) fn stored(&mut self, address: &Typed, value: Typed) -> Expr {
        if address.c_type.pointers == 0 {
            self.narrowed(value).value
        } else {
            self.convert(value, address.c_type.target()).value
        }
    }

    /// Emits an event, and gives the register that stands for it and holds what it read.
    pub(super) fn emit(&mut self, action: Action, at: Option<&Typed>) -> Reg {
        let (register, reads) = (action.into.unwrap_or_else(|| self.own.code.scratch()), action.kind.reads());
        let events = self.own.events;
        self.perform(Action { into: Some(register), ..action }, at);
        // Pieces hold their bytes with no sign.
        let held = at.map(|address| address.c_type.target().held()).filter(|held| held.bytes < 8);
        if let Some(held) = held.filter(|_| reads && self.knowledge.is_sized && self.own.events > events) {
            self.push(Op::Assign { register, value: wrap(register.into(), held), links: Vec::new() });
        }
        if reads { self.used(register) } else { register }
    }

    /// `at` is the pointer that it goes through.
    pub(super) fn perform(&mut self, mut action: Action, at: Option<&Typed>) {
        self.opencl.iter().for_each(|opencl| opencl.add_scope(&mut action));
        let held = at.map_or(Type::INT, |address| address.c_type.target().held());
        if at.is_some_and(|address| address.c_type.target().is_wide()) {
            self.stop(Marker::Refusal(Refusal::WidePrimitive));
        }
        if let Some(Expr::Constant(address)) = action.address {
            self.check_address(address, held);
        }
        if !self.is_reachable() || self.own.phase <= Phase::Alone && self.perform_alone(&action, held) {
            return;
        }
        self.enter(Phase::Running);
        // A program's operands are evaluated from left to right.
        if self.is_program()
            && !self.own.is_in_choice
            && action.pairing != Pairing::Closes
            && action.links.is_empty()
            && self.own.tie == Tie::None
        {
            self.begin(self.own.span);
        }
        let accessed = action.address.as_ref().filter(|_| action.kind.is_memory());
        if let Some(address) = accessed.filter(|_| self.exact && !self.is_program()) {
            self.note_touch(address, held);
        }
        let width = if accessed.is_some() && self.knowledge.is_sized { held.bytes } else { 0 };
        let (has_address, waiting, tie) = (action.address.is_some(), self.own.waiting, self.own.tie);
        let step = self.own.code.push(Op::Act(Box::new(Action { waiting, width, tie, ..action })));
        let deed = Deed::Access { held, is_checked: !self.own.is_copying };
        self.own.notes.extend(has_address.then_some(Note { step, deed }));
        self.own.events += 1;
    }

    /// Fails if no object is there.
    pub(super) fn check_address(&mut self, address: Value, held: Type) {
        match (self.memory.block_at(address), address) {
            (Some((block, _)), _) if block.is_gone => self.fail(Failure::Freed),
            (Some((block, offset)), _) if block.holds(offset, held) => {}
            (None, _) if !self.is_program() => {}
            (_, Value::Int(0..NULL_PAGE)) => self.fail(Failure::Null),
            _ => self.fail(Failure::Invalid),
        }
    }

    /// Tells whether the action needs no event.
    fn perform_alone(&mut self, action: &Action, held: Type) -> bool {
        let Some(Expr::Constant(address @ Value::Address { object, offset })) = action.address else {
            return action.kind == Kind::Fence;
        };
        let Some((block, _)) = self.memory.block_at(address).filter(|_| action.kind.is_memory()) else {
            return false;
        };
        if self.own.cells.contains_key(&address) {
            self.knowledge.share(block.origin, offset);
        }
        let old = block.initial_at(offset, held, self.memory.unset);
        if let Some(register) = action.into.filter(|_| action.kind.reads()) {
            if Some(old) == self.memory.unset && !self.own.is_copying {
                self.fail(Failure::Uninitialised);
                return true;
            }
            self.own.settled.insert(register, old);
            self.own.code.process.registers[register.0 as usize].initial = old;
        }
        match action.value.as_ref().map(|value| self.settle(value)) {
            Some(Some(value)) => {
                self.memory.store(object, offset, Content { value, held }, self.own.phase == Phase::Loading)
            }
            Some(None) => {
                action.into.into_iter().for_each(|register| _ = self.own.settled.remove(&register));
                return false;
            }
            None => {}
        }
        true
    }

    fn settle(&self, value: &Expr) -> Option<Value> {
        match value {
            Expr::Constant(value) => Some(*value),
            Expr::Register(register) => self.own.settled.get(register).copied(),
            Expr::Binary(op, sides) => op.apply(self.settle(&sides[0])?, self.settle(&sides[1])?),
            Expr::Select(_) | Expr::Quiet(_) => None,
        }
    }

    /// A step that `finish` will replace.
    pub(super) fn note(&mut self, deed: Deed, pointer: Expr) {
        self.enter(Phase::Running);
        self.begin(self.own.span);
        let register = self.own.code.scratch();
        let step = self.push(Op::Assign { register, value: pointer, links: Vec::new() });
        self.own.notes.extend(step.map(|step| Note { step, deed }));
    }

    /// Gives `result` a constant that depends on `origins`.
    pub(super) fn set_flag(&mut self, result: Reg, flag: bool, origins: &[Reg]) {
        let links = origins.iter().map(|&origin| (Link::Data, origin)).collect();
        self.push(Op::Assign { register: result, value: Expr::int(flag.into()), links });
    }

    /// Lowers both alternatives of a choice that nothing but their own assumptions decides.
    pub(super) fn either(
        &mut self,
        mut alternative: impl FnMut(&mut Self, bool) -> Result<()>,
    ) -> Result<()> {
        self.enter(Phase::Running);
        if self.is_program() {
            self.begin(self.own.span);
        }
        let (choice, facts, after) =
            (self.push(Op::Choose { target: 0 }), self.own.facts.clone(), self.label());
        let outer = std::mem::replace(&mut self.own.is_in_choice, true);
        alternative(self, true)?;
        self.jump(after);
        (self.own.facts, self.own.floor) = (facts, self.own.code.here());
        choice.into_iter().for_each(|choice| self.own.code.aim(choice, self.own.floor));
        alternative(self, false)?;
        self.place_label(after);
        (self.own.is_in_choice, self.own.forks) = (outer, self.own.forks + 1);
        Ok(())
    }

    pub(super) fn assume(&mut self, left: Reg, equal: bool, right: &Expr) {
        self.push(Op::Assume(Expr::binary(
            if equal { BinOp::Eq } else { BinOp::Neq },
            left.into(),
            right.clone(),
        )));
    }

    /// Evaluates a condition, and jumps if it is false. Gives its register, unless it is constant.
    pub(super) fn unless(
        &mut self,
        condition: impl FnOnce(&mut Self) -> Result<Typed>,
        label: super::flow::Label,
    ) -> Result<Option<Reg>> {
        let outer = self.own.tested.replace(Vec::new());
        let value = condition(self)?;
        let tested = std::mem::replace(&mut self.own.tested, outer).unwrap_or_default();
        if let Some(value) = value.constant().filter(|_| self.folds()) {
            self.own.compared.iter_mut().for_each(|compared| compared.push(value));
            self.jump_if(Expr::Constant((!value.is_true()).into()), label, Trail::Nothing);
            return Ok(None);
        }
        let links = tested.iter().map(|&register| (Link::Data, self.used(register))).collect();
        let register = self.own.code.scratch();
        self.enter(Phase::Running);
        self.push(Op::Assign { register, value: value.value, links });
        // In a later round, an arm that does not run must not lend its old read to the condition.
        if self.own.tested.is_none() && self.own.rolled_loops > 0 {
            for read in tested {
                if self.own.code.process.registers[read.0 as usize].name.is_none() {
                    self.assign(read, Expr::int(0));
                }
            }
        }
        self.jump_if(Expr::binary(BinOp::Eq, register.into(), Expr::int(0)), label, Trail::Control);
        Ok(Some(register))
    }
}
