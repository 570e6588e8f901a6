//! Instruction fetch. An instruction whose label is used as a value is a variable. Running it reads that
//! variable, and then branches on what it holds: there is a case for each instruction that the test has as a value.

mod values;

use lisa_source::Result;

pub(super) use self::values::{instruction_value, may_be_swapped_freely, store_code};
use super::faults::{Fault, Raised, raise};
use super::lookup::start_of;
use crate::assembly::{Assembler, feature};
use crate::{Action, BinOp, Expr, Kind, Link, Op, Pairing, Reading, Reg, Role, Value};

type Lower = fn(&mut Assembler) -> Result<()>;

/// Lowers the next instruction by `plain`, behind its fetch if it has one.
pub(in crate::aarch64) fn fetched(asm: &mut Assembler, plain: Lower) -> Result<()> {
    if !asm.builder.test.uses(feature::FETCH) {
        return plain(asm);
    }
    let address = asm.code_address(false);
    let Some(own) = initial_value(asm, &address) else { return plain(asm) };
    let (word, read) = (asm.temporary(), asm.code.here());
    let fetch = Action::read(address, word);
    asm.code.act(Action { width: 4, sets: vec!["NExp"], purpose: Some("fetch"), has_cases: true, ..fetch });
    asm.code.act(Action {
        links: vec![(Link::Address, word)],
        governs: true,
        ..Action::new(Kind::Predicate)
    });
    let mut ends = vec![case(asm, word, own, plain)?];
    for (value, text, distance) in movable(asm, own) {
        ends.push(case(asm, word, value, |asm| match distance {
            Some(bytes) if !asm.reaches(bytes) => {
                asm.refuse("the instruction that is stored here leads out of the process's code");
                Ok(())
            }
            _ => asm.lower_text(&text, plain),
        })?);
    }
    // To herd7 whatever is no instruction is undefined. A machine would decode a number, and only zero is `UDF`.
    if asm.builder.options.reading == Reading::Native {
        let cause =
            "this holds what lisa cannot run: write an instruction as a value, such as `instr:\"NOP\"`";
        asm.when(word.into(), |asm| asm.refuse(cause));
    }
    raise(asm, Raised::plain(Fault::Undefined));
    ends.iter().for_each(|&end| asm.land(end));
    check_pairings(asm, read, &ends)
}

/// What the code holds at first at that address, if it is a variable.
fn initial_value(asm: &Assembler, address: &Expr) -> Option<Value> {
    let &Expr::Constant(Value::Address { object, offset }) = address else { return None };
    let code = &asm.builder.test.objects[object as usize];
    code.cell_at(offset).map(|cell| code.cells[cell])
}

/// The other instructions that may be stored here, each with its text and how far it jumps.
fn movable(asm: &Assembler, own: Value) -> Vec<(Value, String, Option<i64>)> {
    let other = |(number, object): (u32, &crate::Object)| match &object.role {
        Role::Instruction { text: Some(text) } if start_of(number) != own => {
            Some((start_of(number), text.clone(), values::distance(text)))
        }
        _ => None,
    };
    (0..).zip(&asm.builder.test.objects).filter_map(other).collect()
}

/// Gives the jump that ends the case.
fn case(
    asm: &mut Assembler,
    word: Reg,
    value: Value,
    lower: impl FnOnce(&mut Assembler) -> Result<()>,
) -> Result<usize> {
    let skip = asm.skip_if(Expr::from(word).with(BinOp::Neq, Expr::Constant(value)));
    lower(asm)?;
    let end = asm.code.jump();
    asm.land(skip);
    Ok(end)
}

/// Whether an access is exclusive is read off the other steps of its instruction, which must not be another case's.
fn check_pairings(asm: &Assembler, start: usize, ends: &[usize]) -> Result<()> {
    let steps = &asm.code.process.steps;
    let has = |range: &std::ops::Range<usize>, pairing: Pairing| {
        steps[range.clone()]
            .iter()
            .any(|step| matches!(&step.op, Op::Act(action) if action.pairing == pairing))
    };
    let halves = |range| [Pairing::Opens, Pairing::Closes].map(|pairing| has(&range, pairing));
    let all = halves(start..steps.len());
    let starts = [start].into_iter().chain(ends.iter().copied());
    if starts.zip(ends).all(|(from, &to)| [[false; 2], all].contains(&halves(from..to))) {
        return Ok(());
    }
    Err(asm.error(
        "code that may be rewritten to an exclusive and to another atomic instruction is not supported",
    ))
}
