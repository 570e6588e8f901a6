//! From a mnemonic to what the instruction does.

use super::atomics::{self, Atomic};
use super::compute::{self, Compute};
use super::flow::{self, Flow};
use super::system;
use super::transfer::{self, Transfer};
use crate::assembly::{Refusals, feature};

pub(super) const REFUSALS: Refusals = &[
    (
        "more of memory tagging than LDG, STG, STZG, ST2G, STZ2G and IRG",
        "stgp addg subg gmi ldgm stgm stzgm subp* cmpp",
    ),
    ("exceptions to other levels than EL1, or to a debugger", "hvc smc brk hlt"),
    ("pointer authentication", "pac* aut* xpac* reta* braa* brab* blraa* blrab* ereta* ldraa ldrab"),
    ("guarded stacks", "gcs*"),
    (
        feature::VECTORS,
        "ld1* ld2* ld3* ld4* st1* st2* st3* st4* ldap1 stl1 movi dup addv uaddv fmov fadd fsub fmul fdiv \
         while* ptrue index rdvl addvl cnt* inc* movprfx mova addva addha smstart smstop",
    ),
    ("capabilities", "align* build chk* clrperm clrtag cpy* cseal cthi cfhi gc* ldct stct sc* seal unseal"),
];

pub(super) enum Form {
    Transfer(Transfer),
    Atomic(Atomic),
    Compute(Compute),
    Flow(Flow),
    System(system::Form),
}

pub(super) fn decode(name: &str) -> Option<Form> {
    None.or_else(|| transfer::decode(name).map(Form::Transfer))
        .or_else(|| compute::decode(name).map(Form::Compute))
        .or_else(|| flow::decode(name).map(Form::Flow))
        .or_else(|| atomics::decode(name).map(Form::Atomic))
        .or_else(|| system::decode(name).map(Form::System))
}

/// Splits off the `b` or `h` that narrows an access, and gives its bits.
pub(super) fn narrowed(name: &str) -> (&str, Option<u8>) {
    let narrow = |(letter, bits)| Some((name.strip_suffix(letter)?, Some(bits)));
    [('b', 8), ('h', 16)].into_iter().find_map(narrow).unwrap_or((name, None))
}
