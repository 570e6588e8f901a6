//! The last pass over a test, once a survey can tell which values each step may meet.
//!
//! A translation or a fetch gets a case for each value that it may read. On a path the value is then a constant,
//! and so is all that follows from it: the fault, the physical address, the hardware's update.

use lisa_source::Result;
use rustc_hash::FxHashMap;

use super::faults::Logger;
use super::settings::{ACCESS_UPDATES, check_processes};
use super::slips::check_values;
use super::translation::{Allowances, add_updaters};
use crate::assembly::feature;
use crate::frame::{Builder, Leaps, Rewriter, rewrite};
use crate::survey::{Held, Survey};
use crate::{Action, BinOp, DEFAULT_UNROLL, Expr, Link, Op, Reg, Role, Test, Value};

pub(super) fn finish(builder: &mut Builder) -> Result<()> {
    if builder.test.features.is_empty() && builder.faults.is_empty() {
        return Ok(());
    }
    if builder.test.uses(feature::VIRTUAL) {
        check_processes(builder)?;
    }
    check_values(builder)?;
    let Builder { test, faults: patterns, options, .. } = builder;
    if test.uses(ACCESS_UPDATES) {
        add_updaters(test);
    }
    let leaps: Vec<_> = test.processes.iter().map(|_| Leaps::default()).collect();
    let survey = Survey::of(test, &leaps)?;
    check_widths(test, &survey)?;
    let bound = test.unroll.or(options.unroll).unwrap_or(DEFAULT_UNROLL);
    let allowances =
        test.uses(ACCESS_UPDATES).then(|| Allowances::new(test, &survey, bound.saturating_add(1)));
    for (process, sites) in survey.sites.iter().enumerate() {
        let logger = Logger::new(test, process, patterns, sites)?;
        let instructions: Vec<_> =
            test.processes[process].steps.iter().map(|step| step.instruction).collect();
        let mut counters = FxHashMap::default();
        rewrite(&mut test.processes[process], |step, op, out| match op {
            Op::Act(action) => {
                out.act(Action::clone(&action));
                if let Some(register) = action.into.filter(|_| action.has_cases) {
                    split(register, &sites[step].value, out);
                }
                logger.note(step, &action, out);
                let counter =
                    |out: &mut Rewriter| *counters.entry(instructions[step]).or_insert_with(|| out.scratch());
                if let Some(allowances) = &allowances {
                    allowances.count(process, step, counter, out);
                }
            }
            // A value with no origins that is always the same address, as the page of an access mostly is.
            Op::Assign { register, value: value @ Expr::Quiet(_), links } => {
                let only = sites[step].value.value().filter(|only| only.object().is_some());
                out.assign(register, only.map_or(value, Expr::Constant), links);
            }
            op => out.push(op),
        });
    }
    if let Some(allowances) = allowances {
        test.laid_out_for = allowances.depend_on_the_bound().then_some(bound);
        allowances.apply(test);
    }
    Ok(())
}

/// Forks on the value that has just been read. If the survey knows only some, the last case is for all others.
fn split(register: Reg, held: &Held, out: &mut Rewriter) {
    let known: Vec<_> = held.guesses().iter().filter_map(|guess| guess.value()).collect();
    let has_others = known.len() < held.guesses().len() || known.is_empty();
    let compared = |op: BinOp, value: Value| Op::Assume(Expr::from(register).with(op, Expr::Constant(value)));
    out.one_of(known.len() + usize::from(has_others), |out, case| match known.get(case) {
        Some(&value) => {
            out.push(compared(BinOp::Eq, value));
            out.assign(register, Expr::Constant(value), vec![(Link::Address, register)]);
        }
        None => known.iter().for_each(|&value| out.push(compared(BinOp::Neq, value))),
    });
}

/// A descriptor and an instruction have no bytes, so what holds one must be accessed as a whole.
fn check_widths(test: &Test, survey: &Survey) -> Result<()> {
    for (process, sites) in test.processes.iter().zip(&survey.sites) {
        for (step, site) in sites.iter().enumerate().filter(|&(step, _)| process.width(step) != 0) {
            let is_implicit = process.is_implicit(step);
            for object in
                site.address.guesses().iter().filter_map(|guess| guess.object).filter(|_| !is_implicit)
            {
                let object = &test.objects[object as usize];
                let cause = match object.role {
                    Role::Entry { .. } if object.uncut.is_some() || process.width(step) != 8 => {
                        "a page-table entry can only be accessed as a whole, with 64 bits"
                    }
                    Role::Code { .. }
                        if object.uncut.is_some() || !object.cells.is_empty() && process.width(step) != 4 =>
                    {
                        "code can only be accessed with 32 bits, at a label that the prelude or an `ADR` names"
                    }
                    _ => continue,
                };
                return Err(test
                    .source
                    .error(process.instructions[process.steps[step].instruction].span, cause));
            }
        }
    }
    Ok(())
}
