//! The paper's expressions over pythia variables.

use std::collections::BTreeMap;
use std::rc::Rc;

use lisa_litmus::{BinOp, Test, Value};

use crate::Stamp;

/// Names the value that one read event takes from a shared variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pythia {
    pub stamp: Stamp,
    pub variable: Value,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Constant(Value),
    Pythia(Pythia),
    /// With its size as a tree.
    Binary(BinOp, Rc<[Formula; 2]>, usize),
    /// The second if the first is not zero, else the third. With its size.
    Select(Rc<[Formula; 3]>, usize),
}

/// Why a formula has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Missing {
    Unknown,
    /// An operation has no result.
    Fault,
}

impl Pythia {
    pub fn show(self, test: &Test) -> String {
        format!("{}@{}", test.variable_name(self.variable), self.stamp)
    }
}

impl Formula {
    pub fn int(number: i64) -> Self {
        Self::Constant(Value::Int(number))
    }

    pub fn binary(op: BinOp, left: Self, right: Self) -> Self {
        if let (Self::Constant(left), Self::Constant(right)) = (&left, &right)
            && let Some(value) = op.apply(*left, *right)
        {
            return Self::Constant(value);
        }
        let size = left.size().saturating_add(right.size()).saturating_add(1);
        Self::Binary(op, Rc::new([left, right]), size)
    }

    pub(crate) fn select(condition: Self, then: Self, otherwise: Self) -> Self {
        if let Self::Constant(value) = condition {
            return if value.is_true() { then } else { otherwise };
        }
        let operands = [condition, then, otherwise];
        let size = operands.iter().map(Self::size).fold(1, usize::saturating_add);
        Self::Select(Rc::new(operands), size)
    }

    pub fn size(&self) -> usize {
        if let Self::Binary(.., size) | Self::Select(_, size) = self { *size } else { 1 }
    }

    pub fn value(&self, valuation: &BTreeMap<Pythia, Value>) -> Result<Value, Missing> {
        match self {
            Self::Constant(value) => Ok(*value),
            Self::Pythia(pythia) => valuation.get(pythia).copied().ok_or(Missing::Unknown),
            Self::Binary(op, operands, _) => {
                op.apply(operands[0].value(valuation)?, operands[1].value(valuation)?).ok_or(Missing::Fault)
            }
            Self::Select(operands, _) => {
                let [condition, then, otherwise] = &**operands;
                if condition.value(valuation)?.is_true() { then } else { otherwise }.value(valuation)
            }
        }
    }

    pub fn show(&self, test: &Test) -> String {
        let operand = |formula: &Self| {
            if formula.size() > 1 { format!("({})", formula.show(test)) } else { formula.show(test) }
        };
        match self {
            Self::Constant(value) => test.show(*value),
            Self::Pythia(pythia) => pythia.show(test),
            Self::Binary(op, operands, _) => {
                format!("{} {} {}", operand(&operands[0]), op.symbol(), operand(&operands[1]))
            }
            Self::Select(operands, _) => {
                let [condition, then, otherwise] = operands.each_ref().map(operand);
                format!("{condition} ? {then} : {otherwise}")
            }
        }
    }
}
