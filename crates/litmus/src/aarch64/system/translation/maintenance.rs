//! The instructions that software manages translations with: `TLBI`, the shift that makes its operand, and `AT`.

use lisa_source::{Result, Span};

use super::pages::{mappings, page_number_of};
use super::walk::{Walk, find_entry, is_user};
use crate::aarch64::operands::{keyword, sized};
use crate::aarch64::system::lookup::{Intent, look_up, start_of};
use crate::aarch64::system::registers::{TRANSLATED, system_register};
use crate::aarch64::system::settings::needs;
use crate::assembly::{Assembler, feature};
use crate::frame::Builder;
use crate::{Action, BinOp, Expr, Kind, Link, Reading, Role, Value};

#[derive(Clone, Copy)]
pub(in crate::aarch64) enum Form {
    Invalidate,
    Translate,
}

/// The set of the invalidations that name no page, or no line of a cache.
pub(in crate::aarch64::system) const EVERY_PAGE: &str = "no-loc";
const PAGE_BITS: i64 = 12;

pub(in crate::aarch64::system) fn decode(name: &str) -> Option<Form> {
    match name {
        "tlbi" => Some(Form::Invalidate),
        "at" => Some(Form::Translate),
        _ => None,
    }
}

pub(in crate::aarch64::system) fn lower(asm: &mut Assembler, form: Form) -> Result<()> {
    if !asm.builder.test.uses(feature::VIRTUAL) {
        return Err(needs(|message| asm.error(message), "this instruction", "vmsa"));
    }
    match form {
        Form::Invalidate => invalidate(asm),
        Form::Translate => translate(asm),
    }
}

/// The sets of an operation such as `vaae1is`. There is one address space, so `VA` and `VAA` are alike.
fn invalidation(name: &str) -> Option<Vec<&'static str>> {
    let mut sets = vec!["TLBI", "E1"];
    let mut rest = name;
    for (suffix, set) in [("nxs", "TLBInXS"), ("is", "TLBIIS")] {
        if let Some(shorter) = rest.strip_suffix(suffix) {
            sets.push(set);
            rest = shorter;
        }
    }
    match rest.strip_suffix("e1")? {
        "all" | "vmall" | "vmalls12" => sets.push(EVERY_PAGE),
        "va" | "val" | "vaa" | "vaal" => {}
        _ => return None,
    }
    Some(sets)
}

fn invalidate(asm: &mut Assembler) -> Result<()> {
    let Some(sets) = keyword(asm, invalidation) else {
        let error = asm.scanner.error(format!("`TLBI {}` is not supported", asm.scanner.peek_word(b"")));
        return Err(error.with_help(
            "lisa has VAE1, VALE1, VAAE1, VAALE1, VMALLE1, VMALLS12E1 and ALLE1, each also with IS and NXS",
        ));
    };
    let has_operand = !sets.contains(&EVERY_PAGE) || asm.scanner.sees(",");
    let page = has_operand.then(|| asm.comma().and_then(|()| sized(asm, 64))).transpose()?;
    let value = Some(page.map_or(Expr::int(0), |page| page.value()));
    asm.code.act(Action { value, sets, purpose: Some("TLB invalidation"), ..Action::new(Kind::Special) });
    Ok(())
}

/// `LSR` on 64 bits. An address that is shifted by the bits of a page gives the number of that page.
pub(in crate::aarch64) fn shifted_right(asm: &mut Assembler, value: Expr, count: Expr) -> Expr {
    let (value, count) = (asm.keep(value), asm.keep(count));
    let mut number = Expr::int(0);
    for mapping in mappings(&asm.builder.test) {
        let end = Expr::Constant(Value::Address { object: mapping.page, offset: i32::MAX });
        let own = Expr::Constant(page_number_of(asm.builder, mapping.page));
        number = Expr::select(Expr::from(value).with(BinOp::Within, end), own, number);
    }
    let number = asm.keep(Expr::select(Expr::from(count).with(BinOp::Eq, PAGE_BITS), number, Expr::int(0)));
    let plain =
        Expr::select(number.into(), Expr::int(0), value.into()).with(BinOp::UnsignedShiftRight, count);
    Expr::select(number.into(), number.into(), plain)
}

/// What `AT` leaves in its register: the physical page of that name, or that it has failed.
pub(in crate::aarch64::system) fn translation_result(builder: &mut Builder, page: Option<&str>) -> Value {
    let name = page.map_or("(parel1_t:(f:1))".to_owned(), |page| format!("(parel1_t:(oa:PA({page})))"));
    let object = builder.mention(&name, Span::default());
    builder.test.objects[object as usize].role = Role::Symbol;
    start_of(object)
}

/// `AT S1E1R,X1` makes the checks of an access, and reports on them where the access would fault.
fn translate(asm: &mut Assembler) -> Result<()> {
    let operation = |name: &str| match name.strip_prefix("s1e")?.as_bytes() {
        [level @ (b'0' | b'1'), direction @ (b'r' | b'w')] => Some((*level == b'0', *direction == b'w')),
        _ => None,
    };
    let unknown = |asm: &Assembler| asm.scanner.expected("`S1E0R`, `S1E0W`, `S1E1R` or `S1E1W`");
    let (as_user, writes) = keyword(asm, operation).ok_or_else(|| unknown(asm))?;
    // The operand is no address of an access, and makes no dependency of that kind.
    let address = asm.comma().and_then(|()| sized(asm, 64))?.data(asm);
    let ([_, entry], decision) = (find_entry(asm, address, Link::Data), asm.temporary());
    let walk = Walk::start(asm, entry, decision);
    // herd7 goes by the level of the process, and not by that of the operation.
    let is_user =
        if asm.builder.options.reading == Reading::Herd { is_user(asm) } else { Expr::int(as_user.into()) };
    let intent = Intent { writes, dirties: false, checks_tag: None };
    let fails =
        walk.faults(intent, is_user).into_iter().fold(Expr::int(0), |any, (_, own)| own.with(BinOp::Or, any));
    let mut results = Vec::new();
    for mapping in mappings(&asm.builder.test) {
        let name = asm.builder.test.objects[mapping.page as usize].name.clone();
        results.push((start_of(mapping.page), translation_result(asm.builder, Some(&name))));
    }
    let (result, failure) = (system_register(asm, TRANSLATED), translation_result(asm.builder, None));
    let succeed = |asm: &mut Assembler| {
        walk.update(asm, intent);
        let page = asm.keep(walk.output());
        asm.assign(result, look_up(page, results.into_iter()), &[]);
    };
    let fork = asm.skip_if(fails);
    asm.cases(fork, succeed, |asm| {
        asm.assign(result, Expr::Constant(failure), &[(Link::Address, walk.descriptor)])
    });
    Ok(())
}
