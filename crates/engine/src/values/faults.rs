//! Operations and accesses that have no meaning on the values of an execution.

use lisa_litmus::{Marker, Op, Value};
use lisa_source::Result;

use super::{Known, Valuation};
use crate::paths::Term;
use crate::{At, Structure};

impl Valuation {
    /// Gives the first as an error. Until then, shows `overflowed` each process's first result that
    /// does not fit 64 bits.
    #[inline]
    pub fn check_operations(&mut self, structure: &Structure, mut overflowed: impl FnMut(At)) -> Result<()> {
        let (problem, test) = (structure.problem, structure.problem.test);
        for (process, path) in structure.paths.iter().enumerate() {
            let mut overflow = path.overflow;
            for &(term, step) in &path.operations {
                let Term::Binary(op, left, right) = structure.terms.get(term) else { continue };
                let operands = (self.evaluate(structure, left), self.evaluate(structure, right));
                let (Known::Value(left), Known::Value(right)) = operands else { continue };
                if op.apply(left, right).is_none() {
                    let before = step.checked_sub(1).map(|before| &test.processes[process].steps[before].op);
                    if let Some(Op::Mark(Marker::Fault(cause))) = before {
                        let cause = cause.replace("{}", &test.show(left));
                        return Err(problem.error(
                            process,
                            step,
                            format!("in an allowed execution, {cause}"),
                        ));
                    }
                    let cause = match (left, right) {
                        (Value::Int(_), Value::Int(_)) => "divides by zero",
                        _ => "has no meaning on an address",
                    };
                    let operation = format!("{} {} {}", test.show(left), op.symbol(), test.show(right));
                    let message = format!("in an allowed execution, `{operation}` {cause}");
                    return Err(problem.error(process, step, message));
                }
                overflow = overflow.or(op.overflows(left, right).then_some(step));
            }
            if let Some(event) = path.stray.map(|event| &path.events[event])
                && let Some(address) =
                    event.address.and_then(|address| self.evaluate(structure, address).value())
            {
                let message = format!(
                    "in an allowed execution, this accesses `{}`, which is not a variable",
                    test.show(address)
                );
                return Err(problem
                    .error(process, event.step, message)
                    .with_help(test.why_no_variable(address)));
            }
            for &(step, mark) in &path.marks {
                if let Marker::Refusal(refusal) = mark {
                    return Err(problem.error(process, step, refusal.message()));
                }
            }
            if let Some(step) = overflow {
                overflowed(At { process, step });
            }
        }
        Ok(())
    }
}
