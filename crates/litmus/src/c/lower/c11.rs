//! C11's atomic functions and mutexes. A read-modify-write is one event, or two under the variant `normw`.

use lisa_source::{Result, Span};

use super::arithmetic::fold;
use super::calls::Call;
use super::names::Binding;
use super::places::Place;
use super::{Lowering, Phase, Typed};
use crate::c::macros::Scope;
use crate::c::syntax::{Expression, Kind as Syntax};
use crate::{Action, BinOp, Expr, Kind, Link, Op, Pairing, Reg, Value};

pub(super) const NAMES: [&str; 13] = [
    "atomic_load_explicit",
    "atomic_store_explicit",
    "atomic_exchange_explicit",
    "atomic_fetch_add_explicit",
    "atomic_fetch_sub_explicit",
    "atomic_fetch_and_explicit",
    "atomic_fetch_or_explicit",
    "atomic_fetch_xor_explicit",
    "atomic_compare_exchange_strong_explicit",
    "atomic_compare_exchange_weak_explicit",
    "atomic_thread_fence",
    "mtx_lock",
    "mtx_unlock",
];

/// Each memory order by its value: its name in C11, its name in gcc, and its set.
const ORDERS: [[&str; 3]; 6] = [
    ["memory_order_relaxed", "__ATOMIC_RELAXED", "RLX"],
    ["memory_order_consume", "__ATOMIC_CONSUME", "CON"],
    ["memory_order_acquire", "__ATOMIC_ACQUIRE", "ACQ"],
    ["memory_order_release", "__ATOMIC_RELEASE", "REL"],
    ["memory_order_acq_rel", "__ATOMIC_ACQ_REL", "ACQ_REL"],
    ["memory_order_seq_cst", "__ATOMIC_SEQ_CST", "SC"],
];

pub(super) type Order = &'static str;

pub(super) fn order_named(name: &str) -> Option<i64> {
    ORDERS.iter().position(|names| names[..2].contains(&name)).map(|index| index as i64)
}

pub(super) fn order_names<'a>() -> impl Iterator<Item = &'a str> {
    ORDERS.iter().flat_map(|[standard, gcc, _]| [*standard, *gcc])
}

/// The operands of a compare-and-exchange.
pub(super) struct Exchange<'a> {
    pub address: Typed,
    pub expected: Place,
    pub desired: &'a dyn Fn(&mut Lowering) -> Result<Typed>,
    pub success: Order,
    pub failure: Order,
    pub is_weak: bool,
}

/// An operation that takes only some memory orders.
#[derive(Clone, Copy)]
pub(super) struct Limited {
    name: &'static str,
    /// What it cannot do, and the orders that ask for that.
    cannot: &'static str,
    refused: &'static [Order],
    /// The order that does what it can.
    instead: &'static str,
}

pub(super) const LOAD: Limited = Limited {
    name: "a load",
    cannot: "release",
    refused: &["REL", "ACQ_REL"],
    instead: "memory_order_acquire",
};
pub(super) const STORE: Limited = Limited {
    name: "a store",
    cannot: "acquire",
    refused: &["CON", "ACQ", "ACQ_REL"],
    instead: "memory_order_release",
};
pub(super) const FAILURE: Limited = Limited { name: "a failed compare-and-exchange is a load, and", ..LOAD };

/// The orders of the read and the write of a read-modify-write that is not one event.
pub(super) fn halves_of(order: Order) -> (Order, Order) {
    match order {
        "ACQ" | "CON" => (order, "RLX"),
        "REL" => ("RLX", order),
        "ACQ_REL" => ("ACQ", "REL"),
        _ => (order, order),
    }
}

fn atomic(action: Action, order: Order) -> Action {
    Action { sets: vec!["A", order], ..action }
}

impl Lowering<'_, '_> {
    /// `None` if the name is none of C11's.
    pub(super) fn c11(&mut self, call: Call) -> Result<Option<Typed>> {
        let operator = match call.name {
            "atomic_exchange_explicit" => None,
            "atomic_fetch_add_explicit" => Some("+"),
            "atomic_fetch_sub_explicit" => Some("-"),
            "atomic_fetch_and_explicit" => Some("&"),
            "atomic_fetch_or_explicit" => Some("|"),
            "atomic_fetch_xor_explicit" => Some("^"),
            _ => return self.other_c11(call),
        };
        let [address, operand, order] = self.arguments(call)?;
        let (address, operand) = (self.atomic_object(address, call)?, self.argument(operand, call)?);
        let (address, order) = (self.keep(address), self.order(order, call)?);
        let [old, _] = self.modify(&address, operator, operand, order);
        Ok(Some(old))
    }

    fn other_c11(&mut self, call: Call) -> Result<Option<Typed>> {
        match call.name {
            "atomic_load_explicit" | "__atomic_load_n" => {
                let [address, order] = self.arguments(call)?;
                let (address, order) =
                    (self.atomic_object(address, call)?, self.order_of(LOAD, order, call)?);
                return Ok(Some(self.load(&address, order)));
            }
            "atomic_store_explicit" | "__atomic_store_n" => {
                let [address, value, order] = self.arguments(call)?;
                let (address, value) = (self.atomic_object(address, call)?, self.value(value, call.scope)?);
                let order = self.order_of(STORE, order, call)?;
                self.store(&address, value, order);
            }
            "atomic_init" if self.is_program() => {
                let [address, value] = self.arguments(call)?;
                let (address, value) = (self.atomic_object(address, call)?, self.value(value, call.scope)?);
                self.put_at(
                    &Typed { c_type: address.c_type.target().plain().pointer(), ..address },
                    value,
                    call.span,
                    call.scope,
                )?;
            }
            "atomic_thread_fence" | "__atomic_thread_fence" => {
                let order = self.order(&self.arguments::<1>(call)?[0], call)?;
                self.thread_fence(order);
            }
            "lock" | "mtx_lock" | "unlock" | "mtx_unlock" if !self.is_program() => {
                let address = self.value(&self.arguments::<1>(call)?[0], call.scope)?;
                let sets = if call.name.ends_with("unlock") { vec!["UL"] } else { vec!["LK", "LS"] };
                self.perform(
                    Action { address: Some(address.value.clone()), sets, ..Action::new(Kind::Special) },
                    Some(&address),
                );
            }
            "atomic_compare_exchange_strong" | "atomic_compare_exchange_weak" | "SCAS" | "WCAS" => {
                let is_weak = call.name.contains("weak") || call.name == "WCAS";
                return self.compare_exchange(self.arguments::<3>(call)?, ["SC"; 2], is_weak, call).map(Some);
            }
            "atomic_compare_exchange_strong_explicit" | "atomic_compare_exchange_weak_explicit" => {
                let [operands @ .., success, failure] = self.arguments::<5>(call)?;
                let orders = [self.order(success, call)?, self.order_of(FAILURE, failure, call)?];
                return self.compare_exchange(operands, orders, call.name.contains("weak"), call).map(Some);
            }
            _ => return Ok(None),
        }
        Ok(Some(Typed::nothing()))
    }

    /// A pointer to what an atomic operation acts on.
    pub(super) fn atomic_object(&mut self, pointer: &Expression, call: Call) -> Result<Typed> {
        let address = self.scalar(pointer, call.scope)?;
        let target = address.c_type.target();
        self.usable(
            if self.compounds.is_aggregate(target) { target.atomic() } else { target },
            pointer.span,
            call.scope,
        )?;
        Ok(address)
    }

    pub(super) fn order(&mut self, argument: &Expression, call: Call) -> Result<Order> {
        let (argument, scope) = call.scope.resolve(argument);
        let name = if let Syntax::Name(name) = &argument.kind { name.as_str() } else { "" };
        let is_known = order_named(name).is_some()
            || self.is_extended && (name.is_empty() || self.lookup(name).is_some());
        let order = match is_known
            .then(|| self.value(argument, scope))
            .transpose()?
            .and_then(|value| value.constant())
        {
            Some(Value::Int(number)) => usize::try_from(number).ok().and_then(|index| ORDERS.get(index)),
            _ => ORDERS.last().filter(|_| is_known && !self.is_reachable()),
        };
        order.map(|[.., set]| *set).ok_or_else(|| {
            self.error(
                argument.span,
                scope,
                "expected a memory order that is constant, such as `memory_order_relaxed`",
            )
            .suggest(name, order_names())
        })
    }

    /// The token that names the memory order which an expression is.
    pub(super) fn order_spelling(&self, expression: &Expression, scope: &Scope) -> Option<Span> {
        let (Expression { kind: Syntax::Name(name), spelled, .. }, scope) = scope.resolve(expression) else {
            return None;
        };
        match self.lookup(name) {
            Some(Binding::Variable { order, .. }) => order,
            _ => Some(*spelled).filter(|&token| {
                !scope.is_in_macro() && order_named(self.builder.test.source.slice(token)).is_some()
            }),
        }
    }

    /// As [`Lowering::order`], with a warning for an order that the standard does not allow on the operation.
    pub(super) fn order_of(
        &mut self,
        operation: Limited,
        argument: &Expression,
        call: Call,
    ) -> Result<Order> {
        let order = self.order(argument, call)?;
        if let Some([written, ..]) =
            ORDERS.iter().find(|[.., set]| *set == order && operation.refused.contains(set))
        {
            let (argument, scope) = call.scope.resolve(argument);
            let Limited { name, cannot, instead, .. } = operation;
            let warning = self.error(
                argument.span,
                scope,
                format!("{name} cannot {cannot}: C does not allow `{written}` here"),
            );
            self.builder.suspect(warning.with_help(format!("did you mean `{instead}`?")));
        }
        Ok(order)
    }

    pub(super) fn load(&mut self, address: &Typed, order: Order) -> Typed {
        if self.points_to_whole(address) {
            return self.load_whole(address, order);
        }
        let read = atomic(self.read(address), order);
        let register = self.emit(read, Some(address));
        self.loaded(register, address)
    }

    pub(super) fn store(&mut self, address: &Typed, value: Typed, order: Order) {
        if self.points_to_whole(address) {
            return self.store_whole(address, value, order);
        }
        let write = atomic(self.write(address, value), order);
        self.perform(write, Some(address));
    }

    pub(super) fn thread_fence(&mut self, order: Order) {
        self.perform(Action { sets: vec![order], ..Action::new(Kind::Fence) }, None);
    }

    /// Applies an operator atomically, or else exchanges. Gives the old value and the new.
    pub(super) fn modify(
        &mut self,
        address: &Typed,
        operator: Option<&str>,
        operand: Typed,
        order: Order,
    ) -> [Typed; 2] {
        if self.points_to_whole(address) {
            return self.modify_whole(address, operator, operand, order);
        }
        let (old, operand) = (self.own.code.scratch(), self.narrowed(operand));
        let new = |this: &mut Self| match operator {
            Some("~&") => {
                let both = this.operate("&", this.loaded(old, address), operand.clone());
                this.operate("^", both, Typed::int(Expr::int(-1)))
            }
            Some(operator) => this.operate(operator, this.loaded(old, address), operand.clone()),
            None => operand.clone(),
        };
        let written = new(self);
        self.update(address, old, written, order, Vec::new());
        let result = new(self);
        [self.loaded(old, address), self.convert(result, address.c_type.target().plain())]
    }

    /// Reads into `old` and writes `new`, atomically.
    fn update(&mut self, address: &Typed, old: Reg, new: Typed, order: Order, links: Vec<(Link, Reg)>) {
        let (read, write) =
            (Action { links, ..Action::read(address.value.clone(), old) }, self.write(address, new));
        if self.opencl.is_none() && !self.builder.test.has_variant("normw") {
            self.emit(
                Action { kind: Kind::Update, value: write.value, sets: vec!["A", "RMW", order], ..read },
                Some(address),
            );
            return;
        }
        let (reading, writing) = halves_of(order);
        self.emit(Action { sets: vec!["A", "RMW", reading], pairing: Pairing::Opens, ..read }, Some(address));
        let links = vec![(Link::Control, old)];
        self.perform(
            Action { sets: vec!["A", "RMW", writing], pairing: Pairing::Closes, links, ..write },
            Some(address),
        );
    }

    pub(super) fn compare_exchange(
        &mut self,
        [address, expected, desired]: &[Expression; 3],
        [success, failure]: [Order; 2],
        is_weak: bool,
        call: Call,
    ) -> Result<Typed> {
        let address = self.atomic_object(address, call)?;
        let (address, expected) = (self.keep(address), self.pointed_at(expected, call)?);
        let early = self.early_argument(desired, call)?;
        let desired = &|this: &mut Lowering| early.clone().map_or_else(|| this.argument(desired, call), Ok);
        self.exchange_if_equal(Exchange { address, expected, desired, success, failure, is_weak }, call)
    }

    /// What a pointer argument points to. For `&local` that is the local, which needs no address.
    pub(super) fn pointed_at(&mut self, pointer: &Expression, call: Call) -> Result<Place> {
        if let (Expression { kind: Syntax::Prefix(b'&', inner), .. }, scope) = call.scope.resolve(pointer)
            && matches!(scope.resolve(inner).0.kind, Syntax::Name(_))
        {
            let (place, observable) = (self.place(inner, scope)?, &self.own.observable);
            match place {
                Place::Observable(register)
                    if observable.types.contains_key(&register)
                        && !observable.parameters.contains(&register) =>
                {
                    return Ok(place);
                }
                Place::Variable(..) => return Ok(place),
                _ => {}
            }
        }
        let address = self.argument(pointer, call)?;
        let c_type = if address.c_type.pointers > 0 {
            address.c_type.target().plain().pointer()
        } else {
            address.c_type
        };
        Ok(Place::Memory(Typed { c_type, ..address }))
    }

    pub(super) fn exchange_if_equal(&mut self, exchange: Exchange, call: Call) -> Result<Typed> {
        if self.points_to_whole(&exchange.address) {
            return self.exchange_whole_if_equal(exchange, call);
        }
        let Exchange { address, expected: place, desired, success, failure, is_weak } = exchange;
        let expected = self.fetch(&place, call.span, call.scope)?;
        let expected = if self.is_extended { self.stored(&address, expected) } else { expected.value };
        // With no other thread yet, it is taken not to fail without cause.
        if self.own.phase == Phase::Alone
            && address.constant().is_some()
            && matches!(expected, Expr::Constant(_))
        {
            let found = self.load(&address, failure);
            let succeeds = found.value == expected;
            match succeeds {
                true => desired(self).map(|desired| self.store(&address, desired, success))?,
                false => _ = self.put(&place, found, call.span, call.scope)?,
            }
            return Ok(Typed::int(Expr::int(succeeds.into())));
        }
        let (expected, result) = (self.hold(expected), self.own.code.scratch());
        self.either(|this, succeeds| {
            let (found, mut after) = (this.own.code.scratch(), vec![(Link::Control, expected)]);
            if succeeds {
                let desired = desired(this)?;
                // What is not initialised equals nothing, so the other arm finds it.
                this.own.is_copying = true;
                this.update(&address, found, desired, success, after);
                this.own.is_copying = false;
                this.assume(found, true, &expected.into());
                this.set_flag(result, true, &[found]);
                return Ok(());
            }
            if let Some(Typed { value: Expr::Register(unused), .. }) =
                this.exact.then(|| desired(this)).transpose()?
            {
                after.push((Link::Order, unused));
            }
            this.emit(
                atomic(Action { links: after, ..Action::read(address.value.clone(), found) }, failure),
                Some(&address),
            );
            if !is_weak {
                this.assume(found, false, &expected.into());
            }
            if is_weak && this.is_program() {
                // A failure without cause leaves the expected value as it is, and so can end an idle round.
                let differs = fold(BinOp::Neq, found.into(), expected.into());
                this.when(differs, |this| {
                    this.push(Op::Assume(Expr::int(1)));
                    this.report_found(&place, found, &address);
                });
            } else {
                this.report_found(&place, found, &address);
            }
            // In herd7 a failure depends on nothing, which would leave it unsequenced with what uses it.
            this.set_flag(result, false, this.exact.then_some(found).as_slice());
            Ok(())
        })?;
        Ok(Typed::int(result))
    }

    /// Gives the expected value's place what a failed compare-and-exchange has found.
    fn report_found(&mut self, place: &Place, found: Reg, address: &Typed) {
        let value = self.loaded(found, address);
        let (register, c_type) = match place {
            Place::Observable(register) => (*register, value.c_type),
            Place::Variable(register, c_type, _) => (*register, *c_type),
            Place::Memory(cell) => match self.cell_register(cell, true) {
                Some(register) => (register, cell.c_type.target()),
                None => {
                    let value = if self.is_extended { self.stored(cell, value) } else { value.value };
                    let write = Action::write(cell.value.clone(), value.quiet());
                    return self.perform(Action { links: vec![(Link::Control, found)], ..write }, Some(cell));
                }
            },
        };
        let value = if c_type.held() == value.c_type.held() {
            value.value
        } else {
            self.convert(value, c_type).value
        };
        self.assign(register, value);
    }
}
