//! Loads and stores.

use lisa_source::Result;

use super::decode::Transfer;
use super::operands::{flexible, register, sees, sees_immediate, source};
use super::whole_register;
use crate::assembly::{Access, Assembler};
use crate::{Action, BinOp, Expr, Link, Pairing, Reg, Trail};

/// What a base register gets once the access is done.
type Writeback = Option<(Reg, Reg)>;

pub(super) fn lower(asm: &mut Assembler, transfer: Transfer) -> Result<()> {
    match transfer {
        Transfer::Single { loads, bits, signed } => {
            let data = asm.listed(register)?;
            if loads && bits == 32 && asm.scanner.eat("=") {
                let value = if sees_immediate(asm) { flexible(asm)?.value } else { asm.label_or_variable()? };
                asm.assign(data, value, &[]);
                return Ok(());
            }
            let (access, writeback) = address(asm, bits)?;
            if loads {
                let value = asm.load(access, &[], Pairing::None);
                asm.assign(data, Expr::from(value).extended(bits, signed), &[]);
            } else {
                asm.store(access, data, &[], Pairing::None);
            }
            write_back(asm, writeback, &[data])
        }
        Transfer::Synchronising { loads: true, bits, orders, exclusive } => {
            let (data, access) = (asm.listed(register)?, bare_address(asm, bits)?);
            let sets = &["X", "A", "AL"][usize::from(!exclusive)..if orders { 3 } else { 1 }];
            let value = if exclusive {
                asm.load_reserved(access, sets)
            } else {
                asm.load(access, sets, Pairing::None)
            };
            asm.assign(data, Expr::from(value).extended(bits, bits == 32), &[]);
            Ok(())
        }
        Transfer::Synchronising { bits, exclusive: false, .. } => {
            let (data, access) = (asm.listed(register)?, bare_address(asm, bits)?);
            asm.store(access, data, &["L"], Pairing::None);
            Ok(())
        }
        Transfer::Synchronising { bits, orders, .. } => store_conditional(asm, bits, orders),
        Transfer::Pair { loads } => {
            let (name, first) = (asm.scanner.peek_word(b"%"), asm.listed(register)?);
            let next = whole_register(name)
                .filter(|&(_, number)| number < 12)
                .map(|(_, number)| format!("R{}", number + 1));
            let second = match next {
                Some(next) if asm.scanner.sees("[") => asm.code.register(&next, &next),
                _ => asm.listed(register)?,
            };
            let (access, writeback) = address(asm, 32)?;
            words(asm, loads, access.address, &[first, second]);
            write_back(asm, writeback, &[first, second])
        }
        Transfer::Multiple { loads, upwards, before } => {
            let (base, updates) = (register(asm)?, asm.scanner.eat("!"));
            asm.comma()?;
            multiple(asm, base, Block { loads, upwards, before, updates })
        }
        // herd7 has no stack.
        Transfer::Stack { .. } if asm.follows_herd() => register_list(asm, true).map(drop),
        Transfer::Stack { loads } => {
            let base = asm.code.register("SP", "SP");
            asm.point_at_stack(base);
            multiple(asm, base, Block { loads, upwards: loads, before: !loads, updates: true })
        }
    }
}

/// `[R1]`, `[R1,#4]`, `[R1,-R2,LSL #2]!`, `[R1],#4`, or herd7's `R1`.
fn address(asm: &mut Assembler, bits: u8) -> Result<(Access, Writeback)> {
    if !asm.scanner.eat("[") {
        let base = source(asm)?;
        return Ok((asm.access(base, bits), None));
    }
    let base = register(asm)?;
    let moved = |asm: &mut Assembler, from: Expr| {
        let op = if !sees_immediate(asm) && asm.scanner.eat("-") { BinOp::Sub } else { BinOp::Add };
        flexible(asm).map(|offset| from.with(op, offset.value))
    };
    let is_inside = asm.scanner.eat(",");
    let address = if is_inside { moved(asm, base.into())? } else { base.into() };
    asm.scanner.expect("]")?;
    let access = asm.access(address, bits);
    if is_inside || !asm.scanner.eat(",") {
        return Ok((access, (is_inside && asm.scanner.eat("!")).then_some((base, access.address))));
    }
    let after = moved(asm, access.address.into())?;
    Ok((access, Some((base, asm.keep(after)))))
}

fn bare_address(asm: &mut Assembler, bits: u8) -> Result<Access> {
    let (access, writeback) = address(asm, bits)?;
    writeback.map_or(Ok(access), |_| Err(asm.error("this instruction cannot update its base")))
}

fn write_back(asm: &mut Assembler, writeback: Writeback, data: &[Reg]) -> Result<()> {
    let Some((base, value)) = writeback else { return Ok(()) };
    if data.contains(&base) {
        return Err(asm.error("an instruction cannot update a register that it transfers"));
    }
    asm.assign(base, value, &[]);
    Ok(())
}

/// As in herd7, the write and the status depend on every operand and on the reserved address.
fn store_conditional(asm: &mut Assembler, bits: u8, releases: bool) -> Result<()> {
    let (status, value) = (asm.listed(register)?, asm.listed(register)?);
    let (access, [_, reserved]) = (bare_address(asm, bits)?, asm.reservation());
    let links = [(Link::Address, reserved), (Link::Data, value), (Link::Address, access.address)];
    let succeed = |asm: &mut Assembler| {
        let write = access.write(value, &["X", "L"][..1 + usize::from(releases)], Pairing::Closes);
        asm.code.act(Action { links: links[..1].to_vec(), ..write });
        asm.assign(status, 0, &links);
    };
    asm.store_conditional(access, succeed, |asm| asm.assign(status, 1, &links));
    Ok(())
}

/// How a list of registers lies in memory.
struct Block {
    loads: bool,
    upwards: bool,
    before: bool,
    updates: bool,
}

fn multiple(asm: &mut Assembler, base: Reg, Block { loads, upwards, before, updates }: Block) -> Result<()> {
    let registers = register_list(asm, loads)?;
    let (from, size) = (Expr::from(asm.keep(base)), 4 * registers.len() as i64);
    let lowest = if upwards { 4 * i64::from(before) } else { 4 * i64::from(!before) - size };
    let start = asm.keep(from.clone().with(BinOp::Add, lowest));
    words(asm, loads, start, &registers);
    let writeback =
        updates.then(|| (base, asm.keep(from.with(BinOp::Add, if upwards { size } else { -size }))));
    write_back(asm, writeback, &registers)?;
    if let Some(target) = asm.code.find("PC").filter(|target| registers.contains(target)) {
        asm.return_to(Trail::Event, |_| target.into());
    }
    Ok(())
}

/// `{R1,R4-R6}`. The lowest register goes with the lowest address, but herd7 keeps them as they are written.
fn register_list(asm: &mut Assembler, may_jump: bool) -> Result<Vec<Reg>> {
    let number = |asm: &Assembler| {
        whole_register(asm.scanner.peek_word(b"")).map(|(name, rank)| if name == "FP" { 11 } else { rank })
    };
    let mut registers = Vec::new();
    asm.scanner.expect("{")?;
    while registers.is_empty() || asm.scanner.eat(",") {
        let first = number(asm);
        registers.push((first, if may_jump && sees(asm, "PC") { asm.register()? } else { register(asm)? }));
        if asm.scanner.eat("-") {
            let range = first.zip(number(asm)).filter(|&(first, last)| first < last && last < 13);
            let (first, last) = range.ok_or_else(|| asm.scanner.expected("a later register, up to `R12`"))?;
            for between in first + 1..last {
                let name = format!("R{between}");
                registers.push((Some(between), asm.code.register(&name, &name)));
            }
            registers.push((Some(last), register(asm)?));
        }
    }
    asm.scanner.expect("}")?;
    if !asm.follows_herd() && registers.iter().all(|(number, _)| number.is_some()) {
        registers.sort_by_key(|&(number, _)| number);
    }
    Ok(registers.into_iter().map(|(_, register)| register).collect())
}

/// Transfers one word for each register, from `start` upwards.
fn words(asm: &mut Assembler, loads: bool, start: Reg, registers: &[Reg]) {
    let mut loaded = Vec::new();
    for (&register, index) in registers.iter().zip(0..) {
        let access = asm.access(Expr::from(start).with(BinOp::Add, 4 * index), 32);
        match loads {
            true => loaded.push((register, asm.load(access, &[], Pairing::None))),
            false => asm.store(access, register, &[], Pairing::None),
        }
    }
    loaded.into_iter().for_each(|(register, value)| asm.assign(register, Expr::from(value).signed(32), &[]));
}
