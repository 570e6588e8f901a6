//! The tag check of one access: an implicit read of the tag, a decision, and perhaps a fault.

use super::granules::{GRANULE, find_tag, tag_in, untagged};
use crate::aarch64::system::faults::{Fault, Raised, raise};
use crate::aarch64::system::lookup::{Intent, Passed, decide};
use crate::aarch64::system::settings::is_asynchronous;
use crate::assembly::Assembler;
use crate::{Action, BinOp, Expr, Reading, Reg};

pub(in crate::aarch64::system) fn check_tag(asm: &mut Assembler, pointer: Reg, intent: Intent) -> Passed {
    let address = asm.keep(untagged(pointer));
    let is_checked = intent.writes || !asm.builder.test.has_variant("store-only");
    let Some(bytes) = intent.checks_tag.filter(|_| is_checked) else {
        return Passed { address, decision: None };
    };
    let is_late = is_asynchronous(&asm.builder.test, intent.writes);
    let (tag, held, decision) = (find_tag(asm, address), asm.temporary(), asm.keep(0));
    asm.when(tag.into(), |asm| {
        if asm.builder.options.reading == Reading::Native {
            refuse_two_granules(asm, address, bytes);
        }
        let read = Action::read(tag.into(), held);
        asm.code.act(Action { width: 1, sets: vec!["NExp"], purpose: Some("tag check"), ..read });
        decide(asm, decision, &[pointer, held]);
        let differs = Expr::from(held).with(BinOp::Neq, tag_in(asm, pointer));
        let fault = if is_late { Fault::LateTagCheck } else { Fault::TagCheck };
        let raised =
            Raised { fault, writes: intent.writes, address: Some(pointer), decision: Some(decision) };
        asm.when(differs, |asm| raise(asm, raised));
    });
    Passed { address, decision: Some(decision).filter(|_| !is_late) }
}

/// herd7 checks only the first granule of such an access.
fn refuse_two_granules(asm: &mut Assembler, address: Reg, bytes: u8) {
    let granule = |address: Expr| Expr::binary(BinOp::ClearBits, address, Expr::int(GRANULE - 1));
    let last = Expr::from(address).with(BinOp::Add, i64::from(bytes) - 1);
    let crosses = granule(address.into()).with(BinOp::Neq, granule(last));
    asm.when(crosses, |asm| {
        asm.refuse("this access lies in two granules, and checking both tags is not supported")
    });
}
