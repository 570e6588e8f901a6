//! Jumps to an address in a register. The core form has none: once the survey has found where one may
//! go, it becomes a branch to each of those places.

use super::rewrite::Rewriter;
use crate::survey::Held;
use crate::{BinOp, Bound, Expr, Marker, Op, Reg, Value};

#[derive(Clone, Copy)]
pub(crate) struct Leap {
    /// The step that stands in for it.
    pub step: usize,
    /// A scratch register that has its address.
    pub register: Reg,
    /// Whether it ends the process if that is zero, which is the return address that a process starts with.
    pub may_end: bool,
    pub bound: Bound,
}

/// Those of one process.
#[derive(Default)]
pub(crate) struct Leaps {
    pub steps: Vec<Leap>,
    /// The address of each instruction that the process can run, and its first step.
    pub entries: Vec<(Value, usize)>,
}

impl Leaps {
    pub fn at(&self, step: usize) -> Option<Leap> {
        self.steps.binary_search_by_key(&step, |leap| leap.step).ok().map(|index| self.steps[index])
    }

    /// The entries that are among these addresses.
    pub fn destinations<'a>(&'a self, addresses: &'a Held) -> impl Iterator<Item = (Value, usize)> + 'a {
        self.entries.iter().copied().filter(|&(address, _)| match address {
            Value::Address { object, offset } => {
                addresses.guesses().iter().any(|guess| guess.object == Some(object) && guess.admits(offset))
            }
            _ => false,
        })
    }

    /// Writes the steps of a leap to one of `addresses`.
    pub fn expand(&self, Leap { register, may_end, bound, .. }: Leap, addresses: &Held, out: &mut Rewriter) {
        let is = |address: Value| Expr::binary(BinOp::Eq, register.into(), Expr::Constant(address));
        let mut known = 0;
        for (address, entry) in
            self.destinations(addresses).chain(may_end.then_some((Value::ZERO, out.end())))
        {
            let guesses = addresses.guesses();
            known += guesses.iter().filter(|guess| guess.value() == Some(address)).count();
            if known == guesses.len() {
                return out.jump_to_old(Expr::int(1), entry, bound);
            }
            if address != Value::ZERO || guesses.iter().any(|guess| guess.object.is_none() && guess.admits(0))
            {
                out.jump_to_old(is(address), entry, bound);
            }
        }
        // An operation that has no result is an error in each allowed execution that gets here.
        out.push(Op::Mark(Marker::Fault(
            "this jumps to `{}`, which is no instruction that the process can run",
        )));
        out.keep(Expr::binary(BinOp::Div, register.into(), Expr::int(0)));
        out.jump_to_old(Expr::int(1), out.end(), Bound::Never);
    }
}
