//! Operands, and the steps of each form of instruction.

use lisa_source::Result;

use super::decode::{Form, Order, REFUSALS, Unary, decode};
use super::{SETS, register_number};
use crate::assembly::{Access, Assembler, Operation, Purpose, Reach};
use crate::{Action, BinOp, Expr, Kind, Link, Op, Pairing, Reg, Tie, Trail};

pub(super) fn instruction(asm: &mut Assembler) -> Result<()> {
    let form = asm.mnemonic(decode, REFUSALS)?;
    match form {
        Form::Store { bits, order } => {
            let (value, access) = (asm.listed(source)?, address(asm, bits, true)?);
            asm.store(access, value, order.as_slice(), Pairing::None);
        }
        Form::Branch { op, swapped, with_zero } => {
            let left = asm.listed(source)?;
            let right = if with_zero { Expr::int(0) } else { asm.listed(source)? };
            asm.jump_if(compare(op, left, right, swapped), Trail::Event)?;
        }
        Form::Jump => asm.jump()?,
        Form::TailCall => asm.call()?,
        Form::JumpAndLink => {
            let link = if sees_link(asm) { asm.listed(register)? } else { Some(return_register(asm)) };
            keep_return_address(asm, link);
            if link.is_some() { asm.call()? } else { asm.jump()? }
        }
        Form::JumpToRegister { links } => jump_to_register(asm, links)?,
        Form::Return => asm.return_to(Trail::Event, |asm| return_register(asm).into()),
        Form::AddToCounter => assigning(asm, |asm| match relocated(asm, "%pcrel_hi(")? {
            Some(address) => Ok(address),
            None => Ok(asm.own_address().with(BinOp::Add, upper(asm)?)),
        })?,
        Form::Fence => fence(asm)?,
        Form::NamedFence(set) => asm.fence(Some(set)),
        Form::Nop => {}
        Form::StoreConditional { bits, order } => store_conditional(asm, bits, order)?,
        Form::CompareAndSwap { bits: 128, order } => compare_and_swap_pair(asm, order)?,
        Form::CompareAndSwap { bits, order } => compare_and_swap(asm, bits, order)?,
        Form::Compute { operation, bits, immediate } => {
            assigning(asm, |asm| compute(asm, operation, bits, immediate))?
        }
        Form::Unary(unary) => assigning(asm, |asm| Ok(apply(unary, source(asm)?)))?,
        Form::LoadImmediate => assigning(asm, |asm| asm.integer().map(Expr::int))?,
        Form::LoadUpper => assigning(asm, |asm| relocated(asm, "%hi(")?.map_or_else(|| upper(asm), Ok))?,
        Form::LoadAddress => assigning(asm, |asm| asm.symbol())?,
        Form::Load { bits, signed, order } => assigning(asm, |asm| {
            let access = address(asm, bits, true)?;
            Ok(Expr::from(asm.load(access, order.as_slice(), Pairing::None)).extended(bits, signed))
        })?,
        Form::LoadReserved { bits, order } => assigning(asm, |asm| {
            let (access, order) = (address(asm, bits, false)?, meaningful(asm, order, "Rel"));
            Ok(Expr::from(asm.load_reserved(access, &[&["X"], order.as_slice()].concat())).signed(bits))
        })?,
        Form::Atomic { operation, bits, order } => assigning(asm, |asm| atomic(asm, operation, bits, order))?,
    }
    Ok(())
}

/// `None` for `x0`, which reads as zero and keeps nothing.
fn register(asm: &mut Assembler) -> Result<Option<Reg>> {
    let name = asm.scanner.peek_word(b"");
    if register_number(name) == Some(0) {
        asm.scanner.take(name.len());
        return Ok(None);
    }
    let register = asm.register()?;
    // Many tests keep data in `x2`, and count on its starting at zero.
    if name.eq_ignore_ascii_case("sp") {
        asm.point_at_stack(register);
    }
    Ok(Some(register))
}

fn upper(asm: &mut Assembler) -> Result<Expr> {
    Ok(Expr::int(asm.integer()?).shifted_up(12).signed(32))
}

/// The address in an operand such as `%hi(x)`, if one that starts so comes next.
fn relocated(asm: &mut Assembler, start: &str) -> Result<Option<Expr>> {
    let address = asm.scanner.eat(start).then(|| asm.symbol()).transpose()?;
    address.iter().try_for_each(|_| asm.scanner.expect(")")).map(|()| address)
}

/// A number, if one comes next. The upper part of an address is all of it, so its lower part is zero.
fn lower_part(asm: &mut Assembler) -> Result<Option<i64>> {
    if relocated(asm, "%lo(")?.is_some() || relocated(asm, "%pcrel_lo(")?.is_some() {
        return Ok(Some(0));
    }
    asm.scanner.integer()
}

fn return_register(asm: &mut Assembler) -> Reg {
    asm.code.register("x1", "x1")
}

/// Whether a register for the return address comes next, before the jump's target.
fn sees_link(asm: &Assembler) -> bool {
    let mut ahead = *asm.scanner;
    ahead.take(ahead.peek_word(b"%").len());
    ahead.eat(",")
}

/// It depends on nothing.
fn keep_return_address(asm: &mut Assembler, link: Option<Reg>) {
    if let Some(link) = link {
        let back = asm.return_address();
        asm.assign(link, back, &[]);
    }
}

/// `jalr t0`, `jalr ra,t0`, `jalr ra,t0,8` or `jalr ra,8(t0)`
fn jump_to_register(asm: &mut Assembler, links: bool) -> Result<()> {
    let link =
        if links && sees_link(asm) { asm.listed(register)? } else { links.then(|| return_register(asm)) };
    let offset = lower_part(asm)?;
    let is_bracketed = asm.scanner.eat("(");
    let is_return = link.is_none() && register_number(asm.scanner.peek_word(b"")) == Some(1);
    let base = source(asm)?;
    let offset = match offset {
        _ if is_bracketed => asm.scanner.expect(")").map(|()| offset.unwrap_or(0))?,
        Some(_) => return Err(asm.error("after an offset, the register stands between brackets")),
        None if asm.scanner.eat(",") => asm.integer()?,
        None => 0,
    };
    let target = asm.keep(base.with(BinOp::Add, offset));
    keep_return_address(asm, link);
    asm.leap(target, Trail::Event, if is_return { Purpose::Return } else { Purpose::Jump });
    Ok(())
}

fn source(asm: &mut Assembler) -> Result<Expr> {
    Ok(register(asm)?.map_or(Expr::int(0), Expr::from))
}

/// Reads a destination, and gives it the value that `rest` makes of the other operands.
fn assigning(asm: &mut Assembler, rest: impl FnOnce(&mut Assembler) -> Result<Expr>) -> Result<()> {
    let (destination, value) = (asm.listed(register)?, rest(asm)?);
    destination.into_iter().for_each(|destination| asm.assign(destination, value.clone(), &[]));
    Ok(())
}

/// `8(x5)` or `(x5)`
fn address(asm: &mut Assembler, bits: u8, has_offset: bool) -> Result<Access> {
    let offset = lower_part(asm)?.unwrap_or(0);
    if offset != 0 && !has_offset {
        return Err(asm.error("an atomic instruction takes no offset"));
    }
    asm.scanner.expect("(")?;
    let base = source(asm)?;
    asm.scanner.expect(")")?;
    Ok(asm.access(base.with(BinOp::Add, offset), bits))
}

fn compare(op: BinOp, left: Expr, right: Expr, swapped: bool) -> Expr {
    if swapped { right.with(op, left) } else { left.with(op, right) }
}

fn compute(asm: &mut Assembler, operation: Operation, bits: u8, immediate: bool) -> Result<Expr> {
    use BinOp::*;
    let left = asm.listed(source)?;
    let right = match (immediate, operation) {
        (false, _) => operation.wrap_count(source(asm)?, bits),
        (true, Operation::Core(ShiftLeft | ShiftRight | UnsignedShiftRight)) => {
            Expr::int(asm.below(bits)?.into())
        }
        (true, _) => Expr::int(lower_part(asm)?.ok_or_else(|| asm.scanner.expected("a number"))?),
    };
    let result = match operation {
        Operation::Core(op @ (Div | UnsignedDiv)) => asm.divide(op, left, right, bits, Expr::int(-1)),
        Operation::Core(op @ (Rem | UnsignedRem)) => asm.divide(op, left.clone(), right, bits, left),
        _ => asm.compute(operation, left, right, bits),
    };
    Ok(result.signed(bits))
}

fn apply(unary: Unary, value: Expr) -> Expr {
    match unary {
        Unary::Extend { bits, signed } => value.extended(bits, signed),
        Unary::Negate { bits } => value.negated().signed(bits),
        Unary::Invert => value.inverted(),
        Unary::CompareWithZero { op, swapped } => compare(op, value, Expr::int(0), swapped),
    }
}

/// One event that reads and writes.
fn atomic(asm: &mut Assembler, operation: Operation, bits: u8, order: Order) -> Result<Expr> {
    let (operand, access, old) = (asm.listed(source)?, address(asm, bits, false)?, asm.temporary());
    let new = operation.update(old.into(), operand, bits);
    let write = access.write(new, &[&["X", "AMO"], order.as_slice()].concat(), Pairing::None);
    asm.code.act(Action { kind: Kind::Update, into: Some(old), ..write });
    Ok(Expr::from(old).signed(bits))
}

/// Alone, a release bit on `lr` or an acquire bit on `sc` promises nothing.
fn meaningful(asm: &mut Assembler, order: Order, void: &str) -> Order {
    if order != Some(void) {
        return order;
    }
    let message = match void {
        "Rel" => "a load cannot release: `.rl` without `.aq` orders nothing on `lr`",
        _ => "a store cannot acquire: `.aq` without `.rl` orders nothing on `sc`",
    };
    asm.builder.suspect(asm.error(message));
    None
}

/// A failure does not release, and need not write. Writing the old value back would only order more.
fn compare_and_swap(asm: &mut Assembler, bits: u8, order: Order) -> Result<()> {
    let (destination, new, access) = (asm.listed(register)?, asm.listed(source)?, address(asm, bits, false)?);
    let (expected, new) = (asm.keep(destination.map_or(Expr::int(0), Expr::from)), asm.keep(new));
    let (old, operands) = (asm.temporary(), vec![(Link::Data, expected), (Link::Data, new)]);
    let outcome = |asm: &mut Assembler, action: Action, comparison: BinOp| {
        asm.code.act(Action { into: Some(old), links: operands.clone(), ..action });
        let [found, wanted] = [old, expected].map(|value| Expr::from(value).unsigned(bits));
        asm.code.push(Op::Assume(found.with(comparison, wanted)));
    };
    let sets = |order: Order| [&["X", "AMO"], order.as_slice()].concat();
    let update = Action { kind: Kind::Update, ..access.write(new, &sets(order), Pairing::None) };
    let read = access.read(old, &sets(order.filter(|&order| order != "Rel").map(|_| "Acq")), Pairing::None);
    asm.either(|asm| outcome(asm, update, BinOp::Eq), |asm| outcome(asm, read, BinOp::Neq));
    destination
        .into_iter()
        .for_each(|destination| asm.assign(destination, Expr::from(old).signed(bits), &[]));
    Ok(())
}

/// An even register and the next, of which the first holds the low half. The pair of `x0` is zero.
fn register_pair(asm: &mut Assembler) -> Result<Option<[Reg; 2]>> {
    let number = register_number(asm.scanner.peek_word(b"")).filter(|number| number % 2 == 0);
    let next = format!("x{}", number.ok_or_else(|| asm.scanner.expected("an even register"))? + 1);
    Ok(register(asm)?.map(|low| [low, asm.code.register(&next, &next)]))
}

/// `amocas.q`. Its read and its write are events of their own, which `amo` joins.
fn compare_and_swap_pair(asm: &mut Assembler, order: Order) -> Result<()> {
    let (destination, new, access) =
        (asm.listed(register_pair)?, asm.listed(register_pair)?, address(asm, 64, false)?);
    let [expected, new] = [destination, new]
        .map(|pair| [0, 1].map(|half| asm.keep(pair.map_or(Expr::int(0), |pair| pair[half].into()))));
    let (old, upper) = ([asm.temporary(), asm.temporary()], asm.next_access(access));
    let operands: Vec<_> = expected.iter().chain(&new).map(|&operand| (Link::Data, operand)).collect();
    let sets = |order: Order| [&["X", "AMO"], order.as_slice()].concat();
    let read = |asm: &mut Assembler, order: Order, pairing: Pairing, succeeds: bool| {
        for (half, into, tie) in [(access, old[0], Tie::None), (upper, old[1], Tie::Access)] {
            asm.code.act(Action { tie, links: operands.clone(), ..half.read(into, &sets(order), pairing) });
        }
        let [low, high] = [0, 1].map(|half| Expr::from(old[half]).with(BinOp::Eq, expected[half]));
        asm.code.push(Op::Assume(low.with(BinOp::And, high).test_zero(!succeeds)));
    };
    let succeed = |asm: &mut Assembler| {
        read(asm, order, Pairing::Opens, true);
        let links = old.map(|old| (Link::Control, old)).to_vec();
        let write = |half: Access, value| Action {
            links: links.clone(),
            ..half.write(value, &sets(order), Pairing::Closes)
        };
        asm.store_pair(access, new.map(Expr::from), Tie::Access, write);
    };
    asm.either(succeed, |asm| {
        read(asm, order.filter(|&order| order != "Rel").map(|_| "Acq"), Pairing::None, false)
    });
    destination.into_iter().flatten().zip(old).for_each(|(register, value)| asm.assign(register, value, &[]));
    Ok(())
}

/// Only a success's status carries dependencies: from the write, and from the address.
fn store_conditional(asm: &mut Assembler, bits: u8, order: Order) -> Result<()> {
    let (status, value, access) = (asm.listed(register)?, asm.listed(source)?, address(asm, bits, false)?);
    let order = meaningful(asm, order, "Acq");
    let (written, sets) = (asm.temporary(), [&["X"], order.as_slice()].concat());
    let status = status.unwrap_or(written);
    let succeed = |asm: &mut Assembler| {
        asm.code.act(Action { into: Some(written), ..access.write(value, &sets, Pairing::Closes) });
        asm.assign(status, 0, &[(Link::Address, access.address), (Link::Control, written)]);
    };
    asm.store_conditional_within(access, Reach::Inside, succeed, |asm| asm.assign(status, 1, &[]));
    Ok(())
}

/// Tests have no devices. As in herd7, `ir` counts as `r` and `ow` as `w`.
fn fence(asm: &mut Assembler) -> Result<()> {
    let side = |asm: &mut Assembler| {
        let letters = asm.scanner.peek_word(b"").to_ascii_lowercase();
        let rest =
            "iorw".chars().fold(letters.as_str(), |rest, letter| rest.strip_prefix(letter).unwrap_or(rest));
        if letters.is_empty() || !rest.is_empty() {
            return Err(asm.scanner.expected("some of the letters `iorw`, in that order"));
        }
        asm.scanner.take(letters.len());
        Ok(letters.replace(['i', 'o'], ""))
    };
    let name = match asm.scanner.peek_word(b"").is_empty() || asm.scanner.on_new_line() {
        true => "Fence.rw.rw".to_owned(),
        false => format!("Fence.{}.{}", asm.listed(side)?, side(asm)?),
    };
    asm.fence(SETS.iter().copied().find(|&set| set == name));
    Ok(())
}
