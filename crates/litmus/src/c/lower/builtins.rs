//! The atomic builtins of gcc and clang, `__atomic_*` and `__sync_*`, on C11's operations.

use lisa_source::Result;

use super::c11::{Exchange, FAILURE, LOAD, STORE};
use super::calls::Call;
use super::places::Place;
use super::{Lowering, Typed};
use crate::c::memory::Origin;
use crate::c::types::CType;
use crate::{Expr, Type, Value};

const OPERATIONS: [(&str, &str); 6] =
    [("add", "+"), ("sub", "-"), ("and", "&"), ("or", "|"), ("xor", "^"), ("nand", "~&")];

/// The operator of a name such as `__atomic_fetch_add`, and whether it gives the new value.
fn modification(name: &str) -> Option<(&'static str, bool)> {
    let old = name.strip_prefix("__atomic_fetch_").or(name.strip_prefix("__sync_fetch_and_"));
    let new = |prefix, suffix| name.strip_prefix(prefix).and_then(|rest: &str| rest.strip_suffix(suffix));
    let word = old.or(new("__atomic_", "_fetch")).or(new("__sync_", "_and_fetch"))?;
    OPERATIONS.iter().find(|(known, _)| *known == word).map(|&(_, operator)| (operator, old.is_none()))
}

impl Lowering<'_, '_> {
    /// `None` if the name is none of them.
    pub(super) fn builtin(&mut self, call: Call) -> Result<Option<Typed>> {
        match modification(call.name) {
            Some((operator, gives_new)) => self.builtin_modification(operator, gives_new, call).map(Some),
            None if call.name.starts_with("__sync_") => self.legacy(call),
            None => self.generic(call),
        }
    }

    /// On a pointer they count bytes.
    fn builtin_modification(&mut self, operator: &str, gives_new: bool, call: Call) -> Result<Typed> {
        let (address, operand, order) = match call.name.starts_with("__sync_") {
            true => self.arguments(call).map(|[address, operand]| (address, operand, None))?,
            false => self.arguments(call).map(|[address, operand, order]| (address, operand, Some(order)))?,
        };
        let address = self.atomic_object(address, call)?;
        let (address, operand) = (self.keep(address), self.argument(operand, call)?);
        let (order, c_type) =
            (order.map_or(Ok("SC"), |order| self.order(order, call))?, address.c_type.target().plain());
        let word = Typed {
            c_type: if c_type.pointers > 0 { CType::SIZE.pointer() } else { address.c_type },
            ..address
        };
        let [old, new] = self.modify(&word, Some(operator), operand, order);
        Ok(Typed { c_type, ..if gives_new { new } else { old } })
    }

    /// The forms whose names say no operator.
    fn generic(&mut self, call: Call) -> Result<Option<Typed>> {
        let Some((first, rest)) = call.arguments.split_first().filter(|_| call.name.starts_with("__atomic_"))
        else {
            return Ok(None);
        };
        let object = |this: &mut Self| this.atomic_object(first, call).map(|address| this.keep(address));
        let byte = |address: Typed| Typed {
            c_type: if address.c_type.target().is(crate::c::types::Base::Void) {
                CType::of(Type { bytes: 1, signed: false }).pointer()
            } else {
                address.c_type
            },
            ..address
        };
        let (result, into) = match (call.name, rest) {
            ("__atomic_load", [into, order]) => {
                let (address, order) = (object(self)?, self.order_of(LOAD, order, call)?);
                (self.load(&address, order), Some(into))
            }
            ("__atomic_store", [value, order]) => {
                let (address, value, order) =
                    (object(self)?, self.value_at(value, call)?, self.order_of(STORE, order, call)?);
                self.store(&address, value, order);
                (Typed::nothing(), None)
            }
            ("__atomic_clear", [order]) => {
                let (address, order) = (byte(object(self)?), self.order_of(STORE, order, call)?);
                self.store(&address, Typed::nothing(), order);
                (Typed::nothing(), None)
            }
            ("__atomic_test_and_set", [order]) => {
                let (address, order) = (byte(object(self)?), self.order(order, call)?);
                let [old, _] = self.modify(&address, None, Typed::int(Expr::int(1)), order);
                (self.operate("!=", old, Typed::nothing()), None)
            }
            ("__atomic_exchange_n", [value, order]) | ("__atomic_exchange", [value, _, order]) => {
                let (address, into) = (object(self)?, rest.get(1).filter(|_| rest.len() == 3));
                let value =
                    if into.is_some() { self.value_at(value, call)? } else { self.argument(value, call)? };
                let order = self.order(order, call)?;
                let [old, _] = self.modify(&address, None, value, order);
                (old, into)
            }
            (
                "__atomic_compare_exchange_n" | "__atomic_compare_exchange",
                [expected, desired, weak, success, failure],
            ) => {
                let (address, expected) = (object(self)?, self.pointed_at(expected, call)?);
                let value = if call.name.ends_with("_n") {
                    self.argument(desired, call)?
                } else {
                    self.value_at(desired, call)?
                };
                let is_weak = self.value(weak, call.scope)?.constant() != Some(Value::ZERO);
                let (success, failure) = (self.order(success, call)?, self.order_of(FAILURE, failure, call)?);
                let desired = &|_: &mut Lowering| Ok(value.clone());
                (
                    self.exchange_if_equal(
                        Exchange { address, expected, desired, success, failure, is_weak },
                        call,
                    )?,
                    None,
                )
            }
            _ => return Ok(None),
        };
        let Some(into) = into else { return Ok(Some(result)) };
        let place = self.pointed_at(into, call)?;
        self.put(&place, result, call.span, call.scope).map(Some)
    }

    fn value_at(&mut self, pointer: &crate::c::syntax::Expression, call: Call) -> Result<Typed> {
        let place = self.pointed_at(pointer, call)?;
        self.fetch(&place, call.span, call.scope).map(|value| self.keep(value))
    }

    /// As in clang, each is one sequentially consistent access, but for those of locks.
    fn legacy(&mut self, call: Call) -> Result<Option<Typed>> {
        let values = call
            .arguments
            .iter()
            .map(|argument| self.argument(argument, call))
            .collect::<Result<Vec<_>>>()?;
        Ok(Some(match (call.name, &values[..]) {
            ("__sync_synchronize", []) => {
                self.thread_fence("SC");
                Typed::nothing()
            }
            ("__sync_lock_release", [address]) => {
                self.store(address, Typed::nothing(), "REL");
                Typed::nothing()
            }
            ("__sync_lock_test_and_set", [address, value]) => {
                let [old, _] = self.modify(address, None, value.clone(), "ACQ");
                old
            }
            ("__sync_bool_compare_and_swap" | "__sync_val_compare_and_swap", [address, old, new]) => {
                let (c_type, register) =
                    (address.c_type.target().plain(), self.variable(Some("expected"), Value::ZERO, None));
                let expected = match c_type.is_wide() {
                    true => {
                        Place::Memory(Typed { c_type: c_type.pointer(), ..self.assembled(c_type, &[], []) })
                    }
                    false => Place::Variable(register, c_type, Origin::of(call.whole)),
                };
                let found = expected.clone();
                self.put(&expected, old.clone(), call.span, call.scope)?;
                let (address, desired) = (address.clone(), &|_: &mut Lowering| Ok(new.clone()));
                let exchange =
                    Exchange { address, expected, desired, success: "SC", failure: "SC", is_weak: false };
                let (succeeded, found) =
                    (self.exchange_if_equal(exchange, call)?, self.fetch(&found, call.span, call.scope)?);
                self.forget(register);
                if call.name.contains("bool") { succeeded } else { found }
            }
            _ => return Ok(None),
        }))
    }
}
