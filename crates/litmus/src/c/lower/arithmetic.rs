//! Conversions, and the operators that compute.

use super::{Lowering, Typed};
use crate::c::operators;
use crate::c::types::{Base, CType};
use crate::{BinOp, Expr, Type, Value};

/// The low bits of an object's address that are zero, and so can carry a mark.
const SPARE_BITS: i64 = 15;

/// The operation, or its result if that is known.
pub(super) fn fold(op: BinOp, left: Expr, right: Expr) -> Expr {
    match (&left, &right) {
        (&Expr::Constant(first), &Expr::Constant(second)) => {
            op.apply(first, second).map_or_else(|| Expr::binary(op, left, right), Expr::Constant)
        }
        _ => Expr::binary(op, left, right),
    }
}

pub(super) fn wrap(value: Expr, held: Type) -> Expr {
    let op = if held.signed { BinOp::SignExtend } else { BinOp::ZeroExtend };
    if held.bytes == 8 { value } else { fold(op, value, Expr::int(8 * i64::from(held.bytes))) }
}

impl Lowering<'_, '_> {
    /// The value as `target` holds it. Pointers pass through every integer type whole.
    pub(super) fn convert(&mut self, from: Typed, target: CType) -> Typed {
        if from.c_type.is_wide() || target.is_wide() {
            return self.convert_wide(from, target);
        }
        let (source, held) = (from.c_type.held(), target.held());
        let fits =
            source == held || source.bytes < held.bytes && (held.signed || !source.signed) || held.bytes == 8;
        let value = match () {
            _ if !self.exact => return from,
            _ if target.is(Base::Bool) => fold(BinOp::Neq, from.value, Expr::int(0)),
            _ if fits => from.value,
            _ => wrap(from.value, held),
        };
        let converted = Typed { value, c_type: target };
        self.take_type(&converted);
        converted
    }

    /// With 64 bits at most, for where no more can count.
    pub(super) fn narrowed(&mut self, value: Typed) -> Typed {
        if value.c_type.is_wide() { self.convert(value, CType::of(Type::WORD)) } else { value }
    }

    /// A pointer moved by a number of its elements.
    pub(super) fn offset(&mut self, op: BinOp, pointer: Typed, index: Typed) -> Typed {
        let index = self.narrowed(index);
        let bytes = fold(BinOp::Mult, index.value, Expr::int(self.size_of(pointer.c_type.target())));
        Typed { value: fold(op, pointer.value, bytes), ..pointer }
    }

    pub(super) fn operate(&mut self, operator: &str, left: Typed, right: Typed) -> Typed {
        let pointers = (left.c_type.pointers > 0 && self.exact, right.c_type.pointers > 0 && self.exact);
        match (operator, pointers) {
            ("+", (true, false)) => return self.offset(BinOp::Add, left, right),
            ("+", (false, true)) => return self.offset(BinOp::Add, right, left),
            ("-", (true, false)) => return self.offset(BinOp::Sub, left, right),
            ("-", (true, true)) => {
                let size = Expr::int(self.size_of(left.c_type.target()));
                let value = fold(BinOp::Div, fold(BinOp::Sub, left.value, right.value), size);
                return Typed { value, c_type: CType::of(Type::WORD) };
            }
            ("&~", _) => {
                let mask = self.operate("^", right, Typed::int(Expr::int(-1)));
                return self.operate("&", left, mask);
            }
            _ => {}
        }
        let shifts = operators::shifts(operator);
        let right = if shifts { self.narrowed(right) } else { right };
        if left.c_type.is_wide() || right.c_type.is_wide() {
            return self.operate_wide(operator, left, right);
        }
        let c_type = if self.exact {
            left.c_type.common(if shifts { CType::INT } else { right.c_type })
        } else {
            CType::INT
        };
        let (left, right) =
            (self.convert(left, c_type), if shifts { right } else { self.convert(right, c_type) });
        let (op, is_swapped) = operators::core(operator, c_type.held().signed).unwrap_or((BinOp::Xor, false));
        if operators::compares(operator) {
            let constants = left.constant().zip(right.constant()).map(<[Value; 2]>::from);
            self.own.compared.iter_mut().for_each(|compared| compared.extend(constants.iter().flatten()));
            let (left, right) = if is_swapped { (right, left) } else { (left, right) };
            return Typed::int(fold(op, left.value, right.value));
        }
        let may_mark = self.is_extended && c_type.held().bytes == 8;
        let marked = may_mark.then(|| self.marking(op, &left, &right)).flatten();
        let value = marked.unwrap_or_else(|| fold(op, left.value, right.value));
        let can_overflow = matches!(op, BinOp::Add | BinOp::Sub | BinOp::Mult | BinOp::ShiftLeft);
        Typed { value: if can_overflow { wrap(value, c_type.held()) } else { value }, c_type }
    }

    /// An operation on the low bits alone, in a form that has a meaning on an address too.
    fn marking(&mut self, op: BinOp, left: &Typed, right: &Typed) -> Option<Expr> {
        let (word, mask) = match (left.constant(), right.constant()) {
            (_, Some(Value::Int(mask))) => (left, mask),
            (Some(Value::Int(mask)), _) => (right, mask),
            _ => return None,
        };
        let cleared = |word: &Expr, bits: i64| fold(BinOp::ClearBits, word.clone(), Expr::int(bits));
        Some(match (op, mask) {
            (BinOp::And, _) if (0..=SPARE_BITS).contains(&!mask) => cleared(&word.value, !mask),
            (BinOp::Or, 0..=SPARE_BITS) => fold(BinOp::Add, cleared(&word.value, mask), Expr::int(mask)),
            (BinOp::And | BinOp::Xor, 0..=SPARE_BITS) => {
                // It is used twice, so a long one would double at each step. A register may be
                // that of an update, which has not read yet.
                let is_short = matches!(word.value, Expr::Register(_));
                let word = if is_short { word.value.clone() } else { self.keep(word.clone()).value };
                let (high, mask) = (cleared(&word, mask), Expr::int(mask));
                let low = fold(BinOp::Sub, word, high.clone());
                if op == BinOp::And { low } else { fold(BinOp::Add, high, fold(BinOp::Xor, low, mask)) }
            }
            _ => return None,
        })
    }
}
