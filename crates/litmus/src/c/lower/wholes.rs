//! Accesses to a whole struct or an integer of 128 bits, at one stroke: an event for each scalar, with ties between them.

use lisa_source::Result;

use super::arithmetic::fold;
use super::c11::{Exchange, Order, halves_of};
use super::calls::Call;
use super::places::{Place, part};
use super::wide::{Halves, compute};
use super::{Lowering, Typed};
use crate::c::memory::Origin;
use crate::c::types::{CType, Scalar};
use crate::{Action, BinOp, Expr, Link, Marker, Op, Pairing, Refusal, Reg, Tie, Value};

/// The largest atomic object, in bytes.
pub(super) const MAX_ATOMIC: i32 = 16;

/// What all events of one access have in common.
#[derive(Clone)]
struct Manner {
    sets: Vec<&'static str>,
    pairing: Pairing,
    links: Vec<(Link, Reg)>,
}

impl Manner {
    fn atomic(order: Order) -> Self {
        Self { sets: vec!["A", order], pairing: Pairing::None, links: Vec::new() }
    }

    fn half(order: Order, pairing: Pairing, after: &[Expr]) -> Self {
        let links = registers(after).into_iter().map(|read| (Link::Control, read)).collect();
        Self { sets: vec!["A", "RMW", order], pairing, links }
    }

    fn of(&self, action: Action) -> Action {
        Action { sets: self.sets.clone(), pairing: self.pairing, links: self.links.clone(), ..action }
    }
}

fn registers(values: &[Expr]) -> Vec<Reg> {
    values
        .iter()
        .filter_map(|value| if let Expr::Register(own) = *value { Some(own) } else { None })
        .collect()
}

impl Lowering<'_, '_> {
    pub(super) fn points_to_whole(&self, address: &Typed) -> bool {
        self.compounds.is_aggregate(address.c_type.target())
    }

    fn parts_of(&self, c_type: CType) -> Vec<Scalar> {
        let mut all = Vec::new();
        self.compounds.scalars(c_type, 0, MAX_ATOMIC as usize, &mut all);
        all.into_iter().map(|own| Scalar { c_type: CType::of(own.c_type.held()), ..own }).collect()
    }

    /// A temporary that holds these scalars.
    pub(super) fn assembled(
        &mut self,
        c_type: CType,
        scalars: &[Scalar],
        values: impl IntoIterator<Item = Expr>,
    ) -> Typed {
        let address = self.make_local("", Origin::at(self.own.span), self.own.span, c_type, Value::ZERO);
        let whole = Expr::Constant(address);
        self.own.is_copying = !c_type.is_wide();
        for (&scalar, value) in scalars.iter().zip(values) {
            self.put_scalar(&part(&whole, scalar), Typed { value, c_type: scalar.c_type });
        }
        self.own.is_copying = false;
        Typed { value: whole, c_type }
    }

    /// The scalars of a value, as an object of that type holds them.
    fn taken_apart(&mut self, value: Typed, c_type: CType) -> Vec<Expr> {
        let value = if c_type.is_wide() { self.convert(value, c_type.plain()) } else { value };
        let (whole, mut scalars) = (self.keep(value).value, Vec::new());
        self.own.is_copying = !c_type.is_wide();
        for scalar in self.parts_of(c_type) {
            let fetched = self.fetch_scalar(&part(&whole, scalar));
            scalars.push(self.keep(fetched).value);
        }
        self.own.is_copying = false;
        scalars
    }

    /// Runs `access` on a pointer to each scalar, and ties the events that it makes.
    fn at_one_stroke<T>(
        &mut self,
        address: &Typed,
        mut access: impl FnMut(&mut Self, &Typed) -> T,
    ) -> Vec<T> {
        let (whole, events) = (self.keep(address.clone()).value, self.own.events);
        let results = (self.parts_of(address.c_type.target()).into_iter())
            .map(|scalar| {
                self.own.tie = if self.own.events > events { Tie::Access } else { Tie::None };
                access(self, &part(&whole, scalar))
            })
            .collect();
        self.own.tie = Tie::None;
        results
    }

    fn read_whole(&mut self, address: &Typed, manner: &Manner) -> Vec<Expr> {
        self.own.is_copying = !address.c_type.target().is_wide();
        let scalars = self.at_one_stroke(address, |this, at| {
            let read = manner.of(this.read(at));
            let register = this.emit(read, Some(at));
            this.loaded(register, at).value
        });
        self.own.is_copying = false;
        scalars
    }

    fn write_whole(&mut self, address: &Typed, values: &[Expr], manner: &Manner) {
        let mut values = values.iter().cloned();
        self.at_one_stroke(address, |this, at| {
            let write = Action::write(at.value.clone(), values.next().unwrap_or(Expr::int(0)));
            this.perform(manner.of(write), Some(at));
        });
    }

    fn value_at_whole(&mut self, address: &Typed, scalars: Vec<Expr>) -> Typed {
        let c_type = address.c_type.target().plain();
        self.assembled(c_type, &self.parts_of(c_type), scalars)
    }

    /// A plain read of 128 bits. It could tear only in a race, which in a program is an error anyway.
    pub(super) fn fetch_wide(&mut self, address: &Typed) -> Typed {
        let halves = self.at_one_stroke(address, |this, at| {
            this.own.tie = if this.is_program() { Tie::None } else { this.own.tie };
            let half = this.fetch_scalar(at);
            this.keep(half).value
        });
        self.value_at_whole(address, halves)
    }

    pub(super) fn put_wide(&mut self, address: &Typed, value: Typed) {
        let mut halves = self.taken_apart(value, address.c_type.target()).into_iter();
        self.at_one_stroke(address, |this, at| {
            this.own.tie = if this.is_program() { Tie::None } else { this.own.tie };
            this.put_scalar(at, Typed { value: halves.next().unwrap_or(Expr::int(0)), c_type: CType::SIZE });
        });
    }

    pub(super) fn load_whole(&mut self, address: &Typed, order: Order) -> Typed {
        let scalars = self.read_whole(address, &Manner::atomic(order));
        self.value_at_whole(address, scalars)
    }

    pub(super) fn store_whole(&mut self, address: &Typed, value: Typed, order: Order) {
        let scalars = self.taken_apart(value, address.c_type.target());
        self.write_whole(address, &scalars, &Manner::atomic(order));
    }

    /// Gives the old value and the new.
    pub(super) fn modify_whole(
        &mut self,
        address: &Typed,
        operator: Option<&str>,
        operand: Typed,
        order: Order,
    ) -> [Typed; 2] {
        let (c_type, (reading, writing)) = (address.c_type.target(), halves_of(order));
        let operand = self.taken_apart(operand, c_type);
        let old = self.read_whole(address, &Manner::half(reading, Pairing::Opens, &[]));
        let computed = |operator| {
            let halves = c_type.is_wide().then(|| [&old, &operand].map(|scalars| Halves::of(scalars)))?;
            compute(operator, &halves[0], &halves[1], c_type.held().signed).map(|new| vec![new.low, new.high])
        };
        let new = operator.map_or(Some(operand.clone()), computed);
        self.write_whole(
            address,
            new.as_ref().unwrap_or(&old),
            &Manner::half(writing, Pairing::Closes, &old),
        );
        if new.is_none() {
            self.stop(Marker::Refusal(Refusal::WideDivision));
        }
        [old, new.unwrap_or(operand)].map(|scalars| self.value_at_whole(address, scalars))
    }

    /// Padding plays no part in the comparison.
    pub(super) fn exchange_whole_if_equal(&mut self, exchange: Exchange, call: Call) -> Result<Typed> {
        let Exchange { address, expected: place, desired, success, failure, is_weak } = exchange;
        let c_type = address.c_type.target().plain();
        let kept_at = match &place {
            Place::Memory(at) if self.compounds.size(at.c_type.target()) == self.compounds.size(c_type) => {
                self.keep(at.clone()).value
            }
            _ => return Err(self.error(call.span, call.scope, "the expected value has another type")),
        };
        let (expected, desired) = (self.fetch(&place, call.span, call.scope)?, desired(self)?);
        let (expected, desired) = (self.taken_apart(expected, c_type), self.taken_apart(desired, c_type));
        let (result, (reading, writing)) = (self.own.code.scratch(), halves_of(success));
        self.either(|this, succeeds| {
            let manner =
                if succeeds { Manner::half(reading, Pairing::Opens, &[]) } else { Manner::atomic(failure) };
            let found = this.read_whole(&address, &manner);
            let pairs =
                found.iter().zip(&expected).map(|(own, other)| fold(BinOp::Neq, own.clone(), other.clone()));
            let differs = pairs.fold(Expr::int(0), |any, more| fold(BinOp::Or, any, more));
            if succeeds {
                this.write_whole(&address, &desired, &Manner::half(writing, Pairing::Closes, &found));
                this.push(Op::Assume(fold(BinOp::Eq, differs, Expr::int(0))));
            } else {
                if !is_weak {
                    this.push(Op::Assume(differs.clone()));
                }
                this.when(differs, |this| {
                    for (scalar, value) in this.parts_of(c_type).into_iter().zip(found.clone()) {
                        this.put_scalar(&part(&kept_at, scalar), Typed { value, c_type: scalar.c_type });
                    }
                });
            }
            this.set_flag(result, succeeds, &registers(&found));
            Ok(())
        })?;
        Ok(Typed::int(result))
    }
}
