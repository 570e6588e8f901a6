//! The event of a fault, and where the process goes from there.

use super::kind::Fault;
use crate::aarch64::system::registers::{LINK, TAG_STATUS, system_register};
use crate::aarch64::system::settings::Handling;
use crate::assembly::Assembler;
use crate::{Action, Bound, Expr, Kind, Link, Op, Reading, Reg};

#[derive(Clone, Copy)]
pub(in crate::aarch64::system) struct Raised {
    pub fault: Fault,
    pub writes: bool,
    /// As the program gave it.
    pub address: Option<Reg>,
    /// The decision that leads to it.
    pub decision: Option<Reg>,
}

impl Raised {
    pub fn plain(fault: Fault) -> Self {
        Self { fault, writes: false, address: None, decision: None }
    }
}

pub(in crate::aarch64::system) fn is_in_handler(asm: &mut Assembler) -> Reg {
    asm.hidden("handler", 0, 0)
}

/// A fault leaves the address of an instruction behind.
pub(super) fn enter_handling(asm: &mut Assembler) {
    asm.builder.links.are_needed = true;
}

/// Only after [`Fault::LateTagCheck`] does the next step follow.
pub(in crate::aarch64::system) fn raise(asm: &mut Assembler, raised: Raised) {
    let Raised { fault, writes, address, decision } = raised;
    let is_late = fault == Fault::LateTagCheck;
    // herd7 counts every fault of a process that has a handler as an entry to it.
    let enters = !is_late || asm.builder.options.reading == Reading::Herd && asm.has_handler();
    let mut sets = vec!["FAULT", if writes { "FAULT-WR" } else { "FAULT-RD" }];
    sets.extend(fault.names().sets.iter().chain(enters.then_some(&"EXC-ENTRY")));
    let links: Vec<_> = decision.map(|decision| (Link::Control, decision)).into_iter().collect();
    asm.code.act(Action {
        value: address.filter(|_| !is_late).map(|address| Expr::from(address).quiet()),
        links: links.clone(),
        sets,
        purpose: Some(fault.names().words),
        ..Action::new(Kind::Special)
    });
    if is_late {
        let status = system_register(asm, TAG_STATUS);
        return asm.assign(status, 1, &links);
    }
    let is_call = fault == Fault::SupervisorCall;
    let (link, back) = (system_register(asm, LINK), asm.code_address(is_call));
    asm.assign(link, back, &links);
    match Handling::of(&asm.builder.test) {
        _ if asm.has_handler() => {
            let bound = enter_once(asm);
            asm.jump_to_handler(bound);
        }
        Handling::Ends => asm.exit(),
        Handling::Retries if !is_call => {
            let bound =
                if asm.builder.options.reading == Reading::Herd { enter_once(asm) } else { Bound::Always };
            asm.jump_by(0, bound);
        }
        Handling::Skips | Handling::Retries => asm.jump_by(4, Bound::Never),
    }
}

/// Notes that a fault is being handled, and gives the bound of the jump there. herd7 leaves out the executions with
/// a second fault before the return, and a retry never returns. Otherwise that is a loop like any other.
fn enter_once(asm: &mut Assembler) -> Bound {
    let (flag, is_herd) = (is_in_handler(asm), asm.builder.options.reading == Reading::Herd);
    if is_herd {
        asm.code.push(Op::Assume(Expr::from(flag).test_zero(true)));
    }
    asm.assign(flag, 1, &[]);
    if is_herd { Bound::Never } else { Bound::Always }
}
