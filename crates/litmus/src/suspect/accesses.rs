//! Accesses whose address can only be a number, and why.

use lisa_source::{Diagnostic, Result};

use super::pointers::Targets;
use crate::{Expr, Op, Process, Reg, Test, Value};

/// The first such access of each process. One that every execution reaches is an error, except in
/// LISA, whose definition gives it a meaning: the process has no execution.
pub(super) fn without_address(test: &Test, targets: &Targets) -> Result<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    for (number, (process, reached)) in test.processes.iter().zip(&targets.reached).enumerate() {
        let stray = process.steps.iter().enumerate().find_map(|(step, own)| match &own.op {
            Op::Act(action) if reached[step].is_empty() => Some((step, action.address.as_ref()?)),
            _ => None,
        });
        let Some((step, address)) = stray else { continue };
        let span = process.instructions[process.steps[step].instruction].span;
        let fault = match cause(process, step, address) {
            Cause::Unset(name) => {
                let message =
                    format!("`{name}` is used as an address, but has no initial value and nothing sets it");
                let help = format!("give it a variable's address in the prelude, as in `{number}:{name}=x;`");
                test.source.error(span, message).with_help(help)
            }
            Cause::Loaded => test
                .source
                .error(span, "this needs a pointer, and is given a value read from a variable")
                .with_help("no variable of this test ever holds a pointer: is there a `*` too many?"),
            Cause::Number => {
                test.source.error(span, "this needs a pointer to a variable, and is given a number")
            }
        };
        let may_be_skipped =
            process.steps[..step].iter().any(|step| matches!(step.op, Op::Branch(_) | Op::Assume(_)));
        if !may_be_skipped && !test.dialect.unbounded_integers {
            return Err(fault);
        }
        warnings.push(fault);
    }
    Ok(warnings)
}

enum Cause<'a> {
    /// A register that keeps its zero.
    Unset(&'a str),
    /// The instruction reads its address from memory.
    Loaded,
    Number,
}

/// Follows the address back through the scratch registers of its instruction.
fn cause<'a>(process: &'a Process, step: usize, address: &Expr) -> Cause<'a> {
    let mut needed = Vec::new();
    add_registers(address, &mut needed);
    let entry = process.instructions[process.steps[step].instruction].entry;
    for earlier in process.steps[entry..step].iter().rev() {
        let Some(at) = needed.iter().position(|&register| earlier.op.assigns() == Some(register)) else {
            continue;
        };
        needed.remove(at);
        match &earlier.op {
            Op::Assign { value, .. } => add_registers(value, &mut needed),
            _ => return Cause::Loaded,
        }
    }
    let unset = needed.into_iter().find_map(|register| {
        let own = &process.registers[register.0 as usize];
        let is_set = process.steps[..step].iter().any(|earlier| earlier.op.assigns() == Some(register));
        own.name.as_deref().filter(|_| own.initial == Value::ZERO && !is_set)
    });
    unset.map_or(Cause::Number, Cause::Unset)
}

fn add_registers(expression: &Expr, registers: &mut Vec<Reg>) {
    expression.leaves(&mut |leaf| match *leaf {
        Expr::Register(register) if !registers.contains(&register) => registers.push(register),
        _ => {}
    });
}
