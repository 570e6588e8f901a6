//! Loads and stores of one register or a pair.

use lisa_source::Result;

use super::decode::narrowed;
use super::operands::{Address, Register, accessed, address, base_alone, register, sized};
use super::system::{Intent, checked};
use crate::assembly::{Access, Assembler};
use crate::{Action, Expr, Link, Pairing, Reading, Reg};

pub(super) struct Transfer {
    loads: bool,
    /// The bits accessed, where they are fewer than the register's.
    narrow: Option<u8>,
    signed: bool,
    pair: bool,
    set: Option<&'static str>,
    /// Whether the address is a base register alone.
    bare: bool,
}

pub(super) fn decode(name: &str) -> Option<Transfer> {
    let loads = name.starts_with("ld");
    let (stem, narrow) =
        name.strip_suffix("sw").map_or(narrowed(name), |_| (&name[..name.len() - 1], Some(32)));
    let (stem, signed) = stem
        .strip_suffix('s')
        .filter(|_| loads && narrow.is_some())
        .map_or((stem, false), |stem| (stem, true));
    let (set, pair, bare) = match stem {
        "ldr" | "ldur" | "str" | "stur" => (None, false, false),
        "ldar" if !signed => (Some("A"), false, true),
        "ldapr" if !signed => (Some("Q"), false, false),
        "ldapur" => (Some("Q"), false, false),
        "stlr" | "stlur" => (Some("L"), false, false),
        "ldp" if narrow.is_none_or(|bits| bits == 32) => (None, true, false),
        _ if narrow.is_some() => return None,
        "stp" => (None, true, false),
        "ldnp" | "stnp" => (Some("NT"), true, false),
        "ldap" => (Some("A"), true, true),
        "stlp" => (Some("L"), true, true),
        "ldiapp" => (Some("Q"), true, false),
        "stilp" => (Some("L"), true, false),
        _ => return None,
    };
    (signed || narrow != Some(32)).then_some(Transfer { loads, narrow, signed, pair, set, bare })
}

pub(super) fn lower(asm: &mut Assembler, form: Transfer) -> Result<()> {
    let (first, bits) = match (form.signed, form.narrow) {
        (true, Some(32)) => (asm.listed(|asm| sized(asm, 64))?, 32),
        (true, Some(bits)) => (asm.listed(register)?, bits),
        _ => accessed(asm, form.narrow)?,
    };
    let second = form.pair.then(|| asm.listed(|asm| sized(asm, first.bits))).transpose()?;
    let Address { access, mut update, is_pre_indexed } = if form.bare {
        Address { access: base_alone(asm, bits)?, update: None, is_pre_indexed: false }
    } else {
        address(asm, bits)?
    };
    let is_updated = |register: Register| update.as_ref().is_some_and(|(base, _)| base.is(register));
    if is_updated(first) || second.is_some_and(|second| is_updated(second) || form.loads && second.is(first))
    {
        return Err(asm.error("this instruction uses a register twice, so its result is unpredictable"));
    }
    let is_early = is_pre_indexed && !form.pair;
    // herd7 moves such a base even if the access then faults.
    let faults_late = asm.builder.options.reading == Reading::Herd && !asm.builder.test.features.is_empty();
    if let Some((base, value)) = update.take_if(|_| is_early && faults_late) {
        base.set(asm, value, &[]);
    }
    let bytes = (bits / 8) << u8::from(form.pair);
    checked(
        asm,
        access,
        if form.loads { Intent::read(bytes) } else { Intent::write(bytes) },
        |asm, checked| {
            let mut parts = vec![(first, checked.access)];
            parts.extend(second.map(|second| (second, asm.next_access(checked.access))));
            // A release pair that moves its base down stores from the top.
            if form.set == Some("L") && update.is_some() {
                parts.reverse();
            }
            let mut earlier = None;
            for (register, access) in parts {
                let ordered = earlier.filter(|_| matches!(form.set, Some("Q" | "L")) && !form.bare);
                earlier = Some(transfer(asm, &form, register, access, ordered));
            }
            if let Some((base, value)) = update {
                base.set(asm, value, &if is_early { Vec::new() } else { checked.links() });
            }
        },
    );
    Ok(())
}

/// Gives a scratch register whose origin is the access.
fn transfer(
    asm: &mut Assembler,
    form: &Transfer,
    register: Register,
    access: Access,
    after: Option<Reg>,
) -> Reg {
    let (event, sets) = (asm.temporary(), form.set.as_slice());
    let action = match form.loads {
        true => access.read(event, sets, Pairing::None),
        false => access.write(register.value(), sets, Pairing::None),
    };
    let links = after.map(|earlier| (Link::Order, earlier)).into_iter().collect();
    asm.code.act(Action { into: Some(event), links, ..action });
    if form.loads {
        register.set(asm, Expr::from(event).extended(access.bits, form.signed), &[]);
    }
    event
}
