//! C11's atomic functions and mutexes. A read-modify-write is one event, or two under the variant `normw`.

use lisa_source::Result;

use super::expressions::{Call, Place};
use super::lower::{Lowering, Typed};
use super::syntax::{Expression, Kind as Syntax};
use crate::{Action, Expr, Kind, Link, Pairing, Reg};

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

/// Each memory order, with its set.
const ORDERS: [(&str, &str); 6] = [
    ("memory_order_relaxed", "RLX"),
    ("memory_order_consume", "CON"),
    ("memory_order_acquire", "ACQ"),
    ("memory_order_release", "REL"),
    ("memory_order_acq_rel", "ACQ_REL"),
    ("memory_order_seq_cst", "SC"),
];

type Order = &'static str;

/// An operation that takes only some memory orders.
#[derive(Clone, Copy)]
struct Limited {
    name: &'static str,
    /// What it cannot do, and the orders that ask for that.
    cannot: &'static str,
    refused: &'static [Order],
    /// The order that does what it can.
    instead: &'static str,
}

const LOAD: Limited = Limited {
    name: "a load",
    cannot: "release",
    refused: &["REL", "ACQ_REL"],
    instead: "memory_order_acquire",
};
const STORE: Limited = Limited {
    name: "a store",
    cannot: "acquire",
    refused: &["CON", "ACQ", "ACQ_REL"],
    instead: "memory_order_release",
};
const FAILURE: Limited = Limited { name: "a failed compare-and-exchange is a load, and", ..LOAD };

fn atomic(action: Action, order: Order) -> Action {
    Action { sets: vec!["A", order], ..action }
}

impl Lowering<'_, '_> {
    /// `None` if the name is none of C11's.
    pub fn c11(&mut self, call: Call) -> Result<Option<Typed>> {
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
        let (address, operand, order) =
            (self.argument(address, call)?, self.argument(operand, call)?, self.order(order, call)?);
        let old = self.code.scratch();
        let new = operator
            .map_or(operand.clone(), |operator| self.operate(operator, self.loaded(old, &address), operand));
        self.update(&address, old, new, order, Vec::new());
        Ok(Some(self.loaded(old, &address)))
    }

    fn other_c11(&mut self, call: Call) -> Result<Option<Typed>> {
        let action = match call.name {
            "atomic_load_explicit" => {
                let [address, order] = self.arguments(call)?;
                let address = self.value(address, call.scope)?;
                let read = atomic(self.read(&address), self.order_of(LOAD, order, call)?);
                let register = self.emit(read);
                return Ok(Some(self.loaded(register, &address)));
            }
            "atomic_store_explicit" => {
                let [address, value, order] = self.arguments(call)?;
                let (address, value) = (self.value(address, call.scope)?, self.value(value, call.scope)?);
                atomic(self.write(&address, value), self.order_of(STORE, order, call)?)
            }
            "atomic_thread_fence" => Action {
                sets: vec![self.order(&self.arguments::<1>(call)?[0], call)?],
                ..Action::new(Kind::Fence)
            },
            "lock" | "mtx_lock" | "unlock" | "mtx_unlock" => {
                let address = Some(self.value(&self.arguments::<1>(call)?[0], call.scope)?.value);
                Action {
                    address,
                    sets: if call.name.ends_with("unlock") { vec!["UL"] } else { vec!["LK", "LS"] },
                    ..Action::new(Kind::Special)
                }
            }
            "atomic_compare_exchange_strong" | "atomic_compare_exchange_weak" | "SCAS" | "WCAS" => {
                return self.compare_exchange(self.arguments::<3>(call)?, ["SC"; 2], call).map(Some);
            }
            "atomic_compare_exchange_strong_explicit" | "atomic_compare_exchange_weak_explicit" => {
                let [operands @ .., success, failure] = self.arguments::<5>(call)?;
                let orders = [self.order(success, call)?, self.order_of(FAILURE, failure, call)?];
                return self.compare_exchange(operands, orders, call).map(Some);
            }
            _ => return Ok(None),
        };
        self.code.act(action);
        Ok(Some(Typed::nothing()))
    }

    fn order(&self, argument: &Expression, call: Call) -> Result<Order> {
        let (argument, scope) = call.scope.resolve(argument);
        let name = if let Syntax::Name(name) = &argument.kind { name.as_str() } else { "" };
        let unknown = || {
            self.error(argument.span, scope, "expected a memory order, such as `memory_order_relaxed`")
                .suggest(name, ORDERS.map(|(name, _)| name))
        };
        ORDERS.iter().find(|(known, _)| *known == name).map(|&(_, set)| set).ok_or_else(unknown)
    }

    /// As [`Lowering::order`], with a warning for an order that the standard does not allow on the operation.
    fn order_of(&mut self, operation: Limited, argument: &Expression, call: Call) -> Result<Order> {
        let order = self.order(argument, call)?;
        let written = ORDERS.iter().find(|(_, set)| *set == order && operation.refused.contains(set));
        if let Some((written, _)) = written {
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

    /// Reads into `old` and writes `new`, atomically.
    fn update(&mut self, address: &Typed, old: Reg, new: Typed, order: Order, links: Vec<(Link, Reg)>) {
        let (read, write) =
            (Action { links, ..Action::read(address.value.clone(), old) }, self.write(address, new));
        if !self.builder.test.variants.iter().any(|variant| variant == "normw") {
            self.emit(Action {
                kind: Kind::Update,
                value: write.value,
                sets: vec!["A", "RMW", order],
                ..read
            });
            return;
        }
        let (reading, writing) = match order {
            "ACQ" | "CON" => (order, "RLX"),
            "REL" => ("RLX", order),
            "ACQ_REL" => ("ACQ", "REL"),
            _ => (order, order),
        };
        self.emit(Action { sets: vec!["A", "RMW", reading], pairing: Pairing::Opens, ..read });
        self.code.act(Action {
            sets: vec!["A", "RMW", writing],
            pairing: Pairing::Closes,
            links: vec![(Link::Control, old)],
            ..write
        });
    }

    fn compare_exchange(
        &mut self,
        [address, expected, desired]: &[Expression; 3],
        [success, failure]: [Order; 2],
        call: Call,
    ) -> Result<Typed> {
        let is_weak = call.name.contains("weak") || call.name == "WCAS";
        let address = self.argument(address, call)?;
        let local = match call.scope.resolve(expected) {
            (Expression { kind: Syntax::Prefix(b'&', inner), .. }, scope) if matches!(scope.resolve(inner).0.kind, Syntax::Name(_)) => {
                Some(self.place(inner, scope)?).filter(|place| matches!(place, Place::Register(register) if self.types.contains_key(register) && !self.parameters.contains(register)))
            }
            _ => None,
        };
        let place = local.map_or_else(|| self.argument(expected, call).map(Place::Memory), Ok)?;
        let early = self.early_argument(desired, call)?;
        let expected = self.fetch(&place, call.span).value;
        let (expected, result) = (self.code.keep(expected), self.code.scratch());
        self.either(|this, succeeds| {
            let (found, mut after) = (this.code.scratch(), vec![(Link::Control, expected)]);
            if succeeds {
                let desired = early.clone().map_or_else(|| this.argument(desired, call), Ok)?;
                this.update(&address, found, desired, success, after);
                this.assume(found, true, &expected.into());
                this.set_flag(result, true, &[found]);
                return Ok(());
            }
            if let Some(Typed { value: Expr::Register(unused), .. }) = early {
                after.push((Link::Order, unused));
            }
            this.emit(atomic(Action { links: after, ..Action::read(address.value.clone(), found) }, failure));
            if !is_weak {
                this.assume(found, false, &expected.into());
            }
            match &place {
                Place::Register(register) => this.code.assign(*register, found.into()),
                Place::Memory(cell) => this.code.act(Action {
                    links: vec![(Link::Control, found)],
                    ..Action::write(cell.value.clone(), Expr::from(found).quiet())
                }),
            }
            // In herd7 a failure depends on nothing, which would leave it unsequenced with what uses it.
            this.set_flag(result, false, this.exact.then_some(found).as_slice());
            Ok(())
        })?;
        Ok(Typed::int(result))
    }
}
