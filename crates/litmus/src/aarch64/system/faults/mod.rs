//! Faults and handlers. A fault is an event, and then a jump: to the handler, past the instruction, back to
//! its start, or out of the process.

mod kind;
mod log;
mod raise;

use lisa_source::Result;

pub(super) use self::kind::{Fault, KINDS};
pub(super) use self::log::Logger;
use self::raise::enter_handling;
pub(super) use self::raise::{Raised, is_in_handler, raise};
use super::registers::{LINK, SYNDROME, system_register};
use crate::aarch64::operands::immediate;
use crate::assembly::{Assembler, Purpose, feature};
use crate::{Action, Expr, Kind, Trail};

#[derive(Clone, Copy)]
pub(in crate::aarch64) enum Form {
    SupervisorCall,
    Undefined,
    Return,
}

/// The class of a call from AArch64, and the bit that says that the instruction has 32 bits.
const CALL_SYNDROME: i64 = 0x15 << 26 | 1 << 25;

pub(super) fn decode(name: &str) -> Option<Form> {
    Some(match name {
        "svc" => Form::SupervisorCall,
        "udf" => Form::Undefined,
        "eret" => Form::Return,
        _ => return None,
    })
}

pub(super) fn lower(asm: &mut Assembler, form: Form) -> Result<()> {
    enter_handling(asm);
    match form {
        Form::SupervisorCall => {
            let (number, syndrome) = (sixteen_bits(asm)?, system_register(asm, SYNDROME));
            asm.assign(syndrome, CALL_SYNDROME | number, &[]);
            raise(asm, Raised::plain(Fault::SupervisorCall));
        }
        Form::Undefined => sixteen_bits(asm).map(|_| raise(asm, Raised::plain(Fault::Undefined)))?,
        Form::Return => {
            let (flag, link) = (is_in_handler(asm), system_register(asm, LINK));
            let purpose = Some("return from the handler");
            asm.code.act(Action { sets: vec!["EXC-RET"], purpose, ..Action::new(Kind::Predicate) });
            asm.assign(flag, 0, &[]);
            asm.leap(Expr::from(link), Trail::Nothing, Purpose::Resume);
        }
    }
    asm.builder.test.add_feature(feature::FAULTS);
    Ok(())
}

fn sixteen_bits(asm: &mut Assembler) -> Result<i64> {
    let number = immediate(asm)?;
    if (0..=0xffff).contains(&number) { Ok(number) } else { Err(asm.error("this instruction takes 16 bits")) }
}
