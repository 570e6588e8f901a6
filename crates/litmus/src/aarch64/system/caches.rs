//! `DC` and `IC`. Each is one event, and the model says what it does. A cache line holds one location.

use lisa_source::Result;

use super::access::checked;
use super::lookup::Intent;
use super::translation::EVERY_PAGE;
use crate::aarch64::operands::{keyword, sized};
use crate::assembly::{Assembler, feature};
use crate::{Action, BinOp, Expr, Kind, Link, Reg};

#[derive(Clone, Copy)]
pub(in crate::aarch64) enum Cache {
    Data,
    Instruction,
}

const BY_ADDRESS: [&str; 5] = ["DC.CVAU", "DC.CVAC", "DC.CIVAC", "DC.IVAC", "IC.IVAU"];
const WHOLE: [&str; 2] = ["IC.IALLU", "IC.IALLUIS"];

pub(super) fn decode(name: &str) -> Option<Cache> {
    match name {
        "dc" => Some(Cache::Data),
        "ic" => Some(Cache::Instruction),
        _ => None,
    }
}

pub(super) fn lower(asm: &mut Assembler, cache: Cache) -> Result<()> {
    asm.builder.test.add_feature(feature::CACHES);
    let (prefix, purpose) = match cache {
        Cache::Data => ("DC.", "data-cache maintenance"),
        Cache::Instruction => ("IC.", "instruction-cache invalidation"),
    };
    let own = || BY_ADDRESS.into_iter().chain(WHOLE).filter_map(|set| Some((set, set.strip_prefix(prefix)?)));
    let Some((set, _)) = keyword(asm, |word| own().find(|(_, name)| name.eq_ignore_ascii_case(word))) else {
        let (written, known) = (asm.scanner.peek_word(b""), own().map(|(_, name)| name).collect::<Vec<_>>());
        let error = asm.scanner.error(format!("the cache operation `{written}` is not supported"));
        return Err(error.with_help(format!("lisa has {}", known.join(", "))));
    };
    let event = |address: Option<Expr>| Action {
        address,
        sets: vec![set],
        purpose: Some(purpose),
        ..Action::new(Kind::Special)
    };
    if WHOLE.contains(&set) {
        asm.code.act(Action { sets: vec![set, EVERY_PAGE], ..event(None) });
        return Ok(());
    }
    let access = asm.comma().and_then(|()| sized(asm, 64)).map(|line| asm.access(line.value(), 0))?;
    let intent = Intent { writes: set == "DC.IVAC", dirties: false, checks_tag: None };
    let maintain = |asm: &mut Assembler, line: Reg| {
        // A number is the address of no location. Tests get one from a pointer that is not set yet.
        let fork = asm.skip_if(Expr::binary(BinOp::ClearBits, line.into(), Expr::int(-1)).test_zero(true));
        let nowhere = Action { links: vec![(Link::Address, line)], ..event(None) };
        asm.cases(fork, |asm| asm.code.act(event(Some(line.into()))), |asm| asm.code.act(nowhere));
    };
    match cache {
        // As in herd7, an invalidation is not translated: only fetches could tell, and they never are.
        Cache::Instruction if !asm.builder.test.uses(feature::TAGS) => maintain(asm, access.address),
        _ => checked(asm, access, intent, |asm, line| maintain(asm, line.access.address)),
    }
    Ok(())
}
