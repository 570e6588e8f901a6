//! PTX: scoped accesses and fences, proxies, and the barriers of a CTA.

mod barriers;
mod compose;

use lisa_source::{Result, Scanner};

use super::instruction::{
    Instruction, Mnemonic, Modification, OPERATIONS, meeting, next_operand, register, register_and_variable,
    register_number, variable,
};
use super::prelude::{Proxies, prelude};
use crate::dialect::Layout;
use crate::{Dialect, Platform, Supplied};

pub(crate) static DIALECT: Dialect = Dialect {
    names: &["PTX", "ptx"],
    model: "ptx.cat",
    herd_model: Some("ptx.cat"),
    sets: &[
        "WEAK", "RLX", "ACQ", "REL", "ACQ_REL", "SC", "RMW", "CTA", "GPU", "SYS", "GEN", "TEX", "SUR", "CON",
        "ALIAS", "RED", "CBAR", "ARRIVE",
    ],
    orders: &["ACQ", "REL"],
    idle_fences: &[],
    complements: &[],
    empty_relations: &[],
    platform: &PLATFORM,
    system: None,
    po_inside_instructions: true,
    unbounded_integers: false,
    casts_are_copies: true,
    register: |name| register_number(name).map(|number| (format!("r{number}"), number)),
    whole_of: |_| None,
    spare_register: |number| Some(format!("r{number}")),
    layout: Layout::Table,
    composer: &compose::COMPOSER,
    barriers: &barriers::BARRIERS,
    body: |scanner, builder| super::lower::body(scanner, builder, decode, "cta"),
};

static PLATFORM: Platform = Platform {
    scopes: &["cta", "gpu", "sys"],
    relations: &[
        ("scta", Supplied::Scope("cta")),
        ("sgpu", Supplied::Scope("gpu")),
        ("ssys", Supplied::Scope("sys")),
        ("vloc", Supplied::SameReference),
        ("syncbar", Supplied::Meeting),
    ],
    regions: &[],
    definitions: &["supplied/ptx-scopes.cat", "supplied/partial-coherence.cat", "supplied/fence-order.cat"],
    waits_only_at_barriers: true,
    prelude: Some(|scanner, builder| prelude(scanner, builder, Proxies::Named)),
};

const SCOPES: [(&str, &str); 3] = [("cta", "CTA"), ("gpu", "GPU"), ("sys", "SYS")];
const PROXIES: [(&str, &str); 5] =
    [("generic", "GEN"), ("constant", "CON"), ("texture", "TEX"), ("surface", "SUR"), ("alias", "ALIAS")];
const STEMS: [&str; 12] =
    ["ld", "tld", "suld", "cold", "st", "sust", "atom", "suatom", "red", "sured", "fence", "bar"];

/// Each order of a read-modify-write, with the sets of its read and its write.
const UPDATE_ORDERS: [(&str, [&str; 2]); 4] = [
    ("relaxed", ["RLX", "RLX"]),
    ("acquire", ["ACQ", "RLX"]),
    ("release", ["RLX", "REL"]),
    ("acq_rel", ["ACQ", "REL"]),
];

fn decode<'a>(mnemonic: &mut Mnemonic<'a>, scanner: &mut Scanner<'a>) -> Result<Instruction<'a>> {
    let stem = mnemonic.stem;
    let proxy = match stem {
        "tld" => "TEX",
        "cold" => "CON",
        "suld" | "sust" | "suatom" | "sured" => "SUR",
        _ => "GEN",
    };
    Ok(match stem {
        "ld" | "tld" | "suld" | "cold" if !mnemonic.has_words() => {
            let (into, help) =
                (register(scanner)?, "a load of a variable has an order, as in `ld.weak r0, x`");
            Instruction::Move { into, value: next_operand(scanner).map_err(|error| error.with_help(help))? }
        }
        "ld" | "tld" | "suld" | "cold" => {
            let sets = access(mnemonic, ("acquire", "ACQ"), proxy)?;
            let (into, variable) = register_and_variable(scanner)?;
            Instruction::Load { into, variable, sets }
        }
        "st" | "sust" => {
            let sets = access(mnemonic, ("release", "REL"), proxy)?;
            Instruction::Store { variable: variable(scanner)?, value: next_operand(scanner)?, sets }
        }
        "atom" | "suatom" | "red" | "sured" => update(mnemonic, scanner, proxy)?,
        "fence" if mnemonic.take("proxy") => Instruction::Fence(vec![mnemonic.require("a proxy", &PROXIES)?]),
        "fence" => {
            let order = mnemonic.require("an order", &[("acq_rel", "ACQ_REL"), ("sc", "SC")])?;
            Instruction::Fence(vec![order, mnemonic.require("a scope", &SCOPES)?, proxy])
        }
        "bar" => {
            mnemonic.require("its scope", &SCOPES[..1])?;
            let waits = mnemonic.require("a mode", &[("sync", true), ("arrive", false)])?;
            let sets = if waits { vec!["CBAR"] } else { vec!["CBAR", "ARRIVE"] };
            Instruction::Barrier { meeting: meeting(scanner)?, waits, sets }
        }
        _ => mnemonic.common(scanner, &STEMS)?,
    })
}

/// The sets of a load or a store. A weak one has no scope.
fn access(
    mnemonic: &mut Mnemonic,
    strongest: (&'static str, &'static str),
    proxy: &'static str,
) -> Result<Vec<&'static str>> {
    match mnemonic.require("an order", &[("weak", "WEAK"), ("relaxed", "RLX"), strongest])? {
        "WEAK" => Ok(vec!["WEAK", proxy]),
        order => Ok(vec![order, mnemonic.require("a scope", &SCOPES)?, proxy]),
    }
}

fn update<'a>(
    mnemonic: &mut Mnemonic<'a>,
    scanner: &mut Scanner<'a>,
    proxy: &'static str,
) -> Result<Instruction<'a>> {
    let (orders, scope) =
        (mnemonic.require("an order", &UPDATE_ORDERS)?, mnemonic.require("a scope", &SCOPES)?);
    let reduction = mnemonic.stem.ends_with("red").then_some("RED");
    let [read, write] =
        orders.map(|order| [order, scope, proxy, "RMW"].into_iter().chain(reduction).collect());
    let (into, variable) = match reduction {
        None => register_and_variable(scanner).map(|(into, variable)| (Some(into), variable))?,
        Some(_) => (None, variable(scanner)?),
    };
    let modification = if into.is_some() && mnemonic.take("cas") {
        Modification::Swap { expected: next_operand(scanner)?, new: next_operand(scanner)? }
    } else if into.is_some() && mnemonic.take("exch") {
        Modification::Exchange(next_operand(scanner)?)
    } else {
        let op = mnemonic.require("an operation", &OPERATIONS);
        let op = op.map_err(|error| error.with_help("`atom` also has `.cas` and `.exch`"))?;
        Modification::Apply(op, next_operand(scanner)?)
    };
    Ok(Instruction::Update { into, variable, modification, read, write })
}
