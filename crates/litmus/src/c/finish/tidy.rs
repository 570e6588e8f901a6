//! Takes out of a program what inlining and unrolling have left unused: assignments, registers, objects.

use crate::frame::{Builder, rewrite};
use crate::{Expr, Op, Process, Reg, Value};

/// How a step mentions a register or a constant.
enum Mention<'a> {
    Reads(&'a mut Reg),
    Sets(&'a mut Reg),
    Constant(&'a mut Value),
}

fn in_expression(expression: &mut Expr, visit: &mut impl FnMut(Mention)) {
    match expression {
        Expr::Constant(value) => visit(Mention::Constant(value)),
        Expr::Register(register) => visit(Mention::Reads(register)),
        Expr::Binary(_, operands) => operands.iter_mut().for_each(|operand| in_expression(operand, visit)),
        Expr::Select(operands) => operands.iter_mut().for_each(|operand| in_expression(operand, visit)),
        Expr::Quiet(operand) => in_expression(operand, visit),
    }
}

fn mentions(op: &mut Op, visit: &mut impl FnMut(Mention)) {
    match op {
        Op::Assign { register, value, links } => {
            visit(Mention::Sets(register));
            in_expression(value, visit);
            links.iter_mut().for_each(|(_, register)| visit(Mention::Reads(register)));
        }
        Op::Act(action) => {
            action.into.iter_mut().for_each(|register| visit(Mention::Sets(register)));
            action
                .address
                .iter_mut()
                .chain(&mut action.value)
                .for_each(|operand| in_expression(operand, visit));
            action.links.iter_mut().for_each(|(_, register)| visit(Mention::Reads(register)));
        }
        Op::Branch(branch) => in_expression(&mut branch.condition, visit),
        Op::Assume(condition) => in_expression(condition, visit),
        Op::Round(register) | Op::RestoreControl(register) => visit(Mention::Reads(register)),
        Op::SaveControl(register) => visit(Mention::Sets(register)),
        Op::Choose { .. } | Op::Mark(_) => {}
    }
}

pub(super) fn tidy(builder: &mut Builder) {
    for code in &mut builder.code {
        drop_assignments(&mut code.process);
        renumber_registers(&mut code.process);
    }
    let mut is_used: Vec<_> = builder.test.objects.iter().map(|object| !object.cells.is_empty()).collect();
    each_object(builder, &mut |object| is_used[*object as usize] = true);
    builder.marks.retain(|mark| mark.object().is_some_and(|object| is_used[object as usize]));
    let numbers: Vec<_> = is_used
        .iter()
        .scan(0, |next, &is_used| Some(std::mem::replace(next, *next + u32::from(is_used))))
        .collect();
    each_object(builder, &mut |object| *object = numbers[*object as usize]);
    for mark in &mut builder.marks {
        if let Value::Address { object, .. } = mark {
            *object = numbers[*object as usize];
        }
    }
    let mut is_used = is_used.into_iter();
    builder.test.objects.retain(|_| is_used.next() == Some(true));
}

fn each_object(builder: &mut Builder, visit: &mut impl FnMut(&mut u32)) {
    let mut of_value = |value: &mut Value| {
        if let Value::Address { object, .. } = value {
            visit(object);
        }
    };
    builder.test.objects.iter_mut().flat_map(|object| &mut object.cells).for_each(&mut of_value);
    for code in &mut builder.code {
        code.process.registers.iter_mut().for_each(|register| of_value(&mut register.initial));
        for step in &mut code.process.steps {
            mentions(&mut step.op, &mut |mention| {
                if let Mention::Constant(value) = mention {
                    of_value(value);
                }
            });
        }
    }
}

/// Those to registers that nothing needs. A division stays, since it may be an error.
fn drop_assignments(process: &mut Process) {
    let is_idle = |op: &Op, is_needed: &[bool]| match op {
        Op::Assign { register, value, .. } => !is_needed[register.0 as usize] && !value.divides(),
        Op::SaveControl(register) => !is_needed[register.0 as usize],
        _ => false,
    };
    let (mut is_needed, mut has_spread) = (vec![false; process.registers.len()], true);
    while std::mem::take(&mut has_spread) {
        for step in process.steps.iter_mut().rev() {
            if !is_idle(&step.op, &is_needed) {
                mentions(&mut step.op, &mut |mention| {
                    if let Mention::Reads(register) = mention {
                        has_spread |= !std::mem::replace(&mut is_needed[register.0 as usize], true);
                    }
                });
            }
        }
    }
    rewrite(process, |_, op, out| {
        if !is_idle(&op, &is_needed) {
            out.push(op);
        }
    });
}

fn renumber_registers(process: &mut Process) {
    let old = std::mem::take(&mut process.registers);
    let mut numbers = vec![None; old.len()];
    for step in &mut process.steps {
        mentions(&mut step.op, &mut |mention| {
            if let Mention::Reads(register) | Mention::Sets(register) = mention {
                *register = *numbers[register.0 as usize].get_or_insert_with(|| {
                    process.registers.push(old[register.0 as usize].clone());
                    Reg(process.registers.len() as u32 - 1)
                });
            }
        });
    }
}
