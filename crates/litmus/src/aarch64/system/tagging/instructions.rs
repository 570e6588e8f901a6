//! The instructions that read, write and make tags. None of them is checked.

use lisa_source::Result;

use super::granules::{COLOURS, GRANULE, colour, find_tag, size_of, tag_in, untagged};
use crate::aarch64::operands::{Address, Register, address, sized};
use crate::aarch64::system::lookup::{look_up, rounded_down, start_of};
use crate::aarch64::system::settings::needs;
use crate::assembly::{Access, Assembler, feature};
use crate::{Action, BinOp, Expr, Link, Op, Pairing, Reading, Reg, Role, Tie};

#[derive(Clone, Copy)]
pub(in crate::aarch64) enum Form {
    Load,
    Store { granules: i64, zeroes: bool },
    Random,
}

const NO_TAG: &str = "this address lies in no variable, and so has no tag";

pub(in crate::aarch64::system) fn decode(name: &str) -> Option<Form> {
    Some(match name {
        "ldg" => Form::Load,
        "stg" | "stzg" | "st2g" | "stz2g" => {
            Form::Store { granules: if name.contains('2') { 2 } else { 1 }, zeroes: name.contains('z') }
        }
        "irg" => Form::Random,
        _ => return None,
    })
}

pub(in crate::aarch64::system) fn lower(asm: &mut Assembler, form: Form) -> Result<()> {
    if !asm.builder.test.uses(feature::TAGS) {
        return Err(needs(|message| asm.error(message), "this instruction", "memtag"));
    }
    let first = asm.listed(|asm| sized(asm, 64))?;
    match form {
        Form::Load => load(asm, first),
        Form::Store { granules, zeroes } => store(asm, first, granules, zeroes),
        Form::Random => random(asm, first),
    }
}

fn with_tag(pointer: Reg, tag: impl Into<Expr>) -> Expr {
    Expr::binary(BinOp::WithTag, pointer.into(), tag.into())
}

/// Zero is what a register holds that the test has forgotten to set.
fn refuse_number(asm: &mut Assembler, pointer: Reg) {
    let cause = "the first operand is zero, and must be a pointer: only pointers have tags";
    asm.when(Expr::from(pointer).quiet().test_zero(true), |asm| asm.refuse(cause));
}

fn load(asm: &mut Assembler, destination: Register) -> Result<()> {
    let Address { access, update: None, .. } = address(asm, 8)? else {
        return Err(asm.error("this instruction cannot change its base"));
    };
    let (address, old, tag) = (asm.keep(untagged(access.address)), destination.data(asm), asm.temporary());
    let place = Access { address: find_tag(asm, address), bits: 8 };
    asm.when(Expr::from(place.address).test_zero(true), |asm| asm.refuse(NO_TAG));
    let read = place.read(tag, &[], Pairing::None);
    asm.code.act(Action { links: vec![(Link::Data, old)], ..read });
    refuse_number(asm, old);
    destination.set(asm, with_tag(old, tag), &[]);
    Ok(())
}

fn store(asm: &mut Assembler, source: Register, granules: i64, zeroes: bool) -> Result<()> {
    let Address { access, update, .. } = address(asm, 8)?;
    let pointer = source.data(asm);
    refuse_number(asm, pointer);
    let tag = tag_in(asm, pointer);
    for granule in 0..granules {
        let address = asm.keep(untagged(access.address).with(BinOp::Add, granule * GRANULE));
        let place = Access { address: find_tag(asm, address), bits: 8 };
        let inside = |asm: &mut Assembler| {
            asm.store(place, tag.clone(), &[], Pairing::None);
            if zeroes {
                zero(asm, address);
            }
        };
        let fork = asm.skip_if(Expr::from(place.address).test_zero(true));
        asm.cases(fork, inside, |asm| store_outside(asm, address, tag.clone(), zeroes));
    }
    update.into_iter().for_each(|(base, value)| base.set(asm, value, &[]));
    Ok(())
}

/// In herd7 any address past a variable is a location, with no initial value and no size, and so is its tag.
fn store_outside(asm: &mut Assembler, address: Reg, tag: Expr, zeroes: bool) {
    if asm.builder.options.reading == Reading::Native {
        return asm.refuse(NO_TAG);
    }
    let (start, granule) =
        (rounded_down(asm, address.into(), -1), rounded_down(asm, address.into(), GRANULE - 1));
    let first = find_tag(asm, start);
    asm.when(Expr::from(first).test_zero(true), |asm| asm.refuse(NO_TAG));
    let place = Expr::from(first).with(BinOp::Add, Expr::from(granule).with(BinOp::Sub, start));
    asm.code.act(Action { links: vec![(Link::Address, address)], ..Action::write(place, tag) });
    if zeroes {
        asm.code.act(Action::write(address.into(), Expr::int(0)));
    }
}

/// Clears a granule at one stroke. Of one that a small variable starts, only that variable is memory.
fn zero(asm: &mut Assembler, address: Reg) {
    let objects = (0..).zip(&asm.builder.test.objects);
    let small =
        objects.filter(|(_, object)| object.role == Role::Variable && (1..=8).contains(&size_of(object)));
    let is_small = look_up(address, small.map(|(number, _)| (start_of(number), true.into())));
    let half = Access { address, bits: 64 };
    let write = |access: Access, value| access.write(value, &[], Pairing::None);
    let fork = asm.skip_if(is_small);
    asm.cases(
        fork,
        |asm| asm.store_pair(half, [Expr::int(0), Expr::int(0)], Tie::Access, write),
        |asm| asm.code.act(write(half, Expr::int(0))),
    );
}

/// `IRG` picks any tag whose bit is clear in the last operand, or the first tag if there is none.
fn random(asm: &mut Assembler, destination: Register) -> Result<()> {
    let pointer = sized(asm, 64).map(|source| asm.keep(source.value()))?;
    let excluded = asm.scanner.eat(",").then(|| sized(asm, 64)).transpose()?;
    let excluded = asm.keep(excluded.map_or(Expr::int(0), Register::value));
    let numbers: Vec<_> = (0..COLOURS.len() as u8).collect();
    asm.one_of(&numbers, &|asm, number| {
        let all = (1 << COLOURS.len()) - 1;
        let mut is_free = Expr::from(excluded).bit(number).test_zero(true);
        if number == 0 {
            is_free =
                is_free.with(BinOp::Or, Expr::from(excluded).with(BinOp::And, all).with(BinOp::Eq, all));
        }
        asm.code.push(Op::Assume(is_free));
        let tag = Expr::Constant(start_of(colour(asm.builder, COLOURS[usize::from(number)])));
        destination.set(asm, with_tag(pointer, tag), &[(Link::Address, excluded)]);
    });
    Ok(())
}
