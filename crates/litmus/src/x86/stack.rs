//! The stack, calls and returns. A jump to an address gives no dependency, like any other jump.

use lisa_source::Result;

use super::Syntax;
use super::decode::Stack;
use super::operands::{Operand, Register, SP, operands, sees_address};
use super::place::{place, read};
use crate::assembly::{Assembler, Purpose};
use crate::{BinOp, Expr, Pairing, Reg, Trail};

const BP: usize = 6;

pub(super) fn lower(asm: &mut Assembler, syntax: Syntax, form: Stack, suffix: Option<u8>) -> Result<()> {
    let bits = syntax.word_bits();
    let operand = |asm: &mut Assembler| match &operands(asm, syntax)?[..] {
        [only] if suffix.or(only.bits()).is_none_or(|own| own == bits) => Ok::<Operand, _>(only.clone()),
        _ => Err(asm.error(format!("this instruction takes one operand, of {bits} bits"))),
    };
    match form {
        Stack::Push => {
            let value = operand(asm).and_then(|source| read(asm, &source, bits))?;
            push(asm, syntax, value.into());
        }
        Stack::Pop => {
            let (target, value) = (operand(asm)?, pop(asm, syntax, 0));
            place(asm, &target, bits, false)?.write(asm, value, &[]);
        }
        Stack::Leave => {
            let [pointer, frame] = [SP, BP].map(|number| Register::numbered(asm, syntax, number, bits).whole);
            asm.assign(pointer, frame, &[]);
            let saved = pop(asm, syntax, 0);
            asm.assign(frame, saved, &[]);
        }
        Stack::Jump | Stack::Call => {
            let target =
                sees_address(asm, syntax).then(|| operand(asm).and_then(|source| read(asm, &source, bits)));
            let target = target.transpose()?;
            if form == Stack::Call {
                let back = asm.return_address();
                push(asm, syntax, back);
            }
            match target {
                Some(target) => asm.leap(target, Trail::Nothing, Purpose::Jump),
                None if form == Stack::Call => asm.call()?,
                None => asm.jump()?,
            }
        }
        Stack::Return => {
            let dropped =
                if asm.scanner.eat("$") { asm.integer()? } else { asm.scanner.integer()?.unwrap_or(0) };
            asm.return_to(Trail::Nothing, |asm| pop(asm, syntax, dropped).into());
        }
    }
    Ok(())
}

fn push(asm: &mut Assembler, syntax: Syntax, value: Expr) {
    let bits = syntax.word_bits();
    let pointer = Register::numbered(asm, syntax, SP, bits).whole;
    let access = asm.access(Expr::from(pointer).with(BinOp::Sub, i64::from(bits / 8)), bits);
    asm.store(access, value, &[], Pairing::None);
    asm.assign(pointer, access.address, &[]);
}

/// Also drops so many bytes above the value.
fn pop(asm: &mut Assembler, syntax: Syntax, dropped: i64) -> Reg {
    let bits = syntax.word_bits();
    let pointer = Register::numbered(asm, syntax, SP, bits).whole;
    let access = asm.access(pointer.into(), bits);
    let value = asm.load(access, &[], Pairing::None);
    asm.assign(
        pointer,
        Expr::from(access.address).with(BinOp::Add, dropped.wrapping_add((bits / 8).into())),
        &[],
    );
    value
}
