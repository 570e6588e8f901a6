//! Where a path splits in two.

use lisa_litmus::Value;

use super::path::Guard;
use super::terms::TermId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arm {
    Falls,
    Jumps,
}

impl Arm {
    pub const BOTH: [Self; 2] = [Self::Falls, Self::Jumps];
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Fork {
    /// Either arm may be taken.
    Choice,
    /// It jumps unless the term is zero. With `only_one`, no value but 1 jumps, and others have no arm.
    Branch { term: TermId, only_one: bool },
}

impl Fork {
    #[inline]
    pub fn condition(self) -> Option<TermId> {
        if let Self::Branch { term, .. } = self { Some(term) } else { None }
    }

    /// The arm that a value of the condition takes.
    #[inline]
    pub fn arm_for(self, value: Value) -> Option<Arm> {
        match self {
            _ if value == Value::ZERO => Some(Arm::Falls),
            Self::Branch { only_one: true, .. } if value != Value::ONE => None,
            _ => Some(Arm::Jumps),
        }
    }

    /// What must hold for an arm to be taken.
    pub fn guard(self, arm: Arm) -> Option<Guard> {
        let Self::Branch { term, only_one } = self else { return None };
        Some(match arm {
            Arm::Falls => Guard::new(term, true, Value::ZERO),
            Arm::Jumps if only_one => Guard::new(term, true, Value::ONE),
            Arm::Jumps => Guard::new(term, false, Value::ZERO),
        })
    }
}
